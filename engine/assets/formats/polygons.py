"""Polygons into triangles, concave ones too."""

from __future__ import annotations

import numpy as np

from klieg.engine.assets.model_data import Array

# Ear clipping takes quadratic time, so larger polygons are cut as fans.
_MOST_CLIPPED = 10_000


def triangulate(positions: Array, corners: Array, sizes: Array) -> tuple[Array, Array]:
    """Triangles as (n, 3) places in `corners`, and the polygon that each came from.

    `corners` lists the vertices of every polygon in turn, and `sizes` says how many each has.
    """
    sizes = np.asarray(sizes, np.intp)
    if (sizes == 3).all():
        return np.arange(len(corners)).reshape(-1, 3), np.arange(len(sizes))
    starts = np.cumsum(sizes) - sizes
    triangles, sources = [np.zeros((0, 3), np.intp)], [np.zeros(0, np.intp)]
    for size in np.unique(sizes[sizes >= 3]).tolist():
        polygons = np.flatnonzero(sizes == size)
        fan = np.column_stack([np.zeros(size - 2, np.intp), np.arange(1, size - 1), np.arange(2, size)])
        local = np.tile(fan, (len(polygons), 1, 1))
        if 3 < size <= _MOST_CLIPPED:
            _recut_concave(local, positions[corners[starts[polygons, None] + np.arange(size)]])
        triangles.append((local + starts[polygons, None, None]).reshape(-1, 3))
        sources.append(np.repeat(polygons, size - 2))
    order = np.argsort(np.concatenate(sources), kind="stable")
    return np.concatenate(triangles)[order], np.concatenate(sources)[order]


def _recut_concave(triangles: Array, points: Array) -> None:
    """A fan is right exactly when none of its triangles faces backwards."""
    points = points.astype(np.float64) - points[:, :1]
    areas = np.cross(points[:, 1:-1], points[:, 2:])
    normals = areas.sum(axis=1)
    folded = (np.einsum("ptx,px->pt", areas, normals) < 0).any(axis=1)
    if points.shape[1] == 4:
        triangles[folded] = ((1, 2, 3), (1, 3, 0))
        return
    for polygon in np.flatnonzero(folded):
        axis = int(np.argmax(np.abs(normals[polygon])))
        plane = [(axis + 1) % 3, (axis + 2) % 3][:: 1 if normals[polygon, axis] > 0 else -1]
        triangles[polygon] = _clip_ears(points[polygon][:, plane])


def _clip_ears(points: Array) -> list[tuple[int, int, int]]:
    """Cut up a counter-clockwise outline. It may touch itself, as one with a bridged hole does."""
    x, y = points.T
    ring, triangles = list(range(len(points))), []
    at = misses = 0
    while len(ring) > 3 and misses < len(ring):
        at %= len(ring)
        ear = (ring[at - 1], ring[at], ring[(at + 1) % len(ring)])
        a, b, c = ear
        turn = (x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a])
        if turn == 0 or (turn > 0 and not _holds_a_point(x, y, ear)):
            triangles.append(ear)
            del ring[at]
            misses = 0
        else:
            at, misses = at + 1, misses + 1
    # More than a triangle is left only when the outline crosses itself.
    return triangles + [(ring[0], ring[at], ring[at + 1]) for at in range(1, len(ring) - 1)]


def _holds_a_point(x: Array, y: Array, ear: tuple[int, int, int]) -> bool:
    inside = np.ones(len(x), bool)
    for start, end in zip(ear, (*ear[1:], ear[0]), strict=True):
        inside &= (x[end] - x[start]) * (y - y[start]) >= (y[end] - y[start]) * (x - x[start])
        inside &= (x != x[start]) | (y != y[start])
    return bool(inside.any())
