"""Constant buffers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.renderer.backend import BufferHandle
from klieg.renderer.errors import DeviceError, whole_number
from klieg.renderer.formats import numbers
from klieg.renderer.lifetime import Resource
from klieg.renderer.resources.vertices import raw_bytes
from klieg.shaders.attributes import KnownAttributes

if TYPE_CHECKING:
    from klieg.renderer.device import Device


class ConstantBuffer(KnownAttributes):
    """Bytes in Direct3D's constant layout. They are uploaded before a draw, and only if they changed."""

    size: int

    def __init__(self, device: Device, data: bytes | bytearray) -> None:
        self._device = device
        self._data = bytearray(data)
        self._dirty = True
        self._storage: Resource[BufferHandle] | None = None
        self.size = len(data)
        # A uniform block is a whole number of 16-byte registers.
        self._padding = bytes(-self.size % 16)

    def write(self, data: Any, offset: int = 0) -> None:
        """Copy in `data`, bytes or an array's memory, from the byte `offset` on.

        Lists and 64-bit arrays are stored as 32-bit numbers.
        """
        if isinstance(data, (list, tuple)):
            data = numbers(data, "The constants").astype(np.float32)
        if isinstance(data, np.ndarray):
            if data.dtype.itemsize == 8 and data.dtype.kind in "fiu":
                data = data.astype(f"{data.dtype.kind}4")
            raw = data.tobytes()
        else:
            raw = data if isinstance(data, bytes) else raw_bytes(data, "A constant buffer").tobytes()
        end = whole_number("offset", offset) + len(raw)
        if end > self.size:
            raise DeviceError(f"Bytes {offset} to {end - 1} do not fit a constant buffer of {self.size}.")
        if self._data[offset:end] != raw:
            self._data[offset:end] = raw
            self._dirty = True

    def read(self) -> bytes:
        """All its bytes."""
        return bytes(self._data)

    def release(self) -> None:
        """Free its GPU memory now. The values stay, and are uploaded again if a draw needs them."""
        if self._storage is not None:
            self._storage.release()
            self._storage = None

    def _handle(self) -> BufferHandle:
        if self._storage is None:
            self._storage = Resource(self._device, self._device._backend.create_buffer(dynamic=True))
            self._storage._handle.allocate(self.size + len(self._padding), None)
            self._dirty = True
        return self._storage._handle

    def _upload(self) -> None:
        self._handle().write(0, bytes(self._data) + self._padding)
        self.__dict__["_dirty"] = False  # This runs for each draw.
        counters = self._device.counters
        counters.uploaded_bytes += self.size
        counters.constant_uploads += 1

    def __repr__(self) -> str:
        return f"<ConstantBuffer of {self.size} bytes>"
