"""One line of an editor: a label, and the controls for one property."""

from __future__ import annotations

import ast
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from klieg.engine.interface.hud import Panel, Theme
from klieg.engine.interface.properties.model import Property, plain
from klieg.engine.resources.textures.texture import Texture, texture_data

THEME = Theme(
    text="#e4e8f0", accent="#5aa9ff", on_accent="#06111f", panel=(0.075, 0.085, 0.11, 1.0),
    button=(1.0, 1.0, 1.0, 0.06), size=13, radius=6, row_height=1.75,
)  # fmt: skip
DIM, MARKED, REFUSED = "#9aa3b5", "#ffc24d", "#ff8a80"

_LABEL_WIDTH, _NARROW_LABEL_WIDTH, _NUMBER_WIDTH = 116, 66, 58
_LETTER_WIDTH = 6.8


def shortened(text: str, width: float) -> str:
    """Cut in the middle to about so many HUD units, as names often differ only at their ends."""
    most = max(int(width / (_LETTER_WIDTH * (1.2 if text.isupper() else 1))), 5)
    return text if len(text) <= most else f"{text[: most - 5]}…{text[-4:]}"


class Part(NamedTuple):
    """An edit of one number of a vector. The others are read anew, to stay exactly as the game has them."""

    at: int
    value: float

    def of(self, vector: Any) -> tuple[float, ...]:
        numbers = vector.tolist() if isinstance(vector, np.ndarray) else vector
        return tuple(self.value if at == self.at else each for at, each in enumerate(numbers))


class Row:
    """`edit` is called with each value that the user gives."""

    def __init__(
        self, parent: Panel, property: Property, edit: Callable[[Any], None], reset: Callable[[], None]
    ) -> None:
        self.property, self._edit = property, edit
        self.first = self._shown = self._read()
        self._text = property.label or property.name
        # Several numbers need more room than a label does.
        is_wide = property.kind == "vector" and len(self._text) < 10
        self._width = _NARROW_LABEL_WIDTH if is_wide else _LABEL_WIDTH
        self.panel = parent.row(gap=3, stretch=True, align="top" if property.kind == "color" else "center")
        self._label = self.panel.text(width=self._width, shadow=False)
        if property.kind != "info":
            self._label.on_right_click = reset
        if property.kind == "color":  # level with the swatch, also while the palette is open
            self._label.offset = (0, 3)
        self._show: Callable[[Any], None] = getattr(self, f"_add_{property.kind}")()
        self._show(self._shown)
        self.mark(None)

    def mark(self, note: str | None) -> None:
        # A label of several words wraps.
        text = " ".join(shortened(word, self._width - 10 * bool(note)) for word in self._text.split()[:8])
        self._label.text, self._label.color = (f"{text}\u00a0?", MARKED) if note else (text, DIM)
        whole = self._text if text != self._text and self._text not in self.property.help else ""
        self._label.tooltip = "\n".join(filter(None, (whole, self.property.help, note))) or None

    def _read(self) -> Any:
        value = self.property.get()
        return value if self.property.kind == "info" else plain(value)

    def refresh(self, *, always: bool = False) -> None:
        value = self._read()
        if self.property.kind == "info" or always or value != self._shown:
            self._shown = value
            self._show(value)

    def _field(self, on_change: Callable[[Any], None], size: float, **options: Any) -> Any:
        own = self.property
        step = own.step or (
            1 if own.whole else _round((own.span[1] - own.span[0]) if own.span else size or 1)
        )
        decimals = 0 if own.whole else min(max(3, -math.floor(math.log10(step) + 1e-9)), 8)
        return self.panel.number_field(
            "", on_change, minimum=own.least, maximum=own.most, step=step, decimals=decimals, size=12,
            height=23, **options,
        )  # fmt: skip

    def _add_number(self) -> Callable[[Any], None]:
        own, controls = self.property, list[Any]()
        if own.span is not None:
            low, high = own.span
            step = own.step or (1 if own.whole else _round((high - low) / 2))
            edit = (lambda value: self._edit(round(value))) if own.whole else self._edit
            controls.append(
                self.panel.slider("", edit, minimum=low, maximum=high, step=step, width=1, stretch=True)
            )
        controls.append(
            self._field(self._edit, abs(self.first), width=_NUMBER_WIDTH, stretch=own.span is None)
        )

        def show(value: Any) -> None:
            for control in controls:
                control.value = value

        return show

    def _add_vector(self) -> Callable[[Any], None]:
        def edit(index: int) -> Callable[[Any], None]:
            return lambda part: self._edit(Part(index, part))

        size = max(*map(abs, self.first), 0.0)
        fields = [self._field(edit(index), size, width=1, stretch=True) for index in range(len(self.first))]

        def show(value: Any) -> None:
            for field, part in zip(fields, value, strict=False):
                field.value = part

        return show

    def _add_color(self) -> Callable[[Any], None]:
        def edit(color: Any) -> None:
            kept = color[: 3 if self.first and len(self.first) == 3 else 4]
            self._edit(tuple(round(channel, 4) for channel in kept))

        picker = self.panel.color_picker("", edit, alpha=self.property.alpha, width=1, stretch=True)

        def show(value: Any) -> None:
            color = tuple(min(max(channel, 0.0), 1.0) for channel in value or (0, 0, 0))
            # The picker keeps the hue of a grey only while its value is the one that it chose.
            if any(abs(own - new) > 1e-3 for own, new in zip(picker.value, color, strict=False)):
                picker.value = color

        return show

    def _add_flag(self) -> Callable[[Any], None]:
        box = self.panel.checkbox("", self._edit, width=26)
        return lambda value: setattr(box, "value", value)

    def _add_choice(self) -> Callable[[Any], None]:
        options = {_caption(option): option for option in self.property.options}
        choice = self.panel.choice("", options, lambda name: self._edit(options[name]), width=1, stretch=True)

        def show(value: Any) -> None:
            options.setdefault(_caption(value), value)
            choice.options, choice.value = tuple(options), _caption(value)

        return show

    def _add_text(
        self, read: Callable[[str], Any] = str, write: Callable[[Any], str] = str
    ) -> Callable[[Any], None]:
        field = self.panel.text_field(
            "", lambda text: self._edit(read(text)), max_length=None, placeholder=self.property.placeholder,
            width=1, stretch=True,
        )  # fmt: skip

        def show(value: Any) -> None:
            if not field.focused:
                field.value = write(value)

        return show

    def _add_literal(self) -> Callable[[Any], None]:
        return self._add_text(_literal, repr)

    def _add_info(self) -> Callable[[Any], None]:
        if isinstance(self.first, Texture) and texture_data(self.first).kind == "2d":
            self.panel.image(self.first, width=40, height=40, radius=3)
        text = self.panel.text(shadow=False, stretch=True, width=1, size=12)
        return lambda value: setattr(text, "text", shortened(" ".join(_summary(value).split()), 380))


def _summary(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size > 4:
        return f"array of shape {value.shape}"
    if isinstance(value, list | tuple | dict | set | frozenset) and len(value) > 4:
        return f"{len(value):,} items"
    if isinstance(value, Texture):
        return "{} × {}".format(*value.size)
    text = str(value)
    return type(value).__name__ if " object at 0x" in text else text


def _caption(option: Any) -> str:
    return (
        "auto" if option is None else ("on" if option else "off") if isinstance(option, bool) else str(option)
    )


def _round(size: float) -> float:
    """A power of ten that is about a hundredth of a size."""
    return 10.0 ** max(round(math.log10(size)) - 2, -8)


def _literal(text: str) -> Any:
    """Whatever is not Python is a string, such as a colour's name."""
    try:
        return ast.literal_eval(text.strip() or "None")
    except (ValueError, SyntaxError):
        return text.strip()
