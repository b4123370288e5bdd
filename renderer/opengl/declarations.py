"""OpenGL's constants and function signatures, as PyOpenGL declares them."""

from __future__ import annotations

import ctypes
from typing import Any

from OpenGL.raw.GL.ARB import base_instance, draw_buffers_blend, multi_draw_indirect, viewport_array
from OpenGL.raw.GL.EXT import polygon_offset_clamp
from OpenGL.raw.GL.VERSION import (
    GL_1_0,
    GL_1_1,
    GL_1_2,
    GL_1_3,
    GL_1_4,
    GL_1_5,
    GL_2_0,
    GL_2_1,
    GL_3_0,
    GL_3_1,
    GL_3_2,
    GL_3_3,
    GL_4_0,
    GL_4_6,
)

_MODULES = (
    *(GL_1_0, GL_1_1, GL_1_2, GL_1_3, GL_1_4, GL_1_5, GL_2_0, GL_2_1, GL_3_0, GL_3_1, GL_3_2, GL_3_3),
    *(GL_4_0, GL_4_6),
    *(base_instance, draw_buffers_blend, multi_draw_indirect, viewport_array, polygon_offset_clamp),
)
_NUMBERS = "byte ubyte short ushort int uint long ulong longlong ulonglong float double bool"
_BY_CODE = {type._type_: type for type in (getattr(ctypes, f"c_{name}") for name in _NUMBERS.split())}


def constant(name: str) -> int:
    return int(_declaration(name))


def signature(name: str) -> list[Any]:
    """A function's result and arguments. Arrays and strings are plain pointers, which skips conversions."""
    function = _declaration(name)
    return [
        None if type is None else _BY_CODE.get(getattr(type, "_type_", None), ctypes.c_void_p)
        for type in (function.restype, *function.argtypes)
    ]


def _declaration(name: str) -> Any:
    for module in _MODULES:
        if hasattr(module, name):
            return getattr(module, name)
    raise AttributeError(name)
