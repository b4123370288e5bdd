"""Direct3D's .x files."""

import re
import struct
import zlib

import numpy as np
import pytest

from klieg.engine import AssetError, AssetWarning, Scene
from support.gltf_files import encoded
from support.posed_models import box_at, load

pytestmark = pytest.mark.filterwarnings("error::klieg.engine.AssetWarning")

HEADER = "xof 0303txt 0032\n"
TEMPLATE = "template Vector { <3d82ab5e-62da-11cf-ab39-0020af71e433> FLOAT x; array FLOAT more[2]; [...] }\n"
# A quad and a triangle, clockwise as seen from -Z.
BODY = """
Material Red { 1.0;0.2;0.0;0.5;; 20.0; 1.0;1.0;1.0;; 0.0;0.0;0.0;; }
Frame Root { FrameTransformMatrix { 1.0,0.0,0.0,0.0, 0.0,1.0,0.0,0.0, 0.0,0.0,1.0,0.0, 1.0,0.0,2.0,1.0;; }
 Mesh House {
  5; 0.0;0.0;0.0;, 0.0;1.0;0.0;, 1.0;1.0;0.0;, 1.0;0.0;0.0;, 0.5;2.0;0.0;;
  2; 4;0,1,2,3;, 3;1,4,2;;
  MeshNormals { 1; 0.0;0.0;-1.0;; 2; 4;0,0,0,0;, 3;0,0,0;; }
  MeshTextureCoords { 5; 0.0;1.0;, 0.0;0.5;, 1.0;0.5;, 1.0;1.0;, 0.5;0.0;; }
  MeshMaterialList { 2; 2; 0, 1;; { Red }
   Material Roof { 1.0;1.0;1.0;1.0;; 0.0; 0.0;0.0;0.0;; 0.0;0.0;0.0;;
    TextureFilename { "maps\\\\tiles {#1}.png"; } }
  }
 }
}
"""
ARM = """
Frame Shoulder { Frame Elbow { FrameTransformMatrix { 1,0,0,0, 0,1,0,0, 0,0,1,0, 0,1,0,1;; } } }
Mesh { 3; 0;0;0;, 0;2;0;, 1;0;0;; 1; 3;0,1,2;;
 SkinWeights { "Elbow"; 1; 1; 1.0; 1,0,0,0, 0,1,0,0, 0,0,1,0, 0,-1,0,1;; }
}
"""


def binary(text, bits=32):
    data, code = b"", "f" if bits == 32 else "d"
    for word in re.findall(r'"[^"]*"|[{}]|[^\s;,{}]+', text):
        if word in "{}":
            data += struct.pack("<H", 10 if word == "{" else 11)
        elif word[0] == '"':
            data += struct.pack("<HI", 2, len(word) - 2) + word[1:-1].encode() + struct.pack("<H", 20)
        elif word[0].isalpha():
            data += struct.pack("<HI", 1, len(word)) + word.encode()
        else:
            data += (
                struct.pack(f"<HI{code}", 7, 1, float(word))
                if "." in word
                else struct.pack("<HII", 6, 1, int(word))
            )
    return data


def zipped(data, size=200):
    blocks = struct.pack("<I", len(data) + 16)
    for at in range(0, len(data), size):
        packer = zlib.compressobj(wbits=-15, zdict=data[max(0, at - 32768) : at])
        packed = packer.compress(data[at : at + size]) + packer.flush()
        blocks += struct.pack("<2H2s", len(data[at : at + size]), len(packed) + 2, b"CK") + packed
    return blocks


FORMS = {
    "text": (HEADER + TEMPLATE + BODY).encode(),
    "comments": (HEADER + BODY.replace("\n", ' // a "{\r\n# }\r\n')).encode(),
    "utf-16": (HEADER + BODY).encode("utf-16"),
    "with a GUID": HEADER
    + BODY.replace("Frame Root {", "Frame Root { <00000000-0000-0000-0000-000000000001>"),
    "binary": b"xof 0303bin 0032" + binary(BODY),
    "doubles": b"xof 0302bin 0064" + binary(BODY, 64),
    "zipped text": b"xof 0303tzip0032" + zipped(BODY.encode()),
    "zipped binary": b"xof 0303bzip0032" + zipped(binary(BODY)),
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps/tiles {#1}.png").write_bytes(encoded(np.zeros((2, 3))))
    return tmp_path


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_right_handed_model(folder, form):
    model = load(folder / "a.X", FORMS[form])
    assert np.allclose(model.bounds, [(1, 0, -2), (2, 2, -2)])
    wall, roof = model.meshes
    for mesh in (wall, roof):
        a, b, c = mesh.positions[mesh.indices].swapaxes(0, 1)
        assert (np.cross(b - a, c - a)[:, 2] > 0).all() and np.allclose(mesh.normals, (0, 0, 1))
    assert len(wall.indices) == 2 and np.allclose(roof.uvs[roof.positions[:, 1].argmax()], (0.5, 0))
    assert np.allclose(model.materials["Red"].color, (1, 0.2, 0, 0.5), atol=1e-5)
    assert (model.materials["Roof"].texture.size, model.materials["Red"].shininess) == ((3, 2), 20)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("本マ", "cp932"), ("マ", "cp932"), ("Mesh", "ascii"), ("3rd#arm-1.2", "ascii"), ("épée", "cp1252")],
)
def test_a_frame_s_name_is_only_text(folder, name, encoding):
    model = load(folder / "a.x", (HEADER + BODY.replace("Root ", name)).encode(encoding))
    assert Scene().spawn(model).find(name).position.z == -2


def test_a_mesh_that_frames_refer_to_is_shared(tmp_path):
    frames = "".join(
        f"Frame {{ FrameTransformMatrix {{ 1,0,0,0,0,1,0,0,0,0,1,0,{x},0,0,1;; }} {{ Tri }} }}"
        for x in (4, 8)
    )
    model = load(tmp_path / "a.x", HEADER + "Mesh Tri { 3; 0;0;0;,0;1;0;,1;0;0;; 1; 3;0,1,2;; }" + frames)
    assert len(model.meshes) == 1 and np.allclose(model.bounds, [(4, 0, 0), (9, 1, 0)])


# A quarter turn about X, which in Direct3D takes +Y to +Z, and here to -Z.
@pytest.mark.parametrize(
    "keys",
    [
        "0; 2; 0;4;1,0,0,0;;, 60;4;0.707107,-0.707107,0,0;;;",
        "4; 2; 0;16;1,0,0,0,0,1,0,0,0,0,1,0,0,1,0,1;;, 60;16;1,0,0,0,0,0,1,0,0,-1,0,0,0,1,0,1;;;",
    ],
    ids=["quaternions", "matrices"],
)
def test_a_skin_follows_its_keys(tmp_path, keys):
    clip = (
        f"AnimTicksPerSecond {{ 30; }} AnimationSet Bend {{ "
        f"Animation {{ {{Elbow}} AnimationKey {{ {keys} }} }} }}"
    )
    model = load(tmp_path / "a.x", HEADER + ARM + clip)
    assert model.animations["Bend"].duration == 2
    assert np.allclose(box_at(model, "Bend", 2 / 3), [(0, 0, -0.5), (1, 1 + 0.75**0.5, 0)], atol=1e-4)


def test_position_and_scale_keys_at_the_default_rate(tmp_path):
    keys = "AnimationKey { 2; 2; 0;3;0,1,0;;, 4800;3;0,1,4;;; } AnimationKey { 1; 1; 0;3;1,3,1;;; }"
    model = load(tmp_path / "a.x", HEADER + ARM + f"AnimationSet {{ Animation {{ {keys} {{ Elbow }} }} }}")
    assert np.allclose(box_at(model, 0, 0.5), [(0, 0, -2), (1, 4, 0)], atol=1e-4)


def test_vertex_data_that_d3dx_packs(tmp_path):
    rows = [struct.pack("<3f2fI", 0, 0.6, -0.8, u, 0.25, 0xFF0033FF) for u in (0, 0.5, 1)]
    words = ",".join(map(str, np.frombuffer(b"".join(rows), "<u4")))
    packed = f"DeclData {{ 3; 2;0;3;0;, 1;0;5;0;, 4;0;10;0;; 18; {words}; }}"
    (mesh,) = load(
        tmp_path / "a.x", HEADER + f"Mesh {{ 3; 0;0;0;,0;1;0;,1;0;0;; 1; 3;0,1,2;; {packed} }}"
    ).meshes
    assert np.allclose(
        np.hstack([mesh.normals, mesh.uvs, mesh.colors])[1], (0, 0.6, 0.8, 0.5, 0.25, 0, 0.2, 1, 1)
    )


def test_what_is_missing_is_named(tmp_path):
    clip = "AnimationSet Wave { Animation { {Hand} AnimationKey { 2; 1; 0;3;0,1,0;;; } } }"
    with pytest.warns(AssetWarning) as caught:
        model = load(tmp_path / "a.x", HEADER + ARM.replace('"Elbow"', '"Knee"') + clip)
    assert len(caught) == 2 and "'Knee'" in model.warnings[0] and "'Hand'" in model.warnings[1]
    assert np.allclose(model.bounds, [(0, 0, 0), (1, 2, 0)])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("Mesh {}", "not a Direct3D"),
        (FORMS["text"][:-60], "truncated"),
        (FORMS["binary"][:-60], "truncated"),
        (FORMS["zipped binary"][:-9], "truncated"),
        (HEADER + BODY.replace("3;1,4,2", "3;1,5,2"), "vertex index 5 is out of range"),
        (HEADER + BODY.replace("5; 0.0;0.0;0.0", "4000000000; 0.0;0.0;0.0"), "fewer numbers"),
        (HEADER + BODY.replace("2; 4;0,1,2,3", "2; 4000000;0,1,2,3"), "fewer numbers"),
        (HEADER + "Frame {" * 5000, "nested"),
        (b"xof 0303tzip0032\0\0\0\0" + struct.pack("<2H2s", 32768, 2, b"CK") * 5000, "multiplies out"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_bad_files_name_the_fault(tmp_path, data, message):
    with pytest.raises(AssetError, match=f"a.x: .*{message}"):
        load(tmp_path / "a.x", data)
