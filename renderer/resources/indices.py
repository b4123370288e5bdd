"""Index buffers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.renderer.backend import BufferHandle
from klieg.renderer.errors import DeviceError, whole_number
from klieg.renderer.formats import Array, numbers
from klieg.renderer.lifetime import Resource
from klieg.renderer.resources.vertices import check_buffer_size

if TYPE_CHECKING:
    from klieg.renderer.device import Device

_MOST_CACHED_RANGES = 1 << 16
# A last run beyond every real one lets a search always land on an element.
_NO_RUNS = np.array([2**63 - 1]), np.zeros(1, np.int64)


class IndexBuffer(Resource[BufferHandle]):
    """16- or 32-bit indices. In a strip, the type's largest value (or -1) cuts the strip."""

    count: int
    _highest: int

    def __init__(self, device: Device, data: Any, dynamic: bool) -> None:
        array = numbers(data, "The indices")
        self._dtype = np.dtype(np.uint16 if array.dtype.itemsize <= 2 else np.uint32)
        self._cut = (1 << 8 * self._dtype.itemsize) - 1
        indices = self._convert(array)
        super().__init__(device, device._backend.create_buffer(dynamic))
        self._handle.allocate(indices.nbytes, indices)
        self._keep(indices.copy())
        device.counters.uploaded_bytes += indices.nbytes

    def write(self, data: Any, first: int = 0) -> None:
        """Replace the indices from `first` on with those of the array `data`."""
        self._check()
        indices = self._convert(numbers(data, "The indices"))
        last = whole_number("first", first) + len(indices)
        if last > self.count:
            raise DeviceError(
                f"Indices {first} to {last - 1} do not fit a buffer of {self.count}; resize it first."
            )
        if len(indices):
            self._handle.write(int(first) * self._dtype.itemsize, indices)
            self._copy[first:last] = indices
            self._highest = max(self._highest, int(indices.max()))
            self._ranges.clear()
            for strip, (runs, highest) in self._known_runs.items():
                starts = runs >> 32
                apart = (starts >= last) | (starts + (runs & 0xFFFFFFFF) <= first)
                self._known_runs[strip] = runs[apart], highest[apart]
            self._device.counters.uploaded_bytes += indices.nbytes

    def resize(self, count: int) -> None:
        """Make room for `count` indices, all zero."""
        self._check()
        size = whole_number("count", count) * self._dtype.itemsize
        check_buffer_size(size)
        self._handle.allocate(size, None)
        self._keep(np.zeros(count, self._dtype))

    def read(self) -> Array:
        """The indices."""
        self._check()
        return self._copy.copy()

    def _keep(self, indices: Array) -> None:
        # OpenGL may crash on an index past the vertices, so draws are checked against this copy.
        self._copy = indices
        self.count = len(indices)
        self._highest = int(indices.max(initial=0))
        self._ranges: dict[tuple[int, int, bool], tuple[int, int]] = {}
        #: For lists and for strips: sorted runs as `first << 32 | count`, and the highest index of each.
        self._known_runs: dict[bool, tuple[Array, Array]] = {}

    def _range(self, first: int, count: int, strip: bool) -> tuple[int, int]:
        """The lowest and highest vertex that a run of indices uses."""
        found = self._ranges.get((first, count, strip))
        if found is None:
            used = self._copy[first : first + count]
            if strip:
                used = used[used != self._cut]
            if len(self._ranges) > _MOST_CACHED_RANGES:
                self._ranges.clear()
            found = (int(used.min()), int(used.max())) if len(used) else (0, 0)
            self._ranges[first, count, strip] = found
        return found

    def _highest_of(self, first: Array, count: Array, strip: bool) -> Array:
        """The highest vertex of many runs at once. Only runs never seen before cost a Python step each."""
        wanted = first << 32 | count
        runs, highest = self._known_runs.get(strip, _NO_RUNS)
        places = runs.searchsorted(wanted)
        missing = runs[places] != wanted
        if missing.any():
            if len(runs) > _MOST_CACHED_RANGES:
                (runs, highest), missing = _NO_RUNS, wanted >= 0
            new = np.unique(wanted[missing])
            found = [self._range(run >> 32, run & 0xFFFFFFFF, strip)[1] for run in new.tolist()]
            at = runs.searchsorted(new)
            runs, highest = self._known_runs[strip] = np.insert(runs, at, new), np.insert(highest, at, found)
            places = runs.searchsorted(wanted)
        result: Array = highest[places]
        return result

    def _convert(self, array: Array) -> Array:
        if array.size and array.dtype != self._dtype:
            if array.dtype.kind not in "iu":
                raise DeviceError(f"Indices must be whole numbers, not {array.dtype}.")
            if int(array.min()) < -1 or int(array.max()) > self._cut:
                raise DeviceError(f"Indices from {array.min()} to {array.max()} do not fit {self._dtype}.")
        return np.ascontiguousarray(array.astype(self._dtype, copy=False)).reshape(-1)

    def __repr__(self) -> str:
        return f"<IndexBuffer of {self.count} {self._dtype}>"
