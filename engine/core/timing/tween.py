"""Moves attributes of an object to new values over time."""

from __future__ import annotations

import difflib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from klieg.engine.core.maths.color import to_rgba
from klieg.engine.core.timing.easing import EASES, Ease
from klieg.engine.core.timing.tasks import SLACK, Task, TimingError


def checked_ease(ease: str | Ease) -> Ease:
    if callable(ease):
        return ease
    if ease not in EASES:
        near = difflib.get_close_matches(str(ease), EASES, n=1)
        hint = f"Did you mean {near[0]!r}?" if near else f"The eases are {', '.join(EASES)}."
        raise TimingError(f"There is no ease named {ease!r}. {hint}")
    return EASES[ease]


def _blender(name: str, start: Any, end: Any) -> Callable[[float], Any]:
    """The function from eased progress to the attribute's value."""
    if isinstance(start, int | float) and isinstance(end, int | float) and math.isfinite(start + end):
        return lambda t: start * (1 - t) + end * t
    if isinstance(start, str) or isinstance(end, str) or name.endswith(("color", "tint")):
        from_color, to_color = np.array(to_rgba(start)), np.array(to_rgba(end))
        return lambda t: tuple(np.clip(from_color * (1 - t) + to_color * t, 0, 1).tolist())
    try:
        first, last = np.broadcast_arrays(np.array(start, float), np.array(end, float))
        if not (np.isfinite(first).all() and np.isfinite(last).all()):
            raise ValueError
    except (TypeError, ValueError):
        raise TimingError(f"Cannot tween {name} from {start!r} to {end!r}.") from None
    if first.ndim == 0:
        return lambda t: float(first * (1 - t) + last * t)
    if isinstance(start, tuple):
        return lambda t: tuple((first * (1 - t) + last * t).tolist())
    return lambda t: first * (1 - t) + last * t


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
                near = difflib.get_close_matches(name, dir(target), n=1)
                hint = f" Did you mean {near[0]!r}?" if near else ""
                raise TimingError(
                    f"Cannot tween {name!r}: {type(target).__name__} has no such attribute.{hint}"
                )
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
            setattr(self._target, name, blend(amount))
        if finished:
            self._done = True
            if self._on_done is not None:
                self._on_done()
