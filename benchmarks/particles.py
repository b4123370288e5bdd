"""100,000 particles in the engine, beside a bare OpenGL loop with stream output and a geometry shader.

    python benchmarks/particles.py

Both give birth to, move, kill and draw the same fountain at 1280 x 720, and the run fails if their pictures
differ in brightness by more than 3%. They take turns frame by frame; each figure is a median.
A second process repeats it under GALLIUM_NOOP=1, where Mesa draws nothing, which leaves the CPU's cost.
That mode skips stream output: no particle is born or moved on either side, and only the calls are timed.
The run sets GALLIUM_THREAD=1, without which Mesa 22 crashes on those calls and Klieg leaves them out.
"""

from __future__ import annotations

import argparse
import ctypes
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np

from klieg.engine import App, Camera, Particles
from klieg.renderer import create_device

SIZE, LIFE, DT = (1280, 720), 2.0, 1 / 60
EYE = (0, 3, 12)

# A fixed pool, in which a particle that dies is born again: the least work that gives this fountain.
MOVE = (
    """#version 330
layout(location = 0) in vec4 place;
layout(location = 1) in vec3 velocity;
out vec4 vPlace;
out vec3 vVelocity;
void main() { vPlace = place; vVelocity = velocity; }""",
    """#version 330
layout(points) in;
layout(points, max_vertices = 1) out;
in vec4 vPlace[];
in vec3 vVelocity[];
out vec4 place;
out vec3 velocity;
uniform float dt;
uniform int frame;
float random(inout uint key) {
    key = (key ^ (key >> 16)) * 0x85ebca6bu;
    key = (key ^ (key >> 13)) * 0xc2b2ae35u;
    return float(int(key >> 8)) / 16777216.0;
}
void main() {
    place = vPlace[0];
    velocity = vVelocity[0];
    float t = dt;
    if (place.w + dt >= 2.0) {
        uint key = uint(gl_PrimitiveIDIn) + uint(frame) * 0x9e3779b9u;
        float up = mix(1.0, cos(radians(40.0)), random(key)), turn = 6.2831853 * random(key);
        float level = sqrt(1.0 - up * up);
        velocity = vec3(level * cos(turn), up, level * sin(turn)) * mix(8.0, 14.0, random(key));
        t = place.w + dt - 2.0;
        place = vec4(0);
    }
    const float drag = 0.5;
    const vec3 terminal = vec3(0, -9.8, 0) / drag;
    float kept = exp(-drag * t);
    place += vec4(terminal * t + (velocity - terminal) * (1.0 - kept) / drag, t);
    velocity = terminal + (velocity - terminal) * kept;
    EmitVertex();
}""",
)
DRAW = (
    """#version 330
layout(location = 0) in vec4 place;
uniform mat4 viewProjection;
out vec4 vColor;
out float vSize;
void main() {
    gl_Position = viewProjection * vec4(place.xyz, 1);
    vColor = mix(vec4(1, 0.8, 0.4, 0.4), vec4(1, 0.2, 0, 0), place.w / 2.0);
    vSize = mix(0.03, 0.06, place.w / 2.0);
}""",
    """#version 330
layout(points) in;
layout(triangle_strip, max_vertices = 4) out;
in vec4 vColor[];
in float vSize[];
flat out vec4 color;
out vec2 corner;
uniform vec2 focal;
void main() {
    for (int i = 0; i < 4; i++) {
        corner = vec2(i & 1, i >> 1) * 2.0 - 1.0;
        color = vColor[0];
        gl_Position = gl_in[0].gl_Position + vec4(corner * focal * vSize[0] / 2.0, 0, 0);
        EmitVertex();
    }
}""",
    """#version 330
flat in vec4 color;
in vec2 corner;
out vec4 result;
void main() {
    float inside = max(1.0 - dot(corner, corner), 0.0);
    result = vec4(color.rgb, color.a * inside * inside);
}""",
)


class Bare:
    def __init__(self, count: int) -> None:
        # The device only opens a context of its own; every call below is plain PyOpenGL.
        self.device = create_device(headless=True)
        from OpenGL import GL

        self.gl, self.count, self.frame = GL, count, 0
        self.move, self.draw = self._program(MOVE, b"place", b"velocity"), self._program(DRAW)
        self.dt_at, self.frame_at = (GL.glGetUniformLocation(self.move, name) for name in ("dt", "frame"))
        projection = Camera().projection_matrix(SIZE[0] / SIZE[1])
        projection[:, 2] = 2 * projection[:, 2] - projection[:, 3]
        view = np.identity(4)
        view[3, :3] = np.negative(EYE)
        GL.glUseProgram(self.draw)
        GL.glUniformMatrix4fv(
            GL.glGetUniformLocation(self.draw, "viewProjection"), 1, False, view @ projection
        )
        GL.glUniform2f(GL.glGetUniformLocation(self.draw, "focal"), projection[0, 0], projection[1, 1])

        pool = np.zeros((count, 7), np.float32)
        pool[:, 3] = np.linspace(0, LIFE, count, endpoint=False)
        self.sides = [self._buffer(pool), self._buffer(pool)]
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, GL.glGenFramebuffers(1))
        for format, slot in (
            (GL.GL_RGBA8, GL.GL_COLOR_ATTACHMENT0),
            (GL.GL_DEPTH24_STENCIL8, GL.GL_DEPTH_STENCIL_ATTACHMENT),
        ):
            GL.glBindRenderbuffer(GL.GL_RENDERBUFFER, storage := GL.glGenRenderbuffers(1))
            GL.glRenderbufferStorage(GL.GL_RENDERBUFFER, format, *SIZE)
            GL.glFramebufferRenderbuffer(GL.GL_FRAMEBUFFER, slot, GL.GL_RENDERBUFFER, storage)
        GL.glViewport(0, 0, *SIZE)
        GL.glDisable(GL.GL_SCISSOR_TEST)
        GL.glEnable(GL.GL_DEPTH_TEST)
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFunc(GL.GL_SRC_ALPHA, GL.GL_ONE)
        self.step(LIFE)

    def _program(self, sources: tuple[str, ...], *streamed: bytes) -> int:
        gl, program = self.gl, self.gl.glCreateProgram()
        stages = gl.GL_VERTEX_SHADER, gl.GL_GEOMETRY_SHADER, gl.GL_FRAGMENT_SHADER
        for stage, source in zip(stages, sources, strict=False):
            gl.glShaderSource(shader := gl.glCreateShader(stage), source)
            gl.glCompileShader(shader)
            gl.glAttachShader(program, shader)
        if streamed:
            names = (ctypes.c_char_p * len(streamed))(*streamed)
            pointer = ctypes.cast(names, ctypes.POINTER(ctypes.POINTER(ctypes.c_char)))
            gl.glTransformFeedbackVaryings(program, len(streamed), pointer, gl.GL_INTERLEAVED_ATTRIBS)
        gl.glLinkProgram(program)
        assert gl.glGetProgramiv(program, gl.GL_LINK_STATUS), gl.glGetProgramInfoLog(program)
        return program

    def _buffer(self, pool: np.ndarray) -> tuple[int, int]:
        gl = self.gl
        gl.glBindVertexArray(layout := int(gl.glGenVertexArrays(1)))
        gl.glBindBuffer(gl.GL_ARRAY_BUFFER, buffer := int(gl.glGenBuffers(1)))
        gl.glBufferData(gl.GL_ARRAY_BUFFER, pool.nbytes, pool, gl.GL_DYNAMIC_COPY)
        for location, floats in enumerate((4, 3)):
            gl.glEnableVertexAttribArray(location)
            gl.glVertexAttribPointer(location, floats, gl.GL_FLOAT, False, 28, ctypes.c_void_p(16 * location))
        return layout, buffer

    def step(self, dt: float = DT) -> None:
        gl = self.gl
        self.frame += 1
        self.sides.reverse()
        (source, _), (drawn, written) = self.sides
        gl.glUseProgram(self.move)
        gl.glUniform1f(self.dt_at, dt)
        gl.glUniform1i(self.frame_at, self.frame)
        gl.glBindVertexArray(source)
        gl.glBindBufferBase(gl.GL_TRANSFORM_FEEDBACK_BUFFER, 0, written)
        gl.glEnable(gl.GL_RASTERIZER_DISCARD)
        gl.glBeginTransformFeedback(gl.GL_POINTS)
        gl.glDrawArrays(gl.GL_POINTS, 0, self.count)
        gl.glEndTransformFeedback()
        gl.glDisable(gl.GL_RASTERIZER_DISCARD)
        gl.glDepthMask(True)
        gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT | gl.GL_STENCIL_BUFFER_BIT)
        gl.glDepthMask(False)
        gl.glUseProgram(self.draw)
        gl.glBindVertexArray(drawn)
        gl.glDrawArrays(gl.GL_POINTS, 0, self.count)
        gl.glFinish()

    def brightness(self) -> float:
        self.device.finish()
        pixels = self.gl.glReadPixels(0, 0, *SIZE, self.gl.GL_RGBA, self.gl.GL_UNSIGNED_BYTE)
        return float(np.frombuffer(pixels, np.uint8).reshape(-1, 4)[:, :3].mean())


def fountain(count: int, systems: int = 1) -> App:
    app = App(SIZE, headless=True)
    app.camera, app.scene.background = Camera(EYE), "black"
    motion = {"life": LIFE, "speed": (8, 14), "spread": 40, "gravity": 9.8, "drag": 0.5}
    look = {"size": (0.03, 0.06), "colors": [(1, 0.8, 0.4, 0.4), (1, 0.2, 0, 0)]}
    for _ in range(systems):
        app.scene.add(Particles(rate=count / LIFE, **motion, **look))
    app.step(12, LIFE / 10)
    return app


def medians(contenders: list[tuple[Callable[[], None], Callable[[], None]]], frames: int) -> list[float]:
    """Milliseconds a frame. Each contender is a function that makes its context current, and its frame."""
    times: list[list[float]] = [[] for _ in contenders]
    for _ in range(frames + 5):
        for (enter, frame), taken in zip(contenders, times, strict=True):
            enter()
            start = time.perf_counter()
            frame()
            taken.append((time.perf_counter() - start) * 1000)
    return [statistics.median(taken[5:]) for taken in times]


def compare(count: int, frames: int) -> None:
    app, bare = fountain(count), Bare(count)
    ours, theirs = medians([(app.device.finish, app.step), (bare.device.finish, bare.step)], frames)
    print(f"  {count:,} particles: Klieg {ours:.3f} ms, bare {theirs:.3f} ms, {ours / theirs:.2f} times")
    if "GALLIUM_NOOP" not in os.environ:
        lit = app.screenshot()[..., :3].mean(), bare.brightness()
        print(f"  mean brightness: Klieg {lit[0]:.3f}, bare {lit[1]:.3f} ({app.device.info.renderer})")
        if abs(lit[0] / lit[1] - 1) > 0.03:
            sys.exit("The two do not draw the same fountain.")


def scaling(frames: int) -> None:
    cases = {"empty scene": (0, 0), "100 idle systems": (0, 100)}
    cases |= {f"{count:,} particles": (count, 1) for count in (1000, 100_000, 1_000_000)}
    apps = [fountain(*case) for case in cases.values()]
    for name, taken in zip(cases, medians([(a.device.finish, a.step) for a in apps], frames), strict=True):
        print(f"  Klieg, {name}: {taken:.3f} ms")


def projectiles(frames: int) -> None:
    app = App(SIZE, headless=True)
    for number in range(200):
        shot = app.scene.spawn(position=(number / 20 - 5, 0, 0))
        shot.add(lambda shot, dt: setattr(shot, "y", shot.y + dt))
        app.scene.add(Particles(parent=shot, rate=120, life=0.3, seed=number))
    app.step(30)
    (taken,) = medians([(app.device.finish, app.step)], frames)
    print(f"  Klieg, an emitter on each of 200 projectiles: {taken:.3f} ms, {app.stats.draw_calls} draws")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--frames", type=int, default=40)
    arguments = parser.parse_args()
    if "GALLIUM_NOOP" in os.environ:
        os.environ["GALLIUM_THREAD"] = "1"
        print("GALLIUM_NOOP=1 (calls only: the driver skips stream output and drawing):")
        compare(arguments.count, 20 * arguments.frames)
        scaling(20 * arguments.frames)
        projectiles(arguments.frames)
    else:
        print("Whole frame:")
        compare(arguments.count, arguments.frames)
        sys.stdout.flush()
        subprocess.run([sys.executable, *sys.argv], env=os.environ | {"GALLIUM_NOOP": "1"}, check=True)


if __name__ == "__main__":
    main()
