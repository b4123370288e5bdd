"""Attributes that check each value given to them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Generic, Self, TypeVar, overload

from klieg.engine.core.errors import SettingError, flag, integer, number
from klieg.engine.core.maths.color import Color, to_rgba
from klieg.engine.core.maths.vector import Vec3, bound_vec3, to_vec3
from klieg.shaders.attributes import KnownAttributes

T = TypeVar("T")
# Past the check for unknown names, which these have passed.
_store = object.__setattr__


class Revised(KnownAttributes):
    """A base for objects with `Setting` attributes."""

    _revision = 0


def revision_of(thing: Revised) -> int:
    """A number that grows whenever one of its settings is assigned."""
    return thing._revision


class Setting(Generic[T]):
    """A checked attribute, stored as `_<name>`. Each assignment raises the owner's `_revision`."""

    def __init__(self, check: Callable[[str, Any], T], doc: str) -> None:
        self._check = check
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name
        self._stored = f"_{name}"

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> T: ...
    def __get__(self, instance: object, owner: type) -> Any:
        return self if instance is None else getattr(instance, self._stored)

    def __set__(self, instance: Any, value: Any) -> None:
        _store(instance, self._stored, self._check(self._name, value))
        _store(instance, "_revision", instance._revision + 1)


class VectorSetting(Setting[Vec3]):
    """A vector attribute for which `thing.position.x += 1` works."""

    def __init__(self, doc: str, check: Callable[[str, Any], Any] = to_vec3) -> None:
        super().__init__(check, doc)

    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None:
            return self
        return bound_vec3(instance, self._name, *getattr(instance, self._stored))


def check_of(setting: Setting[T]) -> Callable[[str, Any], T]:
    """For editors, which read a range or a list of options from the keywords of a `partial` check."""
    return setting._check


def number_setting(doc: str, **bounds: Any) -> Setting[float]:
    return Setting(partial(number, **bounds), doc)


def integer_setting(doc: str, **bounds: Any) -> Setting[int]:
    return Setting(partial(integer, **bounds), doc)


def flag_setting(doc: str) -> Setting[bool]:
    return Setting(flag, doc)


def color_setting(doc: str) -> Setting[Color]:
    return Setting(lambda name, value: to_rgba(value, name), doc)


def optional(check: Callable[[str, Any], T]) -> Callable[[str, Any], T | None]:
    """Let None through a check."""
    return lambda name, value: None if value is None else check(name, value)


def instance_of(kind: type[T]) -> Callable[[str, Any], T]:
    def check(name: str, value: Any) -> T:
        if not isinstance(value, kind):
            article = "an" if kind.__name__[0] in "AEIO" else "a"
            raise SettingError(f"{name} must be {article} {kind.__name__}, not {value!r}")
        return value

    return check
