"""Rasterised glyphs, packed into one picture."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from klieg.engine.interface.hud import fonts, segments

if TYPE_CHECKING:
    from PIL.ImageFont import FreeTypeFont

FIRST_SIDE = 512
LARGEST_SIDE = 4096
DIGITS = "0123456789"


class Style(NamedTuple):
    fonts: tuple[str, ...]
    pixels: int
    bold: bool


class Run(NamedTuple):
    """Characters that are shaped together: of one font and one direction."""

    text: str
    face: str
    right_to_left: bool


class Glyph(NamedTuple):
    """In pixels: the picture's place relative to the pen on the baseline, and its place in the atlas."""

    left: int
    top: int
    width: int
    height: int
    u: int
    v: int


class AtlasFull(Exception):
    pass


class GlyphAtlas:
    """Glyphs are keyed by text: one character, or a run of a script whose letters join."""

    def __init__(self) -> None:
        self.pixels: NDArray[np.uint8] = np.zeros((FIRST_SIDE, FIRST_SIDE), np.uint8)
        self.generation = 0  # quads made before it changed point at glyphs that are gone
        self.stale_rows: tuple[int, int] | None = (0, FIRST_SIDE)
        self._glyphs: dict[tuple[Style, str | Run, int, float], Glyph] = {}
        self._advances: dict[tuple[Style, str | Run], float] = {}
        self._shelves: list[list[int]] = []  # top, height, filled width

    def start_over(self, *, larger: bool) -> None:
        side = min(len(self.pixels) * 2, LARGEST_SIDE) if larger else len(self.pixels)
        self.pixels = np.zeros((side, side), np.uint8)
        self.generation += 1
        self.stale_rows = (0, side)
        self._glyphs.clear()
        self._advances.clear()
        self._shelves.clear()

    def advance(self, style: Style, text: str | Run) -> float:
        advance = self._advances.get((style, text))
        if advance is None:
            # All digits are equally wide, so that a counter does not jitter.
            alike: Sequence[str | Run] = DIGITS if _is_digit(text) else [text]
            widths = [self._own_advance(style, each) for each in alike]
            advance = self._advances[style, text] = max(widths)
        return advance

    def glyph(self, style: Style, text: str | Run, stroke: int = 0, blur: float = 0.0) -> Glyph:
        key = (style, text, stroke, blur)
        glyph = self._glyphs.get(key)
        if glyph is None:
            glyph = self._glyphs[key] = self._rasterise(style, text, stroke, blur)
        return glyph

    def _setting(
        self, style: Style, text: str | Run
    ) -> tuple[FreeTypeFont, str, Literal["ltr", "rtl"] | None]:
        """The font, and the characters and direction to hand it."""
        if isinstance(text, str):
            return (
                fonts.load(fonts.face_for(style.fonts, style.bold, text), style.pixels, style.bold),
                text,
                None,
            )
        font = fonts.load(text.face, style.pixels, style.bold, fonts.can_shape())
        if fonts.can_shape():
            return font, text.text, "rtl" if text.right_to_left else "ltr"
        return font, segments.reversed_text(text.text) if text.right_to_left else text.text, None

    def _own_advance(self, style: Style, text: str | Run) -> float:
        font, characters, direction = self._setting(style, text)
        return font.getlength(characters, direction=direction)

    def _rasterise(self, style: Style, text: str | Run, stroke: int, blur: float) -> Glyph:
        from PIL import Image, ImageDraw, ImageFilter

        font, characters, direction = self._setting(style, text)
        how: dict[str, Any] = {"anchor": "ls", "stroke_width": stroke, "direction": direction}
        left, top, right, bottom = map(int, font.getbbox(characters, **how))
        if characters.isspace() or right <= left or bottom <= top:
            return Glyph(0, 0, 0, 0, 0, 0)
        # The clear rim also keeps neighbours in the atlas from bleeding in when a widget is scaled.
        rim = 1 + math.ceil(2.5 * blur)
        left, top = left - rim, top - rim
        width, height = min(right + rim - left, LARGEST_SIDE), min(bottom + rim - top, LARGEST_SIDE)
        u, v = self._allocate(width, height)
        image = Image.new("L", (width, height))
        ImageDraw.Draw(image).text((-left, -top), characters, fill=255, font=font, **how)
        if blur:
            image = image.filter(ImageFilter.GaussianBlur(blur))
        self.pixels[v : v + height, u : u + width] = np.asarray(image)
        first, last = self.stale_rows or (v, v + height)
        self.stale_rows = (min(first, v), max(last, v + height))
        if _is_digit(text):
            left += int(self.advance(style, text) - self._own_advance(style, text)) // 2
        return Glyph(left, top, width, height, u, v)

    def _allocate(self, width: int, height: int) -> tuple[int, int]:
        side = len(self.pixels)
        for shelf in self._shelves:
            if height <= shelf[1] <= height * 1.4 + 4 and shelf[2] + width <= side:
                shelf[2] += width
                return shelf[2] - width, shelf[0]
        top = self._shelves[-1][0] + self._shelves[-1][1] if self._shelves else 0
        if top + height > side or width > side:
            raise AtlasFull
        self._shelves.append([top, min(height + 2, side - top), width])
        return 0, top


def _is_digit(text: str | Run) -> bool:
    return isinstance(text, str) and text in DIGITS
