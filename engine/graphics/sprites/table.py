"""A scene's sprites as arrays, a row for each quad."""

from __future__ import annotations

import itertools
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.arrays import Array
from klieg.engine.graphics.sprites.frames import Clip, Rect
from klieg.engine.resources.materials.effect_material import EffectMaterial
from klieg.engine.resources.textures.texture import Texture, texture_data
from klieg.renderer import BlendState

QUAD = np.dtype(
    [
        # The pivot's (u, v), and the metres for a texel across and down, negative where flipped.
        ("shape", np.float32, 4),
        # Its place in the clip, in frames, is `start + rate * time`.
        ("start", np.float64),
        ("rate", np.float64),
        # The clip's rectangles in `QuadTable.rects`.
        ("first", np.int32),
        ("length", np.int32),
        ("loop", np.bool_),
        ("y_sort", np.bool_),
        # The number of its style, or 0 for a row of the scene that is no sprite.
        ("style", np.int32),
        ("order", np.float64),
        ("serial", np.int64),
    ],
    align=True,
)
# Keeps a frame that is due exactly now from coming a step late through rounding.
HAIR = 1e-6


class Style(NamedTuple):
    """What quads must have in common to be one draw."""

    texture: Texture
    blend: str | BlendState
    effect: EffectMaterial | None


def to_effect(name: str, value: Any) -> EffectMaterial | None:
    if value is not None and not isinstance(value, EffectMaterial):
        raise SettingError(f"{name} must be Material.from_effect(path) or None, not {value!r}")
    return value


class QuadTable:
    """`quads` is indexed by the scene's rows. `revision` grows with any edit, `sorting` with some."""

    def __init__(self) -> None:
        self.quads: Array = np.zeros(0, QUAD)
        self.revision = self.sorting = 0
        self.styles: dict[int, Style] = {}
        self.serials = itertools.count(1)
        self._style_numbers: dict[Hashable, int] = {}
        self._rects: list[Rect] = []
        self._rect_array: Array = np.zeros((0, 4), np.float32)
        self._firsts: dict[tuple[Rect, ...], int] = {}

    @property
    def rects(self) -> Array:
        """The rectangles of every clip in use, end to end."""
        if len(self._rect_array) < len(self._rects):
            self._rect_array = np.array(self._rects, np.float32)
        return self._rect_array

    def first_of(self, clip: Clip) -> int:
        first = self._firsts.get(clip.rects)
        if first is None:
            first = self._firsts[clip.rects] = len(self._rects)
            self._rects += clip.rects
        return first

    def style_number(self, style: Style) -> int:
        key = texture_data(style.texture).binding, style.blend, style.effect
        number = self._style_numbers.get(key)
        if number is None:
            number = self._style_numbers[key] = next(self.serials)
            self.styles[number] = style
        return number

    def keep_styles(self, used: set[int]) -> None:
        """Let go of the others' textures."""
        self.styles = {number: style for number, style in self.styles.items() if number in used}
        self._style_numbers = {key: number for key, number in self._style_numbers.items() if number in used}

    def write(self, row: int, quad: tuple[Any, ...], resort: bool) -> None:
        if row >= len(self.quads):
            self.quads = np.concatenate((self.quads, np.zeros(row + 256, QUAD)))
        self.quads[row] = quad
        self.revision += 1
        self.sorting += resort

    def erase(self, rows: list[int]) -> None:
        self.quads["style"][rows] = 0
        self.revision += 1
        self.sorting += 1
