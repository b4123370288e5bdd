"""Cameras that go with an entity: behind it, inside it, or round it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Unpack

from klieg.engine.core.errors import number
from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.vector import Vec3, VectorLike
from klieg.engine.core.settings import Setting, VectorSetting, flag_setting, instance_of, number_setting
from klieg.engine.gameplay.collision import Collisions
from klieg.engine.gameplay.collision.selection import Selector, key_of
from klieg.engine.interface.cameras.free_look import PITCH_LIMIT, mouse_look
from klieg.engine.scene.camera import Camera, CameraOptions
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.graph import graph_of

if TYPE_CHECKING:
    from klieg.engine.interface.input import Input

_STICK_DEGREES_PER_SECOND = 160.0
_GAP_TO_WALL = 0.25


class TrackingOptions(CameraOptions, total=False):
    """The keywords of `Camera`, with its position."""

    position: VectorLike


class MouseLookOptions(TrackingOptions, total=False):
    """Those, and the settings of a camera that the mouse turns."""

    sensitivity: float
    invert_y: bool
    capture_mouse: bool
    controls: bool


def _eased(current: Vec3, last_goal: Vec3, goal: Vec3, lag: float, dt: float) -> Vec3:
    """Exponential easing, solved exactly for a goal that moves evenly, so the frame rate does not matter."""
    if not lag:
        return goal
    if not dt:
        return current
    trail = (goal - last_goal) * (lag / dt)
    return goal - trail + (current - last_goal + trail) * math.exp(-dt / lag)


class _TrackingCamera(Camera):
    target = Setting(instance_of(Entity), "The entity that it goes with. If that is destroyed, it stays put.")
    lag = number_setting("Seconds that it takes to make up most of a gap; 0 is rigid.", least=0)

    def __init__(self, target: Entity, lag: float, **options: Unpack[TrackingOptions]) -> None:
        super().__init__(**options)
        self.target, self.lag = target, lag
        self._tracked: tuple[Vec3, Vec3] | None = None

    def snap(self) -> None:
        """Jump to where it is heading, as after a teleport."""
        self._tracked = None
        self.on_tick(0.0)

    def _track(self, goal: Vec3, dt: float) -> Vec3:
        point = goal if self._tracked is None else _eased(*self._tracked, goal, self.lag, dt)
        self._tracked = (point, goal)
        return point


class FollowCamera(_TrackingCamera):
    """A chase camera. The other keywords are those of `Camera`."""

    offset = VectorSetting("Where it wants to be, from the target: +Z is behind.")
    look_offset = VectorSetting("The point that it looks at, from the target.")
    turn_with_target = flag_setting("Whether the offsets turn with the target's heading.")

    def __init__(
        self,
        target: Entity,
        *,
        offset: VectorLike = (0, 3, 7),
        look_offset: VectorLike = (0, 1, 0),
        lag: float = 0.15,
        turn_with_target: bool = True,
        **options: Unpack[TrackingOptions],
    ) -> None:
        super().__init__(target, lag, **options)
        self.offset, self.look_offset, self.turn_with_target = offset, look_offset, turn_with_target
        self.snap()

    def on_tick(self, dt: float) -> None:
        if not self.target.alive:
            return
        origin = self.target.world_position
        heading = rotation.to_euler(self.target.world_quaternion)[1] if self.turn_with_target else 0.0
        turn = rotation.from_euler(0, heading, 0)
        self.position = self._track(origin + rotation.rotate(turn, self.offset), dt)
        focus = origin + rotation.rotate(turn, self.look_offset)
        if focus != self.position:
            self.look_at(focus)


class _MouseLookCamera(_TrackingCamera):
    height = number_setting("How far above the target's origin the eyes, or the pivot, are.")
    sensitivity = number_setting("Degrees for each pixel of mouse movement.")
    invert_y = flag_setting("Whether pushing forward looks down.")
    capture_mouse = flag_setting("Whether a click captures the mouse. Escape frees it.")
    controls = flag_setting("Whether the mouse and the right stick turn it. They never do while paused.")

    _highest_pitch = PITCH_LIMIT

    def __init__(
        self,
        target: Entity,
        height: float,
        lag: float,
        *,
        sensitivity: float = 0.15,
        invert_y: bool = False,
        capture_mouse: bool = True,
        controls: bool = True,
        **options: Unpack[TrackingOptions],
    ) -> None:
        super().__init__(target, lag, **options)
        self.height, self.sensitivity, self.invert_y = height, sensitivity, invert_y
        self.capture_mouse, self.controls = capture_mouse, controls

    def ground_direction(self, right: float, forward: float) -> Vec3:
        """The level world direction, at most 1 long, for a move `right` in the picture and `forward`."""
        side = self.right
        ahead = Vec3(0, 1, 0).cross(side) * (-1 if self.left_handed else 1)
        direction = side * number("right", right) + ahead * number("forward", forward)
        return direction / max(1.0, direction.length)

    def on_input(self, dt: float, real_dt: float, input: Input) -> None:
        if not self.controls or not dt:
            return
        across, down = mouse_look(input, self.capture_mouse)
        stick = _STICK_DEGREES_PER_SECOND * real_dt
        self.yaw -= across * self.sensitivity + input.axis("look_x") * stick
        tilt = (input.axis("look_y") * stick - down * self.sensitivity) * (-1 if self.invert_y else 1)
        self.pitch = max(-PITCH_LIMIT, min(self._highest_pitch, self.pitch + tilt))


class FirstPersonCamera(_MouseLookCamera):
    """Looks out from an entity. Move the entity yourself, along `ground_direction`.

    It also takes `sensitivity`, `invert_y`, `capture_mouse`, `controls` and the keywords of `Camera`.
    """

    turn_target = flag_setting("Whether the entity's yaw follows the camera's.")

    def __init__(
        self,
        target: Entity,
        *,
        height: float = 1.6,
        turn_target: bool = True,
        **options: Unpack[MouseLookOptions],
    ) -> None:
        options.setdefault("yaw", instance_of(Entity)("target", target).yaw)
        super().__init__(target, height, 0.0, **options)
        self.turn_target = turn_target
        self.snap()

    def on_tick(self, dt: float) -> None:
        if self.target.alive:
            self.position = self._track(self.target.world_position + Vec3(0, self.height, 0), dt)
            if self.turn_target and self.target.yaw != self.yaw:
                self.target.yaw = self.yaw


class ThirdPersonCamera(_MouseLookCamera):
    """Circles an entity as the mouse turns it, and keeps in front of all that a ray would hit.

    It also takes `sensitivity`, `invert_y`, `capture_mouse`, `controls` and the keywords of `Camera`.
    """

    distance = number_setting("How far it stays from the pivot.", above=0)
    avoid_walls = flag_setting("Whether it keeps in front of the colliders of `scene.collisions`.")
    ignore = Setting(
        lambda name, value: key_of(value), "What it may pass behind: a tag, an entity, a group or a list."
    )
    _highest_pitch = 40.0

    def __init__(
        self,
        target: Entity,
        *,
        distance: float = 6.0,
        height: float = 1.0,
        lag: float = 0.08,
        avoid_walls: bool = True,
        ignore: Selector | None = None,
        **options: Unpack[MouseLookOptions],
    ) -> None:
        options.setdefault("pitch", -20.0)
        super().__init__(target, height, lag, **options)
        self.distance, self.avoid_walls, self.ignore = distance, avoid_walls, ignore
        self.snap()

    def on_tick(self, dt: float) -> None:
        if not self.target.alive:
            return
        pivot = self._track(self.target.world_position + Vec3(0, self.height, 0), dt)
        backward, reach = -self.forward, self.distance
        if self.avoid_walls:
            collisions = graph_of(self.target).system(Collisions)
            # What the camera carries, such as a sight, is no wall.
            ignore: Any = self.target, self, self.ignore or ()
            hit = collisions.raycast(pivot, backward, reach + _GAP_TO_WALL, ignore=ignore)
            if hit is not None:
                reach = max(self.near, hit.distance - _GAP_TO_WALL)
        self.position = pivot + backward * reach
