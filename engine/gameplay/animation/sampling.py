"""A clip rearranged so that all its channels are sampled at many times in a few array operations.

A pose is a column of numbers, and each channel writes some rows of it. Many poses stand side by side, so
every operation runs along long rows.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.clips import Channel


class _Tracks:
    """Curves of one kind, with the coefficients of all their keys end to end."""

    def __init__(self, tracks: list[tuple[Array, int, Array]]) -> None:
        rows, timelines, coefficients = zip(*tracks, strict=True)
        self.rows = np.array(rows).T
        self.timelines = np.array(timelines)
        self._starts = np.cumsum([0, *(each.shape[1] for each in coefficients[:-1])])[:, None]
        self._coefficients = np.concatenate(coefficients, axis=1, dtype=np.float32)

    def at(self, keys: Array, fractions: Array) -> tuple[Array, Array]:
        """(coefficient, track, pose) values for the key before each time, and how far past it that is."""
        return self._coefficients.take(self._starts + keys[self.timelines], axis=1), fractions[self.timelines]


class Sampler:
    def __init__(self, rest: Array, channels: Iterable[tuple[Channel, Array]]) -> None:
        """`channels` pairs each channel with its rows in a pose."""
        self._base = rest.copy()
        timelines: dict[bytes, int] = {}
        lines, cubics, arcs, unnormalised = [], [], [], []
        for channel, rows in channels:
            values = channel.values.astype(np.float64)
            is_rotation = channel.path == "rotation"
            if channel.interpolation == "cubic":
                timeline = timelines.setdefault(channel.times.tobytes(), len(timelines))
                powers = _cubic_coefficients(channel.times, values)
                cubics += [(row, timeline, powers[:, :, part]) for part, row in enumerate(rows)]
                unnormalised += [rows] if is_rotation else []
                continue
            values = unit_quaternions(values[:, 0].T).T if is_rotation else values[:, 0]
            # Exporters key every joint's position and scale, and most of them never change.
            self._base[rows] = values[0]
            varies = (values != values[0]).any(axis=0)
            if not varies.any():
                continue
            timeline = timelines.setdefault(channel.times.tobytes(), len(timelines))
            ahead = values if channel.interpolation == "step" else np.vstack([values[1:], values[-1:]])
            if is_rotation:
                across, angle = _arc(values.T, ahead.T)
                arcs.append((rows, timeline, np.vstack([values.T, across, angle])))
            else:
                slopes = np.stack([values, ahead - values])
                lines += [(rows[part], timeline, slopes[:, :, part]) for part in np.flatnonzero(varies)]
        self._polynomials = [_Tracks(tracks) for tracks in (lines, cubics) if tracks]
        self._arcs = _Tracks(arcs) if arcs else None
        self._unnormalised = np.array(unnormalised, np.intp).T
        self._timelines = _Timelines([np.frombuffer(times) for times in timelines]) if timelines else None

    @property
    def is_still(self) -> bool:
        return self._timelines is None

    def sample(self, times: Array) -> Array:
        """A pose for each time, as columns."""
        poses = np.repeat(self._base[:, None], len(times), axis=1)
        if self._timelines is None:
            return poses
        keys, fractions = self._timelines.locate(times)
        for tracks in self._polynomials:
            powers, fraction = tracks.at(keys, fractions)
            value = powers[-1]
            for coefficient in powers[-2::-1]:
                value = value * fraction + coefficient
            poses[tracks.rows] = value
        if self._arcs is not None:
            arc, fraction = self._arcs.at(keys, fractions)
            angle = arc[8] * fraction
            poses[self._arcs.rows] = arc[:4] * np.cos(angle) + arc[4:8] * np.sin(angle)
        if self._unnormalised.size:
            poses[self._unnormalised] = unit_quaternions(poses[self._unnormalised])
        return poses


class _Timelines:
    """The distinct lists of key times, shifted apart so that one search serves them all."""

    def __init__(self, timelines: list[Array]) -> None:
        counts = np.array([len(times) for times in timelines])
        self._times = np.concatenate(timelines)
        self._firsts = (np.cumsum(counts) - counts)[:, None]
        self._earliest, self._latest = self._times.min(), self._times.max()
        self._shifts = np.arange(len(timelines))[:, None] * (2 * (self._latest - self._earliest) + 1)
        self._shifted = self._times + np.repeat(self._shifts, counts)
        spans = np.concatenate([np.diff(times, append=times[-1]) for times in timelines])
        self._rates = np.divide(1, spans, out=np.zeros_like(spans), where=spans > 0)

    def locate(self, times: Array) -> tuple[Array, Array]:
        """For each timeline and time: the last key not after it, and the fraction of the way to the next."""
        times = np.clip(times, self._earliest, self._latest)
        # Files hold key times as float32, so 0.1 must find a key at 0.10000000149.
        found = np.searchsorted(self._shifted, times + np.abs(times) * 1e-7 + self._shifts, side="right") - 1
        found = np.maximum(found, self._firsts)
        fractions = np.maximum((times - self._times[found]) * self._rates[found], 0)
        return found - self._firsts, fractions.astype(np.float32)


def _cubic_coefficients(times: Array, keys: Array) -> Array:
    """glTF's Hermite spline as (power, key, component) coefficients of the fraction."""
    spans = np.diff(times, append=times[-1])[:, None]
    following = np.concatenate([keys[1:], keys[-1:]])
    start, end = keys[:, 1], following[:, 1]
    leaving, arriving = keys[:, 2] * spans, following[:, 0] * spans
    rise = end - start
    return np.stack([start, leaving, 3 * rise - 2 * leaving - arriving, leaving + arriving - 2 * rise])


def unit_quaternions(quaternions: Array) -> Array:
    """Along axis 0. One of length zero becomes no rotation."""
    lengths = np.sqrt((quaternions * quaternions).sum(axis=0))
    result: Array = quaternions / np.where(lengths > 0, lengths, 1)
    result[3][lengths == 0] = 1
    return result


def _arc(start: Array, end: Array) -> tuple[Array, Array]:
    """The short way round: `start * cos(t * angle) + across * sin(t * angle)` is the slerp."""
    cosine = (start * end).sum(axis=0)
    across = np.where(cosine < 0, -end, end) - start * np.abs(cosine)
    sine = np.sqrt((across * across).sum(axis=0))
    return across / np.where(sine > 0, sine, 1), np.arctan2(sine, np.abs(cosine))


def slerp(start: Array, end: Array, amount: Array) -> Array:
    across, angle = _arc(start, end)
    result: Array = start * np.cos(angle * amount) + across * np.sin(angle * amount)
    return result
