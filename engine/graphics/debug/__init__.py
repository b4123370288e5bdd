"""Aids for seeing what a game is doing."""

from klieg.engine.graphics.debug.lines import DebugLines

__all__ = ["DebugLines"]
