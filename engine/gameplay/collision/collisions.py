"""`scene.collisions`: questions about what touches what."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from klieg.engine.core.errors import SettingError, number
from klieg.engine.core.maths import matrix
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.rotation import IDENTITY, Quaternion, to_rotation
from klieg.engine.core.maths.vector import Vec3, VectorLike, to_direction, to_scale, to_vec3
from klieg.engine.gameplay.collision import raycast
from klieg.engine.gameplay.collision.colliders import NO_ROWS, Colliders, Selector
from klieg.engine.gameplay.collision.results import Hit, Overlap
from klieg.engine.gameplay.collision.shape import Shape
from klieg.engine.gameplay.collision.triggers import PairCallback, Trigger
from klieg.engine.gameplay.collision.volumes import BOX, SPHERE, Volumes, contacts
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.node import point_of
from klieg.engine.scene.system import System

if TYPE_CHECKING:
    from klieg.engine.scene.scene import Scene

MOST_SUBSTEPS = 256
PUSHES_PER_SUBSTEP = 4


class Collisions(System):
    """Ray casts, overlaps and triggers on the scene as it is now. Every visible mesh takes part by itself.

    `among`, `ignore` and the two sides of a trigger each take a tag, an entity, a group or a list of those.
    """

    order = -10

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self._scene = scene
        self._colliders = Colliders(scene)
        self._triggers: list[Trigger] = []

    def set_shape(self, entities: Selector, shape: Shape | str | None = None, *, solid: bool = True) -> None:
        """Give entities a shape that stands for their meshes and their descendants'. None removes it.

        One that is not `solid` is found only by queries and triggers that ask for it.
        """
        self._colliders.assign(self._rows_of(entities), shape, solid)

    def raycast(
        self,
        origin: VectorLike,
        direction: VectorLike,
        distance: float = math.inf,
        *,
        among: Selector | None = None,
        ignore: Selector | None = None,
    ) -> Hit | None:
        """The first thing that a ray meets within `distance`, or None."""
        return next(iter(self._cast(origin, direction, distance, among, ignore, first_only=True)), None)

    def raycast_all(
        self,
        origin: VectorLike,
        direction: VectorLike,
        distance: float = math.inf,
        *,
        among: Selector | None = None,
        ignore: Selector | None = None,
    ) -> list[Hit]:
        """Each entity that a ray meets, once, from near to far."""
        return self._cast(origin, direction, distance, among, ignore, first_only=False)

    def in_sphere(
        self,
        center: VectorLike | Entity,
        radius: float,
        *,
        among: Selector | None = None,
        ignore: Selector | None = None,
    ) -> list[Entity]:
        """The entities that reach into a sphere."""
        half = [number("radius", radius, least=0)] * 3
        return self._inside(_loose_volume(SPHERE, point_of(center), half, IDENTITY), among, ignore)

    def in_box(
        self,
        center: VectorLike | Entity,
        size: float | VectorLike,
        *,
        rotation: VectorLike = (0, 0, 0),
        among: Selector | None = None,
        ignore: Selector | None = None,
    ) -> list[Entity]:
        """The entities that reach into a box."""
        half = [number("size", edge, least=0) / 2 for edge in to_scale("size", size)]
        volume = _loose_volume(BOX, point_of(center), half, to_rotation("rotation", rotation)[0])
        return self._inside(volume, among, ignore)

    def overlaps(
        self, entity: Entity, among: Selector | None = None, *, ignore: Selector | None = None
    ) -> list[Overlap]:
        """What an entity touches, deepest first. Its own descendants do not count."""
        volume, rows, others = self._surroundings(entity, np.zeros(3), among, ignore)
        _, found, depths, normals = contacts(volume, others)
        order = np.argsort(-depths, kind="stable")
        return [self._overlap(rows[found[at]], normals[at], depths[at]) for at in order]

    def touching(self, entity: Entity, among: Selector | None = None) -> Entity | None:
        """The entity that this one is deepest in, or None: `if collisions.touching(player, "lava")`."""
        return next((overlap.entity for overlap in self.overlaps(entity, among)), None)

    def pairs(self, first: Selector, second: Selector) -> list[tuple[Entity, Entity]]:
        """Every overlapping pair with one from each side. Two entities that are on both sides come once."""
        colliders = self._colliders
        rows_a, rows_b = colliders.select(first), colliders.select(second)
        if not len(rows_a) or not len(rows_b):
            return []
        colliders.refresh()
        a, b, _, _ = contacts(colliders.volumes(rows_a), colliders.volumes(rows_b))
        a, b = rows_a[a], rows_b[b]
        keep = (a < b) | ~(colliders.mask(rows_b)[a] & colliders.mask(rows_a)[b])
        scene = self._scene
        return [
            (Entity(scene, i), Entity(scene, j))
            for i, j in zip(a[keep].tolist(), b[keep].tolist(), strict=True)
        ]

    def move(
        self, entity: Entity, by: VectorLike, among: Selector | None = None, *, ignore: Selector | None = None
    ) -> list[Overlap]:
        """Move an entity through the world, sliding along what is in its way. Returns what it bumped into.

        It also comes out of anything that it was in, so a zero move only separates it.
        """
        motion = np.array(to_vec3("by", by))
        volume, rows, others = self._surroundings(entity, motion, among, ignore)
        start = volume.center[0].copy()
        # No step is long enough to carry its centre through a wall.
        thickness = float(volume.radius[0] if volume.kind[0] < BOX else volume.half[0].min())
        steps = min(max(math.ceil(np.linalg.norm(motion) / max(0.8 * thickness, 1e-6)), 1), MOST_SUBSTEPS)
        bumped: dict[int, Overlap] = {}
        for _ in range(steps):
            volume.shift(motion / steps)
            for _ in range(PUSHES_PER_SUBSTEP):
                _, found, depths, normals = contacts(volume, others)
                if not len(depths) or depths.max() < 1e-7:
                    break
                at = int(depths.argmax())
                volume.shift(normals[at] * (depths[at] + 1e-9))
                bumped[found[at]] = self._overlap(rows[found[at]], normals[at], depths[at])
        entity.world_position += (volume.center[0] - start).tolist()
        return list(bumped.values())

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
            self._rows_of(side)
        self._triggers.append(Trigger(first, second, on_enter, on_exit))
        return self._triggers[-1]

    def fixed_update(self, dt: float) -> None:
        self._triggers = [trigger for trigger in self._triggers if not trigger._ended]
        for trigger in self._triggers.copy():
            if not trigger._ended:
                trigger._report(self.pairs(trigger._first, trigger._second))

    def before_update(self, dt: float, alpha: float) -> None:
        """Nothing here is interpolated."""

    def _rows_of(self, selector: Selector | None) -> Array:
        return NO_ROWS if selector is None else self._colliders.select(selector, hidden_too=True)

    def _cast(
        self,
        origin: VectorLike,
        direction: VectorLike,
        distance: float,
        among: Selector | None,
        ignore: Selector | None,
        first_only: bool,
    ) -> list[Hit]:
        start = np.array(to_vec3("origin", origin))
        heading = np.array(Vec3(*to_direction("direction", direction)).normalized())
        limit = 1e30 if distance == math.inf else number("distance", distance, least=0, most=1e30)
        self._colliders.refresh()
        wanted = None if among is None else self._rows_of(among)
        return raycast.cast(self._colliders, start, heading, limit, wanted, self._rows_of(ignore), first_only)

    def _inside(self, volume: Volumes, among: Selector | None, ignore: Selector | None) -> list[Entity]:
        self._colliders.refresh()
        rows = self._colliders.near(volume.low[0], volume.high[0], among, self._rows_of(ignore))
        found = contacts(volume, self._colliders.volumes(rows))[1]
        return [Entity(self._scene, row) for row in rows[found].tolist()]

    def _surroundings(
        self, entity: Entity, motion: Array, among: Selector | None, ignore: Selector | None
    ) -> tuple[Volumes, Array, Volumes]:
        """An entity's volume, and the rows and volumes that it could meet on a move."""
        colliders = self._colliders
        row = colliders.row_of(entity)
        colliders.refresh()
        volume = colliders.volumes(np.array([row]))
        ignored = np.concatenate([colliders.store.subtree([row]), self._rows_of(ignore)])
        reach = np.linalg.norm(motion) + (volume.high[0] - volume.low[0])
        rows = colliders.near(volume.low[0] - reach, volume.high[0] + reach, among, ignored)
        return volume, rows, colliders.volumes(rows)

    def _overlap(self, row: int, normal: Array, depth: float) -> Overlap:
        return Overlap(Entity(self._scene, int(row)), Vec3(*normal.tolist()), float(depth))


def _loose_volume(kind: int, center: Vec3, half: list[float], rotation: Quaternion) -> Volumes:
    world = matrix.compose(center, rotation, (1, 1, 1)).T[None, :3]
    return Volumes(np.array([(kind, 0, 0, 0, *half)], float), world, lambda _: None)
