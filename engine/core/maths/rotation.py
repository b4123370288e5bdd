"""Quaternions (xyzw) and Euler angles.

Euler angles are degrees about (X, Y, Z), that is (pitch, yaw, roll), applied roll first and yaw last.
"""

from __future__ import annotations

import math
from math import atan2, cos, hypot, sin
from typing import Any, TypeAlias

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Triple, Vec3, VectorLike, to_vec3

Quaternion: TypeAlias = tuple[float, float, float, float]

IDENTITY: Quaternion = (0.0, 0.0, 0.0, 1.0)
_HALF_RADIAN = math.pi / 360


def to_quaternion(name: str, value: Any) -> Quaternion:
    """Return a unit quaternion from four numbers."""
    try:
        x, y, z, w = map(float, value)
        length = math.hypot(x, y, z, w)
    except (TypeError, ValueError):
        length = 0.0
    if not 0 < length < math.inf:
        raise SettingError(f"{name} must be a quaternion: four finite numbers, not all zero. Got {value!r}")
    return x / length, y / length, z / length, w / length


def to_rotation(name: str, value: Any) -> tuple[Quaternion, Triple | None]:
    """Read Euler angles or a quaternion. Return the quaternion, and the angles if they were given."""
    if hasattr(value, "__len__") and len(value) == 4:
        return to_quaternion(name, value), None
    angles = to_vec3(f"{name} (degrees about X, Y and Z)", value)
    return from_euler(*angles), angles


def from_euler(pitch: Any, yaw: Any, roll: Any, maths: Any = math) -> Quaternion:
    """With `maths=numpy`, works on arrays of angles."""
    pitch, yaw, roll = pitch * _HALF_RADIAN, yaw * _HALF_RADIAN, roll * _HALF_RADIAN
    sx, cx = maths.sin(pitch), maths.cos(pitch)
    sy, cy = maths.sin(yaw), maths.cos(yaw)
    sz, cz = maths.sin(roll), maths.cos(roll)
    return (
        cy * sx * cz + sy * cx * sz,
        sy * cx * cz - cy * sx * sz,
        cy * cx * sz - sy * sx * cz,
        cy * cx * cz + sy * sx * sz,
    )


def to_euler(quaternion: Quaternion) -> Triple:
    right, up, back = axes(*quaternion)
    level = math.hypot(back[0], back[2])
    pitch = math.degrees(math.atan2(-back[1], level))
    if level < 1e-6:  # Straight up or down, yaw and roll turn about one axis.
        return pitch, math.degrees(math.atan2(-right[2], right[0])), 0.0
    return pitch, math.degrees(math.atan2(back[0], back[2])), math.degrees(math.atan2(right[1], up[1]))


def to_euler_rows(quaternions: Array) -> Array:
    right, up, back = axes(*quaternions.T.astype(np.float64))
    level = np.hypot(back[0], back[2])
    locked = level < 1e-6
    yaw = np.where(locked, np.arctan2(-right[2], right[0]), np.arctan2(back[0], back[2]))
    roll = np.where(locked, 0.0, np.arctan2(right[1], up[1]))
    return np.degrees(np.column_stack((np.arctan2(-back[1], level), yaw, roll)))


def axes(x: Any, y: Any, z: Any, w: Any) -> tuple[Triple, Triple, Triple]:
    """Where a rotation takes +X, +Y and +Z: the rows of its matrix. Works on arrays too."""
    x2, y2, z2 = x + x, y + y, z + z
    xx, yy, zz = x * x2, y * y2, z * z2
    xy, xz, yz = x * y2, x * z2, y * z2
    wx, wy, wz = w * x2, w * y2, w * z2
    return (
        (1 - yy - zz, xy + wz, xz - wy),
        (xy - wz, 1 - xx - zz, yz + wx),
        (xz + wy, yz - wx, 1 - xx - yy),
    )


def from_axes(right: VectorLike, up: VectorLike, back: VectorLike) -> Quaternion:
    """The rotation that takes +X, +Y and +Z to three orthonormal vectors."""
    (a, b, c), (d, e, f), (g, h, i) = right, up, back
    # Each is the quaternion times one of its own components; the largest is the best conditioned.
    candidates = (
        (1 + a - e - i, b + d, c + g, f - h),
        (b + d, 1 - a + e - i, f + h, g - c),
        (c + g, f + h, 1 - a - e + i, b - d),
        (f - h, g - c, b - d, 1 + a + e + i),
    )
    return to_quaternion("rotation", candidates[max(range(4), key=lambda k: candidates[k][k])])


def from_axis_angle(axis: VectorLike, degrees: float) -> Quaternion:
    x, y, z = axis
    share = sin(degrees * _HALF_RADIAN) / (hypot(x, y, z) or 1.0)
    return x * share, y * share, z * share, cos(degrees * _HALF_RADIAN)


def facing(x: float, y: float, z: float) -> Quaternion:
    """`looking` with +Y up: a yaw and then a pitch, which is quicker than by way of the axes."""
    level = hypot(x, z)
    yaw, pitch = atan2(-x, -z) * 0.5 if level > 1e-9 * abs(y) else 0.0, atan2(y, level) * 0.5
    sx, cx, sy, cy = sin(pitch), cos(pitch), sin(yaw), cos(yaw)
    return cy * sx, sy * cx, -sy * sx, cy * cx


def between(start: VectorLike, end: VectorLike) -> Quaternion:
    """The shortest rotation that takes one direction to another."""
    first, second = Vec3(*start).normalized(), Vec3(*end).normalized()
    halfway = first + second
    if halfway.length < 1e-6:
        halfway = first.cross((1, 0, 0) if abs(first.x) < 0.9 else (0, 1, 0))
    halfway = halfway.normalized()
    x, y, z = first.cross(halfway)
    return x, y, z, first.dot(halfway)


def looking(direction: VectorLike, up: VectorLike = (0.0, 1.0, 0.0)) -> Quaternion:
    """The rotation that points -Z along `direction`."""
    back = -Vec3(*direction).normalized()
    right = Vec3(*up).normalized().cross(back)
    if right.length < 1e-9:
        right = Vec3(1, 0, 0) if abs(back.x) < 0.9 else Vec3(0, 0, 1)
        right -= back * right.dot(back)
    right = right.normalized()
    return from_axes(right, back.cross(right), back)


def multiply(outer: Quaternion, inner: Quaternion) -> Quaternion:
    """The rotation `inner` followed by `outer`."""
    (ax, ay, az, aw), (bx, by, bz, bw) = outer, inner
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def inverse(quaternion: Quaternion) -> Quaternion:
    x, y, z, w = quaternion
    return -x, -y, -z, w


def rotate(quaternion: Quaternion, vector: VectorLike) -> Triple:
    (x, y, z, w), (a, b, c) = quaternion, vector
    tx, ty, tz = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
    return a + w * tx + y * tz - z * ty, b + w * ty + z * tx - x * tz, c + w * tz + x * ty - y * tx
