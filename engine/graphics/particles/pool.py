"""The particles of one emitter or sub-emitter: two vertex buffers, and the pass that steps between them."""

from __future__ import annotations

import math
import struct
import warnings
from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from klieg.engine.core.errors import KliegWarning
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.graphics.particles.launches import Launch, packed_tint, scrambled
from klieg.engine.graphics.particles.settings import (
    MOST_CHILDREN,
    MOST_KEYS,
    MOST_PARTICLES,
    SHAPES,
    ParticleSettings,
    life_span,
    slots_per_parent,
)
from klieg.renderer import VertexBuffer, VertexElement

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame

_LAYOUT = (
    VertexElement("PLACE", "rgba32f"),
    VertexElement("MOTION", "rgba32f"),
    VertexElement("TAGS", "rgba32ui"),
)
# As particle_motion.fx declares them.
_MOST_LAUNCHES = 64
_STEP = struct.Struct("2f2I").pack
_LAUNCH = struct.Struct("4I11f4x4f").pack
_STAGE = struct.Struct("15fI8f2I2f8I").pack
_SMALLEST_BUFFER = 256
_NO_FLOOR = -3e38
_STAGE_SHIFT = 30
# Ages are summed in single precision on the GPU, so a particle may outlast its life by a little.
_SLACK = 1.01


class ParticleState(NamedTuple):
    """The live particles, oldest first, a row each."""

    positions: Array
    """In the world."""
    velocities: Array
    ages: Array
    lives: Array
    """The ages at which they will die."""


class Pool:
    """`chain` runs from the system in the scene down to the one whose particles these are.

    Only the GPU knows how many live. `held` is the most that can: those born within the longest life.
    """

    def __init__(self, frame: Frame, chain: Sequence[ParticleSettings], salts: Sequence[int]) -> None:
        self.chain, self._salts, self._device = chain, salts, frame.device
        self.held = 0
        self.stamp = 1
        self.buffer = self._new_buffer(_SMALLEST_BUFFER)
        self._spare = self._new_buffer(_SMALLEST_BUFFER)
        self._cohorts: deque[tuple[float, int]] = deque()
        self._span = 0.0
        self._defines: dict[str, Any] | None = None
        self._warned = False

    def _new_buffer(self, count: int) -> VertexBuffer:
        return self._device.vertex_buffer(None, layout=_LAYOUT, count=count)

    def describe(self, frame: Frame) -> None:
        """Take up the chain's settings."""
        chain = self.chain
        switches = {
            "SHAPED": any(any(each.radius) or each.direction == "outward" for each in chain),
            "PALETTE": any(each.palette for each in chain),
            "TURBULENT": any(each.turbulence for each in chain),
            "FLOORED": any(each.floor is not None for each in chain),
        }
        defines = {"STAGES": len(chain)} | {name: 1 for name, on in switches.items() if on}
        if defines != self._defines:
            self._effect = frame.resources.effect("particle_motion.fx", defines, follows="nothing")
            effect = self._effect.current()
            self._defines, self._passes = defines, list(effect.techniques[0].passes)
            self._settings, self._step = (effect.constant_buffers[name] for name in ("Settings", "Step"))
        slots = [min(count, MOST_CHILDREN) for count in slots_per_parent(chain)]
        self._slots = math.prod(slots)
        # Those alive may have been given the longer life.
        self._span = max(self._span if self.held else 0.0, life_span(chain) * _SLACK)
        scale, stages = 1.0, []
        for stage, count, salt in zip(chain, slots, self._salts, strict=True):
            scale *= stage.scale
            stages.append(_packed(stage, scale, count, salt))
        self._settings.write(b"".join(stages))

    def advance(self, elapsed: float, clock: float, launches: Sequence[Launch]) -> None:
        """Age what lives by `elapsed` seconds, which end at `clock`, and add the newborn."""
        oldest = clock - self._span
        launches = [each for each in launches if each.end >= oldest] if self._slots else ()
        if launches or (self.held and elapsed):
            for first in range(0, max(len(launches), 1), _MOST_LAUNCHES):
                self._run(0.0 if first else elapsed, clock, launches[first : first + _MOST_LAUNCHES])
        cohorts = self._cohorts
        while cohorts and cohorts[0][0] < oldest:
            self.held -= cohorts.popleft()[1]

    def _run(self, elapsed: float, clock: float, launches: Sequence[Launch]) -> None:
        end, records = self.held, []
        for size, time, interval, position, velocity, rotation, key, tint in launches:
            start, end = end, end + size * self._slots
            if end > MOST_PARTICLES:
                end = MOST_PARTICLES
                self._warn_of_overflow()
            x, y, z = velocity
            path = *position, clock - time, x * interval, y * interval, z * interval, -interval
            records.append(_LAUNCH(start, end, key, tint, *path, *velocity, *rotation))
            self._cohorts.append((time + interval * (size - 1), end - start))
        if end > self.buffer.count:
            self._grow(end, clock)
        self._stream(elapsed, clock, records, end)
        self.held = end

    def _stream(self, elapsed: float, clock: float, records: list[bytes], slots: int) -> None:
        self.stamp += 1
        self._step.write(_STEP(elapsed, clock, self.held, self.stamp) + b"".join(records))
        self._device.draw(
            self._passes[len(records) > 1],
            self.buffer,
            topology="point_list",
            count=slots,
            stream_output=self._spare,
        )
        self.buffer, self._spare = self._spare, self.buffer

    def _grow(self, needed: int, clock: float) -> None:
        count = min(1 << (needed - 1).bit_length(), MOST_PARTICLES)
        self._spare = self._new_buffer(count)
        if self.held:
            self._stream(0.0, clock, [], self.held)
            self._spare = self._new_buffer(count)
        else:
            self.buffer = self._new_buffer(count)

    def _warn_of_overflow(self) -> None:
        if not self._warned:
            self._warned = True
            message = f"a particle system is full, at {MOST_PARTICLES:,}; more are born as others die"
            warnings.warn(message, KliegWarning, stacklevel=2)

    def clear(self) -> None:
        self.held = 0
        self._cohorts.clear()

    def read(self) -> Array:
        """A row for each live particle: position, age, velocity and life."""
        if not self.held:
            return np.empty((0, 8), np.float32)
        stored = self.buffer.read()
        tags = stored["TAGS"]
        live = (tags[:, 3] == self.stamp) & (tags[:, 1] >> _STAGE_SHIFT == len(self.chain) - 1)
        rows: Array = np.column_stack((stored["PLACE"], stored["MOTION"]))[live]
        return rows


def _packed(stage: ParticleSettings, scale: float, slots: int, salt: int) -> bytes:
    drag, direction, floor = stage.drag, stage.direction, stage.floor
    palette = [packed_tint(color) for color in stage.palette or ()]
    return _STAGE(
        *((pull + drag * wind) * scale for pull, wind in zip(stage._gravity, stage._wind, strict=True)),
        drag,
        *((0, 0, 0) if direction == "outward" else Vec3(*direction).normalized()),
        math.cos(math.radians(stage.spread)),
        *(side * scale * (stage.shape != "point") for side in stage.radius),
        stage.inherit_velocity,
        *SHAPES[stage.shape],
        scrambled(salt + (stage.seed << 8)),
        *stage.life,
        *(speed * scale for speed in stage.speed),
        stage.turbulence * scale,
        math.pi / (stage.turbulence_size * scale),
        _NO_FLOOR if floor is None else floor,
        stage.bounce,
        max(slots, 1),
        min(stage.count, slots),
        min(1 / stage.rate, 1e30) if stage.rate else 1e30,
        len(palette),
        *palette,
        *[0] * (MOST_KEYS - len(palette)),
    )
