"""The four circuits, each a polygon with rounded corners."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from klieg.games.racer.climates import COAST, DESERT, FOREST, SNOW, Climate


class Corner(NamedTuple):
    east: float
    north: float
    radius: float
    height: float
    then: str = ""
    """What lies on the straight that follows: "jump", "pad" or nothing."""


@dataclass(frozen=True)
class Circuit:
    """The start is in the middle of the straight that leads to the first corner."""

    name: str
    climate: Climate
    grip: float
    corners: tuple[Corner, ...]


CIRCUITS = (
    Circuit("Pinewood", FOREST, 1.0, (
        Corner(185, 0, 55, 0, "pad"), Corner(205, 185, 45, 8), Corner(85, 205, 48, 11),
        Corner(20, 105, 42, 7, "jump"), Corner(-150, 215, 42, 2, "pad"), Corner(-215, 0, 48, 0),
    )),
    Circuit("Red Mesa", DESERT, 1.0, (
        Corner(200, 0, 36, 0), Corner(200, 105, 36, 3, "pad"), Corner(50, 90, 34, 7),
        Corner(50, 190, 34, 12), Corner(150, 215, 30, 15), Corner(130, 300, 32, 16, "jump"),
        Corner(-130, 270, 55, 7, "pad"), Corner(-90, 130, 60, 3), Corner(-185, 75, 32, 1),
        Corner(-165, 0, 32, 0),
    )),
    Circuit("Palm Bay", COAST, 0.95, (
        Corner(-190, 0, 50, 0, "jump"), Corner(-230, 230, 36, 2), Corner(-130, 250, 36, 3),
        Corner(-100, 110, 34, 1), Corner(0, 110, 34, 1, "pad"), Corner(20, 260, 40, 4, "jump"),
        Corner(250, 210, 42, 1, "pad"), Corner(140, 100, 40, 0), Corner(200, 0, 27, 0),
    )),
    Circuit("Frost Peak", SNOW, 0.82, (
        Corner(190, 0, 45, 0, "pad"), Corner(230, 150, 36, 8), Corner(140, 190, 36, 13),
        Corner(85, 95, 32, 16), Corner(5, 120, 32, 19, "pad"), Corner(50, 290, 40, 25),
        Corner(-70, 320, 42, 22, "jump"), Corner(-220, 150, 40, 9), Corner(-120, 95, 32, 4),
        Corner(-160, 0, 28, 0),
    )),
)  # fmt: skip
