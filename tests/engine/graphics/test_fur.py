"""Row G6 of docs/direct3d.md: fur from shells and fins."""

import numpy as np
import pytest

from klieg.engine import DirectionalLight, Fog, FurMaterial, KliegError, Material, Mesh, OrthographicCamera
from support.optics import center_pixel, shot, to_bytes
from support.posing import sliding_box

Y, X = (np.indices((96, 96)) - 47.5) / 32  # In metres, under a camera three metres high.


def plain(**settings):
    """White, straight and evenly lit, so that a pixel's brightness is its coverage."""
    return FurMaterial(**{"shading": "unlit", "bend": (0, 0, 0), "root_shade": 1, "unevenness": 0} | settings)


@pytest.fixture(autouse=True)
def flat_camera(app):
    app.camera = OrthographicCamera(height=3)


@pytest.mark.parametrize("settings", [{"fins": False}, {"shells": 0}], ids=["shells", "fins"])
@pytest.mark.parametrize("scale", [1, (-0.25, 0.25, 0.25)], ids=["plain", "small and mirrored"])
def test_hair_reaches_its_length_in_metres(app, settings, scale):
    app.scene.spawn(Mesh.sphere(0.8 if scale == 1 else 3.2), plain(length=0.5, **settings), scale=scale)
    picture, radius = shot(app)[..., 0], np.hypot(X, Y)
    rings = [picture[np.abs(radius - middle) < 0.04].mean() for middle in (0.7, 0.9, 1.05, 1.2)]
    assert rings[0] == 255
    assert rings == sorted(rings, reverse=True)
    assert rings[-1] > 20
    assert not picture[radius > 1.31].any()


@pytest.mark.parametrize("density", [4, 1000], ids=["hairs", "their average"])
def test_a_shell_covers_the_area_of_the_hairs_cross_sections(make_klieg_app, density):
    app = make_klieg_app(size=(256, 256))
    app.camera = OrthographicCamera(height=3)
    # Dark skin, and one shell, at half the length.
    fur = plain(shells=1, fins=False, density=density, thickness=0.8, root_shade=0)
    app.scene.spawn(Mesh.quad(4), fur)
    covered = shot(app)[..., 0].mean() / to_bytes(0.75)
    one_grid = np.pi * 0.4**2 * 0.5
    assert covered == pytest.approx(1 - (1 - one_grid) ** 2, abs=0.025)


def test_edge_on_only_fins_show(app):
    fur = plain(length=1, density=1000, thickness=0.8)
    app.scene.spawn(Mesh.plane((2, 0.5)), fur)
    column = shot(app)[:, 48, 0]
    # Three edges cross this column: the near one, the diagonal and the far one. Each has two grids of hairs.
    expected = 255 * (1 - (1 - np.pi * 0.4**2 * (1 + Y[:, 0])) ** 6) * ((Y[:, 0] < 0) & (Y[:, 0] > -1))
    assert np.abs(column - expected).max() <= 4
    fur.fins = False
    assert not shot(app).any()


def test_bend_and_wind_lean_the_hair(app):
    fur = plain(length=1, density=1000, bend=(1, 0, 0))
    app.scene.spawn(Mesh.plane(0.1), fur)
    hair = shot(app)[..., 0] > 0
    assert (X[hair].max(), Y[hair].min()) == pytest.approx((0.05 + 0.5**0.5, -(0.5**0.5)), abs=0.06)
    fur.bend, fur.wind = (0, 0, 0), (-1, 0, 0)
    reaches = []
    for _ in range(4):
        app.step(dt=0.5)
        reaches.append(X[app.screenshot()[..., 0] > 0].min())
    assert min(reaches) < -0.6 < max(reaches) < 0


def test_the_coat_of_a_box_does_not_tear_at_its_edges(app):
    app.scene.spawn(Mesh.box(), plain(length=0.6, density=1000, fins=False), rotation=(0, 45, 0))
    assert shot(app)[48 - 20, 48, 0] > 100


def test_it_takes_light_shadow_fog_and_each_instances_colour(app):
    scene = app.scene
    scene.add(DirectionalLight((0, -0.6, -0.8), shadows=True, shadow_resolution=256))
    scene.fog = Fog("blue", start=0, end=1e6)
    fur = plain(shading="gouraud", length=0.01, density=1000, shells=4)
    scene.spawn_many(
        Mesh.quad((1.5, 3)), fur, positions=[(-0.75, 0, 0), (0.75, 0, 0)], colors=["red", "#00ff00"]
    )
    scene.spawn(Mesh.box((3, 1, 0.1)), position=(0, 2.25, 2))
    picture, lit = shot(app), to_bytes(0.8)
    assert picture[72, (24, 72)] == pytest.approx(np.array([(lit, 0, 0), (0, lit, 0)]), abs=2)
    assert picture[24, (24, 72)].max() <= 1
    assert app.stats.draw_calls <= 2 * (2 + 4)
    scene.fog.end = 1
    assert center_pixel(app) == (0, 0, 255)


def test_fins_widen_the_shadow(app):
    app.scene.add(DirectionalLight((0, 0, -1), shadows=True, shadow_resolution=256, cascades=1))
    app.scene.spawn(Mesh.quad(3), Material(specular=0))
    fur = plain(length=0.5, density=1000, fins=False)
    app.scene.spawn(Mesh.sphere(0.6), fur, position=(0, 0, 7))

    def shadow_radius():
        return np.sqrt((shot(app)[..., 0] < 128).sum() / np.pi) / 32

    assert shadow_radius() == pytest.approx(0.6, abs=0.04)
    fur.fins = True
    assert 0.85 < shadow_radius() < 1.1


def test_hair_shows_while_its_skin_is_out_of_view(app):
    fur = plain(length=0.05)
    app.scene.spawn(Mesh.sphere(0.5), fur, position=(2.1, 0, 0))
    assert not shot(app).any()
    assert app.stats.visible == 0
    fur.length = 0.5
    assert shot(app)[48, 95, 0] > 100


def test_it_follows_a_pose_and_can_be_picked(app):
    slide = sliding_box(app.scene, plain(length=0.4, density=1000), position=(-2, 0, 0))
    assert center_pixel(app) == (0, 0, 0)
    slide(2)
    assert shot(app)[48 - 18, 48, 0] > 100
    assert app.pick(48, 48) is not None


def test_bad_settings_are_refused():
    for name, value in (("length", -1), ("density", 0), ("shells", 2.5), ("bend", 3), ("tip_color", "x")):
        with pytest.raises(KliegError, match=name):
            FurMaterial(**{name: value})
