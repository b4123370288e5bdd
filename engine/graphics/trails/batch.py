"""Draws all the trails of one texture and blend as a single strip of points."""

from __future__ import annotations

import struct
from functools import lru_cache
from typing import Any

import numpy as np

from klieg.engine import DrawBatch, RenderContext
from klieg.renderer import Texture, VertexElement

# The position and the time of birth; the ribbon's sideways direction, and the number of the unbroken stroke.
POINT = struct.Struct("8f")
_POINTS = (VertexElement("PLACE", "rgba32f"), VertexElement("ACROSS", "rgba32f"))
_OWNERS = (VertexElement("OWNER", "r32f"),)
# As trail.fx reads its table of styles.
_TEXELS_A_STYLE, _STYLES_A_ROW = 32, 32


class TrailBatch(DrawBatch[Any]):
    stages = ("blended",)
    _styled: list[Any] | None = None
    _table: Texture | None = None

    def prepare(self, context: RenderContext) -> None:
        trails, blank = self.members, bytes(POINT.size)
        # A strip with adjacency needs a point beyond each end.
        points = np.frombuffer(b"".join((blank, *(trail._points for trail in trails), blank)), np.float32)
        points = points.reshape(-1, 8)
        counts = [1, *(len(trail._points) // POINT.size for trail in trails), 1]
        owners = np.arange(-1, len(trails) + 1, dtype=np.float32)
        owners[-1] = -1
        context.vertices("points", _POINTS).write(points)
        context.vertices("owners", _OWNERS).write(owners.repeat(counts))

        styled = [(trail.width, trail.colors, trail.life, trail.intensity, trail.facing) for trail in trails]
        if styled != self._styled:
            self._styled, self._widest = styled, max(max(trail.width) for trail in trails)
            self._write_styles(context)
        places = np.ascontiguousarray(points[1:-1, :3].T)
        low, high = places.min(axis=1), places.max(axis=1)
        x, y, z = ((low + high) / 2).tolist()
        self.bounding_sphere = x, y, z, float(np.linalg.norm(high - low)) / 2 + self._widest

    def _write_styles(self, context: RenderContext) -> None:
        rows = 1 << ((len(self.members) - 1) // _STYLES_A_ROW).bit_length()
        rows = max(rows, self._table.size[1] if self._table else 0)
        styles = np.zeros((rows * _STYLES_A_ROW, _TEXELS_A_STYLE, 4), np.float32)
        styles[: len(self.members)] = [_style(*each) for each in self._styled or ()]
        texels = styles.reshape(rows, -1, 4)
        if self._table is None or self._table.size[1] < rows:
            self._table = context.device.texture(texels, format="rgba32f")
        else:
            self._table.write(texels)

    def draw(self, context: RenderContext) -> None:
        texture, blend = self.key
        defines = {"HAS_PICTURE": texture is not None, f"BLEND_{blend}".upper(): isinstance(blend, str)}
        effect = context.effect("klieg/trail.fx", defines, follows="fog")
        effect["Styles"] = self._table
        if texture is not None:
            effect.set_picture("Picture", texture, clamp=True)
        buffers = context.vertices("points"), context.vertices("owners")
        context.draw(effect, *buffers, topology="line_strip_adj", blend=blend, double_sided=True)


@lru_cache(maxsize=1024)
def _style(widths: Any, colors: Any, life: float, intensity: float, facing: str) -> Any:
    texels = np.zeros((_TEXELS_A_STYLE, 4), np.float32)
    texels[0], texels[1, 0] = (life, len(colors), len(widths), intensity), facing == "camera"
    texels[8 : 8 + len(colors)], texels[16 : 16 + len(widths), 0] = colors, widths
    return texels
