"""A circuit measured out in evenly spaced stations.

Places on the map are complex numbers, east + north * 1j, so multiplying a direction by 1j turns it left.
"""

from __future__ import annotations

import cmath
import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from klieg.games.racer.circuits import Circuit, Corner

Array = NDArray[Any]

ROAD = 7.5  # metres from the middle to the edge of the road
BARRIER = 12.0  # and to the barrier
PAD_LENGTH, PAD_WIDTH = 9.0, 4.4
_SPACING = 2.5
_RAMP = (0.1, 0.3, 0.58, 0.92, 1.3, 1.7, 1.3, 0.7, 0.25)


class Pad(NamedTuple):
    distance: float
    offset: float


def in_space(place: Any, height: Any) -> Array:
    """Places on the map, at heights, as points of the scene."""
    return np.stack(np.broadcast_arrays(np.real(place), height, -np.imag(place)), axis=-1)


def smoothed(values: Array, rounds: int) -> Array:
    for _ in range(rounds):
        values = (np.roll(values, 1) + 2 * values + np.roll(values, -1)) / 4
    return values


def curvatures_of(loop: Array) -> Array:
    """Radians that a closed line turns left for each metre."""
    ahead, behind = np.roll(loop, -1) - loop, loop - np.roll(loop, 1)
    return np.asarray(np.angle(ahead / behind) * 2 / (abs(ahead) + abs(behind)))


def _arc(before: Corner, corner: Corner, after: Corner) -> Array:
    start, tip, end = (complex(each.east, each.north) for each in (before, corner, after))
    inward = (tip - start) / abs(tip - start)
    turn = cmath.phase((end - tip) / inward)
    entry = tip - inward * corner.radius * math.tan(abs(turn) / 2)
    spoke = -1j * inward * math.copysign(corner.radius, turn)
    return np.asarray(entry + spoke * (np.exp(1j * np.linspace(0, turn, 24)) - 1))


class Track:
    """Distances run from the start line and may be of any lap. Offsets are to the left of the middle."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, corners = circuit, circuit.corners
        arcs = [_arc(corners[n - 1], each, corners[(n + 1) % len(corners)]) for n, each in enumerate(corners)]
        start = (arcs[-1][-1] + arcs[0][0]) / 2
        outline = np.concatenate([[start], *arcs, [start]])
        along = np.concatenate([[0], np.cumsum(abs(np.diff(outline)))])
        self.length = float(along[-1])
        self.count = round(self.length / _SPACING / 4) * 4  # so that stripes meet at the line
        self.spacing = self.length / self.count
        distances = np.arange(self.count) * self.spacing
        self.middle = smoothed(np.interp(distances, along, outline), 6)
        chords = np.roll(self.middle, -1) - np.roll(self.middle, 1)
        self.directions: Array = chords / abs(chords)
        self.curvatures = curvatures_of(self.middle)

        arc_spans = along[1:-1].reshape(len(corners), -1)
        levels = [corner.height for corner in corners]
        self.land = smoothed(np.interp(distances, arc_spans.mean(axis=1), levels, period=self.length), 90)
        self.heights = self.land.copy()
        self.pads: list[Pad] = []
        self.jumps: list[int] = []
        for corner, end, next_start in zip(corners, arc_spans[:, -1], arc_spans[1:, 0], strict=False):
            if corner.then == "pad":
                self.pads.append(Pad(float(end + 14), 3.2 * (-1) ** len(self.pads)))
            elif corner.then == "jump":
                first = round((0.75 * end + 0.25 * next_start) / self.spacing) - 3
                self.heights[first : first + len(_RAMP)] += _RAMP
                self.jumps.append(first + _RAMP.index(max(_RAMP)))
        # Plain numbers are several times quicker than numpy's, one at a time.
        self._stations: list[tuple[complex, complex, float]] = list(
            zip(self.middle.tolist(), self.directions.tolist(), self.curvatures.tolist(), strict=True)
        )
        self._heights: list[float] = self.heights.tolist()

    def station(self, distance: float) -> int:
        return round(distance / self.spacing) % self.count

    def direction(self, distance: float) -> complex:
        return self._stations[self.station(distance)][1]

    def place(self, distance: float, offset: float = 0.0) -> complex:
        nearest = round(distance / self.spacing)
        middle, direction, _ = self._stations[nearest % self.count]
        return middle + direction * complex(distance - nearest * self.spacing, offset)

    def height(self, distance: float) -> float:
        whole, part = divmod(distance / self.spacing, 1)
        first = int(whole) % self.count
        return self._heights[first] * (1 - part) + self._heights[(first + 1) % self.count] * part

    def locate(self, place: complex, near: float) -> tuple[float, float]:
        """The distance and offset of a place that is within a few metres of the distance `near`."""
        nearest = round(near / self.spacing)
        middle, direction, curvature = self._stations[nearest % self.count]
        local = (place - middle) / direction
        return nearest * self.spacing + local.real / max(1 - curvature * local.imag, 0.3), local.imag

    def edge(self, offset: Any, lift: Any = 0.0) -> Array:
        """A point of the scene for each station, and the first again."""
        points = in_space(self.middle + 1j * self.directions * offset, self.heights + lift)
        return np.concatenate([points, points[:1]])

    def on_pad(self, distance: float, offset: float) -> bool:
        distance %= self.length
        return any(
            0 <= distance - pad.distance <= PAD_LENGTH and abs(offset - pad.offset) < PAD_WIDTH / 2 + 0.7
            for pad in self.pads
        )


@cache
def track_of(circuit: Circuit) -> Track:
    return Track(circuit)
