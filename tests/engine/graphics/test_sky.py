import numpy as np
import pytest
from numpy.testing import assert_allclose

from klieg.engine import Camera, DirectionalLight, Environment, KliegError, Material, Mesh, Sky, SkyBox
from support.flat_views import after
from support.optics import decode, to_bytes


def rays(pitch=0.0, yaw=0.0):
    """Of a 96 x 96 picture with a field of view of 90 degrees."""
    across = (np.arange(96) + 0.5) / 48 - 1
    (x, y), pitch, yaw = np.meshgrid(across, -across), np.radians(pitch), np.radians(yaw)
    y, z = y * np.cos(pitch) + np.sin(pitch), y * np.sin(pitch) - np.cos(pitch)
    found = np.dstack((x * np.cos(yaw) + z * np.sin(yaw), y, z * np.cos(yaw) - x * np.sin(yaw)))
    return found / np.linalg.norm(found, axis=2, keepdims=True)


def test_the_gradient_follows_the_line_of_sight_and_stays_behind_everything(app):
    top, horizon, ground = (0.1, 0.2, 0.8), (0.9, 0.8, 0.6), (0.2, 0.3, 0.1)
    app.scene.add(Sky(top, horizon, ground))
    app.camera = Camera((500, 90, 0), pitch=20, fov=90)
    height = rays(pitch=20)[..., 1:2]
    above = decode(top) + (decode(horizon) - decode(top)) * (1 - height.clip(0)) ** 3
    below = (-height / 0.12).clip(0, 1)
    assert_allclose(
        after(app), to_bytes(above + (decode(ground) - above) * below**2 * (3 - 2 * below)), atol=1
    )
    assert np.isinf(app.read_depth()).all()
    app.camera = Camera((0, 0, 0), far=1000)
    app.scene.spawn(
        Mesh.box(), Material(color="red", shading="unlit"), position=(0, 0, -990), scale=(99, 99, 1)
    )
    assert after(app)[48, 48].tolist() == [255, 0, 0]


def test_the_sun_shows_where_the_light_comes_from(app):
    sky = app.scene.add(Sky("black", "black", sun_size=12))
    sun = app.scene.add(DirectionalLight())
    app.camera = Camera(fov=90)
    for toward in ((0.3, 0.5, -1), (-0.4, 0.3, -1)):
        sun.direction = np.negative(toward)
        angles = np.degrees(np.arccos(rays() @ toward / np.linalg.norm(toward)))
        white = after(app)[..., 0] == 255
        assert white[angles < 5.8].all() and not white[angles > 6.6].any()
    sky.sun = False
    assert not after(app).any()
    sky.stars = 1
    picture = after(app)
    assert picture[:48].any() and not picture[48:].any()


def test_six_images_are_each_seen_upright_and_unmirrored(app):
    faces = np.random.default_rng(1).integers(0, 256, (6, 2, 2, 3), np.uint8)
    app.scene.add(SkyBox(list(faces.repeat(16, 1).repeat(16, 2))))
    turns = ({"yaw": -90}, {"yaw": 90}, {"pitch": 90}, {"pitch": -90}, {}, {"yaw": 180})
    for face, turn in zip(faces, turns, strict=True):
        app.camera = Camera(fov=90, **turn)
        assert_allclose(after(app)[24::48, 24::48], face, atol=1)


def test_an_environment_shows_with_its_rotation_and_intensity_and_no_seam(app):
    polar, around = np.meshgrid(
        (np.arange(64) + 0.5) * np.pi / 64, (np.arange(128) + 0.5) * np.pi / 64, indexing="ij"
    )
    toward = np.dstack((-np.sin(polar) * np.sin(around), np.cos(polar), np.sin(polar) * np.cos(around)))
    app.scene.add(SkyBox(Environment(1.2 + toward, intensity=0.4, rotation=30), rotation=10))
    app.camera = Camera(yaw=200, fov=90)
    assert_allclose(after(app), to_bytes(0.4 * (1.2 + rays(yaw=160))), atol=1.5)


def test_layers_and_clear_settings_decide_where_it_shows(app):
    app.scene.add(Sky("red", "red", layer=2))
    app.viewport.layers = [0]
    app.add_viewport(Camera(), (0, 0, 0.5, 0.5), depth_range=(0, 0.5))
    app.add_viewport(Camera(), (0.5, 0, 0.5, 0.5), clear="depth")
    assert after(app)[24::48, 24::48, 0].tolist() == [[255, 0], [0, 0]]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Sky(top="blu"), "Did you mean 'blue'"),
        (lambda: Sky(sun=(0, 1, 0)), "DirectionalLight"),
        (lambda: SkyBox([np.zeros((2, 2, 3))] * 5), "six images"),
        (lambda: SkyBox([np.zeros((2, 3, 3))] * 6), "square"),
        (lambda: SkyBox("no_such_sky.dds"), "no_such_sky"),
    ],
)
def test_bad_settings_are_refused(make, message):
    with pytest.raises(KliegError, match=message):
        make()
