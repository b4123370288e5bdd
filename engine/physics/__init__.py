"""Rigid bodies, joints and characters through rapier3d, imported on first use."""

from klieg.engine.physics.body import Body
from klieg.engine.physics.character import Character
from klieg.engine.physics.contacts import Contact
from klieg.engine.physics.joints import Joint
from klieg.engine.physics.library import PhysicsUnavailableError
from klieg.engine.physics.physics import Physics

__all__ = ["Body", "Character", "Contact", "Joint", "Physics", "PhysicsUnavailableError"]
