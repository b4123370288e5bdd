"""Frames a second of each game on its low setting at 960 x 540, in the thick of play.

With a display, as under `xvfb-run`, they run in a window as for a player. Without, each frame is finished
before the next begins.
"""

from __future__ import annotations

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from contenders import OUT

from klieg.engine import App
from klieg.games import arena, marble, racer
from klieg.games.racer.driver import SKILLS, Driver

FRAMES = 150


def races(app: App) -> Iterator[str]:
    shell: Any = racer.start(app, "low")
    for circuit, players in ((0, 1), (1, 1), (2, 1), (3, 1), (0, 2)):
        shell.mode, shell.players, shell.skill = shell.game.modes[circuit], players, SKILLS[2]
        shell.play()
        for player in shell.round.race.players:
            player.driver = Driver(player.car, SKILLS[2])
        app.step(40, dt=0.2)
        yield f"racer-{circuit + 1}" + ("-split" if players == 2 else "")


def biggest_wave(app: App) -> Iterator[str]:
    shell: Any = arena.start(app, "low")
    shell.play(shell.game.modes[1])
    shell.round.battle.player.health = 1e6
    app.step(330, dt=1 / 20)
    app.input.press("fire")
    yield f"arena-{len(shell.round.battle.horde)}-enemies"


def courses(app: App) -> Iterator[str]:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from support.marble_player import Player

    shell: Any = marble.start(app, "low")
    for level, mode in enumerate(shell.game.modes, 1):
        shell.play(mode)
        app.input.script(player := Player(shell.round).run())
        app.step(60, dt=1 / 20)
        yield f"marble-{level}"
        player.close()


def frame_times(app: App) -> Any:
    starts: list[float] = []
    stamp = app.on_update(lambda dt: starts.append(time.perf_counter()))
    if app.headless:
        for _ in range(FRAMES + 1):
            app.step(dt=1 / 30)
    else:
        app.run(FRAMES + 1)
    app.remove_callback(stamp)
    return np.diff(starts)


def main() -> None:
    OUT.mkdir(exist_ok=True)
    print("| play | frames a second | slowest twentieth of frames, ms |\n|---|---|---|")
    for game in (races, biggest_wave, courses):
        with App((960, 540), vsync=False) as app:
            for name in game(app):
                times = frame_times(app)
                app.screenshot(OUT / f"{name}.png")
                print(
                    f"| {name} | {1 / np.mean(times):.0f} | {np.quantile(times, 0.95) * 1000:.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["KLIEG_DATA_DIR"]:
        main()
