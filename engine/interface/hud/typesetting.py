"""Breaks text into lines and turns it into glyph quads."""

from __future__ import annotations

import itertools
import re
import unicodedata

import numpy as np

from klieg.engine.interface.hud import fonts, quads
from klieg.engine.interface.hud.atlas import GlyphAtlas, Style
from klieg.engine.interface.hud.quads import Quads
from klieg.engine.interface.hud.settings import Rgba

LINE_HEIGHT = 1.3
CAP_HEIGHT = 0.69

# Combining marks, and the scripts that join, reorder or run right to left.
_NEEDS_SHAPING = re.compile("[\u0300-\u036f\u0590-\u109f\u1780-\u17ff\ufb1d-\ufdff\ufe70-\ufefc]")
_UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufe00-\ufe0f\ufeff]")
# A line may break after spaces, or between the characters of scripts that have none.
_WORDS = re.compile("[\u2e80-\u9fff][、。，！？]* *|[^ \u2e80-\u9fff]+ *| +")


class Block:
    """Text broken into lines, ready to be drawn in several layers."""

    def __init__(
        self, atlas: GlyphAtlas, style: Style, text: str, *, width: float | None = None, align: float = 0.0
    ) -> None:
        self._atlas = atlas
        self._style = style
        text = _UNPRINTABLE.sub("", unicodedata.normalize("NFC", text))
        lines = [line.expandtabs(4) for line in text.splitlines()] or [""]
        if width is not None:
            lines = [part for line in lines for part in self._wrapped(line, width)]
        pieces = [self._pieces(line) for line in lines]
        advances = [[atlas.advance(style, piece) for piece in line] for line in pieces]
        self.width = round(max(map(sum, advances)) if width is None else width)
        line_height = round(style.pixels * LINE_HEIGHT)
        self.height = line_height * len(lines)
        baseline = round((line_height + style.pixels * CAP_HEIGHT) / 2)
        self._placed: list[str] = []
        self._pens: list[tuple[int, int]] = []
        for row, (line, steps) in enumerate(zip(pieces, advances, strict=True)):
            pen = (self.width - sum(steps)) * align
            for piece, step in zip(line, steps, strict=True):
                if piece != " ":
                    self._placed.append(piece)
                    self._pens.append((int(pen + 0.5), baseline + row * line_height))
                pen += step

    def layer(self, color: Rgba, x: float = 0, y: float = 0, *, stroke: int = 0, blur: float = 0.0) -> Quads:
        if not self._placed:
            return quads.NO_QUADS
        glyphs = np.array([self._atlas.glyph(self._style, piece, stroke, blur) for piece in self._placed])
        rows = np.zeros((len(glyphs), quads.COLUMNS), np.float32)
        rows[:, 0:2] = glyphs[:, 0:2] + self._pens + (round(x), round(y))
        rows[:, 2:4] = glyphs[:, 2:4]
        corners = np.concatenate([glyphs[:, 4:6], glyphs[:, 4:6] + glyphs[:, 2:4]], axis=1)
        rows[:, quads.UV] = corners / len(self._atlas.pixels)
        rows[:, quads.TOP] = rows[:, quads.BOTTOM] = color
        rows[:, quads.KIND] = quads.KIND_GLYPH
        return rows

    def _pieces(self, line: str) -> list[str]:
        """What is rasterised as one: characters, or runs in one font where letters depend on others."""
        if not _NEEDS_SHAPING.search(line):
            return list(line)
        faces: list[str] = []
        for character in line:
            follows = faces and unicodedata.category(character) in ("Zs", "Mn", "Cf")
            faces.append(
                faces[-1] if follows else fonts.face_for(self._style.fonts, self._style.bold, character)
            )
        groups = itertools.groupby(zip(faces, line, strict=True), key=lambda pair: pair[0])
        runs = ["".join(character for _, character in group) for _, group in groups]
        directions = (unicodedata.bidirectional(character) for character in line)
        first_direction = next((each for each in directions if each in ("L", "R", "AL")), "L")
        return runs if first_direction == "L" else runs[::-1]

    def _measure(self, text: str) -> float:
        return sum(self._atlas.advance(self._style, piece) for piece in self._pieces(text))

    def _wrapped(self, paragraph: str, width: float) -> list[str]:
        lines = [""]
        for word in _WORDS.findall(paragraph):
            for part in [word] if self._measure(word.rstrip()) <= width else word:
                if lines[-1] and part != " " and self._measure(lines[-1] + part.rstrip()) > width:
                    lines.append("")
                lines[-1] += part
        return [line.rstrip() for line in lines]
