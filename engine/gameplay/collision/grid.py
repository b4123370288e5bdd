"""Hash grids of several cell sizes, which find the colliders near one query and are cheap to edit."""

from __future__ import annotations

from collections.abc import Container, Iterable
from math import floor, inf

from klieg.engine.core.maths.vector import Triple
from klieg.engine.gameplay.collision.convex import Bounds, Collider, RayHit, span_in

USUAL_CELL = 4.0  # metres; each level's cells are four times as wide as those of the one below
FINEST_CELL = USUAL_CELL / 256
MOST_CELLS_EACH = 32
CROWDED = 16  # a small collider goes to a finer level rather than into a cell that holds this many
FEW = 6  # a level with no more than this is searched as a list
# Levels are built on round numbers, so the cells' walls keep off those.
_SHIFT = 0.3719
# Far cells may share a key, which only adds candidates.
_Y, _Z = 1_042_441, 1021


class Ray:
    """A ray on its way through colliders. `limit` shrinks to the nearest hit unless `every` collects all."""

    __slots__ = ("collider", "direction", "every", "hit", "ignored", "limit", "origin", "tested")

    def __init__(
        self, origin: Triple, direction: Triple, limit: float, ignored: Container[int] | None
    ) -> None:
        self.origin, self.direction, self.limit, self.ignored = origin, direction, limit, ignored
        self.tested: set[Collider] = set()
        self.every: list[tuple[RayHit, Collider]] | None = None
        self.hit: RayHit | None = None
        self.collider: Collider

    def test(self, colliders: Iterable[Collider]) -> None:
        (ox, oy, oz), (dx, dy, dz), limit = self.origin, self.direction, self.limit
        ix, iy, iz = 1 / (dx or 1e-300), 1 / (dy or 1e-300), 1 / (dz or 1e-300)
        for collider in colliders:
            lx, ly, lz, hx, hy, hz = collider.bounds
            near, far = (lx - ox - 1e-9) * ix, (hx - ox + 1e-9) * ix
            if dx < 0.0:
                near, far = far, near
            if far < 0.0 or near > limit:
                continue
            a, b = (lz - oz - 1e-9) * iz, (hz - oz + 1e-9) * iz
            if dz < 0.0:
                a, b = b, a
            if a > far or b < near or b < 0.0 or a > limit:
                continue
            c, d = (ly - oy - 1e-9) * iy, (hy - oy + 1e-9) * iy
            if dy < 0.0:
                c, d = d, c
            if c > far or c > b or d < near or d < a or d < 0.0 or c > limit or collider in self.tested:
                continue
            self.tested.add(collider)
            if self.ignored is not None and is_among(collider, self.ignored):
                continue
            hit = collider.ray(ox, oy, oz, dx, dy, dz, limit)
            if hit is None:
                continue
            if self.every is not None:
                self.every.append((hit, collider))
            elif self.hit is None or hit[0] < limit or collider.row < self.collider.row:
                self.hit, self.collider = hit, collider
                limit = self.limit = hit[0]


def is_among(collider: Collider, rows: Container[int]) -> bool:
    """Whether its entity, or an ancestor, is one of the rows."""
    for row in collider.chain:  # noqa: SIM110 - a generator costs several times as much
        if row in rows:
            return True
    return False


class _Level:
    __slots__ = ("bounds", "cells", "members", "scale", "size")

    def __init__(self, size: float) -> None:
        self.size, self.scale = size, 1 / size
        self.cells: dict[int, list[Collider]] = {}
        self.members: dict[Collider, None] = {}
        # Round all that it has held.
        self.bounds: Bounds = (inf, inf, inf, -inf, -inf, -inf)

    def keys(self, bounds: Bounds, most: int) -> list[int] | None:
        """Those of the cells that a box reaches, or None if they are more than `most`."""
        (lx, ly, lz, hx, hy, hz), scale = bounds, self.scale
        x, y, z = floor(lx * scale + _SHIFT), floor(ly * scale + _SHIFT), floor(lz * scale + _SHIFT)
        wide, high = floor(hx * scale + _SHIFT) - x, floor(hy * scale + _SHIFT) - y
        deep = floor(hz * scale + _SHIFT) - z
        if (wide + 1) * (high + 1) * (deep + 1) > most:
            return None
        key = x + y * _Y + z * _Z
        keys = list(range(key, key + wide + 1)) if wide else [key]
        if deep:
            keys = [key + step for step in range(0, (deep + 1) * _Z, _Z) for key in keys]
        if high:
            keys = [key + step for step in range(0, (high + 1) * _Y, _Y) for key in keys]
        return keys

    def near(self, bounds: Bounds) -> Iterable[Collider]:
        lx, ly, lz, hx, hy, hz = bounds
        ax, ay, az, bx, by, bz = self.bounds
        if lx > bx or hx < ax or ly > by or hy < ay or lz > bz or hz < az:
            return ()
        if ly < ay or hy > by:  # most levels are flat
            bounds = (lx, ay if ly < ay else ly, lz, hx, by if hy > by else hy, hz)
        keys = self.keys(bounds, len(self.members))
        if keys is None:
            return self.members
        if len(keys) == 1:
            return self.cells.get(keys[0], ())
        return set().union(*filter(None, map(self.cells.get, keys)))

    def cast(self, ray: Ray) -> None:
        """Walk the cells that the ray crosses, until it has hit something within them."""
        (x, y, z), (dx, dy, dz) = ray.origin, ray.direction
        lx, ly, lz, hx, hy, hz = self.bounds
        start = 0.0
        if not (lx <= x <= hx and ly <= y <= hy and lz <= z <= hz):
            start, end = span_in(self.bounds, ray.origin, ray.direction)
            if start > end + 1e-9 or start > ray.limit:
                return
            x, y, z = x + dx * start, y + dy * start, z + dz * start
        scale, size, cells = self.scale, self.size, self.cells
        x, y, z = x * scale + _SHIFT, y * scale + _SHIFT, z * scale + _SHIFT
        i, j, k = floor(x), floor(y), floor(z)
        key = i + j * _Y + k * _Z
        if cell := cells.get(key):
            ray.test(cell)
        # For each axis: the distance between its walls, and to the next.
        each_x, each_y, each_z = size / (dx or 1e-300), size / (dy or 1e-300), size / (dz or 1e-300)
        next_x = start + (i + (dx >= 0.0) - x) * each_x
        next_y = start + (j + (dy >= 0.0) - y) * each_y
        next_z = start + (k + (dz >= 0.0) - z) * each_z
        limit = ray.limit
        if limit < next_x and limit < next_y and limit < next_z:
            return
        end = span_in(self.bounds, ray.origin, ray.direction)[1] + 1e-9
        step_x, step_y, step_z = 1 if dx >= 0.0 else -1, _Y if dy >= 0.0 else -_Y, _Z if dz >= 0.0 else -_Z
        each_x, each_y, each_z = abs(each_x), abs(each_y), abs(each_z)
        for _ in range(len(self.members)):
            if next_x <= next_y and next_x <= next_z:
                reached, next_x, key = next_x, next_x + each_x, key + step_x
            elif next_z <= next_y:
                reached, next_z, key = next_z, next_z + each_z, key + step_z
            else:
                reached, next_y, key = next_y, next_y + each_y, key + step_y
            if reached > limit or reached > end:
                return
            if cell := cells.get(key):
                ray.test(cell)
                limit = ray.limit
        ray.test(self.members)  # they are fewer than the cells


class Grid:
    def __init__(self) -> None:
        self._levels: dict[float, _Level] = {}

    def add(self, collider: Collider) -> None:
        lx, ly, lz, hx, hy, hz = bounds = collider.bounds
        size, coarsened = USUAL_CELL, False
        while True:
            level = self._levels.get(size) or _Level(size)
            keys = level.keys(bounds, MOST_CELLS_EACH)
            if keys is None:
                size, coarsened = size * 4, True
            elif (
                len(level.cells.get(keys[0], ())) >= CROWDED
                and not coarsened
                and size > FINEST_CELL
                and max(hx - lx, hy - ly, hz - lz) < size / 3
            ):
                size /= 4
            else:
                break
        self._levels[size] = level
        for key in keys:
            level.cells.setdefault(key, []).append(collider)
        level.members[collider] = None
        collider.home = level, keys
        ax, ay, az, bx, by, bz = level.bounds
        if lx < ax or ly < ay or lz < az or hx > bx or hy > by or hz > bz:
            level.bounds = (min(ax, lx), min(ay, ly), min(az, lz), max(bx, hx), max(by, hy), max(bz, hz))

    def remove(self, collider: Collider) -> None:
        level, keys = collider.home
        collider.home = None
        for key in keys:
            cell = level.cells[key]
            if len(cell) == 1:
                del level.cells[key]
            else:
                cell.remove(collider)
        del level.members[collider]
        if not level.members:
            del self._levels[level.size]

    def in_box(self, bounds: Bounds) -> list[Collider]:
        """The colliders whose bounds overlap a box, in no order."""
        lx, ly, lz, hx, hy, hz = bounds
        found = []
        for level in self._levels.values():
            for collider in level.near(bounds) if len(level.members) > FEW else level.members:
                ax, ay, az, bx, by, bz = collider.bounds
                if ax <= hx and bx >= lx and az <= hz and bz >= lz and ay <= hy and by >= ly:
                    found.append(collider)
        return found

    def cast(self, ray: Ray) -> None:
        for level in self._levels.values():
            if len(level.members) > FEW:
                level.cast(ray)
            else:
                ray.test(level.members)
