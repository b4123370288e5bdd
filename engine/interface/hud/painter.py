"""Draws HUD quads on a device: one draw, and more where the picture changes."""

from __future__ import annotations

import importlib.resources
import weakref
from typing import Any, NamedTuple

import numpy as np

from klieg.engine.interface.hud import quads
from klieg.engine.interface.hud.atlas import GlyphAtlas
from klieg.engine.interface.hud.effect_images import EffectImages
from klieg.engine.interface.hud.layout import HudLayout
from klieg.engine.interface.hud.pictures import Picture
from klieg.engine.interface.hud.quads import Quads
from klieg.engine.rendering.effects.sprites import SpriteEffect
from klieg.engine.resources.materials.effect_material import EffectMaterial, effect_file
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


class _Draw(NamedTuple):
    first: int
    quads: int
    picture: Picture | None
    smooth: bool
    with_effect: EffectImages | None = None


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
        self._sprite_effects: dict[EffectMaterial, SpriteEffect] = {}
        self._uploaded: Quads | None = None
        self._draws: list[_Draw] = []

    @property
    def effect_files(self) -> list[Any]:
        return [effect_file(material) for material in self._sprite_effects]

    def draw(self, rows: Quads, atlas: GlyphAtlas, target: RenderTarget, layout: HudLayout) -> None:
        self._upload_glyphs(atlas)
        if rows is not self._uploaded:
            self._upload_quads(rows, layout)
        effect, size = self._effect, layout.framebuffer_size
        effect["ScreenSize"] = size
        effect["Glyphs"] = self._glyphs
        for first, count, picture, smooth, with_effect in self._draws:
            if picture is not None:
                texture = picture.texture(self.device)
                if with_effect is not None:
                    with_effect.draw(layout.frame, target, size, texture, SAMPLERS[smooth], STATE)
                    continue
                effect["Picture"], effect["PictureSampler"] = texture, SAMPLERS[smooth]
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

    def _upload_quads(self, rows: Quads, layout: HudLayout) -> None:
        self._uploaded = rows
        self._draws = []
        if self._sprite_effects:
            in_use = {picture.effect for picture in Picture.by_id.values()}
            self._sprite_effects = {key: each for key, each in self._sprite_effects.items() if key in in_use}
        first = end = current = 0
        for index in np.flatnonzero(rows[:, quads.PICTURE_ID]).tolist():
            if index < first:
                continue
            identity = int(rows[index, quads.PICTURE_ID])
            if Picture.by_id[abs(identity)].effect is not None:
                self._add_draw(first, index, current)
                first = end = self._add_effect_draw(rows, index, layout)
                current = 0
                continue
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
            self._draws.append(_Draw(first, end - first, picture, identity > 0))

    def _add_effect_draw(self, rows: Quads, first: int, layout: HudLayout) -> int:
        """Take this quad and those after it that can share its draw, and return where they end."""
        shared, end = [quads.PICTURE_ID, *range(quads.CLIP.start, quads.CLIP.stop)], first + 1
        while end < len(rows) and (rows[end, shared] == rows[first, shared]).all():
            end += 1
        identity = int(rows[first, quads.PICTURE_ID])
        picture = Picture.by_id[abs(identity)]
        assert picture.effect is not None
        if picture.effect not in self._sprite_effects:
            self._sprite_effects[picture.effect] = SpriteEffect(layout.frame.resources, picture.effect)
        images = EffectImages(rows[first:end], self._sprite_effects[picture.effect])
        self._draws.append(_Draw(first, end - first, picture, identity > 0, images))
        return end


_effects: weakref.WeakKeyDictionary[Device, Any] = weakref.WeakKeyDictionary()


def _shared_effect(device: Device) -> Any:
    """Each screen has a HUD of its own, and switching screens should not link a program."""
    for closed in [each for each in _effects if each.closed]:
        del _effects[closed]
    if device not in _effects:
        path = importlib.resources.files("klieg.shaders") / "library" / "hud.fx"
        _effects[device] = device.load_effect(str(path))
    return _effects[device]
