"""Texture objects."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.renderer.backend import Rect, TextureHandle, TextureShape
from klieg.renderer.errors import DeviceError
from klieg.renderer.formats import Array
from klieg.renderer.opengl.api import GL
from klieg.renderer.opengl.buffers import Buffer
from klieg.renderer.opengl.formats import SWIZZLES, gl_format
from klieg.renderer.opengl.framebuffers import Framebuffer
from klieg.renderer.opengl.objects import GLObject

if TYPE_CHECKING:
    from klieg.renderer.opengl.backend import OpenGLBackend

_TARGETS = {
    "1d": "TEXTURE_1D",
    "1d_array": "TEXTURE_1D_ARRAY",
    "2d": "TEXTURE_2D",
    "2d_array": "TEXTURE_2D_ARRAY",
    "2d_ms": "TEXTURE_2D_MULTISAMPLE",
    "2d_ms_array": "TEXTURE_2D_MULTISAMPLE_ARRAY",
    "3d": "TEXTURE_3D",
    "buffer": "TEXTURE_BUFFER",
    "cube": "TEXTURE_CUBE_MAP",
    "cube_array": "TEXTURE_CUBE_MAP_ARRAY",
}
#: Which of (x, y, slice) each kind's glTexImage calls take.
_AXES = {"1d": (0,), "1d_array": (0, 2), "2d": (0, 1), "2d_ms": (0, 1), "cube": (0, 1)}


class Texture(GLObject, TextureHandle):
    def __init__(self, backend: OpenGLBackend, shape: TextureShape) -> None:
        super().__init__(backend)
        self.shape = shape
        self.target = getattr(GL, _TARGETS[shape.kind])
        self.name = self.generate("Textures")
        self._format = gl_format(shape.format)
        self._axes = _AXES.get(shape.kind, (0, 1, 2))
        self._buffer: Buffer | None = None
        self._framebuffers: dict[int, Framebuffer] = {}
        self._select()
        try:
            self._allocate()
            self.gl.check_memory(f"a {shape.width} x {shape.height} {shape.format.name} texture")
        except DeviceError:
            self.free()
            raise

    def _allocate(self) -> None:
        gl, shape = self.gl, self.shape
        internal, layout, type = self._format
        dimensions = f"{len(self._axes)}D"
        if shape.kind == "buffer":
            self._buffer = Buffer(self.backend, dynamic=True)
            self._buffer.allocate(shape.width * shape.format.size, None)
            gl.TexBuffer(self.target, internal, self._buffer.name)
            return
        if "_ms" in shape.kind:
            allocate = getattr(gl, f"TexImage{dimensions}Multisample")
            allocate(self.target, shape.samples, internal, *self._pick(shape.extent(0)), True)
            return
        if shape.format.stencil:
            layout, type = self._depth_stencil_transfer()
        for level in range(shape.levels):
            width, height, slices = extent = shape.extent(level)
            for target in self._faces():
                start = (target, level, internal, *self._pick(extent), 0)
                if shape.format.compressed:
                    size = shape.format.image_bytes(width, height) * (1 if shape.kind == "cube" else slices)
                    getattr(gl, f"CompressedTexImage{dimensions}")(*start, size, None)
                else:
                    getattr(gl, f"TexImage{dimensions}")(*start, layout, type, None)
        gl.TexParameteri(self.target, GL.TEXTURE_MAX_LEVEL, shape.levels - 1)
        for channel, source in enumerate(SWIZZLES.get(shape.format.name, ())):
            gl.TexParameteri(self.target, GL.TEXTURE_SWIZZLE_R + channel, source)

    def write(self, level: int, origin: tuple[int, int, int], texels: Array) -> None:
        if self._buffer is not None:
            self._buffer.write(origin[0] * self.shape.format.size, texels)
            return
        self._select()
        _, layout, type = self._format
        if self.shape.format.stencil:
            layout, type = self._depth_stencil_transfer()
            if self.shape.format.size == 4:
                texels = np.rint(texels.clip(0, 1).astype(np.float64) * 0xFFFFFF).astype(np.uint32) << 8
            else:
                texels = np.concatenate([texels, np.zeros_like(texels)], axis=3)
        upload = getattr(self.gl, f"TexSubImage{len(self._axes)}D")
        region = (*self._pick(origin), *self._pick(texels.shape[2::-1]))
        for target, images in self._by_face(origin[2], texels):
            upload(target, level, *region, layout, type, images.ctypes.data)

    def write_blocks(self, level: int, first_slice: int, slices: int, blocks: bytes) -> None:
        self._select()
        width, height, _ = self.shape.extent(level)
        upload = getattr(self.gl, f"CompressedTexSubImage{len(self._axes)}D")
        region = (*self._pick((0, 0, first_slice)), *self._pick((width, height, slices)))
        for target, images in self._by_face(first_slice, np.frombuffer(blocks, np.uint8).reshape(slices, -1)):
            upload(target, level, *region, self._format.internal, images.nbytes, images.ctypes.data)

    def read(self, level: int) -> Array:
        format = self.shape.format
        shape = (*reversed(self.shape.extent(level)), format.channels)
        if self._buffer is not None:
            return np.frombuffer(self._buffer.read(), format.dtype).reshape(shape).copy()
        self._select()
        texels = np.zeros(shape, format.dtype)
        for target, images in self._by_face(0, texels):
            self.gl.GetTexImage(target, level, self._format.layout, self._format.type, images.ctypes.data)
        return texels

    def read_rect(self, layer: int, rect: Rect, stencil: bool = False) -> Array:
        gl, format = self.gl, self.shape.format
        gl_layout, gl_type = (GL.STENCIL_INDEX, GL.UNSIGNED_BYTE) if stencil else self._format[1:]
        pixels = np.zeros((rect[3], rect[2], format.channels), "u1" if stencil else format.dtype)
        self.framebuffer(layer).bind_for_reading()
        if format.srgb:
            self.backend.prepare_transfer(stored_colors=True)
        gl.ReadPixels(*rect, gl_layout, gl_type, pixels.ctypes.data)
        return pixels

    def copy_layer(self, layer: int, to: TextureHandle, to_layer: int) -> None:
        assert isinstance(to, Texture)
        format = self.shape.format
        source, destination = self.framebuffer(layer), to.framebuffer(to_layer)
        source.bind_for_reading()
        destination.bind()
        mask = GL.COLOR_BUFFER_BIT
        if format.number == "depth":
            mask = GL.DEPTH_BUFFER_BIT | (GL.STENCIL_BUFFER_BIT if format.stencil else 0)
        size, to_size = self.shape[2:4], to.shape[2:4]
        smooth = size != to_size and not format.integer
        # Between two sRGB textures, samples and texels are averaged as light. Otherwise the bits are kept.
        self.backend.prepare_transfer(stored_colors=format.srgb != to.shape.format.srgb)
        self.gl.BlitFramebuffer(0, 0, *size, 0, 0, *to_size, mask, GL.LINEAR if smooth else GL.NEAREST)

    def generate_mips(self) -> None:
        self._select()
        self.gl.GenerateMipmap(self.target)

    def framebuffer(self, layer: int) -> Framebuffer:
        """One layer by itself, for reading and copying."""
        self.backend.context.activate()
        if layer not in self._framebuffers:
            colors, depth = ([], self) if self.shape.format.number == "depth" else ([self], None)
            self._framebuffers[layer] = Framebuffer(self.backend, colors, depth, layer)
        return self._framebuffers[layer]

    def free(self) -> None:
        for framebuffer in self._framebuffers.values():
            framebuffer.free()
        super().free()
        if self._buffer is not None:
            self._buffer.free()

    def _select(self) -> None:
        self.backend.context.activate()
        self.gl.ActiveTexture(GL.TEXTURE0 + self.backend.limits.textures)
        self.gl.BindTexture(self.target, self.name)

    def _pick(self, values: Any) -> list[int]:
        return [int(values[axis]) for axis in self._axes]

    def _faces(self) -> list[int]:
        if self.shape.kind == "cube":
            return [GL.TEXTURE_CUBE_MAP_POSITIVE_X + face for face in range(6)]
        return [self.target]

    def _by_face(self, first: int, images: Array) -> list[tuple[int, Array]]:
        """OpenGL 3.3 moves a cube a face at a time, and anything else in one call."""
        if self.shape.kind == "cube":
            return list(zip(self._faces()[first:], images, strict=False))
        return [(self.target, images)]

    def _depth_stencil_transfer(self) -> tuple[int, int]:
        packed = self.shape.format.size == 4
        return GL.DEPTH_STENCIL, GL.UNSIGNED_INT_24_8 if packed else GL.FLOAT_32_UNSIGNED_INT_24_8_REV
