"""The effect compiler: Direct3D effect text in, GLSL 3.30 and reflection out. It needs no GL."""

from klieg.shaders.compiler import compile_file, compile_source
from klieg.shaders.errors import CompileError, KliegError, UnsupportedFeatureError
from klieg.shaders.reflection import CompiledEffect

__all__ = [
    "CompileError",
    "CompiledEffect",
    "KliegError",
    "UnsupportedFeatureError",
    "compile_file",
    "compile_source",
]
