"""What the fallen leave behind."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from klieg.games.arena import ground

HEALTH, OVERDRIVE, SUNBURSTS = "Health", "Overdrive", "Sunbursts"
COLORS = {HEALTH: "#5dffb0", OVERDRIVE: "#6df0ff", SUNBURSTS: "#ffd36b"}
MOST_PICKUPS = 6
LIFE_SECONDS = 20.0
_PULL_DISTANCE, _PULL_SPEED, _REACH = 4.5, 12.0, 1.2
# A drop comes for so many points' worth of kills, and a little more each time.
_FIRST_PRICE, _INFLATION = 400, 22


@dataclass
class Pickup:
    kind: str
    place: complex
    seconds_left: float = LIFE_SECONDS


class Pickups:
    def __init__(self, random: np.random.Generator) -> None:
        self.lying: list[Pickup] = []
        self._random = random
        self._price, self._earned = _FIRST_PRICE, 0

    def earn(self, points: int, place: complex, health_share: float) -> None:
        """Count kills toward the next drop. The worse the player is hurt, the sooner health comes."""
        self._earned += points
        if self._earned >= self._price * (0.25 + 0.75 * health_share) and len(self.lying) < MOST_PICKUPS:
            self._earned, self._price = 0, self._price + _INFLATION
            heals = self._random.random() > 0.1 + 0.8 * health_share
            kind = HEALTH if heals else (OVERDRIVE, SUNBURSTS)[self._random.integers(2)]
            self.lying.append(Pickup(kind, place))

    def step(self, dt: float, player: complex) -> list[Pickup]:
        """Return those that the player takes."""
        for pickup in self.lying:
            pickup.seconds_left -= dt
            if abs(player - pickup.place) < _PULL_DISTANCE:
                pickup.place += ground.unit(player - pickup.place) * _PULL_SPEED * dt
        taken = [pickup for pickup in self.lying if abs(player - pickup.place) < _REACH]
        self.lying = [pickup for pickup in self.lying if pickup.seconds_left > 0 and pickup not in taken]
        return taken
