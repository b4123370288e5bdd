"""The OpenGL back end. It remembers what is bound and makes only the calls that change something."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from klieg.renderer.backend import (
    Attribute,
    Backend,
    BufferHandle,
    Outputs,
    Rect,
    TextureBindings,
    TextureHandle,
    TextureShape,
)
from klieg.renderer.formats import Array
from klieg.renderer.opengl.api import GL, Functions
from klieg.renderer.opengl.buffers import Buffer
from klieg.renderer.opengl.context import Context
from klieg.renderer.opengl.depth_bias import measure_bias_scales
from klieg.renderer.opengl.driver import ask_driver
from klieg.renderer.opengl.framebuffers import Framebuffer
from klieg.renderer.opengl.layouts import VertexArray
from klieg.renderer.opengl.pacing import PIECE_VERTICES, Pacer, pieces
from klieg.renderer.opengl.pipelines import Pipeline, Pipelines
from klieg.renderer.opengl.programs import LinkedProgram
from klieg.renderer.opengl.queries import Query
from klieg.renderer.opengl.samplers import create_sampler
from klieg.renderer.opengl.software import avoid_noop_stream_crash
from klieg.renderer.opengl.textures import Texture
from klieg.renderer.states import RenderState, Viewport
from klieg.renderer.topologies import VERTICES_IN
from klieg.shaders.reflection import Program

#: Each topology's mode, and whether an index can cut it.
_MODES = {
    "point_list": (GL.POINTS, False),
    "line_list": (GL.LINES, False),
    "line_strip": (GL.LINE_STRIP, True),
    "triangle_list": (GL.TRIANGLES, False),
    "triangle_strip": (GL.TRIANGLE_STRIP, True),
    "triangle_fan": (GL.TRIANGLE_FAN, True),
    "line_list_adj": (GL.LINES_ADJACENCY, False),
    "line_strip_adj": (GL.LINE_STRIP_ADJACENCY, True),
    "triangle_list_adj": (GL.TRIANGLES_ADJACENCY, False),
    "triangle_strip_adj": (GL.TRIANGLE_STRIP_ADJACENCY, True),
}
_MOST_SAMPLERS = 512


class OpenGLBackend(Backend):
    name = "opengl"

    def __init__(self, context: Context) -> None:
        context.activate()
        self.context = context
        self.window = context.window
        gl = self.gl = Functions(context)
        self._driver = ask_driver(gl, context.window is not None)
        self.info, self.limits, self.features, _, self.extensions = self._driver
        self._has_base_instance = "base_instance" in self.features
        avoid_noop_stream_crash(gl, self.info.renderer)

        gl.PixelStorei(GL.PACK_ALIGNMENT, 1)
        gl.PixelStorei(GL.UNPACK_ALIGNMENT, 1)
        gl.ProvokingVertex(GL.FIRST_VERTEX_CONVENTION)
        gl.Enable(GL.TEXTURE_CUBE_MAP_SEAMLESS)
        gl.Disable(GL.DITHER)
        if gl.integer(GL.CONTEXT_PROFILE_MASK) & GL.CONTEXT_COMPATIBILITY_PROFILE_BIT:
            # Always on in a core profile. Without it, points are round or have no gl_PointCoord.
            gl.Enable(GL.POINT_SPRITE)
        self.pipelines = Pipelines(gl, self._driver)
        self._samplers: dict[str, int] = {}
        self._commands: Buffer | None = None
        self._staging = 0
        #: How often `bind` has been called. A buffer filled since the last time is read by no draw.
        self.draws = 0
        #: For each depth format, the factor that makes a step of depth bias Direct3D's. Measured when needed.
        self.bias_scales: dict[str, float] = {}
        self._table: Array | None = None
        self._streaming: Sequence[Buffer] = ()
        self._pacer = Pacer(gl) if self.info.renderer.startswith("llvmpipe") else None

        # What is bound now.
        self.program: Any = None
        self.framebuffer: Framebuffer | None = None
        self.vertex_array: VertexArray | None = None
        self.upload_buffer: Buffer | None = None
        self._constants: tuple[Buffer, ...] = ()
        self._constant_slots: dict[int, Buffer] = {}
        self._textures: TextureBindings = ()
        self._unit_textures: dict[int, TextureHandle] = {}
        self._unit_samplers: dict[int, str] = {}
        self._viewport: Viewport | tuple[Viewport, ...] | None = None
        self._scissor: tuple[Rect, ...] | None = None
        self._strip_cut = 0

    def create_buffer(self, dynamic: bool) -> Buffer:
        return Buffer(self, dynamic)

    def create_texture(self, shape: TextureShape) -> Texture:
        return Texture(self, shape)

    def create_surface(self, colors: Sequence[Any], depth: Any, layer: int | None) -> Framebuffer:
        return Framebuffer(self, colors, depth, layer)

    def create_program(
        self, program: Program, blocks: Sequence[str], label: str, outputs: Outputs
    ) -> LinkedProgram:
        return LinkedProgram(self, program, blocks, label, outputs)

    def create_layout(self, attributes: Sequence[Attribute], indices: Any, index_size: int) -> VertexArray:
        return VertexArray(self, attributes, indices, index_size)

    def create_pipeline(
        self, state: RenderState, program: Program, rasterize: bool, outputs: Outputs
    ) -> Pipeline:
        if state.rasterizer.depth_bias:
            self._measure_depth_bias()
        return self.pipelines.make(state, program, rasterize, outputs.srgb)

    def begin_query(self, kind: str) -> Query:
        if kind != "timer":
            self._measure_depth_bias()  # now, or the query might count its draws
        return Query(self, kind)

    def _measure_depth_bias(self) -> None:
        if not self.bias_scales:
            self.context.activate()
            self.prepare_transfer()
            self._set_viewport(Viewport(0, 0, 1, 1))
            self.bias_scales = measure_bias_scales(self.gl)
            self.program = self.framebuffer = self.vertex_array = None

    def stage(self, size: int, data: bytes | int) -> None:
        """Put bytes in new storage, bound as the source of buffer copies."""
        if not self._staging:
            self._staging = self.gl.generate("Buffers")
            self.gl.BindBuffer(GL.COPY_READ_BUFFER, self._staging)
        self.gl.BufferData(GL.COPY_READ_BUFFER, size, data, GL.STREAM_DRAW)

    def bind(
        self,
        program: LinkedProgram,
        pipeline: Pipeline,
        constants: tuple[Buffer, ...],
        textures: TextureBindings,
        surface: Framebuffer,
        viewport: Viewport | tuple[Viewport, ...],
        scissor: tuple[Rect, ...] | None,
    ) -> None:
        self.draws += 1
        context = self.context
        if context.current_handle() != context.handle:
            context.activate()
        if surface is not self.framebuffer:
            surface.bind()
        if program is not self.program:
            self.gl.UseProgram(program.name)
            self.program = program
        if pipeline is not self.pipelines.current:
            self.pipelines.apply(pipeline)
        if constants is not self._constants:
            self._constants = constants
            slots = self._constant_slots
            for slot, buffer in enumerate(constants):
                if slots.get(slot) is not buffer:
                    slots[slot] = buffer
                    self.gl.BindBufferBase(GL.UNIFORM_BUFFER, slot, buffer.name)
        if textures is not self._textures:
            self._bind_textures(textures)
        if program.texture_info:
            program.describe_textures(textures)
        if viewport is not self._viewport:
            self._set_viewport(viewport)
        if scissor != self._scissor:
            self._set_scissor(scissor)

    def draw(
        self,
        layout: VertexArray,
        topology: str,
        count: int,
        instances: int,
        first: int,
        base: int,
        first_instance: int,
    ) -> None:
        pacer = self._pacer
        if pacer is None or self._streaming:
            self._draw(layout, topology, count, instances, first, base, first_instance)
        elif count * instances > PIECE_VERTICES and not (self.program.reads_instance or layout.steps_slowly):
            for skipped, some in pieces(count, instances):
                self._draw(layout, topology, count, some, first, base, first_instance + skipped)
                pacer.drew(count * some)
        else:
            self._draw(layout, topology, count, instances, first, base, first_instance)
            pacer.drew(count * instances)

    def _draw(
        self,
        layout: VertexArray,
        topology: str,
        count: int,
        instances: int,
        first: int,
        base: int,
        first_instance: int,
    ) -> None:
        gl = self.gl
        mode, is_strip = _MODES[topology]
        if layout is not self.vertex_array:
            layout.bind()
        if self._strip_cut != (layout.strip_cut if is_strip else 0):
            self._set_strip_cut(layout.strip_cut if is_strip else 0)
        if self.program.reads_draw:
            self.program.describe_draw(base if layout.index_size else first, topology == "point_list")
        if first_instance != layout.first_instance and not self._has_base_instance:
            layout.start_at(first_instance)
        shifted = first_instance and self._has_base_instance

        if not layout.index_size:
            if shifted:
                gl.DrawArraysInstancedBaseInstance(mode, first, count, instances, first_instance)
            elif instances == 1:
                gl.DrawArrays(mode, first, count)
            else:
                gl.DrawArraysInstanced(mode, first, count, instances)
        elif shifted:
            gl.DrawElementsInstancedBaseVertexBaseInstance(
                mode, count, layout.index_type, first * layout.index_size, instances, base, first_instance
            )
        elif instances == 1 and not base:
            gl.DrawElements(mode, count, layout.index_type, first * layout.index_size)
        else:
            gl.DrawElementsInstancedBaseVertex(
                mode, count, layout.index_type, first * layout.index_size, instances, base
            )

    def draw_many(self, layout: VertexArray, topology: str, commands: Array) -> None:
        if "multi_draw_indirect" not in self.features or self.program.reads_base_vertex:
            for command in commands.tolist():
                self.draw(layout, topology, *command)
            return
        mode, self._table = self._prepare_whole_draw(layout, topology), None
        if self._commands is None:
            self._commands = Buffer(self, dynamic=True)
            self.gl.BindBuffer(GL.DRAW_INDIRECT_BUFFER, self._commands.name)
        if layout.index_size:
            self._commands.allocate(commands.nbytes, commands.tobytes())
            self.gl.MultiDrawElementsIndirect(mode, layout.index_type, None, len(commands), 0)
        else:
            without_base = commands[:, (0, 1, 2, 4)].tobytes()
            self._commands.allocate(len(without_base), without_base)
            self.gl.MultiDrawArraysIndirect(mode, None, len(commands), 0)
        if self._pacer is not None:
            self._pacer.drew(int(commands[:, 0] @ commands[:, 1]))

    def draw_rows(
        self, layout: VertexArray, topology: str, table: Array, start: int, end: int, vertices: int
    ) -> None:
        # The first `draw_many` that the driver can do in one call makes the buffer.
        if self._commands is None or not layout.index_size or self.program.reads_base_vertex:
            self.draw_many(layout, topology, table[start:end])
            return
        if table is not self._table:
            self._table = table
            self._commands.allocate(table.nbytes, table)
        mode = self._prepare_whole_draw(layout, topology)
        self.gl.MultiDrawElementsIndirect(mode, layout.index_type, 20 * start, end - start, 0)
        if self._pacer is not None:
            self._pacer.drew(vertices)

    def draw_streamed(self, layout: VertexArray, topology: str, source: BufferHandle) -> None:
        assert isinstance(source, Buffer)
        if source.primitives is None:
            self.gl.DrawTransformFeedback(self._prepare_whole_draw(layout, topology), source.feedback())
        elif source.primitives:
            self.draw(layout, topology, source.primitives * source.primitive_size, 1, 0, 0, 0)

    def begin_stream_output(self, buffers: Sequence[Any], primitive: str) -> None:
        gl = self.gl
        self._streaming = buffers
        if "draw_auto" in self.features:
            gl.BindTransformFeedback(GL.TRANSFORM_FEEDBACK, buffers[0].feedback() if len(buffers) == 1 else 0)
        for slot, buffer in enumerate(buffers):
            buffer.primitive_size = VERTICES_IN[primitive]
            gl.BindBufferBase(GL.TRANSFORM_FEEDBACK_BUFFER, slot, buffer.name)
        buffers[0].count_primitives()
        gl.BeginTransformFeedback(_MODES[f"{primitive}_list"][0])

    def end_stream_output(self) -> None:
        gl = self.gl
        gl.EndTransformFeedback()
        gl.EndQuery(GL.TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN)
        first, *others = buffers = self._streaming
        self._streaming = ()
        if "draw_auto" in self.features and not others:
            gl.BindTransformFeedback(GL.TRANSFORM_FEEDBACK, 0)
            return
        for slot in range(len(buffers)):
            gl.BindBufferBase(GL.TRANSFORM_FEEDBACK_BUFFER, slot, 0)
        for buffer in others:
            # DrawAuto remembers one buffer's count, so with several the count is fetched now.
            buffer.primitives = first.streamed_primitives()

    def present(self, texture: TextureHandle, layer: int) -> None:
        assert isinstance(texture, Texture) and self.window is not None
        gl = self.gl
        texture.framebuffer(layer).bind_for_reading()
        gl.BindFramebuffer(GL.DRAW_FRAMEBUFFER, 0)
        self.framebuffer = None
        self.prepare_transfer(stored_colors=True)
        size = texture.shape.width, texture.shape.height
        width, height = shown = self.window.framebuffer_size
        filter = GL.NEAREST if size == shown else GL.LINEAR
        # The one place where the picture is turned the right way up for OpenGL.
        gl.BlitFramebuffer(0, 0, *size, 0, height, width, 0, GL.COLOR_BUFFER_BIT, filter)
        self.context.swap()

    def flush(self) -> None:
        self.context.activate()
        self.gl.Flush()

    def finish(self) -> None:
        self.context.activate()
        self.gl.Finish()

    def close(self) -> None:
        self.context.close()

    def prepare_transfer(self, stored_colors: bool = False) -> None:
        """Copies, like clears, ignore the draw states in Direct3D, but not in OpenGL.

        With `stored_colors`, sRGB values move as they are stored, without decoding or encoding.
        """
        self._prepare(self.pipelines.verbatim if stored_colors else self.pipelines.plain, None)

    def prepare_clear(self, rect: Rect | None, attachments: int) -> None:
        self._prepare(self.pipelines.for_clearing(attachments), rect)

    def _prepare(self, pipeline: Pipeline, rect: Rect | None) -> None:
        if pipeline is not self.pipelines.current:
            self.pipelines.apply(pipeline)
        scissor = None if rect is None else (rect,)
        if scissor != self._scissor:
            self._set_scissor(scissor)

    def _prepare_whole_draw(self, layout: VertexArray, topology: str) -> int:
        """What `draw` sets up, for the draws whose ranges only the GPU reads. Returns the mode."""
        mode, is_strip = _MODES[topology]
        if layout is not self.vertex_array:
            layout.bind()
        if self._strip_cut != (layout.strip_cut if is_strip else 0):
            self._set_strip_cut(layout.strip_cut if is_strip else 0)
        if self.program.reads_draw:
            self.program.describe_draw(0, topology == "point_list")
        if layout.first_instance:
            layout.start_at(0)
        return mode

    def _bind_textures(self, textures: Any) -> None:
        gl = self.gl
        self._textures = textures
        if len(self._samplers) > _MOST_SAMPLERS:
            # Only a sampler state that is animated gets here.
            for name in self._samplers.values():
                gl.delete("Samplers", name)
            self._samplers.clear()
            self._unit_samplers.clear()
        for unit, (texture, state) in enumerate(textures):
            if self._unit_textures.get(unit) is not texture:
                self._unit_textures[unit] = texture
                gl.ActiveTexture(GL.TEXTURE0 + unit)
                gl.BindTexture(texture.target, texture.name)
            key = state._key
            if self._unit_samplers.get(unit) != key:
                self._unit_samplers[unit] = key
                if key not in self._samplers:
                    self._samplers[key] = create_sampler(gl, self._driver, state)
                gl.BindSampler(unit, self._samplers[key])

    def _set_viewport(self, viewport: Viewport | tuple[Viewport, ...]) -> None:
        gl = self.gl
        unchanged = viewport == self._viewport
        self._viewport = viewport
        if unchanged:
            return
        several = viewport if isinstance(viewport, tuple) else (viewport,)
        first = several[0]
        box = first.x, first.y, first.width, first.height
        left, top = round(first.x), round(first.y)
        whole = left, top, round(first.x + first.width) - left, round(first.y + first.height) - top
        # This sets every viewport, so that an index past the list means the first, as in Direct3D.
        gl.Viewport(*whole)
        gl.DepthRange(first.min_depth, first.max_depth)
        if "viewport_array" in self.features and (len(several) > 1 or box != whole):
            for index, each in enumerate(several):
                gl.ViewportIndexedf(index, each.x, each.y, each.width, each.height)
                gl.DepthRangeIndexed(index, each.min_depth, each.max_depth)

    def _set_scissor(self, scissor: tuple[Rect, ...] | None) -> None:
        gl = self.gl
        self._scissor = scissor
        if scissor is None:
            gl.Disable(GL.SCISSOR_TEST)
            return
        gl.Enable(GL.SCISSOR_TEST)
        gl.Scissor(*scissor[0])
        for index, rect in enumerate(scissor[1:], 1):
            gl.ScissorIndexed(index, *rect)

    def _set_strip_cut(self, index: int) -> None:
        self._strip_cut = index
        if index:
            self.gl.Enable(GL.PRIMITIVE_RESTART)
            self.gl.PrimitiveRestartIndex(index)
        else:
            self.gl.Disable(GL.PRIMITIVE_RESTART)
