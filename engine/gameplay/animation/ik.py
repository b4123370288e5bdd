"""Two-bone inverse kinematics and look-at, solved for many copies at once on top of their poses."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Triple
from klieg.engine.gameplay.animation.errors import AnimationError
from klieg.engine.gameplay.animation.rig import Rig
from klieg.engine.gameplay.animation.skeleton import (
    axes_of,
    inverted,
    quaternions_of,
    rotation_matrices,
    unit,
)
from klieg.engine.scene.node import Node
from klieg.engine.scene.transform import world_point

# The columns of a copy's goal. STRENGTH is 0 for a copy without one.
STRENGTH, TARGET, POLE, HAS_POLE, RELATIVE, END_MODE, END_ROTATION, LIMIT = 0, 1, 4, 7, 8, 9, 10, 14
GOAL_FIELDS = 15
# Values of END_MODE.
FOLLOW, KEEP, GIVEN = range(3)


class Limb(NamedTuple):
    upper: int
    middle: int
    end: int


class Gaze(NamedTuple):
    end: int
    # In the joint's own space.
    forward: Triple


def posable(rig: Rig, name: str) -> int:
    node = rig.skeleton.number(name)
    if node not in rig.slots:
        raise AnimationError(f"{name!r} is not a joint and no clip moves it; move `joint({name!r})` itself")
    return node


def find_limb(rig: Rig, name: str, bones: tuple[str, str] | None) -> Limb:
    """A humanoid's limb is found by its joints' names, which skips twist joints; any other by parents."""
    skeleton = rig.skeleton
    end = skeleton.number(name)
    above = skeleton.body_line(end)[:-1]
    found = above[-2:]
    if bones is not None:
        found = [posable(rig, bone) for bone in bones]
    else:
        for side in ("left", "right"):
            for roles in (("upper arm", "forearm"), ("thigh", "shin")):
                named = [skeleton.roles.get(f"{side} {role}", -1) for role in roles]
                found = named if all(node in above for node in named) else found
    if (
        len(found) != 2
        or found[0] >= found[1]
        or not all(node in above and node in rig.slots for node in found)
    ):
        raise AnimationError(
            f"{name!r} needs two joints above it to bend, as a hand has a shoulder and an elbow; "
            f"above it are {[skeleton.names[node] for node in above if node in rig.slots]}"
        )
    if found[1] not in skeleton.line_to(end):
        posable(rig, name)
    return Limb(found[0], found[1], end)


def find_gaze(rig: Rig, name: str, forward: Triple | None) -> Gaze:
    node = posable(rig, name)
    if forward is None:
        x, y, z = unit(inverted(rig.skeleton.rest_matrices[node, :3, :3]) @ rig.skeleton.front).tolist()
        forward = x, y, z
    return Gaze(node, forward)


class Goals:
    """What the copies of a model want of one limb, or of one joint that looks."""

    def __init__(self, rig: Rig, chain: Limb | Gaze) -> None:
        self._rig, self.chain = rig, chain
        self._line = rig.skeleton.line_to(chain.end)
        # A foot that is not its shin's child has to be put at the shin's end.
        self._is_detached = chain[0] not in self._line
        # Joints nearer the root are solved first, as they carry the others.
        self.depth = rig.skeleton.depths[chain[0]]
        self.values: Array = np.zeros((0, GOAL_FIELDS))
        # Nodes whose world position a goal follows, by copy and column.
        self.followed: dict[tuple[int, int], Node] = {}
        self.grow(1)

    def grow(self, capacity: int) -> None:
        self.values = np.pad(self.values, ((0, max(capacity - len(self.values), 0)), (0, 0)))
        self.cells: Any = self.values.reshape(-1).data

    def release(self, copy: int) -> None:
        self.cells[copy * GOAL_FIELDS + STRENGTH] = 0.0
        self.followed.pop((copy, TARGET), None)
        self.followed.pop((copy, POLE), None)

    def sync(self) -> list[int]:
        """Catch up with the followed nodes, and return the copies whose goal has changed."""
        changed = []
        places: dict[int, Triple] = {}
        for (copy, column), node in list(self.followed.items()):
            at = copy * GOAL_FIELDS + column
            if not node.alive:
                self.release(copy)
                changed.append(copy)
                continue
            place = places.get(id(node)) or places.setdefault(id(node), world_point(node))
            if math.dist(place, self.cells[at : at + 3]) > 1e-6:
                self.cells[at], self.cells[at + 1], self.cells[at + 2] = place
                changed.append(copy)
        return changed

    def solve(self, poses: Array, goals: Array, roots: Array) -> None:
        """Change the poses. `roots` are the copies' world matrices, acting on columns."""
        matrices = roots @ self._rig.line_matrices(poses, self._line)
        if isinstance(self.chain, Gaze):
            self._look(self.chain, poses, goals, matrices[-1])
        else:
            self._reach(self.chain, poses, goals, matrices, roots)

    def _turn(self, poses: Array, node: int, axes: Array, angles: Array) -> None:
        """Turn a joint about axes of its own space."""
        turns = self._rig.transforms(poses)[3:7, self._rig.slots[node]]
        change = (*(unit(axes).T * np.sin(angles / 2)), np.cos(angles / 2))
        turns[:] = rotation.multiply(turns, change)  # type: ignore[arg-type]

    def _scale(self, poses: Array, node: int) -> Array:
        return self._rig.transforms(poses)[7:, self._rig.slots[node]].T

    def _look(self, gaze: Gaze, poses: Array, goals: Array, world: Array) -> None:
        # In the space where the joint's rotation acts: its own, but before its scale.
        scale = self._scale(poses, gaze.end)
        wanted = _carried(inverted(world), goals[:, TARGET : TARGET + 3]) * scale
        axes, angles = _swing(np.multiply(gaze.forward, scale), wanted)
        self._turn(poses, gaze.end, axes, np.minimum(angles, goals[:, LIMIT]) * goals[:, STRENGTH])

    def _reach(self, limb: Limb, poses: Array, goals: Array, matrices: Array, roots: Array) -> None:
        line, end = self._rig.skeleton.line_to(limb.middle), matrices[-1]
        bones = roots @ self._rig.line_matrices(poses, line) if self._is_detached else matrices
        upper, middle = bones[line.index(limb.upper)], bones[len(line) - 1]
        strength = goals[:, STRENGTH]
        shift = goals[:, TARGET : TARGET + 3] - end[:, :3, 3] * (1 - goals[:, RELATIVE, None])
        # All is solved in the space where the upper joint's rotation acts, so the joint is at the origin.
        into = inverted(upper)
        into[:, :3] *= self._scale(poses, limb.upper)[:, :, None]
        middle = into @ middle
        elbow, hand = middle[:, :3, 3], _carried(into, end[:, :3, 3])
        target = _carried(into, end[:, :3, 3] + shift * strength[:, None])
        pole, has_pole = _carried(into, goals[:, POLE : POLE + 3]), goals[:, HAS_POLE] > 0

        # Bend the middle joint until the end is as far away as the target.
        forearm = hand - elbow
        first, second, distance = _length(elbow), _length(forearm), _length(target)
        hinge = _cross(elbow, forearm)
        straight = _length(hinge) <= 1e-4 * first * second
        if straight.any():
            point = np.where(has_pole[:, None], pole, self._usual_bend(limb, into @ roots))
            hinge[straight] = _swing(elbow, -point)[0][straight]
        hinge = unit(hinge)
        cosine = (distance**2 - first**2 - second**2) / np.maximum(2 * first * second, 1e-30)
        bend = np.arccos(cosine.clip(-1, 1)) - _swing(elbow, forearm)[1]
        own_axes = axes_of(middle) * np.sign(self._scale(poses, limb.middle))[:, None]
        handedness = np.sign(np.linalg.det(own_axes))
        self._turn(poses, limb.middle, (hinge[:, None] @ own_axes)[:, 0], bend * handedness)
        hand = elbow + _rotated(forearm, hinge, bend)

        # Swing the limb onto the target, and roll it about that line until the middle joint faces the pole.
        axes, angles = _swing(hand, target)
        if has_pole.any():
            along = unit(target)
            elbow = _rotated(elbow, axes, angles)
            sine = _dot(_cross(elbow, pole), along)
            roll = np.arctan2(sine, _dot(elbow, pole) - _dot(elbow, along) * _dot(pole, along))
            self._turn(poses, limb.upper, along, roll * strength * has_pole)
        self._turn(poses, limb.upper, axes, angles)
        if self._is_detached:
            shin = roots @ self._rig.line_matrices(poses, line)[-1]
            above = matrices[-2] if len(matrices) > 1 else roots
            ankle = _carried(inverted(above) @ shin @ inverted(bones[-1]), end[:, :3, 3])
            self._rig.transforms(poses)[:3, self._rig.slots[limb.end]] = ankle.T
        if goals[:, END_MODE].any() and limb.end in self._rig.slots:
            self._orient_end(limb, poses, goals, end, roots)

    def _usual_bend(self, limb: Limb, from_model: Array) -> Array:
        """Which way a straight limb gives: an elbow backward, and any other joint forward like a knee."""
        skeleton = self._rig.skeleton
        is_elbow = limb.middle in (skeleton.roles.get("left forearm"), skeleton.roles.get("right forearm"))
        result: Array = from_model[:, :3, :3] @ skeleton.front * (-1 if is_elbow else 1)
        return result

    def _orient_end(self, limb: Limb, poses: Array, goals: Array, before: Array, roots: Array) -> None:
        signs = np.sign(self._scale(poses, limb.end))[:, None]
        now = axes_of(roots @ self._rig.line_matrices(poses, self._line)[-1]) * signs
        given = rotation_matrices(goals[:, END_ROTATION : END_ROTATION + 4].T)
        given[:, :, 0] *= np.sign(np.linalg.det(now))[:, None]
        mode = goals[:, END_MODE]
        wanted = np.where(mode[:, None, None] == KEEP, axes_of(before) * signs, given)
        change = quaternions_of(now.swapaxes(1, 2) @ wanted)
        axes = change[:3].T * np.where(change[3] < 0, -1, 1)[:, None]
        angles = 2 * np.arctan2(_length(axes), np.abs(change[3]))
        self._turn(poses, limb.end, axes, angles * np.where(mode == GIVEN, goals[:, STRENGTH], mode == KEEP))


def _carried(matrices: Array, points: Array) -> Array:
    result: Array = (matrices[:, :3, :3] @ points[:, :, None])[:, :, 0] + matrices[:, :3, 3]
    return result


def _dot(first: Array, second: Array) -> Array:
    result: Array = np.einsum("ni,ni->n", first, second)
    return result


def _length(vectors: Array) -> Array:
    return np.sqrt(_dot(vectors, vectors))


def _cross(first: Array, second: Array) -> Array:
    """Several times quicker than np.cross on a few rows."""
    (a, b, c), (x, y, z) = first.T, second.T
    return np.array([b * z - c * y, c * x - a * z, a * y - b * x]).T


def _swing(start: Array, end: Array) -> tuple[Array, Array]:
    """The unit axis and the angle of the shortest turn from one direction to another."""
    axes = _cross(start, end)
    sine, cosine = _length(axes), _dot(start, end)
    in_line = sine <= 1e-9 * np.abs(cosine)
    if in_line.any():
        axes[in_line] = _cross(start, np.eye(3)[np.abs(start).argmin(axis=1)])[in_line]
    return unit(axes), np.arctan2(sine, cosine)


def _rotated(vectors: Array, axes: Array, angles: Array) -> Array:
    cosine, sine = np.cos(angles)[:, None], np.sin(angles)[:, None]
    result: Array = vectors * cosine + _cross(axes, vectors) * sine
    result += axes * _dot(axes, vectors)[:, None] * (1 - cosine)
    return result
