"""What the engine keeps of a body or a character."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from klieg.engine.gameplay.collision.colliders import BodyRecord
from klieg.engine.gameplay.collision.fitting import Fit
from klieg.engine.gameplay.physics.contacts import Contact
from klieg.engine.gameplay.physics.walking import Walker
from klieg.engine.scene.entity import Entity


@dataclass(eq=False)
class BodyState:
    entity: Entity
    row: int
    record: BodyRecord
    mass: float
    friction: float = 0.6
    bounce: float = 0.0
    linear_damping: float = 0.0
    angular_damping: float = 0.05
    gravity_scale: float = 1.0
    upright: bool = False
    fast: bool = False
    walker: Walker | None = None
    alive: bool = True
    public: Any = None
    """Its `Body` or `Character`."""
    shapes: tuple[Fit, Fit | None, bool] | None = None
    """A shape that came with the body, the one that the entity had before, and whether that was solid."""
    on_contact: list[Callable[[Contact], object]] = field(default_factory=list)
    on_separate: list[Callable[[Entity], object]] = field(default_factory=list)
    touches: dict[BodyState, int] = field(default_factory=dict)
    """For each body that it touches, how many pairs of their colliders do."""
    # rapier's side, once the scene has a dynamic body.
    handle: Any = None
    view: Any = None
    core: tuple[float, float, float] = (0.0, 0.0, 0.0)
    core_radius: float = math.inf
    sleeps_below: tuple[float, float] | None = None
    """A speed and a spin."""

    def __post_init__(self) -> None:
        self.kind = self.record.kind


# A body, the other body, and their contact or None if they have parted.
Report = tuple[BodyState, BodyState, Contact | None]


def count_touch(
    first: BodyState, second: BodyState, change: int, seen: Contact | None = None
) -> list[Report]:
    """Count a touch that began or ended, and report it if it is the two bodies' first or last.

    `seen` is the contact as the first sees it.
    """
    if not (first.alive and second.alive):
        return []
    count = max(first.touches.get(second, 0) + change, 0)
    for own, other in ((first, second), (second, first)):
        own.touches[other] = count
        if not count:
            del own.touches[other]
    if count == 0:
        return [(first, second, None), (second, first, None)]
    if seen is None or count > 1:
        return []
    return [
        (first, second, seen),
        (second, first, Contact(first.entity, seen.point, -seen.normal, seen.speed)),
    ]
