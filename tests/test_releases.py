"""A program written against a release keeps working. tests/releases has each one's names and its games."""

import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from klieg import engine
from klieg.shaders import compile_file
from support.public_surface import surface

RELEASES = Path(__file__).with_name("releases")
VERSIONS = sorted(file.stem for file in RELEASES.glob("*.json"))
DEFAULTS_NOW_WORKED_OUT = {
    # The fixed share passed pictures with a wrong score, and failed right ones from other drivers.
    "klieg.engine.testing.compare_pictures": "outliers",
    # The fixed capsule left a model's feet in the air or under the ground.
    "klieg.engine.Physics.character": "radius|height|center",
    # Still True for every released filter.
    "klieg.engine.Texture": "mips",
}

PLAY = """
import importlib, sys, warnings
import numpy as np
import klieg.games
klieg.games.__path__[:] = [sys.argv[1]]
from klieg.engine import App, KliegWarning, Light
from klieg.games.command.launch import demos
warnings.simplefilter("error", KliegWarning)
warnings.filterwarnings("ignore", ".*floor.fx.*Shocks")  # True of that release: its title never set them.

def check(app, module):
    assert module.__file__.startswith(sys.argv[1])
    assert len(np.unique(app.screenshot()[..., :3].reshape(-1, 3) // 16, axis=0)) > 12, module

def step(app, frames):
    for light in app.scene.objects:
        if isinstance(light, Light):
            light.shadow_resolution = 128
    app.step(frames, dt=0.1)

with App((96, 54), headless=True) as app:
    if sys.argv[2] == "demos":
        for name in demos():
            demo = importlib.import_module(f"klieg.games.demos.{name}")
            app.switch(demo.build)
            step(app, 2)
            check(app, demo)
            app._updates.clear()
    else:
        game = importlib.import_module(f"klieg.games.{sys.argv[2]}")
        game.start(app, "low")
        step(app, 2)
        title = app.screen
        for _ in range(4):
            if app.screen is title:
                app.input.tap("enter")
                step(app, 2)
        assert app.screen is not title and not app.paused
        app.input.press("w")
        step(app, 40)
        check(app, game)
"""


def breaks(name, old, new):
    """Why a program that used `old` would fail with `new`, if it would."""
    if new is None:
        yield f"{name} is gone"
    elif isinstance(old, list) and isinstance(new, list):
        split, new_split = old.index("*"), new.index("*")
        for place, was in enumerate(old[:split]):
            now = new[place] if place < new_split else "nothing"
            if not accepts(was, now):
                yield f"{name}: argument {place + 1} was {was}, and is {now}"
        for was in old[split + 1 :]:
            if was != "**=..." and "**=..." not in new and not any(accepts(was, now) for now in new):
                yield f"{name}: {was} is gone or has another default"
        required = {each for each in new if "=" not in each} - {*old, "*args"}
        yield from (f"{name}: {each} is now required" for each in required)
    elif old == "attribute" and new == "read-only":
        yield f"{name} can no longer be assigned"
    elif isinstance(old, list) and new in ("attribute", "read-only"):
        yield f"{name} can no longer be called"


def accepts(was, now):
    (name, _, default), (new_name, _, new_default) = was.partition("="), now.partition("=")
    return name == new_name and (default in ("", new_default) or "..." in (default, new_default))


@pytest.mark.parametrize("version", VERSIONS)
def test_every_released_name_and_argument_is_kept(version):
    released, today = json.loads((RELEASES / f"{version}.json").read_text()), surface()
    for name, arguments in DEFAULTS_NOW_WORKED_OUT.items():
        released[name] = [re.sub(rf"^({arguments})=.*", r"\1=...", each) for each in released[name]]
    assert [fault for name, old in released.items() for fault in breaks(name, old, today.get(name))] == []


def test_the_check_sees_each_kind_of_break():
    old = ["a", "b=1", "*", "c=2"]
    for new in (["a", "*", "b=1", "c=2"], ["a", "b=3", "*", "c=2"], ["a", "b=1", "*"], [*old, "d"], None):
        assert list(breaks("f", old, new))
    assert not list(breaks("f", old, ["a=0", "b=1", "c=2", "*", "d=3"]))


@pytest.mark.parametrize(
    "kind", ["Orthographic", "FreeLook", "Orbit", "Follow", "FirstPerson", "ThirdPerson"]
)
def test_each_camera_still_takes_the_keywords_of_camera(kind):
    scene = engine.Scene()
    target = [scene.spawn()] if kind in ("Follow", "FirstPerson", "ThirdPerson") else []
    options = {"fov": 40, "near": 1, "far": 9, "left_handed": True, "parent": scene.spawn()}
    aim = {"position": (1, 2, 3), "look_at": (0, 1, 0), "yaw": 1, "pitch": 2, "roll": 3}
    camera = getattr(engine, f"{kind}Camera")(*target, **options, **aim)
    assert {name: getattr(camera, name) for name in options} == options


@pytest.mark.parametrize("version", VERSIONS)
def test_the_released_includes_still_compile(version, tmp_path):
    released = json.loads((RELEASES / f"{version}.json").read_text())
    files = {name.split()[0] for name, kind in released.items() if kind == "include"}
    for file in files:
        (tmp_path / "user.fx").write_text(
            f"#include <{file}>\nfloat4 White() : SV_Target {{ return 1; }}\n"
            "technique T { pass { PixelShader = compile ps_4_0 White(); } }"
        )
        assert compile_file(tmp_path / "user.fx").techniques
    assert len(files) >= 5


@pytest.mark.parametrize("part", ["demos", "arena", "marble", "racer"])
@pytest.mark.parametrize("version", VERSIONS)
def test_the_released_games_play(version, part, tmp_path, klieg_data_dir):
    with zipfile.ZipFile(RELEASES / f"{version}-games.zip") as archive:
        archive.extractall(tmp_path)
    command = [sys.executable, "-c", PLAY, str(tmp_path / "games"), part]
    result = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stderr
