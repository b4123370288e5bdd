"""The half of an entity that is about space: its handle, its transform and its place in the tree."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from klieg.engine.core.errors import SceneError, SettingError, StaleEntityError, number
from klieg.engine.core.maths import matrix, rotation
from klieg.engine.core.maths.arrays import Array, float_rows
from klieg.engine.core.maths.rotation import Quaternion
from klieg.engine.core.maths.vector import BoundVec3, Vec3, VectorLike, to_direction, to_scale, to_vec3
from klieg.engine.scene.columns import MOVED, NO_PARENT

if TYPE_CHECKING:
    from klieg.engine.scene.scene import Scene
    from klieg.engine.scene.store import Store

STALE = "this entity was destroyed; check entity.alive before using one that may be gone"


def _coordinate(axis: int) -> Any:
    """Written out without helper calls: games set these for thousands of entities a frame."""

    def get(self: Node) -> float:
        store, row = self._store, self._row
        if store.generation_cells[row] != self._generation:
            raise StaleEntityError(STALE)
        return store.position_cells[row * 3 + axis]  # type: ignore[no-any-return]

    def put(self: Node, value: float) -> None:
        store, row = self._store, self._row
        if store.generation_cells[row] != self._generation:
            raise StaleEntityError(STALE)
        if value.__class__ is not float or value - value:
            value = number("xyz"[axis], value)
        store.position_cells[row * 3 + axis] = value
        store.dirty_cells[row] |= MOVED
        store.changed = True

    return property(get, put, doc=f"The position along {'XYZ'[axis]}.")


def _angle(axis: int, doc: str) -> Any:
    def put(self: Node, value: float) -> None:
        angles = list(self.rotation)
        angles[axis] = value
        self.rotation = angles

    return property(lambda self: self.rotation[axis], put, doc=doc)


class Node:
    """`position`, `rotation` and `scale` are relative to the parent."""

    __slots__ = ("_generation", "_row", "_scene", "_store")

    def __init__(self, scene: Scene, row: int) -> None:
        self._scene = scene
        self._store: Store = scene._store
        self._row = row
        self._generation: int = self._store.generation_cells[row]

    def _live_row(self) -> int:
        if self._store.generation_cells[self._row] != self._generation:
            raise StaleEntityError(STALE)
        return self._row

    @property
    def alive(self) -> bool:
        """False once the entity is destroyed. Nothing else may be used then."""
        return bool(self._store.generation_cells[self._row] == self._generation)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Node):
            return NotImplemented
        return self._store is other._store and (self._row, self._generation) == (
            other._row,
            other._generation,
        )

    def __hash__(self) -> int:
        return hash((self._row, self._generation))

    if TYPE_CHECKING:
        # mypy takes the properties below for attributes, which __slots__ would forbid.
        def __setattr__(self, name: str, value: Any) -> None: ...

    x: float = _coordinate(0)
    y: float = _coordinate(1)
    z: float = _coordinate(2)
    pitch: float = _angle(0, "Degrees about X; positive tips the front up.")
    yaw: float = _angle(1, "Degrees about Y; positive turns left.")
    roll: float = _angle(2, "Degrees about Z.")

    @property
    def position(self) -> Vec3:
        """Metres. `entity.position.x += 1` works."""
        cells, at = self._store.position_cells, self._live_row() * 3
        return BoundVec3(self, "position", cells[at], cells[at + 1], cells[at + 2])

    @position.setter
    def position(self, value: VectorLike) -> None:
        self._store.set_position(self._live_row(), to_vec3("position", value))

    @property
    def rotation(self) -> Vec3:
        """Degrees about X, Y and Z: (pitch, yaw, roll). A quaternion may be assigned too."""
        at = self._live_row() * 3
        angles = self._store.euler_cells[at : at + 3]
        return BoundVec3(
            self, "rotation", *(rotation.to_euler(self.quaternion) if math.isnan(angles[0]) else angles)
        )

    @rotation.setter
    def rotation(self, value: VectorLike) -> None:
        self._store.set_rotation(self._live_row(), *rotation.to_rotation("rotation", value))

    @property
    def quaternion(self) -> Quaternion:
        """The rotation as (x, y, z, w)."""
        at = self._live_row() * 4
        x, y, z, w = self._store.quaternion_cells[at : at + 4]
        return x, y, z, w

    @quaternion.setter
    def quaternion(self, value: VectorLike) -> None:
        self._store.set_rotation(self._live_row(), rotation.to_quaternion("quaternion", value), None)

    @property
    def scale(self) -> Vec3:
        """A factor for each axis; one number may be assigned. A negative one mirrors."""
        at = self._live_row() * 3
        return BoundVec3(self, "scale", *self._store.scale_cells[at : at + 3])

    @scale.setter
    def scale(self, value: float | VectorLike) -> None:
        self._store.set_scale(self._live_row(), to_scale("scale", value))

    @property
    def matrix(self) -> Array:
        """The local 4x4 row-vector matrix. Assigning one drops any shear."""
        return matrix.compose(self.position, self.quaternion, self.scale)

    @matrix.setter
    def matrix(self, value: Any) -> None:
        self._store.set_local_matrix(self._live_row(), float_rows("matrix", value, (4,), 4))

    @property
    def world_matrix(self) -> Array:
        """The 4x4 row-vector matrix from the entity's space to the world's."""
        return self._store.world_matrix(self._live_row())

    @property
    def world_position(self) -> Vec3:
        """The position in the world."""
        parent = self.parent
        return BoundVec3(
            self, "world_position", *(parent.to_world(self.position) if parent else self.position)
        )

    @world_position.setter
    def world_position(self, value: VectorLike) -> None:
        parent = self.parent
        self.position = parent.to_local(value) if parent else value

    @property
    def world_quaternion(self) -> Quaternion:
        """The rotation in the world, as (x, y, z, w)."""
        result, above = self.quaternion, self.parent
        while above is not None:
            result, above = rotation.multiply(above.quaternion, result), above.parent
        return result

    @world_quaternion.setter
    def world_quaternion(self, value: VectorLike) -> None:
        wanted, parent = rotation.to_quaternion("world_quaternion", value), self.parent
        self.quaternion = (
            rotation.multiply(rotation.inverse(parent.world_quaternion), wanted) if parent else wanted
        )

    @property
    def forward(self) -> Vec3:
        """The world direction of the entity's -Z."""
        return Vec3(*rotation.rotate(self.world_quaternion, (0, 0, -1)))

    @property
    def right(self) -> Vec3:
        """The world direction of the entity's +X."""
        return Vec3(*rotation.rotate(self.world_quaternion, (1, 0, 0)))

    @property
    def up(self) -> Vec3:
        """The world direction of the entity's +Y."""
        return Vec3(*rotation.rotate(self.world_quaternion, (0, 1, 0)))

    def to_world(self, point: VectorLike) -> Vec3:
        """A point of the entity's space in the world's."""
        result = Vec3(*to_vec3("point", point))
        node: Node | None = self
        while node is not None:
            result, node = node.position + rotation.rotate(node.quaternion, result * node.scale), node.parent
        return result

    def to_local(self, point: VectorLike) -> Vec3:
        """A point of the world in the entity's space."""
        return Vec3(*((*to_vec3("point", point), 1.0) @ self._inverse_world())[:3].tolist())

    def _inverse_world(self) -> Array:
        try:
            return np.linalg.inv(self.world_matrix)
        except np.linalg.LinAlgError:
            raise SceneError(
                f"{self!r} has a scale of zero, so world space cannot be mapped into it"
            ) from None

    def look_at(self, target: VectorLike | Node, up: VectorLike = (0, 1, 0)) -> None:
        """Turn the front (-Z) toward a world point or another entity."""
        direction = point_of(target) - self.world_position
        if direction.length:
            self.world_quaternion = rotation.looking(direction, to_direction("up", up))

    def rotate(self, axis: VectorLike, degrees: float) -> None:
        """Turn about an axis of the parent's space, counter-clockwise seen from its tip."""
        turn = rotation.from_axis_angle(to_direction("axis", axis), number("degrees", degrees))
        self.quaternion = rotation.multiply(turn, self.quaternion)

    @property
    def parent(self) -> Self | None:
        """The entity that this one moves with, or None. Assigning keeps the local transform."""
        row = self._store.parent_cells[self._live_row()]
        return None if row == NO_PARENT else type(self)(self._scene, row)

    @parent.setter
    def parent(self, value: Self | None) -> None:
        self.reparent(value)

    def reparent(self, parent: Self | None, *, keep_world: bool = False) -> None:
        """Move under another entity, or to the top. With `keep_world`, stay in place. A cycle is refused."""
        row, parent_row = self._live_row(), parent_row_of(self._store, parent)
        local = None
        if keep_world:
            local = self.world_matrix if parent is None else self.world_matrix @ parent._inverse_world()
        self._store.reparent(row, parent_row)
        if local is not None:
            self._store.set_local_matrix(row, local)

    @property
    def children(self) -> list[Self]:
        """The entities directly under this one, in the order they came."""
        return [type(self)(self._scene, row) for row in self._store.children.get(self._live_row(), ())]

    @property
    def descendants(self) -> list[Self]:
        """All entities under this one, parents before their children."""
        return [type(self)(self._scene, row) for row in self._store.subtree([self._live_row()])[1:]]


def parent_row_of(store: Store, parent: object) -> int:
    if parent is None:
        return NO_PARENT
    if not isinstance(parent, Node):
        raise SettingError(f"parent must be an Entity or None, not {parent!r}")
    if parent._store is not store:
        raise SceneError("the parent belongs to another scene")
    return parent._live_row()


def point_of(target: VectorLike | Node) -> Vec3:
    """The world position of an entity, or the given point."""
    return target.world_position.copy() if isinstance(target, Node) else Vec3(*to_vec3("target", target))
