"""A piece of sound in memory."""

from __future__ import annotations

import functools
import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from klieg.engine.gameplay.audio import synthesis
from klieg.engine.gameplay.audio.presets import recipe
from klieg.engine.gameplay.audio.synthesis import LONGEST, SAMPLE_RATE, AudioError, Pitch, Samples, checked
from klieg.shaders.attributes import KnownAttributes


class ToneOptions(TypedDict, total=False):
    """The keywords of `Sound.tone`."""

    wave: str
    volume: float
    attack: float
    release: float
    decay: float
    vibrato: float


class Sound(KnownAttributes):
    """Samples from a file (WAV, OGG, MP3, FLAC) or an array of shape (n,) or (n, 2).

    Floats run from -1 to 1, and integers over their type's range. A sound never changes: `a + b` mixes two,
    `a * 0.5` is quieter, and the methods return new sounds.

    `source` is the path or the array, and `name` defaults to the file's.
    """

    def __init__(
        self, source: str | os.PathLike[str] | ArrayLike, sample_rate: int = SAMPLE_RATE, *, name: str = ""
    ) -> None:
        if isinstance(source, str | os.PathLike):
            name = name or Path(source).name
            source, sample_rate = _decode(source)
        #: What `repr` and your tests call it.
        self.name = name
        self._samples = _as_samples(source, name or "The sound")
        self._samples.flags.writeable = False
        self._sample_rate = int(checked(sample_rate, "A sample rate", 1000, 384000))

    @property
    def samples(self) -> NDArray[np.float32]:
        """The samples, read-only: (n,) for mono and (n, 2) for stereo."""
        return self._samples

    @property
    def sample_rate(self) -> int:
        """Samples a second."""
        return self._sample_rate

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return len(self._samples) / self._sample_rate

    def __repr__(self) -> str:
        return f"Sound({self.name!r}, {self.duration:.2f} s)"

    # Making sounds

    @classmethod
    def tone(
        cls,
        pitch: Pitch | Sequence[Pitch] = 440,
        seconds: float = 0.2,
        *,
        wave: str = "sine",
        volume: float = 0.5,
        attack: float = 0.005,
        release: float = 0.03,
        decay: float = 0.0,
        vibrato: float = 0.0,
    ) -> Sound:
        """A tone that lasts `seconds`. `pitch` is in hertz or a note ("C#4"), or a list to glide through.

        `wave` is "sine", "triangle", "square", "pulse" or "saw", and `volume` its peak, from 0 to 1. It fades
        in over `attack` seconds and out over `release`; make both 0 for a loop. It dies away by a factor of e
        `decay` times a second. `vibrato` is in semitones.
        """
        count = synthesis.sample_count(seconds)
        frequency = synthesis.glide(pitch, count)
        if checked(vibrato, "vibrato", 0, 24):
            frequency *= 2 ** (vibrato / 12 * np.sin(np.arange(count) * (2 * np.pi * 6 / SAMPLE_RATE)))
        level = checked(volume, "A volume") * synthesis.envelope(count, attack, release, decay)
        return cls(synthesis.oscillate(wave, frequency) * level)

    @classmethod
    def noise(
        cls,
        seconds: float = 0.3,
        *,
        pitch: Pitch | Sequence[Pitch] = 8000,
        volume: float = 0.5,
        attack: float = 0.002,
        release: float = 0.03,
        decay: float = 0.0,
        seed: int = 0,
    ) -> Sound:
        """Noise: a hiss at a high `pitch`, a rumble at a low one, an explosion when it glides down.

        It lasts `seconds`. `volume`, `attack`, `release` and `decay` are as for `tone`. The same `seed` gives
        the same samples.
        """
        count = synthesis.sample_count(seconds)
        level = checked(volume, "A volume") * synthesis.envelope(count, attack, release, decay)
        return cls(synthesis.noise(synthesis.glide(pitch, count), seed) * level)

    @classmethod
    def silence(cls, seconds: float) -> Sound:
        """A pause, to put between other sounds with `then`."""
        return cls(np.zeros(synthesis.sample_count(seconds), np.float32))

    @classmethod
    def melody(cls, notes: str, tempo: float = 120, **voice: Unpack[ToneOptions]) -> Sound:
        """A tune from `notes` of one beat each: "C4 E4 G4".

        "G4:2" lasts two beats, "C4+E4" is a chord, "-" is a rest, and "|" may mark bars. `tempo` is in beats
        a minute, and `voice` takes the keywords of `tone`.
        """
        steps = synthesis.parse_melody(notes)
        beat = 60 / checked(tempo, "A tempo", 1)
        voice = {"wave": "triangle", "volume": 0.3, "decay": 3.0, **voice}
        samples = np.zeros(synthesis.sample_count(sum(beats for _, beats in steps) * beat), np.float32)
        play = functools.cache(lambda note, beats: cls.tone(note, beats * beat, **voice).samples)
        elapsed = 0.0
        for chord, beats in steps:
            rest = samples[round(elapsed * beat * SAMPLE_RATE) :]
            for note in chord:
                tone = play(note, beats)[: len(rest)]
                rest[: len(tone)] += tone
            elapsed += beats
        return cls(samples)

    @classmethod
    def preset(cls, name: str) -> Sound:
        """A ready-made effect: blip, click, coin, explosion, hit, hurt, jump, laser, lose, powerup or win."""
        return _preset(name)

    # Combining and changing them

    def __add__(self, other: Sound) -> Sound:
        if not isinstance(other, Sound):
            return NotImplemented
        (short, long), rate = _alike([self, other])
        if len(short) > len(long):
            short, long = long, short
        mixed = np.array(long)
        mixed[: len(short)] += short
        return Sound(mixed, rate)

    def __mul__(self, gain: float) -> Sound:
        return self._with(self._samples * checked(gain, "A gain"))

    __rmul__ = __mul__

    def then(self, *others: Sound) -> Sound:
        """This sound followed by the others."""
        parts, rate = _alike([self, *others])
        return Sound(np.concatenate(parts), rate)

    def repeat(self, times: int) -> Sound:
        """This sound several times in a row."""
        times = int(checked(times, "A number of repeats", 1, LONGEST / self.duration))
        return self._with(np.concatenate([self._samples] * times))

    def low_pass(self, cutoff: float) -> Sound:
        """Muffled: without what is above `cutoff` hertz."""
        return self._with(synthesis.low_pass(self._samples, cutoff, self._sample_rate))

    def echo(self, delay: float = 0.2, feedback: float = 0.35, *, wrap: bool = False) -> Sound:
        """With echoes. They lengthen it, unless `wrap` carries them round to the start, as a loop needs.

        `delay` is the seconds between echoes, and `feedback` how loud each is beside the one before (0 to
        0.95).
        """
        step = round(checked(delay, "An echo's delay", 0.001, 10) * self._sample_rate)
        gains = checked(feedback, "An echo's feedback", 0, 0.95) ** np.arange(100)
        gains = gains[gains > 0.01]
        tail = 0 if wrap else step * (len(gains) - 1)
        dry = np.concatenate([self._samples, np.zeros((tail, *self._samples.shape[1:]), np.float32)])
        return self._with(sum(np.roll(dry, index * step, axis=0) * gain for index, gain in enumerate(gains)))

    def normalized(self, peak: float = 0.9) -> Sound:
        """Scaled so that its loudest sample is `peak`. A mix that passes 1 would be clipped."""
        return self * (checked(peak, "A peak") / (float(np.abs(self._samples).max()) or 1.0))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a 16-bit WAV file."""
        import wave

        from klieg.engine.core.storage.files import write_atomically

        if Path(path).suffix.lower() != ".wav":
            raise AudioError(f"Cannot save {path}: sounds are saved as WAV, so the name must end in .wav.")
        contents = io.BytesIO()
        with wave.open(contents, "wb") as file:
            file.setparams((self._samples.ndim, 2, self._sample_rate, 0, "NONE", ""))
            file.writeframes(self._pcm.tobytes())
        try:
            write_atomically(Path(path), contents.getvalue())
        except OSError as error:
            raise AudioError(f"Cannot save {path}: {error.strerror}.") from error

    def _with(self, samples: ArrayLike) -> Sound:
        return Sound(samples, self._sample_rate, name=self.name)

    @functools.cached_property
    def _pcm(self) -> NDArray[np.int16]:
        return np.asarray(np.round(np.clip(self._samples, -1, 1) * 32767), "<i2")

    @functools.cached_property
    def _mono_pcm(self) -> NDArray[np.int16]:
        return self._pcm if self._pcm.ndim == 1 else self._pcm.mean(axis=1).astype("<i2")


def _decode(source: str | os.PathLike[str]) -> tuple[Samples, int]:
    from klieg.engine.core.files.paths import find_asset

    path = find_asset(source)
    try:
        import soundfile
    except OSError as error:
        raise AudioError(
            f"Cannot read {path}: libsndfile is missing (Debian: apt install libsndfile1)."
        ) from error
    try:
        with path.open("rb") as stream, soundfile.SoundFile(stream) as file:
            # Read in blocks: a damaged header may claim any length.
            blocks = [file.read(1 << 20, dtype="float32")]
            while len(blocks[-1]) == 1 << 20:
                if len(blocks) << 20 > LONGEST * min(file.samplerate, 48000):
                    raise AudioError(f"{path} is too long: a sound lasts an hour at most.")
                blocks.append(file.read(1 << 20, dtype="float32"))
            samples, rate = np.concatenate(blocks), file.samplerate
    except (OSError, soundfile.SoundFileError) as error:
        why = getattr(error, "error_string", None) or getattr(error, "strerror", error)
        raise AudioError(f"Cannot read {path} as WAV, OGG, MP3 or FLAC: {why}") from error
    if samples.ndim == 2 and samples.shape[1] > 2:  # surround: the other channels go to both sides
        samples = (samples[:, :2] + samples[:, 2:].sum(axis=1, keepdims=True) / 2) / 2
    return samples, rate


def _as_samples(source: Any, name: str) -> NDArray[np.float32]:
    try:
        given = np.asarray(source)
    except ValueError:
        given = np.array(None)
    if given.dtype.kind not in "fiu":
        raise AudioError(
            f"A sound is made from a file name or an array of numbers, not {type(source).__name__}."
        )
    if given.ndim == 2 and given.shape[1] == 1:
        given = given[:, 0]
    if given.ndim == 0 or given.shape[1:] not in ((), (2,)):
        raise AudioError(f"{name} has the shape {given.shape}, and must be (n,) or (n, 2).")
    if not len(given):
        raise AudioError(f"{name} has no samples.")
    samples = np.array(given, np.float32, order="C")
    if given.dtype.kind != "f" and given.itemsize <= 4:
        samples = samples / np.float32(2 ** (8 * given.itemsize - 1)) - np.float32(given.dtype.kind == "u")
    if not np.isfinite(samples).all():
        raise AudioError(f"{name} has samples that are NaN or infinite.")
    return samples


def _alike(sounds: Sequence[Sound]) -> tuple[list[Samples], int]:
    """The sounds' samples at one rate and with one number of channels."""
    rate = max(sound.sample_rate for sound in sounds)
    stereo = any(sound.samples.ndim == 2 for sound in sounds)
    parts = []
    for sound in sounds:
        channels: Samples = sound.samples.reshape(len(sound.samples), -1)
        if sound.sample_rate != rate:
            at = np.arange(round(sound.duration * rate)) * (sound.sample_rate / rate)
            channels = np.stack([np.interp(at, np.arange(len(each)), each) for each in channels.T], axis=1)
        parts.append(np.broadcast_to(channels, (len(channels), 2)) if stereo else channels[:, 0])
    return parts, rate


@functools.cache
def _preset(name: str) -> Sound:
    sound: Sound = recipe(name)(Sound)
    sound.name = name
    return sound
