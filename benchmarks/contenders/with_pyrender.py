"""pyrender with a node per cube; tuned, instanced. It has only PBR shading, and always reads back."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
import workloads as w
from pyrr import matrix44

from contenders import Runner


def _pose(eye: Any) -> Any:
    return np.linalg.inv(matrix44.create_look_at(np.array(eye, float), np.zeros(3), np.array((0.0, 1, 0))).T)


def prepare(work: w.Workload, tuned: bool) -> Runner | None:
    if len(work.positions) != 10_000 or work.shadows or (tuned and work.motion != "still"):
        return None
    os.environ["PYOPENGL_PLATFORM"] = "egl"
    vars(np)["infty"] = np.inf  # It still uses a name that numpy 2 dropped.
    import pyrender

    scene = pyrender.Scene(bg_color=w.BACKGROUND, ambient_light=(w.AMBIENT**2.2,) * 3)
    scene.add(pyrender.PerspectiveCamera(np.radians(w.FOV), w.NEAR, w.FAR), pose=_pose(work.eye(0)))
    scene.add(pyrender.DirectionalLight(intensity=3), pose=_pose(-w.SUN))
    poses = np.tile(np.identity(4), (len(work.positions), 1, 1))
    poses[:, :3, 3] = work.positions
    shape = work.shapes[0]
    # One mesh in one colour: a colour for each would take a mesh for each.
    material = pyrender.MetallicRoughnessMaterial(
        baseColorFactor=(*np.power(w.COLOR, 2.2), 1), metallicFactor=0
    )
    arrays = {"positions": shape.positions, "normals": shape.normals, "indices": shape.triangles}
    mesh = pyrender.Mesh([pyrender.Primitive(**arrays, material=material, poses=poses if tuned else None)])
    nodes = [scene.add(mesh)] if tuned else [scene.add(mesh, pose=pose) for pose in poses]
    renderer, last = pyrender.OffscreenRenderer(*w.SIZE), [None]

    def frame(number: int) -> None:
        if work.motion != "still":
            poses[:, 1, 3] = work.heights(number)
            for node, pose in zip(nodes, poses, strict=True):
                scene.set_pose(node, pose)
        last[0] = renderer.render(scene)[0]

    return Runner(frame, lambda: last[0])
