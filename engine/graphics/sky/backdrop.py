"""Draws sky.fx over whatever the solid things have left empty."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from klieg.engine.rendering.drawable import Drawable, Stage
from klieg.engine.resources.materials.blending import render_state

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame
    from klieg.engine.rendering.scene_effect import SceneEffect
    from klieg.engine.rendering.view import View

_BEHIND = render_state(depth_write=False, double_sided=True)


class Backdrop(Drawable):
    _stages = ("sky",)
    _effect: SceneEffect | None = None
    _made_for: Any = None

    def _variant(self, frame: Frame, **switches: bool) -> SceneEffect:
        if self._effect is None or self._made_for != (frame.device, switches):
            defines = {name: 1 for name, on in switches.items() if on}
            self._effect = frame.resources.effect("sky.fx", defines, follows="nothing")
            self._made_for = frame.device, switches
        return self._effect

    def _draw(self, frame: Frame, view: View, stage: Stage) -> None:
        if self._effect is not None and self._shows_in(view):
            frame.draw(view, self._effect.current().techniques[0].passes[0], count=3, state=_BEHIND)

    def on_removed(self) -> None:
        self._effect = self._made_for = None
