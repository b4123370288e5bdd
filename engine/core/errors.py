"""The engine's errors, and the checks that refuse a bad setting at the call that made it."""

from __future__ import annotations

import math
import operator
from collections.abc import Collection
from typing import Any

from klieg.shaders.errors import KliegError
from klieg.shaders.errors import KliegWarning as KliegWarning
from klieg.shaders.errors import did_you_mean as did_you_mean


class SettingError(KliegError, ValueError):
    """An argument or property was given a value that cannot work."""


class SceneError(KliegError):
    """The scene or the app cannot do what was asked in its present state."""


class StaleEntityError(SceneError):
    """An entity was used after it was destroyed."""


def number(
    name: str,
    value: Any,
    *,
    least: float = -math.inf,
    above: float = -math.inf,
    most: float = math.inf,
) -> float:
    """Return `value` as a finite float within the bounds."""
    if value.__class__ is float and least <= value <= most and above < value < math.inf:
        return value
    try:
        result = math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        raise SettingError(f"{name} must be a finite number, not {value!r}")
    if result < least:
        raise SettingError(f"{name} must be at least {least:g}, not {value!r}")
    if result <= above:
        raise SettingError(f"{name} must be greater than {above:g}, not {value!r}")
    if result > most:
        raise SettingError(f"{name} must be at most {most:g}, not {value!r}")
    return result


def integer(name: str, value: Any, *, least: float = -math.inf, most: float = math.inf) -> int:
    """Return `value` as an int within the bounds."""
    try:
        result = operator.index(value)
    except TypeError:
        raise SettingError(f"{name} must be a whole number, not {value!r}") from None
    if result < least:
        raise SettingError(f"{name} must be at least {least}, not {result}")
    if result > most:
        raise SettingError(f"{name} must be at most {most}, not {result}")
    return result


def flag(name: str, value: Any) -> bool:
    """Return whether `value` is true."""
    try:
        return bool(value)
    except ValueError:  # An array.
        raise SettingError(f"{name} must be True or False, not {value!r}") from None


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Return `value` if it is one of `options`."""
    if isinstance(value, str) and value in options:
        return value
    listed = ", ".join(repr(option) for option in options)
    raise SettingError(f"{name} must be one of {listed}, not {value!r}.{did_you_mean(str(value), options)}")


def pixel_size(name: str, value: Any) -> tuple[int, int]:
    """Return `value` as a positive (width, height)."""
    try:
        width, height = value
    except (TypeError, ValueError):
        raise SettingError(f"{name} must be (width, height) in pixels, not {value!r}") from None
    return integer(f"{name}'s width", width, least=1), integer(f"{name}'s height", height, least=1)
