"""The pixel shader's inputs, sampling and outputs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from klieg.renderer import DeviceError, SamplerState
from support.device_effects import (
    COVER,
    PASS_ON,
    box_mask,
    build,
    clip_points,
    float_target,
    pixel_centres,
    positions,
    rectangle,
    shade,
)

SAMPLE = """Texture2D T; SamplerState S; float2 Scale = 1, Shift = 0;
float4 PS(float2 uv : TEXCOORD0) : SV_Target { return T.Sample(S, uv * Scale + Shift); }"""


def numbered_levels(device):
    return device.texture(levels=[np.full((32 >> n, 32 >> n), float(n)) for n in range(6)])


def test_interpolation_modes(gl):
    source = """
    struct V {
        float4 p : SV_Position; linear float a : A; noperspective float b : B; nointerpolation float c : C;
    };
    V VS(float4 p : POSITION, float x : X) { V v = { p, x, x, x }; return v; }
    float4 PS(V v) : SV_Target { return float4(v.a, v.b, v.c, v.p.w); }"""
    w, values, target = np.array([1.0, 2, 4]), np.array([3.0, 5, 11]), float_target(gl)
    corners = clip_points([(0, 0), (8, 0), (0, 8)]) * w[:, None]
    gl.draw(build(gl, source)[1], gl.vertex_buffer({"POSITION": corners, "X": values}), target=target)
    x, y = pixel_centres()
    weights = np.stack([1 - x / 8 - y / 8, x / 8, y / 8], axis=-1)
    clip_w = 1 / (weights @ (1 / w))
    expected = np.stack(
        [weights @ (values / w) * clip_w, weights @ values, np.full_like(x, 3), clip_w], axis=-1
    )
    assert_allclose(target.read()[x + y < 8], expected[x + y < 8], rtol=1e-4)


def test_a_centroid_input_stays_inside_the_primitive(gl):
    source = """struct V { float4 p : SV_Position; float a : A; centroid float b : B; };
    V VS(float4 p : POSITION) { V v = { p, p.x * 4 + 4, p.x * 4 + 4 }; return v; }
    float4 PS(V v) : SV_Target { return float4(v.a > 3.3, v.b > 3.3, 0, 1); }"""
    target = float_target(gl, samples=4)
    gl.draw(build(gl, source)[1], positions(gl, rectangle(0, 0, 3.3, 8)), target=target)
    centre_outside, centroid_outside, _, coverage = target.read()[4, 3]
    assert centre_outside == coverage > 0
    assert centroid_outside == 0


def test_position_facing_and_primitive_id(gl):
    source = """RasterizerState Both { CullMode = NONE; };
    float4 PS(float4 p : SV_Position, bool front : SV_IsFrontFace, uint id : SV_PrimitiveID) : SV_Target {
        return float4(p.xyz, (front ? 1 : -1) * float(1 + id / 2)); }"""
    _, pass_ = build(gl, PASS_ON + source, states="SetRasterizerState(Both);")
    target = float_target(gl)
    gl.draw(
        pass_,
        positions(gl, rectangle(0, 0, 8, 4, z=0.25), rectangle(0, 4, 8, 8, z=0.25)[::-1]),
        target=target,
    )
    x, y = pixel_centres()
    assert_allclose(target.read(), np.stack([x, y, np.full_like(x, 0.25), np.where(y < 4, 1, -2)], axis=-1))


def test_thirty_two_inputs_behind_a_geometry_shader(gl):
    source = """struct V { float4 p : SV_Position; };
    struct G { float4 p : SV_Position; float4 v[31] : V; };
    [maxvertexcount(3)] void GS(triangle V v[3], inout TriangleStream<G> s) {
        for (int i = 0; i < 3; i++) {
            G g; g.p = v[i].p;
            for (int n = 0; n < 31; n++) g.v[n] = n + v[i].p.w * float4(0, 1, 2, 3);
            s.Append(g);
        }
    }
    float4 PS(G g) : SV_Target {
        float4 sum = 0; for (int n = 0; n < 31; n++) sum += g.v[n] * n; return sum;
    }"""
    target = float_target(gl)
    gl.draw(build(gl, PASS_ON + source, gs="GS()")[1], positions(gl, rectangle(0, 0, 8, 8)), target=target)
    n = np.arange(31)
    assert_allclose(target.read()[2, 5], n @ (n[:, None] + np.arange(4)), rtol=1e-5)


def test_derivatives_run_right_and_down(gl):
    source = """float4 PS(float2 uv : TEXCOORD0) : SV_Target {
        float f = 3 * uv.x - uv.y; return float4(ddx(f), ddy(f), fwidth(f), 0);
    }"""
    assert_allclose(shade(gl, source, (4, 2)), np.full((2, 4, 4), (0.75, -0.5, 1.25, 0)), atol=1e-5)


@pytest.mark.parametrize(
    ("scale", "sampler", "level"),
    [
        (1 / 8, SamplerState(), 0),
        (1, SamplerState(), 3),
        (2**-0.5, SamplerState(), 2.5),
        (0.6, SamplerState(mip_filter="point"), 2),
        (1, SamplerState(mip_filter="none"), 0),
        (1, SamplerState(mip_lod_bias=-1), 2),
        (1, SamplerState(max_lod=1), 1),
        (1 / 8, SamplerState(min_lod=4), 4),
    ],
)
def test_the_mip_level_follows_the_footprint(gl, scale, sampler, level):
    assert_allclose(shade(gl, SAMPLE, T=numbered_levels(gl), S=sampler, Scale=scale)[..., 0], level, atol=0.1)


def test_anisotropic_filtering_keeps_detail_across_the_long_axis(any_gl):
    stripes = any_gl.texture(np.tile(np.repeat([0.0, 1.0], 4), (32, 4)), mips=True)

    def contrast(filter):
        sampler = SamplerState(filter=filter, address_u="wrap", address_v="wrap")
        return np.ptp(shade(any_gl, SAMPLE, (32, 4), T=stripes, S=sampler)[..., 0])

    assert contrast("linear") < 0.01
    assert (
        contrast("anisotropic") > 0.8 if "anisotropy" in any_gl.features else contrast("anisotropic") < 0.01
    )


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ("wrap", [1, 2, 1, 2, 1, 2]),
        ("clamp", [1, 1, 1, 2, 2, 2]),
        ("mirror", [2, 1, 1, 2, 2, 1]),
        ("mirror_once", [2, 1, 1, 2, 2, 2]),
        ("border", [0.5, 0.5, 1, 2, 0.5, 0.5]),
    ],
)
def test_address_modes(any_gl, mode, expected):
    if mode == "mirror_once" and mode not in any_gl.features:
        expected = [2, 1, 1, 2, 2, 1]
    sampler = SamplerState(filter="point", address_u=mode, border_color=(0.5, 0, 0, 0))
    seen = shade(any_gl, SAMPLE, (6, 1), T=any_gl.texture([[1.0, 2]]), S=sampler, Scale=(3, 1), Shift=(-1, 0))
    assert seen[0, :, 0].tolist() == expected


def test_textures_and_targets_both_have_row_zero_at_the_top(gl):
    texels = np.random.default_rng(6).random((4, 4, 4), np.float32)
    source = float_target(gl, 4)
    source.texture.write(texels)
    assert_array_equal(source.read(), texels)
    assert_allclose(shade(gl, SAMPLE, T=source.texture), texels, atol=1e-6)


def test_cube_faces_are_direct3ds(gl):
    source = """TextureCube T; SamplerState S { Filter = MIN_MAG_MIP_POINT; };
    static const float3 Toward[6] = {
        1, .5, .5,  -1, .5, .5,  .5, 1, .5,  .5, -1, .5,  .5, .5, 1,  .5, .5, -1
    };
    float4 PS(float4 p : SV_Position) : SV_Target { return T.Sample(S, Toward[int(p.x)]); }"""
    cube = gl.texture(np.arange(24.0).reshape(6, 2, 2), kind="cube")
    assert shade(gl, source, (6, 1), T=cube)[0, :, 0].tolist() == [0, 5, 11, 13, 17, 20]


@pytest.mark.parametrize(
    ("format", "texel", "expected"),
    [
        ("a8", [51], (0, 0, 0, 0.2)),
        ("l8", [51], (0.2, 0.2, 0.2, 1)),
        ("la8", [51, 102], (0.2, 0.2, 0.2, 0.4)),
        ("bgra8", [51, 102, 153, 255], (0.6, 0.4, 0.2, 1)),
        ("rgba8_srgb", [188, 0, 255, 51], (0.503, 0, 1, 0.2)),
    ],
)
def test_formats_read_as_in_direct3d(gl, format, texel, expected):
    texture = gl.texture(np.array([[texel]], np.uint8), format=format)
    assert_allclose(shade(gl, SAMPLE, T=texture)[0, 0], expected, atol=0.004)


def test_a_texture_that_is_unset_or_being_drawn_to_reads_as_unbound(gl):
    effect, pass_ = build(gl, COVER + SAMPLE)
    target = float_target(gl, depth=None)
    for texture, unbound in ((None, None), (target.texture, None), (None, (1, 0, 1, 1))):
        effect["T"], effect.unbound_color = texture, unbound
        target.clear(7)
        gl.draw(pass_, target=target, count=3)
        assert (target.read() == (unbound or 0)).all()


def test_a_texture_of_the_wrong_kind_or_type_is_refused(device):
    with pytest.raises(DeviceError, match="read as a 2d texture"):
        shade(device, SAMPLE, T=device.texture(size=2, kind="cube"))
    with pytest.raises(DeviceError, match="read as float, but its format is r32i"):
        shade(device, SAMPLE, T=device.texture([[1]]))


def test_eight_targets_with_write_masks(gl):
    masks = "".join(f"RenderTargetWriteMask[{n}] = {2 * n + 1};" for n in range(8))
    source = f"""BlendState Masked {{ {masks} }};
    struct O {{ float4 color[8] : SV_Target; }};
    O PS() {{ O o; for (int n = 0; n < 8; n++) o.color[n] = n + 1; return o; }}"""
    _, pass_ = build(gl, COVER + source, states="SetBlendState(Masked, float4(0, 0, 0, 0), 0xFFFFFFFF);")
    target = gl.render_target(2, 2, ["rgba32f"] * 8)
    gl.draw(pass_, target=target, count=3)
    for n in range(8):
        assert target.read(n)[0, 0].tolist() == [(n + 1) * (2 * n + 1 >> bit & 1) for bit in range(4)]


def test_integer_targets_and_attachments_that_are_not_written(gl):
    _, pass_ = build(
        gl,
        COVER
        + "void PS(out uint a : SV_Target0, out int2 b : SV_Target2) { a = 0xFFFFFFFE; b = int2(-7, 9); }",
    )
    target = gl.render_target(1, 1, ["r32ui", "r32f", "rg16i"])
    target.clear([None, (5,), None])
    gl.draw(pass_, target=target, count=3)
    assert [target.read(n).ravel().tolist() for n in range(3)] == [[0xFFFFFFFE], [5], [-7, 9]]


def test_discard_clip_and_depth_output(gl):
    source = """float4 PS(float4 p : SV_Position, out float depth : SV_Depth) : SV_Target {
        if (p.x < 2) discard;
        clip(float2(6, 3) - p.xy);
        depth = p.x / 8;
        return 1;
    }"""
    target = float_target(gl)
    gl.draw(build(gl, COVER + source)[1], target=target, count=3)
    assert_array_equal(target.read()[..., 0], box_mask(2, 0, 6, 3))
    assert_allclose(target.read_depth(), np.where(box_mask(2, 0, 6, 3), pixel_centres()[0] / 8, 1), atol=1e-6)
    assert not target.read_stencil().any()


def test_a_null_pixel_shader_writes_depth_only(gl):
    target = float_target(gl)
    target.clear(0.25)
    gl.draw(build(gl, COVER, ps=None)[1], target=target, count=3)
    assert (target.read() == 0.25).all()
    assert_allclose(target.read_depth(), 0.5, atol=1e-6)
