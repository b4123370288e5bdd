"""The part of a panel's contents that shows, and its scroll bars."""

from __future__ import annotations

from dataclasses import dataclass

from klieg.engine.interface.hud import quads
from klieg.engine.interface.hud.quads import Quads, Rect
from klieg.engine.interface.hud.widget import Canvas

# In HUD units.
GUTTER = 12.0  # the strip along the edge that a scroll bar takes
THUMB_WIDTH = 5.0
SHORTEST_THUMB = 24.0
WHEEL_STEP = 56.0


@dataclass(slots=True, frozen=True)
class ScrollView:
    """In framebuffer pixels from the panel's top left. An axis is 0 for across and 1 for down."""

    canvas: Canvas
    size: tuple[int, int]
    overflow: tuple[int, int]  # how far the contents can move
    inset: int  # keeps the bars out of the rounded corners

    def bar_at(self, x: float, y: float) -> int | None:
        """The axis of the scroll bar at a point."""
        for axis, across in ((1, x), (0, y)):
            if self.overflow[axis] and across >= self.size[1 - axis] - self.canvas.px(GUTTER):
                return axis
        return None

    def thumb(self, axis: int, scrolled: float) -> tuple[float, float]:
        """Where the thumb starts along its bar, and its length."""
        return self.inset + self._travel(axis) * scrolled / self.overflow[axis], self._thumb_length(axis)

    def scrolled_for(self, axis: int, thumb_start: float) -> float:
        return (thumb_start - self.inset) / max(self._travel(axis), 1) * self.overflow[axis]

    def bars(self, scrolled: tuple[int, int], held: int | None) -> list[Quads]:
        canvas, rows = self.canvas, []
        width = max(canvas.px(THUMB_WIDTH), 2)
        for axis in (0, 1):
            if self.overflow[axis]:
                edge = self.size[1 - axis] - (canvas.px(GUTTER) + width) // 2
                track = self.inset, self.size[axis] - 2 * self.inset
                ink = canvas.theme.accent if held == axis else quads.faded(canvas.theme.text, 0.42)
                for (start, length), color in (
                    (track, quads.faded(canvas.theme.text, 0.07)),
                    (self.thumb(axis, scrolled[axis]), ink),
                ):
                    rect: Rect = (edge, start, width, length) if axis else (start, edge, length, width)
                    rows.append(quads.box(rect, color, radius=width))
        return rows

    def _thumb_length(self, axis: int) -> float:
        track, seen = self.size[axis] - 2 * self.inset, self.size[axis]
        return min(max(track * seen / (seen + self.overflow[axis]), self.canvas.px(SHORTEST_THUMB)), track)

    def _travel(self, axis: int) -> float:
        return self.size[axis] - 2 * self.inset - self._thumb_length(axis)
