"""A scene's sprites and tile maps: one table, drawn in order, with a draw for each run of one style."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import VectorLike
from klieg.engine.core.settings import revision_of
from klieg.engine.graphics.sprites.arrangement import Arrangement
from klieg.engine.graphics.sprites.drawing import SpriteDrawing, keep_effects
from klieg.engine.graphics.sprites.hitbox import undrawn_material
from klieg.engine.graphics.sprites.table import QuadTable
from klieg.engine.rendering.drawable import DrawHooks
from klieg.engine.rendering.render_context import RenderContext, view_of, watch_files
from klieg.engine.resources.materials.effect_material import effect_file
from klieg.engine.resources.materials.material import material_data
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.system import System

# Metres by which sprites count as farther away, so that particles in their plane are drawn over them.
_BEHIND = 1e-3


class Sprites(System, DrawHooks):
    stages = ("blended", "identity")

    def __init__(self, scene: Any) -> None:
        super().__init__(scene)
        self._store = graph_of(scene)
        self.table = QuadTable()
        # By row: whether the sprite's animation is over, and what to do then.
        self.endings: dict[int, tuple[Callable[[], bool], Callable[[], object]]] = {}
        self._maps: dict[int, Any] = {}
        self._map_revisions: dict[int, tuple[int, int]] = {}
        self._members: tuple[int, Array] = -1, np.zeros(0, np.intp)
        self._placed: Any = None
        self._batches_revision = -1
        self._store.on_destroy.append(self._forget)
        self._store.sprite_rank = self._rank

    def _rank(self, row: int, forward: VectorLike) -> tuple[float, ...] | None:
        """The keys of `Arrangement`'s sort for one row: the greater is drawn on top."""
        self._sync_maps()
        if row >= len(self.table.quads) or not (quad := self.table.quads[row])["style"]:
            return None
        place = np.array(self._store.world_position(row), np.float32)
        depth = float(place @ np.array(forward, np.float32))
        return quad["order"], -depth, -place[1] * quad["y_sort"], quad["style"], quad["serial"]

    def add_map(self, row: int, tile_map: Any) -> None:
        self._maps[row] = tile_map
        self._map_revisions[row] = -1, next(self.table.serials)

    def _forget(self, rows: Array) -> None:
        styles = self.table.quads["style"]
        gone = [row for row in rows.tolist() if row < len(styles) and styles[row]]
        for row in gone:
            self.endings.pop(row, None)
        if gone:
            self.table.erase(gone)
        for row in self._maps.keys() & rows.tolist() if self._maps else ():
            del self._maps[row], self._map_revisions[row]

    def _keep_boxes_undrawn(self) -> None:
        """A material that is assigned to a parent, or to a group, reaches the sprites' boxes too."""
        store, undrawn = self._store, undrawn_material()
        if self._batches_revision != store.batches.revision:
            rows = np.flatnonzero(self.table.quads["style"] * self.table.quads["length"])
            for row in rows[store.material_serial[rows] != material_data(undrawn).serial].tolist():
                store.set_appearance(row, store.mesh_of(row), undrawn)
            self._batches_revision = store.batches.revision

    def update(self, dt: float) -> None:
        self._keep_boxes_undrawn()
        for row, ending in [each for each in self.endings.items() if each[1][0]()]:
            # An earlier action may have destroyed this sprite, or started another animation on it.
            if self.endings.get(row) is ending:
                del self.endings[row]
                ending[1]()

    def _sync_maps(self) -> None:
        """A map has a row in the table for its place in the order; a clip of no frames marks it."""
        table = self.table
        for row, tile_map in self._maps.items():
            revision, serial = self._map_revisions[row]
            if revision != revision_of(tile_map):
                self._map_revisions[row] = revision_of(tile_map), serial
                style = table.style_number(tile_map._style())
                table.write(row, (0, 0, 0, 0, 0, False, False, style, tile_map.order, serial), resort=True)

    def prepare(self, context: RenderContext) -> None:
        table = self.table
        self._sync_maps()
        if self._members[0] != table.sorting:
            self._members = table.sorting, np.flatnonzero(table.quads["style"])
            table.keep_styles(set(np.unique(table.quads["style"][self._members[1]]).tolist()))
            effects = [style.effect for style in table.styles.values() if style.effect is not None]
            keep_effects(context, effects)
            watch_files(context, [effect_file(effect) for effect in effects])
        rows = self._members[1]
        context.keep("views", _Views).begin()
        placed = self._store.revision, table.sorting
        if len(rows) and placed != self._placed:
            self._placed = placed
            x, y, z = (
                np.ones(len(rows), np.float32) @ self._store.world[:, :, 3].take(rows, axis=0) / len(rows)
            ).tolist()
            self.bounding_sphere = x, y, z - _BEHIND, math.inf

    def draw(self, context: RenderContext) -> None:
        self._sync_maps()
        view = view_of(context)
        if context.warming_up:
            sample = Arrangement(self._store, self.table)
            sample.show_each_style()
            SpriteDrawing("sample").draw(context, sample, self.table.styles)
            return
        arrangement, drawing = context.keep("views", _Views).take(self._store, self.table, context.stage)
        arrangement.update(view, self._maps, self.scene.time)
        drawing.draw(context, arrangement, self.table.styles)


class _Views:
    """An arrangement for each view, by its place in the frame, and one more for picking."""

    def __init__(self) -> None:
        self._kept: dict[int, tuple[Arrangement, SpriteDrawing]] = {}
        self._next = 0

    def begin(self) -> None:
        self._next = 0

    def take(self, store: Any, table: QuadTable, stage: str | None) -> tuple[Arrangement, SpriteDrawing]:
        number = -1 if stage == "identity" else self._next
        self._next += stage != "identity"
        if number not in self._kept:
            self._kept[number] = Arrangement(store, table), SpriteDrawing(str(number))
        return self._kept[number]
