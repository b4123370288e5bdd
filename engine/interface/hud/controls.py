"""What all controls share, and choices, checkboxes and sliders."""

from __future__ import annotations

import math
from typing import Any

from klieg.engine.interface.hud import quads, settings
from klieg.engine.interface.hud.quads import Quads, Rect
from klieg.engine.interface.hud.settings import HudError, Rgba, Setting, optional
from klieg.engine.interface.hud.typesetting import LINE_HEIGHT, Block
from klieg.engine.interface.hud.widget import Callback, Canvas, Gesture, Widget

# In units of the font size.
PADDING = 0.9
VALUE_WIDTH = 7.0


class Control(Widget):
    """A row with a caption, which lights up when it is selected or under the pointer."""

    text = Setting("", str, "Its caption.")
    size = Setting(None, optional(settings.length), "The font size; None is the theme's.")
    width = Setting(None, optional(settings.length), "None fits its content, or the column that it is in.")
    height = Setting(None, optional(settings.length), "None is the theme's `row_height`.")
    enabled = Setting(True, bool, "A disabled one is dimmed and takes no input.", then="_restructured")
    _lit = Setting(False, bool, "Selected in a menu.")
    _warm = Setting(False, bool, "Under the pointer, outside a menu.")
    _pushed = Setting(False, bool, "")

    def _paint(self, canvas: Canvas) -> tuple[Quads, int, int]:
        width, height = self._given_width or self._natural_width(canvas), self._row_height(canvas)
        ink, caption = self._ink(canvas), self._block(canvas, self.text)
        words = caption.layer(ink, self._padding(canvas), (height - caption.height) // 2)
        rows = [
            self._paint_back(canvas, (0, 0, width, height)),
            quads.clipped(words, (0, -height, self._value_span(canvas, width)[0], 3 * height)),
            *self._paint_value(canvas, ink, width, height),
        ]
        return quads.joined(rows), width, height

    def _highlighted(self) -> bool:
        return self._lit and self.enabled

    def _ink(self, canvas: Canvas) -> Rgba:
        if self._highlighted():
            return canvas.theme.on_accent  # type: ignore[no-any-return]
        return quads.faded(canvas.theme.text, 1.0 if self.enabled else 0.35)

    def _mark(self, canvas: Canvas) -> Rgba:
        """The colour of a tick, a caret or a selection."""
        return self._ink(canvas) if self._highlighted() or not self.enabled else canvas.theme.accent

    def _fill(self, canvas: Canvas) -> Rgba:
        theme = canvas.theme
        if self._highlighted():
            return quads.shaded(theme.accent, 0.8 if self._pushed else 1.0)
        # With no panel behind it, it must stand out from the scene itself.
        fill: Rgba = theme.button if isinstance(self._parent, Widget) else theme.panel
        return quads.mixed(fill, theme.text, 0.08) if self._warm else fill

    def _paint_back(self, canvas: Canvas, rect: Rect, border: Rgba | None = None) -> Quads:
        fill = self._fill(canvas)
        return quads.box(
            rect,
            fill,
            bottom=quads.shaded(fill, 0.9),
            radius=canvas.theme.radius * 0.75 * canvas.scale,
            border=border or quads.faded(canvas.theme.border, 0.6),
            border_width=canvas.hairline * (2 if border else 1),
        )

    def _em(self, canvas: Canvas) -> int:
        return canvas.style(self.size).pixels

    def _padding(self, canvas: Canvas) -> int:
        # A theme with low rows is a compact one.
        return round(self._em(canvas) * min(PADDING, max(canvas.theme.row_height - LINE_HEIGHT, 0.3)))

    def _row_height(self, canvas: Canvas) -> int:
        if self.height is not None:
            return canvas.px(self.height)
        em, lines = self._em(canvas), len(self.text.splitlines()) or 1
        return round(em * LINE_HEIGHT) * lines + round(em * (canvas.theme.row_height - LINE_HEIGHT))

    def _measure(self, canvas: Canvas) -> int:
        if self.width is not None:
            return canvas.px(self.width)
        return self._caption_width(canvas) + self._value_width(canvas) + self._padding(canvas)

    def _caption_width(self, canvas: Canvas) -> int:
        """With the padding on both sides."""
        padding = self._padding(canvas)
        return self._block(canvas, self.text).width + 2 * padding if self.text else padding

    def _stretches(self, layout: str) -> bool:
        return self.width is None and layout != "row" if self.stretch is None else self.stretch

    def _block(self, canvas: Canvas, text: str) -> Block:
        return Block(canvas.atlas, canvas.style(self.size, bold=True), text, align=0.5)

    def _value_span(self, canvas: Canvas, width: int) -> tuple[int, int]:
        """The left edge and the width of the part that shows the value."""
        right = width - self._padding(canvas)
        room, wanted = right - self._caption_width(canvas), self._value_width(canvas)
        span = max(min(wanted, max(room, width // 2)) if self.text else room, 1)
        return right - span, span

    def _value_width(self, canvas: Canvas) -> int:
        return round(self._em(canvas) * VALUE_WIDTH)

    def _paint_value(self, canvas: Canvas, ink: Rgba, width: int, height: int) -> list[Quads]:
        return []

    def _along_value(self, gesture: Gesture) -> float:
        left, span = self._value_span(gesture.canvas, self._size[0])
        return (gesture.x - left) / span

    # What the player can do. Each returns whether it had an effect.

    def _wants_presses(self) -> bool:
        return True

    def _accept(self) -> bool:
        return False

    def _click(self, gesture: Gesture) -> bool:
        return self._accept()

    def _step(self, direction: int) -> bool:
        return False


class ValueControl(Control):
    on_change: Callback = Setting(
        None, settings.callback, "Called with the new value when the player changes it."
    )

    def _offer(self, value: Any) -> bool:
        if value == getattr(self, "value"):  # noqa: B009 (each subclass has its own kind of value)
            return False
        setattr(self, "value", value)  # noqa: B010
        if self.on_change is not None:
            self.on_change(value)
        return True


def _options(value: Any) -> tuple[Any, ...]:
    if isinstance(value, str) or not (options := tuple(value)):
        raise ValueError("it must be a list of at least one option")
    return options


class Choice(ValueControl):
    """One of a few options, stepped through with left and right. True and False show as On and Off."""

    options: Setting[tuple[Any, ...]] = Setting((False, True), _options, "The values to choose from.")
    _index = Setting(0, int, "")

    @property
    def value(self) -> Any:
        """The chosen option."""
        return self.options[min(self._index, len(self.options) - 1)]

    @value.setter
    def value(self, value: Any) -> None:
        if value not in self.options:
            raise HudError(f"{value!r} is not among this choice's options, {list(self.options)}.")
        self._index = self.options.index(value)

    def _name(self, canvas: Canvas, option: Any) -> Block:
        return self._block(canvas, ("On" if option else "Off") if isinstance(option, bool) else str(option))

    def _value_width(self, canvas: Canvas) -> int:
        em = self._em(canvas)
        return max(
            round(em * VALUE_WIDTH), *(self._name(canvas, each).width + 2 * em for each in self.options)
        )

    def _paint_value(self, canvas: Canvas, ink: Rgba, width: int, height: int) -> list[Quads]:
        left, span = self._value_span(canvas, width)
        blocks = self._block(canvas, "‹"), self._name(canvas, self.value), self._block(canvas, "›")
        return [
            block.layer(ink, left + (span - block.width) * place, (height - block.height) // 2)
            for block, place in zip(blocks, (0.0, 0.5, 1.0), strict=True)
        ]

    def _step(self, direction: int) -> bool:
        return self._offer(self.options[(self._index + direction) % len(self.options)])

    def _accept(self) -> bool:
        return self._step(1)

    def _click(self, gesture: Gesture) -> bool:
        return self._step(-1 if -0.1 < self._along_value(gesture) < 0.25 else 1)


class Checkbox(ValueControl):
    """A box that is ticked or not."""

    value = Setting(False, bool, "Whether it is ticked.")

    def _value_width(self, canvas: Canvas) -> int:
        return round(self._em(canvas) * 1.1)

    def _paint_value(self, canvas: Canvas, ink: Rgba, width: int, height: int) -> list[Quads]:
        side, theme = self._value_width(canvas), canvas.theme
        x, y = width - self._padding(canvas) - side, (height - side) // 2
        rect, radius = (x, y, side, side), min(theme.radius * canvas.scale, side / 4)
        if not self.value:
            edge = max(round(side / 12), 1)
            return [
                quads.box(rect, quads.CLEAR, radius=radius, border=quads.faded(ink, 0.6), border_width=edge)
            ]
        rows = [quads.box(rect, self._mark(canvas), radius=radius)]
        pen, tick = side * 0.14, theme.accent if self._highlighted() else theme.on_accent
        for across, down, length, degrees in ((0.33, 0.6, 0.38, 45), (0.57, 0.51, 0.66, -45)):
            stroke = (x + side * (across - length / 2), y + side * down - pen / 2, side * length, pen)
            rows.append(quads.box(stroke, tick, radius=pen))
            rows[-1][:, quads.ANGLE] = math.radians(degrees)
        return rows

    def _accept(self) -> bool:
        return self._offer(not self.value)


def _number_format(value: Any) -> str:
    try:
        str(value).format(0.5)
    except (IndexError, KeyError, ValueError):
        raise ValueError('it must be a format for one number, such as "{:.0%}" or "{:.1f} m"') from None
    return str(value)


class Slider(ValueControl):
    """A number in a range, dragged with the mouse or stepped with left and right."""

    value = Setting(0.0, settings.number, "The number.")
    minimum = Setting(0.0, settings.number, "The value at the left end.")
    maximum = Setting(1.0, settings.number, "The value at the right end.")
    step = Setting(None, optional(settings.length), "The player moves it by this; None is a twentieth.")
    format = Setting(None, optional(_number_format), 'Shows the number too, as in "{:.0%}" or "{:.1f} m".')

    _grabbed = False

    def _caption_width(self, canvas: Canvas) -> int:
        if self.format is None:
            return super()._caption_width(canvas)
        ends = (self._block(canvas, self.format.format(end)).width for end in (self.minimum, self.maximum))
        return super()._caption_width(canvas) + max(ends) + self._padding(canvas)

    def _paint_value(self, canvas: Canvas, ink: Rgba, width: int, height: int) -> list[Quads]:
        left, span = self._value_span(canvas, width)
        extent = self.maximum - self.minimum
        full = settings.fraction((self.value - self.minimum) / extent) if extent else 0.0
        knob = max(round(height * 0.36), round(self._em(canvas) * 0.78))
        track = max(round(knob / 3), 2)
        top = (height - track) // 2
        rows = [
            quads.box((left, top, span, track), quads.faded(ink, 0.25), radius=track),
            quads.box((left, top, span * full, track), ink, radius=track),
            quads.box((left + (span - knob) * full, top + (track - knob) / 2, knob, knob), ink, radius=knob),
        ]
        if self.format is not None:
            number = Block(canvas.atlas, canvas.style(self.size), self.format.format(self.value))
            x = left - number.width - self._padding(canvas) * 0.8
            rows.append(number.layer(quads.faded(ink, 0.8), x, (height - number.height) // 2))
        return rows

    def _move_to(self, value: float) -> bool:
        if step := self._step_size():
            value = round(self.minimum + round((value - self.minimum) / step) * step, 10)
        low, high = sorted((self.minimum, self.maximum))
        return self._offer(min(max(value, low), high))

    def _step_size(self) -> float:
        return self.step or (self.maximum - self.minimum) / 20

    def _step(self, direction: int) -> bool:
        return self._move_to(self.value + direction * self._step_size())

    def _press(self, gesture: Gesture) -> None:
        self._grabbed = False

    def _drag(self, gesture: Gesture) -> bool:
        along = self._along_value(gesture)
        self._grabbed |= along > -0.15  # a click on the caption is not a wish for the minimum
        return self._grabbed and self._move_to(self.minimum + along * (self.maximum - self.minimum))
