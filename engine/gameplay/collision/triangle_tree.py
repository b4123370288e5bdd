"""A bounding-volume tree over a mesh's triangles, searched a level at a time."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.collision.rays import ray_triangles, slabs

if TYPE_CHECKING:
    from klieg.engine.resources.meshes.mesh import Mesh

# Wide and shallow, since each level costs a fixed number of numpy calls.
BRANCHING = 16
ROOT_NODES = 256


class TriangleTree:
    def __init__(self, positions: Array, indices: Array) -> None:
        self._positions = positions.astype(np.float64)
        self._indices = indices
        corners = positions[indices]
        low, high = corners.min(axis=1), corners.max(axis=1)
        self._order = np.argsort(_morton_codes(low + high), kind="stable")
        slack = 1e-6 * max(float(np.abs(positions).max(initial=0)), 1e-3)
        self._levels = [(low[self._order] - slack, high[self._order] + slack)]
        while len(self._levels[0][0]) > ROOT_NODES:
            low, high = self._levels[0]
            starts = np.arange(0, len(low), BRANCHING)
            self._levels.insert(0, (np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)))

    @staticmethod
    def of(mesh: Mesh) -> TriangleTree:
        tree = mesh._derived.get(TriangleTree)
        if tree is None:
            indices = mesh.indices if mesh.topology == "triangles" else np.zeros((0, 3), np.uint32)
            tree = mesh._derived[TriangleTree] = TriangleTree(mesh.positions, indices)
        return tree

    def __len__(self) -> int:
        return len(self._indices)

    @functools.cached_property
    def closed(self) -> bool:
        """Whether it encloses a volume: each edge is run as often in one direction as in the other."""
        size = float(np.abs(self._positions).max(initial=0)) or 1.0
        places = np.unique(np.round(self._positions / size * 1e5) + 0.0, axis=0, return_inverse=True)[
            1
        ].ravel()
        start, end = places[self._indices].ravel(), places[self._indices[:, [1, 2, 0]]].ravel()
        count = len(places)
        return bool(len(start)) and np.array_equal(np.sort(start * count + end), np.sort(end * count + start))

    def corners(self, triangles: Array) -> Array:
        result: Array = self._positions[self._indices[triangles]]
        return result

    def in_box(self, low: Array, high: Array) -> Array:
        """The triangles whose bounds overlap a box."""
        return self._search(lambda lows, highs: np.asarray(((lows <= high) & (highs >= low)).all(axis=1)))

    def cast(self, origin: Array, direction: Array, limit: float) -> tuple[float, Array, int] | None:
        """The nearest hit: its distance in units of `direction`, the triangle's own normal and its index."""

        def crossed(lows: Array, highs: Array) -> Array:
            enter, leave = slabs(origin, direction, lows, highs)
            return np.asarray(np.maximum(enter.max(axis=1), 0) <= np.minimum(leave.min(axis=1), limit))

        triangles = self._order if len(self) <= 4 * BRANCHING else self._search(crossed)
        if not len(triangles):
            return None
        distances, normals = ray_triangles(origin, direction, self.corners(triangles))
        nearest = int(distances.argmin())
        if distances[nearest] > limit or distances[nearest] == np.inf:
            return None
        return float(distances[nearest]), normals[nearest], int(triangles[nearest])

    def _search(self, test: Callable[[Array, Array], Array]) -> Array:
        nodes = np.flatnonzero(test(*self._levels[0]))
        for lows, highs in self._levels[1:]:
            nodes = (nodes[:, None] * BRANCHING + np.arange(BRANCHING)).ravel()
            nodes = nodes[nodes < len(lows)]
            nodes = nodes[test(lows[nodes], highs[nodes])]
        result: Array = self._order[nodes]
        return result


def _morton_codes(points: Array) -> Array:
    """Keys that put points which are near in space near in order."""
    if not len(points):
        return np.zeros(0, np.int64)
    points = points - points.min(axis=0)
    cells = (points / (points.max() or 1.0) * 1023).astype(np.int64)
    for shift, mask in ((16, 0x030000FF), (8, 0x0300F00F), (4, 0x030C30C3), (2, 0x09249249)):
        cells = (cells | (cells << shift)) & mask
    result: Array = cells[:, 0] | (cells[:, 1] << 1) | (cells[:, 2] << 2)
    return result
