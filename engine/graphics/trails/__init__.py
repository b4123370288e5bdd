"""Ribbons behind moving things. Built on public names only, as a game would build it."""

from klieg.engine.graphics.trails.trail import Trail

__all__ = ["Trail"]
