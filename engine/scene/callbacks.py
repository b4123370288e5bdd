"""Lists of a game's functions that may be edited while they run."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias, TypeVar

from klieg.engine.core.errors import SettingError
from klieg.engine.core.settings import Revised

Update = TypeVar("Update", bound=Callable[[float], object])
#: For a profiler: called with each function, behaviour, system or object just before its turn.
Mark: TypeAlias = Callable[[object], None] | None


class Updates(Revised):
    """The `on_update` and `on_fixed_update` decorators of an app or a scene."""

    def __init__(self) -> None:
        self._updates: list[Callable[[float], object]] = []
        self._fixed_updates: list[Callable[[float], object]] = []

    def on_update(self, function: Update) -> Update:
        """Call `function(dt)` every frame, with the seconds of game time since the last. A decorator."""
        self._updates.append(_checked(function))
        return function

    def on_fixed_update(self, function: Update) -> Update:
        """Call `function(dt)` at the fixed rate, before physics. A decorator."""
        self._fixed_updates.append(_checked(function))
        return function

    def remove_callback(self, function: Callable[[float], object]) -> None:
        """Stop calling a function given to `on_update` or `on_fixed_update`."""
        for functions in (self._updates, self._fixed_updates):
            functions[:] = [known for known in functions if known != function]


def _checked(function: Update) -> Update:
    if not callable(function):
        raise SettingError(f"expected a function that takes dt, not {function!r}")
    return function


def call_each(functions: list[Callable[[float], object]], dt: float, mark: Mark = None) -> None:
    for function in tuple(functions):
        if function in functions:
            if mark is not None:
                mark(function)
            function(dt)
