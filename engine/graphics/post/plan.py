"""Works out, for a user's post effect, which texture is what and where each pass draws."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from klieg.engine.rendering.effects.textures import _annotated
from klieg.engine.resources.materials.effect_file import checking_device
from klieg.engine.resources.materials.effect_state import EffectState
from klieg.engine.resources.textures.texture import Texture
from klieg.renderer import Effect, Parameter, Pass, Technique

_DEPTH = re.compile("depth|zbuffer")
_ORIGINAL = re.compile("original|scenecolou?r")
_TARGET_COMMANDS = ("rendercolortarget", "rendercolortarget0")


class Stop(NamedTuple):
    """`target` names the texture that the pass draws into; None is the picture."""

    pass_: Pass
    target: str | None


class Plan:
    """Names are those of textures, or of Direct3D 9 samplers that name none."""

    def __init__(self, effect: Effect, technique: Technique, state: EffectState) -> None:
        self.picture: str | None = None
        self.stops = list(self._walk_script(effect, technique))
        self.depths: list[str] = []
        self.originals: list[str] = []
        self.files: dict[str, Texture] = {}
        # Samplers with no states, which XNA and WPF filter and clamp.
        self.bare_samplers: set[str] = set()
        # Offsets in UV, each with the parameter that gives them in pixels, as in the DirectX SDK's filters.
        self.kernels = {
            name: pixels
            for name, parameter in effect.parameters.items()
            if (pixels := _note(parameter.annotations, "convertpixelstotexels")) in effect
            and name not in state.values
            and parameter.columns == effect.parameters[pixels].columns == 2
        }
        drawn = {stop.target for stop in self.stops}
        for parameter in self._unset_textures(effect, state):
            name, words = parameter.name, f"{parameter.name} {parameter.semantic}".lower()
            if name == self.picture or name in drawn:
                continue
            if (texture := _annotated(state, parameter)) is not None:
                self.files[name] = texture
            elif parameter.texture_kind not in (None, "2d"):
                continue
            elif _DEPTH.search(words):
                self.depths.append(name)
            elif self.picture is None and parameter.semantic != "ORIGINAL":
                self.picture = name
            elif _ORIGINAL.search(words):
                self.originals.append(name)

    def _walk_script(self, effect: Effect, technique: Technique) -> Iterator[Stop]:
        """Of the `Script` annotations of DirectX's standard, the order of passes and their targets."""
        commands, target = _script(technique.annotations), None
        passes: dict[str, Pass] = {pass_.name.lower(): pass_ for pass_ in technique.passes}
        steps: list[tuple[str, Any]] = [
            (command, passes.get(value.lower()) if command == "pass" else value)
            for command, value in commands
        ]
        scripted = any(command == "pass" and value for command, value in steps)
        if not scripted:
            steps += [("pass", pass_) for pass_ in technique.passes]
        for command, value in steps:
            if command in _TARGET_COMMANDS:
                target = _texture_named(effect, value)
            elif command == "scriptexternal":
                self.picture = target
            elif command == "pass" and value:
                own = [name for key, name in _script(value.annotations) if key in _TARGET_COMMANDS]
                drawn = _texture_named(effect, own[-1]) if own else target if scripted else None
                yield Stop(value, None if drawn == self.picture else drawn)

    def _unset_textures(self, effect: Effect, state: EffectState) -> list[Parameter]:
        """Those that are read, in the order of their registers. Ones without come after register 0."""
        order, ranks = list(effect.parameters), {}
        given = {re.split(r"\[", name)[0] for name, value in state.values.items() if _is_picture(value)}
        for stop in self.stops:
            for binding in (each for program in stop.pass_._declared.programs for each in program.textures):
                name = binding.texture or binding.sampler or ""
                holder = effect.parameters[binding.sampler or name if binding.legacy else name]._declared
                if binding.legacy and holder.samplers == _without_states():
                    self.bare_samplers.add(holder.name)
                if not given & {name, holder.name} and not name.startswith("Klieg"):
                    register = re.search(r"\d+", holder.register or "")
                    ranks[name] = int(register[0]) if register else 0.5, order.index(name)
        return [effect.parameters[name] for name in sorted(ranks, key=ranks.__getitem__)]


@cache
def _without_states() -> Any:
    """How the compiler describes a sampler that has no state block."""
    return checking_device().compile_effect("sampler bare;").parameters["bare"]._declared.samplers


def _is_picture(value: Any) -> bool:
    return value is not None and not hasattr(value, "address_u")


def _note(annotations: dict[str, Any], name: str) -> Any:
    return next((value for key, value in annotations.items() if key.lower() == name), None)


def _script(annotations: dict[str, Any]) -> list[tuple[str, str]]:
    found = re.findall(r"(\w+)\s*=\s*(\w*)", str(_note(annotations, "script") or ""))
    return [(command.lower(), value) for command, value in found]


def _texture_named(effect: Effect, name: str) -> str | None:
    return name if name in effect and effect.parameters[name].kind == "texture" else None


def target_shape(parameter: Parameter, picture: tuple[int, int], limit: int) -> tuple[tuple[int, int], str]:
    """The size and format that a texture's annotations ask for."""
    notes = parameter.annotations
    fixed, ratio = _note(notes, "dimensions"), _note(notes, "viewportratio")
    if not _is_pair(fixed):
        fixed = _note(notes, "width"), _note(notes, "height")
    if not _is_pair(fixed):
        across, down = ratio if _is_pair(ratio) else (1, 1)
        fixed = picture[0] * across, picture[1] * down
    width, height = (round(min(max(1, side), limit)) for side in fixed)
    format = str(_note(notes, "format")).upper()
    return (width, height), "rgba32f" if "32" in format else "rgba8" if "8" in format else "rgba16f"


def _is_pair(value: Any) -> bool:
    return (
        isinstance(value, tuple | list) and len(value) == 2 and all(isinstance(n, int | float) for n in value)
    )
