"""Playing clips on one spawned model: what its animator and each of its layers have in common."""

from __future__ import annotations

from typing import Any

from klieg.engine.core.errors import number
from klieg.engine.gameplay.animation.blend import Blend
from klieg.engine.gameplay.animation.crowd import DRIFTED, JUMPED, Crowd
from klieg.engine.gameplay.animation.motions import LOOP, MOTION, SPEED, TIME, X, Y
from klieg.engine.gameplay.animation.rig import REST
from klieg.engine.gameplay.animation.track import FINISHED, LAYER_WEIGHT, PAUSED, STRIDE, Track
from klieg.engine.scene.entity import Entity, row_of
from klieg.shaders.attributes import KnownAttributes


class Player(KnownAttributes):
    def __init__(self, _root: Entity, crowd: Crowd, copy: int, track: Track) -> None:
        self._root, self._crowd, self._copy, self._track = _root, crowd, copy, track
        self._motions = crowd.motions

    def _at(self) -> int:
        """Where its cells start in the track's."""
        row_of(self._root)
        return self._copy * STRIDE

    def _motion(self) -> int:
        return int(self._track.cells[self._at() + MOTION])

    def play(
        self,
        clip: str | int | Blend = 0,
        *,
        loop: bool = True,
        speed: float = 1.0,
        fade: float = 0.0,
        time: float | None = None,
        parameter: float | tuple[float, float] | None = None,
    ) -> None:
        """Start `clip`, or a `Blend`, fading over `fade` seconds. Without `loop`, it holds its last pose.

        One that is running already carries on, so this may be called every frame. `time`, in seconds,
        restarts it there. `speed` multiplies its rate. `parameter` is the place in a blend; it starts at 0.
        """
        at, track, motion = self._at(), self._track, self._motions.number(clip)
        if speed.__class__ is not float or speed - speed:
            speed = number("speed", speed)
        if fade.__class__ is not float or not 0 <= fade < 1e300:
            fade = number("fade", fade, least=0)
        place = None if parameter is None else self._place(motion, parameter)
        cells = track.cells
        if time is None and cells[at + MOTION] == motion and not cells[at + FINISHED]:
            cells[at + SPEED], cells[at + LOOP], cells[at + PAUSED] = speed, 1.0 if loop else 0.0, 0.0
            if place is not None:
                self._move_to(at, place)
            return
        start = number("time", time) if time is not None else self._motions.ends[motion][0] * (speed < 0)
        track.start_one(self._copy, motion, speed, bool(loop), fade, place or (0.0, 0.0))
        track.seek_one(self._copy, start)
        self._crowd.dirty_cells[self._copy] = JUMPED

    def stop(self, fade: float = 0.0) -> None:
        """Return to the rest pose, or for a layer to what is under it, over `fade` seconds."""
        fade = number("fade", fade, least=0)
        if self._motion() != REST or not fade:
            self._track.start_one(self._copy, REST, 1.0, False, fade, (0.0, 0.0))
            self._crowd.dirty_cells[self._copy] = JUMPED

    def seek(self, time: float) -> None:
        """Jump to a time in the clip, in seconds. Events and root motion on the way are skipped."""
        self._at()
        self._track.seek_one(self._copy, number("time", time))
        self._crowd.dirty_cells[self._copy] = JUMPED

    @property
    def clip(self) -> str | None:
        """The name of the clip or blend last played, or None at rest."""
        return self._motions.names[self._motion()]

    @property
    def duration(self) -> float:
        """That clip's length in seconds. For a blend, 1: its time counts cycles."""
        return self._motions.ends[self._motion()][0]

    @property
    def playing(self) -> bool:
        """Whether a clip is running: not paused, and not at the end of a single run."""
        at, cells = self._at(), self._track.cells
        return bool(cells[at + MOTION] != REST and not cells[at + PAUSED] and not cells[at + FINISHED])

    @property
    def time(self) -> float:
        """Seconds into the clip, or cycles into the blend. Assigning is `seek`."""
        return float(self._track.cells[self._at() + TIME])

    @time.setter
    def time(self, value: float) -> None:
        self.seek(value)

    @property
    def speed(self) -> float:
        """The clip's rate; a negative one runs it backwards."""
        return float(self._track.cells[self._at() + SPEED])

    @speed.setter
    def speed(self, value: float) -> None:
        self._track.cells[self._at() + SPEED] = number("speed", value)

    @property
    def loop(self) -> bool:
        """Whether the clip starts again at its end."""
        return bool(self._track.cells[self._at() + LOOP])

    @loop.setter
    def loop(self, value: bool) -> None:
        at, cells = self._at(), self._track.cells
        cells[at + LOOP] = 1.0 if value else 0.0
        if value:
            cells[at + FINISHED] = 0.0

    @property
    def paused(self) -> bool:
        """While true, the clip and any cross-fade stand still. Other layers carry on."""
        return bool(self._track.cells[self._at() + PAUSED])

    @paused.setter
    def paused(self, value: bool) -> None:
        self._track.cells[self._at() + PAUSED] = 1.0 if value else 0.0

    @property
    def parameter(self) -> Any:
        """The place in the blend that plays: a number, or two. None if no blend does."""
        at, cells, bound = self._at(), self._track.cells, self._motions.blends.get(self._motion())
        if bound is None:
            return None
        return cells[at + X] if bound.blend._dimensions == 1 else (cells[at + X], cells[at + Y])

    @parameter.setter
    def parameter(self, value: Any) -> None:
        self._move_to(self._copy * STRIDE, self._place(self._motion(), value))

    def _place(self, motion: int, parameter: Any) -> tuple[float, float]:
        return self._motions.blend(motion)._place("parameter", parameter)

    def _move_to(self, at: int, place: tuple[float, float]) -> None:
        cells = self._track.cells
        if (cells[at + X], cells[at + Y]) != place:
            cells[at + X], cells[at + Y] = place
            self._crowd.dirty_cells[self._copy] |= DRIFTED

    @property
    def clip_weights(self) -> dict[str, float]:
        """Each clip's share of the blend that plays; for a plain clip, its name and 1."""
        self._at()
        mix = self._motions.mix(self._track.entries[[self._copy], 0])[0]
        shares: dict[str, float] = {}
        for clip, weight in zip(mix.clips[:, 0].tolist(), mix.weights[:, 0].tolist(), strict=True):
            if weight and (name := self._motions.names[clip]) is not None:
                shares[name] = shares.get(name, 0.0) + weight
        return shares


class AnimationLayer(Player):
    """Plays clips over the animator's own, on a clock of its own. `Animator.add_layer` makes one."""

    @property
    def weight(self) -> float:
        """How much of the layer shows, from 0 to 1."""
        return float(self._track.cells[self._at() + LAYER_WEIGHT])

    @weight.setter
    def weight(self, value: float) -> None:
        self._track.cells[self._at() + LAYER_WEIGHT] = number("weight", value, least=0, most=1)
        self._crowd.dirty_cells[self._copy] |= DRIFTED
