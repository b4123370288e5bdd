"""The half of a node that is about space. Games call this for every object, so it is written out flat."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from klieg.engine.core.errors import SceneError, StaleEntityError, number
from klieg.engine.core.maths import matrix, rotation
from klieg.engine.core.maths.arrays import Array, float_rows
from klieg.engine.core.maths.quaternion import Quat, quat
from klieg.engine.core.maths.rotation import Quaternion
from klieg.engine.core.maths.vector import (
    Triple,
    Vec3,
    VectorLike,
    bound_vec3,
    to_direction,
    to_scale,
    to_vec3,
    vec3,
)
from klieg.engine.scene.rows import NO_PARENT, Rows
from klieg.shaders.attributes import KnownAttributes

STALE = "this entity was destroyed; check entity.alive before using one that may be gone"
UP = (0, 1, 0)


def _coordinate(axis: int) -> Any:
    def get(self: Transform) -> float:
        store, row = self._store, self._row
        if store.generation_cells[row] != self._generation:
            raise StaleEntityError(STALE)
        return store.position_cells[row * 3 + axis]  # type: ignore[no-any-return]

    def put(self: Transform, value: float) -> None:
        position = list(self.position)
        position[axis] = number("xyz"[axis], value)
        self.position = position

    return property(get, put, doc=f"The position along {'XYZ'[axis]}, in metres.")


def _angle(axis: int, name: str, doc: str) -> Any:
    def put(self: Transform, value: float) -> None:
        pitch, yaw, roll = self._angles()
        value = number(name, value)
        angles = (
            (value, yaw, roll) if axis == 0 else (pitch, value, roll) if axis == 1 else (pitch, yaw, value)
        )
        self._store.set_rotation(self._row, self._quaternion_of(angles), angles)

    return property(lambda self: self._angles()[axis], put, doc=doc)


class Transform(KnownAttributes):
    __slots__ = ("__dict__", "__weakref__", "_generation", "_row", "_store")

    _store: Rows
    _row: int
    _generation: int

    def _exists(self) -> bool:
        return self._store.generation_cells[self._row] == self._generation  # type: ignore[no-any-return]

    def _live_row(self) -> int:
        if self._store.generation_cells[self._row] != self._generation:
            raise StaleEntityError(STALE)
        return self._row

    x: float = _coordinate(0)
    y: float = _coordinate(1)
    z: float = _coordinate(2)
    pitch: float = _angle(0, "pitch", "Degrees about X; positive tips the front up.")
    yaw: float = _angle(1, "yaw", "Degrees about Y; positive turns left.")
    roll: float = _angle(2, "roll", "Degrees about Z; positive leans left.")

    @property
    def position(self) -> Vec3:
        """Metres. `entity.position.x += 1` works, also through `p = entity.position`; `p.copy()` is free."""
        store, row = self._store, self._row
        if store.generation_cells[row] != self._generation:
            raise StaleEntityError(STALE)
        cells, at = store.position_cells, row * 3
        return bound_vec3(self, "position", cells[at], cells[at + 1], cells[at + 2])

    @position.setter
    def position(self, value: VectorLike) -> None:
        store, row = self._store, self._row
        if store.generation_cells[row] != self._generation:
            raise StaleEntityError(STALE)
        store.set_position(row, to_vec3("position", value))

    # A left-handed camera's angles mean other quaternions, so it overrides these two.
    def _quaternion_of(self, angles: Triple) -> Quaternion:
        return rotation.from_euler(*angles)

    def _angles_of(self, quaternion: Quaternion) -> Triple:
        return rotation.to_euler(quaternion)

    def _angles(self) -> Triple:
        cells, at = self._store.euler_cells, self._live_row() * 3
        pitch = cells[at]
        return (
            self._angles_of(self.quaternion) if math.isnan(pitch) else (pitch, cells[at + 1], cells[at + 2])
        )

    @property
    def rotation(self) -> Vec3:
        """Degrees about X, Y and Z: (pitch, yaw, roll). A `Quat` may be assigned too."""
        return bound_vec3(self, "rotation", *self._angles())

    @rotation.setter
    def rotation(self, value: VectorLike) -> None:
        if hasattr(value, "__len__") and len(value) == 4:  # type: ignore[arg-type]
            self._store.set_rotation(self._live_row(), rotation.to_quaternion("rotation", value), None)
        else:
            angles = to_vec3("rotation (degrees about X, Y and Z)", value)
            self._store.set_rotation(self._live_row(), self._quaternion_of(angles), angles)

    @property
    def quaternion(self) -> Quat:
        """The rotation as (x, y, z, w)."""
        cells, at = self._store.quaternion_cells, self._live_row() * 4
        return quat((cells[at], cells[at + 1], cells[at + 2], cells[at + 3]))

    @quaternion.setter
    def quaternion(self, value: VectorLike) -> None:
        self._store.set_rotation(self._live_row(), rotation.to_quaternion("quaternion", value), None)

    @property
    def scale(self) -> Vec3:
        """A factor for each axis; one number may be assigned. A negative one mirrors."""
        cells, at = self._store.scale_cells, self._live_row() * 3
        return bound_vec3(self, "scale", cells[at], cells[at + 1], cells[at + 2])

    @scale.setter
    def scale(self, value: float | VectorLike) -> None:
        self._store.set_scale(self._live_row(), to_scale("scale", value))

    @property
    def matrix(self) -> Array:
        """The local 4x4 row-vector matrix. Assigning one drops any shear."""
        return matrix.compose(*self._store.local(self._live_row()))

    @matrix.setter
    def matrix(self, value: Any) -> None:
        float_rows("matrix", value, (4,), 4)
        position, self.quaternion, scale = matrix.decompose(np.broadcast_to(np.asarray(value, float), (4, 4)))
        self._store.set_scale(self._row, scale)
        self.position = position

    @property
    def world_matrix(self) -> Array:
        """The 4x4 row-vector matrix from its own space to the world's."""
        return self._store.world_matrix(self._live_row())

    @property
    def world_position(self) -> Vec3:
        """The position in the world, in metres."""
        x, y, z = self._store.world_position(self._live_row())
        return bound_vec3(self, "world_position", x, y, z)

    @world_position.setter
    def world_position(self, value: VectorLike) -> None:
        above, point = self._store.above(self._live_row()), to_vec3("world_position", value)
        self.position = point if above is None else self._into(*above, point)

    @property
    def world_quaternion(self) -> Quat:
        """The rotation in the world."""
        return quat(self._store.world_quaternion(self._live_row()))

    @world_quaternion.setter
    def world_quaternion(self, value: VectorLike) -> None:
        self.quaternion = self._from_world(rotation.to_quaternion("world_quaternion", value))

    def _from_world(self, wanted: Quaternion) -> Quaternion:
        above = self._store.above(self._live_row())
        if above is None:
            return wanted
        return rotation.multiply(rotation.inverse(above[0].world_quaternion(above[1])), wanted)

    @property
    def forward(self) -> Vec3:
        """The world direction of its front: its own -Z."""
        x, y, z, w = self._store.world_quaternion(self._live_row())
        return vec3(-2 * (x * z + w * y), 2 * (w * x - y * z), 2 * (x * x + y * y) - 1)

    @property
    def right(self) -> Vec3:
        """The world direction of its +X."""
        x, y, z, w = self._store.world_quaternion(self._live_row())
        return vec3(1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y))

    @property
    def up(self) -> Vec3:
        """The world direction of its +Y."""
        x, y, z, w = self._store.world_quaternion(self._live_row())
        return vec3(2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x))

    def to_world(self, point: VectorLike) -> Vec3:
        """A point of its own space in the world's."""
        return vec3(*self._store.to_world(self._live_row(), to_vec3("point", point)))

    def to_local(self, point: VectorLike) -> Vec3:
        """A point of the world in its own space."""
        return vec3(*self._into(self._store, self._live_row(), to_vec3("point", point)))

    def _into(self, rows: Rows, row: int, point: Triple) -> Triple:
        try:
            return rows.to_local(row, point)
        except ZeroDivisionError:
            raise self._collapsed() from None

    def _inverse_world(self) -> Array:
        try:
            return np.linalg.inv(self.world_matrix)
        except np.linalg.LinAlgError:
            raise self._collapsed() from None

    def _collapsed(self) -> SceneError:
        return SceneError(f"{self!r} or a parent has a scale of zero, so the world cannot be mapped into it")

    def distance_to(self, target: VectorLike | Transform) -> float:
        """Metres in the world to a point or another node."""
        return math.dist(self._store.world_position(self._live_row()), world_point(target))

    def look_at(self, target: VectorLike | Transform, up: VectorLike = UP) -> None:
        """Turn the front (-Z) toward `target`, a world point or a node, and the top toward `up`."""
        store, row = self._store, self._row
        if store.generation_cells[row] != self._generation:
            raise StaleEntityError(STALE)
        x, y, z = world_point(target) if isinstance(target, Transform) else to_vec3("target", target)
        on_top = store.parent_cells[row] == NO_PARENT and store.parent_node is None
        if on_top:
            cells, at = store.position_cells, row * 3
            x, y, z = x - cells[at], y - cells[at + 1], z - cells[at + 2]
        else:
            left, top, front = store.world_position(row)
            x, y, z = x - left, y - top, z - front
        if x or y or z:
            turn = (
                rotation.facing(x, y, z) if up is UP else rotation.looking((x, y, z), to_direction("up", up))
            )
            store.set_rotation(row, turn if on_top else self._from_world(turn), None)

    def rotate(self, axis: VectorLike, degrees: float) -> None:
        """Turn by `degrees` about `axis`, in the parent's space, counter-clockwise seen from its tip."""
        turn = rotation.from_axis_angle(to_direction("axis", axis), number("degrees", degrees))
        self.quaternion = rotation.multiply(turn, self.quaternion)


def world_point(target: VectorLike | Transform) -> Triple:
    """The world position of a node, or the given point, as plain floats."""
    if isinstance(target, Transform):
        return target._store.world_position(target._live_row())
    return to_vec3("target", target)
