"""Ray casts, overlaps and triggers, with no physics library."""

from klieg.engine.gameplay.collision.collisions import Collisions
from klieg.engine.gameplay.collision.results import Hit, Overlap
from klieg.engine.gameplay.collision.shape import Shape
from klieg.engine.gameplay.collision.triggers import Trigger

__all__ = ["Collisions", "Hit", "Overlap", "Shape", "Trigger"]
