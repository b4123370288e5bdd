"""When and where particles are born: one record for each frame or burst, never for a particle."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from klieg.engine.core.maths.color import RGBA

Triple: TypeAlias = tuple[float, float, float]
Quaternion: TypeAlias = tuple[float, float, float, float]
STILL: Triple = (0.0, 0.0, 0.0)
UNTURNED: Quaternion = (0.0, 0.0, 0.0, 1.0)


class Launch(NamedTuple):
    """`size` particles, `interval` apart from `time` on, as the emitter leaves `position` at `velocity`."""

    size: int
    time: float
    interval: float
    position: Triple
    velocity: Triple
    rotation: Quaternion
    # The first one's random key; the others count on from it.
    key: int
    tint: int = 0

    @property
    def end(self) -> float:
        return self.time + self.interval * (self.size - 1)


def packed_tint(color: RGBA) -> int:
    """Four bytes, red lowest. Never 0, which stands for no tint."""
    return int.from_bytes(bytes(round(255 * channel) for channel in color), "little") or 1


def scrambled(number: int) -> int:
    """32 bits that are far apart for neighbouring numbers, so that neighbouring seeds share no particles."""
    return (number * 0x9E3779B97F4A7C15 >> 32) & 0xFFFFFFFF
