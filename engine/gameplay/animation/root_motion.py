"""Taking a clip's travel out of its pose, so that it can move the entity instead.

A place on the ground is the complex number z + ix, so that turning by a yaw is multiplying by exp(i yaw).
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.clips import Channel, key_times
from klieg.engine.gameplay.animation.rig import REST, Rig
from klieg.engine.gameplay.animation.sampling import Sampler
from klieg.engine.gameplay.animation.skeleton import axes_of, inverted, quaternions_of, rotation_matrices
from klieg.engine.gameplay.animation.track import Step

# A clip that ends nearer its start than this plays in place: a share of the skeleton's size, and radians.
_NEAR, _SLIGHT = 0.02, 0.05


class RootMotionSettings(NamedTuple):
    joint: int | None
    turn: bool
    vertical: bool


class Path(NamedTuple):
    """Where a clip has carried the model's origin at each of its times."""

    times: Array
    places: Array
    heights: Array
    yaws: Array

    def at(self, times: Array, loop: Array) -> tuple[Array, Array, Array]:
        """Place, height and yaw. Each lap of a loop starts where the last one ended."""
        duration = self.times[-1]
        laps = np.floor(times / duration) * loop
        place, height, yaw = (np.interp(times - laps * duration, self.times, each) for each in self[1:])
        lap_turn, turned = np.exp(1j * self.yaws[-1]), np.exp(1j * self.yaws[-1] * laps)
        series = (turned - 1) / (lap_turn - 1) if abs(lap_turn - 1) > 1e-9 else laps
        return (
            turned * place + series * self.places[-1],
            height + laps * self.heights[-1],
            yaw + laps * self.yaws[-1],
        )


class RootMotion:
    """A rig's clips, each split into a path and what is left to play on the spot."""

    def __init__(self, rig: Rig, settings: RootMotionSettings) -> None:
        self._rig, self._settings = rig, settings
        self._split: dict[int, tuple[Sampler, Path | None]] = {REST: (rig.sampler(REST), None)}

    def sampler(self, clip: int) -> Sampler:
        if clip not in self._split:
            self._split[clip] = self._take_apart(clip)
        return self._split[clip][0]

    def path(self, clip: int) -> Path | None:
        self.sampler(clip)
        return self._split[clip][1]

    def travel(self, step: Step, columns: Array, capacity: int) -> Array:
        """(copy, 4): how far these columns of a step go along the model's X, Y and Z, and turn in radians."""
        total = np.zeros((capacity, 4))
        clips = step.mix.clips[:, columns]
        for clip in np.unique(clips).tolist():
            if (path := self.path(clip)) is None:
                continue
            ranks, which = np.nonzero(clips == clip)
            which = columns[which]
            times = np.array([step.mix.times[ranks, which], step.reached[ranks, which]])
            places, heights, yaws = path.at(times, step.loop[which])
            moved = (places[1] - places[0]) * np.exp(-1j * yaws[0])
            change = np.array([moved.imag, heights[1] - heights[0], moved.real, yaws[1] - yaws[0]])
            np.add.at(
                total, step.copies[which], (change * step.shares[which] * step.mix.weights[ranks, which]).T
            )
        return total

    @cached_property
    def _has_root_bone(self) -> bool:
        """Whether some clip travels by a joint above the hips."""
        above, number = self._candidates[:-1], self._rig.skeleton.number
        keys = (
            c.values[:, c.values.shape[1] // 2]
            for clip in self._rig.clips
            for c in clip.channels
            if c.path == "position" and number(c.node) in above
        )
        return any(not np.allclose(each[0], each[-1], atol=1e-4) for each in keys)

    @cached_property
    def _candidates(self) -> list[int]:
        """The joint that was named, or else those from the top of the skeleton down to its hips."""
        rig, skeleton = self._rig, self._rig.skeleton
        if self._settings.joint is not None:
            return [self._settings.joint]
        hips = skeleton.roles.get("hips")
        if hips is None:
            # The lowest node that carries most of the skeleton.
            sizes = [int(node in rig.slots) for node in range(len(skeleton.parents))]
            for node in reversed(range(len(sizes))):
                if skeleton.parents[node] >= 0:
                    sizes[skeleton.parents[node]] += sizes[node]
            trunk = [node for node, size in enumerate(sizes) if 2 * size > len(rig.slots)]
            hips = trunk[-1] if trunk else -1
        return [node for node in skeleton.line_to(hips) if node in rig.slots]

    def _take_apart(self, clip: int) -> tuple[Sampler, Path | None]:
        rig, (named, turn, vertical) = self._rig, self._settings
        whole, candidates = rig.sampler(clip), self._candidates
        if not candidates or whole.is_still or not rig.durations[clip]:
            return whole, None
        line = rig.skeleton.line_to(candidates[-1])
        moving = [each for each in rig.clips[clip].channels if rig.skeleton.number(each.node) in line]
        times = key_times(moving, rig.durations[clip])
        poses = whole.sample(times)
        matrices = rig.line_matrices(poses, line)
        size = np.ptp(rig.skeleton.rest_matrices[list(rig.slots), :3, 3], axis=0).max()
        first, last = rig.transforms(poses)[3:7, :, [0, -1]].transpose(2, 0, 1)
        if self._has_root_bone and np.abs((first * last).sum(axis=0)).min() < 0.99:
            # Such a rig's hips move to sit down or fall over. Only a borrowed cycle travels by them.
            candidates = candidates[:-1]
        for joint in candidates:
            world = matrices[line.index(joint)]
            x, y, z = world[:, :3, 3].T
            turns = quaternions_of(axes_of(world) @ axes_of(world[0]).T)
            yaws = np.unwrap(2 * np.arctan2(turns[1], turns[3])) * turn
            yaws -= yaws[0]
            # The hips sway in any walk, which must not steer it.
            yaws *= named is not None or abs(yaws[-1]) > _SLIGHT
            path = Path(
                times, z + 1j * x - np.exp(1j * yaws) * (z[0] + 1j * x[0]), (y - y[0]) * vertical, yaws
            )
            if (
                named is not None
                or yaws[-1]
                or np.hypot(abs(path.places[-1]), path.heights[-1]) > _NEAR * size
            ):
                above = matrices[line.index(joint) - 1] if joint != line[0] else np.eye(4)
                return rig.sampler_with(clip, self._in_place(joint, poses, above, world, path)), path
        return whole, None

    def _in_place(self, joint: int, poses: Array, above: Array, world: Array, path: Path) -> list[Channel]:
        held = np.tile(world[0, :, 3], (len(world), 1))
        if not self._settings.vertical:
            held[:, 1] = world[:, 1, 3]
        channels = [Channel(joint, "position", path.times, (inverted(above) @ held[..., None])[:, :3, 0])]
        if path.yaws.any():
            zero, axes = 0 * path.yaws, axes_of(above)
            back = rotation_matrices(np.array([zero, np.sin(-path.yaws / 2), zero, np.cos(path.yaws / 2)]))
            own = rotation_matrices(self._rig.node_transforms(poses, [joint])[3:7, 0])
            turns = quaternions_of(axes.swapaxes(-1, -2) @ back @ axes @ own)
            channels.append(Channel(joint, "rotation", path.times, turns.T))
        return channels
