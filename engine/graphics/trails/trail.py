"""A ribbon along the way that something has come."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import Any, Unpack

import numpy as np

from klieg.engine import Checked, Drawable, DrawableOptions, Node
from klieg.engine.graphics.trails.batch import POINT, TrailBatch
from klieg.renderer import BlendState


class Trail(Drawable):
    """A ribbon behind its parent: `scene.add(Trail(rocket))`. Trails with one texture and blend are one draw.

    `behind` becomes its parent. Every keyword is also an attribute. Once the parent is destroyed, the trail
    fades and then destroys itself.
    """

    life = Checked.number("Seconds for which each part of it lasts.", above=0)
    width = Checked.numbers("Metres, or up to 8 widths evenly spaced from the head to the tail.")
    colors = Checked.colors("A colour, or up to 8 evenly spaced from the head to the tail.")
    intensity = Checked.number("A factor on the colour, in linear light. Above 1 it feeds bloom.", least=0)
    texture = Checked.picture("A picture stretched over it, with its left edge at the head.")
    blend = Checked.blend("A blending preset, such as 'alpha' or 'additive'.")
    facing = Checked.choice(
        "'camera' turns it to the viewer. With 'x', 'y' or 'z' it is as wide as `width` along that own axis.",
        ("camera", "x", "y", "z"),
    )
    spacing = Checked.number("The least metres between its corners.", least=0)
    emitting = Checked.flag("Whether it grows. What was laid fades all the same.")

    batch_type = TrailBatch
    outlives_parent = True

    def __init__(
        self,
        behind: Node | None = None,
        /,
        *,
        life: float = 1.0,
        width: float | Sequence[float] = (0.2, 0.0),
        colors: Any = ("white", "#fff0"),
        intensity: float = 1.0,
        texture: Any = None,
        blend: str | BlendState = "alpha",
        facing: str = "camera",
        spacing: float = 0.05,
        emitting: bool = True,
        **options: Unpack[DrawableOptions],
    ) -> None:
        super().__init__(**options)
        if behind is not None:
            self.parent = behind
        self.life, self.width, self.colors, self.intensity = life, width, colors, intensity
        self.texture, self.blend, self.facing = texture, blend, facing
        self.spacing, self.emitting = spacing, emitting
        self._stroke = 0
        self.clear()

    @property
    def points(self) -> Any:
        """Its corners in the world, as an (n, 3) array, oldest first."""
        return np.frombuffer(bytes(self._points), np.float32).reshape(-1, 8)[:, :3].copy()

    def clear(self) -> None:
        """Remove what was laid, as after a teleport."""
        self._points = bytearray()
        # The stroke's last corner and its head, which moves on until it is `spacing` from that corner.
        self._corner: tuple[float, ...] | None = None
        self._head: tuple[float, ...] | None = None

    def on_added(self, scene: Any) -> None:
        self._scene_now = scene

    def on_removed(self) -> None:
        self._scene_now = None
        self.clear()

    def on_tick(self, dt: float) -> None:
        now, orphaned = self._scene_now.time, self.orphaned
        if self.emitting and not orphaned:
            self._lay(now)
        else:
            self._corner = self._head = None
        # The last to have expired stays: the tail ends part of the way from it to the next.
        points, oldest, size = self._points, now - self.life, POINT.size
        while len(points) > size and POINT.unpack_from(points, size)[3] <= oldest:
            del points[:size]
        if orphaned and len(points) <= size:
            self.destroy()

    def _lay(self, now: float) -> None:
        place, facing = tuple(self.world_position), self.facing
        across: Any = (0.0, 0.0, 0.0)
        if facing != "camera":
            across = self.right if facing == "x" else self.up if facing == "y" else self.forward
        head = (*place, *across)
        if head == self._head:
            return
        corner, last = self._corner, self._head
        if corner is None or last is None:
            self._stroke, self._corner = (self._stroke + 1) % (1 << 20), head
        elif last is not corner and len(self._points) > POINT.size and math.dist(corner, last) < self.spacing:
            del self._points[-POINT.size :]
        else:
            self._corner = last
        self._head = head
        self._points += POINT.pack(*place, now, *across, self._stroke)

    def warm_up_samples(self) -> list[Drawable]:
        sample = Trail(texture=self.texture, blend=self.blend, layer=self.layer)
        sample._points = bytearray(2 * POINT.size)
        return [sample]

    def batch_key(self) -> Hashable:
        return (self.texture, self.blend) if len(self._points) > POINT.size else None
