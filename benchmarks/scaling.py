"""The engine's own cost as scenes grow: spawning, churn among 100,000, and a million entities.

Runs under GALLIUM_NOOP=1, so nothing is drawn.
"""

from __future__ import annotations

import gc
import os
import statistics
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import workloads as w
from contenders import with_klieg, with_panda3d
from panda3d.core import NodePath

from klieg.engine import App, EntityGroup, Mesh, Scene

ROUNDS = 15


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(*works: Callable[[], float]) -> list[float]:
    """Interleaved."""
    return [
        statistics.median(times)
        for times in zip(*([work() for work in works] for _ in range(ROUNDS)), strict=True)
    ]


def spawning() -> None:
    places, mesh, material = w.grid(10_000, 1.5)[0].tolist(), Mesh.box(), with_klieg.matt()
    model = with_panda3d.model_of(w.cube())

    def klieg() -> float:
        scene = Scene()
        # With the first update of world matrices and bounds, which spawn puts off.
        return seconds(
            lambda: ([scene.spawn(mesh, material, position=place) for place in places], scene._store.sync())
        )

    def panda3d() -> float:
        root = NodePath("root")
        return seconds(lambda: [model.copy_to(root).set_pos(*place) for place in places])

    ours, theirs = (total * 1e6 / len(places) for total in medians(klieg, panda3d))
    print(f"spawn: {ours:.2f} µs; Panda3D's copyTo and setPos: {theirs:.2f} µs; ratio {ours / theirs:.2f}")


def crowd(count: int) -> tuple[App, EntityGroup, w.Workload]:
    work = w.Workload("bulk", *w.grid(count, 150 / count**0.5))
    app = with_klieg.open_app(work)
    group = app.scene.spawn_many(Mesh.box(), with_klieg.matt(), positions=work.positions)
    app.step()
    assert app.stats.visible == count
    return app, group, work


def churn() -> None:
    app, group, work = crowd(100_000)
    doomed, material = iter(np.random.default_rng(0).permutation(len(group)).tolist()), group[0].material

    def replace_100() -> None:
        for place in work.positions[:100].tolist():
            group[next(doomed)].destroy()
            app.scene.spawn(Mesh.box(), material, position=place)
        app.step()

    def rebuild() -> None:
        app.scene = app.scene  # Drops every draw list.
        app.step()

    for name, action in (
        ("nothing changes", app.step),
        ("100 destroyed and 100 spawned", replace_100),
        ("rebuilt", rebuild),
    ):
        (median,) = medians(lambda action=action: seconds(action))  # type: ignore[misc]
        print(
            f"100,000 entities, {name}: {median * 1000:.2f} ms, {app.stats.uploaded_bytes:,} bytes uploaded"
        )
    app.close()


def resident_bytes() -> int:
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def million() -> None:
    def mover(count: int) -> Callable[[], float]:
        app, group, work = crowd(count)

        def move() -> None:
            group.positions = work.positions
            app.step()

        return lambda: seconds(move)

    def spawner(count: int) -> Callable[[], float]:
        places = w.grid(count, 1)[0]
        return lambda: seconds(lambda: Scene().spawn_many(Mesh.box(), positions=places).world_positions)

    for name, make in (("a frame with all moved", mover), ("spawn_many", spawner)):
        small, large = medians(make(100_000), make(1_000_000))
        print(
            f"{name}: 100,000 in {small * 1000:.1f} ms, 1,000,000 in {large * 1000:.1f} ms; "
            f"ratio {large / small:.1f}"
        )


def memory() -> None:
    app, _, _ = crowd(10)
    places = w.grid(1_000_000, 0.15)[0]
    before = resident_bytes()
    tracemalloc.start()
    group = app.scene.spawn_many(Mesh.box(), with_klieg.matt(), positions=places)
    app.step()
    held, resident = tracemalloc.get_traced_memory()[0], resident_bytes() - before
    tracemalloc.stop()
    print(
        f"a million entities, bytes each: {held / len(group):.0f} in the engine; "
        f"the process grew by {resident / len(group):.0f}"
    )
    app.close()


if __name__ == "__main__":
    os.environ["GALLIUM_NOOP"] = "1"
    for measure in (memory, spawning, churn, million):
        measure()
