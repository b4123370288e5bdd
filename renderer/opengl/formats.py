"""Klieg's formats as OpenGL's enumerations."""

from __future__ import annotations

import functools
from typing import NamedTuple

from klieg.renderer.formats import Format
from klieg.renderer.opengl.api import GL

GL_TYPES = {
    "u1": GL.UNSIGNED_BYTE,
    "i1": GL.BYTE,
    "u2": GL.UNSIGNED_SHORT,
    "i2": GL.SHORT,
    "u4": GL.UNSIGNED_INT,
    "i4": GL.INT,
    "f2": GL.HALF_FLOAT,
    "f4": GL.FLOAT,
}
# Every other format has OpenGL's own name in lower case.
_RENAMED = {
    "rgb8_srgb": "SRGB8",
    "rgba8_srgb": "SRGB8_ALPHA8",
    "bgra8": "RGBA8",
    "a8": "R8",
    "l8": "R8",
    "la8": "RG8",
    "rg11b10f": "R11F_G11F_B10F",
    "depth16": "DEPTH_COMPONENT16",
    "depth24": "DEPTH_COMPONENT24",
    "depth32f": "DEPTH_COMPONENT32F",
    "bc4": "COMPRESSED_RED_RGTC1",
    "bc4_snorm": "COMPRESSED_SIGNED_RED_RGTC1",
    "bc5": "COMPRESSED_RG_RGTC2",
    "bc5_snorm": "COMPRESSED_SIGNED_RG_RGTC2",
}
# From EXT_texture_compression_s3tc, EXT_texture_sRGB and ARB_texture_compression_bptc.
_EXTENSION_FORMATS = {
    "bc1": 0x83F1,
    "bc2": 0x83F2,
    "bc3": 0x83F3,
    "bc1_srgb": 0x8C4D,
    "bc2_srgb": 0x8C4E,
    "bc3_srgb": 0x8C4F,
    "bc7": 0x8E8C,
    "bc7_srgb": 0x8E8D,
    "bc6h_signed": 0x8E8E,
    "bc6h": 0x8E8F,
}
SWIZZLES = {
    "a8": (GL.ZERO, GL.ZERO, GL.ZERO, GL.RED),
    "l8": (GL.RED, GL.RED, GL.RED, GL.ONE),
    "la8": (GL.RED, GL.RED, GL.RED, GL.GREEN),
}


class GLFormat(NamedTuple):
    internal: int
    layout: int
    type: int


@functools.cache
def gl_format(format: Format) -> GLFormat:
    name = format.name
    internal = _EXTENSION_FORMATS.get(name) or getattr(GL, _RENAMED.get(name, name.upper()))
    layout = ("RED", "RG", "RGB", "RGBA")[format.channels - 1] + ("_INTEGER" if format.integer else "")
    if format.number == "depth":
        layout = "DEPTH_COMPONENT"
    return GLFormat(internal, GL.BGRA if name == "bgra8" else getattr(GL, layout), GL_TYPES[format.dtype])
