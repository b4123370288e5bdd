"""A scene's store, with all that hangs on its rows: handles, objects and systems."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypeVar

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import VectorLike
from klieg.engine.resources.materials.material import Material
from klieg.engine.scene.columns import ALIVE, EVERYTHING, NEW_FLAGS
from klieg.engine.scene.rows import NO_PARENT
from klieg.engine.scene.store import Store
from klieg.engine.scene.system import System
from klieg.renderer import Device

S = TypeVar("S", bound=System)


class Poses(Protocol):
    """What the scene and its drawing need of animation."""

    def apply(self) -> None:
        """Pose whatever was edited since the last frame."""

    def values(self, device: Device) -> dict[str, Any]:
        """deform.fxh's textures by name."""

    def posed_positions(self, row: int) -> Array | None:
        """The local vertices of an entity as they are drawn, or None if it is not deformed."""


class SceneGraph(Store):
    """The engine's side of a scene, which `graph_of` gives. Users have `Scene`."""

    def __init__(self, scene: Any, make_entity: Callable[[SceneGraph, int, int], Any]) -> None:
        super().__init__()
        self.scene = scene
        self.make_entity = make_entity
        # What `Scene.add` took, by id as users' subclasses may not be hashable, and the cameras shown.
        self.added: dict[int, Any] = {}
        self.cameras: list[Any] = []
        # The objects from which entities hang, by their anchor's row.
        self.anchored: dict[int, Any] = {}
        self.systems: dict[type, System] = {}
        # The rows that were given a hover or click callback. While there are none, no ray is cast for them.
        self.pointer_rows: set[int] = set()
        # Of a row and a line of sight: what a sprite or a tile map is sorted by, and None for other rows.
        self.sprite_rank: Callable[[int, VectorLike], tuple[float, ...] | None] | None = None
        self.poses: Poses | None = None
        self.default_material = Material()
        # Called with the rows of destroyed entities, while their columns still hold their values.
        self.on_destroy: list[Callable[[Array], None]] = []
        # That of the app that shows the scene, so that settings past its limits are refused at once.
        self.device: Device | None = None
        self.tags.listener = self.restructured

    def handle(self, row: int) -> Any:
        """The one `Entity` of a row in use, or the object whose anchor it is."""
        handle = self.handles[row]
        if handle is None:
            handle = self.handles[row] = self.make_entity(self, row, self.generation_cells[row])
        return handle

    def entities(self, rows: Iterable[int]) -> list[Any]:
        return [self.handle(row) for row in rows if row not in self.anchored]

    def entity_rows(self) -> list[int]:
        rows: list[int] = np.flatnonzero(self.flags[: self.extent] & ALIVE).tolist()
        return rows

    def objects(self) -> list[Any]:
        """The cameras shown, then what was added, then whatever else carries entities."""
        if not self.anchored and len(self.cameras) == 1 and self.cameras[0]._graph is None:
            return [*self.cameras, *self.added.values()]
        everything = (*self.cameras, *self.added.values(), *self.anchored.values())
        return list({id(thing): thing for thing in everything}.values())

    def system(self, kind: type[S], /, *args: Any, **kwargs: Any) -> S:
        """`Scene.system`, for the engine: a released program may keep a value of its own under that name."""
        found: Any = self.systems.get(kind)
        if found is None:
            found = kind(self.scene, *args, **kwargs)
            self.systems = dict(
                sorted([*self.systems.items(), (kind, found)], key=lambda pair: pair[1].order)
            )
        return found  # type: ignore[no-any-return]

    def posed_positions(self, row: int) -> Array | None:
        return None if self.poses is None else self.poses.posed_positions(row)

    def check_texture_size(self, name: str, size: int) -> None:
        if self.device is not None and size > (limit := self.device.limits.texture_size):
            raise SettingError(f"{name} is {size}, past this driver's limit of {limit}")

    def make_anchor(self, thing: Any, parent: int) -> int:
        row = self.take_row()
        self.flags_cells[row] = NEW_FLAGS & ~ALIVE
        self.dirty_cells[row] = EVERYTHING
        self.handles[row] = self.anchored[row] = thing
        thing._store.anchors[self] = row
        if parent != NO_PARENT:
            self.adopt(parent, [row])
        thing._store.copy_to(self, row)
        return row

    def destroy(self, rows: list[int]) -> None:
        """Destroy these rows and their descendants. Objects under them find out by themselves."""
        if self.behaviours.any_on(family := self.subtree(rows) if self.children else rows):
            # A behaviour's stop() may itself destroy, spawn or reparent.
            doomed = [(row, self.generation_cells[row]) for row in rows]
            self.behaviours.stop_all(family)
            self.destroy([row for row, generation in doomed if self.generation_cells[row] == generation])
            return
        if len(family) == 1:
            self.remove_leaf(rows[0], self.on_destroy)
        else:
            retired = self.retire(rows)
            for callback in self.on_destroy:
                callback(retired)
            self.remove(retired)
        self.names.forget(family)
        self.tags.forget(family)
        if self.pointer_rows:
            self.pointer_rows.difference_update(family)
        for row in family if self.components else ():
            self.components.pop(row, None)
        for row in self.anchored.keys() & family if self.anchored else ():
            del self.anchored.pop(row)._store.anchors[self]
        self.restructured(family)


def graph_of(holder: Any) -> SceneGraph:
    """The graph of a scene, an entity or a group."""
    graph: SceneGraph = holder._store
    return graph
