"""Finds the values of any object: its checked settings, its properties and its plain attributes."""

from __future__ import annotations

import functools
import inspect
import operator
from collections.abc import Callable, Iterable, MutableMapping
from numbers import Integral
from typing import Any

from klieg.engine.core.maths.vector import Vec3
from klieg.engine.core.settings import Setting, check_of
from klieg.engine.interface.properties.model import Property, kind_of

_MOST = 200
# Wider ranges, such as a layer's, are still dragged as numbers.
_WIDEST_SLIDER = 180


def settable(kind: type) -> tuple[str, ...]:
    """The public attributes of a class that can be assigned, a base class's first."""
    members = {
        name: each for base in reversed(kind.__mro__) for name, each in vars(base).items() if name[0] != "_"
    }
    return tuple(
        name
        for name, member in members.items()
        if isinstance(member, Setting) or (isinstance(member, property) and member.fset is not None)
    )


def own_names(owner: object) -> list[str]:
    """What an object has been given besides its class's attributes, such as a behaviour's `speed`."""
    return [name for name in getattr(owner, "__dict__", ()) if isinstance(name, str) and name[:1] != "_"]


def attributes(owner: object, names: Iterable[str]) -> list[Property]:
    """Those of the names that can be read and do not hold a function."""
    found = (attribute(owner, name) for name in list(dict.fromkeys(names))[:_MOST])
    return [each for each in found if each is not None]


def attribute(owner: object, name: str, check: Callable[..., Any] | None = None) -> Property | None:
    member = inspect.getattr_static(type(owner), name, None)
    found = _described(name, functools.partial(getattr, owner, name), functools.partial(setattr, owner, name))
    if found is None:
        return None
    is_declared = isinstance(member, Setting | property)
    found.help = " ".join((member.__doc__ or "").replace("`", "").split()) if is_declared else ""
    _limit(found, check_of(member) if isinstance(member, Setting) else check)
    return found


def items(owner: MutableMapping[Any, Any]) -> list[Property]:
    get, put = operator.getitem, operator.setitem
    found = (
        _described(str(key), functools.partial(get, owner, key), functools.partial(put, owner, key))
        for key in list(owner)[:_MOST]
    )
    return [each for each in found if each is not None]


def _described(name: str, get: Callable[[], Any], put: Callable[[Any], object]) -> Property | None:
    try:
        value = get()
    except Exception:  # any property of the game's own may be read here
        return None
    if callable(value):
        return None
    kind = kind_of(value)
    found = Property(name, kind, get, put, alpha=kind == "color")
    found.whole = isinstance(value, Integral) or (
        isinstance(value, tuple) and all(isinstance(each, int) for each in value)
    )
    if kind == "vector" and not isinstance(value, tuple):
        found.set = lambda numbers: put(_like(value, numbers))
    return found


def _like(sample: Any, numbers: tuple[float, ...]) -> Any:
    """The game's code expects its attribute to stay a vector or an array."""
    if isinstance(sample, Vec3):
        return Vec3(*numbers)
    twin = sample.copy()
    twin[:] = numbers
    return twin


def _limit(found: Property, check: Callable[..., Any] | None) -> None:
    limits = getattr(check, "keywords", {})
    if "options" in limits:
        found.kind, found.options = "choice", tuple(limits["options"])
    elif found.kind == "number":
        above = limits.get("above")
        found.least, found.most = (
            limits.get("least", None if above is None else above + 1e-4),
            limits.get("most"),
        )
        if found.least is not None and found.most is not None and found.most - found.least <= _WIDEST_SLIDER:
            found.span = found.least, found.most
