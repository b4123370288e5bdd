"""Which entities have been given a part in collisions, for the inspector to draw."""

from __future__ import annotations

from klieg.engine.gameplay.collision.collisions import Collisions
from klieg.engine.gameplay.collision.selection import Selection


def roles_by_row(collisions: Collisions) -> dict[int, str]:
    """A body's kind, "sensor", "shape" or "trigger". Any other visible mesh collides as it is drawn."""
    colliders, roles = collisions._world.colliders, dict[int, str]()
    for trigger in collisions._triggers:
        for side in () if trigger._ended else (trigger._first, trigger._second):
            # A list may hold entities that have been destroyed since.
            living = (
                [each for each in side if getattr(each, "alive", True) is not False]
                if isinstance(side, list | tuple | set)
                else side
            )
            roles |= dict.fromkeys(Selection(collisions._graph, living).rows(), "trigger")
    roles |= {row: "sensor" if row in colliders.not_solid else "shape" for row in colliders.shapes}
    for row, body in colliders.bodies.items():
        if body.enabled:
            roles[row] = "sensor" if body.sensor else body.kind
        else:
            roles.pop(row, None)
    return roles
