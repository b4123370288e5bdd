"""Input layouts as vertex array objects."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from klieg.renderer.backend import Attribute
from klieg.renderer.opengl.api import GL
from klieg.renderer.opengl.buffers import Buffer
from klieg.renderer.opengl.formats import GL_TYPES
from klieg.renderer.opengl.objects import GLObject

if TYPE_CHECKING:
    from klieg.renderer.opengl.backend import OpenGLBackend

_CONSTANT_SETTERS = {"float": "VertexAttrib4f", "int": "VertexAttribI4i", "uint": "VertexAttribI4ui"}
#: A buffer's name, the function that points at it with its leading arguments, the stride and the offset.
_Pointer = tuple[int, Callable[..., None], tuple[int, ...], int, int]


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
        self.steps_slowly = any(attribute.step_rate > 1 for attribute in attributes)
        self._per_instance = [self._pointer(attribute) for attribute in attributes if attribute.step_rate]
        self._constants = [
            (getattr(gl, _CONSTANT_SETTERS[attribute.input.base]), (attribute.location, *attribute.default))
            for attribute in attributes
            if attribute.buffer is None
        ]
        self.bind()
        if indices is not None:
            gl.BindBuffer(GL.ELEMENT_ARRAY_BUFFER, indices.name)
        for attribute in attributes:
            if attribute.buffer is not None:
                gl.EnableVertexAttribArray(attribute.location)
                gl.VertexAttribDivisor(attribute.location, attribute.step_rate)
                self._point([self._pointer(attribute)], 0)

    def bind(self) -> None:
        gl = self.gl
        gl.BindVertexArray(self.name)
        self.backend.vertex_array = self
        # The values of inputs without an array belong to the context, not to the vertex array.
        for setter, arguments in self._constants:
            setter(*arguments)

    def start_at(self, first_instance: int) -> None:
        """OpenGL 3.3 has no base instance: move the per-instance pointers instead."""
        self.first_instance = first_instance
        self._point(self._per_instance, first_instance)

    def _point(self, pointers: Sequence[_Pointer], first: int) -> None:
        bound = None
        for buffer, function, arguments, stride, offset in pointers:
            if buffer != bound:
                self.gl.BindBuffer(GL.ARRAY_BUFFER, bound := buffer)
            function(*arguments, stride, offset + first * stride)

    def _pointer(self, attribute: Attribute) -> _Pointer:
        format = attribute.format
        assert isinstance(attribute.buffer, Buffer)
        arguments: tuple[int, ...]
        if attribute.input.base == "float":
            function = self.gl.VertexAttribPointer
            size = GL.BGRA if format.name == "bgra8" else format.channels
            arguments = attribute.location, size, GL_TYPES[format.dtype], format.number in ("unorm", "snorm")
        else:
            function = self.gl.VertexAttribIPointer
            # OpenGL leaves a mismatch in sign undefined; for 32 bits the shader's own type reads the same.
            dtype = f"{attribute.input.base[0]}4" if format.dtype[1] == "4" else format.dtype
            arguments = attribute.location, format.channels, GL_TYPES[dtype]
        return attribute.buffer.name, function, arguments, attribute.stride, attribute.offset
