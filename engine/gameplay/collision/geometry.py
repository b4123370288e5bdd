"""Colliders as triangles and as lines, for baking and for drawing."""

from __future__ import annotations

from functools import cache

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.collision.convex import Bounds, Box, Capsule, Collider
from klieg.engine.gameplay.collision.frames import placed_points
from klieg.engine.gameplay.collision.triangles import Posed, Triangles
from klieg.engine.gameplay.collision.voxels import Voxels, exposed_faces
from klieg.engine.resources.meshes.mesh import Mesh

_SEGMENTS = 24
_EVERYWHERE = (slice(0, None),) * 3


@cache
def _cube() -> Array:
    """(6, 4, 3), from -1 to 1."""
    return np.asarray(exposed_faces(np.ones((1, 1, 1), bool), _EVERYWHERE) * 2 - 1)


@cache
def _ball() -> Array:
    """The triangles of a capsule of radius 1, whose two halves are 2 apart."""
    mesh = Mesh.capsule(1.0, 4.0, _SEGMENTS)
    return np.asarray(mesh.positions[mesh.indices], np.float64)


def _faces(collider: Box | Voxels, window: tuple[slice, ...]) -> tuple[Array, Array]:
    """Quads, and the axes that placed them."""
    if isinstance(collider, Voxels):
        return placed_points(collider.frame, exposed_faces(collider.filled, window)), np.array(
            collider.frame[0]
        )
    return placed_points((collider.axes, collider.center), _cube() * collider.half), np.array(collider.axes)


def _on_capsule(capsule: Capsule, points: Array) -> Array:
    """Takes points of the capsule that `_ball` describes to this one."""
    start, run = np.array(capsule.segment[:3]), np.array(capsule.segment[3:])
    up = run / np.linalg.norm(run) if run.any() else np.array([0.0, 1.0, 0.0])
    across = np.cross(up, (0.0, 0.0, 1.0) if abs(up[2]) < 0.9 else (1.0, 0.0, 0.0))
    across /= np.linalg.norm(across)
    upper = points[..., 1:2] > 0
    local = points - np.where(upper, 1, -1) * np.array([0, 1, 0])
    return np.asarray(
        start + upper * run + local @ np.array([across, up, np.cross(across, up)]) * capsule.radius
    )


def triangles_of(collider: Collider, bounds: Bounds | None = None) -> Array:
    """(n, 3, 3), wound outward: at least those that reach into the bounds."""
    if isinstance(collider, Posed):
        collider = collider.posed
    if isinstance(collider, Capsule):
        return _on_capsule(collider, _ball())
    if isinstance(collider, Triangles):
        corners, axes = (
            placed_points(collider.frame, collider.corners_in(bounds)),
            np.array(collider.frame[0]),
        )
    else:
        assert isinstance(collider, Box | Voxels)
        window = collider.window(bounds) if bounds and isinstance(collider, Voxels) else _EVERYWHERE
        quads, axes = _faces(collider, window)
        corners = quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 3)
    a, b, c, d, e, f, g, h, i = axes.tolist()
    mirrored = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g) < 0
    return corners[:, ::-1] if mirrored else corners


def outline_of(collider: Collider) -> Array:
    """(n, 2, 3) line segments."""
    if isinstance(collider, Posed):
        collider = collider.posed
    if isinstance(collider, Capsule):
        angles = np.linspace(0, 2 * np.pi, _SEGMENTS + 1)
        cos, sin, one = np.cos(angles), np.sin(angles), np.ones_like(angles)
        half = _SEGMENTS // 2
        across, up = np.r_[cos[: half + 1], cos[half:], 1], np.r_[sin[: half + 1] + 1, sin[half:] - 1, 1]
        loops = [(cos, one, sin), (cos, -one, sin), (across, up, 0 * up), (0 * up, up, across)]
        lines = [_on_capsule(collider, np.stack(loop, axis=1)) for loop in loops]
        edges = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
    else:
        faces = (
            _faces(collider, _EVERYWHERE)[0] if isinstance(collider, Box | Voxels) else triangles_of(collider)
        )
        edges = np.stack([faces, np.roll(faces, -1, axis=1)], axis=2).reshape(-1, 2, 3)
    # Each edge once, whichever way it runs.
    run = edges[:, 1] - edges[:, 0]
    keys = np.round(np.concatenate([edges.sum(axis=1), np.abs(run)], axis=1), 6) + 0.0
    first = np.unique(np.ascontiguousarray(keys).view("V48").ravel(), return_index=True)[1]
    return edges.take(np.sort(first[np.abs(run[first]).max(axis=1, initial=0) > 1e-9]), axis=0)
