"""Checks a mesh's arrays, and works out normals and bounds from them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.arrays import Array, float_rows, normalized_rows
from klieg.engine.core.maths.color import to_rgba_rows

CORNERS = {"triangles": 3, "lines": 2, "points": 1}
FRAME = ("NORMAL0", "TANGENT0")

_NAMED = {
    "positions": ("POSITION0", (3,)),
    "normals": ("NORMAL0", (3,)),
    "uvs": ("TEXCOORD0", (2,)),
    "uvs2": ("TEXCOORD1", (2,)),
    "colors": ("COLOR0", (3, 4)),
    "tangents": ("TANGENT0", (3, 4)),
    "joints": ("BLENDINDICES0", (4,)),
    "weights": ("BLENDWEIGHT0", (4,)),
}
# Direct3D 10 leaves semantic names to the author; these are the usual other spellings.
_SPELLINGS = {
    "POSITION": ("SV_POSITION", "POS"),
    "NORMAL": ("NORM",),
    "TEXCOORD": ("TEXTURE", "TEX", "TEXCOORDS", "UV"),
    "COLOR": ("COLOUR", "DIFFUSE"),
    "BINORMAL": ("BITANGENT",),
    "BLENDINDICES": ("BONES", "BONEINDICES", "JOINTS"),
    "BLENDWEIGHT": ("WEIGHTS", "BLENDWEIGHTS", "BONEWEIGHTS"),
}
USUAL_NAME = {other: usual for usual, others in _SPELLINGS.items() for other in others}
CONSTANTS = {
    "COLOR": (1.0, 1.0, 1.0, 1.0),
    "TEXCOORD": (0.0, 0.0),
    "BLENDINDICES": (0.0, 0.0, 0.0, 0.0),
    "BLENDWEIGHT": (1.0, 0.0, 0.0, 0.0),
    "PSIZE": (1.0,),
}


def split_semantic(semantic: str) -> tuple[str, int]:
    name = semantic.rstrip("0123456789")
    return name.upper(), int(semantic[len(name) :] or 0)


def merged(old: dict[str, Array], named: dict[str, Any], attributes: Mapping[str, Any]) -> dict[str, Array]:
    """Return the arrays by semantic after an update, all checked and copied."""
    arrays = dict(old)
    positions = named.pop("positions")
    if positions is not None or not old:
        arrays = {key: array for key, array in old.items() if key not in FRAME}
        arrays["POSITION0"] = float_rows("positions", positions, (3,)).copy()
    count = len(arrays["POSITION0"])
    for name, value in named.items():
        if value is not None:
            semantic, widths = _NAMED[name]
            rows = (
                to_rgba_rows(name, value, count)
                if name == "colors"
                else float_rows(name, value, widths, count)
            )
            arrays[semantic] = rows.copy()
    if not hasattr(attributes, "items"):
        raise SettingError(f"attributes must be a dict of arrays by semantic, not {attributes!r:.80}")
    for semantic, value in attributes.items():
        if not re.fullmatch(r"[A-Za-z_]\w*", str(semantic)):
            raise SettingError(f"{semantic!r} is not a vertex semantic, such as 'TEXCOORD2'")
        column = np.asarray(value)
        column = column[:, None] if column.ndim == 1 else column
        rows = float_rows(semantic, column, (1, 2, 3, 4), count)
        # Whole numbers stay whole: float32 would round those above 2**24.
        arrays["{}{}".format(*split_semantic(semantic))] = (
            column if column.dtype.kind in "iu" else rows
        ).copy()
    for semantic, array in arrays.items():
        if len(array) != count:
            raise SettingError(
                f"the mesh now has {count} positions but {len(array)} of {semantic}; give both"
            )
    return arrays


def checked_indices(indices: Any, vertex_count: int, topology: str) -> Array:
    corners = CORNERS[topology]
    try:
        array = np.arange(vertex_count, dtype=np.uint32) if indices is None else np.asarray(indices)
    except ValueError:
        raise SettingError(f"each row of indices must have {corners} entries for {topology}") from None
    if array.size and array.dtype.kind not in "iu":
        raise SettingError(f"indices must be whole numbers, not {array.dtype}")
    if array.ndim > 1 and array.shape[1:] != (corners,):
        raise SettingError(f"indices for {topology} must be flat or (n, {corners}), not {array.shape}")
    if array.size % corners:
        counted = "vertices" if indices is None else "indices"
        raise SettingError(f"{array.size} {counted} do not make whole {topology}: that takes {corners} each")
    if array.size and not 0 <= array.min() <= array.max() < vertex_count:
        worst = array.min() if array.min() < 0 else array.max()
        raise SettingError(f"index {worst} is out of range for a mesh of {vertex_count} vertices")
    return array.astype(np.uint32).reshape(-1, corners)


def bounds(positions: Array) -> tuple[Array, Array, tuple[float, ...]]:
    """The box's two corners, and a sphere (x, y, z, radius) about the box's centre."""
    if not len(positions):
        return np.zeros(3), np.zeros(3), (0.0, 0.0, 0.0, 0.0)
    columns = positions.T.copy()  # Reductions along long rows are many times quicker.
    low, high = columns.min(axis=1).astype(np.float64), columns.max(axis=1).astype(np.float64)
    center = (low + high) / 2
    columns -= center[:, None].astype(np.float32)
    radius = float(np.sqrt(np.einsum("ij,ij->j", columns, columns).max()))
    return low, high, (*center.tolist(), radius)


def smooth_normals(positions: Array, triangles: Array) -> Array:
    """Area-weighted vertex normals."""
    a, b, c = (positions[triangles[:, corner]].astype(np.float64) for corner in range(3))
    faces = np.cross(b - a, c - a)
    corners = triangles.ravel()
    sums = [np.bincount(corners, np.repeat(faces[:, axis], 3), len(positions)) for axis in range(3)]
    return normalized_rows(np.column_stack(sums).astype(np.float64)).astype(np.float32)


def distinct_places(positions: Array, tolerance: float = 1e-6) -> tuple[Array, Array]:
    """A vertex for each place, and the number of each vertex's place. `tolerance` is a share of the size."""
    step = max(float(np.ptp(positions, axis=0).max()) * tolerance, 1e-30) if len(positions) else 1.0
    # The odd offset keeps round coordinates away from the edges of the cells.
    cells = np.floor(positions / step + 0.4142)
    _, firsts, numbers = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    return firsts, numbers.ravel()


def welded_normals(positions: Array, normals: Array) -> Array:
    """One normal for all the vertices at a place, so that a surface moved along them does not tear."""
    places = distinct_places(positions, 1e-5)[1]
    # Each different normal counts once, however many triangles carry it.
    firsts = np.unique(np.column_stack((places, np.round(normals, 3) + 0.0)), axis=0, return_index=True)[1]
    sums = np.zeros(positions.shape)
    np.add.at(sums, places[firsts], normals[firsts])
    # The two sides of a sheet cancel out, and keep their own.
    cancelled = np.linalg.norm(sums[places], axis=1, keepdims=True) < 1e-3
    return normalized_rows(np.where(cancelled, normals, sums[places])).astype(np.float32)


def encloses(positions: Array, triangles: Array, sphere: tuple[float, ...]) -> bool:
    """Whether the triangles face outward and their areas cancel out."""
    a, b, c = (positions[triangles[:, corner]] - np.array(sphere[:3], np.float32) for corner in range(3))
    areas = np.cross(b - a, c - a)
    leak = np.abs(areas.sum(axis=0, dtype=np.float64)).sum()
    return bool(leak < 1e-5 * np.abs(areas).sum(dtype=np.float64) and np.einsum("ij,ij->", a, areas) > 0)


def is_closed(mesh: Any) -> bool:
    return bool(mesh._data.is_closed)


def supply(mesh: Any, semantic: str) -> Array:
    array: Array = mesh._data.supply(semantic)
    return array
