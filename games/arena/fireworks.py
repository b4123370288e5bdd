"""Tracers, sparks, explosions, and the light that they throw."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine import Particles, PointLight, Scene, damp
from klieg.games.arena import ground
from klieg.games.arena.breeds import BLOAT, Breed
from klieg.games.arena.ground import Array
from klieg.games.arena.scenery import Scenery
from klieg.games.arena.shards import faceted, glowing, shard

BLAST_COLORS = {"sunburst": "#ffa53d", "bloat": BLOAT.color, "parry": "#58c8ff", "returned": "#58c8ff"}
_STREAKS = {"size": (0.08, 0.03), "colors": ("white", "white", "#fff0"), "intensity": 3.0, "stretch": 0.03}
_TRACERS = 24
_SHOCK_SECONDS = 0.55


def _splinter() -> Array:
    """A white triangle on nothing."""
    down, across = np.mgrid[0:1:32j, -1:1:32j]
    picture = np.full((32, 32, 4), 255, np.uint8)
    picture[..., 3] = 255 * np.clip((np.minimum(0.7 * down - abs(across), 0.95 - down)) * 16, 0, 1)
    return picture


class Fireworks:
    def __init__(self, scene: Scene, scenery: Scenery) -> None:
        self._floor = scenery.floor
        self.lavish = False
        """Whether to spend particles freely."""

        def emitter(**options: Any) -> Particles:
            return scene.add(Particles(rate=0, spread=180, seed=len(scene.objects), **options))

        # Each burst tints these. Flames cover rather than add, so that a chain of blasts is not a white-out.
        self._flames = emitter(
            life=(0.3, 0.65),
            speed=(2, 15),
            drag=5,
            gravity=-7,
            size=(0.9, 1.9, 1.5, 0.6),
            size_variation=0.35,
            colors=("#fff", "#fff", "#b08070f0", "#402830c0", "#20182800"),
            intensity=2.2,
            sprite="puff",
            spin=(-120, 120),
            blend="alpha",
        )
        self._debris = emitter(
            life=(0.4, 1.0),
            speed=(2, 8),
            gravity=16,
            floor=0.03,
            bounce=0.4,
            size=(0.26, 0.2, 0),
            colors="white",
            size_variation=0.5,
            intensity=1.8,
            texture=_splinter(),
            spin=(-600, 600),
            blend="alpha",
        )
        self._sparks = emitter(life=(0.1, 0.4), speed=(2, 8), gravity=10, **_STREAKS)
        self._embers = emitter(
            life=(0.4, 1.2), speed=(8, 24), drag=1.5, gravity=10, floor=0, bounce=0.4, **_STREAKS
        )

        beam = faceted(shard((0, 0, 0), (0, 0, -0.6), (0, 0, -1), 1, glowing("#ffffff")))
        self._tracers = scene.spawn_many(
            beam, scenery.stone, positions=np.zeros((_TRACERS, 3)), cast_shadows=False
        )
        self._tracers.visible = False
        self._beams = np.zeros((_TRACERS, 3))  # their scales
        self._beam_decay = np.zeros(_TRACERS)
        self._next_beam = 0

        self._muzzle, *self._flashes = (scene.add(PointLight(intensity=0, range=16)) for _ in range(3))
        self._shocks = np.ones((2, 4))  # x, z, the radius reached, and the share of its time gone
        self._shock_colors = np.zeros((2, 4))

    def trace(self, start: Array, end: Array, color: str, width: float) -> None:
        number = self._next_beam = (self._next_beam + 1) % _TRACERS
        tracer = self._tracers[number]
        tracer.position, tracer.color = start, color
        tracer.look_at(end)
        self._beams[number] = width, width, np.linalg.norm(end - start)
        self._beam_decay[number] = width / (0.05 + 1.4 * width)

    def flash_muzzle(self, point: Array, color: str, strength: float) -> None:
        self._muzzle.position, self._muzzle.color, self._muzzle.intensity = point, color, strength

    def spark(self, point: Array, color: str) -> None:
        self._sparks.burst(6 if self.lavish else 3, point, color=color)

    def shatter(self, breed: Breed, point: Array, crowd: int) -> None:
        """The more die at once, the less each gets."""
        count = (26 if self.lavish else 12) * breed.radius / 0.55 / (1 + crowd / 12)
        self._debris.burst(max(2, round(count)), point, color=breed.color)

    def explode(self, kind: str, point: Array, radius: float, distance: float) -> None:
        color = BLAST_COLORS[kind]
        # Close by, a few flames fill the screen. A parry is round the camera, and has none.
        if kind != "parry":
            radius_seen = min(radius, 0.4 * distance)
            self._flames.burst(round(radius_seen * (10 if self.lavish else 2.5)), point, color=color)
            self._embers.burst(round(radius * (16 if self.lavish else 7)), point, color=color)
        oldest = int(self._shocks[:, 3].argmax())
        flash, place = self._flashes[oldest], ground.flat(point)
        flash.position, flash.color, flash.intensity = ground.lifted(place, 3), color, 12 * radius
        self._shocks[oldest], self._shock_colors[oldest] = (
            (place.real, place.imag, 1.7 * radius, 0),
            flash.color,
        )

    def update(self, dt: float) -> None:
        """Call it before the frame's events, so that each shows at full strength however long the frame."""
        for light, rate in ((self._muzzle, 22), (self._flashes[0], 6), (self._flashes[1], 6)):
            light.intensity = damp(light.intensity, 0, rate, dt)
        self._beams[:, :2] = np.maximum(self._beams[:, :2] - self._beam_decay[:, None] * dt, 0)
        self._shocks[:, 3] += dt / _SHOCK_SECONDS

    def show(self) -> None:
        self._tracers.visible, self._tracers.scales = self._beams[:, 0] > 0, np.maximum(self._beams, 1e-3)
        left = np.maximum(1 - self._shocks[:, 3], 0)
        shocks = self._shocks.copy()
        shocks[:, 2] *= 1 - left**2
        self._floor["Shocks"], self._floor["ShockColors"] = (
            shocks,
            self._shock_colors**2 * left[:, None] * 1.5,
        )
