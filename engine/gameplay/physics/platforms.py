"""Makes kinematic bodies follow their entities."""

from __future__ import annotations

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.physics.poses import Poses, blend
from klieg.engine.scene.rows import NO_PARENT
from klieg.engine.scene.store import Store


class Platforms:
    """A kinematic entity that the game moves in fixed steps is interpolated like any body.

    One that it moves once a frame, as a tween does, is left as it is, and its body covers each frame's move
    evenly over that frame's steps, so that what rides on it is not jolted at a low frame rate.
    """

    def __init__(self, store: Store, poses: Poses) -> None:
        self._store = store
        self._poses = poses
        self._interpolated: set[int] = set()
        self._before: dict[int, list[float]] = {}  # poses before this step's callbacks
        self._goals: dict[int, tuple[list[float], int]] = {}  # with the steps left to get there

    def forget(self, row: int) -> None:
        self._interpolated.discard(row)
        self._before.pop(row, None)
        self._goals.pop(row, None)

    def show(self, alpha: float) -> None:
        if self._interpolated:
            rows = np.array(sorted(self._interpolated))
            self._interpolated.difference_update(row for row, _, _ in self._poses.edited(rows))
            self._poses.show(np.array(sorted(self._interpolated), np.intp), alpha)

    def before_step(self, rows: Array) -> None:
        if len(rows):
            self.show(1.0)
            self._before = dict(zip(rows.tolist(), self._poses.world(rows).tolist(), strict=True))

    def step(self, rows: Array, steps_in_a_frame: int) -> list[int]:
        """Return the rows that moved."""
        if not len(rows):
            return []
        poses = self._poses
        wanted = poses.world(rows)
        poses.mark_shown(rows, wanted)
        moved = np.flatnonzero((wanted != poses.current[rows]).any(axis=1))
        for at in moved.tolist():
            row, goal = int(rows[at]), wanted[at].tolist()
            earlier_goal, steps = self._goals.get(row, (None, 1))
            if goal != self._before.get(row, goal):
                steps = 1
                if self._store.parent_cells[row] == NO_PARENT:
                    self._interpolated.add(row)
            elif goal != earlier_goal:
                steps = steps_in_a_frame
            self._goals[row] = (goal, max(steps - 1, 1))
            poses.current[row] = (
                goal if steps == 1 else blend(poses.current[[row]], wanted[[at]], 1 / steps)[0]
            )
        return list(rows[moved].tolist())
