"""Draws the entities of an effect material."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from klieg.engine.rendering.drawer_table import Call, Drawer
from klieg.engine.rendering.effects.bound import BoundEffect
from klieg.engine.rendering.effects.inputs import PassInputs
from klieg.engine.rendering.effects.meshes import MeshDrawing
from klieg.engine.rendering.effects.script_run import Canvas, ScriptRun
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.resources import Resources
from klieg.engine.rendering.view import Purpose, View
from klieg.engine.resources.effects.faults import unshown_targets
from klieg.engine.resources.effects.script import PICTURE
from klieg.engine.resources.materials.blending import render_state
from klieg.engine.resources.materials.effect_state import SHADOW_TECHNIQUE, EffectState
from klieg.renderer import KliegError


def effect_drawer(
    resources: Resources, material_state: Any, purpose: Purpose, translucent: bool
) -> Drawer | None:
    if (
        purpose == "shadow"
        and material_state.is_blended(translucent)
        and SHADOW_TECHNIQUE not in material_state.effect.techniques
    ):
        return None
    key = material_state, material_state.file.revision, purpose, translucent
    return resources.shared_drawer(key, lambda: EffectDrawer(resources, material_state, purpose, translucent))


class EffectDrawer(Drawer):
    def __init__(self, resources: Resources, state: EffectState, purpose: Purpose, translucent: bool) -> None:
        super().__init__()
        self._state, self._purpose = state, purpose
        options, color = state.options, purpose == "color"
        self.late = not options["depth_test"]
        self._has_own_shadow = purpose == "shadow" and SHADOW_TECHNIQUE in state.effect.techniques
        technique = SHADOW_TECHNIQUE if self._has_own_shadow else None
        self._bound = BoundEffect(resources, state, "material", shown=color, technique=technique)
        states = [
            render_state(
                state.blend_for(translucent) if color else "opaque",
                depth_test=options["depth_test"],
                depth_write=options["depth_write"] if color else True,
                double_sided=options["double_sided"] or purpose == "shadow",
                wireframe=options["wireframe"],
                flip_winding=flip,
                # A map's depth range fits the meshes, which an effect may move its vertices out of.
                depth_clip=purpose != "shadow",
            )
            for flip in (False, True)
        ]
        self._meshes = MeshDrawing(self._bound, states)
        self._inputs: list[PassInputs] = []
        self._script: ScriptRun | None = None
        self._scripted_for: Any = None

    def draw(
        self, frame: Frame, views: Sequence[View], call: Call, only: Collection[int] | None = None
    ) -> None:
        bound, view = self._bound, views[0]
        try:
            if bound.sync(frame):
                self._take_passes()
                for inputs in self._inputs if self._script is None else ():
                    if lost := unshown_targets(inputs.pass_, len(view.target.textures)):
                        bound.warn("targets", lost)
            if self._script is not None:
                canvas = Canvas(view, [view], direct=PICTURE, call=call)
                self._script.run(frame, canvas, bound.wiring.script.steps)
            elif self._inputs and (self._purpose != "shadow" or bound.bindings.follows_the_view):
                self._meshes.draw_call(frame, view, call, self._inputs, only)
        except KliegError as error:
            self._state.file.survive(error)

    def _take_passes(self) -> None:
        """Shadows and picking use the passes that draw the meshes into the picture, or failing those, any."""
        bound, script = self._bound, self._bound.wiring.script
        draws = [each for each in script.draws if each.what == "geometry" and not each.targets.port]
        draws = [each for each in draws if each.targets.colors[0] == PICTURE] or draws[:1]
        passes = [bound.passes[each.pass_number] for each in draws]
        if self._purpose == "shadow" and not self._has_own_shadow:
            passes = [pass_ for pass_ in passes if not pass_.blends]
        self._inputs = [PassInputs(pass_) for pass_ in passes]
        if self._scripted_for != (bound.effect, bound.wiring):
            self._scripted_for = bound.effect, bound.wiring
            is_scripted = self._purpose == "color" and not script.is_plain
            self._script = ScriptRun(bound, self._meshes) if is_scripted else None
