"""The rules that tie player, horde and missiles together. They tell a `Witness` what happens."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from klieg.engine import Input, Scene
from klieg.games.arena import ground, pickups
from klieg.games.arena.breeds import BLOAT, MATRIARCH, SKITTER
from klieg.games.arena.colliders import Colliders
from klieg.games.arena.ground import Array
from klieg.games.arena.horde import MASSES, SLOTS, Horde, breed_of, only, trait
from klieg.games.arena.missiles import BOLT, BOLT_SPEED, RETURNED, SUNBURST, Missiles
from klieg.games.arena.player import FULL_HEALTH, Mouse, Player
from klieg.games.arena.shield import Shield
from klieg.games.arena.waves import WAVES, Onslaught
from klieg.games.arena.weapons import MOST_SUNBURSTS, OVERDRIVE_SECONDS, Arsenal, Shot, Weapon

BREAK_SECONDS = 4.0
BOLT_DAMAGE, BLOAT_DAMAGE = 9.0, 16.0
HEALTH_PICKUP, HEALTH_BETWEEN_WAVES = 30.0, 25.0
KILLS_PER_MULTIPLE, HIGHEST_MULTIPLE = 30, 8
# name: (radius, damage)
BLASTS = {"sunburst": (5.2, 16.0), "bloat": (3.8, 6.0), "parry": (5.0, 2.0), "returned": (1.8, 12.0)}
_POINTS = trait("points")


class Witness(Protocol):
    def happened(self, event: str) -> None: ...
    def fired(self, weapon: Weapon, shots: list[Shot]) -> None: ...
    def exploded(self, kind: str, point: Array, radius: float) -> None: ...
    def wound_up(self, slots: Array) -> None: ...
    def spat(self, point: Array) -> None: ...
    def died(self, slots: Array) -> None: ...
    def struck(self, source: complex, blocked: bool) -> None: ...
    def collected(self, kind: str) -> None: ...


class Battle:
    witness: Witness

    def __init__(self, scene: Scene, seed: int, first_wave: int, mouse: Mouse) -> None:
        random = self._random = np.random.default_rng(seed)
        self.player, self.shield, self.arsenal = Player(mouse), Shield(), Arsenal(random)
        self.horde, self.missiles, self.pickups = Horde(random), Missiles(), pickups.Pickups(random)
        self.colliders = Colliders(scene, self.horde)
        self.wave = first_wave
        self.score = self.kills = self.parries = self.streak = 0
        self.won = False
        self._onslaught: Onslaught | None = None
        self._break = 1.5
        self.arsenal.unlock(first_wave)

    @property
    def lost(self) -> bool:
        return self.player.health <= 0

    @property
    def multiple(self) -> int:
        """It grows with the kills made since the player was last hurt."""
        return min(1 + self.streak // KILLS_PER_MULTIPLE, HIGHEST_MULTIPLE)

    @property
    def enemies_left(self) -> int:
        return len(self.horde) + (self._onslaught.waiting if self._onslaught else 0)

    @property
    def boss_health(self) -> float:
        """From 1 down to 0, which it also is while there is no boss."""
        slot = SLOTS[MATRIARCH][0]
        return max(float(self.horde.health[slot]), 0) / MATRIARCH.health

    def step(self, dt: float, input: Input) -> None:
        if not (self.won or self.lost):
            self._obey(dt, input)
            self._send_waves(dt)
            self._collect(dt)
        self._move_horde(dt)
        self.colliders.follow_horde()
        self._move_missiles(dt)
        self._count_dead()

    def _obey(self, dt: float, input: Input) -> None:
        player, arsenal, witness = self.player, self.arsenal, self.witness
        player.look(input, dt)
        if player.run(input, dt, self.colliders):
            witness.happened("dash")
        if self.shield.step(dt, input.pressed("shield"), input.held("shield")):
            witness.happened("shield")
        elif input.pressed("shield") and not self.shield.up:
            witness.happened("empty")
        if arsenal.choose(input):
            witness.happened("swap")
        if arsenal.step(dt, input.held("fire") or input.pressed("fire")):
            witness.fired(arsenal.weapon, arsenal.fire(self.horde, self.colliders, player.eye, player.aim))
        if input.pressed("sunburst"):
            thrown = arsenal.take_sunburst()
            if thrown:
                self.missiles.launch(
                    SUNBURST, player.eye + player.aim - (0, 0.3, 0), np.add(player.aim, (0, 0.14, 0))
                )
            witness.happened("throw" if thrown else "empty")

    def _send_waves(self, dt: float) -> None:
        if self._onslaught is None:
            self._break -= dt
            if self._break <= 0:
                self._onslaught = Onslaught(WAVES[self.wave - 1], self._random)
                self.arsenal.unlock(self.wave)
                self.witness.happened("wave")
            return
        self._onslaught.step(dt, self.horde, self.player.place)
        if not self.enemies_left:
            self.score += 500 * self.wave
            self.player.heal(FULL_HEALTH if self.wave == len(WAVES) - 1 else HEALTH_BETWEEN_WAVES)
            self.witness.happened("cleared")
            self.wave, self._onslaught, self._break = self.wave + 1, None, BREAK_SECONDS

    def _collect(self, dt: float) -> None:
        for pickup in self.pickups.step(dt, self.player.place):
            if pickup.kind == pickups.HEALTH:
                self.player.heal(HEALTH_PICKUP)
            elif pickup.kind == pickups.OVERDRIVE:
                self.arsenal.overdrive = OVERDRIVE_SECONDS
            else:
                self.arsenal.sunbursts = MOST_SUNBURSTS
            self.witness.collected(pickup.kind)

    def _move_horde(self, dt: float) -> None:
        horde, player = self.horde, self.player
        moves = horde.step(dt, player.place, player.velocity)
        if len(moves.winding_up):
            self.witness.wound_up(moves.winding_up)
        for slot in moves.shooting.tolist():
            self._spit(slot)
        if len(moves.striking):
            slot = moves.striking[moves.blows.argmax()]
            if self._strike(float(moves.blows.max()), horde.places[slot]) and MASSES[slot] > 5:
                player.velocity += ground.unit(player.place - horde.places[slot]) * 30

    def _spit(self, slot: int) -> None:
        mouth, player = self.horde.centers(np.array(slot)), self.player
        flight = float(np.linalg.norm(player.eye - mouth)) / BOLT_SPEED
        lead = player.velocity * flight * self._random.uniform(0, 0.8)
        offset = player.eye + ground.lifted(lead, -0.35) - mouth
        boss = breed_of(slot) is MATRIARCH
        for turn in np.linspace(-0.5, 0.5, 11) if boss else (0,):
            self.missiles.launch(
                BOLT, mouth, ground.lifted(ground.flat(offset) * np.exp(1j * turn), offset[1]), slot
            )
        if boss and len(self.horde) < 150:
            self.horde.spawn(SKITTER, 10, self.horde.places[slot])
        self.witness.spat(mouth)

    def _move_missiles(self, dt: float) -> None:
        missiles = self.missiles
        for slot in missiles.step(dt, self.horde, self.colliders).tolist():
            if missiles.kinds[slot] != BOLT:
                self._explode(
                    "returned" if missiles.kinds[slot] == RETURNED else "sunburst", missiles.points[slot]
                )
        reach = 2.6 if self.shield.parrying else 1.5 if self.shield.up else 0.85
        for slot in missiles.bolts_near(self.player.eye - (0, 0.35, 0), reach).tolist():
            source = self.player.place - ground.flat(missiles.velocities[slot])
            if self.shield.parrying:
                missiles.send_back(np.array([slot]))
            else:
                missiles.flying[slot] = False
            self._strike(BOLT_DAMAGE, source)

    def _strike(self, damage: float, source: complex) -> bool:
        """Deal the player a blow, and say whether it hurt."""
        if self.won or self.lost:
            return False
        if self.shield.up:
            self.witness.struck(source, blocked=True)
            if self.shield.block(damage):
                self._parry()
            return False
        landed = self.player.hurt(damage)
        if landed:
            self.streak //= 2
            self.witness.struck(source, blocked=False)
            if self.lost:
                self.player.velocity = 0j
                self.witness.happened("death")
        return landed

    def _parry(self) -> None:
        self.parries += 1
        self.score += 50 * self.multiple
        self.missiles.send_back(self.missiles.bolts_near(self.player.eye, BLASTS["parry"][0]))
        self.horde.daze(self._explode("parry", ground.lifted(self.player.place, 0.3)), 2.5)

    def _explode(self, kind: str, point: Array) -> Array:
        (radius, damage), place = BLASTS[kind], complex(ground.flat(point))
        caught = self.colliders.within(point, radius)
        self.horde.hurt(caught, damage, place, 5 * radius)
        self.witness.exploded(kind, ground.lifted(place, max(point[1], 0.4)), radius)
        return caught

    def _count_dead(self) -> None:
        horde = self.horde
        dead = horde.reap()
        if not len(dead):
            return
        self.witness.died(dead)
        for slot in only(BLOAT, dead).tolist():
            self._explode("bloat", horde.centers(np.array(slot)))
            if abs(horde.places[slot] - self.player.place) < BLASTS["bloat"][0] - 0.6:
                self._strike(BLOAT_DAMAGE, horde.places[slot])
        if self.won or self.lost:
            return
        points = int(_POINTS[dead].sum())
        self.score += points * self.multiple
        self.kills += len(dead)
        self.streak = min(self.streak + len(dead), KILLS_PER_MULTIPLE * HIGHEST_MULTIPLE)
        self.pickups.earn(points, complex(horde.places[dead[0]]), self.player.health / FULL_HEALTH)
        if len(only(MATRIARCH, dead)):
            self.won, self._onslaught = True, None
            self.score += 100 * round(min(self.player.health, FULL_HEALTH))
            self.shield.up, self.player.velocity = False, 0j
            horde.health[:], self.missiles.flying[:] = 0, False
