"""The app in a real window, driven from outside as a user would."""

import subprocess
import sys

import pytest

from support.x_display import wait_until, x_display  # noqa: F401

GAME = """
from klieg.engine import *
app = App(size=(200, 150), title="game", vsync=False)
app.scene.background = "#204060"
app.scene.spawn(Mesh.box(), Material("red", shading="unlit"))
app.camera = FreeLookCamera((0, 0, 5))
def after_a_frame(expression):
    app.run(frames=1)
    return eval(expression)
"""


def test_keys_and_mouse_move_the_camera_and_the_window_resizes_and_closes(x_display):  # noqa: F811
    with x_display.python(GAME) as game:

        def wait_for(expression):
            wait_until(lambda: game.eval(f"after_a_frame({expression!r})"))

        window = x_display.focus("game")
        wait_until(
            lambda: game.run("app.step()") or x_display.screenshot(window)[75, 100].tolist() == [255, 0, 0]
        )
        assert x_display.screenshot(window)[5, 5].tolist() == [32, 64, 96]

        x_display.xdotool("keydown", "w")
        wait_for("app.camera.position.z < 4.5")
        x_display.xdotool("keyup", "w")
        wait_for("not app.input.held('w')")
        assert game.eval("app.camera.position")[:2] == [0, 0]

        x_display.move_mouse(window, 100, 75)
        x_display.xdotool("click", "1")
        wait_for("app.window.mouse_captured")
        wait_until(
            lambda: (
                x_display.xdotool("mousemove_relative", 20, 10)
                or game.eval("after_a_frame('app.camera.yaw < -5')")
            )
        )
        assert game.eval("app.camera.pitch < 0 and app.camera.roll == 0")
        x_display.xdotool("key", "Escape")
        wait_for("not app.window.mouse_captured")

        x_display.xdotool("windowsize", window, 300, 120)
        wait_for("app.screenshot().shape == (120, 300, 4)")

        x_display.xdotool("windowminimize", window)
        wait_for("app.window.minimized")
        x_display.xdotool("windowactivate", "--sync", window)
        wait_for("not app.window.minimized")

        x_display.request_close()
        game.run("app.run()")
        assert game.eval("app.closed")


def test_the_window_shows_the_last_frame_of_a_run(x_display):  # noqa: F811
    with x_display.python(GAME) as game:
        window = x_display.focus("game")
        game.run("app.run(frames=5)")
        game.run("colors = iter(['white', 'blue', 'lime'])")
        game.run("app.on_update(lambda dt: setattr(app.scene, 'background', next(colors)))")
        game.run("app.run(frames=3)")
        wait_until(lambda: x_display.screenshot(window)[5, 5].tolist() == [0, 255, 0])


def test_an_exception_closes_the_window_and_shows_the_games_line(x_display, tmp_path):  # noqa: F811
    (tmp_path / "game.py").write_text(GAME + "@app.on_update\ndef tick(dt):\n    lives = 1 / 0\napp.run()\n")
    command = [sys.executable, tmp_path / "game.py"]
    done = subprocess.run(command, env=x_display.environment, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and done.stderr.endswith("ZeroDivisionError: division by zero\n")
    assert "lives = 1 / 0" in done.stderr and done.stderr.count('File "') <= 3
    with pytest.raises(subprocess.CalledProcessError):
        x_display.xdotool("search", "--name", "^game$")
