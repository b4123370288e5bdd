"""Missiles and pick-ups, as they are drawn."""

from __future__ import annotations

import math

import numpy as np

from klieg.engine import Material, Scene
from klieg.games.arena import ground, pickups
from klieg.games.arena.missiles import MOST_MISSILES, Missiles
from klieg.games.arena.shards import block, faceted, glowing, lathe, shard

_WHITE = glowing("#ffffff")
# By a missile's kind.
_MISSILE_COLORS = np.array([(0.85, 0.5, 1), (0.45, 0.9, 1), (1, 0.8, 0.4)])
_MISSILE_SCALES = np.array([(1, 1, 1), (1, 1, 2.5), (0.7, 0.7, 0.5)])
_BLINKING_SECONDS = 4


class Props:
    def __init__(self, scene: Scene, stone: Material) -> None:
        self._scene = scene
        dart = faceted(shard((0, 0, -0.35), (0, 0, 0), (0, 0, 1.3), 0.26, _WHITE, 6))
        self._darts = scene.spawn_many(
            dart, stone, positions=np.zeros((MOST_MISSILES, 3)), cast_shadows=False
        )
        beacon = (
            shard((0, 0.7, 0), (0, 1, 0), (0, 7, 0), 0.04, _WHITE),
            lathe([(0.7, -1), (0.62, -1)], 6, _WHITE),
        )
        cross = block((0, 0, 0), (0.8, 0.26, 0.26), _WHITE), block((0, 0, 0), (0.26, 0.8, 0.26), _WHITE)
        bolt = (
            shard((-0.08 * y, 0, 0), (0.1 * y, 0.05 * y, 0), (-0.15 * y, 0.65 * y, 0), 0.17, _WHITE)
            for y in (1, -1)
        )
        rays = (shard(-axis / 2, (0, 0, 0), axis / 2, 0.2, _WHITE) for axis in np.eye(3))
        self._meshes = {
            pickups.HEALTH: faceted(*beacon, *cross),
            pickups.OVERDRIVE: faceted(*beacon, *bolt),
            pickups.SUNBURSTS: faceted(*beacon, *rays),
        }
        self._tokens = [scene.spawn(dart, stone, cast_shadows=False) for _ in range(pickups.MOST_PICKUPS)]
        self._any_flew = True

    def show(self, missiles: Missiles, lying: list[pickups.Pickup]) -> None:
        if self._any_flew or missiles.flying.any():
            self._any_flew, darts = bool(missiles.flying.any()), self._darts
            level = ground.flat(missiles.velocities)
            pitches = np.degrees(np.arctan2(missiles.velocities[:, 1], np.abs(level)))
            darts.visible, darts.positions = missiles.flying, missiles.points
            darts.rotations = np.column_stack([pitches, ground.yaw_of(level), 0 * pitches])
            darts.colors, darts.scales = _MISSILE_COLORS[missiles.kinds], _MISSILE_SCALES[missiles.kinds]
        time = self._scene.time
        for token in self._tokens[len(lying) :]:
            token.visible = False
        for token, pickup in zip(self._tokens, lying, strict=False):
            token.visible = pickup.seconds_left > _BLINKING_SECONDS or time % 0.3 < 0.2
            token.mesh, token.color = self._meshes[pickup.kind], pickups.COLORS[pickup.kind]
            token.position, token.yaw = (
                ground.lifted(pickup.place, 1.15 + 0.1 * math.sin(time * 3)),
                time * 120,
            )
