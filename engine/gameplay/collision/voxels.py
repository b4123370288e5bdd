"""One collider made of a grid of boxes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import ceil, floor, hypot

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
    span_in,
    swept,
)
from klieg.engine.gameplay.collision.frames import (
    Frame,
    box_in,
    inverted,
    placed,
    placed_bounds,
    turned,
    turned_normal,
)


class Cells:
    """Which cells are filled. Queries read the array as it is, so an edit rebuilds nothing."""

    def __init__(self, filled: Array, size: Triple, corner: Triple) -> None:
        self.filled, self.size, self.corner = filled, size, corner
        self.revision = 0

    def frame_in(self, frame: Frame) -> Frame:
        """The frame in which cells are unit cubes from the origin."""
        (ax, ay, az, bx, by, bz, cx, cy, cz), (a, b, c) = frame[0], self.size
        axes = (ax * a, ay * a, az * a, bx * b, by * b, bz * b, cx * c, cy * c, cz * c)
        return axes, placed(frame, *self.corner)


class Voxels(Collider):
    __slots__ = ("_cells", "_inverse", "filled", "frame")

    def __init__(self, cells: Cells, frame: Frame) -> None:
        self._cells, self.filled, self.frame = cells, cells.filled, cells.frame_in(frame)
        self._inverse = inverted(self.frame)
        x, y, z = self.filled.shape
        self.bounds = placed_bounds(self.frame, (0, 0, 0, x, y, z))

    @property
    def revision(self) -> int:
        return self._cells.revision

    def as_convex(self) -> Box | Capsule:
        x, y, z = self.filled.shape
        return box_in(self.frame, (x / 2, y / 2, z / 2), (x / 2, y / 2, z / 2))

    def window(self, bounds: Bounds) -> tuple[slice, ...]:
        """The part of the array that a world box reaches."""
        local = placed_bounds(self._inverse, bounds)
        return tuple(
            slice(max(ceil(local[axis]) - 1, 0), max(floor(local[axis + 3]) + 1, 0)) for axis in (0, 1, 2)
        )

    def _cells_in(self, bounds: Bounds) -> Iterator[tuple[int, int, int]]:
        window = self.window(bounds)
        x, y, z = (each.start for each in window)
        found = (each.tolist() for each in self.filled[window].nonzero())
        return ((x + i, y + j, z + k) for i, j, k in zip(*found, strict=True))

    def _boxes(self, cells: Iterable[tuple[int, int, int]]) -> Iterator[Convex]:
        first = box_in(self.frame, (0.5, 0.5, 0.5), (0.5, 0.5, 0.5))
        return (
            Box(placed(self.frame, i + 0.5, j + 0.5, k + 0.5), first.half, first.axes) for i, j, k in cells
        )

    def pieces(self, bounds: Bounds) -> Iterable[Convex]:
        return self._boxes(self._cells_in(bounds))

    def pieces_along(self, bounds: Bounds, motion: Triple) -> Iterable[Convex]:
        grown = [self.bounds[at] - bounds[(at + 3) % 6] for at in range(6)]
        start, end = span_in(grown, (0.0, 0.0, 0.0), motion)
        end = min(end, 1.0)
        if start > end:
            return ()
        steps = ceil(max(map(abs, turned(self._inverse[0], *motion))) * (end - start) / 2) or 1
        x, y, z = (each * (end - start) / steps for each in motion)
        cells: dict[tuple[int, int, int], None] = {}
        for step in range(steps):
            t = start + (end - start) * step / steps
            lx, ly, lz, hx, hy, hz = (bounds[at] + motion[at % 3] * t for at in range(6))
            cells.update(dict.fromkeys(self._cells_in(swept((lx, ly, lz, hx, hy, hz), (x, y, z)))))
        return self._boxes(cells)

    def is_open(self, bounds: Bounds, cell: Convex, gap: Gap) -> bool:
        """Whether the way out of one cell leads out of the grid, rather than into the next cell."""
        x, y, z = normal = turned(self._inverse[0], *gap[1:4])
        axis = max((abs(x), 0), (abs(y), 1), (abs(z), 2))[1]
        low, high = cell.bounds[:3], cell.bounds[3:]
        middle = placed(self._inverse, *((a + b) / 2 for a, b in zip(low, high, strict=True)))
        beside = [floor(each) for each in middle]
        beside[axis] += 1 if normal[axis] > 0 else -1
        if 0 <= beside[axis] < self.filled.shape[axis]:
            return not self.filled[tuple(beside)]
        return axis < 2 or not self._is_in_plane(placed_bounds(self._inverse, bounds))

    def _is_in_plane(self, local: Bounds) -> bool:
        """Whether this is a 2D level, one cell deep, and the bounds are in the middle of that depth."""
        x, y, z = self.filled.shape
        return z == 1 and x * y > 1 and abs(local[2] + local[5] - 1) < 0.02

    def escape(self, bounds: Bounds) -> Gap:
        """The shortest move along one of the grid's axes that frees a box from all the cells."""
        local, ways = placed_bounds(self._inverse, bounds), []
        window = [
            slice(max(floor(local[at] + 1e-3), 0), max(ceil(local[at + 3] - 1e-3), 0)) for at in (0, 1, 2)
        ]
        for axis in range(3 - self._is_in_plane(local)):
            column = self.filled[(*window[:axis], slice(None), *window[axis + 1 :])]
            layers = np.flatnonzero(column.any(axis=tuple({0, 1, 2} - {axis}))).tolist()
            x, y, z = self.frame[0][3 * axis : 3 * axis + 3]
            size, low, high = hypot(x, y, z) or 1.0, local[axis], local[axis + 3]
            for side in (1, -1):
                shift = 0.0
                for layer in layers[::side]:
                    if layer < high + shift - 1e-3 and layer + 1 > low + shift + 1e-3:
                        shift = layer + 1 - low if side > 0 else layer - high
                ways.append((-abs(shift) * size, side * x / size, side * y / size, side * z / size, 0.0))
        return max(ways, key=lambda way: (way[0], way[2]))

    def ray(
        self, ox: float, oy: float, oz: float, dx: float, dy: float, dz: float, limit: float
    ) -> RayHit | None:
        """Walks from cell to cell, until it passes from an empty one to a filled one or back."""
        origin, direction = placed(self._inverse, ox, oy, oz), turned(self._inverse[0], dx, dy, dz)
        shape, filled = self.filled.shape, self.filled.data
        t, end = span_in((0, 0, 0, *shape), origin, direction)
        if t > end:
            return None
        cell = [min(max(floor(origin[at] + direction[at] * t), 0), shape[at] - 1) for at in (0, 1, 2)]
        each = [1 / (step or 1e-300) for step in direction]
        walls = [
            (cell[at] + (each[at] > 0) - origin[at] + (not direction[at])) * each[at] for at in (0, 1, 2)
        ]
        inside = not t and filled[tuple(cell)]
        axis = max((0, 1, 2), key=lambda at: walls[at] - abs(each[at]) if direction[at] else -1.0)
        while t <= limit:
            within = 0 <= cell[axis] < shape[axis]
            if (within and filled[tuple(cell)]) != inside:
                return t, *turned_normal(self._inverse[0], axis == 0, axis == 1, axis == 2), None
            if not within:
                break
            t = min(walls)
            axis = walls.index(t)
            walls[axis] += abs(each[axis])
            cell[axis] += 1 if each[axis] > 0 else -1
        return None


def exposed_faces(filled: Array, window: tuple[slice, ...]) -> Array:
    """(n, 4, 3): the corners of the window's faces that touch no filled cell, wound outward."""
    start = np.array([each.start for each in window])
    cells = np.argwhere(filled[window]) + start
    faces = []
    for axis in range(3):
        out, across, along = np.roll(np.eye(3, dtype=np.intp), -axis, axis=0)
        square = np.array([0 * out, across, across + along, along])
        for side, corners in ((1, square + out), (-1, square[::-1])):
            beside = cells + side * out
            within = (beside[:, axis] >= 0) & (beside[:, axis] < filled.shape[axis])
            covered = np.zeros(len(cells), bool)
            covered[within] = filled[tuple(beside[within].T)]
            faces.append(cells[~covered, None] + corners)
    return np.concatenate(faces).astype(np.float64)
