"""Easing curves: functions from progress in [0, 1] to how far a tween has come."""

from __future__ import annotations

import math
from collections.abc import Callable

Ease = Callable[[float], float]


def _bounce(t: float) -> float:
    """Four parabolas of one curvature, each half as wide as the one before."""
    x = (1 - t) * 2.75
    for centre, half_width in ((0.0, 1.0), (1.5, 0.5), (2.25, 0.25), (2.625, 0.125)):
        if x <= centre + half_width:
            return half_width**2 - (x - centre) ** 2
    return 0.0


_EASE_IN: dict[str, Ease] = {
    "quad": lambda t: t**2,
    "cubic": lambda t: t**3,
    "sine": lambda t: 1 - math.cos(t * math.pi / 2),
    "expo": lambda t: (2 ** (10 * t) - 1) / 1023,
    "back": lambda t: t * t * (2.70158 * t - 1.70158),
    "elastic": lambda t: (2 ** (10 * t) - 1) / 1023 * math.cos((1 - t) * math.tau / 0.3),
    "bounce": _bounce,
}


def _out(curve: Ease) -> Ease:
    return lambda t: 1 - curve(1 - t)


def _in_out(curve: Ease) -> Ease:
    return lambda t: curve(2 * t) / 2 if t < 0.5 else 1 - curve(2 - 2 * t) / 2


EASES: dict[str, Ease] = {
    "linear": lambda t: t,
    "smooth": lambda t: t * t * (3 - 2 * t),
    **{f"in_{name}": curve for name, curve in _EASE_IN.items()},
    **{f"out_{name}": _out(curve) for name, curve in _EASE_IN.items()},
    **{f"in_out_{name}": _in_out(curve) for name, curve in _EASE_IN.items()},
}
