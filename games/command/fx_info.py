"""`klieg fx glsl` and `klieg fx info`: what the compiler and the engine make of an effect file."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from klieg.shaders import CompiledEffect

STAGES = ("vertex", "geometry", "pixel")
_KINDS = {"material": "a material", "post": "a post effect", "sprite": "a sprite effect"}


def compile_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The compiler's keywords for `-D` and `-I`."""
    pairs = (definition.partition("=") for definition in arguments.defines)
    defines = {name: value if equals else "1" for name, equals, value in pairs}
    return {"defines": defines, "include_dirs": arguments.include_dirs}


def _compile(arguments: argparse.Namespace) -> tuple[CompiledEffect, list[Any]]:
    """The effect, and those of its techniques that were asked for."""
    from klieg.shaders import KliegError, compile_file

    effect = compile_file(arguments.file, **compile_options(arguments))
    for warning in effect.warnings:
        print(warning, file=sys.stderr)
    wanted = arguments.technique
    techniques = [item for item in effect.techniques if wanted in (None, item.name, item.name.split("|")[-1])]
    if wanted is not None and not techniques:
        names = ", ".join(item.name for item in effect.techniques) or "none"
        raise KliegError(f"{arguments.file} has no technique {wanted!r}. Its techniques: {names}.")
    return effect, techniques


def print_glsl(arguments: argparse.Namespace) -> int:
    from klieg.shaders import KliegError

    _, techniques = _compile(arguments)
    errors = [technique.error for technique in techniques if technique.error]
    shaders = [shader for technique in techniques for shader in _shaders(technique, arguments)]
    for heading, glsl in shaders:
        print(f"// {heading}\n{glsl.rstrip()}\n")
    for error in errors:
        print(error, file=sys.stderr)
    if not shaders and not errors:
        raise KliegError(f"{arguments.file} has no such shader. `klieg fx info` lists its passes.")
    return 1 if errors else 0


def _shaders(technique: Any, arguments: argparse.Namespace) -> Iterator[tuple[str, str]]:
    for index, pass_ in enumerate(technique.passes):
        if arguments.pass_ not in (None, pass_.name, str(index)):
            continue
        for choice, program in zip(pass_.choices, pass_.programs, strict=True):
            place = f"technique {technique.name}, pass {pass_.name or index}{list(choice) if choice else ''}"
            for name in STAGES:
                stage = getattr(program, name)
                if stage is not None and arguments.stage in (None, name):
                    yield f"{place}, {name} shader {stage.entry or '(supplied)'}", stage.glsl


def print_info(arguments: argparse.Namespace) -> int:
    from klieg.renderer import create_device

    compiled, techniques = _compile(arguments)
    with create_device("null") as device:
        effect = device.load_effect(arguments.file, **compile_options(arguments))
        print(arguments.file)
        for buffer in (each for each in compiled.constant_buffers if each.name != "$DeviceState"):
            print(f"\ncbuffer {buffer.name} ({buffer.size} bytes){_annotations(buffer.annotations)}")
            for item in compiled.parameters:
                if item.buffer == buffer.name:
                    print(f"  {item.offset:5}  {_declaration(effect.parameters[item.name])}")
        if objects := [item for item in compiled.parameters if item.buffer is None and item.name[0] != "$"]:
            print("\ntextures, samplers and strings")
        for item in objects:
            reads = item.samplers[0].texture if item.samplers else None
            print(f"  {_declaration(effect.parameters[item.name])}{f' reads {reads}' if reads else ''}")
    for technique in techniques:
        keyword = "technique" if technique.version == 9 else f"technique{technique.version}"
        print(f"\n{keyword} {technique.name}{_annotations(technique.annotations)}")
        if technique.error:
            print(f"  cannot run: {technique.error.message}")
        for index, pass_ in enumerate(technique.passes):
            print(f"  pass {pass_.name or index}{_annotations(pass_.annotations)}")
            for label, text in _pass_rows(pass_, technique.version):
                if text:
                    print(f"    {label:14}{text}")
    _print_bindings(arguments)
    return 0


def _print_bindings(arguments: argparse.Namespace) -> None:
    from klieg.engine import KliegError, describe_effect

    try:
        info = describe_effect(
            Path(arguments.file).absolute(), arguments.technique, **compile_options(arguments)
        )
    except KliegError:
        return  # Nothing in it can be drawn, and the list of techniques has said why.
    named = "its pixel shader" if info.technique == "KliegEntry" else f"technique {info.technique}".strip()
    print(f"\nKlieg draws {named} as {_KINDS[info.kind]}, and gives")
    used = [each for each in info.parameters.values() if each.source != "unused"]
    rows = [(each.name, "UNSET: " * (each.source == "unset") + each.gets, each.reason) for each in used]
    widths = [max((len(row[column]) for row in rows), default=0) for column in range(2)]
    for each, (name, gets, reason) in zip(used, rows, strict=True):
        hint = f"; try bind={each.guessed_binding}" if each.guessed_binding else ""
        if each.guess is not None and not hint and not isinstance(each.guess, list | dict):
            hint = f"; try {_shown(each.guess)}"
        print(f"  {name:{widths[0]}}  {gets:{widths[1]}}  {reason}{hint}")
    if info.note:
        print(info.note)
    for warning in info.warnings:
        print(f"warning: {warning}")


def _declaration(parameter: Any) -> str:
    base, bracket, lengths = parameter.type_name.partition("[")
    text = f"{'shared ' if parameter.shared else ''}{base} {parameter.name}{bracket}{lengths}"
    if parameter.semantic:
        text += f" : {parameter.semantic}"
    if parameter.has_default and parameter.kind not in ("texture", "sampler"):
        value = _shown(parameter.get())
        text += f" = {value if len(value) <= 80 else value[:77] + '...'}"
    return text + _annotations(parameter.annotations)


def _pass_rows(pass_: Any, version: int) -> Iterator[tuple[str, str]]:
    for name in STAGES:
        stages = filter(None, (getattr(program, name) for program in pass_.programs))
        entries = {f"{stage.entry} ({stage.profile})" if stage.entry else "supplied" for stage in stages}
        yield name, ", ".join(sorted(entries))
    program = pass_.programs[0]
    yield "inputs", ", ".join(f"{_input_type(item)} {item.semantic}{item.index}" for item in program.inputs)
    if program.geometry_input:
        yield (
            "primitives",
            f"{program.geometry_input} to {program.geometry_output}, {program.max_vertices} vertices",
        )
    yield (
        "stream output",
        ", ".join(f"{item.semantic}{item.index}" for item in program.stream_output if item.semantic),
    )
    yield "targets", ", ".join(map(str, program.targets))
    for key, value in pass_.states.items():
        if version > 9 and value == _default_state(key):
            continue
        depends = getattr(value, "parameters", None)
        yield "state", f"{key} = {_shown(value) if depends is None else 'from ' + ', '.join(depends)}"


def _default_state(key: str) -> Any:
    """A Direct3D 10 state block sets every field; most of them to this."""
    from klieg.renderer import RenderState

    value: Any = RenderState()
    for name in key.partition("[")[0].split("."):
        value = getattr(value, name, False)
    return value


def _input_type(item: Any) -> str:
    if item.slots > 1:
        return f"{item.base}{item.rows}x{item.columns}"
    return f"{item.base}{item.components if item.components > 1 else ''}"


def _annotations(annotations: Mapping[str, Any]) -> str:
    items = "; ".join(f"{name} = {_shown(value)}" for name, value in annotations.items())
    return f" <{items}>" if items else ""


def _shown(value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, (list, tuple)):
        return f"({', '.join(map(_shown, value))})"
    if isinstance(value, str):
        return f'"{value}"'
    return f"{value:g}" if isinstance(value, float) else str(value).lower()
