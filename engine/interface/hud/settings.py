"""Widget attributes that check what they are given and redraw the widget when they change."""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, overload

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.color import to_rgba
from klieg.shaders.attributes import KnownAttributes
from klieg.shaders.errors import KliegError, did_you_mean

T = TypeVar("T")
Rgba = tuple[float, float, float, float]

_NUMBERS = (float, int, Real)  # the quick checks first

_PLAIN = (float, int)

ANCHORS = {
    "top_left": (0.0, 0.0),
    "top": (0.5, 0.0),
    "top_right": (1.0, 0.0),
    "left": (0.0, 0.5),
    "center": (0.5, 0.5),
    "right": (1.0, 0.5),
    "bottom_left": (0.0, 1.0),
    "bottom": (0.5, 1.0),
    "bottom_right": (1.0, 1.0),
}
ALIGNMENTS = {"left": 0.0, "top": 0.0, "center": 0.5, "right": 1.0, "bottom": 1.0}


class HudError(SettingError):
    """A HUD setting that makes no sense, or a font or image that cannot be used."""


class Setting(Generic[T]):
    """`check` converts an assigned value, or raises ValueError with what was expected.

    `then` names the owner's method to call after a change. The value lies in the owner's `__dict__`, and
    with no `__get__` here it is read at the speed of a plain attribute.
    """

    def __init__(self, default: T, check: Callable[[Any], T], doc: str, *, then: str = "_changed") -> None:
        self.default = default
        self.check = check
        self.then = then
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    if TYPE_CHECKING:

        @overload
        def __get__(self, widget: None, owner: type) -> Self: ...
        @overload
        def __get__(self, widget: object, owner: type) -> T: ...
        def __get__(self, widget: object, owner: type) -> Any: ...

    def __set__(self, widget: Any, value: Any) -> None:
        HasSettings.__setattr__(widget, self.name, value)  # which is the usual way here, and a call shorter


class HasSettings(KnownAttributes):
    _settings: ClassVar[dict[str, Setting[Any]]] = {}
    _defaults: ClassVar[dict[str, Any]] = {}

    def __init_subclass__(cls) -> None:
        members = {name: member for base in reversed(cls.__mro__) for name, member in vars(base).items()}
        cls._settings = {name: member for name, member in members.items() if isinstance(member, Setting)}
        cls._defaults = {name: setting.default for name, setting in cls._settings.items()}

    def __init__(self) -> None:
        self.__dict__.update(self._defaults)

    if not TYPE_CHECKING:

        def __setattr__(self, name, value):
            setting, values = self._settings.get(name), self.__dict__
            if setting is None:
                if name[0] == "_":
                    values[name] = value
                else:
                    super().__setattr__(name, value)
                return
            try:
                value = setting.check(value)
            except KliegError:
                raise
            except (TypeError, ValueError) as error:
                raise HudError(f"{type(self).__name__}.{name} cannot be {value!r}: {error}") from None
            if value != values[name]:
                values[name] = value
                getattr(self, setting.then)()


def number(value: Any) -> float:
    if type(value) is float and value - value == 0:
        return value
    if not isinstance(value, _NUMBERS) or not math.isfinite(value):
        raise ValueError("it must be a finite number")
    return float(value)


def length(value: Any) -> float:
    if number(value) < 0:
        raise ValueError("it must be 0 or more")
    return float(value)


def positive(value: Any) -> float:
    if number(value) <= 0:
        raise ValueError("it must be more than 0")
    return float(value)


def count(value: Any) -> int:
    if number(value) < 1 or value != int(value):
        raise ValueError("it must be a whole number, 1 or more")
    return int(value)


def fraction(value: Any) -> float:
    return min(max(number(value), 0.0), 1.0)


def numbers(count: int) -> Callable[[Any], tuple[float, ...]]:
    def check(value: Any) -> tuple[float, ...]:
        if not hasattr(value, "__len__") or len(value) != count:
            raise ValueError(f"it must be {count} numbers")
        return tuple(map(number, value))

    return check


def pair(value: Any) -> tuple[float, ...]:
    """`numbers(2)`, quicker for a tuple of plain numbers: games move hundreds of widgets in a frame."""
    if type(value) is tuple and len(value) == 2:
        x, y = value
        if type(x) in _PLAIN and type(y) in _PLAIN and math.isfinite(x + y):
            return float(x), float(y)
    return numbers(2)(value)


color: Callable[[Any], Rgba] = to_rgba


def callback(value: Any) -> Callable[..., object] | None:
    if value is not None and not callable(value):
        raise ValueError("it must be a function; pass `f`, not `f()`")
    return value  # type: ignore[no-any-return]


def optional(check: Callable[[Any], T]) -> Callable[[Any], T | None]:
    return lambda value: None if value is None else check(value)


def one_of(*names: str) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        if value not in names:
            raise ValueError(f"it must be one of {', '.join(names)}{did_you_mean(str(value), names)}")
        return str(value)

    return check


def anchor(value: Any) -> str | tuple[float, ...]:
    return one_of(*ANCHORS)(value) if isinstance(value, str) else numbers(2)(value)
