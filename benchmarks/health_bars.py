"""What 200 moving, changing health bars add to a frame's CPU time, with drawing switched off (GALLIUM_NOOP).

    python benchmarks/health_bars.py [PYTHON...]

Each PYTHON is the interpreter of another Klieg to compare with. They take turns, and the lowest time counts.
"""

import json
import math
import os
import subprocess
import sys
import time
import timeit

BARS, FRAMES, TURNS = 200, 60, 4
CASES = ("following", "following, recoloured", "following, with a name", "moved by offset")


def frame_ms(app, case: str | None) -> float:
    from klieg.engine import Camera, Mesh

    def build(app) -> None:
        app.camera = Camera((0, 0, 30))
        mesh = Mesh.box(0.5)
        units = [app.scene.spawn(mesh) for _ in range(BARS)]
        follows = case != "moved by offset"
        bars = []
        for unit in units if case else ():
            place = {"follow": unit, "world_offset": (0, 0.6, 0)} if follows else {}
            if case == "following, with a name":
                column = app.hud.column(gap=0, **place)
                column.text("Orc", size=12)
                bars.append(column.bar(width=40, height=6))
            else:
                bars.append(app.hud.bar(width=40, height=6, **place))

        @app.scene.on_update
        def play(dt: float) -> None:
            now = app.scene.time
            for number, unit in enumerate(units):
                unit.position = (number % 20 - 10 + math.sin(now + number), number // 20 - 5, 0)
            for number, bar in enumerate(bars):
                bar.value = health = (now + number / BARS) % 1
                if case == "following, recoloured":
                    bar.color = (1 - health, health, 0.0)
                if not follows:
                    bar.offset = (number % 20 * 60 + now * 60, number // 20 * 60)

    app.switch(build)
    app.step(5)
    return min(timeit.repeat(app.step, timer=time.process_time, number=5, repeat=FRAMES // 5)) / 5 * 1000


def measure() -> None:
    from klieg.engine import App

    with App(headless=True) as app:
        print(json.dumps({str(case): frame_ms(app, case) for case in (None, *CASES)}))


def main(pythons: list[str]) -> None:
    runs = {python: [] for python in pythons}
    for _ in range(TURNS):
        for python in pythons:
            command, environment = [python, __file__, "--measure"], {**os.environ, "GALLIUM_NOOP": "1"}
            runs[python].append(json.loads(subprocess.check_output(command, env=environment)))
    print(f"{'ms a frame':24}{'this':>8}" + f"{'other':>8}{'ratio':>8}" * (len(pythons) - 1))
    for case in CASES:
        own, *others = (
            min(run[case] for run in each) - min(run["None"] for run in each) for each in runs.values()
        )
        print(f"{case:24}{own:8.2f}" + "".join(f"{other:8.2f}{own / other:8.2f}" for other in others))


if __name__ == "__main__":
    measure() if sys.argv[1:] == ["--measure"] else main([sys.executable, *sys.argv[1:]])
