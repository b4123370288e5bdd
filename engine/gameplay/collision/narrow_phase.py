"""Exact tests between many pairs of convex shapes at once.

A sphere or a capsule is a segment with a radius. Each test returns, for each pair, a depth (negative when
they are apart) and the unit direction in which the first shape must move that far to leave the second.
"""

from __future__ import annotations

import itertools

import numpy as np

from klieg.engine.core.maths.arrays import Array, normalized_rows

Contacts = tuple[Array, Array]

TINY = 1e-12
_CORNER_SIGNS = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))


def dot(a: Array, b: Array) -> Array:
    result: Array = np.einsum("...i,...i->...", a, b)
    return result


def cross(a: Array, b: Array) -> Array:
    """Several times quicker than `np.cross` on small arrays."""
    result: Array = a[..., [1, 2, 0]] * b[..., [2, 0, 1]] - a[..., [2, 0, 1]] * b[..., [1, 2, 0]]
    return result


def _unit_interval(values: Array) -> Array:
    result: Array = np.minimum(np.maximum(values, 0.0), 1.0)
    return result


def between_segments(start: Array, end: Array, other_start: Array, other_end: Array) -> Array:
    """The shortest vector from the second segment to the first."""
    u, v, w = end - start, other_end - other_start, start - other_start
    uu, uv, vv, uw, vw = dot(u, u), dot(u, v), dot(v, v), dot(u, w), dot(v, w)
    s = _unit_interval((uv * vw - vv * uw) / np.maximum(uu * vv - uv * uv, TINY))
    t = _unit_interval((uv * s + vw) / np.maximum(vv, TINY))
    s = _unit_interval((uv * t - uw) / np.maximum(uu, TINY))
    result: Array = w + u * s[..., None] - v * t[..., None]
    return result


def capsule_capsule(ends: Array, radius: Array, other_ends: Array, other_radius: Array) -> Contacts:
    gap = between_segments(ends[:, 0], ends[:, 1], other_ends[:, 0], other_ends[:, 1])
    return radius + other_radius - np.sqrt(dot(gap, gap)), normalized_rows(gap, (1.0, 0.0, 0.0))


def capsule_box(ends: Array, radius: Array, center: Array, axes: Array, half: Array) -> Contacts:
    """`axes` holds each box's three unit axes as rows."""
    local = (ends - center[:, None]) @ axes.transpose(0, 2, 1)
    nearest = local[:, 0]
    step = local[:, 1] - nearest
    rows = np.arange(len(local))
    if step.any():
        # Along the segment, the slope of the squared distance rises, and is linear between the
        # places where the segment crosses the box's six planes. Find its zero.
        safe = np.where(np.abs(step) < TINY, TINY, step)
        crossings = [(half - nearest) / safe, (-half - nearest) / safe, np.tile((0.0, 1.0), (len(rows), 1))]
        t = np.sort(_unit_interval(np.concatenate(crossings, axis=1)), axis=1)
        points = nearest[:, None] + t[..., None] * step[:, None]
        slope = dot(points - np.clip(points, -half[:, None], half[:, None]), step[:, None])
        after = np.clip((slope < 0).sum(axis=1), 1, t.shape[1] - 1)
        low, high = slope[rows, after - 1], slope[rows, after]
        blend = _unit_interval(-low / np.maximum(high - low, TINY))
        nearest = nearest + step * (t[rows, after - 1] * (1 - blend) + t[rows, after] * blend)[:, None]
    gap = nearest - np.clip(nearest, -half, half)
    distance = np.sqrt(dot(gap, gap))
    depth, normal = radius - distance, gap / np.maximum(distance, TINY)[:, None]
    inside = distance < 1e-9
    if inside.any():  # the segment itself is in the box: leave through the nearest face
        exits = np.concatenate([half - local.min(axis=1), half + local.max(axis=1)], axis=1)
        face = exits.argmin(axis=1)
        depth = np.where(inside, exits[rows, face] + radius, depth)
        normal = np.where(inside[:, None], np.concatenate([np.eye(3), -np.eye(3)])[face], normal)
    return depth, (normal[:, None] @ axes)[:, 0]


def capsule_triangle(ends: Array, radius: float, corners: Array) -> Contacts:
    """One capsule, `ends` (2, 3), against triangles (n, 3, 3). Both faces of a triangle count."""
    following = corners[:, [1, 2, 0]]
    edges = following - corners
    normal = normalized_rows(cross(edges[:, 0], edges[:, 1]), (0.0, 0.0, 0.0))
    inward = cross(normal[:, None], edges)

    def over_face(points: Array) -> Array:
        return np.asarray((dot(points[:, None] - corners, inward) > 0).all(axis=1))

    heights = dot(ends[None] - corners[:, :1], normal[:, None])
    gaps = [between_segments(ends[0], ends[1], corners, following)]
    for end, height in zip(ends, heights.T, strict=True):
        gaps.append(np.where(over_face(end[None])[:, None], normal * height[:, None], 1e30)[:, None])
    candidates = np.concatenate(gaps, axis=1)
    gap = candidates[np.arange(len(corners)), dot(candidates, candidates).argmin(axis=1)]
    distance = np.sqrt(dot(gap, gap))

    rise = heights[:, 0] - heights[:, 1]
    crossing = ends[0] + (ends[1] - ends[0]) * (heights[:, 0] / np.where(rise == 0, 1, rise))[:, None]
    pierced = (distance < 1e-9) | ((heights[:, 0] * heights[:, 1] < 0) & over_face(crossing))
    side = np.where(heights.sum(axis=1) >= 0, 1.0, -1.0)[:, None]
    depth = np.where(pierced, radius - (heights * side).min(axis=1), radius - distance)
    return depth, np.where(pierced[:, None], normal * side, gap / np.maximum(distance, TINY)[:, None])


def box_corners(center: Array, axes: Array, half: Array) -> Array:
    result: Array = center[..., None, :] + (_CORNER_SIGNS * half[..., None, :]) @ axes
    return result


def box_box(corners: Array, axes: Array, other_corners: Array, other_axes: Array) -> Contacts:
    across = cross(axes[:, :, None], other_axes[:, None]).reshape(-1, 9, 3)
    return _separate(corners, other_corners, np.concatenate([other_axes, axes, across], axis=1))


def box_triangle(corners: Array, axes: Array, triangles: Array) -> Contacts:
    """One box, as (8, 3) corners and (3, 3) axes, against triangles (n, 3, 3)."""
    edges = triangles[:, [1, 2, 0]] - triangles
    across = cross(edges[:, :, None], axes[None, None]).reshape(-1, 9, 3)
    directions = [cross(edges[:, :1], edges[:, 1:2]), np.broadcast_to(axes, edges.shape), across]
    return _separate(corners[None], triangles, np.concatenate(directions, axis=1))


def _separate(points: Array, other_points: Array, directions: Array) -> Contacts:
    """The separating-axis test: the least overlap of two sets of points along any of the directions."""
    lengths = np.sqrt(dot(directions, directions))
    directions = directions / np.maximum(lengths, TINY)[..., None]
    own, other = (directions @ each.transpose(0, 2, 1) for each in (points, other_points))
    forward, backward = other.max(axis=2) - own.min(axis=2), own.max(axis=2) - other.min(axis=2)
    overlap = np.where(lengths > 1e-9, np.minimum(forward, backward), np.inf)
    at = np.arange(len(overlap)), overlap.argmin(axis=1)
    return overlap[at], directions[at] * np.where(forward[at] <= backward[at], 1.0, -1.0)[:, None]
