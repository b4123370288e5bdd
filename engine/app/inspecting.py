"""The part of an app that opens the inspector, without importing it before then."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from klieg.engine.app.reloading import Reloader
from klieg.engine.app.warm_up import WarmUp
from klieg.engine.core.errors import SettingError
from klieg.engine.interface.input import Input
from klieg.engine.interface.input.lending import SpareKey
from klieg.engine.scene.viewport import Viewport
from klieg.shaders.attributes import read_only

if TYPE_CHECKING:
    from klieg.engine.app.inspector import Inspector
    from klieg.engine.app.inspector.session import Session


class Inspecting(WarmUp):
    _input: Input
    _reloader: Reloader

    def _set_up_inspector(self) -> None:
        self._inspector_key: SpareKey | None = SpareKey(self._input, "f12", chosen=False)
        self._inspection: Session | None = None  # while the inspector is open

    @read_only
    def inspector(self) -> Inspector:
        """The scene tree, live editing, pausing, a free camera and frame times, drawn over the game."""
        return self._inspector

    @cached_property
    def _inspector(self) -> Inspector:
        from klieg.engine.app.inspector import Inspector
        from klieg.engine.app.inspector.host import Host

        attach = partial(setattr, self, "_inspection")
        return Inspector(
            Host(self, self._resources, self._seen_through, attach, lambda: self._reloader._errors)
        )

    @property
    def inspector_key(self) -> str | None:
        """The key that opens and closes the inspector, or None for no key. Settable.

        Until one is assigned it is "f12", and works only if the game does not use that key itself.
        """
        return None if self._inspector_key is None else self._inspector_key.name

    @inspector_key.setter
    def inspector_key(self, key: str | None) -> None:
        if not isinstance(key, str | None):
            raise SettingError(f"inspector_key is the name of a key, such as 'f1', or None; not {key!r}")
        self._inspector_key = None if key is None else SpareKey(self._input, key, chosen=True)

    @contextlib.contextmanager
    def _seen_through(self, viewports: Sequence[Viewport]) -> Iterator[None]:
        own, self._viewports = self._viewports, list(viewports)
        try:
            yield
        finally:
            self._viewports = own

    def _mark(self, group: str, name: str) -> None:
        """Tell the inspector, if it is open, whose time starts now."""
        if self._inspection is not None:
            self._inspection.mark((group, name))

    def _take_inspector_key(self) -> None:
        key = self._inspector_key
        if key is not None and self._inspection is not None and key.take():
            self._inspection.press_key()
        elif key is not None and self._inspection is None and key.before_game():
            self._inspector.open()
