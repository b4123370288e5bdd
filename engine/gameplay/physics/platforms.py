"""Makes kinematic and static bodies follow their entities."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.physics.library import isometry
from klieg.engine.gameplay.physics.poses import Poses, blend
from klieg.engine.scene.columns import NO_PARENT

if TYPE_CHECKING:
    from klieg.engine.gameplay.physics.body import Solid
    from klieg.engine.scene.store import Store


class Platforms:
    """A kinematic entity that the game moves in fixed steps is interpolated like any body.

    One that it moves once a frame, as a tween does, is left as it is, and its body covers each frame's move
    evenly over that frame's steps, so that what rides on it is not jolted at a low frame rate.
    """

    def __init__(self, store: Store, poses: Poses, bodies: Mapping[int, Solid]) -> None:
        self._store = store
        self._poses = poses
        self._bodies = bodies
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

    def step(self, rows: Array, steps_in_a_frame: int) -> None:
        if not len(rows):
            return
        poses = self._poses
        wanted = poses.world(rows)
        poses.mark_shown(rows, wanted)
        for at in np.flatnonzero((wanted != poses.current[rows]).any(axis=1)).tolist():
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
            body = self._bodies[row]._body
            body.set_next_kinematic_position(isometry(poses.current[row]))
            body.wake_up()

    def place_statics(self, rows: Array) -> bool:
        """Return whether any had moved."""
        moved = (
            rows[(self._poses.world(rows) != self._poses.current[rows]).any(axis=1)] if len(rows) else rows
        )
        for row in moved.tolist():
            self._poses.settle(row)
            self._bodies[row]._place()
        return bool(len(moved))
