"""The compiler's stages, in order. Importing this module loads them all, so a cached effect never does."""

from __future__ import annotations

import gc
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from klieg.shaders.check.unit import UnitChecker
from klieg.shaders.errors import CompileError
from klieg.shaders.framework.effect import build_effect
from klieg.shaders.preprocess.directives import Preprocessor
from klieg.shaders.reflection import CompiledEffect
from klieg.shaders.source.decoding import decode
from klieg.shaders.source.dialects import compiled_effect, foreign_dialect
from klieg.shaders.source.includes import LIBRARY, Lookup
from klieg.shaders.source.request import Request
from klieg.shaders.source.tokens import Source
from klieg.shaders.syntax.effects import parse

#: Enough for the deepest code that the limits let through.
_EXTRA_FRAMES = 12_000
_SETTINGS_LOCK = threading.RLock()


def run(request: Request) -> tuple[CompiledEffect, list[Lookup]]:
    """Compile, and tell which includes were read."""
    lookups: list[Lookup] = []

    def files() -> tuple[str, ...]:
        return tuple(dict.fromkeys([request.path] * request.is_file + [lookup.path for lookup in lookups]))

    source = Source(request.name, "")
    try:
        with _room_to_work(request.name):
            preprocessor = Preprocessor(dict(request.defines), request.include_dirs)
            lookups = preprocessor.lookups
            source = Source(request.name, decode(request.content))
            preprocessor.run(source, request.path)
            unit = UnitChecker(preprocessor.warnings)
            unit.check(parse(preprocessor.tokens, preprocessor.matrix_orders))
            # What was written for the engine's own lighting leaves it nothing to guess.
            is_foreign = os.path.dirname(request.path) != LIBRARY and all(
                buffer.at.text != "KliegLights" for buffer in unit.buffers
            )
            return build_effect(unit, request.name, files(), len(preprocessor.tokens), is_foreign), lookups
    except CompileError as fault:
        error = compiled_effect(request.content, request.name) or foreign_dialect(source) or fault
        error.files = files()
        # The compiler's own frames say nothing about the user's fault, and there can be thousands.
        raise error.with_traceback(None) from None


@contextmanager
def _room_to_work(name: str) -> Iterator[None]:
    """Allow deep recursion, and pause the collector, which would walk the growing trees again and again."""
    with _SETTINGS_LOCK:
        limit, collecting = sys.getrecursionlimit(), gc.isenabled()
        sys.setrecursionlimit(limit + _EXTRA_FRAMES)
        gc.disable()
        try:
            yield
        except RecursionError:
            raise CompileError(
                "the effect's expressions, calls and initialisers are nested too deep", name
            ) from None
        finally:
            sys.setrecursionlimit(limit)
            if collecting:
                gc.enable()
