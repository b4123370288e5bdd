"""A steady frame makes no OpenGL object and waits for nothing. llvmpipe hides the cost; a GPU does not."""

import importlib

import pytest

from klieg.games.command.launch import GAMES, demos
from support.gl_trace import DRAWS, record_calls, stalls

pytestmark = pytest.mark.any_driver


@pytest.fixture
def calls(monkeypatch):
    return record_calls(monkeypatch, draw=False)


@pytest.fixture
def app(calls, make_klieg_app):
    return make_klieg_app(size=(160, 90))


def assert_steady(app, calls):
    app.step(4, dt=0.25)
    app.run(frames=2)
    start = len(calls)
    app.run(frames=4)
    assert any(name.startswith(DRAWS) for name, _ in calls[start:])
    assert stalls(calls, start) == {}


@pytest.mark.parametrize("name", demos())
def test_a_demo(app, calls, name):
    importlib.import_module(f"klieg.games.demos.{name}").build(app)
    assert_steady(app, calls)


@pytest.mark.parametrize("name", GAMES)
def test_a_game_in_play(app, calls, name):
    importlib.import_module(f"klieg.games.{name}").start(app, "high").play()
    app.input.press("w")
    assert_steady(app, calls)


def test_the_starter(app, calls):
    from klieg.games.starter.game import Level

    app.switch(Level())
    app.input.press("w")
    assert_steady(app, calls)


def test_the_check_finds_each_kind_of_stall(app, calls):
    app.on_update(lambda dt: app.device.render_target(1, 1).read())
    app.step()
    start = len(calls)
    app.run(frames=1)
    calls += [("BindBuffer", (0, 99)), ("BufferData", (0,)), ("DrawArrays", ()), ("BufferSubData", (0,))]
    assert {"GenTextures", "ReadPixels", "BufferSubData"} <= set(stalls(calls, start))
