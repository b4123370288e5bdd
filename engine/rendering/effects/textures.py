"""Finds the textures that an effect names in annotations, or expects the material to bring."""

from __future__ import annotations

import re
import warnings
from collections.abc import Collection
from pathlib import Path

from klieg.engine.core.errors import KliegWarning
from klieg.engine.resources.materials.effect_state import EffectState
from klieg.engine.resources.textures.texture import Texture, as_texture
from klieg.renderer import KliegError, Parameter

_FILE_ANNOTATIONS = ("resourcename", "sasresourceaddress", "name", "file", "filename", "texturename")
_ROLES = {
    "normal_map": re.compile("normal|bump"),
    "texture": re.compile("diffuse|albedo|base|colou?r|mesh|scene|main|model|decal|^(g_?)?tex(ture)?0?$"),
}


def textures_for(state: EffectState, used: Collection[str]) -> dict[str, Texture]:
    """By parameter, for those that are read and were not set."""
    parameters = [
        each for name, each in state.effect.parameters.items() if name in used and name not in state.values
    ]
    free = [each for each in parameters if each.kind == "texture" and not each.name.startswith("Klieg")]
    if not any(each.kind == "texture" for each in state.effect.parameters.values()):
        free = [each for each in parameters if each.kind == "sampler"]
    found: dict[str, Texture] = {}
    flat = [each for each in free if each.texture_kind in (None, "2d")]
    for setting, pattern in _ROLES.items():
        fitting = [each for each in flat if pattern.search(f"{each.name}{each.semantic or ''}".lower())]
        if setting == "texture" and not fitting:
            fitting = [each for each in flat if not _ROLES["normal_map"].search(each.name.lower())]
        if fitting and state.options[setting] is not None:
            found[fitting[0].name] = state.options[setting]
            flat.remove(fitting[0])
    for parameter in free:
        if parameter.name not in found and (texture := _annotated(state, parameter)) is not None:
            found[parameter.name] = texture
    return found


def _annotated(state: EffectState, parameter: Parameter) -> Texture | None:
    from klieg.engine.core.files.errors import Fault
    from klieg.engine.core.files.paths import Neighbours

    notes = {name.lower(): value for name, value in parameter.annotations.items()}
    names = [notes[key] for key in _FILE_ANNOTATIONS if isinstance(notes.get(key), str)]
    name = next((name for name in names if re.search(r"\.\w{3,4}$", name)), None)
    if name is None:
        return None
    try:
        texture = as_texture(Neighbours(state.file.path, _climbed(state.file.path, name)).find(name))
        state._check(parameter.name, texture)
    except (KliegError, Fault) as error:
        if parameter.name not in state.warned:
            state.warned.add(parameter.name)
            message = f"{state.file.path.name}: {parameter.name} is white, as {name} is unusable: {error}"
            warnings.warn(message, KliegWarning, stacklevel=2)
        return None
    return texture


def _climbed(effect: Path, name: str) -> list[Path]:
    """The folder that a name such as "../Textures/wood.dds" leads into. An effect is the game's own code."""
    climb = re.match(r"(\.\.[/\\])+", name)
    return [effect.parent / climb[0].replace("\\", "/")] if climb else []
