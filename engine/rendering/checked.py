"""Checked attributes for drawables."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from numbers import Real
from typing import Any, TypeVar

from klieg.engine.core.errors import SettingError, choice, integer, number
from klieg.engine.core.maths.color import RGBA, to_rgba
from klieg.engine.core.settings import Setting, optional
from klieg.engine.resources.materials.blending import to_blend
from klieg.engine.resources.textures.texture import Texture, as_texture, texture_data
from klieg.engine.scene.viewport import to_layers
from klieg.renderer import BlendState

T = TypeVar("T")
MOST_KEYS = 8


class Checked(Setting[T]):
    """An attribute of a `SceneObject` subclass that refuses bad values: `width = Checked.number("Metres.")`.

    Each assignment raises the object's `revision`. `Checked(check, doc)` stores what `check(name, value)`
    gives.
    """

    def __init__(self, check: Callable[[str, Any], T], doc: str) -> None:
        super().__init__(check, doc)
        self._given_check = check

    def or_none(self) -> Checked[T | None]:
        """The same, but it takes None too."""
        return Checked(optional(self._given_check), self.__doc__ or "")

    @staticmethod
    def number(
        doc: str, *, least: float | None = None, above: float | None = None, most: float | None = None
    ) -> Checked[float]:
        """A finite number: at `least`, or `above`, and at `most` these bounds. `doc` is its docstring."""
        return Checked(partial(number, **_given(least=least, above=above, most=most)), doc)

    @staticmethod
    def integer(doc: str, *, least: int | None = None, most: int | None = None) -> Checked[int]:
        """A whole number from `least` to `most`. `doc` is its docstring."""
        return Checked(partial(integer, **_given(least=least, most=most)), doc)

    @staticmethod
    def flag(doc: str) -> Checked[bool]:
        """True or False."""
        return Checked(lambda _, value: bool(value), doc)

    @staticmethod
    def choice(doc: str, options: Collection[str]) -> Checked[str]:
        """One of the `options`. `doc` is its docstring."""
        return Checked(lambda name, value: choice(name, value, options), doc)

    @staticmethod
    def color(doc: str) -> Checked[RGBA]:
        """A colour in any form, stored as sRGB (red, green, blue, alpha)."""
        return Checked(lambda name, value: to_rgba(value, name), doc)

    @staticmethod
    def size(doc: str) -> Checked[tuple[float, float]]:
        """Two positive numbers, or one for both."""
        return Checked(to_size, doc)

    @staticmethod
    def numbers(doc: str) -> Checked[tuple[float, ...]]:
        """From one to eight numbers, none negative: the keys of a curve."""
        return Checked(to_numbers, doc)

    @staticmethod
    def colors(doc: str) -> Checked[tuple[RGBA, ...]]:
        """From one to eight colours."""
        return Checked(to_colors, doc)

    @staticmethod
    def picture(doc: str) -> Checked[Texture | None]:
        """A flat `Texture`, anything that makes one, or None."""
        return Checked(to_picture, doc)

    @staticmethod
    def atlas(doc: str) -> Checked[tuple[int, int]]:
        """The (columns, rows) of cells in a picture; None stands for one cell."""
        return Checked(to_atlas, doc)

    @staticmethod
    def layers(doc: str) -> Checked[frozenset[int] | None]:
        """A layer from 0 to 31, several, or None."""
        return Checked(optional(to_layers), doc)

    @staticmethod
    def blend(doc: str) -> Checked[str | BlendState]:
        """A blending preset or a `BlendState`; None stands for "alpha"."""
        return Checked(lambda name, value: to_blend(name, value) or "alpha", doc)


def _given(**bounds: float | None) -> dict[str, Any]:
    return {name: bound for name, bound in bounds.items() if bound is not None}


def listed(name: str, value: Any, most: int, takes: str) -> tuple[Any, ...]:
    try:
        items = (value,) if isinstance(value, Real | str) else tuple(value)
    except TypeError:
        items = ()
    if not 1 <= len(items) <= most:
        raise SettingError(f"{name} must be {takes}, not {value!r}")
    return items


def to_size(name: str, value: Any) -> tuple[float, float]:
    sides = [number(name, side, above=0) for side in listed(name, value, 2, "a number or two")]
    return sides[0], sides[-1]


def to_numbers(name: str, value: Any) -> tuple[float, ...]:
    keys = listed(name, value, MOST_KEYS, f"a number, or up to {MOST_KEYS} from birth to death")
    return tuple(number(name, key, least=0, most=1e9) for key in keys)


def to_colors(name: str, value: Any) -> tuple[RGBA, ...]:
    keys = listed(name, value, MOST_KEYS, f"a colour, or a list of up to {MOST_KEYS}")
    return tuple(to_rgba(key, name) for key in ([keys] if isinstance(keys[0], Real) else keys))


def to_picture(name: str, value: Any) -> Texture | None:
    texture = None if value is None else as_texture(value)
    if texture is not None and texture_data(texture).kind != "2d":
        raise SettingError(f"{name} must be a flat image, not a {texture_data(texture).kind} one")
    return texture


def to_atlas(name: str, value: Any) -> tuple[int, int]:
    try:
        columns, rows = (1, 1) if value is None else value
    except (TypeError, ValueError):
        raise SettingError(f"{name} must be (columns, rows), not {value!r}") from None
    return (
        integer(f"{name}'s columns", columns, least=1, most=1024),
        integer(f"{name}'s rows", rows, least=1, most=1024),
    )
