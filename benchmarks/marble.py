"""The marble game's frame rate, while the tests' scripted player wins each level."""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from klieg.engine import App
from klieg.games import marble

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.marble_player import Player


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quality", choices=("low", "high"), default="low")
    parser.add_argument("levels", nargs="*", type=int, default=range(1, 7))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, App((960, 540), headless=True) as app:
        os.environ["KLIEG_DATA_DIR"] = folder
        shell = marble.start(app, arguments.quality)
        for level in arguments.levels:
            shell.play(shell.game.modes[level - 1])
            app.input.script(Player(shell.round).run())
            app.step()
            clocks = []
            while shell.page == "playing":
                clocks.append((time.perf_counter(), time.process_time()))
                app.step(dt=1 / 30)
            seconds, cpu = np.diff(clocks, axis=0).T
            print(
                f"level {level}: {1 / seconds.mean():.0f} frames a second; 95% within "
                f"{np.percentile(seconds, 95) * 1000:.0f} ms; {cpu.mean() * 1000:.0f} ms of CPU a frame"
            )


if __name__ == "__main__":
    main()
