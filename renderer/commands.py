"""Tables of draws whose ranges are worked out ahead, so that drawing them costs almost nothing."""

from __future__ import annotations

from collections.abc import Sequence
from operator import lt
from typing import Any

import numpy as np

from klieg.renderer.errors import DeviceError
from klieg.renderer.formats import Array
from klieg.renderer.layouts import UNLIMITED
from klieg.shaders.attributes import KnownAttributes


class DrawCommands(KnownAttributes):
    """A table for `Device.draw_many` that is checked and uploaded once, in stretches that each have a pass.

    Each row of `commands` is (count, instances, first, base_vertex, first_instance), and is copied.
    A stretch runs from one row number in `starts` up to the next.
    """

    def __init__(self, commands: Any, starts: Sequence[int] = (0,)) -> None:
        table = np.asarray(commands)
        if table.ndim != 2 or table.shape[1] != 5 or table.dtype.kind not in "iu" or not table.size:
            raise DeviceError(f"commands must have rows of five whole numbers, not the shape {table.shape}.")
        ends = [*starts[1:], len(table)]
        if not len(starts) or starts[0] != 0 or not all(map(lt, starts, ends)):
            raise DeviceError(f"starts must rise from 0 and stay below {len(table)}, unlike {starts!r}.")
        columns = np.ascontiguousarray(table.T, np.int64)
        lowest = columns.min(axis=1).tolist()
        if min(lowest) < 0 or columns.max() > UNLIMITED:
            raise DeviceError(f"The numbers in commands must lie between 0 and {UNLIMITED}.")
        count, instances, first, base_vertex, first_instance = columns
        self._table: Array = table.astype(np.uint32, order="C")
        vertices = np.add.reduceat(count * instances, starts).tolist()
        self._stretches = list(zip(starts, ends, vertices, strict=True))
        self._reach = [int(each.max()) for each in (first + count, first_instance + instances, base_vertex)]
        self._instances = int(instances.sum())
        # 0 if a row draws nothing; else what every count is a multiple of.
        self._divisor = int(np.gcd.reduce(count)) if lowest[0] and lowest[1] else 0

    def __len__(self) -> int:
        return len(self._table)

    def __getitem__(self, row: int) -> Array:
        command: Array = self._table[row]
        return command
