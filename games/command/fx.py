"""`klieg fx`: check effect files, and show their GLSL and their reflection."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from klieg.renderer import Device, Pass
    from klieg.shaders import CompiledEffect

_STAGES = ("vertex", "geometry", "pixel")
_TOPOLOGIES = {
    None: "triangle_list",
    "point": "point_list",
    "line": "line_list",
    "triangle": "triangle_list",
    "line_adj": "line_list_adj",
    "triangle_adj": "triangle_list_adj",
}
# Whole primitives for every topology, and a triangle in each winding.
_CORNERS = [
    (-1, -1, 0.5, 1),
    (-1, 1, 0.5, 1),
    (1, -1, 0.5, 1),
    (1, 1, 0.5, 1),
    (-1, 1, 0.5, 1),
    (1, -1, 0.5, 1),
]
_STREAM_ROOM = 1024


def register(subparsers: Any) -> None:
    """Add `fx check`, `fx glsl` and `fx info` to the command."""
    parser = subparsers.add_parser("fx", help="check and inspect effect files", description=__doc__)
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)

    check = _add_action(actions, "check", "compile, link and draw once with every pass of every technique")
    check.add_argument("files", nargs="+", metavar="FILE")
    check.add_argument("-q", "--quiet", action="store_true", help="print failures only")
    check.set_defaults(run=_check)

    for name, summary, run in (
        ("glsl", "print the GLSL of each pass", _print_glsl),
        ("info", "print the parameters, constant buffers, techniques and passes", _print_info),
    ):
        action = _add_action(actions, name, summary)
        action.add_argument("file", metavar="FILE")
        action.add_argument("--technique", metavar="NAME", help="only this technique")
        if name == "glsl":
            action.add_argument(
                "--pass", dest="pass_", metavar="PASS", help="only this pass (name or number)"
            )
            action.add_argument("--stage", choices=_STAGES, help="only this stage")
        action.set_defaults(run=run)


def _add_action(actions: Any, name: str, summary: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = actions.add_parser(name, help=summary, description=summary)
    parser.add_argument(
        "-D", dest="defines", action="append", default=[], metavar="NAME[=VALUE]", help="define a macro"
    )
    parser.add_argument(
        "-I",
        dest="include_dirs",
        action="append",
        default=[],
        metavar="DIR",
        help="look for includes here too",
    )
    return parser


def _compile_options(arguments: argparse.Namespace) -> dict[str, Any]:
    pairs = (definition.partition("=") for definition in arguments.defines)
    defines = {name: value if equals else "1" for name, equals, value in pairs}
    return {"defines": defines, "include_dirs": arguments.include_dirs}


def _check(arguments: argparse.Namespace) -> int:
    from klieg.renderer import create_device

    with create_device(headless=True) as device:
        passed = sum(_check_file(device, file, arguments) for file in arguments.files)
    if len(arguments.files) > 1 and not arguments.quiet:
        print(f"{passed} of {len(arguments.files)} files passed")
    return 0 if passed == len(arguments.files) else 1


def _check_file(device: Device, file: str, arguments: argparse.Namespace) -> bool:
    from klieg.renderer import KliegError

    try:
        effect = device.load_effect(file, **_compile_options(arguments))
    except KliegError as error:
        print(error, f"{file}: FAILED", sep="\n", file=sys.stderr)
        return False
    if not arguments.quiet:
        for warning in effect.warnings:
            print(warning, file=sys.stderr)
    if not effect.techniques:
        print(f"{file}: error: it has no technique, so nothing can be drawn with it", file=sys.stderr)
        return False

    drawn, failed = 0, []
    for technique in effect.techniques:
        try:
            for pass_ in technique.passes:
                _draw_once(device, pass_)
                drawn += 1
        except KliegError as error:
            print(error if technique.error else f"{file}: error: {error}", file=sys.stderr)
            failed.append(technique.name or "(unnamed)")
    techniques = _counted(len(effect.techniques), "technique", "techniques")
    if failed:
        print(f"{file}: FAILED in {len(failed)} of {techniques}: {', '.join(failed)}", file=sys.stderr)
    elif not arguments.quiet:
        print(f"{file}: ok ({techniques}, {_counted(drawn, 'pass', 'passes')} drawn)")
    return not failed


def _counted(count: int, one: str, several: str) -> str:
    return f"{count} {one if count == 1 else several}"


def _draw_once(device: Device, pass_: Pass) -> None:
    """Draw made-up vertices that fit the pass. Drivers finish compiling, and may refuse, only at a draw."""
    import numpy as np

    columns = {}
    for item in pass_.inputs:
        values = np.array(_CORNERS, np.float32) if item.base == "float" else np.zeros((6, 4), np.int32)
        columns.update({f"{item.semantic}{item.index + slot}": values for slot in range(item.slots)})
    streams = [
        device.stream_buffer(pass_, _STREAM_ROOM, slot=slot) for slot in range(len(pass_.stream_layouts))
    ]
    second_source = any("src1" in str(value) for value in pass_.states.values())
    attachments = 1 if second_source else max(pass_.targets, default=0) + 1
    device.draw(
        pass_,
        device.vertex_buffer(columns) if columns else None,
        target=device.render_target(4, 4, ["rgba8"] * attachments),
        topology=_TOPOLOGIES[pass_.geometry_input],
        count=len(_CORNERS),
        stream_output=streams or None,
    )
    device.finish()


def _compile(arguments: argparse.Namespace) -> tuple[CompiledEffect, list[Any]]:
    """The effect, and those of its techniques that were asked for."""
    from klieg.shaders import KliegError, compile_file

    effect = compile_file(arguments.file, **_compile_options(arguments))
    for warning in effect.warnings:
        print(warning, file=sys.stderr)
    wanted = arguments.technique
    techniques = [item for item in effect.techniques if wanted in (None, item.name, item.name.split("|")[-1])]
    if wanted is not None and not techniques:
        names = ", ".join(item.name for item in effect.techniques) or "none"
        raise KliegError(f"{arguments.file} has no technique {wanted!r}. Its techniques: {names}.")
    return effect, techniques


def _print_glsl(arguments: argparse.Namespace) -> int:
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
            for name in _STAGES:
                stage = getattr(program, name)
                if stage is not None and arguments.stage in (None, name):
                    yield f"{place}, {name} shader {stage.entry or '(supplied)'}", stage.glsl


def _print_info(arguments: argparse.Namespace) -> int:
    from klieg.renderer import create_device

    compiled, techniques = _compile(arguments)
    with create_device("null") as device:
        effect = device.load_effect(arguments.file, **_compile_options(arguments))
        print(arguments.file)
        for buffer in compiled.constant_buffers:
            print(f"\ncbuffer {buffer.name} ({buffer.size} bytes){_annotations(buffer.annotations)}")
            for item in compiled.parameters:
                if item.buffer == buffer.name:
                    print(f"  {item.offset:5}  {_declaration(effect.parameters[item.name])}")
        if objects := [item for item in compiled.parameters if item.buffer is None]:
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
    return 0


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
    for name in _STAGES:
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
