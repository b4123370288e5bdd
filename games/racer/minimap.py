"""The map of a track, with a dot for each car."""

from __future__ import annotations

from functools import cache
from typing import Any

from PIL import Image, ImageDraw

from klieg.engine import Hud, Texture
from klieg.games.racer.climates import CREAM, INK, ORANGE
from klieg.games.racer.race import Race
from klieg.games.racer.track import Track

_WIDTH, _HEIGHT = 480, 360  # of the picture


@cache
def _framing(track: Track) -> tuple[complex, float]:
    """The place in the middle of the picture, and its pixels to a metre."""
    east, north = track.middle.real, track.middle.imag
    low, high = complex(east.min(), north.min()), complex(east.max(), north.max())
    return (low + high) / 2, min((_WIDTH - 40) / (high - low).real, (_HEIGHT - 40) / (high - low).imag)


def _pixel(track: Track, place: complex) -> tuple[float, float]:
    middle, scale = _framing(track)
    shifted = (place - middle) * scale
    return _WIDTH / 2 + shifted.real, _HEIGHT / 2 - shifted.imag


@cache
def map_picture(track: Track) -> Texture:
    picture = Image.new("RGBA", (2 * _WIDTH, 2 * _HEIGHT))
    pen = ImageDraw.Draw(picture)

    def doubled(place: complex) -> tuple[float, float]:
        x, y = _pixel(track, place)
        return 2 * x, 2 * y

    for radius, color in ((25, INK), (14, CREAM)):
        for place in track.middle:
            pen.circle(doubled(place), radius, color)
    pen.line([doubled(track.place(0, side)) for side in (-16, 16)], ORANGE, 16)
    return Texture(picture.reduce(2), wrap="clamp")


class Minimap:
    def __init__(self, hud: Hud, race: Race, width: float, **placing: Any) -> None:
        self._track = race.track
        frame = hud.box(width, width * _HEIGHT / _WIDTH, (0, 0, 0, 0), **placing)
        frame.image(map_picture(race.track), width=width, opacity=0.9)
        self._scale = width / _WIDTH
        self._dots = {}
        for entrant in race.entrants:
            size, rim = (17, "white") if entrant in race.players else (12, INK)
            dot = frame.box(
                size, size, entrant.paint, radius=size, border=2, border_color=rim, anchor="center"
            )
            self._dots[entrant] = dot

    def update(self) -> None:
        for entrant, dot in self._dots.items():
            x, y = _pixel(self._track, entrant.car.place)
            dot.offset = round((x - _WIDTH / 2) * self._scale), round((y - _HEIGHT / 2) * self._scale)
