"""Resolving what a pass names as a shader: `compile`, CompileShader, ConstructGSWithSO and variables."""

from __future__ import annotations

import re
from typing import NamedTuple

from klieg.shaders.check.conversions import coerce
from klieg.shaders.check.overloads import call_cost
from klieg.shaders.errors import did_you_mean
from klieg.shaders.framework.objects import Objects
from klieg.shaders.framework.state_values import is_null
from klieg.shaders.source.tokens import Token
from klieg.shaders.syntax import tree as syntax
from klieg.shaders.typed import tree
from klieg.shaders.typed.signatures import Shader, describe_signature, is_uniform
from klieg.shaders.typed.types import Object

_STAGES = {"vs": "vertex", "gs": "geometry", "ps": "pixel", "hs": "hull", "ds": "domain", "cs": "compute"}
_PROFILE = re.compile(
    r"([vp]s)_(1_[0-4]|2_(?:[0abx]|sw)|3_(?:0|sw)|4_0_level_9_[013])|([vgphdc]s)_([45]_[01])"
)
_COMMON_PROFILES = [f"{stage}_{model}_0" for stage in ("vs", "ps") for model in (2, 3, 4, 5)] + ["gs_4_0"]
_MOST_ALIASES = 64


class Assigned(NamedTuple):
    """A shader in a pass. With stream output, `declaration` lists what to capture."""

    shader: Shader | None = None
    declaration: syntax.Text | None = None


class Options(NamedTuple):
    """The shaders that a pass may use for one stage, and the index that chooses if there are several."""

    shaders: tuple[Assigned, ...] = (Assigned(),)
    selector: tree.Expression | None = None


class ShaderResolver:
    def __init__(self, objects: Objects) -> None:
        self._objects = objects
        self._unit = objects.values.unit
        self._shaders: dict[tuple[object, ...], Shader] = {}

    def options(self, node: syntax.Expression, stage: str) -> Options:
        options = self._resolve(node, 0)
        for shader, declaration in options.shaders:
            if shader and shader.stage != stage and not (declaration and stage == "geometry"):
                raise node.at.error(
                    f"a {stage} shader is needed here, but {shader.profile} makes a {shader.stage} shader"
                )
            if declaration and stage != "geometry":
                raise node.at.error("ConstructGSWithSO makes a geometry shader")
        return options

    def _resolve(self, node: syntax.Expression, depth: int) -> Options:
        if is_null(node):
            return Options()
        if isinstance(node, syntax.Assembly):
            raise node.at.unsupported("asm blocks; rewrite the shader in HLSL")
        if isinstance(node, syntax.Compile):
            return Options((Assigned(self._compile(node.profile, node.call)),))
        if isinstance(node, syntax.Call):
            return self._call(node, depth)
        if depth > _MOST_ALIASES:
            raise node.at.error("this shader is defined by itself")
        owner, elements, index = self._objects.select(node, "shader")
        found = [
            self._resolve(owner.elements[each], depth + 1) if owner.elements else Options()
            for each in elements
        ]
        if index is None:
            return found[0]
        if any(each.selector for each in found):
            raise node.at.unsupported("two indices that depend on parameters")
        return Options(tuple(each.shaders[0] for each in found), index)

    def _call(self, node: syntax.Call, depth: int) -> Options:
        name, arguments = node.name.lower(), node.arguments
        if name == "bindinterfaces":
            raise node.at.unsupported("class linkage (interfaces)")
        if name == "compileshader":
            if len(arguments) != 2 or not isinstance(arguments[1], syntax.Call):
                raise node.at.error(
                    "CompileShader takes a profile and a call, as in CompileShader(ps_4_0, Shade())"
                )
            return Options((Assigned(self._compile(arguments[0].at, arguments[1])),))
        if name != "constructgswithso":
            hint = did_you_mean(node.name, ["CompileShader", "ConstructGSWithSO"], clause=True)
            raise node.at.error(
                f"'{node.name}' does not make a shader{hint or '; use CompileShader(profile, call)'}"
            )
        if len(arguments) not in (2, 6) or not isinstance(declaration := arguments[1], syntax.Text):
            raise node.at.error(
                'ConstructGSWithSO takes a shader and a string, such as "POSITION.xyz; COLOR"'
            )
        if not all(map(is_null, arguments[2:])):
            raise node.at.unsupported("several output streams in one geometry shader")
        inner = self._resolve(arguments[0], depth + 1)
        if any(each.shader is None or each.shader.stage == "pixel" for each in inner.shaders):
            raise arguments[0].at.error("stream output needs a vertex or a geometry shader")
        return Options(tuple(Assigned(each.shader, declaration) for each in inner.shaders), inner.selector)

    def _compile(self, profile: Token, call: syntax.Call) -> Shader:
        match = _PROFILE.fullmatch(profile.text.lower())
        if match is None:
            raise profile.error(
                f"unknown profile '{profile.text}'{did_you_mean(profile.text, _COMMON_PROFILES, clause=True)}"
            )
        stage, model = _STAGES[match[1] or match[3]], int((match[2] or match[4])[0])
        if stage not in ("vertex", "geometry", "pixel"):
            raise profile.unsupported(f"{stage} shaders" + " (tessellation)" * (stage != "compute"))
        arguments = [self._unit.expression(each) for each in call.arguments]
        function, uniforms = self._entry(call, arguments)
        if function.unsupported:
            raise function.unsupported
        given = arguments + [each.initialiser for each in uniforms[len(arguments) :] if each.initialiser]
        bound = {
            each: coerce(self._unit, value, each.type) for each, value in zip(uniforms, given, strict=True)
        }
        values = (repr(each.values) if isinstance(each, tree.Constant) else each for each in bound.values())
        key = function, match[0], *values
        if key not in self._shaders:
            shader = Shader(call.at, stage, match[0], model, function, bound)
            describe_signature(shader)
            self._shaders[key] = shader
        return self._shaders[key]

    def _entry(
        self, call: syntax.Call, arguments: list[tree.Expression]
    ) -> tuple[tree.Function, list[tree.Variable]]:
        overloads = self._unit.functions(call.name)
        if not overloads:
            hint = did_you_mean(call.name, self._unit.scopes[0].functions, clause=True)
            raise call.at.error(f"the function '{call.name}' is not declared{hint}")
        fits = []
        for function in overloads:
            uniforms = [
                each
                for each in function.parameters
                if is_uniform(each) or (each.initialiser and not each.semantic)
            ]
            for each in uniforms:
                if isinstance(each.type, Object) and each.type.kind == "unsupported":
                    raise each.at.unsupported(str(each.type.variety))
            if (cost := call_cost(uniforms, arguments)) is not None:
                fits.append((cost, function, uniforms))
        if not fits:
            wanted = ", ".join(f"{each.type} {each.name}" for each in uniforms)
            given = ", ".join(str(each.type) for each in arguments)
            raise call.at.error(f"'{call.name}' takes the uniform arguments ({wanted}), not ({given})")
        return min(reversed(fits), key=lambda fit: fit[0])[1:]
