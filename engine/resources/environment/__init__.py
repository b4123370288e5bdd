"""Image-based light for PBR materials."""

from klieg.engine.resources.environment.environment import Environment

__all__ = ["Environment"]
