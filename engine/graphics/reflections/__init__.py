"""Mirrors and water. Built on public names only, as a game would build it."""

from klieg.engine.graphics.reflections.planar_reflection import PlanarReflection

__all__ = ["PlanarReflection"]
