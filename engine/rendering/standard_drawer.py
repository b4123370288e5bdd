"""Draws built-in materials with a variant of standard.fx."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from operator import attrgetter
from typing import Any

import numpy as np

from klieg.engine.rendering.defines import to_defines
from klieg.engine.rendering.drawer_table import Call, Drawer
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.material_table import MaterialTable
from klieg.engine.rendering.mesh_pool import TOPOLOGIES, Layout, MeshPool
from klieg.engine.rendering.resources import Follows, Resources
from klieg.engine.rendering.scene_effect import SceneEffect
from klieg.engine.rendering.standard_variant import (
    COLOR_MAPS,
    Recipe,
    layout_of,
    map_name,
    recipe_for,
    variant_of,
)
from klieg.engine.rendering.view import Purpose, View
from klieg.engine.resources.materials.blending import render_state
from klieg.engine.resources.materials.material_state import StandardState
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.resources.textures.texture_data import Surface
from klieg.renderer import DrawCommands, Effect, Pass, RenderState

_revision_of = attrgetter("revision")


def standard_drawer(
    resources: Resources,
    mesh: Mesh,
    state: StandardState,
    purpose: Purpose,
    translucent: bool,
    routing: str | None,
) -> Drawer:
    recipe = recipe_for(mesh, state, purpose, translucent, routing, extended=False)
    variant = resources.shared_drawer(recipe, lambda: Variant(resources, recipe))
    pool = resources.pool(mesh, variant.layout)
    owner = state if recipe.family else None
    return resources.shared_drawer((variant, owner, pool), lambda: StandardDrawer(variant, owner, pool))


class Shader:
    """A variant compiled for one kind of target, with its textures."""

    def __init__(self, variant: Variant, covering: bool, eight_bit: bool) -> None:
        of_target = {"ALPHA_TO_COVERAGE": covering, "KLIEG_EIGHT_BIT": eight_bit}
        # Only plain effects are handed on: the others hold textures that are not listed here.
        self._key = (*variant.defines.items(), covering, eight_bit) if variant.plain else None
        spares = variant.resources.inputs.spare_effects.get(self._key)
        self.scene_effect = spares.pop() if spares else variant.load(variant.defines | to_defines(of_target))
        self._maps = [(f"Klieg{map_name(n)}", each, n in COLOR_MAPS) for n, each in variant.maps.items()]
        for parameter, binding, _ in self._maps:
            self.scene_effect[f"{parameter}Sampler"] = binding.sampler
        self._sources = [binding.source for binding in variant.maps.values()]
        # Indexed by whether the winding is flipped.
        self.states = [variant.render_state(covering, flip) for flip in (False, True)]
        self.effect: Effect = None  # type: ignore[assignment]
        self.first_pass: Pass
        self._revisions: int | None = None
        self._constants: bytes | None = None

    def retire(self) -> None:
        if self._key is not None:
            self.scene_effect.retire(self._key, [parameter for parameter, _, _ in self._maps])

    def sync(self, frame: Frame, constants: bytes | None) -> None:
        effect = self.scene_effect.current()
        if effect is not self.effect:
            self.effect, self.first_pass = effect, effect.techniques[0].passes[0]
            self._revisions = self._constants = None
        if constants is not self._constants and constants is not None:
            effect.constant_buffers["KliegMaterialBuffer"].write(constants)
            self._constants = constants
        revisions = sum(map(_revision_of, self._sources))
        if revisions != self._revisions:
            for parameter, binding, holds_colors in self._maps:
                effect[parameter] = frame.textures.bound(binding, holds_colors)
            self._revisions = revisions


class Variant:
    """What the drawers of one recipe share, whatever their constants."""

    def __init__(self, resources: Resources, recipe: Recipe, extended: bool = False) -> None:
        self.resources, self.recipe = resources, recipe
        self.defines, self.maps = variant_of(recipe, extended)
        self.layout: Layout = layout_of(self.defines)
        self.topology = TOPOLOGIES[recipe.topology]
        self.features = recipe.family.features if recipe.family else {}
        self.follows: Follows = "nothing"
        if recipe.purpose == "color":
            self.follows = "lights" if self.defines["KLIEG_SHADING"] else "fog"
        self.plain_state = self.render_state(covering=True, flip=False)
        self.refracts = "KLIEG_TRANSMISSION" in self.defines
        # Whether its constants and maps are all that a draw needs.
        self.plain = not (extended or recipe.from_table or self.refracts)

    def load(self, defines: dict[str, Any]) -> SceneEffect:
        return self.resources.effect("standard.fx", defines, self.follows)

    def render_state(self, covering: bool, flip: bool, **changes: Any) -> RenderState:
        recipe, features = self.recipe, self.features
        settings = {
            "blend": "opaque" if recipe.blend == "coverage" and not covering else recipe.blend,
            "depth_test": features.get("depth_test", True),
            "depth_write": features["depth_write"] if recipe.purpose == "color" else True,
            "double_sided": recipe.double_sided,
            "wireframe": features.get("wireframe", False),
        }
        return render_state(**(settings | changes), flip_winding=flip)


class StandardDrawer(Drawer):
    """`state` is None where nothing of the material matters."""

    def __init__(self, variant: Variant, state: StandardState | None, pool: MeshPool) -> None:
        super().__init__()
        self._variant, self._state, self.pool = variant, state, pool
        self.late = not variant.features.get("depth_test", True)
        self._covers = variant.recipe.blend == "coverage"
        self._table = MaterialTable(variant.resources.device) if variant.recipe.from_table else None
        # By what the target allows: alpha to coverage, and a cheaper sRGB curve.
        self._shaders: dict[tuple[bool, bool], Shader] = {}
        if variant.recipe.purpose == "color" and variant.plain:
            self.join_key = pool, variant.topology, variant.plain_state

    def __del__(self) -> None:
        for shader in self._shaders.values():
            shader.retire()

    def admit(self, mesh: Mesh) -> int:
        return self.pool.admit(mesh)

    def join(self, calls: list[Call]) -> Call:
        runs = np.concatenate([call.runs for call in calls])
        return Call(_JoinedDrawer(calls), calls[0].instances, runs, calls[0].mirrored)

    def version(self) -> Any:
        variant = self._variant
        sources = [binding.source for binding in variant.maps.values()]
        if variant.recipe.deformed or any(isinstance(source, Surface) for source in sources):
            return None
        revisions = [source.revision for source in sources]
        state = self._state
        return revisions, state and (state.constants or state.family.table.revision)

    def draw(self, frame: Frame, views: Sequence[View], call: Call) -> None:
        view, pool = views[0], self.pool
        shader = self._prepare(frame, view, call)
        frame.draw(
            views,
            shader.first_pass,
            (pool.vertices, call.instances.buffer),
            commands=call.commands,
            state=shader.states[view.flip_winding != call.mirrored],
            indices=pool.indices,
            topology=self._variant.topology,
        )

    def _shader(self, frame: Frame, view: View) -> Shader:
        kind = self._covers and view.target.samples > 1, view.eight_bit
        shader = self._shaders.get(kind) or self._shaders.setdefault(kind, Shader(self._variant, *kind))
        shader.sync(frame, None if self._state is None else self._state.constants)
        return shader

    def _prepare(self, frame: Frame, view: View, call: Call) -> Shader:
        shader = self._shader(frame, view)
        effect, state, pool = shader.effect, self._state, self.pool
        if self._table is not None and state is not None:
            self._table.sync(state, frame.culler.store)
            for name, texture in self._table.textures.items():
                effect[name] = texture
        if self._variant.refracts:
            effect["KliegBehind"] = frame.scene_color(view, mips=True)
        if call.epoch != pool.epoch:
            call.commands, call.epoch = pool.commands(*call.runs.T[1:]), pool.epoch
        return shader


class _JoinedDrawer(Drawer):
    """Submits the calls of several materials at once, which saves most of Python's work for each."""

    def __init__(self, calls: list[Call]) -> None:
        super().__init__()
        self._calls = calls
        self._drawers: list[Any] = [call.drawer for call in calls]

    def draw(self, frame: Frame, views: Sequence[View], call: Call) -> None:
        if frame.override_state is not None:
            for each in self._calls:
                each.drawer.draw(frame, views, each)
            return
        view, first = views[0], self._drawers[0]
        pool = first.pool
        if call.epoch != pool.epoch:
            starts = [0, *accumulate(len(each.runs) for each in self._calls[:-1])]
            call.commands, call.epoch = DrawCommands(pool.commands(*call.runs.T[1:]), starts), pool.epoch
        shaders = [drawer._shader(frame, view) for drawer in self._drawers]
        passes: Any = [shader.first_pass for shader in shaders]
        frame.draw(
            views,
            passes,
            (pool.vertices, call.instances.buffer),
            commands=call.commands,
            state=shaders[0].states[view.flip_winding != call.mirrored],
            indices=pool.indices,
            topology=first._variant.topology,
        )
