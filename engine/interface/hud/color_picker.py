"""A control for choosing a colour."""

from __future__ import annotations

import colorsys

from klieg.engine.core.maths.color import Color
from klieg.engine.interface.hud import quads, settings
from klieg.engine.interface.hud.fields import Field
from klieg.engine.interface.hud.quads import Quads, Rect
from klieg.engine.interface.hud.settings import Rgba, Setting
from klieg.engine.interface.hud.widget import Canvas, Gesture

HUE_STEP = 1 / 24
_BLACK: Rgba = (0.0, 0.0, 0.0, 1.0)


class ColorPicker(Field):
    """A swatch and its hex code, which can be typed. A click on the swatch opens a palette below it."""

    value = Setting(Color(quads.WHITE), Color, "Any colour; it reads back as a `Color`.")
    alpha = Setting(False, bool, "Whether the player can choose the opacity too.")
    open = Setting(False, bool, "Whether the palette shows.")

    # Black and greys have no hue of their own, so the last choice is kept with the colour that it gave.
    _chosen: tuple[Rgba, tuple[float, float, float]] = (quads.WHITE, (0.0, 0.0, 1.0))
    _held: str | None = None

    def _written(self) -> str:
        channels = self.value if self.alpha else self.value[:3]
        return "#" + "".join(f"{round(settings.fraction(each) * 255):02x}" for each in channels)

    def _parsed(self, text: str) -> Rgba | None:
        for spelling in (text.strip(), "#" + text.strip()):
            try:
                color = settings.color(spelling)
            except ValueError:
                continue
            return color if self.alpha else (*color[:3], self.value[3])
        return None

    def _readable(self, text: str) -> bool:
        return self._parsed(text) is not None

    def _offer(self, value: object) -> bool:
        return super()._offer(Color(value))

    def _commit(self, text: str) -> None:
        self._offer(self._parsed(text))

    def _hsv(self) -> tuple[float, float, float]:
        if self._chosen[0][:3] == self.value[:3]:
            return self._chosen[1]
        return colorsys.rgb_to_hsv(*map(settings.fraction, self.value[:3]))

    def _choose(self, hue: float, saturation: float, brightness: float) -> bool:
        color = (*colorsys.hsv_to_rgb(hue, saturation, brightness), self.value[3])
        self._chosen = color, (hue, saturation, brightness)
        self._changed()
        return self._offer(color)

    def _step(self, direction: int) -> bool:
        hue, saturation, brightness = self._hsv()
        changed = self._choose((hue + direction * HUE_STEP) % 1, saturation or 1.0, brightness or 1.0)
        self._rewrite()
        return changed

    # The pointer

    def _parts(self, canvas: Canvas, width: int) -> dict[str, Rect]:
        em, edge = self._em(canvas), self._padding(canvas)
        top, parts = self._row_height(canvas) + em // 4, {}
        for name, ems in (("shade", 6.0), ("hue", 0.9), ("alpha", 0.9))[: 3 if self.alpha else 2]:
            parts[name] = (edge, top, max(width - 2 * edge, 1), round(em * ems))
            top += round(em * ems) + round(em * 0.55)
        return dict(parts)

    def _press(self, gesture: Gesture) -> None:
        canvas, self._held, self._selecting = gesture.canvas, None, False
        if gesture.y >= self._row_height(canvas):
            slack = self._em(canvas) / 4
            for name, (_, top, _, height) in self._parts(canvas, self._size[0]).items():
                if top - slack <= gesture.y <= top + height + slack:
                    self._held = name
        elif gesture.x < self._text_span(canvas, self._size[0])[0] - self._padding(canvas) / 3:
            self.open = not self.open
        elif self.focused:
            super()._press(gesture)
        else:
            self.focus()

    def _drag(self, gesture: Gesture) -> bool:
        part = self._parts(gesture.canvas, self._size[0]).get(self._held or "")
        if part is None:
            return super()._drag(gesture)
        across = settings.fraction((gesture.x - part[0]) / part[2])
        down = settings.fraction((gesture.y - part[1]) / part[3])
        hue, saturation, brightness = self._hsv()
        if self._held == "alpha":
            changed = self._offer((*self.value[:3], across))
        elif self._held == "hue":
            changed = self._choose(across, saturation, brightness)
        else:
            changed = self._choose(hue, across, 1 - down)
        self._rewrite()
        return changed

    # Painting

    def _value_width(self, canvas: Canvas) -> int:
        return round(self._em(canvas) * (10.5 if self.alpha else 9.2))

    def _swatch_width(self, canvas: Canvas) -> int:
        return round(self._em(canvas) * 2.2)

    def _text_span(self, canvas: Canvas, width: int) -> tuple[int, int]:
        left, span = super()._text_span(canvas, width)
        return left + self._swatch_width(canvas), max(span - self._swatch_width(canvas), 1)

    def _paint_back(self, canvas: Canvas, rect: Rect, border: Rgba | None = None) -> Quads:
        return super()._paint_back(canvas, (0, 0, rect[2], self._whole_height(canvas, int(rect[2]))), border)

    def _whole_height(self, canvas: Canvas, width: int) -> int:
        if not self.open:
            return self._row_height(canvas)
        *_, (_, top, _, height) = self._parts(canvas, width).values()
        return round(top + height + self._padding(canvas))

    def _paint(self, canvas: Canvas) -> tuple[Quads, int, int]:
        row, width, height = super()._paint(canvas)
        edge = self._well_margin(canvas) + canvas.px(3)
        left = self._value_span(canvas, width)[0] + canvas.px(3)
        swatch = (left, edge, self._swatch_width(canvas) - canvas.px(3), height - 2 * edge)
        radius = max(min(canvas.theme.radius * 0.75 * canvas.scale - edge, canvas.px(3)), 0)
        shown = self.value if self.alpha else (*self.value[:3], 1.0)
        rows = [row, *([_chequers(swatch, radius)] if shown[3] < 1 else [])]
        rows.append(
            quads.box(swatch, shown, radius=radius, border=(1, 1, 1, 0.25), border_width=canvas.hairline)
        )
        if self.open:
            rows += self._paint_palette(canvas, self._parts(canvas, width))
        return quads.joined(rows), width, self._whole_height(canvas, width)

    def _paint_palette(self, canvas: Canvas, parts: dict[str, Rect]) -> list[Quads]:
        hue, saturation, brightness = self._hsv()
        solid = (*self.value[:3], 1.0)
        rows = [
            quads.box(parts["shade"], quads.WHITE, bottom=_pure(hue), sideways=True),
            quads.box(parts["shade"], quads.CLEAR, bottom=_BLACK),
        ]
        x, y, width, height = parts["hue"]
        for sixth in range(6):
            start, end = round(width * sixth / 6), round(width * (sixth + 1) / 6)
            rect = (x + start, y, end - start, height)
            rows.append(quads.box(rect, _pure(sixth / 6), bottom=_pure((sixth + 1) / 6), sideways=True))
        knobs = {"shade": (saturation, 1 - brightness, solid), "hue": (hue, 0.5, _pure(hue))}
        if self.alpha:
            rows.append(_chequers(parts["alpha"], 0))
            rows.append(quads.box(parts["alpha"], quads.faded(solid, 0), bottom=solid, sideways=True))
            knobs["alpha"] = (self.value[3], 0.5, solid)
        side, ring = round(self._em(canvas) * 1.1), max(canvas.px(2), 1)
        for name, (across, down, color) in knobs.items():
            x, y, width, height = parts[name]
            rect = (x + width * across - side / 2, y + height * down - side / 2, side, side)
            rows.append(quads.box(rect, (0, 0, 0, 0.7), radius=side, softness=3 * ring))
            rows.append(quads.box(rect, color, radius=side, border=quads.WHITE, border_width=ring))
        return rows


def _pure(hue: float) -> Rgba:
    return (*colorsys.hsv_to_rgb(hue, 1, 1), 1.0)


def _chequers(rect: Rect, radius: float) -> Quads:
    """What shows through a translucent colour."""
    x, y, width, height = rect
    side = max(round(height / 2), 1)
    rows = [quads.box(rect, (0.8, 0.8, 0.8, 1.0), radius=radius)]
    for column in range(int(width // side) + 1):
        square = (x + column * side, y + column % 2 * side, min(side, width - column * side), side)
        rows.append(quads.box(square, (0.5, 0.5, 0.5, 1.0), radius=radius * (column in (0, width // side))))
    return quads.clipped(quads.joined(rows), rect)
