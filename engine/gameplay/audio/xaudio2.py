"""What pyglet's XAudio2 driver, the one on Windows, needs from a program that does not run pyglet's loop."""

from __future__ import annotations

import ctypes
import sys
import weakref
from typing import Any

import pyglet

from klieg.engine.gameplay.audio.mixing import HIGHEST_PITCH, stereo_gains


class XAudio2:
    def __init__(self, driver: Any) -> None:
        self._engine = driver._xa2_driver
        self._engine.max_frequency_ratio = HIGHEST_PITCH
        self._under_wine = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")

    def update(self) -> None:
        """pyglet's clock gives finished voices back, and reopens the device after a change."""
        # Its own panning runs on that clock too, only 15 times a second, and resets each voice's pitch.
        pyglet.clock.unschedule(self._engine._calculate_3d_sources)
        pyglet.clock.tick()

    def voice_of(self, player: Any) -> Any:
        """Made now if need be, so that it is panned before it starts."""
        if player._audio_player is None:
            player._create_audio_player()
            if self._under_wine:
                _feed_between_passes(player._audio_player, self._engine.lock)
        return player._audio_player._xa2_source_voice

    def pan(self, voice: Any, pan: float) -> None:
        """Share a mono voice between the front left and front right speakers."""
        speakers = self._engine._mvoice_details.InputChannels
        gains = (ctypes.c_float * speakers)(*(stereo_gains(pan) if speakers > 1 else (1.0,)))
        voice._voice.SetOutputMatrix(self._engine._master_voice, 1, speakers, gains, 0)


def _feed_between_passes(audio_player: Any, pass_lock: Any) -> None:
    """Wine and Proton lock a voice during its callbacks, which can deadlock pyglet's feeding thread."""
    feed = weakref.WeakMethod(audio_player.work)

    def work() -> None:
        with pass_lock:
            if method := feed():
                method()

    audio_player.work = work
