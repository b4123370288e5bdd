"""Reading the passes of a technique. As in Direct3D, what one pass sets stays set for those after it."""

from __future__ import annotations

import math
from itertools import product
from typing import Any

from klieg.shaders import limits
from klieg.shaders.framework import vocabulary
from klieg.shaders.framework.bindings import SamplerBindings
from klieg.shaders.framework.fixed_function import FixedFunctionWriter
from klieg.shaders.framework.legacy_states import LegacyStates
from klieg.shaders.framework.linkage import Linker
from klieg.shaders.framework.objects import Objects
from klieg.shaders.framework.shaders import Assigned, Options, ShaderResolver
from klieg.shaders.framework.stand_ins import vertex_color
from klieg.shaders.framework.state_values import is_null, spelled
from klieg.shaders.framework.supplied import Supplied
from klieg.shaders.glsl.plan import FixedFunctions
from klieg.shaders.reflection import Pass, Program
from klieg.shaders.source.tokens import Token
from klieg.shaders.syntax import tree as syntax
from klieg.shaders.typed.builtin_types import STAGES
from klieg.shaders.typed.signatures import Shader, describe_signature

_SHADER_STATES = {f"{stage.title()}Shader": stage for stage in STAGES}
_OBJECT_STATES = {
    "BlendState": "blend",
    "DepthStencilState": "depth_stencil",
    "RasterizerState": "rasterizer",
}
#: The states that each function's arguments set.
_FUNCTIONS = {
    **{f"Set{name}": (name,) for name in _SHADER_STATES},
    "SetBlendState": ("BlendState", "AB_BlendFactor", "AB_SampleMask"),
    "SetDepthStencilState": ("DepthStencilState", "DS_StencilRef"),
    "SetRasterizerState": ("RasterizerState",),
    "SetRenderTargets": (),
    "OMSetRenderTargets": (),
}
_STATES = (
    *_SHADER_STATES, *_OBJECT_STATES, *vocabulary.DIRECT_PASS_STATES, *vocabulary.COMBINED_PASS_STATES,
    *vocabulary.SAMPLER_STATES, "Sampler", "StateBlock", *vocabulary.FIXED_FUNCTION_STATES,
    *vocabulary.MISSING_PASS_STATES, *vocabulary.REGISTER_STATES, *vocabulary.IGNORED_PASS_STATES,
)  # fmt: skip


class TechniqueReader:
    def __init__(
        self,
        objects: Objects,
        resolver: ShaderResolver,
        linker: Linker,
        bindings: SamplerBindings,
        supplied: Supplied,
    ) -> None:
        self._supplied = supplied
        self._objects = objects
        self._values = objects.values
        self._resolver = resolver
        self._linker = linker
        self._bindings = bindings

    def read(self, technique: syntax.Technique) -> tuple[Pass, ...]:
        self._version = technique.version
        self._shaders = {stage: Options() for stage in ("vertex", "geometry", "pixel")}
        self._states: dict[str, Any] = {}
        self._legacy = LegacyStates(self._values)
        return tuple(self._pass(node) for node in technique.passes)

    def texture_shader(self, at: Token, name: str) -> Pass:
        """A pass that runs the function with which D3DX would fill a texture."""
        functions = self._values.unit.functions(name)
        if not functions:
            raise at.error(f"the function '{name}', which is to fill '{at.text}', is not declared")
        if functions[-1].unsupported:
            raise functions[-1].unsupported
        shader = Shader(at, "pixel", "tx_1_0", 3, functions[-1])
        describe_signature(shader)
        for slot in shader.inputs:
            slot.semantic, slot.index = "TEXCOORD", int(slot.semantic == "PSIZE")
        program = self._linker.link(at, None, None, shader, None, FixedFunctions())
        return Pass(name, {}, {}, (self._bindings.complete(program, {}),))

    def _pass(self, node: syntax.Pass) -> Pass:
        for command in node.commands:
            if isinstance(command, syntax.Call):
                self._call(command)
            else:
                self._set(spelled(command.at, _STATES, "a state of a pass"), command)
        stages = list(self._shaders.values())
        if math.prod(len(each.shaders) for each in stages) > limits.PROGRAMS_PER_PASS:
            raise node.at.error(f"this pass chooses among more than {limits.PROGRAMS_PER_PASS} programs")
        selectors = [self._values.settle(each.selector, "int") if each.selector else None for each in stages]
        programs, choices = [], []
        for choice in product(*(range(len(each.shaders)) for each in stages)):
            chosen = [
                (selector, index) for selector, index in zip(selectors, choice, strict=True) if selector
            ]
            # Two stages that use the same index choose together.
            if len(set(chosen)) == len({selector for selector, _ in chosen}):
                programs.append(
                    self._program(node.at, *(each.shaders[i] for each, i in zip(stages, choice, strict=True)))
                )
                choices.append(tuple(index for _, index in chosen))
        return Pass(
            node.name,
            self._values.unit.annotations(node.annotations),
            self._states | self._legacy.states(),
            tuple(programs),
            tuple(filter(None, selectors)),
            tuple(choices),
            self._legacy.missing(),
        )

    def _call(self, call: syntax.Call) -> None:
        name = spelled(call.at, _FUNCTIONS, "a function of a pass")
        states = _FUNCTIONS[name]
        if not states:
            raise call.at.unsupported("setting render targets from an effect")
        if len(call.arguments) != len(states):
            raise call.at.error(
                f"{name} takes {len(states)} argument{'s' * (len(states) > 1)}, not {len(call.arguments)}"
            )
        for state, value in zip(states, call.arguments, strict=True):
            self._set(state, syntax.State(call.at, None, value))

    def _set(self, name: str, state: syntax.State) -> None:
        value = state.value
        if name in _SHADER_STATES:
            stage = _SHADER_STATES[name]
            options = self._resolver.options(value, stage)
            if stage in self._shaders:
                self._shaders[stage] = options
        elif name in _OBJECT_STATES:
            group = _OBJECT_STATES[name]
            kept = {key: each for key, each in self._states.items() if not key.startswith(f"{group}.")}
            self._states = kept | dict(self._objects.states(value, group))
        elif name in vocabulary.DIRECT_PASS_STATES:
            key, kind = vocabulary.DIRECT_PASS_STATES[name]
            self._states[key] = self._values.read(value, kind)
            if name == "CullMode":
                self._states["rasterizer.front_counter_clockwise"] = False
        elif name == "StateBlock":
            self._state_block(value)
        elif name in vocabulary.REGISTER_STATES:
            raise state.at.unsupported(
                f"setting shader registers from a pass ({name}), which goes with asm blocks"
            )
        elif name not in vocabulary.IGNORED_PASS_STATES:
            self._legacy.set(name, state)

    def _state_block(self, value: syntax.Expression) -> None:
        if not isinstance(value, syntax.States) and not is_null(value):
            owner, elements, index = self._objects.select(value, "state", "pass")
            if index:
                raise value.at.unsupported("choosing a state block by a parameter")
            value = owner.elements[elements[0]] if owner.elements else value
        for state in value.states if isinstance(value, syntax.States) else ():
            name = spelled(state.at, _STATES, "a state of a pass")
            if name == "StateBlock":
                raise state.at.unsupported("state blocks inside state blocks")
            self._set(name, state)

    def _program(self, at: Token, vertex: Assigned, geometry: Assigned, pixel: Assigned) -> Program:
        legacy = self._legacy
        pixel_shader, geometry_shader, vertex_shader = pixel.shader, geometry.shader, vertex.shader
        if geometry_shader and geometry_shader.stage == "vertex":
            # Stream output straight from the vertex shader: only the signature of the one named counts.
            vertex_shader, geometry_shader = vertex_shader or geometry_shader, None
        if pixel_shader is None and self._version == 9 and (vertex_shader is None or vertex_shader.model < 4):
            stages = FixedFunctionWriter(at, legacy, self._supplied).pixel_shader(self._bindings)
            pixel_shader = stages or vertex_color(at, legacy.enabled("SpecularEnable"))
        if vertex_shader is None:
            vertex_shader = FixedFunctionWriter(at, legacy, self._supplied).vertex_shader(pixel_shader)
        shaders = vertex_shader, geometry_shader, pixel_shader
        program = self._linker.link(at, *shaders, geometry.declaration, legacy.fixed_functions())
        return self._bindings.complete(program, legacy.indexed)
