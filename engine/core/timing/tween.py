"""Moves attributes of an object to new values over time."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError, did_you_mean
from klieg.engine.core.maths.color import Color, to_rgba, to_rgba_rows
from klieg.engine.core.maths.interpolation import angle_difference
from klieg.engine.core.maths.quaternion import Quat, quat
from klieg.engine.core.maths.rotation import to_rotation
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.core.settings import Setting, check_of
from klieg.engine.core.timing.easing import EASES, Ease
from klieg.engine.core.timing.tasks import SLACK, Task, TimingError
from klieg.shaders.attributes import KnownAttributes

_HALVINGS = 8


def checked_ease(ease: str | Ease) -> Ease:
    if callable(ease):
        return ease
    if not isinstance(ease, str) or ease not in EASES:
        raise TimingError(f"There is no ease named {ease!r}.{did_you_mean(ease, EASES, or_list=True)}")
    return EASES[ease]


def _blender(name: str, start: Any, end: Any) -> Callable[[float], Any]:
    """The function from eased progress to the attribute's value."""
    if isinstance(start, int | float) and isinstance(end, int | float) and math.isfinite(start + end):
        return lambda t: start * (1 - t) + end * t
    if name == "colors" and _names_colors(end) and np.shape(start)[1:] == (4,):
        end = to_rgba_rows(name, end, len(start))
    if start is None or (isinstance(start, int | float) and isinstance(end, str)):
        raise TimingError(f"Cannot tween {name} from {start!r} to {end!r}.")
    if isinstance(start, Color | str) or isinstance(end, Color | str) or name.endswith(("color", "tint")):
        from_color, to_color = to_rgba(start, name), to_rgba(end, name)
        return lambda t: from_color.mix(to_color, t)
    is_rotation = name == "rotation" and isinstance(start, Vec3)
    if isinstance(start, Quat) or isinstance(end, Quat) or (is_rotation and np.shape(end) == (4,)):
        from_turn, to_turn = (quat(to_rotation(name, each)[0]) for each in (start, end))
        return lambda t: to_turn if t == 1 else from_turn.slerp(to_turn, t)
    try:
        first, last = np.broadcast_arrays(np.array(start, float), np.array(end, float))
        if not (np.isfinite(first).all() and np.isfinite(last).all()):
            raise ValueError
    except (TypeError, ValueError):
        raise TimingError(f"Cannot tween {name} from {start!r} to {end!r}.") from None
    if is_rotation:
        # A whole turn or more is a spin, and is meant.
        turns = np.where(np.abs(last - first) < 360, angle_difference(first, last), last - first)
        turns = np.where(np.abs(last - first) == 180, last - first, turns)
        return lambda t: last if t == 1 else first + turns * t
    if name == "direction" and first.shape == (3,) and first @ last < 0 and not np.cross(first, last).any():
        # The straight way between opposites leads through zero, which is no direction.
        turn = Quat.between(first, last)
        return lambda t: last if t == 1 else Quat().slerp(turn, t) * first
    if first.ndim == 0:
        return lambda t: float(first * (1 - t) + last * t)
    if isinstance(start, tuple):
        return lambda t: tuple((first * (1 - t) + last * t).tolist())
    return lambda t: first * (1 - t) + last * t


def _names_colors(value: Any) -> bool:
    return isinstance(value, str | list | tuple) and any(isinstance(item, str) for item in value)


def _check_goal(target: Any, name: str, end: Any) -> None:
    """Refuse now what the target would refuse in some later frame."""
    kind, member = type(target).__name__, getattr(type(target), name, None)
    if isinstance(member, property) and member.fset is None and name not in getattr(target, "__dict__", ()):
        raise TimingError(f"Cannot tween {name!r}: {kind}.{name} is read-only.")
    if isinstance(member, Setting | property) and isinstance(end, int | float | tuple | list | Vec3):
        start = getattr(target, name)
        if isinstance(member, Setting) and isinstance(start, int | float):
            check_of(member)(name, end)
        elif isinstance(target, KnownAttributes) and isinstance(start, float) and np.ndim(end):
            raise TimingError(f"Cannot tween {name} from {start!r} to {end!r}.")


class Tween(Task):
    def __init__(
        self,
        target: Any,
        values: dict[str, Any],
        *,
        duration: float,
        delay: float,
        ease: Ease,
        times: float,
        yoyo: bool,
        on_done: Callable[[], object] | None,
    ) -> None:
        super().__init__()
        for name in values:
            if not hasattr(target, name):
                hint = did_you_mean(name, dir(target))
                raise TimingError(
                    f"Cannot tween {name!r}: {type(target).__name__} has no such attribute.{hint}"
                )
            _check_goal(target, name, values[name])
        self._target = self._owner = target
        self._values = values
        self._duration = duration
        self._elapsed = -delay
        self._ease = ease
        self._legs = times * 2 if yoyo else times
        self._yoyo = yoyo
        self._on_done = on_done
        self._started = False
        self._blenders = self._from_current_values()  # bad values fail at the call, even with a delay

    def _from_current_values(self) -> dict[str, Callable[[float], Any]]:
        return {name: _blender(name, getattr(self._target, name), end) for name, end in self._values.items()}

    def _give_up(self, names: set[str]) -> None:
        """Leave these attributes to a newer tween."""
        self._values = {name: end for name, end in self._values.items() if name not in names}
        self._blenders = {name: self._blenders[name] for name in self._values}
        if not self._values:
            self.cancel()

    def _advance(self, dt: float) -> None:
        self._elapsed += dt
        if self._elapsed < 0 or not self._started:
            return
        finished = self._elapsed + SLACK >= self._duration * self._legs
        if finished:
            amount = 0.0 if self._yoyo else 1.0
        else:
            leg, progress = divmod(self._elapsed / self._duration, 1.0)
            amount = self._ease(1 - progress if self._yoyo and leg % 2 else progress)
        for name, blend in self._blenders.items():
            self._assign(name, blend, amount)
        if finished:
            self._done = True
            if self._on_done is not None:
                self._on_done()

    def _assign(self, name: str, blend: Callable[[float], Any], amount: float) -> None:
        """An ease that overshoots goes only as far as the attribute lets it."""
        try:
            self._set(name, blend(amount))
        except ValueError:
            if 0 <= amount <= 1:
                raise
            accepted, refused = float(amount > 1), amount
            self._set(name, blend(accepted))
            for _ in range(_HALVINGS):
                between = (accepted + refused) / 2
                try:
                    self._set(name, blend(between))
                    accepted = between
                except ValueError:
                    refused = between

    def _set(self, name: str, value: Any) -> None:
        """What takes only whole numbers, such as a sprite's frame, gets the nearest."""
        try:
            setattr(self._target, name, value)
        except SettingError:
            if not (isinstance(value, float) and isinstance(getattr(self._target, name), int)):
                raise
            setattr(self._target, name, round(value))
