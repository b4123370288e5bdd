"""What the engine makes of an effect file, for editors and for people porting one."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from klieg.engine.core.files.errors import Fault
from klieg.engine.resources.effects.annotations import note, word
from klieg.engine.resources.effects.faults import PLAIN
from klieg.engine.resources.effects.guesses import is_color, range_of, starting_guess
from klieg.engine.resources.effects.names import is_matrix, spelling_of
from klieg.engine.resources.effects.script import Use, natural_use
from klieg.engine.resources.effects.textures import Slot, find_beside
from klieg.engine.resources.effects.wiring import Wiring, root_name
from klieg.engine.resources.materials.effect_state import SHADOW_TECHNIQUE, EffectState
from klieg.renderer import KliegError, Parameter

_TEXTURES = {
    "target": "a render target", "function": "a generated texture", "texture": "the material's texture",
    "normal_map": "the material's normal_map", "picture": "the picture", "depth": "the depth buffer",
    "original": "the picture before this effect", "environment": "the scene's environment",
    "shared": "what another effect's script draws into it", "entities": "a map of each entity",
}  # fmt: skip


@dataclass(frozen=True)
class ParameterInfo:
    """The parameter called `name`, as one technique uses it.

    `minimum`, `maximum`, `step` and `help` are what its `UI*` or `SasUi*` annotations give, or None and "".
    """

    name: str
    type_name: str
    """As HLSL spells it, such as "float3"."""
    source: str
    """Who gives it its value: "user", "engine", "file" (its default), "unset" (nobody), or "unused"."""
    gets: str
    """What it gets, in words, such as "WORLDVIEWPROJECTION" or "a flat normal map"."""
    reason: str
    """Why, in words, such as "its name"."""
    value: Any
    """Its default, or what was set: a number or a tuple, or lists for a matrix or an array.

    None for a texture."""
    guess: Any
    """For an unset number, a value to start from. Otherwise None."""
    guessed_binding: str | None
    """For an unset number, a semantic for `bind` that the code suggests: a better start than `guess`."""
    label: str
    """From `UIName` or `SasUiLabel`, or else the name."""
    widget: str
    """"slider", "color", "checkbox", "vector", "direction", "texture" or "none", by annotations or type."""
    minimum: float | None
    maximum: float | None
    step: float | None
    help: str


@dataclass(frozen=True)
class EffectInfo:
    """How the engine draws an effect with the technique named by `technique`."""

    kind: str
    """What it was written as: "material", "post" or "sprite"."""
    technique: str
    techniques: tuple[str, ...]
    """Those that can run."""
    parameters: Mapping[str, ParameterInfo]
    """By name, in the file's order. Samplers that name a texture are listed as that texture."""
    maps: Mapping[str, str]
    """The parameter that each of a material's "texture" and "normal_map" would go to, if there is one."""
    warnings: tuple[str, ...]
    """What drawing it as it is now would warn of."""
    note: str = ""
    """If its picture is plain by design, a sentence that says how, such as "It draws in one colour."."""
    model: Path | None = None
    """The model that it was written for, if it names one with `ModelData` and that file is there."""

    @property
    def unset(self) -> tuple[ParameterInfo, ...]:
        """The parameters that the technique reads and that nothing sets."""
        return tuple(each for each in self.parameters.values() if each.source == "unset")


def describe_state(state: EffectState, use: Use | None) -> EffectInfo:
    """With no `use`, as what it was written as."""
    effect = state.effect
    technique = state.technique_of(effect)
    kind = natural_use(effect, technique)
    wiring = state.wiring(effect, technique, use or kind)
    with_maps = state.wiring(effect, technique, "material", ("texture", "normal_map"))
    slots = {slot.name: slot for slot in wiring.slots}
    hidden = {name for slot in wiring.slots for name in slot.samplers}
    parameters = {
        name: _describe(state, wiring, parameter, slots.get(name))
        for name, parameter in effect.parameters.items()
        if parameter.kind != "string" and name not in hidden and not name.startswith("Klieg")
    }
    return EffectInfo(
        kind,
        technique.name,
        tuple(
            each.name for each in effect.techniques if each.error is None and each.name != SHADOW_TECHNIQUE
        ),
        parameters,
        {slot.source: slot.name for slot in with_maps.slots if slot.source in ("texture", "normal_map")},
        tuple(wiring.warnings(effect, set())),
        f"It {PLAIN[wiring.plain]}." if wiring.plain else "",
        _named_model(state) if kind == "material" else None,
    )


def _named_model(state: EffectState) -> Path | None:
    for parameter in state.effect.parameters.values():
        if parameter.semantic == "MODELDATA" and isinstance(name := parameter.get(), str):
            with contextlib.suppress(KliegError, Fault):
                return find_beside(state.file.path, name)
    return None


def _describe(state: EffectState, wiring: Wiring, parameter: Parameter, slot: Slot | None) -> ParameterInfo:
    name, notes, is_number = parameter.name, parameter.annotations, parameter.reflection.buffer is not None
    source, gets, reason = _texture_origin(slot, wiring) if slot else _origin(state, wiring, parameter)
    is_open = is_number and source == "unset"
    return ParameterInfo(
        name,
        parameter.type_name,
        source,
        gets,
        reason,
        _plain(parameter.get()) if is_number else None,
        starting_guess(state.effect, parameter, wiring.roles(name)) if is_open else None,
        wiring.likely_binding(state.effect, name) if is_open else None,
        str(note(notes, "uiname", "sasuilabel", "item") or name),
        _widget(parameter, is_open),
        *range_of(parameter),
        str(note(notes, "uihelp", "uidesc", "sasuidescription", "description") or ""),
    )


def _texture_origin(slot: Slot, wiring: Wiring) -> tuple[str, str, str]:
    if slot.source == "set":
        return "user", "your texture", slot.reason
    if slot.source == "file":
        return "file", slot.reason, "its annotation"
    if slot.source == "stand-in":
        return "unset", slot.stand_in, slot.fault or slot.reason
    is_sprite = slot.source == "texture" and wiring.request.use == "sprite"
    return (
        "engine",
        "the sprite's texture" if is_sprite else _TEXTURES[slot.source],
        slot.fault or slot.reason,
    )


def _origin(state: EffectState, wiring: Wiring, parameter: Parameter) -> tuple[str, str, str]:
    name, bind = parameter.name, state.options["bind"]
    if name in map(root_name, state.values):
        return "user", "your value", "you set it"
    if callable(bind.get(name)):
        return "user", "your function's value", "bind="
    if name in wiring.quad_matrices and all(draw.what == "buffer" for draw in wiring.script.draws):
        return "engine", "the identity", "the quad is in clip space already"
    if name in wiring.values:
        meaning, reason = wiring.values[name]
        if (
            wiring.is_left_handed
            and is_matrix(meaning)
            and ("V" in meaning.source) != ("P" in meaning.source)
        ):
            reason += "; left-handed, as the code takes z to grow with distance" * (not meaning.light)
        return "engine", spelling_of(meaning), reason
    if name in wiring.kernels:
        return "engine", f"{wiring.kernels[name]} in texels", "its ConvertPixelsToTexels"
    if name in wiring.script.loop_indices:
        return "engine", "the turn of a loop", "the script"
    if name in wiring.script.color_targets | wiring.script.depth_targets:
        return "engine", _TEXTURES["target"], "the script draws into it"
    if name in wiring.unset:
        unknown = f"Klieg does not fill {parameter.semantic}" if parameter.semantic else "nothing sets it"
        return "unset", "zero", f"it has no default, and {unknown}"
    if name not in wiring.used or parameter.reflection.buffer is None:
        return "unused", "nothing", "the technique does not read it"
    return "file", "its default", "bind= leaves it alone" if name in bind else "nothing sets it"


def _widget(parameter: Parameter, is_unset: bool) -> str:
    notes = parameter.annotations
    said = word(notes, "uiwidget", "sasuicontrol", "uitype")
    if parameter.kind in ("texture", "sampler"):
        return "texture"
    # RenderMonkey marks every value invisible.
    is_hidden = said == "none" or note(notes, "sasuivisible") in (False, 0)
    if (is_hidden and not is_unset) or parameter.elements or parameter.kind not in ("scalar", "vector"):
        return "none"
    if parameter.kind == "scalar":
        return "checkbox" if parameter.base == "bool" else "slider"
    if is_color(parameter):
        return "color"
    is_direction = "dir" in parameter.name.lower() or (
        said == "direction" and "pos" not in parameter.name.lower()
    )
    return "direction" if is_direction and parameter.columns > 2 else "vector"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return tuple(value.tolist()) if value.ndim == 1 else value.tolist()
    return value
