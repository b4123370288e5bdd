"""Functions to call when a clip passes a moment."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.track import Step

# A stalled frame or a tiny clip must not turn into thousands of calls.
_MOST_REPEATS = 16
_SLACK = 1e-9


@dataclass(eq=False)
class Event:
    """`clip` None stands for any clip, and `time` None for the end of one that does not loop."""

    clip: int | None
    time: float | None
    callback: Callable[[], object]


def passes(moment: float, before: float, after: float, period: float, *, from_start: bool) -> list[float]:
    """How far into a step each passing of `moment` came. `period` is 0 for a clip that does not loop.

    A step includes its end, and its start only if it is the first after `play` or `seek`.
    """
    if before == after:
        return []
    distance = (moment - before) * math.copysign(1, after - before)
    # The slack keeps the rounding of summed steps from passing a moment twice, or never.
    earliest, latest = -_SLACK if from_start else _SLACK, abs(after - before) + _SLACK
    if not period:
        return [distance] if earliest < distance <= latest else []
    first = distance + period * (math.floor((earliest - distance) / period) + 1)
    if from_start and first <= _SLACK and moment != before:
        # The other end of the loop, which is not reached until a lap has gone by.
        first += period
    laps = min(math.floor((latest - first) / period) + 1, _MOST_REPEATS)
    return [first + lap * period for lap in range(laps)]


def due_events(
    listeners: dict[int, list[Event]], step: Step, durations: Array
) -> Iterator[tuple[list[Event], Event]]:
    """The events that a step passed, in order, each with the list that holds it.

    Of a blend's clips, only the one with most weight is heard, so that a footstep sounds once.
    """
    columns = np.flatnonzero(step.current)
    at = step.mix.weights[:, columns].argmax(axis=0), columns
    clips = step.mix.clips[at]
    periods = durations[clips] * step.loop[columns]
    fields = (
        step.copies[columns],
        clips,
        step.mix.times[at],
        step.reached[at],
        periods,
        step.from_start[columns],
        step.finished[columns],
    )
    for copy, clip, before, after, period, from_start, finished in zip(
        *(each.tolist() for each in fields), strict=True
    ):
        if not (events := listeners.get(copy)):
            continue
        timed = [
            (when, event)
            for event in events
            if event.clip == clip and event.time is not None
            for when in passes(event.time, before, after, period, from_start=from_start)
        ]
        if timed:
            yield from ((events, event) for _, event in sorted(timed, key=lambda pair: pair[0]))
        if finished:
            yield from (
                (events, event) for event in events if event.time is None and event.clip in (None, clip)
            )
