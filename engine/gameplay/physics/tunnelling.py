"""Puts back a body that a step has carried through a surface.

rapier sweeps a body only against scenery unless it is `fast`. Even then its contacts are slightly soft, so a
bullet that the sweep has stopped at a wall sinks through it in the next step.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.vector import Triple, Vec3, vec3
from klieg.engine.gameplay.physics.library import rapier
from klieg.engine.gameplay.physics.state import BodyState


def core_of(body: BodyState, colliders: list[Any]) -> tuple[Triple, float]:
    """The middle of a body's largest part, in its own space, and half that part's thickness.

    The middle must move farther than that to cross what the part only touched. A sensor has no such limit.
    """
    convex = [collider for collider in colliders if collider.shape.as_voxels() is None]
    if not convex or body.record.sensor:
        return (0.0, 0.0, 0.0), math.inf
    part = max(convex, key=lambda collider: collider.volume)
    box = part.shape.compute_aabb(rapier().Isometry3((0, 0, 0)))
    middle = part.position_wrt_parent.transform_point(part.shape.mass_properties(1.0).local_com)
    return middle.to_tuple(), min(Vec3(*box.maxs) - box.mins.to_tuple()) / 2


def put_back(
    world: Any, bodies: Mapping[Any, BodyState], body: BodyState, before: list[float], dt: float
) -> bool:
    """If a body's core crossed a surface since its pose `before`, rest it against that surface.

    `bodies` are by collider. The velocity is kept, and the next step's contact deals with it.
    """
    library, view = rapier(), body.view
    x, y, z, i, j, k, w = before
    start = vec3(x, y, z) + rotation.rotate((i, j, k, w), body.core)
    end = Vec3(*view.position.transform_point(body.core))
    wanted = library.QueryFilter().exclude_sensors().exclude_rigid_body(body.handle)
    ray, crossed = library.Ray(tuple(start), tuple(end - start)), []

    def note(collider: Any, hit: Any) -> bool:
        if hit.toi > 0:  # what it began in, such as the gun, it may leave
            crossed.append((hit.toi, hit.normal.to_tuple(), bodies[collider]))
        return True

    world.query_pipeline.intersect_ray(ray, 1.0, True, note, wanted)
    for share, normal, other in sorted(crossed, key=lambda each: each[0]):
        point = start + (end - start) * share
        carried = Vec3(*other.view.velocity_at_point(tuple(point))) * dt
        # It did not cross one that has only just come to where it was.
        if (start + carried - point).dot(normal) > 0 and not _are_joined(world, body, other):
            view.translation = tuple(
                point + vec3(*normal) * body.core_radius - end + view.translation.to_tuple()
            )
            return True
    return False


def _are_joined(world: Any, first: BodyState, second: BodyState) -> bool:
    return any(second.handle in joint[:2] for joint in world.impulse_joints.attached_joints(first.handle))
