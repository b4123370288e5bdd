"""Rigid bodies."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from klieg.engine.core.errors import SceneError, SettingError, number
from klieg.engine.core.maths import rotation as rotations
from klieg.engine.core.maths.vector import Triple, Vec3, VectorLike, bound_vec3, to_vec3, vec3
from klieg.engine.gameplay.physics.characters import Motion
from klieg.engine.gameplay.physics.contacts import Contact
from klieg.engine.gameplay.physics.dynamics import FASTEST, Dynamics
from klieg.engine.gameplay.physics.simulation import Simulation
from klieg.engine.gameplay.physics.state import BodyState
from klieg.engine.scene.entity import Entity
from klieg.shaders.attributes import KnownAttributes

STEEPEST_GROUND = math.cos(math.radians(50))


class Solid(KnownAttributes):
    """What bodies and characters share."""

    def __init__(self, simulation: Simulation, state: BodyState) -> None:
        self._simulation, self._state = simulation, state
        state.public = self

    @property
    def entity(self) -> Entity:
        """The entity that it moves."""
        return self._state.entity

    @property
    def alive(self) -> bool:
        """False once it is removed, or its entity destroyed."""
        return self._state.alive

    @property
    def position(self) -> Vec3:
        """Where it is in the simulation. Its entity shows a blend of the last two steps."""
        state = self._living()
        self._simulation.take_edits_of(state)
        return vec3(*self._simulation.poses.current[state.row].tolist()[:3])

    def teleport(self, position: VectorLike, rotation: VectorLike | None = None) -> None:
        """Put it at a world `position`, at rest, without sweeping through what is between.

        `rotation` is (pitch, yaw, roll) in degrees; with none, it keeps its own.
        """
        state, simulation, position = self._living(), self._simulation, to_vec3("position", position)
        if rotation is not None:
            state.entity.world_quaternion = rotations.to_rotation("rotation", rotation)[0]
        state.entity.world_position = position
        simulation.poses.settle(state.row)
        simulation.platforms.forget(state.row)
        simulation.place(state)
        if state.view is not None:
            state.view.linvel = state.view.angvel = (0, 0, 0)

    def on_contact(self, callback: Callable[[Contact], object]) -> Callable[[Contact], object]:
        """Call `callback(contact)` whenever it begins to touch another body. Works as a decorator."""
        self._listen(callback)
        self._state.on_contact.append(callback)
        return callback

    def on_separate(self, callback: Callable[[Entity], object]) -> Callable[[Entity], object]:
        """Call `callback(entity)` whenever it stops touching a body that still exists."""
        self._listen(callback)
        self._state.on_separate.append(callback)
        return callback

    def remove(self) -> None:
        """Take it out of the simulation and leave the entity. Harmless if it is already gone."""
        if self._state.alive:
            self._simulation.remove(self._state)

    def _listen(self, callback: object) -> None:
        if not callable(callback):
            raise SettingError(f"expected a function to call on contact, not {callback!r}")
        self._simulation.listening = True

    def _living(self) -> BodyState:
        if not self._state.alive:
            raise SceneError("this body was removed, or its entity destroyed; check body.alive")
        return self._state


def to_velocity(value: VectorLike) -> Triple:
    velocity = to_vec3("velocity", value)
    if math.hypot(*velocity) > FASTEST:
        raise SettingError(f"velocity must be at most {FASTEST:g} metres a second, not {value!r}")
    return velocity


def _body_number(name: str, doc: str, **bounds: float) -> Any:
    def put(self: Body, value: float) -> None:
        state = self._living()
        setattr(state, name, number(name, value, **bounds))
        if state.view is not None:
            setattr(state.view, name, getattr(state, name))
            state.view.wake_up()

    return property(lambda self: getattr(self._living(), name), put, doc=doc)


def _surface_number(name: str, rapier_name: str, doc: str, **bounds: float) -> Any:
    def put(self: Body, value: float) -> None:
        state, dynamics = self._living(), self._simulation.dynamics
        setattr(state, name, number(name, value, **bounds))
        for collider in dynamics.colliders_of(state) if dynamics is not None else ():
            setattr(collider, rapier_name, getattr(state, name))

    return property(lambda self: getattr(self._living(), name), put, doc=doc)


class Body(Solid):
    """A rigid body, made by `Physics.add`. Vectors are in world space, and angles in degrees."""

    gravity_scale: float = _body_number("gravity_scale", "Multiplies gravity; 0 floats.")
    linear_damping: float = _body_number(
        "linear_damping", "Drag: speed falls by this share a second.", least=0
    )
    angular_damping: float = _body_number("angular_damping", "The same for spin.", least=0)
    friction: float = _surface_number(
        "friction", "friction", "0 is ice. Two bodies use the geometric mean.", least=0
    )
    bounce: float = _surface_number(
        "bounce",
        "restitution",
        "The share of speed kept in a bounce. Two bodies use the greater.",
        least=0,
        most=2,
    )

    @property
    def kind(self) -> str:
        """One of "dynamic", "kinematic" and "static"."""
        return self._state.kind

    @property
    def mass(self) -> float:
        """Kilograms."""
        return self._living().mass

    @mass.setter
    def mass(self, mass: float) -> None:
        state = self._living()
        state.mass = number("mass", mass, above=0)
        if state.kind == "dynamic":
            self._simulation.start_dynamics().weigh(state)

    @property
    def velocity(self) -> Vec3:
        """Metres a second. `body.velocity.y = 5` works."""
        state = self._living()
        if state.kind == "dynamic":
            return bound_vec3(self, "velocity", *state.view.linvel.to_tuple())
        before, now, rate = self._last_step()
        return bound_vec3(self, "velocity", *((now[axis] - before[axis]) * rate for axis in (0, 1, 2)))

    @velocity.setter
    def velocity(self, velocity: VectorLike) -> None:
        self._dynamic().linvel = to_velocity(velocity)
        Dynamics.keep_moving(self._state)

    @property
    def angular_velocity(self) -> Vec3:
        """Degrees a second about the world's X, Y and Z."""
        state = self._living()
        if state.kind == "dynamic":
            return bound_vec3(self, "angular_velocity", *map(math.degrees, state.view.angvel.to_tuple()))
        before, now, rate = self._last_step()
        x, y, z, w = rotations.multiply(now[3:], rotations.inverse(before[3:]))
        sine = math.hypot(x, y, z)
        rate *= math.copysign(math.degrees(2 * math.atan2(sine, abs(w))), w) / (sine or 1.0)
        return bound_vec3(self, "angular_velocity", x * rate, y * rate, z * rate)

    @angular_velocity.setter
    def angular_velocity(self, velocity: VectorLike) -> None:
        self._dynamic().angvel = tuple(map(math.radians, to_vec3("angular_velocity", velocity)))
        Dynamics.keep_moving(self._state)

    def _last_step(self) -> tuple[Any, Any, float]:
        """Its poses before and after, and the steps in a second."""
        poses, row, dt = self._simulation.poses, self._state.row, self._simulation.dt
        return poses.previous[row].tolist(), poses.current[row].tolist(), dt and 1 / dt

    @property
    def enabled(self) -> bool:
        """A disabled body stays where it is and touches nothing. Only queries that ask for it find it."""
        return self._living().record.enabled

    @enabled.setter
    def enabled(self, enabled: bool) -> None:
        state = self._living()
        state.record.enabled = bool(enabled)
        self._simulation.colliders.changed.add(state.row)
        if state.view is not None:
            state.view.is_enabled = bool(enabled)

    @property
    def sleeping(self) -> bool:
        """Whether it has come to rest, and costs nothing until something disturbs it."""
        view = self._living().view
        return view is not None and bool(view.is_sleeping)

    @property
    def contacts(self) -> list[Contact]:
        """What it touched at the last step, one contact for each body. Sensors are left out."""
        state, dynamics = self._living(), self._simulation.dynamics
        found = {each.entity: each for each in dynamics.contacts_of(state)} if dynamics is not None else {}
        for other in state.touches:
            if isinstance(other.walker, Motion) and state in other.walker.touched:
                seen = other.walker.contact(state)
                found.setdefault(other.entity, Contact(other.entity, seen.point, -seen.normal, seen.speed))
        return list(found.values())

    @property
    def grounded(self) -> bool:
        """Whether it rests on something no steeper than 50 degrees."""
        gravity = vec3(*self._simulation.gravity)
        up = -gravity.normalized() if gravity.length else Vec3(0, 1, 0)
        return any(contact.normal.dot(up) >= STEEPEST_GROUND for contact in self.contacts)

    def apply_force(self, force: VectorLike, at: VectorLike | None = None) -> None:
        """Push with a `force` in newtons during the next fixed step, `at` a world point or its centre."""
        force = to_vec3("force", force)
        if at is None:
            self._dynamic().add_force(force)
        else:
            self._dynamic().add_force_at_point(force, to_vec3("at", at))
        self._simulation.start_dynamics().pushed.add(self._state)

    def apply_torque(self, torque: VectorLike) -> None:
        """Twist with newton-metres during the next fixed step."""
        self._dynamic().add_torque(to_vec3("torque", torque))
        self._simulation.start_dynamics().pushed.add(self._state)

    def apply_impulse(self, impulse: VectorLike, at: VectorLike | None = None) -> None:
        """Kick it `at` a world point or its centre: its velocity changes at once by `impulse / mass`."""
        impulse = to_vec3("impulse", impulse)
        if at is None:
            self._dynamic().apply_impulse(impulse)
        else:
            self._dynamic().apply_impulse_at_point(impulse, to_vec3("at", at))
        Dynamics.keep_moving(self._state)

    def _dynamic(self) -> Any:
        state = self._living()
        if state.kind != "dynamic":
            raise SceneError(
                f"only a dynamic body takes forces and velocities; move a {state.kind} body's entity"
            )
        self._simulation.take_edits_of(state)
        state.view.wake_up()
        return state.view

    def __repr__(self) -> str:
        return f"<Body, {self._state.kind}, of {self._state.entity!r}>"
