"""A model's tree of nodes at rest, and the matrices of its poses.

Matrices here are (..., 4, 4) and act on columns.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from klieg.engine.core.errors import did_you_mean
from klieg.engine.core.maths import matrix, rotation
from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.errors import AnimationError
from klieg.engine.gameplay.animation.joint_names import humanoid_roles, line_to, mirror_pairs, other_side

# Where each path of a channel is among a node's ten numbers.
PARTS = {"position": slice(0, 3), "rotation": slice(3, 7), "scale": slice(7, 10)}


class SkinSource(Protocol):
    @property
    def joints(self) -> Sequence[int]: ...
    @property
    def inverse_binds(self) -> Array: ...


class NodeSource(Protocol):
    """What animation needs of a model's node. Parents come before their children."""

    @property
    def name(self) -> str: ...
    @property
    def parent(self) -> int: ...
    @property
    def position(self) -> Sequence[float]: ...
    @property
    def rotation(self) -> Any: ...
    @property
    def scale(self) -> Sequence[float]: ...
    @property
    def matrix(self) -> Array | None: ...
    @property
    def skin(self) -> SkinSource | None: ...
    @property
    def weights(self) -> Sequence[float]: ...
    @property
    def target_names(self) -> Sequence[str]: ...


class Skeleton:
    def __init__(self, nodes: Sequence[NodeSource], animated: set[int]) -> None:
        """`animated` holds the nodes that clips move."""
        self.nodes = nodes
        self.names = [node.name for node in nodes]
        self.parents = [node.parent for node in nodes]
        self.joints = {joint for node in nodes if node.skin for joint in node.skin.joints}
        self.depths: list[int] = []
        for parent in self.parents:
            self.depths.append(self.depths[parent] + 1 if parent >= 0 else 0)
        # Of nodes that share a name, a joint is meant before a node that clips move, and that before a mesh.
        self.by_rank = sorted(range(len(nodes)), key=lambda n: (n not in self.joints, n not in animated, n))
        self.numbers = {self.names[n]: n for n in reversed(self.by_rank) if self.names[n]}

    def number(self, node: str | int) -> int:
        if isinstance(node, int) and 0 <= node < len(self.nodes):
            return node
        if not isinstance(node, str) or node not in self.numbers:
            raise AnimationError(f"the model has no node {node!r}.{did_you_mean(node, self.numbers)}")
        return self.numbers[node]

    def morph_number(self, node: str | int) -> int:
        """As `number`, but a mesh with morph targets is meant before a joint of its name."""
        named = (n for n, each in enumerate(self.nodes) if each.weights and each.name == node)
        number = self.number(node)
        return number if self.nodes[number].weights else next(named, number)

    def line_to(self, node: int) -> list[int]:
        """A node's ancestors from the top down, and itself."""
        return line_to(self.parents, node)

    def body_line(self, node: int) -> list[int]:
        """The same by `body_parents`."""
        return line_to(self.body_parents, node)

    @cached_property
    def body_parents(self) -> list[int]:
        """As `parents`, but a foot hangs from its shin, even in a rig that moves it by itself for IK."""
        parents = list(self.parents)
        for side in ("left", "right"):
            shin, foot = self.roles.get(f"{side} shin", -1), self.roles.get(f"{side} foot", -1)
            if min(shin, foot) >= 0 and shin not in self.line_to(foot) and foot not in line_to(parents, shin):
                parents[foot] = shin
        return parents

    def rest_of(self, number: int) -> list[float]:
        """A node's position, rotation and scale: ten numbers."""
        node = self.nodes[number]
        parts = (node.position, node.rotation, node.scale)
        return [x for part in (parts if node.matrix is None else matrix.decompose(node.matrix)) for x in part]

    @cached_property
    def rest(self) -> Array:
        """(10, node)."""
        return np.array([self.rest_of(number) for number in range(len(self.nodes))], np.float64).T

    @cached_property
    def rest_matrices(self) -> Array:
        """From each node's space to the model's."""
        return self.in_model_space(local_matrices(self.rest))

    def in_model_space(self, local: Array) -> Array:
        """Every node's matrix multiplied by its ancestors'."""
        result = local.copy()
        for node, parent in enumerate(self.parents):
            if parent >= 0:
                result[node] = result[parent] @ local[node]
        return result

    @cached_property
    def roles(self) -> dict[str, int]:
        """The nodes that are named as parts of a human body, by role: "hips", "left foot" and so on."""
        swap = other_side if self.is_mirror_image else str
        return {swap(role): node for role, node in self._named_roles.items()}

    @cached_property
    def _named_roles(self) -> dict[str, int]:
        return humanoid_roles(
            self.names, self.parents, [n for n in self.by_rank if n in self.joints or not self.nodes[n].skin]
        )

    @cached_property
    def is_mirror_image(self) -> bool:
        """Whether the limbs named left are on its right, as after an export that changed handedness."""
        legs = [
            [self._named_roles.get(f"{side} {part}", -1) for side in ("left", "right")]
            for part in ("thigh", "shin", "foot", "toes")
        ]
        if np.min(legs) < 0 or np.linalg.det(self.rest_matrices[legs[0][0]]) < 0:
            return False
        thighs, shins, feet, toes = self.rest_matrices[np.array(legs), :3, 3]
        # In nearly any pose the toes are in front of the line of the shin.
        ahead = unit(np.cross(thighs[0] - thighs[1], shins - feet))
        return bool(((ahead * unit(toes - feet)).sum(axis=1) < -0.4).all())

    @cached_property
    def pairs(self) -> Array:
        """(2, n): the limbs' joints on the left, and their twins on the right."""
        return np.array(mirror_pairs(self.roles), np.intp).reshape(-1, 2).T

    def _asymmetry(self, matrices: Array) -> float:
        """How far left is from mirroring right, as a share of the body's size."""
        left, right = matrices[self.pairs, :3, 3]
        if not len(left):
            return 0.0
        across = unit((left - right).sum(axis=0))
        mirrored = left - 2 * np.outer((left - (left + right).mean(axis=0) / 2) @ across, across)
        return float(np.abs(mirrored - right).max() / (np.ptp(np.vstack([left, right]), axis=0).max() or 1))

    @cached_property
    def rests_plainly(self) -> bool:
        """Whether left mirrors right at rest, as in a T-pose and hardly ever in a frame of a clip."""
        return self._asymmetry(self.rest_matrices) < 0.012

    @cached_property
    def plain_pose(self) -> Array | None:
        """A T-pose or the like: the rest pose, or the pose that the mesh was bound in, which may lie down."""
        if self.rests_plainly:
            return self.rest_matrices
        skins = [node.skin for node in self.nodes if node.skin]
        if not skins:
            return None
        skin = max(skins, key=lambda skin: len(skin.joints))
        local = local_matrices(self.rest)
        pose = dict(
            zip(skin.joints, inverted(skin.inverse_binds.swapaxes(1, 2).astype(np.float64)), strict=False)
        )
        for node in reversed(range(len(local))):
            if node in pose:
                pose.setdefault(self.parents[node], pose[node] @ inverted(local[node]))
        for node, parent in enumerate(self.parents):
            pose.setdefault(node, pose[parent] @ local[node])
        bound = np.array([pose[node] for node in range(len(local))])
        # A mesh may be bound in other units than it is shown in.
        shown, size = (np.linalg.norm(each[skin.joints[0], :3, :3]) for each in (self.rest_matrices, bound))
        bound[:, :3] *= shown / (size or 1)
        return (
            bound if self._asymmetry(bound) < max(0.04, 0.7 * self._asymmetry(self.rest_matrices)) else None
        )

    @cached_property
    def lies_down(self) -> bool:
        """Whether it is a human body whose trunk is nearer level than upright at rest."""
        top = self.roles.get("head", self.roles.get("chest"))
        if top is None or "hips" not in self.roles or "left hand" not in self.roles:
            return False
        hips, head = self.rest_matrices[[self.roles["hips"], top], :3, 3]
        return bool(unit(head - hips)[1] < 0.5)

    @cached_property
    def front(self) -> Array:
        """The level axis that the model faces at rest: +Z, as glTF has it, unless its limbs say otherwise."""
        left, right = self.rest_matrices[self.pairs, :3, 3]
        x, _, z = unit((left - right).sum(axis=0))
        if abs(z) > 0.8 and self.rests_plainly:
            return np.array([-np.sign(z), 0.0, 0.0])
        return np.array([0.0, 0.0, -1.0 if x < -0.8 else 1.0])


def local_matrices(transforms: Array) -> Array:
    """From (10, ...) positions, rotations and scales."""
    result = np.zeros((*transforms.shape[1:], 4, 4))
    result[..., :3, :3] = (
        rotation_matrices(transforms[3:7]) * np.moveaxis(transforms[7:], 0, -1)[..., None, :]
    )
    result[..., :3, 3] = np.moveaxis(transforms[:3], 0, -1)
    result[..., 3, 3] = 1
    return result


def rotation_matrices(quaternions: Array) -> Array:
    """(..., 3, 3) from (4, ...)."""
    return np.moveaxis(np.array(rotation.axes(*quaternions)), (0, 1), (-1, -2))


def quaternions_of(rotations: Array) -> Array:
    """(4, n) from (n, 3, 3); `rotation.from_axes` for many."""
    (a, b, c), (d, e, f), (g, h, i) = rotations.T
    candidates = np.array(
        [
            (1 + a - e - i, b + d, c + g, f - h),
            (b + d, 1 - a + e - i, f + h, g - c),
            (c + g, f + h, 1 - a - e + i, b - d),
            (f - h, g - c, b - d, 1 + a + e + i),
        ]
    )
    best = np.einsum("kkn->kn", candidates).argmax(axis=0)
    return unit(candidates[best, :, np.arange(len(best))]).T


def axes_of(matrices: Array) -> Array:
    """The (..., 3, 3) part with its scale taken out. A mirror stays one."""
    return unit(matrices[..., :3, :3].swapaxes(-1, -2)).swapaxes(-1, -2)


def inverted(matrices: Array) -> Array:
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:  # Something is scaled to nothing, so any answer looks the same.
        return np.linalg.pinv(matrices)


def unit(vectors: Array) -> Array:
    """Along the last axis. Zero stays zero."""
    result: Array = vectors / np.maximum(np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True)), 1e-30)
    return result
