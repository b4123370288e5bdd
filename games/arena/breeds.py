"""The kinds of enemy."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Breed:
    name: str
    color: str
    most: int
    """How many can be alive at once."""
    health: float
    speed: float
    radius: float
    height: float
    """Of the middle of its body."""
    mass: float
    damage: float
    points: int
    stride: float
    """Metres covered by one turn of its walk."""
    keeps_away: float = 0.0
    """The distance from the player at which it stops and circles."""
    range: float = 0.0
    """The distance within which it winds up its special attack."""
    windup: float = 0.0
    rest: float = 0.0
    """Seconds from one special attack to the next."""


SKITTER = Breed("skitter", "#ff3d8b", 360, 1, 4.6, 0.55, 0.6, 1, 5, 10, 1.7)
BLOAT = Breed("bloat", "#a4ff3d", 48, 2, 3.6, 0.75, 1.0, 2, 0, 25, 1.6, range=2.4, windup=0.55)
SPITTER = Breed(
    "spitter", "#b07bff", 24, 4, 3.0, 0.75, 2.2, 2, 6, 60, 2.4, keeps_away=13, range=24, windup=0.6, rest=3.2
)
BRUTE = Breed("brute", "#ff5a2a", 12, 24, 2.9, 1.3, 1.5, 12, 9, 250, 2.8, range=15, windup=0.9, rest=4.0)
MATRIARCH = Breed(
    "matriarch", "#ff2f55", 1, 900, 3.0, 2.8, 3.6, 200, 12, 10_000, 5.0, 11, range=60, windup=1.0, rest=2.2
)
BREEDS = (SKITTER, BLOAT, SPITTER, BRUTE, MATRIARCH)
