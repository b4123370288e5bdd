"""Direct3D 9 effects: pass states, sampler blocks, the alpha test and point sprites."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from klieg.renderer import BlendState, RenderState, SamplerState
from support.device_effects import box_mask, clip_points, float_target, pixel_centres, rectangle

VERTEX_SHADER = "void VS(inout float4 p : POSITION, inout float2 uv : TEXCOORD0) {}\n"
FLAT = "float4 Color = 1; float4 PS() : COLOR { return Color; }\n"
UVS = np.array([(0.0, 0), (1, 0), (0, 1), (0, 1), (1, 0), (1, 1)])
TEXTURED = "float4 PS(float2 uv : TEXCOORD0) : COLOR { return tex2D(S, uv * 2); }"


def effect9(device, source, states="", vertex_shader=VERTEX_SHADER):
    shaders = "VertexShader = compile vs_3_0 VS(); PixelShader = compile ps_3_0 PS();"
    return device.compile_effect(f"{vertex_shader}{source} technique T {{ pass {{ {shaders} {states} }} }}")


def render(device, effect, shape=None, target=None, background=0, **draw):
    shape = rectangle(0, 0, 8, 8) if shape is None else shape
    target = target or float_target(device)
    target.clear(background)
    vertices = device.vertex_buffer({"POSITION": shape, "TEXCOORD": np.resize(UVS, (len(shape), 2))})
    for pass_ in effect.techniques[0].passes:
        device.draw(pass_, vertices, target=target, **draw)
    return target.read()


@pytest.mark.parametrize(("mode", "expected"), [("CCW", [1, 0]), ("CW", [0, 1]), ("None", [1, 1])])
def test_cull_modes_name_what_is_culled(gl, mode, expected):
    both = np.concatenate([rectangle(0, 0, 4, 8), rectangle(4, 0, 8, 8)[::-1]])
    assert render(gl, effect9(gl, FLAT, f"CullMode = {mode};"), both)[0, [0, 7], 0].tolist() == expected


def test_a_pass_state_changes_one_field_of_the_draws(gl):
    effect = effect9(gl, FLAT, "DestBlend = One; ColorWriteEnable = Red | Blue;")
    state = RenderState(blend=BlendState(enable=True, src="blend_factor"), blend_factor=(0.5,) * 4)
    assert render(gl, effect, background=2, state=state)[0, 0].tolist() == [2.5, 2, 2.5, 2]


def test_alpha_blends_like_colour_unless_it_is_separate(gl):
    blend = "AlphaBlendEnable = true; SrcBlend = SrcAlpha; DestBlend = InvSrcAlpha;"
    separate = "SeparateAlphaBlendEnable = true; SrcBlendAlpha = Zero; DestBlendAlpha = One;"
    for states, alpha in ((blend, 0.8125), (blend + separate, 1)):
        effect = effect9(gl, FLAT, states)
        effect["Color"] = (0, 0, 0, 0.25)
        assert render(gl, effect, background=1)[0, 0].tolist() == [0.75, 0.75, 0.75, alpha]


def test_states_follow_their_parameters_and_expressions(gl):
    states = "AlphaBlendEnable = <Glow>; SrcBlend = One; DestBlend = (Mode + 1); ZEnable = false;"
    effect = effect9(gl, FLAT + "bool Glow = false; int Mode = 0;", states)
    seen = []
    for glow, mode in ((False, 1), (True, 1), (True, 0), (True, 1)):
        effect["Glow"], effect["Mode"] = glow, mode
        seen.append(render(gl, effect, background=2)[0, 0, 0])
        assert effect.techniques[0].passes[0].blends is glow
    assert seen == [1, 3, 1, 3]


def test_states_last_into_the_techniques_later_passes(gl):
    add = "ZEnable = false; AlphaBlendEnable = true; SrcBlend = One; DestBlend = One;"
    effect = effect9(
        gl, FLAT, add + "} pass { VertexShader = compile vs_3_0 VS(); PixelShader = compile ps_3_0 PS();"
    )
    assert (render(gl, effect) == 2).all()


def test_a_parameter_picks_a_shader_from_an_array(gl):
    effect = gl.compile_effect(
        VERTEX_SHADER
        + """int Choice = 1;
    float4 PS(uniform float value) : COLOR { return value; }
    PixelShader Shaders[2] = { compile ps_2_0 PS(10), compile ps_2_0 PS(20) };
    technique T { pass { VertexShader = compile vs_2_0 VS(); PixelShader = (Shaders[Choice]); } }"""
    )
    assert (render(gl, effect) == 20).all()
    effect["Choice"] = 0
    assert (render(gl, effect) == 10).all()


def test_the_alpha_test_compares_with_a_reference_out_of_255(gl):
    source = "int Cut = 128; float4 PS(float2 uv : TEXCOORD0) : COLOR { return float4(1, 1, 1, uv.x); }"
    effect = effect9(gl, source, "AlphaTestEnable = true; AlphaFunc = Greater; AlphaRef = <Cut>;")
    assert_array_equal(render(gl, effect)[..., 0], box_mask(4, 0, 8, 8))
    effect["Cut"] = 192
    assert_array_equal(render(gl, effect)[..., 0], box_mask(6, 0, 8, 8))


@pytest.mark.parametrize(
    ("vertex_shader", "size"),
    [
        (VERTEX_SHADER, "PointSize = 4.0;"),
        (
            "void VS(inout float4 p : POSITION, inout float2 uv : TEXCOORD0, out float s : PSIZE) { s = 4; }",
            "",
        ),
    ],
)
def test_point_sprites_have_texture_coordinates_from_the_top_left(gl, vertex_shader, size):
    source = "float4 PS(float2 uv : TEXCOORD0) : COLOR { return float4(uv, 0, 1); }"
    effect = effect9(gl, source, f"PointSpriteEnable = true; {size}", vertex_shader)
    seen = render(gl, effect, clip_points([(3, 2)]), topology="point_list")
    assert_array_equal(seen[..., 3], box_mask(1, 0, 5, 4))
    assert_allclose(seen[:4, 1:5, :2], np.stack(pixel_centres(4), axis=-1) / 4, atol=1e-3)
    assert_allclose(render(gl, effect)[..., :2], np.stack(pixel_centres(), axis=-1) / 8, atol=1e-6)


def test_a_sampler_block_names_its_texture_and_follows_parameters(gl):
    block = """texture Picture; int Address = 1;
    sampler S = sampler_state {
        Texture = <Picture>; MagFilter = Point; MinFilter = Point; AddressU = <Address>;
    };"""
    effect = effect9(gl, block + TEXTURED)
    assert render(gl, effect)[0, 0].tolist() == [0, 0, 0, 1]
    effect["Picture"] = gl.texture([[1.0, 2]])
    assert render(gl, effect)[0, ::2, 0].tolist() == [1, 2, 1, 2]
    effect["Address"] = 3
    assert render(gl, effect)[0, ::2, 0].tolist() == [1, 2, 2, 2]
    effect["S"] = SamplerState(filter="point", address_u="mirror")
    effect["S"] = gl.texture([[3.0, 4]])
    assert render(gl, effect)[0, ::2, 0].tolist() == [3, 4, 4, 3]


def test_a_pixel_shader_alone_filters_a_picture(gl):
    effect = gl.compile_effect("""sampler S : register(s0);
    float4 PS(float2 uv : TEXCOORD0) : COLOR0 { return 1 - tex2D(S, uv); }
    technique Invert { pass { PixelShader = compile ps_2_0 PS(); } }""")
    texels = np.random.default_rng(7).random((8, 8, 4), np.float32)
    effect["S"] = gl.texture(texels)
    assert_allclose(render(gl, effect), 1 - texels, atol=1e-6)


def test_a_pass_can_give_a_sampler_its_texture(gl):
    effect = effect9(gl, "texture Picture; sampler S : register(s1);" + TEXTURED, "Texture[1] = <Picture>;")
    effect["Picture"] = gl.texture([[7.0]])
    assert render(gl, effect)[0, 0, 0] == 7


def test_a_one_dimensional_sampler_reads_a_picture_of_one_row(gl):
    effect = effect9(gl, "sampler S; float4 PS(float2 uv : TEXCOORD0) : COLOR { return tex1D(S, uv.x); }")
    effect["S"] = SamplerState(filter="point")
    for texture in (gl.texture([[1.0, 2]]), gl.texture([1.0, 2], kind="1d")):
        effect["S"] = texture
        assert render(gl, effect)[0, ::4, 0].tolist() == [1, 2]


def test_vpos_and_vface(gl):
    source = "float4 PS(float2 at : VPOS, float face : VFACE) : COLOR { return float4(at, sign(face), 0); }"
    both = np.concatenate([rectangle(0, 0, 4, 8), rectangle(4, 0, 8, 8)[::-1]])
    x, y = pixel_centres()
    seen = render(gl, effect9(gl, source, "CullMode = None;"), both)
    assert_array_equal(seen[..., :3], np.stack([x - 0.5, y - 0.5, np.where(x < 4, 1, -1)], axis=-1))


def test_srgb_reads_and_writes(gl):
    block = "sampler S = sampler_state { SRGBTexture = true; };"
    effect = effect9(gl, block + TEXTURED)
    effect["S"] = gl.texture(np.full((1, 1, 4), 188, np.uint8))
    assert_allclose(render(gl, effect)[0, 0], [0.503, 0.503, 0.503, 188 / 255], atol=0.004)
    effect = effect9(gl, FLAT, "SRGBWriteEnable = true;")
    effect["Color"] = (0.5, 0.002, 1, 0.2)
    for format in ("rgba8", "rgba8_srgb"):
        assert_allclose(
            render(gl, effect, target=gl.render_target(8, 8, format))[0, 0], [188, 7, 255, 51], atol=1
        )
