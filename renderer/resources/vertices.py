"""Vertex declarations and vertex buffers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from klieg.renderer.backend import BufferHandle
from klieg.renderer.errors import DeviceError, check_choice, whole_number
from klieg.renderer.formats import VERTEX_FORMATS, Array, convert, format_of, numbers
from klieg.renderer.lifetime import Resource
from klieg.shaders.errors import did_you_mean

if TYPE_CHECKING:
    from klieg.renderer.device import Device

_LARGEST_STRIDE = 2048
_LARGEST_BUFFER = 2**31 - 1


class VertexElement(NamedTuple):
    """One field of a vertex. With no `offset` it follows the field before it, aligned as in Direct3D.

    `semantic` is the shader's name for it, such as "TEXCOORD1", and `format` how it is stored.
    """

    semantic: str
    format: str
    offset: int | None = None


def split_semantic(semantic: str) -> tuple[str, int]:
    """ "TexCoord1" as ("TEXCOORD", 1)."""
    if not isinstance(semantic, str) or not semantic.isidentifier():
        raise DeviceError(f"A semantic is a name such as 'POSITION' or 'TEXCOORD1', not {semantic!r}.")
    name = semantic.rstrip("0123456789")
    index = int(semantic[len(name) :] or 0)
    name = name.upper()
    return ("POSITION" if name == "SV_POSITION" else name), index


def _place(layout: Sequence[VertexElement], stride: int | None) -> tuple[tuple[VertexElement, ...], int]:
    """The layout with every offset filled in, and its stride."""
    placed = []
    position = end = 0
    widest = 1
    for element in layout:
        if not isinstance(element, tuple) or len(element) not in (2, 3):
            raise DeviceError(f"A layout is a list of VertexElement, and {element!r} is not one.")
        semantic, name, offset = VertexElement(*element)
        check_choice("vertex format", name, VERTEX_FORMATS)
        format = VERTEX_FORMATS[name]
        alignment = format.size if format.size < 3 else 4
        widest = max(widest, alignment)
        if offset is None:
            offset = position + -position % alignment
        elif whole_number(f"The offset of {semantic}", offset) % np.dtype(format.dtype).itemsize:
            raise DeviceError(f"The offset of {semantic}, {offset}, is not aligned for format {name}.")
        placed.append(VertexElement(semantic, name, int(offset)))
        position = offset + format.size
        end = max(end, position)
    if not placed:
        raise DeviceError("A vertex buffer needs at least one element.")
    stride = end + -end % widest if stride is None else whole_number("stride", stride, end)
    if stride > _LARGEST_STRIDE:
        raise DeviceError(f"A vertex takes at most {_LARGEST_STRIDE} bytes, not {stride}.")
    return tuple(placed), stride


def _columns(data: Mapping[str, Any]) -> dict[str, Array]:
    """Arrays of shape (vertices, components). A matrix for each vertex takes consecutive indices."""
    columns = {}
    for semantic, values in data.items():
        name, index = split_semantic(semantic)
        array = numbers(values, f"The data for {semantic}")
        if array.ndim == 3:
            columns.update({f"{name}{index + row}": array[:, row] for row in range(array.shape[1])})
        elif array.ndim == 1:
            columns[semantic] = array[:, None]
        elif array.ndim == 2 and 1 <= array.shape[1] <= 4:
            columns[semantic] = array
        else:
            raise DeviceError(
                f"The data for {semantic} has shape {array.shape}. It needs a row of 1 to 4 numbers, "
                "or a matrix, for each vertex."
            )
    if len({len(array) for array in columns.values()}) > 1:
        lengths = ", ".join(f"{semantic} has {len(array)}" for semantic, array in columns.items())
        raise DeviceError(f"The arrays of one vertex buffer must be equally long: {lengths}.")
    return columns


def _element_for(semantic: str, array: Array) -> VertexElement:
    format = format_of(array.dtype, array.shape[1])
    name = format.name
    if format.number in ("unorm", "snorm") and split_semantic(semantic)[0] == "BLENDINDICES":
        name = name.removesuffix("_snorm") + ("ui" if format.number == "unorm" else "i")
    elif format.number == "int" and array.size and array.max() >= 2**31:
        name = name.replace("32i", "32ui")
    return VertexElement(semantic, name)


def raw_bytes(data: Any, what: str) -> Array:
    """The memory of an array or a bytes-like object, as a flat array of uint8."""
    if isinstance(data, np.ndarray) and not data.dtype.hasobject:
        return np.ascontiguousarray(data).reshape(-1).view(np.uint8)
    if isinstance(data, (bytes, bytearray, memoryview)):
        return np.frombuffer(bytes(data), np.uint8)
    raise DeviceError(f"{what} takes bytes or a numpy array, not {type(data).__name__}.")


def check_buffer_size(size: int) -> None:
    if size > _LARGEST_BUFFER:
        raise DeviceError(f"A buffer holds less than 2 GiB; this one needs {size:,} bytes.")


class VertexBuffer(Resource[BufferHandle]):
    """Interleaved vertices, or per-instance data. Make one with `Device.vertex_buffer`."""

    count: int
    stride: int
    layout: tuple[VertexElement, ...]
    """The elements, with their offsets filled in."""
    per_instance: bool
    step_rate: int

    def __init__(
        self,
        device: Device,
        data: Any,
        layout: Sequence[VertexElement] | None,
        stride: int | None,
        count: int | None,
        per_instance: bool,
        step_rate: int,
        dynamic: bool,
    ) -> None:
        if layout is None:
            if not isinstance(data, Mapping):
                raise DeviceError("Give vertex_buffer a dict of arrays by semantic, or a layout.")
            layout = [_element_for(semantic, array) for semantic, array in _columns(data).items()]
        self.layout, self.stride = _place(layout, stride)
        self.per_instance = bool(per_instance)
        self.step_rate = whole_number("step_rate", step_rate, 1)
        self._elements = {split_semantic(element.semantic): element for element in self.layout}
        if len(self._elements) < len(self.layout):
            raise DeviceError(f"A semantic appears twice among {[item.semantic for item in self.layout]}.")
        self._all_floats = all(element.format.endswith("32f") for element in self.layout)
        #: Vertices in each primitive that stream output wrote here; 0 when the contents came from Python.
        self._streamed = 0

        if data is None and count is None:
            raise DeviceError("A vertex buffer without data needs a count.")
        raw = np.empty(0, np.uint8) if data is None else self._pack(data, None)
        given = len(raw) // self.stride
        self.count = given if count is None else whole_number("count", count, given)
        check_buffer_size(self.count * self.stride)
        super().__init__(device, device._backend.create_buffer(dynamic))
        self._handle.allocate(self.count * self.stride, raw if given == self.count else None)
        if 0 < given < self.count:
            self._handle.write(0, raw)
        device.counters.uploaded_bytes += len(raw)

    def write(self, data: Any, first: int = 0) -> None:
        """Replace vertices from `first` on with `data`: bytes, an interleaved array, or a dict of arrays."""
        self._check()
        first = whole_number("first", first)
        raw = self._pack(data, first)
        last = first + len(raw) // self.stride
        if last > self.count:
            raise DeviceError(
                f"Vertices {first} to {last - 1} do not fit a buffer of {self.count}; resize it first."
            )
        if len(raw):
            self._handle.write(first * self.stride, raw)
        self._streamed = 0
        self._device.counters.uploaded_bytes += len(raw)

    def resize(self, count: int) -> None:
        """Make room for `count` vertices, all zero."""
        self._check()
        check_buffer_size(whole_number("count", count) * self.stride)
        self.count = int(count)
        self._handle.allocate(self.count * self.stride, None)
        self._streamed = 0
        self._device._layouts.forget(self._handle)

    @property
    def filled(self) -> int:
        """How many vertices stream output last wrote (this waits for the GPU); otherwise `count`."""
        self._check()
        return self._handle.streamed_primitives() * self._streamed if self._streamed else self.count

    def read(self) -> dict[str, Array]:
        """The `filled` vertices as stored, an array of shape (vertices, components) for each semantic."""
        filled = self.filled
        raw = self._read_bytes()
        return {element.semantic: self._field(raw, element)[:filled].copy() for element in self.layout}

    def _read_bytes(self) -> Array:
        self._device.counters.read_bytes += self.count * self.stride
        return np.frombuffer(self._handle.read(), np.uint8)

    def _field(self, raw: Array, element: VertexElement) -> Array:
        format = VERTEX_FORMATS[element.format]
        start = element.offset or 0
        return raw.reshape(-1, self.stride)[:, start : start + format.size].view(format.dtype)

    def _pack(self, data: Any, first: int | None) -> Array:
        if isinstance(data, np.ndarray):
            if data.dtype == np.float64:
                data = data.astype(np.float32)
        elif isinstance(data, Mapping):
            return self._interleave(_columns(data), first)
        elif isinstance(data, (list, tuple)) and self._all_floats:
            data = numbers(data, "The vertex data").astype(np.float32)
        raw = raw_bytes(data, "A vertex buffer")
        if len(raw) % self.stride:
            raise DeviceError(f"{len(raw)} bytes are not a whole number of {self.stride}-byte vertices.")
        return raw

    def _interleave(self, columns: dict[str, Array], first: int | None) -> Array:
        size = len(next(iter(columns.values()), ())) * self.stride
        raw = np.zeros(size, np.uint8)
        if first is not None and len(columns) < len(self.layout):
            kept = self._read_bytes()[first * self.stride :][:size]
            raw[: len(kept)] = kept
        for semantic, array in columns.items():
            element = self._elements.get(split_semantic(semantic))
            if element is None:
                known = [element.semantic for element in self.layout]
                raise DeviceError(
                    f"The vertex buffer has no {semantic}.{did_you_mean(semantic, known, or_list=True)}"
                )
            format = VERTEX_FORMATS[element.format]
            if array.shape[1] != format.channels:
                raise DeviceError(f"{semantic} is {format.name}, but has {array.shape[1]} components here.")
            self._field(raw, element)[:] = convert(array, format)
        return raw

    def __repr__(self) -> str:
        return f"<VertexBuffer of {self.count}: {', '.join(element.semantic for element in self.layout)}>"
