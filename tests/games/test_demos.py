"""Every demo runs, shows something, repeats itself exactly, and answers the keys that its help names."""

import importlib
import os
import re
import subprocess
import sys

import numpy as np
import pytest

from klieg.engine import Light
from klieg.games.command.launch import demos

SIZE = (160, 90)


def keys_in(help):
    """Space, and capitals and digits that stand alone. "1 to 4" names four keys."""
    ranges = [range(int(low), int(high) + 1) for low, high in re.findall(r"\b(\d) to (\d)\b", help)]
    named = re.findall(r"\b(Space|[A-Z1-9])\b", help.replace("WASD", ""))
    return sorted({key.lower() for key in named} | {str(digit) for each in ranges for digit in each})


def play(app, demo, *keys):
    """Starts the demo afresh in an app that keeps its compiled shaders."""
    app._updates.clear()
    app.single_pass_viewports = False
    app.switch(demo.build)
    # The HUD would cover so small a picture, and large shadow maps would take most of the time.
    app.hud.reference_height = 400
    for light in app.scene.objects:
        if isinstance(light, Light):
            light.shadow_resolution = 256
    for key in (*keys, None, None)[:2]:
        if key:
            app.input.tap(key)
        app.step(dt=0.15)
    return app.screenshot()


@pytest.mark.parametrize("name", demos())
def test_demo(make_klieg_app, name):
    demo, app = importlib.import_module(f"klieg.games.demos.{name}"), make_klieg_app(size=SIZE)
    assert 0 < len(demo.HELP) <= 130
    assert "\n" not in demo.HELP
    first = play(app, demo)
    assert np.array_equal(play(app, demo), first)

    app.hud.clear()
    app.draw()
    scene = app.screenshot()[..., :3].astype(int)
    # Pixel art has a small palette.
    assert len(np.unique(scene.reshape(-1, 3) // 16, axis=0)) > (15 if name == "sprites" else 30)
    assert (np.abs(np.diff(scene, axis=1)).max(axis=2) > 16).mean() > 0.02, "it shows no edges"

    keys = keys_in(demo.HELP)
    for key, previous in zip(keys, np.roll(keys, 1).tolist(), strict=True):
        if np.array_equal(play(app, demo, key), first):
            # It may choose what the demo starts with, which shows only after another key.
            assert not np.array_equal(play(app, demo, previous, key), play(app, demo, previous)), (
                f"{key} is dead"
            )


def klieg(*arguments, **environment):
    command = [sys.executable, "-m", "klieg.games.command", *map(str, arguments)]
    return subprocess.run(
        command, env=os.environ | environment, check=True, capture_output=True, text=True
    ).stdout


def test_the_list_shows_each_demo_with_a_summary():
    lines = [line.split(maxsplit=1) for line in klieg("demo", "--list").splitlines()]
    assert [name for name, _summary in lines] == list(demos())
    assert {"flag", "fur", "shadow_volumes", "deferred"} < set(demos())


def test_two_processes_write_the_same_bytes(tmp_path):
    files = [tmp_path / f"{seed}.png" for seed in (1, 2)]
    for file in files:
        klieg(
            "demo",
            "transform",
            "--headless",
            "--size",
            "160x90",
            "--samples",
            1,
            "--out",
            file,
            PYTHONHASHSEED=file.stem,
        )
    assert files[0].read_bytes() == files[1].read_bytes()
