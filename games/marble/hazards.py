"""Things on the track that knock the ball about."""

from __future__ import annotations

import math

from klieg.engine import Entity, Mesh, Shape
from klieg.games.marble.course import GEM_HEIGHT, Course, Section
from klieg.games.marble.palettes import DANGER
from klieg.games.marble.ribbon import Station, hoop, painted

ROPE = 5.0


def _plaza(course: Course, length: float, width: float, *, rails: bool = False) -> Station:
    """A wide place. Returns its middle."""
    narrow = course.here.width
    course.path(2.4, width=width, rails=rails)
    course.path(length / 2, rails=rails)
    middle = course.here
    course.path(length / 2, rails=rails)
    course.path(2.4, width=narrow, rails=rails)
    return middle


def skittles(course: Course) -> None:
    """Ten light pins, with a gem behind them."""
    middle = _plaza(course, 6, 6, rails=True)
    pin = Mesh.merge(
        painted(Mesh.capsule(0.22, 0.8, 7), "#ffffff", position=(0, -0.15, 0)),
        painted(Mesh.cylinder(0.12, 0.14, 6), DANGER, position=(0, 0.27, 0)),
        painted(Mesh.sphere(0.14, 6), "#ffffff", position=(0, 0.42, 0)),
    )
    shape = Shape.cylinder(0.2, 1.1)
    for row in range(4):
        for place in range(row + 1):
            position = middle.at((place - row / 2) * 0.75, 0.55, row * 0.65 - 1.5)
            course.part(pin, position, 0, "dynamic", shape=shape, mass=0.05, friction=0.15, bounce=0.3)
    course.gems.append(middle.at(0, GEM_HEIGHT, 2))


def bumpers(course: Course, *, rails: bool = False) -> None:
    """Posts that kick the ball away."""
    first = course.index
    middle = _plaza(course, 10, 8, rails=rails)
    mesh = Mesh.merge(
        painted(Mesh.cylinder(0.5, 0.9, 12), course.palette.trim),
        painted(hoop(0.55, 0.2, 12), DANGER),
        painted(Mesh.sphere(0.42, 8), DANGER, position=(0, 0.45, 0), scale=(1, 0.5, 1)),
    )
    places = [(0, -3.6), (-2.4, -1.2), (2.4, -1.2), (0, 1.2), (-2.4, 3.6), (2.4, 3.6)]
    posts = [
        course.part(mesh, middle.at(x, 0.45, z), 0, "static", shape=Shape.cylinder(0.7, 0.9), friction=0.0)
        for x, z in places
    ]
    for post in posts:
        post.tags = "bumper"
    course.gems += [middle.at(x, GEM_HEIGHT, z) for x, z in ((0, -1.2), (-2.4, 1.2), (2.4, 1.2), (0, 3.6))]
    course.sections.append(Section("bumpers", first, course.index, posts))


def sweeper(course: Course, speed: float) -> None:
    """A bar that turns just above the floor: go round with it, or jump it."""
    first = course.index
    middle = _plaza(course, 8, 8)
    stripes = [
        painted(
            Mesh.box((0.95, 0.4, 0.35)),
            (DANGER, "#ffffff")[number % 2],
            position=(number * 0.95 - 3.325, 0, 0),
        )
        for number in range(8)
    ]
    bar = course.part(Mesh.merge(*stripes), middle.at(up=0.4), middle.heading, friction=0.0, bounce=0.5)
    course.block(Mesh.cylinder(0.5, 1.0, 16), course.palette.stone, middle, up=0.5)
    course.animate(lambda clock: setattr(bar, "yaw", middle.heading + clock * speed))
    course.gems += [middle.at(side * 2.2, GEM_HEIGHT + 0.3) for side in (-1, 1)]
    course.sections.append(Section("sweeper", first, course.index, [bar]))


def pendulums(course: Course, count: int, *, period: float = 3.2) -> None:
    """Heavy balls that swing across the track, with room to wait between them."""
    mesh = Mesh.merge(
        painted(Mesh.sphere(0.85, 16), DANGER),
        painted(Mesh.cylinder(0.06, ROPE, 6), course.palette.trim, position=(0, ROPE / 2, 0)),
    )
    for number in range(count):
        first = course.index
        course.path(3.2)
        bob = _pendulum(course, mesh, period, number * 1.3)
        course.path(3.2)
        course.sections.append(Section("pendulum", first, course.index, [bob]))


def _pendulum(course: Course, mesh: Mesh, period: float, lag: float) -> Entity:
    under, height = course.here, ROPE + 0.95
    frame = hoop(height, 0.16, 36).transformed(rotation=(90, 0, 0))
    course.ornament(frame, course.palette.stone, under)
    course.gems.append(under.at(up=GEM_HEIGHT))
    bob = course.part(
        mesh, under.at(up=0.95), under.heading, shape=Shape.sphere(0.85), friction=0.0, bounce=0.5
    )

    def swing(clock: float) -> None:
        angle = 0.85 * math.sin(clock / period * math.tau - lag)
        bob.position = under.at(ROPE * math.sin(angle), height - ROPE * math.cos(angle))
        bob.rotation = (0, under.heading, math.degrees(angle))

    course.animate(swing)
    return bob
