"""The types that need no declaration, by name."""

from __future__ import annotations

from klieg.shaders.typed.types import (
    BASES,
    FLOAT4,
    STRING,
    UINT,
    VOID,
    Numeric,
    Object,
    matrix,
    numeric,
    scalar,
)

_ALIASES = {
    "dword": "uint", "min16float": "half", "min10float": "half", "min16int": "int", "min12int": "int",
    "min16uint": "uint",
}  # fmt: skip


def _numeric_types() -> dict[str, Numeric]:
    types = {"vector": FLOAT4, "matrix": matrix("float", 4, 4)}
    for name, base in [*zip(BASES, BASES, strict=True), *_ALIASES.items()]:
        types[name] = scalar(base)
        for columns in range(1, 5):
            types[f"{name}{columns}"] = numeric(base, "vector", 1, columns)
            for rows in range(1, 5):
                types[f"{name}{rows}x{columns}"] = matrix(base, rows, columns)
    for name in ("dword", "float", "vector", "matrix"):
        types[name.upper()] = types[name]
    return types


NUMERIC_TYPES = _numeric_types()

_TEXTURES = {
    "Texture1D": "1d", "Texture1DArray": "1d_array", "Texture2D": "2d", "Texture2DArray": "2d_array",
    "Texture2DMS": "2d_ms", "Texture2DMSArray": "2d_ms_array", "Texture3D": "3d", "TextureCube": "cube",
    "TextureCubeArray": "cube_array", "Buffer": "buffer",
}  # fmt: skip
_SAMPLERS = {
    "sampler": None, "sampler1D": "1d", "sampler2D": "2d", "sampler3D": "3d", "samplerCUBE": "cube",
    "SamplerState": None, "SamplerComparisonState": "comparison",
}  # fmt: skip
_UNSUPPORTED = {
    "unordered access views, which belong with compute shaders": (
        "RWBuffer", "RWTexture1D", "RWTexture1DArray", "RWTexture2D", "RWTexture2DArray", "RWTexture3D",
        "RWStructuredBuffer", "RWByteAddressBuffer", "AppendStructuredBuffer", "ConsumeStructuredBuffer",
        *(f"RasterizerOrdered{name}" for name in ("Buffer", "StructuredBuffer", "Texture2D", "Texture3D")),
    ),
    "hull and domain shaders (tessellation)": ("InputPatch", "OutputPatch"),
    "fragment linking": ("vertexfragment", "pixelfragment"),
    "setting render targets from an effect": ("RenderTargetView", "DepthStencilView"),
}  # fmt: skip
STAGES = ("vertex", "pixel", "geometry", "hull", "domain", "compute")

OBJECT_TYPES = {
    each.name: each
    for each in (
        VOID,
        STRING,
        Object("texture", "texture", None, FLOAT4),
        *(Object(name, "texture", kind, FLOAT4) for name, kind in _TEXTURES.items()),
        Object("StructuredBuffer", "texture", "buffer", UINT, record=FLOAT4),
        Object("ByteAddressBuffer", "texture", "buffer", UINT, record=VOID),
        *(Object(name, "sampler", kind) for name, kind in _SAMPLERS.items()),
        *(Object(f"{name}Stream", "stream", name.lower()) for name in ("Point", "Line", "Triangle")),
        *(Object(f"{stage.title()}Shader", "shader", stage) for stage in STAGES),
        Object("BlendState", "state", "blend"),
        Object("DepthStencilState", "state", "depth_stencil"),
        Object("RasterizerState", "state", "rasterizer"),
        Object("stateblock", "state", "pass"),
        *(Object(name, "unsupported", why) for why, names in _UNSUPPORTED.items() for name in names),
    )
}
# Effect files spell object types in any case: texture2D, TEXTURE, Sampler2D, vertexshader.
_ANY_CASE: dict[str, Numeric | Object] = {name.lower(): each for name, each in OBJECT_TYPES.items()}
_ANY_CASE |= {name: NUMERIC_TYPES[name] for name in ("dword", "float", "vector", "matrix")}


def builtin_type(name: str) -> Numeric | Object | None:
    return NUMERIC_TYPES.get(name) or _ANY_CASE.get(name.lower())


def takes_type_arguments(name: str) -> bool:
    found = builtin_type(name)
    if isinstance(found, Object):
        return found.kind in ("texture", "stream", "unsupported")
    return name in ("vector", "matrix")
