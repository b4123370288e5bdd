"""Draws built-in materials, through the variant of standard.fx that fits the material, mesh and pass."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from klieg.engine.rendering.drawer_table import Call, Drawer
from klieg.engine.rendering.mesh_pool import TOPOLOGIES, Layout, MeshPool
from klieg.engine.rendering.scene_effect import SceneEffect
from klieg.engine.rendering.view import Purpose, View
from klieg.engine.resources.materials.blending import render_state
from klieg.engine.resources.materials.material_state import SHADINGS, StandardState
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.resources.meshes.vertex_data import is_closed
from klieg.engine.resources.textures.texture import Texture
from klieg.renderer import Effect, Pass, RenderState

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame
    from klieg.engine.rendering.resources import Resources

Submit = Callable[[Pass, RenderState], None]

# setting: (the effect's parameter, its name in defines, whether it holds colours)
_MAPS = {
    "texture": ("BaseMap", "BASE_MAP", True),
    "emissive_map": ("EmissiveMap", "EMISSIVE_MAP", True),
    "reflection": ("ReflectionMap", "REFLECTION_MAP", True),
    "normal_map": ("NormalMap", "NORMAL_MAP", False),
    "occlusion_map": ("OcclusionMap", "OCCLUSION_MAP", False),
    "metallic_roughness_map": ("MetallicRoughnessMap", "METALLIC_ROUGHNESS_MAP", False),
}
_NUMBERS = {
    "Shininess": "shininess",
    "Metallic": "metallic",
    "Roughness": "roughness",
    "NormalScale": "normal_scale",
    "OcclusionStrength": "occlusion_strength",
    "Reflectivity": "reflectivity",
}
_CASTING_BLENDS = ("opaque", "coverage", "alpha", "premultiplied")
# A blended surface casts where it is mostly solid, and can be picked wherever it shows at all.
_BLENDED_CUTOFFS = {"shadow": 0.5, "identity": 0.01}


class _Recipe(NamedTuple):
    """All that tells one drawer from another. `material_state` is None where nothing of it matters."""

    material_state: StandardState | None
    purpose: Purpose
    routing: str | None
    topology: str
    blend: Any
    cutoff: float | None
    double_sided: bool
    has_normals: bool
    has_colors: bool
    # The defines of deform.fxh; none for a rigid mesh.
    deformed: tuple[tuple[str, int], ...]


def standard_drawer(
    resources: Resources,
    mesh: Mesh,
    material_state: StandardState,
    purpose: Purpose,
    translucent: bool,
    routing: str | None,
) -> Drawer | None:
    values, blend, triangles = (
        material_state.values,
        material_state.blend_for(translucent),
        mesh.topology == "triangles",
    )
    cutoff, double_sided = values["alpha_cutoff"], values["double_sided"]
    if cutoff is None and blend == "coverage":
        cutoff = 0.5
    matters = True
    if purpose != "color":
        if purpose == "shadow":
            if not casts_shadows(material_state, translucent):
                return None
            # Light is stopped by either side of a surface, but never meets the back of a closed one.
            double_sided = double_sided or not is_closed(mesh)
        if cutoff is None and material_state.is_blended(translucent):
            cutoff = _BLENDED_CUTOFFS[purpose]
        blend, matters = "opaque", cutoff is not None or values["wireframe"] or not values["depth_test"]
    kind: type[StandardDrawer] = material_state.drawer_type(mesh.topology, purpose) or StandardDrawer
    recipe = _Recipe(
        material_state if matters or kind is not StandardDrawer else None,
        purpose,
        routing,
        mesh.topology,
        blend,
        cutoff,
        double_sided,
        purpose == "color" and (triangles or "NORMAL0" in mesh._arrays),
        matters and "COLOR0" in mesh._arrays,
        mesh._deformer.defines if mesh._deformer else (),
    )
    defines, maps = _variant(recipe)
    kind.adapt(defines, material_state)
    pool = resources.pool(mesh, _layout(defines) + kind.further_inputs, "ADJACENCY" in defines)
    return resources.shared_drawer((recipe, id(pool)), lambda: kind(resources, recipe, defines, maps, pool))


def casts_shadows(material_state: StandardState, translucent: bool) -> bool:
    return (
        material_state.casts_shadows
        and material_state.values["depth_test"]
        and material_state.blend_for(translucent) in _CASTING_BLENDS
    )


def _variant(recipe: _Recipe) -> tuple[dict[str, Any], dict[str, Texture]]:
    """The defines, and the maps that the variant reads."""
    values = recipe.material_state.values if recipe.material_state else {}
    shading = values["shading"] if recipe.has_normals else "unlit"
    by_pixel = shading not in ("unlit", "gouraud")
    flat = shading != "unlit" and values["flat_shading"] and recipe.topology == "triangles"
    color = recipe.purpose == "color"
    read = {
        "texture": color or recipe.cutoff is not None,
        "emissive_map": color,
        "reflection": recipe.has_normals,
        "normal_map": by_pixel and recipe.topology == "triangles",
        "occlusion_map": by_pixel,
        "metallic_roughness_map": shading == "pbr",
    }
    maps = {name: values[name] for name, wanted in read.items() if wanted and values.get(name) is not None}
    if flat and shading == "gouraud":
        shading = "phong"  # A face's normal exists only in the pixel shader.
    flags = {
        "PASS_DEPTH": recipe.purpose == "shadow",
        "PASS_IDENTITY": recipe.purpose == "identity",
        "KLIEG_DEFORM": recipe.deformed,
        "KLIEG_MATT": shading != "unlit"
        and recipe.material_state is not None
        and not any(recipe.material_state.linear("specular")),
        "HAS_VERTEX_COLORS": recipe.has_colors,
        "HAS_EMISSION": color and (values["emissive"] is not None or "emissive_map" in maps),
        "ALPHA_TEST": recipe.cutoff is not None,
        "OPAQUE": color and recipe.blend == "opaque",
        "PREMULTIPLY": recipe.blend in ("multiply", "screen"),
        "FADE_IN_FOG": recipe.blend in ("additive", "subtractive", "multiply", "screen"),
        "DOUBLE_SIDED": color and recipe.double_sided,
        "FLAT_SHADING": flat,
    }
    defines: dict[str, Any] = {name: 1 for name, on in flags.items() if on}
    defines.update(recipe.deformed)
    defines["KLIEG_SHADING"] = SHADINGS.index(shading)
    if recipe.routing:
        defines["KLIEG_ROUTED"] = recipe.routing
    if color and not values["fog"]:
        defines["KLIEG_FOG"] = 0
    for setting, texture in maps.items():
        _, name, holds_colors = _MAPS[setting]
        defines[f"HAS_{name}"] = ("xy", "zw")[texture._uv_set]
        if setting != "reflection":
            defines[f"HAS_UV{texture._uv_set}"] = 1
        if holds_colors and texture._holds_display_values:
            defines[f"DECODE_{name}"] = 1
        if setting == "normal_map" and not texture._holds_display_values:
            defines |= {"TWO_CHANNEL_NORMALS": 1} if texture._source.image.format.startswith("bc5") else {}
    return defines, maps


def _layout(defines: dict[str, Any]) -> Layout:
    """The inputs of standard.fx's Vertex."""
    deformed = "KLIEG_DEFORM" in defines
    shaded = defines["KLIEG_SHADING"] or "HAS_REFLECTION_MAP" in defines
    inputs = (
        ("POSITION0", 3, True),
        ("NORMAL0", 3, shaded and "FLAT_SHADING" not in defines),
        ("TANGENT0", 4, "HAS_NORMAL_MAP" in defines),
        ("TEXCOORD0", 2, "HAS_UV0" in defines),
        ("TEXCOORD1", 2, "HAS_UV1" in defines),
        ("COLOR0", 4, "HAS_VERTEX_COLORS" in defines),
        ("BLENDINDICES0", 4, deformed),
        ("BLENDWEIGHT0", 4, deformed),
        ("VERTEXNUMBER0", 1, deformed),
    )
    return tuple((semantic, width, "float") for semantic, width, present in inputs if present)


class StandardDrawer(Drawer):
    # A subclass names an effect that includes standard.fx, and the vertex inputs that it adds.
    file = "standard.fx"
    further_inputs: Layout = ()

    @classmethod
    def adapt(cls, defines: dict[str, Any], material_state: Any) -> None:
        """Change the variant's defines. With ADJACENCY, triangles come with their neighbours."""

    def __init__(
        self,
        resources: Resources,
        recipe: _Recipe,
        defines: dict[str, Any],
        maps: dict[str, Texture],
        pool: MeshPool,
    ) -> None:
        super().__init__()
        self._resources, self._recipe, self._defines, self._maps, self._pool = (
            resources,
            recipe,
            defines,
            maps,
            pool,
        )
        self._topology = "triangle_list_adj" if "ADJACENCY" in defines else TOPOLOGIES[recipe.topology]
        values = recipe.material_state.values if recipe.material_state else {}
        self.late = not values.get("depth_test", True)
        # By what the target allows: alpha to coverage, and a cheaper sRGB curve.
        self._variants: dict[tuple[bool, bool], tuple[SceneEffect, list[Any]]] = {}

    def admit(self, mesh: Mesh) -> int:
        return self._pool.admit(mesh)

    def version(self) -> Any:
        if self._recipe.deformed or any(texture._holds_display_values for texture in self._maps.values()):
            return None
        return [texture._source.revision for texture in self._maps.values()]

    def draw(self, frame: Frame, views: Sequence[View], call: Call) -> None:
        view, pool = views[0], self._pool
        covering = self._recipe.blend == "coverage" and view.target.samples > 1
        scene_effect, states = self._variants.get((covering, view.eight_bit)) or self._prepare(
            covering, view.eight_bit
        )
        effect = scene_effect.current()
        for setting, texture in self._maps.items():
            parameter, _, holds_colors = _MAPS[setting]
            effect[parameter] = frame.textures.get(texture, color=holds_colors)
        if call.epoch != pool.epoch:
            call.commands, call.epoch = pool.commands(*call.runs.T[1:]), pool.epoch

        by_viewport = len(views) > 1 and view.layer is None
        buffers = pool.vertices, call.instances.buffer
        options: dict[str, Any] = {
            "target": view.whole_target if self._recipe.routing else view.target,
            "viewport": [each.device_viewport for each in views] if by_viewport else view.device_viewport,
            "indices": pool.indices,
            "topology": self._topology,
        }

        def submit(pass_: Pass, state: RenderState) -> None:
            if frame.override_state is not None:
                state = frame.override_state(state)
            if len(call.commands) > 1:
                frame.device.draw_many(pass_, buffers, call.commands, state=state, **options)
                return
            count, instances, first, base_vertex, first_instance = call.commands[0].tolist()
            frame.device.draw(
                pass_, buffers, count=count, instances=instances, first=first, base_vertex=base_vertex,
                first_instance=first_instance, state=state, **options,
            )  # fmt: skip

        self._draw_passes(frame, effect, submit, states[view.flip_winding != call.mirrored])

    def _draw_passes(self, frame: Frame, effect: Effect, submit: Submit, state: RenderState) -> None:
        submit(effect.techniques[0].passes[0], state)

    def _prepare(self, covering: bool, eight_bit: bool) -> tuple[SceneEffect, list[Any]]:
        recipe, material_state = self._recipe, self._recipe.material_state
        values = material_state.values if material_state else {}
        follows: Literal["lights", "fog", "nothing"] = "nothing"
        if recipe.purpose == "color":
            follows = "lights" if self._defines["KLIEG_SHADING"] else "fog"
        of_target = {"ALPHA_TO_COVERAGE": covering, "KLIEG_EIGHT_BIT": eight_bit}
        defines = self._defines | {name: 1 for name, on in of_target.items() if on}
        effect = self._resources.effect(self.file, defines, follows)
        if material_state is not None:
            for parameter, setting in _NUMBERS.items():
                effect[parameter] = values[setting]
            plain_map = values["emissive"] is None and "emissive_map" in self._maps
            emissive = (1.0, 1.0, 1.0) if plain_map else material_state.linear("emissive")
            effect["Emissive"] = tuple(channel * values["emissive_strength"] for channel in emissive)
            effect["Specular"] = material_state.linear("specular")
            effect["AlphaCutoff"] = recipe.cutoff or 0.0
        for setting, texture in self._maps.items():
            parameter = _MAPS[setting][0]
            effect[f"{parameter}Sampler"] = texture._sampler
            if setting != "reflection":
                effect[f"{parameter}Transform"] = np.pad(texture._uv_matrix, ((0, 0), (0, 1)))
        states = [
            render_state(
                "opaque" if recipe.blend == "coverage" and not covering else recipe.blend,
                depth_test=values.get("depth_test", True),
                depth_write=values["depth_write"] if recipe.purpose == "color" else True,
                double_sided=recipe.double_sided,
                wireframe=values.get("wireframe", False),
                flip_winding=flip,
            )
            for flip in (False, True)
        ]
        self._variants[covering, eight_bit] = effect, states
        return effect, states
