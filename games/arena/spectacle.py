"""Turns a battle, and each thing that happens in it, into pictures and sound."""

from __future__ import annotations

from random import Random

import numpy as np

from klieg.engine import App
from klieg.games.arena import pickups, sounds
from klieg.games.arena.battle import Battle
from klieg.games.arena.breeds import BRUTE, MATRIARCH
from klieg.games.arena.dashboard import AMBER, Dashboard
from klieg.games.arena.fireworks import Fireworks
from klieg.games.arena.first_person import FirstPerson
from klieg.games.arena.ground import Array
from klieg.games.arena.horde import breed_of
from klieg.games.arena.props import Props
from klieg.games.arena.puppets import Puppets
from klieg.games.arena.radar import Radar
from klieg.games.arena.scenery import Scenery
from klieg.games.arena.waves import WAVES
from klieg.games.arena.weapons import Shot, Weapon

_MASSACRE = 15
_MOST_SHATTERED = 40


class Spectacle:
    """The battle's `Witness`."""

    def __init__(self, app: App, battle: Battle) -> None:
        self._app, self._battle, scene = app, battle, app.scene
        self.scenery = Scenery(app)
        self.dashboard = Dashboard(scene, battle)
        self._puppets = Puppets(scene, battle.horde, self.scenery.creatures)
        self._fireworks = Fireworks(scene, self.scenery)
        self._props = Props(scene, self.scenery.stone)
        self._view = FirstPerson(app, battle, self.scenery.stone)
        self._radar = Radar(app, battle)
        self.scenery.lay_backdrop()
        self._random = Random(0)
        self._heard: set[str] = set()
        app.audio.play_music(sounds.battle_music(False), volume=0.6)

    def apply_quality(self, high: bool) -> None:
        self.scenery.apply_quality(high)
        self._fireworks.lavish, self._puppets.thrifty = high, not high

    def update(self, dt: float) -> None:
        """Before the battle's step."""
        self._heard.clear()
        self._fireworks.update(dt)
        self._view.update(dt)

    def show(self, dt: float, playing: bool) -> None:
        """After it."""
        self._puppets.show()
        self._fireworks.show()
        self._props.show(self._battle.missiles, self._battle.pickups.lying)
        self._view.show()
        self._radar.show()
        self._radar.viewport.enabled = playing
        self.dashboard.show(dt, playing)

    def _play(self, name: str, point: Array | None = None, vary: float = 0.1) -> None:
        """Each sound at most once a frame, and never twice quite the same."""
        if name not in self._heard:
            self._heard.add(name)
            pitch = 1 + self._random.uniform(-vary, vary)
            self._app.audio.play(sounds.effect(name), pitch=pitch, position=point, near=12)

    def happened(self, event: str) -> None:
        self._play(event, vary=0)
        number, timers = self._battle.wave, self._app.scene.timers
        if event == "wave":
            self.dashboard.announce(WAVES[number - 1].title, WAVES[number - 1].hint)
            self._app.audio.play_music(sounds.battle_music(number == len(WAVES)), volume=0.6)
            timers.tween(self.scenery, 4, dawn=0.2 * (number / len(WAVES)) ** 3)
        elif event == "cleared":
            self.dashboard.announce("Wave cleared", f"{len(WAVES) - number} to go before dawn")
        elif event == "death":
            timers.tween(self.scenery, 2, burning=0.0)
        elif event == "swap":
            self._view.swap()

    def fired(self, weapon: Weapon, shots: list[Shot]) -> None:
        self._play(weapon.name, vary=0.05)
        self._view.kick(weapon)
        muzzle, player = self._view.muzzle, self._battle.player
        self._fireworks.flash_muzzle(player.eye + player.aim * 2, weapon.color, 4 + 6 * weapon.kick)
        color = "#6df0ff" if self._battle.arsenal.overdrive else weapon.color
        for shot in shots:
            self._fireworks.trace(muzzle, shot.end, color, 0.025 + 0.015 * weapon.damage)
            self._fireworks.spark(shot.end, color)
        if any(len(shot.struck) for shot in shots):
            self.dashboard.mark_hit()
            self._play("hit")

    def exploded(self, kind: str, point: Array, radius: float) -> None:
        distance = float(np.linalg.norm(point - self._battle.player.eye))
        self._fireworks.explode(kind, point, radius, distance)
        self._app.camera.shake(1.3 * radius / (4 + distance))
        if kind == "parry":
            self._play("parry", vary=0)
            self.dashboard.note("PARRY", "#58c8ff")
            self._slow_down(0.3, 0.35)
        else:
            self._play("blast", point, vary=0.2)

    def _slow_down(self, scale: float, seconds: float) -> None:
        self._app.time_scale = scale
        self._app.scene.timers.tween(self._app, seconds, time_scale=1.0, ease="in_quad", real_time=True)

    def wound_up(self, slots: Array) -> None:
        for slot, point in zip(slots.tolist(), self._battle.horde.centers(slots), strict=True):
            self._play(breed_of(slot).name, point)

    def spat(self, point: Array) -> None:
        self._play("spit", point)

    def died(self, slots: Array) -> None:
        # The big ones have the last slots.
        shown = slots[-_MOST_SHATTERED:]
        for slot, point in zip(shown.tolist(), self._battle.horde.centers(shown), strict=True):
            breed = breed_of(slot)
            self._fireworks.shatter(breed, point, len(slots))
            self._play("shatter", point, vary=0.25)
            if breed in (BRUTE, MATRIARCH):
                self.exploded("sunburst", point, 3 * breed.radius)
            if breed is MATRIARCH:
                self._slow_down(0.15, 1.4)
                self._app.scene.timers.tween(self.scenery, 2.5, dawn=1.0, real_time=True)
        if len(slots) >= _MASSACRE:
            self.dashboard.note(f"{len(slots)} AT ONCE", AMBER)

    def struck(self, source: complex, blocked: bool) -> None:
        self._play("block" if blocked else "hurt")
        self._view.strike(source, blocked)

    def collected(self, kind: str) -> None:
        self._play("pickup", vary=0)
        self.dashboard.note(kind.upper(), pickups.COLORS[kind])
