"""Klieg beside Panda3D, Ursina, pyrender and bare OpenGL, on the same scenes.

    make benchmark ARGS="--scenes still bulk --engines klieg panda3d"

Each engine has a process of its own. They take turns, a few frames each, so that all meet the same load;
a figure is the median of all its frames. Pictures go to benchmarks/out.
"""

from __future__ import annotations

import argparse
import importlib
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence

import numpy as np
from character import write_character
from contenders import CHARACTER, OUT
from workloads import WORKLOADS

# name: (module, tuned)
ENGINES = {
    "klieg": ("with_klieg", False),
    "panda3d": ("with_panda3d", False),
    "panda3d-tuned": ("with_panda3d", True),
    "ursina": ("with_ursina", False),
    "ursina-tuned": ("with_ursina", True),
    "pyrender": ("with_pyrender", False),
    "pyrender-tuned": ("with_pyrender", True),
    "bare": ("bare_opengl", False),
}
MODES = {"frame": "Whole frame", "cost": "Engine's cost (GALLIUM_NOOP=1)"}
# In this mode Mesa 22 corrupts its heap on buffer uploads unless its driver thread is off.
NO_DRAWING = {"GALLIUM_NOOP": "1", "GALLIUM_THREAD": "0"}
CLOCKS = {"wall": time.perf_counter, "cpu": time.process_time}
TURN_SECONDS = 0.3
# An engine that needs seconds a frame sits the later turns out.
MOST_SECONDS = 6.0
PICTURE_FRAME = 2


def serve(scene: str, engine: str, clock_name: str) -> None:
    """Answer each line of input with the milliseconds of some frames."""
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    module, tuned = ENGINES[engine]
    if tuned or engine == "bare":
        np.empty((32 << 20) - (64 << 10), np.uint8)  # What Klieg does in renderer/opengl/software.py.
    runner = importlib.import_module(f"contenders.{module}").prepare(WORKLOADS[scene][1](), tuned)
    for number in range(PICTURE_FRAME + 1) if runner else ():
        runner.frame(number)
    if runner and "GALLIUM_NOOP" not in os.environ:
        from PIL import Image

        Image.fromarray(runner.picture()[..., :3]).save(OUT / f"{scene}-{engine}.png")
    print(json.dumps(bool(runner)), file=answers)
    number, clock = PICTURE_FRAME, CLOCKS[clock_name]
    for _ in sys.stdin:
        times: list[float] = []
        while sum(times) < TURN_SECONDS * 1000:
            number, start = number + 1, clock()
            runner.frame(number)
            times.append((clock() - start) * 1000)
        print(json.dumps(times), file=answers)
    os._exit(0)  # Some of the others crash while shutting down.


def measure(scene: str, engines: Sequence[str], mode: str, turns: int, clock: str) -> dict[str, float]:
    environment = os.environ | (NO_DRAWING if mode == "cost" else {})
    started = {
        engine: subprocess.Popen(
            [sys.executable, __file__, "--serve", scene, engine, clock],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment,
        )
        for engine in engines
    }  # fmt: skip

    def answer(engine: str) -> list[float]:
        output = started[engine].stdout
        line = output.readline() if output else ""
        if not line:
            sys.exit(f"{engine} failed on {scene}")
        return json.loads(line)  # type: ignore[no-any-return]

    times: dict[str, list[float]] = {engine: [] for engine in engines if answer(engine)}
    for _ in range(turns):
        for engine, known in times.items():
            if sum(known) < MOST_SECONDS * 1000:
                print(file=started[engine].stdin, flush=True)
                known += answer(engine)
    for process in started.values():
        process.communicate()
    return {engine: statistics.median(known) for engine, known in times.items()}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--scenes", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=list(ENGINES))
    parser.add_argument("--modes", nargs="+", choices=MODES, default=list(MODES))
    parser.add_argument("--turns", type=int, default=10)
    parser.add_argument("--clock", choices=CLOCKS, default="wall", help="cpu suits a busy machine")
    parser.add_argument("--serve", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.serve:
        serve(*arguments.serve)
    OUT.mkdir(exist_ok=True)
    write_character(CHARACTER)
    for mode in arguments.modes:
        columns = ["scene", *arguments.engines, "panda3d / klieg"]
        print(f"\n{MODES[mode]}, ms\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)
        for scene in arguments.scenes:
            found = measure(scene, arguments.engines, mode, arguments.turns, arguments.clock)
            cells = [
                f"{found[e]:,.{0 if found[e] >= 100 else 1 if found[e] >= 10 else 2}f}" if e in found else ""
                for e in arguments.engines
            ]
            ratio = (
                f"{found['panda3d'] / found['klieg']:.1f}×" if {"klieg", "panda3d"} <= found.keys() else ""
            )
            print(f"| {' | '.join((WORKLOADS[scene][0], *cells, ratio))} |", flush=True)


if __name__ == "__main__":
    main()
