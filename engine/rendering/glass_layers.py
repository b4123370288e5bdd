"""Sorts blended entities into layers, so that glass refracts a picture of all the layers behind it."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import partial

import numpy as np

from klieg.engine.core.maths.arrays import Array, normalized_rows
from klieg.engine.rendering.drawer_table import Call, Drawer
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.view import View
from klieg.engine.resources.meshes.mesh import mesh_data
from klieg.engine.scene.store import Store

# Each layer with glass in it costs a copy of the picture. What lies deeper is drawn with the last.
MOST_LAYERS = 8
# Overlap is found on a grid over the view. A set of its cells is an integer with a bit for each.
_CELLS = 64
_ROWS_BELOW = [sum(1 << _CELLS * row for row in range(count)) for count in range(_CELLS + 1)]
_CORNERS = np.array(list(itertools.product((-1, 1), repeat=3)), np.float32)


class NextLayer(Drawer):
    """Stands between two layers' calls, and has the picture copied again for the glass that follows.

    Blended drawables that this glass covers are drawn first, so that they are in the copy.
    """

    def __init__(self, store: Store, rows: Array) -> None:
        """`rows` are the entities of the layer that follows."""
        self._store = store
        self._glass = rows[store.batches.table["refracts"].take(store.batch[rows]).astype(bool)]

    def draw(self, frame: Frame, views: Sequence[View], call: Call) -> None:
        if len(self._glass):
            frame.stages.draw_covered(views[0], partial(self._covers, views[0]))
        frame.expire_copies()

    def _covers(self, view: View, spheres: Array) -> Array:
        """Which of (n, 4) spheres may be seen through some glass, with their centre in or behind its box."""
        corners = _corners(self._store, self._glass)
        edges = corners[:, (4, 2, 1)] - corners[:, :1]
        # The normals of each box's faces. That of a flat pane's rim comes from the pane's own.
        axes = np.cross(np.roll(edges, -1, axis=1), np.roll(edges, -2, axis=1))
        axes = normalized_rows(
            np.where(axes.any(axis=2, keepdims=True), axes, edges).reshape(-1, 3), (0, 1, 0)
        )
        axes = axes.reshape(-1, 3, 3)
        reaches = corners @ axes.transpose(0, 2, 1)
        low, high = reaches.min(axis=1)[..., None], reaches.max(axis=1)[..., None]
        centers, eye, forward = spheres[:, :3], np.array(view.eye), np.array(view.forward)
        eyes = centers - np.outer((centers - eye) @ forward, forward) if view.orthographic else eye[None]
        start, end = axes @ eyes.T, axes @ centers.T
        in_front = ((start < low) & (end < low) | (start > high) & (end > high)).any(axis=1)
        # Whether the line of sight to the centre passes within the radius of the box.
        radii, step = spheres[:, 3], np.where(end == start, 1e-12, end - start)
        one, other = (low - radii - start) / step, (high + radii - start) / step
        crosses = np.minimum(one, other).max(axis=1).clip(0) <= np.maximum(one, other).min(axis=1).clip(max=1)
        covered: Array = (crosses & ~in_front).any(axis=0)
        return covered


def glass_layers(store: Store, rows: Array, view: View) -> Array | None:
    """For rows in order from back to front, how many layers of glass cover each. None without any glass."""
    refracts = store.batches.table["refracts"].take(store.batch[rows])
    if not refracts.any():
        return None
    # For each layer, the cells in which whatever comes next belongs to that layer or a deeper one.
    covered, layers = [0] * MOST_LAYERS, []
    for left, low, right, high, glass in reversed(
        np.column_stack((_cells(store, rows, view), refracts)).tolist()
    ):
        cells = ((1 << right) - (1 << left)) * (_ROWS_BELOW[high] - _ROWS_BELOW[low])
        layer = MOST_LAYERS - 1
        while layer and not covered[layer] & cells:
            layer -= 1
        covered[min(layer + glass, MOST_LAYERS - 1)] |= cells
        layers.append(layer)
    return np.array(layers[::-1])


def _cells(store: Store, rows: Array, view: View) -> Array:
    """For each row, the first column and row of the grid that it may touch, and those past the last."""
    clip = _corners(store, rows) @ view.view_projection[:3] + view.view_projection[3]
    w = clip[..., 3:]
    unbounded = ~(w > 1e-6).all(axis=1) | store.batches.table["never_culled"].take(store.batch[rows])[:, None]
    places = (clip[..., :2] / np.maximum(w, 1e-6) + 1) * (_CELLS / 2)
    lows = np.where(unbounded, 0, np.floor(places.min(axis=1)))
    highs = np.where(unbounded, _CELLS, np.ceil(places.max(axis=1)))
    cells: Array = np.nan_to_num(np.hstack((lows, highs))).clip(0, _CELLS).astype(np.int64)
    return cells


def _corners(store: Store, rows: Array) -> Array:
    """Of a box round each entity, in the world: the mesh's own box, unless its vertices may move."""
    numbers, batch_of = np.unique(store.batch[rows], return_inverse=True)
    boxes, rigid = np.zeros((len(numbers), 2, 3), np.float32), np.zeros(len(numbers), bool)
    for index, number in enumerate(numbers.tolist()):
        mesh, state = store.batches.pair(number)
        data = mesh_data(mesh)
        boxes[index] = data.low, data.high
        rigid[index] = data.deformer is None and not (state.bounds_margin or state.world_margin)
    world, spheres = store.world[rows], store.spheres[:, rows].T
    local = np.where(_CORNERS < 0, boxes[:, :1], boxes[:, 1:])[batch_of]
    tight = local @ world[:, :, :3].transpose(0, 2, 1) + world[:, None, :, 3]
    radii = spheres[:, 3] + store.batches.table["world_margin"].take(store.batch[rows])
    loose = spheres[:, None, :3] + _CORNERS * radii[:, None, None]
    corners: Array = np.where(rigid[batch_of, None, None], tight, loose)
    return corners
