"""The numpy columns in which a scene keeps its entities, a row each."""

from __future__ import annotations

from array import array
from typing import Any

import numpy as np

from klieg.engine.core.errors import SceneError
from klieg.engine.core.maths.arrays import Array
from klieg.engine.scene.rows import NO_PARENT as NO_PARENT
from klieg.engine.scene.rows import Rows

# flags
ALIVE = 1
VISIBLE = 2
SHOWN = 4  # Visible, and so are all its ancestors.
CASTS_SHADOWS = 8
OWN_COLOR = 16
MIRRORED = 32
TRANSLUCENT = 64
NEW_FLAGS = ALIVE | VISIBLE | SHOWN | CASTS_SHADOWS

# dirty
MOVED = 1  # Only the translation changed.
RESHAPED = 2  # The rotation, scale, parent or bounds changed.
REGROUPED = 4  # The entity may belong to other draw calls.
REPAINTED = 8  # Its instance record changed in some other way.
EVERYTHING = MOVED | RESHAPED | REGROUPED

# An instance record is 16 words, sent to the GPU as they are: the world matrix's three columns,
# the tint (four half floats), the identity word and the pose word.
RECORD_WORDS = 16
TINT_WORD = 12
IDENTITY_WORD = 14
POSE_WORD = 15
# The identity word: the entity's id, which view of a shared pass it is drawn in, and a flag.
ID_MASK = (1 << 27) - 1
VIEW_SHIFT = 27
NO_SHADOWS_RECEIVED = 1 << 31

# name: (type, width, value in an unused row)
_LAYOUT: dict[str, tuple[Any, int, Any]] = {
    "position": (np.float32, 3, 0),
    "quaternion": (np.float32, 4, (0, 0, 0, 1)),
    "scale": (np.float32, 3, 1),
    # The angles as last given, so that adding to one runs past 90 degrees. NaN: derive from the quaternion.
    "euler": (np.float32, 3, 0),
    "records": (np.float32, RECORD_WORDS, 0),
    "sphere_offset": (np.float32, 3, 0),
    "parent": (np.int32, 0, NO_PARENT),
    "depth": (np.int32, 0, 0),
    "batch": (np.int32, 0, 0),
    "material_serial": (np.int64, 0, 0),
    "flags": (np.uint8, 0, 0),
    "layer": (np.uint8, 0, 0),
}
_KEPT_WHEN_FREED: dict[str, tuple[Any, int, Any]] = {
    "generation": (np.uint32, 0, 0),
    "dirty": (np.uint8, 0, 0),
    # The `bulk_revision` of the last edit of many rows that moved this one.
    "moved_at": (np.uint32, 0, 0),
}


class Columns(Rows):
    """Rows and their reuse. Each `<column>_cells` is a flat memoryview: far quicker for one value."""

    position: Array
    quaternion: Array
    scale: Array
    euler: Array
    records: Array
    sphere_offset: Array
    parent: Array
    depth: Array
    batch: Array
    material_serial: Array
    flags: Array
    layer: Array
    generation: Array
    dirty: Array
    moved_at: Array
    depth_cells: Any
    batch_cells: Any
    material_serial_cells: Any
    layer_cells: Any
    dirty_cells: Any

    def __init__(self) -> None:
        self.capacity = 0
        # Rows from here on have never been used.
        self.extent = 0
        self.free_rows = array("i")
        # World bounding spheres: a row each for x, y, z and radius, which is -inf for what is not drawn.
        self.spheres: Array = np.zeros((4, 0), np.float32)
        self.materials: list[Any] = []
        # Each row's Entity, once something has asked for it.
        self.handles: list[Any] = []
        self._grow(256)

    @property
    def count(self) -> int:
        return self.extent - len(self.free_rows)

    def take_row(self) -> int:
        if self.free_rows:
            return self.free_rows.pop()
        row = self.extent
        if row == self.capacity:
            self._grow(row * 2)
        self.extent = row + 1
        return row

    def take_rows(self, count: int) -> Array:
        """Ascending rows: freed ones first, so that the columns do not grow for ever."""
        reused = min(count, len(self.free_rows))
        end = self.extent + count - reused
        if end > self.capacity:
            self._grow(max(end + end // 16, self.capacity * 3 // 2))
        first_reused = len(self.free_rows) - reused
        rows = np.concatenate((np.sort(self.free_rows[first_reused:]), np.arange(self.extent, end)))
        del self.free_rows[first_reused:]
        self.extent = end
        return rows

    def give_back(self, rows: Array) -> None:
        """Make rows ready for the next spawn, which then writes only what differs from the defaults."""
        for name, (_, _, default) in _LAYOUT.items():
            getattr(self, name)[rows] = default
        self.words[rows, IDENTITY_WORD] = rows + 1
        self.spheres[3, rows] = -np.inf
        for row in rows.tolist():
            self.materials[row] = self.handles[row] = None
        self.free_rows.frombytes(rows[::-1].astype(np.intc).tobytes())

    def give_back_one(self, row: int) -> None:
        """The same for one row, several times quicker."""
        for cells, width, blank in self._blanks:
            cells[row * width : (row + 1) * width] = blank
        self.word_cells[row * RECORD_WORDS + IDENTITY_WORD] = row + 1
        self.spheres[3, row] = -np.inf
        self.materials[row] = self.handles[row] = None
        self.free_rows.append(row)

    def _grow(self, capacity: int) -> None:
        if capacity > ID_MASK:
            raise SceneError(f"a scene holds at most {ID_MASK:,} entities")
        old = self.capacity
        for name, (dtype, width, default) in (_LAYOUT | _KEPT_WHEN_FREED).items():
            column = np.zeros((capacity, width) if width else capacity, dtype)
            if default:
                column[old:] = default
            if old:
                column[:old] = getattr(self, name)
            setattr(self, name, column)
            setattr(self, f"{name}_cells", column.reshape(-1).data)
        self.words: Array = self.records.view(np.uint32)
        self.word_cells: Any = self.words.reshape(-1).data
        self._blanks = [
            (getattr(self, f"{name}_cells"), width or 1, np.full(width or 1, default, dtype).data)
            for name, (dtype, width, default) in _LAYOUT.items()
        ]
        self.words[old:, IDENTITY_WORD] = np.arange(old + 1, capacity + 1)
        self.tints: Array = self.records.view(np.uint64)[:, TINT_WORD // 2]
        self.tint_cells: Any = self.tints.data
        # world[row] @ (x, y, z, 1) is the point in world space.
        self.world: Array = self.records.reshape(capacity, 4, 4)[:, :3]
        spheres = np.zeros((4, capacity), np.float32)
        spheres[3] = -np.inf
        spheres[:, :old] = self.spheres
        self.spheres = spheres
        self.materials.extend([None] * (capacity - old))
        self.handles.extend([None] * (capacity - old))
        self.capacity = capacity


def as_slice(rows: Array) -> Array | slice:
    """Ascending, distinct rows as a slice if they have no gaps: numpy copies those many times faster."""
    if len(rows) and rows[-1] - rows[0] + 1 == len(rows):
        return slice(int(rows[0]), int(rows[-1]) + 1)
    return rows
