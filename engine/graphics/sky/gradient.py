"""A sky of three colours, with a sun and stars."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.color import ColorLike, to_linear
from klieg.engine.core.settings import Setting, color_setting, number_setting
from klieg.engine.graphics.sky.backdrop import Backdrop
from klieg.engine.scene.lights import DirectionalLight

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame


def _to_sun(name: str, value: Any) -> bool | DirectionalLight:
    if not isinstance(value, bool | DirectionalLight | None):
        raise SettingError(f"{name} must be True, False or a DirectionalLight, not {value!r}")
    return value or False


class Sky(Backdrop):
    """A gradient from `ground` through `horizon` to `top`. Fog in the horizon's colour blends into it."""

    top = color_setting("The colour straight up.")
    horizon = color_setting("The colour at eye level.")
    ground = color_setting("The colour below the horizon.")
    sun = Setting(_to_sun, "The DirectionalLight that shows as a disc; True takes the scene's first.")
    sun_size = number_setting("The disc's width in degrees.", above=0, most=90)
    stars = number_setting("The brightness of the stars; 0 for none.", least=0)

    def __init__(
        self,
        top: ColorLike = "#4a80d0",
        horizon: ColorLike = "#cfe0ee",
        ground: ColorLike | None = None,
        *,
        sun: bool | DirectionalLight = True,
        sun_size: float = 3.0,
        stars: float = 0.0,
        layer: int = 0,
        visible: bool = True,
    ) -> None:
        self.top, self.horizon, self.ground = top, horizon, horizon if ground is None else ground
        self.sun, self.sun_size, self.stars = sun, sun_size, stars
        self.layer, self.visible = layer, visible
        self._written: Any = None

    def _prepare(self, frame: Frame) -> None:
        chosen = self.sun
        lights = frame.scene._objects if chosen is True else [chosen]
        sun = next((each for each in lights if isinstance(each, DirectionalLight) and each._shines), None)
        effect = self._variant(frame, GRADIENT=True, SUN=sun is not None, STARS=self.stars > 0)
        state = effect, self._revision, sun, sun and (sun.revision, sun.parent and frame.number)
        if state == self._written:
            return
        self._written = state
        effect["Top"], effect["Horizon"], effect["Ground"] = map(
            to_linear, (self.top, self.horizon, self.ground)
        )
        effect["Stars"] = self.stars
        if sun is not None:
            effect["ToSun"] = tuple(-sun.world_direction)
            effect["SunColor"] = [channel * min(sun.intensity, 1) for channel in to_linear(sun.color)[:3]]
            effect["SunRadius"] = 2 * math.sin(math.radians(self.sun_size) / 4)

    def on_removed(self) -> None:
        super().on_removed()
        self._written = None
