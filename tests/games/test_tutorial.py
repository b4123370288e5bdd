import re
import runpy
from pathlib import Path

import pytest

from klieg.engine import App, SavedData

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"
CODE = "\n".join(re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL))


@pytest.fixture
def script(tmp_path):
    path = tmp_path / "bricks.py"
    path.write_text(CODE, encoding="utf-8")
    return str(path)


def start(app, script):
    app.switch(runpy.run_path(script)["Title"]())
    app.input.tap("enter")
    app.step(2)
    return app.screen


def play(app, game, wanted_x):
    for frame in range(1500):
        if app.screen is not game:
            break
        app.input.set_axis("move_x", (wanted_x(frame) - game.paddle.x))
        if game.heading is None:
            app.input.tap("space")
        app.step(dt=1 / 15)
    return app.screen.headline


def test_it_is_under_100_lines():
    assert len(CODE.splitlines()) < 100


def test_it_runs_as_a_program(script, klieg_data_dir, monkeypatch):
    def play_briefly(app):
        app.input.tap("enter")
        app.step(3)
        bricks.append(len(app.scene.find_all(tag="brick")))

    bricks = []
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.setattr(App, "run", play_briefly)
    runpy.run_path(script, run_name="__main__")
    assert bricks == [21]


def test_it_looks_as_it_did(script, klieg_app, assert_picture):
    start(klieg_app, script)
    klieg_app.step(4, dt=1)
    assert_picture(klieg_app, outliers=0.003)


@pytest.mark.any_driver
def test_it_can_be_won(script, make_klieg_app):
    app = make_klieg_app(renderer="null")
    game = start(app, script)

    def aimed_at_a_brick(frame):
        way = game.scene.find_all(tag="brick")[-1].position - game.ball.position
        return game.ball.x - min(max(way.x / max(-way.z, 1) / 0.7, -1.2), 1.2)

    assert play(app, game, aimed_at_a_brick) == "You win!"
    assert SavedData("bricks")["best"] == 210 + 100 * game.lives


@pytest.mark.any_driver
def test_it_can_be_lost(script, make_klieg_app):
    app = make_klieg_app(renderer="null")
    game = start(app, script)
    assert play(app, game, lambda frame: -5 if game.ball.x > 0 else 5) == "Game over"
