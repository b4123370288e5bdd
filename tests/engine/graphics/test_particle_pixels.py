import numpy as np
import pytest
from numpy.testing import assert_allclose

from klieg.engine import Camera, Fog, Material, Mesh, Particles
from support.flat_views import after, look_flat
from support.optics import decode, to_bytes

ONE = {"count": 1, "speed": 0, "life": 1}


@pytest.mark.parametrize("baseline", ["0", "1"])
def test_colour_and_size_follow_their_curves_and_the_dead_leave_no_trace(
    make_klieg_app, monkeypatch, baseline
):
    if baseline == "1":
        monkeypatch.setenv("KLIEG_GL_BASELINE", "1")
    app = make_klieg_app(size=(96, 64))
    x, y = look_flat(app)
    colors = [(1, 0, 0, 1), (0, 1, 0, 1), (0, 0, 1, 0.5)]
    system = app.scene.add(Particles((1, 1, 0), size=(2, 6), colors=colors, **ONE))
    system.life = 0.3
    app.step(1, 0)
    system.clear()
    system.burst(5, (-4, 0, 0))
    app.step(1, 0)
    system.life = 1
    system.burst(1)
    glow = np.clip(1 - ((x - 1) ** 2 + (y - 1) ** 2) / 2.5**2, 0, 1) ** 2
    assert_allclose(after(app, 3, 0.25), glow[..., None] * (0, 0.5, 0.5) * 0.75 * 255, atol=1.5)


def test_blending_tints_and_the_order_of_systems(app):
    look_flat(app)
    square = {"sprite": "square", "size": 2, **ONE}
    app.scene.add(Particles((0, 0, 1), colors=(1, 0, 0, 0.5), blend="alpha", **square))
    app.scene.add(Particles((0, 0, -1), colors=(0, 0, 1, 0.5), blend="alpha", **square))
    added = app.scene.add(Particles((3, 0, 0), colors=(1, 1, 1, 0.25), palette=["lime"], **square))
    added.burst(2, color="red")
    picture = after(app)
    assert_allclose(picture[48, 48], (128, 0, 64), atol=1.5)
    assert_allclose(picture[48, 84], (128, 64, 0), atol=1.5)


def test_stretch_lays_a_streak_along_the_velocity(app):
    x, y = look_flat(app)
    options = {"direction": (3, 4, 12), "speed": 13, "spread": 0, "colors": "white"}
    app.scene.add(Particles(count=1, size=1, stretch=0.8, sprite="square", **options))
    along, across = abs(0.6 * x + 0.8 * y), abs(0.8 * x - 0.6 * y)
    lit = after(app, 1, 0)[..., 0] > 0
    assert (lit != ((along < 2.5) & (across < 0.5))).sum() <= 4


@pytest.mark.parametrize(("samples", "depth_range"), [(1, (0, 1)), (4, (0.25, 0.5))])
def test_soft_edges_fade_by_the_distance_to_what_is_behind(app, samples, depth_range):
    app.samples, app.camera, app.viewport.depth_range = samples, Camera((0, 0, 10), near=1), depth_range
    black = Material(color="black", shading="unlit")
    for left, z in ((-2, -0.5), (0, -1.5), (2, 1)):
        app.scene.spawn(Mesh.box(), black, position=(left, 0, z - 0.5))
    app.scene.add(Particles(size=9, softness=2, sprite="square", colors="white", **ONE))
    assert_allclose(after(app)[48, [32, 48, 66, 80], 0], (64, 191, 0, 255), atol=2)


def test_flip_book_fog_intensity_and_layers(app):
    look_flat(app)
    cells = (
        np.array([[(255, 0, 0), (0, 128, 0)], [(0, 0, 128), (9, 9, 9)]], np.uint8).repeat(4, 0).repeat(4, 1)
    )
    system = app.scene.add(Particles(texture=cells, atlas=(2, 2), size=4, colors="white", layer=3, **ONE))
    assert_allclose(after(app, 1, 0.3)[25:71, 25:71], np.broadcast_to((0, 128, 0), (46, 46, 3)), atol=1)
    system.intensity = 2
    assert_allclose(after(app, 1, 0.3)[48, 48], (0, 0, to_bytes(2 * decode(128 / 255))), atol=5)
    system.intensity, app.scene.fog = 1, Fog("white", end=40)
    assert_allclose(after(app, 1, 0)[48, 48], (0, 0, 96), atol=1.5)
    app.viewport.layers = [0]
    assert not after(app, 1, 0).any()


def test_a_particle_thinner_than_a_pixel_is_widened_and_dimmed_to_match(app):
    look_flat(app)
    app.scene.add(Particles((1 / 24, 1 / 24, 0), size=0.5 / 12, sprite="square", colors="white", **ONE))
    assert after(app)[..., 0].sum() == pytest.approx(255 * (0.5 / 1.5) ** 2, abs=1)
