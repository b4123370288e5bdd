"""FBX meshes, with their skins and morph targets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from klieg.engine.assets.formats import surfaces
from klieg.engine.assets.formats.skins import Influences
from klieg.engine.assets.model_data import Array, MaterialData, PrimitiveData
from klieg.engine.assets.reading import Reading, check_finite, check_indices


def rows(data: bytes, width: int) -> Array:
    return np.frombuffer(data, np.float64).reshape(-1, width)


def _integers(data: bytes) -> Array:
    return np.frombuffer(data, np.uint32).astype(np.intp)


def read_mesh(
    reading: Reading, mesh: dict[str, Any], name: str, materials: Sequence[MaterialData], linear: bool
) -> list[PrimitiveData]:
    """A primitive for each material. `linear` says that the vertex colours are not sRGB."""
    if mesh["positions"] is None or not mesh["faces"]:
        return []
    reading.reserve(surfaces.BYTES_PER_CORNER * len(mesh["positions"][1]) // 4)
    attributes = _attributes(mesh, linear)
    reading.reserve(sum(values.nbytes for values, _ in attributes.values()))
    starts, sizes = _integers(mesh["faces"]).reshape(-1, 2).T
    if (sizes < 3).any():
        reading.note(f"the faces of {name!r} that have fewer than three corners are left out")
    slots = _integers(mesh["face_materials"]) if mesh["face_materials"] else np.zeros(len(sizes), np.intp)
    primitives = []
    for slot, corners, own_sizes in surfaces.by_material(slots, starts, sizes):
        own = {key: (values, indices[corners]) for key, (values, indices) in attributes.items()}
        material = materials[slot] if slot < len(materials) else None
        material = surfaces.settle_colors(reading, name, own, material)
        primitives.append(surfaces.surface(own, own_sizes, material))
    _add_targets(reading, mesh["targets"], name, len(attributes["positions"][0]), primitives)
    return primitives


def _attributes(mesh: dict[str, Any], linear: bool) -> dict[str, surfaces.Indexed]:
    positions, vertices = rows(mesh["positions"][0], 3), _integers(mesh["positions"][1])
    check_finite(positions, "its positions")
    check_indices(vertices, len(positions))
    attributes = {"positions": (positions, vertices)}
    given = [("normals", 3, mesh["normals"]), ("colors", 4, mesh["colors"])]
    given += [(key, 2, each) for key, each in zip(("uvs", "uvs2"), mesh["uvs"], strict=False)]
    for key, width, each in given:
        if each is None or not each[0]:
            continue
        values, indices = rows(each[0], width), _integers(each[1])
        check_indices(indices, len(values), key)
        if key == "colors":
            values = np.nan_to_num(values).clip(0, 1) if linear else surfaces.linear_colors(values, 1)
        elif key != "normals":
            values = surfaces.flip_v(values)
        attributes[key] = values, surfaces.merged_indices(values, indices, vertices)
    return attributes


def _add_targets(
    reading: Reading, targets: list[dict[str, Any]], name: str, count: int, primitives: list[PrimitiveData]
) -> None:
    reading.reserve(24 * len(targets) * sum(len(each.positions) for each in primitives))
    for target in targets:
        if target["stages"] > 1:
            reading.warn(f"the in-between shapes of the morph target {target['name']!r} are left out")
        vertices = _integers(target["vertices"])
        for key in ("positions", "normals"):
            given = rows(target[key], 3)
            if key == "normals" and (len(given) != len(vertices) or not given.any()):
                continue
            check_finite(given, f"the morph targets of {name!r}")
            offsets = np.zeros((count, 3), np.float32)
            offsets[vertices[vertices < count]] = given[vertices < count]
            for primitive in primitives:
                if key == "positions":
                    primitive.targets.append({})
                primitive.targets[-1][key] = offsets[primitive.source_vertices]


def add_skin(reading: Reading, mesh: dict[str, Any], name: str, primitives: list[PrimitiveData]) -> bool:
    """Give the primitives joints and weights. True if some vertices follow a joint after the skin's last."""
    skin = mesh["skins"][0]
    if len(mesh["skins"]) > 1:
        reading.warn(f"{name!r} has {len(mesh['skins'])} skins, and all but the first are left out")
    if "DUAL" in skin["method"] or "DQ" in skin["method"]:
        reading.note(f"the dual-quaternion skin of {name!r} is blended linearly")
    vertices = _integers(b"".join(skin["vertices"]))
    joints = np.repeat(np.arange(len(skin["joints"])), [len(each) // 4 for each in skin["vertices"]])
    weights = rows(b"".join(skin["weights"]), 1)[:, 0]
    count = len(rows(mesh["positions"][0], 3))
    # Exporters leave weights behind for vertices that have been deleted.
    kept = vertices < count
    entries = vertices[kept], joints[kept], weights[kept]
    influences = Influences(reading, name, count, entries, spare=len(skin["joints"]))
    for primitive in primitives:
        influences.apply(primitive)
    return influences.uses_spare
