"""Driving the animators of many copies of one model with arrays."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from klieg.engine.core.errors import SettingError, StaleEntityError, number
from klieg.engine.core.maths.arrays import Array, read_only
from klieg.engine.gameplay.animation.animator import Animator
from klieg.engine.gameplay.animation.blend import Blend
from klieg.engine.gameplay.animation.crowd import DRIFTED, JUMPED, Crowd
from klieg.engine.gameplay.animation.layers import Mask, layer_settings
from klieg.engine.gameplay.animation.motions import LOOP, MOTION, SPEED, TIME, X, Y
from klieg.engine.gameplay.animation.rig import REST
from klieg.engine.gameplay.animation.track import FINISHED, LAYER_WEIGHT, PAUSED, Track
from klieg.engine.scene.entity import Entity, row_of
from klieg.engine.scene.graph import SceneGraph, graph_of
from klieg.shaders.attributes import KnownAttributes


class _Members(NamedTuple):
    crowd: Crowd
    graph: SceneGraph
    copies: Array
    # The rows of their roots, and those rows' generations while they live.
    roots: Array
    generations: Array


class PlayerGroup(KnownAttributes):
    def __init__(self, _members: _Members, track: Track) -> None:
        self._members, self._track = _members, track
        self._crowd, self._copies = _members.crowd, _members.copies

    def __len__(self) -> int:
        return len(self._copies)

    def _living(self) -> Array:
        alive: Array = self._members.graph.generation[self._members.roots] == self._members.generations
        if not alive.any():
            raise StaleEntityError("every entity of this group was destroyed")
        return alive

    def _living_copies(self) -> Array:
        result: Array = self._copies[self._living()]
        return result

    def _each(self, name: str, value: Any, *shape: int) -> Array:
        try:
            values = np.broadcast_to(np.asarray(value, np.float64), (len(self), *shape))
        except (TypeError, ValueError):
            one = "a pair of numbers" if shape else "a number"
            raise SettingError(f"{name} must be {one}, or one for each of the {len(self)} members") from None
        if not np.isfinite(values).all():
            raise SettingError(f"{name} must be finite")
        return values[self._living()]

    def _places(self, motion: int, parameters: Any) -> Array:
        if self._crowd.motions.blend(motion)._dimensions == 2:
            return self._each("parameters", parameters, 2)
        return self._each("parameters", parameters)[:, None] * (1, 0)

    def play(
        self,
        clip: str | int | Blend = 0,
        *,
        loop: bool = True,
        speeds: Any = 1.0,
        fade: float = 0.0,
        times: Any = None,
        parameters: Any = None,
    ) -> None:
        """As `Animator.play`, with one `clip`, `loop` and `fade` for every member.

        `speeds`, `times` (seconds) and `parameters` each hold a value for every member, or one for all.
        """
        track, copies, motion = self._track, self._living_copies(), self._crowd.motions.number(clip)
        speeds, fade = self._each("speeds", speeds), number("fade", fade, least=0)
        places = np.zeros((len(copies), 2)) if parameters is None else self._places(motion, parameters)
        if times is None:
            running = (track.state[copies, MOTION] == motion) & (track.state[copies, FINISHED] == 0)
            carrying_on = copies[running]
            track.state[carrying_on, SPEED], track.state[carrying_on, LOOP] = speeds[running], bool(loop)
            track.state[carrying_on, PAUSED] = 0
            if parameters is not None:
                track.state[carrying_on, X : Y + 1] = places[running]
                self._crowd.dirty[carrying_on] |= DRIFTED
            copies, speeds, places = copies[~running], speeds[~running], places[~running]
            times = np.where(speeds < 0, self._crowd.motions.ends[motion][0], 0.0)
        else:
            times = self._each("times", times)
        if len(copies):
            track.start(copies, motion, speeds, bool(loop), fade, places)
            track.seek(copies, times)
            self._crowd.dirty[copies] = JUMPED

    def stop(self, fade: float = 0.0) -> None:
        """As `Animator.stop`, for every member."""
        copies, fade = self._living_copies(), number("fade", fade, least=0)
        if fade:
            copies = copies[self._track.state[copies, MOTION] != REST]
        self._track.start(copies, REST, 1.0, False, fade, 0.0)
        self._crowd.dirty[copies] = JUMPED

    def _read(self, field: int) -> Array:
        return read_only(np.where(self._living(), self._track.state[self._copies, field], 0))

    @property
    def times(self) -> Array:
        """Seconds into each member's clip, or cycles into its blend. Assign a whole array to change them."""
        return self._read(TIME)

    @times.setter
    def times(self, value: Any) -> None:
        self._track.seek(self._living_copies(), self._each("times", value))
        self._crowd.dirty[self._living_copies()] = JUMPED

    @property
    def speeds(self) -> Array:
        """Each member's rate. Assign a whole array to change them."""
        return self._read(SPEED)

    @speeds.setter
    def speeds(self, value: Any) -> None:
        self._track.state[self._living_copies(), SPEED] = self._each("speeds", value)

    def _blending(self) -> tuple[Array, int]:
        """Which living members play a blend, and the number of one of those blends."""
        motions = self._track.state[self._living_copies(), MOTION]
        return motions >= len(self._crowd.rig.clips), int(motions.max())

    @property
    def parameters(self) -> Array:
        """Each member's place in its blend: (n,) or (n, 2). Assigning skips members with a plain clip."""
        bound = self._crowd.motions.blends.get(self._blending()[1])
        if bound is not None and bound.blend._dimensions == 2:
            return read_only(np.column_stack([self._read(X), self._read(Y)]))
        return self._read(X)

    @parameters.setter
    def parameters(self, value: Any) -> None:
        blending, motion = self._blending()
        copies = self._living_copies()[blending]
        self._track.state[copies, X : Y + 1] = self._places(motion, value)[blending]
        self._crowd.dirty[copies] |= DRIFTED


class AnimationLayerGroup(PlayerGroup):
    """One layer of every member of an `AnimatorGroup`, whose `add_layer` makes it."""

    @property
    def weights(self) -> Array:
        """How much of the layer shows on each member, from 0 to 1. Assign a whole array to change them."""
        return self._read(LAYER_WEIGHT)

    @weights.setter
    def weights(self, value: Any) -> None:
        weights, copies = self._each("weights", value), self._living_copies()
        if weights.min() < 0 or weights.max() > 1:
            raise SettingError("weights must be from 0 to 1")
        self._track.state[copies, LAYER_WEIGHT] = weights
        self._crowd.dirty[copies] |= DRIFTED


class AnimatorGroup(PlayerGroup):
    """The animators of many copies of one model, driven as arrays: `AnimatorGroup(scene.spawn_many(...))`.

    Each array has an entry for each member, or is one value for all. Destroyed members are skipped.
    """

    def __init__(self, entities: Iterable[Entity]) -> None:
        animators: list[Animator] = [entity.animator for entity in entities]
        if not animators or any(each._crowd is not animators[0]._crowd for each in animators):
            raise SettingError("an AnimatorGroup takes one or more copies of one model, in one scene")
        crowd, graph = animators[0]._crowd, graph_of(animators[0]._root)
        copies, roots = np.array([(each._copy, row_of(each._root)) for each in animators]).T
        super().__init__(_Members(crowd, graph, copies, roots, graph.generation[roots]), crowd.base)
        self._animators = animators

    def _living_members(self) -> list[Animator]:
        return [each for each, alive in zip(self._animators, self._living(), strict=True) if alive]

    def add_layer(
        self, name: str, *, mask: Mask = None, additive: bool = False, reference: str | int | None = None
    ) -> AnimationLayerGroup:
        """Give every member a layer, which each also finds in its own `layers`.

        `name`, `mask`, `additive` and `reference` are those of `Animator.add_layer`.
        """
        members, settings = (
            self._living_members(),
            layer_settings(self._crowd.motions, mask, additive, reference),
        )
        track = self._crowd.layer(max(each._height_for(name) for each in members), settings)
        for each in members:
            each._join(name, track)
        return AnimationLayerGroup(self._members, track)

    def set_root_motion(
        self,
        enabled: bool = True,
        *,
        joint: str | None = None,
        turn: bool = False,
        vertical: bool = False,
        move: bool = True,
    ) -> None:
        """Set every member's root motion.

        `enabled`, `joint`, `turn`, `vertical` and `move` are those of `Animator.set_root_motion`.
        """
        for each in self._living_members():
            each.set_root_motion(enabled, joint=joint, turn=turn, vertical=vertical, move=move)

    @property
    def root_velocities(self) -> Array:
        """(n, 3): each member's `root_velocity`."""
        return read_only(self._crowd.travel.velocities[self._copies, :3] * self._living()[:, None])
