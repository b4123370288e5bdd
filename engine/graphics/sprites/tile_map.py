"""A level made of a sheet's frames, in a grid."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from klieg.engine.core.errors import SceneError, SettingError
from klieg.engine.core.maths.arrays import Array, read_only
from klieg.engine.core.maths.vector import Vec3, VectorLike
from klieg.engine.core.settings import Revised, Setting, instance_of, number_setting
from klieg.engine.gameplay.collision import Shape, VoxelShape
from klieg.engine.graphics.sprites.frames import Clip
from klieg.engine.graphics.sprites.hitbox import undrawn_material
from klieg.engine.graphics.sprites.sheet import SpriteSheet
from klieg.engine.graphics.sprites.system import Sprites
from klieg.engine.graphics.sprites.table import HAIR, QUAD, QuadTable, Style, to_effect
from klieg.engine.rendering.checked import Checked
from klieg.engine.resources.materials.effect_material import EffectMaterial
from klieg.engine.scene.entity import Entity, row_of
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.node import Node, point_of
from klieg.renderer import BlendState

EMPTY = -1
Tile = int | str | None


class TileMap(Revised):
    """A grid of a sheet's frames. `scene.spawn(level)` puts its bottom left corner at the entity's position.

    - `sheet`: a `SpriteSheet` whose frames are all of one size.
    - `cells`: frame numbers in a 2D array, top row first, with -1 for none. Or text, a line for each row.
    - `legend`: for text, what each character shows: a frame's number or name, an animation's name, or None
      for a mark that `find` finds. A space and "." are empty.
    - `solid`: the tiles that collide, as frames, animations or characters. True is all, and False none.

    `level[row, column]` reads and assigns cells, slices too, and collision follows.
    """

    order = number_setting("Sprites and tile maps with a higher one are drawn on top.")
    blend = Checked.blend("A blending preset.")
    effect = Setting(to_effect, "`Material.from_effect(path)` for an effect as XNA's SpriteBatch takes.")

    def __init__(
        self,
        sheet: SpriteSheet,
        cells: Any,
        legend: Mapping[str, Tile] | None = None,
        *,
        solid: bool | Iterable[int | str] = True,
        order: float = -1.0,
        blend: str | BlendState = "alpha",
        effect: EffectMaterial | None = None,
    ) -> None:
        frames = self._frames = instance_of(SpriteSheet)("sheet", sheet)._frames
        if len({rect[2:] for rect in frames.rects}) > 1:
            raise SettingError("a tile map needs a sheet whose frames are all of one size")
        self.order, self.blend, self.effect = order, blend, effect
        self._tile_size = tuple(side / frames.pixels_per_unit for side in frames.rects[0][2:])
        # A cell holds a frame's number, or that of an animation, which count on from the frames.
        self._animations = list(frames.clips)
        self._legend: dict[str, int] = {}
        self._legend = {" ": EMPTY, ".": EMPTY} | {
            key: self._number(tile) for key, tile in (legend or {}).items()
        }
        self._text = _characters(cells)
        if self._text is None and legend is not None:
            raise SettingError("a legend is for cells that are given as text")
        self._cells = self._numbers(cells if self._text is None else self._text)
        if self._cells.ndim != 2 or not self._cells.size:
            raise SettingError(f"cells must have rows and columns, not the shape {self._cells.shape}")
        # The last stands for EMPTY.
        self._blocks = np.zeros(len(frames.rects) + len(self._animations) + 1, bool)
        if isinstance(solid, bool):
            self._blocks[:] = solid
        else:
            single = isinstance(solid, int) or solid in (*frames.names, *self._animations)
            self._blocks[[self._number(tile) for tile in ([solid] if single else solid)]] = True
        self._blocks[EMPTY] = False
        self._entity: Entity | None = None
        self._shape: VoxelShape | None = None

    def _number(self, tile: Any) -> int:
        frames = self._frames
        if tile is None or (not isinstance(tile, str) and tile == EMPTY):
            return EMPTY
        if isinstance(tile, str):
            if tile in self._legend:
                return self._legend[tile]
            if tile in self._animations:
                return len(frames.rects) + self._animations.index(tile)
            if len(tile) == 1 and tile not in frames.names:
                raise SettingError(f"the legend has no {tile!r}; give it a frame, or None for a mark")
        return frames.number_of("a tile", tile)

    def _numbers(self, tiles: Any) -> Array:
        try:
            given = np.asarray(tiles)
        except ValueError:
            raise SettingError("the rows of cells must be equally long") from None
        # np.zeros and np.loadtxt give floats.
        is_whole = given.dtype.kind == "f" and np.isfinite(given).all() and (given == given.round()).all()
        if given.dtype.kind not in "iu" and not is_whole:
            return np.array([self._number(tile) for tile in given.ravel().tolist()], np.int32).reshape(
                given.shape
            )
        most = len(self._frames.rects) + len(self._animations) - 1
        if given.size and not EMPTY <= given.min() <= given.max() <= most:
            worst = given.max() if given.max() > most else given.min()
            raise SettingError(
                f"there is no tile {worst:.0f}: the sheet has {len(self._frames.rects)} frames"
            )
        return given.astype(np.int32)

    @property
    def cells(self) -> Array:
        """The tiles' numbers by [row, column], read-only. Animations count on from the sheet's frames."""
        return read_only(self._cells)

    @property
    def entity(self) -> Entity | None:
        """The entity that it was spawned as, or None."""
        return self._entity if self._entity is not None and self._entity.alive else None

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """(left, bottom, right, top) in world metres, as `PixelCamera.bounds` takes."""
        (rows, columns), (width, height) = self._cells.shape, self._tile_size
        xs, ys, _ = zip(
            *(self._in_world(x, y) for x in (0, columns * width) for y in (0, rows * height)), strict=True
        )
        return min(xs), min(ys), max(xs), max(ys)

    def __getitem__(self, where: Any) -> Any:
        found = self._cells[where]
        return found.copy() if found.ndim else int(found)

    def __setitem__(self, where: Any, tiles: Any) -> None:
        if where is None:
            raise SettingError("None is no cell; cell_at gives it for a point outside the map")
        self._cells[where] = self._numbers(tiles)
        if self._text is not None:
            self._text[where] = tiles if isinstance(tiles, str) and len(tiles) == 1 else ""
        self._revision += 1
        if self._shape is not None:
            rows, columns = (
                axis[where] for axis in np.broadcast_arrays(*np.indices(self._cells.shape, sparse=True))
            )
            self._shape[columns, len(self._cells) - 1 - rows, 0] = self._blocks[self._cells[where]]

    def cell_at(self, point: VectorLike | Node) -> tuple[int, int] | None:
        """The (row, column) at a world point or an entity, or None outside the map."""
        x, y, _ = point_of(point) if self.entity is None else self.entity.to_local(point_of(point))
        (rows, columns), (width, height) = self._cells.shape, self._tile_size
        row, column = rows - 1 - math.floor(y / height), math.floor(x / width)
        return (row, column) if 0 <= row < rows and 0 <= column < columns else None

    def center_of(self, row: int, column: int) -> Vec3:
        """The world point in the middle of a cell. `row` counts from the top, and `column` from the left."""
        width, height = self._tile_size
        return self._in_world((column + 0.5) * width, (len(self._cells) - row - 0.5) * height)

    def _in_world(self, x: float, y: float) -> Vec3:
        return Vec3(x, y, 0) if self.entity is None else self.entity.to_world((x, y, 0))

    def find(self, tile: Tile) -> list[Vec3]:
        """The world centres of the cells that hold a tile, or that were written with a character."""
        number = self._number(tile)
        found = (
            self._text == tile if self._text is not None and tile in self._legend else self._cells == number
        )
        return [self.center_of(row, column) for row, column in np.argwhere(found).tolist()]

    def spawn_into(self, entity: Entity) -> None:
        """What `Scene.spawn` calls."""
        if self.entity is not None:
            raise SceneError("this tile map is in a scene already; make another TileMap for a second copy")
        self._entity, self._shape = entity, None
        # A material, though it has no mesh, so that it starts with a white tint.
        graph_of(entity).set_appearance(row_of(entity), None, undrawn_material())
        entity.scene.system(Sprites).add_map(row_of(entity), self)
        if self._blocks.any():
            width, height = self._tile_size
            thickness = min(width, height)
            filled = self._blocks[self._cells[::-1].T][:, :, None]
            self._shape = Shape.voxels(filled, size=(width, height, thickness), corner=(0, 0, -thickness / 2))
            entity.scene.collisions.set_shape(entity, self._shape)

    def _style(self) -> Style:
        return Style(self._frames.texture, self.blend, self.effect)

    def _window(self, low: Array, high: Array) -> tuple[int, int, int, int]:
        """The rows and columns that a local rectangle touches, in whole blocks so that they seldom change."""
        (rows, columns), (width, height) = self._cells.shape, self._tile_size
        edges = rows - high[1] / height, rows - low[1] / height, low[0] / width, high[0] / width
        top, bottom, left, right = (
            min(max((math.floor(edge / _BLOCK) + at % 2) * _BLOCK, 0), (rows, columns)[at // 2])
            for at, edge in enumerate(edges)
        )
        return top, bottom, left, right

    def _quads(self, table: QuadTable, window: tuple[int, int, int, int]) -> Array:
        """One for each tile in the window, less what the whole map has in common."""
        top, bottom, left, right = window
        rows, columns = np.nonzero(self._cells[top:bottom, left:right] >= 0)
        tiles, which = np.unique(self._cells[rows + top, columns + left], return_inverse=True)
        kinds = np.zeros(len(tiles), QUAD)
        for at, clip in enumerate(map(self._clip, tiles.tolist())):
            kinds[at] = 0, HAIR, clip.fps, table.first_of(clip), len(clip.frames), clip.loop, False, 0, 0, 0
        quads: Array = kinds[which]
        # A tile's pivot is the map's corner, so that neighbours work out the same edges.
        shape = quads["shape"]
        shape[:, 0], shape[:, 1] = -columns - left, len(self._cells) - rows - top
        shape[:, 2:] = 1 / self._frames.pixels_per_unit
        return quads

    def _clip(self, tile: int) -> Clip:
        frames = self._frames
        beyond = tile - len(frames.rects)
        return frames.still("a tile", tile) if beyond < 0 else frames.clip(self._animations[beyond])


_BLOCK = 16


def _characters(cells: Any) -> Array | None:
    """Text as an array of characters, its short lines filled with spaces. None if they are not text."""
    if isinstance(cells, str):
        lines = textwrap.dedent(cells.replace("\r\n", "\n")).strip("\n").split("\n")
    elif isinstance(cells, list | tuple) and cells and all(isinstance(line, str) for line in cells):
        lines = list(cells)
    else:
        return None
    width = max(map(len, lines))
    return np.array([list(line.ljust(width)) for line in lines], "U1")
