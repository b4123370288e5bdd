"""The instances that hud.fx draws, one row each. Everything here is in framebuffer pixels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from klieg.engine.interface.hud.settings import Rgba

Quads = NDArray[np.float32]

SEMANTICS = ("RECT", "CLIPRECT", "TEXCOORD0", "COLOR0", "COLOR1", "COLOR2", "SHAPE", "EXTRA")
RECT, CLIP, UV, TOP, BOTTOM, BORDER, SHAPE, EXTRA = (slice(at, at + 4) for at in range(0, 32, 4))
ALPHAS = slice(15, 24, 4)
KIND, ANGLE, MIP_LEVEL, PICTURE_ID = 27, 28, 29, 30
COLUMNS = 32

KIND_BOX, KIND_GLYPH, KIND_PICTURE, KIND_OPAQUE_PICTURE, KIND_GREY_PICTURE = range(5)

CLEAR: Rgba = (0.0, 0.0, 0.0, 0.0)
NO_QUADS: Quads = np.zeros((0, COLUMNS), np.float32)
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
) -> Quads:
    bottom = bottom or color
    border = border if border_width else CLEAR
    if rect[2] <= 0 or rect[3] <= 0 or not (color[3] or bottom[3] or border[3]):
        return NO_QUADS
    shape = (radius, border_width, softness, KIND_BOX)
    return np.array([(*rect, *_UNUSED, *_UNUSED, *color, *bottom, *border, *shape, *_UNUSED)], np.float32)


def moved(quads: Quads, x: float, y: float) -> Quads:
    quads = quads.copy()
    quads[:, 0] += x
    quads[:, 1] += y
    return quads


def joined(parts: Sequence[Quads]) -> Quads:
    return np.concatenate(parts) if parts else NO_QUADS


def faded(color: Rgba, amount: float) -> Rgba:
    return color[0], color[1], color[2], color[3] * amount


def shaded(color: Rgba, amount: float) -> Rgba:
    return color[0] * amount, color[1] * amount, color[2] * amount, color[3]
