"""The size of a step of depth bias, which OpenGL leaves to the driver and Direct3D fixes."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Iterator
from contextlib import contextmanager

from klieg.renderer.opengl.api import GL, Functions

#: Each depth format's storage and Direct3D's step for it, at a depth between 0.5 and 1.
_FORMATS = {
    "depth16": (GL.DEPTH_COMPONENT16, 2.0**-16),
    "depth24": (GL.DEPTH_COMPONENT24, 2.0**-24),
    "depth24_stencil8": (GL.DEPTH24_STENCIL8, 2.0**-24),
    "depth32f": (GL.DEPTH_COMPONENT32F, 2.0**-24),
    "depth32f_stencil8": (GL.DEPTH32F_STENCIL8, 2.0**-24),
}
_DEPTH = 0.625
_OFFSET = 2.0**-6
_SHADERS = {
    # One triangle that covers the target, at _DEPTH.
    GL.VERTEX_SHADER: b"""#version 330 core
void main() { gl_Position = vec4((gl_VertexID & 1) * 4 - 1, (gl_VertexID & 2) * 2 - 1, 0.25, 1); }""",
    GL.FRAGMENT_SHADER: b"#version 330 core\nvoid main() {}",
}


def measure_bias_scales(gl: Functions) -> dict[str, float]:
    """For each depth format, the factor that makes the driver's step Direct3D's.

    It draws with a known bias and reads the depth back. The caller has set plain states and a viewport of one
    pixel. This leaves no program, vertex array or framebuffer bound.
    """
    with _covering_program(gl):
        return {name: _measure(gl, storage, step) for name, (storage, step) in _FORMATS.items()}


def _measure(gl: Functions, storage: int, step: float) -> float:
    depth = ctypes.c_float()
    with _one_pixel(gl, storage):
        gl.ClearBufferfv(GL.DEPTH, 0, ctypes.byref(ctypes.c_float(1)))
        gl.Enable(GL.POLYGON_OFFSET_FILL)
        gl.PolygonOffset(0, _OFFSET / step)
        gl.DrawArrays(GL.TRIANGLES, 0, 3)
        gl.PolygonOffset(0, 0)
        gl.Disable(GL.POLYGON_OFFSET_FILL)
        gl.ReadPixels(0, 0, 1, 1, GL.DEPTH_COMPONENT, GL.FLOAT, ctypes.byref(depth))
    if not _DEPTH < depth.value < 1:  # a driver that draws nothing
        return 1.0
    return 2.0 ** round(math.log2(_OFFSET / (depth.value - _DEPTH)))


@contextmanager
def _one_pixel(gl: Functions, storage: int) -> Iterator[None]:
    framebuffer, depth = gl.generate("Framebuffers"), gl.generate("Renderbuffers")
    gl.BindRenderbuffer(GL.RENDERBUFFER, depth)
    gl.RenderbufferStorage(GL.RENDERBUFFER, storage, 1, 1)
    gl.BindFramebuffer(GL.FRAMEBUFFER, framebuffer)
    gl.FramebufferRenderbuffer(GL.FRAMEBUFFER, GL.DEPTH_ATTACHMENT, GL.RENDERBUFFER, depth)
    gl.DrawBuffer(GL.NONE)
    gl.ReadBuffer(GL.NONE)
    yield
    gl.delete("Framebuffers", framebuffer)
    gl.delete("Renderbuffers", depth)


@contextmanager
def _covering_program(gl: Functions) -> Iterator[None]:
    program, vertex_array = gl.CreateProgram(), gl.generate("VertexArrays")
    for stage, source in _SHADERS.items():
        shader = gl.CreateShader(stage)
        gl.ShaderSource(shader, 1, ctypes.byref(ctypes.c_char_p(source)), None)
        gl.CompileShader(shader)
        gl.AttachShader(program, shader)
        gl.DeleteShader(shader)
    gl.LinkProgram(program)
    gl.UseProgram(program)
    gl.BindVertexArray(vertex_array)
    yield
    gl.UseProgram(0)
    gl.DeleteProgram(program)
    gl.delete("VertexArrays", vertex_array)
