"""Steps a scene's characters through its bodies. This needs no physics library."""

from __future__ import annotations

import math
from collections.abc import Mapping

from klieg.engine.core.maths.vector import Triple, Vec3, vec3
from klieg.engine.gameplay.collision.convex import Capsule
from klieg.engine.gameplay.collision.frames import Frame, frame_of, inverted, placed
from klieg.engine.gameplay.collision.sweeps import MOST_PUSHES, Impact, Surroundings, shifted, slop_at
from klieg.engine.gameplay.collision.voxels import Voxels
from klieg.engine.gameplay.collision.world import BODIES, HERE, World
from klieg.engine.gameplay.physics.contacts import Contact
from klieg.engine.gameplay.physics.shapes import CHARACTER_INSET
from klieg.engine.gameplay.physics.state import BodyState, Report, count_touch
from klieg.engine.gameplay.physics.walking import Walk, Walker
from klieg.engine.scene.entity import Entity


class Motion(Walker):
    """All that changes about a character as it moves."""

    def __init__(self, step_height: float, max_slope: float) -> None:
        super().__init__(step_height, 1.0)
        self.set_max_slope(max_slope)
        self.airborne_for = math.inf
        # What `Character.move_by` has asked for, and the seconds over which to cover it.
        self.owed, self.owed_for = HERE, 0.0
        # The part that it stands on, that part's row, and where it was then.
        self.platform: tuple[Entity, int, Frame] | None = None
        # All that decided its last step, if that left it standing where it was.
        self.resting_on: object = None
        self.touched: dict[BodyState, tuple[Triple, Triple, float]] = {}

    def set_max_slope(self, degrees: float) -> None:
        self.max_slope, self.level = degrees, max(math.cos(math.radians(degrees)) - 1e-3, 0.02)

    def contact(self, other: BodyState) -> Contact:
        point, normal, speed = self.touched[other]
        return Contact(other.entity, vec3(*point), vec3(*normal), speed)


def step_character(
    body: BodyState, motion: Motion, world: World, bodies: Mapping[int, BodyState], gravity: float, dt: float
) -> list[Report]:
    """Move its entity, after the other bodies have moved. Return the touches that began and ended."""
    graph, row, velocity = world.graph, body.row, motion.velocity
    index = world.search(BODIES, True)
    capsule = world.own_collider(row).as_convex()
    assert isinstance(capsule, Capsule)
    slop, at, still = slop_at(capsule.bounds), HERE, None
    pull = gravity * body.gravity_scale
    if motion.ground is not None and motion.owed is HERE and pull <= 0 and not any(velocity):
        # A collider that moves or changes is replaced by a new one.
        near = index.in_box(shifted(capsule.bounds, HERE, 0.01), (row,))
        edits = [each.revision for each in near if isinstance(each, Voxels)]
        still = capsule.bounds, motion.level, motion.step_height, near, edits
        if still == motion.resting_on:
            return []
    if motion.platform is not None and motion.ground is not None and motion.platform[0].alive:
        _, part, before = motion.platform
        if (now := frame_of(graph, part)) != before:
            x, y, z = capsule.segment[0], capsule.bounds[1], capsule.segment[2]
            to = placed(now, *placed(inverted(before), x, y, z))
            others = Surroundings(index, (row, motion.ground.collider.owner), slop)
            at = others.slide(capsule, at, (to[0] - x, to[1] - y, to[2] - z), [])

    def is_firm(impact: Impact) -> bool:
        other = bodies[impact.collider.owner]
        return other.kind != "character" and (other.kind != "dynamic" or other.mass >= body.mass)

    fall = 0.0 if motion.ground is not None and velocity[1] <= 0 and pull <= 0 else pull * dt
    x, y, z = velocity[0] * dt, (velocity[1] + fall / 2) * dt, velocity[2] * dt
    if motion.owed is not HERE:
        share, (ox, oy, oz) = dt / max(motion.owed_for, dt), motion.owed
        x, y, z = x + ox * share, y + (0.0 if body.gravity_scale else oy * share), z + oz * share
        motion.owed = HERE if share > 0.999999 else (ox * (1 - share), oy * (1 - share), oz * (1 - share))
        motion.owed_for = max(motion.owed_for - dt, 0.0)
    around = Surroundings(index, (row,), slop)
    walk = Walk(motion, capsule, around, is_firm)
    walk.look_round(at, math.hypot(x, z))
    at = walk.move(_pushed_out(capsule, at, around, bodies), x, y, z)
    if at != HERE:
        world.shift(row, at)
    motion.resting_on = still if math.hypot(*at) < slop else None

    velocity[1] += fall
    touched_before, motion.touched = motion.touched, {}
    for impact, point in walk.touches:
        other, (_, nx, ny, nz, _) = bodies[impact.collider.owner], impact.gap
        if other not in motion.touched:
            speed = max(-(nx * velocity[0] + ny * velocity[1] + nz * velocity[2]), 0.0)
            motion.touched[other] = point, (nx, ny, nz), speed
            if speed and other.kind == "dynamic":
                _push(body, other, point, vec3(nx, ny, nz), speed)
        if ny < -0.5 and velocity[1] > 0:  # a ceiling
            velocity[1] = 0.0
    motion.airborne_for, motion.platform = motion.airborne_for + dt, None
    if motion.ground is not None:
        velocity[1] = motion.airborne_for = 0.0
        part = motion.ground.collider.row
        if bodies[motion.ground.collider.owner].kind in ("kinematic", "dynamic"):
            motion.platform = graph.handle(part), part, frame_of(graph, part)
    if motion.touched.keys() == touched_before.keys():
        return []
    began = (
        count_touch(body, each, 1, motion.contact(each))
        for each in motion.touched
        if each not in touched_before
    )
    ended = (count_touch(body, each, -1) for each in touched_before if each not in motion.touched)
    return [report for reports in (*began, *ended) for report in reports]


def _pushed_out(
    capsule: Capsule, at: Triple, around: Surroundings, bodies: Mapping[int, BodyState]
) -> Triple:
    """Out of whatever has moved into it. Dynamic bodies lean on rapier's thinner capsule, and may stay."""
    for _ in range(MOST_PUSHES):
        gaps = [
            each.gap
            for each in around.overlaps(capsule, at)
            if each.gap[0] < -2 * CHARACTER_INSET or bodies[each.collider.owner].kind != "dynamic"
        ]
        if not gaps:
            break
        gap, nx, ny, nz, _ = min(gaps)
        at = (at[0] - nx * gap, at[1] - ny * gap, at[2] - nz * gap)
    return at


def _push(body: BodyState, other: BodyState, point: Triple, normal: Vec3, speed: float) -> None:
    """As in a collision without bounce."""
    closing = speed + normal.dot(other.view.velocity_at_point(point).to_tuple())
    if closing > 0:
        impulse = normal * (-closing * body.mass * other.mass / (body.mass + other.mass))
        other.view.wake_up()
        other.view.apply_impulse_at_point(tuple(impulse), point)
