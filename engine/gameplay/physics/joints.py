"""Hinges, sliders, ropes and the like between two bodies."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from klieg.engine.core.errors import SettingError, choice, number
from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.vector import Vec3, VectorLike, to_direction, to_vec3
from klieg.engine.gameplay.physics.library import isometry, rapier

if TYPE_CHECKING:
    from klieg.engine.gameplay.physics.body import Body

KINDS = ("fixed", "ball", "hinge", "slider", "rope", "spring")
MOTOR_GAIN = 1e4


class Joint:
    """Holds two bodies together, until it is removed or either of them is. Made by `Physics.join`."""

    def __init__(self, world: Any, handle: Any) -> None:
        self._world = world
        self._handle = handle

    def remove(self) -> None:
        """Let go. Harmless if it is already gone."""
        if self._world.impulse_joints.get(self._handle) is not None:
            self._world.impulse_joints.remove(self._handle)


def describe(
    first: Body,
    second: Body,
    kind: str,
    at: VectorLike | None,
    axis: VectorLike,
    limits: tuple[float, float] | None,
    motor: float | None,
    stiffness: float,
    damping: float,
) -> Any:
    library = rapier()
    if choice("kind", kind, KINDS) not in ("hinge", "slider") and (limits is not None or motor is not None):
        raise SettingError("only a hinge or a slider has limits and a motor")
    if kind in ("rope", "spring"):
        anchor = first.position if at is None else Vec3(*to_vec3("at", at))
        length = anchor.distance_to(second.position)
        if kind == "rope":
            builder = library.RopeJointBuilder(length)
        else:
            springiness = number("stiffness", stiffness, above=0), number("damping", damping, least=0)
            builder = library.SpringJointBuilder(length, *springiness)
        return builder.local_anchor1(first._body.position.inverse().transform_point(tuple(anchor))).build()

    # rapier's hinges turn about, and its sliders run along, the X axis of the joint's frame.
    along = Vec3(*to_direction("axis", axis)).normalized()
    across = along.cross((0, 1, 0) if abs(along.y) < 0.9 else (1, 0, 0)).normalized()
    anchor = second.position if at is None else Vec3(*to_vec3("at", at))
    frame = isometry((*anchor, *rotation.from_axes(along, across, along.cross(across))))
    locked = {"fixed": "FIXED", "ball": "SPHERICAL", "hinge": "REVOLUTE", "slider": "PRISMATIC"}[kind]
    builder = library.GenericJointBuilder(getattr(library.JointAxesMask, f"LOCKED_{locked}_AXES"))
    builder = builder.local_frame1(first._body.position.inverse() * frame)
    builder = builder.local_frame2(second._body.position.inverse() * frame).contacts_enabled(False)
    free, unit = (
        (library.JointAxis.ANG_X, math.pi / 180) if kind == "hinge" else (library.JointAxis.LIN_X, 1.0)
    )
    if limits is not None:
        low = number("the lower limit", limits[0])
        builder = builder.limits(free, low * unit, number("the upper limit", limits[1], least=low) * unit)
    if motor is not None:
        builder = builder.motor_velocity(free, number("motor", motor) * unit, MOTOR_GAIN)
    return builder.build()
