import numpy as np
import pytest
import trimesh

from klieg.engine import Camera, DirectionalLight, Material, Mesh, OrthographicCamera, SettingError
from support.optics import center_pixel, shot

SOLIDS = [
    (lambda: Mesh.box((1, 2, 3)), 6),
    (lambda: Mesh.sphere(2, 96), 4 / 3 * np.pi * 8),
    (lambda: Mesh.cylinder(1, 3, 96), 3 * np.pi),
    (lambda: Mesh.cone(1, 3, 96), np.pi),
    (lambda: Mesh.capsule(1, 5, 96), 3 * np.pi + 4 / 3 * np.pi),
    (lambda: Mesh.torus(2, 0.5, 96), 2 * np.pi**2 * 2 * 0.25),
]


@pytest.mark.parametrize(("make", "volume"), SOLIDS)
def test_solids_are_closed_centred_and_face_outward(make, volume):
    mesh = make()
    welded = trimesh.Trimesh(mesh.positions, mesh.indices)
    assert welded.is_watertight and welded.volume == pytest.approx(volume, rel=0.01)
    assert sum(mesh.bounds) == pytest.approx(0, abs=1e-3)
    faces = trimesh.Trimesh(mesh.positions, mesh.indices, process=False).face_normals
    assert np.einsum("tcx,tx->tc", mesh.normals[mesh.indices], faces).min() > 0.99
    assert mesh.uvs.min() >= 0 and mesh.uvs.max() <= 1


def test_planes_and_height_fields():
    plane = Mesh.plane(20, segments=4)
    assert np.array(plane.bounds).tolist() == [[-10, 0, -10], [10, 0, 10]] and len(plane.indices) == 32
    assert (plane.normals == (0, 1, 0)).all()
    slope = Mesh.height_field(np.tile(np.arange(5.0), (3, 1)), (4, 2))
    assert slope.positions[:, 1] == pytest.approx(slope.positions[:, 0] + 2)
    assert slope.normals == pytest.approx(np.tile((-(0.5**0.5), 0.5**0.5, 0), (15, 1)))


def test_equal_shapes_are_one_mesh_which_cannot_be_edited():
    assert Mesh.box() is Mesh.box(1) is Mesh.box((1, 1, 1))
    with pytest.raises(SettingError, match="copy"):
        Mesh.box().update(Mesh.box().positions * 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([(0, 0, 0)] * 3, [0, 1, 3]), "index 3 is out of range"),
        (([(0, 0, 0)] * 4,), "whole triangles"),
        (([(0, 0)] * 3,), "shape"),
        (([(0, 0, np.inf)] * 3,), "not finite"),
    ],
)
def test_bad_arrays_are_refused(arguments, message):
    with pytest.raises(SettingError, match=message):
        Mesh(*arguments)


def test_an_update_shows_with_new_bounds_and_any_number_of_vertices(app):
    app.camera = OrthographicCamera(height=4)
    quad = Mesh.quad()
    mesh = Mesh(quad.positions + np.array((50, 0, 0)), quad.indices)
    app.scene.spawn(mesh, Material(shading="unlit"))
    app.scene.spawn(Mesh.quad(0.5), Material("blue", shading="unlit"), position=(1.5, 1.5, 0))
    for positions, indices, area in (
        (None, None, 0),
        (quad.positions, None, 1),
        (Mesh.quad(2, 9).positions, Mesh.quad(2, 9).indices, 4),
        (np.zeros((0, 3)), [], 0),
        (quad.positions, quad.indices, 1),
    ):
        mesh.update(positions, indices)
        picture = shot(app)
        assert ((picture[..., 0] > 0).sum(), (picture[..., 2] > 0).sum()) == (area * 576, area * 576 + 144)


def test_a_trimesh_spawns_with_its_colours(app):
    source = trimesh.creation.icosphere(2)
    source.visual.vertex_colors = (200, 100, 0, 255)
    app.scene.spawn(source, Material(shading="unlit"))
    assert center_pixel(app) == (200, 100, 0)


def test_levels_of_detail_save_triangles_and_keep_the_picture(app):
    app.size, app.camera = (192, 96), Camera((0, 0, 4))
    app.scene.add(DirectionalLight())
    full = Mesh.torus(1, 0.4, 96)
    entity = app.scene.spawn(full, rotation=(50, 0, 0))
    simplified, drawn = full.with_lod(), []
    for entity.z in (2.2, -3, -20):
        entity.mesh = full
        expected = shot(app)
        entity.mesh = simplified
        assert np.abs(shot(app) - expected).mean() < 0.6
        drawn.append(app.stats.primitives)
    assert drawn[0] == len(full.indices) and drawn[1] < drawn[0] / 8 and drawn[2] < drawn[1] / 2


def test_small_entities_can_be_left_out(app):
    for distance in (5, 50, 500):
        app.scene.spawn(Mesh.sphere(1), position=(0, 0, 5 - distance))
    seen = []
    for app.viewport.min_pixels in (0, 1, 10):
        app.step()
        seen.append(app.stats.visible)
    assert seen == [3, 2, 1]
