"""Every enemy as one slot of some arrays, all steered at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from klieg.games.arena import ground
from klieg.games.arena.breeds import BLOAT, BREEDS, BRUTE, MATRIARCH, SPITTER, Breed
from klieg.games.arena.ground import Array, unit

RUSH_SPEED, RUSH_SECONDS, RUSH_FORCE = 16.0, 1.2, 2.5
BITE_SECONDS = 0.9
GROWING_SECONDS = 0.4
FUSE_SECONDS = 0.12

_BREED = np.repeat(np.arange(len(BREEDS)), [breed.most for breed in BREEDS])
CAPACITY = len(_BREED)
SLOTS = {breed: np.flatnonzero(number == _BREED) for number, breed in enumerate(BREEDS)}


def trait(name: str) -> Array:
    """A field of `Breed`, for each slot."""
    values: Array = np.array([getattr(breed, name) for breed in BREEDS])[_BREED]
    return values


def breed_of(slot: int) -> Breed:
    return BREEDS[int(_BREED[slot])]


def only(breed: Breed, slots: Array) -> Array:
    chosen: Array = slots[_BREED[slots] == BREEDS.index(breed)]
    return chosen


RADII, HEIGHTS, MASSES, _DAMAGES = map(trait, ("radius", "height", "mass", "damage"))
_SPEEDS, _KEEPS_AWAY, _RANGES, _WINDUPS, _RESTS = map(
    trait, ("speed", "keeps_away", "range", "windup", "rest")
)
# How near each comes to the player: far enough that its horns stay out of the camera.
REACHES = 1.55 * RADII + 0.4


class Moves(NamedTuple):
    """The slots of those who did something in a step, and the damage that each blow would do."""

    winding_up: Array
    striking: Array
    blows: Array
    shooting: Array


class Horde:
    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self.alive = np.zeros(CAPACITY, bool)
        self.places = np.zeros(CAPACITY, complex)
        self.velocities = np.zeros(CAPACITY, complex)
        self.headings = np.ones(CAPACITY, complex)
        self.health = np.zeros(CAPACITY)
        self.age = np.zeros(CAPACITY)
        # Seconds left of each state. They are rows of one array so that they run down together.
        self._clocks = np.zeros((6, CAPACITY))
        self.windup, self.rush, self.stun, self.flash, self._rest, self._bite = self._clocks
        # Each has its own pace and its own side to come from, or they would walk in single file.
        self._pace = _SPEEDS * random.uniform(0.8, 1.25, CAPACITY)
        self._flank = random.uniform(-1, 1, CAPACITY)

    def __len__(self) -> int:
        return int(np.count_nonzero(self.alive))

    @property
    def living(self) -> Array:
        return np.flatnonzero(self.alive)

    def centers(self, slots: Array) -> Array:
        return ground.lifted(self.places[slots], HEIGHTS[slots])

    def spawn(self, breed: Breed, count: int, place: complex, spread: float = 2.0) -> int:
        """Add up to `count` round a place, and return how many there was room for."""
        slots = SLOTS[breed][~self.alive[SLOTS[breed]]][:count]
        scatter = self._random.uniform(-spread, spread, (len(slots), 2)) @ np.array([1, 1j])
        self.alive[slots], self.health[slots], self.age[slots] = True, breed.health, 0
        self.places[slots] = ground.confined(place + scatter, breed.radius)
        self.headings[slots] = unit(-self.places[slots])
        self.velocities[slots] = self.headings[slots] * breed.speed
        self._clocks[:, slots] = 0
        self._rest[slots] = breed.rest * self._random.uniform(0.5, 1.2, len(slots))
        return len(slots)

    def step(self, dt: float, prey: complex, prey_velocity: complex = 0) -> Moves:
        slots = self.living
        was_winding = self.windup[slots] > 0
        np.maximum(self._clocks - dt, 0, out=self._clocks)
        self.age += dt
        if not len(slots):
            return Moves(slots, slots, slots, slots)
        self._walk(slots, dt, prey, prey_velocity)
        shooting = self._unleash(slots[was_winding & (self.windup[slots] == 0)])

        distances = np.abs(self.places[slots] - prey)
        ready = (self.stun[slots] == 0) & (self.health[slots] > 0) & (self.age[slots] > GROWING_SECONDS)
        touching = distances < REACHES[slots] + 0.2
        striking = slots[ready & touching & (self._bite[slots] == 0) & (_DAMAGES[slots] > 0)]
        blows = _DAMAGES[striking] * np.where(self.rush[striking] > 0, RUSH_FORCE, 1)
        self._bite[striking], self.rush[striking] = BITE_SECONDS, 0
        winding = slots[ready & (distances < _RANGES[slots]) & (self._rest[slots] == 0)]
        self.windup[winding] = _WINDUPS[winding]
        self._rest[winding] = _WINDUPS[winding] + _RESTS[winding] * self._random.uniform(
            0.8, 1.3, len(winding)
        )
        return Moves(winding, striking, blows, shooting)

    def _unleash(self, slots: Array) -> Array:
        """End wind-ups: bloats burst and brutes charge. Return those who shoot."""
        if not len(slots):
            return slots
        self.health[only(BLOAT, slots)] = 0
        self.rush[only(BRUTE, slots)] = RUSH_SECONDS
        boss = only(MATRIARCH, slots)
        if len(boss) and self.health[boss[0]] < MATRIARCH.health / 2 and self._random.random() < 0.4:
            self.rush[boss], boss = RUSH_SECONDS, boss[:0]
        return np.concatenate([only(SPITTER, slots), boss])

    def _walk(self, slots: Array, dt: float, prey: complex, prey_velocity: complex) -> None:
        places, radii, flank = self.places[slots], RADII[slots], self._flank[slots]
        distances, toward = np.abs(prey - places), unit(prey - places)
        far = np.minimum(distances / 12, 1)
        wanted = unit(prey + prey_velocity * far * np.abs(flank) * 1.5 - places) * np.exp(0.6j * flank * far)
        keeps_away = _KEEPS_AWAY[slots]
        circling = toward * (np.clip((distances - keeps_away) / 3, -1, 1) + 0.6j * np.sign(flank))
        wanted = np.where(keeps_away > 0, unit(circling), wanted)
        wanted = unit(wanted + ground.detours(places, wanted, radii)) * self._pace[slots]

        pushes, crush = self._jostle(places, slots, wanted)
        wanted *= np.maximum(1 - 3 * crush, 0)

        rushing, aiming = self.rush[slots] > 0, self.windup[slots] > 0
        wanted[aiming | (self.stun[slots] > 0)] = 0
        wanted[rushing] = self.headings[slots][rushing] * RUSH_SPEED
        velocities = self.velocities[slots]
        velocities += (wanted - velocities) * min(1, 5 * dt)
        places = places + velocities * dt + pushes * min(0.5, 12 * dt)
        places += unit(places - prey) * np.maximum(REACHES[slots] - np.abs(places - prey), 0)
        self.places[slots], self.velocities[slots] = ground.confined(places, radii), velocities

        facing = np.where((np.abs(wanted) < 1) | (keeps_away > 0) | (distances < 3), toward, unit(wanted))
        self.headings[slots] = unit(self.headings[slots] + facing * ~rushing * min(0.9, 8 * dt))

    @staticmethod
    def _jostle(places: Array, slots: Array, wanted: Array) -> tuple[Array, Array]:
        """How far each must move to be clear of its neighbours, and how deep it is in those ahead of it.

        The light give way to the heavy.
        """
        x, z, radii = (each.astype(np.float32) for each in (places.real, places.imag, RADII[slots]))
        gaps = np.square(x[:, None] - x)
        gaps += np.square(z[:, None] - z)
        one, other = np.divmod(np.flatnonzero(gaps < np.square(radii[:, None] + radii)), len(slots))
        offsets, masses = places[one] - places[other], MASSES[slots]
        share = masses[other] / (masses[one] + masses[other])
        each = unit(offsets) * (radii[one] + radii[other] - np.abs(offsets)) * share
        pushes = np.zeros(len(slots), complex)
        np.add.at(pushes, one, each)
        return pushes, np.bincount(one, np.maximum(-(each * unit(wanted).conj()[one]).real, 0), len(slots))

    def hurt(self, slots: Array, damage: float | Array, source: complex, shove: float) -> None:
        """The stunned take double damage."""
        self.health[slots] -= damage * np.where(self.stun[slots] > 0, 2, 1)
        self.flash[slots] = 0.1
        self.velocities[slots] += unit(self.places[slots] - source) * shove / MASSES[slots]
        # A bloat bursts a moment later, so that a chain of them ripples through the crowd.
        bloats = only(BLOAT, slots)
        self.flash[bloats] = FUSE_SECONDS

    def daze(self, slots: Array, seconds: float) -> None:
        self.stun[slots], self.rush[slots], self.windup[slots] = seconds, 0, 0

    def reap(self) -> Array:
        """Remove the dead, and return their slots."""
        dying = self.alive & (self.health <= 0)
        dying[SLOTS[BLOAT]] &= self.flash[SLOTS[BLOAT]] == 0
        self.alive &= ~dying
        return np.flatnonzero(dying)
