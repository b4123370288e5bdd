"""What all copies of an animated model share: its skeleton, its clips and the layout of a pose.

Matrices here are (3, 4, node, copy) and act on columns, as the instance records' do.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from klieg.engine.core.errors import did_you_mean
from klieg.engine.core.maths import matrix, rotation
from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.clips import Channel, Clip
from klieg.engine.gameplay.animation.deformer import Deformer
from klieg.engine.gameplay.animation.errors import AnimationError
from klieg.engine.gameplay.animation.sampling import Sampler, slerp
from klieg.engine.resources.meshes.mesh import Mesh

if TYPE_CHECKING:
    from klieg.engine.assets.model_data import NodeData, SkinData

REST = -1
_COMPONENTS = {"position": range(3), "rotation": range(3, 7), "scale": range(7, 10)}


@dataclass(eq=False)
class Skin:
    slots: Array
    inverse_binds: Array
    # Where its matrices start among a copy's texels.
    texel: int = 0


@dataclass(eq=False)
class DeformedPart:
    node: int
    mesh: Mesh
    deformer: Deformer
    skin: Skin | None
    weight_rows: Array
    # Where its record starts among a copy's texels.
    texel: int


class Rig:
    """A node that a clip moves or that a skin depends on has a slot. The skeleton's come first, by depth."""

    def __init__(
        self, nodes: Sequence[NodeData], meshes: Sequence[Sequence[Mesh]], clips: Iterable[Clip]
    ) -> None:
        self.nodes = nodes
        self.clips = list(clips)
        self.clip_numbers = {clip.name: number for number, clip in enumerate(self.clips)}
        # The last entry is what index REST finds.
        self.durations = np.array([*(clip.duration for clip in self.clips), 0.0])
        self.node_numbers = {
            node.name: number for number, node in reversed(list(enumerate(nodes))) if node.name
        }
        self._assign_slots()
        self._lay_out_pose()
        self._lay_out_texels(meshes)
        self._samplers = {REST: Sampler(self.rest, ())}
        self._channel_rows = [[(each, self._rows_of(each)) for each in clip.channels] for clip in self.clips]

    def node_number(self, node: str | int) -> int:
        if isinstance(node, int) and 0 <= node < len(self.nodes):
            return node
        if node not in self.node_numbers:
            raise AnimationError(f"the model has no node {node!r}.{did_you_mean(node, self.node_numbers)}")
        return self.node_numbers[str(node)]

    def _assign_slots(self) -> None:
        self.joints = {joint for node in self.nodes if node.skin for joint in node.skin.joints}
        self.skeleton = set(self.joints)
        for number in reversed(range(len(self.nodes))):
            if number in self.skeleton and self.nodes[number].parent >= 0:
                self.skeleton.add(self.nodes[number].parent)
        depths: list[int] = []
        for node in self.nodes:
            depths.append(depths[node.parent] + 1 if node.parent >= 0 else 0)
        bones = sorted(self.skeleton, key=lambda number: (depths[number], number))
        moved = {
            self.node_number(each.node)
            for clip in self.clips
            for each in clip.channels
            if each.path != "weights"
        }
        self.slots = {number: slot for slot, number in enumerate([*bones, *sorted(moved - self.skeleton)])}
        parents = np.array([self.slots.get(self.nodes[number].parent, -1) for number in bones], np.intp)
        ends = np.cumsum(np.bincount(np.array([depths[number] for number in bones], np.intp))).tolist()
        self._levels = [(slice(start, end), parents[start:end]) for start, end in pairwise(ends)]

    def _lay_out_pose(self) -> None:
        transforms = np.zeros((10, len(self.slots)), np.float32)
        for number, slot in self.slots.items():
            node = self.nodes[number]
            parts = (node.position, node.rotation, node.scale)
            transforms[:, slot] = np.concatenate(
                parts if node.matrix is None else matrix.decompose(node.matrix)
            )
        self._weight_rows: dict[int, Array] = {}
        self.target_rows: dict[str, list[int]] = {}
        weights: list[float] = []
        for number, node in enumerate(self.nodes):
            if node.weights:
                rows = self._weight_rows[number] = (
                    transforms.size + len(weights) + np.arange(len(node.weights))
                )
                weights += node.weights
                for index, row in enumerate(rows.tolist()):
                    name = node.target_names[index] if node.target_names else f"target {index}"
                    self.target_rows.setdefault(name, []).append(row)
        self.rest = np.concatenate([transforms.ravel(), np.array(weights, np.float32)])

    def _lay_out_texels(self, meshes: Sequence[Sequence[Mesh]]) -> None:
        skins: dict[SkinData, Skin] = {}
        self.parts: list[DeformedPart] = []
        texel = 0
        for number, node in enumerate(self.nodes):
            for mesh in meshes[number]:
                if (deformer := mesh._deformer) is None:
                    continue
                skin = None
                if node.skin is not None and deformer.skinned:
                    if node.skin not in skins:
                        slots = np.array([self.slots[joint] for joint in node.skin.joints])
                        binds = node.skin.inverse_binds.astype(np.float32).transpose(2, 1, 0)[:3]
                        skins[node.skin] = Skin(slots, np.ascontiguousarray(binds))
                    skin = skins[node.skin]
                rows = self._weight_rows.get(number, np.zeros(0, np.intp))[: len(deformer.reaches)]
                self.parts.append(DeformedPart(number, mesh, deformer, skin, rows, texel))
                texel += 1 + len(rows)
        self.skins = list(skins.values())
        for skin in self.skins:
            skin.texel = texel
            texel += 3 * len(skin.slots)
        self.texel_count = texel

    def transform_rows(self, node: int, path: str) -> Array:
        return np.array([part * len(self.slots) + self.slots[node] for part in _COMPONENTS[path]])

    def _rows_of(self, channel: Channel) -> Array:
        node = self.node_number(channel.node)
        if channel.path != "weights":
            return self.transform_rows(node, channel.path)
        targets, given = len(self.nodes[node].weights), channel.values.shape[2]
        if given != targets:
            raise AnimationError(
                f"node {channel.node!r} has {targets} morph targets, but keys of {given} weights"
            )
        return self._weight_rows[node]

    def sample(self, clips: Array, times: Array) -> Array:
        """A pose for each clip number and time, as columns."""
        if (clips == clips[0]).all():
            return self._sampler(int(clips[0])).sample(times)
        poses = np.empty((len(self.rest), len(clips)), np.float32)
        for clip in np.unique(clips).tolist():
            playing = np.flatnonzero(clips == clip)
            poses[:, playing] = self._sampler(clip).sample(times[playing])
        return poses

    def _sampler(self, clip: int) -> Sampler:
        if clip not in self._samplers:
            self._samplers[clip] = Sampler(self.rest, self._channel_rows[clip])
        return self._samplers[clip]

    def transforms(self, poses: Array) -> Array:
        """A (10, slot, copy) view: position, rotation and scale."""
        return poses[: 10 * len(self.slots)].reshape(10, len(self.slots), poses.shape[1])

    def blend(self, start: Array, end: Array, amounts: Array) -> Array:
        amounts = amounts.astype(np.float32)
        poses: Array = np.ascontiguousarray(start + (end - start) * amounts)
        self.transforms(poses)[3:7] = slerp(self.transforms(start)[3:7], self.transforms(end)[3:7], amounts)
        return poses

    def skin_matrices(self, poses: Array) -> dict[Skin, Array]:
        """For each skin, the matrices from its meshes' space to the model's."""
        if not self.skins:
            return {}
        transforms = self.transforms(poses)[:, : len(self.skeleton)]
        world = np.empty((3, 4, *transforms.shape[1:]), np.float32)
        for column, axis in enumerate(rotation.axes(*transforms[3:7])):
            for row in range(3):
                np.multiply(axis[row], transforms[7 + column], out=world[row, column])
        world[:, 3] = transforms[:3]
        for level, parents in self._levels:
            above = world.take(parents, axis=2)
            world[:, :, level] = np.einsum("ikjc,kljc->iljc", above[:, :3], world[:, :, level])
            world[:, 3, level] += above[:, 3]
        matrices = {}
        for skin in self.skins:
            joints = world.take(skin.slots, axis=2)
            matrices[skin] = np.einsum("ikjc,klj->iljc", joints[:, :3], skin.inverse_binds)
            matrices[skin][:, 3] += joints[:, 3]
        return matrices

    def posed_positions(self, part: DeformedPart, pose: Array) -> Array:
        """A part's vertices in one pose, given as a column."""
        joints = self.skin_matrices(pose)[part.skin][..., 0].transpose(2, 0, 1) if part.skin else None
        return part.deformer.posed_positions(joints, pose[part.weight_rows, 0])
