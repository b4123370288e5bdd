import numpy as np
import pytest
from numpy.testing import assert_allclose

from klieg.engine import Camera, Decal, DirectionalLight, Material, Mesh, SettingError, Texture
from support.flat_views import after, look_flat
from support.optics import camera_rays

QUARTERS = np.array([[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (255, 255, 0)]], np.uint8)
GREY = Material("#404040", shading="unlit")


def quarters():
    return Texture(QUARTERS.repeat(4, 0).repeat(4, 1), filter="point", mips=False)


def white():
    return Texture(np.full((2, 2, 3), 255, np.uint8))


@pytest.mark.parametrize(("eye", "samples"), [((1, 4, 3), 1), ((1, 4, 3), 4), ((0.1, 0.4, 0.8), 1)])
def test_it_lands_where_rays_meet_the_ground_even_from_inside_its_box(app, eye, samples):
    app.camera, app.samples = Camera(eye, look_at=(0, 0, 0)), samples
    app.scene.spawn(Mesh.plane(100), GREY)
    app.scene.add(Decal(quarters(), size=(3, 2), depth=2, lit=False, position=(0, 0.2, 0)))
    picture, rays = after(app), camera_rays(eye, (0, 0, 0), app.size)
    x, _, z = np.moveaxis(eye - rays * eye[1] / rays[..., 1:2], -1, 0)
    inside = (abs(abs(x) - 0.75) < 0.65) & (abs(abs(z) - 0.5) < 0.4) & (rays[..., 1] < 0)
    assert inside.sum() > 500
    assert np.array_equal(picture[inside], QUARTERS[(z > 0) * 1, (x > 0) * 1][inside])
    assert (picture[(abs(x) > 1.6) | (abs(z) > 1.1)] <= 64).all()


def test_on_a_wall_it_stands_upright_follows_its_parent_unstretched_and_goes_with_it(app):
    x, y = look_flat(app)
    wall = app.scene.spawn(Mesh.box(), GREY, scale=(8, 5, 1))
    decal = app.scene.add(Decal(quarters(), size=2, lit=False, parent=wall)).place((1, 1, 0.5), (0, 0, 1))
    wall.x -= 1
    inside = (abs(x) < 1) & (abs(y - 1) < 1)
    picture = after(app)
    assert np.array_equal(picture[inside], QUARTERS[(y < 1) * 1, (x > 0) * 1][inside])
    assert picture[~inside].max() == 64
    decal.place((0, 1, 0.5), (0, 0, 1), angle=90)
    assert np.array_equal(after(app)[inside], np.rot90(QUARTERS)[(y < 1) * 1, (x > 0) * 1][inside])
    wall.destroy()
    app.step()
    assert decal not in app.scene.objects


def test_it_is_lit_and_shadowed_as_a_matt_surface_of_its_colour(app):
    app.camera, app.scene.ambient = Camera((0, 5, 3), look_at=(0, 0, 0), fov=30), "#303030"
    app.scene.add(DirectionalLight((1, -2, 0), shadows=True, shadow_resolution=256))
    ground = app.scene.spawn(Mesh.plane(20), Material("orange", specular=0), rotation=(0, 0, 8))
    app.scene.spawn(Mesh.box(0.5), position=(-0.5, 1.5, 0))
    expected = after(app)
    ground.color = "blue"
    app.scene.add(Decal(white(), size=12, depth=1.5, color="orange"))
    assert (abs(after(app) - expected).max(axis=2) > 3).mean() < 0.01


def test_it_skips_steep_faces_what_is_out_of_reach_and_the_background(app):
    look_flat(app)
    app.scene.spawn(Mesh.box(2), GREY)
    decal = app.scene.add(Decal(white(), size=6, depth=6, lit=False))
    assert after(app).max() == 64
    decal.max_angle = 180
    assert (after(app) == 255).all(axis=2).sum() == 24 * 24
    decal.y = 4.5
    assert after(app).max() == 64


def test_many_are_one_draw_with_their_own_cells_and_the_later_on_top(app):
    x, y = look_flat(app)
    app.scene.spawn(Mesh.quad(8), GREY)
    sheet = quarters()
    for number in range(300):
        decal = Decal(sheet, atlas=(2, 2), frame=number % 4, lit=False)
        app.scene.add(decal).place((number % 3 * 2 - 2, 0, 0), (0, 0, 1))
    picture = after(app)
    assert app.stats.draw_calls == 2
    for place, cell in ((-2, 1), (0, 2), (2, 3)):
        assert (picture[(abs(x - place) < 0.5) & (abs(y) < 0.5)] == QUARTERS.reshape(4, 3)[cell]).all()


def test_it_fades_and_removes_itself(app):
    look_flat(app)
    app.scene.spawn(Mesh.quad(8), Material("black", shading="unlit"))
    decal = app.scene.add(Decal(white(), lit=False, life=2, rotation=(90, 0, 0)))
    assert_allclose([after(app, dt=0.75)[48, 48, 0] for _ in range(3)], [255, 127.5, 0], atol=1)
    assert decal not in app.scene.objects


def test_bad_settings_are_refused():
    for bad in ({"size": 0}, {"depth": -1}, {"atlas": 3}, {"blend": "alfa"}):
        with pytest.raises(SettingError, match=next(iter(bad))):
            Decal(**bad)
    with pytest.raises(SettingError, match="normal"):
        Decal().place((0, 0, 0), (0, 0, 0))
