"""`klieg view`: a model, framed and lit."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from klieg.games.command import running
from klieg.shaders import KliegError

if TYPE_CHECKING:
    from klieg.engine import App


def register(commands: Any) -> None:
    parser = commands.add_parser("view", help="show a model", description="Show a model, framed and lit.")
    add = parser.add_argument
    add("model", metavar="MODEL", help="a glTF, GLB, OBJ, PLY, STL, OFF, 3MF or DAE file")
    add("--effect", metavar="F.fx", help="draw it with this effect file")
    add("--technique", metavar="T", help="the effect's technique (default: the first)")
    add("--animation", metavar="NAME", help="the clip to play, by name or number (default: the first)")
    add("--time", type=float, metavar="SECONDS", help="hold the clip at this moment")
    add("--environment", metavar="FILE", help="light it with this panorama, such as an .hdr file")
    add("--lights", action="store_true", help="switch on the file's own lights too")
    add("--up", choices=("x", "y", "z"), default="y", help="the axis of the file that points up")
    add("--search", action="append", default=[], metavar="FOLDER", help="another folder with its textures")
    add("--wireframe", action="store_true", help="start in wireframe")
    running.add_options(parser)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    from klieg.engine import Environment, Material, load_model
    from klieg.games.command.viewer import Viewer

    if arguments.technique and not arguments.effect:
        raise KliegError("--technique needs --effect")
    folders = [Path(folder).resolve() for folder in arguments.search]
    model = load_model(arguments.model, up=arguments.up, lights=arguments.lights, search=folders)
    clip: str | int | None = arguments.animation
    if isinstance(clip, str) and clip.isdecimal() and clip not in model.animations:
        clip = int(clip)
    if clip is None and model.animations:
        clip = 0
    environment = (
        Environment(arguments.environment) if arguments.environment else Environment.studio(intensity=0.65)
    )
    effect = Material.from_effect(arguments.effect, arguments.technique) if arguments.effect else None

    def build(app: App) -> None:
        viewer = Viewer(app, model, environment, clip, effect)
        viewer.set_wireframe(arguments.wireframe)
        if clip is not None and arguments.time is not None:
            viewer.root.animator.play(clip, loop=False, time=arguments.time)
            viewer.root.animator.paused = True
        print(viewer.summary)

    # A model that stands still looks in the first frame as it does in the last.
    frames = running.SHORT_RUN if clip is not None or effect else 1
    path = Path(arguments.model)
    return running.run(arguments, build, name=path.stem, title=f"Klieg: {path.name}", frames=frames)
