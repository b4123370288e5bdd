"""What queries return."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.graph import SceneGraph
from klieg.shaders.attributes import KnownAttributes


@dataclass(frozen=True)
class Hit:
    """Where a ray, or a cast sphere or capsule, met something."""

    entity: Entity
    """The entity that was asked for, such as a model's tagged root; with no `among`, the same as `part`."""
    point: Vec3
    """The place, in the world."""
    normal: Vec3
    """The surface's unit normal there, on the side that the ray came from."""
    distance: float
    """Metres from the ray's origin; for a cast, how far the shape travelled."""
    part: Entity
    """The entity whose mesh or shape was hit."""
    triangle: int | None = None
    """The row of `part.mesh.indices`, if it was a mesh that was hit."""


def make_hit(
    entity: Entity, point: Vec3, normal: Vec3, distance: float, part: Entity, triangle: int | None
) -> Hit:
    """In half the time that a frozen dataclass takes."""
    hit = object.__new__(Hit)
    fields = hit.__dict__
    fields["entity"], fields["point"], fields["normal"] = entity, point, normal
    fields["distance"], fields["part"], fields["triangle"] = distance, part, triangle
    return hit


@dataclass(frozen=True)
class Overlap:
    """An entity that another one is in, and the shortest way out."""

    entity: Entity
    """What it overlaps."""
    normal: Vec3
    """The unit direction that leads out of `entity`."""
    depth: float
    """How far it has to go."""


class _Entities:
    """Rows as they were when a query ran, so that one destroyed since is not taken for its successor."""

    def __init__(self, graph: SceneGraph, rows: Array) -> None:
        self._graph, self._rows, self._generations = graph, rows, graph.generation[rows]

    def __getitem__(self, at: int) -> Entity:
        graph, row, generation = self._graph, self._rows.item(at), self._generations.item(at)
        alive = graph.generation_cells[row] == generation
        entity: Entity = graph.handle(row) if alive else graph.make_entity(graph, row, generation)
        return entity


class Hits(KnownAttributes):
    """What `Collisions.raycast_many` found, with a row for each ray. `hits[i]` is a `Hit`, or None."""

    hit: Array
    """(n,) booleans: whether the ray met anything."""
    distances: Array
    """(n,) metres; infinite for a miss."""
    points: Array
    """(n, 3) places in the world; zero for a miss."""
    normals: Array
    """(n, 3) unit normals on the ray's side; zero for a miss."""
    ids: Array
    """(n,): the `id` of the entity that was hit; 0 for a miss."""

    def __init__(
        self,
        graph: SceneGraph,
        distances: Array,
        points: Array,
        normals: Array,
        owners: Array,
        parts: Array,
        triangles: Array,
    ) -> None:
        vars(self).update(
            hit=owners >= 0, distances=distances, points=points, normals=normals, ids=owners + 1
        )
        self._owners, self._parts = _Entities(graph, owners), _Entities(graph, parts)
        self._triangles = triangles

    def __len__(self) -> int:
        return len(self.hit)

    def __getitem__(self, ray: int) -> Hit | None:
        if not self.hit[ray]:
            return None
        point, normal = Vec3(*self.points[ray].tolist()), Vec3(*self.normals[ray].tolist())
        triangle = None if self._triangles[ray] < 0 else self._triangles.item(ray)
        return make_hit(
            self._owners[ray], point, normal, self.distances.item(ray), self._parts[ray], triangle
        )

    def __iter__(self) -> Iterator[Hit | None]:
        return (self[ray] for ray in range(len(self)))

    def __repr__(self) -> str:
        return f"<Hits: {np.count_nonzero(self.hit)} of {len(self)} rays>"


class Nearby(KnownAttributes):
    """What `Collisions.in_sphere_many` found. `nearby[i]` lists the entities in sphere `i`.

    `queries`, `ids` and `positions` have a row for each pair of a sphere and an entity, in order of sphere.
    """

    counts: Array
    """(n,): how many entities each sphere holds."""
    queries: Array
    """The sphere's number."""
    ids: Array
    """The entity's `id`."""
    positions: Array
    """The entity's world position."""

    def __init__(self, graph: SceneGraph, count: int, queries: Array, rows: Array) -> None:
        graph.sync()
        counts, positions = np.bincount(queries, minlength=count), graph.world[:, :, 3][rows]
        vars(self).update(counts=counts, queries=queries, ids=rows + 1, positions=positions)
        self._ends, self._entities = np.cumsum(counts), _Entities(graph, rows)

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, sphere: int) -> list[Entity]:
        end = self._ends.item(sphere)
        return [self._entities[at] for at in range(end - self.counts.item(sphere), end)]

    def __iter__(self) -> Iterator[list[Entity]]:
        return (self[sphere] for sphere in range(len(self)))

    def __repr__(self) -> str:
        return f"<Nearby: {len(self.ids)} in {len(self)} spheres>"


@dataclass(frozen=True)
class Bumps:
    """What `Collisions.move_many` ran into, with a row for each member of the group."""

    hit: Array
    """(n,) booleans: whether it bumped into anything."""
    normals: Array
    """(n, 3): the unit direction away from the first thing that it bumped into, or zero."""
    ids: Array
    """(n,): that entity's `id`, or 0."""
