"""What it costs the engine when every entity changes its own material in every frame.

Each figure is the processor time of the assignments and of the frame that follows, for one entity.
"""

from __future__ import annotations

import os
import statistics
import time
from collections.abc import Callable

os.environ |= {"GALLIUM_NOOP": "1", "GALLIUM_THREAD": "0"}

import numpy as np

from klieg.engine import App, DirectionalLight, Entity, Material, Mesh, Texture

COUNTS = (1, 10, 200, 2000)
FRAMES = 25
SHEET, OTHER = (Texture(np.full((16, 16, 3), grey, np.uint8)) for grey in (200, 100))
Change = Callable[[Entity, Material, float], None]


def on_material(name: str, value: Callable[[float], object]) -> Change:
    return lambda entity, material, phase: setattr(material, name, value(phase))


CHANGES: dict[str, Change] = {
    "`entity.color`": lambda entity, material, phase: setattr(entity, "color", (phase, 1, 1)),
    "`material.color`": on_material("color", lambda phase: (phase, 1, 1)),
    "`material.texture = sheet.tiled(offset=...)`, scrolling": on_material(
        "texture", lambda phase: SHEET.tiled(offset=(phase, 0))
    ),
    "the same, stepping through 8 frames": on_material(
        "texture", lambda phase: SHEET.tiled((1 / 8, 1), offset=(int(phase * 800) % 8 / 8, 0))
    ),
    "`material.emissive`": on_material("emissive", lambda phase: (phase, 0, 0)),
    "`material.shininess`": on_material("shininess", lambda phase: 1 + phase),
    "`material.texture`, another image": on_material("texture", lambda p: (SHEET, OTHER)[int(p * 100) % 2]),
    "`material.double_sided`": on_material("double_sided", lambda phase: int(phase * 100) % 2),
}


def measure(app: App, count: int, change: Change) -> tuple[float, int]:
    """Microseconds an entity beyond a frame in which nothing changes, and the frame's draw calls."""
    app.switch(lambda app: app.scene.add(DirectionalLight()))
    app.step()
    materials = [Material(texture=SHEET) for _ in range(count)]
    wearers = [(app.scene.spawn(Mesh.box(), material), material) for material in materials]

    def frame(number: int | None) -> float:
        start = time.process_time()
        for index, (entity, material) in enumerate(wearers if number is not None else ()):
            change(entity, material, ((number or 0) * 0.0101 + index * 0.618034) % 1)
        app.step()
        return time.process_time() - start

    idle = statistics.median(frame(None) for _ in range(FRAMES))
    busy = statistics.median([frame(number) for number in range(FRAMES + 5)][5:])
    return (busy - idle) / count * 1e6, app.stats.draw_calls


def main() -> None:
    print(f"| µs an entity (draws) | {' | '.join(f'{count:,}' for count in COUNTS)} |")
    print(f"|---|{'---|' * len(COUNTS)}")
    with App(size=(320, 180), headless=True) as app:
        for name, change in CHANGES.items():
            cells = ("{:.1f} ({})".format(*measure(app, count, change)) for count in COUNTS)
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
