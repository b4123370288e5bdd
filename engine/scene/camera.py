"""Perspective and orthographic cameras."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from klieg.engine.core.errors import SettingError, number
from klieg.engine.core.maths import matrix, rotation
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Vec3, VectorLike, to_direction
from klieg.engine.core.settings import (
    Setting,
    VectorSetting,
    flag_setting,
    instance_of,
    number_setting,
    optional,
)
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.node import point_of

if TYPE_CHECKING:
    from klieg.engine.interface.input import Input


@lru_cache(maxsize=64)
def _projection(
    orthographic: bool, extent: float, aspect: float, near: float, far: float, left: bool
) -> Array:
    if orthographic:
        result = matrix.orthographic(extent * aspect, extent, near, far)
    else:
        result = matrix.perspective(extent, aspect, near, far)
    if left:
        result[2] = -result[2]
    return result


class Camera:
    """A perspective camera. Unturned, it looks along -Z with +Y up.

    With `left_handed=True` it looks along +Z, and its matrices are those of D3DXMatrixLookAtLH and
    D3DXMatrixPerspectiveFovLH, with clockwise front faces.
    """

    position = VectorSetting("Where it is, relative to the parent.")
    yaw = number_setting("Degrees about the vertical; positive turns left.")
    pitch = number_setting("Degrees above level.")
    roll = number_setting("Degrees about the line of sight; positive leans left.")
    fov = number_setting("The vertical field of view in degrees.", above=0, most=179)
    left_handed = flag_setting("Whether the world is seen as Direct3D's left-handed one.")
    parent = Setting(optional(instance_of(Entity)), "An entity that carries the camera, or None.")

    _orthographic = False

    def __init__(
        self,
        position: VectorLike = (0, 0, 5),
        *,
        look_at: VectorLike | Entity | None = None,
        yaw: float = 0.0,
        pitch: float = 0.0,
        roll: float = 0.0,
        fov: float = 60.0,
        near: float = 0.1,
        far: float = 1000.0,
        left_handed: bool = False,
        parent: Entity | None = None,
    ) -> None:
        self._revision = 0
        self.position, self.yaw, self.pitch, self.roll = position, yaw, pitch, roll
        self.fov, self.left_handed, self.parent = fov, left_handed, parent
        self._set_range(near, far)
        if look_at is not None:
            self.look_at(look_at)

    def _set_range(self, near: Any, far: Any) -> None:
        near, far = number("near", near, above=-math.inf if self._orthographic else 0), number("far", far)
        if far <= near:
            raise SettingError(f"far ({far:g}) must be greater than near ({near:g})")
        self._near: float = near
        self._far: float = far
        self._revision += 1

    @property
    def near(self) -> float:
        """The distance at which things start to show."""
        return self._near

    @near.setter
    def near(self, value: float) -> None:
        self._set_range(value, self._far)

    @property
    def far(self) -> float:
        """The distance at which they stop."""
        return self._far

    @far.setter
    def far(self, value: float) -> None:
        self._set_range(self._near, value)

    @property
    def _carrier(self) -> Entity | None:
        parent = self.parent
        return parent if parent is not None and parent.alive else None

    def _local_axes(self) -> tuple[Vec3, Vec3, Vec3]:
        """Right, up and forward in the parent's space."""
        right, up, back = rotation.axes(*rotation.from_euler(self.pitch, self.yaw, self.roll))
        mirror = (1, 1, -1 if self.left_handed else 1)
        return Vec3(*right) * mirror, Vec3(*up) * mirror, -Vec3(*back) * mirror

    def _axes(self) -> tuple[Vec3, Vec3, Vec3]:
        axes, carrier = self._local_axes(), self._carrier
        if carrier is None:
            return axes
        turn = carrier.world_quaternion
        right, up, forward = (Vec3(*rotation.rotate(turn, axis)) for axis in axes)
        return right, up, forward

    @property
    def right(self) -> Vec3:
        """The world direction of the picture's right."""
        return self._axes()[0]

    @property
    def up(self) -> Vec3:
        """The world direction of the picture's top."""
        return self._axes()[1]

    @property
    def forward(self) -> Vec3:
        """The world direction in which it looks."""
        return self._axes()[2]

    @property
    def world_position(self) -> Vec3:
        """Where it is in the world."""
        carrier = self._carrier
        return self.position.copy() if carrier is None else carrier.to_world(self.position)

    def look_at(self, target: VectorLike | Entity, up: VectorLike = (0, 1, 0)) -> None:
        """Turn toward a world point or an entity."""
        vectors: list[VectorLike] = [point_of(target) - self.world_position, to_direction("up", up)]
        if not any(vectors[0]):
            raise SettingError("a camera cannot look at its own position")
        if (carrier := self._carrier) is not None:
            vectors = [rotation.rotate(rotation.inverse(carrier.world_quaternion), v) for v in vectors]
        direction, top = (Vec3(*vector) * (1, 1, -1 if self.left_handed else 1) for vector in vectors)
        self.pitch, self.yaw, roll = rotation.to_euler(rotation.looking(direction, top))
        self.roll = round(roll, 9)

    @property
    def view_matrix(self) -> Array:
        """World space to view space, as a 4x4 row-vector matrix."""
        right, up, forward = self._axes()
        return matrix.view(self.world_position, right, up, forward if self.left_handed else -forward)

    def projection_matrix(self, aspect: float) -> Array:
        """View space to clip space (z from 0 to 1), for a picture of this width over height."""
        return _projection(
            self._orthographic, self._extent, aspect, self._near, self._far, self.left_handed
        ).copy()

    @property
    def _extent(self) -> float:
        return self.fov

    def view_projection(self, aspect: float) -> Array:
        """The product of the two."""
        product: Array = self.view_matrix @ self.projection_matrix(aspect)
        return product

    def _steer(self, dt: float, real_dt: float, input: Input) -> None:
        """Before the game's callbacks: take input."""

    def _follow(self, dt: float) -> None:
        """After the game's callbacks: catch up with what they moved."""


class OrthographicCamera(Camera):
    """A camera without perspective. The other keywords are those of `Camera`."""

    height = number_setting("How much of the world the picture shows from bottom to top.", above=0)
    _orthographic = True

    def __init__(self, position: VectorLike = (0, 0, 5), *, height: float = 10.0, **options: Any) -> None:
        super().__init__(position, **options)
        self.height = height

    @property
    def _extent(self) -> float:
        return self.height
