"""The statistics overlay."""

from __future__ import annotations

import dataclasses
import time
from typing import Any

from klieg.engine.interface.hud.containers import Container, Panel
from klieg.engine.interface.hud.displays import Text
from klieg.engine.interface.hud.layout import HudLayout

REFRESH = 0.25  # seconds: slow enough to read


class StatisticsOverlay:
    def __init__(self) -> None:
        self._panel: Panel | None = None
        self._columns: tuple[Text, ...] = ()
        self._since = 0.0
        self._frames = 0

    @property
    def shown(self) -> bool:
        return self._panel is not None and self._panel.alive

    def update(self, hud: Container, wanted: bool, layout: HudLayout) -> None:
        if not wanted:
            if self._panel is not None:
                self._panel.destroy()
                self._panel = None
            return
        now = time.perf_counter()
        self._frames += 1
        if not self.shown:
            self._panel = hud.panel(
                anchor="top_right", layout="row", gap=18, padding=10, margin=8, order=1e9, blocks_input=False
            )
            self._columns = tuple(
                self._panel.text(size=13, shadow=False, align=align, opacity=opacity)
                for align, opacity in (("left", 0.7), ("right", 1.0))
            )
            self._show(None, layout.stats)
            self._since, self._frames = now, 0
        elif now - self._since >= REFRESH or (self._frames == 1 and self._columns[1].text.startswith("-")):
            self._show(self._frames / max(now - self._since, 1e-6), layout.stats)
            self._since, self._frames = now, 0

    def _show(self, rate: float | None, stats: Any) -> None:
        rows = {"frames a second": "-" if rate is None else f"{rate:.0f}"}
        names = [field.name for field in dataclasses.fields(stats)] if stats is not None else []
        for name in names:
            value = getattr(stats, name)
            if isinstance(value, int | float) and not name.startswith("_") and name != "fps":
                rows[name.replace("_", " ")] = f"{value:,}" if isinstance(value, int) else f"{value:,.2f}"
        self._columns[0].text = "\n".join(rows)
        self._columns[1].text = "\n".join(rows.values())
