"""Ray casts, overlaps and triggers, with no physics library."""

from klieg.engine.collision.collisions import Collisions
from klieg.engine.collision.results import Hit, Overlap
from klieg.engine.collision.shape import Shape
from klieg.engine.collision.triggers import Trigger

__all__ = ["Collisions", "Hit", "Overlap", "Shape", "Trigger"]
