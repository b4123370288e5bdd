"""Keeps bodies' poses at the last two fixed steps, and shows them, or a blend, on their entities.

A pose is a row of seven numbers: a world position and a quaternion.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.arrays import Array
from klieg.engine.scene.columns import MOVED, NO_PARENT, RESHAPED
from klieg.engine.scene.entity import Entity

if TYPE_CHECKING:
    from klieg.engine.scene.scene import Scene


def blend(start: Array, end: Array, amount: Any) -> Array:
    end = end.copy()
    end[(start[:, 3:] * end[:, 3:]).sum(axis=1) < 0, 3:] *= -1  # the short way round
    poses: Array = start + (end - start) * np.asarray(amount, np.float32).reshape(-1, 1)
    poses[:, 3:] /= np.sqrt((poses[:, 3:] ** 2).sum(axis=1, keepdims=True))
    return poses


class Poses:
    """Each array has a row for each of the scene's."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._store = scene._store
        self.previous = self.current = np.zeros((0, 7), np.float32)
        self._shown = np.zeros((0, 7), np.float32)  # the world pose that the entity was last given
        self._left = np.zeros((0, 7), np.float32)  # and its local columns then, to notice the game's edits

    def settle(self, row: int) -> None:
        """Take an entity's pose as it is, with nothing to blend from."""
        if missing := self._store.capacity - len(self.current):
            self.previous, self.current, self._shown, self._left = (
                np.pad(poses, ((0, missing), (0, 0)))
                for poses in (self.previous, self.current, self._shown, self._left)
            )
        rows = np.array([row])
        self.previous[row] = self.current[row] = self._shown[row] = self.world(rows)[0]
        self._left[row] = self._local(rows)[0]

    def _local(self, rows: Array) -> Array:
        return np.concatenate([self._store.position[rows], self._store.quaternion[rows]], axis=1)

    def world(self, rows: Array) -> Array:
        """The entities' poses now."""
        store = self._store
        poses = self._local(rows)
        places = np.flatnonzero(store.parent[rows] != NO_PARENT)
        above = store.parent[rows[places]]
        while len(places):
            turn: Any = store.quaternion[above].T
            offset = rotation.rotate(turn, (poses[places, :3] * store.scale[above]).T)
            poses[places, :3] = store.position[above] + np.transpose(offset)
            poses[places, 3:] = np.transpose(rotation.multiply(turn, tuple(poses[places, 3:].T)))
            above = store.parent[above]
            places, above = places[above != NO_PARENT], above[above != NO_PARENT]
        return poses

    def edited(self, rows: Array) -> list[tuple[int, bool, bool]]:
        """The entities that the game has placed since they were last shown: row, moved, turned."""
        local = self._local(rows)
        differs = local != self._left[rows]
        if not differs.any():
            return []
        places = np.flatnonzero(differs.any(axis=1))
        self._left[rows[places]] = local[places]
        self._shown[rows[places]] = self.world(rows[places])
        return [(int(rows[at]), bool(differs[at, :3].any()), bool(differs[at, 3:].any())) for at in places]

    def show(self, rows: Array, alpha: float = 1.0, *, turn: bool = True) -> None:
        if not len(rows):
            return
        store = self._store
        poses = self.current[rows]
        if alpha < 1:
            previous = self.previous[rows]
            moving = (previous != poses).any(axis=1)
            poses[moving] = blend(previous[moving], poses[moving], alpha)
        nested = store.parent[rows] != NO_PARENT
        # A body under a parent stays put when the parent moves, so it is always written.
        stale = (poses != self._shown[rows]).any(axis=1) | nested
        if not stale.any():
            return
        rows, poses, nested = rows[stale], poses[stale], nested[stale]
        roots = rows[~nested]
        store.position[roots] = poses[~nested, :3]
        if turn:
            store.quaternion[roots], store.euler[roots] = poses[~nested, 3:], np.nan
        store.mark(roots, MOVED | RESHAPED if turn else MOVED)
        for at in np.flatnonzero(nested)[np.argsort(store.depth[rows[nested]], kind="stable")]:
            entity = Entity(self._scene, int(rows[at]))
            entity.world_position = poses[at, :3].tolist()
            if turn:
                entity.world_quaternion = poses[at, 3:].tolist()
        self._shown[rows], self._left[rows] = poses, self._local(rows)

    def mark_shown(self, rows: Array, poses: Array) -> None:
        """Note that these entities already stand at `poses`."""
        self._shown[rows], self._left[rows] = poses, self._local(rows)
