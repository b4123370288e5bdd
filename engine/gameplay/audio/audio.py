"""`app.audio`: plays effects and music."""

from __future__ import annotations

import contextlib
import math
import os
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from klieg.engine.gameplay.audio.sound import Sound
from klieg.engine.gameplay.audio.synthesis import AudioError, checked
from klieg.engine.gameplay.audio.voice import Listener, Voice, as_vector
from klieg.shaders.attributes import KnownAttributes

if TYPE_CHECKING:
    from klieg.engine.gameplay.audio.output import Output

MAX_VOICES = 32
HISTORY_LENGTH = 256

Playable = Sound | str | os.PathLike[str]


@contextlib.contextmanager
def _libraries_hushed() -> Iterator[None]:
    """With no sound card, ALSA and OpenAL write a screenful of errors straight to the terminal."""
    with contextlib.ExitStack() as undo:
        with contextlib.suppress(OSError):  # a program without a console has nothing to hush
            terminal = os.dup(2)
            undo.callback(os.close, terminal)
            undo.callback(os.dup2, terminal, 2)
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), 2)
        yield


class Audio(KnownAttributes):
    """Plays sounds. With no audio device everything works the same, in silence.

    Where a sound is asked for, a file name or the name of a preset ("coin") will do.
    """

    def __init__(self, enabled: bool = True) -> None:
        #: Silences everything, and keeps the volumes.
        self.muted = False
        #: An entity that hears, in place of the camera. Left and right are still the camera's.
        self.listener: Any = None
        self._enabled = enabled
        self._paused = False
        self._held: set[Voice] = set()
        self._output: Output | None = None
        self._volumes = {"master": 1.0, "effects": 1.0, "music": 1.0}
        self._ears = Listener()
        self._voices: list[Voice] = []
        self._music: Voice | None = None
        self._history: deque[Sound] = deque(maxlen=HISTORY_LENGTH)
        self._loaded: dict[str, Sound] = {}

    def play(
        self,
        sound: Playable,
        *,
        volume: float = 1.0,
        pitch: float = 1.0,
        loop: bool = False,
        position: Any = None,
        near: float = 5.0,
        far: float = 200.0,
    ) -> Voice:
        """Play an effect. With a `position` (a point, or an entity to follow) it comes from there.

        It is then at full volume within `near` metres, half as loud at twice that, and silent at `far`.
        Past 32 effects at once, the quietest that does not loop gives way.

        `sound` is a `Sound` or a file's path. `volume` scales it, `pitch` is its speed (2 is an octave up),
        and `loop` repeats it until it is stopped.
        """
        voice = Voice(
            self._sound(sound),
            volume=volume,
            pitch=pitch,
            loop=loop,
            position=position,
            near=near,
            far=far,
            music=False,
        )
        self._mix(voice)
        effects = [each for each in self._voices if each.playing and not each._music]
        if len(effects) >= MAX_VOICES:
            min([*effects, voice], key=lambda each: (each._loop, each.gain)).stop()
        return self._start(voice)

    def play_music(
        self, sound: Playable, *, volume: float = 1.0, fade: float = 1.0, loop: bool = True
    ) -> Voice:
        """Cross-fade from the current music over `fade` seconds. Music that is already playing goes on.

        `sound` is a `Sound` or a file's path. `volume` scales it, and `loop` repeats it.
        """
        sound = self._sound(sound)
        if self.music is not None and self.music.sound is sound:
            self.music.volume = volume
            return self.music
        voice = Voice(sound, volume=volume, pitch=1.0, loop=loop, position=None, near=1, far=1, music=True)
        self.stop_music(fade)
        if fade > 0:
            voice._fade, voice._fade_rate = 0.0, 1 / fade
        self._music = voice
        return self._start(voice)

    def stop_music(self, fade: float = 1.0) -> None:
        """Fade the music out."""
        checked(fade, "A fade")
        if self._music is not None:
            self._music.stop(fade)
            self._music = None

    def stop_effects(self, fade: float = 0.0) -> None:
        """Stop everything but the music."""
        for voice in self._voices:
            if not voice._music:
                voice.stop(fade)

    @property
    def music(self) -> Voice | None:
        """The music that is playing, or None."""
        return self._music if self._music is not None and self._music.playing else None

    @property
    def voices(self) -> tuple[Voice, ...]:
        """Everything that is playing."""
        return tuple(voice for voice in self._voices if voice.playing)

    @property
    def history(self) -> tuple[Sound, ...]:
        """The last 256 sounds that were started, oldest first: for tests."""
        return tuple(self._history)

    @property
    def paused(self) -> bool:
        """Setting it holds the effects that are playing. Music and later effects, such as a menu's, go on."""
        return self._paused

    @paused.setter
    def paused(self, paused: bool) -> None:
        if bool(paused) != self._paused:
            self._paused = bool(paused)
            self._held = {voice for voice in self._voices if paused and not voice._music}

    @property
    def volume(self) -> float:
        """The volume of everything, from 0 to 1."""
        return self._volumes["master"]

    @volume.setter
    def volume(self, volume: float) -> None:
        self._volumes["master"] = checked(volume, "The volume", 0, 1)

    @property
    def effects_volume(self) -> float:
        """The volume of effects, from 0 to 1."""
        return self._volumes["effects"]

    @effects_volume.setter
    def effects_volume(self, volume: float) -> None:
        self._volumes["effects"] = checked(volume, "The volume of effects", 0, 1)

    @property
    def music_volume(self) -> float:
        """The volume of music, from 0 to 1."""
        return self._volumes["music"]

    @music_volume.setter
    def music_volume(self, volume: float) -> None:
        self._volumes["music"] = checked(volume, "The volume of music", 0, 1)

    @property
    def driver(self) -> str | None:
        """The name of the audio driver, or None when the game runs silently. Opens the device."""
        output = self._open()
        return output.driver if output is not None else None

    def _update(
        self, listener_position: Sequence[float], forward: Sequence[float], up: Sequence[float], dt: float
    ) -> None:
        if self.listener is not None and getattr(self.listener, "alive", True):
            listener_position = self.listener.world_position
        (fx, fy, fz), (ux, uy, uz) = as_vector(forward), as_vector(up)
        right = (fy * uz - fz * uy, fz * ux - fx * uz, fx * uy - fy * ux)
        length = math.hypot(*right) or 1.0
        self._ears = Listener(
            as_vector(listener_position), (right[0] / length, right[1] / length, right[2] / length)
        )
        for voice in self._voices:
            voice._advance(dt, voice in self._held)
            if voice.playing:
                self._mix(voice)
        self._voices = [voice for voice in self._voices if voice.playing]
        if self._output is not None:
            with self._device_may_fail():
                self._output.update()

    def _close(self) -> None:
        self._go_silent()
        for voice in self._voices:
            voice.stop()
        self._voices.clear()

    def _sound(self, sound: Playable) -> Sound:
        if isinstance(sound, Sound):
            return sound
        if not isinstance(sound, str | os.PathLike):
            raise AudioError(f"Expected a Sound, a file name or a preset's name, not {type(sound).__name__}.")
        name = os.fspath(sound)
        if name not in self._loaded:
            self._loaded[name] = Sound.preset(name) if name.isidentifier() else Sound(name)
        return self._loaded[name]

    def _start(self, voice: Voice) -> Voice:
        self._history.append(voice.sound)
        if voice.playing:
            self._voices.append(voice)
            if (output := self._open()) is not None:
                with self._device_may_fail():
                    voice._channel = output.open(voice.sound, voice._loop, voice.position is not None)
            self._mix(voice)
        return voice

    def _mix(self, voice: Voice) -> None:
        volume = 0.0 if self.muted else self.volume * self._volumes["music" if voice._music else "effects"]
        held = voice in self._held
        voice._mix(self._ears, volume)
        if voice._channel is not None:
            with self._device_may_fail():
                voice._channel.set(voice.gain, voice.pan, voice.pitch, voice.paused or held)

    def _open(self) -> Output | None:
        if self._enabled and self._output is None:
            with self._device_may_fail(), _libraries_hushed():
                from klieg.engine.gameplay.audio.output import Output

                self._output = Output()
                if self._output.silent:
                    self._go_silent()
        return self._output

    @contextlib.contextmanager
    def _device_may_fail(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # unplugged, or its server died: each driver has its own exceptions
            warnings.warn(f"The audio device failed ({error!r}), so the game goes on silently.", stacklevel=4)
            self._go_silent()

    def _go_silent(self) -> None:
        output, self._output, self._enabled = self._output, None, False
        for voice in self._voices:
            voice._channel = None
        if output is not None:
            with contextlib.suppress(Exception):
                output.close()


class Mixer(NamedTuple):
    """The side of an `Audio` that the app drives."""

    audio: Audio

    def update(
        self, position: Sequence[float], forward: Sequence[float], up: Sequence[float], dt: float
    ) -> None:
        """Advance and mix every voice, as heard by a camera with this position and these axes."""
        self.audio._update(position, forward, up, dt)

    def stop_looping_effects(self) -> None:
        for voice in self.audio.voices:
            if voice._loop and voice is not self.audio.music:
                voice.stop()

    def close(self) -> None:
        self.audio._close()
