"""Finding and reading included files as Windows would, and recording what was read for the cache."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from klieg.shaders import limits
from klieg.shaders.errors import CompileError

_PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
LIBRARY = os.path.join(_PACKAGE, "library")
_COMPATIBILITY = os.path.join(_PACKAGE, "compatibility")


class Lookup(NamedTuple):
    """One `#include`: what was asked, from where, and what answered."""

    name: str
    folders: tuple[str, ...]
    path: str
    digest: str


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def identity(path: str) -> object:
    """Equal for all spellings of one file's path, as where the file system ignores letter case."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return path
    # Some network drives number no files.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path).casefold()


def read_source(path: str) -> bytes:
    """Return a source file's bytes, or raise an error that says why not."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            raise CompileError("this is a folder or a device, not an effect file", path)
        with open(path, "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise CompileError(f"cannot read the file: {error.strerror}", path) from None
    except ValueError as error:
        raise CompileError(f"cannot read the file: {error}", path) from None
    if len(data) > limits.FILE_BYTES:
        raise CompileError(f"the file is larger than the limit of {limits.FILE_BYTES >> 20} MB", path)
    return data


def find_include(name: str, folders: Sequence[str]) -> str | None:
    """Return the absolute path that `#include name` means, trying `folders` and then Klieg's own headers."""
    portable = name.replace("\\", "/")
    parts = [part for part in portable.split("/") if part]
    if not parts or "\0" in name:
        return None
    if os.path.isabs(portable):
        return portable if os.path.isfile(portable) else _find_any_case(os.sep, parts)
    for folder in folders:
        if found := _find_any_case(folder, parts):
            return found
    if parts[0].lower() == "klieg":
        return _find_any_case(LIBRARY, parts[1:])
    return _find_any_case(_COMPATIBILITY, parts) or _from_the_games_folder(parts, folders)


def _from_the_games_folder(parts: Sequence[str], folders: Sequence[str]) -> str | None:
    """Data/Shaders/a.fx may include "Data/Shaders/b.fxh", as D3DX also searched the working directory."""
    for folder in folders if len(parts) > 1 else ():
        for above in (Path(folder), *Path(folder).parents):
            if above.name.casefold() == parts[0].casefold() and (
                found := _find_any_case(str(above), parts[1:])
            ):
                return found
    return None


def _find_any_case(folder: str, parts: Sequence[str]) -> str | None:
    path = folder
    for part in parts:
        exact = os.path.join(path, part)
        if not os.path.exists(exact):
            try:
                matches = sorted(entry for entry in os.listdir(path) if entry.casefold() == part.casefold())
            except OSError:
                return None
            if not matches:
                return None
            exact = os.path.join(path, matches[0])
        path = exact
    return os.path.abspath(path) if os.path.isfile(path) else None
