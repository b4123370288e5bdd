"""The land round a track: hills, lakes and boulders, and where plants can stand."""

from __future__ import annotations

import numpy as np

from klieg.engine import Mesh
from klieg.games.racer.facets import Facets, face_normals, mix, rgb
from klieg.games.racer.track import BARRIER, Array, Track, in_space

_CELL = 15.0
_MARGIN = 210.0
_WATER_LEVEL = -2.5


def waves(places: Array, length: float, seed: int) -> Array:
    """Smooth noise from about -1 to 1, with features of about this length."""
    random = np.random.default_rng(seed)
    ways = np.exp(2j * np.pi * random.random(7)) * random.uniform(0.6, 1.7, 7) * 2 * np.pi / length
    return np.asarray(np.sin((places[..., None] * ways).real + random.uniform(0, 7, 7)).sum(axis=-1) / 3.2)


class Terrain:
    def __init__(self, track: Track) -> None:
        self._track, self._climate = track, track.circuit.climate
        east, north = (
            np.arange(part.min() - _MARGIN, part.max() + _MARGIN, _CELL)
            for part in (track.middle.real, track.middle.imag)
        )
        self._origin = complex(east[0], north[0])
        self._places = east[None, :] + 1j * north[:, None]
        self._clearance, self._heights = self._shape(self._places)

    def _shape(self, places: Array) -> tuple[Array, Array]:
        """How far places are from the middle of the road, and how high."""
        climate = self._climate
        distances = abs(places[..., None] - self._track.middle[::2])
        clearance, weights = distances.min(axis=-1), (distances + 4) ** -6
        level = (weights * self._track.land[::2]).sum(axis=-1) / weights.sum(axis=-1) - 1.1
        wildness = np.clip((clearance - 22) / 110, 0, 1)
        rise = climate.hills * wildness * (0.55 + 0.6 * waves(places, 260, 1) + 0.16 * waves(places, 60, 2))
        if climate.terrace:
            steps, part = np.divmod(np.maximum(rise, 0) / climate.terrace, 1)
            rise = climate.terrace * (steps + 0.12 * part + 0.88 * np.clip((part - 0.55) * 6, 0, 1))
        if climate.water is None:
            return clearance, level + rise
        basin = np.clip(waves(places, 420, 5) * 2 + 0.9 - climate.hills / 40, 0, 1)
        basin *= np.clip((clearance - 20) / 35, 0, 1)
        return clearance, np.maximum((level + rise) * (1 - basin) - 7 * basin, _WATER_LEVEL)

    def clearance(self, places: Array) -> Array:
        """How far places are from the middle of the road."""
        return np.asarray(abs(places[..., None] - self._track.middle[::2]).min(axis=-1))

    def height(self, places: Array) -> Array:
        """The height of the facets themselves."""
        cell = (places - self._origin) / _CELL
        (column, x), (row, y) = np.divmod(cell.real, 1), np.divmod(cell.imag, 1)
        column, row, grid = column.astype(int), row.astype(int), self._heights
        side = np.where(x > y, grid[row, column + 1], grid[row + 1, column])
        most, least = np.maximum(x, y), np.minimum(x, y)
        return np.asarray(
            grid[row, column] * (1 - most) + side * (most - least) + grid[row + 1, column + 1] * least
        )

    def scatter(self, count: int, seed: int) -> Array:
        """Up to so many points on dry, gentle ground, thickest beside the road."""
        random, track = np.random.default_rng(seed), self._track
        stations = random.integers(track.count, size=3 * count)
        away = (BARRIER + 4 + 140 * random.random(3 * count) ** 2.2) * random.choice((-1, 1), 3 * count)
        places = track.middle[stations] + track.directions[stations] * (1j * away + random.random(3 * count))
        heights = self.height(places)
        fit = self.clearance(places) > BARRIER + 3.5
        fit &= abs(self.height(places + 2) - heights) + abs(self.height(places + 2j) - heights) < 1.7
        fit &= (heights > _WATER_LEVEL + 0.4) & (waves(places, 110, seed) > -0.35)
        fit &= abs(places - track.middle[0]) > 48  # the grandstands are there
        return in_space(places[fit], heights[fit])[:count]

    def build(self, facets: Facets) -> None:
        climate, random = self._climate, np.random.default_rng(3)
        grid = np.dstack([in_space(self._places, self._heights), self._clearance])
        a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
        faces = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 4)
        clearance = faces[..., 3].max(axis=1)
        corners = faces[(clearance > BARRIER) & (clearance < _MARGIN), :, :3]
        middles = corners.mean(axis=1)
        places, heights = middles[:, 0] - 1j * middles[:, 2], middles[:, 1]

        colors = mix(*climate.ground, 0.5 + 0.6 * waves(places, 90, 4))
        colors = mix(colors, climate.summit, (heights - self._track.land.mean() - 3) / climate.hills * 2.5)
        strata = rgb(climate.cliff) * (1 + 0.1 * np.sin(heights / 2.5))[:, None]
        colors = mix(colors, strata, (0.88 - face_normals(corners)[:, 1]) * 9)
        if climate.water is not None:
            colors = mix(colors, climate.dust, 1.0 * (corners[..., 1].min(axis=1) <= _WATER_LEVEL))
            colors = mix(colors, climate.water, 1.0 * (corners[..., 1].max(axis=1) <= _WATER_LEVEL))
        facets.triangles(corners, colors * random.uniform(0.96, 1.03, (len(colors), 1)))

        for spot in self.scatter(70, seed=8):
            facets.solid(
                Mesh.sphere(1, 5),
                rgb(climate.cliff) * random.uniform(0.9, 1.15),
                position=spot,
                rotation=random.uniform(0, 180, 3),
                scale=random.uniform(1.2, 3.0, 3),
            )
