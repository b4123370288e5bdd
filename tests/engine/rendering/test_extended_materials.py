"""A user's HLSL inside the standard material."""

import os

import numpy as np
import pytest

from klieg.engine import (
    DirectionalLight,
    ExtendedMaterial,
    Fog,
    KliegError,
    Material,
    Mesh,
    OrthographicCamera,
    Texture,
)
from support.optics import center_pixel, decode, shot, to_bytes

LIFT = """
#define KLIEG_VERTEX Lift
#include <klieg/standard.fx>
float3 Offset;
float Speed;
void Lift(inout KliegVertex vertex) { vertex.position += Offset + float3(Speed * KliegTime, 0, 0); }
"""
PAINT = """
#define KLIEG_VERTEX Mark
#define KLIEG_SURFACE Paint
#define KLIEG_COLOR Swap
#include <klieg/standard.fx>
float3 Tint = 1;
float Edge = 9;
KLIEG_MAP(Mask)
void Mark(inout KliegVertex vertex) { vertex.custom.x = vertex.position.x - vertex.origin.x; }
void Paint(inout KliegSurface surface, inout KliegPixel pixel)
{
    surface.albedo *= Tint;
#ifdef MASKED
    surface.albedo *= KLIEG_SAMPLE(Mask, pixel.uv).rgb;
#endif
    pixel.visible = pixel.custom.x < Edge;
}
void Swap(inout float3 color, KliegSurface surface, inout KliegPixel pixel) { color = color.bgr; }
"""
OUTLINE = """
#include <klieg/standard.fx>
float Width;
float4 Ink;
float4 Swell(KliegVertexInput input, float3 welded : WELDEDNORMAL, KliegInstance instance) : SV_Position
{
    float3 outward = KliegWorldNormal(instance, welded);
    return KliegProject(KliegTransformVertex(input, instance).position + Width * outward);
}
float4 Fill() : SV_Target { return float4(KliegEncode(Ink.rgb), 1); }
RasterizerState Inside { CullMode = Front; };
technique10 Outlined
{
    KLIEG_STANDARD_PASS(Surface)
    pass Outline
    {
        SetVertexShader(CompileShader(vs_4_0, Swell()));
        SetPixelShader(CompileShader(ps_4_0, Fill()));
        SetRasterizerState(Inside);
    }
}
"""


@pytest.fixture
def app(make_klieg_app):
    """Eight pixels to the metre."""
    app = make_klieg_app(size=(48, 48))
    app.camera = OrthographicCamera((0, 0, 9), height=6)
    app.scene.background = app.scene.ambient = "black"
    return app


@pytest.fixture
def extended(tmp_path):
    def make(source, *arguments, **options):
        (tmp_path / "own.fx").write_text(source)
        return ExtendedMaterial(tmp_path / "own.fx", *arguments, **options)

    return make


def light_a_wall(app):
    """A thing at z = 2 throws its shadow 2 m to the left."""
    app.scene.add(DirectionalLight((-1, 0, -1), shadows=True, shadow_resolution=512))
    app.scene.spawn(Mesh.quad(6), Material(specular=0))


@pytest.mark.parametrize("shading", ["gouraud", "pbr"])
def test_moved_vertices_look_like_moved_entities(app, extended, shading):
    light_a_wall(app)
    app.scene.fog = Fog(start=2, end=20, color="navy")
    places = np.array([(1, 1, 2), (1.5, 0, 1), (0, -1, 1)], float)
    settings = {"shading": shading, "texture": Texture(np.eye(4) * 0.5 + 0.5)}
    material = extended(LIFT, bounds_margin=5, parameters={"Offset": (0, 5, 0)}, **settings)
    group = app.scene.spawn_many(Mesh.sphere(0.5), material, positions=places - (0, 5, 0), colors="gold")
    moved = shot(app)
    assert app.stats.draw_calls <= 2 + 2 * 3 and app.pick(32, 16).entity == group[0]
    group.destroy()
    app.scene.spawn_many(Mesh.sphere(0.5), Material(**settings), positions=places, colors="gold")
    # The shadow maps are fitted to other bounds, so a shadow's edge may differ.
    difference = np.abs(moved - shot(app)).max(axis=2)
    assert (difference > 40).mean() < 0.03 and np.median(difference[13:19, 30:35]) <= 1
    assert moved[16, 16, 0] < 10 < moved[40, 16, 0]


def test_shadows_follow_parameters_and_the_clock(app, extended):
    light_a_wall(app)
    material = extended(LIFT, bounds_margin=2)
    app.scene.spawn(Mesh.quad(), material, position=(1, 0, 2))

    def shadow():
        return np.argwhere(shot(app)[..., 0] < 90).mean(axis=0)

    assert shadow() == pytest.approx((23.5, 15.5), abs=0.6)
    material["Offset"] = (0, 1, 0)
    assert shadow() == pytest.approx((15.5, 15.5), abs=0.6)
    material["Speed"] = 1
    app.step()
    app.step(dt=1 - app.scene.time - 1 / 60)
    assert shadow() == pytest.approx((15.5, 23.5), abs=0.6)


def test_surface_and_colour_hooks_come_before_and_after_the_light_and_before_fog(app, extended):
    app.scene.add(DirectionalLight((0, -0.6, -0.8), color="#ff8040"))
    app.scene.fog = Fog(start=0, end=18, color="red")
    material = extended(PAINT, "silver", shading="gouraud", specular=0, parameters={"Tint": "#c0ff80"})
    app.scene.spawn(Mesh.quad(), material)
    lit = 0.8 * decode(192 / 255) * decode(np.array((192, 255, 128)) / 255) * decode((1, 128 / 255, 64 / 255))
    assert center_pixel(app) == pytest.approx(to_bytes((np.add(lit[::-1], (1, 0, 0))) / 2), abs=1.5)


def test_a_hooks_holes_let_light_and_picks_through(app, extended):
    light_a_wall(app)
    sheet = app.scene.spawn(Mesh.quad(), extended(PAINT, "red", parameters={"Edge": 0}), position=(1, 0, 2))
    row = shot(app)[24]
    assert row[30, 2] > 200 > row[30, 0] and row[34, 0] > 200
    assert row[14, 0] < 20 and row[18, 0] > 200
    assert app.pick(30, 24).entity == sheet != app.pick(34, 24).entity


def test_maps_defines_settings_and_copies(app, extended):
    mask = Texture(np.array([[(255, 0, 0), (0, 255, 0)]], np.uint8), filter="nearest")
    material = extended(PAINT, shading="unlit", parameters={"Mask": mask})
    app.scene.spawn(Mesh.quad(6), material)
    assert center_pixel(app) == (255, 255, 255)
    material.defines = {"MASKED": 1}
    assert shot(app)[24, [23, 24]].tolist() == [[0, 0, 255], [0, 255, 0]]
    material["Mask"], material.emissive = mask.tiled(offset=(0.5, 0)), "blue"
    twin = material.copy(emissive=None, parameters={"Tint": 0})
    assert shot(app)[24, [23, 24]].tolist() == [[255, 255, 0], [255, 0, 255]]
    app.scene.spawn(Mesh.quad(), twin, position=(0, 0, 1))
    assert center_pixel(app) == (0, 0, 0) and list(material["Tint"]) == [1, 1, 1]


def test_further_passes_with_their_own_states_and_vertex_inputs(app, extended):
    material = extended(OUTLINE, "red", shading="unlit", parameters={"Width": 0.5 * 3**0.5, "Ink": "teal"})
    for x in (-1.5, 1.5):
        app.scene.spawn(Mesh.box(), material, position=(x, 0, 0))
    row = shot(app)[24, :24].tolist()
    assert (
        row
        == [[0, 0, 0]] * 4 + [[0, 128, 128]] * 4 + [[255, 0, 0]] * 8 + [[0, 128, 128]] * 4 + [[0, 0, 0]] * 4
    )
    assert app.stats.draw_calls == 2


def test_a_subclass_repeats_passes(app, tmp_path):
    class Echo(ExtendedMaterial):
        def draw(self, passes):
            for step in range(3):
                passes["Offset"] = (step / 4, 0, 0)
                passes.draw("Surface", blend="additive")

    (tmp_path / "lift.fx").write_text(LIFT)
    app.scene.spawn(Mesh.quad(), Echo(tmp_path / "lift.fx", (0.2, 0, 0), shading="unlit", transparent=True))
    assert shot(app)[24, 19:34:2, 0].tolist() == [0, 51, 102, 153, 153, 102, 51, 0]


def test_a_saved_edit_shows_and_a_broken_one_is_reported(app, extended):
    material = extended(PAINT, "red", shading="unlit")
    app.scene.spawn(Mesh.quad(), material)
    assert center_pixel(app) == (0, 0, 255)
    for when, (swizzle, broken) in enumerate((("grb", False), ("oops", True))):
        material.path.write_text(PAINT.replace("bgr", swizzle))
        os.utime(material.path, (when, when))
        assert center_pixel(app) == (0, 255, 0)
        assert (material.error is not None) == broken


def test_mistakes_are_named_where_they_are_made(extended):
    with pytest.raises(KliegError, match="#include <klieg/standard"):
        extended("float Amount;")
    with pytest.raises(KliegError, match=r"own\.fx.*6"):
        extended(LIFT.replace("vertex.position", "vertex.place"))
    with pytest.raises(KliegError, match="Lyft"):
        extended(LIFT.replace("VERTEX Lift", "VERTEX Lyft"))
    with pytest.raises(KliegError, match="roughness"):
        extended(LIFT, roughnes=1)
    material = extended(LIFT)
    for name, value, message in (
        ("Ofset", 1, "Offset"),
        ("Offset", (1, 2), "Offset"),
        ("Speed", "x", "Speed"),
    ):
        with pytest.raises(KliegError, match=message):
            material[name] = value
