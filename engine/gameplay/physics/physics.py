"""`scene.physics`: the simulation, and its tie to the scene's entities."""

from __future__ import annotations

import math
from typing import Any

from klieg.engine.core.errors import SceneError, SettingError, choice, number
from klieg.engine.core.maths.vector import Vec3, VectorLike, bound_vec3, to_vec3
from klieg.engine.core.settings import instance_of
from klieg.engine.gameplay.collision import arguments
from klieg.engine.gameplay.collision.colliders import BodyRecord
from klieg.engine.gameplay.collision.collisions import Collisions, world_of
from klieg.engine.gameplay.collision.fitting import fitted
from klieg.engine.gameplay.collision.results import Hit
from klieg.engine.gameplay.collision.selection import Selector, checked_row
from klieg.engine.gameplay.collision.shape import Shape
from klieg.engine.gameplay.collision.world import BODIES
from klieg.engine.gameplay.physics import joints
from klieg.engine.gameplay.physics.body import Body, to_velocity
from klieg.engine.gameplay.physics.character import Character, capsule_for
from klieg.engine.gameplay.physics.characters import Motion
from klieg.engine.gameplay.physics.simulation import Simulation
from klieg.engine.gameplay.physics.state import BodyState
from klieg.engine.scene.entity import Entity, row_of
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.system import System

KINDS = ("dynamic", "kinematic", "static")


class Physics(System):
    """Steps rigid bodies and characters after each fixed step's callbacks. `len()` counts them.

    Units are metres, kilograms and seconds. The same steps with the same calls give the same result.
    Dynamic bodies and joints need the `physics` extra; the rest does not.
    """

    order = -20

    def __init__(self, scene: Any) -> None:
        super().__init__(scene)
        self._graph = graph_of(scene)
        self._simulation = Simulation(world_of(graph_of(scene).system(Collisions)))
        #: Whether entities show a blend of the last two steps. Off, they show the last, and may stutter.
        self.interpolate = True

    def __len__(self) -> int:
        return len(self._simulation.bodies)

    def __bool__(self) -> bool:
        return True

    @property
    def gravity(self) -> Vec3:
        """Metres a second squared; (0, -9.81, 0) at first."""
        return bound_vec3(self, "gravity", *self._simulation.gravity)

    @gravity.setter
    def gravity(self, gravity: VectorLike) -> None:
        simulation = self._simulation
        simulation.gravity = to_vec3("gravity", gravity)
        if simulation.dynamics is not None:
            simulation.dynamics.world.gravity = simulation.gravity
            simulation.dynamics.world.wake_up_all()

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
        """Give `entity` a body. `kind` is "dynamic" (simulated), "static" or "kinematic" (moved by you).

        A `shape` becomes the entity's collider for queries too. With none, the body takes the one from
        `collisions.set_shape`, or else the meshes of the entity and its descendants. `mass` is in kilograms
        and `velocity` in metres a second. `friction`, `bounce`, `linear_damping`, `angular_damping` and
        `gravity_scale` set the `Body` attributes of those names. An `upright` body never turns. A `fast` one
        is swept between steps, so that it cannot pass through thin things. A `sensor` only reports contacts.
        """
        simulation, row = self._simulation, self._free_row(entity)
        dynamic = choice("kind", kind, KINDS) == "dynamic"
        state = BodyState(
            entity,
            row,
            BodyRecord(kind, set(self._graph.subtree([row])), bool(sensor)),
            number("mass", mass, above=0),
            number("friction", friction, least=0),
            number("bounce", bounce, least=0, most=2),
            number("linear_damping", linear_damping, least=0),
            number("angular_damping", angular_damping, least=0),
            number("gravity_scale", gravity_scale),
            bool(upright),
            bool(fast),
        )
        velocity = to_velocity(velocity)
        fit = None if shape is None else fitted(shape, self._graph, row)
        if dynamic and fit is not None and fit.form.kind == "mesh" and fit.kind in (None, "mesh"):
            raise SettingError("a dynamic body cannot have a mesh shape, which has no inside; use 'hull'")
        if fit is None and not simulation.colliders.could_be_a_body(row):
            raise SettingError(
                f"{entity!r} has no mesh to make a body from; pass shape=Shape.box(...) or the like"
            )
        if dynamic:
            simulation.start_dynamics()
        simulation.add(state, fit)
        body = Body(simulation, state)
        if dynamic:
            body.velocity = velocity
        return body

    def character(
        self,
        entity: Entity,
        *,
        radius: float | None = None,
        height: float | None = None,
        center: VectorLike | None = None,
        step_height: float = 0.4,
        max_slope: float = 50.0,
        mass: float = 70.0,
    ) -> Character:
        """Make `entity` walk among the bodies as an upright capsule, fitted to its shape or its model.

        `radius` and `height` (with both caps) replace the fitted sizes, and the feet stay at the model's.
        With a `center`, which is the capsule's middle from the entity, or with no model, nothing is fitted,
        and they default to 0.5 and 2. These ignore the entity's scale. It walks up steps of `step_height`
        metres and slopes of `max_slope` degrees, and pushes bodies as `mass` kilograms would.
        """
        simulation, row = self._simulation, self._free_row(entity)
        capsule = capsule_for(simulation.colliders, row, radius, height, center)
        motion = Motion(
            number("step_height", step_height, least=0), number("max_slope", max_slope, least=0, most=90)
        )
        state = BodyState(
            entity, row, BodyRecord("character", {row}), number("mass", mass, above=0), walker=motion
        )
        simulation.add(state, capsule)
        return Character(simulation, state, motion)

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
        """Join the bodies `first` and `second` as they stand.

        `kind` is "fixed", "ball", "hinge", "slider", "rope" or "spring".
        `at` is the pivot in the world, by default the second body's position; for a rope or a spring it is
        the end on the first body. `limits` and `motor` (a speed) are in degrees for a hinge and metres for a
        slider, about or along `axis`. `stiffness` and `damping` are a spring's.
        """
        simulation = self._simulation
        for body in (first, second):
            if instance_of(Body)("each end of a joint", body)._simulation is not simulation:
                raise SceneError(f"{body!r} belongs to another scene")
            simulation.take_edits_of(body._living())
        if first is second:
            raise SettingError("a joint needs two different bodies")
        dynamics, a, b = simulation.start_dynamics(), first._state, second._state
        limits = None if limits is None else joints.checked_limits(limits)
        joint = joints.describe(a.view, b.view, kind, at, axis, limits, motor, stiffness, damping)
        handle = dynamics.world.impulse_joints.insert(a.handle, b.handle, joint)
        if (
            kind == "hinge"
            and limits is not None
            and math.radians(max(map(abs, limits))) > joints.WIDEST_LIMIT
        ):
            dynamics.wide_hinges.append(joints.WideHinge(dynamics.world, handle, *map(math.radians, limits)))
        return joints.Joint(dynamics.world, handle)

    def body_of(self, entity: Entity) -> Body | Character | None:
        """An entity's body or character, or None."""
        if not isinstance(entity, Entity):
            raise SettingError(f"only an Entity has a body, not {entity!r}")
        state = self._simulation.bodies.get(row_of(entity)) if graph_of(entity) is self._graph else None
        return None if state is None else state.public

    def raycast(
        self,
        origin: VectorLike | Entity,
        direction: VectorLike,
        distance: float = math.inf,
        *,
        ignore: Selector | None = (),
    ) -> Hit | None:
        """Like `collisions.raycast`, and sees only bodies and characters. Sensors are left out.

        `origin`, `direction`, `distance` and `ignore` are as there.
        """
        world, ray = self._simulation.world, arguments.ray(self._graph, origin, direction, distance, ignore)
        world.search(BODIES, True).cast(ray)
        return None if ray.hit is None else world.hit(ray, ray.hit, ray.collider)

    def before_fixed_update(self) -> None:
        """Shows the simulated poses to fixed-step callbacks, so that the frame rate changes nothing."""
        self._simulation.show(1.0)
        self._simulation.platforms.before_step(self._simulation.rows("kinematic"))

    def fixed_update(self, dt: float) -> None:
        """Steps the simulation. The scene calls it."""
        if self._simulation.bodies and dt > 0:
            self._simulation.step(dt)

    def before_update(self, dt: float, alpha: float) -> None:
        """Shows the last two steps blended by `alpha`, in a frame of `dt` seconds. The scene calls it."""
        simulation, alpha = self._simulation, alpha if self.interpolate else 1.0
        simulation.frame_dt = dt
        simulation.show(alpha)
        simulation.platforms.show(alpha)

    def _free_row(self, entity: Entity) -> int:
        row = checked_row(self._graph, instance_of(Entity)("entity", entity))
        if row in self._simulation.bodies:
            raise SceneError(f"{entity!r} has a body already; remove that one first")
        return row


def character_of(entity: Entity) -> Character | None:
    """An entity's character, without giving its scene any physics."""
    physics = graph_of(entity).systems.get(Physics)
    found = physics.body_of(entity) if isinstance(physics, Physics) else None
    return found if isinstance(found, Character) else None
