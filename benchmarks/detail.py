"""2,000 detailed meshes with levels of detail and small-object culling, beside bare instancing.

The pictures, with and without, are compared by SSIM on luminance, over the 8 x 8 windows that show a mesh.
"""

from __future__ import annotations

import statistics
import time

import numpy as np
import workloads as w
from contenders import OUT, bare_opengl, with_klieg
from numpy.lib.stride_tricks import sliding_window_view

from klieg.engine import Mesh
from klieg.engine.testing import compare_pictures


def ssim(first: w.Array, second: w.Array) -> float:
    a, b = (
        sliding_window_view(each[..., :3] @ (0.2126, 0.7152, 0.0722), (8, 8))[::4, ::4]
        for each in (first, second)
    )
    mean_a, mean_b, variance_a, variance_b = a.mean((2, 3)), b.mean((2, 3)), a.var((2, 3)), b.var((2, 3))
    covariance = (a * b).mean((2, 3)) - mean_a * mean_b
    low, high = (0.01 * 255) ** 2, (0.03 * 255) ** 2
    likeness = (2 * mean_a * mean_b + low) * (2 * covariance + high)
    likeness /= (mean_a**2 + mean_b**2 + low) * (variance_a + variance_b + high)
    return float(likeness[variance_a > 1e-6].mean())


def main() -> None:
    shape = w.rock(np.random.default_rng(0), 41, 64)
    work = w.Workload("still", *w.grid(2000, 3), shapes=[shape])
    app, mesh = with_klieg.open_app(work), Mesh(shape.positions, shape.triangles, normals=shape.normals)
    OUT.mkdir(exist_ok=True)
    pictures = []
    for name, drawn, app.viewport.min_pixels in (("full", mesh, 0), ("lod", mesh.with_lod(), 1)):
        rocks = app.scene.spawn_many(drawn, with_klieg.matt(w.COLOR), positions=work.positions)
        app.step()
        pictures.append(app.screenshot(OUT / f"detail-{name}.png"))
        print(f"{name}: {app.stats.primitives:,} triangles")
        if name == "full":
            rocks.destroy()
    print(f"SSIM {ssim(*pictures):.4f}; {compare_pictures(pictures[1], pictures[0])}")

    def timed(frame: object, frames: int) -> float:
        times = []
        for number in range(frames + 1):
            start = time.perf_counter()
            frame(number)  # type: ignore[operator]
            times.append(time.perf_counter() - start)
        return statistics.median(times[1:]) * 1000

    # The two contexts cannot take turns in one thread, as bare OpenGL never makes its own current again.
    ours = timed(lambda number: app.step(), 20)
    bare = bare_opengl.prepare(work, False)
    assert bare is not None
    theirs = timed(bare.frame, 6)
    print(f"Klieg {ours:.0f} ms; bare instancing at full detail {theirs:.0f} ms; ratio {theirs / ours:.1f}")


if __name__ == "__main__":
    main()
