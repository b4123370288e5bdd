"""What an editor needs to know of a value, whoever owns it."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, NamedTuple, cast

import numpy as np

from klieg.engine.core.maths.color import Color
from klieg.engine.core.maths.vector import Vec3

Kind = Literal["number", "flag", "vector", "color", "choice", "text", "literal", "info"]


@dataclass
class Property:
    """A "literal" is typed as in Python, and "info" is only shown."""

    name: str
    kind: Kind
    get: Callable[[], Any]
    set: Callable[[Any], object] = lambda _: None
    label: str = ""
    help: str = ""
    least: float | None = None
    most: float | None = None
    #: The ends of its slider. A typed value may lie beyond them.
    span: tuple[float, float] | None = None
    step: float | None = None
    whole: bool = False
    alpha: bool = False
    options: tuple[Any, ...] = ()
    placeholder: str = ""
    #: If it is only a part of what its name stands for, such as a row of a matrix: gives all of that.
    get_all: Callable[[], Any] | None = None


class Section(NamedTuple):
    """Its controls are made when it is first opened, and again whenever `key` changes."""

    title: str
    key: Hashable
    properties: Callable[[], list[Property]]
    open: bool = True


def info(name: str, text: object, help: str = "") -> Property:
    return Property(name, "info", lambda: text, help=help)


def kind_of(value: Any) -> Kind:
    """The control that suits a value."""
    if isinstance(value, bool | np.bool_):
        return "flag"
    if isinstance(value, Color):
        return "color"
    if isinstance(value, str):
        return "text"
    if isinstance(value, Real):
        return "number" if abs(cast(float, value)) < 1e15 else "info"
    is_row = isinstance(value, tuple | Vec3) or (isinstance(value, np.ndarray) and value.ndim == 1)
    if is_row and 2 <= len(value) <= 4 and all(kind_of(each) == "number" for each in value):
        return "vector"
    return "literal" if value is None or (isinstance(value, tuple) and _is_literal(value)) else "info"


def _is_literal(value: Any) -> bool:
    if isinstance(value, tuple):
        return len(value) <= 8 and all(map(_is_literal, value))
    return isinstance(value, int | float | str)


def plain(value: Any) -> Any:
    """A copy in Python's own types, without the noise of 32-bit floats: 0.1 rather than 0.10000000149."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, tuple | list | Vec3):
        return tuple(map(plain, value))
    return float(f"{value:z.7g}") if isinstance(value, float) else value


def span_around(value: float) -> tuple[float, float]:
    """A slider's ends for a number that comes with no range."""
    size = abs(value)
    if size == 0 or 0.05 <= size < 1:
        end = 1.0
    else:
        power = 10.0 ** math.floor(math.log10(2 * size))
        end = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= 2 * size)
    return -end if value < 0 else 0.0, end
