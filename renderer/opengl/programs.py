"""Compiling and linking the compiler's GLSL."""

from __future__ import annotations

import ctypes
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from klieg.renderer.backend import Outputs, TextureBindings
from klieg.renderer.errors import DeviceError, FeatureError
from klieg.renderer.opengl.api import GL
from klieg.renderer.opengl.objects import GLObject
from klieg.shaders.reflection import Program

if TYPE_CHECKING:
    from klieg.renderer.opengl.backend import OpenGLBackend

# OpenGL needs no fragment shader for a depth-only pass, but some drivers do.
_NULL_PIXEL_SHADER = "#version 330 core\nvoid main() {}\n"
_SECOND_OUTPUT = re.compile(r"layout\s*\(\s*location\s*=\s*1\s*\)(?=\s*out\b)")
_COLOR_OUTPUT = re.compile(r"\bout\s+vec[34]\s+(\w+)\s*;")
_TO_SRGB = """
vec3 klieg_to_srgb(vec3 c) {
    c = max(c, 0.0);
    return mix(1.055 * pow(c, vec3(1.0 / 2.4)) - 0.055, c * 12.92, lessThan(c, vec3(0.0031308)));
}
"""
_INVALID_INDEX = 0xFFFFFFFF


class LinkedProgram(GLObject):
    def __init__(
        self, backend: OpenGLBackend, program: Program, blocks: Sequence[str], label: str, outputs: Outputs
    ) -> None:
        super().__init__(backend)
        gl = self.gl
        for extension in program.extensions:
            if extension not in backend.extensions:
                raise FeatureError(
                    f"{label} needs the OpenGL extension {extension}, which {backend.info.renderer} does not "
                    "offer here.",
                    extension,
                )
        self._label = label
        self.name = gl.CreateProgram()
        backend.live_objects += 1
        try:
            self._link(program, outputs)
        except DeviceError:
            self.free()
            raise
        gl.UseProgram(self.name)
        backend.program = self
        for slot, block in enumerate(blocks):
            index = gl.GetUniformBlockIndex(self.name, block.encode())
            if index != _INVALID_INDEX:
                gl.UniformBlockBinding(self.name, index, slot)
        for unit, binding in enumerate(program.textures):
            gl.Uniform1i(self._locate(binding.uniform), unit)

        #: (unit, location) of the uniforms that take a texture's levels and samples.
        self.texture_info = [
            (unit, self._locate(binding.info_uniform))
            for unit, binding in enumerate(program.textures)
            if binding.info_uniform
        ]
        self._described: TextureBindings | None = None
        self._locations = self._locate("klieg_base_vertex"), self._locate("klieg_points")
        self._values = 0, False
        self.reads_draw = self._locations != (-1, -1)
        self.reads_base_vertex = self._locations[0] != -1
        self.reads_instance = "gl_InstanceID" in program.vertex.glsl

    def describe_draw(self, base_vertex: int, points: bool) -> None:
        if (base_vertex, points) != self._values:
            self._values = base_vertex, points
            self.gl.Uniform1i(self._locations[0], base_vertex)
            self.gl.Uniform1i(self._locations[1], points)

    def describe_textures(self, textures: TextureBindings) -> None:
        if textures is not self._described:
            self._described = textures
            for unit, location in self.texture_info:
                shape = textures[unit][0].shape
                self.gl.Uniform2i(location, shape.levels, shape.samples)

    def free(self) -> None:
        self.backend.context.activate()
        if self.backend.program is self:
            # A program in use would only be marked for deletion.
            self.gl.UseProgram(0)
            self.backend.program = None
        self.gl.DeleteProgram(self.name)
        self.backend.live_objects -= 1

    def _locate(self, uniform: str) -> int:
        return int(self.gl.GetUniformLocation(self.name, uniform.encode()))

    def _link(self, program: Program, outputs: Outputs) -> None:
        gl = self.gl
        pixel = program.pixel.glsl if program.pixel else _NULL_PIXEL_SHADER
        if outputs.srgb:
            pixel = _encoding_srgb(pixel)
        if outputs.dual_source:
            pixel = _SECOND_OUTPUT.sub("layout(location = 0, index = 1)", pixel)
        shaders = []
        for stage, kind, source in (
            ("vertex", GL.VERTEX_SHADER, program.vertex.glsl),
            ("geometry", GL.GEOMETRY_SHADER, program.geometry and program.geometry.glsl),
            ("pixel", GL.FRAGMENT_SHADER, pixel),
        ):
            if isinstance(source, str):
                shaders.append(shader := gl.CreateShader(kind))
                gl.AttachShader(self.name, shader)
                # Only marks it: it goes when it is detached, or with the program.
                gl.DeleteShader(shader)
                gl.ShaderSource(shader, 1, _strings([source]), None)
                gl.CompileShader(shader)
                self._check("Shader", shader, GL.COMPILE_STATUS, f"refused its {stage} shader", source)
        varyings: list[str] = []
        for element in sorted(program.stream_output, key=lambda element: (element.buffer, element.offset)):
            varyings += ["gl_NextBuffer"] * (element.buffer - varyings.count("gl_NextBuffer"))
            varyings.append(element.varying)
        if varyings:
            gl.TransformFeedbackVaryings(self.name, len(varyings), _strings(varyings), GL.INTERLEAVED_ATTRIBS)
        gl.LinkProgram(self.name)
        self._check("Program", self.name, GL.LINK_STATUS, "could not link its shaders", "")
        for shader in shaders:
            gl.DetachShader(self.name, shader)

    def _check(self, kind: str, name: int, status: int, failure: str, source: str) -> None:
        succeeded = ctypes.c_int()
        getattr(self.gl, f"Get{kind}iv")(name, status, ctypes.byref(succeeded))
        if succeeded.value:
            return
        memory = ctypes.create_string_buffer(4096)
        getattr(self.gl, f"Get{kind}InfoLog")(name, len(memory), None, memory)
        log = memory.value.decode(errors="replace").strip()
        place = re.search(r"\b0[:(](\d+)", log)
        line = source.splitlines()[int(place[1]) - 1 :][:1] if place else []
        excerpt = f"\nThe GLSL there (see `klieg fx glsl`): {line[0].strip()[:300]}" if line else ""
        raise DeviceError(f"{self._label}: the driver {failure}:\n{log}{excerpt}")


def _encoding_srgb(pixel: str) -> str:
    """OpenGL 3.3 encodes only for a target of an sRGB format, so the shader does it."""
    encode = "".join(f"{name}.rgb = klieg_to_srgb({name}.rgb); " for name in _COLOR_OUTPUT.findall(pixel))
    linear = re.sub(r"\bvoid\s+main\b", "void klieg_linear_main", pixel)
    return f"{linear}{_TO_SRGB}void main() {{ klieg_linear_main(); {encode}}}\n"


def _strings(texts: list[str]) -> Any:
    return (ctypes.c_char_p * len(texts))(*(text.encode() for text in texts))
