"""Everything that the engine will do for one technique, and what it cannot do and must warn of."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from klieg.engine.resources.effects.annotations import word
from klieg.engine.resources.effects.faults import (
    OWNERS,
    find_faults,
    hidden_passes,
    idle_controls,
    idle_technique,
    is_control,
    listed,
    value_faults,
)
from klieg.engine.resources.effects.names import Meaning, is_matrix, meaning_of
from klieg.engine.resources.effects.script import Script, Use, natural_use
from klieg.engine.resources.effects.spellings import field_of
from klieg.engine.resources.effects.textures import fill_slots, find_slots, surface_slot
from klieg.engine.resources.effects.values import (
    Value,
    choose_values,
    likely_transform,
    shadowing_light,
    wants_left_handed,
)
from klieg.renderer import Effect, Technique


class Request(NamedTuple):
    """How an effect is used. `bind` holds a semantic, True for a function, or None; `maps` names keywords."""

    technique: str
    use: Use
    given: frozenset[str]
    bind: tuple[tuple[str, Any], ...]
    maps: frozenset[str]
    #: Whether the user named the technique.
    is_chosen: bool
    #: The numbers of the passes that the user picked, or None for all.
    passes: tuple[int, ...] | None


def root_name(path: str) -> str:
    return re.split(r"[.\[]", path)[0]


class Wiring:
    """It holds names only, so it serves every copy of the effect on any device."""

    def __init__(
        self, effect: Effect, defaults: Effect, technique: Technique, path: Path, request: Request
    ) -> None:
        """`defaults` is the same file with nothing set."""
        self._file, self.request, use = path.name, request, request.use
        self.script = script = Script(effect, technique, use, request.passes)
        passes = [technique.passes[number] for number in dict.fromkeys(d.pass_number for d in script.draws)]
        programs = [program for pass_ in passes for program in pass_.reflection.programs]
        self.usages = [program.usage for program in programs if program.usage]
        reached = {name for pass_ in passes for name in pass_.parameters_used()}
        self.reads_view = "KliegView" in reached
        dead = {
            name for each in passes for stage in ("vertex", "pixel") for name in each.parameters_used(stage)
        }
        for program in programs:
            stages = filter(None, (program.vertex, program.geometry, program.pixel))
            dead -= set(program.usage.live) if program.usage else {n for s in stages for n in s.parameters}
        #: The parameters that can change the picture.
        self.used = {name for name in reached - dead if not name.startswith("Klieg")} | script.parameters

        bind = {name: source for name, source in request.bind if name in effect and name not in request.given}
        taken = {root_name(name) for name in (*request.given, *bind)} | script.loop_indices
        numbers = [name for name in effect.parameters if effect.parameters[name].reflection.buffer]
        supplied = {
            name for name in reached if name.startswith("$") and effect.parameters[name].kind != "sampler"
        }
        free = ({*numbers} & self.used | supplied) - taken
        self.values: dict[str, Value] = choose_values(effect, defaults, free, self.usages, bind, use)
        self.is_left_handed = wants_left_handed(defaults, free, self.values, self.usages)
        #: Offsets in UV, each with the parameter that gives them in pixels, as in the DirectX SDK's filters.
        self.kernels = dict(_kernels(effect, free)) if use == "post" else {}
        #: Matrices that are the identity for a full-screen quad, which is in clip space already.
        self.quad_matrices = sorted(self._quad_matrices(effect, technique, free))
        if use == "sprite":
            self._take_sprite_transform(effect, free)
        filled = {*self.values, *self.kernels, *self.quad_matrices}
        self.unset = [
            name for name in numbers if name in free - filled and not effect.parameters[name].has_default
        ]
        #: Members of structs that are otherwise filled, each by the path that sets it.
        self.unset_members = list(self._unset_members(effect, bind))
        #: The vertex inputs that matter, and how the picture is plain by design, if it is.
        self.inputs = {name for usage in self.usages for name in usage.inputs}
        has_own_bones = "BLENDINDICES0" in self.inputs and not any(
            each.meaning.source == "IDENTITY" for each in self.values.values()
        )
        #: Whether it skins and morphs meshes, with the engine's poses or with matrices of the user's.
        self.deforms = has_own_bones or bool(reached & {"KliegPoses", "KliegDeformData"})
        kinds = {program.usage.plain if program.usage else "" for program in programs}
        if any(each.blends for each in passes) and (len(passes) > 1 or kinds != {"vertex colors"}):
            kinds = {""}
        self.plain = kinds.pop() if len(kinds) == 1 else ""

        self.slots = find_slots(effect, passes)
        #: Direct3D 9 samplers with no states, which the application set up.
        self.bare_samplers = {
            binding.sampler
            for binding in (each for program in programs for each in program.textures)
            if binding.sampler
            and not effect.parameters[binding.sampler].has_default
            and not binding.sampler.startswith(("$", "Klieg"))
            and (binding.legacy or use == "sprite")
        }
        maps = request.maps | ({"texture"} if use == "sprite" else set())
        as_sprite = use == "material" and (
            not any(pass_.has_vertex_shader for pass_ in passes) or natural_use(effect, technique) == "sprite"
        )
        given = {root_name(name) for name in request.given}
        fill_slots(effect, path, self.slots, script, "sprite" if as_sprite else use, given, maps)
        if any(draw.what == "scene" or (use == "post" and draw.what == "geometry") for draw in script.draws):
            self._leave_to_entities(effect)
        for slot in self.slots:
            is_free = (
                slot.source == "stand-in" and not slot.fault and not effect.parameters[slot.name].elements
            )
            if is_free and (slot.role, slot.kind) == ("shadow", "2d"):
                slot.light = shadowing_light(self.values)
        self.faults = dict(find_faults(effect, technique, script, self.slots, use, request.maps))
        left = [name for name in numbers if name in free - filled and name not in self.unset]
        self.faults.update(value_faults(effect, self.values, self.usages, left, use))
        if not request.is_chosen and (idle := idle_technique(effect, technique, self.plain, use)):
            self.faults["first technique"] = idle
        if request.passes is None and use != "post" and (hidden := hidden_passes(technique, script)):
            self.faults["hidden passes"] = hidden

    def _unset_members(self, effect: Effect, bind: Collection[str]) -> Iterator[str]:
        given = [re.sub(r"\[\d+\]", "", name) + "." for name in (*self.request.given, *bind)]
        for path in dict.fromkeys(path for usage in self.usages for path in usage.members):
            name, _, member = path.partition(".")
            if name in self.unset or name.startswith("Klieg") or effect.parameters[name].has_default:
                continue
            value = self.values.get(name)
            is_filled = value is not None and field_of(value.meaning.source, member) is not None
            if not is_filled and not any(f"{path}.".startswith(each) for each in given):
                yield path.replace(".", "[0].", 1) if effect.parameters[name].elements else path

    def _quad_matrices(self, effect: Effect, technique: Technique, free: Collection[str]) -> Iterator[str]:
        quads = [technique.passes[draw.pass_number] for draw in self.script.draws if draw.what == "buffer"]
        for name in {name for pass_ in quads for name in pass_.parameters_used("vertex") if name in free}:
            parameter, value = effect.parameters[name], self.values.get(name)
            if parameter.kind != "matrix" or parameter.elements:
                continue
            usages = [pass_.reflection.programs[0].usage for pass_ in quads]
            places = any(usage is None or name in dict(usage.transforms) for usage in usages)
            if (places and is_matrix(value.meaning)) if value else not parameter.has_default:
                yield name

    def _take_sprite_transform(self, effect: Effect, free: Collection[str]) -> None:
        """Whatever a sprite effect calls its one matrix, it is the batch's transform."""
        for usage in self.usages:
            for name, transposed in usage.transforms if len(usage.transforms) == 1 else ():
                if name in free and not effect.parameters[name].has_default:
                    self.values[name] = Value(Meaning("WVP" + "T" * transposed), "it places the sprite")

    def _leave_to_entities(self, effect: Effect) -> None:
        """A pass that draws the whole scene shows each entity with its own maps."""
        free = [slot for slot in self.slots if slot.source == "stand-in" and slot.kind == "2d"]
        found = surface_slot(
            effect, [slot for slot in free if slot.role in ("diffuse", "color", "")], (), "material"
        )
        for slot in [*(found or ())[:1], *[slot for slot in free if slot.role == "normal"][:1]]:
            slot.take("entities", "each entity's own map")
            slot.fault = ""

    @property
    def unset_textures(self) -> list[str]:
        """A surface with no normal map is simply smooth, so that needs no word."""
        return [
            slot.name
            for slot in self.slots
            if slot.source == "stand-in"
            and not slot.fault
            and (slot.role != "normal" or self.request.use == "post")
        ]

    def warnings(self, effect: Effect, said: set[str]) -> list[str]:
        """Those whose keys are not in `said`, to which they are added."""
        found = [text for key, text in self.faults.items() if key not in said]
        # A shared parameter may have been set through another effect.
        numbers, textures = (
            [name for name in names if name not in said and not effect.parameters[name].assigned]
            for names in (self.unset, self.unset_textures)
        )
        numbers += [path for path in self.unset_members if path not in said]
        controls = [name for name in numbers if name in self.unset and is_control(effect.parameters[name])]
        if controls:
            found.append(idle_controls(effect, controls, self.request.use))
        if (others := [name for name in numbers if name not in controls]) or textures:
            found.append(self._unset_message(effect, others, textures))
        said.update(self.faults, numbers, textures)
        return [f"{self._file}: {text}" for text in found]

    def _unset_message(self, effect: Effect, numbers: list[str], textures: list[str]) -> str:
        owner, sentences = OWNERS[self.request.use], []
        if numbers:
            rest = (
                "was never set and has no default, so it is"
                if len(numbers) == 1
                else "were never set and have no default, so they are"
            )
            sentences.append(f"it reads {listed(numbers)}, which {rest} zero, as in Direct3D.")
        stand_ins = [f"{slot.name} is {slot.stand_in}" for slot in self.slots if slot.name in textures]
        if stand_ins:
            sentences.append(
                f"{'For' if numbers else 'for'} want of a texture, {listed(stand_ins)}.".replace(
                    "$Stage", "the texture of stage "
                )
            )
        first = [*numbers, *textures][0]
        how = f"Set {'it' if len(numbers) + len(textures) == 1 else 'each'} with {owner}[{first!r}] = ..."
        if textures and self.request.use == "material" and "texture" not in self.request.maps:
            how += ", or pass texture="
        whole = [name for name in numbers if name in self.unset]
        bind = {name: semantic for name in whole if (semantic := self.likely_binding(effect, name))}
        sentences.append(how + (f", or pass bind={bind}." if bind else "." * (how[-1] != ".")))
        return " ".join(sentences)

    def likely_binding(self, effect: Effect, name: str) -> str | None:
        """For an unset parameter, the semantic that the code suggests."""
        parameter = effect.parameters[name]
        if parameter.kind == "matrix":
            return None if parameter.elements else likely_transform(name, self.values, self.usages)
        lowered = name.lower()
        if parameter.kind == "vector" and parameter.columns > 2 and meaning_of(parameter) is None:
            sign = sum(usage.directions.get(name, 0) for usage in self.usages)
            if (
                sign
                and re.search("light|sun|lamp", lowered)
                and not re.search("colou?r|pos|diff|spec|amb", lowered)
            ):
                return "TOLIGHT" if sign > 0 else "LIGHTDIRECTION"
            if re.search("eye|cam|view", lowered) and "pos" in lowered:
                return "CAMERAPOSITION"
        is_clock = (
            parameter.kind == "scalar" and parameter.base == "float" and lowered.endswith(("time", "timer"))
        )
        return "TIME" if is_clock and word(parameter.annotations, "uiwidget") != "slider" else None

    def roles(self, name: str) -> set[str]:
        return {role for usage in self.usages for role in usage.roles.get(name, ())}


def _kernels(effect: Effect, free: Collection[str]) -> Iterator[tuple[str, str]]:
    for name in free:
        parameter = effect.parameters[name]
        notes: Mapping[str, Any] = {key.lower(): value for key, value in parameter.annotations.items()}
        pixels = notes.get("convertpixelstotexels")
        if pixels in effect and parameter.columns == effect.parameters[str(pixels)].columns == 2:
            yield name, str(pixels)
