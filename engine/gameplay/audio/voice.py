"""One playing sound."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from klieg.engine.gameplay.audio.mixing import HIGHEST_PITCH, LOWEST_PITCH, Channel
from klieg.engine.gameplay.audio.sound import Sound
from klieg.engine.gameplay.audio.synthesis import AudioError, checked
from klieg.shaders.attributes import KnownAttributes

Vector = tuple[float, float, float]


class Listener(NamedTuple):
    position: Vector = (0.0, 0.0, 0.0)
    right: Vector = (1.0, 0.0, 0.0)


def as_vector(value: Sequence[float]) -> Vector:
    try:
        x, y, z = map(float, value)
    except (TypeError, ValueError):
        x = y = z = math.nan
    if not math.isfinite(x + y + z):
        raise AudioError(f"A sound's position is an entity or three finite numbers, not {value!r}.")
    return x, y, z


class Voice(KnownAttributes):
    """A sound that `Audio.play` started. Its settings can be changed, or tweened, while it plays.

    It keeps time by the app's frames, so it behaves the same with and without an audio device.

    `loop`, `near` and `far` are those of `Audio.play`. With `music` it follows the music's volume, not the
    effects'.
    """

    def __init__(
        self,
        sound: Sound,
        *,
        volume: float,
        pitch: float,
        loop: bool,
        position: Any,
        near: float,
        far: float,
        music: bool,
    ) -> None:
        self._sound = sound
        self._loop = loop
        self._music = music
        self._near = checked(near, "near", 0.001)
        self._far = checked(far, "far", self._near)
        self._time = 0.0
        self._playing = True
        self._fade = 1.0
        self._fade_rate = 0.0  # a second
        self._gain = 1.0
        self._pan = 0.0
        self._point: Vector | None = None
        self._channel: Channel | None = None
        #: While True it is silent and keeps its place.
        self.paused = False
        self.volume = volume
        self.pitch = pitch
        self.position = position

    @property
    def sound(self) -> Sound:
        """What it plays."""
        return self._sound

    @property
    def playing(self) -> bool:
        """False once it has ended or been stopped."""
        return self._playing

    @property
    def time(self) -> float:
        """How far into the sound it is, in seconds."""
        return self._time

    @property
    def volume(self) -> float:
        """Its own volume; 1 is the sound as it is."""
        return self._volume

    @volume.setter
    def volume(self, volume: float) -> None:
        self._volume = checked(volume, "A volume")

    @property
    def pitch(self) -> float:
        """The playback speed: 2 is an octave up. Values beyond 1/8 to 4 are clamped."""
        return self._pitch

    @pitch.setter
    def pitch(self, pitch: float) -> None:
        self._pitch = min(max(checked(pitch, "A pitch"), LOWEST_PITCH), HIGHEST_PITCH)

    @property
    def position(self) -> Any:
        """The point that it comes from, an entity that it follows, or None for everywhere."""
        return self._position

    @position.setter
    def position(self, position: Any) -> None:
        self._point = None if position is None else as_vector(getattr(position, "world_position", position))
        self._position: Any = position if hasattr(position, "world_position") else self._point

    @property
    def gain(self) -> float:
        """How loud it was in the last frame, after every volume, fade and distance."""
        return self._gain

    @property
    def pan(self) -> float:
        """Where it was heard in the last frame, from -1 (left) to 1 (right)."""
        return self._pan

    def stop(self, fade: float = 0.0) -> None:
        """End it, now or by fading out over some seconds."""
        if checked(fade, "A fade") > 0:
            self._fade_rate = -1 / fade
            return
        self._playing = False
        if self._channel is not None:
            self._channel.close()
            self._channel = None

    def _advance(self, dt: float, held: bool) -> None:
        self._fade = min(self._fade + self._fade_rate * dt, 1.0)
        if self._fade <= 0 and self._fade_rate < 0:
            self.stop()
        if not self._playing or self.paused or held:
            return
        self._time += dt * self._pitch
        if self._loop:
            self._time %= self._sound.duration
        elif self._time >= self._sound.duration:
            # The device is a little behind, so its channel is left to finish by itself.
            self._time, self._playing, self._channel = self._sound.duration, False, None

    def _mix(self, listener: Listener, group_volume: float) -> None:
        if self._position is not self._point:
            if getattr(self._position, "alive", True):
                self._point = as_vector(self._position.world_position)
            elif self._loop:  # a bang outlives what exploded; an engine does not
                self.stop()
        self._gain, self._pan = min(self._volume * self._fade * group_volume, 1.0), 0.0
        if self._point is not None:
            offset = [there - here for there, here in zip(self._point, listener.position, strict=True)]
            distance = math.hypot(*offset)
            sideways = sum(along * right for along, right in zip(offset, listener.right, strict=True))
            self._pan = sideways / max(distance, self._near / 2)
            edge = min(max(4 * (1 - distance / self._far), 0.0), 1.0)  # silent at `far`, without a jump
            self._gain *= self._near / max(distance, self._near) * edge
