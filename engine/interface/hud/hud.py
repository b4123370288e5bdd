"""`scene.hud`: the root of a screen's widgets."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.engine.interface.hud import quads, settings
from klieg.engine.interface.hud.atlas import LARGEST_SIDE, AtlasFull, GlyphAtlas
from klieg.engine.interface.hud.containers import Container, Panel
from klieg.engine.interface.hud.displays import Text
from klieg.engine.interface.hud.interaction import Interaction
from klieg.engine.interface.hud.layout import HudLayout
from klieg.engine.interface.hud.quads import Quads
from klieg.engine.interface.hud.settings import HudError, Setting
from klieg.engine.interface.hud.statistics import StatisticsOverlay
from klieg.engine.interface.hud.theme import Theme
from klieg.engine.interface.hud.widget import Canvas, Rect, Widget

if TYPE_CHECKING:
    from klieg.engine.interface.hud.painter import Painter
    from klieg.engine.interface.input import Input
    from klieg.renderer import Device, RenderTarget

TOAST_FADE = 0.4  # seconds
ROOMY_SIDE = 1024  # an atlas smaller than this grows whenever it fills
OFF_SCREEN = (-1_000_000, -1_000_000)


def _theme(value: Any) -> Theme:
    if not isinstance(value, Theme):
        raise ValueError("it must be a Theme")
    return value


class Hud(Container):
    """What is drawn over a scene. Sizes are in logical pixels, and stay sharp at any pixel density."""

    theme = Setting(Theme(), _theme, "The look of widgets that do not say otherwise.")
    visible = Setting(True, bool, "A hidden HUD draws nothing and takes no input.")
    reference_height = Setting(
        None,
        settings.optional(settings.length),
        "The window height that sizes were chosen for. With one, the HUD scales with the window.",
    )
    show_stats = Setting(False, bool, "Show the frame rate and the frame's statistics.")
    on_feedback: Setting[Callable[..., object] | None] = Setting(
        None,
        settings.callback,
        'Called with "move", "change", "accept" or "back": the place for menu sounds.',
    )

    def __init__(self) -> None:
        super().__init__()
        self._layout: HudLayout | None = None
        self._atlas: GlyphAtlas | None = None
        self._canvas: Canvas | None = None
        self._painter: Painter | None = None
        self._interaction = Interaction(self._feedback)
        self._statistics = StatisticsOverlay()
        self._toasts: dict[Text, float] = {}  # with the seconds that each has left
        self._stale = True
        self._arranged_for: object = None
        self._followers: list[Widget] = []
        self._fixed_quads = quads.NO_QUADS

    def label(self, text: object, follow: Any, **options: Any) -> Text:
        """Add text that stays above an entity or a point in the world, in every viewport that sees it."""
        return Text(self, text=text, follow=follow, **{"size": 16, **options})

    def toast(self, text: object, seconds: float = 2.0, **options: Any) -> Text:
        """Add a message that fades out and destroys itself, in real time."""
        message = Text(self, text=text, **{"anchor": (0.5, 0.25), "size": 32, "bold": True, **options})
        self._toasts[message] = float(seconds)
        return message

    @property
    def hovered(self) -> Widget | None:
        """The button or other control under the pointer, or None."""
        return self._interaction.hovered

    def _changed(self, moves_only: bool = False) -> None:
        self._stale = True

    def _hud(self) -> Hud:
        return self

    def _feedback(self, kind: str) -> None:
        if self.on_feedback is not None:
            self.on_feedback(kind)

    def _update(self, input: Input, layout: HudLayout) -> None:
        self._layout = layout
        self._statistics.update(self, layout)
        self._fade_toasts(layout.dt)
        if not self._children or not self.visible:
            return
        self._survey()
        if not self._interaction.idle:
            self._arrange()
            assert self._canvas is not None
            self._interaction.update(input, self._canvas, layout.pixel_ratio, layout.dt)

    def _draw(self, device: Device, target: RenderTarget, layout: HudLayout) -> None:
        self._layout = layout
        if self.show_stats and not self._statistics.shown:
            self._statistics.update(self, layout)
        if not self._children or not self.visible:
            return
        self._arrange()
        rows = self._fixed_quads
        if self._followers:
            rows = quads.joined([*self._follower_quads(layout), rows])
        if not len(rows):
            return
        if self._painter is None or self._painter.device is not device:
            from klieg.engine.interface.hud.painter import Painter

            self._painter = Painter(device)
        assert self._atlas is not None
        self._painter.draw(rows, self._atlas, target, layout.framebuffer_size)

    def _end(self) -> None:
        """Widgets and their HUD refer to each other, which would keep its textures until a collection."""
        self.clear()
        self._painter = self._atlas = self._canvas = self._layout = None

    def _fade_toasts(self, dt: float) -> None:
        for message in list(self._toasts):
            left = self._toasts[message] = self._toasts[message] - dt
            message.opacity = min(message.opacity, left / TOAST_FADE)
            if left <= 0 or not message.alive:
                message.destroy()
                del self._toasts[message]

    def _survey(self) -> None:
        if self._stale:
            self._interaction.survey(list(self._shown()))

    def _arrange(self) -> HudLayout:
        """Bring every widget's picture and place up to date."""
        layout = self._layout
        if layout is None:
            raise HudError(
                "Widgets have no place on the screen before the first frame. Call app.step() first."
            )
        size = layout.framebuffer_size
        scale = size[1] / self.reference_height if self.reference_height else layout.pixel_ratio
        rects = [tuple(viewport.pixel_rect(size)) for viewport in layout.viewports]
        key = (size, scale, rects, [id(viewport) for viewport in layout.viewports])
        if not self._stale and key == self._arranged_for:
            return layout
        self._survey()
        if self._atlas is None:
            self._atlas = GlyphAtlas()
        if self._canvas is None or self._canvas.scale != scale or self._canvas.theme is not self.theme:
            self._canvas = Canvas(self._atlas, self.theme, scale)
        emptied = False
        while True:
            try:
                self._place_widgets(layout, self._canvas)
                break
            except AtlasFull:
                # First drop the glyphs that are no longer shown; grow only if those in use need it.
                if emptied and len(self._atlas.pixels) == LARGEST_SIDE:
                    raise HudError("The HUD shows too many different large glyphs at once.") from None
                self._atlas.start_over(larger=emptied or len(self._atlas.pixels) < ROOMY_SIDE)
                self._canvas = Canvas(self._atlas, self.theme, scale)
                emptied = True
        self._stale, self._arranged_for = False, key
        return layout

    def _place_widgets(self, layout: HudLayout, canvas: Canvas) -> None:
        parts, self._followers = [], []
        for widget in self._in_drawing_order():
            if widget.follow is not None:
                widget._prepare(canvas)
                self._followers.append(widget)
                continue
            area: Rect = (0, 0, *layout.framebuffer_size)
            if widget.viewport is not None:
                viewports = _viewports_of(widget, layout)
                if not viewports:
                    widget._position = OFF_SCREEN
                    continue
                area = viewports[0].pixel_rect(layout.framebuffer_size)
            fills = isinstance(widget, Panel) and widget.fill
            if isinstance(widget, Panel) and fills and widget._area != area[2:]:
                widget._area, widget._canvas = (int(area[2]), int(area[3])), None
            widget._prepare(canvas)
            widget._position = widget._anchored(canvas, area, 0 if fills else widget.margin)
            parts.append(_placed(widget, area))
        self._fixed_quads = quads.joined(parts)

    def _follower_quads(self, layout: HudLayout) -> list[Quads]:
        """Widgets that follow things in the world: in each viewport, from far to near."""
        assert self._canvas is not None
        for widget in self._followers:
            if not getattr(widget.follow, "alive", True):
                widget.destroy()
        widgets = [each for each in self._followers if each.alive and getattr(each.follow, "visible", True)]
        if not widgets:
            return []
        points = np.ones((len(widgets), 4))
        points[:, :3] = [tuple(getattr(each.follow, "world_position", each.follow)) for each in widgets]
        points[:, :3] += [each.world_offset for each in widgets]
        parts, scale = [], self._canvas.scale
        for viewport in layout.viewports:
            area = left, top, width, height = viewport.pixel_rect(layout.framebuffer_size)
            if width <= 0 or height <= 0:
                continue
            clip = points @ np.asarray(viewport.camera.view_projection(width / height))
            ahead = np.flatnonzero((clip[:, 2] >= 0) & (clip[:, 2] <= clip[:, 3]) & (clip[:, 3] > 0))
            projected = (clip[ahead, :3] / clip[ahead, 3:]).tolist()
            for index, (x, y, _) in sorted(zip(ahead, projected, strict=True), key=lambda pair: -pair[1][2]):
                widget = widgets[index]
                if max(abs(x), abs(y)) > 1.5 or viewport not in _viewports_of(widget, layout):
                    continue
                if widget.max_distance is not None:
                    away = np.linalg.norm(points[index, :3] - np.asarray(viewport.camera.world_position))
                    if away > widget.max_distance:
                        continue
                widget._position = (
                    round(left + (1 + x) / 2 * width - widget._size[0] / 2 + widget.offset[0] * scale),
                    round(top + (1 - y) / 2 * height - widget._size[1] + widget.offset[1] * scale),
                )
                parts.append(_placed(widget, area))
        return parts


def _viewports_of(widget: Widget, layout: HudLayout) -> list[Any]:
    wanted = widget.viewport
    return [
        each
        for index, each in enumerate(layout.viewports)
        if wanted is None or wanted is each or wanted == index
    ]


def _placed(widget: Widget, area: Rect) -> Quads:
    rows = quads.moved(widget._quads, *widget._position)
    rows[:, quads.CLIP] = area[0], area[1], area[0] + area[2], area[1] + area[3]
    return rows
