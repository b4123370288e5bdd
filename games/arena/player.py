"""The keeper: looking, running, dashing and being hurt."""

from __future__ import annotations

import math
from dataclasses import dataclass

from klieg.engine import Input, clamp, damp
from klieg.games.arena import ground
from klieg.games.arena.colliders import Colliders
from klieg.games.arena.ground import Array

EYE_HEIGHT = 1.6
FULL_HEALTH = 100.0
RUN_SPEED, DASH_SPEED = 8.0, 25.0
DASH_SECONDS, DASH_REST = 0.2, 1.3
# However many bite at once, there is time to get away.
MERCY_SECONDS = 0.4
_STICK_DEGREES = 210.0, 120.0


@dataclass
class Mouse:
    """Shared by the rounds of one run. It is not saved, since a replay would then depend on it."""

    degrees_per_pixel: float = 0.12


def bind_controls(input: Input) -> None:
    input.bind_axis("move_x", negative="a", positive="d", analog="gamepad_left_x")
    input.bind_axis("move_y", negative="s", positive="w", analog="gamepad_left_y")
    input.bind_axis("look_x", negative="left", positive="right", analog="gamepad_right_x")
    input.bind_axis("look_y", negative="down", positive="up", analog="gamepad_right_y")
    input.bind("fire", "mouse_left", "f", "gamepad_right_trigger")
    input.bind("sunburst", "mouse_right", "e", "gamepad_right_shoulder")
    input.bind("shield", "space", "gamepad_left_trigger")
    input.bind("dash", "shift", "gamepad_a", "gamepad_left_shoulder")
    input.bind("next_weapon", "q", "gamepad_y")


class Player:
    def __init__(self, mouse: Mouse) -> None:
        self.mouse = mouse
        self.place, self.velocity = 15j, 0j
        self.yaw, self.pitch = 0.0, 0.0
        self.health = FULL_HEALTH
        self._since_dash = DASH_REST
        self._mercy = 0.0

    @property
    def eye(self) -> Array:
        return ground.lifted(self.place, EYE_HEIGHT)

    @property
    def heading(self) -> complex:
        return ground.heading_of(self.yaw)

    @property
    def aim(self) -> Array:
        pitch = math.radians(self.pitch)
        return ground.lifted(self.heading * math.cos(pitch), math.sin(pitch))

    @property
    def dashing(self) -> bool:
        return self._since_dash < DASH_SECONDS

    def look(self, input: Input, dt: float) -> None:
        across, down = input.mouse_delta
        x, y = input.vector("look_x", "look_y")
        # A stick turns by the square of its tilt, which leaves room for fine aim.
        tilt, rate = math.hypot(x, y) * dt, self.mouse.degrees_per_pixel
        self.yaw -= across * rate + x * tilt * _STICK_DEGREES[0]
        self.pitch = clamp(self.pitch - down * rate + y * tilt * _STICK_DEGREES[1], -80, 80)

    def run(self, input: Input, dt: float, colliders: Colliders) -> bool:
        """Move, and say whether a dash began."""
        self._since_dash += dt
        self._mercy -= dt
        right, forward = input.vector()
        wanted = complex(forward, right) * self.heading
        dashes = input.pressed("dash") and self._since_dash >= DASH_REST
        if dashes:
            self._since_dash, self.velocity = 0.0, complex(ground.unit(wanted or self.heading)) * DASH_SPEED
        elif not self.dashing:
            self.velocity += (wanted * RUN_SPEED - self.velocity) * damp(0, 1, 11, dt)
        self.place = colliders.walk(self.place, self.velocity * dt)
        return dashes

    def hurt(self, damage: float) -> bool:
        """Take a blow, and say whether it landed. Only a heavy one lands straight after another."""
        if self.dashing or self._mercy > (0 if damage < 15 else MERCY_SECONDS / 2):
            return False
        self.health, self._mercy = max(self.health - damage, 0), MERCY_SECONDS
        return True

    def heal(self, amount: float) -> None:
        self.health = max(self.health, min(self.health + amount, FULL_HEALTH))
