"""Breaks text into lines and turns it into glyph quads."""

from __future__ import annotations

import itertools
import re
import unicodedata

import numpy as np

from klieg.engine.interface.hud import fonts, quads, segments
from klieg.engine.interface.hud.atlas import GlyphAtlas, Run, Style
from klieg.engine.interface.hud.quads import Quads
from klieg.engine.interface.hud.settings import Rgba

LINE_HEIGHT = 1.3
CAP_HEIGHT = 0.69

# Combining marks, the scripts that join, reorder or run right to left, and the marks that set direction.
_NEEDS_SHAPING = re.compile(
    "[\u0300-\u036f\u0590-\u109f\u1780-\u17ff\u200c-\u200f\u202a-\u202e\u2066-\u2069\ufb1d-\ufdff"
    "\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff]"
)
_UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufe00-\ufe0f\ufeff]")
# These steer line breaks and direction, and are not drawn.
_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069]")
_NOT_ON_ONE_LINE = re.compile(f"{_UNPRINTABLE.pattern}|[\t-\r\u2028\u2029]")


class Block:
    """Text broken into lines, ready to be drawn in several layers.

    `align` runs from 0 (left) to 1 (right). None is the side that each paragraph starts on.
    """

    def __init__(
        self,
        atlas: GlyphAtlas,
        style: Style,
        text: str,
        *,
        width: float | None = None,
        align: float | None = 0.0,
    ) -> None:
        self._atlas = atlas
        self._style = style
        text = _UNPRINTABLE.sub("", unicodedata.normalize("NFC", text))
        pieces, sides = [], []
        for paragraph in [line.expandtabs(4) for line in text.splitlines()] or [""]:
            levels, start = segments.embedding_levels(paragraph), 0
            side = float(segments.runs_right_to_left(paragraph)) if align is None else align
            for line in [paragraph] if width is None else self._wrapped(paragraph, width):
                start = paragraph.index(line, start)
                end = start + len(line)
                shown = _hyphenated(line) if end < len(paragraph.rstrip()) else line
                pieces.append(_pieces(style, shown, levels[start:end]))
                sides.append(side)
                start = end
        advances = [[atlas.advance(style, piece) for piece in line] for line in pieces]
        self.width = round(max(map(sum, advances)) if width is None else width)
        line_height = round(style.pixels * LINE_HEIGHT)
        self.height = line_height * len(pieces)
        baseline = round((line_height + style.pixels * CAP_HEIGHT) / 2)
        self._placed: list[str | Run] = []
        self._pens: list[tuple[int, int]] = []
        for row, (drawn, steps, side) in enumerate(zip(pieces, advances, sides, strict=True)):
            pen = (self.width - sum(steps)) * side
            for piece, step in zip(drawn, steps, strict=True):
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
        rows[:, quads.CLIP] = quads.UNCLIPPED
        rows[:, quads.UV] = corners / len(self._atlas.pixels)
        rows[:, quads.TOP] = rows[:, quads.BOTTOM] = color
        rows[:, quads.KIND] = quads.KIND_GLYPH
        return rows

    def _measure(self, text: str) -> float:
        pieces = _pieces(self._style, text, segments.embedding_levels(text))
        return sum(self._atlas.advance(self._style, piece) for piece in pieces)

    def _wrapped(self, paragraph: str, width: float) -> list[str]:
        if self._measure(paragraph) <= width:
            return [paragraph.rstrip()]
        lines, used = [""], 0.0
        for word in segments.unbreakable_parts(paragraph):
            for part in [word] if self._measure(word.rstrip()) <= width else segments.last_resort_parts(word):
                at_end = self._measure(_hyphenated(part.rstrip()))
                if lines[-1] and not part.isspace() and used + at_end > width:
                    lines.append("")
                    used = 0.0
                lines[-1] += part
                used += self._measure(part)
        return [line.rstrip() for line in lines]


def _hyphenated(line: str) -> str:
    """A soft hyphen shows where the line breaks at it."""
    return line[:-1] + "-" if line.endswith("\xad") else line


def one_line(text: str) -> str:
    """The text with a space for each character that a single line cannot show."""
    return _NOT_ON_ONE_LINE.sub(" ", text)


def character_spans(atlas: GlyphAtlas, style: Style, line: str) -> list[tuple[float, float]]:
    """The x at which each character of a `one_line` starts and ends. Right to left, the start is greater."""
    spans = [(0.0, 0.0)] * len(line)
    pen = 0.0
    if not _NEEDS_SHAPING.search(line):
        for index, character in enumerate(line):
            step = 0.0 if _INVISIBLE.match(character) else atlas.advance(style, character)
            spans[index], pen = (pen, pen + step), pen + step
        return spans
    for start, run in _runs(style, line, segments.embedding_levels(line)):
        heads = [_drawn(run._replace(text=run.text[:end])) for end in range(1, len(run.text) + 1)]
        edges = [0.0, *(atlas.advance(style, head) for head in heads)]
        whole = edges[-1]
        edges = [pen + (whole - edge if run.right_to_left else edge) for edge in edges]
        spans[start : start + len(run.text)] = itertools.pairwise(edges)
        pen += whole
    return spans


def _pieces(style: Style, line: str, levels: list[int]) -> list[str | Run]:
    """What is rasterised as one, from left to right: characters, or runs where letters depend on others."""
    if not any(levels) and not _NEEDS_SHAPING.search(line):
        return list(_INVISIBLE.sub("", line))
    return [_drawn(run) for _, run in _runs(style, line, levels)]


def _drawn(run: Run) -> Run:
    return run._replace(text=_INVISIBLE.sub("", run.text))


def _runs(style: Style, line: str, levels: list[int]) -> list[tuple[int, Run]]:
    """The stretches of one font and one level, from left to right, each with its index in the line."""
    faces: list[str] = []
    for character in line:
        kind = unicodedata.category(character)
        # Words of one script stay one run, but the space of a symbol font can be several letters wide.
        in_words = kind == "Zs" and faces and unicodedata.category(line[len(faces) - 1])[0] in "LM"
        follows = faces and (in_words or kind in ("Mn", "Cf"))
        faces.append(faces[-1] if follows else fonts.face_for(style.fonts, style.bold, character))
    runs, run_levels, start = [], [], 0
    for (face, level), group in itertools.groupby(zip(faces, levels, strict=True)):
        end = start + len(list(group))
        runs.append((start, Run(line[start:end], face, level % 2 == 1)))
        run_levels.append(level)
        start = end
    return [runs[index] for index in segments.visual_order(run_levels)]
