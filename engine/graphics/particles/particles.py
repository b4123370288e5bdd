"""A particle system: its emitter and its clock."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any, Self, Unpack

import numpy as np

from klieg.engine.core.errors import SettingError, integer
from klieg.engine.core.maths.color import ColorLike, to_rgba
from klieg.engine.core.maths.rotation import between, rotate
from klieg.engine.core.maths.vector import Vec3, VectorLike, to_direction
from klieg.engine.graphics.particles import presets
from klieg.engine.graphics.particles.launches import (
    STILL,
    UNTURNED,
    Launch,
    Quaternion,
    Triple,
    packed_tint,
    scrambled,
)
from klieg.engine.graphics.particles.pool import MOST_EMITTERS, ParticleState
from klieg.engine.graphics.particles.recipe import chains_of
from klieg.engine.graphics.particles.settings import (
    DEFAULTS,
    MOST_PARTICLES,
    ParticleOptions,
    ParticleSettings,
    life_span,
)
from klieg.engine.graphics.particles.sharing import Emitter, ParticleBatch, Sharing, samples_of
from klieg.engine.rendering.drawable import Drawable, configure_from
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.node import point_of
from klieg.engine.scene.scene import Scene

# Keeps a birth that falls on the boundary of two frames in the later one, whatever the rounding.
_HAIR = 1e-6


class Particles(ParticleSettings):
    """An emitter, and its particles, which live on the GPU. Add it to a scene.

    Every keyword is also an attribute that can change at any time. With `count` and no `rate` it is a
    single burst. See docs/particles.md.
    """

    batch_type = ParticleBatch
    prepares_while_hidden = True
    _sharing: Sharing | None

    def __init__(self, position: VectorLike | None = None, **options: Unpack[ParticleOptions]) -> None:
        given: dict[str, Any] = {**options} if position is None else {**options, "position": position}
        defaults = {"position": STILL, **DEFAULTS} | ({"rate": 0.0} if given.get("count") else {})
        configure_from(self, defaults, given)
        self._check_population()
        self._complete = True
        self._chains = list(self._lineages())
        self._family = list(dict.fromkeys(chain[-1] for chain in self._chains))
        self._reset()

    @classmethod
    def fire(cls, position: VectorLike | None = None, **options: Unpack[ParticleOptions]) -> Self:
        """Flames about a metre high at `position`. `options` are those of `Particles`; `scale` resizes it."""
        return cls._preset(presets.FIRE, position, options)

    @classmethod
    def smoke(cls, position: VectorLike | None = None, **options: Unpack[ParticleOptions]) -> Self:
        """A slow grey plume from `position`. `options` are those of `Particles`."""
        return cls._preset(presets.SMOKE, position, options)

    @classmethod
    def sparks(cls, position: VectorLike | None = None, **options: Unpack[ParticleOptions]) -> Self:
        """A fountain of hot streaks from `position`. Give a `floor` in `options` for them to bounce on."""
        return cls._preset(presets.SPARKS, position, options)

    @classmethod
    def rain(cls, position: VectorLike | None = None, **options: Unpack[ParticleOptions]) -> Self:
        """Rain over 30 x 30 metres, from `position` (by default 12 metres up), that splashes on `floor`.

        `options` are those of `Particles`.
        """
        return cls._preset(presets.RAIN, position, options)

    @classmethod
    def fireworks(cls, position: VectorLike | None = None, **options: Unpack[ParticleOptions]) -> Self:
        """Rockets that climb some 15 metres and burst into trailing stars, each in its own colour.

        They start at `position`. `options` are those of `Particles`.
        """
        return cls._preset(presets.FIREWORKS, position, options)

    @classmethod
    def _preset(cls, preset: dict[str, Any], position: VectorLike | None, options: Any) -> Self:
        children = [cls._preset(child, None, {}) for child in preset.get("sub_emitters", ())]
        settings: Any = preset | {"sub_emitters": children} | ({"rate": 0.0} if options.get("count") else {})
        settings |= options | ({} if position is None else {"position": position})
        return cls(**settings)

    def burst(
        self,
        count: int,
        position: VectorLike | Entity | None = None,
        *,
        direction: VectorLike | None = None,
        color: ColorLike | None = None,
    ) -> None:
        """Give birth to `count` particles now, at the emitter or at `position`, a world point or an entity.

        `direction`, in the world, and the tint `color` hold for this burst alone.
        """
        size = integer("count", count, least=0)
        self._check_population(size)
        tint = 0 if color is None else packed_tint(to_rgba(color))
        origin, turn = self._pose()
        place = origin if position is None else point_of(position)
        aim = None if direction is None else to_direction("direction", direction)
        if self.space == "local":
            back = (-turn[0], -turn[1], -turn[2], turn[3])
            place, aim, turn = rotate(back, Vec3(*place) - origin), aim and rotate(back, aim), UNTURNED
        if aim is not None:
            turn = between((0, 1, 0) if self.direction == "outward" else self.direction, aim)
        x, y, z = place
        velocity = self._velocity if position is None else STILL
        self._launch(size, self._clock, 0.0, (x, y, z), velocity, turn, tint)

    def clear(self) -> None:
        """Kill every particle now."""
        self._emitter.launches.clear()
        self._busy_until = -math.inf
        if self._sharing is not None:
            self._sharing.clear(self._emitter)

    @property
    def active(self) -> bool:
        """Whether it emits, or a particle of it or of a sub-emitter may still be alive."""
        return self._emits() or self._clock <= self._busy_until or (not self._started and self.count > 0)

    def read(self, sub_emitter: Particles | None = None) -> ParticleState:
        """Its live particles, or those of a sub-emitter, as of the last frame. This waits for the GPU."""
        wanted = sub_emitter or self
        if wanted not in self._family:
            raise SettingError("read takes one of this system's sub_emitters, or one of theirs")
        group, slot = self._emitter.group, self._emitter.slot
        drawings = group.drawings if group and group.kept >> slot & 1 else []
        found = [
            drawing.pool.read(slot)
            for drawing, chain in zip(drawings, self._chains, strict=False)
            if chain[-1] is wanted
        ]
        rows = np.concatenate([np.empty((0, 8), np.float32), *found])
        positions, velocities = rows[:, :3], rows[:, 4:7]
        if self.space == "local":
            origin, turn = self._placed
            axes = np.array([rotate(turn, axis) for axis in np.identity(3)])
            positions, velocities = positions @ axes + origin, velocities @ axes
        return ParticleState(positions, velocities, rows[:, 3], rows[:, 7])

    def on_added(self, scene: Scene) -> None:
        self._sharing = graph_of(scene).system(Sharing)
        self._describe()

    def on_removed(self) -> None:
        if self._sharing is not None:
            self._sharing.forget(self._emitter)
        self._reset()

    def _reset(self) -> None:
        self._sharing = None
        self._emitter = Emitter()
        self._described: list[int] = []
        self._clock = 0.0
        self._busy_until = -math.inf
        self._started = False
        self._born = 0
        # The share of the interval between births that is left until the next.
        self._due = 0.0
        self._trail: Triple | None = None
        self._velocity = STILL
        self._placed: tuple[Triple, Quaternion] = tuple(self.position), UNTURNED  # type: ignore[assignment]

    def _pose(self) -> tuple[Triple, Quaternion]:
        """The emitter in the world. A parent that is gone leaves it where it last was."""
        if not self.orphaned:
            x, y, z = self.world_position
            self._placed = (x, y, z), self.world_quaternion
        return self._placed

    def _emits(self) -> bool:
        if not (self.rate and self.emitting):
            return False
        return not self.orphaned and (self.duration is None or self._clock < self.duration)

    def _launch(
        self,
        size: int,
        time: float,
        interval: float,
        place: Triple,
        velocity: Triple,
        turn: Quaternion,
        tint: int = 0,
    ) -> None:
        if size <= 0:
            return
        key = (scrambled(self.seed) + self._born) & 0xFFFFFFFF
        launch, span = Launch(size, time, interval, place, velocity, turn, key, tint), self._longest_span()
        self._born += size
        self._busy_until = max(self._busy_until, launch.end + span)
        launches = self._emitter.launches
        launches.append(launch)
        # While nothing is drawn, as in a minimised window, they would pile up.
        while launches and launches[0].end + span < self._clock:
            launches.popleft()

    def _longest_span(self) -> float:
        return max(map(life_span, self._chains)) if self._children else float(self.life[1])

    def on_tick(self, dt: float) -> None:
        if not self._started:
            self._started = True
            if self.count:
                self.burst(self.count)
            if self.prewarm and self._emits():
                self._emit(-self.prewarm, self.prewarm)
        if not self._emits():
            if self.inherit_velocity:
                if dt:
                    self._travel(dt)
            elif self._trail is not None:
                self._trail, self._velocity = None, STILL
            if (self.orphaned or (self._born and self.auto_remove)) and self._clock > self._busy_until:
                self.destroy()
                return
        elif dt:
            self._emit(self._clock, dt)
        self._clock += dt

    def _travel(self, dt: float) -> tuple[Triple, Quaternion]:
        """Measure the emitter's velocity. Returns where it was `dt` seconds ago, and how it is turned."""
        (x, y, z), turn = (STILL, UNTURNED) if self.space == "local" else self._pose()
        x0, y0, z0 = self._trail or (x, y, z)
        self._trail = x, y, z
        self._velocity = (x - x0) / dt, (y - y0) / dt, (z - z0) / dt
        return (x0, y0, z0), turn

    def _emit(self, start: float, dt: float) -> None:
        """Steady emission over `dt` seconds, spread along the way that the emitter has come."""
        (x0, y0, z0), turn = self._travel(dt)
        vx, vy, vz = self._velocity
        rate, duration, due = self.rate, self.duration, self._due
        expected = rate * (dt if duration is None else min(dt, duration - start))
        size = max(math.ceil(expected - due - _HAIR), 0)
        self._due = due + size - expected
        # After a long step, most of those born in it are dead already.
        missed = min(max(int(rate * (dt - self._longest_span())) - 1, 0), size)
        self._born += missed
        wait = (due + missed) / rate
        place = x0 + vx * wait, y0 + vy * wait, z0 + vz * wait
        self._launch(size - missed, start + wait, min(1 / rate, dt), place, self._velocity, turn)

    def _describe(self) -> None:
        revisions = [member.revision for member in self._family]
        if revisions != self._described and self._sharing is not None:
            self._described = revisions
            self._sharing.describe(self._emitter, chains_of(self), self.layer)

    def warm_up_samples(self) -> list[Drawable]:
        self._describe()
        return [] if self._sharing is None else samples_of(self._sharing, self._emitter)

    def batch_key(self) -> Hashable:
        emitter = self._emitter
        if not (emitter.launches or (emitter.group is not None and emitter.group.held)):
            return None
        self._describe()
        if emitter.group is None and emitter.launches and self._sharing is not None:
            born = sum(launch.size for launch in emitter.launches)
            self._sharing.join(emitter, self._population(born) * MOST_EMITTERS <= MOST_PARTICLES)
        emitter.clock, emitter.shown = self._clock, self.shown
        # Particles in the world need the pose only for sorting, and a steady emitter has just measured it.
        is_fresh = self._trail is not None and self.space != "local"
        emitter.origin, emitter.rotation = self._placed if is_fresh else self._pose()
        return emitter.group
