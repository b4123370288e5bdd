"""From faces with a value at each corner to vertices that a GPU can index."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from klieg.engine.assets.formats.polygons import triangulate
from klieg.engine.assets.model_data import Array, MaterialData, PrimitiveData
from klieg.engine.assets.reading import Reading, check_finite, check_indices
from klieg.engine.core.maths.arrays import normalized_rows
from klieg.engine.core.maths.color import srgb_to_linear

# Values of `smoothing`. A positive one is a smoothing group.
BY_ANGLE, FLAT = -1, 0
_CREASE = np.radians(40)
_MOST_NEIGHBOURS = 64
# Different normals, UVs or colours at one vertex that are looked for among its corners.
_MOST_MERGED = 6
# What a corner is counted as, against the limits: making its normal takes more than the result does.
BYTES_PER_CORNER = 80
# And a surface, however small, for the time that it takes: as long as some hundred corners do.
BYTES_PER_SURFACE = 16_384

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


def settle_colors(
    reading: Reading,
    name: str,
    attributes: dict[str, Indexed],
    material: MaterialData | None,
    *,
    under_textures: bool = False,
) -> MaterialData:
    """The material to use, once vertex colours that are not meant to be seen have left `attributes`.

    Modelling programs keep masks and unpainted layers there, and show the material alone. `under_textures`
    is for formats in which the colours multiply a texture.
    """
    if "colors" in attributes:
        values, indices = attributes["colors"]
        used = values[indices, :3]
        if not (used == 1).all() and (
            not used.any() or (material is not None and "color" in material.maps and not under_textures)
        ):
            del attributes["colors"]
            reason = "it has a texture" if used.any() else "they are all black"
            reading.note(f"the vertex colours of {name!r} are left out, as {reason}")
    return material or plain_material(colored="colors" in attributes)


def by_material(slots: Array, starts: Array, sizes: Array) -> Iterator[tuple[int, Array, Array]]:
    """For each material slot in use: its number, the corners of its polygons, and their sizes."""
    faces = np.flatnonzero(sizes >= 3)
    faces = faces[np.argsort(slots[faces], kind="stable")]
    for own in np.split(faces, np.flatnonzero(np.diff(slots[faces])) + 1) if len(faces) else ():
        ends = np.cumsum(sizes[own])
        corners = np.repeat(starts[own] - (ends - sizes[own]), sizes[own]) + np.arange(ends[-1])
        yield int(slots[own[0]]), corners, sizes[own]


def merged_indices(values: Array, indices: Array, vertices: Array) -> Array:
    """Indices in which the corners of a vertex that have equal values agree, so that they can be welded."""
    if np.array_equal(indices, vertices):
        return indices
    merged, left = indices.copy(), np.arange(len(indices))
    chosen = np.zeros(int(vertices.max(initial=0)) + 1, indices.dtype)
    columns = np.ascontiguousarray(values.T, np.float32)
    for _ in range(_MOST_MERGED):
        own, at = indices[left], vertices[left]
        chosen[at] = own
        other = chosen[at]
        same = np.logical_and.reduce([column[own] == column[other] for column in columns])
        merged[left[same]] = other[same]
        left = left[~same]
    return merged


def surface(
    attributes: dict[str, Indexed], sizes: Array, material: MaterialData, smoothing: Array | int = BY_ANGLE
) -> PrimitiveData:
    """Polygons as triangles. `attributes` is keyed by PrimitiveData's field names."""
    positions, corners = attributes["positions"]
    check_indices(corners, len(positions))
    places, polygons = triangulate(positions, corners, sizes)
    attributes = {name: (values, indices[places.ravel()]) for name, (values, indices) in attributes.items()}
    given = attributes.get("normals")
    missing = np.ones(places.size, bool)
    if given:
        squares = np.einsum("nx,nx->n", given[0], given[0])
        missing = ~((squares > 1e-18) & np.isfinite(squares))[given[1]]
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
    primitive.source_vertices = attributes["positions"][1][first]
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
    """Zero vectors stay zero, so that they count for nothing."""
    return normalized_rows(vectors.reshape(-1, 3), (0.0, 0.0, 0.0)).reshape(vectors.shape)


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
