"""Rays and overlaps for arrays of queries. Colliders that have no test for arrays are asked one at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array, normalized_rows
from klieg.engine.gameplay.collision import rays, sweeps
from klieg.engine.gameplay.collision.bulk_meshes import by_mesh, crossings, faces_near
from klieg.engine.gameplay.collision.convex import Collider
from klieg.engine.gameplay.collision.index import Index
from klieg.engine.gameplay.collision.narrow_phase import dot, least_of_each
from klieg.engine.gameplay.collision.results import Hits
from klieg.engine.gameplay.collision.selection import ignored_mask
from klieg.engine.gameplay.collision.volumes import BOX, CAPSULE, MESH, Volumes, convex_contacts
from klieg.engine.scene.graph import SceneGraph
from klieg.engine.scene.rows import NO_PARENT

CHUNK = 4096  # queries at once, which bounds the memory that their candidates take
FIRST_REACH = 16.0  # metres; rays go on in ever longer stretches, so that a near hit costs little
NO_ROWS: Array = np.zeros(0, np.intp)


class Filter:
    """Drops the pairs whose collider is ignored, or belongs to the entity that the query is made for."""

    def __init__(
        self, graph: SceneGraph, ignore: Any, askers: Array | None = None, only: Array | None = None
    ) -> None:
        """`askers` has the row that each query is made for, and `only` masks the queries that count."""
        self._graph, self._askers, self._only = graph, askers, only
        self._ignored = None if ignore is None else ignored_mask(graph, ignore)

    def __call__(
        self, queries: Array, found: Array, table: Volumes, valid: Array | None
    ) -> tuple[Array, Array]:
        if self._only is not None:
            queries, found = queries[self._only[queries]], found[self._only[queries]]
        if valid is None and self._askers is None and self._ignored is None:
            return queries, found
        keep = np.ones(len(found), bool) if valid is None else valid.take(found)
        places, rows = np.arange(len(found)), table.rows.take(found)
        while len(rows):
            if self._ignored is not None:
                keep[places[self._ignored.take(rows)]] = False
            if self._askers is not None:
                keep[places[rows == self._askers.take(queries.take(places))]] = False
            rows = self._graph.parent.take(rows)
            places, rows = places[rows != NO_PARENT], rows[rows != NO_PARENT]
        return queries[keep], found[keep]


class RayBatch:
    def __init__(
        self, index: Index, origins: Array, directions: Array, limits: Array, wanted: Filter
    ) -> None:
        self._index, self._origins, self._directions, self._wanted = index, origins, directions, wanted
        count = len(origins)
        self._limits = limits.copy()
        self._normals = np.zeros((count, 3))
        self._rows, self._triangles = np.full(count, -1), np.full(count, -1)

    def cast(self) -> Hits:
        for table, valid in self._index.tables():
            for first in range(0, len(self._origins), CHUNK):
                self._cast_at(table, valid, np.arange(first, min(first + CHUNK, len(self._origins))))
        hit, rows = self._rows >= 0, self._rows
        distances = np.where(hit, self._limits, np.inf)
        points = (self._origins + self._directions * np.where(hit, distances, 0)[:, None]) * hit[:, None]
        normals = normalized_rows(self._normals, (0.0, 0.0, 0.0))
        normals *= np.where(dot(normals, self._directions) > 0, -1.0, 1.0)[:, None]
        owners = np.where(hit, self._index.owners[rows], -1)
        return Hits(
            self._index.colliders.graph, distances, points, normals + 0.0, owners, rows, self._triangles
        )

    def _cast_at(self, table: Volumes, valid: Array | None, active: Array) -> None:
        bounds = table.tree.bounds
        origins, directions = self._origins[active], self._directions[active]
        enter, leave = rays.slabs(origins.T, directions.T, bounds[:3, None], bounds[3:, None])
        start, end, reach = np.maximum(enter.max(axis=0), 0), leave.min(axis=0), FIRST_REACH
        while True:
            end = np.minimum(end, self._limits.take(active))
            going = np.flatnonzero(start <= end)
            if not len(going):
                return
            active, start, end = active.take(going), start.take(going), end.take(going)
            origins, directions = self._origins.take(active, axis=0), self._directions.take(active, axis=0)
            lengths = np.minimum(end - start, reach) + 1e-4
            queries, found = table.tree.on_rays(origins + directions * start[:, None], directions, lengths)
            self._test(table, *self._wanted(active.take(queries), found, table, valid))
            start, reach = start + reach, reach * 4

    def _test(self, table: Volumes, queries: Array, found: Array) -> None:
        kinds = table.kind.take(found)
        for kind in np.flatnonzero(np.bincount(kinds)).tolist():
            q, at = queries[kinds == kind], found[kinds == kind]
            ray = self._origins.take(q, axis=0), self._directions.take(q, axis=0)
            if kind == BOX:
                center, axes, half = (
                    each.take(at, axis=0) for each in (table.center, table.axes, table.half)
                )
                distances, normals = rays.ray_boxes(*ray, center, axes, half)
                best = self._keep(q, table.rows.take(at), distances, normals)
                self._name_box_triangles(q[best], table, at[best])
            elif kind == CAPSULE:
                self._keep(q, table.rows[at], *rays.ray_capsules(*ray, table.ends[at], table.radius[at]))
            elif kind == MESH:
                self._test_meshes(table, q, at)
            else:
                self._test_singly(q, table.rows[at])

    def _keep(self, queries: Array, rows: Array, distances: Array, normals: Array) -> Array:
        """Record the hits that are the nearest so far, and return their places."""
        best = np.flatnonzero(distances <= self._limits.take(queries))
        best = best.take(least_of_each(queries.take(best), distances.take(best)))
        q = queries.take(best)
        self._limits[q], self._normals[q], self._rows[q] = distances[best], normals[best], rows[best]
        self._triangles[q] = -1
        return best

    def _name_box_triangles(self, q: Array, table: Volumes, at: Array) -> None:
        """As `convex._box_triangle` does for one."""
        axes = table.axes.take(at, axis=0)
        points = self._origins[q] + self._directions[q] * self._limits[q, None] - table.center[at]
        x, y, z = (np.einsum("nij,nj->ni", axes, points) / np.maximum(table.half[at], 1e-30)).T
        axis = np.abs(np.einsum("nij,nj->ni", axes, self._normals[q])).argmax(axis=1)
        across = [
            np.where(x > 0, 4 + (z < y), 6 + (y + z > 0)),
            np.where(y > 0, 8 + (z < x), 10 + (x + z > 0)),
            np.where(z > 0, 0 + (x + y > 0), 2 + (x < y)),
        ]
        self._triangles[q] = np.where(self._index.records[table.rows[at], 8] > 0, np.choose(axis, across), -1)

    def _test_meshes(self, table: Volumes, queries: Array, found: Array) -> None:
        """All the rays at entities of one mesh go down its tree together."""
        left = np.zeros(len(found), bool)
        for tree, these, inverse in by_mesh(self._index, table, found, left):
            q, at = queries[these], found[these]
            origins = np.einsum("ni,nij->nj", self._origins[q] - table.origin[at], inverse)
            directions = np.einsum("ni,nij->nj", self._directions[q], inverse)
            i, triangles, distances, normals = crossings(tree, origins, directions, self._limits[q])
            rows = table.rows[at[i]]
            best = self._keep(q[i], rows, distances, np.einsum("nij,nj->ni", inverse[i], normals))
            self._triangles[q[i[best]]] = np.where(
                self._index.records[rows[best], 8] > 0, triangles[best], -1
            )
        self._test_singly(queries[left], table.rows[found[left]])

    def _test_singly(self, queries: Array, rows: Array) -> None:
        origins, directions = self._origins[queries].tolist(), self._directions[queries].tolist()
        for q, row, origin, direction in zip(
            queries.tolist(), rows.tolist(), origins, directions, strict=True
        ):
            hit = self._index.collider(row).ray(*origin, *direction, self._limits.item(q))  # type: ignore[call-arg]
            if hit is not None:
                self._limits[q], self._normals[q], self._rows[q] = hit[0], hit[1:4], row
                self._triangles[q] = -1 if hit[4] is None else hit[4]


def overlapping(
    shapes: Volumes, single: Callable[[int], Collider], index: Index, wanted: Filter
) -> tuple[Array, Array]:
    """Each pair of a shape's number and the row of an entity that it touches. `single` gives one shape."""
    numbers, rows = [NO_ROWS], [NO_ROWS]
    for table, valid in index.tables():
        for first in range(0, len(shapes), CHUNK):
            a, b = table.tree.in_boxes(shapes.low[first : first + CHUNK], shapes.high[first : first + CHUNK])
            a, b = wanted(a + first, b, table, valid)
            touching = shapes.rows.take(a) != table.rows.take(b)
            kinds = np.maximum(shapes.kind.take(a), table.kind.take(b))
            convex = np.flatnonzero(touching & (kinds <= BOX))
            singly = touching & (kinds > BOX)
            if len(meshes := np.flatnonzero(singly & (kinds == MESH) & (shapes.kind.take(a) == CAPSULE))):
                own = a[meshes]
                pairs, faces, left = faces_near(index, table, b[meshes], shapes.low[own], shapes.high[own])
                touched = pairs[convex_contacts(shapes, own[pairs], faces, np.arange(len(pairs)))[0] >= 0]
                singly[meshes], touching[meshes] = left, False
                singly[meshes[touched]], touching[meshes[touched]] = False, True
            for at in np.flatnonzero(singly).tolist():
                touching[at] = sweeps.touch(single(a.item(at)), index.collider(table.rows.item(b[at])))
            touching[convex] = convex_contacts(shapes, a.take(convex), table, b.take(convex))[0] >= 0
            numbers.append(a[touching])
            rows.append(index.owners.take(table.rows.take(b[touching])))
    return np.concatenate(numbers), np.concatenate(rows)


def distinct_pairs(first: Array, second: Array) -> tuple[Array, Array]:
    """In order, and each once."""
    keys = np.sort(first.astype(np.int64) << 32 | second)
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return keys >> 32, keys & 0xFFFFFFFF
