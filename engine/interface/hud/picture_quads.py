"""Turns a picture, a cell of an atlas or a nine-slice into quads."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from klieg.engine.interface.hud import quads
from klieg.engine.interface.hud.pictures import NineSlice, Picture, picture_of
from klieg.engine.interface.hud.quads import Quads, Rect
from klieg.engine.interface.hud.settings import Rgba
from klieg.engine.interface.hud.widget import Canvas, Widget

if TYPE_CHECKING:
    from klieg.engine.resources.materials.effect_material import EffectMaterial
    from klieg.engine.resources.textures.texture import Texture

_HARD_EDGE = 0.001  # a soft one would show the seams between slices


def natural_size(source: Texture | NineSlice, region: Sequence[float] | None = None) -> tuple[float, float]:
    """In HUD units."""
    _, _, width, height = _cell(source, region)
    scale = source._scale if isinstance(source, NineSlice) else 1.0
    return abs(width) * scale, abs(height) * scale


def picture_quads(
    owner: Widget,
    canvas: Canvas,
    source: Texture | NineSlice,
    rect: Rect,
    color: Rgba = quads.WHITE,
    *,
    region: Sequence[float] | None = None,
    radius: float = 0.0,
    smooth: bool | None = None,
    effect: EffectMaterial | None = None,
) -> Quads:
    picture, cell = picture_of(source, effect), _cell(source, region)
    owner._pictures.append(picture)
    smooth = picture.smooth if smooth is None else smooth
    if not isinstance(source, NineSlice):
        return _mapped(quads.box(rect, color, radius=radius), picture, cell, smooth)
    columns, rows = (
        _slices(
            rect[axis], rect[axis + 2], cell[axis::2], source._border[axis::2], source._scale * canvas.scale
        )
        for axis in (0, 1)
    )
    return quads.joined(
        [
            _mapped(
                quads.box((x, y, width, height), color, softness=_HARD_EDGE), picture, (u, v, du, dv), smooth
            )
            for (y, height, v, dv), (x, width, u, du) in itertools.product(rows, columns)
        ]
    )


def _cell(source: Texture | NineSlice, region: Sequence[float] | None) -> Sequence[float]:
    if isinstance(source, NineSlice):
        return region or source._region or (0, 0, *source._picture.source.size)
    return region or (0, 0, *source.size)


def _slices(
    start: float, length: float, cell: Sequence[float], border: Sequence[float], scale: float
) -> list[Rect]:
    """Along one axis, three times: the start and length on the screen, and in the picture."""
    (first, texels), (before, after) = cell, border
    if (before + after) * scale > length:  # too small for its corners, so they shrink
        scale = length / (before + after)
    low = round(before * scale)
    high = min(round(after * scale), length - low)
    return [
        (start, low, first, before),
        (start + low, length - low - high, first + before, texels - before - after),
        (start + length - high, high, first + texels - after, after),
    ]


def _mapped(rows: Quads, picture: Picture, cell: Sequence[float], smooth: bool) -> Quads:
    if not len(rows):
        return rows
    (x, y, across, down), (width, height) = cell, picture.source.size
    level = 0.0
    if smooth and picture.has_mips:
        level = math.log2(max(abs(across) / max(float(rows[0, 2]), 1.0), 1.0))
    while True:
        left, right = _limits(x, across, width, math.ceil(level))
        top, bottom = _limits(y, down, height, math.ceil(level))
        if level == 0 or (left <= right and top <= bottom):
            break
        level = math.ceil(level) - 1  # no texel of that level lies wholly inside the cell
    if left > right or top > bottom:
        left, top, right, bottom = 0.0, 0.0, 1.0, 1.0
    rows[0, quads.UV] = x / width, y / height, (x + across) / width, (y + down) / height
    rows[0, quads.UV_LIMITS] = left, top, right, bottom
    rows[0, quads.KIND] = picture.kind
    rows[0, quads.MIP_LEVEL] = level
    rows[0, quads.PICTURE_ID] = picture.id if smooth else -picture.id
    return rows


def _limits(start: float, length: float, size: int, level: int) -> tuple[float, float]:
    """The centres of the first and last texel of a mip level that lie wholly in the span, from 0 to 1."""
    texels = max(size >> level, 1)
    low, high = sorted((start * texels / size, (start + length) * texels / size))
    return (math.ceil(low - 1e-6) + 0.5) / texels, (math.floor(high + 1e-6) - 0.5) / texels
