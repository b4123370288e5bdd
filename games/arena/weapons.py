"""The three guns and the sunbursts."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from klieg.engine import Input
from klieg.games.arena import ground
from klieg.games.arena.colliders import Colliders
from klieg.games.arena.ground import Array
from klieg.games.arena.horde import Horde

MOST_SUNBURSTS, SUNBURST_SECONDS = 3, 7.0
OVERDRIVE_SECONDS = 9.0


@dataclass(frozen=True)
class Weapon:
    name: str
    color: str
    from_wave: int
    interval: float
    damage: float
    pellets: int
    spread: float
    """In radians, sideways. It is a third of that upwards, as crowds are wide and low."""
    width: float
    pierces: int
    reach: float
    kick: float


WEAPONS = (
    Weapon("Repeater", "#ffd36b", 1, 0.09, 1.2, 1, 0.012, 0.22, 1, 60, 0.25),
    Weapon("Scattergun", "#ff9440", 2, 0.62, 1.1, 11, 0.2, 0.15, 2, 15, 1.0),
    Weapon("Lance", "#6df0ff", 4, 1.0, 11, 1, 0, 0.45, 1000, 60, 1.3),
)


class Shot(NamedTuple):
    end: Array
    struck: Array


class Arsenal:
    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self.owned = [WEAPONS[0]]
        self.weapon = WEAPONS[0]
        self.sunbursts = float(MOST_SUNBURSTS)
        """The fraction is the next one's charge."""
        self.overdrive = 0.0
        self._wait = 0.0

    def unlock(self, wave: int) -> None:
        self.owned = [weapon for weapon in WEAPONS if weapon.from_wave <= wave]
        if self.owned[-1].from_wave == wave:
            self.weapon = self.owned[-1]

    def choose(self, input: Input) -> bool:
        """Change weapon if the player asks, and say whether it changed."""
        before = self.weapon
        turn = input.pressed("next_weapon") - int(np.sign(input.scroll))
        self.weapon = self.owned[(self.owned.index(before) + turn) % len(self.owned)]
        for number, weapon in enumerate(self.owned, 1):
            if input.pressed(str(number)):
                self.weapon = weapon
        return self.weapon is not before

    def step(self, dt: float, trigger: bool) -> bool:
        """Say whether the gun fires now."""
        self.sunbursts = min(self.sunbursts + dt / SUNBURST_SECONDS, MOST_SUNBURSTS)
        self.overdrive = max(self.overdrive - dt, 0)
        # What is left over counts toward the next shot, so the rate of fire is the same at any frame rate.
        self._wait = max(self._wait, -dt if trigger else 0) - dt * (1.8 if self.overdrive else 1)
        if trigger and self._wait <= 0:
            self._wait += self.weapon.interval
            return True
        return False

    def take_sunburst(self) -> bool:
        if self.sunbursts < 1:
            return False
        self.sunbursts -= 1
        return True

    def fire(self, horde: Horde, colliders: Colliders, eye: Array, aim: Array) -> list[Shot]:
        weapon, shots = self.weapon, []
        pierces = weapon.pierces + 2 * bool(self.overdrive)
        right = ground.lifted(ground.unit(ground.flat(aim)) * 1j)
        for aside, up in self._random.uniform(-weapon.spread, weapon.spread, (weapon.pellets, 2)):
            direction = aim + right * aside + (0, up / 3, 0)
            direction /= np.linalg.norm(direction)
            reach = colliders.clear_distance(eye, direction, weapon.reach)
            distances = dict(islice(colliders.along(eye, direction, reach, weapon.width), pierces))
            struck = np.array(list(distances), int)
            if len(struck) == pierces:
                reach = max(distances.values())
            horde.hurt(struck, weapon.damage, complex(ground.flat(eye)), 6 * weapon.kick)
            shots.append(Shot(eye + direction * reach, struck))
        return shots
