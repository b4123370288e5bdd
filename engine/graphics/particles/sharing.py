"""Which emitters share pools, so that an emitter on each of many projectiles makes only a few draws.

An emitter joins a group at its first launch. While few emitters of a scene are alike, each has a group to
itself, and is sorted among blended things by its own place.
"""

from __future__ import annotations

import math
from collections import deque
from typing import Any

import numpy as np

from klieg.engine.graphics.particles.drawing import PoolDrawing
from klieg.engine.graphics.particles.launches import STILL, UNTURNED, Launch, Quaternion, Triple
from klieg.engine.graphics.particles.pool import MOST_EMITTERS, Birth, Pool
from klieg.engine.graphics.particles.recipe import Chain
from klieg.engine.rendering.drawable import Drawable, DrawBatch
from klieg.engine.rendering.render_context import RenderContext
from klieg.engine.scene.scene import Scene
from klieg.engine.scene.system import System

SHARED_FROM = 8


class Kind:
    """All that emitters must have in common to share. There is one object for each in a scene."""

    def __init__(self, chains: tuple[Chain, ...], layer: int) -> None:
        self.chains, self.layer = chains, layer
        self.emitters = 0
        self.groups: list[Group] = []
        # The one emitter that stands for all in a warm-up.
        self.sampled: Emitter | None = None


class Emitter:
    """What a group needs to know of a `Particles`."""

    def __init__(self) -> None:
        self.launches: deque[Launch] = deque()
        self.clock = 0.0
        self.origin: Triple = STILL
        self.rotation: Quaternion = UNTURNED
        self.shown = True
        self.kind: Kind | None = None
        self.group: Group | None = None
        self.slot = 0


class Group:
    """Emitters of one kind, and their pools: one for each chain."""

    def __init__(self, sharing: Sharing, kind: Kind) -> None:
        self.sharing, self.kind = sharing, kind
        self.members: dict[int, Emitter] = {}
        self.drawings: list[PoolDrawing] = []
        # A bit for each member whose particles are in the pools. Those of the others die in the next step.
        self.kept = 0
        self.lost_members = False
        self._described: Kind | None = None
        self._table: Any = None

    @property
    def held(self) -> bool:
        return any(drawing.pool.held for drawing in self.drawings)

    def advance(self, context: RenderContext) -> None:
        chains, members = self.kind.chains, self.members
        if self._table is None:
            self._table = context.device.constant_buffer(32 * MOST_EMITTERS)
        if not self.drawings:
            self.drawings = [PoolDrawing(Pool(context.device)) for _ in chains]
        if self._described is not self.kind:
            self._described = self.kind
            for drawing, chain in zip(self.drawings, chains, strict=True):
                drawing.pool.describe(context, chain, self._table)
                drawing.describe(chain)
        clock = next(iter(members.values())).clock
        if chains[0][0].space == "local" or any(chain[-1].turbulence for chain in chains):
            table = np.zeros((max(members) + 1, 8), np.float32)
            table[list(members)] = [(*e.rotation, *e.origin, e.clock - clock) for e in members.values()]
            self._table.write(table)
        births: list[Birth] = []
        present = 0
        for slot, emitter in members.items():
            present |= 1 << slot
            while emitter.launches:
                launch = emitter.launches.popleft()
                births.append((launch, emitter.clock - launch.time, slot))
        for drawing in self.drawings:
            pool = drawing.pool
            pool.advance(context.dt, clock, births, self.kept, present, force=self.lost_members)
        self.kept, self.lost_members = present, False


class Sharing(System):
    """The kinds and groups of one scene."""

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self._kinds: dict[Any, Kind] = {}
        # By the group that emitters are leaving and their new kind: the group that takes their particles.
        self._forks: dict[tuple[Group, Kind], Group] = {}

    def describe(self, emitter: Emitter, chains: tuple[Chain, ...], layer: int) -> None:
        """Take up an emitter's settings. Its live particles follow them, and those of others do not."""
        kind = self._kinds.get((chains, layer)) or self._kinds.setdefault(
            (chains, layer), Kind(chains, layer)
        )
        if kind is emitter.kind:
            return
        kind.emitters += 1
        old, group = emitter.kind, emitter.group
        if group is not None and len(group.members) == 1 and (group, kind) not in self._forks:
            group.kind.groups.remove(group)
            group.kind = kind
            kind.groups.append(group)
        elif group is not None:
            had_particles = group.kept & 1 << emitter.slot
            self.leave(emitter)
            if had_particles and group.held:
                if (group, kind) not in self._forks:
                    self._forks[group, kind] = self._new_group(kind)
                fork = emitter.group = self._forks[group, kind]
                fork.members[emitter.slot] = emitter
                fork.kept |= had_particles
                fork.lost_members = True
        emitter.kind = kind
        self._release(old)

    def join(self, emitter: Emitter, small: bool) -> None:
        """`small` says that a pool has room for the particles of as many such emitters as a group takes."""
        kind = emitter.kind
        assert kind is not None
        roomy = [
            group
            for group in kind.groups
            if len(group.members) < MOST_EMITTERS and group not in self._forks.values()
        ]
        if roomy and small and kind.emitters >= SHARED_FROM:
            group = max(roomy, key=lambda group: len(group.members))
        else:
            group = self._new_group(kind)
        members = group.members
        slot = len(members)
        if slot in members:
            slot = next(slot for slot in range(MOST_EMITTERS) if slot not in members)
        emitter.group, emitter.slot, members[slot] = group, slot, emitter

    def clear(self, emitter: Emitter) -> None:
        """Kill its particles."""
        group = emitter.group
        if group is not None:
            group.kept &= ~(1 << emitter.slot)
            group.lost_members = True
            if not group.kept and not any(group is source for source, _ in self._forks):
                for drawing in group.drawings:
                    drawing.pool.clear()

    def leave(self, emitter: Emitter) -> None:
        group, emitter.group = emitter.group, None
        if group is not None:
            del group.members[emitter.slot]
            group.kept &= ~(1 << emitter.slot)
            group.lost_members = True
            if not group.members:
                group.kind.groups.remove(group)
                self._forks = {key: fork for key, fork in self._forks.items() if fork is not group}

    def forget(self, emitter: Emitter) -> None:
        self.leave(emitter)
        kind, emitter.kind = emitter.kind, None
        self._release(kind)

    def copy_forks(self) -> None:
        """Before any pool takes a step, which would kill the particles of those that have left."""
        forks, self._forks = self._forks, {}
        for (source, _), fork in forks.items():
            fork.drawings = [PoolDrawing(drawing.pool.copy()) for drawing in source.drawings]

    def _new_group(self, kind: Kind) -> Group:
        kind.groups.append(Group(self, kind))
        return kind.groups[-1]

    def _release(self, kind: Kind | None) -> None:
        if kind is not None:
            kind.emitters -= 1
            if not kind.emitters:
                del self._kinds[kind.chains, kind.layer]


class ParticleBatch(DrawBatch[Any]):
    """Steps and draws a group, which is its key."""

    key: Group
    idle_frames = 0

    def prepare(self, context: RenderContext) -> None:
        group = self.key
        group.sharing.copy_forks()
        group.advance(context)
        shown = [emitter for emitter in group.members.values() if emitter.shown]
        self._shown = sum(1 << emitter.slot for emitter in shown)
        self.stages = ("blended",) if shown and group.held else ()
        if shown:
            x, y, z = (sum(axis) / len(shown) for axis in zip(*(e.origin for e in shown), strict=True))
            self.bounding_sphere = x, y, z, math.inf

    def draw(self, context: RenderContext) -> None:
        for drawing in self.key.drawings:
            if drawing.pool.held and drawing.pool.chain[-1].visible:
                drawing.draw(context, self._shown)


class _Sample(Drawable):
    """A group of its own with a few launches, which is stepped and drawn once."""

    batch_type = ParticleBatch

    def __init__(self, sharing: Sharing, kind: Kind, launches: int) -> None:
        self._group = Group(sharing, kind)
        emitter = self._group.members[0] = Emitter()
        emitter.launches.extend([Launch(1, 0.0, 0.0, STILL, STILL, UNTURNED, 0)] * launches)

    def batch_key(self) -> Group:
        return self._group


def samples_of(sharing: Sharing, emitter: Emitter) -> list[Drawable]:
    """A step with one launch and a step with several are different passes."""
    kind = emitter.kind
    assert kind is not None
    if kind.sampled is not None and kind.sampled is not emitter and kind.sampled.kind is kind:
        return []
    kind.sampled = emitter
    return [_Sample(sharing, kind, launches) for launches in (1, 2)]
