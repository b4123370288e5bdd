"""The scene: entities, the objects beside them, and the systems that move them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from klieg.engine.core.errors import SceneError, SettingError
from klieg.engine.core.maths.arrays import Array, float_rows
from klieg.engine.core.maths.color import ColorLike, to_rgba, to_rgba_rows
from klieg.engine.core.maths.rotation import to_rotation
from klieg.engine.core.maths.vector import VectorLike, to_scale, to_vec3
from klieg.engine.core.settings import Setting, color_setting, instance_of, optional
from klieg.engine.resources.materials.material import Material
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.scene.behaviour import Behaviours
from klieg.engine.scene.callbacks import Updates, call_each
from klieg.engine.scene.columns import (
    ALIVE,
    CASTS_SHADOWS,
    EVERYTHING,
    IDENTITY_WORD,
    NEW_FLAGS,
    NO_PARENT,
    NO_SHADOWS_RECEIVED,
    TRANSLUCENT,
)
from klieg.engine.scene.entity import Entity, to_layer
from klieg.engine.scene.fog import Fog
from klieg.engine.scene.group import EntityGroup, rotation_rows, scale_rows
from klieg.engine.scene.labels import Labels
from klieg.engine.scene.node import parent_row_of
from klieg.engine.scene.scene_object import SceneObject
from klieg.engine.scene.store import Store

if TYPE_CHECKING:
    from klieg.engine.core.timing import Scheduler
    from klieg.engine.gameplay.animation.system import Animations
    from klieg.engine.gameplay.collision import Collisions
    from klieg.engine.gameplay.physics import Physics
    from klieg.engine.interface.hud import Hud
    from klieg.engine.resources.environment import Environment
    from klieg.renderer import Device

Added = TypeVar("Added", bound=SceneObject)


def _environment(name: str, value: Any) -> Environment:
    from klieg.engine.resources.environment import Environment

    return instance_of(Environment)(name, value)


class Scene(Updates):
    """Everything in one world. An app shows `app.scene`; a scene itself needs no app and no GPU."""

    background = color_setting("The colour behind everything.")
    ambient = color_setting("The light that reaches every surface from all round.")
    ambient_ground = Setting(
        optional(lambda name, value: to_rgba(value, name)),
        "If set, the ambient light from below; `ambient` is then the light from above.",
    )
    fog = Setting(optional(instance_of(Fog)), "A `Fog`, or None.")
    environment = Setting(optional(_environment), "An `Environment` that lights PBR materials, or None.")

    def __init__(self) -> None:
        super().__init__()
        self._revision = 0
        self._store = Store()
        self._names, self._tags = Labels("name"), Labels("tag")
        self._behaviours = Behaviours()
        self._components: dict[int, dict[str, Any]] = {}
        self._objects: list[SceneObject] = []
        self._default_material = Material()
        # Called with the rows of destroyed entities, while their columns still hold their values.
        self._on_destroy: list[Callable[[Array], None]] = []
        self._time = 0.0
        # The device of the app that shows this scene, so that settings past its limits are refused at once.
        self._device: Device | None = None
        self.background = "#15181e"
        self.ambient = "#686c74"
        self.ambient_ground = None
        self.fog = self.environment = None
        self._animation: Animations | None = None

    @property
    def time(self) -> float:
        """Seconds of game time that this scene has run. Effects get it as TIME."""
        return self._time

    def spawn(
        self,
        mesh: Any = None,
        material: Material | None = None,
        *,
        position: VectorLike | None = None,
        rotation: VectorLike | None = None,
        scale: float | VectorLike | None = None,
        parent: Entity | None = None,
        name: str | None = None,
        tags: str | Iterable[str] | None = None,
        color: ColorLike | None = None,
        visible: bool = True,
        layer: int = 0,
        cast_shadows: bool = True,
        receive_shadows: bool = True,
    ) -> Entity:
        """Make an entity from a `Mesh`, a loaded model, a `trimesh` object, or nothing.

        The keywords set the `Entity` attributes of the same names. A refused call adds nothing.
        """
        model = None
        if mesh.__class__ is not Mesh:
            mesh, model = _mesh_or_model(mesh)
        if material.__class__ is not Material and material is not None:
            instance_of(Material)("material", material)
        if position is not None:
            position = to_vec3("position", position)
        store = self._store
        row = store.take_row()
        flags = NEW_FLAGS
        if mesh is not None:
            used = material or self._default_material
            store.batch_cells[row] = store.batches.acquire(mesh, used._state)
            store.materials[row] = used
            store.material_serial_cells[row] = used._serial
            store.tint_cells[row] = used._tint
            if used._color[3] < 1:
                flags |= TRANSLUCENT
        store.flags_cells[row] = flags
        store.dirty_cells[row] = EVERYTHING
        store.changed = True
        if position is not None:
            cells, at = store.position_cells, row * 3
            cells[at], cells[at + 1], cells[at + 2] = position
        entity = Entity(self, row)
        try:
            if rotation is not None:
                store.set_rotation(row, *to_rotation("rotation", rotation))
            if scale is not None:
                store.set_scale(row, to_scale("scale", scale))
            if parent is not None:
                store.adopt(parent_row_of(store, parent), [row])
            if name is not None:
                entity.name = name
            if tags is not None:
                entity.tags = tags
            if model is not None:
                model._instantiate(self, entity)
            if mesh is None and material is not None:
                entity.material = material
            if color is not None:
                entity.color = color
            if layer:
                entity.layer = layer
            if not visible:
                entity.visible = False
            if not cast_shadows:
                entity.cast_shadows = False
            if not receive_shadows:
                entity.receive_shadows = False
        except BaseException:
            entity.destroy()
            raise
        return entity

    def spawn_many(
        self,
        mesh: Any = None,
        material: Material | None = None,
        *,
        positions: Any,
        rotations: Any = None,
        scales: Any = None,
        colors: Any = None,
        parent: Entity | None = None,
        tags: str | Iterable[str] | None = None,
        layer: int = 0,
        cast_shadows: bool = True,
        receive_shadows: bool = True,
    ) -> EntityGroup:
        """Make an entity for each row of `positions`. The other arrays take a row each, or one value."""
        store = self._store
        mesh, model = _mesh_or_model(mesh)
        used = optional(instance_of(Material))("material", material) or self._default_material
        positions = float_rows("positions", positions, (3,))
        count = len(positions)
        turns = None if rotations is None else rotation_rows(rotations, count)
        scales = None if scales is None else scale_rows(scales, count)
        colors = None if colors is None else to_rgba_rows("colors", colors, count)
        parent_row, layer = parent_row_of(store, parent), to_layer("layer", layer)
        labels = () if tags is None else self._tags.checked(tags)

        if model is not None:
            shared: dict[str, Any] = {
                "layer": layer,
                "cast_shadows": cast_shadows,
                "receive_shadows": receive_shadows,
            }
            roots = [self.spawn(model, material, parent=parent, **shared)._row for _ in range(count)]
            group = EntityGroup._of_rows(self, np.array(roots, np.intp))
        else:
            group = EntityGroup._of_rows(self, store.take_rows(count))
            where = group._where
            store.flags[where] = NEW_FLAGS if cast_shadows else NEW_FLAGS & ~CASTS_SHADOWS
            store.layer[where] = layer
            if not receive_shadows:
                store.words[where, IDENTITY_WORD] |= np.uint32(NO_SHADOWS_RECEIVED)
            if mesh is not None and count:
                store.set_new_appearances(where, count, mesh, used)
            if parent_row != NO_PARENT and count:
                store.adopt(parent_row, group._rows.tolist())
            store.mark(where, EVERYTHING)
        group.positions = positions
        if turns is not None:
            group._turn(*turns)
        if scales is not None:
            group.scales = scales
        if colors is not None:
            group.colors = colors
        for row in group._rows.tolist() if labels else ():
            self._tags.assign(row, labels)
        return group

    def _destroy(self, rows: list[int]) -> None:
        store = self._store
        if self._behaviours.any_on(family := store.subtree(rows) if store.children else rows):
            # A behaviour's stop() may itself destroy, spawn or reparent.
            doomed = [Entity(self, row) for row in rows]
            self._behaviours.stop_all(family)
            self._destroy([entity._row for entity in doomed if entity.alive])
            return
        if len(family) == 1:
            store.remove_leaf(rows[0], self._on_destroy)
        else:
            retired = store.retire(rows)
            for callback in self._on_destroy:
                callback(retired)
            store.remove(retired)
        self._names.forget(family)
        self._tags.forget(family)
        for row in family if self._components else ():
            self._components.pop(row, None)

    def clear(self) -> None:
        """Destroy every entity, and remove every light and other object."""
        self._destroy(self._living_rows())
        for thing in tuple(self._objects):
            thing.remove()

    def _living_rows(self) -> list[int]:
        rows: list[int] = np.flatnonzero(self._store.flags[: self._store.extent] & ALIVE).tolist()
        return rows

    def find(self, name: str) -> Entity | None:
        """The first entity that was given this name, or None."""
        return next((Entity(self, row) for row in self._names.rows(name)), None)

    def find_all(self, name: str | None = None, *, tag: str | None = None) -> list[Entity]:
        """The entities with this name, this tag, or both. With neither, all of them."""
        if name is None:
            rows = self._living_rows() if tag is None else self._tags.rows(tag)
        else:
            rows = [row for row in self._names.rows(name) if tag is None or tag in self._tags.of(row)]
        return [Entity(self, row) for row in rows]

    def find_id(self, id: int) -> Entity | None:
        """The entity whose `id` this is, or None."""
        row = int(id) - 1
        return (
            Entity(self, row)
            if 0 <= row < self._store.extent and self._store.flags_cells[row] & ALIVE
            else None
        )

    def __len__(self) -> int:
        return self._store.count

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[Entity]:
        return iter(self.find_all())

    def add(self, thing: Added) -> Added:
        """Add a light, a sky, particles or another object that is not an entity, and return it."""
        if not isinstance(thing, SceneObject):
            raise SettingError(f"Scene.add takes lights, skies and the like; use Scene.spawn for {thing!r}")
        if thing._scene is not None:
            raise SceneError(f"this {type(thing).__name__} is in a scene already")
        thing._scene = self
        try:
            thing._attached(self)
        except BaseException:
            thing._scene = None
            raise
        self._objects.append(thing)
        return thing

    def remove(self, thing: SceneObject) -> None:
        """Take out what `add` put in."""
        if getattr(thing, "_scene", None) is not self or not isinstance(thing, SceneObject):
            raise SceneError(f"{thing!r} was not added to this scene; entities go with entity.destroy()")
        self._objects.remove(thing)
        thing._scene = None
        thing._detached()

    @property
    def objects(self) -> tuple[SceneObject, ...]:
        """What `add` has put in, in that order."""
        return tuple(self._objects)

    @cached_property
    def timers(self) -> Scheduler:
        """Timers, tweens and coroutines that run on this scene's time."""
        from klieg.engine.core.timing import Scheduler

        return Scheduler()

    @cached_property
    def hud(self) -> Hud:
        """Text, images and menus drawn over this scene."""
        from klieg.engine.interface.hud import Hud

        return Hud()

    @cached_property
    def collisions(self) -> Collisions:
        """Ray casts, overlaps and triggers."""
        from klieg.engine.gameplay.collision import Collisions

        return Collisions(self)

    @cached_property
    def physics(self) -> Physics:
        """Rigid bodies and characters. Needs the `physics` extra."""
        from klieg.engine.gameplay.physics import Physics

        return Physics(self)

    def _check_texture_size(self, name: str, size: int) -> None:
        if self._device is not None and size > (limit := self._device.limits.texture_size):
            raise SettingError(f"{name} is {size}, past this driver's limit of {limit}")

    def _used(self, *systems: str) -> list[Any]:
        """Those of the lazy systems above that the game has touched."""
        return [self.__dict__[name] for name in systems if name in self.__dict__]

    def _fixed_update(self, dt: float, apps: list[Callable[[float], object]] | None = None) -> None:
        for physics in self._used("physics"):
            physics._before_fixed_update()
        call_each(apps or [], dt)
        call_each(self._fixed_updates, dt)
        self._behaviours.run(dt, fixed=True)
        for system in self._used("physics", "collisions"):
            system._fixed_update(dt)

    def _interpolate(self, dt: float, alpha: float) -> None:
        self._time += dt
        for system in self._used("physics", "collisions"):
            system._update(dt, alpha)

    def _update(self, dt: float, real_dt: float) -> None:
        call_each(self._updates, dt)
        self._behaviours.run(dt, fixed=False)
        for timers in self._used("timers"):
            timers._advance(dt, real_dt)
        if self._animation is not None:
            self._animation.update(dt)
        for thing in tuple(self._objects):
            if thing._scene is self:
                thing._update(dt)

    def _end(self) -> None:
        """Free everything now rather than at the next garbage collection."""
        for timers in self._used("timers"):
            timers.clear()
        self.clear()
        self._updates.clear()
        self._fixed_updates.clear()
        self._on_destroy.clear()
        self._animation = None
        for hud in self._used("hud"):
            hud._end()
        for system in ("hud", "collisions", "physics"):
            self.__dict__.pop(system, None)


def _mesh_or_model(thing: Any) -> tuple[Mesh | None, Any]:
    if thing is None or isinstance(thing, Mesh):
        return thing, None
    if hasattr(thing, "_instantiate"):
        return None, thing
    if hasattr(thing, "vertices"):
        return Mesh.from_trimesh(thing), None
    hints = {str: "; read a file with load_model(path)", Material: "; the mesh comes first"}
    hint = "; add it with Scene.add" if isinstance(thing, SceneObject) else hints.get(type(thing), "")
    raise SettingError(f"spawn takes a Mesh, a model or None, not {thing!r}{hint}")
