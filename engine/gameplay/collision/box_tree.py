"""A bounding-volume tree over boxes that do not change, searched for one query or for an array of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from heapq import heappop, heappush

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Triple
from klieg.engine.gameplay.collision.convex import Bounds

# A child's box, and its node or, for one of the boxes that the tree holds, `~number`.
Child = tuple[float, float, float, float, float, float, int]
_CROWD = 96


class BoxTree:
    """Every node has four children, numbered from `4 * node + 1`, and every leaf is equally deep."""

    def __init__(self, low: Array, high: Array, like: BoxTree | None = None) -> None:
        """`low` and `high` are (n, 3). A tree `like` this one, over the same things, saves sorting them."""
        self._depth = max((max(len(low), 1) - 1).bit_length() + 1, 2) // 2
        self._items: Array = _leaves((low + high).T, self._depth) if like is None else like._items
        self._first_leaf = (4**self._depth - 1) // 3
        # The last column is for unused leaves: no comparison with NaN holds.
        boxes = np.full((6, len(low) + 1), np.nan, np.float32)
        boxes[:3, :-1], boxes[3:, :-1] = low.T, high.T
        slack = np.fmax(np.abs(boxes[:3]), np.abs(boxes[3:])) * 1e-6 + 1e-7
        boxes[:3] -= slack
        boxes[3:] += slack
        boxes = boxes.take(self._items, axis=1)
        levels = []
        for _ in range(self._depth):
            levels.append(np.ascontiguousarray(boxes.reshape(6, -1, 4).transpose(0, 2, 1)))
            boxes = np.concatenate([np.fmin.reduce(levels[-1][:3], 1), np.fmax.reduce(levels[-1][3:], 1)])
        # By bound, child and node: nodes last, so that numpy's loops are long.
        self._boxes = np.concatenate(levels[::-1], axis=2)
        self.bounds = boxes[:, 0].astype(np.float64)
        self._opened: dict[int, list[Child]] = {}

    def _open(self, node: int) -> list[Child]:
        """A node as Python numbers, made when a single query first comes by."""
        first = 4 * node + 1
        children = list(range(first, first + 4))
        if (leaf := first - self._first_leaf) >= 0:
            children = (~self._items[leaf : leaf + 4]).tolist()
        boxes = zip(*self._boxes[:, :, node].tolist(), children, strict=True)
        opened = self._opened[node] = [box for box in boxes if box[0] == box[0]]
        return opened

    def in_box(self, bounds: Bounds) -> Iterator[int]:
        """The boxes that overlap one."""
        lx, ly, lz, hx, hy, hz = bounds
        nodes, opened = [0], self._opened
        while nodes:
            node = nodes.pop()
            for ax, ay, az, bx, by, bz, child in opened.get(node) or self._open(node):
                if ax <= hx and bx >= lx and az <= hz and bz >= lz and ay <= hy and by >= ly:
                    if child < 0:
                        yield ~child
                    else:
                        nodes.append(child)

    def along(self, bounds: Bounds, step: Triple, limit: float) -> Iterator[tuple[float, int]]:
        """The boxes that one meets as it moves by up to `limit` steps, nearest first, with how far it got."""
        lx, ly, lz, hx, hy, hz = bounds
        ix, iy, iz = 1 / (step[0] or 1e-300), 1 / (step[1] or 1e-300), 1 / (step[2] or 1e-300)
        waiting, opened = [(0.0, 0)], self._opened
        while waiting:
            reached, node = heappop(waiting)
            if node < 0:
                yield reached, ~node
                continue
            for ax, ay, az, bx, by, bz, child in opened.get(node) or self._open(node):
                near, far = (ax - hx) * ix, (bx - lx) * ix
                if ix < 0:
                    near, far = far, near
                if near < 0.0:
                    near = 0.0
                if far > limit:
                    far = limit
                if near > far:
                    continue
                a, b = (az - hz) * iz, (bz - lz) * iz
                if iz < 0:
                    a, b = b, a
                if a > near:
                    near = a
                if b < far:
                    far = b
                if near > far:
                    continue
                a, b = (ay - hy) * iy, (by - ly) * iy
                if iy < 0:
                    a, b = b, a
                if a > near:
                    near = a
                if near <= far and near <= b:
                    heappush(waiting, (near, child))

    def in_boxes(self, low: Array, high: Array, crowded: Array | None = None) -> tuple[Array, Array]:
        """Each pair of a query and a box that overlap. The queries are (n, 3).

        With a mask `crowded`, a query that overlaps very many is marked there, and has no pairs.
        """
        wanted = np.concatenate([high.T, low.T]).astype(np.float32)

        def overlaps(boxes: Array, queries: Array) -> Array:
            these = wanted.take(queries, axis=1)[:, None]
            inside = (boxes[:3] <= these[:3]) & (boxes[3:] >= these[3:])
            return np.asarray(inside[0] & inside[1] & inside[2])

        return self._search(len(low), overlaps, crowded)

    def on_rays(self, origins: Array, directions: Array, lengths: Array) -> tuple[Array, Array]:
        """Each pair of a ray and a box that it crosses."""
        inverse = 1 / np.where(np.abs(directions.T) < 1e-20, 1e-20, directions.T)
        rays = np.concatenate([origins.T, inverse, lengths[None]]).astype(np.float32)

        def crosses(boxes: Array, queries: Array) -> Array:
            these = rays.take(queries, axis=1)[:, None]
            sides = boxes.reshape(2, 3, 4, -1)
            sides -= these[:3]
            sides *= these[3:6]
            near, far = np.minimum(*sides).max(axis=0), np.maximum(*sides).min(axis=0)
            return np.asarray(np.maximum(near, 0) <= np.minimum(far, these[6]) * np.float32(1.00001))

        with np.errstate(over="ignore"):
            return self._search(len(origins), crosses)

    def _search(
        self, count: int, test: Callable[[Array, Array], Array], crowded: Array | None = None
    ) -> tuple[Array, Array]:
        queries, nodes = np.arange(count), np.zeros(count, np.intp)
        for _ in range(self._depth):
            passed = np.flatnonzero(test(self._boxes.take(nodes, axis=2), queries))
            child = passed // max(len(nodes), 1)
            passed -= child * len(nodes)
            queries, nodes = queries.take(passed), nodes.take(passed) * 4 + child + 1
            if crowded is not None and (over := np.bincount(queries, minlength=count) > _CROWD).any():
                crowded |= over
                queries, nodes = queries[~over[queries]], nodes[~over[queries]]
        return queries, self._items.take(nodes - self._first_leaf)


def _leaves(centers: Array, depth: int) -> Array:
    """For each leaf, a box's number or -1. Each node's boxes are shared out along their longest side."""
    count = centers.shape[1]
    order, centers = np.arange(count), np.ascontiguousarray(centers)
    for level in range(depth - 1):
        edges = np.arange(4**level + 1) * count // 4**level
        low = np.minimum.reduceat(centers, edges[:-1], axis=1)
        size = np.maximum.reduceat(centers, edges[:-1], axis=1) - low
        nodes = np.repeat(np.arange(4**level), np.diff(edges))
        longest = size.argmax(axis=0), np.arange(4**level)
        along = centers[longest[0][nodes], np.arange(count)] - low[longest][nodes]
        sorting = np.argsort(nodes + along / (size[longest] * 1.01 + 1e-30)[nodes])
        order, centers = order[sorting], centers.take(sorting, axis=1)
    items = np.full(4**depth, -1, np.intp)
    items[np.diff(np.arange(4**depth + 1) * count // 4**depth) > 0] = order
    return items
