"""The heading of a foldout."""

from __future__ import annotations

import math
from typing import Protocol

from klieg.engine.interface.hud import quads
from klieg.engine.interface.hud.controls import Control
from klieg.engine.interface.hud.quads import Quads
from klieg.engine.interface.hud.typesetting import Block
from klieg.engine.interface.hud.widget import Canvas, Gesture, Holder

ARROW_WIDTH = 1.4  # in units of the font size


class Branch(Protocol):
    """What the heading needs of its foldout."""

    @property
    def open(self) -> bool: ...
    @property
    def leaf(self) -> bool: ...
    @property
    def selected(self) -> bool: ...
    def _fold(self, open: bool) -> bool: ...
    def _choose(self) -> bool: ...


class TreeRow(Control):
    def __init__(self, parent: Holder, branch: Branch) -> None:
        self._branch = branch
        super().__init__(parent)

    def _caption(self, canvas: Canvas) -> Block:
        return Block(canvas.atlas, canvas.style(self.size, bold=not self._branch.leaf), self.text)

    def _measure(self, canvas: Canvas) -> int:
        return round(self._em(canvas) * ARROW_WIDTH) + self._caption(canvas).width + self._padding(canvas)

    def _paint(self, canvas: Canvas) -> tuple[Quads, int, int]:
        width, height = self._given_width or self._natural_width(canvas), self._row_height(canvas)
        theme, em, ink, branch = canvas.theme, self._em(canvas), self._ink(canvas), self._branch
        fill = quads.faded(theme.text, 0.09 * self._warm)
        if self._highlighted() or branch.selected:
            fill = quads.faded(theme.accent, 1.0 if self._highlighted() else 0.3 + 0.1 * self._warm)
        rows = [quads.box((0, 0, width, height), fill, radius=theme.radius * 0.75 * canvas.scale)]
        if not branch.leaf:
            # A chevron of two strokes that meet at its tip.
            x, y, reach, pen = em * ARROW_WIDTH / 2, height / 2, em * 0.125, max(em * 0.11, 1.4)
            length = reach * 2.83 + pen
            for side in (-1, 1):
                cx, cy = (x + side * reach, y) if branch.open else (x, y + side * reach)
                stroke = (cx - length / 2, cy - pen / 2, length, pen)
                rows.append(quads.box(stroke, quads.shaded(ink, 0.8), radius=pen))
                rows[-1][:, quads.ANGLE] = -side * math.pi / 4
        caption = self._caption(canvas)
        words = caption.layer(ink, em * ARROW_WIDTH, (height - caption.height) // 2)
        return quads.joined([*rows, quads.clipped(words, (0, -height, width, 3 * height))]), width, height

    def _accept(self) -> bool:
        return self._branch._choose() or self._branch._fold(not self._branch.open)

    def _click(self, gesture: Gesture) -> bool:
        on_arrow = gesture.x < self._em(gesture.canvas) * ARROW_WIDTH
        return (
            (on_arrow or gesture.clicks == 2) and self._branch._fold(not self._branch.open)
        ) or self._accept()

    def _step(self, direction: int) -> bool:
        return self._branch._fold(direction > 0)
