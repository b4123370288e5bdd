"""What voices and the device agree on."""

from __future__ import annotations

import math
from typing import Protocol

LOWEST_PITCH = 0.125
HIGHEST_PITCH = 4.0


class Channel(Protocol):
    """A sound on the audio device."""

    def set(self, gain: float, pan: float, pitch: float, paused: bool) -> None: ...

    def close(self) -> None: ...


def stereo_gains(pan: float) -> tuple[float, float]:
    """Left and right for a pan from -1 to 1, at constant power."""
    angle = (pan + 1) * math.pi / 4
    return math.cos(angle), math.sin(angle)
