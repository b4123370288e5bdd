"""One set of billboards on one device: its vertices, its effects and its order."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.graphics.billboards.columns import Columns
from klieg.engine.graphics.billboards.sprites import show_picture, sprite_switches
from klieg.engine.rendering.drawable import Stage
from klieg.engine.resources.materials.blending import blend_state, render_state
from klieg.renderer import BlendState, Device, IndexBuffer, VertexElement

if TYPE_CHECKING:
    from klieg.engine.graphics.billboards.billboards import Billboards
    from klieg.engine.rendering.frame import Frame
    from klieg.engine.rendering.scene_effect import SceneEffect
    from klieg.engine.rendering.view import View

_LAYOUT = (
    VertexElement("POSITION", "rgb32f"),
    VertexElement("SHAPE", "rgba32f"),
    VertexElement("COLOR", "rgba32f"),
)
_ANY_ORDER = ("additive", "subtractive", "multiply", "screen")
_USUAL_CUTOFF = 0.5
_SOLID = render_state(double_sided=True)


class BillboardDrawing:
    def __init__(self, device: Device) -> None:
        self.device = device
        self.revision = -1
        self.stages: tuple[Stage, ...] = ()
        self.sphere = (0.0, 0.0, 0.0, 0.0)
        self._vertices = device.vertex_buffer(None, layout=_LAYOUT, count=1, dynamic=True)
        self._columns: Columns | None = None
        self._effects: dict[str, tuple[Any, SceneEffect]] = {}
        self._pose: Any = None
        self._image: Any = None
        self._order: IndexBuffer | None = None
        self._sorted_for: Any = None

    def sync(self, frame: Frame, billboards: Billboards, world: Array) -> bool:
        """Bring the device up to date, and return whether their shadow may have changed."""
        texture = billboards.texture
        pose, image = world.tobytes(), texture and texture._source.revision
        changed = (billboards._revision, pose, image) != (self.revision, self._pose, self._image)
        if changed:
            self._pose, self._image, self._world, self._sorted_for = pose, image, world, None
            self._upload(billboards._columns)
            self._describe(frame, billboards)
        if texture is not None:
            for _, effect in self._effects.values():
                show_picture(frame, effect, texture)
        return changed or bool(billboards.frame_rate and frame.dt and billboards.cast_shadows)

    def _upload(self, columns: Columns) -> None:
        if columns is not self._columns:
            if columns.count > self._vertices.count:
                self._vertices.resize(max(columns.count, 2 * self._vertices.count))
            self._vertices.write(columns.vertices())
            self._columns, self._count, self._bounds = columns, columns.count, columns.bounds()

    def _describe(self, frame: Frame, billboards: Billboards) -> None:
        texture, cutoff = billboards.texture, billboards.alpha_cutoff
        see_through = billboards._columns.translucent or (texture is not None and texture._has_alpha)
        blend = billboards.blend or ("alpha" if see_through and cutoff is None else "opaque")
        blended = bool(blend_state(blend).enable)
        self._blend, self._cuts = blend, cutoff is not None
        self._sorts = blended and blend not in _ANY_ORDER
        self.stages = ("blended" if blended else "opaque", *(("shadow",) if billboards.cast_shadows else ()))
        self._shared = sprite_switches(texture, blend) | {"AXIS_LOCKED": billboards.axis is not None}
        self._lit = {"LIT": billboards.lit, "SHADOWED": billboards.lit and billboards.receive_shadows}
        self._texture = texture

        (across, down), (columns, rows) = billboards.anchor, billboards.atlas
        self._values = {
            "World": self._world,
            "Axis": billboards.axis or (0, 1, 0),
            "AlphaCutoff": _USUAL_CUTOFF if cutoff is None else cutoff,
            "Pivot": (2 * across - 1, 1 - 2 * down),
            "Cells": (columns, rows),
            "FrameRate": billboards.frame_rate,
            "FrameCount": min(billboards.frame_count or math.inf, columns * rows),
            "CastsShadows": float(billboards.cast_shadows),
        }
        self._current: dict[str, SceneEffect] = {}
        center, radius, diagonal = self._bounds
        x, y, z, _ = ((*center, 1.0) @ self._world).tolist()
        stretch = float(np.linalg.norm(self._world[:3, :3], 2))
        self.sphere = x, y, z, radius * stretch + diagonal * (0.5 + max(abs(across - 0.5), abs(down - 0.5)))

    def _effect(self, frame: Frame, role: str, switches: dict[str, bool]) -> SceneEffect:
        switches = self._shared | switches
        known = self._effects.get(role)
        if known is None or known[0] != switches:
            follows: Any = "nothing" if role == "shadow" else "lights" if switches["LIT"] else "fog"
            defines = {name: 1 for name, on in switches.items() if on}
            known = self._effects[role] = switches, frame.resources.effect("billboards.fx", defines, follows)
        effect = self._current[role] = known[1]
        for name, value in self._values.items():
            effect[name] = value
        if self._texture is not None:
            show_picture(frame, effect, self._texture)
        return effect

    def draw(self, frame: Frame, view: View, stage: Stage) -> None:
        if not view.sees(self.sphere[:3], self.sphere[3]):
            return
        blend: str | BlendState = self._blend
        if stage == "shadow":
            role, state, switches = "shadow", _SOLID, {"PASS_DEPTH": True, "ALPHA_TEST": True}
        elif blend == "coverage" and view.target.samples == 1:
            role, state, switches = "cut", _SOLID, self._lit | {"ALPHA_TEST": True, "OPAQUE": True}
        else:
            cutting = {"ALPHA_TO_COVERAGE": blend == "coverage", "ALPHA_TEST": self._cuts}
            role, state, switches = "color", render_state(blend, double_sided=True), self._lit | cutting
        effect = self._current.get(role) or self._effect(frame, role, switches)
        frame.draw(
            view,
            effect.current().techniques[0].passes[0],
            self._vertices,
            topology="point_list",
            count=self._count,
            indices=self._back_to_front(view) if self._sorts and stage != "shadow" else None,
            state=state,
        )

    def _back_to_front(self, view: View) -> IndexBuffer | None:
        """The order depends only on the way the camera faces, so it outlasts any sideways move."""
        if self._sorted_for != tuple(view.forward):
            assert self._columns is not None
            self._sorted_for = tuple(view.forward)
            toward = (self._world[:3, :3] @ self._sorted_for).astype(np.float32)
            order = np.argsort(self._columns.arrays["positions"] @ -toward, kind="stable").astype(np.uint32)
            if self._order is None or self._order.count != len(order):
                self._order = self.device.index_buffer(order, dynamic=True)
            else:
                self._order.write(order)
        return self._order
