"""Pictures projected on solid things. Built on public names only, as a game would build it."""

from klieg.engine.graphics.decals.decal import Decal

__all__ = ["Decal"]
