"""A frame's CPU time with 5,000 sprites: still, animated, and animated while they move.

    python benchmarks/sprites.py

The scenes take turns, and the lowest time counts. It runs once with drawing switched off (GALLIUM_NOOP=1),
which leaves the engine's own cost, and once with it on.
"""

import os
import subprocess
import sys
import time

import numpy as np

COUNT, TURNS = 5000, 5
CASES = ("still", "animated", "animated, moved as a group")


def build(app, case: str) -> None:
    from klieg.engine import PixelCamera, SpriteSheet

    random = np.random.default_rng(1)
    art = random.integers(0, 256, (8, 64, 4), np.uint8)
    sheet = SpriteSheet(art, 8, animations={"walk": range(8)}, fps=12)
    app.camera = PixelCamera(resolution=(1280, 720))
    homes = random.uniform((-39, -22, 0), (39, 22, 0), (COUNT, 3))
    group = app.scene.spawn_many(sheet, positions=homes)
    for sprite in group if case != "still" else ():
        # Out of step, so that some change their frame in every frame.
        sprite.play("walk", start=random.uniform(0, 1))

    def move(dt: float) -> None:
        group.positions = homes + np.array((np.sin(app.scene.time), 0, 0))

    if "moved" in case:
        app.scene.on_update(move)


def measure(frames: int) -> None:
    from klieg.engine import App

    best, draws = dict.fromkeys(CASES, np.inf), {}
    with App((1280, 720), headless=True, samples=1) as app:
        for case in CASES * TURNS:
            app.switch(lambda app, case=case: build(app, case))
            app.step(3)
            app.device.finish()
            started = time.process_time()
            app.step(frames)
            app.device.finish()
            best[case] = min(best[case], (time.process_time() - started) / frames * 1000)
            draws[case] = app.stats.draw_calls
    for case, taken in best.items():
        print(f"  {case:28}{taken:8.3f} ms{taken / best['still']:7.2f} times still   {draws[case]} draw")


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(int(sys.argv[1]))
    else:
        for title, frames, added in (("Engine cost", 300, {"GALLIUM_NOOP": "1"}), ("Whole frame", 20, {})):
            print(f"{title}, {COUNT:,} sprites:", flush=True)
            subprocess.run([sys.executable, __file__, str(frames)], env=os.environ | added, check=True)
