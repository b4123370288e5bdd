"""What each parameter of an old effect gets, and what is said of those that get nothing."""

import os

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from klieg.engine import (
    DirectionalLight,
    Environment,
    KliegError,
    Material,
    Mesh,
    PostEffect,
    RenderTexture,
    Texture,
    describe_effect,
)
from klieg.shaders import compile_source
from support.flat_views import after, look_flat
from support.old_effects import NOISE, PLACE, sampled, show_noise, surface, warnings_of

RED = Texture(np.full((2, 2, 3), (255, 0, 0), np.uint8))


@pytest.fixture
def show(app, write):
    """Draws an effect on a square. Returns its colour and the warnings."""
    look_flat(app)
    entity = app.scene.spawn(Mesh.quad(4))

    def show(text, mesh=None, **keywords):
        entity.mesh = mesh or entity.mesh
        entity.material = Material.from_effect(write(text), **keywords)
        said = warnings_of(app)
        return after(app)[48, 48].tolist(), said

    return show


def lit(declarations, color):
    return f"""float4x4 WorldViewProj; {declarations}
    float4 Place(float4 p : POSITION, float3 n : NORMAL, out float3 normal : TEXCOORD0) : POSITION
    {{ normal = n; return mul(p, WorldViewProj); }}
    float4 Shade(float3 n : TEXCOORD0) : COLOR {{ return {color}; }}
    technique {{ pass {{ VertexShader = compile vs_3_0 Place(); PixelShader = compile ps_3_0 Shade(); }} }}"""


def test_one_warning_lists_the_unset_values_that_the_technique_uses(show):
    text = surface("float Gain, Lift, Unread, Dead, Kept = 0.2;", "Gain + Lift + Kept + float2(0, Dead).x")
    color, (said,) = show(text)
    assert color == [51] * 3
    assert "Gain and Lift, which" in said and "material['Gain']" in said
    assert not any(name in said for name in ("Unread", "Dead", "Kept"))
    assert show(text, Gain=0, Lift=0.2) == ([102] * 3, [])


def test_members_of_a_struct_are_filled_or_named(app, show):
    app.scene.add(DirectionalLight((0, -0.6, -0.8), color=(1, 0.5, 0)))
    struct = "struct Lamp { float3 vDirection; float4 DiffuseColor; float Boost, Padding; }; Lamp gLights[2];"
    color = "gLights[0].DiffuseColor * dot(n, -gLights[0].vDirection) + gLights[0].Boost"
    shown, (said,) = show(lit(struct, color))
    assert_allclose(shown, (204, 102, 0), atol=1)
    assert "reads gLights[0].Boost, which" in said
    _, (said,) = show(lit(struct, color), **{"gLights[0].Boost": 1})
    assert "vDirection" in said and "DiffuseColor" in said and "Boost" not in said


@pytest.mark.parametrize(
    "color",
    ["saturate(dot(n, LightDir))", "saturate(dot(n, -LightDir))", "max(0, -dot(normalize(LightDir), n))"],
)
def test_a_light_lights_what_faces_it_whichever_way_the_code_points_it(app, show, color):
    app.scene.add(DirectionalLight((0, -0.6, -0.8)))
    assert show(lit("float3 LightDir;", color)) == ([204] * 3, [])


@pytest.mark.parametrize("name", ["g_mtWorldViewProj", "xWorldViewProjection", "u_mvp", "matWVP", "gWvpXf"])
def test_a_matrix_is_known_under_a_prefix(write, name):
    info = describe_effect(
        write(surface("", "1").replace(": WORLDVIEWPROJECTION", "").replace("ToClip", name))
    )
    found = info.parameters[name]
    assert (found.source, found.gets, found.reason) == ("engine", "WORLDVIEWPROJECTION", "its name")


def test_an_unknown_matrix_is_reported_with_the_binding_that_would_serve(show):
    text = surface("", "1").replace(": WORLDVIEWPROJECTION", "").replace("ToClip", "Combined")
    _, (said,) = show(text)
    assert "bind={'Combined': 'WORLDVIEWPROJECTION'}" in said
    assert show(text, bind={"Combined": "WORLDVIEWPROJECTION"}) == ([255] * 3, [])


def test_the_texture_passes_over_a_table_with_a_file_and_a_shadow_map(show, tmp_path):
    Image.new("RGB", (2, 2), (0, 255, 0)).save(tmp_path / "tones.png")
    textures = sampled("Ramp", 'string ResourceName = "tones.png";') + sampled("ShadowMap") + sampled("Skin")
    color = "float4(tex2D(SkinS, uv).r, tex2D(RampS, uv).g * 0.4, tex2D(ShadowMapS, uv).b * 0.2, 1)"
    shown, (said,) = show(surface(textures, color), texture=RED)
    assert shown == [255, 102, 51]
    assert "ShadowMap is white" in said


@pytest.mark.parametrize(
    ("name", "expected"),
    [("BumpMap", (128, 128, 255)), ("HeightMap", (128,) * 3), ("GlowMap", (0,) * 3), ("Diffuse", (255,) * 3)],
)
def test_an_unset_texture_gets_a_stand_in_for_its_role(show, name, expected):
    assert_allclose(show(surface(sampled(name), f"tex2D({name}S, uv)"))[0], expected, atol=1)


def test_an_environment_cube_follows_the_scenes_environment(app, show):
    text = surface(sampled("Env"), "texCUBE(EnvS, float3(0, 1, 0))")
    assert "no environment" in show(text)[1][0]
    panorama = np.zeros((8, 16, 3), np.float32)
    panorama[:4, :, 2] = panorama[4:, :, 0] = 1
    app.scene.environment = Environment(panorama)
    assert show(text) == ([0, 0, 255], [])


def test_a_texture_that_is_only_named_in_a_sampler_is_a_parameter_as_in_monogame(show):
    text = surface("sampler S = sampler_state { Texture = <Picture>; };", "tex2D(S, uv)")
    assert show(text, Picture=RED) == ([255, 0, 0], [])
    assert show(text.replace("= sampler_state", ": register(s1)"), Picture=RED) == ([255, 0, 0], [])
    assert "did you mean 'Pictures'" in compile_source("texture Pictures;" + text).warnings[0].message


def test_a_mesh_that_lacks_what_the_picture_rests_on_is_named(show):
    bare = Mesh([(-2, -2, 0), (2, -2, 0), (0, 2, 0)], [(0, 1, 2)], name="bare")
    colored = surface("", "uv.xyxy").replace("TEXCOORD0", "COLOR0")
    assert "only the mesh's vertex colours" in show(colored)[1][0]
    (said,) = show(surface("", "uv.xyxy"), bare)[1]
    assert "TEXCOORD0" in said and "'bare'" in said
    assert show(surface("", "1"), bare)[1] == []


def test_a_first_technique_that_does_nothing_points_to_the_others(app, write):
    show_noise(app)
    path = write("""sampler S; technique Included { }
    float4 Shade(float2 uv : TEXCOORD0, uniform bool on) : COLOR
    { return on ? 1 - tex2D(S, uv) : tex2D(S, uv); }
    technique Off { pass { PixelShader = compile ps_2_0 Shade(false); } }
    technique On { pass { PixelShader = compile ps_2_0 Shade(true); } }""")
    effect = app.post.add(PostEffect(path))
    (said,) = warnings_of(app)
    assert "'Off'" in said and "unchanged" in said and "for On." in said
    effect.technique = "On"
    assert (after(app) == 255 - NOISE).all()
    app.post.add(PostEffect(path, "Off"))
    assert warnings_of(app) == []


def test_a_post_effect_takes_the_picture_for_a_missing_file_and_says_so(app, write):
    show_noise(app)
    text = sampled("Image", 'string ResourceName = "placeholder.dds";')
    app.post.add(
        PostEffect(
            write(text + "float4 main(float2 uv : TEXCOORD) : COLOR { return 1 - tex2D(ImageS, uv); }")
        )
    )
    assert "Image is the picture, as placeholder.dds" in warnings_of(app)[0]
    assert (after(app) == 255 - NOISE).all()


def test_a_description_has_widgets_ranges_and_starting_guesses(write):
    declarations = """float Gain < string UIName = "Brightness"; float UIMin = 1; float UIMax = 3; >;
    float4 Tint < string SasUiControl = "ColorPicker"; > = {1, 0, 0, 1}; bool Spare;"""
    info = describe_effect(write(surface(declarations, "Gain * Tint")))
    gain, tint, spare = (info.parameters[name] for name in ("Gain", "Tint", "Spare"))
    assert (gain.label, gain.widget, gain.minimum, gain.maximum, gain.guess) == (
        "Brightness",
        "slider",
        1,
        3,
        2,
    )
    assert (tint.source, tint.widget, tint.value) == ("file", "color", (1, 0, 0, 1))
    assert (spare.source, info.kind, info.unset) == ("unused", "material", (gain,))
    assert info.note == "It draws in one colour."


ALTERNATIVES = f"""{PLACE}
float4 Paint(uniform float4 color) : COLOR {{ return color; }}
technique Kinds {{
    pass Red {{
        VertexShader = compile vs_3_0 Place(); PixelShader = compile ps_3_0 Paint(float4(1, 0, 0, 1)); }}
    pass Blue {{ PixelShader = compile ps_3_0 Paint(float4(0, 0, 1, 1)); STATES }}
}}"""


def test_passes_that_are_alternatives_are_reported_and_can_be_picked(show):
    text = ALTERNATIVES.replace("STATES", "")
    color, (said,) = show(text)
    assert color == [0, 0, 255] and "passes='Red'" in said
    assert show(text, passes="Red") == show(text, passes=[1, 0]) == ([255, 0, 0], [])
    added = ALTERNATIVES.replace("STATES", "AlphaBlendEnable = true; SrcBlend = ONE; DestBlend = ONE;")
    assert show(added) == ([255, 0, 255], [])
    for bad, message in (("Rde", "Red"), (2, "2"), ([], "name or number"), (1.5, "name or number")):
        with pytest.raises(KliegError, match=message):
            show(text, passes=bad)


def test_a_post_effect_can_be_one_pass_of_several(app, write):
    show_noise(app)
    path = write("""sampler S;
    float4 Shade(float2 uv : TEXCOORD0, uniform float4 keep) : COLOR { return keep * tex2D(S, uv); }
    technique { pass Red { PixelShader = compile ps_2_0 Shade(float4(1, 0, 0, 1)); }
                pass Green { PixelShader = compile ps_2_0 Shade(float4(0, 1, 0, 1)); } }""")
    app.post.add(PostEffect(path, passes="Green"))
    assert (after(app) == NOISE * (0, 1, 0)).all()


def test_outputs_with_no_target_are_reported(app, show):
    text = surface("", "1").replace(
        "uv : TEXCOORD0) : COLOR {", "uv : TEXCOORD0, out float4 n : COLOR1) : COLOR { n = 1;"
    )
    assert "also writes COLOR1" in show(text)[1][0]
    app.viewport.target = RenderTexture((8, 8), format=["rgba8", "rgba8"])
    assert show(text)[1] == []


@pytest.mark.parametrize("place", ["mul(p, uTransform)", "mul(uTransform, p)"])
def test_a_matrix_that_is_just_called_transform_is_known_by_its_use(app, show, place):
    assert show("float4x4 uTransform;" + surface("", "1").replace("mul(p, ToClip)", place)) == ([255] * 3, [])
    assert (after(app)[..., 0] == 255).sum() == 48 * 48


def test_a_mikumikudance_accessory_starts_opaque_and_of_size_ten(show):
    controls = "".join(
        f'float {item} : CONTROLOBJECT < string name = "(self)"; string item = "{item}"; >;'
        for item in ("Tr", "Si", "X")
    )
    assert show(surface(controls, "float4(Tr, Si / 50, X, 1)")) == ([255, 51, 0], [])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (": WORLDVIEWPROJECTION", ": PROJECTION", "bind={'ToClip': 'WORLDVIEWPROJECTION'}"),
        ("pass {", "pass { ColorWriteEnable = 0;", "writes a colour"),
        ("pass {", "pass { VertexBlend = 2;", "the state VertexBlend"),
        ("Gain = 1", 'Gain < string SasBindAddress = "Game.Gain"; > = 0', "SasBindAddress of Gain"),
        ("TEXCOORD0", "COLOR1", "COLOR1, which is white"),
    ],
)
def test_other_causes_of_an_empty_picture_are_named(show, old, new, message):
    text = surface("float Gain = 1;", "Gain * uv.x")
    assert show(text)[1] == []
    (said,) = show(text.replace(old, new))[1]
    assert message in said


def test_a_post_effect_whose_defaults_wipe_the_picture_out_says_so(app, write):
    show_noise(app)
    path = write(
        "sampler S; float Fade = 0; float4 main(float2 uv : TEXCOORD) : COLOR { return Fade * tex2D(S, uv); }"
    )
    app.post.add(PostEffect(path))
    (said,) = warnings_of(app)
    assert "picture black" in said and "Fade" in said
    app.post.clear()
    app.post.add(PostEffect(path, Fade=0))
    assert warnings_of(app) == []


def test_a_filter_whose_game_offset_the_quads_coordinates_says_so(app, write):
    inputs = ", ".join(f"float2 uv{n} : TEXCOORD{n}" for n in range(3))
    body = "return (tex2D(S, uv0) + tex2D(S, uv1) + tex2D(S, uv2)) / 3;"
    app.post.add(PostEffect(write(f"sampler S; float4 main({inputs}) : COLOR {{ {body} }}")))
    assert "all alike here" in warnings_of(app)[0]
    scaled = """technique { pass P < float fScaleX = 4; string Script = "Clear=Color; Draw=Buffer;"; >
    { PixelShader = compile ps_2_0 Shade(); } }"""
    app.post.add(PostEffect(write("float4 Shade() : COLOR { return 1; }" + scaled)))
    assert "fScaleX" in warnings_of(app)[0]


def test_a_sampler_may_name_itself_as_its_texture(show):
    text = surface("sampler S = sampler_state { Texture = <S>; };", "tex2D(S, uv)")
    assert show(text, S=RED) == ([255, 0, 0], [])


def test_a_broken_save_before_the_first_draw_does_not_end_the_game(app, write):
    path = write("float4 main() : COLOR { return 1; }")
    effect = app.post.add(PostEffect(path))
    path.write_text("float4 main() : COLOR { return }")
    os.utime(path, (0, path.stat().st_mtime + 2))
    app.step()
    assert "expected" in str(effect.error)
