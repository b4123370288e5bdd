"""Standard Annotations and Semantics scripts, against pictures worked out in numpy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from klieg.engine import Material, Mesh, PostEffect
from support.flat_views import after, look_flat
from support.old_effects import (
    COVER,
    NOISE,
    PLACE,
    a_pass,
    sampled,
    show_noise,
    surface,
    target,
    technique,
    warnings_of,
)

pytestmark = pytest.mark.filterwarnings("error::klieg.engine.KliegWarning")
TAKE_SCENE = "RenderColorTarget0=Scene; ScriptExternal=Color;"
TO_PICTURE = "RenderColorTarget0=; Draw=Buffer;"
ADD = "AlphaBlendEnable = true; SrcBlend = ONE; DestBlend = ONE;"


def square(app, material=None, **placement):
    """Three metres wide. Returns the pixels that it covers."""
    x, y = look_flat(app)
    app.scene.spawn(Mesh.quad(3), material or Material("red", shading="unlit"), **placement)
    middle = placement.get("position", (0, 0, 0))
    return np.maximum(abs(x - middle[0]), abs(y - middle[1])) < 1.5


def where(mask, inside, outside):
    return np.where(mask[..., None], inside, outside)


@pytest.mark.parametrize(
    ("vertex", "read"),
    [
        ("", "uv"),
        ("uv += 0.5 / Size;", "uv"),
        ("", "uv + float2(0.5 / Size.x, 0.5 / Size.y)"),
        ("p.xy += float2(-1, 1) / Size;", "uv"),
        ("uv += Offset;", "uv"),
        ("p = float4(sign(p.xy), 0, 1); uv = p.xy * float2(0.5, -0.5) + 0.5 + 0.5 / Size;", "uv"),
    ],
)
def test_a_filter_is_exact_with_the_half_texel_correction_and_without(app, write, vertex, read):
    show_noise(app)
    text = f"""{COVER}{target("Scene")}
    static float2 Offset = float2(0.5, 0.5) / Size;
    float4 Quad(float4 p : POSITION, inout float2 uv : TEXCOORD0) : POSITION {{ {vertex} return p; }}
    float4 Invert(float2 uv : TEXCOORD0) : COLOR {{ return 1 - tex2D(SceneS, {read}); }}
    {technique(TAKE_SCENE + "Pass=P;", a_pass("P", TO_PICTURE, "Invert()", "Quad()"))}"""
    app.post.add(PostEffect(write(text)))
    assert_array_equal(after(app), 255 - NOISE)


def test_a_blur_of_corrected_taps_is_the_kernel(app, write):
    show_noise(app)
    text = f"""{COVER}{target("Scene")}
    float4 Blur(float2 uv : TEXCOORD0) : COLOR {{
        float2 step = float2(1 / Size.x, 0);
        return tex2D(SceneS, uv) / 2 + (tex2D(SceneS, uv - step) + tex2D(SceneS, uv + step)) / 4; }}
    {technique(TAKE_SCENE + "Pass=P;", a_pass("P", TO_PICTURE, "Blur()"))}"""
    app.post.add(PostEffect(write(text)))
    padded = np.pad(NOISE.astype(float), ((0, 0), (1, 1), (0, 0)), "edge")
    assert_allclose(after(app), padded[:, 1:-1] / 2 + (padded[:, :-2] + padded[:, 2:]) / 4, atol=1)


def test_the_scene_is_drawn_over_the_scripts_clear_and_keeps_its_alpha(app, write):
    covered = square(app)
    text = f"""{COVER}{target("Scene")}
    float4 Matte(float2 uv : TEXCOORD0) : COLOR {{ return tex2D(SceneS, uv).rabg; }}
    {technique("RenderColorTarget0=Scene; ClearSetColor=Blue; Clear=Color; ScriptExternal=Color; Pass=P;",
               a_pass("P", TO_PICTURE, "Matte()"))}"""  # fmt: skip
    effect = app.post.add(PostEffect(write(text)))
    assert_array_equal(after(app), where(covered, (255, 255, 0), (0, 0, 255)))
    effect["Blue"] = (0, 0, 0.2, 0.4)
    assert_array_equal(after(app), where(covered, (255, 255, 0), (0, 102, 51)))


def test_a_preprocess_paints_behind_the_scene(app, write):
    covered = square(app)
    text = f"""{COVER}
    float Script : STANDARDSGLOBAL < string ScriptClass = "scene"; string ScriptOrder = "preprocess"; > = 0.8;
    float4 Ramp(float2 uv : TEXCOORD0) : COLOR {{ return float4(0, uv, 1); }}
    {technique("Pass=P;", a_pass("P", "Draw=Buffer;", "Ramp()", states="ZEnable = false;"))}"""
    app.post.add(PostEffect(write(text)))
    down, across = (np.indices((96, 96)) + 0.5) / 96 * 255
    assert_allclose(after(app), where(covered, (255, 0, 0), np.dstack((0 * down, across, down))), atol=1)


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("A8R8G8B8", (0.25, 0.125, 0)),
        ("X8R8G8B8", (0.25, 0.125, 0.25)),
        ("A16B16G16R16F", (0.75, 0.125, 0)),
        ("R32F", (0.75, 0.25, 0.25)),
    ],
)
def test_a_targets_format_clamps_and_fills_missing_channels_with_one(app, write, format, expected):
    text = f"""{COVER}{target("Store", f'string Format = "{format}";')}
    float4 Show(float2 uv : TEXCOORD0) : COLOR {{ return tex2D(StoreS, uv).rgab / 4; }}
    {technique("Pass=A; Pass=B;",
               a_pass("A", "RenderColorTarget0=Store; Draw=Buffer;", "Paint(float4(3, 0.5, 0, 0))"),
               a_pass("B", TO_PICTURE, "Show()"))}"""  # fmt: skip
    app.post.add(PostEffect(write(text)))
    assert_allclose(after(app), np.broadcast_to(np.multiply(expected, 255), (96, 96, 3)), atol=1)


@pytest.mark.parametrize("way", ["mips", "ratio"])
def test_a_smaller_level_or_target_holds_the_mean_of_its_pixels(app, write, way):
    show_noise(app)
    small = sampled("Small", "float2 ViewportRatio = {0.5, 0.5};", "RENDERCOLORTARGET", "")
    source = "tex2Dlod(SceneS, float4(centre, 0, 1))" if way == "mips" else "tex2D(SmallS, centre)"
    text = f"""{COVER}{target("Scene", f"int MipLevels = {int(way != 'mips')};")}{small}
    float4 Show(float2 at : VPOS) : COLOR
    {{ float2 centre = (floor(at / 2) + 0.5) * 2 / Size; return {source}; }}
    {technique(TAKE_SCENE + "Pass=A; Pass=B;",
               a_pass("A", "RenderColorTarget0=Small; Draw=Buffer;", "Copy(SceneS)", "Cover(Size / 2)"),
               a_pass("B", TO_PICTURE, "Show()"))}"""  # fmt: skip
    app.post.add(PostEffect(write(text)))
    means = NOISE.reshape(48, 2, 48, 2, 3).mean(axis=(1, 3))
    assert_allclose(after(app), means.repeat(2, 0).repeat(2, 1), atol=1.5)


def test_a_loop_takes_its_count_from_a_parameter_and_tells_the_turn(app, write):
    text = f"""{COVER} float Turns = 3; float Turn; float4 Black = 0;
    float4 Step() : COLOR {{ return float4(10, Turn, 0, 0) / 255; }}
    {technique("ClearSetColor=Black; Clear=Color; LoopByCount=Turns; LoopGetIndex=Turn; Pass=P; LoopEnd=;",
               a_pass("P", "Draw=Buffer;", "Step()", states=ADD))}"""  # fmt: skip
    effect = app.post.add(PostEffect(write(text)))
    for effect["Turns"] in (3, 6, 0):
        turns = int(effect["Turns"])
        assert (after(app) == (10 * turns, sum(range(turns)), 0)).all()


def test_a_target_starts_empty_and_lasts_from_frame_to_frame(app, write):
    show_noise(app)
    text = f"""{COVER}{target("Trail", 'string Format = "A8R8G8B8";')}
    {technique("Pass=A; Pass=B;",
               a_pass("A", "RenderColorTarget0=Trail; Draw=Buffer;", "Paint(20.0 / 255)", states=ADD),
               a_pass("B", TO_PICTURE, "Copy(TrailS)", states="AlphaBlendEnable = false;"))}"""  # fmt: skip
    app.post.add(PostEffect(write(text)))
    for frame in (1, 2, 3):
        assert (after(app) == 20 * frame).all()


def test_a_pass_may_read_the_target_that_it_draws_into(app, write):
    show_noise(app)
    text = f"""{COVER}{target("Scene")}
    float4 Rotate(float2 uv : TEXCOORD0) : COLOR {{ return tex2D(SceneS, uv).gbra; }}
    {technique(TAKE_SCENE + "Pass=A; Pass=A; Pass=B;", a_pass("A", "Draw=Buffer;", "Rotate()"),
               a_pass("B", TO_PICTURE, "Copy(SceneS)"))}"""  # fmt: skip
    app.post.add(PostEffect(write(text)))
    for _ in range(2):
        assert_allclose(after(app), NOISE[..., [2, 0, 1]], atol=1)


@pytest.mark.parametrize("draw", ["Geometry", "Scene"])
def test_a_post_effect_draws_the_scenes_meshes_into_two_targets_with_depth(app, write, draw):
    near = square(app, position=(-0.5, 0, 1))
    far = square(app, position=(1, 1, -1))
    text = f"""{COVER}{target("First")}{target("Second")}
    texture Depth : RENDERDEPTHSTENCILTARGET;
    float4x4 ToClip : WORLDVIEWPROJECTION; float4x4 World : WORLD;
    float4 Place(float4 p : POSITION, out float z : TEXCOORD0) : POSITION
    {{ z = mul(p, World).z; return mul(p, ToClip); }}
    void Both(float z : TEXCOORD0, out float4 a : COLOR0, out float4 b : COLOR1)
    {{ a = 0.6 + z * 0.2; b = 0.2; }}
    float4 Show(float2 uv : TEXCOORD0) : COLOR
    {{ return float4(tex2D(FirstS, uv).r, tex2D(SecondS, uv).gb, 1); }}
    {technique("Pass=A; Pass=B;",
               a_pass("A", "RenderColorTarget0=First; RenderColorTarget1=Second;"
                      "RenderDepthStencilTarget=Depth;"
                      f"ClearSetColor=Blue; ClearSetDepth=Far; Clear=Color; Clear=Depth; Draw={draw};",
                      "Both()", "Place()"),
               a_pass("B", "RenderColorTarget1=; RenderDepthStencilTarget=;" + TO_PICTURE, "Show()",
                      states="ZEnable = false;"))}"""  # fmt: skip
    app.post.add(PostEffect(write(text)))
    assert_allclose(after(app), where(near, (204, 51, 51), where(far, (102, 51, 51), (0, 0, 255))), atol=1)


def test_a_material_draws_its_own_meshes_into_a_target_and_reads_it(app, write):
    text = f"""{COVER}{PLACE}{target("Mask")}
    float4 Show(float2 at : VPOS) : COLOR {{ return tex2D(MaskS, (at + float2(12.5, 0.5)) / Size); }}
    {technique("Pass=A; Pass=B;",
               a_pass("A", "RenderColorTarget0=Mask; ClearSetColor=Blue; Clear=Color; Draw=Geometry;",
                      "Paint(float4(0, 1, 0, 1))", "Place()"),
               a_pass("B", "RenderColorTarget0=; Draw=Geometry;", "Show()", "Place()"))}"""  # fmt: skip
    own = square(app, Material.from_effect(write(text)))
    other = square(app, position=(2.5, 0, -1))
    shifted = where(np.roll(own, -12, axis=1), (0, 255, 0), (0, 0, 255))
    assert_array_equal(after(app), where(own, shifted, where(other, (255, 0, 0), 0)))


def test_a_texture_is_made_by_the_function_that_it_names(app, write):
    notes = 'string function = "Make"; float2 Dimensions = {4, 2};'
    make = (
        "float4 Make(float2 at : POSITION, float2 texel : PSIZE) : COLOR { return float4(at, texel.x, 1); }"
    )
    look_flat(app)
    text = surface(make + sampled("Made", notes, states=""), "tex2D(MadeS, uv)")
    app.scene.spawn(Mesh.quad(8), Material.from_effect(write(text)))
    down, across = np.indices((96, 96))
    expected = np.dstack(((across // 24 + 0.5) / 4, (down // 48 + 0.5) / 2, 0 * down + 0.25))
    assert_allclose(after(app), expected * 255, atol=1)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("Pass=Q; Pass=P;", "names the pass 'Q'"),
        ("Claer=Color; Pass=P;", "Did you mean 'Clear'"),
        ("RenderColorTarget0=Scen; Pass=P;", "Did you mean 'Scene'"),
        ("ClearSetColor=Bleu; Clear=Color; Pass=P;", "'Bleu', which is not a number"),
        ("LoopByCount=Far; Pass=P;", "no LoopEnd"),
        ("RenderColorTarget0=Scene; Pass=P;", "draws nothing into the picture"),
    ],
)
def test_what_a_script_cannot_do_is_said_once(app, write, script, message):
    text = COVER + target("Scene") + technique(script, a_pass("P", "Draw=Buffer;", "Paint(Blue)"))
    app.post.add(PostEffect(write(text)))
    (said,) = warnings_of(app)
    assert message in said


def test_a_shared_target_carries_a_picture_from_one_effect_to_another(app, write):
    show_noise(app)
    common = f"{COVER} shared {target('Kept')}"
    keep = target("Scene") + technique(
        TAKE_SCENE + "Pass=P;", a_pass("P", "RenderColorTarget0=Kept; Draw=Buffer;", "Copy(SceneS)")
    )
    show = "float4 Invert(float2 uv : TEXCOORD0) : COLOR { return 1 - tex2D(KeptS, uv); }"
    app.post.add(PostEffect(write(common + show + technique("Pass=P;", a_pass("P", TO_PICTURE, "Invert()")))))
    assert "no effect's script has drawn" in warnings_of(app)[0]
    app.post.add(PostEffect(write(common + keep)), 0)
    assert_array_equal(after(app), 255 - NOISE)
