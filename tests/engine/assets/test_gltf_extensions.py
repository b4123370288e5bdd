"""glTF's extensions, alone and together, and the list of what is left out."""

import importlib.util
import struct
import sys
import warnings

import meshopt
import numpy as np
import pytest

from klieg.engine import AssetError, AssetWarning, Scene, load_model, load_texture
from klieg.engine.resources.meshes.mesh import mesh_data
from klieg.engine.resources.textures.texture import texture_data
from support.gltf_files import SQUARE, SQUARE_UVS, TRIANGLE, Gltf, encoded, random_character
from support.posed_models import box_at

pytestmark = pytest.mark.filterwarnings("error::klieg.engine.AssetWarning")


def loaded(file, folder):
    return load_model(file.write(folder / "a.glb"))


def pixel(texture):
    return texture_data(texture).source.image.pixels[0, 0].tolist()


def test_the_material_layers_and_their_maps(tmp_path):
    file = Gltf()
    shades = iter(range(10, 100, 10))

    def use(**fields):
        return {"index": file.texture([[next(shades)]]), **fields}

    layers = {
        "clearcoat": {
            "clearcoatFactor": 0.75,
            "clearcoatRoughnessFactor": 0.25,
            "clearcoatTexture": use(texCoord=1),
            "clearcoatRoughnessTexture": use(extensions={"KHR_texture_transform": {"scale": [2, 3]}}),
            "clearcoatNormalTexture": use(scale=0.5),
        },
        "sheen": {
            "sheenColorFactor": [0.214041, 0, 1],
            "sheenColorTexture": use(),
            "sheenRoughnessTexture": use(),
        },
        "specular": {
            "specularColorFactor": [2, 1, 0],
            "specularTexture": use(),
            "specularColorTexture": use(),
        },
        "transmission": {"transmissionFactor": 0.5, "transmissionTexture": use()},
        "volume": {"thicknessFactor": 3, "attenuationDistance": 4, "thicknessTexture": use()},
        "ior": {"ior": 1.25},
    }
    extensions = {f"KHR_materials_{name}": fields for name, fields in layers.items()}
    file.json["extensionsRequired"] = list(extensions)
    file.square({"extensions": extensions}, TEXCOORD_1=SQUARE_UVS)
    model = loaded(file, tmp_path)
    material = model.materials["material"]
    numbers = "clearcoat clearcoat_roughness clearcoat_normal_scale sheen_roughness transmission thickness"
    assert [getattr(material, name) for name in numbers.split()] == [0.75, 0.25, 0.5, 0, 0.5, 3]
    assert (material.ior, material.attenuation_distance, model.warnings) == (1.25, 4, ())
    assert np.allclose(
        [material.sheen[:3], material.specular_color[:3]], [(0.5, 0, 1), (1.3533, 1, 0)], atol=1e-3
    )
    maps = "clearcoat clearcoat_roughness clearcoat_normal sheen sheen_roughness specular_strength "
    maps += "specular_color transmission thickness"
    assert [pixel(getattr(material, f"{name}_map"))[0] for name in maps.split()] == list(range(10, 100, 10))
    assert texture_data(material.clearcoat_map).uv_set == 1
    assert np.allclose(texture_data(material.clearcoat_roughness_map).uv_matrix, [(2, 0, 0), (0, 3, 0)])


def test_a_hidden_node_hides_what_is_under_it(tmp_path):
    file = Gltf()
    inner = file.add("nodes", mesh=file.mesh(), translation=[9, 0, 0])
    file.add("nodes", name="hat", children=[inner], extensions={"KHR_node_visibility": {"visible": False}})
    file.add("nodes", name="head", mesh=0, extensions={"KHR_node_visibility": {}})
    model = loaded(file, tmp_path)
    root = Scene().spawn(model)
    assert (root.find("hat").visible, root.find("head").visible, model.bounds[1][0]) == (False, True, 1)


def test_a_pointer_moves_a_node_and_any_other_is_listed(tmp_path):
    file = Gltf()
    file.add("nodes", mesh=file.mesh())
    file.animation("Slide", *[(0, "translation", [0, 2], [(0, 0, 0), (4, 0, 0)], "LINEAR")] * 2)
    pointers = ["/nodes/0/translation", "/materials/0/emissiveFactor"]
    for channel, pointer in zip(file.json["animations"][0]["channels"], pointers, strict=True):
        channel["target"] = {"path": "pointer", "extensions": {"KHR_animation_pointer": {"pointer": pointer}}}
    with pytest.warns(AssetWarning, match="'Slide' loses its animation of /materials/0/emissiveFactor$"):
        assert np.allclose(box_at(loaded(file, tmp_path), "Slide", 1), [(2, 0, 0), (3, 1, 0)])


def test_instances_share_their_node_s_morph_and_its_animation(tmp_path):
    file = Gltf()
    places = {"TRANSLATION": file.accessor([(0, 0, 0), (5, 0, 0)]), "_ID": file.accessor([1, 2])}
    mesh = file.mesh(targets=[{"POSITION": [(0, 0, 0), (2, 0, 0), (0, 0, 0)]}])
    file.add(
        "nodes", mesh=mesh, weights=[0.5], extensions={"EXT_mesh_gpu_instancing": {"attributes": places}}
    )
    file.animation("Grow", (0, "weights", [0, 1], [0, 1], "LINEAR"))
    model = loaded(file, tmp_path)
    assert model.bounds[1][0] == 7 and np.allclose(box_at(model, "Grow", 0.25)[1], (6.5, 1, 0))
    assert model.warnings == ("its instance attribute _ID is left out",)


def test_a_map_may_use_any_uv_set(tmp_path):
    file = Gltf()
    material = {"occlusionTexture": {"index": file.texture([[9]]), "texCoord": 3}}
    file.square(material, TEXCOORD_3=[(0.25, 0.5)] * 4)
    model = loaded(file, tmp_path)
    chosen = texture_data(model.materials["material"].occlusion_map).uv_set
    assert (chosen, model.warnings) == (1, ())
    assert mesh_data(model.meshes[0]).arrays["TEXCOORD1"].tolist() == [[0.25, 0.5]] * 4


def test_an_extension_s_image_or_material_comes_before_its_fallback(tmp_path):
    file = Gltf()
    texture = file.texture([[0]])
    webp = file.add("images", bufferView=file.view(encoded([[(200, 0, 0)]], "WEBP", lossless=True)))
    file.json["textures"][texture]["extensions"] = {"EXT_texture_webp": {"source": webp}}
    glossy = {"diffuseTexture": {"index": texture}, "glossinessFactor": 0.75}
    fallback = {"roughnessFactor": 1}
    file.square(
        {"pbrMetallicRoughness": fallback, "extensions": {"KHR_materials_pbrSpecularGlossiness": glossy}}
    )
    material = loaded(file, tmp_path).materials["material"]
    assert (pixel(material.texture), material.roughness) == ([200, 0, 0, 255], 0.25)


def ktx2(color):
    """A 4 x 4 image of one UASTC block, in the mode that holds a single colour."""
    block = (0x17 | int.from_bytes(bytes(color), "little") << 5).to_bytes(16, "little")
    description = struct.pack("<2I2H4B4B8B", 44, 0, 2, 40, 166, 1, 2, 0, 3, 3, 0, 0, 16, *[0] * 7)
    description += struct.pack("<H2B3I", 0, 127, 3, 0, 0, 0xFFFFFFFF)
    header = struct.pack("<13I5Q", 0, 1, 4, 4, 0, 0, 1, 1, 0, 104, 44, 0, 0, 0, 0, 160, 16, 16)
    return (b"\xabKTX 20\xbb\r\n\x1a\n" + header + description).ljust(160, b"\0") + block


def test_ktx2_alone_and_in_a_model(tmp_path, monkeypatch):
    (tmp_path / "a.ktx2").write_bytes(ktx2((10, 20, 30, 40)))
    assert pixel(load_texture(tmp_path / "a.ktx2")) == [10, 20, 30, 40]
    (tmp_path / "cut.ktx2").write_bytes(ktx2((0, 0, 0, 0))[:-9])
    with pytest.raises(AssetError, match="truncated"):
        load_texture(tmp_path / "cut.ktx2")
    file = Gltf()
    texture = file.add(
        "textures", extensions={"KHR_texture_basisu": {"source": file.add("images", uri="a.ktx2")}}
    )
    file.square({"pbrMetallicRoughness": {"baseColorTexture": {"index": texture}}})
    file.json["extensionsRequired"] = ["KHR_texture_basisu"]
    assert pixel(loaded(file, tmp_path).materials["material"].texture) == [10, 20, 30, 40]
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(AssetError, match=r"klieg\[ktx2\].*`gltf-transform ktxdecompress"):
        load_model(file.write(tmp_path / "b.glb"))


@pytest.mark.parametrize("name", ["EXT_meshopt_compression", "KHR_meshopt_compression"])
def test_meshopt_with_quantised_and_interleaved_vertices(tmp_path, monkeypatch, name):
    file = Gltf()
    file.add("nodes", mesh=file.mesh(SQUARE, [0, 1, 2, 0, 2, 3]))
    file.json["accessors"][0]["componentType"] = 5122
    streams = [
        (np.pad(np.array(SQUARE, np.int16) * 7, ((0, 0), (0, 1))), "ATTRIBUTES", 8),
        (np.array([0, 1, 2, 0, 2, 3], np.uint16), "TRIANGLES", 2),
    ]
    for number, (values, mode, stride) in enumerate(streams):
        packed = file.json["bufferViews"][file.view(meshopt.encode_gltf_buffer(values, mode))]
        fields = packed | {"count": len(values), "byteStride": stride, "mode": mode}
        file.json["bufferViews"][number] = {"buffer": 1, "byteStride": stride, "extensions": {name: fields}}
    file.json |= {
        "buffers": [{"byteLength": len(file.binary)}, {"byteLength": 99}],
        "extensionsRequired": [name],
    }
    (mesh,) = loaded(file, tmp_path).meshes
    assert (mesh.positions.tolist(), mesh.to_trimesh().area) == ((np.array(SQUARE) * 7).tolist(), 196)
    for change, message in [
        ({"count": 3 * 10**8}, "multiplies out"),
        ({"count": 4}, "mode"),
        ({"count": 600}, "damaged"),
    ]:
        fields.update(change)
        with pytest.raises(AssetError, match=message):
            load_model(file.write(tmp_path / f"{message}.glb"))
    monkeypatch.setitem(sys.modules, "meshopt", None)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(AssetError, match=r"klieg\[meshopt\].*`gltfpack"):
        load_model(file.write(tmp_path / "b.glb"))


def one_mesh(*arguments, **options):
    file = Gltf()
    file.add("nodes", mesh=file.mesh(*arguments, **options))
    return file


@pytest.mark.parametrize(
    ("file", "message", "warns"),
    [
        (
            one_mesh(material={"extensions": {"KHR_materials_iridescence": {}}}),
            "iridescence is left out",
            True,
        ),
        (one_mesh(COLOR_0=TRIANGLE, targets=[{"COLOR_0": TRIANGLE}]), "changes to COLOR_0", True),
        (random_character(1, influences=12), "up to 12 joints a vertex", True),
        (one_mesh(COLOR_1=TRIANGLE), "attribute COLOR_1 is left out", False),
        (one_mesh(NORMAL=TRIANGLE), "NORMAL vectors of length 0", False),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_left_out_is_listed(tmp_path, file, message, warns):
    with warnings.catch_warnings(record=True, action="always") as caught:
        (listed,) = loaded(file, tmp_path).warnings
    assert message in listed and len(caught) == warns


def test_primitives_that_share_vertices_keep_only_their_own(tmp_path):
    file, points = Gltf(), np.arange(90).reshape(30, 3)
    shared, target = file.accessor(points), file.accessor(points * 2)
    for first in (3, 21):
        mesh = file.mesh(shared, [first + 2, first, first + 1], targets=[{"POSITION": target}])
        file.add("nodes", mesh=mesh, weights=[1])
    model = loaded(file, tmp_path)
    assert [len(mesh.positions) for mesh in model.meshes] == [3, 3]
    assert model.meshes[1].positions[model.meshes[1].indices[0]].tolist() == points[[23, 21, 22]].tolist()
    assert np.allclose(model.bounds, points[[3, 23]] * 3)
