"""rapier's world, which a scene gets with its first dynamic body or joint."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.vector import Triple, Vec3
from klieg.engine.gameplay.collision.colliders import Colliders
from klieg.engine.gameplay.collision.voxels import Cells
from klieg.engine.gameplay.physics.contacts import TOUCHING_WITHIN, Contact, nearest_touch
from klieg.engine.gameplay.physics.joints import WideHinge
from klieg.engine.gameplay.physics.library import isometry, rapier
from klieg.engine.gameplay.physics.poses import Poses
from klieg.engine.gameplay.physics.shapes import Piece, pieces_of
from klieg.engine.gameplay.physics.state import BodyState, Report, count_touch
from klieg.engine.gameplay.physics.tunnelling import core_of, put_back

_BUILDERS = {
    "dynamic": "dynamic",
    "kinematic": "kinematic_position_based",
    "character": "kinematic_position_based",
    "static": "fixed",
}
# A body falls asleep when it stays slower than these. rapier's own would stop a slow drift or spin.
SLEEP_SPEED = 0.002  # metres a second
SLEEP_SPIN = math.radians(0.25)
FASTEST = 1e9  # metres a second; rapier's own limit is 400


class Dynamics:
    def __init__(self, colliders: Colliders, poses: Poses, gravity: Triple) -> None:
        library = rapier()
        self._colliders, self._poses = colliders, poses
        self.world = library.PhysicsWorld(gravity=gravity)
        self.world.set_num_threads(1)  # small worlds are quicker so, and the renderer wants the other cores
        self.world.integration_parameters.normalized_max_linear_velocity = FASTEST
        self._events = self.world.event_handler = library.ChannelEventCollector()
        self._by_collider: dict[Any, BodyState] = {}
        self._by_handle: dict[Any, BodyState] = {}  # dynamic bodies only
        self._pieces: dict[BodyState, dict[Hashable, tuple[Piece, Any]]] = {}
        self._voxels: dict[BodyState, list[tuple[Cells, int]]] = {}
        self._velocities: dict[BodyState, Triple] = {}
        self._touching: dict[frozenset[Any], tuple[BodyState, BodyState]] = {}
        self.pushed: set[BodyState] = set()
        self.wide_hinges: list[WideHinge] = []

    def add(self, body: BodyState) -> None:
        builder = getattr(rapier().RigidBody, _BUILDERS[body.kind])()
        builder = builder.ccd_enabled(body.fast).allow_fast_rotation(True).enabled(body.record.enabled)
        builder = builder.linear_damping(body.linear_damping).angular_damping(body.angular_damping)
        builder = builder.gravity_scale(body.gravity_scale).enabled_rotations((not body.upright,) * 3)
        builder = builder.position(self._pose(body)).can_sleep(body.kind != "character")
        body.handle = self.world.add_body(builder, [])
        body.view = self.world.rigid_bodies[body.handle]
        self._pieces[body] = {}
        if body.kind == "dynamic":
            self._by_handle[body.handle] = body
            self.keep_moving(body)
        self.refit(body)

    def remove(self, body: BodyState) -> None:
        if body.handle is not None:
            self.world.remove_body(body.handle)
        for _, handle in self._pieces.pop(body, {}).values():
            del self._by_collider[handle]
        self._by_handle.pop(body.handle, None)
        self._voxels.pop(body, None)
        self._velocities.pop(body, None)
        self.pushed.discard(body)
        body.handle = body.view = None

    def _pose(self, body: BodyState) -> Any:
        pose = self._poses.current[body.row].tolist()
        return isometry((*pose[:3], *rotation.IDENTITY) if body.kind == "character" else pose)

    def place(self, body: BodyState) -> None:
        body.view.position = self._pose(body)
        body.view.wake_up()

    def aim(self, body: BodyState) -> None:
        """Have a kinematic body or a character reach its current pose in the next step."""
        body.view.set_next_kinematic_position(self._pose(body))
        body.view.wake_up()

    def refit(self, body: BodyState) -> bool:
        """Bring a body's colliders into line with its entity's. Return whether any changed."""
        world, old, new, changed = self.world, self._pieces[body], {}, False
        for piece in pieces_of(self._colliders, body.row, body.kind == "dynamic"):
            before, handle = old.get(piece.place, (None, None))
            if before is None or before.contents != piece.contents:
                handle, changed = world.add_collider(self._collider(body, piece), body.handle), True
                self._by_collider[handle] = body
            elif np.allclose(before.pose, piece.pose, rtol=0, atol=1e-5):
                piece = old.pop(piece.place)[0]
            else:
                world.colliders[old.pop(piece.place)[1]].position_wrt_parent = isometry(piece.pose)
                changed = True
            new[piece.place] = piece, handle
        for _, handle in old.values():
            world.remove_collider(handle)
            del self._by_collider[handle]
        self._pieces[body] = new
        forms = self._colliders.parts_of(body.row).values()
        self._voxels[body] = [(form.cells, form.cells.revision) for form in forms if form.cells is not None]
        if not self._voxels[body]:
            del self._voxels[body]
        if (changed or old) and body.kind == "dynamic":
            self.weigh(body)
        return changed or bool(old)

    def with_edited_voxels(self) -> list[BodyState]:
        voxels = self._voxels.items()
        return [body for body, grids in voxels if any(cells.revision != seen for cells, seen in grids)]

    def _collider(self, body: BodyState, piece: Piece) -> Any:
        library = rapier()
        rules = library.CoefficientCombineRule
        collider = library.Collider.new(piece.build()).position(isometry(piece.pose))
        if body.kind == "character":
            return collider
        return (
            collider.friction(body.friction)
            .friction_combine_rule(rules.GEOMETRIC_MEAN)
            .restitution(body.bounce)
            .restitution_combine_rule(rules.MAX)
            .sensor(body.record.sensor)
            .active_events(library.ActiveEvents.COLLISION_EVENTS)
        )

    def colliders_of(self, body: BodyState) -> list[Any]:
        return [self.world.colliders[handle] for _, handle in self._pieces[body].values()]

    def weigh(self, body: BodyState) -> None:
        """Spread a body's mass evenly through its colliders."""
        colliders = self.colliders_of(body)
        volume = sum(collider.volume for collider in colliders)
        for collider in colliders:
            collider.density = body.mass / (volume or 1.0)
        body.view.recompute_mass_properties_from_colliders(self.world.colliders)
        body.core, body.core_radius = core_of(body, colliders)

    @staticmethod
    def keep_moving(body: BodyState) -> None:
        """Call when the game has set a body moving. However slowly that is, it must not fall asleep."""
        view = body.view
        speed, spin = (math.hypot(*each.to_tuple()) for each in (view.linvel, view.angvel))
        # rapier measures a spin by the speed of the body's surface.
        speed += spin * min(body.core_radius, 1.0)
        wanted = min(speed / 10, SLEEP_SPEED) or SLEEP_SPEED, min(spin / 10, SLEEP_SPIN) or SLEEP_SPIN
        if wanted != body.sleeps_below:
            activation, body.sleeps_below = view.activation, wanted
            activation.linear_threshold, activation.angular_threshold = wanted
            view.activation = activation

    def step(self, dt: float, listening: bool) -> list[Report]:
        world, by_handle = self.world, self._by_handle
        if listening:
            awake = filter(None, map(by_handle.get, world.active_bodies()))
            self._velocities = {body: body.view.linvel.to_tuple() for body in awake}
        self.wide_hinges = [hinge for hinge in self.wide_hinges if hinge.sync(dt)]
        world.integration_parameters.dt = dt
        world.step()
        while self.pushed:
            view = self.pushed.pop().view
            view.reset_forces(False)
            view.reset_torques(False)
        if moved := list(filter(None, map(by_handle.get, world.active_bodies()))):
            self._take_poses(moved, dt)
        reports: list[Report] = []
        rebuilt: list[tuple[BodyState, BodyState]] = []
        for event in self._events.drain_collision_events():
            if event.started:
                reports += self._began(event)
            elif pair := self._touching.pop(frozenset((event.collider1, event.collider2)), None):
                if event.collider1 in self._by_collider and event.collider2 in self._by_collider:
                    reports += count_touch(*pair, -1)
                else:  # last, so that a new collider takes over the touch without a report
                    rebuilt.append(pair)
        return reports + [report for pair in rebuilt for report in count_touch(*pair, -1)]

    def _take_poses(self, moved: list[BodyState], dt: float) -> None:
        poses, rows = self._poses, np.array([body.row for body in moved])
        poses.current[rows] = [
            body.view.translation.to_tuple() + body.view.rotation.to_tuple() for body in moved
        ]
        travelled = np.linalg.norm(poses.current[rows, :3] - poses.previous[rows, :3], axis=1)
        for at in np.flatnonzero(travelled > [body.core_radius for body in moved]).tolist():
            body = moved[at]
            if put_back(self.world, self._by_collider, body, poses.previous[body.row].tolist(), dt):
                poses.current[body.row, :3] = body.view.translation.to_tuple()

    def _began(self, event: Any) -> list[Report]:
        first, second = self._by_collider.get(event.collider1), self._by_collider.get(event.collider2)
        if first is None or second is None:
            return []
        self._touching[frozenset((event.collider1, event.collider2))] = first, second
        if not (first.on_contact or second.on_contact):
            return count_touch(first, second, 1)
        pair = (
            None if event.sensor else self.world.narrow_phase.contact_pair(event.collider1, event.collider2)
        )
        visitor = Vec3(*self._poses.current[(second if first.record.sensor else first).row, :3].tolist())
        _, point, normal = nearest_touch(self.world, pair, event.collider1) or (0, visitor, Vec3())
        return count_touch(first, second, 1, self._contact(first, second, point, normal))

    def _contact(self, own: BodyState, other: BodyState, point: Vec3, normal: Vec3) -> Contact:
        before = [self._velocities.get(each) or each.view.linvel.to_tuple() for each in (other, own)]
        return Contact(other.entity, point, normal, max(normal.dot(Vec3(*before[0]) - before[1]), 0.0))

    def contacts_of(self, body: BodyState) -> list[Contact]:
        world, found = self.world, {}
        for _, handle in self._pieces[body].values():
            for pair in world.narrow_phase.contact_pairs_with(handle):
                other = self._by_collider.get(pair.collider2 if pair.collider1 == handle else pair.collider1)
                touch = nearest_touch(world, pair, handle) if other is not None else None
                if other is not None and touch is not None and touch[0] <= TOUCHING_WITHIN:
                    found[other] = self._contact(body, other, touch[1], touch[2])
        return list(found.values())
