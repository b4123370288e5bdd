"""Names do not change how a file parses, and printing formats keep their parts and colours."""

import zipfile

import numpy as np
import pytest

from klieg.engine import Scene, load_model
from klieg.engine.assets.formats.numbers import numbers_in
from support.gltf_files import encoded
from support.posed_models import load

pytestmark = pytest.mark.filterwarnings("error::klieg.engine.AssetWarning")

FACET = "facet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 2 0\nendloop\nendfacet\n"


@pytest.mark.parametrize("name", ["vertex 1", "abnormal facet", "solid endsolid", "left_normal 1,5", "表"])
def test_an_stl_s_names(tmp_path, name):
    text = f"solid {name}\n{FACET}endsolid {name}\nsolid other\n{FACET}endsolid\n"
    root = Scene().spawn(load(tmp_path / "a.stl", text))
    assert [root.find(each).mesh.positions[2].tolist() for each in (name, "other")] == [[0, 2, 0]] * 2


def test_headers_that_look_like_something_else(tmp_path):
    stl = b"glTF exporter".ljust(80) + b"\1\0\0\0" + np.arange(12, dtype="<f4").tobytes() + b"\0\0"
    assert load(tmp_path / "a.stl", stl).bounds[1].tolist() == [9, 10, 11]
    ply = "ply\nformat ascii 1.0\ncomment ends with end_header\nelement vertex 1\n"
    ply += "".join(f"property float {axis}\n" for axis in "xyz") + "end_header\n1 2 3\n"
    assert load(tmp_path / "a.ply", ply).bounds[1].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (("表", "ソ"), "cp932"),
        (("あ", "い"), "cp932"),
        (("功", "許"), "cp950"),
        (("l’eau", "café"), "cp1252"),
    ],
)
def test_an_obj_s_names_in_double_byte_code_pages(tmp_path, names, encoding):
    first, second = names
    (tmp_path / "a.mtl").write_bytes(
        f"newmtl {first}\nKd 1 0 0\nnewmtl {second}\nKd 0 0 1\n".encode(encoding)
    )
    text = (
        f"mtllib a.mtl\no {first}\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl {first}\nf 1 2 3\n"
        f"usemtl {second}\nf 3 2 1\n"
    )
    model = load(tmp_path / "a.obj", text.encode(encoding))
    assert [round(each.color[0]) for each in model.materials.values()] == [1, 0]
    assert tuple(model.materials) == names or encoding == "cp950"


def package(path, resources, build, **others):
    with zipfile.ZipFile(path, "w") as archive:
        model = (
            '<model unit="meter" xmlns="urn:core" xmlns:p="urn:production">'
            "<resources>{}</resources>{}</model>"
        )
        archive.writestr("3D/3dmodel.model", model.format(resources, f"<build>{build}</build>"))
        for name, content in others.items():
            is_part = isinstance(content, str)
            archive.writestr(
                f"3D/{name}.{'model' if is_part else 'png'}",
                model.format(content, "") if is_part else content,
            )
    return load_model(path)


def part(*properties):
    vertices = "".join(f'<vertex x="{x}" y="0" z="{z}"/>' for x, z in [(0, 0), (1, 0), (0, 1)])
    triangles = "".join(f'<triangle v1="0" v2="1" v3="2" {each}/>' for each in properties or [""])
    return (
        f'<object id="1"><mesh><vertices>{vertices}</vertices>'
        f"<triangles>{triangles}</triangles></mesh></object>"
    )


def test_a_3mf_keeps_every_copy_of_every_part(tmp_path):
    row = "".join(
        f'<component p:path="/3D/bolt.model" objectid="1" transform="1 0 0 0 1 0 0 0 1 {x} 0 0"/>'
        for x in (0, 2, 4)
    )
    items = "".join(f'<item objectid="1" transform="3 0 0 0 1 0 0 0 1 0 0 {z}"/>' for z in (0, 5))
    model = package(
        tmp_path / "a.3mf", f'<object id="1"><components>{row}</components></object>', items, bolt=part()
    )
    places = [tuple(each.world_position) for each in Scene().spawn(model).descendants if each.mesh]
    assert len(model.meshes) == 1
    assert np.allclose(sorted(places), [(x, y, 0) for x in (0, 6, 12) for y in (0, 5)], atol=1e-5)


def test_a_3mf_s_triangles_have_their_own_colours_and_textures(tmp_path):
    groups = '<colorgroup id="2"><color color="#FF0000"/><color color="#0033FF"/></colorgroup>'
    groups += (
        '<texture2d id="3" path="/3D/wood.png"/><texture2dgroup id="4" texid="3">'
        '<tex2coord u="1" v="0.25"/></texture2dgroup>'
    )
    mesh = part('pid="2" p1="0" p2="1" p3="1"', 'pid="4" p1="0"')
    model = package(tmp_path / "a.3mf", groups + mesh, '<item objectid="1"/>', wood=encoded(np.zeros((2, 5))))
    painted, wooden = model.meshes
    assert np.allclose(painted.colors[:2], [(1, 0, 0, 1), (0, 0.2, 1, 1)], atol=1e-5)
    assert (wooden.uvs[0].tolist(), list(model.materials.values())[1].texture.size) == ([1, 0.75], (5, 2))


@pytest.mark.parametrize(("colors", "kept"), [("0 0 0 " * 3, False), ("1 0 0 " * 3, True)])
def test_collada_s_vertex_colours_are_dropped_when_all_black(tmp_path, colors, kept):
    model = load(
        tmp_path / "a.dae",
        f"""<COLLADA><geometry id="g"><mesh><source id="p">
        <float_array>0 0 0 1 0 0 0 1 0</float_array></source>
        <source id="c"><float_array>{colors}</float_array></source><vertices id="v">
        <input semantic="POSITION" source="#p"/><input semantic="COLOR" source="#c"/></vertices>
        <triangles><input semantic="VERTEX" source="#v"/><p>0 1 2</p></triangles>
        </mesh></geometry></COLLADA>""",
    )
    assert (model.meshes[0].colors is not None, not model.warnings) == (kept, kept)


def test_no_number_of_a_long_list_is_cut_in_two():
    values = np.random.default_rng(0).normal(size=10_000)
    assert np.array_equal(numbers_in("\n" + " \t".join(map(repr, values.tolist()))), values)
