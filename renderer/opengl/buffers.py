"""Buffer objects, and stream output into them."""

from __future__ import annotations

import ctypes
from typing import TYPE_CHECKING

from klieg.renderer.backend import BufferHandle
from klieg.renderer.formats import Array
from klieg.renderer.opengl.api import GL
from klieg.renderer.opengl.objects import GLObject

if TYPE_CHECKING:
    from klieg.renderer.opengl.backend import OpenGLBackend

# Uploads go through a binding point that no draw reads and no vertex array records.
_UPLOAD = GL.COPY_WRITE_BUFFER


class Buffer(GLObject, BufferHandle):
    def __init__(self, backend: OpenGLBackend, dynamic: bool) -> None:
        super().__init__(backend)
        self.name = self.generate("Buffers")
        self.size = 0
        self._filled_at = -1
        self._usage = GL.DYNAMIC_DRAW if dynamic else GL.STATIC_DRAW
        self._feedback = 0
        self._query = 0
        #: The primitives of the last stream output, once known, and the vertices in each.
        self.primitives: int | None = 0
        self.primitive_size = 1

    def allocate(self, size: int, data: Array | bytes | None) -> None:
        self.backend.context.activate()
        self._bind()
        self.size, self._filled_at = size, self.backend.draws
        contents = bytes(size) if data is None else data if isinstance(data, bytes) else data.ctypes.data
        self.gl.BufferData(_UPLOAD, size, contents, self._usage)
        if size > 1 << 24:
            self.gl.check_memory(f"a buffer of {size:,} bytes")

    def write(self, offset: int, data: Array | bytes) -> None:
        """Never into storage that a draw may still be reading: a GPU's driver would wait for that draw."""
        backend, context = self.backend, self.backend.context
        if context.current_handle() != context.handle:
            context.activate()
        if backend.upload_buffer is not self:
            self._bind()
        size, contents = (len(data), data) if isinstance(data, bytes) else (data.nbytes, data.ctypes.data)
        if size == self.size:
            # New storage lets the driver go on drawing from the old.
            self.gl.BufferData(_UPLOAD, size, contents, self._usage)
            self._filled_at = backend.draws
        elif self._filled_at == backend.draws:
            self.gl.BufferSubData(_UPLOAD, offset, size, contents)
        else:
            # The rest must stay, so the GPU makes the change itself, in turn with its draws.
            backend.stage(size, contents)
            self.gl.CopyBufferSubData(GL.COPY_READ_BUFFER, _UPLOAD, 0, offset, size)

    def read(self) -> bytes:
        self.backend.context.activate()
        self._bind()
        memory = ctypes.create_string_buffer(self.size)
        if self.size:
            self.gl.GetBufferSubData(_UPLOAD, 0, self.size, memory)
        return memory.raw

    def streamed_primitives(self) -> int:
        if self.primitives is None:
            self.backend.context.activate()
            result = ctypes.c_uint()
            self.gl.GetQueryObjectuiv(self._query, GL.QUERY_RESULT, ctypes.byref(result))
            self.primitives = result.value
        return self.primitives

    def feedback(self) -> int:
        """The transform feedback object that remembers how much was streamed here."""
        self._feedback = self._feedback or self.generate("TransformFeedbacks")
        return self._feedback

    def count_primitives(self) -> None:
        """Start the query that `streamed_primitives` reads."""
        self._query = self._query or self.generate("Queries")
        self.primitives = None
        self.gl.BeginQuery(GL.TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN, self._query)

    def _bind(self) -> None:
        self.gl.BindBuffer(_UPLOAD, self.name)
        self.backend.upload_buffer = self
