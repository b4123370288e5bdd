"""Chooses the variant of standard.fx that fits a material, a mesh and a pass."""

from __future__ import annotations

import warnings
from typing import Any, NamedTuple

from klieg.engine.core.errors import KliegWarning
from klieg.engine.rendering.defines import to_defines
from klieg.engine.rendering.mesh_pool import Layout
from klieg.engine.rendering.view import Purpose
from klieg.engine.resources.materials.material_state import Family, StandardState
from klieg.engine.resources.materials.standard_settings import SHADINGS
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data
from klieg.engine.resources.textures.texture_data import Binding, Pixels

COLOR_MAPS = ("texture", "emissive_map", "reflection", "sheen_map", "specular_color_map")
# The maps of each layer, which are read only while the layer is on.
_LAYER_MAPS = {
    "clearcoat": ("clearcoat_map", "clearcoat_roughness_map", "clearcoat_normal_map"),
    "sheen": ("sheen_map", "sheen_roughness_map"),
    "transmission": ("transmission_map", "thickness_map"),
}
_SPECULAR_MAPS = ("specular_strength_map", "specular_color_map")
_PBR_ONLY = (*_LAYER_MAPS, "ior", "specular_strength", "specular_color", *_SPECULAR_MAPS)
_NORMAL_MAPS = ("normal_map", "clearcoat_normal_map")
# A blended surface casts where it is mostly solid, and can be picked wherever it shows at all.
_BLENDED_CUTOFFS = {"shadow": 0.5, "identity": 0.01}


class Recipe(NamedTuple):
    """All that tells one variant from another. `family` is None where nothing of the material matters."""

    family: Family | None
    from_table: bool
    purpose: Purpose
    routing: str | None
    topology: str
    blend: Any
    # The alpha cutoff of a material that has none of its own.
    cutoff: float | None
    double_sided: bool
    has_normals: bool
    has_tangents: bool
    has_colors: bool
    # The defines of deform.fxh; none for a rigid mesh.
    deformed: tuple[tuple[str, int], ...]


def recipe_for(
    mesh: Mesh, state: StandardState, purpose: Purpose, translucent: bool, routing: str | None, extended: bool
) -> Recipe:
    data = mesh_data(mesh)
    features, blend = state.family.features, state.blend_for(translucent)
    has_cutoff, double_sided = features["alpha_cutoff"], features["double_sided"]
    cutoff = 0.5 if blend == "coverage" and not has_cutoff else None
    matters = True
    if purpose != "color":
        # Light is stopped by either side of a surface, but never meets the back of a closed one.
        double_sided = double_sided or (purpose == "shadow" and (extended or not data.is_closed))
        if not has_cutoff and cutoff is None and state.blends(translucent):
            cutoff = _BLENDED_CUTOFFS[purpose]
        blend = "opaque"
        matters = (
            extended or has_cutoff or bool(cutoff) or features["wireframe"] or not features["depth_test"]
        )
    return Recipe(
        state.family if matters else None,
        matters and state.constants is None,
        purpose,
        routing,
        mesh.topology,
        blend,
        cutoff,
        double_sided,
        purpose == "color" and (mesh.topology == "triangles" or "NORMAL0" in data.arrays),
        purpose == "color" and "TANGENT0" in data.arrays and any(features[name] for name in _NORMAL_MAPS),
        matters and "COLOR0" in data.arrays,
        data.deformer.defines if data.deformer else (),
    )


def map_name(setting: str) -> str:
    """What standard_material.fxh calls a map, less "Klieg" or "HAS_"."""
    renamed = {"texture": "base_map", "reflection": "reflection_map"}
    return renamed.get(setting, setting).title().replace("_", "")


def variant_of(recipe: Recipe, extended: bool) -> tuple[dict[str, Any], dict[str, Binding]]:
    """The defines, and the maps that the variant reads."""
    features = recipe.family.features if recipe.family else {}
    color, triangles = recipe.purpose == "color", recipe.topology == "triangles"
    shading = features["shading"] if recipe.has_normals else "unlit"
    flat = shading != "unlit" and features["flat_shading"] and triangles
    alpha_test = bool(recipe.cutoff or features.get("alpha_cutoff"))
    layered = [name for name in _PBR_ONLY if color and features[name]]
    if layered and features["shading"] != "pbr":
        message = f"{', '.join(layered)} only shows with shading='pbr', not {features['shading']!r}"
        warnings.warn(message, KliegWarning, stacklevel=2)
    layers = [name for name in _LAYER_MAPS if shading == "pbr" and features[name]]

    wanted = ["texture"] if color or alpha_test or extended else []
    wanted += ["emissive_map"] * color + ["reflection"] * recipe.has_normals
    if shading not in ("unlit", "gouraud"):
        wanted += ["normal_map", "occlusion_map"]
    if shading == "pbr":
        wanted += ["metallic_roughness_map", *_SPECULAR_MAPS, *(m for n in layers for m in _LAYER_MAPS[n])]
    maps = {n: features[n] for n in wanted if features[n] and (triangles or n not in _NORMAL_MAPS)}
    bumpy = any(name in maps for name in _NORMAL_MAPS)
    if flat and shading == "gouraud":
        shading = "phong"  # A face's normal exists only in the pixel shader.

    # Where alpha is 1 anyway, an entity can fade out with the shader that it has.
    image = maps.get("texture")
    may_have_alpha = extended or alpha_test or recipe.has_colors or features.get("blend") == "opaque"
    may_have_alpha = may_have_alpha or (image is not None and not isinstance(image.source, Pixels))

    choices: dict[str, Any] = {
        "KLIEG_PASS_SHADOW": recipe.purpose == "shadow",
        "KLIEG_PASS_IDENTITY": recipe.purpose == "identity",
        "KLIEG_ROUTED": recipe.routing,
        "KLIEG_DEFORM": bool(recipe.deformed),
        **dict(recipe.deformed),
        "KLIEG_SHADING": SHADINGS.index(shading),
        "KLIEG_LAYERED": shading == "pbr" and bool(layered),
        **{f"KLIEG_{name.upper()}": True for name in layers},
        "KLIEG_MATT": shading not in ("unlit", "pbr") and not features["specular"] and not extended,
        "KLIEG_FLAT_SHADING": flat,
        "KLIEG_FOG": 0 if color and not features["fog"] else None,
        "KLIEG_FADE_IN_FOG": recipe.blend in ("additive", "subtractive", "multiply", "screen"),
        "KLIEG_OPAQUE": color and recipe.blend == "opaque" and may_have_alpha,
        "KLIEG_PREMULTIPLY": recipe.blend in ("multiply", "screen"),
        "KLIEG_MATERIAL_TABLE": recipe.from_table,
        "KLIEG_MAP_COUNT": len(recipe.family.maps) if recipe.family and recipe.family.maps else None,
        "KliegAlphaCutoff": recipe.cutoff,
        "ALPHA_TEST": alpha_test,
        "DOUBLE_SIDED": color and recipe.double_sided,
        "NEEDS_NORMAL": extended or ((shading != "unlit" or "reflection" in maps) and not flat),
        "HAS_TANGENTS": bumpy,
        "GENERATED_TANGENTS": bumpy and not recipe.has_tangents,
        "HAS_VERTEX_COLORS": recipe.has_colors,
        "CLAMP_TO_TILE": not extended and image is not None and _is_unmixed(image),
        "HAS_UV0": extended,
        "HAS_UV1": extended,
    }
    for setting, binding in maps.items():
        choices |= _map_defines(recipe, setting, binding)
    return to_defines(choices), maps


def _is_unmixed(binding: Binding) -> bool:
    sampler = binding.sampler
    nearest = (sampler.mag_filter or sampler.filter) == "point" and sampler.mip_filter == "none"
    return nearest and binding.uv_set == 0


def _map_defines(recipe: Recipe, setting: str, binding: Binding) -> dict[str, Any]:
    assert recipe.family is not None
    name, is_image = map_name(setting), isinstance(binding.source, Pixels)
    number = 0 if setting == "reflection" else recipe.family.maps.index(setting)
    decoded = setting in COLOR_MAPS and not is_image
    defines: dict[str, Any] = {f"HAS_{name}": f"int3({number}, {binding.uv_set}, {decoded:d})"}
    if setting != "reflection":
        defines[f"HAS_UV{binding.uv_set}"] = True
        if (binding.sampler.mag_filter or binding.sampler.filter) == "point":
            defines["SHARP_TEXELS"] = True
    if setting in _NORMAL_MAPS:
        defines[f"TWO_CHANNEL_{name}"] = int(is_image and binding.source.image.format.startswith("bc5"))
    return defines


#: The inputs of KliegVertexInput: semantic, components, and the define that asks for it.
VERTEX_INPUTS = (
    ("POSITION0", 3, "KLIEG_SHADING"),
    ("NORMAL0", 3, "NEEDS_NORMAL"),
    ("TANGENT0", 4, "HAS_TANGENTS"),
    ("TEXCOORD0", 2, "HAS_UV0"),
    ("TEXCOORD1", 2, "HAS_UV1"),
    ("UVRANGE0", 4, "CLAMP_TO_TILE"),
    ("COLOR0", 4, "HAS_VERTEX_COLORS"),
    ("BLENDINDICES0", 4, "KLIEG_DEFORM"),
    ("BLENDWEIGHT0", 4, "KLIEG_DEFORM"),
    ("VERTEXNUMBER0", 1, "KLIEG_DEFORM"),
)


def layout_of(defines: dict[str, Any]) -> Layout:
    return tuple((semantic, width, "float") for semantic, width, define in VERTEX_INPUTS if define in defines)
