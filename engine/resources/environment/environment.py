"""Light from every direction."""

from __future__ import annotations

import math
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.arrays import Array, read_only
from klieg.engine.core.maths.color import RGBA, ColorLike, srgb_to_linear, to_linear, to_rgba
from klieg.engine.core.settings import Revised, number_setting
from klieg.engine.resources.environment import panorama

if TYPE_CHECKING:
    from klieg.engine.resources.images.reading import ImageSource


class _Light:
    """A panorama and its blurred cube maps, shared by every Environment that shows it."""

    def __init__(self, pixels: Array) -> None:
        self.pixels = np.clip(np.nan_to_num(pixels.astype(np.float32), posinf=65504), 0, None)

    @cached_property
    def cubes(self) -> list[Array]:
        return panorama.roughness_cubes(self.pixels)


class Environment(Revised):
    """Light from all round for PBR materials, in place of the ambient. Assign it to `scene.environment`.

    `source` is a latitude-longitude panorama (an .hdr file, another image or an array) or a DDS cube map.
    The middle of a panorama lies along -Z. Floats are linear light; other images are sRGB.
    `intensity` multiplies the light, and `rotation` turns it about +Y, in degrees.
    """

    intensity = number_setting("What the light is multiplied by.", least=0)
    rotation = number_setting("The turn about +Y, in degrees.")

    def __init__(self, source: ImageSource, *, intensity: float = 1.0, rotation: float = 0.0) -> None:
        self.intensity = intensity
        self.rotation = rotation
        self._light: _Light = source if isinstance(source, _Light) else _Light(_read(source))

    @staticmethod
    def sky(
        zenith: ColorLike = "#6f9bd8",
        horizon: ColorLike = "#dfe8f0",
        ground: ColorLike = "#6b6258",
        *,
        intensity: float = 1.0,
    ) -> Environment:
        """The built-in daylight sky. It has no sun: add a DirectionalLight, which also casts shadows.

        `zenith`, `horizon` and `ground` are the colours straight up, all round and below. `intensity`
        multiplies them.
        """
        colors = to_rgba(zenith, "zenith"), to_rgba(horizon, "horizon"), to_rgba(ground, "ground")
        return Environment(_sky(*colors), intensity=intensity)

    @staticmethod
    def studio(*, intensity: float = 1.0, rotation: float = 0.0) -> Environment:
        """A neutral grey room with soft lamps: true colours, and highlights on metal.

        `intensity` multiplies the light, and `rotation` turns the room about +Y, in degrees.
        """
        return Environment(_studio(), intensity=intensity, rotation=rotation)

    @property
    def panorama(self) -> Array:
        """(height, width, 3) linear light, read-only."""
        return read_only(self._light.pixels)


def blurred_cubes(environment: Environment) -> list[Array]:
    """A cube map for each roughness. It is the same list for environments that show the same panorama."""
    return environment._light.cubes


def _read(source: ImageSource) -> Array:
    from klieg.engine.resources.images.reading import read_image

    image = read_image(source)
    if image.kind not in ("2d", "cube"):
        raise SettingError(
            f"an environment needs a panorama or a cube map, not an image of kind {image.kind}"
        )
    pixels = image.pixels[..., :3]
    if pixels.dtype.kind == "u":
        pixels = pixels / np.float32(np.iinfo(pixels.dtype).max)
        pixels = pixels if image.srgb is False else srgb_to_linear(pixels)
    return panorama.from_cube(pixels) if image.kind == "cube" else pixels


def _smooth(values: Array, low: float, high: float) -> Array:
    amount = np.clip((values - low) / (high - low), 0, 1)
    return np.asarray(amount * amount * (3 - 2 * amount))


@lru_cache(maxsize=4)
def _sky(*colors: RGBA) -> Any:
    zenith, horizon, ground = (np.array(to_linear(color)[:3]) for color in colors)
    height = panorama.directions(64)[..., 1:2]
    above = zenith + (horizon - zenith) * (1 - np.maximum(height, 0)) ** 3
    return _Light(above + (ground - above) * _smooth(-height, 0, 0.12))


@cache
def _studio() -> Any:
    towards = panorama.directions(128)
    light = 0.12 + 0.28 * _smooth(towards[..., 1], -0.35, 0.5)
    # Direction, half width and half height as tangents, and brightness.
    lamps = (
        ((-0.6, 0.6, 0.7), 0.40, 0.28, 5.0),
        ((0.9, 0.25, 0.35), 0.16, 0.45, 2.6),
        ((0.2, 0.55, -0.9), 0.55, 0.16, 3.6),
        ((-0.9, 0.1, -0.4), 0.14, 0.40, 1.8),
    )
    for direction, width, height, brightness in lamps:
        ahead = np.divide(direction, math.hypot(*direction))
        right = np.cross(ahead, (0, 1, 0)) / math.hypot(ahead[0], ahead[2])
        depth = np.maximum(towards @ ahead, 1e-6)
        across, up = np.abs(towards @ right) / depth, np.abs(towards @ np.cross(right, ahead)) / depth
        light = light + brightness * _smooth(width - across, -0.04, 0.04) * _smooth(height - up, -0.04, 0.04)
    return _Light(np.dstack([light] * 3))
