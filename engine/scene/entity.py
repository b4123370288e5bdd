"""The entity: a handle on one row of a scene."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from klieg.engine.core.errors import SceneError, integer
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.color import RGBA, ColorLike, to_rgba
from klieg.engine.core.settings import instance_of, optional
from klieg.engine.resources.materials.material import Material
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.scene.behaviour import Behaviour
from klieg.engine.scene.columns import (
    CASTS_SHADOWS,
    IDENTITY_WORD,
    NO_SHADOWS_RECEIVED,
    OWN_COLOR,
    REGROUPED,
    REPAINTED,
    VISIBLE,
)
from klieg.engine.scene.node import Node

if TYPE_CHECKING:
    from klieg.engine.scene.scene import Scene

B = TypeVar("B", bound=Behaviour | Callable[["Entity", float], object])
K = TypeVar("K")

LAYER_COUNT = 32


def to_layer(name: str, value: Any) -> int:
    return integer(name, value, least=0, most=LAYER_COUNT - 1)


class Entity(Node):
    """A thing in a scene, made by `Scene.spawn`. Two handles on the same thing are equal.

    On an entity without a mesh, such as a model's root, assigning `material`, `color`, `layer`,
    `cast_shadows` or `receive_shadows` reaches all its descendants.
    """

    __slots__ = ()

    @property
    def scene(self) -> Scene:
        """The scene that holds the entity."""
        return self._scene

    @property
    def id(self) -> int:
        """The number that `App.read_ids` shows for it: 1 or more, and reused after it is destroyed."""
        return self._live_row() + 1

    def destroy(self) -> None:
        """Remove the entity and its descendants. Any later use of their handles raises StaleEntityError."""
        self._scene._destroy([self._live_row()])

    def _parts(self) -> list[int]:
        row = self._live_row()
        return [row] if self._store.batch_cells[row] else self._store.subtree([row])

    @property
    def visible(self) -> bool:
        """A hidden entity hides its descendants too."""
        return bool(self._store.flags_cells[self._live_row()] & VISIBLE)

    @visible.setter
    def visible(self, value: bool) -> None:
        if bool(value) != self.visible:
            self._store.set_visible(np.array([self._row]), bool(value))

    @property
    def mesh(self) -> Mesh | None:
        """What is drawn, or None."""
        return self._store.mesh_of(self._live_row())

    @mesh.setter
    def mesh(self, value: Mesh | None) -> None:
        mesh = optional(instance_of(Mesh))("mesh", value)
        self._store.set_appearance(self._live_row(), mesh, self.material or self._scene._default_material)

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
    def color(self) -> RGBA:
        """This entity's colour. Assigning one replaces the material's for it alone; None undoes that."""
        if not self._store.flags_cells[self._live_row()] & OWN_COLOR:
            return (self.material or self._scene._default_material).color
        red, green, blue, alpha = (round(value, 3) for value in self._store.colors_of(self._row).tolist())
        return red, green, blue, alpha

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
        parts = self._parts()
        self._store.layer[parts] = to_layer("layer", value)
        self._store.mark(parts, REGROUPED)

    @property
    def cast_shadows(self) -> bool:
        """Whether it blocks the light of lights that have shadows."""
        return bool(self._store.flags_cells[self._live_row()] & CASTS_SHADOWS)

    @cast_shadows.setter
    def cast_shadows(self, value: bool) -> None:
        self._store.set_flag(self._parts(), CASTS_SHADOWS, bool(value))

    @property
    def receive_shadows(self) -> bool:
        """Whether shadows fall on it."""
        return not int(self._store.words[self._live_row(), IDENTITY_WORD]) & NO_SHADOWS_RECEIVED

    @receive_shadows.setter
    def receive_shadows(self, value: bool) -> None:
        parts = np.array(self._parts())
        self._store.words[parts, IDENTITY_WORD] = parts + 1 + (0 if value else NO_SHADOWS_RECEIVED)
        self._store.mark(parts, REPAINTED)

    @property
    def world_bounds(self) -> tuple[Array, Array] | None:
        """The corners of a world box round its mesh and its descendants', or None if there is no mesh."""
        rows = self._store.subtree([self._live_row()])
        corners = []
        for row, world in zip(rows, self._store.world_matrices(rows), strict=True):
            if (mesh := self._store.mesh_of(row)) is not None:
                low, high, animation = mesh._low, mesh._high, self._scene._animation
                if mesh._deformer and animation and (posed := animation.posed_positions(row)) is not None:
                    low, high = posed.min(axis=0), posed.max(axis=0)
                center = (low + high) / 2 @ world[:3, :3] + world[3, :3]
                reach = (high - low) / 2 @ np.abs(world[:3, :3])
                corners += [center - reach, center + reach]
        return (np.min(corners, axis=0), np.max(corners, axis=0)) if corners else None

    @property
    def name(self) -> str | None:
        """What `Scene.find` finds it by. Names need not be unique."""
        return next(iter(self._scene._names.of(self._live_row())), None)

    @name.setter
    def name(self, value: str | None) -> None:
        self._scene._names.assign(self._live_row(), () if value is None else (value,))

    @property
    def tags(self) -> frozenset[str]:
        """What `Scene.find_all(tag=...)` finds it by. Add one with `entity.tags |= {"enemy"}`."""
        return frozenset(self._scene._tags.of(self._live_row()))

    @tags.setter
    def tags(self, value: str | Iterable[str]) -> None:
        self._scene._tags.assign(self._live_row(), value)

    def find(self, name: str) -> Entity | None:
        """The nearest descendant with this name, or None."""
        named = self._scene._names.rows(name)
        below = self._store.subtree([self._live_row()])[1:]
        return next((Entity(self._scene, row) for row in below if row in named), None)

    @property
    def data(self) -> SimpleNamespace:
        """A place for your own values: `enemy.data.health = 3`."""
        data: SimpleNamespace = self._components.setdefault("data", SimpleNamespace())
        return data

    @property
    def _components(self) -> dict[str, Any]:
        """Objects that other parts of the engine keep with the entity; dropped when it is destroyed."""
        return self._scene._components.setdefault(self._live_row(), {})

    @property
    def animator(self) -> Any:
        """The `Animator` of a spawned model that has animations, skins or morph targets."""
        found = self._components.get("animator")
        if found is None:
            raise SceneError(f"{self!r} has no animator: it is not the root of an animated model")
        return found

    def add(self, behaviour: B) -> B:
        """Attach a `Behaviour`, or a function `(entity, dt)` to call each frame. Works as a decorator."""
        self._scene._behaviours.attach(self, behaviour)
        return behaviour

    def remove(self, behaviour: object) -> None:
        """Detach what `add` attached."""
        self._scene._behaviours.detach(self, behaviour)

    def get(self, kind: type[K]) -> K | None:
        """The first attached behaviour of this class, or None."""
        return next((found for found in self._scene._behaviours.of(self) if isinstance(found, kind)), None)

    def __repr__(self) -> str:
        if not self.alive:
            return "<Entity, destroyed>"
        return f"<Entity {self.id}>" if self.name is None else f"<Entity {self.id} {self.name!r}>"
