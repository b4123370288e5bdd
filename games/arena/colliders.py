"""What shots, missiles and the player run into. The colliders are entities with a shape and no mesh."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from klieg.engine import Entity, Scene, Shape
from klieg.games.arena import ground
from klieg.games.arena.ground import OBSTACLES, RADIUS, Array
from klieg.games.arena.horde import CAPACITY, RADII, Horde
from klieg.games.arena.shards import lathe

CEILING = 40.0
PLAYER_RADIUS = 0.75


class Colliders:
    def __init__(self, scene: Scene, horde: Horde) -> None:
        collisions = self._collisions = scene.collisions
        self._horde = horde

        def add(shape: Shape, place: complex = 0, tags: tuple[str, ...] = ()) -> Entity:
            entity = scene.spawn(position=ground.lifted(place), tags=tags)
            collisions.set_shape(entity, shape)
            return entity

        # The player slides round smooth posts, which are too tall to ride over. Shots clear the low plinth.
        for place, radius, height in OBSTACLES:
            add(Shape.cylinder(radius, height, center=(0, height / 2, 0)), place, ("stone",))
            add(Shape.capsule(radius, CEILING), place, ("fence",))
        add(Shape.mesh(lathe([(RADIUS, CEILING), (RADIUS, -2)], 96, "white")), tags=("stone", "fence"))
        for height in (-0.5, CEILING):
            add(Shape.box((2 * RADIUS, 1, 2 * RADIUS), center=(0, height, 0)), tags=("stone",))
        self._player = add(Shape.sphere(PLAYER_RADIUS))

        self._enemies = scene.spawn_many(None, positions=np.zeros((CAPACITY, 3)), scales=RADII, tags="enemy")
        collisions.set_shape(self._enemies, Shape.sphere(1))
        self._slots = {enemy: slot for slot, enemy in enumerate(self._enemies)}
        self.follow_horde()

    def follow_horde(self) -> None:
        self._enemies.positions = self._horde.centers(np.arange(CAPACITY))
        self._enemies.visible = self._horde.alive

    def walk(self, place: complex, by: complex) -> complex:
        """Where the player gets to, sliding along the wall and the pillars."""
        self._player.position = place.real, 0, place.imag
        self._collisions.move(self._player, (by.real, 0, by.imag), among="fence")
        return complex(self._player.x, self._player.z)

    def clear_distance(self, origin: Array, direction: Array, reach: float) -> float:
        """How far a ray goes before it meets stone, up to `reach`."""
        hit = self._collisions.raycast(origin, direction, reach, among="stone")
        return reach if hit is None else hit.distance

    def along(
        self, origin: Array, direction: Array, reach: float, width: float
    ) -> Iterator[tuple[int, float]]:
        """The slot of each enemy that a beam touches, near to far, and how far along the beam it is."""
        passed: list[Entity] = []
        while hit := self._collisions.sphere_cast(
            origin, direction, width, reach, among="enemy", ignore=passed
        ):
            passed.append(hit.entity)
            if self._horde.health[slot := self._slots[hit.entity]] > 0:
                yield slot, hit.distance + width

    def within(self, point: Array, radius: float) -> Array:
        """The slots of the living enemies that reach into a sphere."""
        found = self._collisions.in_sphere(point, radius, among="enemy")
        return np.array([slot for enemy in found if self._horde.health[slot := self._slots[enemy]] > 0], int)
