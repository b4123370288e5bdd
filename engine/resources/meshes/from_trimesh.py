"""Meshes from trimesh objects, read by their attributes so that trimesh need not be imported."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.resources.meshes.mesh import Mesh

# Faces that meet at more than this many degrees keep a hard edge.
CREASE_ANGLE = 35.0


def convert(source: Any) -> Mesh:
    if not hasattr(source, "vertices") or not hasattr(source, "visual"):
        raise SettingError(
            f"Mesh.from_trimesh takes a Trimesh or a PointCloud, not {type(source).__name__}. "
            "For a trimesh.Scene, pass scene.to_mesh(), or read the file with load_model"
        )
    vertices = np.asarray(source.vertices)
    if not hasattr(source, "faces"):
        return Mesh(
            vertices, colors=np.asarray(source.colors) if len(source.colors) else None, topology="points"
        )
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
        return Mesh(vertices[corners], normals=normals, uvs=uvs, colors=colors)
    first_corner = np.zeros(len(vertices), np.intp)
    first_corner[corners] = np.arange(len(corners))
    return Mesh(
        vertices,
        faces,
        normals=source.vertex_normals,
        uvs=None if uvs is None else uvs[first_corner],
        colors=None if colors is None else colors[first_corner],
    )


def _corner_normals(face_normals: Any, vertex_normals: Any, faces: Any) -> Any:
    """A normal for each corner, or None if the surface is smooth all over."""
    smooth = vertex_normals[faces]
    flat = np.broadcast_to(face_normals[:, None], smooth.shape)
    creased = np.einsum("fck,fck->fc", smooth, flat) < np.cos(np.radians(CREASE_ANGLE))
    return np.where(creased[..., None], flat, smooth).reshape(-1, 3) if creased.any() else None
