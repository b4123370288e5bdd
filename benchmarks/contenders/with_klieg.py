"""Klieg, written as the README would."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import workloads as w

from contenders import CHARACTER, Runner
from klieg.engine import App, Camera, DirectionalLight, Entity, Material, Mesh, Texture, load_model


def open_app(work: w.Workload) -> App:
    app = App(size=w.SIZE, headless=True)
    app.scene.background, app.scene.ambient = w.BACKGROUND, (w.AMBIENT,) * 3
    app.scene.add(
        DirectionalLight(
            w.SUN, shadows=work.shadows, shadow_resolution=w.SHADOW_RESOLUTION, shadow_pcf=1, cascades=1
        )
    )
    app.camera = Camera(work.eye(0), look_at=(0, 0, 0), fov=w.FOV, near=w.NEAR, far=w.FAR)
    return app


def prepare(work: w.Workload, tuned: bool) -> Runner:
    app = open_app(work)
    move = _MOTIONS.get(work.motion, _one_by_one)(app, work)

    def frame(number: int) -> None:
        move(number)
        app.step(dt=w.DT)

    return Runner(frame, app.screenshot)


def matt(color: tuple[float, ...] | str = "white", texture: Texture | None = None) -> Material:
    """The others have no highlight either."""
    return Material(color, shading="gouraud", specular=0, texture=texture)


def _one_by_one(app: App, work: w.Workload) -> Callable[[int], None]:
    cubes: list[Entity] = []
    parents = [-1] * len(work.positions) if work.parents is None else work.parents.tolist()
    for place, color, parent in zip(work.positions.tolist(), work.colors.tolist(), parents, strict=True):
        cubes.append(
            app.scene.spawn(
                Mesh.box(), matt(color), position=place, parent=cubes[parent] if parent >= 0 else None
            )
        )
    roots = [cube for cube, parent in zip(cubes, parents, strict=True) if parent < 0]

    def move(number: int) -> None:
        if work.motion == "each":
            for cube, height in zip(cubes, work.heights(number).tolist(), strict=True):
                cube.y = height
        elif work.motion == "roots":
            for root in roots:
                root.yaw = float(number)

    return move


def _in_bulk(app: App, work: w.Workload) -> Callable[[int], None]:
    places = work.positions.copy()
    swarm = app.scene.spawn_many(Mesh.box(), matt(), positions=places, colors=work.colors)

    def move(number: int) -> None:
        places[:, 1] = work.heights(number)
        swarm.positions = places

    return move


def _variety(app: App, work: w.Workload) -> Callable[[int], None]:
    assert work.material_of is not None
    materials = [matt(texture=Texture(pixels, mips=False)) for pixels in work.textures]
    for shape, material, place in zip(work.shapes, work.material_of, work.positions, strict=True):
        mesh = Mesh(shape.positions, shape.triangles, normals=shape.normals, uvs=w.uvs_of(shape))
        app.scene.spawn(mesh, materials[material], position=place)

    def move(number: int) -> None:
        app.camera.position = work.eye(number)
        app.camera.look_at((0, 0, 0))

    return move


def _skinned(app: App, work: w.Workload) -> Callable[[int], None]:
    model = load_model(CHARACTER)
    for start, place, color in zip(np.linspace(0, 1, 200), work.positions, work.colors.tolist(), strict=True):
        animator = app.scene.spawn(model, matt(color), position=place).animator
        animator.play("sway")
        animator.seek(start)
    return lambda number: None


_MOTIONS = {"bulk": _in_bulk, "camera": _variety, "skinned": _skinned}
