"""Code that runs once for a whole scene, as physics and animation do."""

from __future__ import annotations

from typing import Any

from klieg.shaders.attributes import KnownAttributes


class System(KnownAttributes):
    """Override the methods that you need, and give a scene one with `scene.system(YourSystem)`.

    A frame calls them in the order listed. Systems take their turns by `order`, then as they were made.
    """

    scene: Any
    """The `Scene` that it belongs to."""
    order: float = 0
    """Lower goes first. Physics is -20, collisions -10 and animation 10."""

    def __init__(self, scene: Any) -> None:
        self.scene = scene

    def before_fixed_update(self) -> None:
        """Called at the start of each fixed step, before the game's callbacks."""

    def fixed_update(self, dt: float) -> None:
        """Called in each fixed step of `dt` seconds, after the game's callbacks."""

    def before_update(self, dt: float, alpha: float) -> None:
        """Called once a frame of `dt` seconds, after the fixed steps.

        `alpha`, from 0 to 1, is how far game time is past the last of them.
        """

    def update(self, dt: float) -> None:
        """Called once a frame, after the game's callbacks and behaviours, with the seconds since the last."""

    def stop(self) -> None:
        """Called when it is removed, or its scene is freed."""
