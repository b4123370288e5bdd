"""How values pass between stages, by Direct3D 9's rules and Direct3D 10's."""

import numpy as np
import pytest

from klieg.shaders import CompileError, compile_source
from support.effect_sources import COVER, draw, first_program, technique
from support.glsl_validation import assert_valid_glsl

TRIANGLE = {"POSITION": np.array([(-1, 1, 0.5, 1), (3, 1, 0.5, 1), (-1, -3, 0.5, 1)], np.float32)}


def modern(outputs, assignments, inputs, result, gs=None, geometry="", model="4_0"):
    return (
        f"float4 VS(float4 at : POSITION, {outputs}) : SV_Position {{ {assignments} return at; }}\n"
        f"{geometry}\nfloat4 PS({inputs}) : SV_Target {{ return {result}; }}"
        + technique("VS()", gs=gs, model=model)
    )


def legacy(outputs, assignments, inputs=None, result=None, model="2_0", states=""):
    pixel = f"float4 PS({inputs}) : COLOR {{ return {result}; }}" if result else ""
    return (
        f"float4 VS(float4 at : POSITION, {outputs}) : POSITION {{ {assignments} return at; }} {pixel}"
        f"technique {{ pass {{ VertexShader = compile vs_{model} VS(); {states}"
        f"PixelShader = {f'compile ps_{model} PS()' if result else 'NULL'}; }} }}"
    )


RELAY = """struct In { float4 p : SV_Position; float2 v : TEXTURE0; };
struct Out { float4 p : SV_Position; float2 v : V; %s };
[maxvertexcount(3)] void GS(triangle In corners[3], uint id : SV_PrimitiveID, inout TriangleStream<Out> s) {
    Out o = (Out)(id + 7);
    for (int i = 0; i < 9; i++) {
        o.p = corners[i %% 3].p; o.v = corners[i %% 3].v + corners[0].p.z; s.Append(o);
    }
}"""
#: An effect, and what it draws in the top left pixel.
LINKS = {
    "by name, in any order and case": (
        modern(
            "out float2 a : foo, out float2 b : Bar1",
            "a = 1; b = 2;",
            "float2 b : BAR1, float2 a : FOO0",
            "float4(a, b)",
        ),
        (1, 1, 2, 2),
    ),
    "by register when names differ": (
        modern("out float4 a : TEXCOORD0", "a = 3;", "float4 p : SV_Position, float4 b : TEXTURE0", "b"),
        (3, 3, 3, 3),
    ),
    "a narrower input": (
        modern("out float4 a : A", "a = float4(1, 2, 3, 4);", "float2 a : A", "a.xyxy"),
        (1, 2, 1, 2),
    ),
    "integers and bools": (
        modern(
            "out int2 a : A, out bool b : B, out uint c : C",
            "a = -5; b = 9; c = 7;",
            "int2 a : A, bool b : B, uint c : C",
            "float4(a, b, c)",
        ),
        (-5, -5, 1, 7),
    ),
    "bits across types": (
        modern("out uint a : A", "a = 0x40000000;", "nointerpolation float a : A", "a"),
        (2, 2, 2, 2),
    ),
    "a matrix is its columns": (
        modern(
            "out float2x3 m : M",
            "m = float2x3(1, 2, 3, 4, 5, 6);",
            "float2 a : M0, float2 c : M2",
            "float4(a, c)",
        ),
        (1, 4, 3, 6),
    ),
    "or its rows": (
        modern(
            "out float2 a[2] : M",
            "a[0] = float2(1, 2); a[1] = float2(3, 4);",
            "row_major float2x2 m : M",
            "(float4)m",
        ),
        (1, 2, 3, 4),
    ),
    "an integer matrix": (
        modern("out int2x2 m : M", "m = int2x2(1, 2, 3, 4);", "int2x2 m : M", "(float4)m"),
        (1, 2, 3, 4),
    ),
    "a semantic on a struct": (
        "struct S { float a : X; float b; };"
        + modern("out S s : T1", "s.a = 1; s.b = 2;", "float b : T2", "b"),
        (2, 2, 2, 2),
    ),
    "the leading vertex": (
        modern("out float a : A", "a = at.x;", "nointerpolation float a : A", "a"),
        (-1, -1, -1, -1),
    ),
    "SV_Position": (modern("out float a : A", "at *= 4;", "float4 p : SV_Position", "p"), (0.5, 0.5, 0.5, 4)),
    "POSITION beside SV_Position": (
        modern("out float4 a : POSITION", "a = 8;", "float4 a : POSITION", "a"),
        (8, 8, 8, 8),
    ),
    "through a geometry shader": (
        modern(
            "out float2 a : TEXCOORD0",
            "a = 1;",
            "float2 v : V, uint id : SV_PrimitiveID",
            "float4(v, id, 0)",
            "GS()",
            RELAY % "",
        ),
        (1.5, 1.5, 0, 0),
    ),
    "a geometry shader's own primitive id": (
        modern(
            "out float2 a : TEXTURE0",
            "a = 1;",
            "float2 v : V, uint id : SV_PrimitiveID",
            "float4(v, id, 0)",
            "GS()",
            RELAY % "uint id : SV_PrimitiveID;",
        ),
        (1.5, 1.5, 7, 0),
    ),
    "an input at another place": (
        modern(
            "out float2 a : A",
            "a = at.xy * 32;",
            "float2 a : A",
            "float4(EvaluateAttributeSnapped(a, int2(4, -8)) - a, EvaluateAttributeAtCentroid(a.yx))",
            model="5_0",
        ),
        (4, 8, 24, -24),
    ),
    "VPOS and VFACE": (
        legacy("out float a : TEXCOORD0", "", "float2 p : VPOS, float f : VFACE", "float4(p, f, 0)", "3_0"),
        (0, 0, 1, 0),
    ),
    "colours are clamped before model 3": (
        legacy(
            "out float2 c : COLOR, out float2 t : TEXCOORD",
            "c = t = float2(-2, 3);",
            "float2 c : COLOR0, float2 t : TEXCOORD0",
            "float4(c, t)",
        ),
        (0, 1, -2, 3),
    ),
    "and not in it": (legacy("out float4 c : COLOR", "c = 3;", "float4 c : COLOR", "c", "3_0"), (3, 3, 3, 3)),
    "a missing input": (legacy("out float c : FOG", "", "float4 t : TEXCOORD3", "t"), (0, 0, 0, 1)),
    "no pixel shader": (
        legacy("out float4 c : COLOR0, out float4 s : COLOR1", "c = 0.25; s = 0.5;"),
        (0.25,) * 4,
    ),
    "SpecularEnable": (
        legacy(
            "out float4 c : COLOR0, out float4 s : COLOR1",
            "c = 0.25; s = 0.5;",
            states="SpecularEnable = true;",
        ),
        (0.75, 0.75, 0.75, 0.25),
    ),
    "vertex fog": (
        legacy("out float f : FOG", "f = 0.25;", "", "1", states="FogEnable = true; FogColor = 0x0000FF;"),
        (0.25, 0.25, 1, 1),
    ),
    "only a pixel shader": (
        "float4 PS(float4 c : COLOR, float2 t : TEXCOORD) : COLOR { return c + t.x; }"
        "technique { pass { PixelShader = compile ps_2_0 PS(); } }",
        (1, 1, 1, 1),
    ),
    "a uniform argument from parameters": (
        "float K = 2; float4 PS(uniform float a, uniform float b = 5) : SV_Target { a++; return a + b; }"
        + COVER
        + technique(ps="PS(K * 3)"),
        (12, 12, 12, 12),
    ),
}
#: Features that need extensions, or resources that are awkward to make. Their GLSL is validated.
RARE = (
    modern(
        "out float2 c : SV_ClipDistance1, out float d : SV_CullDistance",
        "",
        "float2 c : SV_ClipDistance1",
        "c.x",
    ),
    modern(
        "out float a : A",
        "",
        "sample float a : A, uint i : SV_SampleIndex, uint c : SV_Coverage, "
        "out uint m : SV_Coverage, out float d : SV_DepthLessEqual",
        "a + i + c",
        model="5_0",
    ),
    modern(
        "out float2 a : TEXTURE0",
        "",
        "uint v : SV_ViewportArrayIndex",
        "v",
        "GS()",
        (RELAY % "uint port : SV_ViewportArrayIndex;").replace("[max", "[instance(2)] [max"),
        "5_0",
    ),
    "Texture2DMS<float4, 4> A; Texture2DMSArray<int> B; TextureCubeArray C; TextureCube D;"
    "Texture2DArray E; Texture1D F; SamplerState S; SamplerComparisonState L;"
    "float Size() { uint w, h, n; A.GetDimensions(w, h, n); return n; }"
    + modern(
        "out float a : A",
        "",
        "",
        "A.Load(0, 1) + A.sample[1][uint2(0, 0)] + B.Load(0, 1) + Size() + C.Sample(S, 1)"
        "+ C.SampleCmp(L, 1, 0) + D.Gather(S, 1) + D.SampleCmpLevelZero(L, 1, 0)"
        "+ E.SampleCmp(L, 1, 0, 1) + E.SampleCmpLevelZero(L, 1, 0, 1) + F.SampleCmp(L, 1, 0)",
        model="5_0",
    ),
)


@pytest.mark.parametrize("name", LINKS)
def test_link(device, name):
    source, expected = LINKS[name]
    if "Evaluate" in source and device.info.version.startswith("3.3"):
        pytest.skip("the driver is held to OpenGL 3.3")
    np.testing.assert_allclose(draw(device, source, TRIANGLE)[0, 0], expected, atol=1e-5)


def test_every_link_is_valid_glsl(tmp_path):
    sources = [source for source, _ in LINKS.values()] + list(RARE)
    assert_valid_glsl([compile_source(source, cache=False) for source in sources], tmp_path)


@pytest.mark.parametrize(
    ("function", "passes"),
    [("Never", "---"), ("Less", "+--"), ("Equal", "-+-"), ("NotEqual", "+-+"), ("GreaterEqual", "-++")],
)
def test_alpha_test(device, function, passes):
    states = f"AlphaTestEnable = true; AlphaFunc = {function}; AlphaRef = <Limit>;"
    shade = "float4(1, 1, 1, (p.x + 99) / 255)"
    source = "int Limit;" + legacy("out float f : FOG", "", "float2 p : VPOS", shade, "3_0", states)
    row = draw(device, source, TRIANGLE, values={"Limit": 100})[0, :3, 0]
    assert "".join("+" if value == 1 else "-" for value in row) == passes


def test_point_sprites(device):
    states = "PointSpriteEnable = true; PointSize_Max = 4.0;"
    source = legacy("out float size : PSIZE", "size = 9;", "float2 t : TEXCOORD0", "t.xyxy", states=states)
    point = {"POSITION": np.array([(0, 0, 0.5, 1)], np.float32)}
    picture = draw(device, source, point, size=8, topology="point_list")
    steps = (np.arange(4) + 0.5) / 4
    np.testing.assert_allclose(picture[2:6, 2:6, :2], np.stack(np.meshgrid(steps, steps), axis=-1), atol=1e-6)
    assert (picture[..., 0] != -1).sum() == 16


def test_stages_that_do_not_fit_fail_only_their_technique():
    source = (
        modern("out float3 n : NORMAL", "", "float4 c : NORMALS", "c") + COVER + technique(ps=None, name="B")
    )
    broken, working = compile_source(source, cache=False).techniques
    assert "'PS' reads NORMALS0, which 'VS' does not output; did you mean 'NORMAL0'?" in broken.error.message
    assert type(broken.error.exception()) is CompileError
    assert working.error is None


def test_vertex_inputs():
    source = """
    struct V { float3 p : SV_Position; uint2 j : BlendIndices1; float4x3 w : WORLD;
        float2 uv[2] : UV; };
    float Used(V v) { return v.j.x + v.w._11; }
    float4 VS(V v, uint id : SV_InstanceID) : SV_Position { return v.p.x + Used(v) + id; }"""
    inputs = first_program(source + technique("VS()", None)).inputs
    assert [(i.semantic, i.index, i.location, i.base, i.components, i.slots, i.optional) for i in inputs] == [
        ("POSITION", 0, 0, "float", 3, 1, False),
        ("BLENDINDICES", 1, 1, "uint", 2, 1, False),
        ("WORLD", 0, 2, "float", 4, 3, False),
        ("UV", 0, 5, "float", 2, 1, True),
        ("UV", 1, 6, "float", 2, 1, True),
    ]


def test_stream_output_captures_values_as_the_shader_wrote_them(device):
    source = """float4 VS(float4 p : POSITION, out uint2 n : N1) : SV_Position { n = uint2(3, 4); return p; }
    VertexShader Plain = CompileShader(vs_4_0, VS());
    GeometryShader Out = ConstructGSWithSO(Plain, "SV_Position.yz; $SKIP.x; n1");
    technique10 { pass { SetVertexShader(Plain); SetGeometryShader(Out); SetPixelShader(NULL); } }"""
    pass_ = device.compile_effect(source).techniques[0].passes[0]
    output = device.stream_buffer(pass_, 3)
    device.draw(pass_, device.vertex_buffer(TRIANGLE), stream_output=output)
    position, gap, numbers = output.read().values()
    assert position.tolist() == TRIANGLE["POSITION"][:, 1:3].tolist()
    assert (gap.ravel().tolist(), numbers.tolist()) == ([0] * 3, [[3, 4]] * 3)
