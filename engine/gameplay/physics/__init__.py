"""Bodies, joints and characters. rapier3d simulates the dynamic bodies, and is imported with the first."""

from klieg.engine.gameplay.physics.body import Body
from klieg.engine.gameplay.physics.character import Character
from klieg.engine.gameplay.physics.contacts import Contact
from klieg.engine.gameplay.physics.joints import Joint
from klieg.engine.gameplay.physics.library import PhysicsUnavailableError
from klieg.engine.gameplay.physics.physics import Physics, character_of

__all__ = ["Body", "Character", "Contact", "Joint", "Physics", "PhysicsUnavailableError", "character_of"]
