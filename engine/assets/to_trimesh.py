"""A model as a trimesh.Scene."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from klieg.engine.assets.model_data import Array
from klieg.engine.assets.parts import Part
from klieg.engine.resources.meshes.mesh import mesh_data
from klieg.engine.resources.meshes.trimesh_objects import to_trimesh


def to_scene(placed: Iterable[tuple[str, Part, Array, Array | None]], *, weld: bool) -> Any:
    """`placed` has each part's name, the part, its matrix and, if it is deformed, its posed positions."""
    import trimesh

    scene, names = trimesh.Scene(), dict[Part, str]()
    taken = {scene.graph.base_frame}
    for label, part, matrix, positions in placed:
        name = label or "part"
        while name in taken:
            name = f"{name}.{len(taken)}"
        taken.add(name)
        if positions is None and part in names:
            scene.graph.update(name, matrix=matrix.T, geometry=names[part])
            continue
        geometry = to_trimesh(mesh_data(part.mesh), weld=weld, positions=positions)
        if part.mesh.topology == "triangles" and geometry.visual.kind is None:
            geometry.visual.vertex_colors = (
                np.rint(np.multiply(part.material.color, 255)).clip(0, 255).astype(np.uint8)
            )
        scene.add_geometry(geometry, node_name=name, geom_name=name, transform=matrix.T)
        if positions is None:
            names[part] = name
    return scene
