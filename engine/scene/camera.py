"""Perspective and orthographic cameras."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, ClassVar, Unpack

from klieg.engine.core.errors import SettingError, flag, number
from klieg.engine.core.maths import matrix, rotation
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.rotation import Quaternion
from klieg.engine.core.maths.vector import Triple, Vec3, VectorLike, to_direction, vec3
from klieg.engine.core.settings import number_setting
from klieg.engine.scene.node import Node, point_of
from klieg.engine.scene.scene_object import NodeOptions, SceneObject, configure
from klieg.engine.scene.transform import UP, Transform

# Radians a second of a shake's pitch, yaw and roll. They share no factor, so the pattern never repeats.
_SHAKE_RATES = (47, 39, 31)


class _Extras(NodeOptions, total=False):
    rotation: VectorLike
    scale: float | VectorLike


class LensOptions(_Extras, total=False):
    """The keywords of `Camera`, less those that aim it."""

    roll: float
    fov: float
    near: float
    far: float
    left_handed: bool


class CameraOptions(LensOptions, total=False):
    """The keywords of `Camera`."""

    look_at: VectorLike | Node | None
    yaw: float
    pitch: float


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


class Camera(SceneObject):
    """A perspective camera. Unturned, it looks along -Z with +Y up.

    It stands at `position` and is aimed by `look_at`, a point or a node, or by `yaw`, `pitch` and `roll` in
    degrees. With `left_handed=True` it looks along +Z, and its matrices are those of D3DXMatrixLookAtLH and
    D3DXMatrixPerspectiveFovLH, with clockwise front faces.

    Its `options` are those of every `SceneObject`.
    """

    fov = number_setting("The vertical field of view in degrees.", above=0, most=179)
    outlives_parent: ClassVar[bool] = True

    _orthographic = False
    _left_handed = False
    # Each shake in progress: its degrees, its seconds and its age.
    _shakes: tuple[Triple, ...] = ()
    _shake_clock = 0.0

    def __init__(
        self,
        position: VectorLike = (0, 0, 5),
        *,
        look_at: VectorLike | Node | None = None,
        yaw: float = 0.0,
        pitch: float = 0.0,
        roll: float = 0.0,
        fov: float = 60.0,
        near: float = 0.1,
        far: float = 1000.0,
        left_handed: bool = False,
        **options: Unpack[_Extras],
    ) -> None:
        self.position, self.fov, self.left_handed = position, fov, left_handed
        self._turn_to((number("pitch", pitch), number("yaw", yaw), number("roll", roll)))
        self._set_range(near, far)
        configure(self, options, _Extras)
        if look_at is not None:
            self.look_at(look_at)

    def _carries(self) -> bool:
        return not self._destroyed

    def _set_range(self, near: Any, far: Any) -> None:
        near, far = number("near", near, above=-math.inf if self._orthographic else 0), number("far", far)
        if far <= near:
            raise SettingError(f"far ({far:g}) must be greater than near ({near:g})")
        self._near: float = near
        self._far: float = far
        self._revision += 1

    @property
    def near(self) -> float:
        """The distance in metres at which things start to show."""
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
    def left_handed(self) -> bool:
        """Whether the world is seen as Direct3D's left-handed one."""
        return self._left_handed

    @left_handed.setter
    def left_handed(self, value: bool) -> None:
        angles, self._left_handed = self._angles(), flag("left_handed", value)
        self._turn_to(angles)

    def _turn_to(self, angles: Triple) -> None:
        # Not through `rotation`, which a released program's subclass may define for itself.
        self._store.set_rotation(0, self._quaternion_of(angles), angles)

    def _mirrored(self, quaternion: Quaternion) -> Quaternion:
        """The same turn as seen in a world whose Z runs the other way."""
        x, y, z, w = quaternion
        return (-x, -y, z, w) if self._left_handed else quaternion

    def _quaternion_of(self, angles: Triple) -> Quaternion:
        return self._mirrored(rotation.from_euler(*angles))

    def _angles_of(self, quaternion: Quaternion) -> Triple:
        return rotation.to_euler(self._mirrored(quaternion))

    def _axes_of(self, quaternion: Quaternion) -> tuple[Vec3, Vec3, Vec3]:
        right, up, (x, y, z) = rotation.axes(*quaternion)
        return vec3(*right), vec3(*up), vec3(x, y, z) if self._left_handed else vec3(-x, -y, -z)

    right, up = Transform.right, Transform.up

    @property
    def forward(self) -> Vec3:
        """The world direction in which it looks."""
        return self._axes_of(self._store.world_quaternion(0))[2]

    def look_at(self, target: VectorLike | Transform, up: VectorLike = UP) -> None:
        """Turn toward `target`, a world point or a node, with the picture's top as near `up` as it can."""
        vectors: list[VectorLike] = [point_of(target) - self.world_position, to_direction("up", up)]
        if not any(vectors[0]):
            raise SettingError("a camera cannot look at its own position")
        if (above := self._store.above(0)) is not None:
            back = rotation.inverse(above[0].world_quaternion(above[1]))
            vectors = [rotation.rotate(back, vector) for vector in vectors]
        direction, top = (Vec3(*vector) * (1, 1, -1 if self._left_handed else 1) for vector in vectors)
        pitch, yaw, roll = rotation.to_euler(rotation.looking(direction, top))
        self._turn_to((pitch, yaw, round(roll, 9)))

    def shake(self, degrees: float = 1.5, seconds: float = 0.4) -> None:
        """Jolt the picture by up to `degrees`, dying away over `seconds` of game time. Shakes add up.

        The camera's own rotation and `forward` stay as they are, so aim is not thrown off.
        """
        shake = number("degrees", degrees, least=0), number("seconds", seconds, above=0), 0.0
        self._shakes = (*self._shakes, shake)

    def _advance_shake(self, dt: float) -> None:
        if not (self._shakes and dt):
            return
        self._shakes = tuple((size, span, age + dt) for size, span, age in self._shakes if age + dt < span)
        self._shake_clock = self._shake_clock + dt if self._shakes else 0.0
        # By their energy, so that a burst of ten does not throw the picture ten times as far.
        reach = math.hypot(*(size * (1 - age / span) ** 2 for size, span, age in self._shakes))
        pitch, yaw, roll = (reach * math.sin(self._shake_clock * rate) for rate in _SHAKE_RATES)
        self._store.set_shake(rotation.from_euler(pitch, yaw, roll) if self._shakes else None)

    @property
    def view_matrix(self) -> Array:
        """World space to view space, as a 4x4 row-vector matrix."""
        right, up, forward = view_axes(self)
        return matrix.view(self.world_position, right, up, forward if self._left_handed else -forward)

    def projection_matrix(self, aspect: float) -> Array:
        """View space to clip space (z from 0 to 1), for a picture of this width over height."""
        aspect = number("aspect", aspect, above=0)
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

    def on_input(self, dt: float, real_dt: float, input: Any) -> None:
        """Called while it is shown and the game is not paused, before the game's callbacks: read `input`.

        `dt` is seconds of game time and `real_dt` of the clock. To catch up with what has moved, override
        `on_tick`.
        """


class OrthographicCamera(Camera):
    """A camera without perspective. Its `options` are those of `Camera`."""

    height = number_setting("How much of the world the picture shows from bottom to top, in metres.", above=0)
    _orthographic = True

    def __init__(
        self, position: VectorLike = (0, 0, 5), *, height: float = 10.0, **options: Unpack[CameraOptions]
    ) -> None:
        super().__init__(position, **options)
        self.height = height

    @property
    def _extent(self) -> float:
        return self.height


def local_axes(camera: Camera) -> tuple[Vec3, Vec3, Vec3]:
    """Right, up and forward in the parent's space."""
    return camera._axes_of(camera._store.quaternion_cells)


def view_axes(camera: Camera) -> tuple[Vec3, Vec3, Vec3]:
    """The picture's right, up and forward in the world, with any shake."""
    turn, shake = camera._store.world_quaternion(0), camera._store.shake
    return camera._axes_of(turn if shake is None else rotation.multiply(turn, shake))


def view_state(camera: Camera) -> object:
    """A value that differs whenever the camera's picture of a still world would."""
    rows = camera._store
    revision = camera._revision + rows.revision
    if rows.parent_node is None:
        return revision
    return revision, rows.world_position(0), rows.world_quaternion(0)
