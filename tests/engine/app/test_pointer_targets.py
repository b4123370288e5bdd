"""The mouse meets what the player sees there."""

import numpy as np
import pytest

from klieg.engine import App, Camera, Mesh, PixelCamera, Scene, Shape, SpriteSheet, TileMap

WHITE = np.full((8, 8, 4), 255, np.uint8)


@pytest.fixture
def logic():
    with App((64, 64), renderer="null") as app:
        yield app


def under_mouse(app, place=(32, 32)):
    app.input.move_mouse(place)
    app.step()
    return app.mouse_hit and app.mouse_hit.entity


@pytest.mark.parametrize(
    "camera", [PixelCamera(zoom=2, pixels_per_unit=8), Camera((2, 1, 5), look_at=(0, 0, 0))]
)
def test_the_mouse_meets_the_sprite_that_is_drawn_on_top(make_klieg_app, camera):
    app, random = make_klieg_app(size=(64, 64)), np.random.default_rng(3)
    app.camera, sheets = camera, [SpriteSheet(WHITE, pixels_per_unit=each) for each in (8, 4)]
    app.scene.spawn(TileMap(sheets[0], np.zeros((16, 16), int), order=-1), position=(-8, -8, 0))
    app.scene.spawn(Mesh.box((1, 1, 0.1)), position=(1, 1, 0.2))
    for number in range(14):
        x, y = random.integers(-14, 14, 2) / 8
        place = x, y, -0.25 * (number % 5 == 0)
        app.scene.spawn(sheets[number % 2], position=place, order=number % 3, y_sort=number % 4 > 0)
    app.step()
    ids, seen = app.read_ids(), set()
    for x, y in random.integers(1, 63, (60, 2)).tolist():
        if np.ptp(ids[y - 1 : y + 2, x - 1 : x + 2]) == 0:
            seen.add(entity := under_mouse(app, (x + 0.5, y + 0.5)))
            assert entity.id == ids[y, x]
    assert len(seen) > 5


def test_a_hit_on_a_sprite_lies_in_its_plane(logic):
    sprite = logic.scene.spawn(SpriteSheet(WHITE, pixels_per_unit=2), z=-1)
    assert under_mouse(logic) == sprite
    assert np.allclose(logic.mouse_hit.point, (0, 0, -1), atol=1e-5) and logic.mouse_hit.normal == (0, 0, 1)


def test_invisible_walls_are_passed_unless_they_ask_for_clicks(logic):
    scene = logic.scene
    crate, bare = scene.spawn(Mesh.box()), scene.spawn(z=2)
    scene.physics.add(scene.spawn(Mesh.box(), z=3, visible=False), "static")
    scene.collisions.set_shape(bare, Shape.box())
    assert under_mouse(logic) == crate
    bare.on_click = print
    assert under_mouse(logic) == bare


def test_a_coin_that_is_not_solid_can_be_clicked(logic):
    coin, wall = logic.scene.spawn(Mesh.sphere()), logic.scene.spawn(Mesh.box(), z=2)
    logic.scene.collisions.set_shape(coin, "sphere", solid=False)
    coin.on_click = coin.destroy
    assert under_mouse(logic) == wall
    wall.z = -2
    logic.input.click()
    logic.step(2)
    assert not coin.alive and under_mouse(logic) == wall


def test_hovering_ends_when_another_scene_is_shown(logic):
    log = []
    logic.scene.spawn(Mesh.box(), on_hover=log.append)
    under_mouse(logic)
    logic.scene = Scene()
    logic.step()
    assert log == [True, False]


def test_the_world_is_met_through_a_viewport_for_a_weapon(make_klieg_app):
    app = make_klieg_app(size=(64, 64))
    wall, gun = (
        app.scene.spawn(Mesh.box((9, 9, 1))),
        app.scene.spawn(Mesh.box(), position=(2, 0, -2), layer=1),
    )
    app.viewport.layers = 0
    app.add_viewport(app.camera, clear="depth", layers=1)
    assert under_mouse(app) == wall and app.pick().depth == pytest.approx(4.5, abs=0.01)
    assert under_mouse(app, app.to_screen(gun)) == gun == app.pick().entity
