"""Turns triangles into the floors of each column of a grid: the places where an agent could stand."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from klieg.engine.core.maths.arrays import Array, normalized_rows

# Of a cell. What merely touches a cell's side is not in it, so walls on the grid's lines waste no room.
_HAIR = 1e-3
_PAIRS_AT_ONCE = 1 << 16


class Agent(NamedTuple):
    radius: float
    height: float
    step_height: float
    max_slope: float


def floors_of(
    triangles: Array,
    shape: tuple[int, int],
    cell_size: float,
    agent: Agent,
    in_solid: Callable[[Array], Array],
) -> Array:
    """(3, layers, rows, columns): each floor's highest and lowest point, and the ceiling over it; else NaN.

    `triangles` have the window's corner at x = z = 0. `in_solid` says which such points are inside something.
    """
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals = normalized_rows(normals, (0, 0, 0))
    gentle = np.abs(normals[:, 1]) >= math.cos(math.radians(agent.max_slope)) - 1e-6
    # In cells across, and a little way into the solid that they bound.
    triangles = triangles / (cell_size, 1, cell_size) - (normals * (3 * _HAIR, 0, 3 * _HAIR))[:, None]
    pieces = list(_pieces(triangles, shape))
    if not sum(len(piece[0]) for piece in pieces):
        return np.full((3, 1, *shape), np.nan, np.float32)
    owners, cells, lows, highs = (np.concatenate(column) for column in zip(*pieces, strict=True))

    # Lifting each cell clear of the one before lets a single sort and running maximum serve all cells.
    lift = cells * (highs.max() - lows.min() + 2 * agent.height + 1)
    order = np.argsort(lows + lift)
    owners, cells, lows, highs, lift = (column[order] for column in (owners, cells, lows, highs, lift))
    reached = np.maximum.accumulate(highs + lift)
    # Pieces with no headroom between them are one solid.
    opens = np.concatenate(([True], (lows + lift)[1:] - reached[:-1] >= agent.height - 1e-4))
    starts = np.flatnonzero(opens)
    tops = np.maximum.reduceat(highs, starts)
    # A level top hides whatever lies under it. Beside a riser or down a slope, lower ground shows too.
    below = tops[np.cumsum(opens) - 1] - highs
    fall = cell_size * math.sqrt(2) * math.tan(math.radians(agent.max_slope))
    shows = np.where(gentle[owners], np.where(highs - lows > 1e-4, fall, 0), agent.step_height)
    depths = np.maximum.reduceat(np.where(below <= 1e-4, shows, 0), starts)[np.cumsum(opens) - 1]
    underfoot = gentle[owners] & (below <= np.where(normals[owners, 1] > 0, depths, 0) + 1e-4)
    feet = np.minimum.reduceat(np.where(underfoot, lows, np.inf), starts)
    cells = cells[starts]
    ceilings = np.where(np.append(cells[1:] == cells[:-1], False), np.append(lows[starts][1:], 0), np.inf)

    kept = np.isfinite(feet)
    # Under the back of a face: either inside a wall that stands on this floor, or under a one-sided bridge.
    doubtful = np.flatnonzero(
        kept & np.isfinite(ceilings) & np.append(normals[owners[starts], 1][1:] > 0, False)
    )
    if len(doubtful):
        row, column = np.divmod(cells[doubtful], shape[1])
        points = (column + 0.5) * cell_size, tops[doubtful] + agent.height / 2, (row + 0.5) * cell_size
        kept[doubtful] = ~in_solid(np.column_stack(points))
    cells = cells[kept]
    layers = np.arange(len(cells)) - np.searchsorted(cells, cells)
    floors = np.full((3, layers.max(initial=0) + 1, shape[0] * shape[1]), np.nan, np.float32)
    floors[:, layers, cells] = tops[kept], feet[kept], ceilings[kept]
    return floors.reshape(3, -1, *shape)


def _pieces(triangles: Array, shape: tuple[int, int]) -> Iterator[tuple[Array, Array, Array, Array]]:
    """For each triangle and each cell that it crosses: the two numbers, and its lowest and highest there."""
    low, high = triangles.min(axis=1)[:, ::2], triangles.max(axis=1)[:, ::2]
    # An upright wall has no width to spare: it must not fall between two cells.
    slack = np.where(high - low > 4 * _HAIR, _HAIR, 0)
    first = np.maximum(np.floor(low + slack), 0).astype(np.int64)
    sizes = np.maximum(np.minimum(np.floor(high - slack) + 1, shape[::-1]).astype(np.int64) - first, 0)
    counts = sizes.prod(axis=1)
    ends = np.cumsum(counts)
    total = int(counts.sum())
    for start in range(0, total, _PAIRS_AT_ONCE):
        pairs = np.arange(start, min(start + _PAIRS_AT_ONCE, total))
        owners = np.searchsorted(ends, pairs, side="right")
        row, column = np.divmod(pairs - (ends - counts)[owners], sizes[owners, 0])
        column, row = column + first[owners, 0], row + first[owners, 1]
        x, y, z = triangles[owners].transpose(2, 1, 0)
        lows, highs = _clipped_heights(x - column, y, z - row, *slack[owners].T)
        met = lows <= highs
        yield owners[met], (row * shape[1] + column)[met], lows[met], highs[met]


def _clipped_heights(x: Array, y: Array, z: Array, slack_x: Array, slack_z: Array) -> tuple[Array, Array]:
    """The range of y of triangles, (3, n) in each coordinate, over the unit square; NaN if they miss it.

    The extremes lie where an edge is cut off by the square, or over a corner of the square.
    """
    across, rise, along = (np.roll(each, -1, axis=0) - each for each in (x, y, z))
    enter, leave = np.zeros_like(x), np.ones_like(x)
    with np.errstate(divide="ignore", invalid="ignore"):
        for start, change, slack in ((x, across, slack_x), (z, along, slack_z)):
            near, far = (slack - start) / change, (1 - slack - start) / change
            enter, leave = np.fmax(enter, np.minimum(near, far)), np.fmin(leave, np.maximum(near, far))
        heights = [*np.where(enter <= leave, y + rise * enter, np.nan)]
        heights += [*np.where(enter <= leave, y + rise * leave, np.nan)]
        area = across[0] * along[1] - along[0] * across[1]
        opposite = np.roll(y, 1, axis=0)
        for corner_x in (slack_x, 1 - slack_x):
            for corner_z in (slack_z, 1 - slack_z):
                weights = (across * (corner_z - z) - along * (corner_x - x)) / area
                inside = (weights >= 0).all(axis=0) & (np.abs(area) > 1e-9)
                heights.append(np.where(inside, (weights * opposite).sum(axis=0), np.nan))
    return np.fmin.reduce(heights), np.fmax.reduce(heights)
