"""OpenGL's constants and functions, from PyOpenGL's raw declarations.

PyOpenGL binds each function once for the whole process, through a platform that it guesses at import. Here
each context binds PyOpenGL's signatures to its own addresses instead. So EGL and window contexts work side
by side, a call costs no more than ctypes does, and a program's own PyOpenGL settings are left alone.
"""

from __future__ import annotations

import ctypes
import importlib
import os
import sys
from typing import Any

from klieg.renderer.errors import DeviceError
from klieg.renderer.opengl.context import Context

_CORE = ("1_0", "1_1", "1_2", "1_3", "1_4", "1_5", "2_0", "2_1", "3_0", "3_1", "3_2", "3_3")
# Imported only when one of their names is first needed.
_LATER = (
    "ARB.base_instance",
    "ARB.multi_draw_indirect",
    "ARB.draw_indirect",
    "ARB.transform_feedback2",
    "ARB.viewport_array",
    "EXT.polygon_offset_clamp",
    "ARB.draw_buffers_blend",
    "VERSION.GL_4_0",
    "VERSION.GL_4_6",
)
_MODULES = (*(f"VERSION.GL_{version}" for version in _CORE), *_LATER)
_ERRORS = {
    0x500: "GL_INVALID_ENUM",
    0x501: "GL_INVALID_VALUE",
    0x502: "GL_INVALID_OPERATION",
    0x505: "GL_OUT_OF_MEMORY",
    0x506: "GL_INVALID_FRAMEBUFFER_OPERATION",
}
_loaded: list[dict[str, Any]] = []


def _declaration(name: str) -> Any:
    for index, module in enumerate(_MODULES):
        if index == len(_loaded):
            _loaded.append(vars(importlib.import_module(f"OpenGL.raw.GL.{module}")))
        if name in _loaded[index]:
            return _loaded[index][name]
    raise AttributeError(name)


def switched_on(variable: str) -> bool:
    return os.environ.get(variable, "") not in ("", "0")


class _Constants:
    """`GL.TEXTURE_2D` is `GL_TEXTURE_2D`."""

    def __getattr__(self, name: str) -> int:
        value = self.__dict__[name] = int(_declaration(f"GL_{name}"))
        return value


GL = _Constants()


def _plain(argument: Any) -> Any:
    """Numbers keep their type. Arrays and strings become pointers, which skips PyOpenGL's conversions."""
    code = getattr(argument, "_type_", None)
    return argument if isinstance(code, str) and code in "bBhHiIlLqQfd?" else ctypes.c_void_p


class Functions:
    """`gl.Clear(...)` is `glClear(...)` in one context. With KLIEG_GL_DEBUG=1 every call is checked."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._debug = switched_on("KLIEG_GL_DEBUG")

    def __getattr__(self, name: str) -> Any:
        declared = _declaration(f"gl{name}")
        address = self._context.address(f"gl{name}")
        if not address:
            raise DeviceError(f"The OpenGL driver has no gl{name}.")
        result = ctypes.c_char_p if name.startswith("GetString") else declared.restype
        if sys.platform == "win32":
            prototype = ctypes.WINFUNCTYPE(result, *map(_plain, declared.argtypes))
        else:
            prototype = ctypes.CFUNCTYPE(result, *map(_plain, declared.argtypes))
        function = self.__dict__[name] = prototype(address)
        if self._debug and name != "GetError":
            function.errcheck = lambda value, _, arguments: self._checked(name, arguments, value)
        return function

    def _checked(self, name: str, arguments: Any, value: Any) -> Any:
        if error := self.GetError():
            shown = ", ".join(repr(argument)[:40] for argument in arguments)
            raise DeviceError(f"gl{name}({shown}) gave {_ERRORS.get(error, hex(error))}.")
        return value

    def integer(self, name: int) -> int:
        value = ctypes.c_int()
        self.GetIntegerv(name, ctypes.byref(value))
        return value.value

    def generate(self, kind: str) -> int:
        """A new object's name; `kind` is the end of a glGen function, such as "Buffers"."""
        name = ctypes.c_uint()
        getattr(self, f"Gen{kind}")(1, ctypes.byref(name))
        return name.value

    def delete(self, kind: str, name: int) -> None:
        getattr(self, f"Delete{kind}")(1, ctypes.byref(ctypes.c_uint(name)))

    def check_memory(self, what: str) -> None:
        """Call after a large allocation."""
        if self.GetError() == GL.OUT_OF_MEMORY:
            raise DeviceError(f"The GPU has no memory left for {what}.")
