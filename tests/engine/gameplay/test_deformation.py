"""What the GPU makes of skins and morph targets, against the specification's formulas."""

import numpy as np
import pytest

from klieg.engine import (
    AnimatorGroup,
    Camera,
    Channel,
    Clip,
    DirectionalLight,
    Material,
    Mesh,
    Model,
    ModelNode,
    PointLight,
    RenderTexture,
    load_model,
)
from support.gltf_files import Gltf, random_character

VERTICES = 30
# Each vertex lands on a pixel of its own: a column a vertex, and the row that the colour gives.
CAPTURE = """
#include <klieg/instancing.fxh>
#include <klieg/deform.fxh>
struct Point { float4 clip : SV_Position; float3 position : WORLDPOSITION; float3 normal : NORMAL; };
Point Pose(float3 position : POSITION, float3 normal : NORMAL,
           KliegDeformInput deform, KliegInstance instance)
{
    float3 tangent = 0;
    KliegDeform(deform, instance.pose, position, normal, tangent);
    Point result;
    result.clip = float4((deform.vertex + 0.5) / 15 - 1, 1 - (instance.color.r * 4 + 0.5) / 2, 0.5, 1);
    result.position = KliegWorldPosition(instance, position);
    result.normal = KliegWorldNormal(instance, normal);
    return result;
}
void Write(Point p, out float4 position : SV_Target0, out float4 normal : SV_Target1)
{
    position = float4(p.position, 1);
    normal = float4(p.normal, 1);
}
technique10 Capture { pass {
    SetVertexShader(CompileShader(vs_4_0, Pose()));
    SetPixelShader(CompileShader(ps_4_0, Write()));
} }
"""


@pytest.mark.parametrize(
    "shape",
    [
        {"joints": 6, "targets": 0},
        {"joints": 0, "targets": 12},
        {"joints": 9, "targets": 3, "influences": 8},
        {"joints": 300, "targets": 9},
    ],
    ids=str,
)
def test_captured_vertices_match_the_formulas(klieg_app, tmp_path, shape):
    file = random_character(5, **shape)
    file.json["meshes"][0]["primitives"][0]["mode"] = 0
    model = load_model(file.write(tmp_path / "a.glb"))
    (tmp_path / "capture.fx").write_text(CAPTURE)
    capture = Material.from_effect(tmp_path / "capture.fx")
    target = RenderTexture((VERTICES, 4), format=["rgba32f", "rgba32f"])
    klieg_app.add_viewport(Camera(), target=target)
    moments = [(None, 0), (0, 0.3), (1, 1.1), (0, 1.7)]
    for row, (clip, time) in enumerate(moments):
        red = 1.055 * (row / 4) ** (1 / 2.4) - 0.055 if row else 0
        copy = klieg_app.scene.spawn(model, capture, position=(row, 0, 0), color=(red, 0, 0))
        if clip is not None:
            copy.animator.play(clip, time=time - 0.25)
    klieg_app.step(dt=0.25)
    positions, normals = target.read()[..., :3], target.attachment(1).read()[..., :3]
    for row, moment in enumerate(moments):
        expected_positions, expected_normals = file.posed(0, file.pose(*moment))
        assert np.allclose(positions[row] - (row, 0, 0), expected_positions, atol=2e-4)
        assert np.allclose(normals[row], expected_normals, atol=2e-3)


def differing(first, second):
    return (np.abs(first.astype(int) - second).max(axis=2) > 3).mean()


@pytest.mark.parametrize(
    ("shape", "light"),
    [
        ({"joints": 6, "targets": 0}, lambda: DirectionalLight((1, -2, 0), shadows=True, shadow_distance=30)),
        ({"joints": 0, "targets": 9}, lambda: DirectionalLight((1, -2, 0), shadows=True, shadow_distance=30)),
        ({"joints": 6, "influences": 8}, lambda: PointLight((-3, 9, 0), intensity=120, shadows=True)),
    ],
    ids=["skin", "morph", "both"],
)
def test_a_moving_model_is_lit_and_casts_like_its_posed_vertices(make_klieg_app, tmp_path, shape, light):
    app, file = make_klieg_app(size=(160, 120)), random_character(2, **shape)
    scene, paint = app.scene, Material("orange", double_sided=True)
    app.camera = Camera((0, 6, 11), look_at=(1, -2, 0))
    scene.add(light())
    # The floor casts too, so that a sun's maps are fitted to it and not to the model's changing bounds.
    scene.spawn(Mesh.plane(60), position=(0, -5, 0))
    positions, normals = file.posed(0, file.pose(0, 1.3))
    scale = 8 / np.ptp(positions, axis=0).max()
    place = {"scale": scale, "position": -scale * positions.mean(axis=0)}
    actor = scene.spawn(load_model(file.write(tmp_path / "a.glb")), paint, **place)
    actor.animator.play(0)
    app.step(dt=0.1)
    before = app.screenshot()
    app.step(dt=1.2)
    deformed = app.screenshot()
    actor.destroy()
    statue = scene.spawn(Mesh(positions, normals=normals), paint, **place)
    app.step()
    assert differing(deformed, app.screenshot()) < 0.002 and differing(deformed, before) > 0.01
    statue.cast_shadows = False
    app.step()
    assert differing(deformed, app.screenshot()) > 0.01


def test_a_mirrored_armature_shows_its_outside(klieg_app, tmp_path):
    klieg_app.scene.add(DirectionalLight((-2, -1, -2)))
    pictures = []
    for skinned in (False, True):
        file = Gltf()
        bumpy = {"normalTexture": {"index": file.texture([[(180, 200, 230)]])}}
        body = file.square(bumpy, JOINTS_0=np.zeros((4, 4)), WEIGHTS_0=[(1, 0, 0, 0)] * 4)
        joint = file.add("nodes")
        file.add("nodes", children=[body, joint], scale=[-1, 1, 1])
        if skinned:
            file.json["nodes"][body]["skin"] = file.add("skins", joints=[joint])
        root = klieg_app.scene.spawn(load_model(file.write(tmp_path / f"{skinned}.glb")))
        klieg_app.camera = Camera((0, 0, 4))
        klieg_app.step()
        pictures.append(klieg_app.screenshot())
        root.destroy()
    assert pictures[0][90, 160, 0] > 100 and differing(*pictures) == 0


def puppet(influences):
    """A quad far along -X, which its joints bring to the origin only if all of them count."""
    quad, names = Mesh.quad(), [f"joint {number}" for number in range(4)]
    weights = np.tile(np.arange(4) < influences, (4, 1)) / influences
    mesh = Mesh(
        quad.positions - (50 * (influences + 1), 0, 0), quad.indices, joints=[range(4)] * 4, weights=weights
    )
    keys = [
        Channel(name, "position", [0, 1], [(0, 0, 0), (100 * n, 0, 0)]) for n, name in enumerate(names, 1)
    ]
    skin = ModelNode("skin", mesh, Material("red", shading="unlit"), skin=names)
    return Model([*map(ModelNode, names), skin], [Clip("enter", keys)])


@pytest.mark.parametrize("influences", [1, 2, 3, 4])
def test_culling_follows_the_pose_with_any_number_of_joints_a_vertex(klieg_app, influences):
    klieg_app.camera = Camera((0, 0, 5))
    klieg_app.scene.spawn(puppet(influences)).animator.play(loop=False)
    klieg_app.step(dt=0.25)
    assert klieg_app.stats.visible == 0
    klieg_app.step(dt=1)
    rows, columns = np.nonzero(klieg_app.screenshot()[..., 0] == 255)
    assert (rows.mean(), columns.mean()) == pytest.approx((89.5, 159.5), abs=0.6)


def test_a_crowd_is_one_draw(make_klieg_app, tmp_path):
    app = make_klieg_app(size=(64, 64))
    app.camera = Camera((0, 0, 40))
    model = load_model(random_character(1).write(tmp_path / "a.glb"))
    crowd = app.scene.spawn_many(model, positions=np.random.default_rng(0).uniform(-5, 5, (200, 3)))
    AnimatorGroup(crowd[:100]).play(0, times=np.linspace(0, 2, 100))
    AnimatorGroup(crowd[100:]).play(1, times=np.linspace(0, 2, 100), fade=0.5)
    app.step(2)
    assert (app.stats.visible, app.stats.draw_calls) == (200, 1)
