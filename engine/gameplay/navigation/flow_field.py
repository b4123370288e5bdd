"""The way to the nearest goal from everywhere at once, for crowds."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError, number
from klieg.engine.core.maths.arrays import Array, float_rows, normalized_rows
from klieg.engine.core.maths.interpolation import angle_difference
from klieg.engine.core.maths.vector import Triple, Vec3, VectorLike, vec3
from klieg.engine.core.settings import instance_of
from klieg.engine.gameplay.navigation.floors import LENGTHS, NOWHERE, STEPS, Floors
from klieg.engine.gameplay.navigation.planes import Ground
from klieg.engine.gameplay.navigation.search import Wave
from klieg.engine.scene.group import EntityGroup
from klieg.engine.scene.node import Node
from klieg.engine.scene.transform import world_point
from klieg.shaders.attributes import KnownAttributes

_UNIT_STEPS = STEPS / LENGTHS[:, None]
# By a step's (x + 1, z + 1), its link.
_LINK_OF = np.zeros((3, 3), np.intp)
_LINK_OF[*(STEPS + 1).T] = np.arange(8)


class FlowField(KnownAttributes):
    """From `NavGrid.flow_field`. When the grid changes, it mends the part that is affected on its next use.

    A unit that stands just off the walkable area is led back on to it.
    """

    def __init__(self, floors: Floors, goals: Any, goal_node: Callable[[Triple], int]) -> None:
        self._floors, self._goal_node = floors, goal_node
        self._goal_nodes: Array = np.zeros(0, np.intp)
        self._revision = -1
        self.goals = goals

    @property
    def goals(self) -> list[Vec3]:
        """The world points that it leads to. A point, a node, or many of either may be assigned."""
        return [self._floors.plane.to_world(*point) for point in self._goals.tolist()]

    @goals.setter
    def goals(self, value: Any) -> None:
        if not (isinstance(value, Node) or hasattr(value, "__len__")):
            raise SettingError(f"goals must be a point, a node, or many of either, not {value!r}")
        single = isinstance(value, Node) or (
            len(value) == 3 and isinstance(next(iter(value)), int | float | np.number)
        )
        goals = self._floors.plane.points(_points("goals", [value] if single else value))
        if not len(goals):
            raise SettingError("a flow field needs one goal or more")
        self._goals = goals
        # To follow a moving goal costs nothing until it enters another cell.
        if not np.array_equal(self._find_goals(), self._goal_nodes):
            self._revision = -1

    def _find_goals(self) -> Array:
        return np.array([self._goal_node(point) for point in self._goals.tolist()], np.intp)

    def _current(self) -> Wave:
        floors = self._floors
        if self._revision != floors.revision:
            changed, nodes = floors.changed_since(self._revision), self._find_goals()
            if changed is None or len(self._wave.cost) != len(floors.links):
                self._wave: Wave = Wave(floors)
                self._wave.start(nodes[nodes != NOWHERE])
            else:
                former = self._goal_nodes[(self._goal_nodes != nodes) & (self._goal_nodes != NOWHERE)]
                self._wave.repair(np.union1d(changed, former), nodes[nodes != NOWHERE])
            self._revision, self._goal_nodes = floors.revision, nodes
        return self._wave

    def _locate(self, points: Array) -> tuple[Array, Array]:
        """Each point's node, and whether the point is only near it."""
        floors, nodes = self._floors, self._floors.nodes_at(points)
        astray = nodes == NOWHERE
        for at in np.flatnonzero(astray).tolist():
            nodes[at] = floors.nearest(points[at].tolist(), floors.stray_reach)
        return nodes, astray

    def distance(self, place: VectorLike | Node) -> float:
        """Metres to the nearest goal along the grid, weighted by its costs; `inf` if none can be reached."""
        node = self._floors.node_near(self._floors.plane.point(place))
        return float(self._current().cost.item(node)) * self._floors.cell_size

    def distances(self, places: Any) -> Array:
        """`distance` for (n, 3) points or a group, as (n,). A destroyed member's is `inf`."""
        alive = places.alive if isinstance(places, EntityGroup) else slice(None)
        points = self._floors.plane.points(_points("places", places))
        distances = np.full(len(points), np.inf)
        distances[alive] = self._current().cost[self._locate(points[alive])[0]] * self._floors.cell_size
        return distances

    def direction(self, place: VectorLike | Node) -> Vec3:
        """The level unit direction to walk in from a point or a node; zero if no goal can be reached."""
        floors, wave, point = self._floors, self._current(), self._floors.plane.point(place)
        node = floors.node_near(point)
        cost = wave.cost.item(node)
        if cost == math.inf:
            return vec3(0.0, 0.0, 0.0)
        around, astray = floors.links[node].tolist(), floors.node_at(point) != node
        x = z = 0.0
        if cost and not astray and NOWHERE not in around:
            for neighbour, (across, along), length in zip(around, _PLAIN_STEPS, _PLAIN_LENGTHS, strict=True):
                fall = max(cost - wave.cost.item(neighbour), 0.0) / length
                x, z = x + across * fall, z + along * fall
        if math.hypot(x, z) < floors.least_cost:
            if cost or astray:
                aim = floors.center(node if astray else wave.next.item(node))
            else:
                aim = self._goals[self._goal_nodes.tolist().index(node)].tolist()
            x, z = aim[0] - point[0], aim[2] - point[2]
        return floors.plane.to_world(x, 0.0, z).normalized()

    def directions(self, places: Any) -> Array:
        """`direction` for (n, 3) points or a group, as (n, 3). A destroyed member's is zero."""
        alive = places.alive if isinstance(places, EntityGroup) else slice(None)
        points = self._floors.plane.points(_points("places", places))
        directions = np.zeros_like(points)
        directions[alive, ::2] = self._steer(points[alive], *self._locate(points[alive]))[0]
        return self._floors.plane.all_to_world(directions)

    def _steer(self, points: Array, nodes: Array, astray: Array) -> tuple[Array, Array]:
        """The direction (x, z) of each unit, and the offset to its next node or its goal."""
        floors, wave = self._floors, self._current()
        cost, around = wave.cost[nodes], floors.links[nodes]
        leads = np.isfinite(cost)
        aims = floors.centers(np.where(astray | (cost == 0), nodes, wave.next[nodes]))
        if len(there := np.flatnonzero((cost == 0) & ~astray)):
            order = np.argsort(self._goal_nodes, kind="stable")
            aims[there] = self._goals[order[np.searchsorted(self._goal_nodes[order], nodes[there])]]
        offsets = np.where(leads[:, None], (aims - points)[:, ::2], 0)
        # In the open, go down the slope of the costs, which spreads a crowd over more than eight headings.
        free = np.flatnonzero(leads & (cost > 0) & ~astray & (around != NOWHERE).all(axis=1))
        slopes = (np.maximum(cost[free, None] - wave.cost[around[free]], 0) / LENGTHS) @ _UNIT_STEPS
        clear = np.hypot(*slopes.T) >= floors.least_cost
        headings = offsets.copy()
        headings[free[clear]] = slopes[clear]
        return normalized_rows(headings, (0, 0)), offsets

    def move(
        self,
        group: EntityGroup,
        distance: Any,
        *,
        spacing: float = 0.0,
        height: float = 0.0,
        turn: bool | None = None,
    ) -> Array:
        """Walk `group` `distance` metres (one number, or one each) on the grid, and give its `distances`.

        Members push apart when nearer than `spacing` metres, and stand `height` metres over the ground.
        `turn` is as for `NavPath.move`. They must have no parent, or one that is unmoved.
        """
        alive = instance_of(EntityGroup)("group", group).alive
        spacing, height, size = (
            number("spacing", spacing, least=0),
            number("height", height),
            self._floors.cell_size,
        )
        if np.shape(distance) not in ((), (len(group),)) or not np.all(
            np.isfinite(distance) & np.greater_equal(distance, 0)
        ):
            raise SettingError(f"distance must be one number or {len(group)}, none below 0; not {distance!r}")
        positions = np.array(group.positions, float)
        if not np.allclose(positions, group.world_positions, atol=1e-3):
            raise SettingError(
                "a flow field moves entities through the world, so their parent must be unmoved"
            )
        plane = self._floors.plane
        points, metres = plane.points(positions[alive]), np.broadcast_to(distance, len(group))[alive]
        points[:, 1] -= height
        nodes, astray = self._locate(points)
        headings = np.zeros((len(points), 2))
        # At most a cell at a time, so that nobody skips a wall.
        count = math.ceil(metres.max(initial=0) / (0.9 * size))
        for _ in range(count):
            headings, offsets = self._steer(points, nodes, astray)
            arriving = self._wave.cost[nodes] == 0
            reach = np.where(arriving, np.minimum(metres / count, np.hypot(*offsets.T)), metres / count)
            steps = headings * reach[:, None]
            if spacing:
                steps += _pushes(points, spacing) * (metres / count)[:, None]
                steps /= np.maximum(np.hypot(*steps.T) / np.maximum(metres / count, 1e-12), 1)[:, None]
            nodes, astray = self._step(
                points, nodes, astray, steps, normalized_rows(offsets, (0, 0)) * reach[:, None]
            )
        ground = np.where(nodes == NOWHERE, points[:, 1], self._floors.heights[nodes])
        # Eased, since a slope is a flight of small steps here.
        points[:, 1] += np.clip(ground - points[:, 1], -2 * metres, 2 * metres)
        points[:, 1] = np.maximum(points[:, 1], ground - self._floors.headroom / 2) + height
        positions[alive] = plane.all_to_world(points)
        group.positions = positions
        if plane.turns_units if turn is None else turn:
            _face(plane, group, alive, headings, metres)
        distances = np.full(len(group), np.inf)
        distances[alive] = self._current().cost[nodes] * size
        return distances

    def _step(
        self, points: Array, nodes: Array, astray: Array, steps: Array, safe: Array
    ) -> tuple[Array, Array]:
        """Take each step that follows a link; for the others, the `safe` one toward the next node."""
        floors = self._floors

        def entered(steps: Array) -> Array:
            away = (points[:, ::2] + steps - floors.centers(nodes)[:, ::2]) / floors.cell_size
            x, z = np.clip(np.floor(away + 0.5), -1, 1).astype(np.intp).T
            linked = np.where((x == 0) & (z == 0), nodes, floors.links[nodes, _LINK_OF[x + 1, z + 1]])
            return np.where(astray, np.where(np.abs(away).max(axis=1) < 0.5, nodes, NOWHERE), linked)

        steps = np.where((astray | (entered(steps) == NOWHERE))[:, None], safe, steps)
        reached = entered(steps)
        moves = astray | (reached != NOWHERE)
        points[moves, ::2] += steps[moves]
        return np.where(reached == NOWHERE, nodes, reached), astray & (reached == NOWHERE)


_PLAIN_STEPS, _PLAIN_LENGTHS = _UNIT_STEPS.tolist(), LENGTHS.tolist()


def _points(name: str, places: Any) -> Array:
    if isinstance(places, EntityGroup):
        places = places.world_positions
    elif isinstance(places, list | tuple) and any(isinstance(each, Node) for each in places):
        places = [world_point(each) for each in places]
    return float_rows(name, places, (3,)).astype(float)


def _pushes(points: Array, spacing: float) -> Array:
    """(x, z) away from near neighbours. Sorting into strips, both ways, finds most without a search."""
    pushes, count = np.zeros((len(points), 2)), len(points)
    for axis, shift in ((0, 0.0), (2, 0.5), (0, 0.5), (2, 0.0)):
        order = np.lexsort((points[:, axis], np.floor(points[:, 2 - axis] / spacing + shift)))
        offsets = np.diff(points[order], axis=0)
        # Units on the very same spot part in a direction that their place in the group decides.
        same = ~offsets.any(axis=1)
        offsets[same, ::2] = np.column_stack((np.cos(order[1:][same]), np.sin(order[1:][same]))) * 1e-6
        gaps = np.linalg.norm(offsets, axis=1)
        force = offsets[:, ::2] * (np.maximum(1 - gaps / spacing, 0) / gaps)[:, None]
        pushes[order[1:count]] += force
        pushes[order[: count - 1]] -= force
    return pushes * 1.5


def _face(plane: Ground, group: EntityGroup, alive: Array, headings: Array, metres: Array) -> None:
    angles = np.array(group.rotations)
    wanted = plane.heading(*headings.T)
    turn = np.where(headings.any(axis=1), angle_difference(angles[alive, plane.turning_axis], wanted), 0)
    # Most of a turn is made within a third of a metre.
    angles[alive, plane.turning_axis] += turn * -np.expm1(-6 * metres)
    group.rotations = angles
