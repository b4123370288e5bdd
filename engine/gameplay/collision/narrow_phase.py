"""Exact tests between many pairs of convex shapes at once.

A sphere or a capsule is a segment with a radius. Each test returns, for each pair, a depth (negative when
they are apart) and the unit direction in which the first shape must move that far to leave the second.
"""

from __future__ import annotations

import numpy as np

from klieg.engine.core.maths.arrays import Array, normalized_rows

Contacts = tuple[Array, Array]

TINY = 1e-12


def dot(a: Array, b: Array) -> Array:
    result: Array = np.einsum("...i,...i->...", a, b)
    return result


def cross(a: Array, b: Array) -> Array:
    """Several times quicker than `np.cross` on small arrays."""
    result: Array = a[..., [1, 2, 0]] * b[..., [2, 0, 1]] - a[..., [2, 0, 1]] * b[..., [1, 2, 0]]
    return result


def least_of_each(queries: Array, values: Array) -> Array:
    """For each query that appears, the place of its least value."""
    order = np.lexsort((values, queries))
    first = np.ones(len(order), bool)
    first[1:] = queries[order[1:]] != queries[order[:-1]]
    return order[first]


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
    is_segment = bool((ends[:, 0] != ends[:, 1]).any())
    local = np.einsum("nij,nej->nei", axes, ends[:, : 1 + is_segment] - center[:, None])
    nearest = local[:, 0]
    step = local[:, -1] - nearest
    rows = np.arange(len(local))
    if is_segment and not step[:, ::2].any():  # upright capsules beside level boxes
        rise = np.where(step[:, 1] == 0, 1, step[:, 1])
        nearest = nearest + step * _unit_interval(-nearest[:, 1] / rise)[:, None]
    elif is_segment:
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
    gap = nearest - np.minimum(np.maximum(nearest, -half), half)
    distance = np.sqrt(dot(gap, gap))
    depth, normal = radius - distance, gap / np.maximum(distance, TINY)[:, None]
    inside = distance < 1e-9
    if inside.any():  # the segment itself is in the box: leave through the nearest face
        exits = np.concatenate([half - local.min(axis=1), half + local.max(axis=1)], axis=1)
        face = exits.argmin(axis=1)
        depth = np.where(inside, exits[rows, face] + radius, depth)
        normal = np.where(inside[:, None], np.concatenate([np.eye(3), -np.eye(3)])[face], normal)
    return depth, np.einsum("ni,nij->nj", normal, axes)


def box_box(
    center: Array, axes: Array, half: Array, other_center: Array, other_axes: Array, other_half: Array
) -> Contacts:
    """The separating-axis test: the least overlap along any face's normal or across any two edges."""
    across = cross(axes[:, :, None], other_axes[:, None]).reshape(-1, 9, 3)
    directions = np.concatenate([other_axes, axes, across], axis=1)
    lengths = np.sqrt(dot(directions, directions))
    directions /= np.maximum(lengths, TINY)[..., None]
    edges = np.concatenate([axes * half[..., None], other_axes * other_half[..., None]], axis=1)
    apart = dot(directions, (center - other_center)[:, None])
    reach = np.abs(directions @ edges.transpose(0, 2, 1)) @ np.ones(6)
    overlap = np.where(lengths > 1e-6, reach - np.abs(apart), np.inf)
    at = np.arange(len(overlap)), overlap.argmin(axis=1)
    return overlap[at], directions[at] * np.where(apart[at] >= 0, 1.0, -1.0)[:, None]


def capsule_triangle(ends: Array, radius: Array, corners: Array) -> Contacts:
    """`corners` is (n, 3, 3). Both faces count."""
    runs = corners[:, [1, 2, 0]] - corners
    normal = normalized_rows(cross(runs[:, 0], runs[:, 1]), (0.0, 0.0, 0.0))
    inward = cross(normal[:, None], runs)
    heights = dot(ends - corners[:, :1], normal[:, None])
    side = np.where(heights.sum(axis=1) < 0, -1.0, 1.0)[:, None]
    normal, heights = normal * side, heights * side
    lowest, highest = np.minimum(*heights.T), np.maximum(*heights.T)
    flipped = (heights[:, 0] > heights[:, 1])[:, None]
    near, far = np.where(flipped, ends[:, 1], ends[:, 0]), np.where(flipped, ends[:, 0], ends[:, 1])

    # As a rule, the end that is nearer to the plane is the nearest point.
    offsets = near[:, None] - corners
    under = (dot(offsets, inward) > 0).all(axis=1)
    offsets -= runs * _unit_interval(dot(offsets, runs) / np.maximum(dot(runs, runs), TINY))[..., None]
    gap = offsets[np.arange(len(ends)), dot(offsets, offsets).argmin(axis=1)]
    by_face = under & (lowest >= 0)
    others = np.flatnonzero(~by_face & ((lowest < 0) | (dot(gap, far - near) < 0)))
    if len(others):
        start, end, own, low = near[others], far[others], corners[others], lowest[others]
        offsets = between_segments(start[:, None], end[:, None], own, own + runs[others])
        squares = dot(offsets, offsets)
        gap[others], least = offsets[np.arange(len(others)), squares.argmin(axis=1)], squares.min(axis=1)
        share = np.maximum(-low, 0) / np.maximum(highest[others] - low, TINY)
        crossing = start + (end - start) * share[:, None]
        by_face[others] = (dot(crossing[:, None] - own, inward[others]) > 0).all(axis=1)
        # One that crosses the plane beside the triangle may still end nearer to its face.
        for point, height in ((start, low), (end, highest[others])):
            nearer = (height * height < least) & (dot(point[:, None] - own, inward[others]) > 0).all(axis=1)
            gap[others[nearer]] = normal[others[nearer]] * height[nearer, None]
            least = np.where(nearer, height * height, least)
    distance = np.sqrt(dot(gap, gap))
    by_face |= (distance < 1e-9) & normal.any(axis=1)
    return (
        radius - np.where(by_face, lowest, distance),
        np.where(by_face[:, None], normal, normalized_rows(gap, (0.0, 1.0, 0.0))),
    )
