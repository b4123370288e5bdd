"""What every panel is underneath: a background, children laid out on it, and scrolling."""

from __future__ import annotations

import math
from typing import Any

from klieg.engine.interface.hud import quads, settings
from klieg.engine.interface.hud.picture_quads import picture_quads
from klieg.engine.interface.hud.pictures import checked_picture
from klieg.engine.interface.hud.quads import Quads
from klieg.engine.interface.hud.scrolling import GUTTER, WHEEL_STEP, ScrollView
from klieg.engine.interface.hud.settings import ALIGNMENTS, Setting, optional
from klieg.engine.interface.hud.stacking import Stack
from klieg.engine.interface.hud.widget import Canvas, Gesture, Holder, Widget

_SCROLL_AXES = {"row": (0,), "column": (1,), "grid": (0, 1), "free": (0, 1)}


class Frame(Widget, Holder):
    layout = Setting(
        "column", settings.one_of(*_SCROLL_AXES), '"column", "row", "grid", or "free" to go by anchors.'
    )
    columns = Setting(2, settings.count, "How many children a row of a grid has.")
    align = Setting(
        "left", settings.one_of(*ALIGNMENTS), "Where children sit across a column, a row or a grid's cell."
    )
    padding = Setting(14.0, settings.length, "The space inside its edges.")
    gap = Setting(8.0, settings.number, "The space between children.")
    width = Setting(None, optional(settings.length), "None fits its children.")
    height = Setting(None, optional(settings.length), "None fits its children.")
    max_height = Setting(
        None, optional(settings.length), "It grows to this height, and then scrolls.", then="_restructured"
    )
    scroll = Setting(False, bool, "Scroll what does not fit its width or height.", then="_restructured")
    scroll_offset: Setting[tuple[float, ...]] = Setting(
        (0.0, 0.0), settings.numbers(2), "How far it has scrolled, right and down. It stops at the ends."
    )
    clip = Setting(False, bool, "Cut off what reaches over its edges.")
    fill = Setting(
        False,
        bool,
        "Cover the whole window or viewport, as a backdrop or a flash does.",
        then="_restructured",
    )
    color = Setting(
        None, optional(settings.color), "The background, or its image's tint; None is the theme's."
    )
    bottom_color = Setting(None, optional(settings.color), "With it, the background is a gradient.")
    background_image: Setting[Any] = Setting(
        None, optional(checked_picture), "A picture or a `NineSlice` as its background."
    )
    radius = Setting(None, optional(settings.length), "Rounds its corners; None is the theme's.")
    border = Setting(1.0, settings.length, "The width of its border.")
    border_color = Setting(None, optional(settings.color), "None is the theme's.")
    shadow = Setting(True, bool, "A soft shadow around it.")
    rotation = Setting(0.0, settings.number, "Turns the background clockwise, in degrees; not the children.")
    _held_bar = Setting(None, optional(int), "The axis of the scroll bar that is being dragged.")

    def __init__(self, parent: Holder, **options: object) -> None:
        self._children = []
        self._drawn: list[Widget] = []  # the children that showed when it was last painted, back to front
        self._view: ScrollView | None = None  # while its contents overflow
        self._to_reveal: Widget | None = None
        self._thumb_grip = 0.0
        super().__init__(parent, **options)

    def destroy(self) -> None:
        """Take it off the HUD, with everything on it."""
        super().destroy()
        for child in self._children[::-1]:
            child.destroy()
        self._drawn, self._to_reveal = [], None

    # Layout

    def _text_alignment(self) -> float | None:
        return ALIGNMENTS[self.align] if self.layout in ("column", "grid") else None

    def _stretches(self, layout: str) -> bool:
        if self.stretch is not None:
            return self.stretch
        return layout == "column" and self.width is None and any(child.stretch for child in self._children)

    def _stack(self, canvas: Canvas) -> Stack:
        children, gap = self._in_layout_order(), canvas.px(self.gap)
        return Stack(canvas, children, self.layout, ALIGNMENTS[self.align], gap, self.columns)

    def _measure(self, canvas: Canvas) -> int:
        if self.width is not None:
            return canvas.px(self.width)
        natural = self._stack(canvas).natural_width() + 2 * canvas.px(self.padding)
        return natural + (self._gutter(canvas) if self._scrolls() and 1 in _SCROLL_AXES[self.layout] else 0)

    def _scrolls(self) -> bool:
        return self.scroll or self.max_height is not None

    def _gutter(self, canvas: Canvas) -> int:
        """What a scroll bar needs beyond the padding."""
        return max(canvas.px(GUTTER) - canvas.px(self.padding), 0)

    def _height_for(self, canvas: Canvas, needed: int) -> int:
        height = needed if self.height is None else canvas.px(self.height)
        return height if self.max_height is None else min(height, canvas.px(self.max_height))

    def _paint(self, canvas: Canvas) -> tuple[Quads, int, int]:
        stack, padding = self._stack(canvas), canvas.px(self.padding)
        whole = (int(self._area[2]), int(self._area[3])) if self.fill and self._area else None
        given = self._given_width
        if given is None and self.width is not None:
            given = canvas.px(self.width)
        axes = _SCROLL_AXES[self.layout] if self._scrolls() else ()

        # A scroll bar narrows the children, so start from whether there was one last time.
        barred = self._view is not None and self._view.overflow[1] > 0
        for _ in range(2):
            gutter = self._gutter(canvas) * barred
            content = stack.measure(
                None if self.fill or given is None else max(given - 2 * padding - gutter, 1)
            )
            needed = content[0] + 2 * padding + gutter, content[1] + 2 * padding
            width, height = whole or (
                needed[0] if given is None else given,
                self._height_for(canvas, needed[1]),
            )
            if barred == (1 in axes and needed[1] > height):
                break
            barred = not barred
        overflow = max(needed[0] - width, 0) * (0 in axes), max(needed[1] - height, 0) * (1 in axes)
        under = self._gutter(canvas) if overflow[0] else 0
        height += under if self.height is None and whole is None else 0
        corner = round(max(self._radius(canvas) * 0.7, padding / 2 * self._is_picture(canvas), canvas.px(3)))
        self._view = ScrollView(canvas, (width, height), overflow, corner) if any(overflow) else None

        start = [padding, padding]
        room = [width - 2 * padding - gutter + overflow[0], height - 2 * padding - under + overflow[1]]
        if self.fill and self.layout in ("row", "column"):
            along = _SCROLL_AXES[self.layout][0]
            start[along] += (room[along] - content[along]) // 2
        stack.place(start[0], start[1], room[0], room[1])
        return (
            quads.joined([self._background(canvas, width, height), *self._contents(canvas, width, height)]),
            width,
            height,
        )

    def _child_patched(self, child: Widget, row: int, columns: int | slice, value: Any) -> None:
        if self._canvas is None or self._view is not None or child not in self._drawn:
            self._changed()
        else:  # the children's quads are the last of its own
            later = sum([len(each._quads) for each in self._drawn[self._drawn.index(child) :]])
            self._patch(len(self._quads) - later + row, columns, value)

    def _contents(self, canvas: Canvas, width: int, height: int) -> list[Quads]:
        drawn, view = self._in_drawing_order(), self._view
        x, y = self._settle_scroll(canvas)
        if view is not None:
            for child in drawn:
                child._position = child._position[0] - x, child._position[1] - y
            drawn = [each for each in drawn if -each._size[1] < each._position[1] < height]
        self._drawn = drawn
        rows = quads.gathered([child._quads for child in drawn], [child._position for child in drawn])
        if view is None:
            return [quads.clipped(rows, (0, 0, width, height)) if self.clip else rows]
        rows = rows[(rows[:, 1] < height) & (rows[:, 1] + rows[:, 3] > 0)]
        # The contents slide out of sight inside the border and the rounded corners.
        edge = min(canvas.px(self.padding), view.inset)
        across, down = (edge * bool(each) for each in view.overflow)
        window = (across, down, width - 2 * across, height - 2 * down)
        return [quads.clipped(rows, window), *view.bars((x, y), self._held_bar)]

    # The background

    def _radius(self, canvas: Canvas) -> float:
        return (canvas.theme.radius if self.radius is None else self.radius) * canvas.scale

    def _picture(self, canvas: Canvas) -> Any:
        themed = self.color is None and self.bottom_color is None and not self.fill
        return self.background_image or (canvas.theme.panel_image if themed else None)

    def _is_picture(self, canvas: Canvas) -> bool:
        return self._picture(canvas) is not None

    def _solidity(self, canvas: Canvas) -> float:
        """How opaque its background is."""
        color = self.color or (quads.WHITE if self._is_picture(canvas) else canvas.theme.panel)
        return max(color[3], (self.bottom_color or color)[3]) * self.opacity

    def _background(self, canvas: Canvas, width: int, height: int) -> Quads:
        theme, rect = canvas.theme, (0, 0, width, height)
        if self._is_picture(canvas):
            tint, radius = self.color or quads.WHITE, (self.radius or 0) * canvas.scale
            rows = picture_quads(self, canvas, self._picture(canvas), rect, tint, radius=radius)
            return quads.turned(rows, self.rotation, (width, height))
        color = self.color or theme.panel
        if self.fill:
            return quads.box(rect, color, bottom=self.bottom_color)
        radius, soft = self._radius(canvas), 24 * canvas.scale
        shade = (0.0, 0.0, 0.0, 0.35 * color[3] ** 2 * self.shadow)
        rows = quads.joined(
            [
                quads.box((0, soft / 6, width, height), shade, radius=radius + soft / 4, softness=soft),
                quads.box(
                    rect,
                    color,
                    bottom=self.bottom_color,
                    radius=radius,
                    border=self.border_color or theme.border,
                    border_width=self.border and max(canvas.px(self.border), 1),
                ),
            ]
        )
        rows[:, quads.ANGLE] = math.radians(self.rotation)
        return rows

    # Scrolling

    def _reveal(self, inner: Widget) -> None:
        if self._scrolls():
            self._to_reveal = inner
            self._changed()

    def _settle_scroll(self, canvas: Canvas) -> tuple[int, int]:
        """Apply a pending `scroll_into_view`, and stop at the ends. The children are not yet shifted."""
        target, self._to_reveal, view = self._to_reveal, None, self._view
        scrolled = [canvas.px(each) for each in self.scroll_offset]
        if view is not None and target is not None and self in (lineage := target._lineage()):
            for axis in (0, 1):
                start = sum(each._position[axis] for each in lineage[: lineage.index(self)])
                first, last = self._room_around(target, canvas, axis)
                end = start + target._size[axis]
                # Later wishes win: what is near it, and then the widget itself.
                for low, high in ((start - first, end + last), (start - view.inset, end + view.inset)):
                    scrolled[axis] = min(max(scrolled[axis], high - view.size[axis]), low)
        x, y = (min(max(scrolled[axis], 0), view.overflow[axis] if view else 0) for axis in (0, 1))
        if (x, y) != tuple(map(canvas.px, self.scroll_offset)):
            self.__dict__["scroll_offset"] = x / canvas.scale, y / canvas.scale
        return x, y

    def _room_around(self, target: Widget, canvas: Canvas, axis: int) -> tuple[int, int]:
        """How much to show before and after a widget that is scrolled to."""
        room = max(canvas.px(self.padding), min(target._size[axis] // 2, canvas.px(24)))
        return room, room

    def _scroll_by(self, axis: int, units: float) -> bool:
        view = self._view
        if view is None:
            return False
        offset = list(self.scroll_offset)
        offset[axis] = min(max(offset[axis] + units, 0), view.overflow[axis] / view.canvas.scale)
        moved = abs(offset[axis] - self.scroll_offset[axis]) > 1e-6
        self.scroll_offset = tuple(offset)
        return moved

    def _turn_wheel(self, steps: float, sideways: bool) -> bool:
        down = self._view is not None and self._view.overflow[1] and not (sideways and self._view.overflow[0])
        return self._scroll_by(1 if down else 0, -steps * WHEEL_STEP)

    def _bar_at(self, x: float, y: float) -> int | None:
        return None if self._view is None else self._view.bar_at(x, y)

    def _press(self, gesture: Gesture) -> None:
        axis = self._held_bar = self._bar_at(gesture.x, gesture.y)
        if axis is not None and self._view is not None:
            start, length = self._view.thumb(axis, self.scroll_offset[axis] * gesture.canvas.scale)
            along = (gesture.x, gesture.y)[axis] - start
            self._thumb_grip = along if 0 <= along <= length else length / 2

    def _drag(self, gesture: Gesture) -> bool:
        axis, view = self._held_bar, self._view
        if axis is not None and view is not None and view.overflow[axis]:
            wanted = view.scrolled_for(axis, (gesture.x, gesture.y)[axis] - self._thumb_grip)
            self._scroll_by(axis, wanted / gesture.canvas.scale - self.scroll_offset[axis])
        return False
