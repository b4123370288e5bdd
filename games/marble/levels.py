"""The six courses."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from klieg.games.marble import palettes
from klieg.games.marble.course import Course
from klieg.games.marble.hazards import bumpers, pendulums, skittles, sweeper
from klieg.games.marble.platforms import boost, crumbling, ferry, leap, seesaw, sliders, spring, turntable


@dataclass(frozen=True)
class Level:
    name: str
    hint: str
    palette: palettes.Palette
    lay_out: Callable[[Course], None]
    par: float  # seconds, for a star
    limit: float


def first_light(course: Course) -> None:
    course.path(12, width=4, rise=-1.5, rails=True, gems=(0, 0, 0))
    course.path(14, turn=70, bank=0.15, rails=True, gems=(-0.8, -0.8))
    skittles(course)
    course.path(18, turn=-110, rise=-2.5, bank=0.2, rails=True, gems=(0.8, 0.8, 0.8))
    course.checkpoint()
    course.path(9, hump=0.8, gems=(0,))
    course.path(9, hump=0.8, gems=(0,))
    course.path(4)
    ferry(course, 6, seconds=2.0)
    course.checkpoint()
    course.path(14, turn=60, gems=(-1, 0, 1))
    course.path(5)
    leap(course, 2.0, rise=-0.8, width=5)
    course.path(6)
    course.path(22, turn=-50, rise=-4, hollow=1.2, gems=(0, 0, 0, 0))


def ferry_crossing(course: Course) -> None:
    course.path(10, width=3.6, turn=-35, gems=(0, 0.8))
    sliders(course, 3, reach=1.5)
    course.path(10, turn=70, gems=(-1, -1))
    course.checkpoint()
    ferry(course, 0.5, rise=5, seconds=2.0)
    course.path(8, turn=45)
    turntable(course, 4.5, 40)
    course.checkpoint()
    course.path(16, turn=-100, rise=-2, width=3, bank=0.18, gems=(0, 0.7, 0))
    spring(course, 9, 3)
    course.path(8, rails=True)
    course.checkpoint()
    course.path(8, width=3.6, turn=40)
    sliders(course, 4, reach=2.0)
    course.path(8, gems=(0,))


def pinball_park(course: Course) -> None:
    course.path(8, width=4, rise=-1, gems=(0,))
    bumpers(course, rails=True)
    course.path(12, turn=80, bank=0.15, gems=(-1, -1))
    course.checkpoint()
    sweeper(course, 60)
    course.path(12, turn=-80, width=3.2, rise=-1.5, gems=(0.7, 0.7))
    pendulums(course, 2)
    course.checkpoint()
    boost(course)
    course.path(5, rise=1.0, ramp=True)
    course.gap(6, rise=-2.5, width=6)
    course.path(16, rails=True, gems=(0, 0))
    course.path(12, turn=-70, width=4, bank=0.2, rails=True)
    course.checkpoint()
    bumpers(course)
    course.path(8, turn=40, gems=(0,))
    skittles(course)


def thin_ice(course: Course) -> None:
    course.path(14, width=4.5, rise=-1, icy=True, rails=True, gems=(-1, 1))
    course.path(24, turn=100, rise=-2, width=5, hollow=1.5, icy=True, gems=(0.6, 1, 0.6))
    course.path(6, rails=True)
    course.checkpoint()
    crumbling(course, 7)
    course.path(10, turn=-60, width=3, gems=(0,))
    seesaw(course, 9)
    course.path(3)
    course.checkpoint()
    course.path(16, turn=-50, width=4.5, icy=True, gems=(1, -1))
    course.path(16, turn=60, icy=True, gems=(-1, 1))
    course.path(5)
    course.checkpoint()
    course.path(44, turn=-200, rise=-6, width=5, hollow=1.7, icy=True, gems=(-0.8,) * 5)
    course.path(8, rails=True, width=3.4)
    crumbling(course, 6)


def high_wire(course: Course) -> None:
    course.path(12, width=1.8, gems=(0, 0))
    course.path(12, turn=60, gems=(0,))
    course.path(12, turn=-90, rise=1.5, gems=(0,))
    course.checkpoint()
    course.path(3, width=2.4)
    pendulums(course, 3, period=2.8)
    course.path(5, width=3)
    leap(course, 2.6, rise=-0.5)
    course.path(8)
    leap(course, 3.0, rise=-0.5)
    course.path(5)
    course.checkpoint()
    course.path(8, turn=70, width=3)
    turntable(course, 4, -65)
    course.path(3)
    turntable(course, 4, 65)
    course.checkpoint()
    ferry(course, 9, rise=3, size=3.0, seconds=2.8)
    course.path(4)
    course.path(12, turn=-60, width=1.4, gems=(0, 0))
    course.path(10, hump=0.8, gems=(0,))


def starfall(course: Course) -> None:
    course.path(26, turn=-120, rise=-5, width=3.2, bank=0.25, gems=(0, 0.6, 0.6, 0))
    course.path(5)
    sliders(course, 4, reach=2.0, period=4.2, size=3.2)
    course.checkpoint()
    sweeper(course, -85)
    course.path(9, turn=70, width=3)
    crumbling(course, 6)
    spring(course, 10, 4)
    course.path(6)
    course.checkpoint()
    course.path(9, turn=60, width=2.4, gems=(0,))
    pendulums(course, 2, period=2.5)
    seesaw(course, 9, 2.4)
    course.path(3)
    course.checkpoint()
    course.path(14, turn=-70, width=3.6, icy=True, gems=(0, 0))
    course.path(4)
    ferry(course, 7, rise=-3, size=3.2)
    course.checkpoint()
    boost(course, 17)
    course.path(5, rise=1.2, ramp=True)
    course.gap(9, rise=-3, width=6)
    course.path(18, rails=True, gems=(0, 0, 0))


LEVELS = (
    Level("First Light", "Roll to the golden rings. Space jumps.", palettes.DAWN, first_light, 25, 90),
    Level(
        "Ferry Crossing", "Let go of the keys to ride a platform.", palettes.MORNING, ferry_crossing, 33, 100
    ),
    Level("Pinball Park", "Whatever is red hits back.", palettes.NOON, pinball_park, 31, 100),
    Level(
        "Thin Ice", "Steer early on ice, and never stop on white tiles.", palettes.FROST, thin_ice, 31, 100
    ),
    Level("High Wire", "Slow is smooth, and smooth is fast.", palettes.SUNSET, high_wire, 35, 110),
    Level("Starfall", "Everything at once.", palettes.NIGHT, starfall, 41, 120),
)
