"""Rigid bodies, joints and characters through rapier3d, imported on first use."""

from klieg.engine.gameplay.physics.body import Body
from klieg.engine.gameplay.physics.character import Character
from klieg.engine.gameplay.physics.contacts import Contact
from klieg.engine.gameplay.physics.joints import Joint
from klieg.engine.gameplay.physics.library import PhysicsUnavailableError
from klieg.engine.gameplay.physics.physics import Physics

__all__ = ["Body", "Character", "Contact", "Joint", "Physics", "PhysicsUnavailableError"]
