"""Handing root motion to the entities of a crowd, or to their characters."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np

from klieg.engine.core.errors import KliegWarning
from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.rig import Rig
from klieg.engine.gameplay.animation.root_motion import RootMotion, RootMotionSettings
from klieg.engine.gameplay.animation.sampling import Sampler
from klieg.engine.gameplay.animation.track import Step
from klieg.engine.gameplay.physics import Character, character_of
from klieg.engine.scene.columns import MOVED, NO_PARENT, RESHAPED
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.node import Node
from klieg.engine.scene.store import Store

_OFF = -1


def _carrying_character(node: Node | None) -> Character | None:
    """The entity's own character, or that of an entity that carries it."""
    while node is not None:
        if isinstance(node, Entity) and (character := character_of(node)) is not None:
            return character
        node = node.parent
    return None


class Travel:
    def __init__(self, rig: Rig, store: Store) -> None:
        self._rig, self._store = rig, store
        self._settings: list[RootMotionSettings] = []
        self._motions: list[RootMotion] = []
        # For each copy, its place in those lists.
        self._modes: Array = np.zeros(0, np.intp)
        # The roots of the copies that are moved, rather than only measured.
        self._moved: dict[int, Node] = {}
        # In the last frame: metres a second in the world, and degrees a second.
        self.velocities: Array = np.zeros((0, 4))

    def grow(self, capacity: int) -> None:
        added = capacity - len(self._modes)
        self._modes = np.pad(self._modes, (0, added), constant_values=_OFF)
        self.velocities = np.pad(self.velocities, ((0, added), (0, 0)))

    def start(self, copy: int, root: Node, settings: RootMotionSettings, move: bool) -> None:
        if settings not in self._settings:
            motion = RootMotion(self._rig, settings)
            self._settings.append(settings)
            self._motions.append(motion)
            if all(motion.path(clip) is None for clip in range(len(self._rig.clips))):
                warnings.warn(
                    "no clip of this model travels, so root motion moves nothing; they were made in place",
                    KliegWarning,
                    stacklevel=3,
                )
        self._modes[copy] = self._settings.index(settings)
        if move:
            self._moved[copy] = root
        else:
            self._moved.pop(copy, None)

    def forget(self, copy: int) -> None:
        self._modes[copy], self.velocities[copy] = _OFF, 0
        self._moved.pop(copy, None)

    def samplers(self, copy: int) -> Callable[[int], Sampler]:
        mode: int = self._modes.item(copy)
        return self._rig.sampler if mode == _OFF else self._motions[mode].sampler

    def groups(self, copies: Array) -> list[Array]:
        """The copies, split by their settings."""
        if not self._motions:
            return [copies] if len(copies) else []
        modes = self._modes[copies]
        return [copies[modes == mode] for mode in np.unique(modes)]

    def advance(self, step: Step | None, dt: float, roots: Array) -> None:
        if not self._motions or not dt or not len(copies := np.flatnonzero(self._modes != _OFF)):
            return
        change = np.zeros((len(self._modes), 4))
        if step is not None:
            for mode, motion in enumerate(self._motions):
                change += motion.travel(step, np.flatnonzero(self._modes[step.copies] == mode), len(change))
        store, rows, change = self._store, roots[copies], change[copies]
        scales, turns = store.scale[rows].T, store.quaternion[rows].T
        local: Array = np.array(rotation.rotate(turns, change.T[:3] * scales)).T  # type: ignore[arg-type]
        world, parents = local.copy(), store.parent[rows]
        if len(carried := np.flatnonzero(parents != NO_PARENT)):
            world[carried] = (local[carried, None] @ store.world_matrices(parents[carried])[:, :3, :3])[:, 0]
        yaws = change[:, 3] * np.sign(scales[0] * scales[2])
        self.velocities[copies] = np.column_stack([world, np.degrees(yaws)]) / dt

        for place, copy in enumerate(copies.tolist()):
            if (root := self._moved.get(copy)) is None:
                local[place] = yaws[place] = 0
            elif (character := _carrying_character(root)) is not None:
                character.move_by(world[place].tolist(), dt)
                local[place] = 0
        going, turning = local.any(axis=1), yaws != 0
        store.position[rows[going]] += local[going]
        store.mark(rows[going], MOVED)
        if turning.any():
            turned: Array = np.array(rotation.multiply(turns, (0, np.sin(yaws / 2), 0, np.cos(yaws / 2))))  # type: ignore[arg-type]
            store.quaternion[rows[turning]] = (turned / np.linalg.norm(turned, axis=0)).T[turning]
            store.euler[rows[turning]] = np.nan
            store.mark(rows[turning], MOVED | RESHAPED)
