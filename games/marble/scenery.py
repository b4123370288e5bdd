"""What surrounds a course: light, sky, clouds and floating islands."""

from __future__ import annotations

import functools
import math
import random
from pathlib import Path
from typing import Any

import numpy as np

from klieg.engine import DirectionalLight, EffectMaterial, Material, Mesh, Scene, Texture, Vec3
from klieg.games.marble.course import Course
from klieg.games.marble.palettes import Palette
from klieg.games.marble.ribbon import painted, rgb

FOLDER = Path(__file__).parent
ISLANDS = 22
DETAIL_LAYER = 1  # left out of the marble's reflection on low quality


def track_material(palette: Palette, shadows: bool) -> Material:
    defines = {"SUN_SHADOWS": "1"} if shadows else {}
    return EffectMaterial(FOLDER / "track.fx", defines=defines, bounds_margin=0, Haze=rgb(palette.horizon))


def add_sky(scene: Scene, palette: Palette) -> DirectionalLight:
    to_sun = Vec3(*palette.to_sun).normalized()
    scene.background, scene.ambient, scene.ambient_ground = (
        palette.horizon,
        palette.ambient,
        palette.cloud_shade,
    )
    values = {
        "Zenith": rgb(palette.zenith),
        "Horizon": rgb(palette.horizon),
        "Cloud": rgb(palette.cloud),
        "CloudShade": rgb(palette.cloud_shade),
        "ToSun": tuple(to_sun),
        "Stars": palette.stars,
        "Clouds": _clouds(),
    }
    for technique, middle in (("Above", 5), ("Below", -5)):
        half = Mesh.box((20, 10, 20)).transformed(position=(0, middle, 0))
        open_half = Mesh(half.positions, half.indices[half.positions[half.indices, 1].any(axis=1)])
        scene.spawn(
            open_half, Material.from_effect(FOLDER / "sky.fx", technique, **values), cast_shadows=False
        )
    return scene.add(DirectionalLight(-to_sun, color=palette.sunlight, cascades=2, shadow_distance=45))


def add_islands(course: Course, seed: int) -> None:
    """Scatter islands beside the course and below it, never in its way."""
    chance, islands = random.Random(seed), list[Mesh]()
    kinds = [_island(chance, course.palette) for _ in range(6)]
    while len(islands) < ISLANDS:
        size = chance.uniform(2, 6)
        beside = chance.choice(course.stations)
        place = beside.at(chance.uniform(-50, 50), chance.uniform(-24, -3), chance.uniform(-10, 50))
        if np.linalg.norm((course.points - np.asarray(place))[:, ::2], axis=1).min() > size + 9:
            turn = (0, chance.uniform(0, 360), 0)
            islands.append(chance.choice(kinds).transformed(position=place, rotation=turn, scale=size))
    course.scene.spawn(Mesh.merge(*islands), course.material, cast_shadows=False, layer=DETAIL_LAYER)


def _island(chance: random.Random, palette: Palette) -> Mesh:
    depth = chance.uniform(1.1, 1.9)
    parts = [
        painted(Mesh.cylinder(1, 0.14, 7), palette.grass),
        painted(
            Mesh.cone(0.93, depth, 7), palette.stone, position=(0, -depth / 2 - 0.07, 0), scale=(1, -1, 1)
        ),
    ]
    for number in range(chance.randint(1, 3)):
        angle, height = number * 2.2, chance.uniform(0.45, 0.9)
        place = (0.5 * math.cos(angle), height / 2 + 0.07, 0.5 * math.sin(angle))
        color = chance.choice((palette.grass, palette.accent, palette.track))
        parts.append(painted(Mesh.cone(0.24, height, 5), color, position=place))
    return Mesh.merge(*parts).flat_shaded()


@functools.cache
def _clouds(side: int = 512) -> Texture:
    """Billows that tile, lit from one side."""
    chance = np.random.default_rng(7)
    frequency = np.hypot(*np.meshgrid(np.fft.rfftfreq(side), np.fft.fftfreq(side))) * side

    def noise(waves: float) -> Any:
        field = np.fft.irfft2(
            np.fft.rfft2(chance.normal(size=(side, side))) * np.exp(-((frequency / waves) ** 2))
        )
        return field / field.std()

    height = noise(5) + sum(np.abs(noise(waves)) * 5 / waves for waves in (7, 14, 28, 56))
    height = (height - height.mean()) / height.std()
    slope = np.roll(height, (-2, 2), (0, 1)) - height
    cover = np.clip(height * 0.8 + 0.65, 0, 1)
    light = cover * cover * (3 - 2 * cover) * np.clip(0.78 - slope * 0.55 + height * 0.08, 0, 1)
    return Texture(np.uint8(light * 255), srgb=False, mips=False)
