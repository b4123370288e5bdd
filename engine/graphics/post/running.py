"""A user's post effect on one device: fills its parameters and draws its passes."""

from __future__ import annotations

import contextlib
import copy
from functools import partial
from typing import Any

import numpy as np

from klieg.engine.graphics.post.plan import Plan, target_shape
from klieg.engine.graphics.post.step import OVERWRITE, Workbench
from klieg.engine.rendering.effects.bindings import Bindings
from klieg.engine.rendering.effects.drawer import EffectDrawer, _load
from klieg.engine.rendering.scene_effect import SceneEffect
from klieg.engine.rendering.view import View
from klieg.engine.resources.materials.effect_state import EffectState
from klieg.engine.resources.materials.parameter_names import is_matrix, meaning_of
from klieg.engine.scene.viewport import Viewport
from klieg.renderer import Device, Effect, KliegError, Pass, RenderTarget, SamplerState, VertexBuffer

# A clockwise strip.
_QUAD = {
    "POSITION": [(-1, 1, 0, 1), (1, 1, 0, 1), (-1, -1, 0, 1), (1, -1, 0, 1)],
    "TEXCOORD": [(0, 0, 0, 1), (1, 0, 0, 1), (0, 1, 0, 1), (1, 1, 0, 1)],
    "COLOR": [(1, 1, 1, 1)] * 4,
    "NORMAL": [(0, 0, -1, 0)] * 4,
}
_LINEAR_CLAMP = SamplerState()


class Run:
    def __init__(self, bench: Workbench, material_state: EffectState) -> None:
        resources = bench.frame.resources
        self._state, self._made_for = material_state, (bench.device, material_state.file.revision)
        follows: Any = "lights" if "KliegLights" in material_state.effect.constant_buffers else "nothing"
        self._scene_effect = SceneEffect(
            resources.inputs, partial(_load, resources, material_state.file), {}, follows
        )
        self._planned_for: Any = None
        self._revision = -1
        self._targets: dict[str, RenderTarget] = {}

    def suits(self, bench: Workbench) -> bool:
        return self._made_for == (bench.device, self._state.file.revision)

    def _plan_for(self, device: Device, effect: Effect) -> None:
        material_state = self._state
        plan = self._plan = Plan(effect, material_state.technique_of(effect), material_state)
        passes = [stop.pass_ for stop in plan.stops]
        self._quads = [_quad_for(device, pass_) for pass_ in passes]
        self._bindings = Bindings(effect, passes, material_state)
        effect.unbound_color = (1, 1, 1, 1)
        for name in plan.bare_samplers:
            effect[name] = _LINEAR_CLAMP
        # The quad is in clip space already, so what a vertex shader would project it with is the identity.
        unset = {name for pass_ in passes for name in pass_.parameters_used("vertex")}
        unset -= {*material_state.values, *material_state.options["bind"]}
        self._identities = []
        for parameter in map(effect.parameters.__getitem__, sorted(unset)):
            if (
                parameter.kind == "matrix"
                and not parameter.elements
                and not parameter.name.startswith("Klieg")
            ):
                meaning = meaning_of(parameter)
                if (
                    ("I" not in meaning.source and is_matrix(meaning))
                    if meaning
                    else not parameter.has_default
                ):
                    self._identities.append(parameter)
        self._planned_for, self._revision = (effect, material_state.structure), -1

    def _fill(self, bench: Workbench, effect: Effect) -> None:
        frame, material_state = bench.frame, self._state
        view = _whole_view(bench)
        frame.enter(view)
        self._bindings.fill_for_view(frame, view)
        self._bindings.entity_setter(frame, view, None)(0)
        for parameter in self._identities:
            parameter.set(np.identity(4))
        for name, value in (self._plan.files | material_state.values).items():
            # What a saved edit has made unfit is skipped.
            with contextlib.suppress(KliegError):
                parameter = effect.parameters[name]
                if parameter.kind in ("texture", "sampler"):
                    upload = partial(EffectDrawer._on_device, frame, parameter)
                    parameter.set(list(map(upload, value)) if isinstance(value, list) else upload(value))
                elif self._revision != material_state.revision:
                    parameter.set(value)
        self._revision = material_state.revision
        for name, pixels in self._plan.kernels.items():
            effect[name] = np.divide(effect[pixels], bench.scene.size)
        for name in self._plan.depths:
            bench.scene.resolve(depth=True)
            effect[name] = bench.scene.depth_texture

    def _own_target(self, bench: Workbench, effect: Effect, name: str) -> RenderTarget:
        """Kept from frame to frame, so that an effect can leave trails."""
        size, format = target_shape(
            effect.parameters[name], bench.scene.size, bench.device.limits.texture_size
        )
        target = self._targets.get(name)
        if target is None or target.size != size:
            target = self._targets[name] = bench.device.render_target(*size, format, depth=None)
        effect[name] = target.texture
        return target

    def draw(self, bench: Workbench, source: RenderTarget, format: str) -> RenderTarget:
        effect = self._scene_effect.current()
        if self._planned_for != (effect, self._state.structure):
            self._plan_for(bench.device, effect)
        self._fill(bench, effect)
        plan, picture = self._plan, source
        own = {
            stop.target: self._own_target(bench, effect, stop.target) for stop in plan.stops if stop.target
        }
        for name in plan.originals:
            effect[name] = source.texture
        left = sum(stop.target is None for stop in plan.stops)
        for (pass_, drawn), quad in zip(plan.stops, self._quads, strict=True):
            if plan.picture is not None:
                effect[plan.picture] = picture.texture
            if drawn is None:
                left -= 1
                target = bench.borrow(source.texture.format if left else format)
                # The pass may blend, or discard pixels.
                picture.copy_to(target)
                picture = target
            else:
                target = own[drawn]
            bench.device.draw(pass_, quad, target=target, topology="triangle_strip", count=4, state=OVERWRITE)
            bench.keep_only(source, picture)
        if picture is source:
            source.copy_to(picture := bench.borrow(format))
        return picture


def _quad_for(device: Device, pass_: Pass) -> VertexBuffer | None:
    """Whatever the pass reads: every set of texture coordinates covers the picture."""
    columns = {
        f"{each.semantic}{each.index + slot}": np.array(
            _QUAD.get(each.semantic, np.zeros((4, 4))), np.float32 if each.base == "float" else np.int32
        )
        for each in pass_.inputs
        for slot in range(each.slots)
    }
    return device.vertex_buffer(columns) if columns else None


def _whole_view(bench: Workbench) -> View:
    """The first viewport's camera, with the size of the whole picture."""
    view = bench.views[0] if bench.views else View.of_viewport(Viewport(), bench.scene)
    if view.rect[2:] != bench.scene.size:
        view = copy.copy(view)
        view.rect = (0, 0, *bench.scene.size)
    return view
