"""A picture projected on whatever solid thing lies under it."""

from __future__ import annotations

import math
import struct
from collections.abc import Hashable, Iterable, Sequence
from numbers import Real
from typing import Any, Self, Unpack

from klieg.engine import Checked, Drawable, DrawableOptions, SettingError, Vec3
from klieg.engine.graphics.decals.batch import DecalBatch
from klieg.renderer import BlendState

_RECORD = struct.Struct("20f").pack


class Decal(Drawable):
    """A bullet hole, a stain or a blob shadow. Unturned, it is projected straight down, its top toward -Z.

    Every keyword is also an attribute. Decals with one texture, blend and `lit` are one draw, the later
    added on top. A parent carries and turns a decal, but does not stretch it.
    """

    texture = Checked.picture("The picture; None is a soft disc.")
    size = Checked.size("The picture's width and height in metres, or one number for both.")
    depth = Checked.number("Metres that it reaches, half above its position and half below.", above=0)
    color = Checked.color("A tint, whose alpha fades it.")
    intensity = Checked.number("A factor on the colour, in linear light.", least=0)
    blend = Checked.blend("A blending preset, such as 'alpha', 'additive' or 'multiply'.")
    lit = Checked.flag(
        "Whether lights and shadows fall on it. None: if it covers what is under it."
    ).or_none()
    max_angle = Checked.number("Degrees that a surface may slope away and still take it.", above=0, most=180)
    atlas = Checked.atlas("The (columns, rows) of cells in the texture.")
    frame = Checked.integer("The cell shown, counted along the rows from the top left.", least=0)
    life = Checked.number("Seconds after which it destroys itself, or None.", above=0).or_none()
    fade = Checked.number("The last seconds of its `life`, over which it fades out.", least=0)

    batch_type = DecalBatch

    def __init__(
        self,
        texture: Any = None,
        *,
        size: float | tuple[float, float] = 1.0,
        depth: float = 0.5,
        color: Any = "white",
        intensity: float = 1.0,
        blend: str | BlendState = "alpha",
        lit: bool | None = None,
        max_angle: float = 75.0,
        atlas: tuple[int, int] | None = None,
        frame: int = 0,
        life: float | None = None,
        fade: float = 1.0,
        **options: Unpack[DrawableOptions],
    ) -> None:
        super().__init__(**options)
        self.texture, self.size, self.depth, self.color, self.intensity = (
            texture,
            size,
            depth,
            color,
            intensity,
        )
        self.blend, self.lit, self.max_angle, self.atlas, self.frame = blend, lit, max_angle, atlas, frame
        self.life, self.fade = life, fade
        self._age, self._opacity = 0.0, 1.0
        self._packed: tuple[Any, bytes] = None, b""

    def place(self, point: Sequence[float], normal: Sequence[float] = (0, 1, 0), angle: float = 0.0) -> Self:
        """Lay it on a surface at a world `point`, such as a ray's hit, and return it.

        `normal` points out of the surface. On a wall it stands upright, and is then turned by `angle` degrees
        counter-clockwise.
        """
        if not isinstance(angle, Real):
            raise SettingError(f"angle must be a number of degrees, not {angle!r}")
        up = Vec3(*normal) if isinstance(normal, Iterable) else Vec3()
        if not 0 < up.length < math.inf:
            raise SettingError(f"normal must be a direction, not {normal!r}")
        up = up.normalized()
        right = Vec3(0, 1, 0).cross(up).normalized() if abs(up.y) < 0.999 else Vec3(1, 0, 0)
        top = up.cross(right) * math.cos(math.radians(angle)) - right * math.sin(math.radians(angle))
        self.world_position = point
        self.look_at(self.world_position + top, up)
        return self

    def on_added(self, scene: Any) -> None:
        self._age, self._opacity = 0.0, 1.0

    def on_tick(self, dt: float) -> None:
        life = self.life
        if life is None:
            self._opacity = 1.0
            return
        self._age += dt
        if self._age >= life:
            self.destroy()
        elif self.fade:
            self._opacity = min((life - self._age) / min(self.fade, life), 1.0)

    def batch_key(self) -> Hashable:
        lit, blend = self.lit, self.blend
        return self.texture, blend, blend in ("alpha", "opaque", "premultiplied") if lit is None else lit

    def _record(self) -> bytes:
        """Its instance for decal.fx."""
        state = self.revision, self._opacity
        if state != self._packed[0] or self.parent is not None:
            (width, height), (columns, rows), (red, green, blue, alpha) = self.size, self.atlas, self.color
            x, y, z = self.scale
            row, column = divmod(self.frame % (columns * rows), columns)
            self._packed = state, _RECORD(
                *self.world_position, self.intensity,
                *self.world_quaternion,
                width * x / 2, self.depth * y / 2, height * z / 2, math.radians(self.max_angle),
                red, green, blue, alpha * self._opacity,
                column / columns, row / rows, 1 / columns, 1 / rows,
            )  # fmt: skip
        return self._packed[1]
