"""The clocks of one layer of every copy of a model: what plays, how fast, and what is still fading out.

Calls about one copy go through the `cells` memoryviews, in plain floats; calls about many use the arrays.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.motions import (
    ELAPSED,
    FADE_RATE,
    FIELDS,
    LOOP,
    MOTION,
    SPEED,
    TIME,
    WEIGHT,
    Mix,
    Motions,
    X,
    Y,
)
from klieg.engine.gameplay.animation.rig import REST

# A copy's entry 0 is what plays. Each entry fades in over those behind it, so a fade can be interrupted.
DEPTH = 4
# After its entries come these.
PAUSED, FINISHED, JUST_STARTED, LAYER_WEIGHT = range(DEPTH * FIELDS, DEPTH * FIELDS + 4)
STRIDE = LAYER_WEIGHT + 1
_AT_REST = (REST, 0, 1, 0, 1, 0, 0, 0, 0) * DEPTH + (0, 0, 0, 1)

# Poses for (clips, times, which of the copies being posed).
Sample = Callable[[Array, Array, Array], Array]


class Step(NamedTuple):
    """What one `advance` played: a column for each entry that shows."""

    copies: Array
    # Whether the entry is the one that plays, not one that fades out.
    current: Array
    # The entry's part in its copy's pose.
    shares: Array
    loop: Array
    mix: Mix
    # Each clip's time at the end of the step, not wrapped. `mix.times` are those at its start.
    reached: Array
    from_start: Array
    finished: Array


class Track:
    def __init__(self, motions: Motions) -> None:
        self.motions = motions
        self.state: Array = np.zeros((0, STRIDE))
        self.grow(1)

    def grow(self, capacity: int) -> None:
        self.state = np.concatenate([self.state, np.tile(_AT_REST, (max(capacity - len(self.state), 0), 1))])
        self.entries = self.state[:, : DEPTH * FIELDS].reshape(-1, DEPTH, FIELDS)
        self.cells: Any = self.state.reshape(-1).data

    def reset(self, copies: Any) -> None:
        self.state[copies] = _AT_REST

    def start_one(self, copy: int, motion: int, speed: float, loop: bool, fade: float, place: Any) -> None:
        cells, at = self.cells, copy * STRIDE
        cells[at + FIELDS : at + PAUSED] = cells[at : at + PAUSED - FIELDS]
        cells[at + PAUSED - FIELDS + WEIGHT] = 1.0
        fading = (0.0, 1 / fade) if fade else (1.0, 0.0)
        cells[at : at + FIELDS] = array("d", (motion, 0.0, speed, loop, *fading, 0.0, *place))
        cells[at + PAUSED] = 0.0

    def start(self, copies: Array, motion: int, speeds: Any, loop: bool, fade: float, places: Any) -> None:
        self.entries[copies, 1:] = self.entries[copies, :-1]
        self.entries[copies, -1, WEIGHT] = 1
        self.entries[copies, 0] = (motion, 0, 1, loop, not fade, 1 / fade if fade else 0, 0, 0, 0)
        self.state[copies, SPEED], self.state[copies, X : Y + 1] = speeds, places
        self.state[copies, PAUSED] = 0

    def seek_one(self, copy: int, time: float) -> None:
        cells, at = self.cells, copy * STRIDE
        motion, loop = int(cells[at + MOTION]), int(cells[at + LOOP])
        end = self.motions.ends[motion][loop]
        # Unlike a running clock, a seek to the very end stays there.
        cells[at + TIME] = time % end if loop and end and time != end else min(max(time, 0.0), end)
        if blend := self.motions.blends.get(motion):
            cells[at + ELAPSED] = time * blend.longest
        cells[at + FINISHED], cells[at + JUST_STARTED] = 0.0, 1.0

    def seek(self, copies: Array, times: Array) -> None:
        entries = self.entries[copies, 0]
        ends = self.motions.ends_of(entries)
        self.state[copies, TIME] = np.where(times == ends, ends, _kept_in(times, ends, entries[:, LOOP] > 0))
        for number, blend in self.motions.blends.items():
            playing = entries[:, MOTION] == number
            self.state[copies[playing], ELAPSED] = times[playing] * blend.longest
        self.state[copies, FINISHED : JUST_STARTED + 1] = 0, 1

    def advance(self, dt: float) -> tuple[Step | None, Array]:
        """Run the clocks. Return what was played, and the copies whose pose has changed."""
        state, weights = self.state, self.entries[:, :, WEIGHT]
        showing = np.ones(weights.shape, bool)
        np.logical_and.accumulate(weights[:, :-1] < 1, axis=1, out=showing[:, 1:])
        showing[(state[:, PAUSED] > 0) | ((state[:, MOTION] == REST) & ~showing[:, 1])] = False
        copies, depths = np.nonzero(showing)
        if not len(copies):
            return None, copies
        entries, current = self.entries[copies, depths], depths == 0
        mix, rates = self.motions.mix(entries)
        before, ends, loop = entries[:, TIME], self.motions.ends_of(entries), entries[:, LOOP] > 0
        played = entries[:, SPEED] * dt
        reached = before + played * rates
        after = entries.copy()
        after[:, TIME] = np.where(reached == before, before, _kept_in(reached, ends, loop))
        after[:, ELAPSED] += played
        after[:, WEIGHT] = np.minimum(entries[:, WEIGHT] + entries[:, FADE_RATE] * dt, 1)
        self.entries[copies, depths] = after

        moving = current & (played != 0)
        once = moving & ~loop & (entries[:, MOTION] != REST)
        at_end = np.where(played > 0, reached >= ends - 1e-9, reached <= 1e-9)
        finished = once & at_end & (state[copies, FINISHED] == 0)
        state[copies[once], FINISHED] = at_end[once]
        from_start = state[copies, JUST_STARTED] > 0
        state[copies[moving], JUST_STARTED] = 0

        shares = after[:, WEIGHT]
        if not current.all():
            shares = shares * np.where(current, 1, np.cumprod(1 - weights, axis=1)[copies, depths - 1])
        blending = moving & loop & (entries[:, MOTION] >= len(self.motions.rig.clips))
        changed = copies[(after[:, TIME] != before) | ~current | blending]
        ahead = mix.times + mix.rates * played
        return Step(copies, current, shares, loop, mix, ahead, from_start, finished), changed

    def poses(self, copies: Array, sample: Sample, which: Array | None = None, depth: int = 0) -> Array:
        which = np.arange(len(copies)) if which is None else which
        entries, rig = self.entries[copies[which], depth], self.motions.rig
        mix = self.motions.mix(entries)[0]
        ranks = np.flatnonzero(mix.weights.any(axis=1))
        samples = [sample(mix.clips[rank], mix.times[rank], which) for rank in ranks]
        poses = samples[0] if len(ranks) == 1 else rig.average(samples, mix.weights[ranks])
        fading = np.flatnonzero(entries[:, WEIGHT] < 1)
        if len(fading):
            behind = self.poses(copies, sample, which[fading], depth + 1)
            poses[:, fading] = rig.blend(behind, poses.take(fading, axis=1), entries[fading, WEIGHT])
        return poses


def _kept_in(times: Array, ends: Array, loop: Array) -> Array:
    return np.where(loop & (ends > 0), times % np.where(ends > 0, ends, 1), np.clip(times, 0, ends))
