"""Ursina with an Entity per cube; tuned, one merged Mesh. Its instancing is Panda3D's."""

from __future__ import annotations

import ctypes
from typing import Any

import numpy as np
import workloads as w
from panda3d import core

from contenders import Runner, with_panda3d


def prepare(work: w.Workload, tuned: bool) -> Runner | None:
    if len(work.positions) != 10_000 or work.shadows or (tuned and work.motion != "still"):
        return None
    core.load_prc_file_data("", with_panda3d.SETTINGS)
    import ursina

    app: Any = ursina.Ursina(window_type="offscreen", size=w.SIZE, development_mode=False, vsync=False)
    app.setBackgroundColor(*w.BACKGROUND)
    # Ursina's world is left-handed.
    mirror = (1, 1, -1)
    ursina.camera.position = ursina.Vec3(*work.eye(0)) * ursina.Vec3(*mirror)
    ursina.camera.look_at(ursina.Vec3(0, 0, 0))
    app.cam.node().get_lens().set_min_fov(w.FOV)
    ambient, sun = core.AmbientLight("ambient"), core.DirectionalLight("sun")
    ambient.color, sun.direction = (w.AMBIENT,) * 3 + (1,), tuple(w.SUN * mirror)
    world, shape = ursina.Entity(), work.shapes[0]
    for light in (ambient, sun):
        world.set_light(app.render.attach_new_node(light))
    shape = shape._replace(positions=shape.positions * mirror, normals=shape.normals * mirror)
    places, count = work.positions * mirror, len(work.positions)
    if tuned:
        merged = ursina.Mesh(
            vertices=(places[:, None] + shape.positions).reshape(-1, 3).tolist(),
            triangles=(24 * np.arange(count)[:, None] + shape.triangles.ravel()).ravel().tolist(),
            normals=np.tile(shape.normals, (count, 1)).tolist(),
            colors=np.pad(work.colors, ((0, 0), (0, 1)), constant_values=1).repeat(24, axis=0).tolist(),
        )
        cubes = [ursina.Entity(parent=world, model=merged)]
    else:
        model = with_panda3d.model_of(shape)
        cubes = [
            ursina.Entity(
                parent=world,
                model=model.copy_to(core.NodePath()),
                position=place,
                color=ursina.Color(*color, 1),
            )
            for place, color in zip(places.tolist(), work.colors.tolist(), strict=True)
        ]
    finish = ctypes.CDLL("libGL.so.1").glFinish

    def frame(number: int) -> None:
        if work.motion != "still":
            for cube, height in zip(cubes, work.heights(number).tolist(), strict=True):
                cube.y = height
        app.step()
        finish()

    return Runner(frame, lambda: with_panda3d.screenshot(app))
