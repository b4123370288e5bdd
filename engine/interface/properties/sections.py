"""Sorts what can be edited on a node, a material, an effect or a scene into titled sections."""

from __future__ import annotations

from collections.abc import Iterable, MutableMapping
from functools import partial
from typing import Any

import numpy as np

from klieg.engine.graphics.post import PostEffect
from klieg.engine.interface.properties.attributes import attribute, attributes, items, own_names, settable
from klieg.engine.interface.properties.model import Property, Section, info
from klieg.engine.interface.properties.parameters import effect_sections, own_parameters
from klieg.engine.resources.materials.blending import PRESETS
from klieg.engine.resources.materials.effect_material import EffectMaterial
from klieg.engine.resources.materials.extended_material import ExtendedMaterial
from klieg.engine.resources.materials.material import Material, material_data
from klieg.engine.resources.materials.standard_settings import MAPS, RULES
from klieg.engine.scene.behaviour import Behaviour
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.lights import Light
from klieg.engine.scene.node import Node, components_of
from klieg.engine.scene.scene import Scene
from klieg.engine.scene.scene_object import SceneObject

_STATES = ("blend", "depth_test", "depth_write", "double_sided", "wireframe")
_MAIN = {
    "unlit": (),
    "pbr": ("metallic", "roughness", "emissive", "emissive_strength"),
    "others": ("specular", "shininess", "emissive", "emissive_strength"),
}
_LAYERS = (
    "clearcoat", "clearcoat_roughness", "sheen", "sheen_roughness", "specular_strength", "specular_color",
    "ior", "transmission", "thickness", "attenuation_color", "attenuation_distance",
)  # fmt: skip
_OPTIONS = {"blend": (None, *PRESETS), "depth_write": (None, True, False)}


def sections_of(target: Any) -> list[Section]:
    if isinstance(target, Node):
        return _node(target) if target.alive else []
    if isinstance(target, Material):
        return _material(target)
    if isinstance(target, PostEffect):
        return [_section("Post effect", target, ("enabled", "hdr"), _technique), *effect_sections(target)]
    if isinstance(target, Scene):
        parts = (("Fog", target.fog), ("Environment", target.environment))
        colors = _section("Scene", target, ("background", "ambient", "ambient_ground"))
        return [colors, *(_whole(title, part) for title, part in parts if part is not None)]
    return [_whole("Values" if type(target) is dict else type(target).__name__, target)]


def _section(title: str, owner: Any, names: Iterable[str], *more: Any, open: bool = True) -> Section:
    """Each of `more` is a function that gives further properties of the owner."""
    names = tuple(names)

    def properties() -> list[Property]:
        return [*(each for extra in more for each in extra(owner)), *attributes(owner, names)]

    return Section(title, (id(owner), names), properties, open)


def _whole(title: str, owner: Any, *, open: bool = True, first: Iterable[str] = ()) -> Section:
    if isinstance(owner, MutableMapping):
        return Section(title, (id(owner), len(owner)), partial(items, owner), open)
    names = (*first, *settable(type(owner)), *own_names(owner))
    return _section(title, owner, (name for name in names if name not in ("entity", "scene")), open=open)


def _node(node: Node) -> list[Section]:
    sections = [Section("Transform", id(node), partial(_transform, node))]
    common = settable(Entity if isinstance(node, Entity) else SceneObject)
    own = [name for name in (*settable(type(node)), *own_names(node)) if name not in common]
    shadows = [name for name in own if isinstance(node, Light) and name.startswith(("shadow", "cascades"))]
    if own:
        sections.append(_section(type(node).__name__, node, (name for name in own if name not in shadows)))
    if shadows:
        sections.append(_section("Shadows", node, shadows, open=False))
    if isinstance(node, Entity):
        sections += _entity(node)
    components = components_of(node)
    if "animator" in components:
        sections.append(_section("Animator", components["animator"], ("speed", "paused"), _clip))
    for behaviour in graph_of(node).behaviours.of(node):
        if isinstance(behaviour, Behaviour):
            sections.append(_whole(type(behaviour).__name__, behaviour, first=("enabled",)))
    data = components.get("data")
    if own_names(data) or isinstance(data, MutableMapping):
        sections.append(_whole("Data", data))
    return sections


def _transform(node: Node) -> list[Property]:
    found = attributes(node, ("visible", "position", "rotation", "scale"))
    for each in found:
        each.step = {"rotation": 1.0, "position": 0.05, "scale": 0.02}.get(each.name)
    return found


def _entity(entity: Entity) -> list[Section]:
    sections = []
    if entity.mesh is not None:
        names = ("color", "layer", "cast_shadows", "receive_shadows")
        drawing = _section("Drawing", entity, names, _appearance, open=False)
        sections.append(drawing._replace(key=(drawing.key, id(entity.mesh), id(entity.material))))
        # A subclass, such as a sprite, draws with a material that is not the game's to edit.
        if entity.material is not None and type(entity) is Entity:
            sections += _material(entity.material)
        elif isinstance(effect := getattr(entity, "effect", None), EffectMaterial):
            sections += effect_sections(effect)
    physics = vars(entity.scene).get("physics")
    if physics is not None and (body := physics.body_of(entity)) is not None:
        sections.append(_whole(type(body).__name__, body))
    return sections


def _appearance(entity: Entity) -> list[Property]:
    mesh, material, graph = entity.mesh, entity.material, graph_of(entity)
    assert mesh is not None and material is not None
    users = np.count_nonzero(graph.material_serial[graph.entity_rows()] == material_data(material).serial)
    return [
        info("mesh", f"{mesh.name or 'Mesh'}: {len(mesh.indices):,} {mesh.topology}"),
        info("material", f"shared by {users:,} entities" if users > 1 else "its own"),
        *([info("tags", ", ".join(sorted(entity.tags)))] if entity.tags else []),
    ]


def _clip(animator: Any) -> list[Property]:
    options = (None, *animator.clips)

    def play(clip: str | None) -> None:
        animator.stop() if clip is None else animator.play(clip)

    return [Property("clip", "choice", lambda: animator.clip, play, options=options)]


def _technique(effect: Any) -> list[Property]:
    put = partial(setattr, effect, "technique")
    options = effect.describe().techniques
    return [Property("technique", "choice", lambda: effect.technique, put, options=options)][
        : len(options) - 1
    ]


def _material(material: Material) -> list[Section]:
    def section(title: str, names: Iterable[str], open: bool = False) -> Section:
        listed = tuple(names)
        return Section(title, (id(material), listed), partial(_settings, material, listed), open)

    if isinstance(material, EffectMaterial):
        head = _section(material.path.name, material, ("color",), _technique)
        return [head, *effect_sections(material), section("Render states", _STATES)]
    main = ["color", "shading", *_MAIN.get(material.shading, _MAIN["others"])]
    maps = [name for name in (*MAPS, "reflection") if getattr(material, name) is not None]
    strengths = {
        "normal_map": "normal_scale",
        "occlusion_map": "occlusion_strength",
        "reflection": "reflectivity",
    }
    sections = [section("Material", (*main, *(strengths[name] for name in maps if name in strengths)), True)]
    if isinstance(material, ExtendedMaterial):
        parameters = material_data(material).state.file.effect.parameters  # type: ignore[attr-defined]
        names = [name for name, each in parameters.items() if _is_the_games(name, each)]
        key = id(material), next(iter(parameters.values()))  # a reload makes new Parameter objects
        sections.append(
            Section(material.path.name, key, partial(own_parameters, material, parameters, names))
        )
    common = settable(ExtendedMaterial)
    own = [name for name in settable(type(material)) if name not in common]
    if own := own + own_names(material):
        sections.append(_section(type(material).__name__, material, own))
    if material.shading == "pbr":
        sections.append(section("Layers", _LAYERS))
    if maps:
        sections.append(section("Maps", maps))
    return [*sections, section("Render states", (*_STATES, "flat_shading", "fog", "alpha_cutoff"))]


def _is_the_games(name: str, parameter: Any) -> bool:
    """The variables of the standard material's own includes are in named constant buffers."""
    return parameter.reflection.buffer == "$Globals" and not name.startswith("Klieg")


def _settings(material: Material, names: Iterable[str]) -> list[Property]:
    found = []
    for name in names:
        each = attribute(material, name, RULES[name].check if name in RULES else None)
        if each is None:
            continue
        if name in _OPTIONS and each.get() in _OPTIONS[name]:
            each.kind, each.options = "choice", _OPTIONS[name]
        elif name in ("emissive", "sheen", "specular_color", "attenuation_color"):
            each.kind, each.alpha = "color", False
        each.span = each.span or {"specular": (0.0, 1.0), "shininess": (1.0, 256.0)}.get(name)
        found.append(each)
    return found
