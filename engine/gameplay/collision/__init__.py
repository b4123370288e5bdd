"""Ray casts, overlaps and triggers, with no physics library."""

from klieg.engine.gameplay.collision.collisions import Collisions
from klieg.engine.gameplay.collision.results import Bumps, Hit, Hits, Nearby, Overlap
from klieg.engine.gameplay.collision.shape import Shape, VoxelShape
from klieg.engine.gameplay.collision.triggers import Trigger

__all__ = ["Bumps", "Collisions", "Hit", "Hits", "Nearby", "Overlap", "Shape", "Trigger", "VoxelShape"]
