"""Where the frame's time goes. Each moment belongs to whatever was marked last."""

from __future__ import annotations

import functools
import time
from collections import defaultdict, deque
from collections.abc import Hashable
from pathlib import Path
from types import CodeType
from typing import Any

Name = tuple[str, str]

#: In the order of a frame.
GROUPS = ("Game", "Physics", "Animation", "Engine", "Drawing", "Inspector", "Waiting")
OWN_WORK: Name = "Inspector", "panels and lines"
ANIMATION: Name = "Animation", "poses"
HISTORY = 120  # frames
_AVERAGED = 30  # frames
_ENGINE_FOLDER = Path(__file__).parents[2]
_FEATURES = {"physics": "Physics", "collision": "Physics", "animation": "Animation"}


class Profiler:
    def __init__(self) -> None:
        #: The milliseconds of each group in each recent frame.
        self.history: deque[list[float]] = deque(maxlen=HISTORY)
        self._frames: deque[dict[Name, float]] = deque(maxlen=_AVERAGED)
        self._seconds: defaultdict[Hashable, float] = defaultdict(float)
        self._running: Hashable = None
        self._since = 0.0
        self._has_begun = False

    def mark(self, thing: Any) -> None:
        """`thing` is a (group, name), a function, or an object that stands for its class."""
        now = time.perf_counter()
        self._seconds[self._running] += now - self._since
        if thing.__class__ is not tuple:
            while thing.__class__ is functools.partial:
                thing = thing.func
            thing = getattr(thing, "__code__", None) or thing.__class__
        self._running, self._since = thing, now

    def end_frame(self) -> None:
        self.mark(())
        frame: defaultdict[Name, float] = defaultdict(float)
        groups = dict.fromkeys(GROUPS, 0.0)
        for key, seconds in self._seconds.items():
            if key:
                name = _name_of(key)
                frame[name] += seconds * 1000
                groups[name[0]] += seconds * 1000
        self._seconds.clear()
        # The first frame is only a part of one, and has the cost of opening.
        if self._has_begun:
            self._frames.append(frame)
            self.history.append(list(groups.values()))
        self._has_begun = True

    def timings(self) -> dict[str, dict[str, float]]:
        groups: dict[str, dict[str, float]] = {group: {} for group in GROUPS}
        for frame in self._frames:
            for (group, name), milliseconds in frame.items():
                groups[group][name] = groups[group].get(name, 0.0) + milliseconds / len(self._frames)
        return groups


@functools.lru_cache(maxsize=1024)
def _name_of(key: Any) -> Name:
    if isinstance(key, tuple):
        return key
    if isinstance(key, CodeType):
        name, file = key.co_qualname.rpartition("<locals>.")[2], Path(key.co_filename)
        group = "Engine" if file.is_relative_to(_ENGINE_FOLDER) else "Game"
        return group, f"lambda, {file.name}:{key.co_firstlineno}" if name == "<lambda>" else name
    if key.__name__ == "Scheduler":
        return "Game", "timers and tweens"
    if not key.__module__.startswith("klieg.engine."):
        return "Game", key.__name__
    return next(
        (_FEATURES[part] for part in key.__module__.split(".") if part in _FEATURES), "Engine"
    ), key.__name__
