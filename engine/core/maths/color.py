"""Colours as users write them (sRGB), and as lighting needs them (linear)."""

from __future__ import annotations

import colorsys
import math
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np

from klieg.engine.core.errors import SettingError, did_you_mean, number
from klieg.engine.core.maths.arrays import Array, float_rows

RGBA: TypeAlias = tuple[float, float, float, float]
ColorLike: TypeAlias = str | Iterable[float]

# The slack admits the rounding of a computed colour.
_LOW, _HIGH = -1e-5, 1 + 1e-5
_RANGE_HINT = "components run from 0 to 1; divide 0-255 values by 255"


class Color(tuple[float, float, float, float]):
    """An sRGB colour with alpha, as a tuple of four numbers from 0 to 1.

    `color` is a CSS name, a hex string or three or four numbers: `Color("tomato")`, `Color(1, 0.5, 0)`.
    `alpha` replaces the colour's own. Colour attributes give one, and take all of those forms.
    """

    __slots__ = ()

    def __new__(cls, *color: Any, alpha: float | None = None) -> Color:
        parsed = to_rgba(color[0] if len(color) == 1 else color)
        return parsed if alpha is None else parsed.with_alpha(alpha)

    r = property(itemgetter(0), doc="Red, from 0 to 1.")
    g = property(itemgetter(1), doc="Green, from 0 to 1.")
    b = property(itemgetter(2), doc="Blue, from 0 to 1.")
    a = property(itemgetter(3), doc="Alpha, from 0 (clear) to 1 (solid).")

    @staticmethod
    def from_hsv(hue: float, saturation: float = 1.0, value: float = 1.0, alpha: float = 1.0) -> Color:
        """The colour of a `hue` in degrees (0 is red), with `saturation`, `value` and `alpha` from 0 to 1."""
        saturation = number("saturation", saturation, least=0, most=1)
        value = number("value", value, least=0, most=1)
        return to_rgba((*colorsys.hsv_to_rgb(number("hue", hue) % 360 / 360, saturation, value), alpha))

    @property
    def hsv(self) -> tuple[float, float, float]:
        """The hue in degrees, and the saturation and value from 0 to 1."""
        hue, saturation, value = colorsys.rgb_to_hsv(*self[:3])
        return hue * 360, saturation, value

    @property
    def hex(self) -> str:
        """As "#rrggbb", or "#rrggbbaa" if it is see-through."""
        return "#" + bytes(round(channel * 255) for channel in self[: 3 if self[3] >= 1 else 4]).hex()

    @property
    def linear(self) -> RGBA:
        """Red, green and blue in linear light, and alpha."""
        return to_linear(self)

    def with_alpha(self, alpha: float) -> Color:
        """The same colour with another alpha, from 0 to 1."""
        return _color((self[0], self[1], self[2], number("alpha", alpha, least=0, most=1)))

    def mix(self, other: ColorLike, amount: float = 0.5) -> Color:
        """The colour that lies `amount` (kept within 0 to 1) of the way to `other`, mixed in sRGB."""
        share = min(max(number("amount", amount), 0.0), 1.0)
        (r, g, b, a), (red, green, blue, alpha), rest = self, to_rgba(other, "other"), 1 - share
        return _color(
            (
                r * rest + red * share,
                g * rest + green * share,
                b * rest + blue * share,
                a * rest + alpha * share,
            )
        )

    def __repr__(self) -> str:
        return "Color({:g}, {:g}, {:g}, {:g})".format(*self)


_color: Callable[[RGBA], Color] = partial(tuple.__new__, Color)


def to_rgba(value: Any, name: str = "color") -> Color:
    """Return sRGB and alpha, each from 0 to 1, for a CSS name, a hex string or 3 or 4 numbers."""
    if value.__class__ is Color:
        return value
    if isinstance(value, str):
        return _parse(value, name)
    try:
        red, green, blue, alpha = map(float, value if len(value) == 4 else (*value, 1.0))
    except (TypeError, ValueError):
        raise SettingError(f"{name} must be a name, a hex string or 3 or 4 numbers, not {value!r}") from None
    if not (
        _LOW <= red <= _HIGH and _LOW <= green <= _HIGH and _LOW <= blue <= _HIGH and _LOW <= alpha <= _HIGH
    ):
        raise SettingError(f"{name} is {value!r}, but {_RANGE_HINT}")
    return _color((red, green, blue, alpha))


def to_rgba_rows(name: str, value: Any, count: int) -> Array:
    """Return (count, 4) sRGB colours from one colour, a list of colours or an array (uint8 is 0-255)."""
    if isinstance(value, str):
        value = to_rgba(value, name)
    elif isinstance(value, list | tuple) and any(isinstance(item, str) for item in value):
        value = [to_rgba(item, name) for item in value]
    elif getattr(value, "dtype", None) == np.uint8:
        value = value / np.float32(255)
    rows = float_rows(name, value, (3, 4), count)
    if rows.size and not (rows.min() >= _LOW and rows.max() <= _HIGH):
        raise SettingError(f"{name} holds values from {rows.min():g} to {rows.max():g}, but {_RANGE_HINT}")
    return rows if rows.shape[1] == 4 else np.column_stack((rows, np.ones(count, np.float32)))


@lru_cache(maxsize=1024)
def _parse(text: str, name: str) -> Color:
    cleaned = text.strip().lower()
    digits = cleaned[1:]
    if cleaned.startswith("#") and len(digits) in (3, 4, 6, 8) and set(digits) <= set("0123456789abcdef"):
        channels = list(bytes.fromhex(digits if len(digits) > 4 else "".join(d * 2 for d in digits)))
    elif cleaned == "transparent":
        channels = [0, 0, 0, 0]
    elif cleaned == "white":  # The default colour should not cost an import of Pillow.
        channels = [255, 255, 255]
    else:
        from PIL import ImageColor

        try:
            channels = list(ImageColor.getrgb(cleaned))
        except ValueError:
            raise SettingError(
                f"{name} {text!r} is not a CSS colour name or a hex string such as '#c33'."
                f"{did_you_mean(cleaned, ImageColor.colormap)}"
            ) from None
    red, green, blue, alpha = [*channels, 255][:4]
    return _color((red / 255, green / 255, blue / 255, alpha / 255))


def decode(channel: float) -> float:
    """One sRGB channel in linear light."""
    return channel / 12.92 if channel <= 0.04045 else math.pow((channel + 0.055) / 1.055, 2.4)


def encode(channel: float) -> float:
    """One channel of linear light in sRGB."""
    return channel * 12.92 if channel <= 0.0031308 else 1.055 * math.pow(channel, 1 / 2.4) - 0.055


def to_linear(color: RGBA) -> RGBA:
    return decode(color[0]), decode(color[1]), decode(color[2]), color[3]


def srgb_to_linear(colors: Array) -> Array:
    """Decode an array of colours. A fourth channel is alpha, and is kept."""
    colors = np.maximum(colors, 0, dtype=np.float32)
    rgb = colors[..., :3]
    rgb[...] = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return colors


def linear_to_srgb(colors: Array) -> Array:
    """Encode an array of colours. A fourth channel is alpha, and is kept."""
    colors = np.maximum(colors, 0, dtype=np.float32)
    rgb = colors[..., :3]
    rgb[...] = np.where(rgb <= 0.0031308, rgb * 12.92, 1.055 * rgb ** (1 / 2.4) - 0.055)
    return colors
