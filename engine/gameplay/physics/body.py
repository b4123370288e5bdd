"""Rigid bodies."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from klieg.engine.core.errors import SceneError, number
from klieg.engine.core.maths.rotation import to_rotation
from klieg.engine.core.maths.vector import Vec3, VectorLike, bound_vec3, to_vec3
from klieg.engine.gameplay.physics.contacts import TOUCHING_WITHIN, Contact, closing_speed, nearest_touch
from klieg.engine.gameplay.physics.library import isometry
from klieg.engine.scene.entity import Entity

if TYPE_CHECKING:
    from klieg.engine.gameplay.physics.physics import Physics

STEEPEST_GROUND = math.cos(math.radians(50))


class Solid:
    """What bodies and characters share."""

    def __init__(self, physics: Physics, entity: Entity, kind: str, handle: Any) -> None:
        self._physics = physics
        self._entity = entity
        self._kind = kind
        self._handle = handle
        self._view: Any = physics._world.rigid_bodies[handle]
        self._collider_handles: list[Any] = self._view.colliders
        self._on_contact: list[Callable[[Contact], object]] = []
        self._on_separate: list[Callable[[Entity], object]] = []

    @property
    def entity(self) -> Entity:
        """The entity that it moves."""
        return self._entity

    @property
    def alive(self) -> bool:
        """False once it is removed, or its entity destroyed."""
        return self._view is not None

    @property
    def position(self) -> Vec3:
        """Where it is in the simulation. Its entity shows a blend of the last two steps."""
        self._edited_body()
        return Vec3(*self._physics._poses.current[self._entity._row, :3].tolist())

    def teleport(self, position: VectorLike, rotation: VectorLike | None = None) -> None:
        """Put it somewhere in the world, at rest, without sweeping through what is between."""
        body, position = self._body, to_vec3("position", position)
        if rotation is not None:
            self._entity.world_quaternion = to_rotation("rotation", rotation)[0]
        self._entity.world_position = position
        self._physics._poses.settle(self._entity._row)
        self._physics._platforms.forget(self._entity._row)
        self._place()
        body.linvel = body.angvel = (0, 0, 0)

    def on_contact(self, callback: Callable[[Contact], object]) -> Callable[[Contact], object]:
        """Call `callback(contact)` whenever it begins to touch another body. Works as a decorator."""
        self._physics._listen(callback)
        self._on_contact.append(callback)
        return callback

    def on_separate(self, callback: Callable[[Entity], object]) -> Callable[[Entity], object]:
        """Call `callback(entity)` whenever it stops touching a body that still exists."""
        self._physics._listen(callback)
        self._on_separate.append(callback)
        return callback

    def remove(self) -> None:
        """Take it out of the simulation and leave the entity. Harmless if it is already gone."""
        if self.alive:
            self._physics._remove(self)

    @property
    def _body(self) -> Any:
        if self._view is None:
            raise SceneError("this body was removed, or its entity destroyed; check body.alive")
        return self._view

    def _edited_body(self) -> Any:
        body = self._body
        self._physics._take_edits_of(self)
        return body

    def _colliders(self) -> list[Any]:
        return [self._physics._world.colliders[handle] for handle in self._body.colliders]

    def _place(self) -> None:
        self._body.position = isometry(self._physics._poses.current[self._entity._row])
        self._body.wake_up()
        self._physics._queries_stale = True

    def _velocity_before(self) -> Any:
        """As the last step began."""
        return self._physics._velocities.get(self._entity._row) or tuple(self._body.linvel)


def _body_number(name: str, doc: str, **bounds: float) -> Any:
    def put(self: Body, value: float) -> None:
        setattr(self._body, name, number(name, value, **bounds))
        self._body.wake_up()

    return property(lambda self: getattr(self._body, name), put, doc=doc)


def _surface_number(name: str, rapier_name: str, doc: str, **bounds: float) -> Any:
    def put(self: Body, value: float) -> None:
        for collider in self._colliders():
            setattr(collider, rapier_name, number(name, value, **bounds))

    return property(lambda self: getattr(self._colliders()[0], rapier_name), put, doc=doc)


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
        return self._kind

    @property
    def mass(self) -> float:
        """Kilograms."""
        return float(sum(collider.mass for collider in self._colliders()))

    @mass.setter
    def mass(self, mass: float) -> None:
        factor = number("mass", mass, above=0) / (self.mass or 1.0)
        for collider in self._colliders():
            collider.density *= factor
        self._body.recompute_mass_properties_from_colliders(self._physics._world.colliders)

    @property
    def velocity(self) -> Vec3:
        """Metres a second. `body.velocity.y = 5` works."""
        return bound_vec3(self, "velocity", *self._body.linvel)

    @velocity.setter
    def velocity(self, velocity: VectorLike) -> None:
        self._dynamic().linvel = to_vec3("velocity", velocity)

    @property
    def angular_velocity(self) -> Vec3:
        """Degrees a second about the world's X, Y and Z."""
        return bound_vec3(self, "angular_velocity", *map(math.degrees, self._body.angvel))

    @angular_velocity.setter
    def angular_velocity(self, velocity: VectorLike) -> None:
        self._dynamic().angvel = tuple(map(math.radians, to_vec3("angular_velocity", velocity)))

    @property
    def enabled(self) -> bool:
        """A disabled body stays where it is and touches nothing."""
        return bool(self._body.is_enabled)

    @enabled.setter
    def enabled(self, enabled: bool) -> None:
        self._body.is_enabled = bool(enabled)
        self._physics._queries_stale = True

    @property
    def sleeping(self) -> bool:
        """Whether it has come to rest, and costs nothing until something disturbs it."""
        return bool(self._body.is_sleeping)

    @property
    def contacts(self) -> list[Contact]:
        """What it touched at the last step, one contact for each body. Sensors are left out."""
        world, found = self._physics._world, {}
        for handle in self._body.colliders:
            for pair in world.narrow_phase.contact_pairs_with(handle):
                other = self._physics._by_collider.get(
                    pair.collider2 if pair.collider1 == handle else pair.collider1
                )
                touch = nearest_touch(world, pair, handle) if other is not None else None
                if other is not None and touch is not None and touch[0] <= TOUCHING_WITHIN:
                    found[other] = Contact(
                        other.entity, touch[1], touch[2], closing_speed(self, other, touch[2])
                    )
        return list(found.values())

    @property
    def grounded(self) -> bool:
        """Whether it rests on something no steeper than 50 degrees."""
        up = self._physics._up
        return any(contact.normal.dot(up) >= STEEPEST_GROUND for contact in self.contacts)

    def apply_force(self, force: VectorLike, at: VectorLike | None = None) -> None:
        """Push with newtons during the next fixed step, at the centre of mass or at a world point."""
        force = to_vec3("force", force)
        if at is None:
            self._dynamic().add_force(force)
        else:
            self._dynamic().add_force_at_point(force, to_vec3("at", at))
        self._physics._pushed.add(self)

    def apply_torque(self, torque: VectorLike) -> None:
        """Twist with newton-metres during the next fixed step."""
        self._dynamic().add_torque(to_vec3("torque", torque))
        self._physics._pushed.add(self)

    def apply_impulse(self, impulse: VectorLike, at: VectorLike | None = None) -> None:
        """Kick it: its velocity changes at once by `impulse / mass`."""
        impulse = to_vec3("impulse", impulse)
        if at is None:
            self._dynamic().apply_impulse(impulse)
        else:
            self._dynamic().apply_impulse_at_point(impulse, to_vec3("at", at))

    def _dynamic(self) -> Any:
        if self._kind != "dynamic":
            raise SceneError(
                f"only a dynamic body takes forces and velocities; move a {self._kind} body's entity"
            )
        body = self._edited_body()
        body.wake_up()
        return body

    def __repr__(self) -> str:
        return f"<Body, {self._kind}, of {self._entity!r}>"
