"""An effect's parameters as properties, with the controls that its annotations or their types ask for."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from klieg.engine.interface.properties.model import Property, Section, info, kind_of, plain, span_around
from klieg.engine.resources.effects.guesses import is_color
from klieg.engine.resources.materials.effect_info import ParameterInfo, describe_state
from klieg.engine.resources.materials.effect_material import EffectMaterial, effect_state
from klieg.renderer import Parameter

_MOST_PARTS = 48  # of one array or struct


def effect_sections(effect: Any) -> list[Section]:
    """For whatever has `describe()`: an effect material or a post effect."""
    # A reload makes new Parameter objects.
    key = effect.technique, next(iter(effect.parameters.values()), None)
    groups: dict[str, list[ParameterInfo]] = {}
    described = effect.describe()
    if described.kind == "sprite" and isinstance(effect, EffectMaterial):
        described = describe_state(effect_state(effect), "sprite")
    for each in described.parameters.values():
        groups.setdefault(_group_of(each), []).append(each)
    return [
        Section(
            title,
            (key, tuple(each.name for each in groups[title])),
            functools.partial(_properties, effect, groups[title], title),
            title in ("Parameters", "Textures"),
        )
        for title in ("Parameters", "Textures", "More parameters", "Filled by the engine", "Unused")
        if title in groups
    ]


def _group_of(parameter: ParameterInfo) -> str:
    if parameter.source == "unused":
        return "Unused"
    if parameter.widget == "texture":
        is_drawn = parameter.source == "engine" and not re.search("material|environment", parameter.gets)
        return "Filled by the engine" if is_drawn else "Textures"
    # A material semantic only falls back on the effect's default, so it is the artist's to set.
    if parameter.source == "engine" and not parameter.gets.startswith("MATERIAL"):
        return "Filled by the engine"
    return "More parameters" if parameter.widget == "none" and parameter.source == "file" else "Parameters"


def _properties(effect: Any, parameters: list[ParameterInfo], group: str) -> list[Property]:
    found: list[Property] = []
    labels = [each.label for each in parameters]
    for each in parameters:
        declared = f"{each.type_name} {each.name}"
        if group in ("Unused", "Filled by the engine"):
            shown = each.type_name if group == "Unused" else each.gets
            found.append(info(each.name, shown, f"{declared} gets {each.gets}: {each.reason}."))
            continue
        parts = (
            [_texture(effect, each)]
            if group == "Textures"
            else list(_parts(effect, effect.parameters, each.name))
        )
        for part in parts[:_MOST_PARTS]:
            part.help = "\n".join(filter(None, (declared, each.help)))
            if part.name == each.name:
                part.label = each.label if labels.count(each.label) == 1 else each.name
                _annotate(part, each)
            found.append(part)
        if len(parts) > _MOST_PARTS:
            found.append(info(each.name, f"and {len(parts) - _MOST_PARTS} more"))
    return found


def _annotate(part: Property, parameter: ParameterInfo) -> None:
    part.step = plain(parameter.step) if parameter.step and parameter.step > 0 else None
    if part.kind == "number":
        around = part.span or (0.0, 1.0)
        low = around[0] if parameter.minimum is None else plain(parameter.minimum)
        high = around[1] if parameter.maximum is None else plain(parameter.maximum)
        part.span = (min(low, high), max(low, high)) if low != high else around
    elif part.kind == "vector" and parameter.widget == "color" and _is_displayable(part.get()):
        part.kind = "color"


def _texture(effect: Any, parameter: ParameterInfo) -> Property:
    """A texture does not remember its file, so the field keeps what was typed."""
    typed, first = [""], effect[parameter.name]

    def put(path: str) -> None:
        if path or typed[0]:
            effect[parameter.name] = path or first
        typed[0] = path

    return Property(parameter.name, "text", lambda: typed[0], put, placeholder=parameter.gets)


def own_parameters(material: Any, parameters: Mapping[str, Parameter], names: list[str]) -> list[Property]:
    """Those of an `ExtendedMaterial`, which come with no description."""
    return [part for name in names for part in list(_parts(material, parameters, name))[:_MOST_PARTS]]


def _parts(effect: Any, parameters: Mapping[str, Parameter], name: str) -> Iterator[Property]:
    """A control for each number or vector in it."""
    parameter = parameters[name]
    if parameter.elements:
        for index in range(parameter.elements):
            yield from _parts(effect, parameters, f"{name}[{index}]")
    elif parameter.kind == "struct":
        for member in parameter.members:
            yield from _parts(effect, parameters, f"{name}.{member}")
    elif parameter.kind == "matrix":
        yield from (_matrix_row(effect, name, row) for row in range(parameter.rows))
    elif parameter.kind in ("scalar", "vector"):
        yield _numbers(effect, name, parameter)


def _numbers(effect: Any, name: str, parameter: Parameter) -> Property:
    def get() -> Any:
        numbers = plain(np.ravel(effect[name]))[: parameter.columns]
        return numbers[0] if len(numbers) == 1 else numbers

    value = get()
    found = Property(name, kind_of(value), get, functools.partial(effect.__setitem__, name))
    found.whole, found.alpha = parameter.base in ("int", "uint"), parameter.columns == 4
    found.least = 0 if parameter.base == "uint" else None
    if found.kind == "number":
        found.span = span_around(max(value, 5, key=abs) if found.whole else value)
    elif is_color(parameter) and _is_displayable(value):
        found.kind = "color"
    return found


def _matrix_row(effect: Any, name: str, row: int) -> Property:
    def put(numbers: Any) -> None:
        matrix = np.array(effect[name])
        matrix[row] = numbers
        effect[name] = matrix

    def get() -> Any:
        return plain(effect[name][row])

    return Property(
        name, kind_of(get()), get, put, label=f"{name}[{row}]", get_all=lambda: plain(effect[name])
    )


def _is_displayable(color: Any) -> bool:
    """A colour brighter than white is edited as numbers."""
    return len(color) > 2 and all(0 <= channel <= 1 for channel in color)
