"""From faces with a value at each corner to vertices that a GPU can index."""

from __future__ import annotations

import numpy as np

from klieg.engine.assets.formats.polygons import triangulate
from klieg.engine.assets.model_data import Array, MaterialData, PrimitiveData
from klieg.engine.assets.reading import check_finite, check_indices
from klieg.engine.resources.images.image_data import srgb_to_linear

# Values of `smoothing`. A positive one is a smoothing group.
BY_ANGLE, FLAT = -1, 0
_CREASE = np.radians(40)
_MOST_NEIGHBOURS = 64

# Values, and the index into them at each corner.
Indexed = tuple[Array, Array]


def plain_material(*, colored: bool = False) -> MaterialData:
    """For a surface with no material. It has two sides, as these formats promise no winding."""
    grey = 1.0 if colored else 0.6
    return MaterialData(color=(grey, grey, grey, 1.0), double_sided=True)


def linear_colors(values: Array, full: float | None = None) -> Array:
    """RGBA from sRGB values that go up to `full`, which by default is 1 or 255 as the values suggest."""
    values = np.nan_to_num(values.astype(np.float32))
    values = np.clip(values / (full or (255 if values.max(initial=0) > 1.001 else 1)), 0, 1)
    colors = np.ones((len(values), 4), np.float32)
    colors[:, :3] = srgb_to_linear(values[:, :3])
    if values.shape[1] == 4 and values[:, 3].any():
        colors[:, 3] = values[:, 3]
    return colors


def flip_v(uvs: Array) -> Array:
    return np.column_stack([uvs[:, 0], 1 - uvs[:, 1]])


def surface(
    attributes: dict[str, Indexed], sizes: Array, material: MaterialData, smoothing: Array | int = BY_ANGLE
) -> PrimitiveData:
    """Polygons as triangles. `attributes` is keyed by PrimitiveData's field names."""
    positions, corners = attributes["positions"]
    check_indices(corners, len(positions))
    places, polygons = triangulate(positions, corners, sizes)
    attributes = {name: (values, indices[places.ravel()]) for name, (values, indices) in attributes.items()}
    given = attributes.get("normals")
    lengths = np.linalg.norm(given[0][given[1]], axis=1) if given else np.zeros(places.size)
    missing = ~((lengths > 1e-9) & np.isfinite(lengths))
    if missing.any():
        groups = np.broadcast_to(smoothing, len(sizes))[polygons]
        normals, indices = _corner_normals(positions, corners[places], groups)
        if given:
            indices = np.where(missing, indices + len(given[0]), given[1])
            normals = np.concatenate([given[0], normals])
        attributes["normals"] = normals, indices
    return welded(attributes, material, "triangle_list")


def welded(attributes: dict[str, Indexed], material: MaterialData, topology: str) -> PrimitiveData:
    """Corners that agree in every index become one vertex."""
    values, corners = attributes["positions"]
    first, indices = _distinct(corners, len(values))
    for values, corners in attributes.values():
        if not np.array_equal(corners[first][indices], corners):
            first, indices = _distinct(indices * len(values) + corners)
    columns = {
        name: values[corners[first]].astype(np.float32) for name, (values, corners) in attributes.items()
    }
    check_finite(columns["positions"], "its positions")
    primitive = PrimitiveData(columns.pop("positions"), indices.astype(np.uint32), material, topology)
    for name, column in columns.items():
        column = np.nan_to_num(column, posinf=0, neginf=0)
        setattr(primitive, name, _unit(column) if name == "normals" else column)
    return primitive


def _distinct(keys: Array, bound: int | None = None) -> tuple[Array, Array]:
    """A place that has each distinct key, and the number of each place's key."""
    if bound is None or bound > 8 * len(keys):
        _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
        return first, numbers
    places = np.full(bound, -1)
    places[keys] = np.arange(len(keys))
    return places[places >= 0], (np.cumsum(places >= 0) - 1)[keys]


def _unit(vectors: Array) -> Array:
    lengths = np.sqrt(np.einsum("...x,...x->...", vectors, vectors))[..., None]
    result: Array = vectors / np.where(lengths > 0, lengths, 1)
    return result


def _corner_normals(positions: Array, triangles: Array, groups: Array) -> Indexed:
    """Normals that are smooth within a smoothing group, or else wherever there is no crease."""
    points = positions[triangles].astype(np.float64)
    sides = _unit(np.roll(points, -1, axis=1) - points)
    faces = np.repeat(_unit(np.cross(sides[:, 0], sides[:, 1])), 3, axis=0)
    angles = np.arccos(np.clip(-np.einsum("tcx,tcx->tc", sides, np.roll(sides, 1, axis=1)), -1, 1))
    weighted = faces * angles.reshape(-1, 1)
    groups = np.repeat(groups, 3)
    if (groups == BY_ANGLE).all():
        _, vertex = _distinct(triangles.ravel(), len(positions))
    else:
        numbers = np.unique(groups, return_inverse=True)[1]
        _, vertex = _distinct(triangles.ravel().astype(np.int64) * (numbers.max() + 1) + numbers)
    smooth = _unit(np.column_stack([np.bincount(vertex, weighted[:, axis]) for axis in range(3)]))

    # Only a vertex with a face far from its mean normal can have a crease.
    far = (np.einsum("cx,cx->c", faces, smooth[vertex]) < np.cos(_CREASE / 2)) & faces.any(axis=1)
    creased = np.bincount(vertex, far & (groups == BY_ANGLE))[vertex] > 0
    own = faces.copy()
    valence = np.bincount(vertex)[vertex]
    for count in np.unique(valence[creased & (valence <= _MOST_NEIGHBOURS)]):
        members: Array = np.flatnonzero(creased & (valence == count))
        members = members[np.argsort(vertex[members], kind="stable")].reshape(-1, count)
        near = faces[members] @ faces[members].swapaxes(1, 2) > np.cos(_CREASE)
        own[members] = _unit(near @ weighted[members])
    separate = creased | (groups == FLAT)
    rounded = np.rint(own[separate] * 2**19).astype(np.int64) + 2**19
    first, numbers = _distinct(rounded[:, 0] << 42 | rounded[:, 1] << 21 | rounded[:, 2])
    indices = vertex.copy()
    indices[separate] = len(smooth) + numbers
    normals = np.concatenate([smooth, own[separate][first]])
    normals[~normals.any(axis=1)] = (0, 1, 0)
    return normals, indices
