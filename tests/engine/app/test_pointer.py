import io

import numpy as np
import pytest
from PIL import Image

from klieg.engine import (
    App,
    Camera,
    FirstPersonCamera,
    Material,
    Mesh,
    PointLight,
    SettingError,
    ThirdPersonCamera,
)


@pytest.fixture
def app():
    with App((200, 100), renderer="null") as app:
        app.camera = Camera(position=(0, 0, 10), look_at=(0, 0, 0))
        yield app


def watched(app, log, name, **attributes):
    return app.scene.spawn(
        Mesh.box(2),
        on_click=lambda: log.append(f"click {name}"),
        on_right_click=lambda: log.append(f"menu {name}"),
        on_hover=lambda over: log.append(f"{'onto' if over else 'off'} {name}"),
        **attributes,
    )


def point_at(app, place):
    app.input.move_mouse(app.to_screen(place))
    app.step()


def click(app, button="mouse_left"):
    app.input.click(button=button)
    app.step(3)


def test_hover_and_click_go_to_the_nearest_entity_under_the_mouse(app):
    log = []
    left, right = watched(app, log, "left", x=-3), watched(app, log, "right", x=3)
    watched(app, log, "behind", position=(-3.9, 0, -3))
    point_at(app, left)
    click(app)
    point_at(app, right)
    click(app, "mouse_right")
    point_at(app, (0, 4, 0))
    click(app)
    assert log == ["onto left", "click left", "off left", "onto right", "menu right", "off right"]


def test_the_hit_is_where_the_line_of_sight_meets_the_box(app):
    box = app.scene.spawn(Mesh.box(2))
    point_at(app, (0.5, 0.25, 1))
    hit = app.mouse_hit
    assert hit.entity == box
    np.testing.assert_allclose([hit.point, hit.normal], [(0.5, 0.25, 1), (0, 0, 1)], atol=1e-4)


def test_a_part_passes_the_click_to_its_nearest_ancestor_that_listens(app):
    log = []
    root = app.scene.spawn(on_click=lambda: log.append("root"))
    lamp = app.scene.add(PointLight())
    lamp.parent = root
    point_at(app, app.scene.spawn(Mesh.box(2), parent=lamp, world_position=(0, 0, 0)))
    click(app)
    assert log == ["root"]


def test_what_is_hidden_or_on_an_unshown_layer_is_not_clicked_and_a_wall_blocks(app):
    log = []
    point_at(app, watched(app, log, "far"))
    watched(app, log, "hidden", z=3, visible=False)
    watched(app, log, "other layer", z=5, layer=3)
    app.viewport.layers = {0}
    click(app)
    app.scene.spawn(Mesh.box(), z=7)
    click(app)
    assert log == ["onto far", "click far", "off far"]


def test_a_drag_is_no_click(app):
    log = []
    point_at(app, watched(app, log, "box", scale=3))
    app.input.press("mouse_left")
    app.step()
    app.input.move_mouse(by=(12, 0))
    app.step()
    app.input.release("mouse_left")
    app.step(2)
    assert log == ["onto box"]


def test_a_widget_and_a_pause_keep_the_mouse_from_entities(app):
    log = []
    point_at(app, watched(app, log, "box"))
    app.paused = True
    click(app)
    app.paused = False
    app.hud.button("Go", lambda: log.append("button"), anchor="center")
    app.step()
    log[2:] = []
    click(app)
    assert log == ["onto box", "off box", "button"]
    assert app.mouse_hit is None


def test_a_captured_mouse_aims_at_the_middle_and_clicks_on_the_press(app):
    log = []
    watched(app, log, "box")
    app.input.move_mouse((3, 3))
    app.input.mouse_captured = True
    app.step()
    app.input.press("mouse_left")
    app.step()
    assert log == ["onto box", "click box"]


def test_an_entity_may_destroy_itself_when_clicked(app):
    box = watched(app, [], "box")
    box.on_click = box.destroy
    point_at(app, box)
    click(app)
    assert not box.alive


def test_a_callback_must_be_a_function(app):
    with pytest.raises(SettingError, match="on_click must be a function"):
        app.scene.spawn(on_click=3)


def test_a_pause_drops_the_presses_made_during_it(app):
    """Or the click on "Resume" would fire the gun at the first fixed step."""
    shots = []
    app.on_fixed_update(lambda dt: shots.append(app.input.pressed("space")))
    app.paused = True
    app.input.tap("space")
    app.step(3)
    app.paused = False
    app.step(2)
    assert shots == [False, False]


def test_jupyter_shows_the_scene_as_it_is_now():
    with App((32, 16), headless=True) as app:
        app.step()
        app.scene.spawn(Mesh.box(), Material("red", shading="unlit"))
        picture = np.array(Image.open(io.BytesIO(app._repr_png_())))
        assert picture.shape == (16, 32, 4)
        assert (picture == (255, 0, 0, 255)).all(axis=2).any()
    assert app._repr_png_() is None


@pytest.mark.parametrize("rig", ["first person", "third person", "parented"])
def test_a_crosshair_aims_past_the_player_and_their_gun(app, rig):
    wall = app.scene.spawn(Mesh.box((50, 50, 1)), z=-9)
    player = app.scene.spawn(Mesh.capsule(1, 5))
    app.camera = {
        "first person": FirstPersonCamera(player),
        "third person": ThirdPersonCamera(player, pitch=0),
        "parented": Camera((0, 0, 0), parent=player),
    }[rig]
    app.scene.spawn(Mesh.box(0.2), parent=app.camera, z=-0.5)
    app.input.mouse_captured = True
    app.step()
    assert app.mouse_hit.entity == wall
