"""How two skeletons with matched joints differ in axes, facing and size."""

from __future__ import annotations

from itertools import permutations, product

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.skeleton import Skeleton, axes_of, inverted, local_matrices, unit

# Bodies differ in how these bones slant when standing. Up to this angle that is build, and beyond it, pose.
_TRUNK_AND_FEET = ("hips", "spine", "chest", "neck", "head", "foot", "toes")
_BUILD = 40
_QUARTER_TURNS = np.array(
    [
        turn
        for order in permutations(range(3))
        for signs in product((1, -1), repeat=3)
        if np.linalg.det(turn := np.eye(3)[list(order)] * signs) > 0
    ]
)


class Fit:
    """How to carry poses from one skeleton to another.

    A target joint's axes in its model are `facing @ (its source's axes) @ offsets[joint]`. The offsets come
    from bending the target, bone by bone, into a pose that the source is known in.
    """

    def __init__(self, source: Skeleton, target: Skeleton, sources: dict[int, int]) -> None:
        """`sources` has the source's node for each of the target's that has one, parents first."""
        self.source, self.target, self.sources = source, target, sources
        self.facing = _yaw_to(target.front) @ _yaw_to(source.front).T
        self.hips = target.roles.get("hips", -1) if target.roles.get("hips") in sources else -1
        # The nearest matched ancestor of each matched joint, or -1.
        self.above = {
            node: next((each for each in target.body_line(node)[-2::-1] if each in sources), -1)
            for node in sources
        }
        self._bones = [
            (above, node) for node, above in self.above.items() if above >= 0 and self._is_bone(node)
        ]
        tops = ("thigh", "upper arm", "neck", "head") if self.hips >= 0 else ()
        self._trunk = [
            (self.hips, n) for role, n in target.roles.items() if role.endswith(tops) and n in sources
        ]
        ours, theirs = target.rest_matrices, source.rest_matrices
        self.scale = self._size_ratio(ours, theirs)
        at_rest = target.rests_plainly and source.rests_plainly
        if len(self._trunk) > 2:
            at_rest = at_rest and _is_within(self._best_turn(ours, theirs).T @ self.facing, 45)
        turn, tolerant = self.facing, True
        if not at_rest:
            ours, theirs, tolerant = self._standing_poses()
            turn = self._best_turn(ours, theirs)
        theirs = _turned(theirs, turn)
        bent = self._bend(ours, theirs, tolerant)
        self.offsets = {
            node: axes_of(theirs[other]).T @ axes_of(bent[node]) for node, other in sources.items()
        }
        # A place of each source joint in its model, and the place of the target's joint that answers to it.
        self.anchors = {
            node: (source.rest_matrices[other, :3, 3], target.rest_matrices[node, :3, 3])
            for node, other in sources.items()
        }
        # Where each foot that is not its shin's child sits in that shin's space.
        self.ankles = {
            node: (inverted(ours[shin]) @ ours[node, :, 3])[:3]
            for node in sources
            if (shin := target.body_parents[node]) != target.parents[node] and shin in sources
        }
        # Rigs hang the legs above the hips' pivot or below it. It is the legs' tops that must move alike.
        self.hip_lever, self.hip_lever_at_rest = np.zeros(3), np.zeros(3)
        thighs = [(self.hips, target.roles.get(f"{side} thigh", -1)) for side in ("left", "right")]
        if self.hips >= 0 and all(node in sources for _, node in thighs):
            own, other = (each.mean(axis=0) for each in self._spans(bent, theirs, thighs))
            self.hip_lever_at_rest = self.scale * other - own
            self.hip_lever = axes_of(bent[self.hips]).T @ self.hip_lever_at_rest
            self._anchor_hips(ours, theirs, bent, tolerant)

    def _is_bone(self, node: int) -> bool:
        """Whether its place tells how the joint above is turned. Hips roam, and props sit anywhere."""
        target = self.target
        if target.joints and node not in target.joints and node not in target.roles.values():
            return False
        return self.hips < 0 or self.hips in target.body_line(node)[:-1]

    def _spans(self, ours: Array, theirs: Array, bones: list[tuple[int, int]]) -> tuple[Array, Array]:
        """The vectors along these bones in each skeleton."""
        ends = np.array(bones, np.intp).reshape(-1, 2)
        others = np.array([self.sources[node] for node in ends.ravel().tolist()], np.intp).reshape(-1, 2)
        return np.diff(ours[ends, :3, 3], axis=1)[:, 0], np.diff(theirs[others, :3, 3], axis=1)[:, 0]

    def _size_ratio(self, ours: Array, theirs: Array) -> float:
        """By the legs, so that strides fit them; or else by all the bones, or by where the joints are."""
        roles = self.target.roles
        leg = [roles.get(f"left {part}", -1) for part in ("thigh", "shin", "foot")]
        legs = [(leg[0], leg[1]), (leg[1], leg[2])] if all(node in self.sources for node in leg) else []
        nodes = list(self.sources)
        places = ours[nodes, :3, 3], theirs[list(self.sources.values()), :3, 3]
        for vectors in (self._spans(ours, theirs, legs), self._spans(ours, theirs, self._bones), places):
            length, other = (np.linalg.norm(each, axis=1).sum() for each in vectors)
            if length > 1e-9 and other > 1e-9:
                return float(length / other)
        return 1.0

    def _standing_poses(self) -> tuple[Array, Array, bool]:
        """A pose of each skeleton that are alike, and whether they are better than the rest poses.

        A file with clips and no mesh often has the first frame of a clip where its rest pose should be.
        """
        target, source = self.target, self.source
        ours = target.rest_matrices if target.plain_pose is None else target.plain_pose
        ours = _turned(ours, self._standing_up(ours))
        if source.plain_pose is not None:
            return ours, source.plain_pose, target.plain_pose is not None
        # Rigs of one family have the same joint axes, so the target's rotations stand the source up.
        borrowed = local_matrices(source.rest)
        own = axes_of(inverted(ours[target.parents]) @ ours)
        for node, other in self.sources.items():
            if self.above[node] >= 0 and node != self.hips:
                borrowed[other, :3, :3] = own[node] * np.abs(source.rest[7:, other])
        unturned = source.rest.copy()
        unturned[3:7] = [[0], [0], [0], [1]]
        alike = sum(
            target.names[n].rpartition(":")[2] == source.names[o].rpartition(":")[2]
            for n, o in self.sources.items()
        )
        guesses = [source.in_model_space(local_matrices(unturned))]
        guesses.insert(0 if 2 * alike > len(self.sources) else 1, source.in_model_space(borrowed))
        for theirs in guesses:
            spans = self._spans(ours, _turned(theirs, self._best_turn(ours, theirs)), self._bones)
            if self._bones and _angles(*spans).mean() < np.radians(25):
                return ours, theirs, True
        return ours, source.rest_matrices, False

    def _standing_up(self, pose: Array) -> Array:
        """The quarter turns that stand a pose of the target's upright, as a mesh may be bound lying down."""
        target = self.target
        top = target.roles.get("head", target.roles.get("chest"))
        if self.hips < 0 or top is None or not target.pairs.size:
            return np.eye(3)
        left, right = pose[target.pairs, :3, 3].sum(axis=1)
        own = unit(np.array([left - right, pose[top, :3, 3] - pose[self.hips, :3, 3]]))
        return _squared(_rotation_between(own, _yaw_to(target.front).T[:2]))

    def _best_turn(self, ours: Array, theirs: Array) -> Array:
        """The rotation that lays their trunk on ours: a quarter turn or several, if that is near."""
        to, start = self._spans(ours, theirs, self._trunk if len(self._trunk) > 2 else self._bones)
        turn = _rotation_between(start, to)
        nearest = _squared(turn)
        # A pose that is not a rest pose may lean anywhere, but the hips' own axes are usually square.
        if self.hips >= 0:
            own, other = axes_of(ours[self.hips]), axes_of(theirs[self.sources[self.hips]])
            square = _squared(own.T @ turn @ other)
            nearest = nearest if _is_within(nearest.T @ turn, 2) else own @ square @ other.T
        return nearest if _is_within(nearest.T @ turn, 20) else turn

    def _bend(self, ours: Array, theirs: Array, tolerant: bool) -> Array:
        """Our pose, with each joint turned as little as makes its bones point the way that theirs do."""
        target, bent = self.target, ours.copy()
        roles = {node: role for role, node in target.roles.items()}
        chest = target.body_line(target.roles.get("head", target.roles.get("chest", -1)))
        lines = [target.body_line(node) for node in range(len(bent))]
        for node in sorted(self.sources, key=lambda node: len(lines[node])):
            bones = [bone for bone in self._bones if bone[0] == node]
            # Of a joint with a limb and a twist joint or a prop slot under it, only the limb counts.
            bones = [bone for bone in bones if bone[1] in roles] or bones
            bones = self._trunk if tolerant and node == self.hips and len(self._trunk) > 2 else bones
            if tolerant and node in chest and node != self.hips:
                # Shoulders lie nearly on one line, which says nothing of how the chest leans.
                bones = [bone for bone in bones if not roles.get(bone[1], "").startswith(("left", "right"))]
            start, to = self._spans(bent, theirs, bones)
            usable = (np.abs(start).max(axis=1, initial=0) > 1e-7) & (
                np.abs(to).max(axis=1, initial=0) > 1e-7
            )
            turn = _rotation_between(start[usable], to[usable])
            is_trunk = node in chest or roles.get(node, "").endswith(_TRUNK_AND_FEET)
            if tolerant and (
                roles.get(node, "").endswith("shoulder") or (is_trunk and _is_within(turn, _BUILD))
            ):
                continue
            below = [each for each, line in enumerate(lines) if node in line]
            pivot = bent[node, :3, 3].copy()
            bent[below] = _turned(bent[below], turn)
            bent[below, :3, 3] += pivot - turn @ pivot
        return bent

    def _anchor_hips(self, ours: Array, theirs: Array, bent: Array, tolerant: bool) -> None:
        """Make the two stand on one floor, whatever pose the source's file was saved in."""
        source, target, hips = self.source, self.target, self.hips
        feet, their_feet = _feet(target), _feet(source)
        if not (feet and their_feet):
            return
        drop = ours[hips, 1, 3] - ours[feet, 1, 3].min()
        their_drop = theirs[self.sources[hips], 1, 3] - theirs[their_feet, 1, 3].min()
        there, here = self.anchors[hips]
        if not np.allclose(ours, target.rest_matrices):
            # Bound standing on the floor, its lowest joint is a little above that.
            sole = ours[feet, 1, 3].min()
            here = np.array([0, drop + (_floor(target, drop) or sole * (0 < sole < drop / 2)), 0])
        if not (source.rests_plainly and not source.lies_down):
            ratio = their_drop / drop if tolerant and min(drop, their_drop) > 0 else 1 / self.scale
            there = self.facing.T @ (here - (0, _floor(target, drop), 0)) * ratio
            there[1] += _floor(source, their_drop)
        if tolerant:
            here = here + np.array([0, ours[feet, 1, 3].min() - bent[feet, 1, 3].min(), 0])
        self.anchors[hips] = there, here


def _feet(skeleton: Skeleton) -> list[int]:
    """The feet, and the toes under them."""
    feet = {node for role, node in skeleton.roles.items() if role.endswith("foot")}
    bones = (node for node in range(len(skeleton.nodes)) if node in skeleton.joints or not skeleton.joints)
    return [*feet, *(node for node in bones if feet.intersection(skeleton.line_to(node)))]


def _floor(skeleton: Skeleton, hip_height: float) -> float:
    """The height that it stands at: 0, unless its origin is up in its body."""
    lowest = float(skeleton.rest_matrices[_feet(skeleton), 1, 3].min())
    return lowest if lowest < -hip_height / 2 < 0 and not skeleton.lies_down else 0.0


def _squared(turn: Array) -> Array:
    """The nearest rotation that takes axes to axes."""
    result: Array = _QUARTER_TURNS[np.einsum("nij,ij->n", _QUARTER_TURNS, turn).argmax()]
    return result


def _is_within(turn: Array, degrees: float) -> bool:
    return bool(np.trace(turn) > 1 + 2 * np.cos(np.radians(degrees)))


def _yaw_to(front: Array) -> Array:
    return np.column_stack([np.cross((0, 1, 0), front), (0, 1, 0), front])


def _turned(matrices: Array, turn: Array) -> Array:
    result = matrices.copy()
    result[:, :3] = turn @ matrices[:, :3]
    return result


def _angles(first: Array, second: Array) -> Array:
    result: Array = np.arccos((unit(first) * unit(second)).sum(axis=1).clip(-1, 1))
    return result


def _rotation_between(start: Array, end: Array) -> Array:
    """The rotation that best lays vectors on others (Kabsch); the least, if that leaves a choice."""
    products = end.T @ start
    left, _, right = np.linalg.svd(products + 1e-6 * (np.abs(products).max() or 1) * np.eye(3))
    left[:, 2] *= np.sign(np.linalg.det(left @ right))
    result: Array = left @ right
    return result
