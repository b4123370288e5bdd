"""Draws images that have an effect of the user's, as XNA's SpriteBatch does."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from klieg.engine.interface.hud import quads
from klieg.engine.interface.hud.quads import Quads
from klieg.engine.rendering.effects.sprites import SpriteEffect
from klieg.engine.rendering.frame import Frame
from klieg.renderer import RenderState, RenderTarget, SamplerState, Texture

_CORNERS = ((-1, -1), (1, -1), (1, 1), (-1, 1))  # clockwise from the top left
_CORNER_STEPS = 8


class EffectImages:
    """A run of quads with one picture, one effect and one clip rectangle, as triangles."""

    def __init__(self, rows: Quads, effect: SpriteEffect) -> None:
        self._effect = effect
        left, top, right, bottom = (round(edge) for edge in rows[0, quads.CLIP].tolist())
        self._clip = left, top, right - left, bottom - top
        vertices, indices, count = [], [], 0
        for row in rows:
            vertices.append(_vertices(row))
            fan = range(count + 1, count + len(vertices[-1]) - 1)
            indices += [(count, at, at + 1) for at in fan]
            count += len(vertices[-1])
        self._vertices, self._indices = np.concatenate(vertices), np.array(indices)

    def draw(
        self,
        frame: Frame,
        target: RenderTarget,
        size: tuple[int, int],
        texture: Texture | None,
        sampler: SamplerState,
        state: RenderState,
    ) -> None:
        if texture is None or min(self._clip[2:]) <= 0:
            return
        to_clip = np.array([[2 / size[0], 0, 0, 0], [0, -2 / size[1], 0, 0], [0, 0, 1, 0], [-1, 1, 0, 1]])
        positions, uvs, colors = np.split(self._vertices, (3, 5), axis=1)
        self._effect.draw(
            frame, positions, uvs, colors, self._indices,
            texture=texture, sampler=sampler, transform=to_clip, state=state,
            target=target, scissor=self._clip,
        )  # fmt: skip


def _vertices(row: NDArray[np.float32]) -> NDArray[Any]:
    """The quad's outline: x, y and z in pixels, u and v, and the premultiplied colour."""
    size = np.maximum(row[2:4], 1e-6)
    radius = min(float(row[quads.SHAPE.start]), *(size / 2))
    local = np.array(_CORNERS) * (size / 2 - radius)
    if radius:
        angles = (np.arange(4)[:, None] + np.linspace(2, 3, _CORNER_STEPS + 1)) * math.pi / 2
        local = (local[:, None] + radius * np.stack((np.cos(angles), np.sin(angles)), -1)).reshape(-1, 2)
    sine, cosine = math.sin(row[quads.ANGLE]), math.cos(row[quads.ANGLE])
    first, last = row[quads.UV].reshape(2, 2)
    red, green, blue, alpha = row[quads.TOP].tolist()
    vertices = np.zeros((len(local), 9))
    vertices[:, 0:2] = row[0:2] + size / 2 + local @ [[cosine, sine], [-sine, cosine]]
    vertices[:, 3:5] = first + (last - first) * (local / size + 0.5)
    vertices[:, 5:9] = red * alpha, green * alpha, blue * alpha, alpha
    return vertices
