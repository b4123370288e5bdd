"""Image-based light for PBR materials."""

from klieg.engine.environment.environment import Environment

__all__ = ["Environment"]
