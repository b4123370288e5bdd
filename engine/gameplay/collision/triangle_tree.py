"""A mesh's triangles in a tree, in the mesh's own space."""

from __future__ import annotations

import functools

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Triple
from klieg.engine.gameplay.collision.box_tree import BoxTree
from klieg.engine.gameplay.collision.convex import RayHit
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data

# Keeps a ray from slipping through the edge that two triangles share.
EDGE_SLACK = 1e-9


class TriangleTree:
    def __init__(self, positions: Array, indices: Array, like: TriangleTree | None = None) -> None:
        """`like` is a tree over the same triangles in another pose."""
        self._positions, self._indices = positions, indices
        a, b, c = (positions.take(column, axis=0) for column in indices.T)
        low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
        self.boxes: BoxTree = BoxTree(low, high, None if like is None else like.boxes)
        self._known: dict[int, list[float]] = {}

    @staticmethod
    def of(mesh: Mesh) -> TriangleTree:
        tree: TriangleTree | None = mesh_data(mesh).derived.get(TriangleTree)
        if tree is None:
            indices = mesh.indices if mesh.topology == "triangles" else np.zeros((0, 3), np.uint32)
            tree = mesh_data(mesh).derived[TriangleTree] = TriangleTree(mesh.positions, indices)
        return tree

    def __len__(self) -> int:
        return len(self._indices)

    @functools.cached_property
    def closed(self) -> bool:
        """Whether it encloses a volume: each edge is run as often in one direction as in the other."""
        size = float(np.abs(self._positions).max(initial=0)) or 1.0
        x, y, z = np.round(self._positions.T.astype(np.float64) / size * 1e5).astype(np.int64)
        places = np.unique((x << 40) + (y << 20) + z, return_inverse=True)[1]
        start, end = places[self._indices].ravel(), places[self._indices[:, [1, 2, 0]]].ravel()
        count = len(places)
        return bool(len(start)) and np.array_equal(np.sort(start * count + end), np.sort(end * count + start))

    def corners(self, triangles: Array | slice) -> Array:
        """(n, 3, 3)."""
        return self._positions.take(self._indices[triangles], axis=0).astype(np.float64)

    def corners_of(self, triangle: int) -> list[float]:
        """Nine numbers."""
        corners = self._known.get(triangle)
        if corners is None:
            corners = self._known[triangle] = (
                self._positions.take(self._indices[triangle], 0).ravel().tolist()
            )
        return corners

    def cast(self, origin: Triple, direction: Triple, limit: float) -> RayHit | None:
        """The nearest hit, in units of `direction`, with the triangle's own normal. Both faces count."""
        (ox, oy, oz), (dx, dy, dz), hit = origin, direction, None
        for reached, triangle in self.boxes.along((ox, oy, oz, ox, oy, oz), direction, limit):
            if reached > limit:
                break
            ax, ay, az, bx, by, bz, cx, cy, cz = self.corners_of(triangle)
            bx, by, bz, cx, cy, cz = bx - ax, by - ay, bz - az, cx - ax, cy - ay, cz - az
            nx, ny, nz = by * cz - bz * cy, bz * cx - bx * cz, bx * cy - by * cx
            facing = -(nx * dx + ny * dy + nz * dz)
            if not facing:
                continue
            x, y, z = ox - ax, oy - ay, oz - az
            t = (x * nx + y * ny + z * nz) / facing
            if 0 <= t <= limit:
                x, y, z = y * dz - z * dy, z * dx - x * dz, x * dy - y * dx
                u, v = (cx * x + cy * y + cz * z) / facing, -(bx * x + by * y + bz * z) / facing
                if u >= -EDGE_SLACK and v >= -EDGE_SLACK and u + v <= 1 + EDGE_SLACK:
                    limit, hit = t, (t, nx, ny, nz, triangle)
        return hit
