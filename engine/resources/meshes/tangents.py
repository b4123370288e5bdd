"""Tangents for normal maps, in glTF's convention."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from klieg.engine.core.maths.arrays import normalized_rows

_NONE = (0.0, 0.0, 0.0)


def tangents(
    positions: NDArray[Any], normals: NDArray[Any], uvs: NDArray[Any], triangles: NDArray[Any]
) -> NDArray[np.float32]:
    """A unit tangent and a sign for each vertex, as (n, 4).

    The tangent points along +u. `cross(normal, tangent) * sign` points up the image, which is -v, and is
    what a normal map's green channel means. As in MikkTSpace, a triangle counts by its angle at the vertex.
    """
    corners = np.asarray(triangles, np.intp).reshape(-1, 3)
    points = np.asarray(positions, np.float64)[corners]
    coordinates = np.asarray(uvs, np.float64)[corners]
    normals = normalized_rows(np.asarray(normals, np.float64), _NONE)
    edge1, edge2 = points[:, 1] - points[:, 0], points[:, 2] - points[:, 0]
    step1, step2 = coordinates[:, 1] - coordinates[:, 0], coordinates[:, 2] - coordinates[:, 0]
    orientation = np.sign(step1[:, :1] * step2[:, 1:] - step2[:, :1] * step1[:, 1:])
    along_u = normalized_rows((edge1 * step2[:, 1:] - edge2 * step1[:, 1:]) * orientation, _NONE)
    up_image = normalized_rows((edge1 * step2[:, :1] - edge2 * step1[:, :1]) * orientation, _NONE)

    sides = normalized_rows((np.roll(points, -1, axis=1) - points).reshape(-1, 3), _NONE).reshape(-1, 3, 3)
    angles = np.arccos(np.clip(-np.einsum("tcx,tcx->tc", sides, np.roll(sides, 1, axis=1)), -1, 1))

    def summed(directions: NDArray[Any]) -> NDArray[Any]:
        weights = [(angles * directions[:, axis, None]).ravel() for axis in range(3)]
        return np.stack([np.bincount(corners.ravel(), each, len(normals)) for each in weights], axis=1)

    tangent = summed(along_u)
    tangent = tangent - normals * np.sum(normals * tangent, axis=1, keepdims=True)
    # Where the UVs give no direction, any one in the surface keeps the shader's frame valid.
    lost = ~(np.linalg.norm(tangent, axis=1) > 1e-9)
    helper = np.eye(3)[np.argmin(np.abs(normals[lost]), axis=1)]
    tangent[lost] = helper - normals[lost] * np.sum(normals[lost] * helper, axis=1, keepdims=True)
    tangent = normalized_rows(tangent)
    sign = np.where(np.sum(np.cross(normals, tangent) * summed(up_image), axis=1) < 0, -1.0, 1.0)
    return np.column_stack([tangent, sign]).astype(np.float32)
