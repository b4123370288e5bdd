"""COLLADA's animations, which may move any number in a node's stack of transforms, baked into channels."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from klieg.engine.assets.collada import transforms
from klieg.engine.assets.collada.document import Document, floats
from klieg.engine.assets.formats import keyframes
from klieg.engine.assets.formats.numbers import number
from klieg.engine.assets.model_data import Array, NodeData
from klieg.engine.assets.reading import check_finite
from klieg.engine.core.files.errors import Fault
from klieg.engine.gameplay.animation.clips import Channel, Clip

# An id, the sid of a transform, and a member such as .X, (3) or (0)(3).
_TARGET = re.compile(r"(.*?)(?:/([^/]*?))?(?:\.(X|Y|Z|ANGLE)|\((\d{1,6})\)(?:\((\d)\))?)?", re.DOTALL)
_MEMBERS = {"X": 0, "Y": 1, "Z": 2, "ANGLE": 3}
# Between two keys of the file, baked keys come this often on a curve, and this far apart in a turn.
_CURVE_SECONDS, _TURN_DEGREES, _MOST_PIECES = 1 / 30, 15, 256
_STEP_SECONDS = 1e-4


class _Curve:
    """One sampler. `first` is the first of the target's numbers that it sets."""

    def __init__(self, document: Document, sampler: Any, first: int, width: int) -> None:
        inputs = document.inputs(sampler, "INPUT", "OUTPUT")
        self.first = first
        self.times = document.table(inputs["INPUT"], 1)[:, 0]
        count = len(self.times)
        flat = document.table(inputs["OUTPUT"], 1).ravel()
        document.reading.reserve(flat.nbytes)
        if len(flat) < count * width or (np.diff(self.times) < 0).any():
            raise Fault(f"line {sampler.sourceline}: the keys are out of order, or lack values")
        self.values = flat[: count * width].reshape(count, width)
        check_finite(np.column_stack([self.times, self.values]), "its keyframes")
        kinds = document.names(inputs["INTERPOLATION"]) if "INTERPOLATION" in inputs else []
        self._kinds = np.array((kinds + (kinds[-1:] or ["LINEAR"]) * count)[:count])
        tangents = [document.table(inputs[key], 1) for key in ("OUT_TANGENT", "IN_TANGENT") if key in inputs]
        fits = len(tangents) == 2 and all(
            each.size in (count * width, 2 * count * width) for each in tangents
        )
        self._handles = [np.nan_to_num(each).reshape(count, width, -1) for each in tangents if fits and count]
        self._curved = (self._kinds == "BEZIER") & bool(self._handles)
        for kind in set(self._kinds[~self._curved].tolist()) - {"LINEAR", "STEP"}:
            document.reading.note(f"its {kind} keys are joined by straight lines")

    def moments(self, angles: bool) -> Array:
        """The times at which keys are needed for straight lines between them to follow it."""
        spans = np.diff(self.times)
        pieces = np.where(self._curved[:-1], np.ceil(spans / _CURVE_SECONDS), 1)
        if angles:
            pieces = np.maximum(pieces, np.ceil(np.abs(np.diff(self.values[:, -1])) / _TURN_DEGREES))
        counts = pieces.clip(1, _MOST_PIECES).astype(np.intp)
        keys = np.repeat(np.arange(len(spans)), counts)
        shares = (np.arange(len(keys)) - (np.cumsum(counts) - counts)[keys]) / counts[keys]
        jumps = self.times[1:][self._kinds[:-1] == "STEP"] - _STEP_SECONDS
        return np.concatenate([self.times[keys] + shares * spans[keys], self.times[-1:], jumps])

    def at(self, times: Array) -> Array:
        before = (np.searchsorted(self.times, times, "right") - 1).clip(0)
        after = np.minimum(before + 1, len(self.times) - 1)
        start, span = self.times[before, None], (self.times[after] - self.times[before])[:, None]
        share = ((times[:, None] - start) / np.where(span > 0, span, np.inf)).clip(0, 1)
        share[self._kinds[before] == "STEP"] = 0
        low, high = self.values[before], self.values[after]
        straight: Array = low + (high - low) * share
        if not self._curved.any():
            return straight
        leaving, arriving = self._handles[0][before], self._handles[1][after]
        along = share
        # Handles are (time, value), or in older files values alone, a third of the way along.
        if leaving.shape[2] == arriving.shape[2] == 2:
            pull, push = (((each[..., 0] - start) / span).clip(0, 1) for each in (leaving, arriving))
            along = np.full(low.shape, 0.5)
            for halving in range(2, 22):
                along += np.where(_bezier(0, pull, push, 1, along) < share, 1, -1) / 2**halving
        curved = _bezier(low, leaving[..., -1], arriving[..., -1], high, along)
        return np.where(self._curved[before, None] & (span > 0), curved, straight)


def _bezier(a: Any, b: Any, c: Any, d: Any, t: Array) -> Array:
    result: Array = (1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t**2 * c + t**3 * d
    return result


class Animations:
    """`numbers` has the nodes made from each <node>, and `morphs` those of each <source> of weights."""

    def __init__(
        self,
        document: Document,
        nodes: list[NodeData],
        numbers: Mapping[Any, Sequence[int]],
        morphs: Mapping[Any, Sequence[int]],
    ) -> None:
        self._document, self._nodes, self._numbers, self._morphs = document, nodes, numbers, morphs

    def clips(self) -> list[Clip]:
        """The file's clips, or one of all its animations."""
        document, clips = self._document, list[Clip]()
        for element in document.root.iter("animation_clip"):
            found = [
                document.find(each.get("url"), "animation") for each in element.iter("instance_animation")
            ]
            animations = list(dict.fromkeys(each for each in found if each is not None))
            name = element.get("name") or element.get("id") or f"animation {len(clips)}"
            span = number(element.get("start", "0")), number(element.get("end", "nan"))
            clips.append(self._clip(name, animations, *span))
        clips = clips or [self._clip("animation 0", document.root.findall("library_animations"), 0, math.nan)]
        return [clip for clip in clips if clip.channels]

    def _clip(self, name: str, animations: list[Any], start: float, end: float) -> Clip:
        curves: dict[Any, list[_Curve]] = defaultdict(list)
        for channel in (each for animation in animations for each in animation.iter("channel")):
            self._document.reading.reserve(1024)
            target, first, width = self._target(channel.get("target", ""))
            if target is None:
                self._document.reading.note(f"its animation of {channel.get('target')} is left out")
                continue
            curve = _Curve(self._document, self._document.follow(channel, "source", "sampler"), first, width)
            if len(curve.times):
                curves[target].append(curve)
        if not start < end < math.inf:
            end = max([start, *(curve.times[-1] for each in curves.values() for curve in each)])
        owners: dict[Any, dict[Any, list[_Curve]]] = defaultdict(dict)
        for target, each in curves.items():
            owners[target if target in self._morphs else target.getparent()][target] = each
        return Clip(name, [each for owner in owners.items() for each in self._bake(*owner, start, end)])

    def _target(self, address: str) -> tuple[Any, int, int]:
        """The transform or the weights that are moved, the first of their numbers that is, and how many."""
        match = _TARGET.fullmatch(address)
        assert match is not None
        name, sid, member, column, row = match.groups()
        owner = self._document.find(name, "node", "source")
        if owner in self._morphs:
            target, size = owner, len(self._nodes[self._morphs[owner][0]].weights)
        else:
            steps = owner.iterchildren(*transforms.WIDTHS) if owner in self._numbers else ()
            target = next((each for each in steps if sid and each.get("sid") == sid), None)
            size = 0 if target is None else transforms.WIDTHS[target.tag]
        if member is None and column is None:
            return target, 0, size
        first = _MEMBERS[member] if member else int(column) + 4 * int(row or 0)
        return target if first < size else None, first, 1

    def _bake(self, owner: Any, targets: dict[Any, list[_Curve]], start: float, end: float) -> list[Channel]:
        moments = [
            curve.moments(each.tag == "rotate") for each, curves in targets.items() for curve in curves
        ]
        times = np.unique(np.concatenate([[start, end], *moments]).clip(start, end))
        is_morph = owner in self._morphs
        nodes = (self._morphs if is_morph else self._numbers)[owner]
        weights = self._nodes[nodes[0]].weights if is_morph else ()
        self._document.reading.reserve(
            len(times) * (64 + 8 * len(weights)) * (len(nodes) + len(moments)) // 2
        )
        rows = {}
        for target, curves in targets.items():
            rest = weights if is_morph else floats(target, transforms.WIDTHS[target.tag])
            rows[target] = np.tile(rest, (len(times), 1))
            for curve in curves:
                rows[target][:, curve.first : curve.first + curve.values.shape[1]] = curve.at(times)
        if is_morph:
            return [keyframes.channel(node, "weights", times - start, rows[owner]) for node in nodes]
        matrices, channels = transforms.matrices(owner, rows), []
        for node in nodes:
            keyframes.split_matrix(self._nodes[node], self._document.reading)
            channels += keyframes.matrix_channels(node, times - start, matrices)
        return channels
