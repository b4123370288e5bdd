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
from klieg.engine.resources.meshes.mesh_data import MeshData


def transformed(
    mesh: MeshData, position: VectorLike, rotation: VectorLike, scale: Any, color: Any
) -> MeshData:
    world = matrix.compose(
        to_vec3("position", position), to_rotation("rotation", rotation)[0], to_scale("scale", scale)
    )
    linear = world[:3, :3]
    mirrored = np.linalg.det(linear) < 0
    cofactors = np.cross(linear[[1, 2, 0]], linear[[2, 0, 1]]) * (-1 if mirrored else 1)
    replaced = ("POSITION0", *vertex_data.FRAME, *(() if color is None else ("COLOR0",)))
    has_normals = mesh.topology == "triangles" or "NORMAL0" in mesh.arrays
    named = {
        "positions": mesh.positions @ linear + world[3, :3],
        "normals": normalized_rows(mesh.supply("NORMAL0") @ cofactors) if has_normals else None,
        "colors": color,
    }
    others = {key: array for key, array in mesh.arrays.items() if key not in replaced}
    return MeshData(named, others, mesh.indices[:, ::-1] if mirrored else mesh.indices, mesh.topology)


def merged(meshes: Sequence[MeshData]) -> MeshData:
    if len({mesh.topology for mesh in meshes}) > 1:
        raise SettingError("Mesh.merge cannot mix triangles, lines and points")
    semantics = dict.fromkeys(key for mesh in meshes for key in mesh.arrays if key != "TANGENT0")
    arrays = {key: np.concatenate([mesh.supply(key) for mesh in meshes]) for key in semantics}
    starts = np.cumsum([0, *(len(mesh.positions) for mesh in meshes[:-1])])
    indices = np.concatenate([mesh.indices + start for mesh, start in zip(meshes, starts, strict=True)])
    return MeshData({"positions": arrays.pop("POSITION0")}, arrays, indices, meshes[0].topology)


def unwelded(mesh: MeshData) -> MeshData:
    """Each primitive gets its own vertices, and no normals."""
    corners = mesh.indices.ravel()
    kept = {key: array[corners] for key, array in mesh.arrays.items() if key not in vertex_data.FRAME}
    return MeshData({"positions": kept.pop("POSITION0")}, kept, None, mesh.topology, mesh.name)
