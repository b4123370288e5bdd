"""The vertex shader, seen through stream output and compared with numpy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from klieg.renderer import FeatureError, KliegError
from support.device_effects import (
    COVER,
    FLAT,
    PASS_ON,
    box_mask,
    build,
    capture,
    float_target,
    positions,
    rectangle,
    stream_from_gs,
    stream_from_vs,
)

SAMPLING = """
Texture2D<float> Levels; Texture2D<float> Shadow;
SamplerState Point { Filter = MIN_MAG_MIP_POINT; };
SamplerComparisonState Nearer { Filter = COMPARISON_MIN_MAG_MIP_POINT; ComparisonFunc = LESS; };
struct V { float4 seen : SEEN; };
V fetch(float2 uv) {
    V v = { Levels.Load(int3(uv * 4, 0)), Levels.SampleLevel(Point, uv, 1),
            Levels.SampleGrad(Point, uv, float2(1, 0), float2(0, 1)),
            Shadow.SampleCmpLevelZero(Nearer, uv, 0.5) };
    return v;
}
"""
IN_VERTEX_SHADER = "V VS(float2 uv : UV) { return fetch(uv); }"
IN_GEOMETRY_SHADER = """
V VS(float2 uv : UV) { V v = { uv, 0, 0 }; return v; }
[maxvertexcount(1)] void GS(point V v[1], inout PointStream<V> s) { s.Append(fetch(v[0].seen.xy)); }
"""


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def homogeneous(points):
    return np.concatenate([points, np.ones((len(points), 1))], axis=1)


def test_one_vertex_in_gives_one_vertex_out(gl):
    _, pass_ = build(gl, "float VS(float x : X) : Y { return x * x; }", **stream_from_vs("Y.x"))
    seen = capture(gl, pass_, gl.vertex_buffer({"X": np.arange(7.0)}), topology="point_list")
    assert_array_equal(seen["Y"].ravel(), np.arange(7) ** 2)


def test_a_pass_without_a_vertex_shader_passes_vertices_through(gl):
    effect = gl.compile_effect("""
    float4 PS(float4 color : COLOR0, float2 uv : TEXCOORD0) : COLOR { return color * float4(uv, 1, 1); }
    technique T { pass { PixelShader = compile ps_2_0 PS(); } }""")
    pass_, target = effect.techniques[0].passes[0], float_target(gl)
    gl.draw(
        pass_,
        gl.vertex_buffer({"POSITION": rectangle(1, 0, 4, 3), "TEXCOORD": [(0.25, 0.5)] * 6}),
        target=target,
    )
    assert not pass_.has_vertex_shader
    assert_allclose(target.read(), box_mask(1, 0, 4, 3)[..., None] * (0.25, 0.5, 1, 1), atol=1e-6)


def wide_shader(inputs, outputs):
    """Each count includes the position."""
    return f"""
    struct I {{ float4 p : POSITION; float4 v[{inputs - 1}] : IN; }};
    struct O {{ float4 p : SV_Position; float4 v[{outputs - 1}] : OUT; }};
    O VS(I i) {{
        O o; o.p = i.p; for (int n = 0; n < {outputs - 1}; n++) o.v[n] = i.v[n % {inputs - 1}];
        return o;
    }}
    float4 PS(O o) : SV_Target {{
        float4 sum = 0; for (int n = 0; n < {outputs - 1}; n++) sum += o.v[n] * (n + 1);
        return sum;
    }}
    """


def test_sixteen_inputs_and_outputs(gl):
    _, pass_ = build(gl, wide_shader(16, 16))
    values, target = np.random.default_rng(3).random((15, 4)), float_target(gl)
    gl.draw(pass_, gl.vertex_buffer({"POSITION": rectangle(0, 0, 8, 8), "IN": [values] * 6}), target=target)
    assert_allclose(target.read()[3, 4], np.arange(1, 16) @ values, rtol=1e-5)


@pytest.mark.parametrize(("inputs", "outputs"), [(17, 2), (2, 17)])
def test_past_the_limit_is_an_error(device, inputs, outputs):
    with pytest.raises(KliegError, match=r"\b16\b"):
        build(device, wide_shader(inputs, outputs))


@pytest.mark.parametrize(
    ("source", "stages"),
    [(IN_VERTEX_SHADER, stream_from_vs("SEEN.xyzw")), (IN_GEOMETRY_SHADER, stream_from_gs("SEEN.xyzw"))],
    ids=["vertex", "geometry"],
)
def test_textures_are_read_without_derivatives(gl, source, stages):
    effect, pass_ = build(gl, SAMPLING + source, **stages)
    levels = [np.arange(16.0).reshape(4, 4), 100 + np.arange(4.0).reshape(2, 2), np.full((1, 1), 200.0)]
    effect["Levels"] = gl.texture(levels=levels)
    effect["Shadow"] = gl.texture([[0.25], [0.75]], format="depth32f")
    seen = capture(gl, pass_, gl.vertex_buffer({"UV": [(0.9, 0.1), (0.3, 0.6)]}), topology="point_list")
    assert seen["SEEN"].tolist() == [[3, 101, 200, 0], [9, 102, 200, 1]]


def test_morphing_skinning_transformation_and_lighting(gl):
    source = """
    float4x3 Bones[5]; float4x4 ViewProjection; float Morph; float3 ToLight;
    void VS(float3 p : POSITION0, float3 other : POSITION1, float3 n : NORMAL, uint4 bones : BLENDINDICES,
            float4 weights : BLENDWEIGHT, out float4 clip : SV_Position, out float lit : LIT) {
        float4x3 skin = 0;
        for (int i = 0; i < 4; i++) skin += Bones[bones[i]] * weights[i];
        clip = mul(float4(mul(float4(lerp(p, other, Morph), 1), skin), 1), ViewProjection);
        lit = saturate(dot(normalize(mul(n, (float3x3)skin)), ToLight));
    }"""
    effect, pass_ = build(gl, source, **stream_from_vs("SV_Position.xyzw; LIT.x"))
    random = np.random.default_rng(4)
    start, end, normals = random.normal(size=(3, 12, 3))
    bones, camera, light = random.normal(size=(5, 4, 3)), random.normal(size=(4, 4)), unit(np.ones(3))
    indices, weights = random.integers(0, 5, (12, 4), np.uint8), random.dirichlet(np.ones(4), 12)
    effect["Bones"], effect["ViewProjection"], effect["Morph"], effect["ToLight"] = bones, camera, 0.3, light
    data = {
        "POSITION": start,
        "POSITION1": end,
        "NORMAL": normals,
        "BLENDINDICES": indices,
        "BLENDWEIGHT": weights,
    }
    clip, lit = capture(gl, pass_, gl.vertex_buffer(data)).values()
    skin = np.einsum("vb,vbrc->vrc", weights, bones[indices])
    skinned = np.einsum("vr,vrc->vc", homogeneous(0.7 * start + 0.3 * end), skin)
    assert_allclose(clip, homogeneous(skinned) @ camera, atol=1e-4)
    assert_allclose(
        lit.ravel(), (unit(np.einsum("vr,vrc->vc", normals, skin[:, :3])) @ light).clip(0), atol=1e-4
    )


def test_pipeline_statistics(any_gl):
    if "pipeline_statistics" not in any_gl.features:
        with pytest.raises(FeatureError, match="pipeline_statistics"):
            any_gl.statistics()
        return
    twice = """struct V { float4 p : SV_Position; };
    [maxvertexcount(6)] void GS(triangle V v[3], inout TriangleStream<V> s) {
        for (int i = 0; i < 6; i++) { s.Append(v[i % 3]); if (i == 2) s.RestartStrip(); } }"""
    _, pass_ = build(any_gl, PASS_ON + FLAT + twice, gs="GS()")
    vertices, target = positions(any_gl, rectangle(0, 0, 8, 8)), float_target(any_gl, depth=None)
    with any_gl.statistics() as counted:
        any_gl.draw(pass_, vertices, target=target, instances=3)
    assert (counted.ia_vertices, counted.ia_primitives, counted.vs_invocations) == (18, 6, 18)
    assert (counted.gs_invocations, counted.gs_primitives) == (6, 12)
    assert (counted.c_invocations, counted.c_primitives) == (12, 12)
    # Drivers may count the helper pixels along the edges too.
    assert 6 * 64 <= counted.ps_invocations <= 12 * 64


def test_occlusion_counts_visible_samples_and_timers_nest(gl):
    _, pass_ = build(gl, COVER + FLAT)
    target = float_target(gl)
    target.clear(depth=0, rect=(0, 0, 3, 8))
    with gl.timer() as outer, gl.timer() as inner, gl.occlusion() as visible:
        gl.draw(pass_, target=target, count=3)
    assert visible.samples == 40
    assert visible.ready
    assert outer.milliseconds >= inner.milliseconds >= 0


def test_the_fluttering_flag(gl):
    source = """float Time;
    float3 VS(float3 p : POSITION) : FLAG {
        float a = (Time % 360) * 2;
        p.z = (sin(p.x + a) + sin(p.y / 2 + a)) * p.x * 0.09f;
        return p;
    }"""
    effect, pass_ = build(gl, source, **stream_from_vs("FLAG.xyz"))
    x, y = np.mgrid[0:10, 0:6].reshape(2, -1).astype(float)
    vertices = gl.vertex_buffer({"POSITION": np.stack([x, y], axis=1)})
    for time in (0.0, 1.5, 725.25):
        effect["Time"], a = time, time % 360 * 2
        expected = (np.sin(x + a) + np.sin(y / 2 + a)) * x * 0.09
        assert_allclose(capture(gl, pass_, vertices)["FLAG"][:, 2], expected, atol=1e-4)


def test_view_space_vertex_lighting(gl):
    source = """
    float4x4 WorldView; float3 LightDirection;
    float4 Ia = 0.1, Id = 1, Is = 1, ka = 1, kd = 1, ks = 1; float n = 32;
    void VS(float4 p : POSITION, float3 normal : NORMAL,
            out float4 diffuse : COLOR0, out float4 specular : COLOR1) {
        float3 L = -LightDirection, N = normalize(mul(normal, (float3x3)WorldView));
        float3 R = normalize(2 * dot(N, L) * N - L), V = -normalize(mul(p, WorldView).xyz);
        diffuse = Ia * ka + Id * kd * max(0, dot(N, L));
        specular = Is * ks * pow(max(0, dot(R, V)), n / 4);
    }"""
    effect, pass_ = build(gl, source, **stream_from_vs("COLOR0.xyzw; COLOR1.xyzw"))
    normals = unit(np.random.default_rng(5).normal(size=(60, 3)))
    view = np.array([(0.8, 0, -0.6, 0), (0, 1, 0, 0), (0.6, 0, 0.8, 0), (0, 0, 4, 1)])
    to_light, kd = unit(np.array([1.0, 1, -2])), np.array([1, 0.5, 0.25, 1])
    effect["WorldView"], effect["LightDirection"], effect["kd"] = view, -to_light, kd
    diffuse, specular = capture(
        gl, pass_, gl.vertex_buffer({"POSITION": normals, "NORMAL": normals})
    ).values()
    turned = normals @ view[:3, :3]
    facing = (turned @ to_light)[:, None]
    highlight = ((2 * facing * turned - to_light) * -unit(turned + view[3, :3])).sum(axis=1).clip(0) ** 8
    assert highlight.max() > 0.5
    assert_allclose(diffuse, 0.1 + kd * facing.clip(0), atol=1e-5)
    assert_allclose(specular[:, 0], highlight, atol=1e-4)
