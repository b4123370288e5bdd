"""Stencil shadow volumes: exact, hard shadows with no map.

The view is first drawn with every light. Each light's volumes are then counted into the stencil buffer,
where they fail the depth test, and leave one bit set for that light. Last, for each mix of those bits, the
solid surfaces are drawn again with those lights off. So a shadow lacks exactly its own light.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.engine.core.errors import SceneError
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.color import to_rgba
from klieg.engine.core.settings import Setting, flag_setting, instance_of, number_setting, optional
from klieg.engine.graphics.geometry_effects.volume_casters import Casters, homogeneous
from klieg.engine.rendering.culling import NOT_DRAWN
from klieg.engine.rendering.draw_list import DrawList
from klieg.engine.rendering.drawable import Drawable, Stage
from klieg.engine.rendering.scene_effect import SceneEffect
from klieg.engine.rendering.view import View
from klieg.engine.resources.materials.blending import render_state
from klieg.engine.scene.columns import IDENTITY_WORD, NO_SHADOWS_RECEIVED
from klieg.engine.scene.lights import Light
from klieg.renderer import BlendState, DepthStencilState, RasterizerState, RenderState

if TYPE_CHECKING:
    from klieg.engine.core.maths.color import ColorLike
    from klieg.engine.rendering.frame import Frame
    from klieg.engine.scene.scene import Scene

# Each takes one of the stencil buffer's eight bits, and the rest count.
MOST_LIGHTS = 4
_NO_COLOR = BlendState(write_mask=0)
# Without clipping, the far cap is drawn at the far plane although it lies at infinity.
_BOTH_SIDES = RasterizerState(cull="none", depth_clip=False)
_SHOWN = replace(render_state("additive"), rasterizer=_BOTH_SIDES)


@lru_cache
def _counting(bit: int) -> RenderState:
    stencil = DepthStencilState(
        depth_write=False,
        stencil_enable=True,
        stencil_write_mask=bit - 1,
        front_depth_fail="decr",
        back_depth_fail="incr",
    )
    return RenderState(_NO_COLOR, stencil, _BOTH_SIDES)


@lru_cache
def _marking(bit: int) -> RenderState:
    """Turns a count other than zero into the light's bit."""
    stencil = DepthStencilState(
        depth_enable=False,
        stencil_enable=True,
        stencil_read_mask=bit - 1,
        stencil_write_mask=2 * bit - 1,
        front_func="not_equal",
        back_func="not_equal",
        front_pass="replace",
        back_pass="replace",
    )
    return RenderState(_NO_COLOR, stencil, _BOTH_SIDES, stencil_ref=bit)


@lru_cache(maxsize=512)
def _only_where(bits: int, state: RenderState) -> RenderState:
    stencil = replace(state.depth_stencil, stencil_enable=True, front_func="equal", back_func="equal")
    return replace(state, depth_stencil=stencil, stencil_ref=bits)


class _Receivers(DrawList):
    def _classify(self, view: View, rows: Array | None) -> tuple[Array, Array]:
        keys = super()._classify(view, rows)[0]
        words = self._store.words[slice(len(keys)) if rows is None else rows, IDENTITY_WORD]
        keys[words & np.uint32(NO_SHADOWS_RECEIVED) != 0] = NOT_DRAWN
        return keys, np.zeros(0, np.intp)


class ShadowVolumes(Drawable):
    """Gives a light hard shadows that are exact at any distance: `scene.add(ShadowVolumes(light))`.

    The light may be of any kind, and needs no shadow map. A scene can have four of these.
    """

    light = Setting(instance_of(Light), "The light whose shadows these are.")
    bias = number_setting("Metres from a lit surface to the start of its shadow.", least=0)
    color = Setting(
        optional(lambda name, value: to_rgba(value, name)),
        "If set, the volumes themselves are drawn in this colour, to show how they work.",
    )
    enabled = flag_setting("Whether the shadows are drawn.")
    _stages = ("after_opaque", "blended")

    def __init__(
        self, light: Light, *, bias: float = 0.03, color: ColorLike | None = None, enabled: bool = True
    ) -> None:
        self.light, self.bias, self.color, self.enabled = light, bias, color, enabled
        self.on_removed()

    def on_added(self, scene: Scene) -> None:
        if sum(isinstance(thing, ShadowVolumes) for thing in scene.objects) >= MOST_LIGHTS:
            raise SceneError(
                f"a scene can have {MOST_LIGHTS} ShadowVolumes; give further lights shadows=True instead"
            )
        if self.light.scene is not scene:
            raise SceneError("add the light to the scene before its ShadowVolumes")

    def on_removed(self) -> None:
        self._frame: Frame | None = None
        self._effects: dict[bool, SceneEffect] = {}
        # For each view of this frame and of the one before.
        self._lists: dict[Any, tuple[Casters, _Receivers]] = {}
        self._last_lists: dict[Any, tuple[Casters, _Receivers]] = {}

    def _prepare(self, frame: Frame) -> None:
        if frame is not self._frame:
            self.on_removed()
            self._frame = frame
        self._last_lists, self._lists = self._lists, {}

    def _lists_for(self, frame: Frame, view: View) -> tuple[Casters, _Receivers]:
        key = view.viewport or (view.whole_target, view.layer)
        lists = self._lists.get(key) or self._last_lists.get(key)
        lists = lists or (Casters(frame), _Receivers(frame.culler, frame.drawer_table("color", None)))
        self._lists[key] = lists
        return lists

    def _casters(self, frame: Frame, view: View) -> Casters | None:
        if not self.enabled or self.light not in frame.lighting.lights:
            return None
        casters = self._lists_for(frame, view)[0]
        casters.update(frame, view, self.light)
        return casters or None

    def _effect(self, frame: Frame, deformed: bool) -> SceneEffect:
        if deformed not in self._effects:
            defines = {"KLIEG_DEFORM": 1} if deformed else {}
            self._effects[deformed] = frame.resources.effect("shadow_volume.fx", defines, "nothing")
        return self._effects[deformed]

    def _extrude(self, frame: Frame, view: View, casters: Casters, name: str, state: RenderState) -> None:
        for pool, deformed, watertight, commands in casters.calls():
            effect = self._effect(frame, deformed).current()
            effect["Source"], effect["Bias"] = homogeneous(self.light), self.bias
            effect["Watertight"], effect["VolumeColor"] = watertight, self.color or (0, 0, 0, 0)
            frame.device.draw_many(
                effect.techniques[name].passes[0], (pool.vertices, casters.instances.buffer), commands,
                target=view.target, viewport=view.device_viewport, indices=pool.indices,
                topology="triangle_list_adj", state=state,
            )  # fmt: skip

    def _draw(self, frame: Frame, view: View, stage: Stage) -> None:
        if stage == "blended":
            if self.color is not None and (casters := self._casters(frame, view)):
                self._extrude(frame, view, casters, "Show", _SHOWN)
            return
        # The first draws for all, since a surface may lie in the shadows of several.
        everyone = [thing for thing in frame.drawn_in(stage) if isinstance(thing, ShadowVolumes)]
        if self is everyone[0]:
            self._draw_shadows(frame, view, everyone)

    def _draw_shadows(self, frame: Frame, view: View, everyone: Sequence[ShadowVolumes]) -> None:
        casting = [(each, casters) for each in everyone if (casters := each._casters(frame, view))]
        if not casting:
            return
        view.target.clear(depth=None, stencil=0, rect=view.rect)
        mark = self._effect(frame, False).current().techniques["Mark"].passes[0]
        lights = {128 >> number: each.light for number, (each, _) in enumerate(casting)}
        for bit, (each, casters) in zip(lights, casting, strict=True):
            each._extrude(frame, view, casters, "Count", _counting(bit))
            frame.draw(view, mark, count=3, state=_marking(bit))
        receivers = self._lists_for(frame, view)[1]
        receivers.update(view)
        for bits in range(min(lights), 256, min(lights)):
            with _redrawing(frame, bits, [light for bit, light in lights.items() if bits & bit]):
                for call in receivers.solid_calls:
                    call.drawer.draw(frame, (view,), call)
                frame.draw_stage(view, "opaque")
        view.target.clear(depth=None, stencil=0, rect=view.rect)


@contextlib.contextmanager
def _redrawing(frame: Frame, bits: int, dark: list[Light]) -> Iterator[None]:
    """Blackens the lights: taking them out would compile other shaders, and renumber a user's lights."""
    colors = {light: light.color for light in dark}
    try:
        for light in dark:
            light.color = (0, 0, 0)
        frame.lighting.upload(frame.scene, frame.shadows)
        frame.override_state = partial(_only_where, bits)
        yield
    finally:
        frame.override_state = None
        for light, color in colors.items():
            light.color = color
        frame.lighting.upload(frame.scene, frame.shadows)
