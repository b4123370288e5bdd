"""A walking capsule."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from klieg.engine.core.errors import number
from klieg.engine.core.maths.vector import Vec3, VectorLike, bound_vec3, to_vec3
from klieg.engine.gameplay.physics.body import Solid
from klieg.engine.gameplay.physics.contacts import Contact
from klieg.engine.gameplay.physics.library import rapier
from klieg.engine.scene.entity import Entity

if TYPE_CHECKING:
    from klieg.engine.gameplay.physics.physics import Physics

SKIN = 0.02  # the gap that it keeps from everything
# A jump just after running off an edge still counts, as players expect.
GRACE_SECONDS = 0.1


class Character(Solid):
    """An upright capsule that walks, climbs steps and slopes, rides platforms and pushes bodies.

    Made by `Physics.character`. It sets its entity's position, and leaves the rotation to you.
    """

    def __init__(
        self,
        physics: Physics,
        entity: Entity,
        handle: Any,
        *,
        step_height: float,
        max_slope: float,
        mass: float,
    ) -> None:
        super().__init__(physics, entity, "character", handle)
        library = rapier()
        metres = library.CharacterLength.absolute
        slope = math.radians(max_slope)
        self._controller = library.KinematicCharacterController(
            offset=metres(SKIN),
            autostep=library.CharacterAutostep(metres(step_height), metres(0.1), False)
            if step_height
            else None,
            max_slope_climb_angle=slope,
            min_slope_slide_angle=slope,
            snap_to_ground=None,
        )
        self._filter = library.QueryFilter().exclude_sensors().exclude_rigid_body(handle)
        collider = self._colliders()[0]
        self._shape, self._center = collider.shape, Vec3(*collider.translation_wrt_parent)
        self._level = math.cos(slope) - 1e-3
        self._mass = mass
        self._velocity = Vec3()
        self._reach_down = max(step_height, 0.1)
        self._ground: tuple[Solid, Any] | None = None  # what it stands on, and that body's pose then
        self._airborne_for = math.inf
        self._contacts: dict[Solid, Contact] = {}
        #: Multiplies gravity; 0 flies.
        self.gravity_scale = 1.0

    @property
    def velocity(self) -> Vec3:
        """What it tries to move at. Gravity changes `y`; the rest stays until you set it."""
        return bound_vec3(self, "velocity", *self._velocity)

    @velocity.setter
    def velocity(self, velocity: VectorLike) -> None:
        self._velocity = Vec3(*to_vec3("velocity", velocity))

    @property
    def grounded(self) -> bool:
        """Whether it stands on something."""
        return self._ground is not None

    @property
    def contacts(self) -> list[Contact]:
        """What it ran into or stood on in the last step."""
        return [contact for other, contact in self._contacts.items() if other.alive]

    def walk(self, velocity: VectorLike) -> None:
        """Set its velocity over the ground, and leave falling and jumping alone."""
        x, _, z = to_vec3("velocity", velocity)
        self._velocity = Vec3(x, self._velocity.y, z)

    def jump(self, height: float = 1.0) -> bool:
        """Jump to a height, if it is on the ground or has only just left it. Returns whether it did."""
        speed = math.sqrt(2 * abs(self._gravity()) * number("height", height, least=0))
        if self._airborne_for > GRACE_SECONDS:
            return False
        self._velocity.y, self._airborne_for = speed, math.inf
        return True

    def teleport(self, position: VectorLike, rotation: VectorLike | None = None) -> None:
        """Put it somewhere in the world, at rest, without sweeping through what is between."""
        super().teleport(position, rotation)
        self._velocity, self._airborne_for = Vec3(), math.inf

    def _gravity(self) -> float:
        return self._physics.gravity.y * self.gravity_scale

    def _place(self) -> None:
        self._body.translation = tuple(self._physics._poses.current[self._entity._row, :3].tolist())
        self._ground = None
        self._physics._queries_stale = True

    def _velocity_before(self) -> Any:
        return self._velocity

    def _step(self, dt: float) -> tuple[list[tuple[Solid, Contact]], list[Solid]]:
        """Move, after the other bodies have. Return the contacts that began and the bodies that it left."""
        physics, row = self._physics, self._entity._row
        center = Vec3(*physics._poses.current[row, :3].tolist()) + self._center
        center += self._ride(center)
        center += self._sweep(center, Vec3(), self._filter, [])  # out of whatever has moved into it
        walking = self._ground is not None and self._velocity.y <= 0
        fall = 0.0 if walking else self._gravity() * dt
        hits: list[Any] = []
        start, motion = center, (self._velocity + Vec3(0, fall / 2, 0)) * dt
        center += self._sweep(center, motion, self._filter, hits)
        self._velocity.y += fall
        if hits:
            world, pose = physics._world, rapier().Isometry3(tuple(start))
            sets = (world.rigid_bodies, world.colliders, world.query_pipeline)
            self._controller.solve_character_collision_impulses(
                dt, *sets, self._shape, pose, self._mass, hits, self._filter
            )
        touches = [(hit.handle, hit.hit) for hit in hits]
        if self._velocity.y > 0 and any(hit.normal1.y < -0.5 for _, hit in touches):  # a ceiling
            self._velocity.y = 0.0

        # While walking it reaches down a step, so that it follows stairs and slopes rather than hopping.
        ground = (
            self._find_ground(center, self._reach_down if walking else SKIN)
            if self._velocity.y <= 0
            else None
        )
        self._ground = None
        if ground is not None:
            center -= (0, ground[1].time_of_impact, 0)
            under = physics._by_collider[ground[0]]
            self._ground = (under, under._body.position)
            touches.append(ground)
        before, self._contacts = self._contacts, {}
        for handle, hit in touches:
            other, normal = physics._by_collider[handle], Vec3(*hit.normal1)
            speed = max(-normal.dot(self._velocity), 0.0)
            self._contacts.setdefault(other, Contact(other.entity, Vec3(*hit.witness1), normal, speed))
        self._airborne_for += dt
        if ground is not None:
            self._velocity.y = self._airborne_for = 0.0

        physics._poses.current[row, :3] = position = tuple(center - self._center)
        self._body.set_next_kinematic_translation(position)
        began = [(other, contact) for other, contact in self._contacts.items() if other not in before]
        return began, [other for other in before if other not in self._contacts]

    def _sweep(self, center: Vec3, motion: Vec3, wanted: Any, hits: list[Any]) -> Vec3:
        # A time step of zero turns off rapier's own carrying by platforms, which loses its rider on a lift.
        pose, queries = rapier().Isometry3(tuple(center)), self._physics._world.query_pipeline
        moved = self._controller.move_shape(
            0.0, None, None, queries, self._shape, pose, tuple(motion), wanted, hits.append
        )
        return Vec3(*moved.translation)

    def _ride(self, center: Vec3) -> Vec3:
        """How far the platform under it has carried it."""
        if self._ground is None or self._ground[0]._kind != "kinematic" or not self._ground[0].alive:
            return Vec3()
        platform, earlier = self._ground
        if platform._body.position == earlier:
            return Vec3()
        carried = Vec3(*(platform._body.position * earlier.inverse()).transform_point(tuple(center))) - center
        others = self._filter.predicate(lambda _, collider: collider.parent != platform._handle)
        return self._sweep(center, carried, others, [])

    def _find_ground(self, center: Vec3, reach: float) -> tuple[Any, Any] | None:
        """The collider below, and where the capsule would meet it, if that is level enough to stand on."""
        library, queries = rapier(), self._physics._world.query_pipeline
        options = library.ShapeCastOptions(
            max_time_of_impact=reach, target_distance=SKIN, stop_at_penetration=False
        )
        found = queries.cast_shape(
            library.Isometry3(tuple(center)), (0, -1, 0), self._shape, options, self._filter
        )
        if found is None or found[1].normal1.y >= self._level:
            return found  # type: ignore[no-any-return]
        # On the edge of a step the contact leans, though the step is level: look at the face beyond it.
        normal = Vec3(*found[1].normal1)
        above = Vec3(*found[1].witness1) + Vec3(-normal.x, 0, -normal.z).normalized() * SKIN + (0, 0.1, 0)
        face = queries.cast_ray_and_get_normal(
            library.Ray(tuple(above), (0, -1, 0)), 0.15, True, self._filter
        )
        return found if face is not None and normal.y > 0.1 and abs(face[1].normal.y) >= self._level else None

    def __repr__(self) -> str:
        return f"<Character of {self._entity!r}>"
