"""`klieg view`: a model, framed and lit, or an effect on the workbench."""

from __future__ import annotations

import argparse
import contextlib
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from klieg.games.command import fx, running
from klieg.shaders import KliegError

if TYPE_CHECKING:
    from klieg.engine import App
    from klieg.games.command.viewer import Viewer

_EFFECT_SUFFIXES = (".fx", ".hlsl")
_EFFECT_FLAGS = {
    "technique": "--technique", "kind": "--as", "values": "--set", "no_guess": "--no-guess",
    "python": "--python", "defines": "-D", "include_dirs": "-I",
}  # fmt: skip
_MODEL_FLAGS = {name: f"--{name}" for name in ("animation", "time", "lights", "up", "search")}


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "view",
        help="show a model, or work on an effect",
        description="Show a model, framed and lit. With an effect, open the workbench.",
    )
    add = parser.add_argument
    add(
        "model",
        nargs="?",
        metavar="MODEL",
        help="a model file; with --effect also knot, sphere, torus, plane or floor",
    )
    add("--effect", metavar="F.fx", help="a material, post or sprite effect to work on")
    add("--technique", metavar="T", help="the effect's technique (default: the first)")
    add(
        "--as",
        dest="kind",
        choices=("material", "post", "sprite"),
        help="default: what the effect looks like",
    )
    add(
        "--set",
        dest="values",
        action="append",
        default=[],
        type=_assignment,
        metavar="NAME=VALUE",
        help="a parameter's numbers, colour or texture file",
    )
    add("--no-guess", action="store_true", help="leave parameters that have no value at zero")
    add("--python", action="store_true", help="print the Python for the first picture")
    fx.add_compile_options(parser)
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
    if arguments.effect is None and Path(arguments.model or "").suffix.lower() in _EFFECT_SUFFIXES:
        arguments.effect, arguments.model = arguments.model, None
    if arguments.effect is not None:
        return _run_workbench(arguments)
    if arguments.model is None:
        raise KliegError("view needs a MODEL, an --effect, or both")
    _refuse(arguments, _EFFECT_FLAGS, "--effect")
    show = _load(arguments)

    def build(app: App) -> None:
        show(app, False).set_wireframe(arguments.wireframe)

    # A model that stands still looks in the first frame as it does in the last.
    frames = running.SHORT_RUN if arguments.animation is not None else 1
    path = Path(arguments.model)
    return running.run(arguments, build, name=path.stem, title=f"Klieg: {path.name}", frames=frames)


def _refuse(arguments: argparse.Namespace, flags: dict[str, str], needed: str) -> None:
    for name, flag in flags.items():
        if getattr(arguments, name) not in (None, [], "y") and getattr(arguments, name) is not False:
            raise KliegError(f"{flag} needs {needed}")


def _load(arguments: argparse.Namespace) -> Callable[[App, bool], Viewer]:
    """Read the files before any window opens, and settle `arguments.animation`."""
    from klieg.engine import Environment, load_model
    from klieg.games.command.viewer import Viewer

    folders = [Path(folder).resolve() for folder in arguments.search]
    model = load_model(arguments.model, up=arguments.up, lights=arguments.lights, search=folders)
    clip: str | int | None = arguments.animation
    if isinstance(clip, str) and clip.isdecimal() and clip not in model.animations:
        clip = int(clip)
    if clip is None and model.animations:
        clip = 0
    arguments.animation = clip
    environment = (
        Environment(arguments.environment) if arguments.environment else Environment.studio(intensity=0.65)
    )

    def show(app: App, workbench: bool) -> Viewer:
        viewer = Viewer(app, model, environment, clip, workbench=workbench)
        if clip is not None and arguments.time is not None:
            viewer.root.animator.play(clip, loop=False, time=arguments.time)
            viewer.root.animator.paused = True
        print("# " * arguments.python + viewer.summary)
        return viewer

    return show


def _loading_source(arguments: argparse.Namespace) -> list[str]:
    keywords = f", up={arguments.up!r}" * (arguments.up != "y") + ", lights=True" * arguments.lights
    keywords += f", search={[_full(each) for each in arguments.search]}" * bool(arguments.search)
    made = f"({_full(arguments.environment)!r})" if arguments.environment else ".studio(intensity=0.65)"
    return [
        f"scene.environment = Environment{made}",
        f"model = load_model({_full(arguments.model)!r}{keywords})",
    ]


def _full(path: str) -> str:
    return Path(path).absolute().as_posix()


def _named_model(effect: Path, options: dict[str, Any]) -> str | None:
    """The one that the effect was written for, if it can be shown. The workbench reports a broken effect."""
    from klieg.engine import describe_effect, load_model

    with contextlib.suppress(KliegError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if (model := describe_effect(effect, **options).model) is not None:
            load_model(model)
            return str(model)
    return None


def _run_workbench(arguments: argparse.Namespace) -> int:
    from klieg.games.command import fx_info, samples
    from klieg.games.command.workbench.stages import ModelStage, SampleStage, Stage
    from klieg.games.command.workbench.subject import Choices
    from klieg.games.command.workbench.workbench import Workbench

    path, options = Path(arguments.effect), fx_info.compile_options(arguments)
    options["include_dirs"] = [_full(folder) for folder in options["include_dirs"]]
    if arguments.model is None and arguments.kind in (None, "material"):
        arguments.model = _named_model(path, options)
    model = arguments.model or next(iter(samples.MODELS))
    is_built_in = arguments.model is None or (model in samples.MODELS and not Path(model).is_file())
    if is_built_in:
        _refuse(arguments, _MODEL_FLAGS, "a model file")
    elif arguments.kind == "sprite":
        raise KliegError("--as sprite shows the effect on sprites, so it takes no model")
    elif not Path(model).suffix and not Path(model).exists():
        raise KliegError(f"{model}: no such file. The built-in models are {', '.join(samples.MODELS)}.")
    show = None if is_built_in else _load(arguments)
    choices = Choices(path, options, arguments.kind, arguments.technique, model, dict(arguments.values))

    def build(app: App) -> None:
        stage: Stage
        if show is None:
            stage = SampleStage(app, arguments.environment and _full(arguments.environment))
        else:
            stage = ModelStage(app, show(app, True), _loading_source(arguments))
        # A saved picture holds the effect alone.
        in_use = not app.headless and arguments.out is None
        bench = Workbench(
            app,
            stage,
            choices,
            panels=in_use,
            guess=not arguments.no_guess,
            patient=in_use and not arguments.frames,
        )
        bench.set_wireframe(arguments.wireframe)
        if bench.subject is not None and (guessed := bench.subject.still_guessed()):
            names = ", ".join(guessed)
            print(
                f"klieg: guessed {names}, which the file gives no value. Use --set NAME=VALUE.",
                file=sys.stderr,
            )
        if arguments.python:
            print(bench.source())

    name = path.stem if is_built_in else Path(model).stem
    return running.run(arguments, build, name=name, title=f"Klieg: {path.name}")


def _assignment(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not name.strip() or not value.strip():
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE, such as Speed=2 or Tint=1,0.5,0")
    return name.strip(), value
