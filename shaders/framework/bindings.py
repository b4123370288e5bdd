"""Finding the texture behind each Direct3D 9 sampler: the pass names it, or the sampler's block."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from klieg.shaders.framework import vocabulary
from klieg.shaders.framework.constants import register_of
from klieg.shaders.framework.objects import Objects
from klieg.shaders.reflection import Parameter, Program, Sampler, Stage, TextureBinding, TypeInfo
from klieg.shaders.source.tokens import Token
from klieg.shaders.syntax import tree as syntax
from klieg.shaders.typed import tree
from klieg.shaders.typed.types import Object

PassStates = Mapping[tuple[str, int], syntax.State]
_COMPARED_FORMAT = re.compile(r"(D3DFMT_)?D(16|24|32)")


class SamplerBindings:
    def __init__(self, objects: Objects) -> None:
        self._objects = objects
        #: The kind of texture that tex2D() and its kin read through each sampler and texture.
        self.read_as: dict[str, str] = {}
        #: Samplers that passes make by changing the states of a register. Their names start with "$".
        self.derived: list[Parameter] = []
        registers = {
            v.name: register_of(each.declarator) or "" for v, each in objects.values.unit.globals.items()
        }
        self._registers = {name: int(text[1:]) for name, text in registers.items() if text.startswith("s")}

    def stage_sampler(self, at: Token, stage: int, states: PassStates) -> tuple[tree.Expression, str]:
        """The sampler of a fixed-function texture stage, and the kind of texture that the pass gives it."""
        objects, name, texture = self._objects, f"$Stage{stage}", None
        if state := states.get(("Texture", stage)):
            texture = objects.single(state.value, "texture")[0]
        elif (state := states.get(("Sampler", stage))) and (own := objects.single(state.value, "sampler"))[0]:
            texture = objects.samplers[own[0]][own[1]].texture
        if name not in objects.samplers:
            objects.samplers[name], self._registers[name] = [Sampler(vocabulary.BARE_SAMPLER_DEFAULTS)], stage
            samplers, info = tuple(objects.samplers[name]), TypeInfo("sampler", "sampler")
            self.derived.append(Parameter(name, info, None, {}, register=f"s{stage}", samplers=samplers))
        type_ = Object("sampler", "sampler")
        variable = tree.Variable(at, name, type_, "uniform")
        return tree.Reference(at, type_, variable), self._declared_kind(texture)

    def _declared_kind(self, texture: str | None) -> str:
        for variable, each in self._objects.values.unit.globals.items():
            if variable.name == texture:
                said = [str(value) for key, value in each.annotations.items() if key.lower().endswith("type")]
                words = " ".join([str(variable.type), *said]).lower()
                return "cube" if "cube" in words else "3d" if "3d" in words or "volume" in words else "2d"
        return "2d"

    def shadow_samplers(self) -> frozenset[str]:
        """Those of a depth texture: Direct3D 9's hardware answered tex2Dproj() on one with a comparison."""
        depths = {
            variable.name
            for variable, each in self._objects.values.unit.globals.items()
            for key, value in each.annotations.items()
            if key.lower() == "format" and _COMPARED_FORMAT.match(str(value).upper())
        }
        return frozenset(name for name, all_ in self._objects.samplers.items() if all_[0].texture in depths)

    def complete(self, program: Program, states: PassStates) -> Program:
        legacy = [binding for binding in program.textures if binding.legacy]
        if not legacy:
            return program
        registers = self._number(legacy)
        bound = {
            each: self._bind(each, registers[each.sampler, each.sampler_index], states) for each in legacy
        }

        def with_textures(stage: Stage) -> Stage:
            added = [
                new.texture for old, new in bound.items() if old.sampler in stage.parameters and new.texture
            ]
            return replace(stage, parameters=tuple(dict.fromkeys([*stage.parameters, *added])))

        return replace(
            program,
            vertex=with_textures(program.vertex),
            geometry=program.geometry and with_textures(program.geometry),
            pixel=program.pixel and with_textures(program.pixel),
            textures=tuple(bound.get(binding, binding) for binding in program.textures),
        )

    def _number(self, bindings: list[TextureBinding]) -> dict[tuple[str | None, int], int]:
        """Samplers that name no register take the lowest free ones, in the order of their declarations."""
        used = {(each.sampler or "", each.sampler_index) for each in bindings}
        numbers: dict[tuple[str | None, int], int] = {
            (name, index): self._registers[name] + index for name, index in used if name in self._registers
        }
        order = list(self._objects.samplers)
        for name, index in sorted(used, key=lambda each: (order.index(each[0]), each[1])):
            if name not in self._registers:
                numbers[name, index] = min(set(range(len(used) + 1)) - set(numbers.values()))
        return numbers

    def _bind(self, binding: TextureBinding, register: int, states: PassStates) -> TextureBinding:
        objects = self._objects
        name, index = binding.sampler or "", binding.sampler_index
        self.read_as.setdefault(name, binding.kind)
        if state := states.get(("Sampler", register)):
            given, given_index = objects.single(state.value, "sampler")
            name, index = (given, given_index) if given else (name, index)
        declared = objects.samplers[name][index]
        changes = [
            s for (word, at), s in states.items() if at == register and word in vocabulary.SAMPLER_STATES
        ]
        sampler = objects.changed_sampler(declared, changes) if changes else declared
        texture, texture_index = sampler.texture, sampler.texture_index
        if texture in objects.undeclared:
            raise objects.undeclared[texture]
        if sampler.states != declared.states:
            if texture is None:
                texture, texture_index = name, index
            name, index = f"${name}{len(self.derived)}", 0
            type_ = TypeInfo("sampler", "sampler", texture_kind=binding.kind)
            self.derived.append(Parameter(name, type_, None, {}, samplers=(sampler,)))
        if texture:
            self.read_as.setdefault(texture, binding.kind)
        return replace(
            binding, texture=texture, texture_index=texture_index, sampler=name, sampler_index=index
        )
