"""The arena's plan. A place on the floor is the complex number x + zi, so a crowd is one array."""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

RADIUS = 26.0
PILLAR_RING, PILLAR_RADIUS, PILLAR_HEIGHT = 13.0, 1.1, 8.0
PLINTH_RADIUS, PLINTH_HEIGHT = 1.5, 1.1
LANTERN_HEIGHT = 4.6
PILLARS = PILLAR_RING * np.exp(1j * np.pi * (np.arange(8) + 0.5) / 4)
GATES = RADIUS * np.array([-1j, 1, 1j, -1])

# Each is a place, a radius and a height.
OBSTACLES = [
    *((place, PILLAR_RADIUS, PILLAR_HEIGHT) for place in PILLARS),
    (0j, PLINTH_RADIUS, PLINTH_HEIGHT),
]

_CENTERS, _RADII, _ = map(np.array, zip(*OBSTACLES, strict=True))


def flat(points: Any) -> Any:
    """The places under points in space."""
    points = np.asarray(points)
    return points[..., 0] + 1j * points[..., 2]


def lifted(places: Any, heights: Any = 0.0) -> Array:
    """The points in space at these heights over places."""
    places = np.asarray(places)
    points = np.empty((*places.shape, 3))
    points[..., 0], points[..., 1], points[..., 2] = places.real, heights, places.imag
    return points


def unit(offsets: Any) -> Any:
    return offsets / (np.abs(offsets) + 1e-9)


def heading_of(yaw: float) -> complex:
    return -1j * cmath.exp(-1j * math.radians(yaw))


def yaw_of(headings: Any) -> Any:
    return -np.angle(headings * 1j, deg=True)


def _nearest_obstacle(places: Array) -> tuple[Array, Array]:
    nearest = np.abs(places[:, None] - _CENTERS).argmin(axis=1)
    return nearest, places - _CENTERS[nearest]


def confined(places: Array, radii: Any) -> Array:
    """The nearest places at which circles are inside the wall and outside the pillars."""
    nearest, offsets = _nearest_obstacle(places)
    places = places + unit(offsets) * np.maximum(_RADII[nearest] + radii - np.abs(offsets), 0)
    inside: Array = places - unit(places) * np.maximum(np.abs(places) + radii - RADIUS, 0)
    return inside


def detours(places: Array, headings: Array, radii: Array) -> Array:
    """A sideways push for each walker that is about to meet a pillar."""
    nearest, offsets = _nearest_obstacle(places)
    seen = -offsets * headings.conj()  # the real part is ahead, the imaginary part to the side
    near = (seen.real > 0) & (np.abs(offsets) < _RADII[nearest] + radii + 1)
    return np.where(near, np.where(seen.imag > 0, -1j, 1j) * headings, 0)
