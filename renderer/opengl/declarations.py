"""OpenGL's constants and function signatures, as PyOpenGL declares them.

Importing PyOpenGL takes longer than opening a context, so what it says is kept beside the compiled effects.
"""

from __future__ import annotations

import contextlib
import ctypes
import importlib
import json
import os
import sys
from typing import Any

from klieg.shaders.cache.store import folder
from klieg.shaders.source.includes import digest

#: A constant's value, or a function's result and arguments as ctypes' one-letter codes ("v" for no result).
Declarations = dict[str, Any]

_VERSIONS = ("1_0", "1_1", "1_2", "1_3", "1_4", "1_5", "2_0", "2_1", "3_0", "3_1", "3_2", "3_3", "4_0", "4_6")
_MODULES = (
    *(f"VERSION.GL_{version}" for version in _VERSIONS),
    "ARB.base_instance",
    "ARB.draw_buffers_blend",
    "ARB.multi_draw_indirect",
    "ARB.viewport_array",
    "EXT.polygon_offset_clamp",
)
_NUMBERS = "byte ubyte short ushort int uint long ulong longlong ulonglong float double bool"
TYPES: dict[str, Any] = {"v": None, "P": ctypes.c_void_p} | {
    type._type_: type for type in (getattr(ctypes, f"c_{name}") for name in _NUMBERS.split())
}
# The codes of the integer types differ between systems.
_FORMAT = f"klieg-opengl 1 {sys.platform} {sys.maxsize} {_MODULES}".encode()


def load() -> Declarations:
    """From the cache, unless it is off, absent or damaged."""
    effects = folder()
    if effects is None:
        return _ask_pyopengl()
    path = os.path.join(os.path.dirname(effects), "opengl-declarations")
    with contextlib.suppress(OSError, ValueError), open(path, "rb") as file:
        checksum, _, payload = file.read().partition(b"\n")
        if checksum == _checksum(payload):
            return dict(json.loads(payload))
    declarations = _ask_pyopengl()
    payload = json.dumps(declarations).encode()
    with contextlib.suppress(OSError, ValueError):
        os.makedirs(os.path.dirname(path), exist_ok=True)
        with open(path, "wb") as output:
            output.write(_checksum(payload) + b"\n" + payload)
    return declarations


def _checksum(payload: bytes) -> bytes:
    return digest(_FORMAT + payload).encode()


def _ask_pyopengl() -> Declarations:
    declarations: Declarations = {}
    for module in _MODULES:
        for name, item in vars(importlib.import_module(f"OpenGL.raw.GL.{module}")).items():
            if name.startswith("GL_") and isinstance(item, int):
                declarations[name] = int(item)
            elif name.startswith("gl") and hasattr(item, "argtypes"):
                declarations[name] = "".join(map(_code, (item.restype, *item.argtypes)))
    return declarations


def _code(type: Any) -> str:
    """Numbers keep their type. Arrays and strings become pointers, which skips PyOpenGL's conversions."""
    code = "v" if type is None else getattr(type, "_type_", None)
    return code if isinstance(code, str) and code in TYPES else "P"
