"""`klieg new`: start a game from a small one that runs, with its own effect file and tests."""

from __future__ import annotations

import argparse
import contextlib
import os
import re
import shlex
import sys
import unicodedata
from pathlib import Path
from typing import Any

from klieg.shaders import KliegError

_STARTER = Path(__file__).parents[1] / "starter"
_FILES = {
    "game.py": "game.py",
    "glow.fx": "glow.fx",
    "pyproject.toml": "pyproject.toml.template",
    "README.md": "README.md.template",
    ".gitignore": "gitignore.template",
    ".github/workflows/game.yml": "workflow.yml.template",
    "tests/test_game.py": "test_game.py.template",
    "tests/references/test_game/test_opening.png": "opening.png",
}
# A folder that was just cloned may have these already. Its own are kept.
_OPTIONAL = ("README.md", ".gitignore")


def register(subparsers: Any) -> None:
    """Add `new` to the command."""
    parser = subparsers.add_parser("new", help="start a game of your own", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if need be; no file in it is replaced")
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    folder: Path = arguments.folder
    present = [name for name in _FILES if os.path.lexists(folder / name)]
    if clashes := [name for name in present if name not in _OPTIONAL]:
        raise KliegError(
            f"{folder} already has {', '.join(clashes)}, so nothing was written. Choose another folder."
        )
    project = _project_name(folder)
    _write_all_or_none({folder / name: _contents(name, project) for name in _FILES if name not in present})
    print(f"Made the game {project!r} in {folder}" + "".join(f"; its own {name} is kept" for name in present))
    # No comments after the commands: cmd and zsh would pass them on as arguments.
    print(f"\nTo play it, and to test it:\n\n  {_change_to(folder)}\n  python game.py\n  pytest")
    return 0


def _change_to(folder: Path) -> str:
    """A command that the system's shells accept."""
    if sys.platform != "win32":
        return f"cd {shlex.quote(str(folder))}"
    # cmd knows no single quotes, and its `cd` stays on the same drive. PowerShell has `pushd` too.
    other_drive = folder.absolute().drive.lower() != Path.cwd().drive.lower()
    return f'{"pushd" if other_drive else "cd"} "{folder}"'


def _project_name(folder: Path) -> str:
    """The folder's name, as far as it is fit for a Python project."""
    plain = unicodedata.normalize("NFKD", Path(os.path.abspath(folder)).name).encode("ascii", "ignore")
    name = "-".join(re.findall(r"[a-z0-9]+", plain.decode().lower()))
    return "my-game" if name in ("", "klieg") else name  # a project cannot depend on itself


def _contents(name: str, project: str) -> bytes:
    contents = (_STARTER / _FILES[name]).read_bytes()
    return contents if name.endswith(".png") else contents.replace(b"starter", project.encode())


def _write_all_or_none(files: dict[Path, bytes]) -> None:
    try:
        with contextlib.ExitStack() as undo:
            for path, contents in files.items():
                for parent in reversed(path.parents):
                    if not parent.is_dir():
                        parent.mkdir()
                        undo.callback(parent.rmdir)
                with path.open("xb") as file:
                    undo.callback(path.unlink)
                    file.write(contents)
            undo.pop_all()
    except OSError as error:
        why = (
            "it is there already, and is no folder" if isinstance(error, FileExistsError) else error.strerror
        )
        raise KliegError(f"cannot make {error.filename or path}: {why}. Nothing was written.") from None
