"""Things in flight: the enemies' bolts, those sent back, and sunbursts."""

from __future__ import annotations

import math

import numpy as np

from klieg.games.arena.colliders import Colliders
from klieg.games.arena.ground import Array
from klieg.games.arena.horde import Horde

BOLT, RETURNED, SUNBURST = range(3)
MOST_MISSILES = 96
BOLT_SPEED, RETURN_SPEED, SUNBURST_SPEED = 12.0, 30.0, 23.0
GRAVITY = 14.0
_RADIUS = 0.35


class Missiles:
    def __init__(self) -> None:
        self.flying = np.zeros(MOST_MISSILES, bool)
        self.kinds = np.zeros(MOST_MISSILES, int)
        self.points = np.zeros((MOST_MISSILES, 3))
        self.velocities = np.zeros((MOST_MISSILES, 3))
        self._owners = np.zeros(MOST_MISSILES, int)

    def launch(self, kind: int, start: Array, direction: Array, owner: int = 0) -> None:
        slot = self.flying.argmin()
        speed = SUNBURST_SPEED if kind == SUNBURST else BOLT_SPEED
        self.flying[slot], self.kinds[slot], self._owners[slot] = True, kind, owner
        self.points[slot], self.velocities[slot] = start, direction * speed / np.linalg.norm(direction)

    def step(self, dt: float, horde: Horde, colliders: Colliders) -> Array:
        """Move them, and return the slots of those that end on stone or, if the player's, on an enemy."""
        slots = np.flatnonzero(self.flying)
        if not len(slots):
            return slots
        self.velocities[slots, 1] -= GRAVITY * dt * (self.kinds[slots] == SUNBURST)
        self._home(slots[(self.kinds[slots] == RETURNED) & horde.alive[self._owners[slots]]], horde)
        for slot in slots.tolist():
            self._fly(slot, dt, colliders)
        return slots[~self.flying[slots]]

    def _fly(self, slot: int, dt: float, colliders: Colliders) -> None:
        point, velocity = self.points[slot], self.velocities[slot]
        speed = math.hypot(*velocity)
        if not speed:
            return
        free = colliders.clear_distance(point, velocity, speed * dt)
        self.flying[slot] = free == speed * dt
        if self.kinds[slot] != BOLT and (met := next(colliders.along(point, velocity, free, _RADIUS), None)):
            self.flying[slot], free = False, met[1]
        point += velocity * (free / speed)

    def _home(self, slots: Array, horde: Horde) -> None:
        offsets = horde.centers(self._owners[slots]) - self.points[slots]
        self.velocities[slots] = (
            offsets * RETURN_SPEED / (np.linalg.norm(offsets, axis=1, keepdims=True) + 1e-9)
        )

    def bolts_near(self, point: Array, radius: float) -> Array:
        near = np.linalg.norm(self.points - point, axis=1) < radius
        return np.flatnonzero(self.flying & (self.kinds == BOLT) & near)

    def send_back(self, slots: Array) -> None:
        self.kinds[slots] = RETURNED
        self.velocities[slots] *= -RETURN_SPEED / BOLT_SPEED
