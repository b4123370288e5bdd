"""Moves one convex shape through the colliders round it.

The gap between two convex shapes is a convex function of the distance travelled, so Newton's method reaches
their first touch from before it and never steps over it: nothing tunnels, however long the move.

A mover may sink in by `slop` before it counts as blocked, and is then put back on the surface. So one that
rests on a floor of many boxes or triangles does not catch on their seams.
"""

from __future__ import annotations

from collections.abc import Container, Iterable
from math import hypot
from operator import itemgetter
from typing import NamedTuple, Protocol, TypeAlias

from klieg.engine.core.maths.vector import Triple
from klieg.engine.gameplay.collision.convex import Bounds, Box, Capsule, Collider, Convex, Gap, swept
from klieg.engine.gameplay.collision.grid import Ray
from klieg.engine.gameplay.collision.voxels import Voxels

Mover: TypeAlias = Box | Capsule

SLOP = 1e-4  # metres
# Positions are stored as 32-bit floats, so the slop grows far from the origin.
SLOP_PER_METRE = 4e-7
MOST_NEWTON_STEPS = 32
MOST_PUSHES = 4
MOST_SLIDES = 5
FARTHEST = 1e7
_FEW = 4  # pieces, which are quicker to test than to sort


class Searchable(Protocol):
    def in_box(self, bounds: Bounds, ignored: Container[int] | None) -> list[Collider]:
        """The colliders whose bounds overlap a box, by row."""

    def cast(self, ray: Ray) -> None: ...


class Impact(NamedTuple):
    share: float
    """How much of the motion comes before it."""
    gap: Gap
    collider: Collider
    piece: Convex


def slop_at(bounds: Bounds) -> float:
    return SLOP + SLOP_PER_METRE * hypot(bounds[0], bounds[1], bounds[2])


def shifted(bounds: Bounds, by: Triple, margin: float = 0.0) -> Bounds:
    (lx, ly, lz, hx, hy, hz), (x, y, z), m = bounds, by, margin
    return lx + x - m, ly + y - m, lz + z - m, hx + x + m, hy + y + m, hz + z + m


def first_touch(
    mover: Mover, piece: Convex, at: Triple, motion: Triple, slop: float, before: float
) -> tuple[float, Gap] | None:
    """The share of the motion at which the mover, from the offset `at`, is `slop` deep in a piece."""
    (x, y, z), (mx, my, mz), share = at, motion, 0.0
    tolerance = slop / 16 or 1e-7
    for _ in range(MOST_NEWTON_STEPS):
        gap = mover.gap(piece, x + mx * share, y + my * share, z + mz * share)
        closing = -(gap[1] * mx + gap[2] * my + gap[3] * mz)
        if closing * (1 - share) <= tolerance / 16:
            return None
        if gap[0] + slop <= tolerance:
            break
        share += (gap[0] + slop) / closing
        if share >= before:
            return None
    return share, gap


def touch_point(mover: Capsule, impact: Impact, at: Triple, motion: Triple) -> Triple:
    """Where a sweep met the surface of what it hit."""
    (x, y, z, ux, uy, uz), share, (gap, nx, ny, nz, along) = mover.segment, impact.share, impact.gap
    reach = mover.radius + gap
    return (
        x + at[0] + motion[0] * share + ux * along - nx * reach,
        y + at[1] + motion[1] * share + uy * along - ny * reach,
        z + at[2] + motion[2] * share + uz * along - nz * reach,
    )


def deepest(mover: Mover, collider: Collider) -> Gap | None:
    """How a convex shape overlaps a collider, or None if they are apart."""
    if isinstance(collider, Convex):
        gap = mover.gap(collider, 0.0, 0.0, 0.0)
        return gap if gap[0] <= 0 else None
    found = [
        Impact(0.0, gap, collider, piece)
        for piece in collider.pieces(mover.bounds)
        if (gap := mover.gap(piece, 0.0, 0.0, 0.0))[0] <= 0
    ]
    if not found:
        return collider.way_out(mover.bounds)
    return min(each.gap for each in _without_seams(found, mover.bounds))


def _without_seams(overlaps: list[Impact], bounds: Bounds) -> list[Impact]:
    """A face between two filled cells of a grid is no way out of it."""
    kept, buried = [], {}
    for each in overlaps:
        if not isinstance(each.collider, Voxels) or each.collider.is_open(bounds, each.piece, each.gap):
            kept.append(each)
        else:
            buried[each.collider] = each
    for grid, each in buried.items():
        if not any(other.collider is grid and other.gap[0] < -SLOP / 2 for other in kept):
            kept.append(each._replace(gap=grid.escape(bounds)))
    return kept


def touches(mover: Mover, collider: Collider) -> bool:
    for piece in collider.pieces(mover.bounds):
        if mover.gap(piece, 0.0, 0.0, 0.0)[0] <= 0:
            return True
    return collider.way_out(mover.bounds) is not None


def touch(first: Collider, second: Collider) -> bool:
    """Like `contact`, and stops at the first piece that touches."""
    if _is_the_target(first, second):
        first, second = second, first
    return touches(first.as_convex(), second)


def contact(first: Collider, second: Collider) -> Gap | None:
    """How two colliders overlap. Of two that are not convex, the smaller stands in as its box."""
    if _is_the_target(first, second):
        gap = deepest(second.as_convex(), first)
        return None if gap is None else (gap[0], -gap[1], -gap[2], -gap[3], 0.0)
    return deepest(first.as_convex(), second)


def _is_the_target(first: Collider, second: Collider) -> bool:
    return not isinstance(first, Convex) and (isinstance(second, Convex) or _size(second) < _size(first))


def _size(collider: Collider) -> float:
    return sum(collider.bounds[3:]) - sum(collider.bounds[:3])


class Surroundings:
    """The convex pieces near a mover, gathered once for all the sweeps of one move."""

    __slots__ = ("_ignored", "_index", "_pieces", "_region", "colliders", "slop")

    def __init__(self, index: Searchable, ignored: Container[int] | None, slop: float) -> None:
        self._index, self._ignored, self.slop = index, ignored, slop
        self._region: Bounds = (1.0, 1.0, 1.0, -1.0, -1.0, -1.0)
        self.colliders: list[Collider] = []
        self._pieces: list[tuple[Convex, Collider]] = []

    def gather(self, region: Bounds) -> None:
        self._region, self.colliders = region, self._index.in_box(region, self._ignored)
        self._pieces = self.colliders and [  # type: ignore[assignment]
            (piece, collider) for collider in self.colliders for piece in collider.pieces(region)
        ]

    def _pieces_in(self, bounds: Bounds) -> list[tuple[Convex, Collider]]:
        lx, ly, lz, hx, hy, hz = bounds
        ax, ay, az, bx, by, bz = self._region
        if lx < ax or ly < ay or lz < az or hx > bx or hy > by or hz > bz:
            self.gather(shifted(bounds, (0.0, 0.0, 0.0), min(hx - lx, hz - lz) / 4))
        found = []
        for each in self._pieces:
            ax, ay, az, bx, by, bz = each[0].bounds
            if ay <= hy and by >= ly and ax <= hx and bx >= lx and az <= hz and bz >= lz:
                found.append(each)
        return found

    def _gap(self, mover: Mover, piece: Convex, at: Triple) -> Gap:
        return mover.gap(piece, *at)

    _first_touch = staticmethod(first_touch)

    def overlaps(self, mover: Mover, at: Triple) -> list[Impact]:
        """Each piece that the mover is more than half the slop deep in."""
        bounds, found = shifted(mover.bounds, at, -self.slop / 4), []
        pieces = self._pieces_in(bounds)
        if len(pieces) > _FEW and isinstance(mover, Capsule):
            pieces = [each for _, each in _by_earliest_touch(mover, pieces, at, (0.0, 0.0, 0.0))]
        for piece, collider in pieces:
            gap = self._gap(mover, piece, at)
            if gap[0] < -self.slop / 2:
                found.append(Impact(0.0, gap, collider, piece))
        return found and _without_seams(found, shifted(mover.bounds, at))

    def separate(self, mover: Mover, bumps: list[Impact]) -> Triple:
        """The offset that takes the mover out of what it is in, deepest first."""
        x = y = z = 0.0
        for _ in range(MOST_PUSHES):
            found = self.overlaps(mover, (x, y, z)) or self._enclosing(mover, (x, y, z))
            if not found:
                break
            bumps.append(min(found, key=_depth))
            gap, nx, ny, nz, _ = bumps[-1].gap
            x, y, z = x - nx * gap, y - ny * gap, z - nz * gap
        return x, y, z

    def _enclosing(self, mover: Mover, at: Triple) -> list[Impact]:
        return [
            Impact(0.0, gap, collider, mover)
            for collider in self.colliders
            if not isinstance(collider, Convex) and (gap := collider.way_out(shifted(mover.bounds, at)))
        ]

    def sweep(self, mover: Mover, at: Triple, motion: Triple) -> Impact | None:
        """The first thing in the way of the mover, from the offset `at`."""
        bounds, length = shifted(mover.bounds, at, -self.slop / 2), hypot(*motion)
        size = max(bounds[3] - bounds[0], bounds[4] - bounds[1], 0.25)
        if length <= 2 * size:
            return self._first(mover, self._pieces_in(swept(bounds, motion)), at, motion, None)
        # In ever longer stretches, so that a near hit costs little.
        (mx, my, mz), done, stretch = motion, 0.0, 8 * size
        while done < length:
            stretch = min(stretch, length - done)
            share, before = stretch / length, done / length
            start = (at[0] + mx * before, at[1] + my * before, at[2] + mz * before)
            step, bounds, best = (mx * share, my * share, mz * share), shifted(mover.bounds, start), None
            for collider in self._index.in_box(swept(bounds, step), self._ignored):
                pieces = ((piece, collider) for piece in collider.pieces_along(bounds, step))
                best = self._first(mover, pieces, start, step, best)
            if best is not None:
                return best._replace(share=before + best.share * share)
            done, stretch = length if stretch == length - done else done + stretch, stretch * 2
        return None

    def _first(
        self,
        mover: Mover,
        pieces: Iterable[tuple[Convex, Collider]],
        at: Triple,
        motion: Triple,
        best: Impact | None,
    ) -> Impact | None:
        before = 1.0 if best is None else best.share
        if isinstance(pieces, list) and len(pieces) > _FEW and isinstance(mover, Capsule):
            for earliest, (piece, collider) in _by_earliest_touch(mover, pieces, at, motion):
                if earliest >= before:
                    break
                touch = self._first_touch(mover, piece, at, motion, self.slop, before)
                if touch is not None and touch[0] < before:
                    before, best = touch[0], Impact(*touch, collider, piece)
            return best
        for piece, collider in pieces:
            touch = self._first_touch(mover, piece, at, motion, self.slop, before)
            if touch is not None and touch[0] < before:
                before, best = touch[0], Impact(*touch, collider, piece)
        return best

    def stop_at(self, impact: Impact, at: Triple, motion: Triple) -> Triple:
        """The offset at which the mover rests against what it hit."""
        share, (gap, nx, ny, nz, _) = impact[:2]
        back = min(-gap, self.slop * 1.5)
        return (
            at[0] + motion[0] * share + nx * back,
            at[1] + motion[1] * share + ny * back,
            at[2] + motion[2] * share + nz * back,
        )

    def slide(self, mover: Mover, at: Triple, motion: Triple, bumps: list[Impact]) -> Triple:
        """Move from the offset `at`, sliding along what is in the way. Return the new offset."""
        wanted = motion
        normals: list[Triple] = []
        for _ in range(MOST_SLIDES):
            impact = self.sweep(mover, at, motion) if motion != (0.0, 0.0, 0.0) else None
            if impact is None:
                return at[0] + motion[0], at[1] + motion[1], at[2] + motion[2]
            at, left, (_, nx, ny, nz, _) = self.stop_at(impact, at, motion), 1 - impact.share, impact.gap
            depth = self.slop - left * (motion[0] * nx + motion[1] * ny + motion[2] * nz)
            bumps.append(Impact(impact.share, (-depth, *impact.gap[1:]), *impact[2:]))
            wanted = (wanted[0] * left, wanted[1] * left, wanted[2] * left)
            normals.append((nx, ny, nz))
            motion = along_surfaces(wanted, normals)
        return at


def _by_earliest_touch(
    mover: Capsule, pieces: list[tuple[Convex, Collider]], at: Triple, motion: Triple
) -> list[tuple[float, tuple[Convex, Collider]]]:
    """The pieces that it may touch, each with a share of the motion before which it cannot, in that order.

    This is Newton's first step against their bounds. A round end misses most of what its own bounds reach.
    """
    radius, (mx, my, mz), found = mover.radius, motion, []
    lx, ly, lz, hx, hy, hz = shifted(mover.bounds, at, -radius)
    for each in pieces:
        ax, ay, az, bx, by, bz = each[0].bounds
        x = ax - hx if ax > hx else bx - lx if bx < lx else 0.0
        y = ay - hy if ay > hy else by - ly if by < ly else 0.0
        z = az - hz if az > hz else bz - lz if bz < lz else 0.0
        distance = hypot(x, y, z)
        if distance <= radius:
            found.append((0.0, each))
        elif (closing := x * mx + y * my + z * mz) > (gap := (distance - radius) * distance):
            found.append((gap / closing, each))
    found.sort(key=itemgetter(0))
    return found


def _depth(impact: Impact) -> float:
    return impact.gap[0]


def along_surfaces(wanted: Triple, normals: list[Triple]) -> Triple:
    """What is left of a motion along the last surface that was hit, or in its crease with the one before."""
    (wx, wy, wz), (nx, ny, nz) = wanted, normals[-1]
    into = min(wx * nx + wy * ny + wz * nz, 0.0)
    x, y, z = wx - nx * into, wy - ny * into, wz - nz * into
    if len(normals) > 1:
        px, py, pz = normals[-2]
        cx, cy, cz = ny * pz - nz * py, nz * px - nx * pz, nx * py - ny * px
        square = cx * cx + cy * cy + cz * cz
        if x * px + y * py + z * pz < 0 and square > 1e-10:
            share = (wx * cx + wy * cy + wz * cz) / square
            return cx * share, cy * share, cz * share
    return x, y, z


class MeshSurroundings(Surroundings):
    """For a mover that is not convex. Its box finds what it may touch, and then its own pieces decide."""

    __slots__ = ("shape",)
    shape: Collider

    def _gap(self, mover: Mover, piece: Convex, at: Triple) -> Gap:
        gap = mover.gap(piece, *at)
        if gap[0] >= -self.slop / 2 or not isinstance(piece, Box | Capsule):
            return gap
        back = (-at[0], -at[1], -at[2])
        gaps = (piece.gap(own, *back) for own in self.shape.pieces(shifted(piece.bounds, back)))
        depth, x, y, z, _ = min(gaps, default=(0.0, 0.0, 1.0, 0.0, 0.0))
        # One triangle may have a shorter way out than the whole has, and in a useless direction.
        return gap if gap[0] >= 2 * depth else (depth, -x, -y, -z, 0.0)

    def _first_touch(
        self, mover: Mover, piece: Convex, at: Triple, motion: Triple, slop: float, before: float
    ) -> tuple[float, Gap] | None:
        outer = first_touch(mover, piece, at, motion, slop, before)
        if not isinstance(piece, Box | Capsule):
            return outer
        if outer is None and mover.gap(piece, *at)[0] >= -slop:
            return None
        back, reverse, best = (-at[0], -at[1], -at[2]), (-motion[0], -motion[1], -motion[2]), None
        piece = piece.at_least(4 * slop)
        for own in self.shape.pieces_along(shifted(piece.bounds, back), reverse):
            touch = first_touch(piece, own, back, reverse, slop, before)
            if touch is not None and touch[0] < before:
                before, (gap, x, y, z, _) = touch
                best = before, (gap, -x, -y, -z, 0.0)
        return best
