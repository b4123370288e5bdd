"""Vertices and indices that are written again and again, in buffers that grow to fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.renderer import Device, IndexBuffer, VertexBuffer, VertexElement


class DynamicBuffer:
    """Vertices, instances or indices on the device. `RenderContext.vertices` and its like make one."""

    __slots__ = ("_buffer", "_count", "_device", "_kind", "_layout")

    def __init__(self, device: Device, kind: str, layout: Sequence[VertexElement] | None = None) -> None:
        self._device, self._kind, self._layout = device, kind, layout
        self._buffer: VertexBuffer | IndexBuffer | None = None
        self._count = 0

    @property
    def count(self) -> int:
        """How many were last written. A draw takes them all, unless it says otherwise."""
        return self._count

    def write(self, data: Any) -> None:
        """Replace all that it holds.

        Vertices and instances are a dict of arrays by semantic, or with a layout one array with a row each.
        """
        if self._kind == "indices":
            self._write_indices(np.ravel(data))
            return
        if isinstance(data, Mapping):
            count = len(next(iter(data.values()), ()))
        elif self._layout is None:
            raise SettingError("a buffer without a layout takes a dict of arrays by semantic")
        else:
            count = len(data)
        buffer = self._buffer
        if count and buffer is None:
            self._buffer = self._device.vertex_buffer(
                data, layout=self._layout, per_instance=self._kind == "instances", dynamic=True
            )
        elif count and buffer is not None:
            if count > buffer.count:
                buffer.resize(max(count, 2 * buffer.count))
            buffer.write(data)
        self._count = count

    def _write_indices(self, indices: Any) -> None:
        count, buffer = len(indices), self._buffer
        if count:
            if buffer is None:
                buffer = self._buffer = self._device.index_buffer(np.zeros(count, np.uint32), dynamic=True)
            elif count > buffer.count:
                buffer.resize(max(count, 2 * buffer.count))
            buffer.write(indices)
        self._count = count
