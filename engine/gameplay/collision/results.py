"""What queries return."""

from __future__ import annotations

from dataclasses import dataclass

from klieg.engine.core.maths.vector import Vec3
from klieg.engine.scene.entity import Entity


@dataclass(frozen=True)
class Hit:
    """Where a ray met something."""

    entity: Entity
    """The entity that was asked for, such as a model's tagged root; with no `among`, the same as `part`."""
    point: Vec3
    """The place, in the world."""
    normal: Vec3
    """The surface's unit normal there, on the side that the ray came from."""
    distance: float
    """Metres from the ray's origin."""
    part: Entity
    """The entity whose mesh or shape was hit."""
    triangle: int | None = None
    """The row of `part.mesh.indices`, if it was a mesh that was hit."""


@dataclass(frozen=True)
class Overlap:
    """An entity that another one is in, and the shortest way out."""

    entity: Entity
    """What it overlaps."""
    normal: Vec3
    """The unit direction that leads out of `entity`."""
    depth: float
    """How far it has to go."""
