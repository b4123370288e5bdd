"""The meshes of a rally car. Its nose points along -Z, and its origin is on the ground."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from klieg.engine import Mesh
from klieg.games.racer.climates import CREAM, INK
from klieg.games.racer.facets import Facets, rgb

WHEEL_RADIUS = 0.43
AXLE, HALF_TRACK = 1.28, 0.93
_GLASS, _TRIM = "#1c2c48", "#26222e"
# Cross-sections from tail to nose: z, then the half width and height of the lower edge and of the upper.
_HULL = (
    (2.0, 0.86, 0.48, 0.8, 0.98), (1.5, 0.96, 0.32, 0.88, 1.03), (-0.85, 0.96, 0.32, 0.88, 0.98),
    (-1.7, 0.94, 0.32, 0.82, 0.85), (-2.1, 0.8, 0.36, 0.68, 0.66),
)  # fmt: skip
_CABIN = (
    (1.62, 0.8, 1.0, 0.78, 1.02), (0.95, 0.82, 1.0, 0.64, 1.5), (-0.15, 0.82, 0.98, 0.64, 1.52),
    (-0.88, 0.8, 0.96, 0.78, 0.98),
)  # fmt: skip


def _loft(
    facets: Facets, sections: Sequence[Sequence[float]], sides: Any, tops: Sequence[Any], stripe: Any
) -> None:
    """Skins cross-sections. Tops that are not glass get a stripe down the middle."""
    rings = np.array([
        [(-low, sill, z), (-high, top, z), (-0.24, top, z), (0.24, top, z), (high, top, z), (low, sill, z)]
        for z, low, sill, high, top in sections
    ])  # fmt: skip
    for (back, front), top in zip(pairwise(rings), tops, strict=True):
        colors = sides, top, top if top == _GLASS else stripe, top, sides
        facets.strip(front, back, np.array([rgb(color) for color in colors]))
    facets.quads([rings[0, [5, 4, 1, 0]], rings[-1, [0, 1, 4, 5]]], sides)


@cache
def body_mesh(paint: str) -> Mesh:
    body, stripe = Facets(), INK if rgb(paint).min() > 0.8 else CREAM
    _loft(body, _HULL, paint, [paint] * 4, stripe)
    _loft(body, _CABIN, _GLASS, [_GLASS, paint, _GLASS], stripe)

    def pair(size: Any, x: float, y: float, z: float, color: str, glow: bool = False, **placing: Any) -> None:
        for across in {x, -x}:
            body.solid(Mesh.box(), color, glow, scale=size, position=(across, y, z), **placing)

    pair((1.9, 0.06, 0.46), 0, 1.43, 1.88, stripe, rotation=(-9, 0, 0))  # wing
    pair((0.06, 0.26, 0.56), 0.96, 1.43, 1.88, paint)
    pair((0.07, 0.44, 0.2), 0.5, 1.2, 1.84, _TRIM)
    pair((1.84, 0.2, 0.24), 0, 0.46, 1.97, _TRIM)  # bumpers
    pair((1.72, 0.14, 0.3), 0, 0.36, -2.04, _TRIM)
    pair((0.42, 0.16, 0.06), 0.54, 0.82, 2.0, "#c4182a", True)  # lamps
    pair((0.36, 0.15, 0.06), 0.48, 0.55, -2.1, "#fffbe0", True)
    pair((0.44, 0.14, 0.04), 0, 0.7, 2.0, CREAM)  # number plate
    pair((0.15, 0.15, 0.2), 0.45, 0.42, 2.1, "#b8bcc8")  # exhausts
    pair((0.4, 0.1, 0.4), 0, 1.56, 0.2, _TRIM)  # roof scoop
    pair((0.2, 0.12, 0.1), 0.96, 1.08, -0.55, paint)  # door mirrors
    for z in (AXLE, -AXLE):
        pair((0.34, 0.12, 1.05), 0.93, 0.92 if z > 0 else 0.88, z, paint)  # wheel arches
    return body.mesh()


@cache
def wheel_mesh() -> Mesh:
    wheel = Facets()
    wheel.solid(Mesh.cylinder(WHEEL_RADIUS, 0.4, 10), "#211e26", rotation=(0, 0, 90))
    wheel.solid(Mesh.cylinder(0.25, 0.43, 5), "#e8e2d2", rotation=(0, 0, 90))
    return wheel.mesh()


@cache
def brake_lamp_mesh() -> Mesh:
    lamps = Facets()
    for x in (0.54, -0.54):
        lamps.solid(Mesh.box((0.48, 0.22, 0.08)), "#ff5a48", True, position=(x, 0.82, 2.01))
    return lamps.mesh()


@cache
def flame_mesh() -> Mesh:
    """Its origin is between the exhausts."""
    flames = Facets()
    for x in (0.45, -0.45):
        for radius, length, color in ((0.2, 0.75, "#28b6ff"), (0.13, 1.15, "#e6fcff")):
            cone = Mesh.cone(radius, length, 6)
            flames.solid(cone, color, True, rotation=(90, 0, 0), position=(x, 0, length / 2))
    return flames.mesh()


@cache
def shadow_mesh() -> Mesh:
    """A soft dark patch, for under the car."""
    around = np.arange(12) * np.pi / 6
    ring = np.column_stack([np.cos(around), 0 * around, -np.sin(around)])
    ring = np.sign(ring) * abs(ring) ** 0.45
    points = np.vstack([ring * (0.95, 0, 1.9), ring * (1.5, 0, 2.55), [(0, 0, 0)]])
    this, following = np.arange(12), (np.arange(12) + 1) % 12
    faces = [
        this,
        this + 12,
        following + 12,
        this,
        following + 12,
        following,
        this,
        following,
        np.full(12, 24),
    ]
    colors = np.outer([0.5] * 12 + [0] * 12 + [0.5], (0.1, 0.05, 0.2, 1))
    return Mesh(points, np.column_stack(faces).ravel(), colors=colors)
