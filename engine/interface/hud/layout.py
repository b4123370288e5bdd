"""What the app tells the HUD about the frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(slots=True)
class HudLayout:
    size: tuple[float, float]  # logical pixels
    pixel_ratio: float = 1.0
    # Each has .pixel_rect(framebuffer_size) and .camera.view_projection(aspect).
    viewports: Sequence[Any] = ()
    stats: Any = None
    dt: float = 0.0  # real time, so that menus work in a pause
    frame: Any = None  # the renderer's, for images with an effect

    @property
    def framebuffer_size(self) -> tuple[int, int]:
        return round(self.size[0] * self.pixel_ratio), round(self.size[1] * self.pixel_ratio)
