"""What all copies of an animated model share: its skeleton, its clips and the layout of a pose.

Skin matrices are (3, 4, node, copy) and act on columns, as the instance records' do.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.clips import Channel, Clip
from klieg.engine.gameplay.animation.deformer import Deformer
from klieg.engine.gameplay.animation.errors import AnimationError
from klieg.engine.gameplay.animation.sampling import Sampler, slerp
from klieg.engine.gameplay.animation.skeleton import PARTS, NodeSource, Skeleton, SkinSource, local_matrices
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data

REST = -1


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
        self, nodes: Sequence[NodeSource], meshes: Sequence[Sequence[Mesh]], clips: Iterable[Clip]
    ) -> None:
        self.nodes = nodes
        self.clips = list(clips)
        self.clip_numbers = {clip.name: number for number, clip in enumerate(self.clips)}
        # The last entry is what index REST finds.
        self.durations = np.array([*(clip.duration for clip in self.clips), 0.0])
        targets = {each.node for clip in self.clips for each in clip.channels if each.path != "weights"}
        animated = {number for number, node in enumerate(nodes) if number in targets or node.name in targets}
        self.skeleton = Skeleton(nodes, animated)
        self._assign_slots({self.skeleton.number(node) for node in targets})
        self._lay_out_pose()
        self._lay_out_texels(meshes)
        self._samplers = {REST: Sampler(self.rest, ())}
        self._channel_rows = [[(each, self.rows_of(each)) for each in clip.channels] for clip in self.clips]

    def _assign_slots(self, moved: set[int]) -> None:
        self.joints = self.skeleton.joints
        # The joints and their ancestors.
        self.bones = set(self.joints)
        for number in reversed(range(len(self.nodes))):
            if number in self.bones and self.nodes[number].parent >= 0:
                self.bones.add(self.nodes[number].parent)
        depths = self.skeleton.depths
        bones = sorted(self.bones, key=lambda number: (depths[number], number))
        self.slots = {number: slot for slot, number in enumerate([*bones, *sorted(moved - self.bones)])}
        parents = np.array([self.slots.get(self.nodes[number].parent, -1) for number in bones], np.intp)
        ends = np.cumsum(np.bincount(np.array([depths[number] for number in bones], np.intp))).tolist()
        self._levels = [(slice(start, end), parents[start:end]) for start, end in pairwise(ends)]

    def _lay_out_pose(self) -> None:
        transforms = np.zeros((10, len(self.slots)), np.float32)
        for number, slot in self.slots.items():
            transforms[:, slot] = self.skeleton.rest_of(number)
        self.weight_rows: dict[int, Array] = {}
        self.target_rows: dict[str, list[int]] = {}
        weights: list[float] = []
        for number, node in enumerate(self.nodes):
            if node.weights:
                rows = self.weight_rows[number] = (
                    transforms.size + len(weights) + np.arange(len(node.weights))
                )
                weights += node.weights
                for index, row in enumerate(rows.tolist()):
                    name = node.target_names[index] if node.target_names else f"target {index}"
                    self.target_rows.setdefault(name, []).append(row)
        self.rest = np.concatenate([transforms.ravel(), np.array(weights, np.float32)])

    def _lay_out_texels(self, meshes: Sequence[Sequence[Mesh]]) -> None:
        skins: dict[SkinSource, Skin] = {}
        self.parts: list[DeformedPart] = []
        texel = 0
        for number, node in enumerate(self.nodes):
            for mesh in meshes[number]:
                if (deformer := mesh_data(mesh).deformer) is None:
                    continue
                skin = None
                if node.skin is not None and deformer.skinned:
                    if node.skin not in skins:
                        slots = np.array([self.slots[joint] for joint in node.skin.joints])
                        binds = node.skin.inverse_binds.astype(np.float32).transpose(2, 1, 0)[:3]
                        skins[node.skin] = Skin(slots, np.ascontiguousarray(binds))
                    skin = skins[node.skin]
                rows = self.weight_rows.get(number, np.zeros(0, np.intp))[: len(deformer.reaches)]
                self.parts.append(DeformedPart(number, mesh, deformer, skin, rows, texel))
                texel += 1 + len(rows)
        self.skins = list(skins.values())
        for skin in self.skins:
            skin.texel = texel
            texel += 3 * len(skin.slots)
        self.texel_count = texel

    def transform_rows(self, node: int, path: str) -> Array:
        return np.array([part * len(self.slots) + self.slots[node] for part in range(10)[PARTS[path]]])

    def rows_of(self, channel: Channel) -> Array:
        if channel.path != "weights":
            return self.transform_rows(self.skeleton.number(channel.node), channel.path)
        node = self.skeleton.morph_number(channel.node)
        targets, given = len(self.nodes[node].weights), channel.values.shape[2]
        if given != targets:
            raise AnimationError(
                f"node {channel.node!r} has {targets} morph targets, but keys of {given} weights"
            )
        return self.weight_rows[node]

    @cached_property
    def driven(self) -> Array:
        """(row, clip): whether the clip has a channel for that row of a pose. REST has none."""
        driven = np.zeros((len(self.rest), len(self.clips) + 1), bool)
        for clip, channels in enumerate(self._channel_rows):
            for _, rows in channels:
                driven[rows, clip] = True
        return driven

    def sample(self, clips: Array, times: Array, sampler_of: Callable[[int], Sampler] | None = None) -> Array:
        """A pose for each clip number and time, as columns."""
        sampler_of = sampler_of or self.sampler
        if (clips == clips[0]).all():
            return sampler_of(int(clips[0])).sample(times)
        # Sorting the columns once is several times quicker than scattering each clip's.
        order = np.argsort(clips, kind="stable")
        runs = np.split(order, np.flatnonzero(np.diff(clips[order])) + 1)
        poses = np.concatenate([sampler_of(int(clips[run[0]])).sample(times[run]) for run in runs], axis=1)
        return poses.take(np.argsort(order), axis=1)

    def sampler(self, clip: int) -> Sampler:
        if clip not in self._samplers:
            self._samplers[clip] = self.sampler_with(clip, ())
        return self._samplers[clip]

    def sampler_with(self, clip: int, replacements: Iterable[Channel]) -> Sampler:
        """The clip, with these channels in place of its own for the same properties."""
        new = [(channel, self.rows_of(channel)) for channel in replacements]
        taken = {rows[0] for _, rows in new}
        return Sampler(
            self.rest, [each for each in self._channel_rows[clip] if each[1][0] not in taken] + new
        )

    def node_transforms(self, poses: Array, nodes: Sequence[int]) -> Array:
        """(10, node, copy) for any nodes, with a slot or without."""
        slots = [self.slots.get(node, -1) for node in nodes]
        if -1 not in slots:
            return self.transforms(poses)[:, slots].astype(np.float64)
        transforms = np.repeat(self.skeleton.rest[:, nodes, None], poses.shape[1], axis=2)
        for place, slot in enumerate(slots):
            if slot >= 0:
                transforms[:, place] = self.transforms(poses)[:, slot]
        return transforms

    def line_matrices(self, poses: Array, line: Sequence[int]) -> Array:
        """(node, copy, 4, 4) down a line of descent, to the space of the first one's parent."""
        matrices = local_matrices(self.node_transforms(poses, line))
        for place in range(1, len(line)):
            matrices[place] = matrices[place - 1] @ matrices[place]
        return matrices

    def transforms(self, poses: Array) -> Array:
        """A (10, slot, copy) view: position, rotation and scale."""
        return poses[: 10 * len(self.slots)].reshape(10, len(self.slots), poses.shape[1])

    def blend(self, start: Array, end: Array, amounts: Array) -> Array:
        amounts = amounts.astype(np.float32)
        poses: Array = np.ascontiguousarray(start + (end - start) * amounts)
        self.transforms(poses)[3:7] = slerp(self.transforms(start)[3:7], self.transforms(end)[3:7], amounts)
        return poses

    def average(self, poses: list[Array], weights: Array) -> Array:
        """The weighted mean, with rotations normalised afterwards. It uses up the arrays in `poses`."""
        weights = weights.astype(np.float32)
        total = poses[0]
        total *= weights[0]
        turns = self.transforms(total)[3:7]
        for pose, weight in zip(poses[1:], weights[1:], strict=True):
            pose *= weight
            other = self.transforms(pose)[3:7]
            other *= np.copysign(np.float32(1), np.einsum("kjc,kjc->jc", turns, other))
            total += pose
        turns /= np.sqrt(np.einsum("kjc,kjc->jc", turns, turns))
        return total

    def skin_matrices(self, poses: Array) -> dict[Skin, Array]:
        """For each skin, the matrices from its meshes' space to the model's."""
        if not self.skins:
            return {}
        transforms = self.transforms(poses)[:, : len(self.bones)]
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
