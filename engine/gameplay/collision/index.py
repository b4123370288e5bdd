"""The colliders that one kind of query sees, kept up to date as the scene changes.

Single queries search a `Grid` of Python objects. Putting a collider there takes microseconds, which is too
long when thousands appear or move at once. Those stay *loose*, as rows of arrays, until a query comes near
them or enough queries have been made to pay for it. Bulk queries search trees of arrays.
"""

from __future__ import annotations

from operator import attrgetter
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.collision.colliders import Changes, Colliders, View
from klieg.engine.gameplay.collision.convex import Bounds, Collider
from klieg.engine.gameplay.collision.forms import Form, forms_of
from klieg.engine.gameplay.collision.grid import Grid, Ray
from klieg.engine.gameplay.collision.volumes import POSED, RECORD_WIDTH, Volumes, record_of
from klieg.engine.scene.columns import ALIVE, SHOWN
from klieg.engine.scene.rows import NO_PARENT

MANY = 48  # rows edited at once, above which numpy is the quicker
SETTLED_AT_ONCE = 256
# How many colliders can be put in the grid for the cost of one search of the loose ones.
_SETTLED_PER_SEARCH = 8
NOBODY = -1
_by_row = attrgetter("row")


class Listed:
    """A few colliders for one query, for which an index would not pay."""

    def __init__(self, colliders: Colliders, view: View) -> None:
        admitted = ((row, colliders.admit(row, view)) for row in sorted(set(colliders.candidates(view))))
        self._all = [colliders.place(row, each[1], each[0], each[2]) for row, each in admitted if each]

    def __len__(self) -> int:
        return len(self._all)

    def everything(self) -> list[Collider]:
        return self._all

    def in_box(self, bounds: Bounds) -> list[Collider]:
        return [
            collider
            for collider in self._all
            if all(
                collider.bounds[at] <= bounds[at + 3] and collider.bounds[at + 3] >= bounds[at]
                for at in (0, 1, 2)
            )
        ]

    def cast(self, ray: Ray) -> None:
        ray.test(self._all)


class Index(Changes):
    # A value for each of the scene's rows.
    owners: Array
    forms: Array
    records: Array
    _followed: Array  # a member, or at some time a member's ancestor
    _loose: Array
    _edited: Array  # since the last bulk query
    _outdated: Array  # since `_resting` was built
    _COLUMNS: tuple[tuple[str, Any, Any, tuple[int, ...]], ...] = (
        ("owners", np.int32, NOBODY, ()),
        ("forms", object, None, ()),
        ("records", np.float64, 0, (RECORD_WIDTH,)),
        *((name, bool, False, ()) for name in ("_followed", "_loose", "_edited", "_outdated")),
    )

    def __init__(self, colliders: Colliders, view: View) -> None:
        super().__init__(colliders.graph)
        self.colliders, self.view = colliders, view
        self.used = 0  # when, by its world's clock
        self._capacity = self._count = 0
        self._grid = Grid()
        self._placed: dict[int, Collider] = {}
        self._chains: dict[int, tuple[int, ...]] = {}  # of members that have parents
        self._below: dict[int, set[int]] = {}
        self._any_loose = False
        self._loose_spheres: tuple[Array, Array] | None = None
        self._searches_left = 0
        self._resting: Volumes | None = None
        self._moving: Volumes | None = None
        self._wasted = 0
        self.changed.update(colliders.candidates(view))
        self._grow()

    def __len__(self) -> int:
        return self._count

    def _grow(self) -> None:
        old, self._capacity = self._capacity, self._graph.capacity
        for name, kind, blank, width in self._COLUMNS:
            column = (
                np.zeros((self._capacity, *width), kind)
                if blank == 0
                else np.full(self._capacity, blank, kind)
            )
            if old:
                column[:old] = getattr(self, name)
            setattr(self, name, column)
        self._owner_cells: Any = self.owners.data
        self._followed_cells: Any = self._followed.data
        self._loose_cells: Any = self._loose.data
        self._edited_cells: Any = self._edited.data

    def catch_up(self) -> None:
        """Call after `Colliders.refresh` and before a query."""
        if self._capacity != self._graph.capacity:
            self._grow()
        if self.changed:
            self._readmit()
        moved = self.moved
        if self.bulk_revision != self._graph.bulk_revision or len(moved) > MANY:
            self._move_many()
        followed = self._followed_cells
        for row in moved:
            if followed[row]:
                self._move_few()
                break
        moved.clear()

    # Membership

    def _readmit(self) -> None:
        changed, many = self.changed, len(self.changed) > MANY
        self.moved -= changed
        for row in self._readmit_plain() if many else sorted(changed):
            if self._owner_cells[row] != NOBODY:
                self._drop(row)
            admitted = self.colliders.admit(row, self.view)
            if admitted is None:
                continue
            self._owner_cells[row], self.forms[row], chain = admitted
            self.records[row] = record_of(admitted[1])
            self._followed_cells[row] = self._edited_cells[row] = True
            self._count += 1
            if len(chain) > 1:
                self._chains[row] = chain
                for above in chain[1:]:
                    self._followed_cells[above] = True
                    self._below.setdefault(above, set()).add(row)
            if many:
                self._loose_cells[row] = self._any_loose = True
                self._loose_spheres = None
            else:
                self.collider(row)
        changed.clear()

    def _drop(self, row: int) -> None:
        if row in self._placed:
            self._grid.remove(self._placed.pop(row))
        for above in self._chains.pop(row, ())[1:]:
            self._below[above].remove(row)
            if not self._below[above]:
                del self._below[above]
        self._owner_cells[row], self.forms[row] = NOBODY, None
        self._loose_cells[row], self._edited_cells[row] = False, True
        self._count -= 1

    def _readmit_plain(self) -> list[int]:
        """`Colliders.admit` in bulk, for new rows that are only a mesh. Return the other rows."""
        colliders, graph, view = self.colliders, self._graph, self.view
        rows = np.sort(np.fromiter(self.changed, np.intp, len(self.changed)))
        special = np.zeros(self._capacity, bool)
        special[[*colliders.shapes, *colliders.not_solid, *colliders.bodies]] = True
        plain = (self.owners[rows] == NOBODY) & (graph.parent[rows] == NO_PARENT) & ~special[rows]
        plain &= (graph.batch[rows] != 0) & (graph.flags[rows] & (ALIVE | SHOWN) == ALIVE | SHOWN)
        new = rows[plain & (not view.bodies_only)]
        if view.selection is not None and len(new):
            new = new[view.selection.mask()[new]]
        batches, which = np.unique(graph.batch[new], return_inverse=True)
        forms, records = np.full(len(batches), None, object), np.zeros((len(batches), RECORD_WIDTH))
        for at, batch in enumerate(batches.tolist()):
            if (form := forms_of(graph.batches.pair(batch)[0])[not view.surfaces]) is not None:
                forms[at], records[at] = form, record_of(form)
        known = forms.astype(bool)[which]
        others, new, which = [*rows[~plain].tolist(), *new[~known].tolist()], new[known], which[known]
        if len(new):
            self.owners[new], self.forms[new], self.records[new] = new, forms[which], records[which]
            self._followed[new] = self._edited[new] = self._loose[new] = self._any_loose = True
            self._loose_spheres = None
            self._count += len(new)
        return others

    # Motion

    def _move_few(self) -> None:
        rows = {row for row in self.moved if self._owner_cells[row] != NOBODY}
        for row in self._below.keys() & self.moved if self._below else ():
            rows |= self._below[row]
        if len(rows) > MANY:
            self._loosen(np.fromiter(rows, np.intp, len(rows)))
            return
        for row in sorted(rows):
            if row in self._placed:
                self._grid.remove(self._placed.pop(row))
            self._edited_cells[row] = True
            self.collider(row)

    def _move_many(self) -> None:
        mask = self.moved_in_bulk()
        if self.moved:
            mask[np.fromiter(self.moved, np.intp, len(self.moved))] = True
            self.moved.clear()
        mask &= self._followed
        rows = np.flatnonzero(mask)
        if len(rows) <= MANY:
            self.moved.update(rows.tolist())
            return
        for level in self._graph.levels() if self._below else ():
            mask[level] |= mask[self._graph.parent[level]]
        self._loosen(np.flatnonzero(mask & (self.owners != NOBODY)))

    def _loosen(self, rows: Array) -> None:
        for row in rows[~self._loose[rows]].tolist():
            self._grid.remove(self._placed.pop(row))
        self._loose[rows] = self._edited[rows] = self._any_loose = True
        self._loose_spheres = None
        self._searches_left = len(rows) // _SETTLED_PER_SEARCH

    # Single queries

    def collider(self, row: int) -> Collider:
        """A member's collider, which is in the grid from now on."""
        collider = self._placed.get(row)
        if collider is None:
            form: Form = self.forms[row]
            collider = self.colliders.place(
                row, form, self._owner_cells[row], self._chains.get(row) or (row,)
            )
            self._placed[row], self._loose_cells[row] = collider, False
            self._grid.add(collider)
        return collider

    def everything(self) -> list[Collider]:
        return [self.collider(row) for row in np.flatnonzero(self.owners != NOBODY).tolist()]

    def in_box(self, bounds: Bounds) -> list[Collider]:
        """The colliders whose bounds overlap a box, by row."""
        if self._any_loose and (loose := self._search_loose()):
            rows, spheres = loose
            box = np.clip(bounds, -1e18, 1e18).astype(np.float32)[:, None]
            outside = np.maximum(box[:3] - spheres[:3], spheres[:3] - box[3:]).max(axis=0)
            self._settle(rows[outside <= spheres[3]])
        found = self._grid.in_box(bounds)
        if len(found) > 1:
            found.sort(key=_by_row)
        return found

    def cast(self, ray: Ray) -> None:
        if self._any_loose and (loose := self._search_loose()):
            rows, spheres = loose
            offsets, direction = spheres[:3] - np.array(ray.origin)[:, None], np.array(ray.direction)
            offsets -= direction[:, None] * np.clip(direction @ offsets, 0, ray.limit)
            self._settle(rows[np.einsum("in,in->n", offsets, offsets) <= spheres[3] * spheres[3]])
        self._grid.cast(ray)

    def _settle(self, rows: Array) -> None:
        for row in rows[self._loose[rows]].tolist():
            self.collider(row)

    def _search_loose(self) -> tuple[Array, Array] | None:
        """The loose rows, and spheres round them as (4, n)."""
        self._searches_left -= 1
        if self._loose_spheres is None:
            rows = np.flatnonzero(self._loose)
            self._loose_spheres = rows, self._spheres_round(rows)
        elif self._searches_left < 0:
            rows, spheres = self._loose_spheres
            self._settle(rows[:SETTLED_AT_ONCE])
            self._loose_spheres = rows[SETTLED_AT_ONCE:], spheres[:, SETTLED_AT_ONCE:]
        self._any_loose = len(self._loose_spheres[0]) > 0
        return self._loose_spheres if self._any_loose else None

    def _spheres_round(self, rows: Array) -> Array:
        graph = self._graph
        if graph.poses is not None:
            self.colliders.posed_spheres(rows[self.records[rows, 0] == POSED])
        graph.sync()
        spheres: Array = graph.spheres.take(rows, axis=1)
        # A box round a mesh reaches up to √3 times as far as the sphere round it.
        spheres[3] *= 1.75
        others = np.flatnonzero((self.records[rows, 8] == 0) | (spheres[3] < 0))
        if len(others):
            volumes = Volumes(self.colliders, rows[others], self.records[rows[others]])
            size = volumes.high - volumes.low
            spheres[:3, others] = volumes.center.T
            spheres[3, others] = np.sqrt(np.einsum("ni,ni->n", size, size)) / 2
        spheres[3] += 1e-4 + 1e-6 * np.abs(spheres[:3]).max(axis=0, initial=0)
        return spheres

    # Bulk queries

    def tables(self) -> list[tuple[Volumes, Array | None]]:
        """The members as arrays, each table with a mask of the entries that still hold, or None for all.

        What rests is in one table and what has moved in another, so a frame pays only for the second.
        """
        if self._resting is None or self._edited.any():
            members = self.owners != NOBODY
            self._outdated |= self._edited
            self._wasted += int(np.count_nonzero(self._outdated) - np.count_nonzero(self._edited))
            self._wasted += 0 if self._valid_share() > 0.5 else len(self._resting or ())
            if self._resting is None or self._wasted > 2 * self._count:
                self._outdated[:] = self._resting is not None and self._edited
                self._resting, self._wasted = self._table(members & ~self._outdated), 0
            self._moving = self._table(members & self._outdated)
            self._valid = ~self._outdated[self._resting.rows] if self._outdated.any() else None
            self._edited[:] = False
        return [each for each in ((self._resting, self._valid), (self._moving, None)) if each[0]]  # type: ignore[misc]

    def _valid_share(self) -> float:
        return 1 - float(self._outdated[self._resting.rows].mean()) if self._resting else 1.0

    def _table(self, mask: Array) -> Volumes:
        rows = np.flatnonzero(mask)
        return Volumes(self.colliders, rows, self.records.take(rows, axis=0))
