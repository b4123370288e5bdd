"""What the player sees from inside: the camera, the gun in hand and the shield's dome."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from klieg.engine import App, Camera, Material, Mesh, damp, lerp, move_towards, smoothstep
from klieg.games.arena.architecture import BRASS
from klieg.games.arena.battle import Battle
from klieg.games.arena.ground import Array
from klieg.games.arena.player import RUN_SPEED
from klieg.games.arena.shards import block, effect, faceted, glowing, lathe, shard
from klieg.games.arena.shield import FULL_ENERGY
from klieg.games.arena.weapons import WEAPONS, Weapon

FOV = 70.0
_STEEL, _IRON = "#b4b8d4", "#686b88"
# The gun is small and close, so that it never pokes into a pillar.
_GUN_SCALE, _GUN_PLACE = 0.2, np.array([0.105, -0.095, -0.17])
_MUZZLE = (0, 0.02, -1.0)
_CELL = 0.075


def _tube(x: float, y: float, profile: list[tuple[float, float]], color: str) -> Mesh:
    """(radius, distance ahead) pairs."""
    return lathe(profile, 6, color).transformed(position=(x, y, 0), rotation=(-90, 0, 0))


@cache
def _gun(weapon: Weapon) -> Mesh:
    glow = glowing(weapon.color)
    parts = [
        _tube(0, 0, [(0, -0.3), (0.085, -0.22), (0.115, 0), (0.115, 0.3), (0.06, 0.42)], _IRON),
        _tube(0, 0, [(0.1, 0.04), (0.128, 0.05), (0.128, 0.11), (0.1, 0.12)], BRASS),
        block((0, -0.2, 0.05), (0.09, 0.3, 0.14), _IRON),
        block((-0.098, 0.02, -0.21), (0.02, 0.035, 0.14), glow),
        shard((0, 0.1, 0.1), (0, 0.125, -0.15), (0, 0.09, -0.45), 0.03, glow),
    ]
    if weapon is WEAPONS[0]:
        parts += [
            _tube(x, y, [(0.028, 0.3), (0.028, 0.95)], _STEEL)
            for x, y in ((0, 0.06), (0.05, -0.02), (-0.05, -0.02))
        ]
        parts += [_tube(0, 0.005, [(0, z), (0.105, z), (0.105, z + 0.04)], BRASS) for z in (0.55, 0.82)]
        parts.append(_tube(0, 0, [(0.04, 0.3), (0.04, 0.85)], glow))
    elif weapon is WEAPONS[1]:
        for x in (0.07, -0.07):
            parts.append(_tube(x, 0.02, [(0, 0.25), (0.07, 0.3), (0.065, 0.7), (0.1, 0.88)], _STEEL))
            parts += [
                _tube(x, 0.02, [(0, z), (0.08, z), (0.08, z + 0.025)], glow) for z in (0.45, 0.54, 0.63)
            ]
    else:
        parts += [
            shard((0, 0, -0.2), (0.11 * x, 0.02, -0.5), (0.04 * x, 0.02, -1.3), 0.05, _STEEL) for x in (1, -1)
        ]
        parts.append(shard((0, 0.03, -0.3), (0, 0.04, -0.6), (0, 0.03, -1.05), 0.055, glow, 6))
    return faceted(*parts)


@cache
def _dome() -> Mesh:
    """What shield.fx takes: a fan of six triangles for each cell, with the cell's centre as its UV."""
    columns, rows = np.mgrid[-24:25, -24:25]
    cells = ((columns + rows * np.exp(1j * np.pi / 3)) * _CELL).ravel()
    cells = cells[(abs(cells.real) < 1.0) & (abs(cells.imag) < 0.56)]
    corners = np.append(0, np.exp(1j * np.pi * (np.arange(6) + 0.5) / 3) * _CELL / math.sqrt(3))
    fan = np.array([(0, 1 + corner, 1 + (corner + 1) % 6) for corner in range(6)]).ravel()
    offsets, centers = np.tile(corners, len(cells)), np.repeat(cells, len(corners))
    return Mesh(
        np.column_stack([offsets.real, offsets.imag, 0 * offsets.real]),
        (len(corners) * np.arange(len(cells))[:, None] + fan).ravel(),
        uvs=np.column_stack([centers.real, centers.imag]),
    )


class FirstPerson:
    def __init__(self, app: App, battle: Battle, stone: Material) -> None:
        scene = app.scene
        self._battle = battle
        self._camera = app.camera = Camera(fov=FOV, near=0.05, far=500)
        self._gun = scene.spawn(
            _gun(WEAPONS[0]), stone, parent=self._camera, scale=_GUN_SCALE, cast_shadows=False
        )
        rays = (shard(-axis, (0, 0, 0), axis, 0.2, glowing("#ffffff")) for axis in np.diag([1, 1, 1.5]))
        self._blaze = scene.spawn(
            faceted(*rays), stone, parent=self._gun, position=_MUZZLE, cast_shadows=False
        )
        self._shield = effect("shield", Raised=0, Parry=0, Energy=1, Wound=0, Impact=(0, 0, 1))
        self._dome = scene.spawn(_dome(), self._shield, parent=self._camera, cast_shadows=False)
        self._recoil = self._lowered = self._raised = self._wound = self._steps = self._fallen = 0.0
        self._impact, self._since_impact, self._since_shot = 0j, 1.0, 1.0

    @property
    def muzzle(self) -> Array:
        return np.array(self._gun.to_world(_MUZZLE))

    def kick(self, weapon: Weapon) -> None:
        self._recoil, self._since_shot = min(self._recoil + weapon.kick, 1.4), 0.0
        self._blaze.color, self._blaze.scale = weapon.color, 0.16 + 0.14 * weapon.kick
        self._blaze.roll += 53

    def swap(self) -> None:
        self._lowered = 1.0

    def strike(self, source: complex, blocked: bool) -> None:
        player = self._battle.player
        angle = np.angle((source - player.place) / player.heading)
        # A blow from ahead shows at the top, and one from behind at the bottom, as on the map.
        self._impact, self._since_impact = complex(0.5 * np.sin(angle), 0.3 * np.cos(angle)), 0.0
        if not blocked:
            self._wound = 1.0
            self._camera.shake(0.9)

    def update(self, dt: float) -> None:
        """Let what happened in earlier frames die away."""
        battle = self._battle
        raised = battle.shield.up and not battle.lost
        self._recoil, self._lowered = damp(self._recoil, 0, 11, dt), damp(self._lowered, 0, 12, dt)
        self._wound = move_towards(self._wound, 0, 1.8 * dt)
        self._raised = move_towards(self._raised, float(raised), (12 if raised else 5) * dt)
        self._fallen = move_towards(self._fallen, float(battle.lost), 0.5 * dt)
        self._since_impact += dt
        self._since_shot += dt
        self._steps += abs(battle.player.velocity) * dt * 0.75
        self._camera.fov = damp(self._camera.fov, FOV + 12 * battle.player.dashing, 14, dt)

    def show(self) -> None:
        player, shield = self._battle.player, self._battle.shield
        pace, fallen = min(abs(player.velocity) / RUN_SPEED, 1), smoothstep(0, 1, self._fallen)
        sideways = (player.velocity / player.heading).imag
        # The dead drift up, and look down on the horde.
        self._camera.position = np.add(player.eye, (0, 9 * fallen, 0))
        pitch = lerp(player.pitch, -55, fallen) + self._recoil * 0.7
        self._camera.rotation = pitch, player.yaw, -sideways * 0.13
        bob = np.array([math.sin(self._steps), -abs(math.cos(self._steps)), 0]) * 0.005 * pace
        self._gun.mesh, self._gun.visible = _gun(self._battle.arsenal.weapon), not fallen
        self._gun.position = _GUN_PLACE + bob + (0, -0.1 * self._lowered, 0.03 * self._recoil)
        self._gun.rotation = (3 + 7 * self._recoil - 30 * self._lowered, 4, 0)
        self._blaze.visible = self._since_shot < 0.04

        self._dome.visible = bool(self._raised or self._wound)
        if self._dome.visible:
            material = self._shield
            material["Raised"], material["Wound"] = self._raised, self._wound
            material["Parry"], material["Energy"] = float(shield.parrying), shield.energy / FULL_ENERGY
            material["Impact"] = (self._impact.real, self._impact.imag, self._since_impact)
