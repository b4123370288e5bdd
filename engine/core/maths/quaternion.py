"""The public face of a rotation."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from operator import itemgetter
from typing import Any, overload

import numpy as np

from klieg.engine.core.errors import number
from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.arrays import Array, float_rows
from klieg.engine.core.maths.rotation import Quaternion, to_quaternion
from klieg.engine.core.maths.vector import Vec3, VectorLike, to_direction, to_vec3, vec3


class Quat(tuple[float, float, float, float]):
    """A rotation, as a tuple (x, y, z, w) of length 1. `Quat()` turns nothing.

    `a * b` is the rotation `b` followed by `a`, and `a * (x, y, z)` is a turned vector; an (n, 3) array
    is turned row by row. Assign one to an entity's `quaternion` or `rotation`.
    """

    __slots__ = ()

    def __new__(cls, *xyzw: Any) -> Quat:
        given = xyzw[0] if len(xyzw) == 1 else xyzw or rotation.IDENTITY
        return quat(to_quaternion("a Quat", given))

    x = property(itemgetter(0), doc="The first component.")
    y = property(itemgetter(1), doc="The second component.")
    z = property(itemgetter(2), doc="The third component.")
    w = property(itemgetter(3), doc="The real component: the cosine of half the angle.")

    @staticmethod
    def from_euler(pitch: float = 0.0, yaw: float = 0.0, roll: float = 0.0) -> Quat:
        """From degrees about X (`pitch`), Y (`yaw`) and Z (`roll`). Roll is applied first and yaw last."""
        return quat(rotation.from_euler(number("pitch", pitch), number("yaw", yaw), number("roll", roll)))

    @staticmethod
    def from_axis_angle(axis: VectorLike, degrees: float) -> Quat:
        """A turn of `degrees` about `axis`, counter-clockwise seen from its tip."""
        return quat(rotation.from_axis_angle(to_direction("axis", axis), number("degrees", degrees)))

    @staticmethod
    def looking(direction: VectorLike, up: VectorLike = (0, 1, 0)) -> Quat:
        """The rotation that points the front (-Z) along `direction`, with the top as near `up` as it can."""
        return quat(rotation.looking(to_direction("direction", direction), to_direction("up", up)))

    @staticmethod
    def between(start: VectorLike, end: VectorLike) -> Quat:
        """The shortest rotation that takes the direction `start` to the direction `end`."""
        return quat(rotation.between(to_direction("start", start), to_direction("end", end)))

    @property
    def euler(self) -> Vec3:
        """(pitch, yaw, roll) in degrees."""
        return vec3(*rotation.to_euler(self))

    def inverse(self) -> Quat:
        """The rotation that undoes this one."""
        return quat(rotation.inverse(self))

    def angle_to(self, other: VectorLike) -> float:
        """The degrees, from 0 to 180, of the shortest turn to the rotation `other`."""
        x, y, z, w = self._turn_to(other)
        return math.degrees(2 * math.atan2(math.hypot(x, y, z), w))

    def slerp(self, other: VectorLike, amount: float) -> Quat:
        """The rotation that lies `amount` of the short way to `other`, at an even speed."""
        x, y, z, w = self._turn_to(other)
        sine = math.hypot(x, y, z)
        half = math.atan2(sine, w) * number("amount", amount)
        share = math.sin(half) / (sine or 1.0)
        return quat(rotation.multiply((x * share, y * share, z * share, math.cos(half)), self))

    def _turn_to(self, other: VectorLike) -> Quaternion:
        x, y, z, w = rotation.multiply(rotation.to_rotation("other", other)[0], rotation.inverse(self))
        return (x, y, z, w) if w >= 0 else (-x, -y, -z, -w)

    @overload  # type: ignore[override]
    def __mul__(self, other: Quaternion) -> Quat: ...  # type: ignore[overload-overlap]
    @overload
    def __mul__(self, other: Array) -> Any: ...
    @overload
    def __mul__(self, other: VectorLike) -> Vec3: ...
    def __mul__(self, other: Any) -> Any:
        if getattr(other, "ndim", 1) == 2:
            return float_rows("what a Quat turns", other, (3,)) @ np.array(rotation.axes(*self))
        if hasattr(other, "__len__") and len(other) == 4:
            return quat(rotation.multiply(self, to_quaternion("a Quat's factor", other)))
        return vec3(*rotation.rotate(self, to_vec3("what a Quat turns", other)))

    __matmul__ = __mul__

    def __repr__(self) -> str:
        return "Quat({:g}, {:g}, {:g}, {:g})".format(*self)


# For values that are known to have length 1.
quat: Callable[[Any], Quat] = partial(tuple.__new__, Quat)
