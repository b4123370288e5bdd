"""One unit's way to its goal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

from klieg.engine.core.errors import SceneError, number
from klieg.engine.core.maths.vector import Vec3, VectorLike, vec3
from klieg.engine.core.settings import instance_of
from klieg.engine.gameplay.navigation.floors import NOWHERE, Floors
from klieg.engine.gameplay.navigation.smoothing import Stop, crossing
from klieg.engine.scene.node import Node
from klieg.shaders.attributes import KnownAttributes


class NavPath(KnownAttributes):
    """What `NavGrid.path` found: points on the ground to walk through. It is false if they miss the goal.

    It remembers how far along its follower is, so each unit needs its own.
    """

    def __init__(self, floors: Floors, stops: list[Stop], problem: str | None, grid: object = None) -> None:
        self._grid = grid  # Kept alive, as the inspector finds paths through their grids.
        self._floors, self._stops, self._problem = floors, stops, problem
        self._next = 1
        self._lift: float | None = None
        self._checked_at, self._blocked = floors.revision, False

    @property
    def problem(self) -> str | None:
        """Why the goal cannot be reached, or None."""
        return self._problem

    @property
    def points(self) -> list[Vec3]:
        """From the start to the end, in the world."""
        return [self._floors.plane.to_world(*point) for _, point in self._stops]

    @property
    def length(self) -> float:
        """Metres from the start to the end."""
        return sum(math.dist(first[1], second[1]) for first, second in pairwise(self._stops))

    @property
    def finished(self) -> bool:
        """Whether `move` or `direction` has come to the last point."""
        return self._next >= len(self._stops)

    @property
    def blocked(self) -> bool:
        """Whether the grid has since closed a part that still lies ahead. Ask for a new path then."""
        floors = self._floors
        if self._checked_at != floors.revision:
            ahead = [stop for stop in self._stops[self._next - 1 :] if stop[0] != NOWHERE]
            self._checked_at = floors.revision
            self._blocked = any(crossing(floors, *leg) is None for leg in pairwise(ahead))
        return self._blocked

    def move(self, node: Node, distance: float, *, turn: bool | None = None) -> bool:
        """Carry `node` `distance` metres further, through whatever is in the way. True once it has arrived.

        It keeps its height over the path, and with `turn` faces the way that it goes. That is the default on
        the ground; in the XY plane, it points a sprite's right side that way.
        """
        left, stops = number("distance", distance, least=0), self._usable_stops()
        plane = self._floors.plane
        x, y, z = plane.point(instance_of(Node)("node", node))
        if self._lift is None:
            self._lift = y - stops[0][1][1]
        heading = None
        while self._next < len(stops) and left > 0:
            goal_x, goal_y, goal_z = stops[self._next][1]
            heading = goal_x - x, goal_y + self._lift - y, goal_z - z
            gap = math.hypot(*heading)
            share = 1.0 if gap <= left else left / gap
            x, y, z, left = x + heading[0] * share, y + heading[1] * share, z + heading[2] * share, left - gap
            self._next += share == 1.0
        node.world_position = plane.to_world(x, y, z)
        if (plane.turns_units if turn is None else turn) and heading is not None:
            plane.face(node, heading[0], heading[2])
        return self.finished

    def direction(self, place: VectorLike | Node, reach: float = 0.25) -> Vec3:
        """The level unit direction in which a unit at `place` should walk; zero once it has arrived.

        A point is passed when the unit is within `reach` metres of it, or beyond it.
        """
        stops, reach = self._usable_stops(), number("reach", reach, least=0)
        x, _, z = self._floors.plane.point(place)
        while self._next < len(stops):
            (last_x, _, last_z), (goal_x, _, goal_z) = stops[self._next - 1][1], stops[self._next][1]
            across, along = goal_x - x, goal_z - z
            beyond = (
                across * (goal_x - last_x) + along * (goal_z - last_z) < 0 and self._next < len(stops) - 1
            )
            if (gap := math.hypot(across, along)) > reach and not beyond:
                return self._floors.plane.to_world(across / gap, 0.0, along / gap)
            self._next += 1
        return vec3(0.0, 0.0, 0.0)

    def _usable_stops(self) -> list[Stop]:
        if not self._stops:
            raise SceneError(f"this path leads nowhere: {self._problem}. Check it first, with `if path:`")
        return self._stops

    def __bool__(self) -> bool:
        return self._problem is None

    def __iter__(self) -> Iterator[Vec3]:
        return iter(self.points)

    def __repr__(self) -> str:
        return f"<NavPath: {self._problem or f'{len(self._stops)} points, {self.length:.3g} m'}>"
