"""Colliders placed in the world, as plain floats: their base class, the box and the capsule.

A question about one entity is answered with this arithmetic, which is many times quicker than numpy's for
so few numbers. `narrow_phase` has the same tests for arrays.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import inf, sqrt
from typing import Any, TypeAlias

from klieg.engine.core.maths.vector import Triple

# The lowest corner, then the highest.
Bounds: TypeAlias = tuple[float, float, float, float, float, float]
Axes: TypeAlias = tuple[float, float, float, float, float, float, float, float, float]
# The distance along the ray, a normal of any length and either sign, and a triangle's number.
RayHit: TypeAlias = tuple[float, float, float, float, int | None]
# How far apart two shapes are (negative if they overlap), the unit direction from the second to the first,
# and where they are nearest along the first one's segment, from 0 to 1.
Gap: TypeAlias = tuple[float, float, float, float, float]

UNTURNED: Axes = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)


class Collider:
    """One shape as it stands now. When its entity moves, a new one takes its place."""

    __slots__ = ("bounds", "chain", "home", "owner", "row")

    bounds: Bounds
    row: int
    # The entity that a hit on it counts for.
    owner: int
    # Its row and those of its ancestors.
    chain: tuple[int, ...]
    # Where a `Grid` keeps it.
    home: Any

    def ray(
        self, ox: float, oy: float, oz: float, dx: float, dy: float, dz: float, limit: float
    ) -> RayHit | None:
        """The first crossing of its surface within `limit`, from outside or from inside."""
        raise NotImplementedError

    def pieces(self, bounds: Bounds) -> Iterable[Convex]:
        """Its convex pieces that may reach into a box."""
        raise NotImplementedError

    def pieces_along(self, bounds: Bounds, motion: Triple) -> Iterable[Convex]:
        """Its convex pieces that a box may meet on a long move."""
        return self.pieces(swept(bounds, motion))

    def way_out(self, bounds: Bounds) -> Gap | None:
        """For a shape with these bounds that touches none of the pieces: the way out, if it is inside."""
        return None

    def as_convex(self) -> Box | Capsule:
        """What stands in for it when it is the one that moves."""
        raise NotImplementedError


class Convex(Collider):
    __slots__ = ()

    def pieces(self, bounds: Bounds) -> Iterable[Convex]:
        return (self,)

    def from_segment(self, x: float, y: float, z: float, ux: float, uy: float, uz: float) -> Gap:
        """The gap to the segment from (x, y, z) along u."""
        raise NotImplementedError

    def from_box(self, box: Box, x: float, y: float, z: float) -> Gap:
        """The gap to a box moved by (x, y, z). When they are apart it may be too small, but is positive."""
        raise NotImplementedError


def swept(bounds: Bounds, motion: Triple) -> Bounds:
    lx, ly, lz, hx, hy, hz = bounds
    x, y, z = motion
    return (
        lx + x if x < 0 else lx,
        ly + y if y < 0 else ly,
        lz + z if z < 0 else lz,
        hx + x if x > 0 else hx,
        hy + y if y > 0 else hy,
        hz + z if z > 0 else hz,
    )


def span_in(bounds: Sequence[float], origin: Sequence[float], direction: Triple) -> tuple[float, float]:
    """The distances at which a ray enters and leaves a box. It misses if the first is the greater."""
    near, far = 0.0, inf
    for axis in (0, 1, 2):
        low, high, step = bounds[axis] - origin[axis], bounds[axis + 3] - origin[axis], direction[axis]
        if step:
            low, high = (low / step, high / step) if step > 0 else (high / step, low / step)
            if low > near:
                near = low
            if high < far:
                far = high
        elif low > 0 or high < 0:
            return inf, 0.0
    return near, far


def between_segments(
    wx: float, wy: float, wz: float, ux: float, uy: float, uz: float, vx: float, vy: float, vz: float
) -> tuple[float, float, float, float]:
    """The shortest vector from segment v to segment u, which starts at w from it; and how far along u."""
    uu, vv = ux * ux + uy * uy + uz * uz, vx * vx + vy * vy + vz * vz
    vw = vx * wx + vy * wy + vz * wz
    if not uu:
        t = 0.0 if vw <= 0 else 1.0 if vw >= vv else vw / vv
        return wx - vx * t, wy - vy * t, wz - vz * t, 0.0
    uv, uw = ux * vx + uy * vy + uz * vz, ux * wx + uy * wy + uz * wz
    skew, s = uu * vv - uv * uv, uv * vw - vv * uw
    s = 0.0 if s <= 0 else 1.0 if s >= skew else s / skew
    t = uv * s + vw
    t = 0.0 if t <= 0 else 1.0 if t >= vv else t / vv
    s = uv * t - uw
    s = 0.0 if s <= 0 else 1.0 if s >= uu else s / uu
    return wx + ux * s - vx * t, wy + uy * s - vy * t, wz + uz * s - vz * t, s


class Capsule(Convex):
    """The points within `radius` of a segment. A sphere's segment has no length."""

    __slots__ = ("radius", "segment")

    def __init__(self, x: float, y: float, z: float, ux: float, uy: float, uz: float, radius: float) -> None:
        self.segment, self.radius = (x, y, z, ux, uy, uz), radius
        bounds = (x - radius, y - radius, z - radius, x + radius, y + radius, z + radius)
        self.bounds = swept(bounds, (ux, uy, uz)) if ux or uy or uz else bounds

    def as_convex(self) -> Capsule:
        return self

    def at_least(self, size: float) -> Capsule:
        return self if self.radius >= size else Capsule(*self.segment, size)

    def gap(self, piece: Convex, dx: float, dy: float, dz: float) -> Gap:
        """The gap from a piece to this shape moved by d."""
        x, y, z, ux, uy, uz = self.segment
        distance, nx, ny, nz, along = piece.from_segment(x + dx, y + dy, z + dz, ux, uy, uz)
        return distance - self.radius, nx, ny, nz, along

    def from_segment(self, x: float, y: float, z: float, ux: float, uy: float, uz: float) -> Gap:
        ax, ay, az, vx, vy, vz = self.segment
        x, y, z, along = between_segments(x - ax, y - ay, z - az, ux, uy, uz, vx, vy, vz)
        distance = sqrt(x * x + y * y + z * z)
        if distance < 1e-12:
            return -self.radius, 1.0, 0.0, 0.0, along
        return distance - self.radius, x / distance, y / distance, z / distance, along

    def from_box(self, box: Box, x: float, y: float, z: float) -> Gap:
        gap, nx, ny, nz, _ = self.gap(box, -x, -y, -z)
        return gap, -nx, -ny, -nz, 0.0

    def ray(
        self, ox: float, oy: float, oz: float, dx: float, dy: float, dz: float, limit: float
    ) -> RayHit | None:
        x, y, z, ux, uy, uz = self.segment
        x, y, z, square = ox - x, oy - y, oz - z, self.radius * self.radius
        # It is convex, so the ray is in it from its first entry into the tube or either ball until its
        # last exit from them.
        crossings = [*_in_ball(x, y, z, dx, dy, dz, square)]
        if length := ux * ux + uy * uy + uz * uz:
            crossings += _in_ball(x - ux, y - uy, z - uz, dx, dy, dz, square)
            at, climb = (x * ux + y * uy + z * uz) / length, (dx * ux + dy * uy + dz * uz) / length
            across = (dx - ux * climb, dy - uy * climb, dz - uz * climb)
            tube = _in_ball(x - ux * at, y - uy * at, z - uz * at, *across, square)
            crossings += [t for t in tube if 0 <= at + t * climb <= 1]
        if not crossings:
            return None
        t = min(crossings)
        if t < 0:
            t = max(crossings)
        if not 0 <= t <= limit:
            return None
        x, y, z, _ = between_segments(x + dx * t, y + dy * t, z + dz * t, 0.0, 0.0, 0.0, ux, uy, uz)
        return t, x, y, z, None


def _in_ball(
    x: float, y: float, z: float, dx: float, dy: float, dz: float, square: float
) -> tuple[float, ...]:
    speed = dx * dx + dy * dy + dz * dz
    if speed < 1e-18:
        return ()
    middle = -(x * dx + y * dy + z * dz) / speed
    x, y, z = x + dx * middle, y + dy * middle, z + dz * middle
    inside = square - x * x - y * y - z * z
    if inside < 0:
        return ()
    half = sqrt(inside / speed)
    return middle - half, middle + half


class Box(Convex):
    __slots__ = ("axes", "center", "drawn", "half")

    def __init__(self, center: Triple, half: Triple, axes: Axes = UNTURNED, drawn: bool = False) -> None:
        """A `drawn` box is a `Mesh.box`, whose triangles a ray names."""
        self.center, self.half, self.axes, self.drawn = center, half, axes, drawn
        x, y, z = center
        a, b, c = half
        if axes is not UNTURNED:
            ax, ay, az, bx, by, bz, cx, cy, cz = axes
            a, b, c = (
                abs(ax) * a + abs(bx) * b + abs(cx) * c,
                abs(ay) * a + abs(by) * b + abs(cy) * c,
                abs(az) * a + abs(bz) * b + abs(cz) * c,
            )
        self.bounds = (x - a, y - b, z - c, x + a, y + b, z + c)

    def as_convex(self) -> Box:
        return self

    def at_least(self, size: float) -> Box:
        a, b, c = self.half
        if a >= size and b >= size and c >= size:
            return self
        return Box(self.center, (max(a, size), max(b, size), max(c, size)), self.axes)

    def gap(self, piece: Convex, dx: float, dy: float, dz: float) -> Gap:
        """The gap from a piece to this shape moved by d."""
        return piece.from_box(self, dx, dy, dz)

    def to_local(self, x: float, y: float, z: float) -> Triple:
        ax, ay, az, bx, by, bz, cx, cy, cz = self.axes
        return ax * x + ay * y + az * z, bx * x + by * y + bz * z, cx * x + cy * y + cz * z

    def to_world(self, x: float, y: float, z: float) -> Triple:
        ax, ay, az, bx, by, bz, cx, cy, cz = self.axes
        return ax * x + bx * y + cx * z, ay * x + by * y + cy * z, az * x + bz * y + cz * z

    def from_segment(self, x: float, y: float, z: float, ux: float, uy: float, uz: float) -> Gap:
        cx, cy, cz = self.center
        a, b, c = self.half
        x, y, z, along = x - cx, y - cy, z - cz, 0.0
        if turned := self.axes is not UNTURNED:
            x, y, z = self.to_local(x, y, z)
        px, py, pz = x, y, z
        if ux or uy or uz:
            if turned:
                ux, uy, uz = self.to_local(ux, uy, uz)
            if ux or uz:
                along = _nearest_along((x, y, z), (ux, uy, uz), self.half)
            else:
                along = -y / uy
                along = 0.0 if along < 0 else 1.0 if along > 1 else along
            px, py, pz = x + ux * along, y + uy * along, z + uz * along
        px = px - a if px > a else px + a if px < -a else 0.0
        py = py - b if py > b else py + b if py < -b else 0.0
        pz = pz - c if pz > c else pz + c if pz < -c else 0.0
        distance = sqrt(px * px + py * py + pz * pz)
        if distance > 1e-9:
            px, py, pz = px / distance, py / distance, pz / distance
        else:  # the segment itself is in the box, and leaves through the nearest face
            distance, px, py, pz = max(
                (min(x, x + ux) - a, 1.0, 0.0, 0.0),
                (min(y, y + uy) - b, 0.0, 1.0, 0.0),
                (min(z, z + uz) - c, 0.0, 0.0, 1.0),
                (-max(x, x + ux) - a, -1.0, 0.0, 0.0),
                (-max(y, y + uy) - b, 0.0, -1.0, 0.0),
                (-max(z, z + uz) - c, 0.0, 0.0, -1.0),
            )
        if turned:
            px, py, pz = self.to_world(px, py, pz)
        return distance, px, py, pz, along

    def from_box(self, box: Box, x: float, y: float, z: float) -> Gap:
        """The separating-axis test, in this box's own space."""
        (ox, oy, oz), (cx, cy, cz) = box.center, self.center
        x, y, z = self.to_local(ox + x - cx, oy + y - cy, oz + z - cz)
        (a, b, c), (d, e, f) = self.half, box.half
        if box.axes is self.axes:
            gap, nx, ny, nz = max(
                (abs(x) - a - d, 1.0, 0.0, 0.0),
                (abs(y) - b - e, 0.0, 1.0, 0.0),
                (abs(z) - c - f, 0.0, 0.0, 1.0),
            )
        else:
            theirs = [self.to_local(*box.axes[at : at + 3]) for at in (0, 3, 6)]
            (px, py, pz), (qx, qy, qz), (rx, ry, rz) = theirs
            gap, nx, ny, nz = -inf, 0.0, 1.0, 0.0
            for i, j, k in separating_axes(theirs, theirs):
                apart = abs(x * i + y * j + z * k) - a * abs(i) - b * abs(j) - c * abs(k)
                if apart > gap:
                    apart -= d * abs(px * i + py * j + pz * k) + e * abs(qx * i + qy * j + qz * k)
                    apart -= f * abs(rx * i + ry * j + rz * k)
                    if apart > gap:
                        gap, nx, ny, nz = apart, i, j, k
        if x * nx + y * ny + z * nz < 0:
            nx, ny, nz = -nx, -ny, -nz
        return gap, *self.to_world(nx, ny, nz), 0.0

    def ray(
        self, ox: float, oy: float, oz: float, dx: float, dy: float, dz: float, limit: float
    ) -> RayHit | None:
        x, y, z = self.center
        x, y, z = ox - x, oy - y, oz - z
        if self.axes is not UNTURNED:
            (x, y, z), (dx, dy, dz) = self.to_local(x, y, z), self.to_local(dx, dy, dz)
        a, b, c = self.half
        near, far, entered, left = -inf, inf, 0, 0
        for axis, start, step, half in ((0, x, dx, a), (1, y, dy, b), (2, z, dz, c)):
            if step:
                if step < 0:
                    half = -half
                if (t := (-half - start) / step) > near:
                    near, entered = t, axis
                if (t := (half - start) / step) < far:
                    far, left = t, axis
            elif start > half or start < -half:
                return None
        if near > far + 1e-12 or far < 0:
            return None
        if near < 0:
            near, entered = far, left
        if near > limit:
            return None
        triangle = None
        if self.drawn:
            triangle = _box_triangle(entered, (x + dx * near) / a, (y + dy * near) / b, (z + dz * near) / c)
        axes, at = self.axes, entered * 3
        return near, axes[at], axes[at + 1], axes[at + 2], triangle


def separating_axes(faces: Iterable[Triple], edges: Iterable[Triple]) -> list[Triple]:
    """The unit directions that may part a box along X, Y and Z from a shape with these normals and edges."""
    axes = [(1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), *faces]
    for x, y, z in edges:
        # An edge in the plane of two of the box's axes adds nothing with those two.
        flat_x, flat_y, flat_z = -1e-9 < x < 1e-9, -1e-9 < y < 1e-9, -1e-9 < z < 1e-9
        if not (flat_y or flat_z):
            length = sqrt(y * y + z * z)
            axes.append((0.0, -z / length, y / length))
        if not (flat_x or flat_z):
            length = sqrt(x * x + z * z)
            axes.append((z / length, 0.0, -x / length))
        if not (flat_x or flat_y):
            length = sqrt(x * x + y * y)
            axes.append((-y / length, x / length, 0.0))
    return axes


def _nearest_along(start: Triple, step: Triple, half: Triple) -> float:
    """Where a segment is nearest to a box round the origin, from 0 to 1.

    The slope of the squared distance rises along it, and is linear between the places where the segment
    crosses the box's six planes. This finds its zero.
    """
    (x, y, z), (ux, uy, uz), (a, b, c) = start, step, half
    places = [0.0, 1.0]
    for at, along, reach in ((x, ux, a), (y, uy, b), (z, uz, c)):
        if along:
            if 0 < (t := (reach - at) / along) < 1:
                places.append(t)
            if 0 < (t := (-reach - at) / along) < 1:
                places.append(t)
    places.sort()
    before = slope_before = 0.0
    for t in places:
        px, py, pz = x + ux * t, y + uy * t, z + uz * t
        slope = (
            ux * (px - a if px > a else px + a if px < -a else 0.0)
            + uy * (py - b if py > b else py + b if py < -b else 0.0)
            + uz * (pz - c if pz > c else pz + c if pz < -c else 0.0)
        )
        if slope >= 0:
            return before + (t - before) * slope_before / (slope_before - slope) if t else 0.0
        before, slope_before = t, slope
    return 1.0


def _box_triangle(axis: int, x: float, y: float, z: float) -> int:
    """The triangle of `Mesh.box` under a point of the face across `axis`; coordinates run from -1 to 1."""
    if axis == 0:
        return 4 + (z < y) if x > 0 else 6 + (y + z > 0)
    if axis == 1:
        return 8 + (z < x) if y > 0 else 10 + (x + z > 0)
    return 0 + (x + y > 0) if z > 0 else 2 + (x < y)
