"""The HUD of a level."""

from __future__ import annotations

from klieg.engine import Scene
from klieg.games.marble.levels import LEVELS, Level
from klieg.games.marble.palettes import DANGER, GOLD, INK


class Dashboard:
    def __init__(self, scene: Scene, level: Level, gems: int) -> None:
        self._hud, self._level, self._all_gems = scene.hud, level, gems
        hud = scene.hud
        self._plates = [
            hud.panel(anchor=anchor, gap=2, shadow=False, margin=20, padding=12, align="center")
            for anchor in ("top_left", "top", "top_right")
        ]
        left, middle, right = self._plates
        self._gems = left.text(size=26, bold=True, color=GOLD, shadow=False)
        self._clock = middle.text(size=30, bold=True, shadow=False)
        self._time_left = middle.bar(width=130, height=6, maximum=level.limit)
        self._marbles = right.text(size=26, shadow=False)
        name = f"{LEVELS.index(level) + 1}  {level.name}"
        hud.toast(name, 3, size=52, anchor=(0.5, 0.2), outline=3, outline_color=INK)
        hud.toast(level.hint, 5, size=24, anchor=(0.5, 0.92), outline=2, outline_color=INK)

    def show(self, clock: float, gems: int, marbles: int, visible: bool) -> None:
        left = self._level.limit - clock
        self._gems.text = f"◆ {gems} / {self._all_gems}"
        self._clock.text = f"{int(clock * 10) / 10:.1f}"
        self._time_left.value = round(left)
        self._time_left.color = DANGER if left < 15 else GOLD if clock <= self._level.par else "white"
        self._marbles.text = " ".join("●" * marbles)
        for plate in self._plates:
            plate.visible = visible

    def announce(self, text: str) -> None:
        self._hud.toast(text, 1.2, size=30, anchor=(0.5, 0.2), outline=2, outline_color=INK)
