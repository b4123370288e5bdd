"""A sky of three colours, with a sun and stars."""

from __future__ import annotations

import math
from typing import Any, Unpack

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.color import ColorLike, to_linear
from klieg.engine.core.maths.rotation import axes
from klieg.engine.core.settings import Setting, color_setting, number_setting
from klieg.engine.rendering.drawable import Drawable, DrawableOptions
from klieg.engine.rendering.render_context import RenderContext
from klieg.engine.scene.lights import DirectionalLight, shines


def _to_sun(name: str, value: Any) -> bool | DirectionalLight:
    if not isinstance(value, bool | DirectionalLight | None):
        raise SettingError(f"{name} must be True, False or a DirectionalLight, not {value!r}")
    return value or False


class Sky(Drawable):
    """A gradient from `ground` through `horizon` to `top`. Fog in the horizon's colour blends into it."""

    top = color_setting("The colour straight up.")
    horizon = color_setting("The colour at eye level.")
    ground = color_setting("The colour below the horizon.")
    sun = Setting(_to_sun, "The DirectionalLight that shows as a disc; True takes the scene's first.")
    sun_size = number_setting("The disc's width in degrees.", above=0, most=90)
    stars = number_setting("The brightness of the stars; 0 for none.", least=0)

    stages = ("sky",)

    def __init__(
        self,
        top: ColorLike = "#4a80d0",
        horizon: ColorLike = "#cfe0ee",
        ground: ColorLike | None = None,
        *,
        sun: bool | DirectionalLight = True,
        sun_size: float = 3.0,
        stars: float = 0.0,
        **options: Unpack[DrawableOptions],
    ) -> None:
        super().__init__(**options)
        self.top, self.horizon, self.ground = top, horizon, horizon if ground is None else ground
        self.sun, self.sun_size, self.stars = sun, sun_size, stars

    def prepare(self, context: RenderContext) -> None:
        chosen = self.sun
        lights = context.scene.objects if chosen is True else [chosen]
        sun = next((each for each in lights if isinstance(each, DirectionalLight) and shines(each)), None)
        self._defines = {"GRADIENT": True, "SUN": sun is not None, "STARS": self.stars > 0}
        effect = context.effect("klieg/sky.fx", self._defines, follows="nothing")
        state = (
            effect,
            self.revision,
            self.parent and self.world_quaternion,
            sun,
            sun and (sun.revision, sun.parent and sun.world_direction),
        )
        written: dict[str, Any] = context.keep("written", dict)
        if state == written.get("state"):
            return
        written["state"] = state
        effect["Top"], effect["Horizon"], effect["Ground"] = map(
            to_linear, (self.top, self.horizon, self.ground)
        )
        effect["Stars"], effect["Axes"] = self.stars, axes(*self.world_quaternion)
        if sun is not None:
            effect["ToSun"] = tuple(-sun.world_direction)
            effect["SunColor"] = [channel * min(sun.intensity, 1) for channel in to_linear(sun.color)[:3]]
            effect["SunRadius"] = 2 * math.sin(math.radians(self.sun_size) / 4)

    def draw(self, context: RenderContext) -> None:
        effect = context.effect("klieg/sky.fx", self._defines, follows="nothing")
        context.draw(effect, count=3, depth_write=False, double_sided=True)
