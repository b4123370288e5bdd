"""Finds the widget that the pointer stops at."""

from __future__ import annotations

from klieg.engine.interface.hud.containers import Menu
from klieg.engine.interface.hud.frames import Frame
from klieg.engine.interface.hud.widget import Canvas, Widget

# A plain panel hides the controls under it if it is this opaque, and too big to be a cursor or a badge.
HIDING_OPACITY = 0.5
HIDING_SIDE = 48.0


class Picker:
    """Made anew whenever the HUD's structure changes. Points are in framebuffer pixels."""

    def __init__(self, shown: list[Widget]) -> None:
        self._stops = {each for each in shown if each.blocks_input or each._interactive()}
        self._stops -= {each for each in shown if each.blocks_input is False}
        # Panels that stop the pointer if their background can be seen.
        self._grounds = {panel for each in self._stops for panel in each._lineage()[1:]}
        last_menu = max((at for at, each in enumerate(shown) if isinstance(each, Menu)), default=0)
        self._grounds.update(each for each in shown[:last_menu] if isinstance(each, Frame) and each.fill)
        self._grounds.update(each for each in shown if isinstance(each, Menu))
        scrolling = [each for each in shown if isinstance(each, Frame) and each._scrolls()]
        self.idle = not (self._stops or self._grounds or scrolling)
        holders = {each._lineage()[-1] for each in (*self._stops, *scrolling)}
        tops = [each for each in shown if not isinstance(each._parent, Widget)]
        # What follows things in the world is drawn under the rest.
        self._tops = sorted(tops, key=lambda each: each.follow is None)
        self._relevant = [each for each in self._tops if isinstance(each, Frame) or each in holders]

    def stop_at(self, canvas: Canvas, x: float, y: float) -> Widget | None:
        return self._search(canvas, self._relevant, x, y)[0]

    def anything_at(self, x: float, y: float, but: Widget | None = None) -> Widget | None:
        """The top widget at a point, decoration included."""
        return _topmost(self._tops, x, y, but)

    def _search(
        self, canvas: Canvas, widgets: list[Widget], x: float, y: float
    ) -> tuple[Widget | None, Widget | None]:
        """The widget that takes the pointer, and else the plain panel that hides whatever is further down."""
        cover = None
        for widget in reversed(widgets):
            if not _in_area(widget, x, y):
                continue
            across, down = x - widget._position[0], y - widget._position[1]
            inside = 0 <= across < widget._size[0] and 0 <= down < widget._size[1]
            stop: Widget | None = None
            hiding: Widget | None = None
            if isinstance(widget, Frame):
                if inside and widget._bar_at(across, down) is not None:
                    stop = widget
                elif inside or not _clips(widget):
                    stop, hiding = self._search(canvas, widget._drawn, across, down)
            if stop is None and inside and widget.blocks_input is not False:
                if widget in self._stops or (isinstance(widget, Frame) and self._is_ground(canvas, widget)):
                    stop = widget
                elif isinstance(widget, Frame) and _hides(canvas, widget):
                    hiding = widget
            if stop is not None:
                return cover or stop, None
            cover = cover or hiding
        return None, cover

    def _is_ground(self, canvas: Canvas, panel: Frame) -> bool:
        return panel._view is not None or (panel in self._grounds and panel._solidity(canvas) > 0)


def _hides(canvas: Canvas, panel: Frame) -> bool:
    return panel._solidity(canvas) >= HIDING_OPACITY and min(panel._size) > canvas.px(HIDING_SIDE)


def _clips(panel: Frame) -> bool:
    return panel.clip or panel._view is not None


def _in_area(widget: Widget, x: float, y: float) -> bool:
    area = widget._area
    return area is None or (0 <= x - area[0] < area[2] and 0 <= y - area[1] < area[3])


def _topmost(widgets: list[Widget], x: float, y: float, but: Widget | None) -> Widget | None:
    for widget in reversed(widgets):
        if widget is but or widget.blocks_input is False or not _in_area(widget, x, y):
            continue
        across, down = x - widget._position[0], y - widget._position[1]
        inside = 0 <= across < widget._size[0] and 0 <= down < widget._size[1]
        if isinstance(widget, Frame) and (inside or not _clips(widget)):
            if child := _topmost(widget._drawn, across, down, but):
                return child
            inside = (
                inside
                and widget._canvas is not None
                and (widget._interactive() or widget._solidity(widget._canvas) > 0)
            )
        if inside:
            return widget
    return None
