"""Who comes when, and through which gate."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from klieg.games.arena.breeds import BLOAT, BRUTE, MATRIARCH, SKITTER, SPITTER, Breed
from klieg.games.arena.ground import GATES
from klieg.games.arena.horde import Horde

# A pack leaves its gate a few at a time.
_FILE, _FILE_SECONDS = 6, 0.12
# Those due at a gate this near to the player take the opposite one.
_FAIR_DISTANCE = 14


@dataclass(frozen=True)
class Wave:
    title: str
    hint: str
    roster: Mapping[Breed, int]
    packs: int
    seconds: float
    """From the first pack to the last."""


WAVES = (
    Wave("Dusk", "Keep moving, and keep firing", {SKITTER: 90}, 4, 24),
    Wave("Green fire", "New: the scattergun. Shoot a bloat while it is in a crowd",
         {SKITTER: 220, BLOAT: 12}, 4, 34),
    Wave("Spitters", "Raise the shield just as a bolt lands to send it back",
         {SKITTER: 240, SPITTER: 10}, 5, 44),
    Wave("Heavy feet", "New: the lance. Parry a charge to stun a brute",
         {SKITTER: 280, BLOAT: 10, BRUTE: 5}, 5, 46),
    Wave("The flood", "Gather them up, then throw a sunburst", {SKITTER: 720, BLOAT: 20}, 4, 44),
    Wave("Crossfire", "Pillars stop bolts", {SKITTER: 360, SPITTER: 24, BRUTE: 4}, 6, 56),
    Wave("Powder keg", "One spark will do", {SKITTER: 900, BLOAT: 72, SPITTER: 6}, 6, 52),
    Wave("Stampede", "Dash out of the way, or stand and parry",
         {SKITTER: 600, SPITTER: 10, BRUTE: 16}, 6, 58),
    Wave("The long dark", "All of them", {SKITTER: 1000, BLOAT: 40, SPITTER: 12, BRUTE: 6}, 12, 26),
    Wave("The Matriarch", "Her own bolts hurt her most", {MATRIARCH: 1, SKITTER: 480, BLOAT: 24}, 8, 70),
)  # fmt: skip
BIGGEST = 9


class Onslaught:
    """Lets one wave in."""

    def __init__(self, wave: Wave, random: np.random.Generator) -> None:
        self._time = 0.0
        self._queue: list[tuple[float, Breed, int, complex]] = []
        gates = np.concatenate([random.permutation(GATES) for _ in range(wave.packs)])
        for breed, total in wave.roster.items():
            for pack, members in enumerate(np.array_split(np.arange(total), wave.packs)):
                start = wave.seconds * pack / (wave.packs - 1)
                for number, first in enumerate(range(0, len(members), _FILE)):
                    count = min(_FILE, len(members) - first)
                    self._queue.append((start + number * _FILE_SECONDS, breed, count, gates[pack]))
        self._queue.sort(key=lambda entry: entry[0])

    @property
    def waiting(self) -> int:
        return sum(count for _, _, count, _ in self._queue)

    def step(self, dt: float, horde: Horde, player: complex) -> None:
        # Nobody is kept waiting in an empty arena.
        self._time += dt if len(horde) > 3 else 3 * dt
        full: set[Breed] = set()
        later = []
        for when, breed, count, gate in self._queue:
            if when <= self._time and breed not in full:
                count -= horde.spawn(breed, count, gate if abs(gate - player) > _FAIR_DISTANCE else -gate)
                if count:
                    full.add(breed)
            if count:
                later.append((when, breed, count, gate))
        self._queue = later
