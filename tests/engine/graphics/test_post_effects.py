import os

import numpy as np
import pytest
from numpy.testing import assert_allclose

from klieg.engine import (
    Billboards,
    Bloom,
    Camera,
    Fxaa,
    KliegError,
    Material,
    Mesh,
    PostEffect,
    Texture,
    ToneMap,
)
from support.flat_views import after, look_flat
from support.optics import decode, to_bytes

NOISE = np.random.default_rng(3).integers(0, 256, (96, 96, 3), np.uint8)
INVERT = """
sampler TextureSampler;
float4 Invert(float2 uv : TEXCOORD0) : COLOR0 { return float4(1 - tex2D(TextureSampler, uv).rgb, 1); }
technique T { pass { PixelShader = compile ps_2_0 Invert(); } }
"""


@pytest.fixture
def noisy(app):
    """Shows NOISE, texel for pixel."""
    look_flat(app)
    app.scene.add(Billboards([(0, 0, 0)], Texture(NOISE, filter="point"), sizes=8))
    return app


@pytest.fixture
def write(tmp_path):
    def write(text, name="post.fx"):
        path = tmp_path / name
        later = path.stat().st_mtime + 2 if path.exists() else None
        path.write_text(text)
        if later:
            os.utime(path, (later, later))
        return path

    return write


def lamp(app, strength, **placement):
    material = Material(color="black", specular=0, emissive="white", emissive_strength=strength)
    return app.scene.spawn(Mesh.box(), material, **placement)


def test_tone_curves_see_light_above_white(app):
    look_flat(app)
    levels = np.array((0.05, 0.5, 2, 9))
    for x, level in zip((-3, -1, 1, 3), levels, strict=True):
        lamp(app, level, position=(x, 0, 0))
    tone, v = app.post.add(ToneMap(exposure=0.8)), 0.8 * levels
    for tone.curve, expected in {
        "aces": v * (2.51 * v + 0.03) / (v * (2.43 * v + 0.59) + 0.14),
        "reinhard": v / (1 + v),
        "soft": np.where(v < 0.6, v, 0.6 + 0.4 * (v - 0.6) / (v - 0.6 + 0.4)),
        "linear": v,
    }.items():
        assert_allclose(after(app)[48, 12::24, 0], to_bytes(expected), atol=1)


def test_bloom_spreads_the_light_above_the_threshold_and_no_more(app):
    x, y = look_flat(app)
    bright = lamp(app, 5, scale=0.5)
    bloom = app.post.add(Bloom(threshold=1, intensity=0.5, spread=0.7))
    app.post.add(ToneMap("linear", exposure=1 / 8))
    light = 8 * decode(after(app)[..., 0] / 255)
    assert light.sum() == pytest.approx(36 * (5 + 0.5 * 4), rel=0.03)
    assert_allclose(light, light[::-1, ::-1], atol=0.03)
    assert light[48, 52] > light[48, 56] > light[48, 62] > 0
    bright.material.emissive_strength = 0.95
    assert not after(app)[np.maximum(abs(x), abs(y)) > 0.25].any()
    bright.material.emissive_strength, bloom.limit = 100, 0.5
    assert 8 * decode(after(app)[..., 0] / 255)[48, 52] < light[48, 52] / 4


@pytest.mark.parametrize("degrees", [8, 100, 200])
def test_fxaa_brings_an_edge_nearer_to_its_true_coverage(app, degrees):
    x, y = look_flat(app)
    app.scene.add(Billboards([(0, 0, 0)], sizes=40, anchor="bottom", rotations=degrees))
    turn = np.radians(degrees)
    coverage = 255 * np.clip(0.5 + 12 * (y * np.cos(turn) - x * np.sin(turn)), 0, 1)
    jagged = after(app)[..., 0]
    app.post.add(Fxaa())
    smooth = after(app)[..., 0]
    assert np.square(smooth - coverage).sum() < 0.25 * np.square(jagged - coverage).sum()
    far = abs(y * np.cos(turn) - x * np.sin(turn)) > 2 / 12
    assert np.array_equal(smooth[far], jagged[far])


def test_an_xna_effect_order_switches_and_the_hud(noisy, write):
    noisy.hud.panel(width=8, height=8, anchor="top_left", margin=0, color="red", radius=0, shadow=False)
    invert = noisy.post.add(PostEffect(write(INVERT)))
    picture = after(noisy)
    assert_allclose(picture[10:], 255 - NOISE[10:], atol=1)
    assert picture[4, 4].tolist() == [255, 0, 0]
    noisy.post.add(ToneMap("linear", exposure=0.5), index=0)
    assert_allclose(after(noisy)[10:], 255 - to_bytes(decode(NOISE[10:] / 255) / 2), atol=1.5)
    invert.enabled = False
    assert_allclose(after(noisy)[10:], to_bytes(decode(NOISE[10:] / 255) / 2), atol=1.5)
    noisy.post.clear()
    assert_allclose(after(noisy)[10:], NOISE[10:], atol=1)


def test_a_wpf_shader_without_a_technique(noisy, write):
    path = write("""
        sampler2D mask : register(s1);
        sampler2D implicitInput : register(s0);
        /// <summary>How far to look.</summary>
        /// <defaultValue>0.25,0</defaultValue>
        float2 Shift : register(C0);
        /// <defaultValue>#FF00FFFF</defaultValue>
        float4 Tint : register(C1);
        float4 other(float2 uv : TEXCOORD) : COLOR { return tex2D(implicitInput, uv).bgra; }
        float4 main(float2 uv : TEXCOORD) : COLOR
        {
            return tex2D(implicitInput, uv + Shift) * tex2D(mask, uv) * Tint;
        }
    """)
    effect = noisy.post.add(PostEffect(path))
    shifted = NOISE[:, np.minimum(np.arange(96) + 24, 95)]
    assert_allclose(after(noisy), shifted * (0, 1, 1), atol=1)
    effect["mask"], effect["Tint"] = np.full((2, 2, 3), (255, 51, 0), np.uint8), "white"
    assert_allclose(after(noisy), shifted * (1, 0.2, 0), atol=1)
    noisy.post.remove(effect)
    noisy.post.add(PostEffect(path, entry="other"))
    assert_allclose(after(noisy), NOISE[..., ::-1], atol=1)


@pytest.mark.parametrize(
    "vertex_shader",
    [
        "float4x4 MatrixTransform; V Corner(float4 p : POSITION, float2 uv : TEXCOORD)"
        "{ V v = { mul(p, MatrixTransform), uv }; return v; }",
        "float4x4 m : WORLDVIEWPROJECTION; V Corner(float3 p : POSITION, float2 uv : TEXCOORD1)"
        "{ V v = { mul(float4(p, 1), m), uv }; return v; }",
        "V Corner(uint n : SV_VertexID) { float2 uv = float2((n << 1) & 2, n & 2);"
        "V v = { float4(uv * float2(2, -2) + float2(-1, 1), 0, 1), uv }; return v; }",
    ],
)
def test_vertex_shaders_of_their_own_and_passes_in_a_row(noisy, write, vertex_shader):
    path = write(
        "struct V { float4 p : SV_Position; float2 uv : TEXCOORD; };"
        + vertex_shader
        + """
        Texture2D Untouched : ORIGINAL; Texture2D Picture; SamplerState S { Filter = MIN_MAG_MIP_POINT; };
        float4 Flip(V v) : SV_Target { return Picture.Sample(S, float2(v.uv.x, 1 - v.uv.y)); }
        float4 Mix(V v) : SV_Target { return (Picture.Sample(S, v.uv) + Untouched.Sample(S, v.uv)) / 2; }
        #define PASS(Shader) pass { SetVertexShader(CompileShader(vs_4_0, Corner())); \\
            SetPixelShader(CompileShader(ps_4_0, Shader())); }
        technique10 T { PASS(Flip) PASS(Mix) }
        """
    )
    noisy.post.add(PostEffect(path))
    assert_allclose(after(noisy), NOISE / 2 + NOISE[::-1] / 2, atol=1)


def test_depth_time_and_size_are_filled_in_with_multisampling(make_klieg_app, write):
    app = make_klieg_app(size=(80, 40), samples=4)
    app.camera = Camera((0, 0, 8), near=2, far=20)
    app.scene.spawn(Mesh.box(), scale=4)
    path = write("""
        #include <klieg/view.fxh>
        texture SceneDepth; sampler D = sampler_state { Texture = <SceneDepth>; };
        float t : TIME; float2 size : VIEWPORTPIXELSIZE;
        float4 Show(float2 uv : TEXCOORD0) : COLOR
        {
            return float4(KliegLinearDepth(tex2D(D, uv).r) / 20, t, (size.x + size.y) / 255, 1);
        }
        technique T { pass { PixelShader = compile ps_3_0 Show(); } }
    """)
    app.post.add(PostEffect(path))
    assert_allclose(after(app, 2, 0.1)[20, [40, 2]], [(255 * 6 / 20, 51, 120), (255, 51, 120)], atol=1)
    app.size, app.viewport.rect = (60, 30), (0, 0, 0.5, 1)
    assert after(app)[0, 0, 2] == 90


def test_a_kernel_in_pixels_is_converted_to_texels(noisy, write):
    path = write("""
        sampler Picture;
        float2 Pixels[2] = { {-3, 0}, {0, 2} };
        float2 Texels[2] < string ConvertPixelsToTexels = "Pixels"; >;
        float4 main(float2 uv : TEXCOORD) : COLOR
        { return (tex2D(Picture, uv + Texels[0]) + tex2D(Picture, uv + Texels[1])) / 2; }
    """)
    noisy.post.add(PostEffect(path))
    assert_allclose(after(noisy)[:-2, 3:], NOISE[:-2, :-3] / 2 + NOISE[2:, 3:] / 2, atol=1)


def test_a_scripted_effect_draws_into_textures_of_its_own(noisy, write):
    path = write("""
        texture Small : RENDERCOLORTARGET < float2 ViewportRatio = {0.5, 0.5}; >;
        texture Screen : RENDERCOLORTARGET;
        sampler SmallSampler = sampler_state { Texture = <Small>; MagFilter = Point; };
        sampler ScreenSampler = sampler_state { Texture = <Screen>; MinFilter = Linear; MagFilter = Linear; };
        float4 Copy(float2 uv : TEXCOORD0, uniform sampler s) : COLOR
        { return float4(tex2D(s, uv).rgb, 0.25); }
        technique T
        < string Script = "RenderColorTarget0=Screen; ScriptExternal=color; Pass=Down; Pass=Over;"; >
        {
            pass Over < string Script = "RenderColorTarget0=; Draw=Buffer;"; >
            {
                AlphaBlendEnable = true; SrcBlend = SrcAlpha; DestBlend = InvSrcAlpha;
                PixelShader = compile ps_2_0 Copy(SmallSampler);
            }
            pass Down < string Script = "RenderColorTarget0=Small; Draw=Buffer;"; >
            { AlphaBlendEnable = false; PixelShader = compile ps_2_0 Copy(ScreenSampler); }
        }
    """)
    noisy.post.add(PostEffect(path))
    blocks = NOISE.reshape(48, 2, 48, 2, 3).mean(axis=(1, 3)).repeat(2, 0).repeat(2, 1)
    assert_allclose(after(noisy), 0.75 * NOISE + 0.25 * blocks, atol=1.5)


@pytest.mark.parametrize("bare", [False, True])
def test_a_saved_change_is_taken_up_and_a_broken_one_is_not(noisy, write, capsys, bare):
    text = "float Gain = 1;" + INVERT.replace("1 - ", "Gain - ").split("technique" if bare else "@")[0]
    effect = noisy.post.add(PostEffect(write(text), Gain=0.6))
    assert_allclose(after(noisy), (153.0 - NOISE).clip(0), atol=1)
    write(text.replace("Gain - ", "Gain * "))
    assert_allclose(after(noisy), 0.6 * NOISE, atol=1)
    write(text.replace("Gain - ", "Gian - "))
    assert_allclose(after(noisy), 0.6 * NOISE, atol=1)
    assert "Gian" in str(effect.error) and "post.fx" in capsys.readouterr().err
    write(text)
    assert_allclose(after(noisy), (153.0 - NOISE).clip(0), atol=1)
    assert effect.error is None


def test_targets_are_reused_and_follow_the_size(app, write):
    for effect in (Bloom(), ToneMap(), PostEffect(write(INVERT)), Fxaa()):
        app.post.add(effect)
    app.step(2)
    held = app.device.live_objects
    for app.size in ((1, 1), (33, 70), (96, 96)):
        assert after(app, 2).shape[1::-1] == app.size
    assert app.device.live_objects <= held


@pytest.mark.any_driver
def test_bad_settings_are_refused(make_klieg_app, write):
    post, path = make_klieg_app(renderer="null").post, write(INVERT)
    for call, message in [
        (lambda: Bloom(intensity=-1), "intensity must be at least 0"),
        (lambda: ToneMap("acse"), "Did you mean 'aces'"),
        (lambda: post.add("blur.fx"), "PostEffect"),
        (lambda: post.add(post.add(Fxaa())), "already"),
        (lambda: post.remove(Fxaa()), "not in the post chain"),
        (lambda: PostEffect("missing.fx"), "missing.fx"),
        (lambda: PostEffect(path, "Nope"), "Nope"),
        (lambda: PostEffect(path, Gain=1), "no parameter 'Gain'"),
        (lambda: PostEffect(path, entry="Invret"), "Invret"),
        (lambda: PostEffect(write("float x;", "empty.fx")), "no technique and no pixel shader"),
    ]:
        with pytest.raises(KliegError, match=message):
            call()
