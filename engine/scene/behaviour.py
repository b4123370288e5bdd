"""Code that lives on an entity and ends with it."""

from __future__ import annotations

from typing import Any

from klieg.engine.core.errors import SceneError, SettingError
from klieg.engine.scene.callbacks import Mark
from klieg.shaders.attributes import KnownAttributes


class Behaviour(KnownAttributes):
    """Override the methods that you need, and attach an instance with `entity.add(...)`."""

    entity: Any
    """The entity, camera, light or other node that it is attached to."""
    enabled = True
    """While false, `update` and `fixed_update` are not called."""

    def start(self) -> None:
        """Called when it is attached."""

    def update(self, dt: float) -> None:
        """Called every frame, with the seconds since the last."""

    def fixed_update(self, dt: float) -> None:
        """Called at the fixed rate, before physics."""

    def stop(self) -> None:
        """Called when it is removed, or just before its entity is destroyed."""


class Behaviours:
    """The behaviours and functions of some nodes, run in the order they were attached."""

    def __init__(self) -> None:
        self._by_row: dict[int, list[Any]] = {}
        self._running: dict[tuple[int, int], tuple[Any, Any]] = {}

    def of(self, entity: Any) -> list[Any]:
        return self._by_row.get(entity._live_row(), [])

    def attach(self, entity: Any, behaviour: Any) -> None:
        row = entity._live_row()
        if isinstance(behaviour, type) or not (isinstance(behaviour, Behaviour) or callable(behaviour)):
            raise SettingError(
                f"add takes an instance of Behaviour or a function (entity, dt), not {behaviour!r}"
            )
        owner = getattr(behaviour, "entity", entity) if isinstance(behaviour, Behaviour) else entity
        if owner._exists() and any(known is behaviour for known in owner._store.behaviours.of(owner)):
            raise SceneError(f"{behaviour!r} is already attached to {owner!r}; make one for each entity")
        self._by_row.setdefault(row, []).append(behaviour)
        self._running[row, id(behaviour)] = (entity, behaviour)
        if isinstance(behaviour, Behaviour):
            behaviour.entity = entity
            behaviour.start()

    def detach(self, entity: Any, behaviour: Any) -> None:
        attached = self.of(entity)
        if behaviour not in attached:
            raise SceneError(f"{behaviour!r} is not attached to {entity!r}")
        self._stop(entity._row, attached[attached.index(behaviour)])

    def _stop(self, row: int, behaviour: Any) -> None:
        del self._running[row, id(behaviour)]
        self._by_row[row] = [other for other in self._by_row[row] if other is not behaviour]
        if not self._by_row[row]:
            del self._by_row[row]
        if isinstance(behaviour, Behaviour):
            behaviour.stop()

    def any_on(self, rows: list[int]) -> bool:
        return bool(self._by_row) and not self._by_row.keys().isdisjoint(rows)

    def stop_all(self, rows: list[int]) -> None:
        for row in rows:
            for behaviour in self._by_row.get(row, ()):
                if (row, id(behaviour)) in self._running:
                    self._stop(row, behaviour)

    def run(self, dt: float, *, fixed: bool, mark: Mark = None) -> None:
        for key, (entity, behaviour) in list(self._running.items()):
            if key not in self._running or not entity._exists():
                continue
            if mark is not None:
                mark(behaviour)
            if not isinstance(behaviour, Behaviour):
                if not fixed:
                    behaviour(entity, dt)
            elif behaviour.enabled:
                (behaviour.fixed_update if fixed else behaviour.update)(dt)
