"""The controls that the inspector and the workbench share."""

import numpy as np
import pytest

from klieg.engine import (
    Behaviour,
    Bloom,
    Checkbox,
    Choice,
    ColorPicker,
    ExtendedMaterial,
    Fog,
    FurMaterial,
    Material,
    Mesh,
    NumberField,
    Particles,
    PostEffect,
    PropertyEditor,
    SettingError,
    Sky,
    Slider,
    SpotLight,
    SpriteSheet,
    Text,
    Vec3,
)  # fmt: skip

EFFECT = """
float4x4 Place : WORLDVIEWPROJECTION;
float Gain < string UIName = "Loudness"; float UIMin = 2; float UIMax = 6; float UIStep = 0.5; > = 3;
float Depth < string SasUiLabel = "How deep";
    float SasUiMin = -1; float SasUiMax = 1; int SasUiSteps = 4; > = 0;
float Bare = 12;
int Count = 2;
bool Lit = true;
float3 Paint < string UIWidget = "Color"; > = {1, 0.5, 0};
float3 GlowColor = {4, 2, 0};
float2 Shift = {0.1, 0.2};
struct Wave { float height; float2 way; };
Wave Waves[2] = { {1, {0, 1}}, {2, {1, 0}} };
float2x2 Turn = {1, 0, 0, 1};
float4 VS(float4 p : POSITION) : POSITION { return mul(p, Place); }
float4 PS() : COLOR {
    return float4(Paint + GlowColor, Lit) * Gain * Depth * Bare * Count
        + mul(Shift, Turn).x * Waves[1].height;
}
technique A { pass { VertexShader = compile vs_3_0 VS(); PixelShader = compile ps_3_0 PS(); } }
technique B { pass { VertexShader = compile vs_3_0 VS(); PixelShader = compile ps_3_0 PS(); } }
"""


@pytest.fixture
def app(make_klieg_app):
    app = make_klieg_app(size=(400, 700), renderer="null")
    app.hud.theme = PropertyEditor.THEME
    app.step()
    return app


def edit(app, target, **options):
    return PropertyEditor(app.hud.panel(width=330, max_height=660), target, **options)


def type_into(app, field, text):
    field.focus()
    if hasattr(field, "selection"):
        field.selection = (0, len(field.value))
    app.input.type_text(text)
    app.input.tap("enter")
    app.step(2)


def click(app, widget, share=0.5, button="mouse_left"):
    x, y, width, height = widget.rect
    app.input.click((x + width * share, y + height / 2), button)
    app.step(2)


def texts(holder):
    for child in getattr(holder, "children", ()):
        yield from [child.text] if isinstance(child, Text) else texts(child)


def test_a_transform_is_edited_and_follows_the_game(app):
    box = app.scene.spawn(Mesh.box(), position=(1, 2.123456, 3))
    editor = edit(app, box)
    x, _, z = editor.controls("position")
    type_into(app, x, "-4.5")
    assert tuple(box.position) == pytest.approx((-4.5, 2.123456, 3))
    box.z = 9
    editor.refresh()
    assert z.value == 9
    click(app, editor.controls("visible")[0])
    assert not box.visible
    box.destroy()
    type_into(app, x, "1")
    assert any("destroyed" in text for text in texts(app.hud))
    editor.refresh()
    assert not z.alive


def test_a_materials_controls_follow_its_shading(app):
    material = Material("red")
    editor = edit(app, app.scene.spawn(Mesh.box(), material))
    type_into(app, editor.controls("emissive")[0], "#00ff00")
    assert material.emissive == (0, 1, 0, 1)
    with pytest.raises(SettingError, match="roughness"):
        editor.controls("roughness")
    click(app, editor.controls("shading")[0], 0.9)
    editor.refresh()
    click(app, editor.controls("roughness")[0], 0.999)
    assert (material.shading, material.roughness) == ("pbr", 1)


def test_a_refused_value_is_explained_and_changes_nothing(app):
    changes = []
    editor = edit(app, app.camera, on_change=lambda *change: changes.append(change))
    (field,) = editor.controls("near")
    type_into(app, field, "5000")
    assert app.camera.near == field.value == 0.1 and not changes
    assert any("must be greater than near" in text for text in texts(app.hud))
    type_into(app, field, "2")
    assert changes == [("near", 2)] and not any("greater" in text for text in texts(app.hud))


def test_a_light_keeps_to_its_limits_and_a_right_click_resets(app):
    lamp = app.scene.add(SpotLight(angle=30))
    editor = edit(app, lamp)
    slider, field = editor.controls("angle")
    type_into(app, field, "500")
    assert lamp.angle == slider.value == slider.maximum == 90
    click(app, field.parent.children[0], button="mouse_right")
    assert lamp.angle == 30


def test_a_behaviour_and_data_keep_their_types(app):
    class Patrol(Behaviour):
        def __init__(self):
            self.lives, self.goal, self.weights, self.word = 3, Vec3(1, 2, 3), np.array([1.0, 2.0]), "go"

    guard = app.scene.spawn(data={"health": 2.5})
    patrol, editor = guard.add(Patrol()), edit(app, guard)
    for name, text in (
        ("lives", "7"),
        ("goal", "8"),
        ("weights", "9"),
        ("word", "<stop>"),
        ("health", "0.5"),
    ):
        type_into(app, editor.controls(name)[0], text)
    assert (patrol.lives, type(patrol.lives), patrol.word, guard.data.health) == (7, int, "<stop>", 0.5)
    assert patrol.goal.x == 8 and patrol.weights.tolist() == [9, 2]
    patrol.goal, patrol.lives = None, float("nan")
    editor.refresh()
    app.step()


def test_parameters_get_controls_from_annotations_or_types(app, tmp_path):
    (tmp_path / "a.fx").write_text(EFFECT)
    material = Material.from_effect(tmp_path / "a.fx")
    changes = {}
    editor = edit(app, material, on_change=changes.__setitem__)
    kinds = {
        "Gain": [Slider, NumberField], "Count": [Slider, NumberField], "Lit": [Checkbox],
        "Paint": [ColorPicker], "GlowColor": [NumberField] * 3, "Shift": [NumberField] * 2,
        "Place": [Text], "technique": [Choice],
    }  # fmt: skip
    assert {name: list(map(type, editor.controls(name))) for name in kinds} == kinds
    sliders = (editor.controls(name)[0] for name in ("Gain", "Depth", "Bare"))
    assert [(each.minimum, each.maximum, each.step) for each in sliders] == [
        (2, 6, 0.5),
        (-1, 1, 0.5),
        (0, 50, 0.1),
    ]
    assert {"Loudness", "How deep"} <= set(texts(app.hud))
    click(app, editor.controls("Count")[0], 0.999)
    click(app, editor.controls("Lit")[0])
    for name, text in (("Gain", "40"), ("Paint", "blue"), ("Waves[1].height", "5"), ("Turn", "3")):
        type_into(app, editor.controls(name)[-1], text)
    assert (material["Count"], material["Lit"], material["Gain"]) == (10, False, 40)
    assert material["Paint"].tolist() == [0, 0, 1] and material["Turn"].tolist() == [[1, 3], [0, 1]]
    assert changes["Turn"] == ((1, 3), (0, 1)) and changes["Waves[1].height"] == 5
    assert [wave["height"] for wave in material["Waves"]] == [1, 5]


def test_a_saved_effect_gets_new_controls(app, tmp_path):
    path = tmp_path / "a.fx"
    path.write_text(EFFECT)
    editor = edit(app, app.post.add(PostEffect(path)))
    app.step()
    path.write_text(EFFECT.replace("Bare", "Renamed"))
    app.step()
    editor.refresh()
    assert editor.controls("Renamed")[1].value == 12


def test_an_extended_material_shows_only_its_own_variables(app, tmp_path):
    (tmp_path / "a.fx").write_text("float Sway = 0.25;\n#include <klieg/standard.fx>\n")
    material = ExtendedMaterial(tmp_path / "a.fx")
    editor = edit(app, material, sections=["a.fx"])
    assert list(texts(app.hud)) == ["Sway"]
    type_into(app, editor.controls("Sway")[1], "2")
    assert material["Sway"] == 2


def test_a_sprite_shows_its_effect(app, tmp_path):
    (tmp_path / "a.fx").write_text(
        "sampler s0; float Fade = 0.5; float4 PS(float4 c : COLOR0, float2 uv : TEXCOORD0) : COLOR0"
        "{ return tex2D(s0, uv) * c * Fade; } technique A { pass { PixelShader = compile ps_2_0 PS(); } }"
    )
    sheet = SpriteSheet(np.zeros((2, 2, 3), np.uint8))
    editor = edit(app, app.scene.spawn(sheet, effect=Material.from_effect(tmp_path / "a.fx")))
    assert editor.controls("Fade")[0].value == 0.5 and editor.controls("s0")[0].text == "the sprite's texture"


def test_every_section_of_the_engines_own_things_can_be_shown(app):
    scene = app.scene
    scene.fog = Fog()
    hero = scene.spawn(Mesh.box(), Material(shading="pbr", texture=np.zeros((2, 2, 3), np.uint8)))
    scene.physics.character(hero)
    things = {
        scene: "end", hero: "step_height", app: "time_scale", app.viewport: "rect", Bloom(): "spread",
        scene.add(Sky()): "visible", scene.add(Particles()): "rate", FurMaterial(): "length",
        scene.spawn(SpriteSheet(np.zeros((2, 2, 3), np.uint8))): "flip_x", scene.physics: "gravity",
    }  # fmt: skip
    editor = edit(app, None)
    for thing, name in things.items():
        editor.target = thing
        with pytest.raises(SettingError):
            editor.controls("no such name")  # fills all sections
        assert not isinstance(editor.controls(name)[0], Text)
        app.step()


def test_a_number_beyond_floats_is_only_shown(app):
    editor = edit(app, {"gold": 10**400})
    assert editor.controls("gold")[0].text.startswith("1000")
