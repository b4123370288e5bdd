"""The inspector, driven through the input that a user gives."""

import subprocess
import sys
import time

import numpy as np
import pytest

from klieg.engine import (
    Behaviour,
    Camera,
    Foldout,
    InputError,
    Material,
    Mesh,
    NavGrid,
    OrthographicCamera,
    PointLight,
    PostEffect,
    SceneError,
    Shape,
    System,
    TextField,
)  # fmt: skip

SIZE = (1120, 600)
MIDDLE = (560, 300)


@pytest.fixture
def game(make_klieg_app):
    """It draws nothing, for all that needs no picture."""
    return make_klieg_app(size=SIZE, renderer="null")


@pytest.fixture
def seen(make_klieg_app):
    app = make_klieg_app(size=SIZE)
    app.scene.background = "black"
    app.camera = Camera((0, 0, 6))
    app.scene.spawn(Mesh.box(1), Material("gray", shading="unlit"), name="crate")
    return app


def tap(app, key):
    app.input.tap(key)
    app.step(2)


def click(app, place):
    app.input.click(place)
    app.step(2)


def drag(app, start, end, button="mouse_left"):
    app.input.move_mouse(start)
    app.input.press(button)
    app.step()
    app.input.move_mouse(end)
    app.step()
    app.input.release(button)
    app.step()


def widgets(holder):
    for child in getattr(holder, "children", ()):
        yield child
        yield from widgets(child)


def button(app, text):
    return next(each for each in widgets(app.inspector.hud) if getattr(each, "text", None) == text)


def tree_rows(app):
    app.step(dt=5)
    tree = next(each for each in widgets(app.inspector.hud) if getattr(each, "heading", "") == "Scene")
    return {each.heading: each for each in widgets(tree) if isinstance(each, Foldout)}


def pixels_of(app, color):
    """Where the part of the picture between the panels shows a colour, as (x, y)."""
    near = (np.abs(app.screenshot()[..., :3].astype(int) - tuple(bytes.fromhex(color))) < 12).all(axis=2)
    near[:, :270] = near[:, 780:] = near[:45] = near[540:] = False
    return np.argwhere(near)[:, ::-1]


def test_f12_opens_and_closes_it(game):
    tap(game, "f12")
    assert game.inspector.is_open
    tap(game, "f12")
    assert not game.inspector.is_open


def test_the_key_can_be_changed_or_turned_off(game):
    game.inspector_key = None
    tap(game, "f12")
    assert not game.inspector.is_open
    presses = []
    game.on_update(lambda dt: presses.append(game.input.pressed("grave")))
    game.inspector_key = "grave"
    tap(game, "grave")
    assert game.inspector.is_open and not any(presses)
    with pytest.raises(InputError, match="f12"):
        game.inspector_key = "F12"


@pytest.mark.parametrize("way", ["pressed", "released", "held", "action", "fixed step"])
def test_a_game_that_uses_the_key_keeps_it(game, way):
    seen = []
    if way == "action":
        game.input.bind("photo", "f12")
    read = getattr(game.input, way, game.input.pressed)
    register = game.on_fixed_update if way == "fixed step" else game.on_update
    register(lambda dt: seen.append(read("photo" if way == "action" else "f12")))
    game.input.tap("f12")
    game.step(12, dt=1 / 240)
    assert seen.count(True) == 1 and not game.inspector.is_open


@pytest.mark.parametrize("had_inspector", [False, True])
def test_a_replay_opens_it_only_if_it_opened_in_the_recording(game, make_klieg_app, tmp_path, had_inspector):
    if not had_inspector:
        game.inspector_key = None
    game.input.record(tmp_path / "run.json")
    tap(game, "f12")
    game.input.stop_recording()
    other = make_klieg_app(renderer="null")
    other.input.replay(tmp_path / "run.json")
    other.step(2)
    assert other.inspector.is_open == had_inspector


@pytest.mark.parametrize("left_handed", [False, True])
def test_the_free_camera_starts_as_the_games_and_turns_with_the_mouse(game, left_handed):
    game.camera = own = Camera((3, 4, 5), look_at=(0, 0, 0), left_handed=left_handed)
    game.inspector.open()
    free = game.inspector.camera
    assert free.view_matrix == pytest.approx(own.view_matrix, abs=1e-5)
    drag(game, (400, 300), (440, 340), "mouse_right")
    assert free.forward.dot(own.right) > 0.1 and free.forward.dot(own.up) < -0.1


def test_nothing_of_it_is_imported_or_called_while_it_is_closed():
    program = """
import sys
from klieg.engine import App, Mesh
app = App((64, 64), renderer="null")
app.scene.spawn(Mesh.box()).add(lambda entity, dt: None)
app.input.tap("f11")
app.step(3)
assert not [name for name in sys.modules if "inspector" in name or "properties" in name or ".hud" in name]

def calls():
    app.step(2)
    made = []
    sys.setprofile(lambda frame, event, _: made.append(frame.f_code) if event == "call" else None)
    app.step()
    sys.setprofile(None)
    return made

before = calls()
app.inspector.open()
app.step(2)
app.inspector.close()
assert calls() == before
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_closing_leaves_the_picture_and_the_scene_as_they_were(seen):
    seen.step()
    before, objects = seen.screenshot(), []
    seen.on_update(lambda dt: objects.append((seen.scene.objects, seen.viewports, seen.camera)))
    seen.inspector.open(seen.scene.find("crate"))
    seen.inspector.camera.position = (3, 2, 6)
    seen.step(2)
    assert (seen.screenshot() != before).any()
    seen.inspector.close()
    seen.step()
    assert (seen.screenshot() == before).all() and objects[0] == objects[1] == objects[2]


def test_a_pause_runs_none_of_the_game_and_a_step_is_one_fixed_step(game):
    updates, steps = [], []
    game.on_update(updates.append), game.on_fixed_update(steps.append)
    game.time_scale = 0.25
    game.inspector.open()
    tap(game, "f9")
    assert updates == [] and game.scene.time == 0 and not game.paused
    tap(game, "f10")
    click(game, button(game, "Step").center)
    game.inspector.step(3)
    game.step(6, dt=0.2)
    assert updates == steps == [pytest.approx(1 / 60)] * 5
    tap(game, "f12")
    assert len(updates) == 7


def test_a_click_selects_and_the_game_does_not_get_it(seen):
    crate, clicks = seen.scene.find("crate"), []
    crate.on_click = lambda: clicks.append("crate")
    seen.on_update(lambda dt: seen.input.pressed("mouse_left") and clicks.append("fire"))
    seen.hud.button("Play", lambda: clicks.append("button"), offset=(400, 100))
    lamp = seen.scene.add(PointLight((1.5, 1, 0)))
    seen.inspector.open()
    click(seen, MIDDLE)
    assert seen.inspector.selected == crate and tree_rows(seen)["crate"].selected
    corners = pixels_of(seen, "ffb02e")
    half = 0.5 / 5.5 / np.tan(np.radians(30)) * 300
    assert corners.min(axis=0) == pytest.approx(np.subtract(MIDDLE, half), abs=2)
    click(seen, seen.to_screen(lamp))
    assert seen.inspector.selected is lamp
    click(seen, (400, 450))
    click(seen, seen.hud.children[0].center)
    assert seen.inspector.selected is None and clicks == ["button"]
    click(seen, button(seen, "Game mouse").center)
    click(seen, MIDDLE)
    assert clicks == ["button", "crate", "fire"] or clicks == ["button", "fire", "crate"]


def test_a_handle_moves_the_selection_along_its_axis(seen):
    crate = seen.scene.find("crate")
    seen.inspector.open(crate)
    seen.step()
    drag(seen, (620, 300), (720, 340))
    assert tuple(crate.position) == pytest.approx((100 / 300 * 6 * np.tan(np.radians(30)), 0, 0), abs=0.02)
    assert not seen.inspector.free_camera


def test_the_free_camera_leaves_the_games_camera_and_keys_alone(seen):
    walked, own = [], seen.camera
    seen.on_update(lambda dt: walked.append(seen.input.held("d")))
    seen.inspector.open()
    seen.step()
    drag(seen, (400, 450), (480, 450), "mouse_right")
    assert seen.inspector.free_camera and seen.inspector.camera.yaw == pytest.approx(-20)
    seen.inspector.camera.yaw = 0
    seen.input.tap("d", 1)
    seen.step(2, dt=0.125)
    assert tuple(seen.inspector.camera.position) == pytest.approx((1, 0, 6)) and not any(walked)
    assert seen.camera is own and tuple(own.position) == (0, 0, 6) and own.yaw == 0
    x = 560 - 1 / 5.5 / np.tan(np.radians(30)) * 300
    click(seen, (x, 300))
    assert seen.inspector.selected == seen.scene.find("crate")
    tap(seen, "f")
    assert seen.inspector.camera.x == pytest.approx(0)


def test_a_flat_game_is_panned_rather_than_turned(game):
    game.camera = OrthographicCamera((0, 0, 10), height=12)
    game.inspector.open()
    game.step()
    drag(game, (400, 300), (500, 350), "mouse_middle")
    assert tuple(game.inspector.camera.position) == pytest.approx((-2, 1, 10))


def test_the_pointer_is_freed_even_if_the_game_captures_it_in_every_frame(game):
    game.on_update(lambda dt: setattr(game.input, "mouse_captured", True))
    game.step()
    tap(game, "f12")
    assert not game.input.mouse_captured
    click(game, button(game, "Game mouse").center)
    assert game.input.mouse_captured
    tap(game, "f12")
    assert game.inspector.is_open and not game.input.mouse_captured
    tap(game, "f12")
    assert game.input.mouse_captured and not game.inspector.is_open


def test_the_tree_follows_the_scene(game):
    scene = game.scene
    ship = scene.spawn(name="ship")
    gun = scene.spawn(Mesh.box(), name="gun", parent=ship)
    scene.add(PointLight(parent=gun, name="flash"))
    scene.spawn(Mesh.box(), name="visor", parent=game.camera)
    game.inspector.open()
    assert {"ship", "Camera"} <= tree_rows(game).keys() and not {"gun", "flash", "visor"} & tree_rows(
        game
    ).keys()
    game.inspector.selected = scene.find("flash")
    rows = tree_rows(game)
    assert (
        rows["flash"].selected and rows["flash"].parent is rows["gun"] and rows["gun"].parent is rows["ship"]
    )
    x, y, *_ = rows["gun"].rect
    click(game, (x + 60, y + 10))
    assert game.inspector.selected == gun
    gun.destroy()
    assert "gun" not in tree_rows(game) and game.inspector.selected is None
    game.inspector.selected = scene.find("visor")
    assert tree_rows(game)["visor"].parent.heading == "Camera"
    game.switch(lambda app: app.scene.spawn(name="title"))
    assert "title" in tree_rows(game) and "ship" not in tree_rows(game) and game.inspector.selected is None


def test_a_large_scene_makes_few_rows_and_can_be_searched(game):
    crowd = game.scene.spawn_many(Mesh.box(), positions=np.zeros((6000, 3)), tags="enemy")
    game.inspector.open()
    assert "#enemy  × 6,000" in tree_rows(game) and len(tree_rows(game)) < 10
    game.inspector.selected = crowd[5432]
    rows = tree_rows(game)
    assert rows[f"#enemy  {crowd[5432].id}"].selected and len(rows) < 120
    crowd[17].name = "The Boss"
    next(each for each in widgets(game.inspector.hud) if isinstance(each, TextField)).focus()
    game.input.type_text("boss")
    assert list(tree_rows(game)) == ["The Boss"]


def test_time_goes_to_whoever_spent_it(game, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])

    def spend(milliseconds):
        clock[0] += milliseconds / 1000

    class Patrol(Behaviour):
        def fixed_update(self, dt):
            spend(1)

    class Weather(System):
        def update(self, dt):
            spend(4)

    @game.on_update
    def think(dt):
        spend(3)

    for _ in range(2):
        game.scene.spawn(Mesh.box()).add(Patrol())
    game.scene.system(Weather)
    monkeypatch.setattr(type(game.scene.collisions), "fixed_update", lambda self, dt: spend(5))
    monkeypatch.setattr(type(game.device), "finish", lambda self: spend(0.5))
    game.inspector.open()
    game.inspector.wait_for_gpu = True
    game.step(3)
    timings = game.inspector.timings
    assert timings["Game"] == pytest.approx({"think": 3, "Patrol": 2, "Weather": 4})
    assert timings["Physics"] == pytest.approx({"Collisions": 5})
    assert timings["Drawing"]["shadows"] == pytest.approx(0.5) and timings["Drawing"]["opaque"] >= 0.5


def test_colliders_are_drawn_where_they_are(seen):
    crate = seen.scene.find("crate")
    seen.camera = OrthographicCamera((0, 0, 6), height=6)
    seen.scene.collisions.set_shape(crate, Shape.sphere(1.5))
    seen.inspector.open()
    seen.step()
    assert not len(pixels_of(seen, "c9a0ff"))
    click(seen, button(seen, "Colliders").center)
    for x in (0, 0.5):
        crate.x = x
        seen.step()
        ring = pixels_of(seen, "c9a0ff") - (560 + 100 * x, 300)
        assert np.abs(ring).max(axis=0) == pytest.approx((150, 150), abs=2)
        assert ring.mean(axis=0) == pytest.approx((0, 0), abs=3)


def test_paths_are_drawn(seen):
    seen.scene.clear()
    seen.scene.spawn(Mesh.plane(4), Material("black", shading="unlit"), tags="floor")
    seen.camera = OrthographicCamera((0, 9, 0), height=6, pitch=-90)
    grid = NavGrid.bake(seen.scene)
    path = grid.path((-1, 0, -1), (1, 0, 1))
    seen.inspector.open()
    seen.inspector.show_paths = True
    seen.step()
    line = pixels_of(seen, "ff5fd2") - MIDDLE
    assert path and len(line) > 100 and np.abs(line[:, 0] - line[:, 1]).max() <= 3
    assert 120 < np.abs(pixels_of(seen, "38d6e0") - MIDDLE).max() <= 202


def test_a_flow_field_is_drawn_as_arrows(game):
    from klieg.engine.gameplay.navigation.arrows import flow_arrows

    grid = NavGrid(np.ones((1, 6)))
    field = grid.flow_field((5.5, 0, 0.5))
    (arrows,) = flow_arrows(grid)
    assert arrows[:5, 1] - arrows[:5, 0] == pytest.approx(np.array([(0.6, 0, 0)] * 5))
    game.inspector.open()
    game.inspector.show_paths = True
    game.step()
    assert field and any(
        "flow fields: 1" in str(getattr(each, "text", "")) for each in widgets(game.inspector.hud)
    )


def test_a_broken_save_is_shown(game, tmp_path):
    path = tmp_path / "a.fx"
    path.write_text("float4 main() : COLOR { return 1; }")
    game.post.add(PostEffect(path))
    game.inspector.open()
    game.step()
    path.write_text("float4 main() : COLOR { return nothing; }")
    game.step()
    assert any("nothing" in str(getattr(each, "text", "")) for each in widgets(game.inspector.hud))


def test_what_needs_it_open_says_so(game):
    with pytest.raises(SceneError, match="open"):
        game.inspector.step()


def test_a_technique_that_cannot_be_drawn_is_taken_back(game, tmp_path):
    (tmp_path / "two.fx").write_text("""
        float4 Place(float4 p : POSITION) : POSITION { return p; }
        float4 Plain() : COLOR { return 1; }
        float4 Needy(float4 p : UNWRITTEN) : POSITION { return p; }
        technique Good {
            pass { VertexShader = compile vs_3_0 Place(); PixelShader = compile ps_3_0 Plain(); } }
        technique Bad {
            pass { VertexShader = compile vs_3_0 Needy(); PixelShader = compile ps_3_0 Plain(); } }
    """)
    material = Material.from_effect(tmp_path / "two.fx")
    game.camera = Camera((0, 0, 6))
    game.inspector.open(game.scene.spawn(Mesh.box(), material))
    game.step()
    (choice,) = game.inspector.editor.controls("technique")
    game.step()
    game.input.click(choice.center)
    game.step(3)
    assert material.technique == choice.value == "Good"
    assert "UNWRITTEN" in game.inspector.editor._refusal.text
