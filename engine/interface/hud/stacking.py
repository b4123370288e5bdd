"""How a panel sizes and places its children: in a column, a row, a grid, or by their anchors."""

from __future__ import annotations

from dataclasses import dataclass

from klieg.engine.interface.hud.controls import Control
from klieg.engine.interface.hud.widget import Canvas, Widget


@dataclass(slots=True)
class Stack:
    """A panel's children with its rules for them, in framebuffer pixels."""

    canvas: Canvas
    children: list[Widget]
    layout: str
    align: float
    gap: int
    columns: int
    least_width: int = 0  # of the controls in a column
    indent: int = 0  # of all but the first in a column

    def natural_width(self) -> int:
        if self.layout in ("row", "grid"):
            return self._total(self._natural_columns())
        widths = [child._natural_width(self.canvas) + self._indent(child) for child in self.children]
        return max([*widths, self._control_width()])

    def measure(self, width: int | None) -> tuple[int, int]:
        """Bring the children's pictures up to date for this much room, and return the size that they take."""
        canvas, layout = self.canvas, self.layout
        if layout in ("row", "grid"):
            widths = self._column_widths(width)
            for index, child in enumerate(self.children):
                child._prepare(canvas, widths[index % len(widths)] if child._stretches(layout) else None)
            return self._total(widths), self._total(self._row_heights())
        stretched = [child for child in self.children if layout == "column" and child._stretches(layout)]
        if stretched and width is None:
            # Buttons are as wide as the widest of them, not as the title above them.
            only_controls = all(isinstance(child, Control) and not child.stretch for child in stretched)
            width = self._control_width() if only_controls and not self.indent else self.natural_width()
        wide = set(stretched)
        for child in self.children:
            child._prepare(canvas, max(width - self._indent(child), 1) if width and child in wide else None)
        heights = [child._size[1] for child in self.children]
        return (
            max((child._size[0] + self._indent(child) for child in self.children), default=0),
            self._total(heights) if layout == "column" else max(heights, default=0),
        )

    def place(self, left: int, top: int, width: int, height: int) -> None:
        """Put the measured children in this rectangle."""
        canvas, align = self.canvas, self.align
        if self.layout == "free":
            for child in self.children:
                child._position = child._anchored(canvas, (left, top, width, height), 0)
            return
        widths, heights = (
            (self._column_widths(width), self._row_heights()) if self.layout == "grid" else ([], [])
        )
        x = y = 0
        for index, child in enumerate(self.children):
            across, down = child._size
            if self.layout == "column":
                indent = self._indent(child)
                at, y = (indent + round((width - indent - across) * align), y), y + down + self.gap
            elif self.layout == "row":
                at, x = (x, round((height - down) * align)), x + across + self.gap
            else:
                row, column = divmod(index, len(widths))
                at = x + round((widths[column] - across) * align), y + (heights[row] - down) // 2
                x += widths[column] + self.gap
                if column == len(widths) - 1:
                    x, y = 0, y + heights[row] + self.gap
            child._position = (
                left + at[0] + canvas.px(child.offset[0]),
                top + at[1] + canvas.px(child.offset[1]),
            )

    def _indent(self, child: Widget) -> int:
        return self.indent if self.indent and child is not self.children[0] else 0

    def _total(self, lengths: list[int]) -> int:
        return sum(lengths) + self.gap * max(len(lengths) - 1, 0)

    def _control_width(self) -> int:
        widths = [
            child._natural_width(self.canvas)
            for child in self.children
            if self.layout == "column" and isinstance(child, Control) and child._stretches("column")
        ]
        return max(self.least_width, *widths) if widths else 0

    def _across(self) -> int:
        return len(self.children) if self.layout == "row" else min(self.columns, len(self.children))

    def _natural_columns(self) -> list[int]:
        widths, across = [child._natural_width(self.canvas) for child in self.children], self._across()
        return [max(widths[column::across]) for column in range(across)]

    def _column_widths(self, width: int | None) -> list[int]:
        """The room that is left over goes in equal parts to the columns that hold something stretched."""
        widths = self._natural_columns()
        if width is None or not widths:
            return widths
        flexible = sorted({at % len(widths) for at, child in enumerate(self.children) if child.stretch})
        if not flexible and self.layout == "grid":
            if self._total(widths) > width and not all(child._stretches("grid") for child in self.children):
                return widths
            flexible = list(range(len(widths)))
        spare = width - self._total(widths)
        for turn, column in enumerate(flexible):
            widths[column] = max(widths[column] + (spare + turn) // len(flexible), 1)
        return widths

    def _row_heights(self) -> list[int]:
        heights, across = [child._size[1] for child in self.children], max(self._across(), 1)
        return [max(heights[first : first + across]) for first in range(0, len(heights), across)]
