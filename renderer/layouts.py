"""Input layouts: matching a vertex shader's signature to vertex buffers by semantic."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from klieg.renderer.backend import Attribute, Backend, Handle
from klieg.renderer.capabilities import Counters
from klieg.renderer.errors import DeviceError
from klieg.renderer.formats import VERTEX_FORMATS
from klieg.renderer.resources.indices import IndexBuffer
from klieg.renderer.resources.vertices import VertexBuffer
from klieg.shaders.reflection import VertexInput

UNLIMITED = 2**31 - 1


class InputLayout(NamedTuple):
    handle: Handle
    vertex_limit: int
    """Vertices in the shortest per-vertex buffer that is read."""
    instance_limits: tuple[tuple[int, int], ...]
    """Count and step rate of each per-instance buffer that is read."""
    main: int | None
    """Which of the buffers gives a draw its default count."""


class LayoutCache:
    """Layouts by (signature, index buffer's handle, vertex buffers' handles...), while those live."""

    def __init__(self, backend: Backend, counters: Counters) -> None:
        self._backend = backend
        self._counters = counters
        self._signatures: dict[tuple[VertexInput, ...], int] = {}
        self._keys_using: dict[Handle, set[tuple[Any, ...]]] = {}
        self.layouts: dict[tuple[Any, ...], InputLayout] = {}

    def signature(self, inputs: tuple[VertexInput, ...]) -> int:
        """A number that all vertex shaders with these inputs share."""
        return self._signatures.setdefault(inputs, len(self._signatures))

    def make(
        self,
        key: tuple[Any, ...],
        inputs: Sequence[VertexInput],
        buffers: Sequence[VertexBuffer],
        indices: IndexBuffer | None,
        label: str,
    ) -> InputLayout:
        attributes = [_match(item, slot, buffers, label) for item in inputs for slot in range(item.slots)]
        read = [buffer for buffer in buffers if any(item.buffer is buffer._handle for item in attributes)]
        per_vertex = [buffer for buffer in read if not buffer.per_instance]
        candidates = per_vertex or [buffer for buffer in buffers if not buffer.per_instance]
        main = min(candidates, key=lambda buffer: (not buffer._streamed, buffer.count), default=None)
        layout = self.layouts[key] = InputLayout(
            self._backend.create_layout(
                attributes, indices._handle if indices else None, indices._dtype.itemsize if indices else 0
            ),
            min((buffer.count for buffer in per_vertex), default=UNLIMITED),
            tuple((buffer.count, buffer.step_rate) for buffer in read if buffer.per_instance),
            None if main is None else list(buffers).index(main),
        )
        for handle in filter(None, key[1:]):
            self._keys_using.setdefault(handle, set()).add(key)
        self._counters.input_layouts += 1
        return layout

    def forget(self, handle: Handle) -> None:
        """Free the layouts that use a buffer."""
        for key in self._keys_using.pop(handle, ()):
            self.layouts.pop(key).handle.free()
            for other in key[1:]:
                if other in self._keys_using:
                    self._keys_using[other].discard(key)


def _match(input: VertexInput, slot: int, buffers: Sequence[VertexBuffer], label: str) -> Attribute:
    index, location = input.index + slot, input.location + slot
    for buffer in buffers:
        element = buffer._elements.get((input.semantic, index))
        if element is None:
            continue
        format = VERTEX_FORMATS[element.format]
        if input.base != "float" and (format.number == "float" or format.name == "bgra8"):
            if input.optional:
                break
            raise DeviceError(
                f"{label} reads {input.semantic}{index} as {input.base}, but the vertex buffer holds "
                f"{format.name}. Give it integers."
            )
        step_rate = buffer.step_rate if buffer.per_instance else 0
        return Attribute(
            input, location, buffer._handle, format, element.offset or 0, buffer.stride, step_rate
        )
    if not input.optional:
        present = ", ".join(element.semantic for buffer in buffers for element in buffer.layout)
        raise DeviceError(
            f"{label} needs the vertex input {input.semantic}{index}, but "
            + (f"the vertex buffers have only {present}." if present else "the draw has no vertex buffer.")
        )
    white = (input.semantic, index) == ("COLOR", 0)
    return Attribute(
        input, location, None, VERTEX_FORMATS["rgba32f"], default=(1, 1, 1, 1) if white else (0, 0, 0, 1)
    )
