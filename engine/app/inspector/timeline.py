"""The panel that shows the profiler's figures: a graph of recent frames, and the time of each part."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.app.inspector.profiler import GROUPS, HISTORY, Profiler
from klieg.engine.core.maths.color import Color
from klieg.engine.interface.hud import Panel, Text
from klieg.engine.interface.properties.rows import DIM, shortened
from klieg.engine.resources.textures.texture import Texture

_COLORS = ("#ffb02e", "#6dff7a", "#ff7ad9", "#b49aff", "#5aa9ff", "#8b93a5", "#3a4152")
_GRAPH_HEIGHT = 40
_MOST_NAMES = 12
_LEAST_SHOWN = 0.005  # milliseconds


class _Line:
    def __init__(self, parent: Panel, color: str | None = None, **options: Any) -> None:
        self.row = parent.row(gap=6, stretch=True, **options)
        self.row.box(8, 8, color or (0, 0, 0, 0), radius=2)
        style: dict[str, Any] = {"size": 12, "shadow": False, "color": None if color else DIM}
        self._name: Text = self.row.text(stretch=True, width=1, bold=bool(color), **style)
        self._time: Text = self.row.text(width=44, align="right", **style)

    def show(self, name: str, milliseconds: float) -> None:
        self._name.text, self._time.text = (
            shortened(name, 175),
            f"{milliseconds:.{2 if milliseconds < 100 else 0}f}",
        )


class Timeline:
    def __init__(self, app: Any, profiler: Profiler, panel: Panel, width: float) -> None:
        self._app, self._profiler = app, profiler
        self._texture = Texture(np.zeros((_GRAPH_HEIGHT, HISTORY, 4), np.uint8), filter="nearest")
        panel.image(
            self._texture, width=width, height=_GRAPH_HEIGHT, radius=3,
            tooltip="The last 120 frames. The line is at 16.7 ms, or 60 frames a second.",
        )  # fmt: skip
        self._counts = panel.text(size=12, color=DIM, shadow=False)
        self.list = panel.column(gap=0, stretch=True, scroll=True)
        self._groups = {}
        # The passes come last, as they are many and would push the other groups out of sight.
        for group, color in sorted(zip(GROUPS, _COLORS, strict=True), key=lambda each: each[0] == "Drawing"):
            names: list[_Line] = []
            heading = _Line(
                self.list, color, tooltip="Milliseconds a frame. Click to show or hide its parts."
            )
            parts = self.list.column(gap=0, stretch=True, visible=group in ("Game", "Drawing"))
            heading.row.on_click = lambda parts=parts: setattr(parts, "visible", not parts.visible)
            self._groups[group] = heading, parts, names

    def update(self) -> None:
        stats = self._app.stats
        self._counts.text = (
            f"{stats.draw_calls:,} draws, {stats.entities:,} entities, {stats.visible:,} in view"
        )
        self._texture.update(self._graph())
        for group, times in self._profiler.timings().items():
            heading, parts, lines = self._groups[group]
            heading.show(group + ("" if parts.visible else " …"), sum(times.values()))
            heading.row.visible = bool(times)
            shown = [each for each in times.items() if each[1] >= _LEAST_SHOWN]
            if group != "Drawing":  # passes stay in their order
                shown.sort(key=lambda each: -each[1])
            if len(shown) > _MOST_NAMES:
                rest = shown[_MOST_NAMES - 1 :]
                shown[_MOST_NAMES - 1 :] = [(f"{len(rest)} more", sum(each[1] for each in rest))]
            lines += [_Line(parts) for _ in shown[len(lines) :]]
            for index, line in enumerate(lines):
                line.row.visible = index < len(shown)
                if index < len(shown):
                    line.show(*shown[index])

    def _graph(self) -> np.ndarray:
        tops = np.zeros((HISTORY, len(GROUPS)))
        if history := self._profiler.history:
            tops[-len(history) :] = np.cumsum(history, axis=1)
        ceiling = max(float(np.percentile(tops[:, -1], 95)) * 1.15, 20.0)
        heights = (np.arange(_GRAPH_HEIGHT)[::-1] + 0.5) * ceiling / _GRAPH_HEIGHT
        palette = np.array([*map(Color, _COLORS), (0, 0, 0, 0.35)])
        picture = palette[(heights[:, None, None] > tops).sum(axis=2)]
        picture[np.abs(heights - 1000 / 60).argmin(), ::2] = (1, 1, 1, 0.8)
        return np.asarray(picture * 255, np.uint8)
