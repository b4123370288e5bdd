"""Draws an `ExtendedMaterial`: a variant of its own file, with its parameters and passes."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from klieg.engine.rendering.drawer_table import Call, Drawer
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.mesh_pool import MeshPool
from klieg.engine.rendering.resources import Resources
from klieg.engine.rendering.scene_effect import SceneEffect
from klieg.engine.rendering.standard_drawer import Shader, StandardDrawer, Variant, standard_drawer
from klieg.engine.rendering.standard_variant import Recipe, recipe_for
from klieg.engine.rendering.view import Purpose, View
from klieg.engine.resources.materials.blending import blend_state, to_blend
from klieg.engine.resources.materials.extended_material import ExtendedState
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.resources.textures.texture import Texture, texture_data
from klieg.renderer import BlendState, Effect, KliegError

_FROM_INSTANCES = ("WORLD", "INSTANCE_COLOR", "INSTANCE_IDENTITY", "INSTANCE_POSE")
_PRIMITIVES = {"triangles": ("triangle", "triangle_adj"), "lines": ("line",), "points": ("point",)}


def extended_drawer(
    resources: Resources, mesh: Mesh, state: ExtendedState, purpose: Purpose, translucent: bool
) -> Drawer:
    file = state.file
    taken = {each.geometry_input for each in state.technique_of(file.effect).passes}
    if purpose not in state.material.purposes or not taken <= {None, *_PRIMITIVES[mesh.topology]}:
        return standard_drawer(resources, mesh, state, purpose, translucent, None)
    recipe = recipe_for(mesh, state, purpose, translucent, None, extended=True)
    key = recipe, state, file.revision
    variant = resources.shared_drawer(key, lambda: _ExtendedVariant(resources, recipe, state))
    pool = resources.pool(mesh, variant.layout, variant.topology == "triangle_list_adj")
    return resources.shared_drawer((variant, pool), lambda: _ExtendedDrawer(variant, state, pool))


class _ExtendedVariant(Variant):
    def __init__(self, resources: Resources, recipe: Recipe, state: ExtendedState) -> None:
        super().__init__(resources, recipe, extended=True)
        self._file = state.file
        if recipe.purpose == "color":
            self.follows = "lights"  # A hook may read them, whatever the shading.
        passes = state.technique_of(state.file.effect).passes
        if any(each.geometry_input == "triangle_adj" for each in passes):
            self.topology = "triangle_list_adj"
        inputs = {name: (name, width, base) for name, width, base in self.layout}
        for each in (each for pass_ in passes for each in pass_.inputs):
            if each.semantic not in _FROM_INSTANCES:
                name = f"{each.semantic}{each.index}"
                inputs.setdefault(name, (name, each.components, each.base))
        self.layout = tuple(inputs.values())

    def load(self, defines: dict[str, Any]) -> SceneEffect:
        resources = self.resources
        return SceneEffect(resources.inputs, partial(resources.load_file, self._file), defines, self.follows)


class _ExtendedDrawer(StandardDrawer):
    _state: ExtendedState

    def __init__(self, variant: Variant, state: ExtendedState, pool: MeshPool) -> None:
        super().__init__(variant, state, pool)
        self._written: dict[Shader, tuple[Effect, int]] = {}
        self._reads_time = True

    def version(self) -> Any:
        standard, state = super().version(), self._state
        maps = [texture_data(each) for each in state.parameters.values() if isinstance(each, Texture)]
        if (self._reads_time and state.material.animated) or any(each.holds_display_values for each in maps):
            return None
        return standard and (standard, state.revision, [each.source.revision for each in maps])

    def draw(self, frame: Frame, views: Sequence[View], call: Call) -> None:
        file = self._state.file
        try:
            shader = self._prepare(frame, views[0], call)
            passes = _Passes(frame, views[0], call, self._variant, self._state, shader.effect, self.pool)
            self._write_parameters(shader, passes)
            self._state.material.draw(passes)
        except KliegError as error:
            file.survive(error)

    def _write_parameters(self, shader: Shader, passes: _Passes) -> None:
        state, effect = self._state, shader.effect
        written = self._written.get(shader)
        if written is None or written[0] is not effect:
            used = (each.parameters_used() for each in state.technique_of(effect).passes)
            self._reads_time = any("KliegTime" in names or "KliegDeltaTime" in names for names in used)
        stale = written != (effect, state.revision)
        self._written[shader] = effect, state.revision
        for name, value in state.parameters.items():
            if stale or isinstance(value, Texture):
                # Left out: what this pass does not declare, and what a saved edit has made unfit.
                with contextlib.suppress(KliegError):
                    passes[name] = value


class _Passes:
    """The `MaterialPasses` of one batch in one view."""

    def __init__(
        self,
        frame: Frame,
        view: View,
        call: Call,
        variant: Variant,
        state: ExtendedState,
        effect: Effect,
        pool: MeshPool,
    ) -> None:
        self._frame, self._view, self._call, self._variant = frame, view, call, variant
        self._state, self._effect, self._pool = state, effect, pool
        self._passes = state.technique_of(effect).passes
        self.purpose = variant.recipe.purpose

    @property
    def names(self) -> Sequence[str]:
        return self._passes.keys()

    @property
    def blends(self) -> bool:
        return bool(blend_state(self._variant.recipe.blend).enable)

    def __setitem__(self, name: str, value: Any) -> None:
        if isinstance(value, Texture):
            self.set_map(name, value)
        else:
            self._effect[name] = value

    def set_map(self, name: str, texture: Texture, *, color: bool = False) -> None:
        effect, data = self._effect, texture_data(texture)
        effect[name] = self._frame.textures.get(texture, color=color)
        if f"{name}Transform" in effect:
            # The spare w says that the shader must decode the texels itself.
            undecoded = color and data.holds_display_values
            effect[f"{name}Transform"] = np.array([(*row, undecoded) for row in data.uv_matrix], np.float32)
            if f"{name}Sampler" in effect and f"{name}Sampler" not in self._state.parameters:
                effect[f"{name}Sampler"] = data.sampler

    def draw(
        self,
        name: str,
        *,
        blend: str | BlendState | None = None,
        depth_write: bool | None = None,
        double_sided: bool | None = None,
    ) -> None:
        view, call, pool, pass_ = self._view, self._call, self._pool, self._passes[name]
        changes = {
            "blend": to_blend("blend", blend),
            "depth_write": depth_write,
            "double_sided": double_sided,
        }
        state = self._variant.render_state(
            view.target.samples > 1,
            view.flip_winding != call.mirrored,
            **{setting: value for setting, value in changes.items() if value is not None},
        )
        self._frame.draw(
            view,
            pass_,
            (pool.vertices, call.instances.buffer),
            commands=call.commands,
            state=state,
            indices=pool.indices,
            topology=self._variant.topology,
        )
