"""Warns of an assignment to a name that an object does not have, which would otherwise do nothing."""

from __future__ import annotations

import sys
import warnings
from functools import lru_cache
from types import FrameType, FunctionType
from typing import TYPE_CHECKING, Any

from klieg.shaders.errors import KliegWarning, did_you_mean


class KnownAttributes:
    """A base of every public class. An unknown name warns once, and keeps its value all the same.

    An object's own methods may add attributes freely. So may anyone on a game's own subclass, unless
    the name is nearly one of Klieg's.
    """

    __slots__ = ()

    if not TYPE_CHECKING:  # Type checkers would otherwise accept any name.
        # Bound as a default, as finalisers still assign once the module's globals are gone at exit.
        def __setattr__(self, name, value, store=object.__setattr__):
            if name[0] != "_" and not hasattr(self.__class__, name):
                check_name(self, name)
            elif name[0] == "o" and name.startswith("on_"):
                _check_callback(self, name)
            store(self, name, value)


def check_name(thing: Any, name: str) -> None:
    """Call from `__setattr__`, for a name that the class does not have."""
    caller, depth = _assigning_frame()
    if _is_klieg(caller.f_globals.get("__name__", "")) and caller.f_code.co_varnames[:1] == ("self",):
        return
    # Without a __dict__, Python itself refuses the name.
    known = getattr(thing, "__dict__", (name,))
    if name in known or _is_method_of(thing, caller):
        return
    kind: Any = type(thing)
    hint = _suggestion(kind, name, tuple(known) if _is_klieg(kind.__module__) else ())
    if hint or _is_klieg(kind.__module__):
        place = " Keep values of your own in `data`." if not hint and hasattr(kind, "data") else ""
        message = f"{kind.__name__} has no attribute {name!r}: the value is stored, but does nothing."
        warnings.warn(message + hint + place, KliegWarning, stacklevel=depth)


def _check_callback(thing: Any, name: str) -> None:
    """`entity.on_click = f` works, which invites `body.on_contact = f`; but that method must be called."""
    method = getattr(type(thing), name)
    if (
        isinstance(method, FunctionType)
        and _is_klieg(method.__module__)
        and name not in getattr(thing, "__dict__", ())
    ):
        arguments = method.__code__.co_varnames[: method.__code__.co_argcount]
        if "callback" in arguments or "function" in arguments:
            message = (
                f"{type(thing).__name__}.{name} is a method, and what is assigned to it is never called. "
                f"Give it the function, as in {name}(f)."
            )
            warnings.warn(message, KliegWarning, stacklevel=_assigning_frame()[1])


class read_only(property):
    """A property added after a release, whose name a released program may use for a value of its own."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is not None and self._name in instance.__dict__:
            return instance.__dict__[self._name]
        return super().__get__(instance, owner)

    def __set__(self, instance: Any, value: Any) -> None:
        caller, depth = _assigning_frame()
        if self._name not in instance.__dict__ and not _is_method_of(instance, caller):
            message = f"{type(instance).__name__}.{self._name} is read-only: this value only hides it."
            warnings.warn(message, KliegWarning, stacklevel=depth)
        instance.__dict__[self._name] = value


def _assigning_frame() -> tuple[FrameType, int]:
    """The code that made the assignment, and its stack level for a warning from this function's caller."""
    frame, depth = sys._getframe(2), 2
    while frame.f_code.co_name in ("__setattr__", "__set__") and frame.f_back is not None:
        frame, depth = frame.f_back, depth + 1
    return frame, depth


def _is_klieg(module: str) -> bool:
    return module.startswith("klieg.") and not module.startswith("klieg.games")


def _is_method_of(thing: object, frame: FrameType) -> bool:
    # Closures within a method see its `self` too.
    return frame.f_code.co_name != "<module>" and frame.f_locals.get("self") is thing


@lru_cache(maxsize=256)
def _suggestion(kind: type, name: str, own: tuple[str, ...]) -> str:
    bases = [base for base in kind.__mro__ if _is_klieg(base.__module__)]
    names = {each for base in bases for each, member in vars(base).items() if not callable(member)}
    options = sorted(each for each in {*names, *own} if each[0] != "_")
    return did_you_mean(name, options, cutoff=0.6 if _is_klieg(kind.__module__) else 0.85)
