"""Fog."""

from __future__ import annotations

from functools import partial

from klieg.engine.core.errors import SettingError, number
from klieg.engine.core.maths.color import ColorLike, to_rgba
from klieg.engine.core.settings import Revised, Setting, number_setting, optional


class Fog(Revised):
    """Fades surfaces into a colour with their distance from the camera: `scene.fog = Fog(...)`.

    It thickens evenly from `start` to `end`. With `density`, what shows of a surface is instead
    `exp(-density * (distance - start))`.
    """

    color = Setting(
        optional(lambda name, value: to_rgba(value, name)), "The colour; None takes the scene's background."
    )
    start = number_setting("The distance up to which the air is clear.", least=0)
    end = number_setting("The distance at which nothing shows.", above=0)
    density = Setting(
        optional(partial(number, least=0)), "If set, the fog is exponential and `end` is unused."
    )

    def __init__(
        self,
        color: ColorLike | None = None,
        *,
        start: float = 0.0,
        end: float = 100.0,
        density: float | None = None,
    ) -> None:
        self.color, self.start, self.end, self.density = color, start, end, density
        if density is None and self.end <= self.start:
            raise SettingError(f"fog's end ({end}) must be beyond its start ({start})")
