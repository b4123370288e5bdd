"""The graph that searches run on: a node for each floor of each cell, linked to its eight neighbours."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, TypeAlias

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Triple
from klieg.engine.gameplay.navigation.planes import PLANES
from klieg.engine.gameplay.navigation.voxels import Agent

# The steps along X and Z of a node's links: four straight, then each with the next as a diagonal.
STEPS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)])
LENGTHS = np.hypot(*STEPS.T)
# Arrays by node have one spare entry at the end, which this indexes.
NOWHERE = -1

Window: TypeAlias = tuple[slice, slice]
"""Rows (Z) and columns (X)."""


class Floors:
    """A node's number is `(layer * rows + row) * columns + column`, so a new layer renumbers nothing."""

    def __init__(
        self, shape: tuple[int, int], origin: tuple[float, float], cell_size: float, agent: Agent
    ) -> None:
        self.shape, self.origin, self.cell_size, self.agent = shape, origin, cell_size, agent
        self.plane = PLANES["xz"]
        self.area = shape[0] * shape[1]
        # How far a floor may be above a point that stands on it.
        self.headroom = min(agent.step_height + cell_size, agent.height / 2)
        self.stray_reach = agent.radius + max(2 * cell_size, 2.0)
        # Tops, feet and ceilings, as `floors_of` gives them.
        self.spans: Array = np.zeros((3, 0, *shape), np.float32)
        self.cell_costs: Array = np.ones(shape, np.float32)
        self.obstacles: dict[object, tuple[Array, Array]] = {}
        self.links: Array = np.full((1, 8), NOWHERE, np.int32)
        self.open: Array = np.zeros(1, bool)
        self.heights: Array = np.full(1, np.nan, np.float32)
        self.costs: Array = np.ones(1, np.float32)
        self.least_cost = 1.0
        self.revision = 0
        self._changes: deque[Array] = deque(maxlen=64)
        self._islands: Array | None = None

    @property
    def whole(self) -> Window:
        return slice(0, self.shape[0]), slice(0, self.shape[1])

    def window(self, low: Any, high: Any) -> Window:
        """The cells that a world box reaches into."""
        spans = []
        for axis, start, count in ((2, self.origin[1], self.shape[0]), (0, self.origin[0], self.shape[1])):
            first = math.floor((low[axis] - start) / self.cell_size + 1e-3)
            end = max(math.ceil((high[axis] - start) / self.cell_size - 1e-3), first + 1)
            spans.append(slice(min(max(first, 0), count), min(max(end, 0), count)))
        return spans[0], spans[1]

    def grown(self, window: Window, cells: int) -> Window:
        rows, columns = (
            slice(max(span.start - cells, 0), min(span.stop + cells, count))
            for span, count in zip(window, self.shape, strict=True)
        )
        return rows, columns

    def nodes_in(self, window: Window) -> Array:
        """(layers, rows, columns) of node numbers."""
        layer, row, column = np.ogrid[0 : self.spans.shape[1], window[0], window[1]]
        return np.asarray((layer * self.shape[0] + row) * self.shape[1] + column)

    def set_spans(self, window: Window, spans: Array) -> None:
        if (more := spans.shape[1] - self.spans.shape[1]) > 0:
            self.spans = np.concatenate(
                (self.spans, np.full((3, more, *self.shape), np.nan, np.float32)), axis=1
            )
            for name in ("links", "open", "heights", "costs"):
                column = getattr(self, name)
                setattr(
                    self, name, np.concatenate((column, np.repeat(column[-1:], more * self.area, axis=0)))
                )
        self.spans[:, :, *window] = np.nan
        self.spans[:, : spans.shape[1], *window] = spans
        self.relink(window)

    def relink(self, window: Window) -> None:
        """Bring the graph up to date after the spans, costs or obstacles in a window have changed."""
        erosion = self.agent.radius / self.cell_size
        margin = math.ceil(erosion) + 2
        inner = self.grown(window, margin)
        outer = self.grown(inner, margin)
        spans = self.spans[:, :, *outer].copy()
        self._take_out_obstacles(spans[0], outer)
        links = _links_between(spans, self.agent)
        is_open = _eroded(links, np.isfinite(spans[0]).ravel(), erosion)
        straight = np.where(is_open[links[:, :4]] & is_open[:, None], links[:, :4], NOWHERE)
        nodes = self.nodes_in(outer)
        part = np.s_[
            :, *(slice(a.start - b.start, a.stop - b.start) for a, b in zip(inner, outer, strict=True))
        ]
        kept, local = nodes[part].ravel(), np.arange(nodes.size).reshape(nodes.shape)[part].ravel()
        links = np.append(nodes, NOWHERE)[_with_diagonals(straight)[local]]
        costs = np.broadcast_to(self.cell_costs[inner], nodes[part].shape).ravel()
        changed = (self.links[kept] != links).any(axis=1) | (self.open[kept] != is_open[local])
        changed |= (self.costs[kept] != costs) & is_open[local]
        self.links[kept], self.open[kept], self.costs[kept] = links, is_open[local], costs
        self.heights[kept] = self.spans[:2, :, *inner].mean(axis=0).ravel()
        self.least_cost = min(self.least_cost, float(costs.min(initial=1)))
        if changed.any():
            self.revision += 1
            self._changes.append(kept[changed])
            self._islands = None

    def _take_out_obstacles(self, tops: Array, window: Window) -> None:
        if not self.obstacles:
            return
        boxes = np.array(list(self.obstacles.values()))
        start = np.add(self.origin, np.multiply((window[1].start, window[0].start), self.cell_size))
        end = np.add(self.origin, np.multiply((window[1].stop, window[0].stop), self.cell_size))
        near = ((boxes[:, 0, ::2] <= end) & (boxes[:, 1, ::2] >= start)).all(axis=1)
        for low, high in boxes[near]:
            rows, columns = (
                slice(max(a.start - b.start, 0), max(a.stop - b.start, 0))
                for a, b in zip(self.window(low, high), window, strict=True)
            )
            under = tops[:, rows, columns]
            under[(under <= high[1] + 1e-3) & (under + self.agent.height > low[1] + 1e-3)] = np.nan

    def changed_since(self, revision: int) -> Array | None:
        """The nodes whose links or cost changed after an earlier `revision`; None if that is too long ago."""
        age = self.revision - revision
        if revision < 0 or age > len(self._changes):
            return None
        return np.unique(np.concatenate(list(self._changes)[-age:]))

    def islands(self) -> Array:
        """By node, a number that is the same for those between which there is a way."""
        if self._islands is None:
            roots = np.arange(len(self.links))
            first, direction = np.nonzero(self.links[:, :2] != NOWHERE)
            second = self.links[first, direction]
            while len(first):
                roots[np.maximum(first, second)] = np.minimum(first, second)
                while ((above := roots[roots]) != roots).any():
                    roots = above
                first, second = roots[first], roots[second]
                first, second = first[first != second], second[first != second]
            self._islands = roots
        return self._islands

    def centers(self, nodes: Array) -> Array:
        row, column = np.divmod(nodes % self.area, self.shape[1])
        x, z = (
            start + (cell + 0.5) * self.cell_size
            for start, cell in zip(self.origin, (column, row), strict=True)
        )
        return np.stack((x, self.heights[nodes], z), axis=-1)

    def center(self, node: int) -> Triple:
        row, column = divmod(node % self.area, self.shape[1])
        x, z = self.origin
        return x + (column + 0.5) * self.cell_size, self.heights.item(node), z + (row + 0.5) * self.cell_size

    def node_near(self, point: Triple) -> int:
        """The open node of a unit that may have strayed a little, or had an obstacle put down on it."""
        node = self.node_at(point)
        return self.nearest(point, self.stray_reach) if node == NOWHERE else node

    def node_at(self, point: Triple) -> int:
        """The open node that a point stands on or over, or NOWHERE."""
        x, y, z = point
        column = math.floor((x - self.origin[0]) / self.cell_size)
        row = math.floor((z - self.origin[1]) / self.cell_size)
        if 0 <= row < self.shape[0] and 0 <= column < self.shape[1]:
            limit = y + self.headroom
            for node in range(len(self.links) - 1 - self.area + row * self.shape[1] + column, -1, -self.area):
                if self.heights.item(node) <= limit:
                    return node if self.open.item(node) else NOWHERE
        return NOWHERE

    def nodes_at(self, points: Array) -> Array:
        """`node_at` for many."""
        column, row = np.floor((points[:, ::2] - self.origin) / self.cell_size).astype(np.int64).T
        inside = (row >= 0) & (row < self.shape[0]) & (column >= 0) & (column < self.shape[1])
        found, limit = np.full(len(points), NOWHERE), points[:, 1] + self.headroom
        for first in range(0, len(self.links) - 1, self.area):
            nodes = np.where(inside, first + row * self.shape[1] + column, NOWHERE)
            found = np.where(self.heights[nodes] <= limit, nodes, found)
        return np.where(self.open[found], found, NOWHERE)

    def nearest(self, point: Triple, reach: float, among: Array | None = None) -> int:
        """The open node nearest a point, if its cell is within `reach`. `among` is a mask by node."""
        span = min(reach, 1e9)
        nodes = self.nodes_in(self.window(np.subtract(point, span), np.add(point, span))).ravel()
        nodes = nodes[(self.open if among is None else among)[nodes]]
        if not len(nodes):
            return NOWHERE
        offsets = self.centers(nodes) - point
        level = np.hypot(*np.maximum(np.abs(offsets[:, ::2]) - self.cell_size / 2, 0).T)
        # The point may be anywhere between an agent's feet and its head.
        upright = np.maximum(offsets[:, 1] - self.headroom, -offsets[:, 1] - self.agent.height)
        gaps = level if self.headroom == math.inf else np.hypot(level, np.maximum(upright, 0))
        best = int(np.argmin(gaps + 1e-3 * np.linalg.norm(offsets, axis=1)))
        return int(nodes[best]) if gaps[best] <= reach else NOWHERE


def _links_between(spans: Array, agent: Agent) -> Array:
    """(n + 1, 8) for the nodes of a window, whatever the agent's width."""
    layers, rows, columns = spans.shape[1:]
    padded = np.pad(spans, ((0, 0), (0, 0), (1, 1), (1, 1)), constant_values=np.nan)
    cells = np.arange(rows * columns).reshape(rows, columns)
    top, foot, ceiling = spans
    straight = np.full((top.size + 1, 4), NOWHERE, np.int32)
    for direction, (x, z) in enumerate(STEPS[:4].tolist()):
        found = np.full(top.shape, NOWHERE)
        for layer in range(layers):
            its_top, its_foot, its_ceiling = padded[:, layer, 1 + z : 1 + z + rows, 1 + x : 1 + x + columns]
            passable = np.maximum(its_foot - top, foot - its_top) <= agent.step_height + 1e-4
            passable &= np.minimum(ceiling, its_ceiling) - np.maximum(top, its_top) >= agent.height - 1e-4
            found = np.where(passable, cells + (layer * rows + z) * columns + x, found)
        straight[:-1, direction] = found.ravel()
    return _with_diagonals(straight)


def _with_diagonals(straight: Array) -> Array:
    """A diagonal needs both ways round its corner, so that no corner is cut."""
    links = np.empty((len(straight), 8), np.int32)
    links[:, :4] = straight
    for first in range(4):
        second = (first + 1) % 4
        one_way, other_way = straight[straight[:, first], second], straight[straight[:, second], first]
        links[:, 4 + first] = np.where(one_way == other_way, one_way, NOWHERE)
    return links


def _eroded(links: Array, exists: Array, cells: float) -> Array:
    """Which nodes lie wholly `cells` or more from every wall and ledge."""
    exists = np.append(exists, False)
    clearance = np.where((links == NOWHERE).any(axis=1), 0, np.inf).astype(np.float32)
    for _ in range(math.ceil(cells - 1e-6) - 1):
        for direction, length in enumerate(LENGTHS.tolist()):
            np.minimum(clearance, clearance[links[:, direction]] + length, out=clearance)
    return np.asarray(exists & (clearance >= cells - 1e-6))
