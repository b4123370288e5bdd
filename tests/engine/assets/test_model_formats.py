"""OBJ, PLY, OFF, STL, 3MF and COLLADA, as people have them."""

import struct
import unicodedata
import warnings
import zipfile

import numpy as np
import pytest

from klieg.engine import AssetError, AssetWarning, Scene, load_model
from klieg.engine.resources.textures.texture import texture_data
from support.gltf_files import encoded

pytestmark = pytest.mark.filterwarnings("error::klieg.engine.AssetWarning")

OBJ = """mtllib crème brûlée.mtl
v 0 0 0
v 1 0 0
v 1 1 0
v 0 1 0
vt 0 0
vt 1 0
vt 1 0.75
vt 0 0.75
usemtl glacé
f 1/1 2/2 3/3 4/4
"""
MTL = "newmtl glacé\nKd 0.5 0.25 1\nmap_Kd Textures/café wall.png\n"
# An L, starting at a corner from which a fan would spill outside.
CONCAVE = [(2, 1, 0), (1, 1, 0), (1, 2, 0), (0, 2, 0), (0, 0, 0), (2, 0, 0)]


def load(path, content, **options):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_model(path, **options)


def textured(folder, obj=OBJ, mtl=MTL, encoding="utf-8", image="Textures/café wall.png", name="wall.obj"):
    (folder / image).parent.mkdir(parents=True, exist_ok=True)
    (folder / image).write_bytes(encoded(np.zeros((2, 3))))
    (folder / "crème brûlée.mtl").write_bytes(mtl.encode(encoding))
    return load(folder / name, obj.encode(encoding))


def summary(model):
    (mesh,), (material,) = model.meshes, model.materials.values()
    corners = np.hstack([mesh.positions, mesh.normals, mesh.uvs])[mesh.indices]
    return corners.round(5).tolist(), np.round(material.color, 4).tolist(), material.texture.size


def areas(mesh):
    a, b, c = mesh.positions[mesh.indices].swapaxes(0, 1)
    return np.cross(b - a, c - a)[:, 2] / 2


@pytest.mark.parametrize(
    "variant",
    [
        {},
        *(
            {"encoding": name}
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252", "mac_roman")
        ),
        *(
            {"obj": OBJ.replace("\n", end), "mtl": MTL.replace("\n", end)}
            for end in ("\r\n", "\r", " \t\n\n")
        ),
        {"obj": OBJ.replace("1/1 2/2 3/3 4/4", "-4/-4 -3/-3 -2/-2 -1/-1") + "v 9 9 9\nvt 5 5\n"},
        {"obj": OBJ.replace("3/3 ", "\\\n  3/3\t").replace("v 1 1 0", "v\t1  1e0 +0. 1.0 # corner").rstrip()},
        {"obj": OBJ.replace("0.75", "0,75"), "mtl": MTL.replace("0.", "0,")},
        {"obj": OBJ.replace("/1 ", "/1/1 ") + "vn 0 0 3\n"},
        {"mtl": MTL.replace("/", "\\")},
        {"mtl": MTL.replace("Textures/café wall.png", "textures\\\\CAFÉ WALL.PNG")},
        {"mtl": MTL.replace("café wall", "caf%C3%A9%20wall")},
        {"mtl": MTL.replace("Textures/", "C:\\Users\\artist\\Desktop\\Textures\\")},
        {"mtl": MTL.replace("Textures/", "/Users/artist/work/")},
        {"mtl": MTL.replace("Textures/café wall.png", '-s 1 1 1 -blendu on "Textures/café wall.png"')},
        {"image": unicodedata.normalize("NFD", "Textures/café wall.png")},
        {"name": "WALL.OBJ"},
    ],
    ids=lambda variant: next(iter(variant), "clean"),
)
def test_an_obj_is_the_same_however_it_was_saved(tmp_path, variant):
    corners = [
        [0, 0, 0, 0, 0, 1, 0, 1],
        [1, 0, 0, 0, 0, 1, 1, 1],
        [1, 1, 0, 0, 0, 1, 1, 0.25],
        [0, 1, 0, 0, 0, 1, 0, 0.25],
    ]
    expected = np.array(corners)[[[0, 1, 2], [0, 2, 3]]].tolist(), [0.5, 0.25, 1, 1], (3, 2)
    assert summary(textured(tmp_path, **variant)) == expected


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "стена"), ("cp932", "表ソ壁"), ("cp1250", "zeď")])
def test_texture_names_in_other_code_pages(tmp_path, encoding, name):
    (tmp_path / f"{name}.png").write_bytes(encoded([[0]]))
    (tmp_path / "a.mtl").write_bytes(f"newmtl {name}\nmap_Kd {name}.png".encode(encoding))
    model = load(
        tmp_path / "a.obj",
        f"mtllib a.mtl\nusemtl {name}\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3".encode(encoding),
    )
    assert [material.texture.size for material in model.materials.values()] == [(1, 1)]


def test_a_missing_texture_gives_one_warning_and_a_placeholder(tmp_path):
    mtl = "newmtl glacé\nKd 0 0 0\nmap_Kd gone.png\nnewmtl other\nmap_Kd gone.png\n"
    with pytest.warns(AssetWarning, match=r"wall\.obj: the texture gone\.png was not found") as caught:
        model = textured(tmp_path, OBJ + "usemtl other\nf 1 2 3\n", mtl)
    assert len(caught) == len(model.warnings) == 1
    assert [(each.texture.size, round(each.color[0])) for each in model.materials.values()] == [
        ((64, 64), 1)
    ] * 2


def test_obj_objects_lines_points_and_colours(tmp_path):
    text = "v 0 0 0 1 0 0\nv 1 0 0 0 0.5 0\nv 0 1 0 0 0 1\n"
    text += "o face\nf 1 2 3\no wire\nl 1 2 3\nl 3 1\no dots\np 2 3\n"
    root = Scene().spawn(load(tmp_path / "a.obj", text))
    assert root.find("wire").mesh.indices.tolist() == [[0, 1], [1, 2], [2, 0]]
    assert root.find("dots").mesh.positions.tolist() == [[1, 0, 0], [0, 1, 0]]
    assert np.allclose(root.find("face").mesh.colors[1], (0, 0.5, 0, 1), atol=1e-6)


@pytest.mark.parametrize(
    ("statement", "height", "smooth"),
    [("", 0.1, True), ("", 1, False), ("s 1", 1, True), ("s off", 0.1, False)],
)
def test_missing_normals_follow_smoothing_groups_or_creases(tmp_path, statement, height, smooth):
    roof = f"v 0 {height} 0\nv 0 {height} 1\nv 1 0 0\nv -1 0 0\n{statement}\nf 1 2 3\nf 2 1 4\n"
    (mesh,) = load(tmp_path / "roof.obj", roof).meshes
    slope = np.array([height, 1, 0]) / np.hypot(height, 1)
    assert np.allclose(mesh.normals[mesh.indices[0, 0]], (0, 1, 0) if smooth else slope, atol=1e-5)


def test_concave_polygons_are_covered_exactly_from_any_corner(tmp_path):
    dart = [(0, 0, 0), (2, 1, 0), (0, 2, 0), (1, 1, 0)]
    ring = [
        (0, 0, 0),
        (3, 0, 0),
        (3, 3, 0),
        (0, 3, 0),
        (0, 0, 0),
        (1, 1, 0),
        (1, 2, 0),
        (2, 2, 0),
        (2, 1, 0),
        (1, 1, 0),
    ]
    for outline, area in ((CONCAVE, 3), (dart, 1), (ring, 8)):
        for first in range(len(outline)):
            face = " ".join(str((first + step) % len(outline) + 1) for step in range(len(outline)))
            text = "".join(f"v {x} {y} {z}\n" for x, y, z in outline) + f"f {face}"
            pieces = areas(load(tmp_path / f"{area}-{first}.obj", text).meshes[0])
            assert pieces.min() >= 0 and pieces.sum() == area


def test_mtl_opacity_bump_and_pbr_maps(tmp_path):
    (tmp_path / "ramp.png").write_bytes(encoded([[0, 0, 255, 255]]))
    mtl = MTL + "map_d ramp.png\nmap_Bump -bm 0.5 ramp.png\nmap_Pr ramp.png\nPm 0.25\n"
    material = textured(tmp_path, mtl=mtl).materials["glacé"]
    assert (material.shading, material.metallic, material.alpha_cutoff, material.normal_scale) == (
        "pbr",
        0.25,
        0.5,
        0.5,
    )
    assert texture_data(material.texture).source.image.pixels[0, :, 3].tolist() == [0, 0, 255]
    assert texture_data(material.metallic_roughness_map).source.image.pixels[0, :, 1].tolist() == [
        0,
        0,
        255,
        255,
    ]
    # The height rises to the right, so the normal leans left.
    assert texture_data(material.normal_map).source.image.pixels[0, 1, 0] < 100


def ply(encoding, faces=((0, 1, 2, 3, 4, 5), (4, 5, 3)), count=6):
    properties = [f"property float {name}" for name in "xyz"] + [
        f"property uchar {name}" for name in ("red", "green", "blue")
    ]
    lines = [
        "ply",
        f"format {encoding} 1.0",
        f"element vertex {count}",
        *properties,
        f"element face {len(faces)}",
    ]
    header = "\n".join([*lines, "property list uchar int vertex_indices", "end_header\n"]).encode()
    rows = [("3f3B", (*point, 255, 51, 0)) for point in CONCAVE] + [
        (f"B{len(f)}i", (len(f), *f)) for f in faces
    ]
    if encoding == "ascii":
        return header + "".join(" ".join(map(str, values)) + "\n" for _, values in rows).encode()
    return header + b"".join(struct.pack("<>"["big" in encoding] + code, *values) for code, values in rows)


@pytest.mark.parametrize(
    "data",
    [
        *map(ply, ("ascii", "binary_little_endian", "binary_big_endian")),
        ply("ascii").decode().replace("\n", "\r\n").encode("utf-16"),
    ],
    ids=["text", "little", "big", "utf-16"],
)
def test_ply_with_mixed_polygons_and_colours(tmp_path, data):
    (mesh,) = load(tmp_path / "a.ply", data).meshes
    assert np.abs(areas(mesh)).sum() == 5 and np.allclose(mesh.colors, (1, 0.2, 0, 1), atol=1e-5)


def test_ply_columns_that_the_header_leaves_out_are_skipped(tmp_path):
    header = "ply\nformat ascii 1.0\nelement vertex 3\n" + "".join(f"property float {a}\n" for a in "xyz")
    header += "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    (tmp_path / "a.ply").write_text(header + "0 0 0 9 9\n1 0 0 9 9\n0 2 0 9 9\n3 0 1 2 7\n")
    (mesh,) = load_model(tmp_path / "a.ply").meshes
    assert mesh.positions[mesh.indices].tolist() == [[[0, 0, 0], [1, 0, 0], [0, 2, 0]]]


def test_ply_cloud_and_off_face_colours(tmp_path):
    cloud = load(tmp_path / "cloud.ply", ply("binary_little_endian", faces=()))
    assert (cloud.meshes[0].topology, cloud.materials["material"].shading) == ("points", "unlit")
    vertices = "".join(f"{x} {y} {z}\n" for x, y, z in CONCAVE)
    (mesh,) = load(tmp_path / "a.off", f"OFF6 1 0\n# an L\n{vertices}6 0 1 2 3 4 5 255 0 51\n").meshes
    assert np.abs(areas(mesh)).sum() == 3 and np.allclose(mesh.colors, (1, 0, 0.2, 1), atol=1e-5)


TEXT_STL = (
    "solid a\nfacet normal 0 0 0\nouter loop\n"
    "vertex 0 0 0\nvertex 1 0 0\nvertex 0 0 2.5\nendloop\nendfacet\nendsolid a\n"
)
BINARY_STL = struct.pack("<80sI12fH", b"solid, says the header", 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 2.5, 0)


@pytest.mark.parametrize(
    "data",
    [
        TEXT_STL,
        TEXT_STL.upper().encode("utf-16"),
        TEXT_STL.replace(".", ","),
        BINARY_STL,
        BINARY_STL + b"\n\0",
    ],
    ids=["text", "utf-16", "comma", "binary", "padded"],
)
def test_stl_stands_up_on_request(tmp_path, data):
    assert np.allclose(load(tmp_path / "a.stl", data).bounds[1], (1, 0, 2.5))
    assert np.allclose(load_model(tmp_path / "a.stl", up="z").bounds[1], (1, 2.5, 0))


def write_3mf(path, components='<component objectid="1"/>'):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "3D/3dmodel.model",
            f"""<model unit="centimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">
            <resources><basematerials id="5"><base name="r" displaycolor="#FF3300"/></basematerials>
            <object id="1" pid="5" pindex="0"><mesh><vertices><vertex x="0" y="0" z="0"/>
            <vertex x="100" y="0" z="0"/><vertex x="0" y="0" z="200"/></vertices>
            <triangles><triangle v1="0" v2="1" v3="2"/></triangles></mesh></object>
            <object id="2"><components>{components}</components></object></resources>
            <build><item objectid="2" transform="1 0 0 0 1 0 0 0 1 0 300 0"/></build></model>""",
        )
    return path


def test_3mf_is_upright_in_metres_and_coloured(tmp_path):
    model = load_model(write_3mf(tmp_path / "a.3mf"))
    assert np.allclose(model.bounds, [(0, 0, -3), (1, 2, -3)])
    assert np.allclose(model.materials["material"].color, (1, 0.2, 0, 1), atol=1e-5)
    with pytest.raises(AssetError, match="cycle"):
        load_model(write_3mf(tmp_path / "loop.3mf", '<component objectid="2"/>'))


DAE = """<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema">
<asset><unit meter="0.5"/><up_axis>Z_UP</up_axis></asset>
<library_effects><effect id="e"><profile_COMMON><technique><lambert>
<diffuse><color>1 0.2 0 1</color></diffuse></lambert></technique></profile_COMMON></effect></library_effects>
<library_materials><material id="m" name="doré"><instance_effect url="#e"/></material></library_materials>
<library_geometries><geometry id="g"><mesh>
<source id="s"><float_array>0 0 0 2.0 0 0 0 0 4</float_array></source>
<vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
<triangles material="paint"><input semantic="VERTEX" source="#v" offset="0"/><p>0 1 2</p></triangles>
</mesh></geometry></library_geometries>
<library_controllers><controller id="c"><skin source="#g">
<bind_shape_matrix>0 -1 0 6 1 0 0 0 0 0 1 0 0 0 0 1</bind_shape_matrix>
</skin></controller></library_controllers>
<library_visual_scenes><visual_scene id="scene"><node id="n">
<translate>6 0 0</translate><rotate>0 0 1 90</rotate>
<instance_geometry url="#g"><instance_material symbol="paint" target="#m"/></instance_geometry>
</node></visual_scene></library_visual_scenes></COLLADA>"""


@pytest.mark.parametrize(
    "data",
    [
        DAE,
        DAE.encode("cp1252"),
        DAE.encode("utf-16"),
        DAE.replace("0.2", "0,2").replace("2.0", "2,0").replace("0.5", "0,5"),
        DAE.replace("instance_geometry", "instance_controller").replace('url="#g"', 'url="#c"'),
    ],
    ids=["clean", "cp1252", "utf-16", "comma", "skinned"],
)
def test_collada_is_upright_in_metres_and_coloured(tmp_path, data):
    model = load(tmp_path / "a.dae", data)
    assert np.allclose(model.bounds, [(3, 0, -1), (3, 2, 0)])
    assert np.allclose(model.materials["doré"].color, (1, 0.2, 0, 1), atol=1e-5)


def test_xml_entities_pull_in_nothing(tmp_path):
    (tmp_path / "numbers.txt").write_text("0 1 2")
    doctype = f'<!DOCTYPE COLLADA [<!ENTITY n SYSTEM "{(tmp_path / "numbers.txt").as_uri()}">]>\n<COLLADA '
    with pytest.raises(AssetError, match="no geometry"):
        load(tmp_path / "a.dae", DAE.replace("<COLLADA ", doctype).replace("<p>0 1 2", "<p>&n;"))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.obj", "v 0 0 0\nf 1 1 7", "line 2: vertex index 7 is out of range"),
        ("a.obj", "v 0 0 0\nf 1 1 -2\nv 0 0 1", "line 2: vertex index -2 is out of range"),
        ("a.obj", "v 0 0 0\nv 0 nan 0\nf 1 2 1", "line 2: the position is NaN"),
        ("a.obj", "v 0 0 0\nv 0 x 0", "line 2: 'x' is not a number"),
        ("a.obj", "v 0 0 0\nv 0 1", "line 2: .* truncated"),
        ("a.obj", "v 0 0 0\nf 1 1 a/b", "line 2: 'a/b' is not a vertex index"),
        ("a.obj", "# nothing", "no geometry"),
        ("a.obj", "", "empty"),
        ("a.obj", "version https://git-lfs.github.com/spec/v1", "git lfs pull"),
        ("a.ply", ply("binary_little_endian")[:-5], "truncated"),
        ("a.ply", ply("ascii", count=10**7), "truncated"),
        ("a.ply", ply("ascii", count=10**11), "limit"),
        ("a.ply", ply("ascii", faces=[(0, 1, 6)]), "vertex index 6 is out of range"),
        ("a.off", "OFF\n99999999999 1 0\n", "limit"),
        ("a.stl", BINARY_STL[:-10], "truncated"),
        ("a.stl", TEXT_STL[:70], "truncated"),
        ("a.stl", TEXT_STL.replace("2.5", "nan"), "NaN"),
        ("a.3mf", "PK broken", "not a zip"),
        ("a.dae", DAE[:900], "truncated"),
        ("a.dae", DAE.replace("0 1 2", "0 1 3"), "position index 3 is out of range"),
        ("a.dae", DAE.replace("</node>", '<instance_node url="#n"/></node>'), "cycle"),
        ("a.MAX", "a scene", "does not read MAX .* Blender"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_bad_files_name_the_file_and_the_fault(tmp_path, name, content, message):
    with warnings.catch_warnings(), pytest.raises(AssetError, match=f"{name}: .*{message}"):
        warnings.simplefilter("error")
        load(tmp_path / name, content)
