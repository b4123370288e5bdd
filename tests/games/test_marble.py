import sys

import numpy as np
import pytest

from klieg.engine import Material, Mesh
from klieg.games import marble
from klieg.games.command import main
from klieg.games.marble.levels import LEVELS
from support.marble_player import Player

logic = pytest.mark.any_driver


@pytest.fixture
def open_game(make_klieg_app):
    def open_game():
        app = make_klieg_app(renderer="null", hot_reload=False)
        app.draw = lambda: None  # even the null renderer's culling would be a third of these tests' time
        return marble.start(app, "low")

    return open_game


def tap(app, *keys):
    for key in keys:
        app.input.tap(key)
        app.step(2)


def enter_level(shell, number):
    tap(shell.app, "down", "enter", *["down"] * number, "enter")
    assert shell.round.level is LEVELS[number]
    return shell.round


def play_out(shell, dt=1 / 20):
    """The time limit ends any round that has begun."""
    for _ in range(round(200 / dt)):
        if shell.page not in ("won", "lost"):
            shell.app.step(dt=dt)


def state(play):
    places = [(*entity.position, *entity.quaternion) for entity in play.scene]
    return play.result, play.clock, play.gems, play.marbles, places


@logic
@pytest.mark.parametrize("number", range(len(LEVELS)))
def test_a_player_wins_each_level_and_goes_on(open_game, number):
    shell = open_game()
    play = enter_level(shell, number)
    shell.app.input.script(Player(play).run())
    play_out(shell)
    assert (shell.page, play.marbles) == ("won", 5)
    assert play.gems > len(play.course.gems) / 2
    assert shell.scores.best(play.level.name) == [round(play.clock, 2)]
    assert {"gem", "checkpoint", "win"} <= {sound.name for sound in shell.app.audio.history}
    assert shell.menu.selected.text == ("Next level" if number < len(LEVELS) - 1 else "Play again")


@logic
def test_rolling_off_five_times_loses_and_a_replay_ends_the_same(open_game, tmp_path):
    shell = open_game()
    app = shell.app
    app.input.record(tmp_path / "run.json")
    play = enter_level(shell, 2)
    app.input.press("up")
    uneven = np.random.default_rng(3)
    for frame in range(2000):
        if play.result is None:
            if frame % 9 == 0:
                app.input.tap("space")
            app.input.set_axis("move_x", 0.3 if play.marbles == 5 else 1)
            app.step(dt=uneven.uniform(0.01, 0.12))
    app.input.stop_recording()
    assert (play.result.won, play.result.headline, play.marbles) == (False, "Out of marbles", 0)

    again = open_game()
    again.app.input.replay(tmp_path / "run.json")
    while again.app.input.replaying:
        again.app.step()
    assert state(again.round) == state(play)


@logic
def test_the_clock_waits_for_the_first_push_and_then_runs_out(open_game):
    shell = open_game()
    play = enter_level(shell, 0)
    shell.app.step(2, dt=0.5)
    assert play.clock == 0
    shell.app.fixed_step = 0.1  # nothing is moving, so coarse steps will do
    shell.app.input.tap("down")
    play_out(shell, dt=1)
    assert (shell.page, play.result.headline) == ("lost", "Out of time")
    assert play.clock == pytest.approx(play.level.limit, abs=0.11)
    tap(shell.app, "enter")
    assert (shell.page, shell.round.clock) == ("playing", 0)


@pytest.mark.parametrize("quality", ["low", "high"])
def test_the_marble_mirrors_what_is_behind_the_camera(make_klieg_app, quality):
    app = make_klieg_app(size=(320, 180))
    shell = marble.start(app, quality)
    shell.play()
    app.hud.visible = False
    app.step(2, dt=0.4)
    x, y = map(round, app.to_screen(shell.round.ball.entity))

    def green():
        red, green, _ = np.median(app.screenshot()[y - 3 : y + 4, x - 3 : x + 4, :3], axis=(0, 1))
        return green - red

    assert green() < 60
    behind = app.camera.position - app.camera.forward * 12
    app.scene.spawn(Mesh.sphere(11.5), Material("lime", shading="unlit"), position=behind)
    app.step(3)
    assert green() > 100


@pytest.mark.parametrize("number", [2, 5])
def test_a_level_looks_as_it_did(klieg_app, assert_picture, number):
    shell = marble.start(klieg_app, "low")
    shell.play(shell.game.modes[number])
    klieg_app.step(2)
    assert_picture(klieg_app, tolerance=4, outliers=0.005)


def test_the_title_looks_as_it_did(klieg_app, assert_picture):
    marble.start(klieg_app, "low")
    klieg_app.step(2)
    assert_picture(klieg_app, tolerance=4, outliers=0.005)


def test_without_the_extra_it_says_what_to_install(klieg_data_dir, monkeypatch, capsys, tmp_path):
    monkeypatch.setitem(sys.modules, "rapier3d", None)
    assert main(["play", "marble", "--headless", "--size", "64x36", "--out", str(tmp_path / "a.png")]) == 1
    assert 'pip install "klieg[physics]"' in capsys.readouterr().err
