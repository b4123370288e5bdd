"""Draws HUD quads on a device: one draw, and more where the picture changes."""

from __future__ import annotations

import importlib.resources
import weakref
from typing import Any

import numpy as np

from klieg.engine.interface.hud import quads
from klieg.engine.interface.hud.atlas import GlyphAtlas
from klieg.engine.interface.hud.pictures import Picture
from klieg.engine.interface.hud.quads import Quads
from klieg.renderer import (
    BlendState,
    DepthStencilState,
    Device,
    RasterizerState,
    RenderState,
    RenderTarget,
    SamplerState,
    Texture,
    VertexElement,
)

STATE = RenderState(
    blend=BlendState(
        enable=True, src="one", dest="inv_src_alpha", src_alpha="one", dest_alpha="inv_src_alpha"
    ),
    depth_stencil=DepthStencilState(depth_enable=False, depth_write=False),
    rasterizer=RasterizerState(cull="none"),
)
SAMPLERS = {
    smooth: SamplerState(filter="linear" if smooth else "point", address_u="clamp", address_v="clamp")
    for smooth in (False, True)
}
CORNERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)], np.float32)
# More quads than this without a picture get a draw of their own, with the cheaper pass.
_LONGEST_PLAIN_STRETCH = 24


class Painter:
    def __init__(self, device: Device) -> None:
        self.device = device
        self._effect = _shared_effect(device)
        self._corners = device.vertex_buffer({"POSITION": CORNERS})
        layout = [VertexElement(semantic, "rgba32f") for semantic in quads.SEMANTICS]
        self._instances = device.vertex_buffer(
            None, layout=layout, count=256, per_instance=True, dynamic=True
        )
        self._glyphs: Texture | None = None
        self.effect_files: list[Any] = []
        self._uploaded: Quads | None = None
        self._draws: list[tuple[int, int, Picture | None, bool]] = []  # first, count, picture, smooth

    def draw(self, rows: Quads, atlas: GlyphAtlas, target: RenderTarget, size: tuple[int, int]) -> None:
        self._upload_glyphs(atlas)
        if rows is not self._uploaded:
            self._upload_quads(rows)
        effect = self._effect
        effect["ScreenSize"] = size
        effect["Glyphs"] = self._glyphs
        for first, count, picture, smooth in self._draws:
            if picture is not None:
                effect["Picture"] = picture.texture(self.device)
                effect["PictureSampler"] = SAMPLERS[smooth]
            self.device.draw(
                effect.techniques[0].passes[picture is not None],
                [self._corners, self._instances],
                target=target,
                topology="triangle_strip",
                count=len(CORNERS),
                instances=count,
                first_instance=first,
                state=STATE,
            )
        # The effect outlives this HUD, and must not keep its textures alive.
        effect["Glyphs"] = effect["Picture"] = None

    def _upload_glyphs(self, atlas: GlyphAtlas) -> None:
        if self._glyphs is None or self._glyphs.size[0] != len(atlas.pixels):
            self._glyphs = self.device.texture(atlas.pixels, format="r8")
        elif atlas.stale_rows is not None:
            first, last = atlas.stale_rows
            self._glyphs.write(atlas.pixels[first:last], origin=(0, first))
        atlas.stale_rows = None

    def _upload_quads(self, rows: Quads) -> None:
        self._uploaded = rows
        self._draws = []
        first = end = current = 0
        for index in np.flatnonzero(rows[:, quads.PICTURE_ID]).tolist():
            identity = int(rows[index, quads.PICTURE_ID])
            if index - end > _LONGEST_PLAIN_STRETCH:
                self._add_draw(first, end, current)
                first, current = end, 0
            if current != identity and (current or index - first > _LONGEST_PLAIN_STRETCH):
                self._add_draw(first, index, current)
                first = index
            current, end = identity, index + 1
        if len(rows) - end > _LONGEST_PLAIN_STRETCH:
            self._add_draw(first, end, current)
            first, current = end, 0
        self._add_draw(first, len(rows), current)
        if len(rows) > self._instances.count:
            self._instances.resize(2 * len(rows))
        self._instances.write(rows.tobytes())

    def _add_draw(self, first: int, end: int, identity: int) -> None:
        if end > first:
            picture = Picture.by_id[abs(identity)] if identity else None
            self._draws.append((first, end - first, picture, identity > 0))


_effects: weakref.WeakKeyDictionary[Device, Any] = weakref.WeakKeyDictionary()


def _shared_effect(device: Device) -> Any:
    """Each screen has a HUD of its own, and switching screens should not link a program."""
    for closed in [each for each in _effects if each.closed]:
        del _effects[closed]
    if device not in _effects:
        path = importlib.resources.files("klieg.shaders") / "library" / "hud.fx"
        _effects[device] = device.load_effect(str(path))
    return _effects[device]
