"""How the marble handles."""

from __future__ import annotations

import math

from klieg.engine import Entity, Shape, Vec3, clamp

RADIUS = 0.5
GRAVITY = 20.0
PUSH = 14.0  # newtons, on one kilogram
AIR_PUSH = 5.0
CARRIED_PUSH = 1.5
ICE_PUSH = 5.5
JUMP_SPEED = 7.2
# Drag acts on the spin, so that it slows the ball relative to the floor and a platform carries it along.
ROLLING_DRAG = 3.6
COASTING_DRAG = 6.0
RESTING_DRAG = 30.0
RESTING_SPIN = 300.0  # degrees a second: a ball left alone at less than this settles
ICE_DRAG = 0.5
# A jump still works this long after the ball leaves an edge, or if asked for this long before it lands.
GRACE = 0.12


def arc(rise: float, clearance: float) -> tuple[float, float]:
    """The upward speed and the seconds of a throw."""
    height = max(rise, 0) + clearance
    upward = math.sqrt(2 * GRAVITY * height)
    return upward, (upward + math.sqrt(2 * GRAVITY * (height - rise))) / GRAVITY


class Ball:
    def __init__(self, entity: Entity) -> None:
        self.entity = entity
        physics = entity.scene.physics
        physics.gravity = (0, -GRAVITY, 0)
        self.body = physics.add(entity, shape=Shape.sphere(RADIUS), friction=1.0, fast=True)
        self.grounded = False
        self._airborne = GRACE
        self._wants_jump = self._carried = 0.0

    def roll(self, dt: float, push: Vec3, *, jump: bool = False, icy: bool = False) -> bool:
        """Steer for one step, along a level vector at most 1 long. Returns whether it jumped."""
        body = self.body
        self.grounded = body.grounded
        self._airborne = 0.0 if self.grounded else self._airborne + dt
        self._wants_jump = GRACE if jump else self._wants_jump - dt
        self._carried -= dt
        if self._carried > 0:
            strength, body.angular_damping = CARRIED_PUSH, 0.0
        elif not self.grounded:
            strength, body.angular_damping = AIR_PUSH, 0.2
        elif icy:
            strength, body.angular_damping = ICE_PUSH, ICE_DRAG
        elif push.length:
            strength, body.angular_damping = PUSH, ROLLING_DRAG
        else:
            resting = body.angular_velocity.length < RESTING_SPIN
            strength, body.angular_damping = 0.0, RESTING_DRAG if resting else COASTING_DRAG
        body.apply_force(push * strength)
        if self._wants_jump <= 0 or self._airborne >= GRACE:
            return False
        velocity = body.velocity
        self.launch(Vec3(velocity.x, JUMP_SPEED + clamp(velocity.y, 0, 3), velocity.z))
        return True

    def throw(self, target: Vec3, clearance: float) -> None:
        """Send it on the arc that tops out `clearance` above the higher end, and lands on `target`."""
        way = target - self.body.position
        upward, seconds = arc(way.y, clearance)
        self.launch(Vec3(way.x / seconds, upward, way.z / seconds), carried=seconds)

    def launch(self, velocity: Vec3, carried: float = 0.0) -> None:
        """Set its velocity, and the spin of rolling at it. For `carried` seconds it can hardly be steered."""
        self._carried = carried
        self.body.velocity = velocity
        self.body.angular_velocity = Vec3(velocity.z, 0, -velocity.x) * math.degrees(1 / RADIUS)
        self._airborne, self._wants_jump = GRACE, 0.0
