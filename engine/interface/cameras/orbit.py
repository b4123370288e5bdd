"""The camera that circles a point."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Unpack

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Vec3, VectorLike
from klieg.engine.core.settings import VectorSetting, flag_setting, number_setting
from klieg.engine.interface.cameras.free_look import PITCH_LIMIT
from klieg.engine.scene.camera import Camera, LensOptions, local_axes
from klieg.engine.scene.node import point_of
from klieg.engine.scene.transform import Transform

if TYPE_CHECKING:
    from klieg.engine.interface.input import Input

_ZOOM_PER_NOTCH = 0.88
_PLACING = frozenset(("target", "distance", "yaw", "pitch", "roll", "rotation", "quaternion", "left_handed"))
_PAN_PER_PIXEL = 0.0016
_KEY_DEGREES_PER_SECOND = 90.0


class OrbitCamera(Camera):
    """Looks at `target` from `distance`. A negative `pitch` looks down on it.

    Dragging with the left button or the arrow keys circle, the wheel zooms, and the right or middle
    button pans. Its `options` are those of `Camera`; `position` overrides the distance and angles.
    """

    target = VectorSetting("The point that it circles.")
    distance = number_setting("How far it is from the target.", above=0)
    spin = number_setting("Degrees a second that it circles by itself, until it is first dragged.")
    sensitivity = number_setting("Degrees for each pixel of a drag.")
    controls = flag_setting("Whether it takes input at all.")
    _ready = False

    def __init__(
        self,
        target: VectorLike = (0, 0, 0),
        *,
        distance: float = 8.0,
        yaw: float = 30.0,
        pitch: float = -25.0,
        position: VectorLike | None = None,
        spin: float = 0.0,
        sensitivity: float = 0.3,
        controls: bool = True,
        **options: Unpack[LensOptions],
    ) -> None:
        super().__init__(yaw=yaw, pitch=pitch, **options)
        self.target, self.distance, self.spin = target, distance, spin
        self._ready = True
        self._place()
        self.sensitivity, self.controls = sensitivity, controls
        if position is not None:
            self.position = position
        for axis in "xyz":
            if axis in options:
                setattr(self, axis, options[axis])  # type: ignore[literal-required]

    if not TYPE_CHECKING:

        def __setattr__(self, name, value):
            super().__setattr__(name, value)
            if name in _PLACING and self._ready:
                self._place()

    def _place(self) -> None:
        Camera.position.fset(self, self.target - local_axes(self)[2] * self.distance)  # type: ignore[attr-defined]

    @property
    def position(self) -> Vec3:
        """Where it is. Assigning keeps the target, and changes the distance and the angles."""
        return super().position.copy()

    @position.setter
    def position(self, value: VectorLike) -> None:
        if self._ready:
            self._aim(point_of(value), self.target)

    @property
    def matrix(self) -> Array:
        """The local 4x4 row-vector matrix. Assigning one moves the target too, and keeps the distance."""
        return super().matrix

    @matrix.setter
    def matrix(self, value: Any) -> None:
        placed = Camera(left_handed=self.left_handed)
        placed.matrix = value
        self.quaternion, self.scale = placed.quaternion, placed.scale
        self.target = placed.position + placed.forward * self.distance

    def look_at(self, target: VectorLike | Transform, up: VectorLike = (0, 1, 0)) -> None:
        """Stay in place, and circle `target`, a point or a node, from now on. Its `up` is always +Y."""
        point, parent = point_of(target), self.parent
        self._aim(self.position, point if parent is None or self.orphaned else parent.to_local(point))

    def _aim(self, position: Any, target: Any) -> None:
        x, y, z = target - position
        if not (x or y or z):
            raise SettingError("an OrbitCamera cannot stand at its target")
        self.distance = math.hypot(x, y, z)
        self.target = target
        self.yaw = math.degrees(math.atan2(-x, z if self.left_handed else -z))
        self.pitch = math.degrees(math.atan2(y, math.hypot(x, z)))

    def on_input(self, dt: float, real_dt: float, input: Input) -> None:
        if self.spin:
            self.yaw += self.spin * dt
        if not self.controls:
            return
        across, down = input.mouse_delta
        keys = _KEY_DEGREES_PER_SECOND * real_dt
        yaw = (input.held("right") - input.held("left")) * keys
        pitch = (input.held("down") - input.held("up")) * keys
        if input.held("mouse_left"):
            yaw, pitch = yaw - across * self.sensitivity, pitch - down * self.sensitivity
        elif input.held("mouse_right") or input.held("mouse_middle"):
            right, up, _ = local_axes(self)
            self.target += (up * down - right * across) * (self.distance * _PAN_PER_PIXEL)
        if yaw or pitch:
            self.spin = 0.0
            self.yaw += yaw
            self.pitch = max(-PITCH_LIMIT, min(PITCH_LIMIT, self.pitch + pitch))
        if input.scroll:
            self.distance = max(self.near * 1.5, self.distance * _ZOOM_PER_NOTCH**input.scroll)
