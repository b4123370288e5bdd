"""`Surroundings.separate` and `slide` for a whole group, where there are tests for arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.collision import sweeps
from klieg.engine.gameplay.collision.bulk import Filter
from klieg.engine.gameplay.collision.bulk_meshes import faces_near
from klieg.engine.gameplay.collision.forms import POINT, forms_of
from klieg.engine.gameplay.collision.narrow_phase import cross, dot, least_of_each
from klieg.engine.gameplay.collision.results import Bumps
from klieg.engine.gameplay.collision.selection import ignored_rows, key_of
from klieg.engine.gameplay.collision.volumes import (
    BOX,
    CAPSULE,
    MESH,
    RECORD_WIDTH,
    Faces,
    Volumes,
    convex_contacts,
    record_of,
)
from klieg.engine.gameplay.collision.world import World
from klieg.engine.scene.columns import MOVED
from klieg.engine.scene.rows import NO_PARENT

LONGEST = 4.0  # metres; a longer move has too many candidates, and goes by itself


def own_volumes(world: World, rows: Array) -> Volumes:
    """`Colliders.own_volume` for many."""
    colliders, graph = world.colliders, world.graph
    batches = graph.batch.take(rows)
    table = np.zeros((int(batches.max(initial=0)) + 1, RECORD_WIDTH))
    for batch in np.flatnonzero(np.bincount(batches)).tolist():
        table[batch] = record_of((batch and forms_of(graph.batches.pair(batch)[0]).volume) or POINT)
    records = table.take(batches, axis=0)
    if colliders.shapes or colliders.bodies or not batches.all():
        shapes = colliders.shapes
        forms = [shapes[row].form if row in shapes else colliders.own_volume(row) for row in rows.tolist()]
        _, first, which = np.unique(list(map(id, forms)), return_index=True, return_inverse=True)
        records = np.reshape([record_of(forms[at]) for at in first.tolist()], (-1, RECORD_WIDTH))[which]
    return Volumes(colliders, rows, records)


class MoveBatch:
    """Each mover meets the world as it stood before any of them moved."""

    def __init__(self, world: World, rows: Array, motions: Array, among: Any, ignore: Any) -> None:
        self._world, self._rows, self._motions, self._ignore = world, rows, motions, key_of(ignore)
        self._index = world.index(among, False)
        self._movers = movers = own_volumes(world, rows)
        self._slop = sweeps.SLOP + sweeps.SLOP_PER_METRE * np.sqrt(dot(movers.low, movers.low))
        self._offsets = np.zeros((len(rows), 3))
        self._normals, self._owners = np.zeros((len(rows), 3)), np.full(len(rows), -1)

        lengths = np.sqrt(dot(motions, motions))
        x, y, z = movers.half.T
        thin = np.minimum(np.minimum(x, y), z) < 4 * self._slop
        # Those that the arrays cannot finish start again by themselves.
        self._singly = lengths > LONGEST
        self._room = np.minimum(lengths, LONGEST) + movers.radius / 4
        low, high = movers.low - self._room[:, None], movers.high + self._room[:, None]
        wanted = Filter(world.graph, self._ignore, rows)
        self._pairs: list[tuple[Volumes | Faces, Array, Array]] = []
        for table, valid in self._index.tables():
            a, b = wanted(*table.tree.in_boxes(low, high), table, valid)
            if (meshes := table.kind.take(b) == MESH).any():
                own = a[meshes]
                pairs, faces, left = faces_near(self._index, table, b[meshes], low[own], high[own])
                near = own[pairs]
                self._singly[own[left]] = True
                self._singly[near[(movers.kind.take(near) != CAPSULE) | thin.take(near)]] = True
                self._pairs.append((faces, near, np.arange(len(near))))
                a, b = a[~meshes], b[~meshes]
            self._singly[a[(table.kind.take(b) > BOX) | (movers.kind.take(a) > BOX) | thin.take(a)]] = True
            self._pairs.append((table, a, b))
        self._lengths = lengths

    def move(self) -> tuple[Array, Array]:
        """Move them all. Return the normal and the row of the first thing that each bumped into."""
        self._separate()
        self._singly |= np.sqrt(dot(self._offsets, self._offsets)) + self._lengths > self._room
        self._slide()
        world, graph = self._world, self._world.graph
        for at in np.flatnonzero(self._singly).tolist():
            row, (x, y, z) = self._rows.item(at), self._motions[at].tolist()
            self._offsets[at], bumps = world.slide(
                row, (x, y, z), self._index, ignored_rows(graph, self._ignore, row)
            )
            self._normals[at], self._owners[at] = (
                (bumps[0].gap[1:4], bumps[0].collider.owner) if bumps else (0, -1)
            )
        nested = graph.parent.take(self._rows) != NO_PARENT
        roots = self._rows[~nested]
        graph.position[roots] += self._offsets[~nested]
        graph.mark(roots, MOVED)
        for row, (x, y, z) in zip(self._rows[nested].tolist(), self._offsets[nested].tolist(), strict=True):
            world.shift(row, (x, y, z))
        return self._normals, self._owners

    def _bump(self, movers: Array, normals: Array, rows: Array) -> None:
        first = self._owners[movers] < 0
        self._normals[movers[first]], self._owners[movers[first]] = (
            normals[first],
            self._index.owners[rows[first]],
        )

    def _pairs_of(self, active: Array) -> list[tuple[Volumes | Faces, Array, Array]]:
        chosen = ((table, a, b, np.flatnonzero(active.take(a))) for table, a, b in self._pairs)
        return [(table, a.take(these), b.take(these)) for table, a, b, these in chosen if len(these)]

    def _separate(self) -> None:
        active = ~self._singly
        for _ in range(sweeps.MOST_PUSHES):
            found = []
            for table, a, b in self._pairs_of(active):
                depths, normals = convex_contacts(self._movers, a, table, b, self._offsets.take(a, axis=0))
                deep = np.flatnonzero(depths > self._slop.take(a) / 2)
                found.append((a[deep], depths[deep], normals[deep], table.rows[b[deep]]))
            if not any(len(each[0]) for each in found):
                return
            a, depths, normals, rows = map(np.concatenate, zip(*found, strict=True))
            best = least_of_each(a, -depths)
            self._offsets[a[best]] += normals[best] * depths[best, None]
            self._bump(a[best], normals[best], rows[best])
            active = np.zeros(len(active), bool)
            active[a] = True

    def _slide(self) -> None:
        wanted, motions, active = self._motions.copy(), self._motions.copy(), ~self._singly
        last = np.zeros_like(motions)
        for _ in range(sweeps.MOST_SLIDES):
            found = [self._sweep(*pairs, motions) for pairs in self._pairs_of(active)]
            if not any(len(each[0]) for each in found):
                self._offsets += motions * active[:, None]
                return
            a, shares, depths, normals, rows = map(np.concatenate, zip(*found, strict=True))
            best = least_of_each(a, shares)
            a, shares, normals = a[best], shares[best], normals[best]
            travelled = active.astype(np.float64)
            travelled[a] = shares
            self._offsets += motions * travelled[:, None]
            self._offsets[a] += normals * np.minimum(depths[best], self._slop[a] * 1.5)[:, None]
            self._bump(a, normals, rows[best])
            wanted[a] *= 1 - shares[:, None]
            motions[a], last[a] = _along_surfaces(wanted[a], normals, last[a]), normals
            active = np.zeros(len(active), bool)
            active[a] = True

    def _sweep(self, table: Volumes | Faces, a: Array, b: Array, motions: Array) -> tuple[Array, ...]:
        """`sweeps.first_touch` for each pair. Returns the mover, share, depth, normal and row of each hit."""
        shares, hits = np.zeros(len(a)), []
        for step in range(sweeps.MOST_NEWTON_STEPS):
            motion, slop = motions.take(a, axis=0), self._slop.take(a)
            offsets = self._offsets.take(a, axis=0) + motion * shares[:, None]
            depths, normals = convex_contacts(self._movers, a, table, b, offsets)
            closing = -dot(normals, motion)
            closer = closing * (1 - shares) > slop / 256
            hit = closer & ((slop - depths <= slop / 16) | (step == sweeps.MOST_NEWTON_STEPS - 1))
            hits.append((a[hit], shares[hit], depths[hit], normals[hit], table.rows[b[hit]]))
            shares = shares + (slop - depths) / np.where(closer, closing, 1)
            going = np.flatnonzero(closer & ~hit & (shares < 1))
            if not len(going):
                break
            a, b, shares = a.take(going), b.take(going), shares.take(going)
        return tuple(map(np.concatenate, zip(*hits, strict=True)))


def _along_surfaces(wanted: Array, normals: Array, before: Array) -> Array:
    along = wanted - normals * np.minimum(dot(wanted, normals), 0)[:, None]
    crease = cross(normals, before)
    square = dot(crease, crease)
    in_crease = (dot(along, before) < 0) & (square > 1e-10)
    return np.where(
        in_crease[:, None], crease * (dot(wanted, crease) / np.maximum(square, 1e-10))[:, None], along
    )


def bumps_of(count: int, places: Array, normals: Array, owners: Array) -> Bumps:
    bumps = Bumps(np.zeros(count, bool), np.zeros((count, 3)), np.zeros(count, np.intp))
    bumps.hit[places], bumps.normals[places], bumps.ids[places] = owners >= 0, normals, owners + 1
    return bumps
