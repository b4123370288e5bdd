"""Moving a value toward another: numbers, vectors, rotations, colours and arrays alike."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError, number
from klieg.engine.core.maths.color import Color, to_rgba
from klieg.engine.core.maths.quaternion import Quat, quat
from klieg.engine.core.maths.rotation import to_rotation
from klieg.engine.core.maths.vector import Vec3, to_scale

_NUMBER = (float, int, np.number)


def clamp(value: Any, low: Any = 0.0, high: Any = 1.0) -> Any:
    """`value`, kept between `low` and `high`. A vector or an array is clamped component by component."""
    if isinstance(value, _NUMBER) and isinstance(low, _NUMBER) and isinstance(high, _NUMBER):
        if low > high:
            raise SettingError(f"clamp's low ({low}) is above its high ({high})")
        return low if value < low else high if value > high else value
    _arrays(value, low, high)
    if np.any(np.greater(low, high)):
        raise SettingError(f"clamp's low ({low}) is above its high ({high})")
    return _like(value, np.clip(value, low, high))


def lerp(start: Any, end: Any, amount: Any) -> Any:
    """What lies `amount` of the way from `start` (0) to `end` (1), or past them for other amounts.

    It takes numbers, vectors and arrays. If either end is a `Quat` it turns the short way, and if either
    is a `Color` or a colour's name it mixes them.
    """
    if isinstance(start, _NUMBER) and isinstance(end, _NUMBER) and isinstance(amount, _NUMBER):
        return start * (1 - amount) + end * amount
    if isinstance(start, Quat) or isinstance(end, Quat):
        return _as_quat(start).slerp(end, amount)
    if isinstance(start, Color | str) or isinstance(end, Color | str):
        if np.ndim(amount) == 0:
            return to_rgba(start, "start").mix(end, amount)
        start, end, amount = to_rgba(start, "start"), to_rgba(end, "end"), clamp(*_arrays(amount))[..., None]
    elif isinstance(start, Vec3) and isinstance(amount, _NUMBER):
        return start.lerp(to_scale("end", end), float(amount))
    first, last, share = _arrays(start, end, amount)
    return _like(end if isinstance(start, _NUMBER) else start, first * (1 - share) + last * share)


def inverse_lerp(start: float, end: float, value: Any) -> Any:
    """How far `value` is on the way from `start` (0) to `end` (1). It is not clamped."""
    start, end = number("start", start), number("end", end)
    if start == end:
        raise SettingError(f"start and end must differ, but both are {start:g}")
    if isinstance(value, _NUMBER):
        return (value - start) / (end - start)
    return _like(value, (_arrays(value)[0] - start) / (end - start))


def smoothstep(start: float, end: float, value: Any) -> Any:
    """0 while `value` is up to `start` and 1 from `end` on, with an S-curve between, as in HLSL."""
    if not isinstance(value, (*_NUMBER, np.ndarray)):
        return _like(value, smoothstep(start, end, *_arrays(value)))
    amount = clamp(inverse_lerp(start, end, value))
    return amount * amount * (3 - 2 * amount)


def damp(current: Any, target: Any, rate: float, dt: float) -> Any:
    """Ease `current` toward `target` over `dt` seconds, alike at any frame rate. It takes what `lerp` takes.

    The gap shrinks to 37% in `1 / rate` seconds, so a `rate` of 2 is lazy and one of 20 is snappy.
    """
    return lerp(current, target, -math.expm1(-number("rate", rate, least=0) * number("dt", dt, least=0)))


def move_towards(current: Any, target: Any, step: float) -> Any:
    """Go from `current` straight toward `target` by at most `step`, and never past it.

    `step` is a distance for numbers, vectors and each row of an array, and degrees for a `Quat`.
    """
    step = number("step", step, least=0)
    if isinstance(current, _NUMBER) and isinstance(target, _NUMBER):
        return clamp(target, current - step, current + step)
    if isinstance(current, Quat) or isinstance(target, Quat):
        angle = _as_quat(current).angle_to(target)
        return _as_quat(target) if angle <= step else lerp(current, target, step / angle)
    if isinstance(current, Color | str) or isinstance(target, Color | str):
        gap = math.dist(to_rgba(current, "current"), to_rgba(target, "target"))
        return lerp(current, target, 1.0 if gap <= step else step / gap)
    if isinstance(current, Vec3):
        goal = Vec3(*to_scale("target", target))
        gap = current.distance_to(goal)
        return goal if gap <= step else current.lerp(goal, step / gap)
    first, last = _arrays(current, target)
    gaps = np.linalg.norm(np.atleast_1d(last - first), axis=-1, keepdims=True)
    return _like(
        current, np.where(gaps <= step, last, first + (last - first) * step / np.maximum(gaps, 1e-30))
    )


def angle_difference(start: Any, end: Any) -> Any:
    """The degrees, from -180 to 180, to add to the angle `start` to reach `end` the short way."""
    if isinstance(start, _NUMBER) and isinstance(end, _NUMBER):
        return (end - start + 180) % 360 - 180
    first, last = _arrays(start, end)
    return _like(start, (last - first + 180) % 360 - 180)


def _as_quat(value: Any) -> Quat:
    return quat(to_rotation("a rotation", value)[0])


def _arrays(*values: Any) -> list[Any]:
    try:
        # Not asarray's own conversion, which makes NaN of None and numbers of text.
        arrays = [np.asarray(value).astype(float, casting="same_kind", copy=False) for value in values]
        np.broadcast_shapes(*(array.shape for array in arrays))
    except (TypeError, ValueError):
        raise SettingError(f"expected numbers, or vectors or arrays of one shape, not {values!r}") from None
    return arrays


def _like(original: Any, result: Any) -> Any:
    """A result in the type that was given. Three numbers become a Vec3."""
    if isinstance(original, Vec3 | tuple | list) and result.ndim == 1:
        return Vec3(*result.tolist()) if len(result) == 3 else tuple(result.tolist())
    return result
