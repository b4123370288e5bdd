"""The instances that hud.fx draws, one row each. Everything here is in framebuffer pixels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from klieg.engine.interface.hud.settings import Rgba

Quads = NDArray[np.float32]
Rect = tuple[float, float, float, float]  # x, y, width, height

SEMANTICS = ("RECT", "CLIPRECT", "TEXCOORD0", "COLOR0", "COLOR1", "COLOR2", "SHAPE", "EXTRA", "TEXCOORD1")
RECT, CLIP, UV, TOP, BOTTOM, BORDER, SHAPE, EXTRA, UV_LIMITS = (slice(at, at + 4) for at in range(0, 36, 4))
WIDTH, TOP_AND_BOTTOM = 2, slice(TOP.start, BOTTOM.stop)
ALPHAS = slice(15, 24, 4)
KIND, ANGLE, MIP_LEVEL, PICTURE_ID, SIDEWAYS = 27, 28, 29, 30, 31
COLUMNS = 36

KIND_BOX, KIND_GLYPH, KIND_PICTURE, KIND_OPAQUE_PICTURE, KIND_GREY_PICTURE = range(5)

CLEAR: Rgba = (0.0, 0.0, 0.0, 0.0)
NO_QUADS: Quads = np.zeros((0, COLUMNS), np.float32)
WHITE: Rgba = (1.0, 1.0, 1.0, 1.0)
UNCLIPPED = (-1e7, -1e7, 1e7, 1e7)
_UNUSED = (0.0,) * 4


def box(
    rect: Sequence[float],
    color: Rgba,
    *,
    radius: float = 0.0,
    bottom: Rgba | None = None,
    border: Rgba = CLEAR,
    border_width: float = 0.0,
    softness: float = 1.0,
    sideways: bool = False,
) -> Quads:
    """A rounded rectangle that shades from `color` to `bottom`: downwards, or `sideways` to the right."""
    bottom = bottom or color
    border = border if border_width else CLEAR
    if rect[2] <= 0 or rect[3] <= 0 or not (color[3] or bottom[3] or border[3]):
        return NO_QUADS
    shape = (radius, border_width, softness, KIND_BOX, 0, 0, 0, sideways)
    return np.array([(*rect, *UNCLIPPED, *_UNUSED, *color, *bottom, *border, *shape, *_UNUSED)], np.float32)


def plain_row(rect: Sequence[float], color: Rgba, radius: float) -> tuple[float, ...]:
    """A box as one row of numbers, even if it is empty."""
    return (*rect, *UNCLIPPED, *_UNUSED, *color, *color, *CLEAR, radius, 0, 1, KIND_BOX, *_UNUSED, *_UNUSED)


def gathered(parts: Sequence[Quads], positions: Sequence[Sequence[float]]) -> Quads:
    """The parts in one new array, each moved by its (x, y)."""
    if not parts:
        return NO_QUADS
    rows = np.concatenate(parts)
    places = np.fromiter(chain(*positions), np.float32).reshape(-1, 2)
    shift(rows, np.repeat(places, list(map(len, parts)), axis=0))
    return rows


def shift(rows: Quads, by: NDArray[np.float32]) -> None:
    """Move the rows, each by its (x, y), with the rectangles that clip them."""
    for column in (RECT.start, CLIP.start, CLIP.start + 2):
        rows[:, column : column + 2] += by


def turned(rows: Quads, degrees: float, size: Sequence[float]) -> Quads:
    """The rows, changed in place to be turned clockwise about the middle of a widget of this size."""
    if degrees and len(rows):
        angle = rows[:, ANGLE] = math.radians(degrees)
        sine, cosine = math.sin(angle), math.cos(angle)
        away = rows[:, 0:2] + (rows[:, 2:4] - size) / 2
        rows[:, 0:2] += away @ np.array([[cosine, sine], [-sine, cosine]]) - away
    return rows


def clipped(rows: Quads, area: Rect) -> Quads:
    """The rows, changed in place to show only inside an area."""
    if len(rows):
        low, high = rows[:, CLIP.start : CLIP.start + 2], rows[:, CLIP.start + 2 : CLIP.stop]
        np.maximum(low, area[:2], out=low)
        np.minimum(high, (area[0] + area[2], area[1] + area[3]), out=high)
    return rows


def joined(parts: Sequence[Quads]) -> Quads:
    return np.concatenate(parts) if parts else NO_QUADS


def faded(color: Rgba, amount: float) -> Rgba:
    return color[0], color[1], color[2], color[3] * amount


def shaded(color: Rgba, amount: float) -> Rgba:
    return color[0] * amount, color[1] * amount, color[2] * amount, color[3]


def mixed(color: Rgba, other: Rgba, amount: float) -> Rgba:
    red, green, blue, alpha = (own + (to - own) * amount for own, to in zip(color, other, strict=True))
    return red, green, blue, alpha
