"""A user's effect file, as its materials share it: checked without a GPU, and watched for changes."""

from __future__ import annotations

import functools
import os
import weakref
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from klieg.engine.core.errors import SettingError
from klieg.engine.resources.effects.script import preferred_techniques
from klieg.renderer import Device, Effect, KliegError, create_device

PathLike = str | os.PathLike[str]
_open_files: weakref.WeakValueDictionary[Any, EffectFile] = weakref.WeakValueDictionary()
# Keeps a file alive from one screen to the next, so that a restart does not link its programs again.
_recently_read: deque[EffectFile] = deque(maxlen=16)


class _Follower(Protocol):
    """The state of a material that the file draws."""

    def technique_of(self, effect: Effect) -> object: ...

    def sync_file(self) -> None: ...


@functools.cache
def checking_device() -> Device:
    return create_device("null", headless=True)


class EffectFile:
    """`effect` is the last version that compiled and suited every material; `revision` counts them."""

    def __init__(self, path: Path, defines: dict[str, Any], include_dirs: tuple[Path, ...]) -> None:
        self.path, self._defines, self._include_dirs = path, defines, include_dirs
        self.effect = self.load(checking_device())
        #: The techniques that the file's own script names.
        self.preferred = preferred_techniques(self.effect)
        # A copy of its own, so that a version that must be refused never replaces the good one.
        self._watched = self.load(checking_device())
        self.material_states: weakref.WeakSet[_Follower] = weakref.WeakSet()
        self.revision = 0
        #: What the engine has worked out for this revision, by how the effect is used.
        self.wirings: dict[Any, Any] = {}
        self.error: KliegError | None = None

    @classmethod
    def open(
        cls, path: PathLike, defines: Mapping[str, Any] | None, include_dirs: Sequence[PathLike]
    ) -> EffectFile:
        from klieg.engine.core.files.paths import find_asset

        if not isinstance(path, str | os.PathLike) or "\n" in str(path):
            raise SettingError("from_effect takes the path of a .fx file")
        folders = [include_dirs] if isinstance(include_dirs, str | os.PathLike) else include_dirs
        found, absolute = find_asset(path), tuple(Path(folder).absolute() for folder in folders)
        key = found, repr(sorted((defines or {}).items())), absolute
        known = _open_files.get(key)
        if known is None or known.error is not None or known._watched.stale():
            # Older materials keep the file that they have, and find the change by themselves.
            known = _open_files[key] = cls(found, dict(defines or {}), absolute)
            _recently_read.append(known)
        return known

    def load(self, device: Device, defines: Mapping[str, Any] | None = None) -> Effect:
        return device.load_effect(
            self.path, defines={**(defines or {}), **self._defines}, include_dirs=self._include_dirs
        )

    def survive(self, error: KliegError) -> None:
        """For a fault met while drawing. A saved edit must not end the game; a file as it began raises."""
        if not (self.revision or self.error or self._watched.stale()):
            raise error
        self.error = self.error or error

    def refresh(self) -> None:
        """Take up a saved change, or set `error` and keep the last good version."""
        if not self._watched.stale():
            return
        try:
            self._watched.reload()
            effect = self.load(checking_device())
            for state in self.material_states:
                state.technique_of(effect)
        except KliegError as error:
            self.error = error
            return
        self.effect, self.error = effect, None
        self.preferred = preferred_techniques(effect)
        self.revision += 1
        self.wirings.clear()
        for state in self.material_states:
            state.sync_file()
