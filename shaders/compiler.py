"""The compiler's entry points."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping

from klieg.shaders.cache import store
from klieg.shaders.errors import CompileError
from klieg.shaders.reflection import CompiledEffect
from klieg.shaders.source.includes import read_source
from klieg.shaders.source.request import PathLike, Request, make_request


def compile_source(
    source: str | bytes,
    *,
    name: str = "<effect>",
    defines: Mapping[str, object] | None = None,
    include_dirs: Iterable[PathLike] | PathLike = (),
    cache: bool = True,
) -> CompiledEffect:
    """Compile `source`, an effect's text, or raise `CompileError`.

    `defines` maps the names of macros to their values, as `-D` does.
    `name` stands for the file in messages, and includes are looked for beside it, then in `include_dirs`.
    With `cache`, the result is kept on disk and used again until the source or an include changes.
    """
    return _compile(make_request(source, os.fspath(name), False, defines, include_dirs), cache)


def compile_file(
    path: PathLike,
    *,
    defines: Mapping[str, object] | None = None,
    include_dirs: Iterable[PathLike] | PathLike = (),
    cache: bool = True,
) -> CompiledEffect:
    """Compile the effect file at `path`, in any of the usual encodings.

    `defines`, `include_dirs` and `cache` are as for `compile_source`.
    """
    name = os.fspath(path)
    try:
        content = read_source(name)
    except CompileError as error:
        error.files = (os.path.abspath(name),)
        raise
    return _compile(make_request(content, name, True, defines, include_dirs), cache)


def _compile(request: Request, cache: bool) -> CompiledEffect:
    entry = store.entry_path(request) if cache else None
    effect = store.load(entry) if entry else None
    if effect is None:
        from klieg.shaders import pipeline

        effect, lookups = pipeline.run(request)
        if entry:
            store.save(entry, effect, lookups)
    return effect
