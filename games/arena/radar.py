"""The map: a second viewport that looks down on a layer of its own, and turns with the player."""

from __future__ import annotations

import numpy as np

from klieg.engine import App, Material, Mesh, OrthographicCamera
from klieg.games.arena import ground, pickups
from klieg.games.arena.battle import Battle
from klieg.games.arena.horde import RADII, trait
from klieg.games.arena.shards import lathe

LAYER = 1
_SIZE, _MARGIN = 0.27, 0.025  # as shares of the window's height


def _disc(radius: float, color: str, sides: int, place: complex = 0, height: float = 0) -> Mesh:
    return lathe([(radius, 0), (0, 0)], sides, color).transformed(position=ground.lifted(place, height))


def _plan() -> Mesh:
    return Mesh.merge(
        lathe([(ground.RADIUS + 0.8, 0), (ground.RADIUS, 0)], 48, "#c99650"),
        _disc(ground.RADIUS, "#12132b", 48),
        _disc(ground.PLINTH_RADIUS, "#ffab45", 6, height=0.1),
        *(_disc(1.2 * ground.PILLAR_RADIUS, "#62648a", 6, place, 0.1) for place in ground.PILLARS),
        *(_disc(1.9, "#a82a68", 4, place, 0.1) for place in ground.GATES),
    )


class Radar:
    def __init__(self, app: App, battle: Battle) -> None:
        self._app, self._battle, scene = app, battle, app.scene
        ink = Material(shading="unlit", fog=False)
        dot = Mesh([(1, 0, 0), (0, 0, -1), (-1, 0, 0), (0, 0, 1)], [0, 1, 2, 0, 2, 3])
        arrow = Mesh([(0, 0, -2.6), (-1.7, 0, 1.7), (0, 0, 0.8), (1.7, 0, 1.7)], [0, 1, 2, 0, 2, 3])
        scene.spawn(_plan(), ink, layer=LAYER, cast_shadows=False)
        self._arrow = scene.spawn(arrow, ink, layer=LAYER, cast_shadows=False)
        self._enemies, self._pickups = (
            scene.spawn_many(
                dot, ink, positions=np.zeros((len(sizes), 3)), scales=sizes, layer=LAYER, cast_shadows=False
            )
            for sizes in (RADII * 1.3, np.full(pickups.MOST_PICKUPS, 1.6))
        )
        self._enemies.colors = trait("color").tolist()
        self._camera = OrthographicCamera((0, 10, 0), height=2 * ground.RADIUS + 4, pitch=-90, far=20)
        app.viewport.layers = 0
        self.viewport = app.add_viewport(self._camera, layers=LAYER, clear="depth")

    def show(self) -> None:
        battle, (width, height) = self._battle, self._app.size
        across = min(height / width, 1)
        self.viewport.rect = (
            1 - (_SIZE + _MARGIN) * across,
            _MARGIN,
            _SIZE * across,
            _SIZE * across * width / height,
        )
        self._camera.yaw = self._arrow.yaw = battle.player.yaw
        self._arrow.position = ground.lifted(battle.player.place, 3)
        self._enemies.visible, self._enemies.positions = (
            battle.horde.alive,
            ground.lifted(battle.horde.places, 1),
        )
        lying = battle.pickups.lying
        self._pickups.visible = np.arange(len(self._pickups)) < len(lying)
        for number, pickup in enumerate(lying):
            blip = self._pickups[number]
            blip.position, blip.color = ground.lifted(pickup.place, 2), pickups.COLORS[pickup.kind]
