"""Ways across a gap: moving, turning, tipping and crumbling floors, and launchers."""

from __future__ import annotations

import math

from klieg.engine import Entity, Mesh, Shape, smoothstep
from klieg.games.marble.ball import GRAVITY, RADIUS, arc
from klieg.games.marble.course import GEM_HEIGHT, Course, Section
from klieg.games.marble.palettes import GOLD
from klieg.games.marble.ribbon import UP, Station, deck, direction, hoop, painted

DEPTH = 0.4
CLEARANCE = 0.04
SPRING_HEIGHT = 3.5
DOCKED = 1.3  # the seconds that a ferry waits at each end


def _slab(course: Course, width: float, length: float) -> Mesh:
    return deck(Mesh.box((width, DEPTH, length)), course.palette.accent, course.palette.trim)


def ferry(
    course: Course, length: float, *, rise: float = 0.0, seconds: float = 2.4, size: float = 4.0
) -> None:
    """A platform that shuttles across a gap, or up it."""
    first = course.index
    near, far = course.gap(length + size + 2 * CLEARANCE, rise=rise)
    start = near.at(up=-DEPTH / 2, ahead=size / 2 + CLEARANCE)
    end = far.at(up=-DEPTH / 2, ahead=-size / 2 - CLEARANCE)
    platform = course.part(_slab(course, size, size), start, near.heading)
    leg = seconds + DOCKED

    def shuttle(clock: float) -> None:
        trips, elapsed = divmod(clock, leg)
        along = smoothstep(0, seconds, elapsed - DOCKED)
        platform.position = start.lerp(end, 1 - along if trips % 2 else along)

    course.animate(shuttle)
    course.gems.append(start.lerp(end, 0.5) + UP * (DEPTH / 2 + GEM_HEIGHT))
    course.sections.append(Section("ferry", first, course.index, [platform]))


def sliders(
    course: Course, count: int, *, reach: float = 2.0, period: float = 5.0, size: float = 3.6
) -> None:
    """A row of platforms that slide from side to side, each a little behind the one before."""
    first, pitch = course.index, size + CLEARANCE
    near, _ = course.gap(count * pitch + CLEARANCE)
    mesh = _slab(course, size, size)

    def slider(number: int) -> Entity:
        ahead = (number + 0.5) * pitch + CLEARANCE / 2
        platform = course.part(mesh, near.at(0, -DEPTH / 2, ahead), near.heading)

        def slide(clock: float) -> None:
            right = reach * math.sin(clock / period * math.tau - number * 1.1)
            platform.position = near.at(right, -DEPTH / 2, ahead)

        course.animate(slide)
        course.gems.append(near.at(0, GEM_HEIGHT, ahead))
        return platform

    course.sections.append(Section("sliders", first, course.index, [slider(each) for each in range(count)]))


def turntable(course: Course, radius: float, speed: float) -> None:
    """A disc that turns at `speed` degrees a second. It reaches a little under the track at both ends."""
    first = course.index
    near, _ = course.gap(2 * radius - 1.2)
    mesh = deck(Mesh.cylinder(radius, DEPTH, 40), course.palette.accent, course.palette.trim)
    disc = course.part(mesh, near.at(0, -DEPTH / 2 - 0.025, radius - 0.6), 0, shape="cylinder")
    course.animate(lambda clock: setattr(disc, "yaw", clock * speed))
    course.gems += [near.at(side * radius * 0.45, GEM_HEIGHT, radius - 0.6) for side in (-1, 1)]
    course.sections.append(Section("turntable", first, course.index, [disc]))


def seesaw(course: Course, length: float, width: float = 3.0) -> None:
    """A plank on a hinge. Dawdle past its middle, and its far end sinks."""
    first, physics = course.index, course.scene.physics
    near, _ = course.gap(length + 0.2, rise=-0.5)
    middle = near.at(0, -DEPTH / 2 - 0.1, length / 2 + 0.1)
    axle = painted(Mesh.cylinder(0.3, width + 0.6, 12), course.palette.stone, rotation=(0, 0, 90))
    pivot = course.scene.spawn(
        axle, course.material, position=middle - (0, 0.2, 0), rotation=(0, near.heading, 0)
    )
    plank = course.scene.spawn(
        _slab(course, width, length), course.material, position=middle, rotation=(0, near.heading, 0)
    )
    body = physics.add(plank, shape="box", mass=14, friction=1.0, angular_damping=1.5)
    anchor = physics.add(pivot, "static", shape=Shape.sphere(0.05), sensor=True)
    axis = direction(near.heading, 1, 0)
    physics.join(anchor, body, "hinge", axis=axis, limits=(-24, 24))
    course.animate(lambda _: body.apply_torque(axis * (-plank.pitch * 6)))  # a spring levels it again
    course.gems.append(middle + UP * (DEPTH / 2 + GEM_HEIGHT))
    course.sections.append(Section("seesaw", first, course.index, [plank]))


def crumbling(course: Course, rows: int, *, size: float = 1.6) -> None:
    """Tiles that drop soon after they are touched, and come back later."""
    first = course.index
    near, _ = course.gap(rows * size)
    mesh = deck(Mesh.box((size - 0.08, DEPTH, size - 0.08)), course.palette.trim, course.palette.stone)
    tiles = [
        _loose_tile(course, mesh, near, side * size / 2, (row + 0.5) * size, size)
        for row in range(rows)
        for side in (-1, 1)
    ]
    course.gems += [near.at(side * 0.6, GEM_HEIGHT, rows * size * (0.5 + side / 5)) for side in (-1, 1)]
    course.sections.append(Section("crumbling", first, course.index, tiles))


def _loose_tile(course: Course, mesh: Mesh, near: Station, right: float, ahead: float, size: float) -> Entity:
    home, scene = near.at(right, -DEPTH / 2, ahead), course.scene
    tile: Entity = scene.spawn(mesh, course.material, position=home, rotation=(0, near.heading, 0))
    body = scene.physics.add(tile, "kinematic", shape=Shape.box((size, DEPTH, size)), friction=1.0)
    touched: float | None = None

    def fall(clock: float) -> None:
        nonlocal touched
        if touched is None:
            if tile.data.touched:
                touched, tile.color = clock, "#ff9f8f"
        elif clock - touched > 2.4:
            touched, tile.color, tile.data.touched = None, None, False
            body.teleport(home)
        elif (falling := clock - touched - 0.5) > 0:
            tile.y = home.y - GRAVITY * 0.6 * falling**2

    tile.data.touched = False
    body.on_contact(lambda _: setattr(tile.data, "touched", True))
    course.animate(fall)
    return tile


def spring(course: Course, length: float, rise: float) -> None:
    """A pad at the end of the track that throws the ball over a gap, through a line of gems."""
    course.path(2.4, width=2.6)
    first, pad = course.index, course.here
    course.ornament(Mesh.cylinder(1.15, 0.05, 24), GOLD, pad)
    course.ornament(hoop(0.7, 0.09, 20), "#ffffff", pad, up=0.01)
    course.path(1.3)
    _, far = course.gap(length, rise=rise, width=5)
    target = far.at(up=RADIUS, ahead=2.5)
    trigger = course.scene.spawn(position=pad.at(up=0.2), tags="launcher")
    trigger.data.sound, trigger.data.launch = "spring", lambda ball: ball.throw(target, SPRING_HEIGHT)
    course.scene.collisions.set_shape(trigger, Shape.box((2.6, 0.4, 0.6)), solid=False)
    trigger.yaw = pad.heading
    upward, seconds = arc(rise, SPRING_HEIGHT)
    for along in (0.45, 0.6, 0.75):
        gem, time = pad.at(ahead=-0.7).lerp(target, along), along * seconds
        gem.y = pad.position.y + RADIUS + upward * time - GRAVITY * time**2 / 2
        course.gems.append(gem)
    course.sections.append(Section("spring", first, course.index))


def boost(course: Course, speed: float = 15.0) -> None:
    """Arrows on the floor that shoot the ball ahead."""
    pad = course.here
    stroke = Mesh.plane((1.3, 0.3))
    for number in range(3):
        for side in (-1, 1):
            arm = stroke.transformed(rotation=(0, -35 * side, 0))
            course.ornament(arm, GOLD, pad, side * 0.45, 0.02, 0.8 + number * 0.75)
    trigger = course.scene.spawn(position=pad.at(0, 0.3, 1.6), rotation=(0, pad.heading, 0), tags="launcher")
    velocity = direction(pad.heading, 0, speed)
    trigger.data.sound, trigger.data.launch = "boost", lambda ball: ball.launch(velocity, carried=1.0)
    course.scene.collisions.set_shape(trigger, Shape.box((pad.width, 0.6, 1.6)), solid=False)
    course.path(3.2)


def leap(course: Course, length: float, *, rise: float = 0.0, width: float | None = None) -> None:
    """A gap to jump."""
    first = course.index
    near, _ = course.gap(length, rise=rise, width=width)
    course.gems.append(near.at(0, 1.6, length / 2))
    course.sections.append(Section("leap", first, course.index))
