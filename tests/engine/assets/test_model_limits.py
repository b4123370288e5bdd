"""A small file cannot multiply out to a large model."""

import io
import json
import tracemalloc
import zipfile

import numpy as np
import pytest
from PIL import Image

from klieg.engine import AssetError
from support.fbx_files import Fbx, floats, integers
from support.gltf_files import Gltf
from support.posed_models import load


def gltf(**parts):
    return json.dumps({"asset": {"version": "2.0"}, **parts})


def zeros(count, kind="VEC3"):
    return {"componentType": 5126, "count": count, "type": kind}


def mesh(parts=1, **fields):
    return [{"primitives": [{"attributes": {"POSITION": 0}, **fields}] * parts}]


def zipped(name, text):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, text)
    return stream.getvalue()


def collada(faces):
    return zipped(
        "a.dae",
        '<COLLADA><geometry id="g"><mesh><source id="s"><float_array>0 0 0 1 0 0 0 1 0</float_array></source>'
        f'<vertices id="v"><input semantic="POSITION" source="#s"/></vertices>{faces}</mesh></geometry>'
        '<visual_scene><node><instance_geometry url="#g"/></node></visual_scene></COLLADA>',
    )


VERTEX = '<input semantic="VERTEX" source="#v"/>'
INSTANCED = {"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"SCALE": 1}}}}
CLIP = {
    "samplers": [{"input": 1, "output": 0}],
    "channels": [{"sampler": 0, "target": {"node": 0, "path": "scale"}}],
}
DOUBLING = "".join(
    f'<node id="n{n}">' + f'<instance_node url="#n{n + 1}"/>' * 2 + "</node>" for n in range(19)
)
NESTED_3MF = "".join(
    f'<object id="{n + 1}"><components>' + f'<component objectid="{n}"/>' * 2 + "</components></object>"
    for n in range(19)
)


def fbx_faces():
    file = Fbx()
    corners = "PolygonVertexIndex", [np.tile(integers([0, 1, -3]), 500_000)]
    file.add(
        "Geometry", "", "Mesh", ("Vertices", [floats(np.eye(3))]), corners, to=file.node("a", kind="Mesh")
    )
    return file.binary()


def fbx_takes():
    file = Fbx()
    file.take("first", 0, 1, (file.node("a"), "Lcl Translation", "X", np.arange(5000), np.arange(5000) % 2))
    layer = next(values[0] for kind, values, *_ in file.objects if kind == "AnimationLayer")
    for number in range(1000):
        file.connect(layer, file.add("AnimationStack", f"take {number}", ""))
    return file.binary()


FILES = {
    "faces.fbx": fbx_faces,
    "takes that share a layer.fbx": fbx_takes,
    "instances.gltf": lambda: gltf(accessors=[zeros(3), zeros(3000)], meshes=mesh(100), nodes=[INSTANCED]),
    "nodes and parts.gltf": lambda: gltf(accessors=[zeros(3)], meshes=mesh(400), nodes=[{"mesh": 0}] * 400),
    "shared vertices.gltf": lambda: gltf(accessors=[zeros(300_000)], meshes=mesh(200), nodes=[{"mesh": 0}]),
    "targets.gltf": lambda: gltf(
        accessors=[zeros(300_000)], meshes=mesh(targets=[{}] * 500), nodes=[{"mesh": 0}]
    ),
    "copies.gltf": lambda: gltf(accessors=[zeros(300_000), zeros(9000)], meshes=mesh(), nodes=[INSTANCED]),
    "keys.gltf": lambda: gltf(
        accessors=[zeros(10**5), zeros(10**5, "SCALAR")], nodes=[{}], animations=[CLIP] * 300
    ),
    "depth.gltf": lambda: gltf(
        accessors=[zeros(3)],
        meshes=mesh(),
        nodes=[{"children": [n + 1]} for n in range(2000)] + [{"mesh": 0}],
    ),
    "doubling.dae": lambda: (
        f'<COLLADA>{DOUBLING}<node id="n19"/><visual_scene><instance_node url="#n0"/>'
        "</visual_scene></COLLADA>"
    ),
    "doubling.3mf": lambda: zipped(
        "3D/a.model",
        (
            f'<model><resources><object id="0"/>{NESTED_3MF}</resources><build>'
            '<item objectid="19"/></build></model>'
        ),
    ),
    "blank.zae": lambda: zipped("a.dae", b" " * 40_000_000),
    "elements.3mf": lambda: zipped("3D/a.model", "<model>" + "<a/>" * 600_000 + "</model>"),
    "strip.zae": lambda: collada(f"<tristrips>{VERTEX}<p>{'0 1 2 ' * 300_000}</p></tristrips>"),
    "surfaces.zae": lambda: collada(f"<triangles>{VERTEX}<p>0 1 2</p></triangles>" * 7000),
    "grid.binvox": lambda: b"#binvox 1\ndim 2000 2000 2000\ntranslate 0 0 0\nscale 1\ndata\n\1\1",
}


@pytest.mark.parametrize("name", FILES)
def test_it_is_refused_before_memory_is_taken(tmp_path, name):
    data = FILES[name]()
    tracemalloc.start()
    try:
        with pytest.raises(AssetError, match="the limit"):
            load(tmp_path / name, data)
        assert tracemalloc.get_traced_memory()[1] < 150 * 2**20
    finally:
        tracemalloc.stop()


def test_an_image_is_counted_by_its_header(tmp_path):
    stream, file = io.BytesIO(), Gltf()
    Image.new("1", (16_000, 16_000)).save(stream, "PNG", compress_level=1)
    texture = file.add("textures", source=file.add("images", bufferView=file.view(stream.getvalue()[:5000])))
    file.square({"emissiveTexture": {"index": texture}})
    with pytest.raises(AssetError, match="images multiply out to 1,024,000,000 bytes"):
        load(tmp_path / "a.glb", file.write(tmp_path / "a.glb").read_bytes())


def test_a_file_that_stores_its_instances_may_have_more(tmp_path):
    file = Gltf()
    places = file.accessor(np.arange(180_000).reshape(-1, 3))
    file.add(
        "nodes",
        mesh=file.mesh(),
        extensions={"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": places}}},
    )
    assert len(load(tmp_path / "a.glb", file.write(tmp_path / "a.glb").read_bytes())._nodes) == 60_001


@pytest.mark.parametrize("piece", [7, 100, 2**18])
def test_a_3mf_is_read_in_pieces(tmp_path, monkeypatch, piece):
    monkeypatch.setattr("klieg.engine.assets.formats.archives._PIECE", piece)
    corners = np.random.default_rng(0).integers(0, 99, (60, 3, 3))
    vertices = "\n".join('<vertex x="{}" y="{}" z="{}"/>'.format(*each) for each in corners.reshape(-1, 3))
    triangles = "\n".join(f'<triangle v1="{n}" v2="{n + 1}" v3="{n + 2}"/>' for n in range(0, 180, 3))
    body = f"<mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh>"
    data = zipped(
        "3D/a.model",
        f'<model><resources><object id="1">{body}</object><object id="2">{body}</object>'
        '<slice><vertices><vertex x="1" y="2"/></vertices></slice></resources>'
        '<build><item objectid="1"/><item objectid="2"/></build></model>',
    )
    meshes = load(tmp_path / "a.3mf", data).meshes
    assert meshes
    for mesh in meshes:
        assert np.array_equal(mesh.positions[mesh.indices.reshape(-1, 3)], corners)
