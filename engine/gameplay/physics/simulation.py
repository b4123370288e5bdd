"""A scene's bodies and characters, and the order in which a fixed step moves them."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Triple, Vec3
from klieg.engine.gameplay.collision import sweeps
from klieg.engine.gameplay.collision.colliders import Changes
from klieg.engine.gameplay.collision.fitting import Fit
from klieg.engine.gameplay.collision.world import BODIES, SENSORS, World
from klieg.engine.gameplay.physics.characters import Motion, step_character
from klieg.engine.gameplay.physics.contacts import Contact
from klieg.engine.gameplay.physics.dynamics import Dynamics
from klieg.engine.gameplay.physics.platforms import Platforms
from klieg.engine.gameplay.physics.poses import Poses
from klieg.engine.gameplay.physics.state import BodyState, Report, count_touch
from klieg.shaders.errors import KliegWarning

_MOVING = ("dynamic", "kinematic", "character")
_FALLEN_FAR = 15.0  # metres a second


class Simulation:
    def __init__(self, world: World) -> None:
        self.world, self.graph, self.colliders = world, world.graph, world.colliders
        self.bodies: dict[int, BodyState] = {}
        self.poses = Poses(self.graph)
        self.platforms = Platforms(self.graph, self.poses)
        self.dynamics: Dynamics | None = None
        self.gravity: Triple = (0.0, -9.81, 0.0)
        self.listening = self._warned = False
        self.dt = self.frame_dt = 0.0
        self._by_kind: dict[str, dict[int, BodyState]] = {kind: {} for kind in (*_MOVING, "static")}
        self._rows: dict[str, Array] = {}
        self._sensors: set[BodyState] = set()
        self._sensed: dict[tuple[BodyState, BodyState], None] = {}
        # For each row, the bodies that it is a part of or, for static ones, an ancestor of.
        self._followers: dict[int, dict[BodyState, None]] = {}
        self._watched_rows: dict[BodyState, set[int]] = {}
        self._changes = Changes(self.graph)
        self.colliders.readers.append(self._changes)
        self.graph.on_destroy.append(self._destroyed)

    def start_dynamics(self) -> Dynamics:
        """Raises PhysicsUnavailableError without rapier."""
        if self.dynamics is None:
            self._follow_entities()
            self.dynamics = Dynamics(self.colliders, self.poses, self.gravity)
            for body in self.bodies.values():
                self.dynamics.add(body)
        return self.dynamics

    def add(self, body: BodyState, shape: Fit | None) -> None:
        colliders, row = self.colliders, body.row
        colliders.refresh()
        if shape is not None:
            body.shapes = shape, colliders.shapes.get(row), row not in colliders.not_solid
            # A sensor that nobody can see would otherwise be an invisible wall.
            unseen = body.record.sensor and not any(self.graph.batch_cells[each] for each in body.record.rows)
            colliders.assign(row, shape, body.shapes[2] and not unseen)
        colliders.bodies[row] = body.record
        colliders.changed.add(row)
        self.bodies[row] = self._by_kind[body.kind][row] = body
        self._rows.pop(body.kind, None)
        if body.record.sensor and body.kind != "dynamic":
            self._sensors.add(body)
        self.poses.settle(row)
        self.poses.scales[row] = self.graph.scale[row]
        colliders.refresh()
        if len(body.record.rows) == 1:  # it is built as it stands, so these edits are no news
            self._changes.changed.discard(row)
            self._changes.moved.discard(row)
        self._watch_rows(body)
        if self.dynamics is not None:
            try:
                self.dynamics.add(body)
            except BaseException:
                self.remove(body)
                raise

    def remove(self, body: BodyState) -> None:
        colliders, row = self.colliders, body.row
        if self.dynamics is not None:
            self.dynamics.remove(body)
        body.alive = False
        body.on_contact, body.on_separate = [], []  # they may hold a whole screen
        del self.bodies[row], self._by_kind[body.kind][row], colliders.bodies[row]
        if body.entity.alive:
            if body.shapes is not None and (
                body.kind == "character" or colliders.is_still(row, body.shapes[0])
            ):
                colliders.assign(row, *body.shapes[1:])
            colliders.changed.add(row)
        for other in body.touches:
            del other.touches[body]
        self._unfollow(body)
        self._rows.pop(body.kind, None)
        self._sensors.discard(body)
        self.platforms.forget(row)

    def _destroyed(self, rows: Array) -> None:
        for row in rows.tolist() if self.bodies else ():
            for body in self._followers.get(row, ()):
                body.record.rows.discard(row)
            if row in self.bodies:
                self.remove(self.bodies[row])

    def _watch_rows(self, body: BodyState) -> None:
        above = self.colliders.chain(body.row) if body.kind == "static" else ()
        self._watched_rows[body] = {*body.record.rows, *above}
        for row in self._watched_rows[body]:
            self._followers.setdefault(row, {})[body] = None

    def _unfollow(self, body: BodyState) -> None:
        for row in self._watched_rows.pop(body):
            del self._followers[row][body]
            if not self._followers[row]:
                del self._followers[row]

    def rows(self, kind: str) -> Array:
        if kind not in self._rows:
            self._rows[kind] = np.fromiter(self._by_kind[kind], np.intp)
        return self._rows[kind]

    def place(self, body: BodyState) -> None:
        """After it has jumped to its current pose."""
        if body.walker is not None:
            body.walker.ground = None
        if self.dynamics is not None:
            self.dynamics.place(body)

    def take_edits_of(self, body: BodyState) -> None:
        if body.kind in ("dynamic", "character") and self.poses.is_edited(body.row):
            self._take_edits(np.array([body.row]))

    def _take_edits(self, rows: Array) -> None:
        """A position or rotation that the game gave an entity is a jump, which keeps the body's velocity."""
        poses = self.poses
        edits = poses.edited(rows) if len(rows) else []
        # Games turn their characters all the time, and that means nothing to a capsule.
        edits = [edit for edit in edits if edit[1] or self.bodies[edit[0]].kind == "dynamic"]
        for (row, moved, turned), pose in zip(
            edits, poses.world(np.array([edit[0] for edit in edits])) if edits else (), strict=True
        ):
            for part in (slice(0, 3),) * moved + (slice(3, 7),) * turned:
                poses.previous[row, part] = poses.current[row, part] = pose[part]
            self.place(self.bodies[row])

    def show(self, alpha: float) -> None:
        for kind in ("dynamic", "character"):
            self._take_edits(self.rows(kind))
            self.poses.show(self.rows(kind), alpha, turn=kind == "dynamic")

    def _follow_entities(self) -> None:
        """Move static bodies to their entities, and give every body its entity's present colliders."""
        changes, followers, dynamics = self._changes, self._followers, self.dynamics
        self.colliders.refresh()
        if changes.bulk_revision != self.graph.bulk_revision:
            mask = changes.moved_in_bulk()
            for kind in _MOVING:
                mask[self.rows(kind)] = False
            changes.moved.update(np.flatnonzero(mask).tolist())
        stale = {body for row in changes.changed & followers.keys() for body in followers[row]}
        for body in stale:
            self._unfollow(body)
            self._watch_rows(body)
        for row in changes.moved & followers.keys():
            stale.update(
                body
                for body in followers[row]
                if body.kind == "static" or (body.kind == "kinematic" and row != body.row)
            )
        changes.changed.clear()
        changes.moved.clear()
        if dynamics is not None:
            stale.update(dynamics.with_edited_voxels(), self._rescaled())
        disturbed = False
        for body in sorted(stale, key=lambda body: body.row):
            if body.kind == "static":
                before = self.poses.current[body.row].tolist()
                self.poses.settle(body.row)
                if before != self.poses.current[body.row].tolist():
                    self.place(body)
                    disturbed = True
            if dynamics is not None and dynamics.refit(body):
                body.view.wake_up()
                disturbed |= body.kind != "dynamic"
        if disturbed and dynamics is not None:
            dynamics.world.wake_up_all()  # what slept on it has to fall

    def _rescaled(self) -> list[BodyState]:
        rows = np.concatenate([self.rows("dynamic"), self.rows("kinematic")])
        rows = rows[(self.graph.scale[rows] != self.poses.scales[rows]).any(axis=1)]
        self.poses.scales[rows] = self.graph.scale[rows]
        return [self.bodies[row] for row in rows.tolist()]

    def step(self, dt: float) -> None:
        poses, dynamics, self.dt = self.poses, self.dynamics, dt
        for kind in _MOVING:
            if len(rows := self.rows(kind)):
                if kind != "kinematic":
                    self._take_edits(rows)
                poses.previous[rows] = poses.current[rows]
        self._follow_entities()
        moved = self.platforms.step(self.rows("kinematic"), max(round(self.frame_dt / dt), 1))
        reports: list[Report] = []
        if dynamics is not None:
            for row in moved:
                dynamics.aim(self.bodies[row])
            reports += dynamics.step(dt, self.listening)
            poses.show(self.rows("dynamic"))
        reports += self._move_characters(dt)
        if self._sensors or self._sensed:
            reports += self._sense()
        for body, other, contact in reports:
            callbacks: list[Callable[[Any], object]] = [*(body.on_contact if contact else body.on_separate)]
            for callback in callbacks:
                if body.alive and other.alive:
                    callback(contact or other.entity)

    def _move_characters(self, dt: float) -> list[Report]:
        rows, poses, reports = self.rows("character"), self.poses, list[Report]()
        if not len(rows):
            return reports
        poses.show(rows, turn=False)
        for body in self._by_kind["character"].values():
            assert isinstance(body.walker, Motion)
            reports += step_character(body, body.walker, self.world, self.bodies, self.gravity[1], dt)
        if len(self.bodies) == len(rows) and not self._warned:
            self._warn_of_falling()
        poses.current[rows, :3] = poses.world(rows)[:, :3]
        poses.mark_shown(rows, poses.current[rows])
        for body in self._by_kind["character"].values() if self.dynamics is not None else ():
            self.dynamics.aim(body)  # type: ignore[union-attr]
        return reports

    def _warn_of_falling(self) -> None:
        for body in self.bodies.values():
            if body.walker is not None and body.walker.velocity[1] < -_FALLEN_FAR and not self._warned:
                self._warned = True
                warnings.warn(
                    f"The character of {body.entity!r} is falling, as characters stand only on bodies and "
                    'the scene has none. Give the level one: scene.physics.add(level, "static")',
                    KliegWarning,
                    stacklevel=2,
                )

    def _sense(self) -> list[Report]:
        """Sensors and their visitors, where neither is dynamic. rapier reports the others."""
        bodies, colliders = self.bodies, self.colliders
        now: dict[tuple[BodyState, BodyState], None] = {}
        sensors = self.world.search(SENSORS, True)
        for body in (*self._by_kind["character"].values(), *self._by_kind["kinematic"].values()):
            indices = (sensors, self.world.search(BODIES, True)) if body.record.sensor else (sensors,)
            for part, form in colliders.parts_of(body.row).items() if body.record.enabled else ():
                own = colliders.place(part, form, body.row, ())
                for other in (each for index in indices for each in index.in_box(own.bounds)):
                    pair = (
                        (bodies[other.owner], body)
                        if bodies[other.owner].record.sensor
                        else (body, bodies[other.owner])
                    )
                    new = pair not in now and pair[::-1] not in now and other.owner != body.row
                    if new and bodies[other.owner].kind != "dynamic" and sweeps.touch(own, other):
                        now[pair] = None
        before, self._sensed = self._sensed, now
        reports = [report for pair in before if pair not in now for report in count_touch(*pair, -1)]
        for sensor, visitor in (pair for pair in now if pair not in before):
            place = Vec3(*self.graph.world_position(visitor.row))
            reports += count_touch(sensor, visitor, 1, Contact(visitor.entity, place, Vec3(), 0.0))
        return reports
