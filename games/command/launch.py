"""`klieg demo` and `klieg play`."""

from __future__ import annotations

import argparse
import ast
import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from klieg.games.command import running
from klieg.shaders import KliegError
from klieg.shaders.errors import did_you_mean

if TYPE_CHECKING:
    from klieg.engine import App

_GAMES_FOLDER = Path(__file__).parents[1]
GAMES = ("racer", "arena", "marble")
SHOWCASE = "showcase"


def register(commands: Any) -> None:
    demo = commands.add_parser("demo", help="run a demo scene", description="Run a demo scene.")
    demo.add_argument("name", nargs="?", default=SHOWCASE, metavar="NAME", help=f"default: {SHOWCASE}")
    demo.set_defaults(run=_demo)
    play = commands.add_parser("play", help="play a game", description="Play a game.")
    play.add_argument("name", nargs="?", metavar="GAME", help=", ".join(GAMES))
    play.add_argument("--quality", choices=("low", "high"), help="default: as last chosen; low for software")
    play.set_defaults(run=_play)
    for parser in (demo, play):
        parser.add_argument("--list", action="store_true", help="list them and exit")
        running.add_options(parser)


def demos() -> dict[str, Path]:
    """Each demo's file by name, the showcase first."""
    files = sorted(
        (_GAMES_FOLDER / "demos").glob("[!_]*.py"), key=lambda file: (file.stem != SHOWCASE, file.stem)
    )
    return {file.stem: file for file in files}


def _list(files: dict[str, Path]) -> int:
    for name, file in files.items():
        summary = (ast.get_docstring(ast.parse(file.read_bytes())) or "").partition("\n")[0]
        print(f"{name:<{max(map(len, files))}}  {summary}")
    return 0


def _chosen(wanted: str, files: dict[str, Path], what: str) -> str:
    name = wanted.lower().replace("-", "_")
    if name not in files:
        raise KliegError(f"there is no {what} called {wanted!r}.{did_you_mean(name, files, or_list=True)}")
    return name


def _demo(arguments: argparse.Namespace) -> int:
    if arguments.list:
        return _list(demos())
    name = _chosen(arguments.name, demos(), "demo")
    module = importlib.import_module(f"klieg.games.demos.{name}")

    def build(app: App) -> None:
        module.build(app)
        app.hud.panel(anchor="bottom_left", margin=10, padding=6).text(module.HELP, size=15)

        @app.on_update
        def common_keys(dt: float) -> None:
            if app.input.pressed("f3"):
                app.hud.show_stats = not app.hud.show_stats
            if app.input.pressed("escape") and not was_captured:
                app.quit()
            was_captured[:] = [True] * app.input.mouse_captured

    # Escape first frees a captured mouse, which the camera has done by the time callbacks run.
    was_captured: list[bool] = []
    frames = getattr(module, "FRAMES", running.SHORT_RUN)
    return running.run(arguments, build, name=name, title=f"Klieg: {name.replace('_', ' ')}", frames=frames)


def _play(arguments: argparse.Namespace) -> int:
    files = {name: _GAMES_FOLDER / name / "__init__.py" for name in GAMES}
    if arguments.list or arguments.name is None:
        return _list(files)
    name = _chosen(arguments.name, files, "game")
    module = importlib.import_module(f"klieg.games.{name}")
    return running.run(
        arguments, lambda app: module.start(app, arguments.quality), name=name, title=module.TITLE
    )
