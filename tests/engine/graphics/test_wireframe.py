"""Row G6 of docs/direct3d.md: per-primitive set-up with barycentric coordinates."""

import numpy as np
import pytest

from klieg.engine import (
    Camera,
    DirectionalLight,
    Fog,
    KliegError,
    KliegWarning,
    Material,
    Mesh,
    OrthographicCamera,
    WireframeMaterial,
)
from support.optics import center_pixel, inside, shot
from support.posing import sliding_box


def inked(width, **settings):
    return WireframeMaterial("black", shading="unlit", line_color="white", line_width=width, **settings)


def test_coverage_is_the_distance_to_the_nearest_edge(app):
    """A floor that runs from behind the camera into the distance."""
    floor = Mesh.plane(12, 3)
    app.scene.spawn(floor, inked(3), position=(0.4, -1, -3))
    app.camera = Camera((0, 0, 0), fov=90, near=0.01)
    pixels = np.dstack((*np.meshgrid(*[np.arange(96) - 47.5] * 2), np.full((96, 96), 48))) * (1, -1, -1)
    corners = np.add(floor.positions, (0.4, -1, -3))[floor.indices]
    # An edge and the eye span a plane, which cuts the screen in the edge's line.
    planes = np.cross(corners, np.roll(corners, -1, axis=1))
    distances = -np.einsum("yxk,tek->yxte", pixels, planes) / np.hypot(planes[..., 0], planes[..., 1])
    nearest = distances.min(axis=3).max(axis=2)
    area = inside(nearest >= 0, 3)
    expected = 255 * np.clip(2 - nearest, 0, 1)
    assert area.sum() > 2000
    assert 0.1 < (expected[area] > 0).mean() < 0.6
    assert np.abs(shot(app)[..., 0] - expected)[area].max() <= 4


@pytest.mark.parametrize("width", [1, 2.5, 6])
def test_lines_keep_their_width_at_any_distance(app, width):
    quad = app.scene.spawn(Mesh.quad(1, 2), inked(width, crease_angle=0))
    for distance in (2, 300):
        quad.z, quad.scale = 5 - distance, (-0.77 * distance, 0.77 * distance, 1)
        # A column crosses the outline twice, the middle line, and two diagonals at 45 degrees.
        assert shot(app)[:, 32, 0].sum() / 255 == pytest.approx(width * (3 + 2 * 2**0.5), rel=0.08)


def test_without_fill_the_far_edges_show_and_creases_drop_diagonals(app):
    app.camera = OrthographicCamera(height=3)
    app.scene.background = "#000080"
    material = WireframeMaterial("red", fill=False, double_sided=True, line_width=2)
    app.scene.spawn(Mesh.box(2), material, color="#00ff00")
    assert center_pixel(app) == (0, 255, 0)
    material.crease_angle = 1
    picture = shot(app)
    assert (picture[20:76, 20:76] == (0, 0, 128)).all()
    assert (picture[48, (16, 17, 78, 79)] == (0, 255, 0)).all()
    material.fill = True
    assert center_pixel(app) == (0, 0, 0)


@pytest.mark.parametrize("shading", ["gouraud", "pbr"])
def test_between_the_lines_it_is_the_standard_material(app, shading):
    scene = app.scene
    scene.fog = Fog("blue", end=30)
    scene.add(DirectionalLight((-1, -1, -2), shadows=True, shadow_resolution=128))
    settings = {"shading": shading, "texture": np.random.default_rng(0).random((4, 4, 3))}
    places, scales = [(0.8, 0.8, 1.5), (0, 0, -1)], [(1, 1, 1), (-3, 3, 3)]
    group = scene.spawn_many(Mesh.sphere(0.5, 12), Material(**settings), positions=places, scales=scales)
    expected, wire = shot(app), WireframeMaterial(line_width=0, **settings)
    for entity in group:
        entity.material = wire
    assert np.abs(shot(app) - expected).max() <= 1
    assert app.pick(40, 56).entity == group[1]


def test_lines_fade_in_fog_and_lie_over_a_see_through_fill(app):
    app.scene.background = "blue"
    material = WireframeMaterial((1, 0, 0, 0.4), shading="unlit", line_color="#00ff00", line_width=4)
    app.scene.spawn(Mesh.quad(4), material)
    assert center_pixel(app) == (0, 255, 0)
    assert shot(app)[30, 60].tolist() == pytest.approx((102, 0, 153), abs=1)
    app.scene.fog = Fog("black", end=10)
    assert center_pixel(app) == pytest.approx((0, 188, 0), abs=1)


def test_lines_follow_a_pose(app):
    slide = sliding_box(app.scene, inked(200), position=(-2, 0, 0))
    assert center_pixel(app) == (0, 0, 0)
    slide(2)
    assert center_pixel(app) == (255, 255, 255)


def test_copies_are_separate_and_bad_settings_are_refused():
    material = WireframeMaterial("red", line_width=3, shininess=7)
    twin = material.copy(fill=False, shininess=9)
    twin.line_width = 5
    assert (material.line_width, material.fill, material.shininess) == (3, True, 7)
    assert (twin.color, twin.fill, twin.shininess) == ((1, 0, 0, 1), False, 9)
    with pytest.raises(KliegError, match="Did you mean 'line_width'"):
        WireframeMaterial(linewidth=2)
    with pytest.warns(KliegWarning, match="Did you mean 'line_color'"):
        material.line_colour = "red"
    with pytest.raises(KliegError, match="line_width"):
        material.line_width = -1
