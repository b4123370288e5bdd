"""Keyframes, as glTF defines them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from klieg.engine.core.maths.rotation import from_euler
from klieg.engine.gameplay.animation.errors import AnimationError

_WIDTHS = {"position": 3, "rotation": 4, "scale": 3, "weights": -1}
_INTERPOLATIONS = ("step", "linear", "cubic")


class Channel:
    """Keyframes for one property of one node of a model.

    `node` is the node's name or index. `path` is "position", "rotation", "scale" or "weights" (a value for
    each morph target). `times` are seconds, in order. `interpolation` is "step", "linear" or "cubic"; a
    cubic key has three values: in-tangent, value and out-tangent. Rotations are xyzw quaternions or, unless
    cubic, degrees about X, Y and Z; either way the node takes the shortest turn from key to key.
    """

    def __init__(
        self, node: str | int, path: str, times: ArrayLike, values: ArrayLike, interpolation: str = "linear"
    ) -> None:
        if path not in _WIDTHS:
            raise AnimationError(f"a channel's path is one of {', '.join(_WIDTHS)}, not {path!r}")
        if interpolation not in _INTERPOLATIONS:
            raise AnimationError(
                f"interpolation is one of {', '.join(_INTERPOLATIONS)}, not {interpolation!r}"
            )
        self.node = node
        self.path = path
        self.interpolation = interpolation
        try:
            self.times: NDArray[np.float64] = np.array(times, np.float64).ravel()
            numbers = np.array(values, np.float32)
        except (TypeError, ValueError):
            raise AnimationError("times and values must be numbers, as many for each key") from None
        if not len(self.times):
            raise AnimationError("a channel needs at least one key")
        if not (np.isfinite(self.times).all() and np.isfinite(numbers).all()):
            raise AnimationError("keyframes hold NaN or infinite values")
        if (np.diff(self.times) < 0).any():
            raise AnimationError("key times must not decrease")
        if path == "rotation" and interpolation != "cubic" and numbers.shape == (len(self.times), 3):
            pitch, yaw, roll = numbers.T
            numbers = np.column_stack(from_euler(pitch, yaw, roll, np))
        rows = len(self.times) * (3 if interpolation == "cubic" else 1)
        width, spare = divmod(numbers.size, rows)
        if spare or not width or _WIDTHS[path] not in (width, -1):
            raise AnimationError(
                f"{numbers.size} numbers do not make {len(self.times)} {interpolation} keys of {path}"
            )
        # (keys, 1 or 3, width)
        self.values: NDArray[Any] = numbers.reshape(len(self.times), -1, width)


class Clip:
    """A named animation: channels that play together. It lasts until the last key of any of them."""

    def __init__(self, name: str, channels: Iterable[Channel]) -> None:
        self.name = name
        self.channels = tuple(channels)
        self.duration = max([0.0, *(float(channel.times[-1]) for channel in self.channels)])

    def __repr__(self) -> str:
        return f"<Clip {self.name!r}, {self.duration:.3g} s>"
