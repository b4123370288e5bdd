"""Time and memory to load a GLB, beside trimesh.

    python benchmarks/loading.py

Each figure is the median of runs in fresh processes, interleaved, after imports and a small load.
Memory is the peak that tracemalloc sees, in a run of its own.
"""

from __future__ import annotations

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

LIBRARIES = ("klieg", "trimesh")


def write_terrain(path: Path, triangles: int, *, textured: bool) -> None:
    import trimesh

    side = round((triangles / 2) ** 0.5) + 1
    u, v = (grid.ravel() / side for grid in np.indices((side, side)))
    corner = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    faces = (corner + np.array([0, 1, side, 1, side + 1, side])).reshape(-1, 3)
    positions = np.column_stack([u, 0.05 * np.sin(20 * u) * np.cos(20 * v), v])
    mesh = trimesh.Trimesh(positions, faces, process=False)
    if textured:
        mesh.vertex_normals = np.tile((0.0, 1.0, 0.0), (len(positions), 1))
        mesh.visual = trimesh.visual.TextureVisuals(uv=np.column_stack([u, v]))
    mesh.export(path, include_normals=textured)


def loader(library: str) -> Callable[[str], object]:
    if library == "trimesh":
        import trimesh

        return trimesh.load
    from klieg.engine.assets import load_model

    return load_model


def measure_here(library: str, what: str, warm_up: str, path: str) -> float:
    load = loader(library)
    load(warm_up)
    if what == "memory":
        tracemalloc.start()
    start = time.perf_counter()
    kept = load(path)
    elapsed = time.perf_counter() - start
    assert kept is not None
    return tracemalloc.get_traced_memory()[1] / 2**20 if what == "memory" else elapsed * 1000


def measure(library: str, what: str, warm_up: Path, path: Path) -> float:
    command = [sys.executable, __file__, "--child", library, what, str(warm_up), str(path)]
    return float(subprocess.run(command, check=True, capture_output=True, text=True).stdout)


def compare(folder: Path, *, textured: bool, runs: int) -> None:
    warm_up = folder / "small.glb"
    write_terrain(warm_up, 200, textured=textured)
    print("with normals and UVs" if textured else "positions only")
    results = []
    for triangles in (100_000, 1_000_000):
        path = folder / f"{triangles}.glb"
        write_terrain(path, triangles, textured=textured)
        rounds = [[measure(library, "time", warm_up, path) for library in LIBRARIES] for _ in range(runs)]
        ours, theirs = (statistics.median(column) for column in zip(*rounds, strict=True))
        memory, their_memory = (measure(library, "memory", warm_up, path) for library in LIBRARIES)
        results.append((ours, memory))
        print(
            f"  {triangles:>9,} triangles: Klieg {ours:6.1f} ms, {memory:5.1f} MiB; "
            f"trimesh {theirs:6.1f} ms, {their_memory:5.1f} MiB; time ratio {ours / theirs:.2f}"
        )
    times, memories = np.divide(results[1], results[0])
    print(f"  ten times the triangles: {times:.1f} times the time, {memories:.1f} times the memory")


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and memory to load a GLB, beside trimesh.")
    parser.add_argument("--runs", type=int, default=7)
    parser.add_argument("--child", nargs=4, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        print(measure_here(*arguments.child))
        return
    with tempfile.TemporaryDirectory() as folder:
        for textured in (False, True):
            compare(Path(folder), textured=textured, runs=arguments.runs)


if __name__ == "__main__":
    main()
