"""The arena as it is drawn: stone, lantern and sky, at either quality."""

from __future__ import annotations

import math

import numpy as np

from klieg.engine import App, Bloom, Color, DirectionalLight, Particles, PointLight, lerp
from klieg.games.arena import architecture
from klieg.games.arena.ground import LANTERN_HEIGHT, RADIUS
from klieg.games.arena.shards import effect

_LANTERN = (0, LANTERN_HEIGHT, 0)
# Each is (night, dawn).
_AMBIENT = Color(0.3, 0.33, 0.58), Color(0.72, 0.7, 0.82)
_SKYLIGHT = Color(0.36, 0.44, 0.7), Color(1, 0.82, 0.62)


class Scenery:
    def __init__(self, app: App) -> None:
        self._app, scene = app, app.scene
        self.stone = effect("stone", bounds_margin=0)
        self.creatures = effect("creature", bounds_margin=0)
        self.floor = effect("floor")
        self._sky = effect("sky", double_sided=True)
        scene.spawn(architecture.pillars(), self.stone)
        scene.spawn(architecture.surroundings(), self.stone, cast_shadows=False)
        self._flame = scene.spawn(architecture.flame(), self.stone, position=_LANTERN, cast_shadows=False)
        self._hoops = scene.spawn_many(
            architecture.hoop(),
            self.stone,
            positions=[_LANTERN] * 3,
            scales=[1.35, 1.65, 1.95],
            cast_shadows=False,
        )
        self._moon = scene.add(DirectionalLight((0.45, -0.7, 0.55)))
        self._lantern = scene.add(
            PointLight(_LANTERN, range=2 * RADIUS, shadows=True, shadow_resolution=1024)
        )
        self._embers = Particles(
            position=_LANTERN, rate=22, life=3, speed=(0.4, 1.6), spread=180, gravity=(0, 0.5, 0),
            size=(0.16, 0.02), colors=["#ffe2a0", "#ff8a30"], blend="additive", seed=1,
        )  # fmt: skip
        scene.add(self._embers)
        scene.ambient_ground = "#4a3340"
        self._bloom: Bloom | None = None
        self._dawn = -1.0
        self.dawn = 0.0
        scene.on_update(self._turn_lantern)

    def lay_backdrop(self) -> None:
        """Call it last. What is spawned last is drawn last, so its hidden pixels are never shaded."""
        self._app.scene.spawn(architecture.floor(), self.floor, cast_shadows=False)
        self._app.scene.spawn(architecture.heavens(), self._sky, cast_shadows=False)

    @property
    def dawn(self) -> float:
        """From 0, the dead of night, to 1."""
        return self._dawn

    @dawn.setter
    def dawn(self, value: float) -> None:
        self._sky["Dawn"] = self._dawn = value
        self._app.scene.ambient = lerp(*_AMBIENT, value)
        self._moon.color = lerp(*_SKYLIGHT, value)

    @property
    def burning(self) -> float:
        """The lantern's strength, from 1 down to 0."""
        return float(self.stone["Burning"])

    @burning.setter
    def burning(self, value: float) -> None:
        for material in (self.stone, self.creatures, self.floor):
            material["Burning"] = value
        self._flame.color = (0.2 + 0.8 * value,) * 3

    def apply_quality(self, high: bool) -> None:
        for material in (self.stone, self.creatures, self.floor):
            material.technique = "High" if high else "Low"
        self._lantern.enabled = self._embers.emitting = high
        if high and self._bloom is None:
            self._bloom = self._app.post.add(Bloom(threshold=0.75, intensity=0.9))
        if self._bloom is not None:
            self._bloom.enabled = high

    def _turn_lantern(self, dt: float) -> None:
        time = self._app.scene.time
        self._flame.yaw, self._flame.scale = time * 40, 1 + 0.05 * math.sin(time * 5)
        self._hoops.rotations = np.array([(31, 17, 0), (-23, 29, 11), (13, -19, 27)]) * (time + 2)
