"""Building a whole effect from a checked file."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from klieg.shaders import limits
from klieg.shaders.check.unit import UnitChecker
from klieg.shaders.errors import CompileError, UnsupportedFeatureError
from klieg.shaders.framework.bindings import SamplerBindings
from klieg.shaders.framework.constants import lay_out
from klieg.shaders.framework.linkage import Linker, LinkError
from klieg.shaders.framework.objects import Objects
from klieg.shaders.framework.parameters import describe_parameter
from klieg.shaders.framework.passes import TechniqueReader
from klieg.shaders.framework.shaders import ShaderResolver
from klieg.shaders.framework.state_values import StateValues
from klieg.shaders.framework.supplied import Supplied
from klieg.shaders.glsl.module import Environment
from klieg.shaders.reflection import CompiledEffect, Diagnostic, Technique
from klieg.shaders.typed.types import object_kind


def build_effect(
    unit: UnitChecker, name: str, files: tuple[str, ...], tokens: int, traces: bool
) -> CompiledEffect:
    buffers, places = lay_out(unit)
    objects = Objects(StateValues(unit, places))
    bindings = SamplerBindings(objects)
    environment = Environment(places, limits.GENERATED_OPERATIONS + limits.OPERATIONS_PER_TOKEN * tokens)
    environment.shadow_samplers = bindings.shadow_samplers()
    supplied = Supplied(places)
    linker = Linker(unit, environment, supplied, traces)
    reader = TechniqueReader(objects, ShaderResolver(objects), linker, bindings, supplied)
    techniques = []
    for node in unit.techniques:
        annotations = unit.annotations(node.annotations)
        try:
            techniques.append(Technique(node.name, node.version, annotations, reader.read(node)))
        except (UnsupportedFeatureError, LinkError) as error:
            techniques.append(Technique(node.name, node.version, annotations, (), _diagnostic(error)))
    texture_shaders = tuple(_texture_shaders(unit, reader))
    samplers = {
        name: [replace(each, texture=None) if each.texture in objects.undeclared else each for each in all_]
        for name, all_ in objects.samplers.items()
    }
    described = [
        describe_parameter(each, places.get(variable), samplers.get(variable.name, ()), bindings.read_as)
        for variable, each in unit.globals.items()
    ]
    parameters = (*filter(None, described), *bindings.derived, *supplied.parameters)
    warnings = tuple(dict.fromkeys(unit.warnings))
    return CompiledEffect(
        name, parameters, buffers + supplied.buffers, tuple(objects.state_blocks), tuple(techniques), files,
        warnings, texture_shaders,
    )  # fmt: skip


def _texture_shaders(unit: UnitChecker, reader: TechniqueReader) -> Iterator[Technique]:
    """A fault in one leaves the effect usable, as D3DX compiled them only when asked."""
    for variable, each in unit.globals.items():
        function = next((value for key, value in each.annotations.items() if key.lower() == "function"), None)
        if isinstance(function, str) and function and object_kind(variable.type) == "texture":
            try:
                yield Technique(variable.name, 9, {}, (reader.texture_shader(variable.at, function),))
            except CompileError as error:
                yield Technique(variable.name, 9, {}, (), _diagnostic(error))


def _diagnostic(error: CompileError) -> Diagnostic:
    severity = "unsupported" if isinstance(error, UnsupportedFeatureError) else "error"
    return Diagnostic(severity, error.message, error.file, error.line, error.column, error.source_line)
