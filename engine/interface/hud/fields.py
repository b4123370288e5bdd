"""Widgets that the player types into."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from klieg.engine.interface.hud import quads, settings
from klieg.engine.interface.hud.controls import VALUE_WIDTH, ValueControl
from klieg.engine.interface.hud.editing import LineEditor
from klieg.engine.interface.hud.quads import Quads
from klieg.engine.interface.hud.settings import HudError, Rgba, Setting, optional
from klieg.engine.interface.hud.typesetting import Block, character_spans, one_line
from klieg.engine.interface.hud.widget import Callback, Canvas, Gesture

if TYPE_CHECKING:
    from klieg.engine.interface.input import Input, Keystroke

CAPTION_SHARE = 0.38  # of the width, in a column
BLINK = 0.53  # seconds
DRAG_PER_STEP = 4.0  # HUD units
_REFUSED: Rgba = (1.0, 0.36, 0.36, 1.0)


class Field(ValueControl):
    """A control with a line of text, which has the keyboard while it has the focus."""

    _caret_shown = Setting(True, bool, "")
    _editor: LineEditor | None = None  # while it has the focus
    _shift = 0.0  # how far the line has slid left to keep the caret in view
    _blink = 0.0
    _selecting = False

    @property
    def focused(self) -> bool:
        """Whether typing goes to it."""
        return self._editor is not None

    def focus(self) -> None:
        """Give it the keyboard, as a click on it does. `hud.focused = None` takes it away."""
        self._live_root()._set_focus(self)

    # What each kind of field defines

    def _written(self) -> str:
        """The value as text."""
        raise NotImplementedError

    def _readable(self, text: str) -> bool:
        return True

    def _commit(self, text: str) -> None:
        """Take the finished text, which is readable."""

    def _hint(self) -> str:
        return ""

    # Editing

    def _begin(self) -> None:
        self._editor = LineEditor(self._written())
        self._editor.select_all()
        self._began_with = self._editor.text
        self._touched()

    def _end(self, *, keep: bool) -> None:
        editor, self._editor, self._shift = self._editor, None, 0.0
        self._changed()
        # Text that was left alone must not round the value to what was shown of it.
        if keep and editor is not None and editor.text != self._began_with and self._readable(editor.text):
            self._commit(editor.text)

    def _rewrite(self) -> None:
        if self._editor is not None:
            self._begin()

    def _strike(self, stroke: Keystroke, input: Input) -> None:
        if self._editor is not None:
            self._editor.strike(stroke, input)
            self._touched()

    def _touched(self) -> None:
        self._blink, self._caret_shown = 0.0, True
        self._changed()

    def _tick(self, dt: float) -> None:
        self._blink += dt
        self._caret_shown = self._blink % (2 * BLINK) < BLINK

    def _accept(self) -> bool:
        if self._editor is not None:  # in a menu, where it keeps the focus
            self._end(keep=True)
            self._begin()
        return False

    def _click(self, gesture: Gesture) -> bool:
        return False

    def _press(self, gesture: Gesture) -> None:
        self.focus()
        self._selecting = gesture.clicks == 1
        if self._editor is not None:
            self._editor.move(self._index_at(gesture), selecting=gesture.shift)
            if gesture.clicks == 2:
                self._editor.select_word()
            elif gesture.clicks > 2:
                self._editor.select_all()
            self._touched()

    def _drag(self, gesture: Gesture) -> bool:
        if self._editor is not None and self._selecting and gesture.dragged:
            self._editor.move(self._index_at(gesture), selecting=True)
            self._touched()
        return False

    def _index_at(self, gesture: Gesture) -> int:
        assert self._editor is not None
        left, _ = self._text_span(gesture.canvas, self._size[0])
        x = gesture.x - left + self._shift
        if gesture.x < left - self._padding(gesture.canvas) and not gesture.dragged:  # on the caption
            return len(self._editor.text)
        spans = self._spans(gesture.canvas, self._editor.text)
        return min(self._editor.stops(), key=lambda stop: abs(_caret_x(spans, stop) - x))

    # Painting

    def _value_span(self, canvas: Canvas, width: int) -> tuple[int, int]:
        """The well that the text lies in. Those of a column line up where their captions allow."""
        edge = self._well_margin(canvas)
        left = edge
        if self.text:
            left = min(self._caption_width(canvas) - self._padding(canvas) // 3, round(width * 0.62))
            if getattr(self._parent, "layout", "") == "column":
                left = max(left, round(width * CAPTION_SHARE))
        return left, max(width - edge - left, 1)

    def _well_margin(self, canvas: Canvas) -> int:
        return round(self._padding(canvas) * 0.28) if self.text else 0

    def _text_span(self, canvas: Canvas, width: int) -> tuple[int, int]:
        left, span = self._value_span(canvas, width)
        inset = round(self._padding(canvas) * 0.6)
        return left + inset, max(span - 2 * inset, 1)

    def _spans(self, canvas: Canvas, text: str) -> list[tuple[float, float]]:
        return character_spans(canvas.atlas, canvas.style(self.size), one_line(text))

    def _paint_value(self, canvas: Canvas, ink: Rgba, width: int, height: int) -> list[Quads]:
        theme, editor, edge = canvas.theme, self._editor, self._well_margin(canvas)
        text = self._written() if editor is None else editor.text
        mark = self._mark(canvas) if editor is None or self._readable(text) else _REFUSED
        left, span = self._value_span(canvas, width)
        well = quads.box(
            (left, edge, span, height - 2 * edge),
            (1.0, 1.0, 1.0, 0.3)
            if self._highlighted()
            else (0.0, 0.0, 0.0, 0.28 * max(theme.text[:3]) + 0.04),
            radius=max(theme.radius * 0.75 * canvas.scale - edge, 0),
            border=quads.faded(mark, 0.9),
            border_width=0 if editor is None else canvas.hairline,
        )
        left, span = self._text_span(canvas, width)
        block = Block(canvas.atlas, canvas.style(self.size), one_line(text or self._hint()))
        top, pen, rows = (height - block.height) // 2, max(canvas.px(1.5), 1), []
        if editor is not None:
            spans = self._spans(canvas, text)
            caret = _caret_x(spans, editor.caret)
            self._shift = max(min(self._shift, caret, block.width * bool(text) - span), caret - span, 0)
            for start, end in _merged(spans[slice(*editor.selection)]):
                rect = (round(left + start - self._shift), top, round(end - start), block.height)
                rows.append(quads.box(rect, quads.faded(mark, 0.35)))
            if self._caret_shown:
                rect = (round(left + caret - self._shift), top + pen, pen, block.height - 2 * pen)
                rows.append(quads.box(rect, mark))
        rows.append(block.layer(ink if text else quads.faded(ink, 0.45), left - self._shift, top))
        return [well, quads.clipped(quads.joined(rows), (left - pen, 0, span + 3 * pen, height))]


def _caret_x(spans: list[tuple[float, float]], index: int) -> float:
    return spans[index - 1][1] if index else spans[0][0] if spans else 0.0


def _merged(spans: list[tuple[float, float]]) -> list[list[float]]:
    """A selection across a change of direction is several stretches on the screen."""
    stretches: list[list[float]] = []
    for start, end in sorted(map(sorted, spans)):
        if stretches and start <= stretches[-1][1] + 0.5:
            stretches[-1][1] = max(end, stretches[-1][1])
        else:
            stretches.append([start, end])
    return stretches


class TextField(Field):
    """A line to type into. A click, Tab, `focus()` or being selected in a menu gives it the keyboard."""

    value = Setting("", str, "What has been typed.", then="_assigned")
    max_length: Setting[int | None] = Setting(
        12, optional(int), "The most characters that it takes; None is any number."
    )
    placeholder = Setting("", str, "Shown dimly while it is empty.")
    on_submit: Callback = Setting(
        None, settings.callback, "Called with the value when the player accepts it."
    )

    @property
    def selection(self) -> tuple[int, int]:
        """Where the selected part of `value` starts and ends; both are the caret if none is. Settable."""
        return (len(self.value),) * 2 if self._editor is None else self._editor.selection

    @selection.setter
    def selection(self, span: tuple[int, int]) -> None:
        try:
            ends = [min(max(int(end), 0), len(self.value)) for end in settings.numbers(2)(span)]
        except ValueError as error:
            raise HudError(f"TextField.selection cannot be {span!r}: {error}") from None
        self.focus()
        if self._editor is not None:
            self._editor.anchor, self._editor.caret = ends
            self._touched()

    def _assigned(self) -> None:
        if self._editor is not None and self._editor.text != self.value:
            self._begin()
        self._changed()

    def _written(self) -> str:
        return self.value

    def _hint(self) -> str:
        return self.placeholder

    def _value_width(self, canvas: Canvas) -> int:
        letters = 24 if self.max_length is None else min(self.max_length, 24)
        return round(self._em(canvas) * max(VALUE_WIDTH, 0.6 * letters))

    def _begin(self) -> None:
        super()._begin()
        assert self._editor is not None
        self._editor.move(len(self.value))

    def _strike(self, stroke: Keystroke, input: Input) -> None:
        if (editor := self._editor) is not None:
            editor.max_length = self.max_length
            super()._strike(stroke, input)
            self._offer(editor.text)

    def _accept(self) -> bool:
        if self.on_submit is None:
            return False
        self.on_submit(self.value)
        return True


def _digits(value: object) -> int:
    if not isinstance(value, int) or not 0 <= value <= 12:
        raise ValueError("it must be a whole number from 0 to 12")
    return value


class NumberField(Field):
    """A number: drag it sideways, or click it and type. Enter keeps what was typed, and Escape drops it."""

    value = Setting(0.0, settings.number, "The number. Assigning it does not disturb what is being typed.")
    minimum = Setting(None, optional(settings.number), "The least that the player can give it, or None.")
    maximum = Setting(None, optional(settings.number), "The most that the player can give it, or None.")
    step = Setting(
        0.1, settings.positive, "Its change for an arrow key or 4 units of drag; Shift takes a tenth."
    )
    decimals = Setting(3, _digits, "The most decimals shown. With 0, `on_change` gets whole numbers.")

    _dragged_to: float | None = None  # unrounded

    def _written(self) -> str:
        text = f"{self.value:z.{self.decimals}f}"
        return text.rstrip("0").rstrip(".") if "." in text else text

    def _value_width(self, canvas: Canvas) -> int:
        return round(self._em(canvas) * 4.5)

    def _readable(self, text: str) -> bool:
        return math.isfinite(_parsed(text))

    def _commit(self, text: str) -> None:
        self._move_to(_parsed(text))

    def _limited(self, value: float) -> float:
        value = value if self.minimum is None else max(value, self.minimum)
        return value if self.maximum is None else min(value, self.maximum)

    def _move_to(self, value: float) -> bool:
        return self._offer(self._limited(value) if self.decimals else round(self._limited(value)))

    def _step(self, direction: float) -> bool:
        typed = (
            _parsed(self._editor.text) if self._editor and self._editor.text != self._began_with else math.nan
        )
        change = (
            direction * self.step
            if self.decimals
            else math.copysign(max(abs(direction) * self.step, 1), direction)
        )
        moved = self._move_to(round((typed if math.isfinite(typed) else self.value) + change, 10))
        self._rewrite()
        return moved

    def _strike(self, stroke: Keystroke, input: Input) -> None:
        if stroke.key in ("up", "down") and not self._lit:
            self._step((1 if stroke.key == "up" else -1) * (0.1 if stroke.shift else 1))
        else:
            super()._strike(stroke, input)

    def _press(self, gesture: Gesture) -> None:
        self._dragged_to = None if self.focused and not self._lit else self.value
        if self._dragged_to is None:
            super()._press(gesture)

    def _drag(self, gesture: Gesture) -> bool:
        if self._dragged_to is None:
            return super()._drag(gesture)
        if not gesture.dragged or not gesture.dx:
            return False
        step = self.step * (0.1 if gesture.shift else 1)
        self._dragged_to = self._limited(
            self._dragged_to + gesture.dx / gesture.canvas.scale / DRAG_PER_STEP * step
        )
        moved = self._move_to(round(self._dragged_to, self.decimals))
        self._rewrite()
        return moved

    def _click(self, gesture: Gesture) -> bool:
        if not gesture.dragged:
            self.focus()
        return False


def _parsed(text: str) -> float:
    try:
        return float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan
