"""Meshes to and from trimesh objects. Those are read by their attributes, without importing trimesh."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.resources.meshes.mesh_data import MeshData
from klieg.engine.resources.meshes.vertex_data import distinct_places

# Faces that meet at more than this many degrees keep a hard edge.
CREASE_ANGLE = 35.0


def from_trimesh(source: Any) -> MeshData:
    if not hasattr(source, "vertices") or not hasattr(source, "visual"):
        raise SettingError(
            f"Mesh.from_trimesh takes a Trimesh or a PointCloud, not {type(source).__name__}. "
            "For a trimesh.Scene, pass scene.to_mesh(), or read the file with load_model"
        )
    vertices = np.asarray(source.vertices)
    if not hasattr(source, "faces"):
        given = np.asarray(source.colors) if len(source.colors) else None
        return MeshData({"positions": vertices, "colors": given}, topology="points")
    faces, visual = np.asarray(source.faces), source.visual
    corners = faces.ravel()
    normals = _corner_normals(np.asarray(source.face_normals), np.asarray(source.vertex_normals), faces)
    colors = uvs = None
    if visual.kind == "face":
        colors = np.repeat(np.asarray(visual.face_colors), 3, axis=0)
    elif visual.kind == "vertex":
        colors = np.asarray(visual.vertex_colors)[corners]
    elif getattr(visual, "uv", None) is not None:
        uvs = np.asarray(visual.uv)[corners] * (1, -1) + (0, 1)
    if normals is not None or visual.kind == "face":
        normals = np.asarray(source.vertex_normals)[corners] if normals is None else normals
        return MeshData({"positions": vertices[corners], "normals": normals, "uvs": uvs, "colors": colors})
    first_corner = np.zeros(len(vertices), np.intp)
    first_corner[corners] = np.arange(len(corners))
    named = {
        "positions": vertices,
        "normals": source.vertex_normals,
        "uvs": None if uvs is None else uvs[first_corner],
        "colors": None if colors is None else colors[first_corner],
    }
    return MeshData(named, indices=faces)


def to_trimesh(mesh: MeshData, *, weld: bool, positions: Any = None) -> Any:
    """`positions` stand in for the mesh's own, whose normals then no longer hold."""
    import trimesh

    normals = mesh.arrays.get("NORMAL0") if positions is None else None
    points = np.array(mesh.positions if positions is None else positions, np.float64)
    indices = mesh.indices.astype(np.int64)
    colors = np.rint(mesh.arrays["COLOR0"] * 255).astype(np.uint8) if "COLOR0" in mesh.arrays else None
    if mesh.topology == "points":
        chosen = indices.ravel()
        return trimesh.PointCloud(points[chosen], colors=None if colors is None else colors[chosen])
    if mesh.topology == "lines":
        lines = [trimesh.path.entities.Line(pair) for pair in indices]
        return trimesh.path.Path3D(lines, points, process=False)
    if weld:
        firsts, numbers = distinct_places(points)
        points, indices, normals = points[firsts], numbers[indices], None
        colors = None if colors is None else colors[firsts]
        # The poles of a sphere have triangles with two corners at one place.
        indices = indices[(indices != np.roll(indices, 1, axis=1)).all(axis=1)]
    result = trimesh.Trimesh(points, indices, vertex_normals=normals, vertex_colors=colors, process=False)
    if not weld and colors is None and "TEXCOORD0" in mesh.arrays:
        result.visual = trimesh.visual.TextureVisuals(uv=mesh.arrays["TEXCOORD0"] * (1, -1) + (0, 1))
    return result


def _corner_normals(face_normals: Any, vertex_normals: Any, faces: Any) -> Any:
    """A normal for each corner, or None if the surface is smooth all over."""
    smooth = vertex_normals[faces]
    flat = np.broadcast_to(face_normals[:, None], smooth.shape)
    creased = np.einsum("fck,fck->fc", smooth, flat) < np.cos(np.radians(CREASE_ANGLE))
    return np.where(creased[..., None], flat, smooth).reshape(-1, 3) if creased.any() else None
