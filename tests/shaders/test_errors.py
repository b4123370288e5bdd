"""Invalid HLSL is refused at the user's own line; what is out of scope fails only its technique."""

import pytest

from klieg.shaders import CompileError, UnsupportedFeatureError, compile_source
from support.effect_sources import COVER, pixel_effect, technique

DECLARED = """struct Light { float3 color; }; Texture2D Map; SamplerState Linear; sampler2D Old; float4 Tint;
cbuffer Fixed { float Locked; } void Set(out float x) { x = 1; }"""
WHITE = "float4 PS() : SV_Target { return 1; }"


def refusal(source):
    with pytest.raises(CompileError) as caught:
        compile_source(source, name="mine.fx", cache=False)
    return caught.value


@pytest.mark.parametrize(
    ("body", "culprit", "message"),
    [
        ("return Tnit;", "Tnit", "did you mean 'Tint'?"),
        ("return normalise(Tint);", "normalise", "did you mean 'normalize'?"),
        ("flaot x; return 0;", "flaot", "did you mean 'float'?"),
        ("Light l; return l.colour.x;", "colour", "did you mean 'color'?"),
        ("return Map.Sampel(Linear, 0);", "Sampel", "did you mean 'Sample'?"),
        ("return mix(0, 1, 2);", "mix", "HLSL calls it 'lerp'"),
        ("return Tint.xyz;", "xyz", "cannot convert from 'float3' to 'float4'"),
        ("return Tint.xg;", "xg", "no member or swizzle"),
        ("Tint.xx = 1; return 0;", "xx", "repeats a component"),
        ("return float4(1, 2, 3);", "float4", "needs 4 components, but 3"),
        ("float a[2] = {1, 2, 3}; return 0;", "{1", "needs 2 components"),
        ("float a[2]; return a[2];", "2];", "out of range"),
        ("float a[Locked]; return 0;", "Locked", "must be a constant"),
        ("Locked = 1; return 0;", "Locked", "is constant"),
        ("const int n = 1; n++; return 0;", "n++", "constant"),
        ("Set(1.0); return 0;", "1.0", "passed as the output"),
        ("Set(); return 0;", "Set", "cannot call Set(float) with ()"),
        ("return Tint << 1;", "<<", "needs int or uint"),
        ("return 1 / 0;", "/", "division by zero"),
        ("float4x4 m; return float3(1, 2, 3) * m;", "*", "use mul(a, b)"),
        ("if (Tint) return 1; return 0;", "Tint", "any() or all()"),
        ("break;", "break", "inside a loop"),
        ("float x; int x; return 0;", "x; r", "already defined"),
        ("switch (1) { case 1: case 1: break; } return 0;", "case 1: b", "already has this case"),
        ("return;", "return", "must return a 'float4'"),
        ("return dot(1);", "dot", "takes 2 arguments"),
        ("return Map.SampleCmp(Linear, 0, 0);", "Linear", "needs a SamplerComparisonState"),
        ("return Map.Sample(Linear, 0, int2(8, 0));", "int2", "from -8 to 7"),
        ("return texCUBE(Old, 0);", "Old", "cannot read a 'sampler2D'"),
        ("Texture2D none; return none.Load(0);", "none.", "never given a value"),
        ("return 09;", "09", "octal"),
        ("return 1 @ 2;", "@", "has no meaning"),
        ("return (1;", ";", "expected ')'"),
        ("return 1 /* open", "/*", "never closed"),
    ],
)
def test_a_fault_is_named_at_its_place(body, culprit, message):
    error = refusal(pixel_effect(body, DECLARED))
    assert message in error.message
    assert (error.file, error.line, error.column) == ("mine.fx", 4, body.rindex(culprit) + 1)


def test_the_message_shows_the_line_and_a_caret():
    assert str(refusal("float a;\n\tfloat b = c\nfloat d;")) == (
        "mine.fx:2:13: error: expected ';' before 'float'\n        float b = c\n                   ^"
    )


def test_a_fault_in_a_macro_is_reported_where_it_is_used():
    assert refusal("#define BAD missing\n\nstatic float x = BAD;").line == 3


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("float F() { return F(); }", "recursion: F -> F"),
        ("float F(float x) { if (x) return 1; }", "not every path"),
        ("float F(); float4 PS() : SV_Target { return F(); }" + COVER + technique(), "never defined"),
        ("float F(int2 a) { return 1; } float F(int3 a) { return 1; } float x = F(1);", "ambiguous"),
        ("float4 PS() { return 1; }" + COVER + technique(), "needs a semantic"),
        ("float4 PS() : SV_Targit { return 1; }" + COVER + technique(), "did you mean 'SV_Target'?"),
        ("float4 PS() : NORMAL { return 1; }" + COVER + technique(), "cannot output NORMAL"),
        ("float4 PS() : SV_Target8 { return 1; }" + COVER + technique(), "8 render targets"),
        (WHITE + COVER + technique(ps="Ps2()"), "did you mean 'PS'?"),
        (WHITE + COVER + technique(ps="PS(1)"), "takes the uniform arguments ()"),
        (WHITE + COVER + technique(model="7_0"), "unknown profile"),
        (WHITE + "technique { pass { VertexShader = compile ps_2_0 PS(); } }", "vertex shader is needed"),
        ("technique { pass { AlphaBlendEnabel = true; } }", "did you mean 'AlphaBlendEnable'?"),
        ("technique { pass { SrcBlend = SrcAlfa; } }", "did you mean 'SRCALPHA'?"),
        ("technique { pass { CullMode = 9; } }", "9 is not a value of this state"),
        ("technique10 { pass { SetBlendState(NULL); } }", "takes 3 arguments"),
        ("BlendState Add; technique10 { pass { SetRasterizerState(Add); } }", "rasterizer state is needed"),
        ("SamplerState S { AdressU = Wrap; };", "did you mean 'AddressU'?"),
        (
            pixel_effect("return tex2D(S, 0);", "texture Wood; sampler S { Texture = <wood>; };"),
            "did you mean 'Wood'?",
        ),
        ("tecnique T { pass { } }", "did you mean 'technique'?"),
        ("#defien X", "did you mean 'define'?"),
        ("#error stop here", "#error stop here"),
        ("#if 1", "has no #endif"),
        ('#include "klieg/veiw.fxh"', "did you mean 'klieg/view.fxh'?"),
        ("cbuffer C { float4 a : packoffset(c0); float b : packoffset(c0.w); }", "'b' overlaps 'a'"),
        ("cbuffer C { float3 a : packoffset(c0.z); }", "straddle"),
        ("float4 VS() : SV_Position { discard; }" + technique("VS()", None), "only in a pixel shader"),
        ("float4 VS() : SV_Position { return ddx(1); }" + technique("VS()", None), "only in a pixel shader"),
        (
            "sampler S; float4 VS() : SV_Position { return tex2D(S, 0); }" + technique("VS()", None),
            "use tex2Dlod()",
        ),
        ("float3 VS() : SV_Position { return 0; }" + technique("VS()", None), "four components"),
        ("void VS() { }" + technique("VS()", None), "has no outputs"),
        ("float4 VS(float a[17] : A) : SV_Position { return 0; }" + technique("VS()", None), "17 inputs"),
        ("void VS(out float4 a[17] : A) { }" + technique("VS()", None), "17 outputs"),
        ("void VS(out float a : A, out float b : a0) { }" + technique("VS()", None), "two outputs"),
        (
            "struct V { float4 p : SV_Position; }; void GS(point V v[1], inout PointStream<V> s) { }"
            + technique(None, None, "GS()"),
            "needs [maxvertexcount(n)]",
        ),
        (
            "struct V { float4 p : SV_Position; }; [maxvertexcount(257)] void GS(point V v[1], "
            "inout PointStream<V> s) { }" + technique(None, None, "GS()"),
            "over 1024",
        ),
        (
            "struct V { float4 p : SV_Position; }; [maxvertexcount(1)] void GS(triangle V v[2], "
            "inout PointStream<V> s) { }" + technique(None, None, "GS()"),
            "one array of 3",
        ),
        (
            COVER + "technique10 { pass { SetGeometryShader("
            'ConstructGSWithSO(CompileShader(vs_4_0, Cover()), "COLOR")); } }',
            "no output COLOR",
        ),
    ],
)
def test_invalid_effects(source, message):
    error = refusal(source)
    assert message in error.message
    assert error.line > 0
    assert not isinstance(error, UnsupportedFeatureError)


@pytest.mark.parametrize(
    ("declarations", "states", "feature"),
    [
        (
            '[domain("tri")] float HS(InputPatch<float4, 3> p) : A { return p[0].x; }',
            "SetHullShader(CompileShader(hs_5_0, HS()));",
            "hull shaders",
        ),
        ("float DS() : A { return 0; }", "SetDomainShader(CompileShader(ds_5_0, DS()));", "domain shaders"),
        (
            "RWTexture2D<float> Out; groupshared float Cache[512]; [numthreads(8, 8, 1)] void CS(uint2 id : "
            "SV_DispatchThreadID) { GroupMemoryBarrier(); Out[id] = Cache[0]; }",
            "SetComputeShader(CompileShader(cs_5_0, CS()));",
            "compute shaders",
        ),
        ("", "PixelShader = asm { ps.1.1\n tex t0 ; it's\n mov r0, t0 };", "asm blocks"),
        ("VertexShader Old = asm { vs_1_1 };", "VertexShader = (Old);", "asm blocks"),
        (
            "interface ILight { float4 Shine(); }; class Sun : ILight { float4 Shine() { return 1; } "
            "}; ILight Light; float4 Lit() : SV_Target { return Light.Shine(); }",
            "SetPixelShader(CompileShader(ps_5_0, Lit()));",
            "class linkage",
        ),
        (
            "RWBuffer<float4> All; float4 Read() : SV_Target { return All[0]; }",
            "SetPixelShader(CompileShader(ps_5_0, Read()));",
            "unordered access",
        ),
        ("int Set; texture Wood;", "Texture[0] = <Wood>; TexCoordIndex[0] = <Set>;", "TexCoordIndex"),
    ],
)
def test_an_unsupported_feature_fails_only_its_technique(declarations, states, feature):
    source = f"{declarations}\ntechnique Needs {{ pass {{ {states} }} }}{WHITE}{COVER}{technique()}"
    refused, working = compile_source(source, cache=False).techniques
    assert feature in refused.error.message
    assert isinstance(refused.error.exception(), UnsupportedFeatureError)
    assert refused.error.line in (1, 2)
    assert working.error is None
    assert working.passes[0].programs[0].pixel.entry == "PS"


def test_a_sampler_that_is_never_asked_for_its_texture_may_name_a_missing_one():
    effect = compile_source("SamplerState S { Texture = <Gone>; };", cache=False)
    assert "'Gone' is not declared" in effect.warnings[0].message
    assert effect.parameters[0].samplers[0].texture is None


def test_truncation_is_a_warning():
    (warning,) = compile_source(pixel_effect("float2 a = float3(1, 2, 3); return a.x;"), cache=False).warnings
    assert (warning.line, warning.message) == (3, "implicit truncation of 'float3' to 'float2'")
