"""Building a whole effect from a checked file."""

from __future__ import annotations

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
from klieg.shaders.glsl.module import Environment
from klieg.shaders.reflection import CompiledEffect, Diagnostic, Technique


def build_effect(unit: UnitChecker, name: str, files: tuple[str, ...], tokens: int) -> CompiledEffect:
    buffers, places = lay_out(unit)
    objects = Objects(StateValues(unit, places))
    bindings = SamplerBindings(objects)
    environment = Environment(places, limits.GENERATED_OPERATIONS + limits.OPERATIONS_PER_TOKEN * tokens)
    reader = TechniqueReader(objects, ShaderResolver(objects), Linker(unit, environment), bindings)
    techniques = []
    for node in unit.techniques:
        annotations = unit.annotations(node.annotations)
        try:
            techniques.append(Technique(node.name, node.version, annotations, reader.read(node)))
        except (UnsupportedFeatureError, LinkError) as error:
            techniques.append(Technique(node.name, node.version, annotations, (), _diagnostic(error)))
    samplers = {
        name: [replace(each, texture=None) if each.texture in objects.undeclared else each for each in all_]
        for name, all_ in objects.samplers.items()
    }
    described = [
        describe_parameter(each, places.get(variable), samplers.get(variable.name, ()), bindings.read_as)
        for variable, each in unit.globals.items()
    ]
    parameters = (*filter(None, described), *bindings.derived)
    warnings = tuple(dict.fromkeys(unit.warnings))
    return CompiledEffect(
        name, parameters, buffers, tuple(objects.state_blocks), tuple(techniques), files, warnings
    )


def _diagnostic(error: CompileError) -> Diagnostic:
    severity = "unsupported" if isinstance(error, UnsupportedFeatureError) else "error"
    return Diagnostic(severity, error.message, error.file, error.line, error.column, error.source_line)
