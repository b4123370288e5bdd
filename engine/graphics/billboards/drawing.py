"""One set of billboards on one device: its vertices, its effects and its order."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.graphics.billboards.columns import Columns
from klieg.engine.graphics.billboards.pictures import picture_defines
from klieg.engine.rendering.draw_effect import DrawEffect
from klieg.engine.rendering.frame import Stage
from klieg.engine.rendering.render_context import RenderContext
from klieg.engine.resources.materials.blending import blend_state
from klieg.engine.resources.textures.texture import Texture, texture_data
from klieg.renderer import BlendState, VertexElement

_LAYOUT = (
    VertexElement("POSITION", "rgb32f"),
    VertexElement("SHAPE", "rgba32f"),
    VertexElement("COLOR", "rgba32f"),
)
_ANY_ORDER = ("additive", "subtractive", "multiply", "screen")
_USUAL_CUTOFF = 0.5


class Appearance(NamedTuple):
    """The settings of `Billboards` that hold for all of them."""

    texture: Texture | None
    axis: tuple[float, ...] | None
    anchor: tuple[float, float]
    blend: str | BlendState | None
    alpha_cutoff: float | None
    atlas: tuple[int, int]
    frame_rate: float
    frame_count: int | None
    lit: bool
    cast_shadows: bool
    receive_shadows: bool


class BillboardDrawing:
    def __init__(self) -> None:
        # All that the drawing was last made from.
        self.source: Any = None
        self.stages: tuple[Stage, ...] = ()
        self.sphere = (0.0, 0.0, 0.0, 0.0)
        self._columns: Columns | None = None
        self._sorted_for: Any = None

    def sync(self, context: RenderContext, columns: Columns, appearance: Appearance, world: Array) -> None:
        if columns is not self._columns:
            context.vertices(layout=_LAYOUT).write(columns.vertices())
            self._columns, self._bounds = columns, columns.bounds()
        self._appearance, self._world, self._sorted_for = appearance, world, None
        texture, cutoff = appearance.texture, appearance.alpha_cutoff
        see_through = columns.translucent or (texture is not None and texture_data(texture).has_alpha)
        blend = self._blend = appearance.blend or ("alpha" if see_through and cutoff is None else "opaque")
        blended = bool(blend_state(blend).enable)
        self._sorts = blended and blend not in _ANY_ORDER
        self.stages = ("blended" if blended else "opaque", *(("shadow",) if appearance.cast_shadows else ()))

        (across, down), cells = appearance.anchor, appearance.atlas
        self._values = {
            "World": world,
            "Axis": appearance.axis or (0, 1, 0),
            "AlphaCutoff": _USUAL_CUTOFF if cutoff is None else cutoff,
            "Pivot": (2 * across - 1, 1 - 2 * down),
            "Cells": cells,
            "FrameRate": appearance.frame_rate,
            "FrameCount": min(appearance.frame_count or math.inf, cells[0] * cells[1]),
            "CastsShadows": float(appearance.cast_shadows),
        }
        self._effects: dict[str, DrawEffect] = {}
        center, radius, diagonal = self._bounds
        x, y, z, _ = ((*center, 1.0) @ world).tolist()
        stretch = float(np.linalg.norm(world[:3, :3], 2))
        self.sphere = x, y, z, radius * stretch + diagonal * (0.5 + max(abs(across - 0.5), abs(down - 0.5)))

    def _effect(self, context: RenderContext, role: str) -> DrawEffect:
        appearance, blend = self._appearance, self._blend
        defines = picture_defines(appearance.texture, blend) | {"AXIS_LOCKED": appearance.axis is not None}
        if role == "shadow":
            defines |= {"PASS_DEPTH": True, "ALPHA_TEST": True}
        else:
            defines |= {"LIT": appearance.lit, "SHADOWED": appearance.lit and appearance.receive_shadows}
            if role == "cut":
                defines |= {"ALPHA_TEST": True, "BLEND_OPAQUE": True}
            else:
                cuts = appearance.alpha_cutoff is not None
                defines |= {"ALPHA_TO_COVERAGE": blend == "coverage", "ALPHA_TEST": cuts}
        follows: Any = "nothing" if role == "shadow" else "lights" if appearance.lit else "fog"
        effect = self._effects[role] = context.effect("klieg/billboards.fx", defines, follows=follows)
        for name, value in self._values.items():
            effect[name] = value
        if appearance.texture is not None:
            effect.set_picture("Picture", appearance.texture, clamp=True)
        return effect

    def draw(self, context: RenderContext) -> None:
        role, buffers = "color", [context.vertices()]
        if context.stage == "shadow":
            role = "shadow"
        elif self._blend == "coverage" and context.view.samples == 1:
            role = "cut"
        elif self._sorts:
            self._sort(context)
            buffers.append(context.indices())
        effect = self._effects.get(role) or self._effect(context, role)
        blend = self._blend if role == "color" else "opaque"
        context.draw(effect, *buffers, topology="point_list", blend=blend, double_sided=True)

    def _sort(self, context: RenderContext) -> None:
        """Back to front. That depends only on the way the camera faces, so it outlasts any sideways move."""
        forward = tuple(context.view.forward)
        if self._sorted_for != forward:
            assert self._columns is not None
            self._sorted_for = forward
            toward = (self._world[:3, :3] @ forward).astype(np.float32)
            order = np.argsort(self._columns.arrays["positions"] @ -toward, kind="stable")
            context.indices().write(order.astype(np.uint32))
