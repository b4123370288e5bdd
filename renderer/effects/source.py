"""Where an effect came from, so that it can be compiled again when its files change."""

from __future__ import annotations

import os
import weakref
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from klieg.shaders.errors import CompileError
from klieg.shaders.reflection import CompiledEffect

if TYPE_CHECKING:
    from pathlib import Path

    from klieg.renderer.effects.effect import Effect
    from klieg.renderer.effects.programs import PassCache


def _stamps(files: Iterable[str]) -> dict[str, tuple[int, int] | None]:
    stamps: dict[str, tuple[int, int] | None] = {}
    for file in files:
        try:
            status = os.stat(file)
            stamps[file] = status.st_mtime_ns, status.st_size
        except OSError:
            stamps[file] = None
    return stamps


class Source:
    """What an effect and all its clones have in common."""

    def __init__(self, compile: Callable[[], CompiledEffect], path: Path | None) -> None:
        self._compile = compile
        self._stamps: dict[str, tuple[int, int] | None] = {}
        self.path = path
        self.revision = -1
        self.effects: weakref.WeakSet[Effect] = weakref.WeakSet()
        self.compile()

    def compile(self) -> None:
        """Compile again. On an error the last good version stays, and is not stale until the next save."""
        # Taken first, so that a save during the compilation is noticed afterwards.
        before = _stamps(self._stamps)
        try:
            compiled = self._compile()
            self._refuse_regression(compiled)
        except CompileError as error:
            self._stamps = _stamps(error.files) | before
            raise
        self.compiled: CompiledEffect = compiled
        self._stamps = {file: before.get(file, now) for file, now in _stamps(self.compiled.files).items()}
        self.parameters = {parameter.name: parameter for parameter in self.compiled.parameters}
        self.shared = tuple(parameter for parameter in self.compiled.parameters if parameter.shared)
        self.passes: dict[int, PassCache] = {}
        self.revision += 1

    def _refuse_regression(self, compiled: CompiledEffect) -> None:
        """A save that stops a technique from running is as broken as one that does not compile."""
        if self.revision < 0:
            return
        working = {technique.name for technique in self.compiled.techniques if technique.error is None}
        working -= {technique.name for technique in compiled.techniques if technique.error is None}
        for technique in compiled.techniques:
            if technique.error is not None and technique.name in working:
                error = technique.error.exception()
                error.files = compiled.files
                raise error

    def stale(self) -> bool:
        return _stamps(self._stamps) != self._stamps
