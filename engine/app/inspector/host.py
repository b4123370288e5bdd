"""What the inspector is given by its app, and what its parts share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, NamedTuple

from klieg.engine.rendering.resources import Resources
from klieg.engine.scene.viewport import Viewport


class Host(NamedTuple):
    app: Any
    resources: Resources
    seen_through: Callable[[Sequence[Viewport]], AbstractContextManager[None]]
    """Draws and picks with other viewports for a moment."""
    attach: Callable[[Any], None]
    """Gives the app the `Session` to call in each frame, or None."""
    effect_errors: Callable[[], Sequence[str]]
    """What is wrong with effect files as they were last saved."""


@dataclass
class State:
    """What the user has chosen. The switches for what is drawn last from one opening to the next."""

    selected: Any = None
    paused: bool = False
    steps: int = 0  # still to be taken
    free_camera: bool = False
    game_mouse: bool = False
    show_colliders: bool = False
    show_paths: bool = False
    wait_for_gpu: bool = False
