"""`klieg fx`: check effect files, draw them side by side, and show what Klieg makes of them."""

from __future__ import annotations

import argparse
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from klieg.games.command.fx_info import STAGES, compile_options, print_glsl, print_info

if TYPE_CHECKING:
    from klieg.renderer import Device, Pass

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
    """Add `fx check`, `fx sheet`, `fx glsl` and `fx info` to the command."""
    parser = subparsers.add_parser("fx", help="check and inspect effect files", description=__doc__)
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)

    check = _add_action(actions, "check", "compile, link and draw once with every pass of every technique")
    check.add_argument("files", nargs="+", metavar="FILE")
    check.add_argument("-q", "--quiet", action="store_true", help="print failures only")
    check.set_defaults(run=_check)

    sheet = _add_action(actions, "sheet", "write a contact sheet of effects, each with its warnings")
    sheet.add_argument(
        "places", nargs="+", metavar="FOLDER", help="folders to search for .fx files, or files"
    )
    sheet.add_argument("-o", "--out", default="sheet.png", metavar="FILE", help="default: sheet.png")
    sheet.add_argument("--size", type=_size, default=(256, 192), metavar="WxH", help="of each picture")
    sheet.add_argument(
        "--model",
        choices=("knot", "sphere", "torus", "plane", "floor"),
        help="default: the one that the effect names, or knot",
    )
    sheet.add_argument("--guess", action="store_true", help="give unset values their starting guesses")
    sheet.set_defaults(run=_sheet)

    for name, summary, run in (
        ("glsl", "print the GLSL of each pass", print_glsl),
        (
            "info",
            "print the parameters, techniques and passes, and what each parameter gets and why",
            print_info,
        ),
    ):
        action = _add_action(actions, name, summary)
        action.add_argument("file", metavar="FILE")
        action.add_argument("--technique", metavar="NAME", help="only this technique")
        if name == "glsl":
            action.add_argument(
                "--pass", dest="pass_", metavar="PASS", help="only this pass (name or number)"
            )
            action.add_argument("--stage", choices=STAGES, help="only this stage")
        action.set_defaults(run=run)


def _add_action(actions: Any, name: str, summary: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = actions.add_parser(name, help=summary, description=summary)
    add_compile_options(parser)
    return parser


def add_compile_options(parser: argparse.ArgumentParser) -> None:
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


def _size(text: str) -> tuple[int, int]:
    width, _, height = text.lower().partition("x")
    if not (width.isdecimal() and height.isdecimal() and all(32 <= int(n) <= 2048 for n in (width, height))):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size from 32x32 to 2048x2048")
    return int(width), int(height)


def _sheet(arguments: argparse.Namespace) -> int:
    from klieg.games.command.sheet import make_sheet

    options = compile_options(arguments)
    return make_sheet(
        arguments.places, Path(arguments.out), arguments.size, arguments.model, arguments.guess, options
    )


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
        effect = device.load_effect(file, **compile_options(arguments))
    except KliegError as error:
        print(error, f"{file}: FAILED", sep="\n", file=sys.stderr)
        return False
    if not arguments.quiet:
        for warning in effect.warnings:
            print(warning, file=sys.stderr)
    if not effect.techniques:
        return _check_pixel_shader(file, arguments)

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


def _check_pixel_shader(file: str, arguments: argparse.Namespace) -> bool:
    """A file with no technique is drawn as a post effect."""
    from klieg.engine import App, KliegError, PostEffect

    try:
        effect = PostEffect(Path(file).absolute(), **compile_options(arguments))
        with App((4, 4), headless=True) as app, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Unset values are for `fx info`, as with any other file.
            app.post.add(effect)
            app.step()
            app.device.finish()
    except KliegError as error:
        print(error, f"{file}: FAILED", sep="\n", file=sys.stderr)
        return False
    if not arguments.quiet:
        print(f"{file}: ok (a pixel shader with no technique, drawn as a post effect)")
    return True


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
