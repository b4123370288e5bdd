"""The quads of one view in the order drawn, redone only as far as they have changed."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.settings import revision_of
from klieg.engine.graphics.sprites.table import QUAD, QuadTable
from klieg.engine.rendering.view import View
from klieg.engine.scene.columns import SHOWN
from klieg.engine.scene.store import Store

_CLIP_CORNERS = np.array([(x, y, z, 1.0) for x in (-1, 1) for y in (-1, 1) for z in (0, 1)])


class Arrangement:
    """`records`, `shapes` and `rects` have a row for each quad. Each is replaced, never edited."""

    def __init__(self, store: Store, table: QuadTable) -> None:
        self._store, self._table = store, table
        self.records: Array = np.zeros((0, 16), np.float32)
        self.shapes: Array = np.zeros((0, 4), np.float32)
        self.rects: Array = self.shapes
        # The number of a style, its first quad, and how many follow.
        self.runs: list[tuple[int, int, int]] = []
        # The rows of the sprites and tile maps in the order drawn, and that of each quad.
        self._sorted: Array = np.zeros(0, np.intp)
        self._rows = self._sorted
        self._sort_keys: Any = None
        self._seen: dict[str, Any] = {}
        self._tiles: dict[int, tuple[Any, Array]] = {}

    def show_each_style(self) -> None:
        """As one quad of no size, for a warm-up."""
        self.records = np.zeros((1, 16), np.float32)
        self.shapes = self.rects = np.zeros((1, 4), np.float32)
        self.runs = [(number, 0, 1) for number in self._table.styles]

    def _changed(self, name: str, state: Any) -> bool:
        changed: bool = self._seen.get(name) != state
        self._seen[name] = state
        return changed

    def update(self, view: View, maps: Mapping[int, Any], time: float) -> None:
        store, table = self._store, self._table
        sight = tuple(view.forward), view.layers, tuple(view.hidden)
        moved = self._changed("scene", (store.revision, table.sorting, sight))
        resorted = moved and self._sort(view)
        if maps and self._changed("maps", (view, store.revision, table.revision)) | (
            len(maps) != len(self._tiles)
        ):
            resorted |= self._cut_maps(view, maps)
        regathered = self._changed("quads", table.revision) or resorted
        if regathered:
            self._gather(maps)
        if moved or regathered:
            self.records = store.records.take(self._rows, axis=0)
        if self._changed("time", time if len(self._rate) else None) or regathered:
            self._animate(time, regathered)

    def _sort(self, view: View) -> bool:
        store, quads = self._store, self._table.quads
        if self._changed("members", self._table.sorting):
            self._members = np.flatnonzero(quads["style"])
            self._by_height = quads["y_sort"].take(self._members)
            self._sort_keys = None
        rows = self._members
        places = store.world[:, :, 3].take(rows, axis=0)
        shown = store.flags.take(rows) & SHOWN != 0
        if view.layer_mask is not None:
            shown &= view.layer_mask.take(store.layer.take(rows))
        if len(view.hidden):
            shown &= ~np.isin(rows, view.hidden)
        keys = shown, places[:, 1] * self._by_height, places @ np.array(view.forward, np.float32)
        if self._sort_keys is not None and all(map(np.array_equal, keys, self._sort_keys)):
            return False
        self._sort_keys, rows = keys, rows[shown]
        ties = quads["serial"].take(rows), quads["style"].take(rows)
        self._sorted = rows[np.lexsort((*ties, -keys[1][shown], -keys[2][shown], quads["order"].take(rows)))]
        return True

    def _cut_maps(self, view: View, maps: Mapping[int, Any]) -> bool:
        """Make the quads of the part of each map that the view may show."""
        corners = _CLIP_CORNERS @ np.linalg.inv(view.view_matrix @ view.lens)
        corners = corners[:, :3] / corners[:, 3:]
        known, self._tiles, changed = self._tiles, {}, False
        for row, tile_map in maps.items():
            world = self._store.world[row]
            local = (corners - world[:, 3]) @ np.linalg.pinv(world[:, :3]).T
            state = tile_map, revision_of(tile_map), tile_map._window(local.min(axis=0), local.max(axis=0))
            if row in known and known[row][0] == state:
                self._tiles[row] = known[row]
            else:
                self._tiles[row], changed = (state, tile_map._quads(self._table, state[2])), True
        return changed

    def _gather(self, maps: Mapping[int, Any]) -> None:
        rows = self._sorted
        quads = self._table.quads.take(rows)
        styles = quads["style"]
        if maps:
            counts, parts, start = np.ones(len(rows), np.intp), [], 0
            for at in np.flatnonzero(quads["length"] == 0).tolist():
                tiles = self._tiles[int(rows[at])][1]
                parts += [quads[start:at], tiles]
                counts[at], start = len(tiles), at + 1
            quads = np.concatenate((*parts, quads[start:]), dtype=QUAD)
            rows, styles = rows.repeat(counts), styles.repeat(counts)
        self._rows, self.shapes = rows, np.ascontiguousarray(quads["shape"])
        starts = np.flatnonzero(np.diff(styles, prepend=0))
        lengths = np.diff(starts, append=len(styles))
        self.runs = list(zip(styles[starts].tolist(), starts.tolist(), lengths.tolist(), strict=True))

        self._frames = quads["first"].copy()
        self._animated = np.flatnonzero(quads["length"] > 1)
        self._first, self._start, self._rate, self._length, loop = (
            quads[name].take(self._animated) for name in ("first", "start", "rate", "length", "loop")
        )
        self._last_step = np.where(loop, np.inf, self._length - 1)
        self._steps: Any = None

    def _animate(self, time: float, regathered: bool) -> None:
        steps = np.minimum(self._start + self._rate * time, self._last_step).astype(np.int32)
        if regathered or not np.array_equal(steps, self._steps):
            self._steps = steps
            self._frames[self._animated] = self._first + steps % self._length
            self.rects = self._table.rects.take(self._frames, axis=0)
