"""Tracks that play over the base one: on part of the body, or added to it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from klieg.engine.core.errors import KliegWarning, SettingError, number
from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.motions import MOTION, WEIGHT, Motions
from klieg.engine.gameplay.animation.rig import REST
from klieg.engine.gameplay.animation.sampling import Sampler, slerp
from klieg.engine.gameplay.animation.track import LAYER_WEIGHT, Track

Mask: TypeAlias = str | Iterable[str] | Mapping[str, float] | None


class LayerSettings(NamedTuple):
    # Nodes with their weights; None for the whole model.
    mask: tuple[tuple[int, float], ...] | None
    additive: bool
    # The clip whose first frame an additive layer measures from; None for each clip's own.
    reference: int | None


def layer_settings(
    motions: Motions, mask: Mask, additive: bool, reference: str | int | None
) -> LayerSettings:
    if reference is not None:
        if not additive:
            raise SettingError(
                "reference is the pose that an additive layer measures from; pass additive=True"
            )
        at_rest = reference == "rest" and reference not in motions.numbers
        reference = REST if at_rest else motions.clip_number(reference)
    if mask is None:
        return LayerSettings(None, bool(additive), reference)
    if not isinstance(mask, Iterable):
        raise SettingError(f"mask must be a joint's name, several, or names with weights, not {mask!r}")
    named = mask if isinstance(mask, Mapping) else dict.fromkeys([mask] if isinstance(mask, str) else mask, 1)
    weights = {
        motions.rig.skeleton.number(name): number(f"the mask's weight of {name!r}", weight, least=0, most=1)
        for name, weight in named.items()
    }
    if not any(weights.values()):
        raise SettingError(
            f"the mask {mask!r} covers no joint; name where the layer starts, with a weight above 0"
        )
    return LayerSettings(tuple(sorted(weights.items())), bool(additive), reference)


class LayerTrack(Track):
    """Shared by the copies that have a layer with these settings at this height in their stacks."""

    def __init__(self, motions: Motions, settings: LayerSettings, height: int) -> None:
        super().__init__(motions)
        self.settings, self.height = settings, height
        rig = self._rig = motions.rig
        given = dict(settings.mask or ())
        by_node: list[float] = []
        for node, parent in enumerate(rig.skeleton.parents):
            by_node.append(given.get(node, by_node[parent] if parent >= 0 else float(settings.mask is None)))
        self._mask = np.zeros((len(rig.rest), 1), np.float32)
        rig.transforms(self._mask)[:, :, 0] = [by_node[node] for node in rig.slots]
        for node, rows in rig.weight_rows.items():
            self._mask[rows] = by_node[node]
        self._slots = np.flatnonzero(rig.transforms(self._mask)[0, :, 0])
        self._references: dict[tuple[Sampler, int], Array] = {}

    def lay_over(self, below: Array, copies: Array, sampler_of: Callable[[int], Sampler]) -> Array:
        """The poses with this layer on them. `below` may be changed."""
        state, rig = self.state[copies], self._rig
        active = np.flatnonzero(
            ((state[:, MOTION] != REST) | (state[:, WEIGHT] < 1)) & (state[:, LAYER_WEIGHT] > 0)
        )
        if not len(active):
            return below
        start = below if len(active) == len(copies) else below.take(active, axis=1)

        def sample(clips: Array, times: Array, which: Array) -> Array:
            under = start if len(which) == len(active) else start.take(which, axis=1)
            poses = rig.sample(clips, times, sampler_of)
            if self.settings.additive:
                poses = self._added(under, poses, clips, sampler_of)
            # What a clip has no channel for shows the layers below.
            if (clips == clips[0]).all():
                idle = ~rig.driven[:, clips[0]]
                poses[idle] = under[idle]
                return poses
            return np.where(rig.driven[:, clips], poses, under)

        end = self.poses(copies[active], sample)
        amounts = self._mask * state[active, LAYER_WEIGHT].astype(np.float32)
        before, after = (rig.transforms(each)[3:7].take(self._slots, axis=1) for each in (start, end))
        turns = slerp(before, after, rig.transforms(amounts)[0, self._slots])
        end -= start
        end *= amounts
        start += end
        rig.transforms(start)[3:7, self._slots] = turns
        if start is not below:
            below[:, active] = start
        return below

    def _added(self, under: Array, poses: Array, clips: Array, sampler_of: Callable[[int], Sampler]) -> Array:
        distinct, which = np.unique(clips, return_inverse=True)
        reference = np.hstack([self._reference(clip, sampler_of) for clip in distinct.tolist()])
        if len(distinct) > 1:
            reference = reference.take(which, axis=1)
        result: Array = under + (poses - reference)
        base, now, first, out = (self._rig.transforms(each) for each in (under, poses, reference, result))
        change = rotation.multiply(rotation.inverse(first[3:7]), now[3:7])  # type: ignore[arg-type]
        out[3:7] = rotation.multiply(base[3:7], change)  # type: ignore[arg-type]
        out[7:] = np.where(
            first[7:] != 0, base[7:] * now[7:] / np.where(first[7:] != 0, first[7:], 1), out[7:]
        )
        return result

    def _reference(self, clip: int, sampler_of: Callable[[int], Sampler]) -> Array:
        given = self.settings.reference
        sampler = sampler_of(clip if given is None else given)
        if (sampler, clip) not in self._references:
            self._references[sampler, clip] = sampler.sample(np.zeros(1))
            if given is None and clip != REST and sampler.is_still:
                warnings.warn(
                    f"the clip {self._rig.clips[clip].name!r} is one pose, so it adds nothing to its own "
                    "first frame; give the layer reference='rest', or the clip that it differs from",
                    KliegWarning,
                    stacklevel=2,
                )
        return self._references[sampler, clip]
