"""The entity: a handle on one row of a scene."""

from __future__ import annotations

import struct
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from klieg.engine.core.errors import SceneError, SettingError, StaleEntityError, flag, integer, number
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.color import Color, ColorLike, encode, to_rgba
from klieg.engine.core.settings import instance_of, optional
from klieg.engine.resources.materials.material import Material
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data
from klieg.engine.scene.columns import (
    CASTS_SHADOWS,
    IDENTITY_WORD,
    MOVED,
    NO_SHADOWS_RECEIVED,
    OWN_COLOR,
    RECORD_WORDS,
    REGROUPED,
    REPAINTED,
)
from klieg.engine.scene.graph import SceneGraph
from klieg.engine.scene.node import Node, components_of
from klieg.engine.scene.rows import NO_PARENT
from klieg.engine.scene.transform import STALE, Transform
from klieg.shaders.attributes import KnownAttributes

_HALVES = struct.Struct("4e")
LAYER_COUNT = 32


def to_layer(name: str, value: Any) -> int:
    return integer(name, value, least=0, most=LAYER_COUNT - 1)


def _pointer_callback(name: str, doc: str) -> Any:
    def get(entity: Entity) -> Any:
        return entity._store.components.get(entity._live_row(), {}).get(name)

    def put(entity: Entity, function: Any) -> None:
        if function is not None and not callable(function):
            raise SettingError(f"{name} must be a function or None, not {function!r}. Assign `f`, not `f()`.")
        components_of(entity)[name] = function
        if function is not None:
            entity._store.pointer_rows.add(entity._row)

    return property(get, put, doc=doc)


class Entity(Node):
    """A node that is a row of its scene's arrays, and may have a mesh. `Scene.spawn` makes one.

    On an entity without a mesh, such as a model's root, assigning `material`, `color`, `layer`,
    `cast_shadows` or `receive_shadows` reaches all its descendants.
    """

    __slots__ = ()

    _store: SceneGraph

    on_click: Callable[[], object] | None = _pointer_callback(
        "on_click", "Called when it or a descendant is clicked. `App.mouse_hit` has the point and the normal."
    )
    on_right_click: Callable[[], object] | None = _pointer_callback(
        "on_right_click", "The same for the right button."
    )
    on_hover: Callable[[bool], object] | None = _pointer_callback(
        "on_hover", "Called with True when the pointer comes onto it, and False when it leaves."
    )

    def __new__(cls, *_: Any, **__: Any) -> Self:
        raise SceneError("an entity is made by scene.spawn(mesh, ...); give it code with a Behaviour")

    if TYPE_CHECKING:
        # For editors: Node cannot name the class that it gives.
        @property
        def children(self) -> list[Entity]: ...
        @property
        def descendants(self) -> list[Entity]: ...
        def find(self, name: str) -> Entity | Any: ...

    else:

        def __setattr__(self, name, value):
            # The coordinates are written out here: games set them for thousands of entities a frame.
            if name == "y":
                axis = 1
            elif name == "x":
                axis = 0
            elif name == "z":
                axis = 2
            else:
                setter = _SETTERS.get(name)
                return setter(self, value) if setter else KnownAttributes.__setattr__(self, name, value)
            store, row = self._store, self._row
            if store.generation_cells[row] != self._generation:
                raise StaleEntityError(STALE)
            if value.__class__ is not float or value - value:
                value = number(name, value)
            store.position_cells[row * 3 + axis] = value
            store.dirty_cells[row] |= MOVED
            store.changed = True
            if store.watchers:
                for watcher in store.watchers:
                    watcher.add(row)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Entity):
            return NotImplemented
        return (
            self._row == other._row and self._generation == other._generation and self._store is other._store
        )

    def __hash__(self) -> int:
        # Not by address, so that a set of entities has the same order in a replay.
        return hash((self._row, self._generation))

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    @property
    def scene(self) -> Any:
        """The `Scene` that holds the entity."""
        return self._store.scene

    @property
    def id(self) -> int:
        """The number that `App.read_ids` shows for it: 1 or more, and reused after it is destroyed."""
        return self._live_row() + 1

    def destroy(self) -> None:
        """Remove it and all that it carries. Any later use of those entities raises StaleEntityError."""
        self._store.destroy([self._live_row()])

    def _parent_node(self) -> Any:
        row = self._store.parent_cells[self._live_row()]
        return None if row == NO_PARENT else self._store.handle(row)

    def _set_parent(self, parent: Node | None) -> None:
        row = self._live_row()
        self._refuse_cycle(parent)
        self._store.reparent(row, NO_PARENT if parent is None else parent._row_as_parent(self._store))

    def _rows_at_home(self) -> Iterable[tuple[Any, int]]:
        return ((self._store, self._live_row()),)

    def _row_as_parent(self, graph: Any) -> int:
        if graph is not self._store:
            raise SceneError("the parent belongs to another scene")
        return self._live_row()

    def _objects_in_scene(self) -> list[Any]:
        return [thing for thing in self._store.objects() if thing._exists()]

    def _parts(self) -> list[int]:
        row = self._live_row()
        return [row] if self._store.batch_cells[row] else self._store.subtree([row])

    @property
    def mesh(self) -> Mesh | None:
        """What is drawn, or None."""
        return self._store.mesh_of(self._live_row())

    @mesh.setter
    def mesh(self, value: Mesh | None) -> None:
        mesh = optional(instance_of(Mesh))("mesh", value)
        self._store.set_appearance(self._live_row(), mesh, self.material or self._store.default_material)

    @property
    def material(self) -> Material | None:
        """How it is drawn. Entities may share one."""
        material: Material | None = self._store.materials[self._live_row()]
        return material

    @material.setter
    def material(self, value: Material) -> None:
        material = instance_of(Material)("material", value)
        for row in self._parts():
            self._store.set_appearance(row, self._store.mesh_of(row), material)

    @property
    def color(self) -> Color:
        """This entity's colour. Assigning one replaces the material's for it alone; None undoes that."""
        if not self._store.flags_cells[self._live_row()] & OWN_COLOR:
            return to_rgba((self.material or self._store.default_material).color)
        linear = _HALVES.unpack(self._store.tint_cells[self._row].to_bytes(8, sys.byteorder))
        return to_rgba([round(min(value, 1.0), 3) for value in (*map(encode, linear[:3]), linear[3])])

    @color.setter
    def color(self, value: ColorLike | None) -> None:
        color = None if value is None else to_rgba(value)
        for row in self._parts():
            self._store.paint(row, color)

    @property
    def layer(self) -> int:
        """From 0 to 31. A viewport draws only its `layers`."""
        return int(self._store.layer_cells[self._live_row()])

    @layer.setter
    def layer(self, value: int) -> None:
        layer, store = to_layer("layer", value), self._store
        for row in self._parts():
            if store.layer_cells[row] != layer:
                store.layer_cells[row] = layer
                store.mark_one(row, REGROUPED)

    @property
    def cast_shadows(self) -> bool:
        """Whether it blocks the light of lights that have shadows."""
        return bool(self._store.flags_cells[self._live_row()] & CASTS_SHADOWS)

    @cast_shadows.setter
    def cast_shadows(self, value: bool) -> None:
        store, value = self._store, flag("cast_shadows", value)
        for row in self._parts():
            if bool(store.flags_cells[row] & CASTS_SHADOWS) != value:
                store.flags_cells[row] ^= CASTS_SHADOWS
                store.mark_one(row, REGROUPED)

    @property
    def receive_shadows(self) -> bool:
        """Whether shadows fall on it."""
        return not int(self._store.words[self._live_row(), IDENTITY_WORD]) & NO_SHADOWS_RECEIVED

    @receive_shadows.setter
    def receive_shadows(self, value: bool) -> None:
        store, value = self._store, flag("receive_shadows", value)
        for row in self._parts():
            store.word_cells[row * RECORD_WORDS + IDENTITY_WORD] = (
                row + 1 + (0 if value else NO_SHADOWS_RECEIVED)
            )
            store.mark_one(row, REPAINTED)

    @property
    def world_bounds(self) -> tuple[Array, Array] | None:
        """The corners of a world box round its mesh and its descendants', or None if there is no mesh."""
        store, corners = self._store, []
        rows = store.subtree([self._live_row()])
        # A sync costs as much as a dozen matrices worked out singly.
        worlds = store.world_matrices(rows) if len(rows) > 12 else map(store.world_matrix, rows)
        for row, world in zip(rows, worlds, strict=True):
            if (mesh := store.mesh_of(row)) is not None:
                data = mesh_data(mesh)
                low, high = data.low, data.high
                if data.deformer and (posed := store.posed_positions(row)) is not None:
                    low, high = posed.min(axis=0), posed.max(axis=0)
                center = (low + high) / 2 @ world[:3, :3] + world[3, :3]
                reach = (high - low) / 2 @ np.abs(world[:3, :3])
                corners += [center - reach, center + reach]
        if len(corners) > 2:
            return np.min(corners, axis=0), np.max(corners, axis=0)
        return (corners[0], corners[1]) if corners else None

    @property
    def animator(self) -> Any:
        """The `Animator` of a spawned model that has animations, skins or morph targets."""
        found = components_of(self).get("animator")
        if found is None:
            raise SceneError(f"{self!r} has no animator: it is not the root of an animated model")
        return found

    def __repr__(self) -> str:
        if not self.alive:
            return "<Entity, destroyed>"
        return f"<Entity {self.id}>" if self.name is None else f"<Entity {self.id} {self.name!r}>"


_SETTERS: dict[str, Callable[[Entity, Any], None]] = {
    name: member.fset
    for name in dir(Entity)
    if isinstance(member := getattr(Entity, name), property) and member.fset is not None
}
_set_store, _set_row, _set_generation = (
    vars(Transform)[name].__set__ for name in ("_store", "_row", "_generation")
)


def make_entity(graph: SceneGraph, row: int, generation: int) -> Entity:
    """Only for `SceneGraph.handle`, which keeps one for each row, and for entities that are gone."""
    entity = object.__new__(Entity)
    _set_store(entity, graph)
    _set_row(entity, row)
    _set_generation(entity, generation)
    return entity


def row_of(entity: Entity) -> int:
    """Its row in `graph_of(entity)`. Raises StaleEntityError if it was destroyed."""
    if entity._store.generation_cells[entity._row] != entity._generation:
        raise StaleEntityError(STALE)
    return entity._row
