"""Keeps bodies' poses at the last two fixed steps, and shows them, or a blend, on their entities.

A pose is a row of seven numbers: a world position and a quaternion.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.arrays import Array
from klieg.engine.scene.columns import MOVED, RESHAPED
from klieg.engine.scene.graph import SceneGraph
from klieg.engine.scene.rows import NO_PARENT


def blend(start: Array, end: Array, amount: Any) -> Array:
    end = end.copy()
    end[(start[:, 3:] * end[:, 3:]).sum(axis=1) < 0, 3:] *= -1  # the short way round
    poses: Array = start + (end - start) * np.asarray(amount, np.float32).reshape(-1, 1)
    poses[:, 3:] /= np.sqrt((poses[:, 3:] ** 2).sum(axis=1, keepdims=True))
    return poses


class Poses:
    """Each array has a row for each of the scene's."""

    def __init__(self, store: SceneGraph) -> None:
        self._store = store
        self.previous = self.current = np.zeros((0, 7), np.float32)
        self._shown = np.zeros((0, 7), np.float32)  # the world pose that the entity was last given
        self._left = np.zeros((0, 7), np.float32)  # and its local columns then, to notice the game's edits
        self.scales = np.zeros((0, 3), np.float32)  # those that the bodies' colliders were built for

    def settle(self, row: int) -> None:
        """Take an entity's pose as it is, with nothing to blend from."""
        if missing := self._store.capacity - len(self.current):
            self.previous, self.current, self._shown, self._left, self.scales = (
                np.pad(poses, ((0, missing), (0, 0)))
                for poses in (self.previous, self.current, self._shown, self._left, self.scales)
            )
        store = self._store
        pose = (*store.world_position(row), *store.world_quaternion(row))
        if store.parent_cells[row] != NO_PARENT:  # rounded as it will be when it is compared
            pose = self.world(np.array([row]))[0]
        self.previous[row] = self.current[row] = self._shown[row] = pose
        self._left[row, :3], self._left[row, 3:] = store.position[row], store.quaternion[row]

    def is_edited(self, row: int) -> bool:
        """`edited` for one row."""
        store, left = self._store, self._left[row].tolist()
        at = row * 3
        return bool(
            store.position_cells[at : at + 3].tolist() != left[:3]
            or store.quaternion_cells[at + row : at + row + 4].tolist() != left[3:]
        )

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
            entity = store.handle(int(rows[at]))
            entity.world_position = poses[at, :3].tolist()
            if turn:
                entity.world_quaternion = poses[at, 3:].tolist()
        self._shown[rows], self._left[rows] = poses, self._local(rows)

    def mark_shown(self, rows: Array, poses: Array) -> None:
        """Note that these entities already stand at `poses`."""
        self._shown[rows], self._left[rows] = poses, self._local(rows)
