"""How a car handles: grip, drift, turbo, jumps and the barrier."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from klieg.engine import clamp, damp
from klieg.games.racer.track import BARRIER, ROAD, Track

TOP_SPEED = 41.0  # metres a second
TURBO_GAIN = 1.28
GRIP = 23.0  # the sideways acceleration that the tyres hold
DRIFT_GRIP = 41.0
BRAKING = 30.0
CHARGES = (0.6, 1.4)  # seconds of drift that earn a short turbo, and a long one
HALF_WIDTH = 1.0
_TURBO_SECONDS = (0.0, 0.7, 1.4)
_PULL = 21.0
_REVERSE_SPEED = 11.0
_TIGHTEST_RADIUS = 7.5
_SLOWEST_DRIFT = 13.0
_VERGE_SPEED = 0.58
_GRAVITY = 24.0
_RESCUE_SECONDS = 1.5


class Controls(NamedTuple):
    throttle: float = 0.0
    """From -1, which brakes and then reverses, to 1."""
    steer: float = 0.0
    """From -1, left, to 1."""
    drift: bool = False


class Car:
    """It points along `heading` and travels along `course`, which trails behind: far behind in a drift."""

    def __init__(self, track: Track, distance: float, offset: float) -> None:
        self.track, self.distance, self.offset = track, distance, offset
        self.place = track.place(distance, offset)
        self.height = track.height(distance)
        self.heading = self.course = cmath.phase(track.direction(distance))
        self.speed = self.climb = self.spin = self.wheel = 0.0
        self.controls = Controls()
        self.power = 1.0
        """A factor on the top speed."""
        self.slipstream = 0.0
        self.drift = 0
        """1 in a drift to the right, -1 to the left."""
        self.charge = self.turbo = 0.0
        self.airborne = False
        self._lost = 0.0
        self.events: list[tuple[str, float]] = []
        """What has happened and how hard, until whoever shows the car takes it."""
        self.before = self.pose

    @property
    def pose(self) -> tuple[complex, float, float]:
        return self.place, self.height, self.heading

    @property
    def velocity(self) -> complex:
        return cmath.rect(self.speed, self.course)

    @property
    def slip(self) -> float:
        return self.heading - self.course

    @property
    def on_verge(self) -> bool:
        return abs(self.offset) > ROAD + 0.6

    @property
    def wrong_way(self) -> bool:
        return (cmath.rect(1, self.heading) / self.track.direction(self.distance)).real < -0.3

    @property
    def charge_level(self) -> int:
        return sum(self.charge >= needed for needed in CHARGES)

    def turn_rate(self, drifting: bool) -> float:
        """The most radians a second that it can turn at this speed."""
        speed, grip = abs(self.speed), (DRIFT_GRIP if drifting else GRIP) * self.track.circuit.grip
        return min(speed / _TIGHTEST_RADIUS, grip / max(speed, 1.0), 1.7)

    def boost(self, seconds: float) -> None:
        if self.turbo < seconds - 0.3:
            self.events.append(("turbo", seconds))
        self.turbo = max(self.turbo, seconds)

    def push(self, change: complex) -> None:
        """Add to the velocity."""
        local = (self.velocity + change) / cmath.rect(1, self.heading)
        sign = math.copysign(1, local.real)
        self.speed, self.course = sign * abs(local), self.heading + cmath.phase(sign * local)

    def step(self, controls: Controls, dt: float) -> None:
        self.before, self.controls = self.pose, controls
        self.wheel = damp(self.wheel, controls.steer, 11, dt)
        self.turbo = max(self.turbo - dt, 0.0)
        if not self.airborne:
            self._follow_drift_button(dt)
            self._accelerate(dt)
        self._turn(dt)
        self.place += self.velocity * dt
        self.distance, self.offset = self.track.locate(self.place, self.distance)
        self._meet_barrier(dt)
        self._rise_and_fall(dt)
        self._rescue(dt)
        if not self.airborne and self.track.on_pad(self.distance, self.offset):
            self.boost(1.0)

    def _follow_drift_button(self, dt: float) -> None:
        _, steer, held = self.controls
        if self.drift and not (held and self.speed > _SLOWEST_DRIFT * 0.7):
            if not held:
                self.boost(_TURBO_SECONDS[self.charge_level])
            self.drift, self.charge = 0, 0.0
        elif self.drift and not self.on_verge:
            level = self.charge_level
            self.charge += dt * min(abs(self.slip) / 0.3, 1.0)
            if self.charge_level > level:
                self.events.append(("charged", self.charge_level))
        elif not self.drift and held and abs(steer) > 0.3 and self.speed > _SLOWEST_DRIFT:
            self.drift = 1 if steer > 0 else -1

    def _accelerate(self, dt: float) -> None:
        throttle, speed = self.controls.throttle, self.speed
        top, pull = TOP_SPEED * self.power * (1 + 0.09 * self.slipstream), _PULL
        if self.turbo and throttle >= 0:
            top, pull, throttle = top * TURBO_GAIN, pull * 2.2, 1.0
        elif self.on_verge:
            top *= _VERGE_SPEED
        if throttle * speed < -0.5:
            change = BRAKING * throttle
        elif throttle < 0:
            change = throttle * pull * (1 + speed / _REVERSE_SPEED)
        elif speed > top:
            change = (top - speed) * (1.5 if self.on_verge else 0.7) - 4 * (1 - throttle)
        else:
            change = throttle * pull * (1 - (speed / top) ** 2) - (1 - throttle) * clamp(speed * 2, -4, 4)
        self.speed += (change - speed * 0.3 * math.sin(self.slip) ** 2) * dt

    def _turn(self, dt: float) -> None:
        if self.drift:
            # Steering tightens a drift or opens it out, but cannot turn it the other way.
            wanted = -(0.52 * self.drift + 0.48 * self.wheel) * self.turn_rate(True)
        else:
            wanted = -self.wheel * math.copysign(self.turn_rate(False), self.speed)
        self.spin = damp(self.spin, wanted * (0.35 if self.airborne else 1), 10, dt)
        # The tail swings out at once, so that a drift bites as quickly as plain steering does.
        lag = 0.45 if self.drift else 0.13 / self.track.circuit.grip**2
        swing = 0.0 if self.airborne else damp(self.slip, self.spin * lag, 5, dt) - self.slip
        self.heading += self.spin * dt + swing * 0.8
        self.course += self.spin * dt - swing * 0.2

    def _meet_barrier(self, dt: float) -> None:
        depth = abs(self.offset) - (BARRIER - HALF_WIDTH - 0.2)
        if depth <= 0:
            return
        along = self.track.direction(self.distance)
        outward = along * math.copysign(1, self.offset) * 1j
        self.place -= outward * depth
        self.offset -= math.copysign(depth, self.offset)
        impact = (self.velocity / outward).real
        if impact > 0:
            self.push(-outward * impact * 1.15)
            self.speed *= 1 - min(impact * 0.022, 0.45)
            if impact > 3:
                self.events.append(("crash", impact))
                self.drift, self.charge, self.turbo = 0, 0.0, 0.0
        # The barrier turns the nose along the road, so that nobody stays stuck against it.
        if self.controls.throttle >= 0 and (cmath.rect(1, self.heading) / outward).real > 0:
            askew = cmath.phase(along / cmath.rect(1, self.heading))
            self.heading += clamp(askew, -2.5 * dt, 2.5 * dt) if abs(askew) < 2 else 0.0

    def _rescue(self, dt: float) -> None:
        """A car that keeps facing the wrong way is turned round."""
        self._lost = self._lost + dt if self.wrong_way else 0.0
        if self._lost > _RESCUE_SECONDS:
            self.heading += cmath.phase(self.track.direction(self.distance) / cmath.rect(1, self.heading))
            self.course, self.speed, self.spin = self.heading, 0.0, 0.0

    def _rise_and_fall(self, dt: float) -> None:
        ground = self.track.height(self.distance)
        self.climb -= _GRAVITY * dt
        self.height += self.climb * dt
        if self.height <= ground:
            rise = (ground - self.track.height(self.distance - 0.5)) * 2  # looking ahead would miss a crest
            climb = rise * (self.velocity / self.track.direction(self.distance)).real
            if self.airborne and climb - self.climb > 4:
                self.events.append(("landing", climb - self.climb))
            self.height, self.climb, self.airborne = ground, climb, False
        elif self.height > ground + 0.15:
            self.airborne = True
