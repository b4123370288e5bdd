"""Framebuffer objects."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from typing import TYPE_CHECKING

from klieg.renderer.backend import Rect, SurfaceHandle
from klieg.renderer.errors import DeviceError
from klieg.renderer.opengl.api import GL
from klieg.renderer.opengl.objects import GLObject

if TYPE_CHECKING:
    from klieg.renderer.opengl.backend import OpenGLBackend
    from klieg.renderer.opengl.textures import Texture


class Framebuffer(GLObject, SurfaceHandle):
    def __init__(
        self, backend: OpenGLBackend, colors: Sequence[Texture], depth: Texture | None, layer: int | None
    ) -> None:
        super().__init__(backend)
        gl = self.gl
        self.name = self.generate("Framebuffers")
        self._numbers = [texture.shape.format.number for texture in colors]
        self._depth_format = "" if depth is None else depth.shape.format.name
        self.bind()
        self.bind_for_reading()
        points = [GL.COLOR_ATTACHMENT0 + index for index in range(len(colors))]
        for point, texture in zip(points, colors, strict=True):
            self._attach(point, texture, layer)
        if depth is not None:
            self._attach(
                GL.DEPTH_STENCIL_ATTACHMENT if depth.shape.format.stencil else GL.DEPTH_ATTACHMENT,
                depth,
                layer,
            )
        points = points or [GL.NONE]
        gl.DrawBuffers(len(points), (ctypes.c_uint * len(points))(*points))
        gl.ReadBuffer(points[0])
        status = gl.CheckFramebufferStatus(GL.DRAW_FRAMEBUFFER)
        if status != GL.FRAMEBUFFER_COMPLETE:
            self.free()
            shapes = [texture.shape for texture in (*colors, depth) if texture]
            raise DeviceError(
                f"The driver cannot draw to {' + '.join(shape.format.name for shape in shapes)} with "
                f"{shapes[0].samples} sample(s) (framebuffer status {status:#x}). Try other formats."
            )

    def _attach(self, point: int, texture: Texture, layer: int | None) -> None:
        gl, kind = self.gl, texture.shape.kind
        if kind in ("2d", "2d_ms"):
            gl.FramebufferTexture2D(GL.DRAW_FRAMEBUFFER, point, texture.target, texture.name, 0)
        elif layer is None:
            gl.FramebufferTexture(GL.DRAW_FRAMEBUFFER, point, texture.name, 0)
        elif kind == "cube":
            face = GL.TEXTURE_CUBE_MAP_POSITIVE_X + layer
            gl.FramebufferTexture2D(GL.DRAW_FRAMEBUFFER, point, face, texture.name, 0)
        else:
            gl.FramebufferTextureLayer(GL.DRAW_FRAMEBUFFER, point, texture.name, 0, layer)

    def bind(self) -> None:
        if self.backend.framebuffer is not self:
            self.gl.BindFramebuffer(GL.DRAW_FRAMEBUFFER, self.name)
            self.backend.framebuffer = self
            self.backend.pipelines.scale_bias(self.backend.bias_scales.get(self._depth_format, 1.0))

    def bind_for_reading(self) -> None:
        self.gl.BindFramebuffer(GL.READ_FRAMEBUFFER, self.name)

    def clear(
        self,
        colors: Sequence[Sequence[float] | None],
        depth: float | None,
        stencil: int | None,
        rect: Rect | None,
    ) -> None:
        gl = self.gl
        self.backend.context.activate()
        self.bind()
        self.backend.prepare_clear(rect, len(colors))
        for index, (color, number) in enumerate(zip(colors, self._numbers, strict=True)):
            if color is None:
                continue
            if number == "uint":
                gl.ClearBufferuiv(GL.COLOR, index, (ctypes.c_uint * 4)(*map(int, color)))
            elif number == "int":
                gl.ClearBufferiv(GL.COLOR, index, (ctypes.c_int * 4)(*map(int, color)))
            else:
                gl.ClearBufferfv(GL.COLOR, index, (ctypes.c_float * 4)(*color))
        if depth is not None and stencil is not None:
            gl.ClearBufferfi(GL.DEPTH_STENCIL, 0, depth, stencil)
        elif depth is not None:
            gl.ClearBufferfv(GL.DEPTH, 0, ctypes.byref(ctypes.c_float(depth)))
        elif stencil is not None:
            gl.ClearBufferiv(GL.STENCIL, 0, ctypes.byref(ctypes.c_int(stencil)))
