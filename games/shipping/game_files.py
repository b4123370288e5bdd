"""Which of the files beside a script belong to the game."""

from __future__ import annotations

import fnmatch
import itertools
import os
import re
import stat
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from klieg.games.shipping import output
from klieg.games.shipping.sources import Sources

_OTHER_FOLDERS = ("tests", "__pycache__", "*.egg-info", "klieg-failures")
_TESTS = ("test_*.py", "*_test.py", "conftest.py")
_LITTER = ("*.pyc", "*~", "thumbs.db", "desktop.ini")
# A folder that holds one of these is an environment, or PyInstaller's work or result.
_SIGNS = ("pyvenv.cfg", "conda-meta", "Analysis-00.toc", "_internal/base_library.zip")
_MOST_FILES_SEARCHED = 20_000
_NAMES_OTHER_FILES = (
    ".fx",
    ".fxh",
    ".hlsl",
    ".hlsli",
    ".h",
    ".gltf",
    ".glb",
    ".obj",
    ".mtl",
    ".dae",
    ".x",
    ".fbx",
)


def game_files(folder: Path, exclude: Sequence[str] = ()) -> Iterator[Path]:
    """The files to ship, relative to `folder`. `exclude` has patterns for more names or paths to skip."""
    patterns = [PurePosixPath(pattern.replace("\\", "/")).as_posix() for pattern in exclude]
    unused = dict(zip(patterns, exclude, strict=True))

    def walk(place: Path, above: tuple[Path, ...]) -> Iterator[Path]:
        for name in sorted(os.listdir(folder / place)):
            each, path = place / name, folder / place / name
            if matched := [text for text in patterns if _matches(text, name, each.as_posix())]:
                for pattern in matched:
                    unused.pop(pattern, None)
            elif _is_hidden(path):
                continue
            elif path.is_dir():
                leads_back = any(walked.is_relative_to(path.resolve()) for walked in above)
                if not leads_back and not _is_other_folder(path):
                    yield from walk(each, (*above, path.resolve()))
            elif not path.is_file():
                warnings.warn(f"{each} is left out: it is a broken link, or no ordinary file", stacklevel=2)
            elif not _is_other_file(path):
                yield each

    yield from walk(Path(), (folder.resolve(),))
    for pattern in unused.values():
        warnings.warn(f"--exclude {pattern} matches nothing in {folder}", stacklevel=2)


def _matches(pattern: str, *texts: str) -> bool:
    return any(text == pattern or fnmatch.fnmatch(text, pattern) for text in texts)


def _is_hidden(path: Path) -> bool:
    attributes = getattr(path.lstat(), "st_file_attributes", 0)
    return path.name.startswith(".") or bool(attributes & stat.FILE_ATTRIBUTE_HIDDEN)


def _is_other_folder(path: Path) -> bool:
    if any(fnmatch.fnmatch(path.name.lower(), pattern) for pattern in _OTHER_FOLDERS):
        return True
    if path.name.lower() == "test":
        # With no tests in it, it may be a level of that name.
        return any(any(path.rglob(pattern)) for pattern in _TESTS)
    return output.is_built_folder(path) or any((path / sign).exists() for sign in _SIGNS)


def _is_other_file(path: Path) -> bool:
    if any(fnmatch.fnmatch(path.name.lower(), pattern) for pattern in (*_TESTS, *_LITTER)):
        return True
    return path.suffix == ".zip" and output.is_built_zip(path)


def files_named_by(script: Path) -> list[Path]:
    """The files that the game's code names, and those that its effects and models name in turn.

    A plain run of PyInstaller gets these and no more, as nobody asked it to ship a whole folder.
    """
    sources = Sources(script.parent)
    sources.read([script])
    names = {re.split(r"[/\\]", text)[-1].lower() for text in sources.strings}
    candidates = itertools.islice(game_files(script.parent), _MOST_FILES_SEARCHED)
    others = {place for place in candidates if place.suffix not in ("", ".py")}
    named: list[Path] = []
    found = {place for place in others if place.name.lower() in names}
    while found:
        named += found
        others -= found
        texts = [
            unquote((script.parent / place).read_bytes().decode(errors="replace")).lower()
            for place in found
            if place.suffix.lower() in _NAMES_OTHER_FILES
        ]
        found = {place for place in others if any(_mentions(text, place.name.lower()) for text in texts)}
    return sorted(named)


def _mentions(text: str, name: str) -> bool:
    return re.search(rf"{re.escape(name)}(?!\w)", text) is not None
