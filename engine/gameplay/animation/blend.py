"""Clips laid out along a line or over a plane, and their weights at any point."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from types import MappingProxyType
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError, choice, number
from klieg.engine.core.maths.arrays import Array
from klieg.shaders.attributes import KnownAttributes

_MOST_CLIPS = 64


class Blend(KnownAttributes):
    """Clips that are mixed by a parameter. Play it as you would a clip, on any model that has those clips.

    `clips` maps a value of the parameter to the clip that plays alone there: `{0: "idle", 1.5: "walk"}`, or
    in two dimensions `{(0, 0): "idle", (0, 1): "forward", (1, 0): "right"}`. `name` is what `Animator.clip`
    gives while it plays.

    With `sync="feet"`, the clips in which the feet step are shifted and stretched so that they step
    together, and the others, such as an idle, keep their own pace. `feet` names the left and the right
    foot joint, if their names do not give them away. With `sync="length"`, or a model without feet, all the
    clips are stretched to start and end together.
    """

    def __init__(
        self,
        clips: Mapping[Any, str | int],
        *,
        name: str = "blend",
        sync: str = "feet",
        feet: Sequence[str] | None = None,
    ) -> None:
        if not isinstance(clips, Mapping) or not 0 < len(clips) <= _MOST_CLIPS:
            raise SettingError(
                f"a blend takes 1 to {_MOST_CLIPS} clips, as in {{0: 'idle', 1.5: 'walk'}}, not {clips!r}"
            )
        if not all(isinstance(clip, str | int) for clip in clips.values()):
            raise SettingError(
                f"a blend maps each place to a clip's name, as in {{0: 'idle', 1.5: 'walk'}}, not {clips!r}"
            )
        if feet is not None and (isinstance(feet, str) or len(feet) != 2):
            raise SettingError(f"feet must be the names of two joints, left and right, not {feet!r}")
        self._dimensions = 2 if isinstance(next(iter(clips)), tuple) else 1
        self._places = tuple(self._place("each place in this blend", place) for place in clips)
        self._clips = dict(clips)
        self._name, self._sync = str(name), choice("sync", sync, ("feet", "length"))
        self._feet = None if feet is None else tuple(feet)
        self._key = (self._places, tuple(clips.values()), self._name, self._sync, self._feet)
        self._hash = hash(self._key)

    @property
    def clips(self) -> Mapping[Any, str | int]:
        """The clips by place."""
        return MappingProxyType(self._clips)

    @property
    def name(self) -> str:
        """What `Animator.clip` gives while it plays."""
        return self._name

    def _place(self, what: str, value: Any) -> tuple[float, float]:
        if self._dimensions == 1:
            return number(what, value), 0.0
        try:
            x, y = value
        except (TypeError, ValueError):
            raise SettingError(f"{what} must be two numbers, not {value!r}") from None
        return number(what, x), number(what, y)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Blend) and self._key == other._key

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return f"Blend({self._clips!r})"


def layout(blend: Blend) -> object:
    """Equal for blends that differ only in name, or in how far apart their clips lie along a line."""
    places = blend._places
    order = places if blend._dimensions == 2 else tuple(sorted(range(len(places)), key=places.__getitem__))
    return order, tuple(blend.clips.values()), blend._sync, blend._feet


def weights_on_lines(stops: Array, parameters: Array) -> tuple[Array, Array]:
    """As `BlendSpace.weights`, for parameters that each have a row of rising places."""
    each, last = np.arange(len(stops)), stops.shape[1] - 1
    lower = (stops[:, 1:last] <= parameters[:, None]).sum(axis=1)
    upper = np.minimum(lower + 1, last)
    start = stops[each, lower]
    along = ((parameters - start) / np.maximum(stops[each, upper] - start, 1e-30)).clip(0, 1) * (last > 0)
    return np.array([lower, upper, upper]), np.array([1 - along, along, 0 * along])


class BlendSpace:
    """Barycentric weights in the Delaunay triangles of some points; outside, at the nearest edge."""

    def __init__(self, places: Sequence[tuple[float, float]]) -> None:
        points = np.array(places)
        self._origin, self._size = points.mean(axis=0), np.ptp(points, axis=0).max() or 1.0
        points = (points - self._origin) / self._size
        self._triangles = _delaunay(points)
        corners = np.concatenate([points[self._triangles], np.ones((len(self._triangles), 3, 1))], axis=2)
        self._to_weights = np.linalg.inv(corners)
        if len(self._triangles):
            self._edges = np.unique(np.sort(self._triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
        else:
            order = np.argsort(points[:, np.ptp(points, axis=0).argmax()])
            self._edges = (
                np.column_stack([order[:-1], order[1:]]) if len(order) > 1 else np.zeros((1, 2), int)
            )
        self._starts = points[self._edges[:, 0], None]
        self._spans = points[self._edges[:, 1], None] - self._starts
        self._squares = np.maximum((self._spans**2).sum(axis=2), 1e-30)

    def weights(self, parameters: Array) -> tuple[Array, Array]:
        """For (n, 2) parameters: the numbers of three points, and their weights, both (3, n)."""
        at = (parameters - self._origin) / self._size
        each = np.arange(len(at))
        offsets = at - self._starts
        along = ((offsets * self._spans).sum(axis=2) / self._squares).clip(0, 1)
        nearest = ((offsets - along[..., None] * self._spans) ** 2).sum(axis=2).argmin(axis=0)
        points, weights = self._edges[nearest].T[[0, 1, 1]], np.zeros((3, len(at)))
        weights[1] = along[nearest, each]
        weights[0] = 1 - weights[1]
        if len(self._triangles):
            shares = at @ self._to_weights[:, :2] + self._to_weights[:, 2:]
            best = shares.min(axis=2).argmax(axis=0)
            inside = shares[best, each].min(axis=1) > 1e-9
            points[:, inside] = self._triangles[best[inside]].T
            weights[:, inside] = shares[best, each][inside].T
        return points, weights


def _delaunay(points: Array) -> Array:
    """The lower hull of the points lifted onto a paraboloid. Blends are small, so every triple is tried."""
    triples = np.array(list(combinations(range(len(points)), 3)), np.intp).reshape(-1, 3)
    flat = np.column_stack([points, np.ones(len(points))])
    triples = triples[np.abs(np.linalg.det(flat[triples])) > 1e-9]
    # Points on one circle, as in a grid, tie. Uneven little lifts settle each tie one way.
    heights = (points**2).sum(axis=1) + 1e-7 * np.sqrt(np.arange(len(points)) * 0.618034 % 1)
    planes = np.linalg.solve(flat[triples], heights[triples][..., None])[..., 0]
    result: Array = triples[(planes @ flat.T <= heights + 1e-12).all(axis=1)]
    return result
