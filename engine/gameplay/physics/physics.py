"""`scene.physics`: the simulation, and its tie to the scene's entities."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.engine.core.errors import SceneError, SettingError, choice, number
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Vec3, VectorLike, bound_vec3, to_direction, to_vec3
from klieg.engine.core.settings import instance_of
from klieg.engine.gameplay.collision.results import Hit
from klieg.engine.gameplay.collision.shape import Shape
from klieg.engine.gameplay.physics import joints
from klieg.engine.gameplay.physics.body import Body, Solid
from klieg.engine.gameplay.physics.character import Character
from klieg.engine.gameplay.physics.contacts import Contact, closing_speed, nearest_touch
from klieg.engine.gameplay.physics.library import isometry, rapier
from klieg.engine.gameplay.physics.platforms import Platforms
from klieg.engine.gameplay.physics.poses import Poses
from klieg.engine.gameplay.physics.shapes import shapes_for
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.system import System

if TYPE_CHECKING:
    from klieg.engine.scene.scene import Scene

_BUILDERS = {"dynamic": "dynamic", "kinematic": "kinematic_position_based", "static": "fixed"}


class Physics(System):
    """Steps rigid bodies and characters after each fixed step's callbacks. `len()` counts them.

    Units are metres, kilograms and seconds. The same steps with the same calls give the same result.
    """

    order = -20

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        library = rapier()
        self._scene = scene
        self._world = library.PhysicsWorld(gravity=(0, -9.81, 0))
        self._world.set_num_threads(1)  # small worlds are quicker so, and the renderer wants the other cores
        self._events = self._world.event_handler = library.ChannelEventCollector()
        self._bodies: dict[int, Solid] = {}
        self._by_collider: dict[Any, Solid] = {}
        self._row_by_handle: dict[Any, int] = {}  # dynamic bodies only
        self._rows_by_kind: dict[str, Array] = {}
        self._poses = Poses(scene)
        self._platforms = Platforms(scene._store, self._poses, self._bodies)
        self._pushed: set[Body] = set()
        self._listening = False
        self._velocities: dict[int, tuple[float, float, float]] = {}
        self._touches: dict[Solid, dict[Solid, int]] = {}  # how many pairs of their colliders touch
        self._queries_stale = False
        self._frame_dt = 0.0
        #: Whether entities show a blend of the last two steps. Off, they show the last, and may stutter.
        self.interpolate = True
        scene._on_destroy.append(self._destroyed)

    def __len__(self) -> int:
        return len(self._bodies)

    def __bool__(self) -> bool:
        return True

    @property
    def gravity(self) -> Vec3:
        """Metres a second squared; (0, -9.81, 0) at first."""
        return bound_vec3(self, "gravity", *self._world.gravity)

    @gravity.setter
    def gravity(self, gravity: VectorLike) -> None:
        self._world.gravity = to_vec3("gravity", gravity)
        self._world.wake_up_all()

    def add(
        self,
        entity: Entity,
        kind: str = "dynamic",
        *,
        shape: Shape | str | None = None,
        mass: float = 1.0,
        friction: float = 0.6,
        bounce: float = 0.0,
        linear_damping: float = 0.0,
        angular_damping: float = 0.05,
        gravity_scale: float = 1.0,
        velocity: VectorLike = (0, 0, 0),
        upright: bool = False,
        fast: bool = False,
        sensor: bool = False,
    ) -> Body:
        """Give an entity a body: "dynamic" (simulated), "static" (scenery) or "kinematic" (moved by you).

        With no `shape`, its meshes and its descendants' are used. An `upright` body never turns.
        A `fast` one is swept between steps, so that it cannot pass through thin things. A `sensor` only
        reports contacts.
        """
        library = rapier()
        self._check_free(entity)
        dynamic = choice("kind", kind, _BUILDERS) == "dynamic"
        builder = getattr(library.RigidBody, _BUILDERS[kind])().ccd_enabled(bool(fast))
        builder = builder.linear_damping(number("linear_damping", linear_damping, least=0))
        builder = builder.angular_damping(number("angular_damping", angular_damping, least=0))
        builder = builder.gravity_scale(number("gravity_scale", gravity_scale))
        builder = builder.linvel(to_vec3("velocity", velocity)).enabled_rotations((not upright,) * 3)
        shapes = shapes_for(entity, shape, dynamic, self._bodies)
        volume = sum(solid.mass_properties(1.0).mass for _, solid in shapes)
        rules = library.CoefficientCombineRule
        colliders = [
            library.Collider.new(solid)
            .position(pose)
            .density(number("mass", mass, above=0) / (volume or 1.0))
            .friction(number("friction", friction, least=0))
            .friction_combine_rule(rules.GEOMETRIC_MEAN)
            .restitution(number("bounce", bounce, least=0, most=2))
            .restitution_combine_rule(rules.MAX)
            .sensor(bool(sensor))
            .active_events(library.ActiveEvents.COLLISION_EVENTS)
            for pose, solid in shapes
        ]
        if sensor:  # it must notice characters and platforms too
            types = library.ActiveCollisionTypes
            colliders = [each.active_collision_types(types.all() - types.FIXED_FIXED) for each in colliders]
        self._poses.settle(entity._row)
        handle = self._world.add_body(builder.position(isometry(self._poses.current[entity._row])), colliders)
        body = Body(self, entity, kind, handle)
        if dynamic:
            self._row_by_handle[handle] = entity._row
        self._register(body)
        return body

    def character(
        self,
        entity: Entity,
        *,
        radius: float = 0.5,
        height: float = 2.0,
        center: VectorLike = (0, 0, 0),
        step_height: float = 0.4,
        max_slope: float = 50.0,
        mass: float = 70.0,
    ) -> Character:
        """Make an entity walk as a capsule, whose middle is `center` from it. The sizes ignore its scale."""
        library = rapier()
        self._check_free(entity)
        radius, half_height, _ = Shape.capsule(radius, height)._half
        collider = library.Collider.capsule_y(half_height - radius, radius).translation(
            to_vec3("center", center)
        )
        settings = {
            "step_height": number("step_height", step_height, least=0),
            "max_slope": number("max_slope", max_slope, least=0, most=90),
            "mass": number("mass", mass, above=0),
        }
        self._poses.settle(entity._row)
        builder = library.RigidBody.kinematic_position_based().translation(tuple(entity.world_position))
        character = Character(
            self, entity, self._world.add_body(builder.can_sleep(False), [collider]), **settings
        )
        self._register(character)
        return character

    def join(
        self,
        first: Body,
        second: Body,
        kind: str = "hinge",
        *,
        at: VectorLike | None = None,
        axis: VectorLike = (0, 1, 0),
        limits: tuple[float, float] | None = None,
        motor: float | None = None,
        stiffness: float = 50.0,
        damping: float = 1.0,
    ) -> joints.Joint:
        """Join two bodies as they stand: "fixed", "ball", "hinge", "slider", "rope" or "spring".

        `at` is the pivot in the world, by default the second body's position; for a rope or a spring it is
        the end on the first body. `limits` and `motor` (a speed) are in degrees for a hinge and metres for a
        slider, about or along `axis`. `stiffness` and `damping` are a spring's.
        """
        for body in (first, second):
            if instance_of(Body)("each end of a joint", body)._physics is not self:
                raise SceneError(f"{body!r} belongs to another scene")
        if first is second:
            raise SettingError("a joint needs two different bodies")
        joint = joints.describe(first, second, kind, at, axis, limits, motor, stiffness, damping)
        return joints.Joint(
            self._world, self._world.impulse_joints.insert(first._handle, second._handle, joint)
        )

    def body_of(self, entity: Entity) -> Body | Character | None:
        """An entity's body or character, or None."""
        found = self._bodies.get(entity._live_row()) if entity._scene is self._scene else None
        return found if isinstance(found, Body | Character) else None

    def raycast(
        self,
        origin: VectorLike,
        direction: VectorLike,
        distance: float = math.inf,
        *,
        ignore: Entity | Iterable[Entity] = (),
    ) -> Hit | None:
        """The first body that a ray meets, sensors aside, as the simulation has them."""
        library = rapier()
        start, heading = (
            Vec3(*to_vec3("origin", origin)),
            Vec3(*to_direction("direction", direction)).normalized(),
        )
        limit = 1e30 if distance == math.inf else number("distance", distance, least=0, most=1e30)
        wanted = library.QueryFilter().exclude_sensors()
        if ignored := ({ignore} if isinstance(ignore, Entity) else set(ignore)):
            wanted = wanted.predicate(lambda handle, _: self._by_collider[handle].entity not in ignored)
        self._refresh_queries()
        ray = library.Ray(tuple(start), tuple(heading))
        found = self._world.query_pipeline.cast_ray_and_get_normal(ray, limit, False, wanted)
        if found is None:
            return None
        entity, normal, reached = self._by_collider[found[0]].entity, Vec3(*found[1].normal), found[1].toi
        return Hit(
            entity,
            start + heading * reached,
            normal if normal.dot(heading) <= 0 else -normal,
            reached,
            entity,
        )

    # The scene's side

    def before_fixed_update(self) -> None:
        """Fixed-step callbacks see the simulated poses, so that a run does not depend on the frame rate."""
        self._show(1.0)
        self._platforms.before_step(self._rows("kinematic"))

    def fixed_update(self, dt: float) -> None:
        if not self._bodies or dt <= 0:
            return
        world, poses = self._world, self._poses
        self._take_edits()
        for kind in ("dynamic", "kinematic", "character"):
            poses.previous[self._rows(kind)] = poses.current[self._rows(kind)]
        if self._platforms.place_statics(self._rows("static")):
            world.wake_up_all()  # what slept on it has to fall
        self._platforms.step(self._rows("kinematic"), max(round(self._frame_dt / dt), 1))
        if self._listening:
            rows = map(self._row_by_handle.get, world.active_bodies())
            self._velocities = {
                row: self._bodies[row]._view.linvel.to_tuple() for row in rows if row is not None
            }

        world.integration_parameters.dt = dt
        world.step()
        self._queries_stale = False
        while self._pushed:
            body = self._pushed.pop()._body
            body.reset_forces(False)
            body.reset_torques(False)
        awake = [row for row in map(self._row_by_handle.get, world.active_bodies()) if row is not None]
        if awake:
            views = (self._bodies[row]._view for row in awake)
            poses.current[awake] = [view.translation.to_tuple() + view.rotation.to_tuple() for view in views]
        reports = self._collision_reports() + self._move_characters(dt)
        self._show(1.0)
        for body, other, contact in reports:
            callbacks: list[Callable[[Any], object]] = [*(body._on_contact if contact else body._on_separate)]
            for callback in callbacks:
                if body.alive and other.alive:
                    callback(contact or other.entity)

    def before_update(self, dt: float, alpha: float) -> None:
        self._frame_dt = dt
        alpha = alpha if self.interpolate else 1.0
        self._show(alpha)
        self._platforms.show(alpha)

    def _show(self, alpha: float) -> None:
        self._take_edits()
        self._poses.show(self._rows("dynamic"), alpha)
        self._poses.show(self._rows("character"), alpha, turn=False)

    def _take_edits(self, rows: Array | None = None) -> None:
        """A position or rotation that the game gave an entity is a jump, which keeps the body's velocity."""
        poses = self._poses
        for these in (self._rows("dynamic"), self._rows("character")) if rows is None else (rows,):
            for row, moved, turned in poses.edited(these) if len(these) else ():
                pose = poses.world(np.array([row]))[0]
                for part in (slice(0, 3),) * moved + (slice(3, 7),) * turned:
                    poses.previous[row, part] = poses.current[row, part] = pose[part]
                if moved or self._bodies[row]._kind == "dynamic":
                    self._bodies[row]._place()

    def _take_edits_of(self, body: Solid) -> None:
        if body._kind in ("dynamic", "character"):
            self._take_edits(np.array([body.entity._row]))

    def _move_characters(self, dt: float) -> list[tuple[Solid, Solid, Contact | None]]:
        reports: list[tuple[Solid, Solid, Contact | None]] = []
        for row in self._rows("character").tolist():
            character = self._bodies[row]
            assert isinstance(character, Character)
            began, ended = character._step(dt)
            for other, contact in began:
                mirrored = Contact(character.entity, contact.point, -contact.normal, contact.speed)
                reports += self._touch(character, other, 1, contact, mirrored)
            for other in ended:
                reports += self._touch(character, other, -1)
        return reports

    def _collision_reports(self) -> list[tuple[Solid, Solid, Contact | None]]:
        reports: list[tuple[Solid, Solid, Contact | None]] = []
        for event in self._events.drain_collision_events():
            first, second = self._by_collider.get(event.collider1), self._by_collider.get(event.collider2)
            if first is None or second is None:
                continue
            if not event.started or not (first._on_contact or second._on_contact):
                reports += self._touch(first, second, 1 if event.started else -1)
                continue
            pair = (
                None
                if event.sensor
                else self._world.narrow_phase.contact_pair(event.collider1, event.collider2)
            )
            visitor = second if first._colliders()[0].is_sensor else first
            _, point, normal = nearest_touch(self._world, pair, event.collider1) or (
                0,
                visitor.position,
                Vec3(),
            )
            speed = closing_speed(first, second, normal)
            seen = Contact(second.entity, point, normal, speed), Contact(first.entity, point, -normal, speed)
            reports += self._touch(first, second, 1, *seen)
        return reports

    def _touch(
        self, first: Solid, second: Solid, change: int, *seen: Contact
    ) -> list[tuple[Solid, Solid, Contact | None]]:
        """Count a touch that began or ended, and report it if it is the two bodies' first or last."""
        if not (first.alive and second.alive):
            return []
        count = max(self._touches[first].get(second, 0) + change, 0)
        for own, other in ((first, second), (second, first)):
            self._touches[own][other] = count
            if not count:
                del self._touches[own][other]
        if count == 0:
            return [(first, second, None), (second, first, None)]
        return [(first, second, seen[0]), (second, first, seen[1])] if seen and count == 1 else []

    @property
    def _up(self) -> Vec3:
        return -self.gravity.normalized() if self.gravity.length else Vec3(0, 1, 0)

    def _rows(self, kind: str) -> Array:
        if kind not in self._rows_by_kind:
            rows = [row for row, body in self._bodies.items() if body._kind == kind]
            self._rows_by_kind[kind] = np.array(rows, np.intp)
        return self._rows_by_kind[kind]

    def _refresh_queries(self) -> None:
        if self._queries_stale:
            self._world.update_query_pipeline()
            self._queries_stale = False

    def _listen(self, callback: object) -> None:
        if not callable(callback):
            raise SettingError(f"expected a function to call on contact, not {callback!r}")
        self._listening = True

    def _check_free(self, entity: Entity) -> None:
        if instance_of(Entity)("entity", entity)._scene is not self._scene:
            raise SceneError(f"{entity!r} belongs to another scene")
        if entity._live_row() in self._bodies:
            raise SceneError(f"{entity!r} has a body already; remove that one first")

    def _register(self, body: Solid) -> None:
        self._bodies[body.entity._row] = body
        self._by_collider.update(dict.fromkeys(body._collider_handles, body))
        self._touches[body] = {}
        self._rows_by_kind.pop(body._kind, None)
        self._queries_stale = True

    def _remove(self, body: Solid) -> None:
        row = body.entity._row
        self._world.remove_body(body._handle)
        body._view = None
        body._on_contact, body._on_separate = [], []  # they may hold a whole screen
        del self._bodies[row]
        for handle in body._collider_handles:
            del self._by_collider[handle]
        for other in self._touches.pop(body):
            del self._touches[other][body]
        self._row_by_handle.pop(body._handle, None)
        self._velocities.pop(row, None)
        self._rows_by_kind.pop(body._kind, None)
        self._pushed.discard(body)
        self._platforms.forget(row)
        self._queries_stale = True

    def _destroyed(self, rows: Array) -> None:
        for row in rows.tolist() if self._bodies else ():
            if row in self._bodies:
                self._remove(self._bodies[row])
