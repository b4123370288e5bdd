"""Everything that a compilation depends on, apart from the files that it includes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from klieg.shaders import limits
from klieg.shaders.errors import CompileError

PathLike: TypeAlias = str | os.PathLike[str]


class Request(NamedTuple):
    content: str | bytes
    #: What messages call the source.
    name: str
    #: Includes are looked for beside it. It exists only if `is_file`.
    path: str
    is_file: bool
    defines: tuple[tuple[str, str], ...]
    include_dirs: tuple[str, ...]


def make_request(
    content: str | bytes,
    name: str,
    is_file: bool,
    defines: Mapping[str, object] | None,
    include_dirs: Iterable[PathLike] | PathLike,
) -> Request:
    if not isinstance(content, str | bytes):
        raise CompileError(f"an effect's source is text or bytes, not {type(content).__name__}", name)
    if len(content) > limits.FILE_BYTES:
        raise CompileError(f"the source is larger than the limit of {limits.FILE_BYTES >> 20} MB", name)
    if defines is not None and not isinstance(defines, Mapping):
        raise CompileError("defines is a mapping from each macro's name to its value", name)
    folders = [include_dirs] if isinstance(include_dirs, str | os.PathLike) else include_dirs
    macros = tuple((str(macro), _spelling(value)) for macro, value in (defines or {}).items())
    return Request(
        content, name, os.path.abspath(name), is_file, macros, tuple(map(os.path.abspath, folders))
    )


def _spelling(value: object) -> str:
    """None stands for a macro given without a value, which is 1 as with a compiler's -D."""
    if value is None or isinstance(value, bool):
        return "0" if value is False else "1"
    return str(value)
