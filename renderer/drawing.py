"""The draw calls of a device. This is the hot path: whatever repeats is looked up, not worked out again."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from klieg.renderer import draw_checks
from klieg.renderer.backend import Backend, Rect
from klieg.renderer.capabilities import Counters
from klieg.renderer.commands import DrawCommands
from klieg.renderer.effects.passes import Pass
from klieg.renderer.errors import DeviceError, whole_number
from klieg.renderer.layouts import UNLIMITED, InputLayout, LayoutCache
from klieg.renderer.resources.indices import IndexBuffer
from klieg.renderer.resources.targets import RenderTarget
from klieg.renderer.resources.vertices import VertexBuffer
from klieg.renderer.states import DEFAULT_STATE, RenderState, Viewport
from klieg.renderer.topologies import TOPOLOGIES, VERTICES_IN

if TYPE_CHECKING:
    from klieg.renderer.device import Device

Vertices = VertexBuffer | Sequence[VertexBuffer] | None
Viewports = Viewport | Sequence[Viewport] | None
Scissors = Sequence[int] | Sequence[Rect] | None


class Drawing:
    """The half of `Device` that draws."""

    counters: Counters
    features: frozenset[str]
    _backend: Backend
    _layouts: LayoutCache
    _releases: int
    # The program, pipeline, surface, viewport and scissor of the last draw.
    _bound: tuple[Any, Any, Any, Any, Any]
    _nowhere: RenderTarget | None = None

    def draw(
        self,
        pass_: Pass,
        vertices: Vertices = None,
        *,
        target: RenderTarget | None = None,
        topology: str = "triangle_list",
        indices: IndexBuffer | None = None,
        count: int | None = None,
        first: int = 0,
        base_vertex: int = 0,
        instances: int = 1,
        first_instance: int = 0,
        viewport: Viewports = None,
        scissor: Scissors = None,
        state: RenderState | None = None,
        stream_output: Vertices = None,
    ) -> None:
        """Draw with `pass_`. The vertex shader's inputs are found in `vertices` by semantic.

        `count` and `first` are in indices, or without an index buffer in vertices. `count=None` draws the
        rest, or what stream output last wrote to the buffer (DrawAuto). `state` holds wherever the pass sets
        nothing. `scissor` is (x, y, width, height), or one for each viewport. With `stream_output`, `target`
        may be None.

        `topology` says how vertices make primitives. `indices` is the index buffer, and `base_vertex` is
        added to each index. `instances` copies are drawn, which read the per-instance buffers from record
        `first_instance` on. `viewport` is the part of `target` to draw into, or a list of parts for a
        geometry shader to choose from; None is all of it.
        """
        if target is None and stream_output is None:
            raise DeviceError("draw needs a target, or a buffer for stream output.")
        layout = self._bind(pass_, vertices, indices, target, topology, viewport, scissor, state)
        _, step, overlap = TOPOLOGIES[topology]
        if (
            not (type(first) is type(base_vertex) is type(instances) is type(first_instance) is int)
            or not 0 <= (first | instances | first_instance) <= UNLIMITED
        ):
            first, base_vertex, instances, first_instance = draw_checks.numbers(
                first, base_vertex, instances, first_instance
            )

        streamed = None
        if count is not None:
            if type(count) is not int or count < 0:
                count = whole_number("count", count)
        elif indices is not None:
            count = indices.count - first
        else:
            main = draw_checks.main_buffer(vertices, layout)
            if not main._streamed:
                count = main.count - first
            elif "draw_auto" in self.features and draw_checks.is_plain(
                vertices, first, instances, first_instance
            ):
                streamed, count = main._handle, 0
            else:
                count = main.filled - first

        if indices is None:
            if not 0 <= count <= layout.vertex_limit - first or base_vertex:
                draw_checks.refuse_vertices(layout, count, first, base_vertex)
        elif (
            not 0 <= count <= indices.count - first
            or not 0 <= base_vertex < layout.vertex_limit - indices._highest
        ):
            draw_checks.check_indices(layout, indices, count, first, base_vertex, overlap > 0)
        for available, step_rate in layout.instance_limits:
            if instances > (available - first_instance) * step_rate:
                draw_checks.refuse_instances(available, instances, first_instance)

        backend = self._backend
        if stream_output is not None:
            outputs = draw_checks.stream_buffers(pass_, stream_output, vertices)
            primitive = pass_._program.geometry_output or TOPOLOGIES[topology].primitive.removesuffix("_adj")
            backend.begin_stream_output([buffer._handle for buffer in outputs], primitive)
            for buffer in outputs:
                buffer._streamed = VERTICES_IN[primitive]
        if streamed is not None:
            backend.draw_streamed(layout.handle, topology, streamed)
        elif count and instances:
            backend.draw(layout.handle, topology, count, instances, first, base_vertex, first_instance)
        if stream_output is not None:
            backend.end_stream_output()

        counters = self.counters
        counters.draw_calls += 1
        counters.instances += instances
        if count > overlap:
            counters.primitives += (count - overlap) // step * instances

    def draw_many(
        self,
        pass_: Pass | Sequence[Pass],
        vertices: Vertices,
        commands: Any,
        *,
        target: RenderTarget,
        indices: IndexBuffer | None = None,
        topology: str = "triangle_list",
        viewport: Viewports = None,
        scissor: Scissors = None,
        state: RenderState | None = None,
    ) -> None:
        """Many draws that differ only in their ranges; each counts as a draw call.

        Each row of `commands` is (count, instances, first, base_vertex, first_instance).
        With `DrawCommands`, give a pass for each stretch. That is quickest for clones of one effect.
        `pass_`, `vertices`, `target`, `indices`, `topology`, `viewport`, `scissor` and `state` are otherwise
        as for `draw`.
        """
        if target is None:
            raise DeviceError("draw_many needs a target.")
        if type(commands) is DrawCommands:
            self._draw_stretches(
                pass_, commands, (vertices, indices, target, topology, viewport, scissor, state)
            )
            return
        layout = self._bind(cast(Pass, pass_), vertices, indices, target, topology, viewport, scissor, state)
        _, step, overlap = TOPOLOGIES[topology]
        table = np.asarray(commands)
        if not table.size:
            return
        counts, instances, *_ = draw_checks.command_columns(table, layout, indices, overlap > 0)
        drawn = table if all(counts) and all(instances) else table[table[:, :2].all(axis=1)]
        if len(drawn):
            self._backend.draw_many(layout.handle, topology, drawn.astype(np.uint32))
        self.counters.draw_calls += len(table)
        self.counters.instances += sum(instances)
        self.counters.primitives += sum(
            (count - overlap) // step * times
            for count, times in zip(counts, instances, strict=True)
            if count > overlap
        )

    def _draw_stretches(self, given: Pass | Sequence[Pass], commands: DrawCommands, where: Any) -> None:
        vertices, indices, target, topology, viewport, scissor, state = where
        passes, table = given if isinstance(given, Sequence) else [given], commands._table
        if len(passes) != len(commands._stretches):
            raise DeviceError(f"{len(commands._stretches)} stretches need as many passes, not {len(passes)}.")
        backend, releases, bound = self._backend, self._releases, None
        for pass_, (start, end, drawn) in zip(passes, commands._stretches, strict=True):
            # A clone of the pass before it differs only in its constants and textures.
            if (
                bound is not None
                and type(pass_) is Pass
                and pass_._prepared_at == pass_._effect._texture_changes + releases
                and pass_._setups is bound._setups
                and not (pass_._watched or pass_._attached)
            ):
                for constants in pass_._buffers:
                    if constants._dirty:
                        constants._upload()
                program, pipeline, surface, area, clip = self._bound
                backend.bind(program, pipeline, pass_._buffer_handles, pass_._textures, surface, area, clip)
            else:
                layout, bound = self._bind(pass_, *where), pass_
                _, step, overlap = TOPOLOGIES[topology]
                plain = commands._divisor and not commands._divisor % step and not overlap
                if not (plain and draw_checks.all_fit(layout, indices, *commands._reach)):
                    # Strips, empty rows and mistakes take the long way.
                    bound = None
                    self.draw_many(
                        pass_, vertices, table[start:end], target=target, indices=indices, topology=topology,
                        viewport=viewport, scissor=scissor, state=state,
                    )  # fmt: skip
                    self.counters.instances -= int(table[start:end, 1].sum())
                    continue
            backend.draw_rows(layout.handle, topology, table, start, end, drawn)
            self.counters.draw_calls += end - start
            self.counters.primitives += drawn // step
        self.counters.instances += commands._instances

    def _bind(
        self,
        pass_: Pass,
        vertices: Vertices,
        indices: IndexBuffer | None,
        target: RenderTarget | None,
        topology: str,
        viewport: Any,
        scissor: Any,
        state: RenderState | None,
    ) -> InputLayout:
        device: Device = self  # type: ignore[assignment]
        rasterize = target is not None
        if target is None:
            # OpenGL wants a complete framebuffer even when nothing is rasterised.
            target = self._nowhere = self._nowhere or device.render_target(1, 1, depth=None)
        if state is None:
            state = DEFAULT_STATE
        try:
            if target._checked_at != self._releases or target._device is not device:
                target._check(device)
            if pass_._device is not device:
                raise DeviceError(f"{pass_._label} belongs to another device.")
            if pass_._prepared_at != pass_._effect._texture_changes + self._releases or pass_._watched:
                pass_._prepare()
            setup = (rasterize and pass_._setups.get(state._key)) or pass_._setup(state, rasterize)
            _, program, pipeline, signature, topologies, writes_depth, dual_source = setup
            index_handle = None if indices is None else indices._handle
            key: tuple[Any, ...]
            if isinstance(vertices, VertexBuffer):
                key = signature, index_handle, vertices._handle
            else:
                key = signature, index_handle, *[buffer._handle for buffer in vertices or ()]
            accepted = topology in topologies
        except (AttributeError, TypeError, ValueError):
            draw_checks.check_types(pass_, vertices, indices, target, topology, state)
            raise
        if not accepted:
            draw_checks.refuse_topology(pass_, topology)
        if dual_source and len(target.textures) > 1:
            raise DeviceError(
                f"{pass_._label} blends with a second source, which allows one colour attachment."
            )

        layout = self._layouts.layouts.get(key)
        if layout is None:
            draw_checks.check_types(pass_, vertices, indices, target, topology, state)
            buffers = draw_checks.as_buffers(vertices)
            for resource in (*buffers, indices) if indices else buffers:
                resource._check(device)
            layout = self._layouts.make(key, pass_._program.inputs, buffers, indices, pass_._label)

        for constants in pass_._buffers:
            if constants._dirty:
                constants._upload()
        textures = pass_._textures_apart_from(target, writes_depth) if pass_._attached else pass_._textures
        if viewport is None:
            viewport = target._viewport
        elif type(viewport) is not Viewport:
            viewport = draw_checks.viewports(device, viewport)
        if scissor is not None:
            scissor = draw_checks.scissors(scissor, viewport)
        self._bound = program, pipeline, target._handle, viewport, scissor
        self._backend.bind(
            program, pipeline, pass_._buffer_handles, textures, target._handle, viewport, scissor
        )
        target._changes.count += 1
        return layout
