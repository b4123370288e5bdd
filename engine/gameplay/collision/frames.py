"""An entity's world transform as plain floats, read from the scene's columns without a sync."""

from __future__ import annotations

from math import hypot, sqrt
from typing import TypeAlias

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Triple
from klieg.engine.gameplay.collision.convex import UNTURNED, Axes, Bounds, Box
from klieg.engine.scene.graph import SceneGraph
from klieg.engine.scene.rows import NO_PARENT

# Where the entity's X, Y and Z go, and its origin.
Frame: TypeAlias = tuple[Axes, Triple]


def frame_of(store: SceneGraph, row: int, known: dict[int, Frame] | None = None) -> Frame:
    """`known` keeps the frames of ancestors, for when several of one model are wanted."""
    cells, at = store.quaternion_cells, row * 4
    x, y, z = cells[at], cells[at + 1], cells[at + 2]
    cells, at = store.scale_cells, row * 3
    a, b, c = cells[at], cells[at + 1], cells[at + 2]
    if x or y or z:
        w = store.quaternion_cells[row * 4 + 3]
        twice = 2 / (x * x + y * y + z * z + w * w)
        x2, y2, z2 = x * twice, y * twice, z * twice
        xx, yy, zz, xy, xz, yz = x * x2, y * y2, z * z2, x * y2, x * z2, y * z2
        wx, wy, wz = w * x2, w * y2, w * z2
        axes = (
            (1 - yy - zz) * a, (xy + wz) * a, (xz - wy) * a,
            (xy - wz) * b, (1 - xx - zz) * b, (yz + wx) * b,
            (xz + wy) * c, (yz - wx) * c, (1 - xx - yy) * c,
        )  # fmt: skip
    else:
        axes = UNTURNED if a == b == c == 1 else (a, 0.0, 0.0, 0.0, b, 0.0, 0.0, 0.0, c)
    cells = store.position_cells
    origin = (cells[at], cells[at + 1], cells[at + 2])
    parent = store.parent_cells[row]
    if parent == NO_PARENT:
        return axes, origin
    if known is None:
        above = frame_of(store, parent)
    else:
        above = known.get(parent) or known.setdefault(parent, frame_of(store, parent, known))
    if axes is UNTURNED:
        axes = above[0]
    elif above[0] is not UNTURNED:
        (a, b, c, d, e, f, g, h, i), (ax, ay, az, bx, by, bz, cx, cy, cz) = axes, above[0]
        axes = (
            ax * a + bx * b + cx * c, ay * a + by * b + cy * c, az * a + bz * b + cz * c,
            ax * d + bx * e + cx * f, ay * d + by * e + cy * f, az * d + bz * e + cz * f,
            ax * g + bx * h + cx * i, ay * g + by * h + cy * i, az * g + bz * h + cz * i,
        )  # fmt: skip
    return axes, placed(above, *origin)


def turned(axes: Axes, x: float, y: float, z: float) -> Triple:
    ax, ay, az, bx, by, bz, cx, cy, cz = axes
    return ax * x + bx * y + cx * z, ay * x + by * y + cy * z, az * x + bz * y + cz * z


def turned_normal(inverse: Axes, x: float, y: float, z: float) -> Triple:
    ax, ay, az, bx, by, bz, cx, cy, cz = inverse
    return ax * x + ay * y + az * z, bx * x + by * y + bz * z, cx * x + cy * y + cz * z


def placed(frame: Frame, x: float, y: float, z: float) -> Triple:
    (ax, ay, az, bx, by, bz, cx, cy, cz), (ox, oy, oz) = frame
    return ox + ax * x + bx * y + cx * z, oy + ay * x + by * y + cy * z, oz + az * x + bz * y + cz * z


def placed_bounds(frame: Frame, bounds: Bounds) -> Bounds:
    """The box round a transformed box."""
    lx, ly, lz, hx, hy, hz = bounds
    center = placed(frame, (lx + hx) / 2, (ly + hy) / 2, (lz + hz) / 2)
    return Box(center, ((hx - lx) / 2, (hy - ly) / 2, (hz - lz) / 2), frame[0]).bounds


def inverted(frame: Frame) -> Frame:
    axes, (x, y, z) = frame
    if axes is not UNTURNED:
        a, b, c, d, e, f, g, h, i = axes
        volume = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)
        if not volume:  # flattened by a scale of zero, but still drawn
            unit, (p, q, r) = rigid(axes)
            thick = [
                each * (size or 1e-9) for each, size in zip(unit, (p, p, p, q, q, q, r, r, r), strict=True)
            ]
            rows = np.linalg.pinv(np.reshape(thick, (3, 3)), rcond=1e-14)
            a, b, c, d, e, f, g, h, i = rows.ravel().tolist()
            axes = (a, b, c, d, e, f, g, h, i)
        else:
            s = 1 / volume
            axes = (
                (e * i - f * h) * s, (c * h - b * i) * s, (b * f - c * e) * s,
                (f * g - d * i) * s, (a * i - c * g) * s, (c * d - a * f) * s,
                (d * h - e * g) * s, (b * g - a * h) * s, (a * e - b * d) * s,
            )  # fmt: skip
    return axes, turned(axes, -x, -y, -z)


def rigid(axes: Axes) -> tuple[Axes, Triple]:
    """The axes at unit length, and their lengths. One of no length is put square to the others."""
    if axes is UNTURNED:
        return axes, (1.0, 1.0, 1.0)
    ax, ay, az, bx, by, bz, cx, cy, cz = axes
    a, b, c = scale = hypot(ax, ay, az), hypot(bx, by, bz), hypot(cx, cy, cz)
    if ax == a and by == b and cz == c and not (ay or az or bx or bz or cx or cy):
        return UNTURNED, scale
    if not (a and b and c):
        left, _, right = np.linalg.svd(np.reshape(axes, (3, 3)))
        ax, ay, az, bx, by, bz, cx, cy, cz = (left @ right).ravel().tolist()
        a = b = c = 1.0
    return (ax / a, ay / a, az / a, bx / b, by / b, bz / b, cx / c, cy / c, cz / c), scale


def most_stretch(axes: Axes) -> float:
    """No length grows by more than this factor (Gershgorin's theorem). Without shear it is exact."""
    if axes is UNTURNED:
        return 1.0
    ax, ay, az, bx, by, bz, cx, cy, cz = axes
    lean = abs(ax * bx + ay * by + az * bz) + abs(ax * cx + ay * cy + az * cz)
    lean += abs(bx * cx + by * cy + bz * cz)
    return sqrt(max(hypot(ax, ay, az), hypot(bx, by, bz), hypot(cx, cy, cz)) ** 2 + lean)


SHEAR_TOLERANCE = 1e-5


def is_sheared(unit: Axes) -> bool:
    """As a turned child of an unevenly scaled parent is."""
    ax, ay, az, bx, by, bz, cx, cy, cz = unit
    lean = abs(ax * bx + ay * by + az * bz) + abs(ax * cx + ay * cy + az * cz)
    return lean + abs(bx * cx + by * cy + bz * cz) > SHEAR_TOLERANCE


def box_in(frame: Frame, center: Triple, half: Triple) -> Box:
    """A box of the frame's space, in the world. Under shear it is a square box round that."""
    unit, (a, b, c) = rigid(frame[0])
    half = (half[0] * a, half[1] * b, half[2] * c)
    if unit is not UNTURNED and is_sheared(unit):
        rows = np.reshape(unit, (3, 3))
        left, _, right = np.linalg.svd(rows)
        unit = tuple((left @ right).ravel().tolist())
        half = tuple((half @ np.abs(rows @ (left @ right).T)).tolist())
    return Box(placed(frame, *center), half, unit)


def placed_points(frame: Frame, points: Array) -> Array:
    result: Array = points @ np.reshape(frame[0], (3, 3)) + frame[1]
    return result


def unit_vector(x: float, y: float, z: float) -> Triple:
    length = sqrt(x * x + y * y + z * z) or 1.0
    return x / length, y / length, z / length
