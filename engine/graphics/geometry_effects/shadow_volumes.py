"""Stencil shadow volumes: exact, hard shadows with no map.

The view is first drawn with every light. Each light's volumes are then counted into the stencil buffer,
where they fail the depth test, and leave one bit set for that light. Last, for each mix of those bits, the
solid surfaces are drawn again with those lights off. So a shadow lacks exactly its own light.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, Unpack

import numpy as np

from klieg.engine.core.errors import SceneError
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.color import ColorLike, to_rgba
from klieg.engine.core.settings import Setting, flag_setting, instance_of, number_setting, optional
from klieg.engine.graphics.geometry_effects.volume_casters import Casters, homogeneous
from klieg.engine.rendering.culling import NOT_DRAWN, Culler
from klieg.engine.rendering.draw_effect import DrawEffect
from klieg.engine.rendering.draw_list import DrawList
from klieg.engine.rendering.drawable import Drawable
from klieg.engine.rendering.drawer_table import DrawerTable
from klieg.engine.rendering.render_context import RenderContext, passes_of, view_of
from klieg.engine.rendering.view import View
from klieg.engine.resources.materials.blending import render_state
from klieg.engine.scene.columns import IDENTITY_WORD, NO_SHADOWS_RECEIVED
from klieg.engine.scene.lights import Light
from klieg.engine.scene.scene import Scene
from klieg.engine.scene.scene_object import NodeOptions, configure
from klieg.renderer import BlendState, DepthStencilState, RasterizerState, RenderState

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
    def __init__(self, culler: Culler, drawer_table: DrawerTable) -> None:
        super().__init__(culler, drawer_table)
        self._store = culler.store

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
    stages = ("after_opaque", "blended")

    def __init__(
        self,
        light: Light,
        *,
        bias: float = 0.03,
        color: ColorLike | None = None,
        enabled: bool = True,
        **options: Unpack[NodeOptions],
    ) -> None:
        configure(self, options, NodeOptions)
        self.light, self.bias, self.color, self.enabled = light, bias, color, enabled

    def on_added(self, scene: Scene) -> None:
        if sum(isinstance(thing, ShadowVolumes) for thing in scene.objects) >= MOST_LIGHTS:
            raise SceneError(
                f"a scene can have {MOST_LIGHTS} ShadowVolumes; give further lights shadows=True instead"
            )
        if self.light.scene is not scene:
            raise SceneError("add the light to the scene before its ShadowVolumes")

    def prepare(self, context: RenderContext) -> None:
        context.keep("lists", _Lists).begin()

    def draw(self, context: RenderContext) -> None:
        if context.stage == "blended":
            if self.color is not None and (casters := self._casters(context)):
                self._extrude(context, casters, "Show", _SHOWN)
            return
        # The first draws for all, since a surface may lie in the shadows of several.
        layers = view_of(context).layers
        everyone = [
            thing
            for thing in context.scene.objects
            if isinstance(thing, ShadowVolumes)
            and (context.warming_up or (thing.shown and (layers is None or thing.layer in layers)))
        ]
        if self is everyone[0]:
            _draw_shadows(context, everyone)

    def _casters(self, context: RenderContext) -> Casters | None:
        frame = passes_of(context)[0]
        if not self.enabled or self.light not in frame.lighting.lights:
            return None
        casters: Casters = context.keep("lists", _Lists).get(context, self.light, partial(Casters, frame))
        casters.update(frame, view_of(context), self.light)
        return casters or None

    def _extrude(self, context: RenderContext, casters: Casters, technique: str, state: RenderState) -> None:
        for pool, deformed, watertight, commands in casters.calls():
            effect = _effect(context, deformed).current()
            effect["Source"], effect["Bias"] = homogeneous(self.light), self.bias
            effect["Watertight"], effect["VolumeColor"] = watertight, self.color or (0, 0, 0, 0)
            passes_of(context)[0].draw(
                view_of(context),
                effect.techniques[technique].passes[0],
                (pool.vertices, casters.instances.buffer),
                commands=commands,
                indices=pool.indices,
                topology="triangle_list_adj",
                state=state,
            )


class _Lists:
    """Lists of casters and receivers for each view, kept for as long as every frame uses them."""

    def __init__(self) -> None:
        self._used: dict[Any, Any] = {}
        self._last: dict[Any, Any] = {}

    def begin(self) -> None:
        self._last, self._used = self._used, {}

    def get(self, context: RenderContext, name: Any, make: Callable[[], Any]) -> Any:
        view = view_of(context)
        key = name, view.viewport or (view.whole_target, view.layer)
        if key not in self._used:
            self._used[key] = self._last[key] if key in self._last else make()
        return self._used[key]


def _effect(context: RenderContext, deformed: bool) -> DrawEffect:
    return context.effect("klieg/shadow_volume.fx", {"KLIEG_DEFORM": deformed}, follows="nothing")


def _draw_shadows(context: RenderContext, everyone: Sequence[ShadowVolumes]) -> None:
    casting = [(each, casters) for each in everyone if (casters := each._casters(context))]
    if not casting:
        return
    (frame, groups, _), view = passes_of(context), view_of(context)
    view.target.clear(depth=None, stencil=0, rect=view.rect)
    lights = {128 >> number: each.light for number, (each, _) in enumerate(casting)}
    for bit, (each, casters) in zip(lights, casting, strict=True):
        each._extrude(context, casters, "Count", _counting(bit))
        context.draw(_effect(context, False), count=3, technique="Mark", state=_marking(bit))
    make = partial(_Receivers, frame.culler, groups.drawer_table("color", None))
    receivers = context.keep("lists", _Lists).get(context, "receivers", make)
    receivers.update(view)
    for bits in range(min(lights), 256, min(lights)):
        with _redrawing(context, bits, [light for bit, light in lights.items() if bits & bit]):
            for call in receivers.solid_calls:
                call.drawer.draw(frame, (view,), call)
            frame.stages.draw(view, "opaque")
    view.target.clear(depth=None, stencil=0, rect=view.rect)


@contextlib.contextmanager
def _redrawing(context: RenderContext, bits: int, dark: list[Light]) -> Iterator[None]:
    """Blackens the lights: taking them out would compile other shaders, and renumber a user's lights."""
    frame, _, shadows = passes_of(context)
    colors = {light: light.color for light in dark}
    try:
        for light in dark:
            light.color = (0, 0, 0)
        frame.lighting.upload(frame.scene, shadows)
        frame.override_state = partial(_only_where, bits)
        yield
    finally:
        frame.override_state = None
        for light, color in colors.items():
            light.color = color
        frame.lighting.upload(frame.scene, shadows)
