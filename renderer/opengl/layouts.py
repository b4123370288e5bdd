"""Input layouts as vertex array objects."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from klieg.renderer.backend import Attribute
from klieg.renderer.opengl.api import GL
from klieg.renderer.opengl.buffers import Buffer
from klieg.renderer.opengl.formats import GL_TYPES
from klieg.renderer.opengl.objects import GLObject

if TYPE_CHECKING:
    from klieg.renderer.opengl.backend import OpenGLBackend


class VertexArray(GLObject):
    def __init__(
        self, backend: OpenGLBackend, attributes: Sequence[Attribute], indices: Buffer | None, index_size: int
    ) -> None:
        super().__init__(backend)
        gl = self.gl
        self.name = self.generate("VertexArrays")
        self.index_size = index_size
        self.index_type = GL.UNSIGNED_SHORT if index_size == 2 else GL.UNSIGNED_INT
        self.strip_cut = (1 << 8 * index_size) - 1
        self.first_instance = 0
        self._per_instance = [attribute for attribute in attributes if attribute.step_rate]
        self._constants = [attribute for attribute in attributes if attribute.buffer is None]
        self.bind()
        if indices is not None:
            gl.BindBuffer(GL.ELEMENT_ARRAY_BUFFER, indices.name)
        for attribute in attributes:
            if attribute.buffer is not None:
                gl.EnableVertexAttribArray(attribute.location)
                gl.VertexAttribDivisor(attribute.location, attribute.step_rate)
                self._point(attribute, 0)

    def bind(self) -> None:
        gl = self.gl
        gl.BindVertexArray(self.name)
        self.backend.vertex_array = self
        # The values of inputs without an array belong to the context, not to the vertex array.
        for attribute in self._constants:
            setter = {"float": "VertexAttrib4f", "int": "VertexAttribI4i", "uint": "VertexAttribI4ui"}
            getattr(gl, setter[attribute.input.base])(attribute.location, *attribute.default)

    def start_at(self, first_instance: int) -> None:
        """OpenGL 3.3 has no base instance: move the per-instance pointers instead."""
        self.first_instance = first_instance
        for attribute in self._per_instance:
            self._point(attribute, first_instance)

    def _point(self, attribute: Attribute, first: int) -> None:
        gl, format = self.gl, attribute.format
        assert isinstance(attribute.buffer, Buffer)
        gl.BindBuffer(GL.ARRAY_BUFFER, attribute.buffer.name)
        offset = attribute.offset + first * attribute.stride
        if attribute.input.base == "float":
            size = GL.BGRA if format.name == "bgra8" else format.channels
            normalized = format.number in ("unorm", "snorm")
            gl.VertexAttribPointer(
                attribute.location, size, GL_TYPES[format.dtype], normalized, attribute.stride, offset
            )
        else:
            # OpenGL leaves a mismatch in sign undefined; for 32 bits the shader's own type reads the same.
            dtype = f"{attribute.input.base[0]}4" if format.dtype[1] == "4" else format.dtype
            gl.VertexAttribIPointer(
                attribute.location, format.channels, GL_TYPES[dtype], attribute.stride, offset
            )
