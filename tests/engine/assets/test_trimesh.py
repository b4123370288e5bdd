"""Formats read through trimesh, and meshes and models as trimesh objects."""

import numpy as np
import pytest
import trimesh

from klieg.engine import AssetError, Material, Mesh, Model, ModelNode, load_model
from support.gltf_files import random_character
from support.posed_models import load


@pytest.mark.parametrize(
    ("mesh", "volume"),
    [(Mesh.box((1, 2, 3)), 6), (Mesh.sphere(1, 64), 4 / 3 * np.pi), (Mesh.cylinder(1, 2, 64), 2 * np.pi)],
    ids=["box", "sphere", "cylinder"],
)
def test_a_shape_is_a_solid(mesh, volume):
    solid = mesh.to_trimesh()
    assert solid.is_volume and solid.volume == pytest.approx(volume, rel=0.01)


def test_unwelded_vertices_come_back_as_they_were():
    box = Mesh.box()
    back = Mesh.from_trimesh(box.to_trimesh(weld=False))
    assert all(
        np.allclose(getattr(back, name), getattr(box, name))
        for name in ("positions", "normals", "uvs", "indices")
    )


def test_colours_points_and_lines():
    assert Mesh.box().transformed(color=(1, 0.2, 0)).to_trimesh().visual.vertex_colors[0].tolist() == [
        255,
        51,
        0,
        255,
    ]
    points = [(0, 0, 0), (3, 4, 0)]
    assert isinstance(Mesh(points, topology="points").to_trimesh(), trimesh.PointCloud)
    assert Mesh(points, topology="lines").to_trimesh().length == 5


def test_a_model_is_a_scene_of_shared_geometry():
    red = Material("red")
    nodes = [
        ModelNode("world", Mesh.box(), red, scale=2),
        ModelNode("b", Mesh.box(), red, parent="world", position=(2, 0, 0)),
    ]
    scene = Model(nodes).to_trimesh()
    assert (len(scene.geometry), scene.bounds.tolist()) == (1, [[-1, -1, -1], [5, 1, 1]])
    whole = scene.to_mesh()
    assert whole.volume == pytest.approx(16) and whole.visual.vertex_colors[0].tolist() == [255, 0, 0, 255]


def test_a_skinned_model_is_in_its_rest_pose(tmp_path):
    file = random_character(4)
    vertices = load_model(file.write(tmp_path / "a.glb")).to_trimesh(weld=False).to_mesh().vertices
    assert np.allclose(vertices, file.posed(0, file.pose(None, 0))[0], atol=1e-4)


def test_a_point_cloud(tmp_path):
    (mesh,) = load(
        tmp_path / "a.XYZ", "# a scan\r\n0 0 0 255 0 0\r\n1 2 3 0 51 0\r\n".encode("utf-16")
    ).meshes
    assert (mesh.topology, mesh.positions[1].tolist()) == ("points", [1, 2, 3])
    assert np.allclose(mesh.colors[1], (0, 0.2, 0, 1), atol=1e-5)


def test_a_drawing(tmp_path):
    outline = trimesh.load_path(np.array([(0, 0), (3, 0), (3, 4), (0, 0)], float))
    (mesh,) = load(tmp_path / "a.dxf", outline.export(file_type="dxf")).meshes
    assert (mesh.topology, mesh.to_trimesh().length) == ("lines", 12)


def test_voxels_are_the_skin_of_their_solid(tmp_path):
    header = b"#binvox 1\ndim 2 2 2\ntranslate 0 0 0\nscale 1\ndata\n"
    solid = load(tmp_path / "a.binvox", header + bytes([1, 7, 0, 1])).meshes[0].to_trimesh()
    assert solid.is_volume and (solid.volume, solid.area) == pytest.approx((7, 24))


@pytest.mark.parametrize(
    ("name", "message"), [("a.xaml", "trimesh could not read it"), ("a.ctm", "pip install openctm")]
)
def test_what_trimesh_cannot_read_is_one_kind_of_error(tmp_path, name, message):
    with pytest.raises(AssetError, match=message):
        load(tmp_path / name, "not a model")
