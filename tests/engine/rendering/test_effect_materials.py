import os
import warnings

import numpy as np
import pytest
from PIL import Image

from klieg.engine import (
    Camera,
    DirectionalLight,
    KliegError,
    KliegWarning,
    Material,
    Mesh,
    OrthographicCamera,
    PointLight,
    RenderTexture,
    SpotLight,
)
from support.optics import center_pixel, inside, shot, unit

TECHNIQUE = """
technique10 Main { pass {
    SetVertexShader(CompileShader(vs_4_0, VS())); SetPixelShader(CompileShader(ps_4_0, PS()));
} }"""
PLAIN_VS = """
float4x4 toClip : WORLDVIEWPROJECTION;
float4 VS(float4 p : POSITION) : SV_Position { return mul(p, toClip); }
"""
TINTED = PLAIN_VS + "float4 Tint = {1, 0, 0, 1}; float4 PS() : SV_Target { return Tint; }" + TECHNIQUE


@pytest.fixture
def effect(tmp_path):
    def write(text, name="test.fx"):
        path = tmp_path / name
        before = path.stat().st_mtime_ns if path.exists() else 0
        path.write_text(text)
        os.utime(path, ns=(0, max(path.stat().st_mtime_ns, before + 1)))
        return path

    return write


@pytest.fixture
def probe(app, effect):
    """Draws declarations' values into a float target: each expression gives a float4."""
    target = RenderTexture((8, 4), format="rgba32f")
    app.viewport.target = target
    app.camera = Camera((1, 2, 5), look_at=(0, 0, 0), fov=50, near=0.5, far=90)
    entity = app.scene.spawn(Mesh.quad(2), position=(1, -2, 3), rotation=(10, 20, 30), scale=(1, 2, 3))

    def values(declarations, *expressions, **keywords):
        source = f"""{declarations}
        float4 VS(float4 p : POSITION) : SV_Position {{ return float4(p.xy, 0.5, 1); }}
        float4 PS(float4 at : SV_Position) : SV_Target {{
            float4 values[] = {{ {", ".join(expressions)} }};
            return values[min((int)at.x, {len(expressions) - 1})];
        }}{TECHNIQUE}"""
        entity.material = Material.from_effect(effect(source), **keywords)
        app.step()
        return target.read()[0, : len(expressions)]

    values.entity = entity
    return values


def direct3d_matrices(entity):
    back = unit((1, 2, 5))
    right = unit(np.cross((0, 1, 0), back))
    view = np.identity(4)
    view[:3, :3] = np.column_stack((right, np.cross(back, right), back))
    view[3, :3] = -np.array((1, 2, 5)) @ view[:3, :3]
    height = 1 / np.tan(np.radians(25))
    projection = np.array(
        [(height / 2, 0, 0, 0), (0, height, 0, 0), (0, 0, 90 / -89.5, -1), (0, 0, 45 / -89.5, 0)]
    )
    return {"W": entity.world_matrix, "V": view, "P": projection}


@pytest.mark.parametrize(
    ("declaration", "meaning"),
    [
        ("float4x4 m : WORLD", "W"),
        ("float4x4 m : View", "V"),
        ("float4x4 m : PROJECTION", "P"),
        ("row_major float4x4 m : WORLDVIEW", "WV"),
        ("float4x4 m : VIEWPROJECTION", "VP"),
        ("float4x4 m : WorldViewProjection", "WVP"),
        ("float4x4 m : WORLDINVERSETRANSPOSE", "WIT"),
        ("float4x4 m : VIEWINVERSE", "VI"),
        ("float4x4 m : WORLDVIEWTRANSPOSE", "WVT"),
        ('float4x4 m < string SasBindAddress = "Sas.Camera.WorldToView"; >', "V"),
        ('float4x4 m < string SasBindAddress = "Sas.Skeleton.MeshToJointToWorld[0]"; >', "W"),
        ("float4x4 WorldViewProj", "WVP"),
        ("float4x4 gWorld", "W"),
        ("float4x4 g_mWorldViewProjection", "WVP"),
        ("float4x4 gWorldInvTranspose", "WIT"),
        ("float4x4 matViewProj", "VP"),
        ("float4x4 view_proj_matrix", "VP"),
        ("float4x4 WvpXf", "WVP"),
        ("float4x4 WorldITXf", "WIT"),
        ("float4x4 MVP", "WVP"),
        ("float4x4 mVP", "VP"),
        ("float4x4 g_mInvView", "VI"),
        ("float4x4 xProjection", "P"),
        ("float4x4 g_f4x4WorldViewProjection", "WVP"),
        ("float4x4 ViewToWorld", "VI"),
    ],
)
def test_matrices_are_filled_by_semantic_address_or_name(probe, declaration, meaning):
    name = declaration.removeprefix("row_major ").split()[1]
    factors = direct3d_matrices(probe.entity)
    expected = np.linalg.multi_dot([np.identity(4), *(factors[each] for each in meaning.rstrip("IT"))])
    expected = np.linalg.inv(expected) if "I" in meaning else expected
    found = probe(f"{declaration};", *(f"{name}[{row}]" for row in range(4)))
    assert found == pytest.approx(expected.T if "T" in meaning else expected, abs=1e-4)


def test_time_camera_material_and_light_values(app, probe):
    app.scene.ambient = (0.1, 0.2, 0.3)
    app.scene.add(DirectionalLight((0, -3, 4), color=(1, 0.5, 0), intensity=0.5))
    app.scene.add(PointLight((7, 8, 9), color="blue"))
    app.step(dt=2)
    declarations = """
    float t : TIME; float dt : ELAPSEDTIME; float2 size : VIEWPORTPIXELSIZE; float3 eye : CAMERAPOSITION;
    float4 d : MATERIALDIFFUSE; float4 s : MATERIALSPECULAR; float n : MATERIALPOWER = 7; float3 a : AMBIENT;
    float3 way : DIRECTION < string Object = "DirectionalLight"; >;
    float3 place : POSITION < string Object = "PointLight0"; >;
    float3 g_LightDiffuse[2];"""
    shown = "float4(t, dt, size)", "float4(eye, n)", "d", "s", "float4(a, 0)", "way.xyzx", "place.xyzx"
    found = probe(declarations, *shown, "float4(g_LightDiffuse[0].rg, g_LightDiffuse[1].gb)", color="red")
    expected = [
        (2 + 1 / 60, 1 / 60, 8, 4), (1, 2, 5, 7), (1, 0, 0, 1), (1, 1, 1, 1), (0.1, 0.2, 0.3, 0),
        (0, -0.6, 0.8, 0), (7, 8, 9, 7), (0.5, 0.25, 0, 1),
    ]  # fmt: skip
    assert found == pytest.approx(np.array(expected), abs=1e-5)


def test_sas_light_structs_and_counts(app, probe):
    app.scene.add(SpotLight((1, 2, 3), (0, 0, -2), angle=30, softness=0.5, color="lime", range=9))
    declarations = """
    struct Spot { float3 Color; float3 Position; float3 Direction; float Range; float Theta; float Phi; };
    Spot spots[2] < string SasBindAddress = "Sas.SpotLight[*]"; >;
    int count < string SasBindAddress = "Sas.NumSpotLights"; >;
    int suns < string SasBindAddress = "Sas.NumDirectionalLights"; >;"""
    shown = "float4(spots[0].Position, count)", "float4(spots[0].Direction, suns)"
    found = probe(
        declarations, *shown, "float4(spots[0].Color.g, spots[0].Range, spots[0].Theta, spots[0].Phi)"
    )
    assert found == pytest.approx(np.array([(1, 2, 3, 1), (0, 0, -1, 0), (1, 9, np.pi / 6, np.pi / 3)]))


def test_the_structs_and_spaces_of_the_books(app, probe):
    app.scene.ambient = (0.1, 0.2, 0.3)
    app.scene.add(DirectionalLight((0, -1, 0), color="lime"))
    declarations = """
    struct Sun { float4 Ambient; float4 Diffuse; float3 Direction; float pad; };
    struct Paint { float4 Diffuse; float4 Specular; };
    Sun gDirLights[3]; Paint gMaterial; float4x4 gTexTransform; float4x3 Bones[5]; float3 g_ViewSpaceLightDir;
    float3 bulb < string SasBindAddress = "Sas.PointLight[0].Position"; >;"""
    expected = {
        "gDirLights[0].Ambient": (0.1, 0.2, 0.3, 1),
        "gDirLights[0].Diffuse + gDirLights[1].Diffuse": (0, 1, 0, 1),
        "gDirLights[0].Direction.xyzx": (0, -1, 0, 0),
        "gMaterial.Diffuse": (1, 0, 0, 1),
        "gMaterial.Specular": (0.5, 0.5, 0.5, 9),
        "gTexTransform[1] + Bones[4][2].xyzx": (0, 1, 1, 0),
        "float4(g_ViewSpaceLightDir, 0)": direct3d_matrices(probe.entity)["V"][1],
        "normalize(bulb).xyzx": (0, 1, 0, 0),
    }
    found = probe(declarations, *expected, color="red", specular=0.5, shininess=9)
    assert found == pytest.approx(np.array(list(expected.values())), abs=1e-6)


def test_a_bare_light_direction_points_the_way_that_the_effect_uses_it(app, probe):
    app.scene.add(DirectionalLight((0, -1, 0)))
    for use in ("dot(float3(0, 1, 0), LightDir).xxxx", "dot(float3(0, 1, 0), -LightDir).xxxx"):
        assert probe("float3 LightDir;", use)[0, 0] == 1


def test_defaults_and_set_values_beat_the_engines(probe):
    declarations = "float4 DiffuseColor = {0.5, 0, 0, 1}; float3 LightDir = {1, 2, 3}; float Time; float3 c;"
    found = probe(declarations, "DiffuseColor", "float4(LightDir, Time)", "c.rgbr", Time=5, c="#ff8000")
    assert found == pytest.approx(np.array([(0.5, 0, 0, 1), (1, 2, 3, 5), (1, 128 / 255, 0, 1)]))


def test_the_user_binds_the_rest(probe):
    probe.entity.data.heat = 0.25
    bind = {"odd": "WORLD", "heat": lambda entity: entity.data.heat, "Time": None}
    found = probe(
        "float4x4 odd; float heat; float Time = 3;", "odd[3]", "float4(heat, Time, 0, 0)", bind=bind
    )
    assert found == pytest.approx(np.array([(1, -2, 3, 1), (0.25, 3, 0, 0)]))


def test_an_effect_shows_the_colour_that_it_wrote_where_a_built_in_material_would(app, effect):
    app.camera = Camera((2, 2, 3), look_at=(0, 0, 0))
    for place, scale in (((0, 0, 0), 1), ((1, 1, 0), (-1, 0.5, 1))):
        app.scene.spawn(Mesh.cone(), Material("#336699", shading="unlit"), position=place, scale=scale)
    built_in, depths = shot(app), app.read_depth()
    material = Material.from_effect(effect(TINTED), technique="Main", Tint=(0.2, 0.4, 0.6, 1))
    for entity in app.scene:
        entity.material = material
    assert (shot(app) != built_in).any(axis=-1).sum() <= 2
    assert np.isclose(app.read_depth(), depths, atol=1e-3).mean() > 0.999
    material["Tint"] = "lime"
    assert center_pixel(app) == (0, 255, 0)
    assert tuple(material["Tint"]) == (0, 1, 0, 1)


@pytest.mark.parametrize(
    ("inputs", "world"),
    [
        ("KliegInstance i", "KliegWorldPosition(i, p.xyz)"),
        ("float4x4 w : WORLD", "mul(p, w)"),
        ("row_major float4x4 w : mTransform", "mul(p, w)"),
        (
            "float4 a : WORLD0, float4 b : WORLD1, float4 c : WORLD2, float4 d : WORLD3",
            "mul(p, float4x4(a, b, c, d))",
        ),
        ("float4x4 w : BLENDWEIGHT", "mul(p, transpose(w))"),
    ],
)
def test_a_world_matrix_among_the_inputs_makes_one_draw(app, effect, inputs, world):
    source = f"""#include <klieg/instancing.fxh>
    float4x4 ViewProjection;
    float4 VS(float4 p : POSITION, {inputs}) : SV_Position {{
        return mul(float4({world}.xyz, 1), ViewProjection);
    }}
    float4 PS() : SV_Target {{ return 1; }}{TECHNIQUE}"""
    random = np.random.default_rng(0)
    places = {"positions": random.uniform(-2, 2, (30, 3)), "rotations": random.uniform(0, 90, (30, 3))}
    group = app.scene.spawn_many(Mesh.box(0.3), Material(shading="unlit"), **places)
    expected, ids = shot(app), app.read_ids()
    material = Material.from_effect(effect(source))
    for entity in group:
        entity.material = material
    assert (shot(app) != expected).any(axis=-1).sum() <= 3
    assert app.stats.draw_calls == 1
    assert (app.read_ids() != ids).sum() <= 3


def test_the_includes_give_an_effect_the_engines_light_and_shadows(app, effect):
    source = """#include <klieg/instancing.fxh>
    #include <klieg/lighting.fxh>
    struct V { float4 clip : SV_Position; float3 at : AT; float3 normal : NORMAL; float4 color : COLOR; };
    V VS(float3 p : POSITION, float3 n : NORMAL, KliegInstance i) {
        V v; v.at = KliegWorldPosition(i, p); v.clip = KliegProject(v.at);
        v.normal = KliegWorldNormal(i, n); v.color = i.color; return v;
    }
    float4 PS(V v) : SV_Target {
        return float4(KliegEncode(KliegLight(KliegMakeSurface(v.at, v.normal, v.color.rgb))), 1);
    }"""
    app.camera = Camera((2, 3, 4), look_at=(0, 0, 0))
    app.scene.add(DirectionalLight((1, -2, 0), shadows=True, shadow_resolution=256))
    app.scene.add(PointLight((1, 2, 1), color="orange", intensity=2))
    app.scene.spawn(Mesh.plane(6), Material(specular=0), color="gray")
    app.scene.spawn(Mesh.box(), Material(specular=0), color="teal", position=(0, 1, 0))
    expected = shot(app)
    for entity in app.scene:
        entity.material = Material.from_effect(effect(source + TECHNIQUE))
    assert np.abs(shot(app) - expected).max() <= 1


def test_an_effect_casts_the_shape_that_it_moves_and_is_not_culled(app, effect):
    source = """float4x4 m : WORLDVIEWPROJECTION; float t : TIME;
    float4 VS(float4 p : POSITION) : SV_Position { p.x += t; return mul(p, m); }
    float4 PS() : SV_Target { return 1; }"""
    app.camera = OrthographicCamera((0, 1, 0), height=8, pitch=-90)
    app.scene.spawn(Mesh.plane(20), Material(specular=0))
    app.scene.add(DirectionalLight((0, -1, 0), shadows=True, shadow_resolution=512))
    app.scene.spawn(Mesh.plane(2), Material.from_effect(effect(source + TECHNIQUE)), position=(-6, 2, 0))
    for seconds, column in ((4, 24), (4, 72)):
        app.step(dt=seconds - 1 / 60)
        assert np.argwhere(shot(app)[..., 0] < 128).mean(axis=0) == pytest.approx(
            (47.5, column - 0.5), abs=0.6
        )


def test_passes_draw_in_order_with_their_own_states(app, effect):
    source = """float4x4 WorldViewProj;
    float4 VS(float4 p : POSITION) : POSITION { return mul(p, WorldViewProj); }
    float4 PS(uniform float4 c) : COLOR { return c; }
    technique Old {
        pass { VertexShader = compile vs_1_1 VS(); PixelShader = compile ps_2_0 PS(float4(0.4, 0, 0, 1)); }
        pass { VertexShader = compile vs_1_1 VS(); PixelShader = compile ps_2_0 PS(float4(0.2, 0.4, 0, 1));
               AlphaBlendEnable = true; SrcBlend = One; DestBlend = One; }
    }
    technique Other { pass { PixelShader = compile ps_2_0 PS(float4(0, 0, 1, 1)); } }"""
    material = Material.from_effect(effect(source))
    app.scene.spawn(Mesh.box(), material, position=(0.2, 0, 0))
    picture = shot(app)
    assert picture[48, 48].tolist() == [153, 102, 0]
    material.technique = "Other"
    assert ((shot(app)[..., 2] == 255) == (picture[..., 0] > 0)).mean() > 0.999


@pytest.mark.parametrize(("primitive", "count", "calls"), [("point", 1, 24), ("triangleadj", 6, 12)])
def test_a_geometry_shader_gets_the_primitives_that_it_asks_for(app, effect, primitive, count, calls):
    source = f"""struct V {{ float4 p : SV_Position; }};
    V VS(float4 p : POSITION) {{ V v = {{ p }}; return v; }}
    [maxvertexcount(1)] void GS({primitive} V v[{count}], uint id : SV_PrimitiveID, inout PointStream<V> s) {{
        V o = {{ float4((2 * id + 1.5) / 48 - 1, 0.01, 0, 1) }}; s.Append(o);
    }}
    float4 PS() : SV_Target {{ return 1; }}
    technique10 T {{ pass {{ SetVertexShader(CompileShader(vs_4_0, VS()));
        SetGeometryShader(CompileShader(gs_4_0, GS())); SetPixelShader(CompileShader(ps_4_0, PS())); }} }}"""
    app.scene.spawn(Mesh.box(), Material.from_effect(effect(source)))
    assert (shot(app)[..., 0] > 0).sum() == calls


def test_the_scene_supplies_what_a_mesh_lacks(app, effect):
    source = """float4x4 m : WORLDVIEWPROJECTION;
    float4 VS(float4 p : POSITION, float3 n : NORMAL, float3 t : TANGENT, float4 c : COLOR,
              float2 uv : TEXCOORD, out float4 o : COLOR) : SV_Position {
        o = float4(n.z * c.r, length(t), uv.x + uv.y, 1); return mul(p, m);
    }
    float4 PS(float4 c : COLOR) : SV_Target { return c; }"""
    triangle = Mesh([(-1, -1, 0), (1, -1, 0), (0, 1, 0)])
    entity = app.scene.spawn(triangle, Material.from_effect(effect(source + TECHNIQUE)))
    assert center_pixel(app) == (255, 255, 0)
    entity.material = Material.from_effect(effect(source.replace("TEXCOORD", "WIND") + TECHNIQUE, "wind.fx"))
    with pytest.raises(KliegError, match="WIND0"):
        app.step()
    entity.mesh = Mesh(triangle.positions, attributes={"wind": np.full((3, 2), 0.1)})
    assert center_pixel(app) == (255, 255, 51)


def test_textures_come_from_annotations_the_material_or_the_user(app, effect, tmp_path):
    (tmp_path / "Art").mkdir()
    Image.new("RGB", (2, 2), (10, 20, 30)).save(tmp_path / "Art" / "Wall.png")
    source = r"""texture Picture < string ResourceName = "art\\WALL.PNG"; >;
    sampler Reader = sampler_state { Texture = <Picture>; };
    float4 PS() : SV_Target { return tex2D(Reader, 0.5); }"""
    path = effect(PLAIN_VS + source + TECHNIQUE)
    entity = app.scene.spawn(Mesh.box(), Material.from_effect(path))
    assert center_pixel(app) == (10, 20, 30)
    (tmp_path / "fx").mkdir()
    entity.material = Material.from_effect(effect(path.read_text().replace("art", "../art"), "fx/deep.fx"))
    assert center_pixel(app) == (10, 20, 30)
    entity.material.texture = np.full((2, 2, 3), 77, np.uint8)
    assert center_pixel(app) == (77, 77, 77)
    entity.material["Picture"] = Image.new("RGB", (2, 2), (1, 2, 3))
    assert center_pixel(app) == (1, 2, 3)
    entity.material = Material.from_effect(effect(PLAIN_VS + source.replace("WALL", "gone") + TECHNIQUE))
    with pytest.warns(KliegWarning, match="gone.PNG"):
        assert center_pixel(app) == (255, 255, 255)


def test_an_unset_transform_is_reported_once(app, effect):
    path = effect(TINTED.replace("toClip : WORLDVIEWPROJECTION", "toClip"))
    app.scene.spawn(Mesh.box(), Material.from_effect(path))
    with pytest.warns(KliegWarning, match="toClip, which was never set") as caught:
        app.step(3)
    assert len(caught) == 1
    later = Material.from_effect(path)
    app.scene.spawn(Mesh.box(), later)
    later["toClip"] = np.identity(4)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        app.step()


def test_a_save_reloads_and_a_broken_one_keeps_the_last_good_version(app, effect, capsys):
    effect("#define GREEN 0", "part.fxh")
    source = '#include "part.fxh"\n' + TINTED.replace("return Tint;", "return Tint + float4(0, GREEN, 0, 0);")
    material = Material.from_effect(effect(source), Tint=(0, 0, 1, 1))
    app.scene.spawn(Mesh.box(), material)
    assert center_pixel(app) == (0, 0, 255)
    effect("#define GREEN 1", "part.fxh")
    assert center_pixel(app) == (0, 255, 255)
    effect(source.replace("return Tint", "return Tnit"))
    app.scene.add(DirectionalLight(shadows=True, shadow_resolution=32))
    assert center_pixel(app) == center_pixel(app) == (0, 255, 255)
    printed = capsys.readouterr().err
    assert printed.count("Tnit'") == 1 and "'Tint'" in printed and "test.fx" in str(material.error)
    effect(source.replace("return Tint", "return 0.2 * Tint"))
    assert center_pixel(app) == (0, 255, 51)
    assert material.error is None


def test_a_save_that_drops_the_technique_or_needs_a_missing_input_does_not_end_the_game(app, effect):
    material = Material.from_effect(effect(TINTED), technique="Main")
    app.scene.spawn(Mesh.box(), material)
    app.step()
    effect(TINTED.replace("Main", "Mane"))
    assert center_pixel(app) == (255, 0, 0)
    assert "Mane" in str(material.error)
    effect(TINTED.replace("p : POSITION", "p : PLACE"))
    app.step()
    assert "PLACE0" in str(material.error)
    effect(TINTED)
    assert center_pixel(app) == (255, 0, 0)


def test_picking_tells_effects_and_built_in_materials_apart(app, effect):
    material = Material.from_effect(effect(TINTED))
    app.camera = OrthographicCamera(height=6)
    app.scene.spawn(Mesh.quad((6, 1)), position=(0, 1, 1))
    for x in range(5):
        app.scene.spawn(Mesh.quad((1.5, 4)), material, position=(x - 2, 0, -x / 10))
    ids = app.read_ids()
    assert ids[60, 16::16].tolist() == [2, 3, 4, 5, 6]
    assert (ids[32] == 1).all()
    assert inside(ids == 0).any()
    assert app.pick(48, 60).entity.id == 4


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"Tnit": 1}, "Did you mean 'Tint'"),
        ({"technique": "Mian"}, "Did you mean 'Main'"),
        ({"Tint": (1, 2)}, "Tint"),
        ({"bind": {"toclip": "WORLD"}}, "Did you mean 'toClip'"),
        ({"bind": {"toClip": "WORDLVIEW"}}, "Did you mean 'WORLDVIEW'"),
    ],
)
def test_typos_are_refused_when_the_material_is_made(effect, keywords, message):
    with pytest.raises(KliegError, match=message):
        Material.from_effect(effect(TINTED), **keywords)


def test_an_instanced_effect_draws_many_different_meshes(app, effect):
    source = """#include <klieg/instancing.fxh>
    float4 VS(float3 p : POSITION, KliegInstance i) : SV_Position {
        return KliegProject(KliegWorldPosition(i, p));
    }
    float4 PS() : SV_Target { return 1; }"""
    large = Mesh.plane(0.7, segments=260).transformed(rotation=(90, 0, 0))
    meshes = [Mesh.box(0.5), Mesh.cone(0.3, 0.6), large, Mesh.sphere(0.3), Mesh.torus(0.3, 0.1)]
    for x, mesh in enumerate(meshes):
        places = [(x - 2, y - 2, 0) for y in range(x + 1)]
        app.scene.spawn_many(mesh, Material("white", shading="unlit"), positions=places)
    expected, material = shot(app), Material.from_effect(effect(source + TECHNIQUE))
    for entity in app.scene:
        entity.material = material
    assert expected.any() and np.array_equal(shot(app), expected)
