"""Plain depth maps of what a light sees, for effects that read a shadow map and do not make it."""

from __future__ import annotations

from dataclasses import replace

from klieg.engine.rendering.effects.light_views import view_from
from klieg.engine.rendering.view import View
from klieg.engine.rendering.view_group import ViewGroups
from klieg.engine.scene.lights import Light
from klieg.renderer import RenderState, RenderTarget, Texture

_SIDE = 2048


class LightDepths:
    """Each is drawn at its first use in a frame, if something in it has changed, and kept while in use."""

    def __init__(self, groups: ViewGroups) -> None:
        self._groups = groups
        self._views: dict[Light, View] = {}
        self._last_views: dict[Light, View] = {}

    def begin(self) -> None:
        self._last_views, self._views = self._views, {}

    def of(self, light: Light, entered: View) -> Texture | None:
        if light not in self._views:
            frame, last = self._groups.frame, self._last_views.get(light)
            view = view_from(frame, light, last.target if last else self._new_target())
            if last is not None and (last.view_projection == view.view_projection).all():
                view = last
            self._views[light] = view
            group = self._groups.group(("depths", light), [view])
            if group.update(frame, [view]) | group.depth_may_differ(frame) | (view is not last):
                view.target.clear()
                outer, frame.override_state = frame.override_state, _pushed_back
                try:
                    group.draw(frame)
                finally:
                    frame.override_state = outer
                frame.enter(entered)
        return self._views[light].target.depth_texture

    def _new_target(self) -> RenderTarget:
        device = self._groups.frame.device
        side = min(_SIDE, device.limits.texture_size)
        return device.render_target(side, side, None, depth="depth32f")


def _pushed_back(state: RenderState) -> RenderState:
    """The reader's own bias was chosen for another map, and may be too small for this one."""
    return replace(state, rasterizer=replace(state.rasterizer, depth_bias=4096, slope_scaled_depth_bias=3.0))
