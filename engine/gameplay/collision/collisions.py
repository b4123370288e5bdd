"""`scene.collisions`: questions about what touches what."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError, number
from klieg.engine.core.maths import rotation as rotations
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Triple, VectorLike, to_scale, to_vec3, vec3
from klieg.engine.gameplay.collision import arguments, bulk, geometry
from klieg.engine.gameplay.collision.bulk_moves import MoveBatch, bumps_of
from klieg.engine.gameplay.collision.convex import UNTURNED, Box, Capsule, Collider, Gap
from klieg.engine.gameplay.collision.fitting import fitted
from klieg.engine.gameplay.collision.pairs import pairs_of
from klieg.engine.gameplay.collision.results import Bumps, Hit, Hits, Nearby, Overlap
from klieg.engine.gameplay.collision.selection import Selection, Selector, checked_row, ignored_rows, living
from klieg.engine.gameplay.collision.shape import Shape
from klieg.engine.gameplay.collision.triggers import PairCallback, Trigger
from klieg.engine.gameplay.collision.volumes import Volumes
from klieg.engine.gameplay.collision.voxels import Voxels
from klieg.engine.gameplay.collision.world import World
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.group import EntityGroup
from klieg.engine.scene.system import System

_STEPS_BETWEEN_CLEANINGS = 3600


class Collisions(System):
    """Ray casts, overlaps and triggers on the scene as it is now. Every visible mesh takes part by itself.

    `among`, `ignore` and the two sides of a trigger each take a tag, an entity, a group or a list of those.
    Places and directions are in the world, and lengths in metres.
    """

    order = -10

    def __init__(self, scene: Any) -> None:
        super().__init__(scene)
        self._graph = graph_of(scene)
        self._world = World(self._graph)
        self._triggers: list[Trigger] = []
        self._steps = 0

    def set_shape(self, entities: Selector, shape: Shape | str | None = None, *, solid: bool = True) -> None:
        """Give `entities` a `shape` that stands for their meshes and their descendants'. None removes it.

        It is a `Shape`, or the name of one to fit. Their bodies and characters take it too. One that is not
        `solid` is found only by queries and triggers that ask for it.
        """
        rows = Selection(self._graph, entities).rows()
        fits = [None if shape is None else fitted(shape, self._graph, row) for row in rows]
        for row, fit in zip(rows, fits, strict=True):
            self._world.colliders.assign(row, fit, bool(solid))

    def raycast(
        self,
        origin: VectorLike | Entity,
        direction: VectorLike,
        distance: float = math.inf,
        *,
        among: Selector | None = None,
        ignore: Selector | None = None,
    ) -> Hit | None:
        """The first thing that a ray meets within `distance` metres, or None.

        `origin` is a point, or an entity, which the ray then ignores. `direction` may have any length.
        `among` narrows what it sees, and `ignore` leaves things out.
        """
        ray = arguments.ray(self._graph, origin, direction, distance, ignore)
        self._world.search(among, True).cast(ray)
        return None if ray.hit is None else self._world.hit(ray, ray.hit, ray.collider)

    def raycast_all(
        self,
        origin: VectorLike | Entity,
        direction: VectorLike,
        distance: float = math.inf,
        *,
        among: Selector | None = None,
        ignore: Selector | None = None,
    ) -> list[Hit]:
        """Each entity that a ray meets, once, from near to far.

        `origin`, `direction`, `distance`, `among` and `ignore` are as in `raycast`.
        """
        ray = arguments.ray(self._graph, origin, direction, distance, ignore)
        ray.every = []
        self._world.search(among, True).cast(ray)
        hits: dict[int, Hit] = {}
        for found, collider in sorted(ray.every, key=lambda each: (each[0][0], each[1].row)):
            if collider.owner not in hits:
                hits[collider.owner] = self._world.hit(ray, found, collider)
        return list(hits.values())

    def sphere_cast(
        self,
        origin: VectorLike | Entity,
        direction: VectorLike,
        radius: float,
        distance: float = math.inf,
        *,
        among: Selector | None = None,
        ignore: Selector | None = None,
    ) -> Hit | None:
        """The first thing that a sphere of `radius` metres meets as its centre goes along a ray, or None.

        `origin`, `direction`, `distance`, `among` and `ignore` are as in `raycast`. What it overlaps at the
        start is hit, at distance 0, only if it heads farther in.
        """
        height = 2 * number("radius", radius, above=0)
        return self.capsule_cast(origin, direction, radius, height, distance, among=among, ignore=ignore)

    def capsule_cast(
        self,
        origin: VectorLike | Entity,
        direction: VectorLike,
        radius: float,
        height: float,
        distance: float = math.inf,
        *,
        up: VectorLike = (0, 1, 0),
        among: Selector | None = None,
        ignore: Selector | None = None,
    ) -> Hit | None:
        """Like `sphere_cast`, for a capsule that is `height` metres long along `up`, with both caps.

        Its middle starts at `origin`. `direction`, `radius`, `distance`, `among` and `ignore` are as there.
        """
        radius = number("radius", radius, above=0)
        spine = number("height (which includes both caps)", height, least=2 * radius) - 2 * radius
        ray = arguments.ray(self._graph, origin, direction, distance, ignore)
        (x, y, z), (ux, uy, uz) = ray.origin, (each * spine for each in arguments.unit("up", up))
        shape = Capsule(x - ux / 2, y - uy / 2, z - uz / 2, ux, uy, uz, radius)
        return self._world.cast_shape(shape, ray.direction, ray.limit, among, ray.ignored)

    def in_sphere(
        self,
        center: VectorLike | Entity,
        radius: float,
        *,
        among: Selector | None = None,
        ignore: Selector | None = None,
    ) -> list[Entity]:
        """The entities that reach within `radius` metres of `center`, which is a point or an entity.

        `among` narrows what it sees, and `ignore` leaves things out.
        """
        shape = Capsule(*arguments.point("center", center), 0.0, 0.0, 0.0, arguments.length("radius", radius))
        return list(
            map(self._graph.handle, self._world.inside(shape, among, ignored_rows(self._graph, ignore)))
        )

    def in_box(
        self,
        center: VectorLike | Entity,
        size: float | VectorLike,
        *,
        rotation: VectorLike = (0, 0, 0),
        among: Selector | None = None,
        ignore: Selector | None = None,
    ) -> list[Entity]:
        """The entities that reach into a box round `center`, which is a point or an entity.

        `size` is its edge, or (width, height, depth), in metres, and `rotation` its (pitch, yaw, roll) in
        degrees. `among` narrows what it sees, and `ignore` leaves things out.
        """
        x, y, z = (number("size", edge, least=0) / 2 for edge in to_scale("size", size))
        a, b, c = rotations.axes(*rotations.to_rotation("rotation", rotation)[0])
        axes = (*a, *b, *c)
        shape = Box(arguments.point("center", center), (x, y, z), UNTURNED if axes == UNTURNED else axes)
        return list(
            map(self._graph.handle, self._world.inside(shape, among, ignored_rows(self._graph, ignore)))
        )

    def overlaps(
        self, entity: Entity, among: Selector | None = None, *, ignore: Selector | None = None
    ) -> list[Overlap]:
        """What `entity` touches, deepest first. Its own descendants do not count.

        `among` narrows what it sees, and `ignore` leaves things out.
        """
        world, row = self._world, checked_row(self._graph, entity)
        index = world.search(among, False)
        found = world.contacts(world.own_collider(row), index, ignored_rows(self._graph, ignore, row))
        return [self._overlap(*each) for each in sorted(found.items(), key=lambda each: each[1][0])]

    def touching(self, entity: Entity, among: Selector | None = None) -> Entity | None:
        """The one `among` these that `entity` is deepest in, or None: `if touching(player, "lava")`."""
        return next((overlap.entity for overlap in self.overlaps(entity, among)), None)

    def pairs(self, first: Selector, second: Selector) -> list[tuple[Entity, Entity]]:
        """Every overlapping pair of one of `first` and one of `second`. Two that are in both come once."""
        handle = self._graph.handle
        return [(handle(a), handle(b)) for a, b in pairs_of(self._world, first, second)]

    def move(
        self, entity: Entity, by: VectorLike, among: Selector | None = None, *, ignore: Selector | None = None
    ) -> list[Overlap]:
        """Move `entity` `by` a world offset in metres, sliding along what is in its way.

        Returns each entity that it bumped into, and of voxels each face. It passes through nothing, however
        long the move. It also comes out of anything that it was in, so a zero move only separates it.
        `among` narrows what it sees, and `ignore` leaves things out.
        """
        world, row, motion = self._world, checked_row(self._graph, entity), to_vec3("by", by)
        offset, bumps = world.slide(
            row, motion, world.search(among, False), ignored_rows(self._graph, ignore, row)
        )
        world.shift(row, offset)
        if not bumps:
            return []
        # A grid is a whole level, whose floor and wall are both news.
        latest = {
            (collider.owner, isinstance(collider, Voxels) and tuple(round(each, 2) for each in gap[1:4])): gap
            for _, gap, collider, _ in bumps
        }
        return [self._overlap(owner, gap) for (owner, _), gap in latest.items()]

    def raycast_many(
        self,
        origins: Any,
        directions: Any,
        distance: Any = math.inf,
        *,
        among: Selector | None = None,
        ignore: Selector | None = None,
    ) -> Hits:
        """`raycast` for many rays at once.

        `origins` and `directions` are (n, 3), and `distance` is (n,); each may also be one value for all.
        `origins` may be a group, and then each ray ignores the member that it starts from. `among` narrows
        what it sees, and `ignore` leaves things out.
        """
        starts, askers = arguments.points(self._graph, "origins", origins, directions)
        headings = arguments.headings(directions, len(starts), askers)
        limits = np.minimum(arguments.lengths("distance", distance, len(starts), askers, math.inf), 1e30)
        index = self._world.index(among, True)
        return bulk.RayBatch(index, starts, headings, limits, bulk.Filter(self._graph, ignore, askers)).cast()

    def in_sphere_many(
        self, centers: Any, radius: Any, *, among: Selector | None = None, ignore: Selector | None = None
    ) -> Nearby:
        """`in_sphere` for (n, 3) `centers`, or round each member of a group.

        `radius` is one number of metres, or n. `among` narrows what it sees, and `ignore` leaves things out.
        """
        middles, askers = arguments.points(self._graph, "centers", centers)
        radii = arguments.lengths("radius", radius, len(middles), askers, 1e30)
        asked = np.flatnonzero(radii >= 0)
        spheres = Volumes.spheres(middles[asked], radii[asked])

        def single(at: int) -> Collider:
            x, y, z = spheres.ends[at, 0].tolist()
            return Capsule(x, y, z, 0.0, 0.0, 0.0, spheres.radius.item(at))

        index = self._world.index(among, False)
        queries, rows = bulk.overlapping(spheres, single, index, bulk.Filter(self._graph, ignore))
        return Nearby(self._graph, len(middles), *bulk.distinct_pairs(asked[queries], rows))

    def move_many(
        self,
        group: EntityGroup | Sequence[Entity],
        by: Any,
        among: Selector | None = None,
        *,
        ignore: Selector | None = None,
    ) -> Bumps:
        """`move` for each member of `group`. `by` is (n, 3) metres, or one vector for all.

        They move at once: each meets the others where they stood before the call. `among` narrows what it
        sees, and `ignore` leaves things out.
        """
        if isinstance(group, list | tuple):
            if not group:
                return bumps_of(0, bulk.NO_ROWS, np.zeros((0, 3)), bulk.NO_ROWS)
            group = EntityGroup(group)
        if not isinstance(group, EntityGroup):
            raise SettingError(f"move_many takes an EntityGroup or a list of entities, not {group!r}")
        places, rows = living(self._graph, group)
        motions = arguments.vectors("by", by, len(group))[places]
        return bumps_of(len(group), places, *MoveBatch(self._world, rows, motions, among, ignore).move())

    def trigger(
        self,
        first: Selector,
        second: Selector,
        on_enter: PairCallback | None = None,
        on_exit: PairCallback | None = None,
    ) -> Trigger:
        """Call `on_enter(a, b)` when one of `first` begins to overlap one of `second`, and `on_exit` after.

        Tags are looked up at each fixed step, so they cover entities spawned later. Neither function is
        ever called with a destroyed entity.
        """
        for callback in (on_enter, on_exit):
            if callback is not None and not callable(callback):
                raise SettingError(f"a trigger calls a function with two entities; {callback!r} is not one")
        first, second = (list(side) if isinstance(side, Iterator) else side for side in (first, second))
        for side in (first, second):
            Selection(self._graph, side)
        self._triggers.append(Trigger(first, second, on_enter, on_exit))
        return self._triggers[-1]

    def triangles_in_box(
        self,
        low: VectorLike,
        high: VectorLike,
        *,
        among: Selector | None = None,
        ignore: Selector | None = None,
    ) -> Array:
        """The triangles of what rays hit between the corners `low` and `high`: (n, 3, 3), wound outward.

        A triangle comes whole if its own bounds reach into the box. `among` narrows what it sees, and
        `ignore` leaves things out.
        """
        bounds, ignored = (*to_vec3("low", low), *to_vec3("high", high)), ignored_rows(self._graph, ignore)
        found = self._world.search(among, True).in_box(bounds, ignored)
        parts = [geometry.triangles_of(each, bounds) for each in found]
        corners = np.concatenate([np.zeros((0, 3, 3)), *parts])
        inside = (corners.min(axis=1) <= bounds[3:]) & (corners.max(axis=1) >= bounds[:3])
        return corners.compress(inside.all(axis=1), axis=0)

    def outline(self, entity: Entity) -> Array:
        """An entity's collider as (n, 2, 3) line segments: its body's parts, or else what overlaps use."""
        colliders, row = self._world.colliders, checked_row(self._graph, entity)
        colliders.refresh()
        forms = colliders.parts_of(row) if row in colliders.bodies else {row: colliders.own_volume(row)}
        lines = (geometry.outline_of(colliders.place(part, form, row, ())) for part, form in forms.items())
        return np.concatenate([np.zeros((0, 2, 3)), *lines])

    def fixed_update(self, dt: float) -> None:
        """Runs the triggers. The scene calls it."""
        self._steps += 1
        if not self._steps % _STEPS_BETWEEN_CLEANINGS:
            self._world.drop_unused()
        self._triggers = [trigger for trigger in self._triggers if not trigger._ended]
        for trigger in self._triggers.copy():
            if not trigger._ended:
                trigger._report(self.pairs(trigger._first, trigger._second))

    def _overlap(self, row: int, gap: Gap) -> Overlap:
        normal: Triple = gap[1:4]
        return Overlap(self._graph.handle(row), vec3(*normal), -gap[0])


def world_of(collisions: Collisions) -> World:
    return collisions._world
