"""What an effect's own editor or application would have supplied."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from klieg.engine import (
    Camera,
    DirectionalLight,
    Fxaa,
    Material,
    Mesh,
    PostEffect,
    SpotLight,
    Texture,
    describe_effect,
    load_model,
)
from klieg.games.command import main
from support.flat_views import after, look_flat
from support.gltf_files import random_character
from support.old_effects import NOISE, sampled, show_noise, surface, warnings_of

PASS = "VertexShader = compile vs_3_0 Place(); PixelShader = compile ps_3_0 Shade();"
IDENTITY = "{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}"
AS_IN_XNA = "float4x4 LightViewProj;", "LightViewProj"
AS_IN_RENDERMONKEY = (
    f"float4x4 lightView = {IDENTITY}; float4x4 lightProjection : Projection;",
    "mul(lightView, lightProjection)",
)


def receiver(declarations, to_light):
    return f"""float4x4 World, ViewProj; {declarations} {sampled("ShadowMap", states="")}
    float4 Place(float4 p : POSITION, out float4 lit : TEXCOORD0) : POSITION
    {{ p = mul(p, World); lit = mul(p, {to_light}); return mul(p, ViewProj); }}
    float4 Shade(float4 lit : TEXCOORD0) : COLOR
    {{ lit /= lit.w; return lit.z <= tex2D(ShadowMapS, lit.xy * float2(0.5, -0.5) + 0.5).r; }}
    technique {{ pass {{ {PASS} }} }}"""


@pytest.mark.parametrize("matrices", [AS_IN_XNA, AS_IN_RENDERMONKEY])
@pytest.mark.parametrize("is_spot", [False, True])
def test_a_shadow_map_that_nothing_sets_holds_the_scenes_casters(app, write, matrices, is_spot):
    x, y = look_flat(app)
    app.scene.add(SpotLight((-6, 0, 6), (1, 0, -1), angle=60) if is_spot else DirectionalLight((1, 0, -1)))
    app.scene.spawn(Mesh.quad(6), Material.from_effect(write(receiver(*matrices))))
    caster = app.scene.spawn(Mesh.quad(1), Material("red"), position=(-2, 0, 2))
    (said,) = warnings_of(app)
    assert "ShadowMap is the depth (z / w) of the scene from the light" in said
    growth = 1.5 if is_spot else 1
    for height in (0, 1):
        caster.y = height
        away = np.maximum(abs(x), abs(y - height * growth)) - growth / 2
        green, floor = after(app)[..., 1], (x > -1.4) & (x < 2.9) & (abs(y) < 2.9)
        assert (green[away < -0.1] == 0).all() and (green[floor & (away > 0.1)] == 255).all()
    caster.cast_shadows = False
    assert (after(app)[..., 1][floor] == 255).all()


def test_light_matrices_of_the_files_or_the_users_own_get_no_shadow_map(write):
    own = describe_effect(
        write(receiver(f"float4x4 LightViewProj = {IDENTITY.replace('1', '2')};", "LightViewProj"))
    )
    given = Material.from_effect(write(receiver(*AS_IN_XNA)), LightViewProj=np.identity(4)).describe()
    assert own.parameters["LightViewProj"].source == "file"
    assert own.parameters["ShadowMap"].gets == given.parameters["ShadowMap"].gets == "white"


def test_an_effect_that_only_fills_a_texture_shows_it(app, write):
    path = write(f"""float4x4 WorldViewProj;
    texture Map : RENDERCOLORTARGET < float2 Dimensions = {{48, 48}}; >;
    float4 Place(float4 p : POSITION, out float z : TEXCOORD0) : POSITION
    {{ p = mul(p, WorldViewProj); z = p.z / p.w; return p; }}
    float4 Shade(float z : TEXCOORD0) : COLOR {{ return float4(z.xxx, 1); }}
    technique {{ pass < string Script = "RenderColorTarget0=Map; ClearColor=(255,255,255,255);"; >
    {{ {PASS} }} }}""")
    assert describe_effect(path).kind == "post"
    look_flat(app)
    app.scene.spawn(Mesh.quad(4), Material("red"), position=(0, 0, 4))
    app.post.add(PostEffect(path))
    assert "its target Map is shown" in warnings_of(app)[0]
    assert_allclose(after(app)[(48, 4), (48, 4)], [[255 * 5 / 20] * 3, [255] * 3], atol=1)


@pytest.mark.parametrize("left_handed", [False, True])
@pytest.mark.parametrize("depth", ["v.z - Near", "-v.z - Near", "abs(v.z) - Near"])
def test_code_that_takes_z_as_the_distance_gets_a_left_handed_view(app, write, depth, left_handed):
    text = f"""float4x4 WorldView, Projection; float Near = 2;
    float4 Place(float4 p : POSITION, out float3 v : TEXCOORD0) : POSITION
    {{ p = mul(p, WorldView); v = p.xyz; return mul(p, Projection); }}
    float4 Shade(float3 v : TEXCOORD0) : COLOR {{ return float4(({depth}) / 5, 1, 0, 1); }}
    technique {{ pass {{ {PASS} CullMode = None; }} }}"""
    app.camera = Camera((0, 0, 5), look_at=(0, 0, 0), left_handed=left_handed)
    app.scene.spawn(Mesh.quad(1), Material.from_effect(write(text)))
    is_backward = left_handed and depth[0] == "-"
    assert_allclose(after(app)[48, 48], (0 if is_backward else 255 * 3 / 5, 255, 0), atol=1)


def test_a_height_map_that_nothing_sets_is_worked_out_from_the_normal_map(app, write):
    v, u = (np.indices((96, 96)) + 0.5) * 2 * np.pi / 96
    normals = np.dstack((-0.4 * np.cos(u), 0.4 * np.cos(2 * v), np.ones_like(u)))
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    text = surface(
        sampled("NormalMap") + sampled("HeightMap"),
        "float4(tex2D(HeightMapS, uv).r, tex2D(NormalMapS, uv).gb, 1)",
    )
    look_flat(app)
    normal_map = Texture(np.rint(normals * 127.5 + 127.5).astype(np.uint8))
    app.scene.spawn(Mesh.quad(8), Material.from_effect(write(text), normal_map=normal_map))
    assert "HeightMap is worked out from the slopes of NormalMap" in warnings_of(app)[0]
    assert_allclose(after(app)[..., 0], 255 * (np.sin(u) + np.sin(2 * v) / 2 + 1.5) / 3, atol=3)
    normal_map.update(np.full((4, 4, 3), (128, 128, 255), np.uint8))
    assert_allclose(after(app)[..., 0], 127.5, atol=1)


@pytest.mark.parametrize(("output", "value"), [("", 0), (", out float size : PSIZE", 255)])
def test_a_missing_psize_is_zero_unless_it_sizes_points(app, write, output, value):
    text = f"""float4x4 WorldViewProj;
    float4 Place(float4 p : POSITION, float s : PSIZE, out float c : TEXCOORD0{output}) : POSITION
    {{ c = s; {"size = s;" * bool(output)} return mul(p, WorldViewProj); }}
    float4 Shade(float c : TEXCOORD0) : COLOR {{ return float4(c, 1, 0, 1); }}
    technique {{ pass {{ {PASS} }} }}"""
    look_flat(app)
    entity = app.scene.spawn(quad := Mesh.quad(4), Material.from_effect(write(text)))
    assert f"PSIZE0, which is {1 if value else 'zero'}" in warnings_of(app)[0]
    assert after(app)[48, 48].tolist() == [value, 255, 0]
    entity.mesh = Mesh(quad.positions, quad.indices, attributes={"PSIZE": np.full(4, 0.4)})
    assert after(app)[48, 48].tolist() == [102, 255, 0]


@pytest.mark.parametrize(("kind", "back"), [("float3", "xy"), ("float2", "xy * float2(0.5, -0.5) + 0.5")])
def test_the_mouse_is_given_as_fx_composer_or_mikumikueffect_gives_it(app, write, kind, back):
    text = f"""{kind} At : MOUSEPOSITION; float4 Left : LEFTMOUSEDOWN;
    float4 main(float2 uv : TEXCOORD) : COLOR
    {{ return uv.x < 0.5 ? float4(At.{back}, Left.w, 1) : float4(Left.{back}, Left.z, 1); }}"""
    app.post.add(PostEffect(write(text)))
    app.input.move_mouse(to=(24, 72))
    app.input.press("mouse_left")
    assert_allclose(after(app, 1, 0.2)[0, (0, 95)] / 255, [(0.25, 0.75, 0.2), (0.25, 0.75, 1)], atol=0.01)
    app.input.move_mouse(to=(48, 12))
    app.input.release("mouse_left")
    assert_allclose(after(app, 1, 0.2)[0, (0, 95)] / 255, [(0.5, 0.125, 0.2), (0.25, 0.75, 0)], atol=0.01)


def test_mikumikudances_sliders_stay_zero_and_are_named_by_their_labels(app, write):
    text = """float mAmount : CONTROLOBJECT < string name = "Panel.pmx"; string item = "Amount+"; >;
    float4 main(float2 uv : TEXCOORD) : COLOR { return float4(mAmount, 1, 0, 1); }"""
    app.post.add(PostEffect(write(text)))
    (said,) = warnings_of(app)
    assert "controls of Panel.pmx are at zero" in said and "mAmount (Amount+)" in said
    assert after(app)[0, 0].tolist() == [0, 255, 0]


def resizing(scale, color, declarations=""):
    return f"""{sampled("Source", states="MinFilter = POINT; MagFilter = POINT;")} {declarations}
    float4 Shade(float2 uv : TEXCOORD0) : COLOR {{ return {color}; }}
    technique {{ pass < float fScaleX = {scale}; float fScaleY = {scale}; >
    {{ PixelShader = compile ps_2_0 Shade(); }} }}"""


def test_passes_resize_the_picture_for_the_effects_that_follow(app, write):
    show_noise(app)
    kernel = 'float2 Pixels[1] = {{1, 0}}; float2 Texels[1] < string ConvertPixelsToTexels = "Pixels"; >;'
    app.post.add(PostEffect(write(resizing(1 / 3, "tex2D(SourceS, uv)"))))
    app.post.add(PostEffect(write(resizing(1, "tex2D(SourceS, uv + Texels[0])", kernel))))
    both = "(tex2D(SourceS, uv) + tex2D(SceneColorS, uv)) / 2"
    last = app.post.add(PostEffect(write(resizing(3, both, sampled("SceneColor")))))
    small = NOISE[1::3, 1::3][:, np.minimum(np.arange(32) + 1, 31)]
    assert_allclose(after(app), (small.repeat(3, 0).repeat(3, 1) + NOISE.astype(float)) / 2, atol=1.5)
    last.enabled = False
    assert_allclose(after(app)[1::3, 1::3], small, atol=1.5)
    app.post.add(Fxaa())
    assert after(app).shape == NOISE.shape


def test_a_material_is_shown_on_the_model_that_it_names_in_that_models_units(tmp_path, capsys):
    (tmp_path / "Card.obj").write_text("v 0 0 0\nv 100 0 0\nv 100 100 0\nv 0 100 0\nf 1 2 3 4\n")
    path = tmp_path / "far.fx"
    path.write_text(f"""string Shown : ModelData = ".\\\\card.obj"; float4x4 WorldViewProj;
    float4 Place(float4 p : POSITION, out float x : TEXCOORD0) : POSITION
    {{ x = p.x; return mul(p, WorldViewProj); }}
    float4 Shade(float x : TEXCOORD0) : COLOR {{ return float4(0, x > 50, x <= 50, 1); }}
    technique {{ pass {{ {PASS} }} }}""")
    assert describe_effect(path).model.name.lower() == "card.obj"

    def green_share(*command):
        assert main([*command, "--out", str(tmp_path / "out.png"), "--size", "96x96"]) == 0
        pixels = np.asarray(Image.open(tmp_path / "out.png"))[..., :3]
        green, blue = ((pixels == color).all(axis=-1).sum() for color in ((0, 255, 0), (0, 0, 255)))
        return green / (green + blue)

    assert 0.35 < green_share("fx", "sheet", str(path)) < 0.65
    assert 0.35 < green_share("view", str(path)) < 0.65
    assert green_share("fx", "sheet", str(path), "--model", "knot") == 0


@pytest.mark.parametrize("deforms", [False, True])
def test_an_effect_that_leaves_an_animated_mesh_unposed_says_so(app, write, tmp_path, deforms):
    text = f"""#include <klieg/instancing.fxh>
    #include <klieg/deform.fxh>
    float4 Place(float3 p : POSITION, KliegDeformInput deform, KliegInstance instance) : SV_Position
    {{ {"p = KliegDeformPosition(deform, instance.pose, p);" * deforms}
    return KliegProject(KliegWorldPosition(instance, p)); }}
    float4 Shade() : SV_Target {{ return 1; }}
    technique10 {{ pass {{ SetVertexShader(CompileShader(vs_4_0, Place()));
    SetPixelShader(CompileShader(ps_4_0, Shade())); }} }}"""
    model = load_model(random_character(5).write(tmp_path / "body.glb"))
    app.scene.spawn(model, Material.from_effect(write(text))).animator.play(0)
    assert ["in its bind pose" in each for each in warnings_of(app)] == [True] * (not deforms)
