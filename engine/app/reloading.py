"""Watches the effect files of a scene's materials, and reports a broken save."""

from __future__ import annotations

import sys
from typing import Any

from klieg.engine.app.scene import Scene
from klieg.engine.scene.graph import graph_of


class Reloader:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._batches_revision = -1
        self._batches: dict[Any, list[int]] = {}
        self._revisions: dict[Any, int] = {}
        self._errors: list[str] = []
        self._banner: Any = None

    def poll(self, others: list[Any]) -> None:
        """`others` are effect files that no entity uses, such as those of post effects."""
        store = graph_of(self._scene)
        store.sync()
        if self._batches_revision != store.batches.revision:
            self._batches_revision, self._batches = store.batches.revision, {}
            for (_, state), number in store.batches.numbers.items():
                if (file := getattr(state, "file", None)) is not None:
                    self._batches.setdefault(file, []).append(number)
            self._revisions = {file: self._revisions.get(file, file.revision) for file in self._batches}
        files = dict.fromkeys((*self._batches, *others))
        for file in files:
            file.refresh()
            if self._revisions.get(file, file.revision) != file.revision:
                self._revisions[file] = file.revision
                store.redescribe(self._batches[file])
        errors = [str(file.error) for file in files if file.error is not None]
        if errors != self._errors:
            self._show(errors)

    def _show(self, errors: list[str]) -> None:
        for error in errors:
            if error not in self._errors:
                print(f"{error}\nThe last good version of the effect stays in use.", file=sys.stderr)
        self._errors = errors
        if self._banner is not None and self._banner.alive:
            self._banner.destroy()
        self._banner = None
        device = graph_of(self._scene).device
        # Headless pictures are compared with others; there the message on the terminal must do.
        if errors and device is not None and device.window is not None:
            self._banner = self._scene.hud.panel(anchor="bottom_left", margin=8, padding=10, order=1e9)
            self._banner.text("\n".join(errors), size=14, color="#ff8a80")
