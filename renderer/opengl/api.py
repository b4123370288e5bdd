"""OpenGL's constants and functions, from PyOpenGL's raw declarations.

PyOpenGL binds each function once for the whole process, through a platform that it guesses at import. Here
each context binds PyOpenGL's signatures to its own addresses instead. So EGL and window contexts work side
by side, a call costs no more than ctypes does, and a program's own PyOpenGL settings are left alone.
"""

from __future__ import annotations

import ctypes
import os
import sys
from typing import Any

from klieg.renderer.errors import DeviceError
from klieg.renderer.opengl import declarations
from klieg.renderer.opengl.context import Context

_ERRORS = {
    0x500: "GL_INVALID_ENUM",
    0x501: "GL_INVALID_VALUE",
    0x502: "GL_INVALID_OPERATION",
    0x505: "GL_OUT_OF_MEMORY",
    0x506: "GL_INVALID_FRAMEBUFFER_OPERATION",
}


def switched_on(variable: str) -> bool:
    return os.environ.get(variable, "") not in ("", "0")


class _Constants:
    """`GL.TEXTURE_2D` is `GL_TEXTURE_2D`."""

    def __getattr__(self, name: str) -> int:
        value = self.__dict__[name] = declarations.constant(f"GL_{name}")
        return value


GL = _Constants()


class Functions:
    """`gl.Clear(...)` is `glClear(...)` in one context. With KLIEG_GL_DEBUG=1 every call is checked."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._debug = switched_on("KLIEG_GL_DEBUG")

    def __getattr__(self, name: str) -> Any:
        result, *arguments = declarations.signature(f"gl{name}")
        address = self._context.address(f"gl{name}")
        if not address:
            raise DeviceError(f"The OpenGL driver has no gl{name}.")
        if name.startswith("GetString"):
            result = ctypes.c_char_p
        if sys.platform == "win32":
            prototype = ctypes.WINFUNCTYPE(result, *arguments)
        else:
            prototype = ctypes.CFUNCTYPE(result, *arguments)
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
