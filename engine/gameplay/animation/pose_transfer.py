"""Sampling a clip on its own skeleton, and writing the keys that make another skeleton move alike."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.clips import Channel, key_times
from klieg.engine.gameplay.animation.sampling import Sampler
from klieg.engine.gameplay.animation.skeleton import (
    PARTS,
    inverted,
    local_matrices,
    quaternions_of,
    rotation_matrices,
)
from klieg.engine.gameplay.animation.skeleton_fit import Fit


class _Motion(NamedTuple):
    """The source's nodes over time: (10, node, time), then matrices to the model's space by node and time."""

    local: Array
    matrices: Array
    axes: Array
    # The nodes and paths that the clip has channels for.
    keyed: set[tuple[int, str]]


def transfer(fit: Fit, channels: list[Channel], duration: float) -> Iterator[Channel]:
    """The target's channels, which name their nodes by number."""
    source, target, times = fit.source, fit.target, key_times(channels, duration)
    motion = _sampled(fit, channels, times)
    matrices = {-1: np.broadcast_to(np.eye(4), (len(times), 4, 4))}
    axes = {-1: matrices[-1][:, :3, :3]}
    needed = {each for joint in fit.sources for each in target.line_to(joint)}
    # A foot that is not its shin's child must wait for that shin.
    for node in sorted(
        needed, key=lambda node: (not fit.ankles.keys().isdisjoint(target.line_to(node)), node)
    ):
        values, parent = np.repeat(target.rest[:, node, None], len(times), axis=1), target.parents[node]
        signs = np.where(target.rest[7:, node] < 0, -1, 1)
        if (other := fit.sources.get(node)) is not None:
            wanted = fit.facing @ motion.axes[other] @ fit.offsets[node]
            values[3:7] = quaternions_of(axes[parent].swapaxes(1, 2) @ wanted * signs)
            if (other, "scale") in motion.keyed:
                values[7:] = _scales(fit, motion, node)
            if (place := _places(fit, motion, node, wanted, matrices)) is not None:
                values[:3] = _carried(inverted(matrices[parent]), place).T
            # The source's joints from below the one that answers to our parent, down to this one's.
            above = source.line_to(fit.sources.get(fit.above[node], -1))
            line = [each for each in source.line_to(other) if each not in above]
            for path, part in PARTS.items():
                asked = any((each, path) in motion.keyed for each in line)
                yield from _channel(node, path, times, values[part], target.rest[part, node, None], asked)
        matrices[node] = matrices[parent] @ local_matrices(values)
        axes[node] = axes[parent] @ rotation_matrices(values[3:7]) * signs


def _sampled(fit: Fit, channels: list[Channel], times: Array) -> _Motion:
    source = fit.source
    keyed = {(source.number(each.node), each.path): each for each in channels}
    rows = np.arange(source.rest.size).reshape(source.rest.shape)
    sampler = Sampler(
        source.rest.ravel(), [(each, rows[PARTS[path], n]) for (n, path), each in keyed.items()]
    )
    local = sampler.sample(times).reshape(10, -1, len(times))
    # Without scale, so that a joint that a clip shrinks to nothing still has axes.
    axes = rotation_matrices(local[3:7]) * np.where(source.rest[7:] < 0, -1, 1).T[:, None, None]
    return _Motion(
        local, source.in_model_space(local_matrices(local)), source.in_model_space(axes), set(keyed)
    )


def _scales(fit: Fit, motion: _Motion, node: int) -> Array:
    """Ours at rest, stretched as theirs is along the axes that lie the same way."""
    other = fit.sources[node]
    ours, theirs = fit.target.rest[7:, node, None], fit.source.rest[7:, other, None]
    stretch = motion.local[7:, other] / np.where(theirs != 0, theirs, 1)
    result: Array = np.where(ours != 0, ours, 1) * ((fit.offsets[node] ** 2).T @ stretch)
    return result


def _places(fit: Fit, motion: _Motion, node: int, axes: Array, matrices: dict[int, Array]) -> Array | None:
    """Where a joint goes in the model, or None if it stays as it rests on its parent."""
    source, target, other = fit.source, fit.target, fit.sources[node]
    if node in fit.ankles:
        return _carried(matrices[target.body_parents[node]], fit.ankles[node])
    if fit.above[node] < 0 or node == fit.hips:
        there, here = fit.anchors[node]
        place: Array = here + fit.scale * (motion.matrices[other, :, :3, 3] - there) @ fit.facing.T
        return place + axes @ fit.hip_lever - fit.hip_lever_at_rest if node == fit.hips else place
    if (other, "position") not in motion.keyed or source.body_parents[other] != source.parents[other]:
        return None
    shift = (motion.local[:3, other].T - source.rest[:3, other])[..., None]
    if source.parents[other] >= 0:
        shift = motion.matrices[source.parents[other], :, :3, :3] @ shift
    place = _carried(matrices[target.parents[node]], target.rest[:3, node])
    place += fit.scale * shift[..., 0] @ fit.facing.T
    return place


def _carried(matrices: Array, points: Array) -> Array:
    result: Array = (matrices[:, :3, :3] @ points[..., None])[..., 0] + matrices[:, :3, 3]
    return result


def _channel(node: int, path: str, times: Array, values: Array, rest: Array, asked: bool) -> list[Channel]:
    """One key for a value that never changes; none if it is at rest and the clip says nothing of it."""
    if path == "rotation":
        values = values * np.where((values * rest).sum(axis=0) < 0, -1, 1)
    slack = 1e-5 * max(np.abs(values).max(), 1e-3)
    if np.ptp(values, axis=1).max() <= slack:
        if not asked and np.abs(values - rest).max() <= slack:
            return []
        times, values = times[-1:], values[:, :1]
    return [Channel(node, path, times, values.T)]
