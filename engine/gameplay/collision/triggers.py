"""Calls back when things begin and cease to overlap."""

from __future__ import annotations

from collections.abc import Callable

from klieg.engine.gameplay.collision.selection import Selector
from klieg.engine.scene.entity import Entity
from klieg.shaders.attributes import KnownAttributes

PairCallback = Callable[[Entity, Entity], object]


class Trigger(KnownAttributes):
    """Watches two sets of entities after each fixed step.

    Made by `Collisions.trigger`, which describes `first`, `second`, `on_enter` and `on_exit`.
    """

    def __init__(
        self, first: Selector, second: Selector, on_enter: PairCallback | None, on_exit: PairCallback | None
    ) -> None:
        self._first, self._second = first, second
        self._on_enter, self._on_exit = on_enter, on_exit
        self._pairs: dict[tuple[Entity, Entity], None] = {}
        self._removed = False

    @property
    def touching(self) -> list[tuple[Entity, Entity]]:
        """The pairs that overlapped at the last fixed step, and still exist."""
        return [(first, second) for first, second in self._pairs if first.alive and second.alive]

    def remove(self) -> None:
        """Stop watching. A trigger on a single entity also ends when that entity is destroyed."""
        self._removed = True
        self._pairs = {}

    @property
    def _ended(self) -> bool:
        return self._removed or any(
            isinstance(side, Entity) and not side.alive for side in (self._first, self._second)
        )

    def _report(self, pairs: list[tuple[Entity, Entity]]) -> None:
        before, now = self._pairs, dict.fromkeys(pairs)
        self._pairs = now
        for callback, these, except_these in ((self._on_exit, before, now), (self._on_enter, now, before)):
            for first, second in these if callback is not None else ():
                # An earlier call may have destroyed one of them: a bullet hits only one enemy.
                if (first, second) not in except_these and first.alive and second.alive and not self._removed:
                    callback(first, second)  # type: ignore[misc]
