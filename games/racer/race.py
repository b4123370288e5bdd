"""The rules: the grid, the countdown, laps, places, and what cars do to each other. Nothing here draws."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from random import Random

from klieg.engine import clamp, damp
from klieg.games.racer.car import HALF_WIDTH, Car, Controls
from klieg.games.racer.driver import SKILLS, Driver, Skill
from klieg.games.racer.track import Track

LAPS = 3
CARS = 6
COUNTDOWN = 3
GRACE = 20  # seconds that the others have to finish after the winner
_LEAD_IN = 1.0
_LAUNCH_WINDOW = 0.6  # a throttle first pressed this soon before the start gives a turbo
_THINKING_STEPS = 3
_PLAYER_PAINTS = ("#ff7a1a", "#22b8ff")
_RIVALS = (
    ("Viper", "#52d13a"), ("Comet", "#ffd52e"), ("Jinx", "#b05cff"),
    ("Rusty", "#e5303c"), ("Ghost", "#eef0f5"), ("Blaze", _PLAYER_PAINTS[0]),
)  # fmt: skip


def grid_slot(number: int) -> tuple[float, float]:
    """The distance and the offset at which a car starts."""
    return -7.0 - 5.0 * number, 3.0 * (-1) ** number


def ordinal(place: int) -> str:
    return f"{place}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(place, 'th') }"


@dataclass(eq=False)
class Entrant:
    name: str
    paint: str
    car: Car
    driver: Driver | None
    """None while a player drives."""
    power: float = 1.0
    crossings: list[float] = field(default_factory=list)
    """The time at the end of each lap."""
    revving: float = 0.0

    @property
    def finished(self) -> bool:
        return len(self.crossings) == LAPS

    @property
    def lap(self) -> int:
        return min(len(self.crossings) + 1, LAPS)

    @property
    def lap_times(self) -> list[float]:
        return [end - start for start, end in pairwise([0.0, *self.crossings])]


class Race:
    """Players start at the back, and the quickest rival at the front."""

    def __init__(self, track: Track, players: int, skill: Skill, random: Random) -> None:
        self.track, self.skill = track, skill
        self.time = -COUNTDOWN - _LEAD_IN
        self.cars = [Car(track, *grid_slot(number)) for number in range(CARS)]
        rivals = random.sample(_RIVALS[: CARS - players], CARS - players)
        self.rivals = [
            Entrant(name, paint, car, Driver(car, skill, random.uniform(-1, 1)), skill.power - 0.017 * rank)
            for rank, ((name, paint), car) in enumerate(zip(rivals, self.cars, strict=False))
        ]
        self.players = [
            Entrant("You" if players == 1 else f"Player {number + 1}", _PLAYER_PAINTS[number], car, None)
            for number, car in enumerate(self.cars[CARS - players :])
        ]
        self.entrants = [*self.rivals, *self.players]
        self._steps = 0

    @property
    def standings(self) -> list[Entrant]:
        return sorted(
            self.entrants,
            key=lambda each: (each.crossings[-1] if each.finished else math.inf, -each.car.distance),
        )

    @property
    def time_left(self) -> float | None:
        """Seconds until the race is stopped, once it has a winner."""
        finishes = [each.crossings[-1] for each in self.entrants if each.finished]
        return min(finishes) + GRACE - self.time if finishes else None

    @property
    def over(self) -> bool:
        left = self.time_left
        return left is not None and (left <= 0 or all(player.finished for player in self.players))

    def step(self, controls: Sequence[Controls], dt: float) -> None:
        """Advance, given each player's controls."""
        self.time += dt
        if self.time <= 0:
            for player, given in zip(self.players, controls, strict=True):
                player.car.controls = given
                player.revving = player.revving + dt if given.throttle > 0 else 0.0
            return
        self._steps += 1
        chosen = dict(zip(self.players, controls, strict=True))
        for number, entrant in enumerate(self.entrants):
            car = entrant.car
            if self._steps == 1 and 0 < entrant.revving < _LAUNCH_WINDOW:
                car.boost(1.0)
            given = chosen[entrant] if entrant.driver is None else car.controls
            if (self._steps + number) % _THINKING_STEPS == 0:
                self._set_pace(entrant, dt * _THINKING_STEPS)
                if entrant.driver is not None:
                    given = entrant.driver.decide(self.cars, dt * _THINKING_STEPS)
            car.step(given, dt)
            self._count_lap(entrant)
        for first, second in combinations(self.cars, 2):
            if abs(first.place - second.place) < 4.2 and abs(first.height - second.height) < 1.2:
                _collide(first, second)

    def _set_pace(self, entrant: Entrant, dt: float) -> None:
        car = entrant.car
        sheltered = car.speed > 22 and any(
            4 < (other.distance - car.distance) % self.track.length < 24
            and abs(other.offset - car.offset) < 2
            for other in self.cars
        )
        car.slipstream = damp(car.slipstream, float(sheltered), 2, dt)
        car.power = entrant.power
        if self.players and entrant not in self.players:
            # Rivals ease off when far ahead and try harder when behind, which keeps a race close.
            lead = clamp((car.distance - max(each.car.distance for each in self.players)) / 110, -1, 1)
            car.power *= 1 - lead * (self.skill.mercy if lead > 0 else 0.06)

    def _count_lap(self, entrant: Entrant) -> None:
        car = entrant.car
        past = car.distance - (len(entrant.crossings) + 1) * self.track.length
        if past >= 0 and not entrant.finished:
            entrant.crossings.append(self.time - past / max(abs(car.speed), 1.0))
            car.events.append(("lap", len(entrant.crossings)))
            if entrant.finished and entrant.driver is None:
                entrant.driver = Driver(car, SKILLS[1])


def _collide(first: Car, second: Car) -> None:
    """Each car is two circles, one at each axle."""
    one, two = cmath.rect(1, first.heading), cmath.rect(1, second.heading)
    apart = min((second.place + b - first.place - a for a in (one, -one) for b in (two, -two)), key=abs)
    depth = 2 * HALF_WIDTH - abs(apart)
    if depth <= 0:
        return
    normal = apart / abs(apart) if apart else 1j * one
    impact = ((first.velocity - second.velocity) / normal).real
    for car, away in ((first, -normal), (second, normal)):
        car.place += away * depth / 2
        if impact > 0:
            car.push(away * impact * 0.65)
        if impact > 2.5:
            car.events.append(("crash", impact))
