"""Behind the title: the horde circles the lantern."""

from __future__ import annotations

import cmath
import math

import numpy as np

from klieg.engine import App, Camera
from klieg.games.arena import ground, sounds
from klieg.games.arena.breeds import BLOAT, BRUTE, SKITTER, SPITTER
from klieg.games.arena.horde import Horde
from klieg.games.arena.puppets import Puppets
from klieg.games.arena.scenery import Scenery

_CAST = {SKITTER: 140, BLOAT: 7, SPITTER: 5, BRUTE: 1}
_RING = 6.5


def backdrop(app: App, high_quality: bool) -> None:
    scenery, horde = Scenery(app), Horde(np.random.default_rng(2))
    scenery.apply_quality(high_quality)
    for breed, count in _CAST.items():
        for number in range(count):
            horde.spawn(breed, 1, _RING * cmath.exp(2j * math.pi * (number + 0.6) / count), spread=2.2)
    slots = horde.living
    radii, paces = np.abs(horde.places[slots]), np.abs(horde.velocities[slots]) * 0.5
    horde.age[:] = 1
    puppets = Puppets(app.scene, horde, scenery.creatures)
    scenery.lay_backdrop()
    camera = app.camera = Camera(fov=58, near=0.3, far=500)
    app.audio.play_music(sounds.title_music())

    @app.scene.on_update
    def parade(dt: float) -> None:
        horde.places[slots] *= np.exp(1j * paces / radii * dt)
        horde.headings[slots] = ground.unit(horde.places[slots]) * 1j
        horde.velocities[slots] = horde.headings[slots] * paces
        puppets.show()
        place = 13.5j * cmath.exp(0.12j * math.sin(app.scene.time * 0.2))
        camera.position = ground.lifted(place, 4.2)
        camera.look_at(ground.lifted(place * 0.2j, 4.0))

    parade(0.0)
