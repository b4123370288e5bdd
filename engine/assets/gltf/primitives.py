"""A glTF's mesh primitives, as point, line and triangle lists."""

from __future__ import annotations

import re

import numpy as np

from klieg.engine.assets.gltf import draco
from klieg.engine.assets.gltf.document import Document
from klieg.engine.assets.gltf.items import Item
from klieg.engine.assets.model_data import MOST_INFLUENCES, Array, MaterialData, PrimitiveData
from klieg.engine.assets.reading import check_finite, check_indices
from klieg.engine.core.files.errors import Fault

_MODES = dict(enumerate(["points", "lines", "loop", "line_strip", "triangles", "strip", "fan"]))
_MORPHED = {"POSITION": "positions", "NORMAL": "normals", "TANGENT": "tangents"}
_READ = re.compile(r"POSITION|NORMAL|TANGENT|COLOR_0|(JOINTS|WEIGHTS)_\d+")


def claimed_bytes(document: Document, item: Item, shares_vertices: bool) -> int:
    """The memory that a primitive will take, by its accessors' counts alone."""
    attributes = item.child("attributes")
    if "POSITION" not in attributes:
        return 0
    vertices = document.size_of(attributes, "POSITION")[0]
    corners = document.size_of(item, "indices")[0] if "indices" in item else vertices
    targets = item.array("targets")
    # Every morph target has room for positions, even an empty one.
    columns = len(attributes.fields) + sum(
        max(len(each), 1) if isinstance(each, dict) else 0 for each in targets
    )
    corners *= 3 if item.choice("mode", _MODES, 4) in ("strip", "fan", "loop", "line_strip") else 1
    return 16 * columns * (min(vertices, 2 * corners) if shares_vertices else vertices) + 4 * corners


def read_primitive(
    document: Document, item: Item, material: MaterialData, uv_sets: tuple[int, int], shares_vertices: bool
) -> PrimitiveData | None:
    """None for a primitive with nothing to draw. `uv_sets` are the two of the file's that the mesh gets.

    One that `shares_vertices` with others, and uses few of them, keeps only those.
    """
    if "POSITION" not in item.child("attributes"):
        document.reading.warn(f"{item.place} has no positions and is left out")
        return None
    decoded, indices = draco.decode(document, item) if item.has_extension(draco.NAME) else ({}, None)
    attributes = _Attributes(document, item.child("attributes"), decoded)
    count = attributes.count
    mode = item.choice("mode", _MODES, 4) if indices is None else "triangles"
    if indices is None and "indices" in item:
        indices = document.accessor(item, "indices", 1)[:, 0]
        if indices.dtype.kind != "u":
            raise Fault(f"{item.place_of('indices')} must be unsigned integers")
    if indices is not None:
        check_indices(indices, count, f"{item.place}: vertex")
    topology, indices = _as_list(document, item, mode, indices, count)
    if not (count if indices is None else len(indices)):
        document.reading.warn(f"{item.place} has too few vertices to draw and is left out")
        return None

    if shares_vertices and indices is not None:
        used = np.unique(indices)
        if 2 * len(used) < count:
            attributes.rows, indices = used, np.searchsorted(used, indices)
    positions = np.ascontiguousarray(attributes.values(attributes.item, "POSITION", 3), np.float32)
    check_finite(positions, f"the positions of {item.place}")
    primitive = PrimitiveData(positions, indices, material, topology)
    primitive.normals = attributes.directions("NORMAL", 3)
    if primitive.normals is not None:
        primitive.tangents = attributes.directions("TANGENT", 4)
    uv_names = [f"TEXCOORD_{number}" for number in uv_sets]
    primitive.uvs, primitive.uvs2 = (attributes.floats(name, 2) for name in uv_names)
    for name in {uv_names[each.uv_set] for each in material.maps.values()} - attributes.item.fields.keys():
        document.reading.note(f"{item.place} lacks the {name} that its material's maps need")
    for name in attributes.item.fields:
        if name not in uv_names and not _READ.fullmatch(name):
            document.reading.note(f"its vertex attribute {name} is left out")
    primitive.colors = attributes.floats("COLOR_0", 3, 4)
    primitive.joints, primitive.weights = attributes.influences()
    primitive.targets = [attributes.target(target) for target in item.children("targets")]
    return primitive


class _Attributes:
    def __init__(self, document: Document, item: Item, decoded: dict[str, Array]) -> None:
        self._document, self.item, self._decoded = document, item, decoded
        # The vertices that are kept.
        self.rows: Array | slice = slice(None)
        self.count = len(self._stored(item, "POSITION", 3))

    def _stored(self, owner: Item, name: str, *widths: int) -> Array:
        if owner is self.item and name in self._decoded:
            return self._decoded[name]
        return self._document.accessor(owner, name, *widths)

    def values(self, owner: Item, name: str, *widths: int) -> Array:
        values = self._stored(owner, name, *widths)
        if len(values) != self.count:
            raise Fault(f"{owner.place_of(name)} has {len(values):,} values for {self.count:,} positions")
        return values[self.rows]

    def floats(self, name: str, *widths: int) -> Array | None:
        if name not in self.item:
            return None
        values = np.ascontiguousarray(self.values(self.item, name, *widths), np.float32)
        if not (np.isfinite(values.min(initial=0)) and np.isfinite(values.max(initial=0))):
            self._document.reading.warn(f"{self.item.place_of(name)} holds NaN or infinite values")
            values = np.nan_to_num(values, posinf=0, neginf=0)
        return values

    def directions(self, name: str, width: int) -> Array | None:
        """Normals or tangents. A zero vector would light as NaN, so it is replaced."""
        values = self.floats(name, width)
        if values is None:
            return None
        zero = np.einsum("ij,ij->i", values[:, :3], values[:, :3]) < 1e-12
        if zero.all():
            return None
        if zero.any():
            values = values.copy()
            self._document.reading.note(f"its {name} vectors of length 0 are replaced")
            values[zero] = (0, 1, 0) if width == 3 else (1, 0, 0, 1)
        return values

    def influences(self) -> tuple[Array | None, Array | None]:
        """Joints and weights, 4 or 8 a vertex, with weights that sum to 1."""
        joint_sets: list[Array] = []
        weight_sets: list[Array] = []
        while (joints := self.floats(f"JOINTS_{len(joint_sets)}", 4)) is not None:
            weights = self.floats(f"WEIGHTS_{len(joint_sets)}", 4)
            if weights is None:
                raise self.item.wrong(f"WEIGHTS_{len(joint_sets)}", "an accessor")
            joint_sets.append(joints)
            weight_sets.append(weights)
        if not joint_sets:
            return None, None
        joints, weights = np.hstack(joint_sets), np.maximum(np.hstack(weight_sets), 0)
        if joints.shape[1] > MOST_INFLUENCES:
            if (most := int(np.count_nonzero(weights, axis=1).max())) > MOST_INFLUENCES:
                self._document.reading.warn_of_influences(self.item.place.removesuffix(".attributes"), most)
            strongest = np.argsort(-weights, axis=1)[:, :MOST_INFLUENCES]
            joints, weights = (np.take_along_axis(each, strongest, axis=1) for each in (joints, weights))
        # Exporters leave any number beside a zero weight.
        joints = np.where(weights > 0, joints, 0).astype(np.uint16)
        if (loose := weights.sum(axis=1) == 0).any():
            self._document.reading.note("its vertices that have no weights follow their skin's first joint")
            weights[loose, 0] = 1
        return joints, weights / weights.sum(axis=1, keepdims=True)

    def target(self, item: Item) -> dict[str, Array]:
        target = {}
        for name in item.fields:
            if name not in _MORPHED:
                self._document.reading.warn(f"its morph targets' changes to {name} are left out")
            elif name == "POSITION" or name in self.item:
                offsets = np.ascontiguousarray(self.values(item, name, 3, 4)[:, :3], np.float32)
                check_finite(offsets, f"the offsets of {item.place_of(name)}")
                target[_MORPHED[name]] = offsets
        return target


def _as_list(
    document: Document, item: Item, mode: str, indices: Array | None, count: int
) -> tuple[str, Array | None]:
    if mode == "points":
        return "point_list", indices
    order = np.arange(count, dtype=np.uint32) if indices is None else indices
    if mode in ("lines", "triangles"):
        spare = len(order) % (2 if mode == "lines" else 3)
        if spare:
            document.reading.warn(f"{item.place} ends in an incomplete {mode[:-1]}, which is left out")
        return f"{mode[:-1]}_list", order[: len(order) - spare]
    if mode in ("loop", "line_strip"):
        order = np.concatenate([order, order[:1]]) if mode == "loop" and len(order) > 1 else order
        return "line_list", np.column_stack([order[:-1], order[1:]]).ravel()
    first = np.arange(max(0, len(order) - 2))
    if mode == "fan":
        corners = [first + 1, first + 2, np.zeros_like(first)]
    else:
        corners = [first, first + 1 + first % 2, first + 2 - first % 2]
    return "triangle_list", order[np.column_stack(corners).ravel()]
