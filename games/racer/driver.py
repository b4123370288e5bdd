"""Computer drivers. They have the player's car and the player's three controls."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from klieg.engine import clamp, move_towards
from klieg.games.racer.car import BRAKING, DRIFT_GRIP, GRIP, Car, Controls
from klieg.games.racer.track import ROAD, Track, curvatures_of, smoothed

_LANE = ROAD - 1.7  # the farthest from the middle that a driver means to go
_PASSING_ROOM = 3.0


@dataclass(frozen=True)
class Skill:
    name: str
    power: float
    """The best rival's share of the player's top speed."""
    nerve: float
    """How much of the tyres' grip it dares to use."""
    drifts: bool
    mercy: float
    """How much of its power it gives up when far ahead of the player."""


SKILLS = (
    Skill("Rookie", 0.84, 0.75, False, 0.16),
    Skill("Pro", 0.96, 1.0, False, 0.07),
    Skill("Ace", 0.93, 0.85, True, 0.05),
)


@cache
def racing_line(track: Track) -> tuple[list[float], list[float]]:
    """The offset and the curvature at each station, of a line that bends as little as the road allows."""
    left, offsets = 1j * track.directions, np.zeros(track.count)
    for reach in (12, 8, 5, 3):
        for _ in range(60):
            line = track.middle + left * offsets
            near, far = (np.roll(line, step) + np.roll(line, -step) for step in (reach, 2 * reach))
            offsets += 0.3 * (((4 * near - far) / 6 - line) / left).real
            offsets = smoothed(offsets, 1).clip(1 - _LANE, _LANE - 1)
    return offsets.tolist(), smoothed(curvatures_of(track.middle + left * offsets), 10).tolist()


@cache
def _safe_speeds(track: Track, grip: float) -> list[float]:
    """The speed at each station from which every bend ahead can still be taken."""
    speeds = [math.sqrt(grip / max(abs(bend), 1e-4)) for bend in racing_line(track)[1]]
    for station in range(track.count - 2, -track.count, -1):
        speeds[station] = min(speeds[station], math.sqrt(speeds[station + 1] ** 2 + BRAKING * track.spacing))
    return speeds


class Driver:
    """`habit` is how far to the left of the racing line it likes to be."""

    def __init__(self, car: Car, skill: Skill, habit: float = 0.0) -> None:
        self.car, self.skill, self._habit = car, skill, habit
        self._line, self._bends = racing_line(car.track)
        grip = (DRIFT_GRIP if skill.drifts else GRIP) * car.track.circuit.grip
        self._speeds = _safe_speeds(car.track, grip * skill.nerve)
        self._shift = car.offset - self._line[car.track.station(car.distance)]
        self._stuck = self._backing = 0.0

    def decide(self, cars: Sequence[Car], dt: float) -> Controls:
        car, track = self.car, self.car.track
        speed = max(car.speed, 0.0)
        ahead = car.distance + 7 + speed * 0.42
        line = self._line[track.station(ahead)]
        lane, limit = self._choose_lane(cars, line)
        self._shift = move_towards(self._shift, lane - line, 6 * dt)
        way = track.place(ahead, clamp(line + self._shift, -_LANE, _LANE)) - car.place
        error = cmath.phase(way / cmath.rect(1, car.course))
        if self._backs_out(dt):
            return Controls(-1.0, math.copysign(1, error))

        # The turn to the right, in radians a second, of the arc that meets the point ahead.
        turn = -2 * max(speed, 5.0) * math.sin(clamp(error, -math.pi / 2, math.pi / 2)) / abs(way)
        limit = min(limit, self._speeds[track.station(car.distance + speed * 0.15)])
        throttle = clamp((limit - speed) * 0.6 + 0.5, -1, 1)
        drift = self._wants_drift(turn)
        if drift and car.drift:
            return Controls(
                throttle, clamp((turn / car.turn_rate(True) - 0.52 * car.drift) / 0.48, -1, 1), True
            )
        return Controls(throttle, clamp(turn / max(car.turn_rate(False), 0.3), -1, 1), drift)

    def _wants_drift(self, turn: float) -> bool:
        car = self.car
        if not self.skill.drifts or car.speed < 16:
            return False
        if car.drift:
            return turn * car.drift > 0.14
        bend = -self._bends[car.track.station(car.distance + car.speed * 0.45)]
        return abs(turn) > 0.7 * car.turn_rate(False) and bend * math.copysign(1, turn) > 1 / 110

    def _choose_lane(self, cars: Sequence[Car], line: float) -> tuple[float, float]:
        """The offset to aim for, and the speed that keeps it off the car in front."""
        car, length = self.car, self.car.track.length
        lane, limit = line + self._habit, math.inf
        for pad in car.track.pads if self.skill.nerve > 0.85 else ():
            if 0 < (pad.distance - car.distance) % length < 45 and abs(pad.offset - lane) < 6:
                lane = pad.offset
        for other in cars:
            gap = (other.distance - car.distance + 4) % length - 4
            closing = car.speed - other.speed
            if other is car or gap > 6 + max(closing, 0) * 1.3:
                continue
            if abs(other.offset - lane) < _PASSING_ROOM or abs(other.offset - car.offset) < 2:
                side = math.copysign(_PASSING_ROOM, car.offset - other.offset)
                if gap > 4 and abs(other.offset + side) > _LANE:
                    side = -side
                lane = other.offset + side
            if gap > 3 and abs(other.offset - car.offset) < 1.9:
                limit = min(limit, max(other.speed, 6) + (gap - 4) * 1.5)
        return lane, limit

    def _backs_out(self, dt: float) -> bool:
        self._stuck = self._stuck + dt if abs(self.car.speed) < 2 else 0.0
        if self._stuck > 1.2:
            self._stuck, self._backing = 0.0, 0.9
        self._backing -= dt
        return self._backing > 0
