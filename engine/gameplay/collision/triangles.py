"""Colliders made of triangles: one triangle, a mesh, and a mesh that is skinned or morphed."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import inf, sqrt

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Triple
from klieg.engine.gameplay.collision.convex import (
    Bounds,
    Box,
    Capsule,
    Collider,
    Convex,
    Gap,
    RayHit,
    between_segments,
    separating_axes,
)
from klieg.engine.gameplay.collision.frames import (
    Frame,
    box_in,
    inverted,
    placed,
    placed_bounds,
    turned,
    turned_normal,
    unit_vector,
)
from klieg.engine.gameplay.collision.triangle_tree import TriangleTree
from klieg.engine.resources.meshes.mesh import Mesh

# Askew, so that it seldom runs along an edge.
PROBE = unit_vector(0.0113, 0.9998, 0.0171)
_MOST_PIECES_KEPT = 20_000


class Triangle(Convex):
    """Both faces count."""

    __slots__ = ("edges", "normal", "number")

    def __init__(self, a: Triple, b: Triple, c: Triple, number: int) -> None:
        (ax, ay, az), (bx, by, bz), (cx, cy, cz), self.number = a, b, c, number
        self.bounds = (
            min(ax, bx, cx), min(ay, by, cy), min(az, bz, cz),
            max(ax, bx, cx), max(ay, by, cy), max(az, bz, cz),
        )  # fmt: skip
        ux, uy, uz, vx, vy, vz = bx - ax, by - ay, bz - az, cx - bx, cy - by, cz - bz
        nx, ny, nz = self.normal = unit_vector(uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx)
        # For each edge: its start, its run, and a vector in the plane that points inward.
        self.edges = [
            (px, py, pz, x, y, z, ny * z - nz * y, nz * x - nx * z, nx * y - ny * x)
            for px, py, pz, x, y, z in (
                (ax, ay, az, ux, uy, uz),
                (bx, by, bz, vx, vy, vz),
                (cx, cy, cz, ax - cx, ay - cy, az - cz),
            )
        ]

    def _is_under(self, x: float, y: float, z: float) -> bool:
        for px, py, pz, _, _, _, ix, iy, iz in self.edges:
            if (x - px) * ix + (y - py) * iy + (z - pz) * iz <= 0:
                return False
        return True

    def from_segment(self, x: float, y: float, z: float, ux: float, uy: float, uz: float) -> Gap:
        nx, ny, nz = self.normal
        edge = self.edges[0]
        start = (x - edge[0]) * nx + (y - edge[1]) * ny + (z - edge[2]) * nz
        end = start + ux * nx + uy * ny + uz * nz
        if start + end < 0:
            start, end, nx, ny, nz = -start, -end, -nx, -ny, -nz
        lowest, along = (start, 0.0) if start <= end else (end, 1.0)
        if lowest > 1e-9:  # as a rule, the end that is nearer to the plane is the nearest point
            ex, ey, ez, best = x + ux * along, y + uy * along, z + uz * along, inf
            for px, py, pz, vx, vy, vz, ix, iy, iz in self.edges:
                px, py, pz = ex - px, ey - py, ez - pz
                if px * ix + py * iy + pz * iz <= 0:
                    if (t := px * vx + py * vy + pz * vz) > 0:
                        t = min(t / (vx * vx + vy * vy + vz * vz), 1.0)
                        px, py, pz = px - vx * t, py - vy * t, pz - vz * t
                    if (square := px * px + py * py + pz * pz) < best:
                        best, bx, by, bz = square, px, py, pz
            if best == inf:
                return lowest, nx, ny, nz, along
            if (bx * ux + by * uy + bz * uz) * (0.5 - along) >= 0:
                best = sqrt(best)
                return best, bx / best, by / best, bz / best, along
        # The point of the segment that is nearest to the plane.
        at = along if lowest >= 0 else start / (start - end)
        if self._is_under(x + ux * at, y + uy * at, z + uz * at):
            return lowest, nx, ny, nz, along
        best, bx, by, bz, nearest = inf, 0.0, 0.0, 0.0, 0.0
        for px, py, pz, vx, vy, vz, _, _, _ in self.edges:
            gx, gy, gz, at = between_segments(x - px, y - py, z - pz, ux, uy, uz, vx, vy, vz)
            if (square := gx * gx + gy * gy + gz * gz) < best:
                best, bx, by, bz, nearest = square, gx, gy, gz, at
        best = sqrt(best)
        if best < 1e-9:
            return (lowest, nx, ny, nz, along) if nx or ny or nz else (0.0, 0.0, 1.0, 0.0, along)
        for height, at in ((start, 0.0), (end, 1.0)):
            if -best < height < best and self._is_under(x + ux * at, y + uy * at, z + uz * at):
                side = -1.0 if height < 0 else 1.0
                return height * side, nx * side, ny * side, nz * side, at
        return best, bx / best, by / best, bz / best, nearest

    def from_box(self, box: Box, x: float, y: float, z: float) -> Gap:
        """The separating-axis test, in the box's own space."""
        (ox, oy, oz), (a, b, c) = box.center, box.half
        (ax, ay, az), (bx, by, bz), (cx, cy, cz) = (
            box.to_local(edge[0] - ox - x, edge[1] - oy - y, edge[2] - oz - z) for edge in self.edges
        )
        edges = ((bx - ax, by - ay, bz - az), (cx - bx, cy - by, cz - bz), (ax - cx, ay - cy, az - cz))
        gap, normal = -inf, (0.0, 1.0, 0.0)
        for i, j, k in separating_axes([box.to_local(*self.normal)] * any(self.normal), edges):
            low, high, third = ax * i + ay * j + az * k, bx * i + by * j + bz * k, cx * i + cy * j + cz * k
            if low > high:
                low, high = high, low
            if third < low:
                low = third
            elif third > high:
                high = third
            reach = a * abs(i) + b * abs(j) + c * abs(k)
            if low - reach > gap:
                gap, normal = low - reach, (-i, -j, -k)
            if -high - reach > gap:
                gap, normal = -high - reach, (i, j, k)
        return gap, *box.to_world(*normal), 0.0


class Triangles(Collider):
    """A mesh in the world. Queries are taken into the mesh's own space, so all its entities share a tree."""

    __slots__ = ("_inverse", "_local", "_pieces", "_source", "drawn", "frame", "solid")

    def __init__(
        self,
        source: Mesh | TriangleTree,
        frame: Frame,
        local: Bounds,
        drawn: bool,
        solid: Capsule | None = None,
    ) -> None:
        """`drawn` says that it is the entity's own mesh. `solid` is the sphere or capsule that it shows."""
        self._source, self.frame, self._local, self.drawn, self.solid = source, frame, local, drawn, solid
        self.bounds = placed_bounds(frame, local) if solid is None else solid.bounds
        self._inverse: Frame | None = None
        self._pieces: dict[int, Triangle] = {}

    @property
    def tree(self) -> TriangleTree:
        if isinstance(self._source, Mesh):
            self._source = TriangleTree.of(self._source)
        return self._source

    @property
    def inverse(self) -> Frame:
        if self._inverse is None:
            self._inverse = inverted(self.frame)
        return self._inverse

    def ray(
        self, ox: float, oy: float, oz: float, dx: float, dy: float, dz: float, limit: float
    ) -> RayHit | None:
        inverse = self.inverse
        hit = self.tree.cast(placed(inverse, ox, oy, oz), turned(inverse[0], dx, dy, dz), limit)
        if hit is None:
            return None
        return hit[0], *turned_normal(inverse[0], hit[1], hit[2], hit[3]), hit[4] if self.drawn else None

    def corners_in(self, bounds: Bounds | None) -> Array:
        """In the mesh's own space, at least the triangles that reach into a world box."""
        if bounds is None or len(self.tree) < 256:
            return self.tree.corners(slice(None))
        local = np.array([placed_bounds(self.inverse, bounds)]).clip(-1e30, 1e30)
        return self.tree.corners(np.sort(self.tree.boxes.in_boxes(local[:, :3], local[:, 3:])[1]))

    def _piece(self, number: int) -> Triangle:
        if len(self._pieces) > _MOST_PIECES_KEPT:
            self._pieces.clear()
        ax, ay, az, bx, by, bz, cx, cy, cz = self.tree.corners_of(number)
        frame = self.frame
        corners = placed(frame, ax, ay, az), placed(frame, bx, by, bz), placed(frame, cx, cy, cz)
        piece = self._pieces[number] = Triangle(*corners, number)
        return piece

    def pieces(self, bounds: Bounds) -> Iterable[Convex]:
        if self.solid is not None:
            return (self.solid,)
        numbers = self.tree.boxes.in_box(placed_bounds(self.inverse, bounds))
        return (self._pieces.get(number) or self._piece(number) for number in numbers)

    def pieces_along(self, bounds: Bounds, motion: Triple) -> Iterable[Convex]:
        if self.solid is not None:
            return (self.solid,)
        inverse = self.inverse
        found = self.tree.boxes.along(placed_bounds(inverse, bounds), turned(inverse[0], *motion), 1.0)
        return (self._pieces.get(number) or self._piece(number) for _, number in found)

    def way_out(self, bounds: Bounds) -> Gap | None:
        """From inside a closed mesh, the nearest surface is seen from behind."""
        lx, ly, lz, hx, hy, hz = bounds
        ax, ay, az, bx, by, bz = self.bounds
        if lx < ax or ly < ay or lz < az or hx > bx or hy > by or hz > bz or not self.tree.closed:
            return None
        inverse = self.inverse
        x, y, z = direction = turned(inverse[0], *PROBE)
        hit = self.tree.cast(placed(inverse, (lx + hx) / 2, (ly + hy) / 2, (lz + hz) / 2), direction, inf)
        if hit is None or hit[1] * x + hit[2] * y + hit[3] * z <= 0:
            return None
        return -hit[0] - (hy - ly) / 2, *PROBE, 0.0

    def as_convex(self) -> Box | Capsule:
        lx, ly, lz, hx, hy, hz = self._local
        center, half = (
            ((lx + hx) / 2, (ly + hy) / 2, (lz + hz) / 2),
            ((hx - lx) / 2, (hy - ly) / 2, (hz - lz) / 2),
        )
        return self.solid or box_in(self.frame, center, half)


class Posed(Collider):
    """A skinned or morphed mesh. Its vertices are worked out only if a query comes within its bounds."""

    __slots__ = ("_pose", "_posed")

    def __init__(self, bounds: Bounds, pose: Callable[[], Collider]) -> None:
        self.bounds, self._pose = bounds, pose
        self._posed: Collider | None = None

    @property
    def posed(self) -> Collider:
        if self._posed is None:
            self._posed = self._pose()
        return self._posed

    def ray(
        self, ox: float, oy: float, oz: float, dx: float, dy: float, dz: float, limit: float
    ) -> RayHit | None:
        return self.posed.ray(ox, oy, oz, dx, dy, dz, limit)

    def pieces(self, bounds: Bounds) -> Iterable[Convex]:
        return self.posed.pieces(bounds)

    def pieces_along(self, bounds: Bounds, motion: Triple) -> Iterable[Convex]:
        return self.posed.pieces_along(bounds, motion)

    def as_convex(self) -> Box | Capsule:
        return self.posed.as_convex()
