"""The sky, sun, clouds and far mountains: one mesh of plain colours, which costs little to draw.

It is drawn round the eye and behind everything. Of its parts, those nearer the origin are in front.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine import Mesh
from klieg.games.racer.climates import Climate
from klieg.games.racer.facets import mix, rgb
from klieg.games.racer.terrain import waves
from klieg.games.racer.track import Array, in_space

_DOME, _STARS, _SUN, _CLOUDS, _FAR_RIDGE, _NEAR_RIDGE = 16, 8, 5, 3.5, 2.6, 2


def toward(bearing: Any, height: Any) -> Array:
    """Unit vectors, from degrees left of east and degrees above the horizon."""
    bearing, height = np.radians(bearing), np.radians(height)
    return in_space(np.cos(height) * np.exp(1j * bearing), np.sin(height))


def _sheet(bearings: Any, heights: Any, colors: Any, radius: float) -> Mesh:
    """A grid of points in rows, from the bottom up."""
    points = toward(bearings, heights) * radius
    grid = np.arange(points.size // 3).reshape(points.shape[:2])
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    painted = np.broadcast_to(colors, points.shape).reshape(-1, 3).clip(0, 1)
    return Mesh(points.reshape(-1, 3), np.dstack([a, b, c, a, c, d]).ravel(), colors=painted)


def _sky_colors(climate: Climate, bearings: Array, heights: Array) -> Array:
    colors = mix(mix(climate.haze, climate.sky, (heights - 1) / 14), climate.zenith, (heights - 11) / 28)
    nearness = toward(bearings, heights) @ toward(climate.sun_bearing, climate.sun_height)
    glow = np.exp((nearness - 1) * 28) * np.clip(heights / 6, 0, 1)
    return mix(colors, climate.sun, glow * (0.3 if climate.stars else 0.75))


def horizon_mesh(climate: Climate) -> Mesh:
    random = np.random.default_rng(4)
    bearings = np.linspace(0, 360, 49)[None, :]
    heights = np.array([0, 3, 6, 10, 15, 20, 25, 31, 39, 55, 90])[:, None]
    parts = [_sheet(bearings, heights, _sky_colors(climate, bearings, heights), _DOME)]

    def disc(bearing: float, height: float, size: float, color: Any, radius: float, sides: int) -> Mesh:
        rim = np.array([[0], [size]]) * np.exp(2j * np.pi * np.linspace(0, 1, sides + 1))
        return _sheet(bearing + rim.real / np.cos(np.radians(height)), height + rim.imag, color, radius)

    parts.append(disc(climate.sun_bearing, climate.sun_height, 3.4, rgb("#fffbea"), _SUN, 28))
    for _ in range(170 * climate.stars):
        color = mix(climate.sky, "white", random.uniform(0.5, 1))
        parts.append(disc(random.uniform(0, 360), random.uniform(11, 48), 0.12, color, _STARS, 4))

    along = np.linspace(-1, 1, 25)
    for bearing in np.arange(0, 360, 26) + random.uniform(0, 14, 14):
        base, width = random.uniform(9, 25), random.uniform(5, 10)
        puffs = np.sqrt(1 - along**2) * (0.65 + 0.35 * abs(np.sin(along * 4.5 + bearing)))
        rows = base + np.stack([-0.04 * puffs, puffs * (0.12 if climate.terrace else 0.33)]) * width
        spread = bearing + along * width
        colors = mix(_sky_colors(climate, spread, rows), climate.cloud, np.array([[0.5], [1.0]]))
        parts.append(_sheet(spread, rows, colors, _CLOUDS))

    bearings = np.linspace(0, 360, 121)
    circle = np.exp(1j * np.radians(bearings))
    for radius, strength, tallest in ((_FAR_RIDGE, 0.45, 9.0), (_NEAR_RIDGE, 0.8, 6.0)):
        peaks = 1 - 0.75 * abs(waves(circle, 1.1, int(tallest))) + 0.1 * waves(circle, 0.16, 7)
        if climate.terrace:
            peaks = np.round(peaks * 3) / 3
        peaks = np.maximum(peaks * tallest * min(climate.hills / 50, 1.2), 0.2)
        colors = mix(
            climate.haze, climate.ridge, np.stack([0 * peaks, strength * (peaks / peaks.max()) ** 0.5])
        )
        parts.append(_sheet(bearings, np.stack([0 * peaks, peaks]), colors, radius))
    return Mesh.merge(*parts)
