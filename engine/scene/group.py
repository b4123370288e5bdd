"""Many entities, read and written as arrays."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any, overload

import numpy as np

from klieg.engine.core.errors import SceneError, SettingError, StaleEntityError
from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.arrays import Array, bound_array, float_rows, normalized_rows
from klieg.engine.core.maths.color import to_rgba_rows
from klieg.engine.scene.columns import MOVED, RESHAPED, VISIBLE, as_slice
from klieg.engine.scene.entity import Entity, make_entity
from klieg.engine.scene.graph import SceneGraph
from klieg.shaders.attributes import KnownAttributes


def scale_rows(value: Any, count: int) -> Array:
    """One number, one (x, y, z), a number for each entity, or a row for each."""
    with contextlib.suppress(ValueError):  # Rows of different lengths, which float_rows refuses.
        if np.ndim(value) == 0 or (np.shape(value) == (count,) and not isinstance(value, tuple)):
            value = np.stack([value] * 3, axis=-1)
    return float_rows("scales", value, (3,), count)


def rotation_rows(value: Any, count: int) -> tuple[Array, Any]:
    """Quaternions, and the Euler angles that they came from or NaN."""
    rows = float_rows("rotations", value, (3, 4), count)
    if rows.shape[1] == 3:
        pitch, yaw, roll = rows.T
        return np.column_stack(rotation.from_euler(pitch, yaw, roll, np)), rows
    if not rows.any(axis=1).all():
        raise SettingError("rotations holds a quaternion that is all zero")
    return normalized_rows(rows, rotation.IDENTITY), np.full((count, 3), np.nan, np.float32)


class EntityGroup(KnownAttributes):
    """Entities as arrays, from `Scene.spawn_many` or from any entities of one scene.

    Each property takes a row for each member or one value for all, and `group.positions[:, 1] += 1` works.
    A destroyed member keeps its place: it reads as zeros, and what is assigned to it is ignored.
    """

    def __init__(self, entities: Iterable[Entity]) -> None:
        members = list(entities) if isinstance(entities, Iterable) else []
        if not members or not all(isinstance(member, Entity) for member in members):
            raise SettingError("an EntityGroup is made from one Entity or more")
        if any(member._store is not members[0]._store for member in members):
            raise SceneError("the entities of a group must belong to one scene")
        if len(set(members)) < len(members):
            raise SettingError("an entity appears twice in the group")
        self._set_up(members[0]._store, np.array([member._live_row() for member in members]))

    @classmethod
    def _of_rows(cls, graph: SceneGraph, rows: Array) -> EntityGroup:
        group = object.__new__(cls)
        group._set_up(graph, rows)
        return group

    def _set_up(self, graph: SceneGraph, rows: Array) -> None:
        self._store = graph
        self._rows = rows
        self._generations = self._store.generation[rows]
        self._checked_at = self._store.destroyed_count
        # The living members: their places in the group, and their rows in the scene.
        self._places: Any = slice(None)
        self._where: Any = as_slice(rows) if (np.diff(rows) == 1).all() else rows

    @property
    def alive(self) -> Array:
        """For each member, whether it still exists."""
        alive: Array = self._store.generation[self._rows] == self._generations
        return alive

    def _living(self) -> tuple[Any, Any]:
        if self._checked_at != self._store.destroyed_count:
            alive = self.alive
            if len(alive) and not alive.any():
                raise StaleEntityError("every entity of this group was destroyed; check group.alive.any()")
            if not alive.all():
                self._places, self._where = np.flatnonzero(alive), self._rows[alive]
            self._checked_at = self._store.destroyed_count
        return self._places, self._where

    def _read(self, name: str, living_values: Array) -> Array:
        values = np.zeros((len(self), *living_values.shape[1:]), living_values.dtype)
        values[self._places] = living_values
        return bound_array(self, name, values)

    @property
    def positions(self) -> Array:
        """(n, 3), relative to the parent."""
        return self._read("positions", self._store.position[self._living()[1]])

    @positions.setter
    def positions(self, value: Any) -> None:
        places, where = self._living()
        self._store.position[where] = float_rows("positions", value, (3,), len(self))[places]
        self._store.mark(where, MOVED)

    @property
    def rotations(self) -> Array:
        """(n, 3) degrees about X, Y and Z. (n, 4) quaternions may be assigned too."""
        where = self._living()[1]
        angles = self._store.euler[where]
        if np.isnan(angles).any():
            angles = np.where(np.isnan(angles), rotation.to_euler_rows(self._store.quaternion[where]), angles)
        return self._read("rotations", angles)

    @rotations.setter
    def rotations(self, value: Any) -> None:
        self._turn(*rotation_rows(value, len(self)))

    def _turn(self, quaternions: Array, angles: Array) -> None:
        places, where = self._living()
        self._store.quaternion[where] = quaternions[places]
        self._store.euler[where] = angles[places]
        self._store.mark(where, RESHAPED)

    @property
    def quaternions(self) -> Array:
        """(n, 4) rotations as xyzw."""
        values = self._read("quaternions", self._store.quaternion[self._living()[1]])
        np.asarray(values)[~self.alive, 3] = 1
        return values

    @quaternions.setter
    def quaternions(self, value: Any) -> None:
        self.rotations = float_rows("quaternions", value, (4,), len(self))

    @property
    def scales(self) -> Array:
        """(n, 3). An array of one number for each member may be assigned too."""
        return self._read("scales", self._store.scale[self._living()[1]])

    @scales.setter
    def scales(self, value: Any) -> None:
        places, where = self._living()
        scales = scale_rows(value, len(self))[places]
        self._store.scale[where] = scales
        self._store.any_mirrored |= bool((scales < 0).any())
        self._store.mark(where, RESHAPED)

    @property
    def colors(self) -> Array:
        """(n, 4) sRGB and alpha. Assigning replaces the material's colour."""
        self._store.sync()
        return self._read("colors", self._store.colors_of(self._living()[1]))

    @colors.setter
    def colors(self, value: Any) -> None:
        places, where = self._living()
        colors = to_rgba_rows("colors", value, len(self))[places]
        self._store.paint_rows(where, colors)
        if self._store.children:
            rows = self._rows[places]
            for place in np.flatnonzero(self._store.batch[rows] == 0).tolist():
                self._store.handle(int(rows[place])).color = colors[place]

    @property
    def visible(self) -> Array:
        """(n,) booleans."""
        return self._read("visible", self._store.flags[self._living()[1]] & VISIBLE != 0)

    @visible.setter
    def visible(self, value: Any) -> None:
        wanted = np.asarray(value, dtype=bool)
        if wanted.shape not in ((), (len(self),)):
            raise SettingError(
                f"visible must be one boolean or have shape ({len(self)},), not {wanted.shape}"
            )
        places = self._living()[0]
        rows, wanted = self._rows[places], np.broadcast_to(wanted, len(self))[places]
        differs = wanted != (self._store.flags[rows] & VISIBLE != 0)
        if differs.any():
            self._store.set_visible(rows[differs], wanted[differs])

    @property
    def world_positions(self) -> Array:
        """(n, 3), read-only."""
        self._store.sync()
        values = np.asarray(self._read("world_positions", self._store.world[self._living()[1], :, 3]))
        values.flags.writeable = False
        return values

    def destroy(self) -> None:
        """Destroy the members that still exist."""
        self._store.destroy(self._rows[self.alive].tolist())

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> Entity: ...
    @overload
    def __getitem__(self, index: slice | Array | list[int]) -> EntityGroup: ...
    def __getitem__(self, index: Any) -> Entity | EntityGroup:
        rows = self._rows[index]
        if np.ndim(rows) == 0:
            return self._member(int(rows), int(self._generations[index]))
        if not isinstance(index, slice) and len(np.unique(rows)) < len(rows):
            raise SettingError("an entity appears twice in the group")
        part = EntityGroup._of_rows(self._store, rows)
        part._generations, part._checked_at = self._generations[index], -1
        return part

    def __iter__(self) -> Iterator[Entity]:
        return map(self._member, self._rows.tolist(), self._generations.tolist())

    def _member(self, row: int, generation: int) -> Entity:
        graph = self._store
        entity: Entity
        entity = (
            graph.handle(row)
            if graph.generation_cells[row] == generation
            else make_entity(graph, row, generation)
        )
        return entity

    def __repr__(self) -> str:
        return f"<EntityGroup of {len(self)}>"


def rows_of(group: EntityGroup) -> tuple[Any, Any]:
    """The places in the group of its living members, and their rows. Each is an array or a slice."""
    return group._living()
