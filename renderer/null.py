"""The `null` plugin: checks and counts everything, keeps what is written or cleared, and draws nothing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from klieg.renderer.backend import (
    Attribute,
    Backend,
    BufferHandle,
    DeviceOptions,
    Handle,
    Outputs,
    QueryHandle,
    Rect,
    SurfaceHandle,
    TextureHandle,
    TextureShape,
)
from klieg.renderer.capabilities import FEATURES, DeviceInfo, Limits
from klieg.renderer.device import Device
from klieg.renderer.formats import Array, convert
from klieg.renderer.states import RenderState
from klieg.shaders.reflection import Program

__all__ = ["create"]


def create(options: DeviceOptions) -> Device:
    """The plugin's entry point. The device never has a window."""
    return Device(_NullBackend())


class _Counted(Handle):
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        backend.live_objects += 1

    def free(self) -> None:
        self._backend.live_objects -= 1


class _Buffer(_Counted, BufferHandle):
    def allocate(self, size: int, data: Array | bytes | None) -> None:
        self._data = bytearray(size) if data is None else bytearray(bytes(data))

    def write(self, offset: int, data: Array | bytes) -> None:
        raw = data if isinstance(data, bytes) else data.tobytes()
        self._data[offset : offset + len(raw)] = raw

    def read(self) -> bytes:
        return bytes(self._data)

    def streamed_primitives(self) -> int:
        return 0


class _Plane:
    """Texels that stay one broadcast value until part of them is written, so that a clear costs nothing."""

    def __init__(self, shape: tuple[int, ...], dtype: str) -> None:
        self.texels: Array = np.broadcast_to(np.zeros(shape[-1], dtype), shape)

    def store(self, region: tuple[slice, ...], values: Array) -> None:
        if values.ndim == 1 and self.texels[region].shape == self.texels.shape:
            self.texels = np.broadcast_to(values.astype(self.texels.dtype), self.texels.shape)
        else:
            if not self.texels.flags.writeable:
                self.texels = self.texels.copy()
            self.texels[region] = values


class _Texture(_Counted, TextureHandle):
    def __init__(self, backend: Backend, shape: TextureShape) -> None:
        super().__init__(backend)
        self.shape = shape
        format = shape.format
        self.levels = [
            _Plane((*reversed(shape.extent(level)), format.channels), format.dtype)
            for level in range(shape.levels)
        ]
        self.stencil = _Plane((*reversed(shape.extent(0)), 1), "u1")

    def write(self, level: int, origin: tuple[int, int, int], texels: Array) -> None:
        region = (
            slice(start, start + size) for start, size in zip(reversed(origin), texels.shape, strict=False)
        )
        self.levels[level].store(tuple(region), texels)

    def write_blocks(self, level: int, first_slice: int, slices: int, blocks: bytes) -> None:
        """Blocks are not decoded: they read as zeros."""

    def read(self, level: int) -> Array:
        return self.levels[level].texels.copy()

    def read_rect(self, layer: int, rect: Rect, stencil: bool = False) -> Array:
        plane = self.stencil if stencil else self.levels[0]
        return np.array(plane.texels[_region(layer, rect)][0])

    def copy_layer(self, layer: int, to: TextureHandle, to_layer: int) -> None:
        """Copies between equal sizes and formats; scaling and converting would be drawing."""
        assert isinstance(to, _Texture)
        if self.shape[1:4] == to.shape[1:4]:
            for source, destination in ((self.levels[0], to.levels[0]), (self.stencil, to.stencil)):
                texels = source.texels[layer]
                destination.store(_region(to_layer, None), texels if texels.flags.writeable else texels[0, 0])

    def generate_mips(self) -> None:
        """Filtering would be drawing."""


def _region(layer: int | None, rect: Rect | None) -> tuple[slice, ...]:
    layers = slice(None) if layer is None else slice(layer, layer + 1)
    if rect is None:
        return (layers,)
    x, y, width, height = rect
    return layers, slice(max(y, 0), max(y + height, 0)), slice(max(x, 0), max(x + width, 0))


class _Surface(_Counted, SurfaceHandle):
    def __init__(self, backend: Backend, colors: Sequence[Any], depth: Any, layer: int | None) -> None:
        super().__init__(backend)
        self._colors: Sequence[_Texture] = colors
        self._depth: _Texture = depth
        self._layer = layer

    def clear(
        self,
        colors: Sequence[Sequence[float] | None],
        depth: float | None,
        stencil: int | None,
        rect: Rect | None,
    ) -> None:
        region = _region(self._layer, rect)
        for texture, color in zip(self._colors, colors, strict=True):
            if color is not None:
                format = texture.shape.format
                value = np.array(color[: format.channels])
                if format.srgb:
                    linear = value[:3].clip(0, 1)
                    value[:3] = np.where(
                        linear < 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055
                    )
                texture.levels[0].store(region, convert(value, format))
        if depth is not None:
            self._depth.levels[0].store(region, np.array([depth]))
        if stencil is not None:
            self._depth.stencil.store(region, np.array([stencil]))


class _Query(_Counted, QueryHandle):
    def end(self) -> None:
        """There is nothing to measure."""

    def ready(self) -> bool:
        return True

    def results(self) -> dict[str, int]:
        return {}


class _NullBackend(Backend):
    name = "null"
    info = DeviceInfo("Klieg", "the null renderer", "1", software=True)
    limits = Limits()
    features = frozenset(FEATURES)

    def create_buffer(self, dynamic: bool) -> BufferHandle:
        return _Buffer(self)

    def create_texture(self, shape: TextureShape) -> TextureHandle:
        return _Texture(self, shape)

    def create_surface(
        self, colors: Sequence[TextureHandle], depth: TextureHandle | None, layer: int | None
    ) -> SurfaceHandle:
        return _Surface(self, colors, depth, layer)

    def create_program(self, program: Program, blocks: Sequence[str], label: str, outputs: Outputs) -> Handle:
        return _Counted(self)

    def create_layout(
        self, attributes: Sequence[Attribute], indices: BufferHandle | None, index_size: int
    ) -> Handle:
        return _Counted(self)

    def create_pipeline(
        self, state: RenderState, program: Program, rasterize: bool, outputs: Outputs
    ) -> RenderState:
        return state

    def begin_query(self, kind: str) -> QueryHandle:
        return _Query(self)

    def _ignore(self, *arguments: Any, **named: Any) -> None:
        """Nothing is drawn."""

    bind = draw = draw_many = draw_streamed = _ignore
    begin_stream_output = end_stream_output = present = flush = finish = close = _ignore
