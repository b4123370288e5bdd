"""The audio device, through pyglet. Imported only when the first sound is played.

Each voice is a pyglet player, so the driver's own thread and buffer keep it going through a slow frame.
Distance and direction are worked out by the voice, so that they are the same under every driver.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pyglet
from numpy.typing import NDArray

pyglet.options.shadow_window = False  # pyglet.media imports pyglet.gl, which would open one

import pyglet.app  # noqa: E402
import pyglet.media  # noqa: E402
from pyglet.media.codecs import AudioData, AudioFormat  # noqa: E402

from klieg.engine.gameplay.audio.mixing import stereo_gains  # noqa: E402
from klieg.engine.gameplay.audio.sound import Sound  # noqa: E402
from klieg.engine.gameplay.audio.xaudio2 import XAudio2  # noqa: E402


class _Stream(pyglet.media.Source):  # type: ignore[misc]
    """Feeds samples to the driver's thread, looping without a gap."""

    def __init__(self, pcm: NDArray[np.int16], rate: int, loop: bool, pans_itself: bool) -> None:
        self.audio_format = AudioFormat(2 if pans_itself else pcm.ndim, 16, rate)
        self.pan = 0.0
        self._pcm = pcm
        self._loop = loop
        self._pans_itself = pans_itself
        self._cursor = 0

    def is_precise(self) -> bool:
        return True

    def get_audio_data(self, num_bytes: int, compensation_time: float = 0.0) -> Any:
        start = self._cursor
        self._cursor += int(num_bytes) // self.audio_format.bytes_per_frame
        if self._loop:
            chunk = self._pcm[np.arange(start, self._cursor) % len(self._pcm)]
        else:
            chunk = self._pcm[start : self._cursor]
        if not len(chunk):
            return None
        if self._pans_itself:
            chunk = np.outer(chunk, stereo_gains(self.pan)).astype("<i2")
        data = chunk.tobytes()
        return AudioData(data, len(data))


class _Player(pyglet.media.Player):  # type: ignore[misc]
    ended = False

    @property
    def time(self) -> float:
        # pyglet drops or repeats samples to stay level with a wall clock, which undoes any change of
        # pitch and clicks. With the audio as its own clock there is nothing to correct.
        return float(self._audio_player.get_time() or 0.0) if self._audio_player else 0.0

    def on_eos(self) -> None:
        self.ended = True


class Channel:
    def __init__(
        self, sound: Sound, loop: bool, positional: bool, pulse: bool, xaudio2: XAudio2 | None
    ) -> None:
        self._pulse = pulse
        self._positional = positional
        self._rate = sound.sample_rate
        pcm = sound._mono_pcm if positional else sound._pcm
        self._stream = _Stream(pcm, sound.sample_rate, loop, pans_itself=positional and pulse)
        self._xaudio2 = xaudio2 if pcm.ndim == 1 else None
        self._panned_voice = None
        self._player = _Player()
        self._player.queue(self._stream)
        self._gain, self._pan, self._pitch = 1.0, math.nan, 1.0

    @property
    def ended(self) -> bool:
        return bool(self._player.ended)

    def set(self, gain: float, pan: float, pitch: float, paused: bool) -> None:
        player = self._player
        if self.ended:
            return
        # Changes too small to hear are skipped: under PulseAudio each is a round trip to the server.
        if abs(gain - self._gain) > 0.002 or (gain == 0 and self._gain != 0):
            player.volume = self._gain = gain
        if self._xaudio2 is not None:
            # Also a sound without a position: its voice may have been another sound's.
            voice, pan = self._xaudio2.voice_of(player), pan if self._positional else 0.0
            if voice is not self._panned_voice or abs(pan - self._pan) >= 0.01:
                self._panned_voice, self._pan = voice, pan
                self._xaudio2.pan(voice, pan)
        elif self._positional and not abs(pan - self._pan) < 0.01:
            self._stream.pan = self._pan = pan
            player.position = (pan, 0.0, -math.sqrt(max(1 - pan * pan, 0.0)))
        if abs(pitch / self._pitch - 1) > 0.002:
            self._pitch = pitch
            # pyglet's PulseAudio driver multiplies the stream's current rate, not the sound's.
            stream = getattr(player._audio_player, "stream", None) if self._pulse else None
            player.pitch = pitch * self._rate / stream.get_sample_spec().rate if stream else pitch
        if paused == player.playing:
            player.pause() if paused else player.play()

    def close(self) -> None:
        self._player.ended = True
        self._player.delete()


class Output:
    def __init__(self) -> None:
        driver = pyglet.media.get_audio_driver()
        self.driver = type(driver).__name__.removesuffix("Driver")
        self._xaudio2 = XAudio2(driver) if self.driver == "XAudio2" else None
        self._channels: list[Channel] = []

    @property
    def silent(self) -> bool:
        return self.driver.startswith(("Silent", "None"))

    def open(self, sound: Sound, loop: bool, positional: bool) -> Channel:
        self._channels.append(
            Channel(sound, loop, positional, self.driver.startswith("Pulse"), self._xaudio2)
        )
        return self._channels[-1]

    def update(self) -> None:
        pyglet.app.platform_event_loop.dispatch_posted_events()
        for channel in [channel for channel in self._channels if channel.ended]:
            channel.close()
            self._channels.remove(channel)
        if self._xaudio2 is not None:
            self._xaudio2.update()

    def close(self) -> None:
        while self._channels:
            self._channels.pop().close()
