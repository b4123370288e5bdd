"""Row-vector 4x4 matrices, with Direct3D's clip space (z from 0 to 1)."""

from __future__ import annotations

import numpy as np

from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.rotation import Quaternion
from klieg.engine.core.maths.vector import Triple, Vec3, VectorLike
from klieg.engine.core.startup import pyrr


def compose(position: VectorLike, quaternion: Quaternion, scale: VectorLike) -> Array:
    (a, b, c), (d, e, f), (g, h, i) = rotation.axes(*quaternion)
    (x, y, z), (u, v, w) = position, scale
    cells = a * u, b * u, c * u, 0.0, d * v, e * v, f * v, 0.0, g * w, h * w, i * w, 0.0, x, y, z, 1.0
    return np.array(cells).reshape(4, 4)


def decompose(matrix: Array) -> tuple[Triple, Quaternion, Triple]:
    """Split into position, rotation and scale. Shear is lost; a mirror becomes a negative X scale."""
    linear = np.asarray(matrix[:3, :3], dtype=np.float64)
    scale = np.linalg.norm(linear, axis=1)
    if np.linalg.det(linear) < 0:
        scale[0] = -scale[0]
    left, _, right = np.linalg.svd(linear / np.where(scale == 0, 1, scale)[:, None])
    if np.linalg.det(left @ right) < 0:  # Only when an axis has collapsed, so its sign is free.
        left[:, 2] *= -1
    x, y, z = matrix[3, :3].tolist()
    width, height, depth = scale.tolist()
    return (x, y, z), rotation.from_axes(*(left @ right).tolist()), (width, height, depth)


def view(eye: VectorLike, right: VectorLike, up: VectorLike, depth_axis: VectorLike) -> Array:
    """World to view space, whose X, Y and Z are the three given unit vectors."""
    origin = Vec3(*eye)
    return np.array([(*axis, -origin.dot(axis)) for axis in (right, up, depth_axis)] + [(0, 0, 0, 1.0)]).T


# pyrr's projections give OpenGL's z, from -1 to 1.
_TO_DIRECT3D_DEPTH = np.array([(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 0.5, 0), (0, 0, 0.5, 1)])


def perspective(fov: float, aspect: float, near: float, far: float) -> Array:
    """Right-handed, as D3DXMatrixPerspectiveFovRH."""
    matrix44 = pyrr().matrix44
    result: Array = matrix44.create_perspective_projection(fov, aspect, near, far) @ _TO_DIRECT3D_DEPTH
    return result


def orthographic(width: float, height: float, near: float, far: float) -> Array:
    """Right-handed, as D3DXMatrixOrthoRH."""
    matrix44 = pyrr().matrix44
    box = matrix44.create_orthogonal_projection(-width / 2, width / 2, -height / 2, height / 2, near, far)
    result: Array = box @ _TO_DIRECT3D_DEPTH
    return result


_CLIP_PLANES = np.array(
    [(1, 0, 0, 1), (-1, 0, 0, 1), (0, 1, 0, 1), (0, -1, 0, 1), (0, 0, -1, 1), (0, 0, 1, 0)], dtype=np.float64
)


def frustum_planes(view_projection: Array) -> Array:
    """Six planes (a, b, c, d) with unit normals that point inward. The near plane is last."""
    planes = _CLIP_PLANES @ view_projection.T
    normals = planes[:, :3]
    result: Array = planes / np.maximum(np.sqrt((normals * normals).sum(axis=1, keepdims=True)), 1e-30)
    return result.astype(np.float32)
