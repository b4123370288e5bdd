"""What bodies report when they touch."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from klieg.engine.core.maths.vector import Vec3
from klieg.engine.scene.entity import Entity

# rapier also lists surfaces that are merely about to meet.
TOUCHING_WITHIN = 0.01


@dataclass(frozen=True)
class Contact:
    """A touch, as one of the two bodies sees it."""

    entity: Entity
    """The other body's entity."""
    point: Vec3
    """Where they touch. For a sensor, where the body that entered it is."""
    normal: Vec3
    """The unit direction from the other body toward this one; zero for a sensor."""
    speed: float
    """How fast they were closing along the normal, in metres a second: how hard the hit was."""


def nearest_touch(world: Any, pair: Any, own_collider: Any) -> tuple[float, Vec3, Vec3] | None:
    """The gap, point and normal of a rapier contact pair's deepest contact, as `own_collider` sees them."""
    deepest = pair.find_deepest_contact() if pair is not None else None
    if deepest is None:
        return None
    manifold = next(
        each for each in pair.manifolds if any(point.dist == deepest.dist for point in each.points)
    )
    point = world.colliders[pair.collider1].position.transform_point(deepest.local_p1)
    normal = Vec3(*manifold.data.normal)
    return deepest.dist, Vec3(*point), -normal if pair.collider1 == own_collider else normal
