"""The clocks of every copy of one model: what plays, how fast, and what is still fading out."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.rig import REST, Rig

# Layer 0 is the clip that plays. Each layer fades in over those behind it, so a fade can be interrupted.
LAYERS = 4
_LAYER = np.dtype(
    [("clip", "i8"), ("time", "f8"), ("speed", "f8"), ("loop", "?"), ("weight", "f8"), ("fade_rate", "f8")],
    align=True,
)
_STATE = np.dtype([("paused", "?"), ("finished", "?"), ("just_started", "?"), ("dirty", "?")])
_AT_REST = (REST, 0.0, 1.0, False, 1.0, 0.0)


class Playback:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self.layers: Array = np.zeros((0, LAYERS), _LAYER)
        self.state: Array = np.zeros(0, _STATE)

    @property
    def current(self) -> Array:
        return self.layers[:, 0]

    def grow(self, capacity: int) -> None:
        added = capacity - len(self.state)
        self.layers = np.concatenate([self.layers, np.full((added, LAYERS), np.array(_AT_REST, _LAYER))])
        self.state = np.concatenate([self.state, np.zeros(added, _STATE)])

    def reset(self, copies: Any) -> None:
        self.layers[copies] = _AT_REST
        self.state[copies] = (False, False, False, False)

    def start(self, copies: Array, clip: int, *, times: Any, speeds: Any, loop: bool, fade: float) -> None:
        self.layers[copies, 1:] = self.layers[copies, :-1]
        self.layers["weight"][copies, -1] = 1
        self.current[copies] = (clip, 0.0, 1.0, loop, 0.0 if fade else 1.0, 1 / fade if fade else 0.0)
        self.current["speed"][copies] = speeds
        self.state["paused"][copies] = False
        self.seek(copies, times)

    def seek(self, copies: Array, times: Any) -> None:
        layers = self.current[copies]
        ends = self._rig.durations[layers["clip"]]
        # Unlike a running clock, a seek to the very end stays there.
        wanted = np.broadcast_to(times, len(copies))
        self.current["time"][copies] = np.where(wanted == ends, ends, _kept_in(wanted, ends, layers["loop"]))
        self.state["finished"][copies] = False
        self.state["just_started"][copies] = self.state["dirty"][copies] = True

    def advance(self, dt: float) -> tuple[Array, Array, Array]:
        """Return each copy's time before, its time after but not wrapped, and who has just finished."""
        layers, running = self.layers, ~self.state["paused"]
        steps = (running * dt)[:, None]
        before, ends = layers["time"].copy(), self._rig.durations[layers["clip"]]
        reached = before + layers["speed"] * steps
        layers["time"] = np.where(reached == before, before, _kept_in(reached, ends, layers["loop"]))
        fading = layers["weight"][:, 0] < 1
        layers["weight"] = np.minimum(layers["weight"] + layers["fade_rate"] * steps, 1)
        self.state["dirty"] |= (layers["time"][:, 0] != before[:, 0]) | (fading & running)

        current = self.current
        once = ~current["loop"] & (current["clip"] != REST) & running & (current["speed"] * dt != 0)
        at_end = np.where(current["speed"] > 0, reached[:, 0] >= ends[:, 0] - 1e-9, reached[:, 0] <= 1e-9)
        finished = once & at_end & ~self.state["finished"]
        self.state["finished"] = np.where(once, at_end, self.state["finished"])
        return before[:, 0], reached[:, 0], np.flatnonzero(finished)

    def poses(self, copies: Array, layer: int = 0) -> Array:
        layers = self.layers[copies, layer]
        poses = self._rig.sample(layers["clip"], layers["time"])
        fading = np.flatnonzero(layers["weight"] < 1)
        if len(fading):
            behind = self.poses(copies[fading], layer + 1)
            poses[:, fading] = self._rig.blend(behind, poses[:, fading], layers["weight"][fading])
        return poses


def _kept_in(times: Array, ends: Array, loop: Array) -> Array:
    return np.where(loop & (ends > 0), times % np.where(ends > 0, ends, 1), np.clip(times, 0, ends))
