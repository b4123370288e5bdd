"""The walkable grid: making one, changing it, and asking it the way."""

from __future__ import annotations

import contextlib
import math
import weakref
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from klieg.engine.core.errors import SceneError, SettingError, choice, number
from klieg.engine.core.maths.arrays import Array, float_rows
from klieg.engine.core.maths.vector import Triple, Vec3, VectorLike, to_vec3
from klieg.engine.core.settings import instance_of
from klieg.engine.gameplay.navigation.floors import NOWHERE, STEPS, Floors, Window
from klieg.engine.gameplay.navigation.flow_field import FlowField
from klieg.engine.gameplay.navigation.path import NavPath
from klieg.engine.gameplay.navigation.planes import PLANES
from klieg.engine.gameplay.navigation.search import route
from klieg.engine.gameplay.navigation.smoothing import draped, taut
from klieg.engine.gameplay.navigation.voxels import Agent, floors_of
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.node import Node
from klieg.shaders.attributes import KnownAttributes

MOST_CELLS = 4_000_000
_FAR = 1e9

Region = Entity | VectorLike | tuple[VectorLike, VectorLike]

# For the inspector, which draws them.
grids_in_use: weakref.WeakSet[NavGrid] = weakref.WeakSet()


class _Colliders(NamedTuple):
    """Those that a grid is baked from."""

    scene: Any
    among: Any
    ignore: Any

    def triangles(self, low: Any, high: Any) -> Array:
        """At any height."""
        box = (low[0], -_FAR, low[2]), (high[0], _FAR, high[2])
        found = self.scene.collisions.triangles_in_box(*box, among=self.among, ignore=self.ignore)
        return np.asarray(found, float)

    def hold(self, points: Array) -> Array:
        near = self.scene.collisions.in_sphere_many(points, 1e-3, among=self.among, ignore=self.ignore)
        return np.asarray(near.counts > 0)


class Obstacle(KnownAttributes):
    """What `NavGrid.block` put down."""

    def __init__(self, floors: Floors, low: Array, high: Array) -> None:
        self._floors, self._window = floors, floors.window(low, high)
        floors.obstacles[self] = low, high
        floors.relink(self._window)

    def remove(self) -> None:
        """Open its cells again, but for those that another obstacle covers. Twice is harmless."""
        if self._floors.obstacles.pop(self, None) is not None:
            self._floors.relink(self._window)


class NavGrid(KnownAttributes):
    """Where units can walk, as square cells on the ground. `NavGrid.bake` makes one from a scene.

    `walkable[row, column]` says which cells are open; columns run along +X and rows along +Z from `origin`,
    the corner of the first cell. `cell_size` is in metres. `heights` gives each cell's metres above `origin`,
    of which a unit climbs `step_height` from one cell to the next. `costs` makes a cell count as so many
    times its length. Units keep `radius` metres from what is closed.

    With `plane="xy"` it lies where sprites do, like a `TileMap`: the first row is the top one, and `origin`
    is the bottom left corner.

    A *region* is an entity, which stands for the box round it; the corners `(low, high)`; or a point.
    """

    def __init__(
        self,
        walkable: Any,
        cell_size: float = 1.0,
        *,
        origin: VectorLike = (0, 0, 0),
        heights: Any = 0.0,
        costs: Any = 1.0,
        radius: float = 0.0,
        step_height: float = 0.5,
        plane: str = "xz",
    ) -> None:
        mask = _cell_values("walkable", walkable, None) != 0
        size, space = number("cell_size", cell_size, above=0), PLANES[choice("plane", plane, PLANES)]
        x, y, z = space.point(to_vec3("origin", origin))
        if plane == "xy":
            z -= len(mask) * size
        agent = Agent(number("radius", radius, least=0), 2.0, number("step_height", step_height, least=0), 90)
        self._set_up(mask.shape, (x, z), size, agent)
        floors = self._floors
        floors.plane = space
        floors.cell_costs[:] = _cell_values("costs", costs, mask.shape)
        if floors.cell_costs.min() <= 0:
            raise SettingError(f"costs must be greater than 0, and hold {floors.cell_costs.min():g}")
        # With one floor, a unit is on it whatever its own height.
        floors.headroom = math.inf
        self._ground = _cell_values("heights", heights, mask.shape) + y
        tops = np.where(mask, self._ground, np.nan)
        floors.set_spans(floors.whole, np.array([[tops], [tops], [np.full_like(tops, np.inf)]]))

    def _set_up(self, shape: Any, origin: tuple[float, float], cell_size: float, agent: Agent) -> None:
        if shape[0] * shape[1] > MOST_CELLS:
            raise SettingError(
                f"a grid of {shape[1]} x {shape[0]} cells is past the limit of {MOST_CELLS:,}; "
                "give a larger cell_size, or bake a smaller region"
            )
        self._floors = Floors(shape, origin, cell_size, agent)
        self._colliders: _Colliders | None = None
        self._paths: weakref.WeakSet[NavPath] = weakref.WeakSet()
        self._fields: weakref.WeakSet[FlowField] = weakref.WeakSet()
        grids_in_use.add(self)

    @classmethod
    def bake(
        cls,
        scene: Any,
        *,
        radius: float = 0.4,
        height: float = 1.8,
        step_height: float = 0.35,
        max_slope: float = 45.0,
        cell_size: float | None = None,
        region: Region | None = None,
        among: Any = None,
        ignore: Any = None,
    ) -> NavGrid:
        """The places in `scene` where an agent of this `radius` and `height`, in metres, can stand.

        It climbs `step_height` metres and slopes of `max_slope` degrees. Floors may lie above each other.
        `cell_size` is half the radius unless given, and `region` all that collides. `among` and `ignore`
        choose colliders as for a ray cast: leave the units themselves out.
        """
        radius, height = number("radius", radius, least=0), number("height", height, above=0)
        step_height = number("step_height", step_height, least=0, most=height / 2)
        agent = Agent(radius, height, step_height, number("max_slope", max_slope, least=0, most=89))
        size = max(radius / 2, 0.1) if cell_size is None else number("cell_size", cell_size, above=0)
        if not hasattr(scene, "collisions"):
            raise SettingError(f"bake takes a Scene, not {scene!r}")

        colliders = _Colliders(scene, among, ignore)
        low, high = ((-_FAR,) * 3, (_FAR,) * 3) if region is None else _box(region)
        found = colliders.triangles(low, high)
        if not len(found):
            raise SceneError(
                "there is nothing to walk on: no collider is in the region, or among those chosen"
            )
        if region is None:
            low, high = found.min(axis=(0, 1)), found.max(axis=(0, 1))
        first = np.floor(np.divide(low, size) + 1e-3)
        columns, _, rows = np.maximum(np.ceil(np.divide(high, size) - 1e-3) - first, 1).astype(int).tolist()
        grid = object.__new__(cls)
        grid._set_up((rows, columns), (first[0].item() * size, first[2].item() * size), size, agent)
        grid._colliders = colliders
        grid._read(grid._floors.whole, found)
        if not grid._floors.open.any():
            raise SceneError(f"no floor is wide, level and high enough for an agent {2 * radius:g} m across")
        return grid

    def _read(self, window: Window, triangles: Array | None = None) -> None:
        floors, (rows, columns) = self._floors, window
        shape = rows.stop - rows.start, columns.stop - columns.start
        corner = np.array((columns.start, 0, rows.start)) * floors.cell_size
        corner[::2] += floors.origin
        colliders, size = self._colliders, floors.cell_size
        assert colliders is not None
        if triangles is None:
            triangles = colliders.triangles(
                corner - size, corner + np.array((shape[1] + 1, 0, shape[0] + 1)) * size
            )
        spans = floors_of(
            triangles - corner, shape, size, floors.agent, lambda at: colliders.hold(at + corner)
        )
        floors.set_spans(window, spans)

    @property
    def cell_size(self) -> float:
        """The side of a cell, in metres."""
        return self._floors.cell_size

    def _box(self, region: Region) -> tuple[Array, Array]:
        corners = self._floors.plane.points(np.array(_box(region)))
        return corners.min(axis=0), corners.max(axis=0)

    def _window(self, region: Region) -> Window:
        window = self._floors.window(*self._box(region))
        if any(span.start == span.stop for span in window):
            raise SettingError(f"the region {region!r} lies outside the grid")
        return window

    def block(self, region: Region) -> Obstacle:
        """Close the cells of a region, as a tower or a shut door does, until the obstacle is removed."""
        self._window(region)
        low, high = self._box(region)
        if self._floors.headroom == math.inf:
            low[1], high[1] = -_FAR, _FAR
        return Obstacle(self._floors, low, high)

    def set_cost(self, region: Region, cost: float) -> None:
        """Make the cells of `region`, on every floor, count as `cost` times their length; 1 is usual."""
        window = self._window(region)
        self._floors.cell_costs[window] = number("cost", cost, above=0)
        self._floors.relink(window)

    def set_walkable(self, region: Region, walkable: bool = True, *, height: float | None = None) -> None:
        """Open the cells of `region`, or with `walkable` false close them, in a grid made from an array.

        `height` is the world Y of opened ones.
        """
        if self._colliders is not None:
            raise SceneError("a baked grid follows its colliders: use block, or change them and rebake")
        window = self._window(region)
        spans = self._floors.spans[:, :, *window].copy()
        level = self._ground[window] if height is None else number("height", height)
        spans[:2] = level if walkable else np.nan
        self._floors.set_spans(window, spans)

    def rebake(self, region: Region | None = None) -> None:
        """Read the colliders in a region again, or everywhere. The cost follows the region's area."""
        if self._colliders is None:
            raise SceneError(
                "this grid was made from an array, so it has no colliders to read; use set_walkable"
            )
        self._read(self._floors.whole if region is None else self._floors.grown(self._window(region), 1))

    @contextlib.contextmanager
    def changing(self, entity: Entity) -> Iterator[None]:
        """`with grid.changing(door): door.yaw = 90` rebakes where the entity was and where it is then."""
        before = _box(instance_of(Entity)("entity", entity))
        try:
            yield
        finally:
            for box in (before, _box(entity)) if entity.alive else (before,):
                if all(span.start < span.stop for span in self._floors.window(*box)):
                    self.rebake(box)

    def is_walkable(self, place: VectorLike | Node) -> bool:
        """Whether a point or a node is on or over an open cell."""
        return self._floors.node_at(self._floors.plane.point(place)) != NOWHERE

    def nearest(self, place: VectorLike | Node, within: float = math.inf) -> Vec3 | None:
        """The ground under `place` if that is open; else the nearest open cell `within` metres."""
        floors, point = self._floors, self._floors.plane.point(place)
        if (node := floors.node_at(point)) != NOWHERE:
            return floors.plane.to_world(point[0], floors.heights.item(node), point[2])
        node = floors.nearest(point, within if within == math.inf else number("within", within, least=0))
        return None if node == NOWHERE else floors.plane.to_world(*floors.center(node))

    def _goal_node(self, point: Triple) -> int:
        """A goal beside a wall counts, though no agent's middle gets there. One inside a wall does not."""
        floors = self._floors
        reach = floors.agent.radius + (0 if self._colliders is None else 2 * floors.cell_size)
        node = floors.node_at(point)
        return floors.nearest(point, reach) if node == NOWHERE and reach else node

    def reachable(self, start: VectorLike | Node, goal: VectorLike | Node) -> bool:
        """Whether a path leads from `start` to `goal`. Only the first call after a change costs anything."""
        plane = self._floors.plane
        first, last = self._floors.node_near(plane.point(start)), self._goal_node(plane.point(goal))
        islands = self._floors.islands()
        return NOWHERE not in (first, last) and bool(islands[first] == islands[last])

    def path(self, start: VectorLike | Node, goal: VectorLike | Node, *, partial: bool = False) -> NavPath:
        """The cheapest way from `start` to `goal`, points or nodes, pulled taut.

        If there is none, the path is false and its `problem` says why. It is then empty, or with `partial`
        leads as near to the goal as one can get.
        """
        floors, plane = self._floors, self._floors.plane
        source, target = plane.point(start), plane.point(goal)
        first, last = floors.node_near(source), self._goal_node(target)
        if first == NOWHERE:
            return NavPath(floors, [], f"the start, {plane.to_world(*source)}, is not on walkable ground")
        nodes, problem = None if last == NOWHERE else route(floors, first, last), None
        if nodes is None:
            why = "is not on walkable ground" if last == NOWHERE else "is cut off from the start"
            problem = f"the goal, {plane.to_world(*target)}, {why}"
            if not partial:
                return NavPath(floors, [], problem)
            islands = floors.islands()
            last = floors.nearest(target, math.inf, islands == islands[first])
            nodes = route(floors, first, last) or []
        stops = [(node, floors.center(node)) for node in (nodes if len(nodes) > 1 else nodes * 2)]
        for at, (x, y, z) in ((0, source), (-1, target)):
            node, (_, ground, _) = stops[at]
            if floors.node_at((x, y, z)) == node:
                stops[at] = node, (x, ground, z)
        stops = draped(floors, taut(floors, stops))
        if floors.node_at(source) != first:
            stops.insert(0, (NOWHERE, (source[0], stops[0][1][1], source[2])))
        self._paths.add(path := NavPath(floors, stops, problem, self))
        return path

    def flow_field(self, goals: Any) -> FlowField:
        """The way to the nearest of `goals` from everywhere: a point, a node, or many of either."""
        self._fields.add(field := FlowField(self._floors, goals, self._goal_node))
        return field

    def outline(self) -> Array:
        """The edges of the walkable area as (n, 2, 3) segments, for `DebugLines.lines`."""
        floors = self._floors
        nodes, side = np.nonzero((floors.links[:, :4] == NOWHERE) & floors.open[:, None])
        out = np.insert(STEPS[side], 1, 0, axis=1) * floors.cell_size / 2
        middles, along = floors.centers(nodes) + out, out[:, ::-1]
        return floors.plane.all_to_world(np.stack((middles - along, middles + along), axis=1))


def drawn_in(scene: Any) -> Iterator[tuple[NavGrid, list[NavPath]]]:
    """The grids that may belong to a scene, each with the paths on it that the game still holds."""
    for grid in list(grids_in_use):
        if grid._colliders is None or grid._colliders.scene is scene:
            yield grid, list(grid._paths)


def _box(region: Any) -> tuple[Array, Array]:
    if isinstance(region, Entity):
        if (bounds := region.world_bounds) is None:
            raise SettingError(
                f"{region!r} has no mesh, so it covers no region; give its corners (low, high)"
            )
        region = bounds
    elif isinstance(region, Vec3):
        region = tuple(region)
    corners = float_rows("a region (an entity, a point or two corners)", region, (3,), 2).astype(float)
    return corners.min(axis=0), corners.max(axis=0)


def _cell_values(name: str, value: Any, shape: tuple[int, ...] | None) -> Array:
    try:
        values = np.asarray(value, np.float32)
    except (TypeError, ValueError):
        raise SettingError(f"{name} must be a 2D array of numbers or booleans, not {value!r:.80}") from None
    if values.shape not in ((), shape) if shape else values.ndim != 2 or not values.size:
        wanted = f"one number or have the shape {shape}" if shape else "a 2D array with cells in it"
        raise SettingError(f"{name} must be {wanted}, not of shape {values.shape}")
    if not np.isfinite(values).all():
        raise SettingError(f"{name} must be finite; close cells with `walkable` or `block`")
    return np.broadcast_to(values, shape or values.shape)
