"""What a level built from a kit costs: 300 pieces of 61 kinds that share one image.

    python benchmarks/kit.py [FOLDER]

FOLDER holds the kit's GLB files, such as KayKit's Dungeon Remastered. Without it, pieces are generated that
each embed the same 1,024 x 1,024 image. The time is CPU time from the first load to the end of the first
frame, with the shaders already compiled.
"""

from __future__ import annotations

import argparse
import random
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from klieg.engine import App, Camera, DirectionalLight, KliegError, Material, Mesh, load_model

KINDS, PIECES = 61, 300


def write_kit(folder: Path) -> None:
    import trimesh
    from PIL import Image

    ramps = (np.indices((1024, 1024)) // 4).astype(np.uint8)
    material = trimesh.visual.material.PBRMaterial(
        baseColorTexture=Image.fromarray(np.dstack([*ramps, ramps[0]]))
    )
    for kind in range(KINDS):
        piece = trimesh.creation.uv_sphere(1 + kind / KINDS, count=(12, 12))
        piece.vertex_normals = piece.vertices / (1 + kind / KINDS)
        piece.visual = trimesh.visual.TextureVisuals(uv=piece.vertices[:, :2] / 4 + 0.5, material=material)
        piece.export(folder / f"{kind}.glb", include_normals=True)


def counted(app: App) -> list[str]:
    """A list that gains an entry at each call of one of OpenGL's drawing functions."""
    calls: list[str] = []
    gl = app.device._backend.gl  # type: ignore[attr-defined]
    kinds = ["Arrays", "ArraysInstanced", "Elements", "ElementsInstancedBaseVertex"]
    names = [f"Draw{kind}" for kind in kinds] + [f"Draw{kind}BaseInstance" for kind in kinds[1::2]]
    for name in (*names, "MultiDrawArraysIndirect", "MultiDrawElementsIndirect"):
        # A driver may lack the later ones.
        with suppress(KliegError):
            draw = getattr(gl, name)

            def counting(*arguments: Any, draw: Any = draw, name: str = name) -> None:
                calls.append(name)
                draw(*arguments)

            setattr(gl, name, counting)
    return calls


def build(files: list[Path]) -> None:
    app = App(size=(160, 120), headless=True)
    app.camera = Camera((40, 70, 110), far=500)
    app.camera.look_at((40, 0, 30))
    app.scene.add(DirectionalLight((-1, -2, -1)))
    material = Material(shading="pbr", texture=np.ones((2, 2, 3)))
    warm_up = app.scene.spawn(Mesh.box(), material, position=(40, 0, 30))
    app.step()
    warm_up.destroy()
    calls, start = counted(app), time.process_time()
    for number in range(PIECES):
        app.scene.spawn(
            load_model(files[number % len(files)]), position=(number % 20 * 4, 0, number // 20 * 4)
        )
    app.step()
    seconds, stats = time.process_time() - start, app.stats
    uploaded = stats.uploaded_bytes / 2**20
    print(f"{PIECES} pieces of {len(files)} kinds: {seconds:.2f} s, {uploaded:.1f} MiB uploaded")
    print(f"{stats.draw_calls} draw commands in {len(calls)} calls to the driver")


def main() -> None:
    parser = argparse.ArgumentParser(description="What a level built from a kit costs.")
    parser.add_argument("folder", nargs="?", type=Path)
    given = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as folder:
        if given is None:
            write_kit(Path(folder))
        files = sorted(Path(given or folder).resolve().rglob("*.glb"))
        if not files:
            parser.error(f"{given} holds no GLB files")
        build(random.Random(1).sample(files, min(KINDS, len(files))))


if __name__ == "__main__":
    main()
