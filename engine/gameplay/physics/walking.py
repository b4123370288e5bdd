"""One step of an upright capsule that walks: along slopes, up steps, down to the ground.

A capsule's round foot would slide over low edges and stop at high ones according to its radius and speed.
So a step is measured instead, by dropping a small ball on it, and its height alone decides.
"""

from __future__ import annotations

from collections.abc import Callable
from math import ceil, hypot, sqrt

from klieg.engine.core.maths.vector import Triple
from klieg.engine.gameplay.collision.convex import Capsule
from klieg.engine.gameplay.collision.sweeps import Impact, Surroundings, along_surfaces, shifted, touch_point

PROBE_RADIUS = 0.04  # metres; also the narrowest tread
STEP_TOLERANCE = 2e-3
LEAST_REACH = 0.1  # how far down it follows the ground even if it climbs no steps
LONGEST_STRIDE = 0.25
MOST_STRIDES = 64
_MOST_HITS = 12
_MOST_PROBES = 12
_HERE = (0.0, 0.0, 0.0)


class Walker:
    """A character's settings, and what it remembers from one step to the next."""

    def __init__(self, step_height: float, level: float) -> None:
        self.step_height = step_height
        # The least upward component of a normal that it can stand on.
        self.level = level
        self.velocity = [0.0, 0.0, 0.0]
        self.ground: Impact | None = None
        # How far above its lowest point the surface is that it stands on: more than 0 on an edge.
        self.footing = 0.0


class Walk:
    """Positions are offsets from where the capsule starts."""

    def __init__(
        self, walker: Walker, capsule: Capsule, around: Surroundings, is_firm: Callable[[Impact], bool]
    ) -> None:
        """`is_firm` says whether something is to be stepped on rather than pushed."""
        self._walker, self._capsule, self._around, self._is_firm = walker, capsule, around, is_firm
        self._level, self._step = walker.level, walker.step_height + min(STEP_TOLERANCE, capsule.radius / 10)
        self._feet = capsule.bounds[1]
        self._floor = 0.0  # the world height of what it stands on
        # All that it touched, and where.
        self.touches: list[tuple[Impact, Triple]] = []

    def look_round(self, at: Triple, run: float) -> None:
        """Gather at once what a move of this length usually needs."""
        margin = min(run, 1.0) + 0.01
        lx, ly, lz, hx, hy, hz = shifted(self._capsule.bounds, at, margin)
        self._around.gather((lx, ly - self._step - LEAST_REACH - margin, lz, hx, hy, hz))

    def move(self, at: Triple, x: float, y: float, z: float) -> Triple:
        """Go by (x, z) over the ground, or by (x, y, z) through the air."""
        walker = self._walker
        run, walking = hypot(x, z), walker.ground is not None and y <= 0
        self._floor = self._feet + at[1] + walker.footing
        strides = min(ceil(run / LONGEST_STRIDE), MOST_STRIDES) or 1
        x, y, z, run = x / strides, y / strides, z / strides, run / strides
        for _ in range(strides):
            at = self._stride(at, x, z, run) if walking else self._fly(at, x, y, z)
            walking = walker.ground is not None
        walker.footing = max(self._floor - self._feet - at[1], 0.0) if walker.ground else 0.0
        return at

    def _stride(self, at: Triple, x: float, z: float, run: float) -> Triple:
        lifted = 0.0
        if run:
            at, lifted = self._across(at, x, z, grounded=True)
        # It reaches down a step, so that it follows stairs and slopes rather than hopping.
        steepest = min(sqrt(1 - self._level**2) / self._level, 4.0)
        landing = self._descend(at, lifted + max(self._step, LEAST_REACH) + run * steepest, grounded=True)
        if self._walker.ground is not None:
            return landing
        return self._descend(at, lifted, grounded=False) if lifted else at

    def _fly(self, at: Triple, x: float, y: float, z: float) -> Triple:
        self._walker.ground = None
        if x or z:
            at = self._across(at, x, z, grounded=False)[0]
        if y <= 0:
            return self._descend(at, max(-y, 4 * self._around.slop), grounded=False, probing=not y)
        bumps: list[Impact] = []
        at = self._around.slide(self._capsule, at, (0.0, y, 0.0), bumps)
        for bump in bumps:
            self.touches.append(
                (bump, touch_point(self._capsule, bump._replace(gap=(0.0, *bump.gap[1:])), at, _HERE))
            )
        return at

    def _across(self, at: Triple, x: float, z: float, grounded: bool) -> tuple[Triple, float]:
        """Go level, up slopes and steps, and along walls. Return the offset, and how far steps lifted it."""
        around, capsule = self._around, self._capsule
        wanted = motion = (x, 0.0, z)
        walls: list[Triple] = []
        lifted = 0.0
        for _ in range(_MOST_HITS):
            impact = around.sweep(capsule, at, motion)
            if impact is None:
                return (at[0] + motion[0], at[1] + motion[1], at[2] + motion[2]), lifted
            point = touch_point(capsule, impact, at, motion)
            self.touches.append((impact, point))
            stopped, left, (_, nx, ny, nz, _) = (
                around.stop_at(impact, at, motion),
                1 - impact.share,
                impact.gap,
            )
            wanted, x, z = (wanted[0] * left, 0.0, wanted[2] * left), motion[0] * left, motion[2] * left
            if ny >= self._level and (not grounded or self._is_in_reach(impact, point)):
                at, self._floor = stopped, max(self._floor, point[1])
                rise, run = -(nx * x + nz * z) / ny, hypot(x, z)
                slower = min(2 * run / (hypot(run, rise) or 1.0), 1.0)
                motion = (x * slower, rise * slower, z * slower)
                continue
            if grounded and (top := self._step_top(impact, point)) is not None:
                lift = (0.0, top - self._feet - stopped[1] + around.slop, 0.0)
                ceiling = around.sweep(capsule, stopped, lift) if lift[1] > 0 else None
                rise = lift[1] if ceiling is None else lift[1] * ceiling.share - 2 * around.slop
                if rise > around.slop:
                    at, motion = (stopped[0], stopped[1] + rise, stopped[2]), (x, 0.0, z)
                    self._floor, lifted = max(self._floor, top), lifted + rise
                    continue
            # A wall counts as upright, so that pushing at it does not lift the capsule.
            lean = hypot(nx, nz)
            if lean < 1e-3:
                return stopped, lifted
            back = min(-impact.gap[0], 1.5 * around.slop) / max(lean * lean, 0.01)
            x, y, z = (at[axis] + motion[axis] * impact.share for axis in (0, 1, 2))
            at = (x + nx * back, y, z + nz * back)
            walls.append((nx / lean, 0.0, nz / lean))
            motion = along_surfaces(wanted, walls)
            if abs(motion[0]) + abs(motion[2]) < 1e-9:
                break
        return at, lifted

    def _descend(self, at: Triple, distance: float, grounded: bool, probing: bool = False) -> Triple:
        """Go down to the first thing that it can stand on, sliding off the rest."""
        around, capsule, start = self._around, self._capsule, at
        wanted = motion = (0.0, -distance, 0.0)
        normals: list[Triple] = []
        self._walker.ground = None
        for _ in range(4):
            impact = around.sweep(capsule, at, motion)
            if impact is None:
                return start if probing else (at[0] + motion[0], at[1] + motion[1], at[2] + motion[2])
            point, (gap, nx, ny, nz, _) = touch_point(capsule, impact, at, motion), impact.gap
            # Back along its own way, so that it does not creep down a slope.
            share = max(impact.share - gap / (nx * motion[0] + ny * motion[1] + nz * motion[2]), 0.0)
            rest = (at[0] + motion[0] * share, at[1] + motion[1] * share, at[2] + motion[2] * share)
            if (floor := self._footing(impact, point, rest, grounded)) is not None:
                return self._stand(impact, point, floor, rest)
            if not grounded:
                self.touches.append((impact, point))
            at, wanted = around.stop_at(impact, at, motion), (0.0, wanted[1] * (1 - impact.share), 0.0)
            normals.append((nx, ny, nz))
            motion = along_surfaces(wanted, normals)
            # A gentle crease between two steep faces holds it up too.
            if len(normals) > 1 and ny < self._level and motion[1] >= wanted[1] * (1 - self._level**2):
                return self._stand(impact, point, self._feet + rest[1], rest)
        if impact is not None and start[1] - at[1] < distance / 10:  # as does a pit
            return self._stand(impact, point, self._feet + at[1], start)
        return at

    def _stand(self, ground: Impact, point: Triple, floor: float, at: Triple) -> Triple:
        self._walker.ground, self._floor = ground, floor
        self.touches.append((ground, point))
        return at

    def _footing(self, impact: Impact, point: Triple, at: Triple, grounded: bool) -> float | None:
        """The height of the floor that a touch from above gives it, or None if it slides off."""
        up, feet = impact.gap[2], self._feet + at[1]
        if up >= self._level:
            return point[1] if not grounded or self._is_in_reach(impact, point) else None
        top = self._ledge(impact, point, (self._floor if grounded else feet) + self._step) if up > 0 else None
        if top is None or top - feet <= self._step:
            return top
        # It hangs lower than a step. That is right on steep stairs, and wrong beside a drop.
        (x, _, z), (_, nx, _, nz, _) = self._capsule.segment[:3], impact.gap
        depth = self._step + 2 * self._capsule.radius
        for back in (0.0, 1.5 * self._probe_radius()):  # the first may land on a tread's very edge
            below = self._drop(x + at[0] + nx * back, feet, z + at[2] + nz * back, depth)
            if below is not None and below[1][1] >= self._level:
                return top
        return None

    def _is_in_reach(self, impact: Impact, point: Triple) -> bool:
        """Whether a touch with a gentle normal is on a slope or a low edge, not on one that is too high."""
        if point[1] - self._floor <= self._step:
            return True
        face = self._drop(point[0], point[1] + 0.1, point[2], 0.12, self._probe_radius() / 8)
        (x, y, z), (_, nx, ny, nz, _) = face[1] if face else _HERE, impact.gap
        return x * nx + y * ny + z * nz > 0.998

    def _step_top(self, impact: Impact, point: Triple) -> float | None:
        """The height of what is in the way, if that is a step that it can climb."""
        _, nx, ny, nz, _ = impact.gap
        if ny < -0.1 or not self._walker.step_height or not self._is_firm(impact):
            return None
        top = self._ledge(impact, point, self._floor + self._step)
        if top is None and ny > 0.05 and (floor := self._last_tread(impact, point)) > self._floor + 1e-3:
            top = self._ledge(impact, point, floor + self._step)
        if top is None and self._walker.ground is not None and self._walker.ground.gap[2] < 0.999:
            # On a slope, the step's own foot is higher than the capsule's.
            away = 1.2 * self._probe_radius() / 8 / (hypot(nx, nz) or 1.0)
            x, z, depth = point[0] + nx * away, point[2] + nz * away, point[1] - self._floor
            foot = self._drop(x, point[1], z, depth, self._probe_radius() / 8) if depth > 0 else None
            if foot is not None and foot[1][1] >= self._level:
                return self._ledge(impact, point, foot[0] + self._step)
        return top

    def _last_tread(self, impact: Impact, point: Triple) -> float:
        """How high the stairs under its round foot lead. A wide one meets the second before the first."""
        (x, _, z), (_, nx, _, nz, _), floor = point, impact.gap, self._floor
        radius, probe = self._capsule.radius, self._probe_radius()
        count = ceil(radius * hypot(nx, nz) / (2 * probe))
        for back in (radius * (number - 0.5) / count for number in range(count, 0, -1)):
            found = self._drop(x + nx * back, floor + self._step, z + nz * back, self._step, probe / 8)
            if found is not None and found[1][1] >= self._level:
                floor = max(floor, found[0])
        return floor

    def _ledge(self, impact: Impact, point: Triple, highest: float) -> float | None:
        """The height of the nearest place to stand, on or just beyond a point, if none is above `highest`."""
        (x, y, z), (_, nx, _, nz, _) = point, impact.gap
        if y > highest:
            return None
        stride = self._probe_radius() / (hypot(nx, nz) or 1.0)
        for number in range(_MOST_PROBES):  # past a bevel or a rounded edge
            found = self._drop(
                x - nx * stride * number, highest, z - nz * stride * number, highest - y + 0.02
            )
            if found is None:
                return None
            if found[1][1] >= self._level:
                return found[0] if found[0] <= highest else None
        return None

    def _probe_radius(self) -> float:
        return min(PROBE_RADIUS, self._capsule.radius / 2)

    def _drop(
        self, x: float, y: float, z: float, distance: float, radius: float = 0.0
    ) -> tuple[float, Triple] | None:
        """Drop a small ball, whose bottom starts at a point. The height and the normal where it lands."""
        radius = radius or self._probe_radius()
        ball, motion = Capsule(x, y + radius, z, 0.0, 0.0, 0.0, radius), (0.0, -distance, 0.0)
        if self._around.overlaps(ball, _HERE):
            return None
        impact = self._around.sweep(ball, _HERE, motion)
        return None if impact is None else (touch_point(ball, impact, _HERE, motion)[1], impact.gap[1:4])
