import gc
import os
import subprocess
import sys
import traceback

import numpy as np
import pytest
from PIL import Image

import klieg.engine
from klieg.engine import (
    App,
    Camera,
    DirectionalLight,
    KliegError,
    Material,
    Mesh,
    RenderTexture,
    Scene,
    SceneError,
    Screen,
    SettingError,
)
from support.optics import center_pixel


@pytest.fixture
def logic():
    with App(renderer="null") as app:
        yield app


def test_every_public_name_imports_and_is_documented():
    for name in klieg.engine.__all__:
        assert getattr(klieg.engine, name).__doc__, name


@pytest.mark.parametrize("rate", [24, 60, 144])
def test_fixed_steps_follow_game_time_at_any_frame_rate(logic, rate):
    fixed, variable = [], []
    logic.on_fixed_update(fixed.append)
    logic.on_update(variable.append)
    logic.step(rate * 2, dt=1 / rate)
    assert fixed == [1 / 60] * 120 and variable == [1 / rate] * rate * 2
    assert logic.scene.time == pytest.approx(2)


def test_pause_and_time_scale(logic):
    fixed, variable = [], []
    logic.on_fixed_update(fixed.append)
    logic.on_update(variable.append)
    logic.time_scale = 0.5
    logic.step(4)
    logic.paused = True
    logic.step(3)
    assert len(fixed) == 2 and variable == [1 / 120] * 4 + [0] * 3


def test_run_ends_at_quit_or_after_its_frames(logic):
    logic.run(frames=3)
    logic.on_update(lambda dt: logic.stats.frame == 9 and logic.quit())
    logic.run()
    assert logic.stats.frame == 10 and not logic.closed


def test_without_a_display_a_plain_program_ends(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    program = "from klieg.engine import App; app = App(size=(8, 8)); app.run(); print(app.headless)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (0, "True\n") and "no display" in done.stderr


def test_an_exception_shows_the_games_own_traceback(logic):
    def explode(dt):
        raise ZeroDivisionError

    logic.scene.on_update(explode)
    with pytest.raises(ZeroDivisionError) as caught:
        logic.run()
    names = [entry.name for entry in traceback.extract_tb(caught.value.__traceback__)]
    assert names[-1] == "explode" and not {"call_each", "_update", "_run_frame"} & set(names)
    logic.scene.remove_callback(explode)
    logic.step()


def test_screens_get_a_fresh_scene_and_switch_after_the_updates(logic):
    log = []

    class Level(Screen):
        def enter(self):
            self.hero = self.scene.spawn(Mesh.box())
            self.app.add_viewport(Camera())
            self.app.paused = True

        def update(self, dt):
            self.app.switch(lambda app: log.append(("menu", len(app.scene), len(app.viewports), app.paused)))
            log.append(("still here", self.hero.alive))

        def leave(self):
            log.append(("leave", self.hero.alive))

    logic.switch(level := Level())
    assert logic.screen is level
    logic.step(2)
    assert log == [("still here", True), ("leave", True), ("menu", 0, 1, False)] and not level.hero.alive
    with pytest.raises(SettingError, match="instance"):
        logic.switch(Level)


def test_misuse_is_named(logic):
    logic.on_update(lambda dt: logic.step())
    with pytest.raises(SceneError, match="callback"):
        logic.step()
    logic.close()
    logic.close()
    for use in (logic.step, logic.screenshot, logic.run):
        with pytest.raises(SceneError, match="closed"):
            use()
    for options in ({"size": (0, 5)}, {"size": (1 << 20, 5)}, {"samples": 99}, {"renderer": "vulcan"}):
        with pytest.raises(KliegError):
            App(**{"renderer": "null", **options})


def test_apps_share_a_scenes_parts_and_close_in_any_order(make_klieg_app):
    material = Material(shading="unlit", texture=np.full((2, 2, 3), 99, np.uint8))
    apps = [make_klieg_app(size=(8, 8)) for _ in range(3)]
    for app in apps:
        app.scene.spawn(Mesh.box(3), material)
    for closing in (1, 0, 1):
        assert [center_pixel(app) for app in apps] == [(99, 99, 99)] * len(apps)
        apps.pop(closing % len(apps)).close()


def test_a_scene_can_be_put_aside_and_shown_again(app):
    first = app.scene
    first.spawn(Mesh.box(3), Material("red", shading="unlit"))
    app.step()
    app.scene = Scene()
    app.scene.background = "blue"
    assert center_pixel(app) == (0, 0, 255)
    app.scene = first
    assert center_pixel(app) == (255, 0, 0)


def test_screenshots(app, tmp_path):
    app.size, app.scene.background = (40, 30), "#20283880"
    app.scene.spawn(Mesh.box(), Material(shading="unlit"), position=(0, 2, 0))
    pixels = app.screenshot(tmp_path / "new" / "shot.png")
    assert (pixels.dtype, pixels.shape, app.scene.time) == (np.uint8, (30, 40, 4), 0)
    assert pixels[4, 20].tolist() == [255] * 4 and pixels[25, 20].tolist() == [32, 40, 56, 128]
    assert (np.array(Image.open(tmp_path / "new" / "shot.png")) == pixels).all()
    with pytest.raises(SceneError, match=r"shot\.nope"):
        app.screenshot(tmp_path / "shot.nope")


def test_v6_the_gpus_own_figures(app):
    app.scene.spawn_many(Mesh.box(), positions=np.zeros((5, 3)))
    app.measure_gpu = True
    app.step()
    assert (app.stats.gpu_ms is not None) == ("timers" in app.device.features)
    expected = 60 if "pipeline_statistics" in app.device.features else None
    assert app.stats.pipeline.get("ia_primitives") == expected


def live_objects(app):
    gc.collect()
    return app.device.live_objects


def test_spawning_and_destroying_leaves_nothing_behind(make_klieg_app):
    app, living = make_klieg_app(size=(8, 8)), []
    app.scene.add(DirectionalLight(shadows=True, shadow_resolution=32, cascades=1))

    @app.on_update
    def churn(dt):
        material = Material(texture=np.zeros((2, 2, 3), np.uint8), shininess=1 + app.stats.frame)
        living.append(app.scene.spawn(Mesh.box().copy(), material, name=str(app.stats.frame)))
        if len(living) > 3:
            living.pop(0).destroy()

    app.step(20)
    before = live_objects(app)
    app.step(150)
    assert live_objects(app) == before


def test_switching_screens_leaves_nothing_behind(make_klieg_app):
    app = make_klieg_app(size=(16, 16))

    def build(app):
        monitor = RenderTexture((8, 8))
        app.add_viewport(Camera(), target=monitor)
        app.scene.add(DirectionalLight(shadows=True, shadow_resolution=32))
        app.scene.spawn(Mesh.box().copy(), Material(texture=monitor))
        app.hud.text("level")

    counts = []
    for switches in (3, 15):
        for _ in range(switches):
            app.switch(build)
            app.step()
        counts.append(live_objects(app))
    assert counts[0] == counts[1]


def test_particles_and_large_uploads_survive_a_driver_that_draws_nothing():
    program = """
from klieg.engine import *
import numpy as np
with App((64, 64), headless=True) as app:
    app.scene.add(Particles(rate=1000))
    swarm = app.scene.spawn_many(Mesh.box(), Material(), positions=np.zeros((5000, 3)))
    for frame in range(20):
        swarm.positions = np.full((5000, 3), frame / 100)
        app.step()
    print(app.stats.visible)
"""
    environment = os.environ | {"GALLIUM_NOOP": "1"}
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "5000\n"), done.stderr


@pytest.mark.parametrize("behind", [(0, 0, 0, 0), (0, 0, 1, 0.5)])
def test_a_see_through_picture_has_straight_alpha(app, behind):
    app.scene.background = behind
    app.scene.spawn(Mesh.box(2), Material(color=(1, 1, 0, 0.5), shading="unlit"))
    under = behind[3] * 0.5
    alpha = 0.5 + under
    expected = [*((np.array((1, 1, 0)) * 0.5 + np.array(behind[:3]) * under) / alpha), alpha]
    pixels = app.screenshot()
    assert np.allclose(pixels[len(pixels) // 2, pixels.shape[1] // 2], np.array(expected) * 255, atol=2)


def test_many_points_go_to_the_screen_as_single_ones_do(logic):
    logic.viewport.rect, logic.viewport.mirrored = (0.25, 0.1, 0.5, 0.8), True
    group = logic.scene.spawn_many(positions=np.random.default_rng(0).uniform(-9, 9, (40, 3)))
    for yaw in (0, 70):
        logic.camera.yaw = yaw
        single = [logic.to_screen(each) for each in group]
        expected = np.array([place or (np.nan, np.nan) for place in single])
        assert 5 < single.count(None) < 35
        for many in (group, group.positions, list(group)):
            assert np.allclose(logic.to_screen_many(many), expected, rtol=1e-3, equal_nan=True)
        for entity, place in zip(group, single, strict=True):
            if place:
                origin, direction = logic.ray(*place)
                assert (entity.position - origin).angle_to(direction) < 0.01
