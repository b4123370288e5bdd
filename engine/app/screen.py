"""Screens: the title, a level, the results."""

from __future__ import annotations

from typing import Any

from klieg.engine.app.scene import Scene
from klieg.shaders.attributes import KnownAttributes


class Screen(KnownAttributes):
    """One stage of a game, with a scene of its own. Override what you need, and pass one to `App.switch`."""

    app: Any
    """The `App` that shows it."""
    scene: Scene
    """Empty when `enter` is called, and freed with all that is in it after `leave`."""

    def enter(self) -> None:
        """Build the scene, and choose the camera."""

    def update(self, dt: float) -> None:
        """Called every frame, with the seconds of game time since the last: 0 in a pause."""

    def fixed_update(self, dt: float) -> None:
        """Called at the fixed rate, before physics."""

    def leave(self) -> None:
        """Called when another screen takes over, or the app closes."""
