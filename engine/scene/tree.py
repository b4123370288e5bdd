"""A scene's rows as a tree: their transforms, their parents, and who must hear of an edit."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.rotation import Quaternion
from klieg.engine.core.maths.vector import Triple
from klieg.engine.scene.batches import Batches
from klieg.engine.scene.columns import EVERYTHING, MOVED, REGROUPED, RESHAPED, SHOWN, VISIBLE, Columns
from klieg.engine.scene.rows import NO_PARENT, UNKNOWN_ANGLES


class Tree(Columns):
    """Whoever writes a column marks the row in `dirty` and sets `changed`; `Store.sync` does the rest."""

    def __init__(self) -> None:
        super().__init__()
        self.batches = Batches()
        self.children: dict[int, dict[int, None]] = {}
        self.changed = False
        self.destroyed_count = 0
        self.any_mirrored = False
        # Local bounding spheres that replace the mesh's, for posed entities. NaN: none.
        self.posed_spheres: Array | None = None
        # Counts the edits that moved rows through arrays; `moved_at` says which.
        self.bulk_revision = 0
        self.watchers: list[set[int]] = []
        self.structure_watchers: list[set[int]] = []
        self._levels: list[Array] | None = None

    def watch(self) -> set[int]:
        """A set that gets each row whose own transform is edited singly. Its reader empties it."""
        self.watchers.append(rows := set[int]())
        return rows

    def watch_structure(self) -> set[int]:
        """Likewise for rows spawned, destroyed, reparented, shown, hidden, tagged or given a mesh."""
        self.structure_watchers.append(rows := set[int]())
        return rows

    def restructured(self, rows: Collection[int] | Array) -> None:
        for watcher in self.structure_watchers:
            watcher.update(rows.tolist() if isinstance(rows, np.ndarray) else rows)

    def mark(self, rows: Any, how: int) -> None:
        self.dirty[rows] |= how
        self.changed = True
        if self.watchers and how & (MOVED | RESHAPED):
            self.bulk_revision += 1
            self.moved_at[rows] = self.bulk_revision

    def mark_one(self, row: int, how: int) -> None:
        """For an edit that does not move the row."""
        self.dirty_cells[row] |= how
        self.changed = True

    def set_flag(self, rows: Any, flag: int, on: Any) -> None:
        self.flags[rows] = (self.flags[rows] & (0xFF ^ flag)) | np.where(on, flag, 0).astype(np.uint8)
        self.mark(rows, REGROUPED)

    def set_position(self, row: int, position: Triple) -> None:
        cells, at = self.position_cells, row * 3
        cells[at], cells[at + 1], cells[at + 2] = position
        self.dirty_cells[row] |= MOVED
        self.changed = True
        for watcher in self.watchers:
            watcher.add(row)

    def set_rotation(self, row: int, quaternion: Quaternion, angles: Triple | None) -> None:
        cells, at = self.quaternion_cells, row * 4
        cells[at], cells[at + 1], cells[at + 2], cells[at + 3] = quaternion
        cells, at = self.euler_cells, row * 3
        cells[at], cells[at + 1], cells[at + 2] = angles or UNKNOWN_ANGLES
        self.dirty_cells[row] |= RESHAPED
        self.changed = True
        for watcher in self.watchers:
            watcher.add(row)

    def set_scale(self, row: int, scale: Triple) -> None:
        cells, at = self.scale_cells, row * 3
        cells[at], cells[at + 1], cells[at + 2] = scale
        self.any_mirrored |= min(scale) < 0
        self.dirty_cells[row] |= RESHAPED
        self.changed = True
        for watcher in self.watchers:
            watcher.add(row)

    def posed_sphere_column(self) -> Array:
        known = np.zeros((0, 4), np.float32) if self.posed_spheres is None else self.posed_spheres
        missing = self.capacity - len(known)
        return np.concatenate((known, np.full((missing, 4), np.nan, np.float32))) if missing else known

    def subtree(self, rows: list[int]) -> list[int]:
        """The rows and all their descendants, parents first."""
        found = list(rows)
        for row in found:
            found.extend(self.children.get(row, ()))
        return found

    def levels(self) -> list[Array]:
        """The rows that have a parent, by depth."""
        if self._levels is None:
            rows = np.flatnonzero(self.depth[: self.extent])
            depths = self.depth[rows]
            ends = np.cumsum(np.bincount(depths)[1:-1])
            self._levels = np.split(rows[np.argsort(depths, kind="stable")], ends) if len(rows) else []
        return self._levels

    def adopt(self, parent: int, rows: list[int]) -> None:
        """Give a parent to rows that are new: visible roots without children."""
        self.children.setdefault(parent, {}).update(dict.fromkeys(rows))
        where: Any = rows[0] if len(rows) == 1 else rows
        self.parent[where] = parent
        self.depth[where] = self.depth_cells[parent] + 1
        if not self.flags_cells[parent] & SHOWN:
            self.set_flag(where, SHOWN, False)
        self._levels = None

    def reparent(self, row: int, parent: int) -> None:
        family = self.subtree([row])
        self._detach(row)
        if parent != NO_PARENT:
            self.children.setdefault(parent, {})[row] = None
        self.parent[row] = parent
        depth = 0 if parent == NO_PARENT else self.depth_cells[parent] + 1
        self.depth[family] += depth - self.depth_cells[row]
        self._levels = None
        self._show(family)

    def _detach(self, row: int) -> None:
        parent = self.parent_cells[row]
        siblings = self.children.get(parent)
        if siblings is not None:
            del siblings[row]
            if not siblings:
                del self.children[parent]
            self._levels = None

    def show(self, row: int, visible: bool) -> None:
        flags = self.flags_cells
        if visible != bool(flags[row] & VISIBLE):
            flags[row] ^= VISIBLE
            self._show(self.subtree([row]))

    def set_visible(self, rows: Array, visible: Any) -> None:
        self.set_flag(rows, VISIBLE, visible)
        if self.children:
            self._show(self.subtree(rows[np.argsort(self.depth[rows], kind="stable")].tolist()))
        else:
            self.set_flag(rows, SHOWN, visible)
            self.mark(rows, EVERYTHING)
            self.restructured(rows)

    def _show(self, parents_first: list[int]) -> None:
        flags, parents = self.flags_cells, self.parent_cells
        for row in parents_first:
            shown = flags[row] & VISIBLE and (parents[row] == NO_PARENT or flags[parents[row]] & SHOWN)
            flags[row] = flags[row] | SHOWN if shown else flags[row] & ~SHOWN
            self.dirty_cells[row] |= EVERYTHING
        self.changed = True
        self.restructured(parents_first)

    def retire(self, rows: list[int]) -> Array:
        """Make the handles of these rows and their descendants stale, and return all those rows."""
        for row in rows:
            self._detach(row)
        family = self.subtree(rows) if self.children else rows
        for row in family if self.children else ():
            if self.children.pop(row, None):
                self._levels = None
        retired = np.array(family, np.intp)
        self.generation[retired] += 1
        self.destroyed_count += len(retired)
        return retired
