"""Which colliders one kind of query sees, kept up to date as the scene changes, and as arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.collision.colliders import Changes, Colliders, View
from klieg.engine.gameplay.collision.forms import forms_of
from klieg.engine.gameplay.collision.volumes import RECORD_WIDTH, Volumes, record_of
from klieg.engine.scene.columns import ALIVE, SHOWN
from klieg.engine.scene.rows import NO_PARENT

MANY = 48  # rows edited at once, above which numpy is the quicker
NOBODY = -1
# A name, a type, the value of an empty row, and the shape of a row.
Column = tuple[str, Any, Any, tuple[int, ...]]


class Members(Changes):
    """`Index` adds what single queries need, through the methods that are empty here."""

    # A value for each of the scene's rows.
    owners: Array
    forms: Array
    records: Array
    _followed: Array  # a member, or at some time a member's ancestor
    _edited: Array  # since the last bulk query
    _outdated: Array  # since `_resting` was built
    _COLUMNS: tuple[Column, ...] = (
        ("owners", np.int32, NOBODY, ()),
        ("forms", object, None, ()),
        ("records", np.float64, 0, (RECORD_WIDTH,)),
        *((name, bool, False, ()) for name in ("_followed", "_edited", "_outdated")),
    )

    def __init__(self, colliders: Colliders, view: View) -> None:
        super().__init__(colliders.graph)
        self.colliders, self.view = colliders, view
        self._capacity = self._count = 0
        self._chains: dict[int, tuple[int, ...]] = {}  # of members that have parents
        self._below: dict[int, set[int]] = {}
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
            self._put_in(row, many)
        changed.clear()

    def _drop(self, row: int) -> None:
        self._take_out(row)
        for above in self._chains.pop(row, ())[1:]:
            self._below[above].remove(row)
            if not self._below[above]:
                del self._below[above]
        self._owner_cells[row], self.forms[row] = NOBODY, None
        self._edited_cells[row] = True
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
            self._followed[new] = True
            self._loosen(new)
            self._count += len(new)
        return others

    def _put_in(self, row: int, among_many: bool) -> None: ...

    def _take_out(self, row: int) -> None: ...

    def _loosen(self, rows: Array) -> None:
        """These members are new or have moved, and are too many to place one at a time."""

    def _move_few(self) -> None: ...

    def _move_many(self) -> None: ...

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
