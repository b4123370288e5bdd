"""Checks that spawning, destroying and switching screens leak neither graphics objects nor memory.

Exits with 1 if the count of objects grows, or memory by over 5%, after the first fifth of a run. Linux only.
"""

import argparse
import collections
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from klieg.engine import App, DirectionalLight, Entity, Material, Mesh, Screen
from klieg.games import marble

ALIVE = 40
MEMORY_GROWTH = 0.05


class Churn(Screen):
    """Each frame makes an entity with its own mesh, texture, body, label, tween and sound, and ends one."""

    def enter(self) -> None:
        self.scene.add(DirectionalLight(shadows=True, shadow_resolution=64, cascades=1))
        self.scene.collisions.trigger("crate", "crate", lambda first, second: None)
        self.crates: collections.deque[Entity] = collections.deque()
        self.count = 0

    def update(self, dt: float) -> None:
        scene, self.count = self.scene, self.count + 1
        own = self.count % 8 == 0
        mesh = Mesh.box().transformed(scale=0.5 + self.count % 97 / 100) if own else Mesh.box()
        material = Material(texture=np.full((8, 8, 3), self.count % 256, np.uint8) if own else None)
        crate = scene.spawn(mesh, material, position=(self.count % ALIVE * 2 - ALIVE, 3, -30), tags="crate")
        scene.physics.add(crate)
        scene.timers.tween(crate, 5, color="red")
        scene.hud.label(self.count, crate)
        self.app.audio.play("blip", position=crate)
        self.crates.append(crate)
        if len(self.crates) > ALIVE:
            self.crates.popleft().destroy()


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def is_steady(name: str, app: App, repeats: int, action: Callable[[], object]) -> bool:
    samples = []
    for _ in range(repeats):
        action()
        samples.append((app.device.live_objects, resident_megabytes()))
    warm = max(repeats // 5, 1)
    (objects, memory), (most_objects, most_memory) = np.max(samples[:warm], 0), np.max(samples[warm:], 0)
    print(f"{name}: {objects:.0f} -> {most_objects:.0f} objects, {memory:.1f} -> {most_memory:.1f} MB")
    return bool(most_objects <= objects and most_memory <= memory * (1 + MEMORY_GROWTH))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=20_000)
    parser.add_argument("--switches", type=int, default=100, help="0 leaves them out")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, App((96, 54), headless=True) as app:
        os.environ["KLIEG_DATA_DIR"] = folder
        app.switch(Churn())
        frames = is_steady(f"{arguments.frames} frames", app, arguments.frames // 80, lambda: app.step(80))
        if not arguments.switches:
            return int(not frames)
        shell = marble.start(app, "low")

        def there_and_back() -> None:
            for go in (shell.play, shell.show_title):
                go()
                app.step(2)

        switches = is_steady(f"{arguments.switches} switches", app, arguments.switches // 2, there_and_back)
    return 0 if frames and switches else 1


if __name__ == "__main__":
    sys.exit(main())
