"""Draws an arrangement with sprites.fx, or with a user's effect as XNA's SpriteBatch would."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from klieg.engine.core.maths.color import linear_to_srgb
from klieg.engine.graphics.sprites.arrangement import Arrangement
from klieg.engine.graphics.sprites.table import Style
from klieg.engine.rendering.instances import INSTANCE_LAYOUT
from klieg.engine.rendering.render_context import RenderContext, passes_of, view_of
from klieg.engine.resources.materials.blending import render_state
from klieg.engine.resources.materials.effect_material import EffectMaterial
from klieg.engine.resources.textures.texture import texture_data
from klieg.engine.scene.columns import TINT_WORD
from klieg.renderer import BlendState, VertexElement

_LAYOUTS = {
    "records": INSTANCE_LAYOUT,
    "shapes": (VertexElement("SHAPE", "rgba32f"),),
    "rects": (VertexElement("RECT", "rgba32f"),),
}
_CORNERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)], np.float32)
_TRIANGLES = np.array([0, 1, 2, 2, 1, 3])
_DEPTH_ONLY = render_state(BlendState(write_mask=0), depth_write=True, double_sided=True)


class SpriteDrawing:
    def __init__(self, name: str) -> None:
        self._name = name
        self._written: dict[str, Any] = {}

    def draw(self, context: RenderContext, arrangement: Arrangement, styles: Mapping[int, Style]) -> None:
        buffers = []
        for name, layout in _LAYOUTS.items():
            buffers.append(context.instances(name + self._name, layout))
            if self._written.get(name) is not getattr(arrangement, name):
                self._written[name] = getattr(arrangement, name)
                buffers[-1].write(self._written[name])
        picking = context.stage == "identity"
        # Picking must find the last one drawn, not the nearest, so it writes their depths afterwards.
        for depth_only, (number, first, count) in itertools.product(range(1 + picking), arrangement.runs):
            texture, blend, material = styles[number]
            if material is not None and not picking:
                _draw_with_effect(context, arrangement, styles[number], slice(first, first + count))
                continue
            data = texture_data(texture)
            defines = {
                "PASS_IDENTITY": picking,
                "SNAPPED": data.sampler.filter == "point",
                "LINEAR_PICTURE": data.srgb is True,
                f"BLEND_{blend}".upper(): isinstance(blend, str) and not picking,
            }
            effect = context.effect("klieg/sprites.fx", defines, follows="nothing" if picking else "fog")
            effect["Picture"], effect["PictureSampler"] = texture, data.sampler
            effect["PictureSize"] = texture.size
            state = (
                _DEPTH_ONLY
                if depth_only
                else render_state("opaque" if picking else blend, depth_write=False, double_sided=True)
            )
            context.draw(
                effect, *buffers, topology="triangle_strip", count=4, instances=count, first_instance=first,
                state=state,
            )  # fmt: skip


def keep_effects(context: RenderContext, used: list[EffectMaterial]) -> None:
    """Let go of what was made for the others."""
    kept: dict[Any, Any] = context.keep("effects", dict)
    for material in kept.keys() - used:
        del kept[material]


def _draw_with_effect(context: RenderContext, arrangement: Arrangement, style: Style, run: slice) -> None:
    """Such an effect takes plain vertices, so the quads are made here."""
    from klieg.engine.rendering.effects.sprites import SpriteEffect

    records, shapes, rects = (
        arrangement.records[run],
        arrangement.shapes[run, None],
        arrangement.rects[run, None],
    )
    local = (_CORNERS - shapes[..., :2]) * rects[..., 2:] * shapes[..., 2:] * np.array((1, -1), np.float32)
    world = records.reshape(-1, 4, 4)[:, None, :3]
    positions = local[..., :1] * world[..., 0] + local[..., 1:] * world[..., 1] + world[..., 3]
    uvs = (rects[..., :2] + _CORNERS * rects[..., 2:]) / np.array(style.texture.size, np.float32)
    tints = linear_to_srgb(records.view(np.float16)[:, 2 * TINT_WORD : 2 * TINT_WORD + 4])
    if style.blend == "premultiplied":
        tints[:, :3] *= tints[:, 3:]
    frame, view = passes_of(context)[0], view_of(context)
    kept: dict[Any, Any] = context.keep("effects", dict)
    assert style.effect is not None
    if style.effect not in kept:
        kept[style.effect] = SpriteEffect(frame.resources, style.effect)
    kept[style.effect].draw(
        frame,
        positions.reshape(-1, 3),
        uvs.reshape(-1, 2),
        tints.repeat(4, axis=0),
        (4 * np.arange(len(records))[:, None] + _TRIANGLES).ravel(),
        texture=frame.textures.get(style.texture),
        sampler=texture_data(style.texture).sampler,
        transform=view.view_projection,
        state=render_state(style.blend, depth_write=False, double_sided=True),
        view=view,
    )
