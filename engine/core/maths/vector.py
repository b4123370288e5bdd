"""A small vector of three Python floats: far quicker than numpy for one entity at a time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.arrays import Array

Triple: TypeAlias = tuple[float, float, float]
VectorLike: TypeAlias = Iterable[float]


def to_vec3(name: str, value: Any) -> Triple:
    """Return three finite floats from a tuple, list, array, Vec3 or pyrr vector."""
    try:
        x, y, z = value
        if x - x == y - y == z - z == 0:
            return float(x), float(y), float(z)
    except (TypeError, ValueError):
        pass
    raise SettingError(f"{name} must be three finite numbers, not {value!r}")


def to_direction(name: str, value: Any) -> Triple:
    """Like `to_vec3`, and refuses the zero vector."""
    vector = to_vec3(name, value)
    if not any(vector):
        raise SettingError(f"{name} must not be the zero vector")
    return vector


def to_scale(name: str, value: Any) -> Triple:
    """Like `to_vec3`, and one number stands for all three."""
    return to_vec3(name, _spread(value))


class Vec3:
    """A 3D vector. It mixes with tuples, lists, numpy arrays and pyrr vectors."""

    __slots__ = ("_x", "_y", "_z")

    def __init__(self, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> None:
        self._x, self._y, self._z = x, y, z

    @property
    def x(self) -> float:
        """The first component."""
        return self._x

    @x.setter
    def x(self, value: float) -> None:
        self[0] = value

    @property
    def y(self) -> float:
        """The second component."""
        return self._y

    @y.setter
    def y(self, value: float) -> None:
        self[1] = value

    @property
    def z(self) -> float:
        """The third component."""
        return self._z

    @z.setter
    def z(self, value: float) -> None:
        self[2] = value

    @property
    def length(self) -> float:
        """The Euclidean length."""
        return math.hypot(self._x, self._y, self._z)

    def normalized(self) -> Vec3:
        """The same direction with length 1. The zero vector stays zero."""
        return self / (self.length or 1.0)

    def dot(self, other: VectorLike) -> float:
        """The dot product."""
        x, y, z = other
        return self._x * x + self._y * y + self._z * z

    def cross(self, other: VectorLike) -> Vec3:
        """The cross product."""
        x, y, z = other
        return Vec3(self._y * z - self._z * y, self._z * x - self._x * z, self._x * y - self._y * x)

    def distance_to(self, other: VectorLike) -> float:
        """The distance to a point."""
        return (self - other).length

    def lerp(self, other: VectorLike, amount: float) -> Vec3:
        """The point that lies `amount` of the way to `other`."""
        return self - (self - other) * amount

    def copy(self) -> Vec3:
        """A vector with the same components that is tied to nothing."""
        return Vec3(self._x, self._y, self._z)

    def __iter__(self) -> Iterator[float]:
        return iter((self._x, self._y, self._z))

    def __len__(self) -> int:
        return 3

    def __getitem__(self, index: Any) -> Any:
        return (self._x, self._y, self._z)[index]

    def __setitem__(self, index: Any, value: Any) -> None:
        components = list(self)
        components[index] = value
        self._x, self._y, self._z = components

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array((self._x, self._y, self._z), dtype=dtype or np.float64)

    def __add__(self, other: VectorLike) -> Vec3:
        x, y, z = other
        return Vec3(self._x + x, self._y + y, self._z + z)

    __radd__ = __add__

    def __sub__(self, other: VectorLike) -> Vec3:
        x, y, z = other
        return Vec3(self._x - x, self._y - y, self._z - z)

    def __rsub__(self, other: VectorLike) -> Vec3:
        return -self + other

    def __mul__(self, other: float | VectorLike) -> Vec3:
        x, y, z = _spread(other)
        return Vec3(self._x * x, self._y * y, self._z * z)

    __rmul__ = __mul__

    def __truediv__(self, other: float | VectorLike) -> Vec3:
        x, y, z = _spread(other)
        return Vec3(self._x / x, self._y / y, self._z / z)

    def __neg__(self) -> Vec3:
        return Vec3(-self._x, -self._y, -self._z)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Vec3 | tuple | list):
            return tuple(self) == tuple(other)
        return NotImplemented

    def __repr__(self) -> str:
        return f"Vec3({self._x:g}, {self._y:g}, {self._z:g})"


def _spread(value: Any) -> Any:
    return value if hasattr(value, "__len__") else (value, value, value)


class BoundVec3(Vec3):
    """The value that an attribute had when read. Setting a component sets it on the owner too."""

    __slots__ = ("_attribute", "_owner")

    def __init__(self, owner: object, attribute: str, x: float, y: float, z: float) -> None:
        self._owner, self._attribute = owner, attribute
        self._x, self._y, self._z = x, y, z

    def __setitem__(self, index: Any, value: Any) -> None:
        current = list(getattr(self._owner, self._attribute))
        current[index] = value
        setattr(self._owner, self._attribute, current)
        super().__setitem__(index, value)

    def __reduce__(self) -> tuple[type, Triple]:
        return Vec3, (self._x, self._y, self._z)
