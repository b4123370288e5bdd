"""A level's scene: the course with its scenery, gems and marble."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from klieg.engine import Material, Mesh, Particles, ReflectionProbe, Scene, Shape, Texture, Vec3
from klieg.games.marble import scenery
from klieg.games.marble.ball import RADIUS
from klieg.games.marble.course import Course
from klieg.games.marble.levels import LEVELS, Level
from klieg.games.marble.palettes import GOLD

GEM_REACH = 0.55  # wider than a gem looks, so that a near miss counts


@functools.cache
def _bands() -> Texture:
    """Three dark hoops, which show how the marble spins."""
    down, around = np.meshgrid(np.linspace(0, np.pi, 256), np.linspace(0, 2 * np.pi, 512), indexing="ij")
    axes = np.abs([np.sin(down) * np.cos(around), np.cos(down), np.sin(down) * np.sin(around)])
    hoops = np.clip(3 - 110 * axes.min(axis=0), 0, 1)[..., None]
    return Texture(np.uint8(255 - hoops * (150, 155, 110)))


class World:
    def __init__(self, scene: Scene, level: Level) -> None:
        self.scene, palette = scene, level.palette
        self._materials = {high: scenery.track_material(palette, high) for high in (False, True)}
        self._high = False
        self.course = Course(scene, palette, self._materials[False])
        level.lay_out(self.course)
        self.course.finish()
        scenery.add_islands(self.course, seed=LEVELS.index(level))
        self._sun = scenery.add_sky(scene, palette)

        half = Mesh.cone(0.26, 0.36, 4).transformed(position=(0, 0.18, 0))
        gem = Mesh.merge(half, half.transformed(scale=(1, -1, 1))).flat_shaded()
        glitter = Material(GOLD, shading="gouraud", emissive="#b88418", specular=0.8)
        self._gems = scene.spawn_many(
            gem, glitter, positions=np.array(self.course.gems), tags="gem", layer=scenery.DETAIL_LAYER
        )
        scene.collisions.set_shape(self._gems, Shape.sphere(GEM_REACH))

        start = self.course.stations[self.course.start].at(up=RADIUS)
        # track.fx draws its shadow, so that there is one on low quality too.
        self.marble = scene.spawn(Mesh.sphere(RADIUS, 32), position=start, cast_shadows=False)
        self._probe: ReflectionProbe | None = None
        spray: dict[str, Any] = {"rate": 0, "blend": "alpha", "layer": scenery.DETAIL_LAYER}
        self._sparks = scene.add(
            Particles(
                spread=180,
                speed=(2, 5),
                life=(0.3, 0.6),
                drag=3,
                size=(0.3, 0.05),
                colors=("white",),
                **spray,
            )
        )
        self._confetti = scene.add(
            Particles(
                spread=55,
                speed=(6, 13),
                life=(2.5, 4),
                drag=2.2,
                gravity=(0, -4, 0),
                turbulence=3,
                size=0.25,
                **spray,
            )
        )
        scene.on_update(self._update)

    def apply_quality(self, high: bool) -> None:
        self._sun.shadows = high
        for entity in self.scene:
            if entity.material is self._materials[not high]:
                entity.material = self._materials[high]
        self._high = high
        if high:
            self.reflect(ReflectionProbe(self.marble, 160))
        else:
            self.reflect(ReflectionProbe(self.marble, 64, far=16, layers=0, interval=3, mips=False))

    def reflect(self, probe: ReflectionProbe) -> None:
        """Make the marble mirror what this probe sees."""
        if self._probe is not None:
            self._probe.remove()
        self._probe = self.scene.add(probe)
        # It glows a little at night, when a plain mirror would be as dark as the sky.
        glow = 0.03 + 0.16 * self.course.palette.stars
        self.marble.material = Material(
            texture=_bands(),
            reflection=probe.texture,
            reflectivity=0.85,
            specular=4.0,
            shininess=200,
            emissive="#90b0ff",
            emissive_map=_bands(),
            emissive_strength=glow,
        )

    def sparkle(self, position: Vec3, color: str) -> None:
        self._sparks.burst(24, position, color=color)

    def celebrate(self) -> None:
        palette, above = self.course.palette, self.course.stations[self.course.goal].at(up=1, ahead=2)
        for color in (GOLD, palette.accent, palette.track, "white"):
            self._confetti.burst(70, above, color=color)

    def _update(self, dt: float) -> None:
        self._materials[self._high]["Ball"] = tuple(self.marble.position)
        if self._gems.alive.any():
            self._gems.rotations = (0, self.scene.time * 120, 0)
