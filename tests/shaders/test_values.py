"""Small pieces of HLSL, drawn to a float target and compared with values worked out from the reference.

A line of cases/*.txt is `[profile] declarations |> code => values`; the first two parts are optional. The
code is an expression, or statements that return. `$` before a literal hides it from the compiler, and a case
that has one runs both ways: once on the GPU, once through constant folding.
"""

import re
from pathlib import Path

import numpy as np
import pytest

from klieg.renderer import FeatureError
from klieg.shaders import compile_source
from support.glsl_validation import assert_valid_glsl

CLEARED = -99
HIDDEN = re.compile(r"\$(-?0x[0-9A-F]+u?|-?[\d.]+(?:e\d+)?u?|true|false)")
CASE = re.compile(r"(?:\[(\d_\d)\] )?(?:(.*) \|> )?(.*) => (.*)")
TEXTURES = """
Texture1D Line; Texture1DArray Lines; Texture2D Flat, Pair[2]; Texture2DArray Layers; Texture3D Volume;
TextureCube Cube; Buffer<float4> Numbers; Texture2D<uint2> Whole; Texture2D<float> Red, Depth;
struct Record { float2x2 turn; int count; float3 color; };
StructuredBuffer<Record> Records; ByteAddressBuffer Bytes; Texture2DMS<float4> Samples;
SamplerState Point { Filter = MIN_MAG_MIP_POINT; };
SamplerState Linear;
SamplerState Wrap { Filter = MIN_MAG_MIP_POINT; AddressU = Wrap; AddressV = Wrap; };
SamplerComparisonState Less { Filter = COMPARISON_MIN_MAG_MIP_POINT; ComparisonFunc = LESS; };
sampler Old = sampler_state { Texture = <Flat>; MipFilter = Point; };
"""
EFFECT = """
cbuffer Hidden {{ float ZeroFloat; int ZeroInt; uint ZeroUint; bool ZeroBool; }}
static float2 Pixel;
{declarations}
float{size} Case() {{ {code} }}
float4 Cover(uint id : SV_VertexID) : SV_Position {{
    return float4(id == 1 ? 3 : -1, id == 2 ? -3 : 1, 0, 1);
}}
float4 Show(float4 at : SV_Position) : SV_Target {{ Pixel = at.xy; return float4(Case(){padding}); }}
technique11 Main {{ pass {{
    SetVertexShader(CompileShader(vs_4_0, Cover())); SetPixelShader(CompileShader(ps_{profile}, Show()));
}} }}
"""


def spell(match, hide):
    text = match[1]
    if text in ("true", "false"):
        return f"({text} != ZeroBool)" if hide else text
    base = "uint" if text.endswith("u") else "int" if re.fullmatch(r"-?(\d+|0x\w+)", text) else "float"
    return f"(({base})({text}){f' + Zero{base.title()}' * hide})"


def read_cases():
    for path in sorted(Path(__file__).with_name("cases").glob("*.txt")):
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
            if line.startswith("# "):
                continue
            profile, declarations, code, values = CASE.fullmatch(line).groups()
            expected = [float(value) for value in values.split()]
            source = EFFECT.format(
                declarations=TEXTURES * (path.stem == "textures") + (declarations or "").replace("¶", "\n"),
                code=code if "return" in code else f"return {code};",
                size=len(expected),
                padding=", 0" * (4 - len(expected)),
                profile=profile or "4_1",
            )
            both = {HIDDEN.sub(lambda match, hide=hide: spell(match, hide), source) for hide in (True, False)}
            yield pytest.param(sorted(both), expected, id=f"{path.stem}:{number}")


CASES = list(read_cases())


def numbered(width, height=1, layers=1, level=0, first_layer=0):
    """Texel (x, y) of layer z holds (x, y, z, level)."""
    z, y, x = np.mgrid[first_layer : first_layer + layers, :height, :width]
    return np.stack([x, y, z, np.full_like(x, level)], axis=-1).astype(np.float32)


@pytest.fixture(scope="module")
def textures(device):
    depth = device.render_target(4, 4, None, depth="depth32f")
    depth.clear(None, depth=0.5)
    flat = device.texture(levels=[numbered(4 >> level, 4 >> level, level=level)[0] for level in range(3)])
    words = np.arange(16, dtype=np.float32).view(np.uint32)
    words[4::8] = 7, 2**32 - 7
    words = device.texture(words, kind="buffer", format="r32ui")
    samples = device.render_target(4, 4, "rgba32f", samples=4)
    samples.clear((1, 2, 3, 4))
    return {
        "Records": words,
        "Bytes": words,
        "Samples": samples.texture,
        "Line": device.texture(numbered(4)[0, 0], kind="1d"),
        "Lines": device.texture(numbered(4, layers=2)[:, 0], kind="1d_array"),
        "Flat": flat,
        "Red": flat,
        "Pair": [device.texture(numbered(4, 4, first_layer=index)[0]) for index in range(2)],
        "Layers": device.texture(numbered(4, 4, 2), kind="2d_array"),
        "Volume": device.texture(numbered(4, 4, 2), kind="3d"),
        "Cube": device.texture(numbered(4, 4, 6), kind="cube"),
        "Numbers": device.texture(numbered(4)[0, 0], kind="buffer"),
        "Whole": device.texture(numbered(4, 4)[0].astype(np.uint32), format="rgba32ui"),
        "Depth": depth.depth_texture,
    }


@pytest.fixture(scope="module")
def target(device):
    return device.render_target(2, 2, "rgba32f", depth=None)


@pytest.mark.parametrize(("sources", "expected"), CASES)
def test_value(device, target, textures, sources, expected):
    for source in sources:
        effect = device.compile_effect(source)
        if "Flat" in effect:
            for name, texture in textures.items():
                effect[name] = texture
        target.clear((CLEARED,) * 4)
        try:
            device.draw(effect.techniques["Main"].passes[0], target=target, count=3)
        except FeatureError as error:
            # Only where the driver is held to plain OpenGL 3.3.
            assert re.search("GL_ARB_(gpu_shader|texture_query_lod|sample_shading)", str(error))
            pytest.skip(str(error))
        np.testing.assert_allclose(target.read()[0, 0, : len(expected)], expected, rtol=2e-5, atol=2e-6)


def test_every_case_is_valid_glsl(tmp_path):
    assert_valid_glsl((compile_source(source) for case in CASES for source in case.values[0]), tmp_path)
