"""The checks and messages of a draw that a repeated, correct draw does not reach."""

from __future__ import annotations

from collections.abc import Sequence
from operator import add
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from klieg.renderer.backend import Rect
from klieg.renderer.effects.passes import Pass, Technique
from klieg.renderer.errors import DeviceError, check_choice, whole_number
from klieg.renderer.formats import Array
from klieg.renderer.layouts import UNLIMITED, InputLayout
from klieg.renderer.resources.indices import IndexBuffer
from klieg.renderer.resources.targets import RenderTarget, as_rect
from klieg.renderer.resources.vertices import VertexBuffer
from klieg.renderer.states import RenderState, Viewport
from klieg.renderer.topologies import TOPOLOGIES

if TYPE_CHECKING:
    from klieg.renderer.device import Device


def as_buffers(vertices: Any) -> list[VertexBuffer]:
    buffers = (
        list(vertices) if isinstance(vertices, (list, tuple)) else [] if vertices is None else [vertices]
    )
    for buffer in buffers:
        if not isinstance(buffer, VertexBuffer):
            raise DeviceError(
                f"Expected a VertexBuffer from Device.vertex_buffer, not {type(buffer).__name__}."
            )
    return buffers


def check_types(pass_: Any, vertices: Any, indices: Any, target: Any, topology: Any, state: Any) -> None:
    if isinstance(pass_, Technique):
        raise DeviceError("draw takes one pass, not a technique: draw each of technique.passes in turn.")
    as_buffers(vertices)
    check_choice("topology", topology, TOPOLOGIES)
    for name, value, kind in (
        ("The first argument", pass_, Pass),
        ("indices", indices, IndexBuffer),
        ("target", target, RenderTarget),
        ("state", state, RenderState),
    ):
        if not isinstance(value, kind) and not (name == "indices" and value is None):
            raise DeviceError(f"{name} must be of type {kind.__name__}, not {type(value).__name__}.")


def numbers(first: Any, base_vertex: Any, instances: Any, first_instance: Any) -> tuple[int, int, int, int]:
    checked = (
        whole_number("first", first),
        whole_number("base_vertex", base_vertex, None),
        whole_number("instances", instances),
        whole_number("first_instance", first_instance),
    )
    if max(checked) > UNLIMITED:
        raise DeviceError(f"A draw counts vertices and instances up to {UNLIMITED}, not {max(checked)}.")
    return checked


def refuse_topology(pass_: Pass, topology: str) -> NoReturn:
    check_choice("topology", topology, TOPOLOGIES)
    wanted = pass_.geometry_input
    fitting = " or ".join(name for name, item in TOPOLOGIES.items() if item.primitive == wanted)
    raise DeviceError(f"{pass_._label} has a geometry shader that takes {fitting}, not {topology}.")


def main_buffer(vertices: Any, layout: InputLayout) -> VertexBuffer:
    if layout.main is None:
        raise DeviceError("A draw with no per-vertex buffer and no indices needs a count.")
    buffer: VertexBuffer = vertices if isinstance(vertices, VertexBuffer) else vertices[layout.main]
    return buffer


def is_plain(vertices: Any, first: int, instances: int, first_instance: int) -> bool:
    """Whether DrawAuto can do the draw: all of one buffer, once."""
    return len(as_buffers(vertices)) == instances == 1 and first == first_instance == 0


def refuse_vertices(layout: InputLayout, count: int, first: int, base_vertex: int) -> NoReturn:
    if base_vertex:
        raise DeviceError("base_vertex is added to indices; without an index buffer use first.")
    if count < 0:
        raise DeviceError(f"first is {first}, past the last vertex.")
    raise DeviceError(f"Cannot draw {count} vertices from {first} on: there are {layout.vertex_limit}.")


def refuse_instances(available: int, instances: int, first_instance: int) -> NoReturn:
    raise DeviceError(
        f"Cannot draw {instances} instances from {first_instance} on: a per-instance buffer has {available}."
    )


def check_indices(
    layout: InputLayout, indices: IndexBuffer, count: int, first: int, base_vertex: int, strip: bool
) -> None:
    if not 0 <= count <= indices.count - first:
        raise DeviceError(f"Cannot draw {max(count, 0)} indices from {first} on: there are {indices.count}.")
    lowest, highest = indices._range(first, count, strip)
    if count and (lowest + base_vertex < 0 or highest + base_vertex >= layout.vertex_limit):
        raise DeviceError(
            f"The indices use vertices {lowest + base_vertex} to {highest + base_vertex}, "
            f"but there are {layout.vertex_limit}."
        )


def command_columns(
    table: Array, layout: InputLayout, indices: IndexBuffer | None, strip: bool
) -> list[list[int]]:
    """The commands of `draw_many` by column, after checking every range.

    Most tables are short, and there Python's own functions are several times faster than numpy's.
    """
    well_shaped = table.ndim == 2 and table.shape[1] == 5 and table.dtype.kind in "iu"
    columns: list[list[int]] = table.T.tolist()
    if not well_shaped or min(map(min, columns)) < 0:
        raise DeviceError(
            "commands must have rows of five whole numbers, none negative: count, instances, first, "
            f"base_vertex, first_instance. Its shape is {table.shape} and its type {table.dtype}."
        )
    counts, instances, firsts, base_vertices, first_instances = columns
    end, instance_end = max(map(add, firsts, counts)), max(map(add, first_instances, instances))
    highest_base = max(base_vertices)
    if max(end, instance_end, highest_base) > UNLIMITED:
        numbers(0, 0, max(map(max, columns)), 0)
    if not all_fit(layout, indices, end, instance_end, highest_base):
        _check_each_command(table.astype(np.int64), layout, indices, strip)
    return columns


def all_fit(layout: InputLayout, indices: IndexBuffer | None, end: int, instance_end: int, base: int) -> bool:
    """Whether draws that reach no farther than this surely stay within their buffers."""
    for available, _ in layout.instance_limits:
        if instance_end > available:
            return False
    if indices is None:
        return end <= layout.vertex_limit and not base
    return end <= indices.count and base + indices._highest < layout.vertex_limit


def _check_each_command(table: Array, layout: InputLayout, indices: IndexBuffer | None, strip: bool) -> None:
    count, instances, first, base_vertex, first_instance = table.T
    if indices is None:
        for row in table[(first + count > layout.vertex_limit) | (base_vertex != 0)].tolist():
            refuse_vertices(layout, row[0], row[2], row[3])
    else:
        wrong = first + count > indices.count
        if int(base_vertex.max()) + indices._highest >= layout.vertex_limit and not wrong.any():
            wrong = base_vertex + indices._highest_of(first, count, strip) >= layout.vertex_limit
        for row in table[wrong].tolist():
            check_indices(layout, indices, row[0], row[2], row[3], strip)
    for available, step_rate in layout.instance_limits:
        for row in table[instances > (available - first_instance) * step_rate].tolist():
            refuse_instances(available, row[1], row[4])


def stream_buffers(pass_: Pass, stream_output: Any, vertices: Any) -> list[VertexBuffer]:
    """The buffers to capture into, after checking them against the pass's declaration."""
    outputs = as_buffers(stream_output)
    strides: dict[int, int] = {}
    for element in pass_._program.stream_output:
        strides[element.buffer] = element.offset + 4 * element.components
    if not strides:
        raise DeviceError(f"{pass_._label} has no stream output; declare it with ConstructGSWithSO.")
    if len(outputs) != max(strides) + 1:
        raise DeviceError(f"{pass_._label} streams to {max(strides) + 1} buffer(s), not {len(outputs)}.")
    for index, buffer in enumerate(outputs):
        buffer._check(pass_._device)
        if buffer.stride != strides.get(index, buffer.stride):
            raise DeviceError(
                f"{pass_._label} streams {strides[index]} bytes a vertex, but the buffer's stride is "
                f"{buffer.stride}. Device.stream_buffer makes one that fits."
            )
        if buffer in as_buffers(vertices) or outputs.count(buffer) > 1:
            raise DeviceError("A buffer cannot take stream output and be used again in the same draw.")
        if buffer.count == 0:
            raise DeviceError("A buffer of no vertices cannot take stream output.")
    return outputs


def viewports(device: Device, given: Any) -> Viewport | tuple[Viewport, ...]:
    several = tuple(given) if isinstance(given, Sequence) else (given,)
    if not several or not all(isinstance(item, Viewport) for item in several):
        raise DeviceError(f"viewport takes a Viewport or a list of them, not {given!r}.")
    if len(several) == 1:
        single: Viewport = several[0]
        return single
    device._require("viewport_array", "A draw to several viewports")
    if len(several) > device.limits.viewports:
        raise DeviceError(f"{len(several)} viewports are past the limit of {device.limits.viewports}.")
    return several


def scissors(given: Any, viewport: Viewport | tuple[Viewport, ...]) -> tuple[Rect, ...]:
    if not (isinstance(given, Sequence) and given and hasattr(given[0], "__len__")):
        return (as_rect(given),)
    count = 1 if isinstance(viewport, Viewport) else len(viewport)
    if len(given) not in (1, count):
        raise DeviceError(f"{len(given)} scissor rectangles were given for {count} viewport(s).")
    return tuple(as_rect(rect) for rect in given)
