"""Where a sun's shadow maps lie: squares across the light that move in whole texels, so nothing shimmers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.rendering.view import View
from klieg.engine.scene.lights import DirectionalLight

# The part of a map's width over which KliegSunShadow fades out at the rim.
_FADE = 0.04
# Distances in units of the camera's near plane, which is the only hint of the scene's scale.
_SMALLEST_RADIUS = 60
_WANTED_RADIUS = 100


class Square(NamedTuple):
    """A map's centre along the light's right and up, and half its side."""

    x: float
    y: float
    radius: float


class Casters(NamedTuple):
    """The box round everything that casts, along the light's right, up and direction."""

    low: list[float]
    high: list[float]


def axes_along(direction: Vec3) -> tuple[Vec3, Vec3, Vec3]:
    right = direction.cross((0, 1, 0) if abs(direction.y) < 0.999 else (0, 0, -1)).normalized()
    return right, right.cross(direction), direction


def measure_casters(spheres: Array, axes: tuple[Vec3, Vec3, Vec3]) -> Casters:
    if not spheres.shape[1]:
        return Casters([-1.0] * 3, [1.0] * 3)
    centers = np.einsum("ij,jn->in", np.array(axes, np.float32), spheres[:3])
    return Casters((centers - spheres[3]).min(axis=1).tolist(), (centers + spheres[3]).max(axis=1).tolist())


def depth_span(casters: Casters) -> tuple[float, float]:
    """The start and the length of the depth range, rounded so that small movements leave it alone."""
    length = _rounded_up((casters.high[2] - casters.low[2]) * 2)
    return (math.floor(casters.low[2] / length * 8) - 1) * length / 8, length


def squares_for(
    light: DirectionalLight, axes: tuple[Vec3, Vec3, Vec3], casters: Casters, view: View
) -> list[Square]:
    """The cascades for one view, finest first."""
    resolution = light.shadow_resolution
    usable = max(1 - 2 * (_FADE + (1.5 * light.shadow_pcf + 4) / resolution), 0.2)
    middle = [(low + high) / 2 for low, high in zip(casters.low, casters.high, strict=True)]
    whole = _rounded_up(max(casters.high[axis] - casters.low[axis] for axis in range(2)) / 2 / usable * 1.04)
    # Snapped coarsely, within the room that the factor above leaves.
    step = max(1, resolution // 64) * 2 * whole / resolution
    everything = Square(round(middle[0] / step) * step, round(middle[1] / step) * step, whole)

    def around(point: Vec3, radius: float) -> Square:
        texel = 2 * radius / resolution
        return Square(
            round(point.dot(axes[0]) / texel) * texel, round(point.dot(axes[1]) / texel) * texel, radius
        )

    if view.orthographic:
        center = axes[0] * middle[0] + axes[1] * middle[1] + axes[2] * middle[2]
        focus = view.eye + view.forward * (center - view.eye).dot(view.forward)
        radius = _rounded_up(math.hypot(*view.rect[2:]) / view.pixel_scale)
        return (
            [around(focus, radius), everything] if light.cascades > 1 and 2 * radius < whole else [everything]
        )

    reach = 0.75 * min(light.shadow_distance or math.inf, view.far) / usable
    fits = whole <= reach or (light.shadow_distance is None and whole <= 2 * reach)
    radius = whole if fits else reach
    squares = [everything if fits else around(view.eye + view.forward * (0.6 * radius), radius)]
    ratio = min(max((radius / (_WANTED_RADIUS * view.near)) ** (1 / max(light.cascades - 1, 1)), 3), 6)
    while len(squares) < light.cascades and (radius := radius / ratio) >= _SMALLEST_RADIUS * view.near:
        squares.insert(0, around(view.eye + view.forward * (0.7 * radius), radius))
    return squares


def _rounded_up(length: float) -> float:
    return float(2 ** (math.ceil(3 * math.log2(max(length, 1e-9))) / 3))
