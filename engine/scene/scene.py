"""The scene: entities, the objects beside them, and the systems that move them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar, Unpack, overload

import numpy as np

from klieg.engine.core.errors import SceneError, SettingError, number
from klieg.engine.core.maths.arrays import float_rows
from klieg.engine.core.maths.color import Color, ColorLike, to_rgba, to_rgba_rows
from klieg.engine.core.maths.rotation import to_rotation
from klieg.engine.core.maths.vector import VectorLike, to_scale, to_vec3
from klieg.engine.core.settings import Setting, color_setting, instance_of, optional
from klieg.engine.resources.materials.material import Material, material_data
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.scene.callbacks import Updates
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
from klieg.engine.scene.entity import Entity, make_entity, to_layer
from klieg.engine.scene.fog import Fog
from klieg.engine.scene.graph import SceneGraph
from klieg.engine.scene.group import EntityGroup, rotation_rows, scale_rows
from klieg.engine.scene.node import Node, to_parent
from klieg.engine.scene.rows import Rows
from klieg.engine.scene.scene_object import SceneObject, readopt_orphans
from klieg.engine.scene.spawning import (
    EntityAttributes,
    FurtherAttributes,
    Made,
    Spawns,
    assign_attributes,
    mesh_or_model,
)
from klieg.engine.scene.system import System

if TYPE_CHECKING:
    from klieg.engine.core.timing import Scheduler
    from klieg.engine.resources.environment import Environment

Added = TypeVar("Added", bound=SceneObject)
S = TypeVar("S", bound=System)
P = ParamSpec("P")


def _environment(name: str, value: Any) -> Environment:
    from klieg.engine.resources.environment import Environment

    return instance_of(Environment)(name, value)


class Scene(Updates):
    """All of the public scene but the features above this layer, which app/scene.py joins to it."""

    background = color_setting("The colour behind everything.")
    ambient: Setting[Color] = color_setting("The light that reaches every surface from all round.")
    ambient_ground = Setting(
        optional(lambda name, value: to_rgba(value, name)),
        "If set, the ambient light from below; `ambient` is then the light from above.",
    )
    fog = Setting(optional(instance_of(Fog)), "A `Fog`, or None.")
    environment = Setting(optional(_environment), "An `Environment` that lights PBR materials, or None.")

    def __init__(self) -> None:
        super().__init__()
        self._store = SceneGraph(self, make_entity)
        self._time = 0.0
        self.background = "#15181e"
        self.ambient = "#686c74"
        self.ambient_ground = None
        self.fog = self.environment = None

    @property
    def time(self) -> float:
        """Seconds of game time that this scene has run. Effects get it as TIME."""
        return self._time

    @overload
    def spawn(
        self,
        mesh: Mesh | None = None,
        material: Material | None = None,
        **attributes: Unpack[EntityAttributes],
    ) -> Entity: ...
    @overload
    def spawn(self, mesh: Spawns[Made], material: Material | None = None, **attributes: object) -> Made: ...
    @overload
    def spawn(
        self, mesh: object, material: Material | None = None, **attributes: Unpack[EntityAttributes]
    ) -> Entity: ...
    def spawn(  # type: ignore[misc]
        self,
        mesh: Any = None,
        material: Material | None = None,
        *,
        position: VectorLike | None = None,
        rotation: VectorLike | None = None,
        scale: float | VectorLike | None = None,
        parent: Node | None = None,
        name: str | None = None,
        tags: str | Iterable[str] | None = None,
        color: ColorLike | None = None,
        visible: bool = True,
        layer: int = 0,
        cast_shadows: bool = True,
        receive_shadows: bool = True,
        **attributes: Unpack[FurtherAttributes],
    ) -> Entity:
        """Make an entity from `mesh`: a `Mesh`, a model, a sprite sheet, a `trimesh` object, or nothing.

        `material` is plain white by default, and replaces a model's own; `color` replaces the material's
        colour. `position` (metres), `rotation` (degrees of pitch, yaw and roll, or a `Quat`) and `scale` are
        relative to `parent`. `name` and `tags` are for `find_all` and for collision queries. `visible`,
        `layer` (0 to 31), `cast_shadows` and `receive_shadows` say where it is drawn. Any other `Entity`
        attribute that can be assigned goes in `attributes`. A refused call adds nothing.
        """
        model = None
        if mesh.__class__ is not Mesh:
            mesh, model = mesh_or_model(mesh)
        if material.__class__ is not Material and material is not None:
            instance_of(Material)("material", material)
        if position is not None:
            position = to_vec3("position", position)
        store = self._store
        row = store.take_row()
        flags = NEW_FLAGS
        if mesh is not None:
            used = material or store.default_material
            data = material_data(used)
            store.batch_cells[row] = store.batches.acquire(mesh, data.state)
            store.materials[row] = used
            store.material_serial_cells[row] = data.serial
            store.tint_cells[row] = data.tint
            if data.color[3] < 1:
                flags |= TRANSLUCENT
        store.flags_cells[row] = flags
        store.dirty_cells[row] = EVERYTHING
        store.changed = True
        if position is not None:
            cells, at = store.position_cells, row * 3
            cells[at], cells[at + 1], cells[at + 2] = position
        entity = store.handles[row] = make_entity(store, row, store.generation_cells[row])
        if store.structure_watchers:
            store.restructured((row,))
        try:
            if rotation is not None:
                store.set_rotation(row, *to_rotation("rotation", rotation))
            if scale is not None:
                store.set_scale(row, to_scale("scale", scale))
            if parent is not None:
                store.adopt(self._parent_row(parent), [row])
            if name is not None:
                entity.name = name
            if tags is not None:
                entity.tags = tags
            if model is not None:
                model.spawn_into(entity)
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
            if attributes:
                assign_attributes(entity, attributes)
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
        parent: Node | None = None,
        tags: str | Iterable[str] | None = None,
        layer: int = 0,
        cast_shadows: bool = True,
        receive_shadows: bool = True,
    ) -> EntityGroup:
        """Make an entity for each row of `positions`, (n, 3) metres.

        `rotations` (degrees or quaternions), `scales` and `colors` take a row each, or one value for all.
        `mesh`, `material`, `parent`, `tags`, `layer`, `cast_shadows` and `receive_shadows` are shared, and as
        for `spawn`.
        """
        store = self._store
        mesh, model = mesh_or_model(mesh)
        used = optional(instance_of(Material))("material", material) or store.default_material
        positions = float_rows("positions", positions, (3,))
        count = len(positions)
        turns = None if rotations is None else rotation_rows(rotations, count)
        scales = None if scales is None else scale_rows(scales, count)
        colors = None if colors is None else to_rgba_rows("colors", colors, count)
        parent_row, layer = self._parent_row(parent), to_layer("layer", layer)
        labels = () if tags is None else self._store.tags.checked(tags)

        if model is not None:
            shared: dict[str, Any] = {
                "layer": layer,
                "cast_shadows": cast_shadows,
                "receive_shadows": receive_shadows,
            }
            roots = [self.spawn(model, material, parent=parent, **shared)._row for _ in range(count)]
            group = EntityGroup._of_rows(store, np.array(roots, np.intp))
        else:
            group = EntityGroup._of_rows(store, store.take_rows(count))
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
            store.restructured(group._rows)
        group.positions = positions
        if turns is not None:
            group._turn(*turns)
        if scales is not None:
            group.scales = scales
        if colors is not None:
            group.colors = colors
        for row in group._rows.tolist() if labels else ():
            self._store.tags.assign(row, labels)
        return group

    def _parent_row(self, parent: object) -> int:
        node = to_parent(parent)
        return NO_PARENT if node is None else node._row_as_parent(self._store)

    def clear(self) -> None:
        """Destroy every entity, and remove every light and other object."""
        graph = self._store
        graph.destroy(graph.entity_rows())
        graph.destroy(list(graph.anchored))
        for thing in self.objects:
            if thing._graph is graph:
                thing._destroy() if thing._shown_in is None else thing._leave()

    def find(self, name: str) -> Entity | Any:
        """The first entity that was given this name; failing that, such a camera or object; or None."""
        for row in self._store.names.rows(name):
            return self._store.handle(row)
        return next(iter(self._find_objects(name, None)), None)

    def find_all(self, name: str | None = None, *, tag: str | None = None) -> list[Entity | Any]:
        """The entities, then the cameras and objects, with this `name`, this `tag`, or both.

        With neither it gives all entities, and nothing else.
        """
        graph = self._store
        if name is None and tag is None:
            return graph.entities(graph.entity_rows())
        return graph.entities(_labelled(graph, name, tag)) + self._find_objects(name, tag)

    def _find_objects(self, name: str | None, tag: str | None) -> list[Any]:
        return [
            thing for thing in self._store.objects() if _labelled(thing._store, name, tag) and thing._exists()
        ]

    def find_id(self, id: int) -> Entity | None:
        """The entity whose `id` this is, or None."""
        graph, row = self._store, int(number("id", id)) - 1
        return graph.handle(row) if 0 <= row < graph.extent and graph.flags_cells[row] & ALIVE else None

    def __len__(self) -> int:
        return self._store.count - len(self._store.anchored)

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[Entity]:
        return iter(self.find_all())

    def add(self, thing: Added) -> Added:
        """Add a light, a sky, particles, a camera or another node that is not an entity, and return it."""
        if not isinstance(thing, SceneObject):
            cure = "scene.system(YourSystem)" if isinstance(thing, System) else "Scene.spawn"
            raise SettingError(f"Scene.add takes lights, skies and the like; use {cure} for {thing!r}")
        if thing._graph is not None:
            raise SceneError(f"this {type(thing).__name__} is in a scene already")
        revives, thing._graph, thing._destroyed = thing._destroyed, self._store, False
        try:
            thing.on_added(self)
        except BaseException:
            thing._graph = None
            raise
        self._store.added[id(thing)] = thing
        if revives:
            readopt_orphans(self._store)
        return thing

    def remove(self, thing: SceneObject | System) -> None:
        """Take out what `add` put in, or stop a system."""
        if isinstance(thing, System) and self._store.systems.get(type(thing)) is thing:
            del self._store.systems[type(thing)]
            thing.stop()
        elif isinstance(thing, SceneObject) and thing._graph is self._store:
            thing._leave()
        else:
            raise SceneError(f"{thing!r} was not added to this scene; entities go with entity.destroy()")

    @property
    def objects(self) -> tuple[SceneObject, ...]:
        """What `add` has put in, in that order."""
        return tuple(self._store.added.values())

    def system(self, kind: Callable[Concatenate[Any, P], S], /, *args: P.args, **kwargs: P.kwargs) -> S:
        """The scene's one `System` of the class `kind`.

        The first call makes it, as `kind(scene, *args, **kwargs)`.
        """
        if not (isinstance(kind, type) and issubclass(kind, System)):
            raise SettingError(f"Scene.system takes a subclass of System, not {kind!r}")
        if kind in self._store.systems and (args or kwargs):
            raise SceneError(f"the scene has a {kind.__name__} already, so these arguments would be lost")
        return self._store.system(kind, *args, **kwargs)  # type: ignore[return-value]

    @cached_property
    def timers(self) -> Scheduler:
        """Timers, tweens and coroutines that run on this scene's time."""
        from klieg.engine.core.timing import Scheduler

        return Scheduler()


def _labelled(rows: Rows, name: str | None, tag: str | None) -> Collection[int]:
    if name is None:
        return () if tag is None else rows.tags.rows(tag)
    return [row for row in rows.names.rows(name) if tag is None or tag in rows.tags.of(row)]
