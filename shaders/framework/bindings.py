"""Finding the texture behind each Direct3D 9 sampler: the pass names it, or the sampler's block."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from klieg.shaders.framework import vocabulary
from klieg.shaders.framework.constants import register_of
from klieg.shaders.framework.objects import Objects
from klieg.shaders.reflection import Parameter, Program, Stage, TextureBinding, TypeInfo
from klieg.shaders.syntax import tree as syntax

PassStates = Mapping[tuple[str, int], syntax.State]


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
