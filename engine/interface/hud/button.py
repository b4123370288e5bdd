"""The button, with a colour, a picture or an icon."""

from __future__ import annotations

from typing import Any

from klieg.engine.interface.hud import quads, settings
from klieg.engine.interface.hud.controls import Control
from klieg.engine.interface.hud.picture_quads import natural_size, picture_quads
from klieg.engine.interface.hud.pictures import NineSlice, checked_picture
from klieg.engine.interface.hud.quads import Quads
from klieg.engine.interface.hud.settings import Rgba, Setting, optional
from klieg.engine.interface.hud.widget import Canvas, Gesture

ICON_GAP = 0.45  # in units of the font size
_DARK_INK: Rgba = (0.06, 0.06, 0.08, 1.0)


class Button(Control):
    """Calls `on_click()` when it is clicked, or accepted in a menu."""

    color = Setting(
        None, optional(settings.color), "Its face, or the tint of its `image`; None is the theme's."
    )
    text_color = Setting(None, optional(settings.color), "None is one that can be read on its face.")
    image: Setting[Any] = Setting(None, optional(checked_picture), "A picture or a `NineSlice` as its face.")
    icon: Setting[Any] = Setting(None, optional(checked_picture), "A picture before the caption, or alone.")
    region = Setting(
        None,
        optional(settings.numbers(4)),
        "The part of the icon, or else of the image, to show: (x, y, width, height) in its pixels.",
    )

    def _highlighted(self) -> bool:
        return (self._lit or self._warm) and self.enabled

    def _face(self, canvas: Canvas) -> Any:
        return self.image or (canvas.theme.button_image if self.color is None else None)

    def _fill(self, canvas: Canvas) -> Rgba:
        if self.color is None:
            return super()._fill(canvas)
        if not self.enabled:
            return quads.faded(self.color, 0.35)
        lighter = quads.mixed(self.color, quads.WHITE, 0.15 * self._highlighted())
        return quads.shaded(lighter, 0.8 if self._pushed else 1.0)

    def _ink(self, canvas: Canvas) -> Rgba:
        if self.text_color is not None:
            ink = self.text_color
        elif self._face(canvas) is not None:
            ink = canvas.theme.accent if self._highlighted() else canvas.theme.text
        elif self.color is not None:
            red, green, blue, alpha = self.color
            light = (0.3 * red + 0.59 * green + 0.11 * blue) * alpha > 0.6
            ink = _DARK_INK if light and self.enabled else quads.WHITE
        else:
            return super()._ink(canvas)
        return quads.faded(ink, 1.0 if self.enabled else 0.35)

    def _bare_image_size(self) -> tuple[float, float] | None:
        """A button that is only a picture has the picture's size, or its proportions."""
        if self.image is None or self.text or self.icon is not None or isinstance(self.image, NineSlice):
            return None
        width, height = natural_size(self.image, self.region)
        zoom = (
            self.width / width
            if self.width and width
            else self.height / height
            if self.height and height
            else 1
        )
        return self.width or width * zoom, self.height or height * zoom

    def _stretches(self, layout: str) -> bool:
        return super()._stretches(layout) if self.text else bool(self.stretch)

    def _row_height(self, canvas: Canvas) -> int:
        bare = self._bare_image_size()
        return canvas.px(bare[1]) if bare else super()._row_height(canvas)

    def _icon_size(self, canvas: Canvas) -> tuple[int, int]:
        if self.icon is None:
            return 0, 0
        across, down = natural_size(self.icon, self.region)
        height = round(self._row_height(canvas) * 0.7)
        return round(height * across / (down or 1)), height

    def _content_width(self, canvas: Canvas) -> int:
        gap = round(self._em(canvas) * ICON_GAP) if self.text and self.icon is not None else 0
        return self._icon_size(canvas)[0] + gap + self._block(canvas, self.text).width

    def _measure(self, canvas: Canvas) -> int:
        if self.width is not None:
            return canvas.px(self.width)
        if bare := self._bare_image_size():
            return canvas.px(bare[0])
        if self.icon is not None and not self.text:
            across, down = self._icon_size(canvas)
            return across + self._row_height(canvas) - down
        return self._content_width(canvas) + 2 * self._padding(canvas)

    def _paint(self, canvas: Canvas) -> tuple[Quads, int, int]:
        width, height = self._given_width or self._natural_width(canvas), self._row_height(canvas)
        rect, face, alpha = (0, 0, width, height), self._face(canvas), 1.0 if self.enabled else 0.35
        if face is None:
            ring = canvas.theme.text if self.color is not None and self._lit and self.enabled else None
            rows = [self._paint_back(canvas, rect, ring)]
        else:
            light = 0.7 if self._pushed else 1.0 if self._highlighted() else 0.88
            tint = quads.faded(quads.shaded(self.color or quads.WHITE, light), alpha)
            region = self.region if self.icon is None and self.image is not None else None
            rows = [picture_quads(self, canvas, face, rect, tint, region=region)]
        content, caption = self._content_width(canvas), self._block(canvas, self.text)
        left = (width - content) / 2
        if self.icon is not None:
            across, down = self._icon_size(canvas)
            place = (round(left), (height - down) // 2, across, down)
            rows.append(picture_quads(self, canvas, self.icon, place, (1, 1, 1, alpha), region=self.region))
        rows.append(
            caption.layer(self._ink(canvas), left + content - caption.width, (height - caption.height) // 2)
        )
        return quads.joined(rows), width, height

    def _accept(self) -> bool:
        if self.on_click is not None:
            self.on_click()
        return True

    def _click(self, gesture: Gesture) -> bool:
        return True  # the pointer calls `on_click`, as for any widget
