"""Keyframes, as glTF defines them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from klieg.engine.core.maths.rotation import from_euler
from klieg.engine.gameplay.animation.errors import AnimationError
from klieg.engine.gameplay.animation.skeleton import Skeleton
from klieg.shaders.attributes import KnownAttributes

_WIDTHS = {"position": 3, "rotation": 4, "scale": 3, "weights": -1}
_INTERPOLATIONS = ("step", "linear", "cubic")


class Channel(KnownAttributes):
    """Keyframes for one property of one node of a model.

    `node` is the node's name or index. `path` is "position", "rotation", "scale" or "weights" (a value for
    each morph target). `times` are seconds, in order, and `values` has a row for each. `interpolation` is
    "step", "linear" or "cubic"; a cubic key has three values: in-tangent, value and out-tangent. Rotations
    are xyzw quaternions or, unless cubic, degrees about X, Y and Z; either way the node takes the shortest
    turn from key to key.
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


class Clip(KnownAttributes):
    """An animation called `name`: `channels` that play together, until the last key of any of them."""

    def __init__(self, name: str, channels: Iterable[Channel]) -> None:
        self.name = name
        self.channels = tuple(channels)
        self._skeleton: Skeleton | None = None
        self.duration = max([0.0, *(float(channel.times[-1]) for channel in self.channels)])

    def __repr__(self) -> str:
        return f"<Clip {self.name!r}, {self.duration:.3g} s>"


def made_for(clip: Clip, skeleton: Skeleton) -> None:
    """Note whose clip it is, so that another model can retarget it."""
    clip._skeleton = skeleton


def key_times(channels: Iterable[Channel], duration: float) -> NDArray[np.float64]:
    """Times at which to sample the channels so that straight lines between the samples follow them."""
    distinct = [
        each for each in channels if (each.values != each.values[0]).any() or each.interpolation == "cubic"
    ]
    jumps = [each.times[1:] - 1e-4 for each in distinct if each.interpolation == "step"]
    times = np.unique(
        np.concatenate([[0, duration], *(each.times for each in distinct), *jumps]).clip(0, duration)
    )
    gaps = np.diff(times)
    # Sparse keys get more between them, 30 to the second, up to a limit that a clip of days cannot pass.
    pieces = np.ceil(gaps / max(1 / 29, duration / 4000)).astype(np.intp)
    within = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    return np.append(np.repeat(times[:-1], pieces) + within * np.repeat(gaps / pieces, pieces), duration)
