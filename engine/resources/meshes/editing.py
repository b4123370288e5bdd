"""New meshes made from existing ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths import matrix
from klieg.engine.core.maths.arrays import normalized_rows
from klieg.engine.core.maths.rotation import to_rotation
from klieg.engine.core.maths.vector import VectorLike, to_scale, to_vec3
from klieg.engine.resources.meshes import vertex_data
from klieg.engine.resources.meshes.mesh import Mesh


def transformed(mesh: Mesh, position: VectorLike, rotation: VectorLike, scale: Any, color: Any) -> Mesh:
    world = matrix.compose(
        to_vec3("position", position), to_rotation("rotation", rotation)[0], to_scale("scale", scale)
    )
    linear = world[:3, :3]
    mirrored = np.linalg.det(linear) < 0
    cofactors = np.cross(linear[[1, 2, 0]], linear[[2, 0, 1]]) * (-1 if mirrored else 1)
    replaced = ("POSITION0", *vertex_data.FRAME, *(() if color is None else ("COLOR0",)))
    has_normals = mesh.topology == "triangles" or "NORMAL0" in mesh._arrays
    return Mesh(
        mesh.positions @ linear + world[3, :3],
        mesh.indices[:, ::-1] if mirrored else mesh.indices,
        normals=normalized_rows(mesh.normals @ cofactors) if has_normals else None,
        colors=color,
        attributes={key: array for key, array in mesh._arrays.items() if key not in replaced},
        topology=mesh.topology,
    )


def merged(meshes: Sequence[Mesh]) -> Mesh:
    if not meshes or not all(isinstance(mesh, Mesh) for mesh in meshes):
        raise SettingError("Mesh.merge takes one mesh or more, as in Mesh.merge(a, b) or Mesh.merge(*parts)")
    if len({mesh.topology for mesh in meshes}) > 1:
        raise SettingError("Mesh.merge cannot mix triangles, lines and points")
    semantics = dict.fromkeys(key for mesh in meshes for key in mesh._arrays if key != "TANGENT0")
    arrays = {key: np.concatenate([vertex_data.supply(mesh, key) for mesh in meshes]) for key in semantics}
    starts = np.cumsum([0, *(len(mesh.positions) for mesh in meshes[:-1])])
    indices = np.concatenate([mesh.indices + start for mesh, start in zip(meshes, starts, strict=True)])
    return Mesh(arrays.pop("POSITION0"), indices, attributes=arrays, topology=meshes[0].topology)
