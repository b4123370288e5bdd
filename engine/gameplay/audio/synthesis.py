"""Oscillators, envelopes and filters, on arrays of samples."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from klieg.engine.core.errors import SettingError
from klieg.shaders.errors import did_you_mean

Samples = NDArray[Any]
Pitch = float | str

SAMPLE_RATE = 44100
LONGEST = 3600.0  # seconds
WAVES = ("sine", "triangle", "square", "pulse", "saw")

_NOTE = re.compile(r"([A-Ga-g])([#b]?)(\d)")
_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11, "": 0, "#": 1, "b": -1}


class AudioError(SettingError):
    """A sound that cannot be read or made, or a setting out of range."""


def checked(value: Any, what: str, low: float = 0.0, high: float = math.inf) -> float:
    if not isinstance(value, Real) or not math.isfinite(value) or not low <= float(value) <= high:
        limits = f"{low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
        raise AudioError(f"{what} must be a number, {limits}, not {value!r}.")
    return float(value)


def sample_count(seconds: float) -> int:
    return max(round(checked(seconds, "A sound's length in seconds", 0, LONGEST) * SAMPLE_RATE), 1)


def hertz(pitch: Pitch) -> float:
    if not isinstance(pitch, str):
        return checked(pitch, "A frequency", 0.01, SAMPLE_RATE / 2)
    match = _NOTE.fullmatch(pitch)
    if match is None:
        raise AudioError(f"{pitch!r} is not a note. Notes look like 'C4', 'F#3' and 'Bb5'.")
    letter, accidental, octave = match.groups()
    from_a4 = _SEMITONES[letter.upper()] + _SEMITONES[accidental] - 9 + 12 * (int(octave) - 4)
    return float(440 * 2 ** (from_a4 / 12))


def glide(pitches: Pitch | Sequence[Pitch], count: int) -> Samples:
    """The frequency at each sample, passing evenly through the pitches."""
    points = [hertz(each) for each in (pitches if isinstance(pitches, list | tuple) else [pitches])]  # type: ignore[arg-type]
    if not points:
        raise AudioError("A glide needs at least one frequency.")
    return np.exp(np.interp(np.linspace(0, len(points) - 1, count), range(len(points)), np.log(points)))


def oscillate(wave: str, frequency: Samples) -> Samples:
    step = frequency / SAMPLE_RATE
    phase = np.cumsum(step) - step[0]
    phase -= np.floor(phase)
    if wave == "sine":
        return np.asarray(np.sin(math.tau * phase))
    if wave == "triangle":
        return np.asarray(1 - 4 * np.abs((phase + 0.25) % 1 - 0.5))
    if wave == "saw":
        return _saw(phase, step)
    if wave == "square":
        return _saw((phase + 0.5) % 1, step) - _saw(phase, step)
    if wave == "pulse":
        return np.asarray((_saw((phase + 0.75) % 1, step) - _saw(phase, step)) / 1.5)
    raise AudioError(
        f"There is no wave {wave!r}: the waves are {', '.join(WAVES)}{did_you_mean(str(wave), WAVES)}"
    )


def _saw(phase: Samples, step: Samples) -> Samples:
    """A sawtooth whose jump is rounded over two samples, which removes most of its aliasing."""
    after, before = np.maximum(1 - phase / step, 0), np.maximum(1 - (1 - phase) / step, 0)
    return np.asarray(2 * phase - 1 + after**2 - before**2)


def envelope(count: int, attack: float, release: float, decay: float) -> Samples:
    time = np.arange(count) / SAMPLE_RATE
    level: Samples = np.exp(-checked(decay, "decay") * time)
    if checked(attack, "attack"):
        level *= np.minimum(time / attack, 1)
    if checked(release, "release"):
        level *= np.minimum(time[::-1] / release, 1)
    return level


def low_pass(samples: Samples, cutoff: float, sample_rate: int = SAMPLE_RATE) -> Samples:
    """A second-order Butterworth response. It wraps around, so a loop stays seamless."""
    frequencies = np.fft.rfftfreq(len(samples), 1 / sample_rate)
    gain = 1 / np.sqrt(1 + (frequencies / checked(cutoff, "A cutoff", 1)) ** 4)
    spectrum = np.fft.rfft(samples, axis=0) * (gain[:, None] if samples.ndim == 2 else gain)
    return np.fft.irfft(spectrum, len(samples), axis=0)


def noise(frequency: Samples, seed: int) -> Samples:
    """Random values joined smoothly, with most of their energy below `frequency`."""
    position = np.cumsum(np.minimum(2 * frequency / SAMPLE_RATE, 1))
    values = np.random.default_rng(seed).uniform(-1, 1, int(position[-1]) + 2)
    index = position.astype(np.intp)
    blend = (1 - np.cos(math.pi * (position - index))) / 2
    return values[index] * (1 - blend) + values[index + 1] * blend  # type: ignore[no-any-return]


def parse_melody(notes: str) -> list[tuple[list[str], float]]:
    """Text such as "C4 E4+G4:2 -" as (notes sounding together, beats) pairs."""
    steps = []
    for word in notes.replace("|", " ").split():
        chord, _, length = word.partition(":")
        try:
            top, _, bottom = (length or "1").partition("/")
            beats = float(top) / float(bottom or 1)
        except (ValueError, ZeroDivisionError):
            raise AudioError(
                f"{word!r} has no valid length. Write beats as in 'C4:2', 'C4:0.5' or 'C4:1/3'."
            ) from None
        steps.append(([] if chord == "-" else chord.split("+"), checked(beats, f"The length of {word!r}")))
    if not steps:
        raise AudioError("A melody needs at least one note, as in 'C4 E4 G4:2'.")
    return steps
