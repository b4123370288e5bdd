"""The particles of a group of emitters: two vertex buffers, and the pass that steps between them."""

from __future__ import annotations

import copy
import itertools
import math
import struct
import warnings
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from klieg.engine.core.errors import KliegWarning
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.graphics.particles.launches import Launch, packed_tint, scrambled
from klieg.engine.graphics.particles.recipe import Chain, Recipe
from klieg.engine.graphics.particles.settings import (
    MOST_CHILDREN,
    MOST_PARTICLES,
    SHAPES,
    life_span,
    slots_per_parent,
)
from klieg.engine.rendering.checked import MOST_KEYS
from klieg.engine.rendering.render_context import RenderContext
from klieg.renderer import ConstantBuffer, Device, VertexBuffer, VertexElement

_LAYOUT = (
    VertexElement("PLACE", "rgba32f"),
    VertexElement("MOTION", "rgba32f"),
    VertexElement("TAGS", "rgba32ui"),
    VertexElement("EMITTER", "r32ui"),
)
# As particle.fxh and particle_motion.fx declare them.
MOST_EMITTERS = 256
_MOST_LAUNCHES = 200
_STEP = struct.Struct("2f2I32sI12x").pack
_LAUNCH = struct.Struct("4I11fI4f").pack
_STAGE = struct.Struct("15fI8f2I2f8I").pack
_SMALLEST_BUFFER = 256
_NO_FLOOR = -3e38
_STAGE_SHIFT = 30
# Ages are summed in single precision on the GPU, so a particle may outlast its life by a little.
_SLACK = 1.01
_names = itertools.count()

# A launch, the seconds since it began, and the number of its emitter.
Birth: TypeAlias = tuple[Launch, float, int]


class ParticleState(NamedTuple):
    """The live particles, oldest first, a row each.

    `positions` are in world metres, `velocities` in metres a second, and `ages` and `lives` in seconds.
    """

    positions: Array
    """In the world."""
    velocities: Array
    ages: Array
    lives: Array
    """The ages at which they will die."""


def packed_bits(emitters: int) -> bytes:
    return emitters.to_bytes(MOST_EMITTERS // 8, "little")


class Pool:
    """The particles of the last of `chain`. `emitters` is the effects' EmitterList.

    Only the GPU knows how many live. `held` is the most that can: those born within the longest life.
    """

    chain: Chain
    emitters: ConstantBuffer

    def __init__(self, device: Device) -> None:
        self._device = device
        # Keeps its effects apart from those of the group's other pools.
        self.name = str(next(_names))
        self.held = 0
        self.stamp = 1
        self.buffer = self._new_buffer(_SMALLEST_BUFFER)
        self._spare = self._new_buffer(_SMALLEST_BUFFER)
        # For each step: the time of its last birth, and how many slots it took.
        self._cohorts: deque[tuple[float, int]] = deque()
        self._time = self._span = self._clock = 0.0
        self._warned = False

    def _new_buffer(self, count: int) -> VertexBuffer:
        return self._device.vertex_buffer(None, layout=_LAYOUT, count=count)

    def describe(self, context: RenderContext, chain: Chain, emitters: ConstantBuffer) -> None:
        """Take up the chain's settings."""
        self.chain, self.emitters = chain, emitters
        defines = {
            "STAGES": len(chain),
            "SHAPED": any(any(each.radius) or each.direction == "outward" for each in chain),
            "PALETTE": any(each.palette for each in chain),
            "TURBULENT": any(each.turbulence for each in chain),
            "FLOORED": any(each.floor is not None for each in chain),
        }
        self._effect = context.effect("klieg/particle_motion.fx", defines, follows="nothing", name=self.name)
        effect = self._effect.current()
        self._passes, buffers = list(effect.techniques[0].passes), effect.constant_buffers
        self._step, self._launches = buffers["Step"], buffers["LaunchList"]
        buffers["EmitterList"] = emitters
        slots = [min(count, MOST_CHILDREN) for count in slots_per_parent(chain)]
        self._slots = math.prod(slots)
        # Those alive may have been given the longer life.
        self._span = max(self._span if self.held else 0.0, life_span(chain) * _SLACK)
        scale, stages = 1.0, []
        for stage, count in zip(chain, slots, strict=True):
            scale *= stage.scale
            stages.append(_packed(stage, scale, count))
        buffers["Settings"].write(b"".join(stages))

    def copy(self) -> Pool:
        """A pool with the same particles, to be described anew."""
        twin = copy.copy(self)
        twin._cohorts = self._cohorts.copy()
        twin._move_into(self.buffer.count)
        return twin

    def advance(
        self, elapsed: float, clock: float, births: Sequence[Birth], kept: int, present: int, *, force: bool
    ) -> None:
        """Age what lives by `elapsed` seconds, which end at `clock`, and add the newborn.

        Only the particles of the emitters in `kept` live on. `present` has a bit for each emitter now.
        """
        self._time, self._clock = self._time + elapsed, clock
        span = self._span if self._slots else -math.inf
        births = [each for each in births if each[1] - (each[0].end - each[0].time) <= span]
        if births or (self.held and (elapsed or force)):
            self._run(elapsed, births[:_MOST_LAUNCHES], kept)
            for first in range(_MOST_LAUNCHES, len(births), _MOST_LAUNCHES):
                self._run(0.0, births[first : first + _MOST_LAUNCHES], present)
        cohorts = self._cohorts
        while cohorts and cohorts[0][0] < self._time - self._span:
            self.held -= cohorts.popleft()[1]

    def _run(self, elapsed: float, births: Sequence[Birth], kept: int) -> None:
        end, records, youngest = self.held, [], math.inf
        for (size, _, interval, position, velocity, rotation, key, tint), age, emitter in births:
            start, end = end, end + size * self._slots
            if end > MOST_PARTICLES:
                end = MOST_PARTICLES
                self._warn_of_overflow()
            x, y, z = velocity
            path = *position, age, x * interval, y * interval, z * interval, -interval
            records.append(_LAUNCH(start, end, key, tint, *path, *velocity, emitter, *rotation))
            youngest = min(youngest, age - interval * (size - 1))
        if records:
            self._cohorts.append((self._time - youngest, end - self.held))
        if end > self.buffer.count:
            self._move_into(min(1 << (end - 1).bit_length(), MOST_PARTICLES))
        self._stream(elapsed, records, end, kept)
        self.held = end

    def _stream(self, elapsed: float, records: list[bytes], slots: int, kept: int) -> None:
        self.stamp += 1
        step = _STEP(elapsed, self._clock, self.held, self.stamp, packed_bits(kept), len(records))
        self._step.write(step + b"".join(records[:1]))
        if len(records) > 1:
            self._launches.write(b"".join(records))
        self._device.draw(
            self._passes[len(records) > 1],
            self.buffer,
            topology="point_list",
            count=slots,
            stream_output=self._spare,
        )
        self.buffer, self._spare = self._spare, self.buffer

    def _move_into(self, count: int) -> None:
        """Go on in two new buffers of this size. The old ones are not written."""
        self._spare = self._new_buffer(count)
        if self.held:
            self._stream(0.0, [], self.held, (1 << MOST_EMITTERS) - 1)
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

    def read(self, emitter: int) -> Array:
        """A row for each live particle of an emitter: position, age, velocity and life."""
        if not self.held:
            return np.empty((0, 8), np.float32)
        stored = self.buffer.read()
        tags = stored["TAGS"]
        live = (tags[:, 3] == self.stamp) & (tags[:, 1] >> _STAGE_SHIFT == len(self.chain) - 1)
        live &= stored["EMITTER"][:, 0] == emitter
        rows: Array = np.column_stack((stored["PLACE"], stored["MOTION"]))[live]
        return rows


def _packed(stage: Recipe, scale: float, slots: int) -> bytes:
    drag, direction, floor = stage.drag, stage.direction, stage.floor
    palette = [packed_tint(color) for color in stage.palette or ()]
    return _STAGE(
        *((pull + drag * wind) * scale for pull, wind in zip(stage.gravity, stage.wind, strict=True)),
        drag,
        *((0, 0, 0) if direction == "outward" else Vec3(*direction).normalized()),
        math.cos(math.radians(stage.spread)),
        *(side * scale * (stage.shape != "point") for side in stage.radius),
        stage.inherit_velocity,
        *SHAPES[stage.shape],
        scrambled(stage.salt + (stage.seed << 8)),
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
