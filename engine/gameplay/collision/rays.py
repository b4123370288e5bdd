"""Many rays, each against its own box, capsule or triangle. A miss is an infinite distance."""

from __future__ import annotations

import numpy as np

from klieg.engine.core.maths.arrays import Array, normalized_rows
from klieg.engine.gameplay.collision.narrow_phase import TINY, between_segments, cross, dot
from klieg.engine.gameplay.collision.triangle_tree import EDGE_SLACK


def slabs(origin: Array, direction: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """For each axis, the distances at which the ray enters and leaves the range from `low` to `high`."""
    inverse = 1 / np.where(np.abs(direction) < 1e-30, 1e-30, direction)
    first, second = (low - origin) * inverse, (high - origin) * inverse
    return np.minimum(first, second), np.maximum(first, second)


def ray_boxes(
    origin: Array, direction: Array, center: Array, axes: Array, half: Array
) -> tuple[Array, Array]:
    """Distances and normals. A ray that starts inside hits where it leaves."""
    along = np.einsum("nij,nj->ni", axes, direction)
    enter, leave = slabs(np.einsum("nij,nj->ni", axes, origin - center), along, -half - TINY, half + TINY)
    each, entered, left = np.arange(len(center)), enter.argmax(axis=1), leave.argmin(axis=1)
    near, far = enter[each, entered], leave[each, left]
    at = each, np.where(near >= 0, entered, left)
    distance = np.where((near <= far) & (far >= 0), np.where(near >= 0, near, far), np.inf)
    return distance, axes[at] * -np.sign(along[at])[:, None]


def ray_capsules(origin: Array, direction: Array, ends: Array, radius: Array) -> tuple[Array, Array]:
    """Distances and normals. A ray that starts inside hits where it leaves."""
    axis = ends[:, 1] - ends[:, 0]
    length = np.sqrt(dot(axis, axis))
    axis = axis / np.maximum(length, TINY)[:, None]
    start = origin - ends[:, 0]
    height, climb = dot(start, axis), dot(axis, direction)
    # A capsule is convex, so the ray is in it from its first entry into the tube or either ball
    # until its last exit from them.
    tube = _in_ball(start - axis * height[:, None], direction - axis * climb[:, None], radius)
    with np.errstate(invalid="ignore"):
        reach = height + tube * climb
        tube = np.where((reach >= 0) & (reach <= length), tube, np.nan)
    crossings = np.concatenate(
        [tube, *(_in_ball(origin - ends[:, end], direction, radius) for end in (0, 1))]
    )
    near, far = np.fmin.reduce(crossings), np.fmax.reduce(crossings)
    distance = np.where(near >= 0, near, np.where(far >= 0, far, np.inf))
    point = origin + direction * np.where(np.isfinite(distance), distance, 0)[:, None]
    normal = normalized_rows(between_segments(point, point, ends[:, 0], ends[:, 1]))
    return distance, normal * np.where(near >= 0, 1.0, -1.0)[:, None]


def _in_ball(start: Array, direction: Array, radius: Array) -> Array:
    """(2, n): where `start + t * direction` is `radius` from the origin; NaN if it never is."""
    a, b = dot(direction, direction), dot(start, direction)
    with np.errstate(invalid="ignore", divide="ignore"):
        root = np.sqrt(b * b - a * (dot(start, start) - radius * radius))
        return np.where(a > TINY, np.stack([-b - root, -b + root]) / a, np.nan)


def ray_triangles(origin: Array, direction: Array, corners: Array) -> tuple[Array, Array]:
    """Distances in units of `direction`, and the triangles' own normals, not normalised. Both faces count."""
    first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    normal = cross(first, second)
    start = origin - corners[:, 0]
    swept = cross(start, direction)
    facing = -dot(normal, direction)
    scale = 1 / np.where(facing == 0, np.nan, facing)
    u, v, distance = dot(second, swept) * scale, -dot(first, swept) * scale, dot(start, normal) * scale
    hit = (u >= -EDGE_SLACK) & (v >= -EDGE_SLACK) & (u + v <= 1 + EDGE_SLACK) & (distance >= 0)
    return np.where(hit, distance, np.inf), normal
