"""A small vector of three Python floats: far quicker than numpy for one entity at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from typing import Any, Literal, TypeAlias

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.arrays import Array

Triple: TypeAlias = tuple[float, float, float]
VectorLike: TypeAlias = Iterable[float]

# Games make millions of vectors. Filling a bare one's slots takes half the time of calling its class.
_new = object.__new__
# A Vec3's components, without the cost of iterating over it.
components: Callable[[Vec3], Triple] = attrgetter("_x", "_y", "_z")
# What unpacking or computing with something that is no vector raises.
_MISFITS = (TypeError, ValueError)


def to_vec3(name: str, value: Any) -> Triple:
    """Return three finite floats from a tuple, list, array, Vec3 or pyrr vector."""
    try:
        x, y, z = components(value) if isinstance(value, Vec3) else value
        if x.__class__ is y.__class__ is z.__class__ is float and (x + y + z) * 0.0 == 0.0:
            return x, y, z
        if x - x == y - y == z - z == 0:
            return float(x), float(y), float(z)
    except (TypeError, ValueError, OverflowError):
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
    """A 3D vector, from three numbers or from one sequence of three.

    It mixes with tuples, lists, numpy arrays and pyrr vectors.
    """

    __slots__ = ("_x", "_y", "_z")

    _x: float
    _y: float
    _z: float

    def __init__(self, x: Any = 0.0, y: float = 0.0, z: float = 0.0) -> None:
        # For speed only `x` is looked at. Whatever takes the vector checks the rest.
        if x.__class__ is not float and x.__class__ is not int and not isinstance(x, np.number):
            x, y, z = _unusual(x, y, z)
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
        x, y, z = self._x, self._y, self._z
        length, result = math.hypot(x, y, z) or 1.0, _new(Vec3)
        result._x, result._y, result._z = x / length, y / length, z / length
        return result

    def dot(self, other: VectorLike) -> float:
        """The dot product."""
        try:
            x, y, z = components(other) if isinstance(other, Vec3) else other
            return self._x * x + self._y * y + self._z * z
        except _MISFITS:
            raise _no_vector("dot", other) from None

    def cross(self, other: VectorLike) -> Vec3:
        """The cross product."""
        try:
            x, y, z = components(other) if isinstance(other, Vec3) else other
            return vec3(self._y * z - self._z * y, self._z * x - self._x * z, self._x * y - self._y * x)
        except _MISFITS:
            raise _no_vector("cross", other) from None

    def distance_to(self, other: VectorLike) -> float:
        """The distance to a point."""
        try:
            x, y, z = components(other) if isinstance(other, Vec3) else other
            return math.hypot(self._x - x, self._y - y, self._z - z)
        except _MISFITS:
            raise _no_vector("distance_to", other) from None

    def angle_to(self, other: VectorLike) -> float:
        """The angle to another direction, from 0 to 180 degrees."""
        return math.degrees(math.atan2(self.cross(other).length, self.dot(other)))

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
        result = _new(Vec3)
        if isinstance(other, Vec3):
            result._x, result._y, result._z = self._x + other._x, self._y + other._y, self._z + other._z
        else:
            try:
                x, y, z = other
                result._x, result._y, result._z = self._x + x, self._y + y, self._z + z
            except _MISFITS:
                raise _no_vector("+", other) from None
        return result

    def __radd__(self, other: VectorLike | Literal[0]) -> Vec3:
        # `sum` starts from 0.
        return self.copy() if isinstance(other, int) and not other else self + other

    def __sub__(self, other: VectorLike) -> Vec3:
        result = _new(Vec3)
        if isinstance(other, Vec3):
            result._x, result._y, result._z = self._x - other._x, self._y - other._y, self._z - other._z
        else:
            try:
                x, y, z = other
                result._x, result._y, result._z = self._x - x, self._y - y, self._z - z
            except _MISFITS:
                raise _no_vector("-", other) from None
        return result

    def __rsub__(self, other: VectorLike) -> Vec3:
        return -self + other

    def __mul__(self, other: float | VectorLike) -> Vec3:
        result = _new(Vec3)
        if isinstance(other, float):
            result._x, result._y, result._z = self._x * other, self._y * other, self._z * other
        else:
            try:
                x, y, z = _spread(other)
                result._x, result._y, result._z = self._x * x, self._y * y, self._z * z
            except _MISFITS:
                raise _no_vector("*", other, "a number or ") from None
        return result

    __rmul__ = __mul__

    def __truediv__(self, other: float | VectorLike) -> Vec3:
        try:
            x, y, z = _spread(other)
            return vec3(self._x / x, self._y / y, self._z / z)
        except _MISFITS:
            raise _no_vector("/", other, "a number or ") from None

    def __neg__(self) -> Vec3:
        return vec3(-self._x, -self._y, -self._z)

    def __abs__(self) -> Vec3:
        return vec3(abs(self._x), abs(self._y), abs(self._z))

    def __round__(self, digits: int | None = None) -> Vec3:
        """Without `digits`, the components are ints, as for the cell of a grid."""
        return vec3(round(self._x, digits), round(self._y, digits), round(self._z, digits))

    def __floor__(self) -> Vec3:
        return vec3(math.floor(self._x), math.floor(self._y), math.floor(self._z))

    def __ceil__(self) -> Vec3:
        return vec3(math.ceil(self._x), math.ceil(self._y), math.ceil(self._z))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Vec3 | tuple | list):
            return tuple(self) == tuple(other)
        return NotImplemented

    def __repr__(self) -> str:
        return f"Vec3({self._x:g}, {self._y:g}, {self._z:g})"

    def __format__(self, spec: str) -> str:
        """`f"{v:.1f}"` formats each component."""
        return f"({self._x:{spec}}, {self._y:{spec}}, {self._z:{spec}})" if spec else str(self)


def _unusual(x: Any, y: Any, z: Any) -> Triple:
    if hasattr(x, "__iter__") and getattr(x, "shape", None) != ():
        if not (hasattr(y, "__len__") or y or z):
            return to_vec3("A Vec3", x)
    elif hasattr(x, "__float__"):
        return x, y, z
    raise SettingError(f"Vec3 takes three numbers or one sequence, not {x!r}, {y!r}, {z!r}")


def _no_vector(operation: str, value: object, also: str = "") -> SettingError:
    hint = "; take its `position`" if hasattr(type(value), "position") else ""
    return SettingError(f"a Vec3's `{operation}` takes {also}three numbers, not {value!r}{hint}")


def vec3(x: float, y: float, z: float) -> Vec3:
    """`Vec3(x, y, z)`, for code that runs for each entity."""
    result = _new(Vec3)
    result._x, result._y, result._z = x, y, z
    return result


def _spread(value: Any) -> Any:
    return value if hasattr(value, "__len__") else (value, value, value)


class BoundVec3(Vec3):
    """The value that an attribute had when read. Setting a component sets it on the owner too."""

    __slots__ = ("_attribute", "_owner")

    _attribute: str
    _owner: object

    def __setitem__(self, index: Any, value: Any) -> None:
        current = list(getattr(self._owner, self._attribute))
        current[index] = value
        setattr(self._owner, self._attribute, current)
        super().__setitem__(index, value)

    def __reduce__(self) -> tuple[type, Triple]:
        return Vec3, (self._x, self._y, self._z)


def bound_vec3(owner: object, attribute: str, x: float, y: float, z: float) -> Vec3:
    result = _new(BoundVec3)
    result._owner, result._attribute = owner, attribute
    result._x, result._y, result._z = x, y, z
    return result
