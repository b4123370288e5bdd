"""Instance records on the device, in runs that share a key."""

from __future__ import annotations

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.scene.columns import IDENTITY_WORD, VIEW_SHIFT
from klieg.engine.scene.store import Store
from klieg.renderer import Device, VertexElement

# The record that scene/columns.py describes, and KliegInstance in instancing.fxh.
INSTANCE_LAYOUT = (
    *(VertexElement(f"WORLD{column}", "rgba32f") for column in range(3)),
    VertexElement("INSTANCE_COLOR", "rgba16f"),
    VertexElement("INSTANCE_IDENTITY", "r32ui"),
    VertexElement("INSTANCE_POSE", "r32ui"),
)
_UPLOAD_ROWS = 16384
# Sending the unchanged records between two changed ones is cheaper than a second upload up to this many.
_BRIDGED_GAP = 128
_MOST_PATCHED_RUNS = 32


def sorted_by_key(keys: Array) -> Array | None:
    """A stable order, or None if the keys are in order already."""
    if (keys[1:] >= keys[:-1]).all():
        return None
    # numpy sorts 16-bit numbers by radix, in linear time.
    return np.argsort(keys.astype(np.uint16) if keys.max() < 1 << 16 else keys, kind="stable")


class Instances:
    """Slot `i` of `buffer` holds scene row `rows[i]`. Run `r` fills `counts[r]` slots from `firsts[r]`."""

    def __init__(self, device: Device, store: Store) -> None:
        self._store = store
        self.buffer = device.vertex_buffer(layout=INSTANCE_LAYOUT, count=16, per_instance=True, dynamic=True)
        self.arrange(np.zeros(0, np.intp), np.zeros(0, np.int32))

    def arrange(
        self, rows: Array, keys: Array, views: Array | None = None, layers: Array | None = None
    ) -> None:
        """Lay out rows in the given order.

        `views` numbers the view of each, for a shared pass. No run holds rows that differ in `layers`.
        """
        count = self.count = self._end = len(rows)
        if not count <= self.buffer.count <= 4 * count + 4096:
            self.buffer.resize(count + min(count // 2, count // 16 + 2048) + 16)
        self.rows = np.zeros(self.buffer.count, np.int32)
        self.rows[:count] = rows
        self._in_row_order = views is None and count > 64 and bool((np.diff(self.rows[:count]) == 1).all())
        self._views = None if views is None else views.astype(np.uint32) << VIEW_SHIFT
        self._slots: Array | None = None
        differs = keys[1:] != keys[:-1]
        if layers is not None:
            differs |= layers[1:] != layers[:-1]
        edges = np.concatenate(([0], np.flatnonzero(differs) + 1, [count])) if count else np.zeros(1, int)
        self.firsts, self.counts = edges[:-1], edges[1:] - edges[:-1]
        self.keys = keys[self.firsts]
        self._capacities = self.counts.copy()
        self.upload()

    def upload(self, start: int = 0, end: int | None = None) -> None:
        records, end = self._store.records, self._end if end is None else end
        if self._in_row_order:
            self.buffer.write(records[self.rows[0] + start : self.rows[0] + end], start)
            return
        for first in range(start, end, _UPLOAD_ROWS):
            slots = slice(first, min(first + _UPLOAD_ROWS, end))
            gathered = records.take(self.rows[slots], axis=0)
            if self._views is not None:
                gathered.view(np.uint32)[:, IDENTITY_WORD] |= self._views[slots]
            self.buffer.write(gathered, first)

    def patch(self, rows: Array, old_keys: Array, new_keys: Array) -> bool:
        """Follow the change of a few rows without touching the rest. False: `arrange` must be called."""
        regrouped = old_keys != new_keys
        leaving, entering = regrouped & (old_keys >= 0), regrouped & (new_keys >= 0)
        slots = self._slot_of_each_row()
        runs = np.searchsorted(self.firsts, slots[rows[leaving]], side="right") - 1
        left_runs, entered_keys = np.unique(runs), np.unique(new_keys[entering])
        if len(left_runs) + len(entered_keys) > _MOST_PATCHED_RUNS:
            return False
        self._in_row_order &= not regrouped.any()
        touched = [self._take_out(slots, rows[leaving][runs == run], run) for run in left_runs.tolist()]
        for key in entered_keys.tolist():
            if not self._put_in(slots, rows[entering & (new_keys == key)], key):
                return False
        self.count = int(self.counts.sum())
        stale = np.unique(np.concatenate((slots[rows[new_keys >= 0]], *touched)))
        if len(stale):
            gaps = np.flatnonzero(np.diff(stale) > _BRIDGED_GAP)
            starts, lasts = stale[np.append(0, gaps + 1)], stale[np.append(gaps, -1)]
            for start, last in zip(starts.tolist(), lasts.tolist(), strict=True):
                self.upload(start, last + 1)
        return True

    def _slot_of_each_row(self) -> Array:
        if self._slots is None:
            self._slots = np.zeros(self._store.capacity, np.int32)
            self._slots[self.rows[: self._end]] = np.arange(self._end)
        elif len(self._slots) < self._store.capacity:
            self._slots = np.pad(self._slots, (0, self._store.capacity - len(self._slots)))
        return self._slots

    def _take_out(self, slots: Array, rows: Array, run: int) -> Array:
        """Close the gaps with the run's last instances, and return the slots that they moved to."""
        gone = slots[rows]
        self.counts[run] -= len(gone)
        end = self.firsts[run] + self.counts[run]
        stays = np.ones(len(gone), bool)
        stays[gone[gone >= end] - end] = False
        holes: Array = gone[gone < end]
        self.rows[holes] = self.rows[end : end + len(gone)][stays]
        slots[self.rows[holes]] = holes
        return holes

    def _put_in(self, slots: Array, rows: Array, key: int) -> bool:
        for run in np.flatnonzero((self.keys == key) & (self.counts < self._capacities)).tolist():
            room = self._capacities[run] - self.counts[run]
            self._append(slots, rows[:room], run)
            rows = rows[room:]
        if len(rows):
            capacity = min(2 * len(rows) + 16, self.buffer.count - self._end)
            if capacity < len(rows):
                return False
            if not len(self.keys) or self.keys[-1] != key:
                self.keys, self.firsts = np.append(self.keys, key), np.append(self.firsts, self._end)
                self.counts, self._capacities = np.append(self.counts, 0), np.append(self._capacities, 0)
            self._capacities[-1] += capacity
            self._end += capacity
            self._append(slots, rows, -1)
        return True

    def _append(self, slots: Array, rows: Array, run: int) -> None:
        start = self.firsts[run] + self.counts[run]
        self.rows[start : start + len(rows)] = rows
        slots[rows] = np.arange(start, start + len(rows))
        self.counts[run] += len(rows)
