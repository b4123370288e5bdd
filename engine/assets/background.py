"""Loading on another thread while the game keeps drawing."""

from __future__ import annotations

import os
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack

from klieg.engine.assets.cache import PathLike, load_texture, model_from
from klieg.engine.core.errors import SettingError
from klieg.engine.core.files.errors import AssetError
from klieg.engine.core.files.paths import find_asset
from klieg.shaders.attributes import KnownAttributes

_IMAGE_SUFFIXES = frozenset(".png .jpg .jpeg .webp .tga .bmp .hdr .dds .ktx2 .gif .tif .tiff .psd".split())  # noqa: SIM905


class ModelOptions(TypedDict, total=False):
    """The keywords of `load_model`."""

    up: str
    lights: bool
    search: PathLike | Sequence[PathLike]


class _Cancelled(BaseException):
    """Not an Exception, so that no reader takes it for damage."""


class Loading(KnownAttributes):
    """Loads the models and images at `paths` into the asset cache on another thread, starting at once.

    Show `progress` until `done`, then call `wait()`, or `load_model` with the same path, which no longer
    has to read it. `options` are those of `load_model`. A path that does not exist is refused here.
    """

    def __init__(self, *paths: PathLike, **options: Unpack[ModelOptions]) -> None:
        for name in options.keys() - ModelOptions.__annotations__.keys():
            raise SettingError(f"load_model has no option {name!r}")
        if not all(isinstance(path, str | os.PathLike) for path in paths):
            raise SettingError("give each path as an argument of its own: Loading(*paths)")
        self._files = [find_asset(path) for path in paths]
        self._options = options
        self._assets: list[Any] = []
        self._error: Exception | None = None
        self._progress = 0.0
        self._cancelled = False
        self._thread = threading.Thread(target=self._run, name="klieg-loading", daemon=True)
        self._thread.start()

    @property
    def progress(self) -> float:
        """From 0 to 1. It never falls, and is 1 only when all is done."""
        return 1.0 if self.done else self._progress

    @property
    def done(self) -> bool:
        """Whether it has finished, failed or been cancelled."""
        return not self._thread.is_alive()

    @property
    def error(self) -> Exception | None:
        """The first failure, or None. The other files are still loaded."""
        return self._error

    def wait(self, timeout: float | None = None) -> list[Any]:
        """Return a `Model` or a `Texture` for each path, or raise the first failure or TimeoutError."""
        self._thread.join(timeout)
        if not self.done:
            raise TimeoutError(f"still loading after {timeout} s")
        if self._error is not None:
            raise self._error
        return list(self._assets)

    def cancel(self) -> None:
        """Stop soon. What is loaded already stays in the cache."""
        self._cancelled = True

    def _run(self) -> None:
        for file in self._files:
            try:
                self._assets.append(self._load(file))
            except _Cancelled:
                self._error = self._error or AssetError(f"{file}: loading was cancelled")
                return
            except Exception as error:  # Raised again by wait(), on the game's thread.
                self._assets.append(None)
                self._error = self._error or error

    def _load(self, file: Path) -> Any:
        def report(fraction: float) -> None:
            if self._cancelled:
                raise _Cancelled
            reached = (len(self._assets) + 0.95 * fraction) / len(self._files)
            self._progress = max(self._progress, reached)

        report(0)
        if file.suffix.lower() in _IMAGE_SUFFIXES:
            return load_texture(file)
        return model_from(file, report, **self._options)
