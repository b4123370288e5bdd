"""Hinges, sliders, ropes and the like between two bodies."""

from __future__ import annotations

import math
from typing import Any

from klieg.engine.core.errors import SettingError, choice, number
from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.vector import Vec3, VectorLike, to_direction, to_vec3
from klieg.engine.gameplay.physics.library import isometry, rapier
from klieg.shaders.attributes import KnownAttributes

KINDS = ("fixed", "ball", "hinge", "slider", "rope", "spring")
MOTOR_GAIN = 1e4
# rapier measures a hinge's angle from -180 to 180 degrees, so its limits must keep well inside that.
WIDEST_LIMIT = math.radians(170)


class Joint(KnownAttributes):
    """Holds two bodies together, until it is removed or either of them is. Made by `Physics.join`."""

    def __init__(self, world: Any, handle: Any) -> None:
        self._world = world
        self._handle = handle

    def remove(self) -> None:
        """Let go. Harmless if it is already gone."""
        if self._world.impulse_joints.get(self._handle) is not None:
            self._world.impulse_joints.remove(self._handle)


class WideHinge:
    """Limits beyond rapier's range: it counts the turns, and before each step sets limits round the angle."""

    def __init__(self, world: Any, handle: Any, low: float, high: float) -> None:
        self._world, self._handle, self._low, self._high = world, handle, low, high
        self._angle = 0.0

    def sync(self, dt: float) -> bool:
        """Return whether the joint still exists."""
        joint = self._world.impulse_joints.get(self._handle)
        if joint is None:
            return False
        data, bodies = joint.data, self._world.rigid_bodies
        first, second = bodies[joint.body1], bodies[joint.body2]
        frame = first.position * data.local_frame1
        x, _, _, w = (frame.inverse() * second.position * data.local_frame2).rotation.to_tuple()
        axis = rotation.rotate(frame.rotation.to_tuple(), (1, 0, 0))
        # The speed tells how many whole turns the last step made.
        expected = (Vec3(*second.angvel) - first.angvel.to_tuple()).dot(axis) * dt
        turned = expected + math.remainder(2 * math.atan2(x, w) - expected, math.tau)
        self._angle += turned
        data.local_frame1 = data.local_frame1 * isometry(
            (0, 0, 0, math.sin(turned / 2), 0, 0, math.cos(turned / 2))
        )
        low, high = (
            min(max(limit - self._angle, -WIDEST_LIMIT), WIDEST_LIMIT) for limit in (self._low, self._high)
        )
        data.set_limits(rapier().JointAxis.ANG_X, low, high)
        return True


def checked_limits(limits: Any) -> tuple[float, float]:
    try:
        low, high = limits
    except (TypeError, ValueError):
        raise SettingError(f"limits must be (lowest, highest), not {limits!r}") from None
    low = number("the lower limit", low)
    return low, number("the upper limit", high, least=low)


def describe(
    first: Any,
    second: Any,
    kind: str,
    at: VectorLike | None,
    axis: VectorLike,
    limits: tuple[float, float] | None,
    motor: float | None,
    stiffness: float,
    damping: float,
) -> Any:
    """rapier's joint between two of its bodies."""
    library = rapier()
    if choice("kind", kind, KINDS) not in ("hinge", "slider") and (limits is not None or motor is not None):
        raise SettingError("only a hinge or a slider has limits and a motor")
    if kind in ("rope", "spring"):
        anchor = Vec3(*first.translation) if at is None else Vec3(*to_vec3("at", at))
        length = anchor.distance_to(second.translation.to_tuple())
        if kind == "rope":
            builder = library.RopeJointBuilder(length)
        else:
            springiness = number("stiffness", stiffness, above=0), number("damping", damping, least=0)
            builder = library.SpringJointBuilder(length, *springiness)
        return builder.local_anchor1(first.position.inverse().transform_point(tuple(anchor))).build()

    # rapier's hinges turn about, and its sliders run along, the X axis of the joint's frame.
    along = Vec3(*to_direction("axis", axis)).normalized()
    across = along.cross((0, 1, 0) if abs(along.y) < 0.9 else (1, 0, 0)).normalized()
    anchor = Vec3(*second.translation) if at is None else Vec3(*to_vec3("at", at))
    frame = isometry((*anchor, *rotation.from_axes(along, across, along.cross(across))))
    locked = {"fixed": "FIXED", "ball": "SPHERICAL", "hinge": "REVOLUTE", "slider": "PRISMATIC"}[kind]
    builder = library.GenericJointBuilder(getattr(library.JointAxesMask, f"LOCKED_{locked}_AXES"))
    builder = builder.local_frame1(first.position.inverse() * frame)
    builder = builder.local_frame2(second.position.inverse() * frame).contacts_enabled(False)
    free, unit = (
        (library.JointAxis.ANG_X, math.pi / 180) if kind == "hinge" else (library.JointAxis.LIN_X, 1.0)
    )
    if limits is not None:
        builder = builder.limits(free, limits[0] * unit, limits[1] * unit)
    if motor is not None:
        builder = builder.motor_velocity(free, number("motor", motor) * unit, MOTOR_GAIN)
    return builder.build()
