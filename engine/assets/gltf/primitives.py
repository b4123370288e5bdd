"""A glTF's mesh primitives, as point, line and triangle lists."""

from __future__ import annotations

import numpy as np

from klieg.engine.assets.gltf import draco
from klieg.engine.assets.gltf.document import Document
from klieg.engine.assets.gltf.items import Item
from klieg.engine.assets.model_data import Array, MaterialData, PrimitiveData
from klieg.engine.assets.reading import check_finite, check_indices
from klieg.engine.core.files.errors import Fault

_MODES = dict(enumerate(["points", "lines", "loop", "line_strip", "triangles", "strip", "fan"]))
_MORPHED = {"POSITION": "positions", "NORMAL": "normals", "TANGENT": "tangents"}
_MOST_INFLUENCES = 8


def read_primitive(document: Document, item: Item, material: MaterialData) -> PrimitiveData | None:
    """None for a primitive with nothing to draw."""
    if "POSITION" not in item.child("attributes"):
        document.reading.warn(f"{item.place} has no positions and is left out")
        return None
    decoded, indices = draco.decode(document, item) if item.has_extension(draco.NAME) else ({}, None)
    attributes = _Attributes(document, item.child("attributes"), decoded)
    count = len(attributes.positions)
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

    primitive = PrimitiveData(attributes.positions, indices, material, topology)
    primitive.normals = attributes.directions("NORMAL", 3)
    if primitive.normals is not None:
        primitive.tangents = attributes.directions("TANGENT", 4)
    primitive.uvs = attributes.floats("TEXCOORD_0", 2)
    primitive.uvs2 = attributes.floats("TEXCOORD_1", 2)
    primitive.colors = attributes.floats("COLOR_0", 3, 4)
    primitive.joints, primitive.weights = attributes.influences()
    primitive.targets = [_target(document, target, count) for target in item.children("targets")]
    return primitive


class _Attributes:
    def __init__(self, document: Document, item: Item, decoded: dict[str, Array]) -> None:
        self._document, self._item, self._decoded = document, item, decoded
        self.positions = np.ascontiguousarray(self._values("POSITION", 3), np.float32)
        check_finite(self.positions, f"the positions of {item.place.removesuffix('.attributes')}")

    def _values(self, name: str, *widths: int) -> Array:
        if name in self._decoded:
            return self._decoded[name]
        return self._document.accessor(self._item, name, *widths)

    def floats(self, name: str, *widths: int) -> Array | None:
        if name not in self._item:
            return None
        values = np.ascontiguousarray(self._values(name, *widths), np.float32)
        if len(values) != len(self.positions):
            place = self._item.place_of(name)
            raise Fault(f"{place} has {len(values):,} values for {len(self.positions):,} positions")
        if not (np.isfinite(values.min(initial=0)) and np.isfinite(values.max(initial=0))):
            self._document.reading.warn(f"{self._item.place_of(name)} holds NaN or infinite values")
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
            values[zero] = (0, 1, 0) if width == 3 else (1, 0, 0, 1)
        return values

    def influences(self) -> tuple[Array | None, Array | None]:
        """Joints and weights, 4 or 8 a vertex, with weights that sum to 1."""
        joint_sets: list[Array] = []
        weight_sets: list[Array] = []
        while (joints := self.floats(f"JOINTS_{len(joint_sets)}", 4)) is not None:
            weights = self.floats(f"WEIGHTS_{len(joint_sets)}", 4)
            if weights is None:
                raise self._item.wrong(f"WEIGHTS_{len(joint_sets)}", "an accessor")
            joint_sets.append(joints)
            weight_sets.append(weights)
        if not joint_sets:
            return None, None
        joints, weights = np.hstack(joint_sets), np.maximum(np.hstack(weight_sets), 0)
        if joints.shape[1] > _MOST_INFLUENCES:
            strongest = np.argsort(-weights, axis=1)[:, :_MOST_INFLUENCES]
            joints, weights = (np.take_along_axis(each, strongest, axis=1) for each in (joints, weights))
        # Exporters leave any number beside a zero weight.
        joints = np.where(weights > 0, joints, 0).astype(np.uint16)
        weights[weights.sum(axis=1) == 0, 0] = 1
        return joints, weights / weights.sum(axis=1, keepdims=True)


def _target(document: Document, item: Item, count: int) -> dict[str, Array]:
    target = {}
    for name in _MORPHED.keys() & item.fields.keys():
        offsets = document.floats(item, name, 3, 4)[:, :3]
        if len(offsets) != count:
            raise Fault(f"{item.place_of(name)} has {len(offsets):,} values for {count:,} positions")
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
