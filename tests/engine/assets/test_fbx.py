"""FBX, text and binary."""

import importlib.util
import struct
import subprocess
import sys
import warnings

import numpy as np
import pytest

from klieg.engine import AssetError, AssetWarning, Scene, load_model
from klieg.engine.assets.fbx.worker import worker
from klieg.engine.resources.textures.texture import texture_data
from support.fbx_files import Fbx, floats, integers, layer
from support.gltf_files import encoded
from support.posed_models import box_at, load

pytestmark = pytest.mark.filterwarnings("error::klieg.engine.AssetWarning")

WALL = [(0, 0, 0), (100, 0, 0), (100, 200, 0), (0, 200, 0)]
UVS = layer("UV", "UV", floats([(0, 0), (1, 0), (1, 0.75), (0, 0.75)]))
BOTH = pytest.mark.parametrize("form", ["text", "binary"])


def wall(*layers, node=(), **options):
    file = Fbx(**options)
    number = file.node("壁 {Model}; 1", kind="Mesh", **dict(node))
    return file, number, file.mesh(number, WALL, [(0, 1, 2, 3)], *layers)


def arm():
    """The wall's top edge follows an elbow at a height of 1 m. Its first corner follows nothing."""
    file, _, mesh = wall()
    shoulder = file.node("Shoulder", kind="LimbNode")
    elbow = file.node("Elbow", shoulder, "LimbNode", position=(0, 100, 0))
    file.skin(mesh, (shoulder, (0, 0, 0), [1], [1]), (elbow, (0, 100, 0), [2, 3], [2, 0.5]))
    return file, mesh, elbow


@BOTH
@pytest.mark.parametrize(
    ("options", "corner"),
    [
        ({}, (1, 2, 0)),
        ({"centimetres": 2.54}, (2.54, 5.08, 0)),
        ({"z_up": True}, (1, 0, -2)),
        ({"creator": "Blender (stable FBX IO) - 4.2.0 - 5.12.3"}, (1, 2, 0)),
        ({"node": {"GeometricScaling": (2, 1, 1), "PreRotation": (90, 0, 0)}}, (2, 0, 2)),
    ],
)
def test_it_is_in_metres_with_y_up(tmp_path, form, options, corner):
    model = load(tmp_path / "a.fbx", getattr(wall(**options)[0], form)())
    assert np.allclose(model.bounds, np.sort([(0, 0, 0), corner], axis=0), atol=1e-5)
    assert Scene().spawn(model).find("壁 {Model}; 1").mesh.indices.shape == (2, 3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding):
    model = load(tmp_path / "A.FBX", wall()[0].text().replace("\n", "\r\n").encode(encoding))
    assert Scene().spawn(model).find("壁 {Model}; 1").mesh.bounds[1].tolist() == [1, 2, 0]


def test_corners_are_welded_where_they_agree_and_split_by_material(tmp_path):
    file = Fbx()
    node = file.node("roof", kind="Mesh")
    normals = layer("Normal", "Normals", floats([(0, 0, 1)] * 6 + [(0, 1, 0)] * 3))
    slots = layer("Material", "Materials", integers([1, 1, 0]), "ByPolygon")
    file.mesh(node, WALL, [(0, 1, 2), (0, 2, 3), (0, 1, 3)], normals, slots)
    file.material(node, "red", DiffuseColor=(1, 0.2, 0), Opacity=0.5)
    file.material(node, "glow", DiffuseColor=(0, 0, 1), EmissiveColor=(0, 1, 0), EmissiveFactor=2.0)
    model = load(tmp_path / "a.fbx", file.binary())
    assert [(len(each.positions), *each.normals[0]) for each in model.meshes] == [(3, 0, 1, 0), (4, 0, 0, 1)]
    assert np.allclose(model.materials["red"].color, (1, 0.2, 0, 0.5), atol=1e-5)
    assert np.allclose(
        [*model.materials["glow"].emissive, model.materials["glow"].emissive_strength], (0, 1, 0, 1, 2)
    )


def test_blender_colours_are_linear_and_pbr(tmp_path):
    file, node, _ = wall(creator="Blender (stable FBX IO) - 4.2.0 - 5.12.3")
    file.material(node, "m", DiffuseColor=(0.214041, 0, 1), ShininessExponent=25.0, ReflectionFactor=1.0)
    material = load(tmp_path / "a.fbx", file.binary()).materials["m"]
    assert np.allclose(
        [*material.color, material.roughness, material.metallic], (0.5, 0, 1, 1, 0.5, 1), atol=1e-4
    )


def test_textures_embedded_beside_and_missing(tmp_path):
    (tmp_path / "a.fbm").mkdir()
    (tmp_path / "a.fbm/bumps.png").write_bytes(encoded([[(128, 128, 255)] * 2]))
    file, node, _ = wall(UVS)
    material = file.material(node, "m", DiffuseColor=(0, 0, 0))
    file.texture(material, "DiffuseColor", "skin.png", encoded(np.zeros((4, 8))), Scaling=(2, 4, 1))
    file.texture(material, "NormalMap", "C:\\Users\\me\\art\\bumps.png")
    file.texture(material, "SpecularColor", "shine.png")
    model = load(tmp_path / "a.fbx", file.binary())
    read = model.materials["m"]
    assert (read.texture.size, read.normal_map.size, round(read.color[0])) == ((8, 4), (2, 1), 1)
    assert model.warnings == ("the material 'm' loses its maps for SpecularColor",)
    # The file's (1, 0.75), scaled, is (2, 3), which from the top is (2, -2).
    uv = model.meshes[0].uvs[2]
    assert np.allclose(np.dot(texture_data(read.texture).uv_matrix, (*uv, 1)), (2, -2))
    file.texture(material, "EmissiveColor", "glow.png")
    with pytest.warns(AssetWarning, match=r"glow\.png was not found"):
        assert load(tmp_path / "a.fbx", file.binary()).materials["m"].emissive is None


@BOTH
def test_a_skin_follows_a_take_that_starts_late(tmp_path, form):
    file, _, elbow = arm()
    file.take("Armature|Bend", 1, 2, (elbow, "Lcl Rotation", "X", [0, 3], [-90, 180]))
    file.take("Empty", 0, 1)
    model = load(tmp_path / "a.fbx", getattr(file, form)())
    assert {name: clip.duration for name, clip in model.animations.items()} == {"Armature|Bend": 1}
    for time in (0, 0.3, 1):
        angle = np.radians(90 * time)
        assert np.allclose(
            box_at(model, 0, time), [(0, 0, 0), (1, 1 + np.cos(angle), np.sin(angle))], atol=1e-3
        )


@BOTH
def test_morph_targets_have_names_weights_and_keys(tmp_path, form):
    file, _, mesh = wall()
    file.morph(mesh, "Wide", [1], [(100, 0, 0)], percent=50.0)
    bulge = file.morph(mesh, "Bulge", [2], [(0, 0, 400)])
    file.take("Puff", 0, 1, (bulge, "DeformPercent", "DeformPercent", [0, 1], [0, 100]))
    model = load(tmp_path / "a.fbx", getattr(file, form)())
    assert np.allclose(box_at(model, "Puff", 0.25)[1], (1.5, 2, 1), atol=1e-4)


def test_a_mixamo_clip_without_a_skin_plays_on_the_character(tmp_path):
    file = Fbx()
    elbow = file.node("Elbow", file.node("Shoulder", kind="LimbNode"), "LimbNode", position=(0, 100, 0))
    file.take("mixamo.com", 0, 1, (elbow, "Lcl Rotation", "X", [0, 1], [0, 90]))
    clips = load(tmp_path / "Waving.fbx", file.binary()).animations
    model = load(tmp_path / "hero.fbx", arm()[0].binary()).with_animations(clips)
    assert np.allclose(box_at(model, "Waving", 1)[1], (1, 1, 1), atol=1e-3)


def test_hidden_nodes_and_lights_are_listed(tmp_path):
    file, _, _ = wall(node={"Visibility": 0.0})
    file.add("NodeAttribute", "lamp", "Light", ("TypeFlags", ["Light"]), to=file.node("lamp", kind="Light"))
    model = load(tmp_path / "a.fbx", file.binary())
    assert not Scene().spawn(model).find("壁 {Model}; 1").visible
    assert "lights are left out" in model.warnings[0] and "is hidden" in model.warnings[1]


@BOTH
def test_a_damaged_file_loads_or_is_refused(tmp_path, form):
    file, _, elbow = arm()
    file.take("Bend", 0, 1, (elbow, "Lcl Rotation", "X", [0, 1], [0, 90]))
    whole = file.binary() if form == "binary" else file.text().encode()
    for length in (30, len(whole) // 2, len(whole) - 200):
        with pytest.raises(AssetError, match="truncated"):
            load(tmp_path / f"cut{length}.fbx", whole[:length])
    warnings.simplefilter("ignore", AssetWarning)
    random, refused = np.random.default_rng(1), 0
    for number in range(60):
        data = np.frombuffer(whole, np.uint8).copy()
        data[random.integers(len(data))] = random.integers(256)
        try:
            Scene().spawn(load(tmp_path / f"{number}.fbx", data.tobytes()))
        except AssetError:
            refused += 1
    assert 5 < refused < 60


def test_an_array_that_claims_too_much_is_refused_before_it_is_unpacked(tmp_path):
    data = (
        wall()[0]
        .binary()
        .replace(b"Verticesd" + struct.pack("<I", 12), b"Verticesd" + struct.pack("<I", 10**8))
    )
    with pytest.raises(AssetError, match="multiplies out"):
        load(tmp_path / "a.fbx", data)


def test_the_reader_s_death_is_an_error_and_the_next_file_loads(tmp_path, monkeypatch):
    data = wall()[0].binary()
    load(tmp_path / "first.fbx", data)
    worker.process.kill()
    assert load(tmp_path / "second.fbx", data).meshes
    worker.stop()
    (tmp_path / "crash.py").write_text("import os, sys; sys.stdin.buffer.read(8); os._exit(139)")
    with monkeypatch.context() as patch:
        patch.setattr("klieg.engine.assets.fbx.extract.__file__", str(tmp_path / "crash.py"))
        with pytest.raises(AssetError, match=r"third\.fbx: .* crashed"):
            load(tmp_path / "third.fbx", data)
    assert load_model(tmp_path / "third.fbx").meshes


@pytest.mark.parametrize("frozen", [False, True])
def test_a_program_that_read_fbx_ends_cleanly(tmp_path, frozen):
    file, _, elbow = arm()
    file.take("Bend", 0, 1, (elbow, "Lcl Rotation", "X", [0, 1], [0, 90]))
    (tmp_path / "a.fbx").write_bytes(file.binary())
    script = f"import gc, sys; from klieg.engine import load_model; sys.frozen = {frozen}\n"
    script += "model = load_model('a.fbx'); gc.collect(); print(*model.animations, 'ufbx' in sys.modules)"
    run = subprocess.run(
        [sys.executable, "-X", "dev", "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert (run.returncode, run.stdout, run.stderr) == (0, f"Bend {frozen}\n", "")


def test_without_ufbx_the_error_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(AssetError, match=r"pip install 'klieg\[fbx\]'"):
        load(tmp_path / "a.fbx", wall()[0].binary())


def test_a_nurbs_surface_is_cut_into_triangles(tmp_path):
    """A quarter of a cylinder of radius 1 m, whose middle control point has a weight."""
    arc = [(100, 0, 1), (100, 100, 0.5**0.5), (0, 100, 1)]
    file = Fbx()
    shape = [
        ("NurbsSurfaceOrder", [3, 2]),
        ("Dimensions", [3, 2]),
        ("Step", [4, 4]),
        ("Form", ["Open", "Open"]),
        ("Points", [floats([(x, y, z, weight) for z in (0, 300) for x, y, weight in arc])]),
        ("KnotVectorU", [floats([0, 0, 0, 1, 1, 1])]),
        ("KnotVectorV", [floats([0, 0, 1, 1])]),
    ]
    file.add("Geometry", "", "NurbsSurface", *shape, to=file.node("Vault", kind="NurbsSurface"))
    model = load(tmp_path / "a.fbx", file.text())
    (mesh,) = model.meshes
    assert np.allclose(model.bounds, [(0, 0, 0), (1, 1, 3)]) and "NURBS" in model.warnings[0]
    assert np.allclose(np.hypot(*mesh.positions.T[:2]), 1, atol=1e-5)
    assert ((mesh.normals * mesh.positions).sum(axis=1) > 0.97).all()


def test_a_skeleton_alone_loads_with_a_warning(tmp_path):
    file = Fbx()
    file.node("Elbow", file.node("Shoulder", kind="LimbNode"), "LimbNode", position=(0, 100, 0))
    with pytest.warns(AssetWarning, match="a skeleton, but no geometry"):
        model = load(tmp_path / "a.fbx", file.text())
    assert tuple(Scene().spawn(model).find("Elbow").world_position) == pytest.approx((0, 1, 0))


def test_subdivision_is_listed(tmp_path):
    file = wall()[0]
    file.objects[-1] += (("Smoothness", [2]), ("PreviewDivisionLevels", [2]))
    assert "subdivision" in load(tmp_path / "a.fbx", file.text()).warnings[0]
