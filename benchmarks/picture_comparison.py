"""What `compare_pictures` passes and fails with its defaults: the table in docs/testing.md.

The starter and every demo are drawn at 320 x 180 on the system's driver, on softpipe and on Mesa 26 (through
scripts/test-drivers.sh), which should all match. The starter is then spoiled in ways that should not.
"""

import importlib
import itertools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image

from klieg.engine import App, DirectionalLight, Material
from klieg.engine.testing import compare_pictures
from klieg.games.command.launch import demos
from klieg.games.starter.game import Level

OUT = Path(__file__).with_name("out") / "pictures"
SIZE = (320, 180)
OTHER_DRIVERS = {
    "softpipe": ["env", "GALLIUM_DRIVER=softpipe"],
    "Mesa 26": ["bash", str(Path(__file__).parents[1] / "scripts" / "test-drivers.sh"), "mesa26"],
}


def draw_all(driver):
    builds = {name: importlib.import_module(f"klieg.games.demos.{name}").build for name in demos()}
    for name, build in {"starter": Level(), **builds}.items():
        with App(SIZE, headless=True) as app:
            app.switch(build)
            app.step(2, dt=0.1)
            app.screenshot(OUT / driver / f"{name}.png")


def row(label, pairs):
    """`pairs` has two pictures by a name."""
    results = {name: compare_pictures(*pair) for name, pair in pairs.items()}
    counted = sum(bool(compare_pictures(*pair, outliers=0.0005)) for pair in pairs.values())
    passed = [name for name, result in results.items() if result]
    clusters = [result.cluster for result in results.values()]
    odd = passed if len(passed) * 2 < len(pairs) else results.keys() - passed
    figures = f"{len(passed)} of {len(pairs)} | {min(clusters):.1f} to {max(clusters):.1f} | {counted}"
    print(f"| {label} | {figures} |", *list(odd)[:8], flush=True)


def spoiled_starter(app):
    def sun(level):
        return next(each for each in level.scene.objects if isinstance(each, DirectionalLight))

    changes = {
        "unchanged": lambda level: None,
        "player hidden": lambda level: setattr(level.player, "visible", False),
        "player green": lambda level: setattr(level.player, "material", Material("#20ff20")),
        "orb hidden": lambda level: setattr(level.scene.find_all(tag="orb")[4], "visible", False),
        "no shadows": lambda level: setattr(sun(level), "shadows", False),
        "sun moved": lambda level: setattr(sun(level), "yaw", sun(level).yaw + 15),
    }
    pictures = {}
    for name, change in changes.items():
        app.switch(level := Level())
        app.step(9)
        change(level)
        app.step()
        pictures[name] = app.screenshot()
    right = pictures.pop("unchanged")
    return {name: (picture, right) for name, picture in pictures.items()}


def digits(app):
    app.switch(lambda app: None)
    score, pairs = app.hud.text(""), {}
    for score.size in (10, 12, 16, 24):
        pictures = {}
        for digit in range(10):
            score.text = f"Score 1{digit}0"
            app.step()
            pictures[digit] = app.screenshot()
        for a, b in itertools.combinations(pictures, 2):
            pairs[f"{a}/{b}@{score.size:g}"] = pictures[a], pictures[b]
    return pairs


def squares(pictures):
    """Of a random colour that differs visibly (by 32 of 255 in the mean) from what it covers."""
    random, pairs = np.random.default_rng(0), {}
    while len(pairs) < 200:
        name = random.choice(sorted(pictures))
        picture, (top, left) = pictures[name].copy(), random.integers(0, (SIZE[1] - 5, SIZE[0] - 5))
        square, color = picture[top : top + 5, left : left + 5, :3], random.integers(0, 256, 3)
        if np.abs(square - color).mean() >= 32:
            square[:] = color
            pairs[f"{name}@{left},{top}"] = picture, pictures[name]
    return pairs


def main():
    draw_all("system")
    own = {file.stem: np.array(Image.open(file)) for file in (OUT / "system").glob("*.png")}
    print("| pictures | pass | `cluster` | pass with `outliers=0.0005` |\n|---|---|---|---|")
    for driver, launcher in OTHER_DRIVERS.items():
        command = [*launcher, sys.executable, __file__, driver]
        subprocess.run(command, check=True, env=os.environ | {"PYTHON": sys.executable}, stdout=sys.stderr)
        row(f"on {driver}", {name: (Image.open(OUT / driver / f"{name}.png"), own[name]) for name in own})
    with App(SIZE, headless=True) as app:
        row("the starter spoiled", spoiled_starter(app))
        row("a digit changed", digits(app))
    row("a 5 x 5 square painted in", squares(own))


if __name__ == "__main__":
    draw_all(sys.argv[1]) if sys.argv[1:] else main()
