"""What stands beside the road: the start gantry, grandstands, bunting, bend signs and balloons."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from klieg.engine import Mesh
from klieg.games.racer.climates import CREAM, INK, ORANGE
from klieg.games.racer.facets import Facets, mix
from klieg.games.racer.track import BARRIER, Array, Track, in_space, smoothed

FESTIVE = ("#ff4f4f", "#ffd23e", "#35c6ff", "#fff4dc", "#6fdc4a", "#c070ff")
_STEEL = "#4a4560"
_TIERS, _STAND_LENGTH = 4, 44.0


def _block(facets: Facets, size: Any, position: Any, color: Any, **placing: Any) -> None:
    facets.solid(Mesh.box(), color, scale=size, position=position, **placing)


def _stand_at(facets: Facets, thing: Facets, track: Track, distance: float, offset: float = 0.0) -> None:
    facets.add(
        thing, in_space(track.place(distance, offset), track.height(distance)), track.direction(distance)
    )


def _tier(number: int) -> tuple[float, float]:
    """The offset and the height of a row of the grandstands."""
    return BARRIER + 3 + 1.6 * number, 0.9 + 0.9 * number


def _start(track: Track) -> Facets:
    start, reach = Facets(), BARRIER + 1.2
    for side in (1, -1):
        _block(start, (1.3, 11, 1.3), (side * reach, 4.2, 0), ORANGE)
        for offset, height in map(_tier, range(_TIERS)):
            _block(start, (1.6, height + 2, _STAND_LENGTH), (side * offset, height / 2 - 1, 0), "#cfc6c0")
        for number, along in enumerate(np.linspace(-0.45, 0.45, 10) * _STAND_LENGTH):
            awning = (7, 0.15, _STAND_LENGTH / 10), (side * (BARRIER + 6), 7.6, along)
            _block(start, *awning, track.circuit.climate.barrier[number % 2], rotation=(0, 0, -12 * side))
            if number % 3 == 0:
                _block(start, (0.3, 9, 0.3), (side * (BARRIER + 8.8), 2.5, along), _STEEL)
    _block(start, (2 * reach, 2.8, 0.5), (0, 8, 0), ORANGE)
    for row, column in np.ndindex(3, 33):
        color = (INK, CREAM)[(row + column) % 2]
        x, y = (column - 16.5) * 0.75, 6.87 + row * 0.75
        square = np.array([(x, y, 0.3), (x + 0.75, y, 0.3), (x + 0.75, y + 0.75, 0.3), (x, y + 0.75, 0.3)])
        start.quads([square, square * (-1, 1, -1)], color, glow=True)
    return start


def spectators(track: Track) -> Array:
    """Where their feet are."""
    random = np.random.default_rng(2)
    return np.array([
        in_space(track.place(along + random.uniform(-0.3, 0.3), side * offset), track.height(0) + height)
        for side in (1, -1)
        for offset, height in map(_tier, range(_TIERS))
        for along in np.linspace(-0.47, 0.47, 30) * _STAND_LENGTH
        if random.random() < 0.75
    ])  # fmt: skip


def _bunting() -> Facets:
    bunting, reach = Facets(), BARRIER + 1
    for side in (1, -1):
        _block(bunting, (0.3, 11, 0.3), (side * reach, 3.5, 0), CREAM)
    across = np.linspace(-reach, reach, 23)
    string = np.column_stack([across, 7.2 + 1.7 * (across / reach) ** 2, 0 * across])
    for number, (left, right) in enumerate(pairwise(string)):
        tip = (left + right) / 2 - (0, 1.2, 0)
        bunting.triangles([left, tip, right, right, tip, left], FESTIVE[number % len(FESTIVE)], glow=True)
    return bunting


def _sign(side: int) -> Facets:
    """An arrow to the right for 1, and to the left for -1."""
    sign = Facets()
    _block(sign, (0.2, 3, 0.2), (0, 0.5, -0.15), _STEEL)
    _block(sign, (2.4, 2, 0.1), (0, 2.5, 0), INK)
    for up in (1, -1):
        arm = np.array([(-0.8, 0.8), (0, 0), (0.8, 0), (0, 0.8)]) * (side, up) + (0, 2.5)
        sign.quads(np.column_stack([arm, [0.1] * 4])[:: side * up], "#ffd23e", glow=True)
    return sign


def _balloon(first: str, second: str) -> Facets:
    balloon, gores = Facets(), np.arange(13)
    outline = ((0.1, 20), (4.5, 18.8), (7.4, 15), (7.6, 11), (5, 6), (1.6, 2.5))
    rings = [in_space(radius * np.exp(2j * np.pi * gores / 12), height) for radius, height in outline]
    for upper, lower in pairwise(rings):
        balloon.strip(upper, lower, mix(first, second, gores[:-1] % 2))
    _block(balloon, (1.8, 1.4, 1.8), (0, 0.4, 0), "#7a5232")
    return balloon


def build_props(facets: Facets, track: Track) -> None:
    _stand_at(facets, _start(track), track, 0)
    bunting = _bunting()
    for share in (0.08, 0.3, 0.5, 0.7, 0.92):
        _stand_at(facets, bunting, track, share * track.length)
    signs, bends = {side: _sign(side) for side in (1, -1)}, smoothed(track.curvatures, 12)
    for station in range(0, track.count, 5):
        if abs(bends[station]) > 1 / 62:
            outside = -1 if bends[station] > 0 else 1
            _stand_at(facets, signs[outside], track, station * track.spacing, outside * (BARRIER + 1.6))
    for number, color in enumerate(FESTIVE[:3] + FESTIVE[4:]):
        distance = (number + 0.55) * track.length / 5
        place = track.place(distance, 30 * (-1) ** number)
        facets.add(_balloon(color, CREAM), in_space(place, track.height(distance) + 30 + 5 * number))
