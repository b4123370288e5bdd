"""The floor: one instanced draw in bare OpenGL, with an offset and a colour for each instance."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
import OpenGL
import workloads as w
from pyrr import matrix44

from contenders import Runner

# Before anything, Klieg included, imports OpenGL.GL.
os.environ["PYOPENGL_PLATFORM"] = "egl"
OpenGL.ERROR_CHECKING = False

_VERTEX = f"""#version 330
uniform mat4 toClip;
layout(location = 0) in vec3 position; layout(location = 1) in vec3 normal;
layout(location = 2) in vec3 place; layout(location = 3) in vec3 color;
out vec3 lit;
void main() {{
    gl_Position = toClip * vec4(position + place, 1);
    lit = color * ({w.AMBIENT} + max(dot(normal, -vec3{tuple(w.SUN.tolist())}), 0.0));
}}"""
_PIXEL = "#version 330\nin vec3 lit; out vec4 pixel; void main() { pixel = vec4(lit, 1); }"


def open_context() -> Any:
    """PyOpenGL's functions, with a current context and a framebuffer of the benchmarks' size."""
    import pyglet

    pyglet.options["headless"] = True
    from OpenGL import GL

    GL.window = pyglet.window.Window(16, 16)
    GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, GL.glGenFramebuffers(1))
    for format, place in (
        (GL.GL_RGBA8, GL.GL_COLOR_ATTACHMENT0),
        (GL.GL_DEPTH24_STENCIL8, GL.GL_DEPTH_STENCIL_ATTACHMENT),
    ):
        storage = GL.glGenRenderbuffers(1)
        GL.glBindRenderbuffer(GL.GL_RENDERBUFFER, storage)
        GL.glRenderbufferStorage(GL.GL_RENDERBUFFER, format, *w.SIZE)
        GL.glFramebufferRenderbuffer(GL.GL_FRAMEBUFFER, place, GL.GL_RENDERBUFFER, storage)
    GL.glViewport(0, 0, *w.SIZE)
    return GL


def prepare(work: w.Workload, tuned: bool) -> Runner | None:
    if work.motion not in ("still", "bulk") or tuned:
        return None
    gl = open_context()
    from OpenGL.GL.shaders import compileProgram, compileShader

    gl.glBindVertexArray(gl.glGenVertexArrays(1))
    program = compileProgram(
        compileShader(_VERTEX, gl.GL_VERTEX_SHADER), compileShader(_PIXEL, gl.GL_FRAGMENT_SHADER)
    )
    gl.glUseProgram(program)
    view = matrix44.create_look_at(np.array(work.eye(0)), np.zeros(3), np.array((0.0, 1, 0)))
    to_clip = view @ matrix44.create_perspective_projection(w.FOV, w.SIZE[0] / w.SIZE[1], w.NEAR, w.FAR)
    gl.glUniformMatrix4fv(gl.glGetUniformLocation(program, "toClip"), 1, False, to_clip.astype(np.float32))
    shape, places = work.shapes[0], work.positions.copy()
    gl.glBindBuffer(gl.GL_ELEMENT_ARRAY_BUFFER, gl.glGenBuffers(1))
    gl.glBufferData(gl.GL_ELEMENT_ARRAY_BUFFER, shape.triangles, gl.GL_STATIC_DRAW)
    for location, values in ((0, shape.positions), (1, shape.normals), (3, work.colors), (2, places)):
        gl.glBindBuffer(gl.GL_ARRAY_BUFFER, gl.glGenBuffers(1))
        gl.glBufferData(gl.GL_ARRAY_BUFFER, values.astype(np.float32), gl.GL_DYNAMIC_DRAW)
        gl.glEnableVertexAttribArray(location)
        gl.glVertexAttribPointer(location, 3, gl.GL_FLOAT, False, 0, None)
        gl.glVertexAttribDivisor(location, location // 2)
    gl.glEnable(gl.GL_DEPTH_TEST)
    gl.glEnable(gl.GL_CULL_FACE)
    gl.glClearColor(*w.BACKGROUND, 1)

    def frame(number: int) -> None:
        if work.motion == "bulk":
            places[:, 1] = work.heights(number)
            gl.glBufferSubData(gl.GL_ARRAY_BUFFER, 0, places)
        gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT | gl.GL_STENCIL_BUFFER_BIT)
        gl.glDrawElementsInstanced(
            gl.GL_TRIANGLES, shape.triangles.size, gl.GL_UNSIGNED_INT, None, len(places)
        )
        gl.glFinish()

    def picture() -> Any:
        pixels = gl.glReadPixels(0, 0, *w.SIZE, gl.GL_RGB, gl.GL_UNSIGNED_BYTE)
        return np.frombuffer(pixels, np.uint8).reshape(w.SIZE[1], w.SIZE[0], 3)[::-1]

    return Runner(frame, picture)
