import json
import socket
import sys

import numpy as np
import pytest

from klieg.engine import AssetError, AssetWarning, Scene, load_model
from klieg.engine.assets.readers import read_model
from klieg.engine.assets.reading import Reading
from support.gltf_files import SQUARE, TRIANGLE, Gltf, encoded, random_character, world_matrix


def only_mesh(file, tmp_path, mesh):
    file.add("nodes", mesh=mesh)
    return load_model(file.write(tmp_path / "model.glb")).meshes[0]


@pytest.mark.parametrize("indexed", [False, True])
@pytest.mark.parametrize(
    ("mode", "topology", "expected"),
    [
        (0, "points", [[0], [1], [2], [3], [4], [5]]),
        (1, "lines", [[0, 1], [2, 3], [4, 5]]),
        (2, "lines", [[0, 1], [1, 2], [2, 3], [3, 4], [4, 5], [5, 0]]),
        (3, "lines", [[0, 1], [1, 2], [2, 3], [3, 4], [4, 5]]),
        (4, "triangles", [[0, 1, 2], [3, 4, 5]]),
        (5, "triangles", [[0, 1, 2], [1, 3, 2], [2, 3, 4], [3, 5, 4]]),
        (6, "triangles", [[1, 2, 0], [2, 3, 0], [3, 4, 0], [4, 5, 0]]),
    ],
)
def test_every_primitive_mode(tmp_path, mode, topology, expected, indexed):
    file, order = Gltf(), np.arange(6)[:: -1 if indexed else 1]
    mesh = only_mesh(file, tmp_path, file.mesh(np.eye(6, 3), order if indexed else None, mode=mode))
    assert (mesh.topology, mesh.indices.tolist()) == (topology, order[expected].tolist())


def test_interleaved_normalised_and_quantised_accessors(tmp_path):
    file = Gltf()
    rows = np.zeros(3, [("at", "<i2", 4), ("uv", "<u2", 2), ("normal", "i1", 4), ("color", "u1", 4)])
    rows["at"][:, :3], rows["uv"] = np.multiply(TRIANGLE, -300), (65535, 13107)
    rows["normal"], rows["color"] = (0, 0, -128, 0), (255, 51, 0, 102)
    view = file.view(rows.tobytes(), byteStride=20)

    def column(offset, component, kind, normalized=True):
        layout = {"byteOffset": offset, "componentType": component, "type": kind, "normalized": normalized}
        return file.add("accessors", bufferView=view, count=3, **layout)

    file.json["extensionsRequired"] = ["KHR_mesh_quantization"]
    attributes = {
        "TEXCOORD_0": column(8, 5123, "VEC2"),
        "NORMAL": column(12, 5120, "VEC3"),
        "COLOR_0": column(16, 5121, "VEC4"),
    }
    mesh = only_mesh(file, tmp_path, file.mesh(column(0, 5122, "VEC3", False), **attributes))
    assert np.array_equal(mesh.positions, np.multiply(TRIANGLE, -300))
    assert np.allclose(mesh.uvs, (1, 0.2)) and np.allclose(mesh.normals, (0, 0, -1))
    assert np.allclose(mesh.colors, (1, 1.055 * 0.2 ** (1 / 2.4) - 0.055, 0, 0.4), atol=1e-6)


@pytest.mark.parametrize("stored", [True, False])
def test_sparse_accessors(tmp_path, stored):
    file = Gltf()
    sparse = {
        "count": 2,
        "indices": {"bufferView": file.view(bytes([0, 2])), "componentType": 5121},
        "values": {"bufferView": file.view(np.float32([7, 8, 9, 4, 5, 6]).tobytes())},
    }
    positions = file.accessor(TRIANGLE, sparse=sparse)
    if not stored:
        del file.json["accessors"][positions]["bufferView"]
    assert only_mesh(file, tmp_path, file.mesh(positions)).positions.tolist() == [
        [7, 8, 9],
        [stored, 0, 0],
        [4, 5, 6],
    ]


def test_hierarchy_matrices_shear_and_the_default_scene(tmp_path):
    file = Gltf()
    mesh = file.mesh()
    sheared = [1, 0.5, 0, 0, 0, -2, 0, 0, 0.3, 0, 1, 0, 4, 5, 6, 1]
    file.add(
        "nodes", name="wheel", mesh=mesh, translation=[1, 2, 3], rotation=[0, 0.6, 0, 0.8], scale=[1, 2, -1]
    )
    file.add("nodes", name="car", mesh=mesh, matrix=sheared, children=[0])
    file.add("nodes", name="elsewhere", mesh=mesh)
    file.json |= {"scene": 1, "scenes": [{"nodes": [2]}, {"nodes": [1]}]}
    model, scene = load_model(file.write(tmp_path / "car.gltf")), Scene()
    root = scene.spawn(model)
    assert len(model.meshes) == 1 and [each.name for each in scene if each.mesh] == ["car", "wheel"]
    assert np.allclose(root.find("wheel").world_matrix.T, world_matrix(file.json["nodes"], 0), atol=1e-5)
    corners = np.vstack([file.posed(node, file.json["nodes"])[0] for node in (0, 1)])
    assert np.allclose(model.bounds, (corners.min(axis=0), corners.max(axis=0)))


def test_cameras_and_lights_ride_on_their_nodes(tmp_path):
    file = Gltf()
    file.add("cameras", type="perspective", perspective={"yfov": np.pi / 4, "znear": 0.5})
    file.add("cameras", type="orthographic", orthographic={"xmag": 3, "ymag": 2, "znear": 0, "zfar": 9})
    spot = {
        "type": "spot",
        "intensity": 10 * np.pi,
        "range": 7,
        "spot": {"innerConeAngle": 0.25, "outerConeAngle": 1},
    }
    file.json["extensions"] = {"KHR_lights_punctual": {"lights": [spot]}}
    facing_left = [0, 0.5**0.5, 0, 0.5**0.5]
    file.add("nodes", name="shot", camera=0, translation=[0, 0, 5], rotation=facing_left)
    file.add("nodes", camera=1, rotation=facing_left, extensions={"KHR_lights_punctual": {"light": 0}})
    file.add("nodes", mesh=file.mesh())
    path, scene = file.write(tmp_path / "set.glb"), Scene()
    model = load_model(path)
    root = scene.spawn(model, position=(1, 0, 0))
    camera, (light,) = model.camera(root, "shot"), scene.objects
    assert np.allclose([camera.world_position, camera.forward], [(1, 0, 5), (-1, 0, 0)], atol=1e-6)
    assert (camera.fov, camera.near, model.camera(root, 1).height) == pytest.approx((45, 0.5, 4))
    assert np.allclose(light.world_direction, (-1, 0, 0), atol=1e-6)
    assert (light.intensity, light.range, light.angle) == pytest.approx((10, 7, np.degrees(1)))
    scene.spawn(load_model(path, lights=False))
    assert len(scene.objects) == 1


def draco_file(tmp_path):
    import DracoPy

    file = Gltf()
    data = DracoPy.encode(np.float32(SQUARE), np.uint32([(0, 1, 2), (0, 2, 3)]), quantization_bits=14)
    mesh = file.mesh(file.add("accessors", count=4, type="VEC3", componentType=5126))
    compressed = {"bufferView": file.view(data), "attributes": {"POSITION": 0}}
    file.json["meshes"][mesh]["primitives"][0]["extensions"] = {"KHR_draco_mesh_compression": compressed}
    file.json["extensionsRequired"] = ["KHR_draco_mesh_compression"]
    file.add("nodes", mesh=mesh)
    return file.write(tmp_path / "packed.glb")


def test_draco_decodes_or_says_what_to_install(tmp_path, monkeypatch):
    path = draco_file(tmp_path)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "DracoPy", None)
        with pytest.raises(AssetError, match=r"klieg\[draco\]"):
            load_model(path)
    mesh = load_model(path).meshes[0]
    a, b, c = mesh.positions[mesh.indices].swapaxes(0, 1)
    assert np.allclose(np.cross(b - a, c - a), [(0, 0, 4)] * 2, atol=1e-2)


def edit(*path):
    def change(document):
        *way, key, value = path
        for step in way:
            document = document[step]
        document[key] = value

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (edit("extensionsRequired", ["EXT_texture_avif"]), "requires EXT_texture_avif"),
        (edit("asset", "version", "1.0"), "glTF 1.0; convert"),
        (edit("nodes", 0, "children", [0]), "cycle"),
        (edit("nodes", 0, "children", [5]), r"nodes\[0\].children\[0\] is 5, which is out of range"),
        (edit("nodes", 0, "mesh", -1), r"nodes\[0\].mesh must be a whole number"),
        (edit("nodes", 0, "scale", [1, 2]), "3 finite numbers"),
        (edit("nodes", 0, {}), "no geometry"),
        (edit("accessors", 0, "count", 2), "vertex index 2 is out of range"),
        (edit("accessors", 0, "count", 4000), "needs 48,000 bytes"),
        (edit("accessors", 0, "count", 10**12), "claims 1,000,000,000,000 elements"),
        (edit("accessors", 0, {"count": 10**8, "type": "VEC3", "componentType": 5126}), "limit"),
        (edit("accessors", 0, "type", "VEC2"), "needs a VEC3"),
        (edit("bufferViews", 0, "byteLength", 999), "past its buffer"),
        (edit("buffers", [{"byteLength": 999}]), "truncated"),
        (edit("buffers", [{"byteLength": 4, "uri": "gone.bin"}]), "gone.bin was not found"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_inconsistent_files_name_the_fault(tmp_path, change, message):
    file = Gltf()
    file.add("nodes", mesh=file.mesh(indices=[0, 1, 2]))
    change(file.json)
    with pytest.raises(AssetError, match=f"bad.glb: .*{message}"):
        load_model(file.write(tmp_path / "bad.glb"))


def test_nan_positions_and_joints_out_of_range(tmp_path):
    file = Gltf()
    with pytest.raises(AssetError, match=r"NaN .* element 1"):
        only_mesh(file, tmp_path, file.mesh([(0, 0, 0), (1, np.nan, 0), (0, 1, 0)]))
    file = random_character(1)
    file.json["skins"][0]["joints"].pop()
    with pytest.raises(AssetError, match="joint index 5 is out of range"):
        load_model(file.write(tmp_path / "short.glb"))


@pytest.mark.parametrize("suffix", [".glb", ".gltf"])
def test_a_file_cut_anywhere_is_refused(tmp_path, suffix):
    whole = random_character(2, joints=2).write(tmp_path / f"whole{suffix}").read_bytes()
    for length in (4, 15, 300, len(whole) // 2, len(whole) - 1):
        (tmp_path / f"cut{suffix}").write_bytes(whole[:length])
        with pytest.raises(AssetError, match="truncated"):
            load_model(tmp_path / f"cut{suffix}")


@pytest.mark.filterwarnings("ignore::klieg.engine.AssetWarning")
def test_any_one_wrong_value_loads_or_is_named(tmp_path):
    file = random_character(3, joints=2, vertices=3)
    file.square({"pbrMetallicRoughness": {"baseColorTexture": {"index": file.texture([[0]], wrapS=33071)}}})
    original = json.loads(file.write(tmp_path / "whole.gltf").read_text())

    def places(value, way=()):
        for key in value if isinstance(value, dict) else range(min(2, len(value))):
            yield (*way, key)
            if isinstance(value[key], dict | list):
                yield from places(value[key], (*way, key))

    refused, wrong = 0, [None, -1, 0, 3, 10**10, "x", [], {}, [[]], 0.5]
    for number, place in enumerate(places(original)):
        for turn in range(2):
            document = json.loads(json.dumps(original))
            edit(*place, wrong[(number * 3 + turn * 7) % len(wrong)])(document)
            path = tmp_path / f"{number}-{turn}.gltf"
            path.write_text(json.dumps(document))
            try:
                Scene().spawn(load_model(path))
            except AssetError as error:
                assert "it is damaged (" not in str(error)
                refused += 1
    assert refused > 100


def test_urls_are_never_fetched_and_other_folders_stay_closed(tmp_path, monkeypatch):
    monkeypatch.setattr(socket, "socket", lambda *_: pytest.fail("a model opened a socket"))
    (tmp_path / "models").mkdir()
    (tmp_path / "private.png").write_bytes(encoded([[9]]))
    (tmp_path / "models/link.png").symlink_to(tmp_path / "private.png")
    references = ["http://models.invalid/a.png", "../private.png", str(tmp_path / "private.png"), "link.png"]
    for number, uri in enumerate(references):
        file = Gltf()
        texture = file.add("textures", source=file.add("images", uri=uri))
        file.square({"pbrMetallicRoughness": {"baseColorTexture": {"index": texture}}})
        path = file.write(tmp_path / f"models/{number}.gltf")
        with pytest.warns(AssetWarning, match="outside" if number else "network"):
            assert load_model(path).materials["material"].texture.size == (64, 64)
    assert load_model(path, search=tmp_path).materials["material"].texture.size == (1, 1)
    file.json["buffers"] = [{"byteLength": 1, "uri": "../private.png"}]
    with pytest.raises(AssetError, match="outside"):
        read_model(Reading(file.write(path)))
