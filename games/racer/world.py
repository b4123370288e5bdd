"""A race as it is seen: the landscape, its light, and the cars in it."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from klieg.engine import (
    Billboards,
    Color,
    DirectionalLight,
    EffectMaterial,
    Fog,
    Material,
    Mesh,
    Scene,
    Texture,
)
from klieg.games.racer import props, roadway, sprites
from klieg.games.racer.car_view import CarView, SkidMarks
from klieg.games.racer.facets import Facets, rgb
from klieg.games.racer.horizon import horizon_mesh, toward
from klieg.games.racer.race import Race
from klieg.games.racer.terrain import Terrain
from klieg.games.racer.track import Array, Track

SIGHT = 520.0
_EFFECT = Path(__file__).with_name("world.fx")
_TILE = 110.0
_CLOSE = 24.0  # metres from the middle of the road


class _Landscape(NamedTuple):
    tiles: list[Mesh]
    road: Mesh
    dirt: Texture
    horizon: Mesh
    plants: Array
    clearances: Array
    crowd: Array


@cache
def _landscape(track: Track) -> _Landscape:
    """Kept, so that a restart is instant."""
    climate, facets, terrain = track.circuit.climate, Facets(), Terrain(track)
    props.build_props(facets, track)
    roadway.build_edges(facets, track)
    roadway.build_markings(facets, track)
    terrain.build(facets)
    plants = terrain.scatter(climate.plants, seed=6)
    return _Landscape(
        facets.tiles(_TILE),
        roadway.surface_mesh(track),
        roadway.surface_texture(track),
        horizon_mesh(climate),
        plants,
        terrain.clearance(plants[:, 0] - 1j * plants[:, 2]),
        props.spectators(track),
    )


class World:
    def __init__(self, scene: Scene, race: Race) -> None:
        self._scene, self._climate = scene, race.track.circuit.climate
        climate, self._land = self._climate, _landscape(race.track)
        scene.background, scene.fog = climate.haze, Fog(start=60, end=SIGHT)
        scene.ambient, scene.ambient_ground = climate.ambient, Color(climate.ambient).mix(climate.road)
        # The light comes from higher than the disc shows, or the ground would be dark.
        direction = -toward(climate.sun_bearing, climate.sun_height + 22)
        self._sun = scene.add(
            DirectionalLight(direction, color=climate.sun, intensity=0.95, cascades=2, shadow_distance=130)
        )
        self._road = scene.spawn(self._land.road, cast_shadows=False)
        self._tiles = [scene.spawn(tile) for tile in self._land.tiles]
        sky = Material.from_effect(_EFFECT, "Horizon", double_sided=True)
        scene.spawn(self._land.horizon, sky, cast_shadows=False)
        self._sprites: list[Billboards] = []
        marks = SkidMarks(scene)
        self.cars = {entrant: CarView(scene, entrant, marks) for entrant in race.entrants}

    def _billboards(self, kind: str, feet: Array, variety: float, high: bool) -> Billboards:
        random, count = np.random.default_rng(7), len(feet)
        return Billboards(
            feet,
            texture=sprites.sheet(kind, smooth=high),
            sizes=np.outer(random.uniform(1 - variety, 1 + variety, count), sprites.SIZES[kind]),
            colors=np.outer(random.uniform(0.82, 1, count), rgb(self._climate.sun)),
            axis="y",
            anchor=(0.5, 0.97),
            alpha_cutoff=0.5,
            blend="coverage" if high else None,
            atlas=(sprites.VARIANTS, 1),
            frames=random.integers(sprites.VARIANTS, size=count),
            cast_shadows=high,
        )

    def apply_quality(self, high: bool) -> None:
        def material(technique: str, **values: Any) -> Material:
            defines = {"SUN_SHADOWS": 1} if high else {}
            return EffectMaterial(_EFFECT, technique, defines=defines, bounds_margin=0, **values)

        self._sun.shadows = high
        self._road.material = material("Road", Dirt=self._land.dirt)
        matt, glossy = material("Matt"), material("Glossy")
        for tile in self._tiles:
            tile.material = matt
        for car in self.cars.values():
            car.apply_quality(high, glossy)
        for old in self._sprites:
            old.remove()
        plants, crowd = self._land.plants, self._land.crowd
        if not high:
            # Trees that are close or many layers deep would be most of what a software renderer draws.
            plants, crowd = plants[self._land.clearances > _CLOSE][::3], crowd[::2]
        self._sprites = [
            self._scene.add(self._billboards(self._climate.plant, plants, 0.3, high)),
            self._scene.add(self._billboards("spectator", crowd, 0.08, high)),
        ]

    def update(self, step_fraction: float, dt: float) -> None:
        for car in self.cars.values():
            car.update(step_fraction, dt)
