"""What a track can play, numbered: a rig's clips, and after them the blends that have been asked for."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.blend import Blend, BlendSpace, layout, weights_on_lines
from klieg.engine.gameplay.animation.errors import AnimationError, index_of
from klieg.engine.gameplay.animation.rig import REST, Rig

# The columns of an entry, which is one motion being played. A blend's TIME counts cycles; ELAPSED is the
# clock of its clips that keep their own pace, and X and Y are its parameter.
MOTION, TIME, SPEED, LOOP, WEIGHT, FADE_RATE, ELAPSED, X, Y = range(9)
FIELDS = 9

_SAMPLES = 128
_MOST_STRIDES = 12


class Mix(NamedTuple):
    """The clips that some entries play. Each is (1 or 3, entry)."""

    clips: Array
    weights: Array
    times: Array
    # Seconds of the clip in a second of play.
    rates: Array


class BoundBlend:
    """A blend with one rig's clips, and how they line up. Blends of one `layout` share it."""

    def __init__(self, blend: Blend, rig: Rig) -> None:
        self.blend = blend
        self.space = BlendSpace(blend._places) if blend._dimensions == 2 else None
        self._rising = np.argsort([x for x, _ in blend._places])
        self.clips = np.array(
            [index_of("clip", clip, tuple(rig.clip_numbers)) for clip in blend.clips.values()]
        )
        self._durations = rig.durations[self.clips]
        roles = rig.skeleton.roles
        feet = [rig.skeleton.number(name) for name in blend._feet or ()]
        feet = feet or [roles[role] for role in ("left foot", "right foot") if role in roles]
        gaits = np.zeros((len(self.clips), 2))
        if blend._sync == "feet" and len(feet) == 2:
            gaits = np.array([_gait(rig, clip, feet) for clip in self.clips.tolist()])
        if not gaits[:, 0].any():
            gaits[:, 0] = self._durations > 0
        strides, phases = gaits.T
        self._synced = strides > 0
        self._offsets = phases - phases[self._synced.argmax()]
        self._periods = self._durations / np.maximum(strides, 1)
        # After this many cycles every clip is back where it began.
        self.cycles = math.lcm(*(int(each) for each in strides if each))
        self.longest = float(self._durations.max())

    def mix(self, entries: Array, stops: Array) -> tuple[Mix, Array]:
        """Also gives cycles a second. Played once, a blend runs each clip from its start to its end.

        `stops` has each entry's places in rising order, if the blend is along a line.
        """
        if self.space is None:
            points, weights = weights_on_lines(stops[:, : len(self.clips)], entries[:, X])
            points = self._rising[points]
        else:
            points, weights = self.space.weights(entries[:, X : Y + 1])
        loop, durations = entries[:, LOOP] > 0, self._durations[points]
        synced = np.where(loop, self._synced[points], durations > 0)
        periods = np.where(loop, self._periods[points], durations)
        # The little extra keeps the cycle going while only an idle shows.
        say = (weights + 1e-12) * synced
        frequency = say.sum(axis=0) / np.maximum((say * periods).sum(axis=0), 1e-300)
        frequency[~loop & (frequency == 0)] = 1e9  # Still poses are over at once, as a clip of one key is.
        times = np.where(
            synced, (entries[:, TIME] + self._offsets[points] * loop) * periods, entries[:, ELAPSED]
        )
        times = np.where(loop, times % np.maximum(durations, 1e-300), np.minimum(times, durations))
        return Mix(self.clips[points], weights, times, np.where(synced, periods * frequency, 1.0)), frequency


def _gait(rig: Rig, clip: int, feet: list[int]) -> tuple[int, float]:
    """The strides in a clip (0 if the feet do not step), and where in one the left foot is lifted."""
    poses = rig.sampler(clip).sample(np.linspace(0, rig.durations[clip], _SAMPLES, endpoint=False))
    lines = [rig.line_matrices(poses, rig.skeleton.line_to(foot))[:, :, :3, 3] for foot in feet]
    apart = lines[0][-1] - lines[1][-1]
    leg = np.linalg.norm(np.diff(lines[0][-3:, 0], axis=0), axis=1).sum()
    if np.ptp(apart, axis=0).max() <= 0.15 * leg or not apart.std(axis=0).any():
        return 0, 0.0
    spectrum = np.fft.rfft(apart, axis=0)[1 : _MOST_STRIDES + 1]
    strongest = int((np.abs(spectrum) ** 2).sum(axis=1).argmax())
    x, lift, z = spectrum[strongest]
    # A foot is in the air while it swings, a quarter of a stride before it is furthest ahead. The swing
    # times that more exactly than the height does, and the height tells which way is ahead.
    swing = 1j * (x if abs(x) > abs(z) else z)
    if abs(swing) > abs(lift):
        lift = swing if (swing * lift.conjugate()).real >= 0 else -swing
    return strongest + 1, float(-np.angle(lift) / (2 * np.pi))


class Motions:
    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.numbers: dict[object, int] = {
            key: n for name, n in rig.clip_numbers.items() for key in (name, n)
        }
        self.blends: dict[int, BoundBlend] = {}
        # By number, so REST finds the last: the name, and the end of the clock played once and looping.
        self.names: list[str | None] = [*(clip.name for clip in rig.clips), None]
        self.ends: list[tuple[float, float]] = [(end, end) for end in rig.durations.tolist()]
        self._ends = np.array(self.ends)
        # Characters often differ only in the speeds at which their clips are placed, and are mixed together.
        self._first_with_layout: dict[object, int] = {}
        # By number: the first blend with its layout (REST for a clip), and its places along a line.
        self._firsts = np.full(len(self.ends), REST)
        self._stops = np.zeros((len(self.ends), 1))

    def number(self, wanted: str | int | Blend) -> int:
        try:
            return self.numbers[wanted]
        except (KeyError, TypeError):
            if not isinstance(wanted, Blend):
                return self.clip_number(wanted)
        number = len(self.ends) - 1
        first = self._first_with_layout.get(layout(wanted), number)
        bound = self.blends.get(first) or BoundBlend(wanted, self.rig)
        self._first_with_layout[layout(wanted)] = first
        self._firsts = np.insert(self._firsts, number, first)
        stops = sorted(x for x, _ in wanted._places)
        self._stops = np.pad(self._stops, ((0, 1), (0, max(len(stops) - self._stops.shape[1], 0))))
        self._stops[number, : len(stops)] = stops
        self.numbers[wanted], self.blends[number] = number, bound
        self.names.insert(REST, wanted.name)
        self.ends.insert(REST, (1.0, float(bound.cycles)))
        self._ends = np.array(self.ends)
        return number

    def blend(self, motion: int) -> Blend:
        if motion not in self.blends:
            playing = "nothing plays" if motion == REST else f"{self.names[motion]!r} is a plain clip"
            raise AnimationError(f"only a Blend has a parameter, and {playing}")
        return self.blends[motion].blend

    def clip_number(self, wanted: str | int) -> int:
        return index_of("clip", wanted, tuple(self.rig.clip_numbers))

    def ends_of(self, entries: Array) -> Array:
        result: Array = self._ends[entries[..., MOTION].astype(np.intp), entries[..., LOOP].astype(np.intp)]
        return result

    def mix(self, entries: Array) -> tuple[Mix, Array]:
        """What (n, FIELDS) entries play, and how fast their clocks run at a speed of 1."""
        motions, ones = entries[:, MOTION].astype(np.intp), np.ones(len(entries))
        if not self.blends or motions.max(initial=REST) < len(self.rig.clips):
            return Mix(motions[None], ones[None], entries[None, :, TIME], ones[None]), ones
        firsts, stops = self._firsts[motions], self._stops[motions]
        if (firsts == firsts[0]).all():
            return self.blends[int(firsts[0])].mix(entries, stops)
        mix = Mix(*(np.tile(row, (3, 1)) for row in (motions, ones, entries[:, TIME], ones)))
        mix.weights[1:] = 0
        for number in np.unique(firsts[firsts != REST]).tolist():
            which = np.flatnonzero(firsts == number)
            part, ones[which] = self.blends[number].mix(entries[which], stops[which])
            for whole, values in zip(mix, part, strict=True):
                whole[:, which] = values
        return mix, ones
