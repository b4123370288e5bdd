"""Widgets that the player operates: buttons, choices, sliders and text fields."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from klieg.engine.interface.hud import quads, settings
from klieg.engine.interface.hud.quads import Quads
from klieg.engine.interface.hud.settings import HudError, Rgba, Setting, optional
from klieg.engine.interface.hud.typesetting import Block
from klieg.engine.interface.hud.widget import Canvas, Widget

if TYPE_CHECKING:
    from klieg.engine.interface.input import Input

# In units of the font size.
PADDING = 0.9
ROW_HEIGHT = 2.2
VALUE_WIDTH = 7.0


class Control(Widget):
    """A row with a caption, which lights up when it is selected or under the pointer."""

    text = Setting("", str, "Its caption.")
    size = Setting(None, optional(settings.length), "The font size; None is the theme's.")
    width = Setting(None, optional(settings.length), "None fits its content, or the column that it is in.")
    enabled = Setting(True, bool, "A disabled one is dimmed and takes no input.")
    _lit = Setting(False, bool, "")
    _pushed = Setting(False, bool, "")

    def _paint(self, canvas: Canvas) -> tuple[Quads, int, int]:
        theme = canvas.theme
        em = canvas.style(self.size).pixels
        caption = self._block(canvas, self.text)
        width = self._stretch or self._natural_width(canvas)
        height = caption.height + round(em * (ROW_HEIGHT - 1.3))
        lit = self._lit and self.enabled
        fill = quads.shaded(theme.accent, 0.8 if self._pushed else 1.0) if lit else theme.button
        if not lit and not isinstance(self._parent, Widget):
            fill = theme.panel  # with no panel behind it, it must stand out from the scene itself
        ink = theme.on_accent if lit else quads.faded(theme.text, 1.0 if self.enabled else 0.35)
        back = quads.box(
            (0, 0, width, height),
            fill,
            bottom=quads.shaded(fill, 0.9),
            radius=theme.radius * 0.75 * canvas.scale,
            border=quads.faded(theme.border, 0.6),
            border_width=max(canvas.px(1), 1),
        )
        left = em * PADDING if self._value_width(canvas) else (width - caption.width) / 2
        rows = [back, caption.layer(ink, left, (height - caption.height) // 2)]
        return quads.joined(rows + self._paint_value(canvas, ink, width, height)), width, height

    def _natural_width(self, canvas: Canvas) -> int:
        if self.width is not None:
            return canvas.px(self.width)
        padding = round(canvas.style(self.size).pixels * PADDING)
        value = self._value_width(canvas)
        return self._block(canvas, self.text).width + 2 * padding + (value + padding if value else 0)

    def _block(self, canvas: Canvas, text: str) -> Block:
        return Block(canvas.atlas, canvas.style(self.size, bold=True), text, align=0.5)

    def _value_span(self, canvas: Canvas, width: int) -> tuple[int, int]:
        """The left edge and the width of the part that shows the value."""
        span = self._value_width(canvas)
        return width - round(canvas.style(self.size).pixels * PADDING) - span, span

    def _value_width(self, canvas: Canvas) -> int:
        return 0

    def _paint_value(self, canvas: Canvas, ink: Rgba, width: int, height: int) -> list[Quads]:
        return []

    def _along_value(self, canvas: Canvas, x: float) -> float:
        left, span = self._value_span(canvas, self._size[0])
        return (x - self._origin()[0] - left) / max(span, 1)

    # What the player can do. Each returns whether it had an effect.

    def _accept(self) -> bool:
        return False

    def _click(self, canvas: Canvas, x: float) -> bool:
        return self._accept()

    def _drag(self, canvas: Canvas, x: float) -> bool:
        return False

    def _step(self, direction: int) -> bool:
        return False

    def _type(self, input: Input) -> bool:
        return False


class Button(Control):
    """Calls `on_click()` when it is clicked, or accepted in a menu."""

    on_click: Setting[Callable[..., object] | None] = Setting(None, settings.callback, "Called with nothing.")

    def _accept(self) -> bool:
        if self.on_click is not None:
            self.on_click()
        return True


class ValueControl(Control):
    on_change: Setting[Callable[..., object] | None] = Setting(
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
        em = canvas.style(self.size).pixels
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

    def _click(self, canvas: Canvas, x: float) -> bool:
        return self._step(-1 if -0.1 < self._along_value(canvas, x) < 0.25 else 1)


class Slider(ValueControl):
    """A number in a range, dragged with the mouse or stepped with left and right."""

    value = Setting(0.0, settings.number, "The number.")
    minimum = Setting(0.0, settings.number, "The value at the left end.")
    maximum = Setting(1.0, settings.number, "The value at the right end.")
    step = Setting(None, optional(settings.length), "The player moves it by this; None is a twentieth.")

    def _value_width(self, canvas: Canvas) -> int:
        return round(canvas.style(self.size).pixels * VALUE_WIDTH)

    def _paint_value(self, canvas: Canvas, ink: Rgba, width: int, height: int) -> list[Quads]:
        left, span = self._value_span(canvas, width)
        extent = self.maximum - self.minimum
        full = settings.fraction((self.value - self.minimum) / extent) if extent else 0.0
        knob = round(height * 0.36)
        track = max(round(knob / 3), 2)
        top = (height - track) // 2
        return [
            quads.box((left, top, span, track), quads.faded(ink, 0.25), radius=track),
            quads.box((left, top, span * full, track), ink, radius=track),
            quads.box((left + (span - knob) * full, top + (track - knob) / 2, knob, knob), ink, radius=knob),
        ]

    def _move_to(self, value: float) -> bool:
        if step := self._step_size():
            value = round(self.minimum + round((value - self.minimum) / step) * step, 10)
        low, high = sorted((self.minimum, self.maximum))
        return self._offer(min(max(value, low), high))

    def _step_size(self) -> float:
        return self.step or (self.maximum - self.minimum) / 20

    def _step(self, direction: int) -> bool:
        return self._move_to(self.value + direction * self._step_size())

    def _drag(self, canvas: Canvas, x: float) -> bool:
        along = self._along_value(canvas, x)
        # A click on the caption is not a wish for the minimum.
        return along > -0.15 and self._move_to(self.minimum + along * (self.maximum - self.minimum))


class TextField(ValueControl):
    """A line that the player types into while it is selected in a menu."""

    value = Setting("", str, "What has been typed.")
    max_length = Setting(12, int, "The most characters that it takes.")
    on_submit: Setting[Callable[..., object] | None] = Setting(
        None, settings.callback, "Called with the value when the player accepts it."
    )

    def _value_width(self, canvas: Canvas) -> int:
        room = round(canvas.style(self.size).pixels * max(VALUE_WIDTH, 0.6 * min(self.max_length, 24)))
        return max(room, self._block(canvas, self.value).width + canvas.px(4))

    def _paint_value(self, canvas: Canvas, ink: Rgba, width: int, height: int) -> list[Quads]:
        left, span = self._value_span(canvas, width)
        block = self._block(canvas, self.value)
        top, line = (height - block.height) // 2, max(canvas.px(1.5), 1)
        rows = [
            block.layer(ink, left, top),
            quads.box((left, top + block.height, span, line), quads.faded(ink, 0.4)),
        ]
        if self._lit:
            rows.append(
                quads.box((left + block.width + line, top + line, line, block.height - 3 * line), ink)
            )
        return rows

    def _type(self, input: Input) -> bool:
        typed = "".join(filter(str.isprintable, input.text))
        erase = input.pressed("backspace")
        self._offer(((self.value[:-1] if erase else self.value) + typed)[: self.max_length])
        return bool(typed) or erase

    def _click(self, canvas: Canvas, x: float) -> bool:
        return False

    def _accept(self) -> bool:
        if self.on_submit is not None:
            self.on_submit(self.value)
        return self.on_submit is not None
