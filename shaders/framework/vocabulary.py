"""The names of Direct3D's states and of their values."""

from __future__ import annotations

from typing import Any, NamedTuple


class Kind(NamedTuple):
    """How a state's value is written and read: its words, by lower-case spelling, and its decoder."""

    decoder: Any
    words: dict[str, int]


def _enumeration(values: str, first: int = 1, **other_words: int) -> Kind:
    """Direct3D 10 writes SRC_ALPHA where Direct3D 9 writes SRCALPHA; their numbers are the same."""
    pairs = tuple((number, value) for number, value in enumerate(values.split(), first) if value != "-")
    words = {spelling: number for number, value in pairs for spelling in (value, value.replace("_", ""))}
    return Kind(pairs, words | other_words)


BOOL, INT, UINT, BYTE, FLOAT, COLOR = (
    Kind(name, {}) for name in ("bool", "int", "uint", "byte", "float", "color")
)
DEPTH_ENABLE = Kind("bool", {"usew": 2})
DEPTH_WRITE = Kind("bool", {"zero": 0, "all": 1})
WRITE_MASK = Kind("mask", {"red": 1, "green": 2, "blue": 4, "alpha": 8, "all": 15, "none": 0})
BLEND = _enumeration(
    """zero one src_color inv_src_color src_alpha inv_src_alpha dest_alpha inv_dest_alpha dest_color
    inv_dest_color src_alpha_sat - - blend_factor inv_blend_factor src1_color inv_src1_color src1_alpha
    inv_src1_alpha""",
    bothsrcalpha=12, bothinvsrcalpha=13, srccolor2=16, invsrccolor2=17,
)  # fmt: skip
BLEND_OP = _enumeration("add subtract rev_subtract min max")
COMPARISON = _enumeration("never less equal less_equal greater not_equal greater_equal always")
STENCIL_OP = _enumeration("keep zero replace incr_sat decr_sat invert incr decr")
FILL = _enumeration("point wireframe solid")
# Clockwise triangles face the front.
CULL = _enumeration("none front back", cw=2, ccw=3)
SHADE = _enumeration("flat gouraud phong")
FOG_MODE = _enumeration("none exp exp2 linear", first=0)
ADDRESS = _enumeration("wrap mirror clamp border mirror_once")
_FILTER_WORDS = {"none": 0, "point": 1, "linear": 2, "anisotropic": 3, "pyramidalquad": 6, "gaussianquad": 7}
TEXEL_FILTER = Kind(
    ((0, "point"), (1, "point"), (2, "linear"), (3, "anisotropic"), (6, "linear"), (7, "linear")),
    _FILTER_WORDS,
)
MIP_FILTER = Kind(
    ((0, "none"), (1, "point"), (2, "linear"), (3, "linear"), (6, "linear"), (7, "linear")), _FILTER_WORDS
)

_FILTERS = {
    "min_mag_mip_point": 0x00, "min_mag_point_mip_linear": 0x01, "min_point_mag_linear_mip_point": 0x04,
    "min_point_mag_mip_linear": 0x05, "min_linear_mag_mip_point": 0x10,
    "min_linear_mag_point_mip_linear": 0x11, "min_mag_linear_mip_point": 0x14, "min_mag_mip_linear": 0x15,
    "anisotropic": 0x55,
}  # fmt: skip
_FILTERS |= {f"comparison_{name}": number | 0x80 for name, number in _FILTERS.items()}


def _filter_part(bit: int, anisotropic: str) -> Kind:
    pairs = tuple(
        (n, anisotropic if n & 0x40 else "linear" if n & bit else "point") for n in _FILTERS.values()
    )
    # MonoGame's effects write Filter = Point or Linear.
    return Kind(pairs, _FILTERS | {"point": 0x00, "linear": 0x15})


#: For each state of a sampler, the keys that it sets.
SAMPLER_STATES: dict[str, dict[str, Kind]] = {
    "Filter": {
        "min_filter": _filter_part(0x10, "anisotropic"),
        "mag_filter": _filter_part(0x04, "anisotropic"),
        "mip_filter": _filter_part(0x01, "linear"),
    },
    "MinFilter": {"min_filter": TEXEL_FILTER},
    "MagFilter": {"mag_filter": TEXEL_FILTER},
    "MipFilter": {"mip_filter": MIP_FILTER},
    **{f"Address{axis}": {f"address_{axis.lower()}": ADDRESS} for axis in "UVW"},
    **{name: {"mip_lod_bias": FLOAT} for name in ("MipLODBias", "MipMapLodBias")},
    "MaxAnisotropy": {"max_anisotropy": INT},
    "ComparisonFunc": {"comparison": COMPARISON},
    "BorderColor": {"border_color": COLOR},
    **{name: {"min_lod": FLOAT} for name in ("MinLOD", "MaxMipLevel")},
    "MaxLOD": {"max_lod": FLOAT},
    "SRGBTexture": {"srgb": BOOL},
    **{name: {} for name in ("Texture", "ElementIndex", "DMapOffset")},
}
_LARGEST_FLOAT = 3.4028234663852886e38
SAMPLER_DEFAULTS: dict[str, Any] = {
    "min_filter": "linear", "mag_filter": "linear", "mip_filter": "linear",
    "address_u": "clamp", "address_v": "clamp", "address_w": "clamp",
    "mip_lod_bias": 0.0, "max_anisotropy": 16, "comparison": None, "border_color": (0.0, 0.0, 0.0, 0.0),
    "min_lod": -_LARGEST_FLOAT, "max_lod": _LARGEST_FLOAT, "srgb": False,
}  # fmt: skip
#: A Direct3D 9 sampler with no block is the application's to set up, and XNA starts it so.
BARE_SAMPLER_DEFAULTS = SAMPLER_DEFAULTS | {"address_u": "wrap", "address_v": "wrap", "address_w": "wrap"}
LEGACY_SAMPLER_DEFAULTS = BARE_SAMPLER_DEFAULTS | {
    "min_filter": "point", "mag_filter": "point", "mip_filter": "none", "max_anisotropy": 1,
}  # fmt: skip

#: For each group of Direct3D 10 states: a state's key, kind and default.
OBJECT_STATES: dict[str, dict[str, tuple[str, Kind, Any]]] = {
    "blend": {
        "AlphaToCoverageEnable": ("alpha_to_coverage", BOOL, False),
        "BlendEnable": ("enable", BOOL, False),
        "SrcBlend": ("src", BLEND, "one"),
        "DestBlend": ("dest", BLEND, "zero"),
        "BlendOp": ("op", BLEND_OP, "add"),
        "SrcBlendAlpha": ("src_alpha", BLEND, "one"),
        "DestBlendAlpha": ("dest_alpha", BLEND, "zero"),
        "BlendOpAlpha": ("op_alpha", BLEND_OP, "add"),
        "RenderTargetWriteMask": ("write_mask", WRITE_MASK, 15),
    },
    "depth_stencil": {
        "DepthEnable": ("depth_enable", BOOL, True),
        "DepthWriteMask": ("depth_write", DEPTH_WRITE, True),
        "DepthFunc": ("depth_func", COMPARISON, "less"),
        "StencilEnable": ("stencil_enable", BOOL, False),
        "StencilReadMask": ("stencil_read_mask", BYTE, 255),
        "StencilWriteMask": ("stencil_write_mask", BYTE, 255),
        **{
            f"{side}FaceStencil{name}": (f"{side.lower()}_{key}", kind, default)
            for side in ("Front", "Back")
            for name, key, kind, default in (
                ("Fail", "fail", STENCIL_OP, "keep"),
                ("DepthFail", "depth_fail", STENCIL_OP, "keep"),
                ("Pass", "pass", STENCIL_OP, "keep"),
                ("Func", "func", COMPARISON, "always"),
            )
        },
    },
    "rasterizer": {
        "FillMode": ("fill", FILL, "solid"),
        "CullMode": ("cull", CULL, "back"),
        "FrontCounterClockwise": ("front_counter_clockwise", BOOL, False),
        "DepthBias": ("depth_bias", INT, 0),
        "DepthBiasClamp": ("depth_bias_clamp", FLOAT, 0.0),
        "SlopeScaledDepthBias": ("slope_scaled_depth_bias", FLOAT, 0.0),
        "DepthClipEnable": ("depth_clip", BOOL, True),
        "ScissorEnable": ("scissor", BOOL, False),
        "MultisampleEnable": ("multisample", BOOL, False),
        "AntialiasedLineEnable": ("antialiased_lines", BOOL, False),
    },
}

#: Pass states that set one key and depend on no other state.
DIRECT_PASS_STATES: dict[str, tuple[str, Kind]] = {
    "AlphaBlendEnable": ("blend.enable", BOOL),
    "BlendFactor": ("blend_factor", COLOR),
    "AB_BlendFactor": ("blend_factor", COLOR),
    "MultiSampleMask": ("sample_mask", UINT),
    "AB_SampleMask": ("sample_mask", UINT),
    "ZEnable": ("depth_stencil.depth_enable", DEPTH_ENABLE),
    "ZWriteEnable": ("depth_stencil.depth_write", BOOL),
    "ZFunc": ("depth_stencil.depth_func", COMPARISON),
    "StencilEnable": ("depth_stencil.stencil_enable", BOOL),
    "StencilMask": ("depth_stencil.stencil_read_mask", BYTE),
    "StencilWriteMask": ("depth_stencil.stencil_write_mask", BYTE),
    "StencilRef": ("stencil_ref", BYTE),
    "DS_StencilRef": ("stencil_ref", BYTE),
    "FillMode": ("rasterizer.fill", FILL),
    "CullMode": ("rasterizer.cull", CULL),
    "SlopeScaleDepthBias": ("rasterizer.slope_scaled_depth_bias", FLOAT),
    "ScissorTestEnable": ("rasterizer.scissor", BOOL),
    "MultiSampleAntialias": ("rasterizer.multisample", BOOL),
    "AntialiasedLineEnable": ("rasterizer.antialiased_lines", BOOL),
    "SRGBWriteEnable": ("srgb_write", BOOL),
}
#: Those that are worked out together with others, or compiled into the shaders.
COMBINED_PASS_STATES: dict[str, Kind] = {
    **dict.fromkeys(("SrcBlend", "DestBlend", "SrcBlendAlpha", "DestBlendAlpha"), BLEND),
    **dict.fromkeys(("BlendOp", "BlendOpAlpha"), BLEND_OP),
    **{f"ColorWriteEnable{target}": WRITE_MASK for target in ("", 1, 2, 3)},
    **{f"{side}Stencil{name}": STENCIL_OP for side in ("", "CCW_") for name in ("Fail", "ZFail", "Pass")},
    **dict.fromkeys(("StencilFunc", "CCW_StencilFunc", "AlphaFunc"), COMPARISON),
    **dict.fromkeys(("SeparateAlphaBlendEnable", "TwoSidedStencilMode", "AlphaTestEnable"), BOOL),
    **dict.fromkeys(("PointSpriteEnable", "FogEnable", "SpecularEnable", "Lighting"), BOOL),
    **dict.fromkeys(("DepthBias", "PointSize", "PointSize_Min", "PointSize_Max"), FLOAT),
    "AlphaRef": BYTE,
    "FogColor": COLOR,
    "FogTableMode": FOG_MODE,
    "ShadeMode": SHADE,
}
MATRIX = Kind("matrix", {})
_TEXTURE_OP = _enumeration(
    """disable selectarg1 selectarg2 modulate modulate2x modulate4x add addsigned addsigned2x subtract
    addsmooth blenddiffusealpha blendtexturealpha blendfactoralpha blendtexturealphapm blendcurrentalpha
    premodulate modulatealpha_addcolor modulatecolor_addalpha modulateinvalpha_addcolor
    modulateinvcolor_addalpha bumpenvmap bumpenvmapluminance dotproduct3 multiplyadd lerp"""
)
_TEXTURE_ARGUMENT = _enumeration(
    "diffuse current texture tfactor specular temp constant", first=0, complement=16, alphareplicate=32
)
_GENERATED = "passthru cameraspacenormal cameraspaceposition cameraspacereflectionvector spheremap"
TEXTURE_STAGE_STATES: dict[str, Kind] = {
    **dict.fromkeys(("ColorOp", "AlphaOp"), _TEXTURE_OP),
    **{f"{channel}Arg{number}": _TEXTURE_ARGUMENT for channel in ("Color", "Alpha") for number in range(3)},
    **{f"BumpEnv{part}": FLOAT for part in ("Mat00", "Mat01", "Mat10", "Mat11", "LScale", "LOffset")},
    "ResultArg": _TEXTURE_ARGUMENT,
    "Constant": COLOR,
}
TRANSFORM_STATES = {f"{name}Transform": MATRIX for name in ("World", "View", "Projection", "Texture")}
#: They count only where a pass leaves a stage to the fixed-function pipeline.
FIXED_FUNCTION_STATES: dict[str, Kind] = {
    **TEXTURE_STAGE_STATES,
    **TRANSFORM_STATES,
    "TexCoordIndex": Kind("int", {word: number << 16 for number, word in enumerate(_GENERATED.split())}),
    "TextureTransformFlags": _enumeration("disable count1 count2 count3 count4", first=0, projected=256),
    "FogVertexMode": FOG_MODE,
    "LightType": _enumeration("point spot directional"),
    **dict.fromkeys(
        ("ColorVertex", "LocalViewer", "NormalizeNormals", "RangeFogEnable", "LightEnable"), BOOL
    ),
    **dict.fromkeys(("FogDensity", "FogEnd", "FogStart", "MaterialPower"), FLOAT),
    **dict.fromkeys(("Ambient", "TextureFactor"), COLOR),
    **{f"Light{name}": FLOAT for name in ("Falloff", "Phi", "Range", "Theta")},
    **{f"LightAttenuation{number}": FLOAT for number in range(3)},
    **{f"Light{name}": COLOR for name in ("Ambient", "Diffuse", "Specular", "Position", "Direction")},
    **{f"Material{name}": COLOR for name in ("Ambient", "Diffuse", "Emissive", "Specular")},
    **{
        f"{name}MaterialSource": _enumeration("material color1 color2", first=0)
        for name in ("Ambient", "Diffuse", "Emissive", "Specular")
    },
}
#: They set the registers of assembly shaders.
REGISTER_STATES = [
    f"{stage}ShaderConstant{suffix}" for stage in ("Vertex", "Pixel") for suffix in ("", *"BFI1234")
]
#: Unless they are off, they would change the picture. `Pass.ignored` lists them.
MISSING_PASS_STATES = [
    "ClipPlaneEnable", "EnableAdaptiveTessellation", "IndexedVertexBlendEnable", "PatchSegments",
    "PointScaleEnable", "VertexBlend", *(f"Wrap{index}" for index in range(16)),
]  # fmt: skip
#: They change nothing that can be seen, or only refine one of those above.
IGNORED_PASS_STATES = [
    "Clipping", "DebugMonitorToken", "DitherEnable", "FVF", "LastPixel", "MaxTessellationLevel",
    "MinTessellationLevel", "NormalDegree", "PatchEdgeStyle", "PointScale_A", "PointScale_B", "PointScale_C",
    "PositionDegree", "TweenFactor", *(f"AdaptiveTess_{axis}" for axis in "XYZW"),
]  # fmt: skip
