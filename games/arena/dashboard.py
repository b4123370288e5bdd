"""The HUD."""

from __future__ import annotations

from klieg.engine import Bar, Scene, clamp
from klieg.games.arena.battle import Battle
from klieg.games.arena.breeds import MATRIARCH
from klieg.games.arena.player import FULL_HEALTH
from klieg.games.arena.shield import FULL_ENERGY
from klieg.games.arena.waves import WAVES
from klieg.games.arena.weapons import MOST_SUNBURSTS, WEAPONS

AMBER, PALE, DIM, INK = "#ffb84d", "#f4efff", "#8f8cb0", "#0d0c22"
_TROUGH = (0.03, 0.03, 0.1, 0.7)
_MARGIN = 24
_BANNER_SECONDS = 4.0


class Dashboard:
    def __init__(self, scene: Scene, battle: Battle) -> None:
        self._battle, hud = battle, scene.hud
        tally = hud.column(anchor="top_left", margin=_MARGIN, align="left", gap=0)
        self._score = tally.text("", size=38, bold=True, color=PALE)
        self._multiple = tally.text("", size=24, bold=True, color=AMBER)

        progress = hud.column(anchor="top", margin=_MARGIN, align="center", gap=4)
        self._wave = progress.text("", size=20, bold=True, color=PALE)
        self._boss = progress.bar(
            1, width=460, height=12, color=MATRIARCH.color, background=_TROUGH, radius=2
        )

        vitals = hud.column(anchor="bottom_left", margin=_MARGIN, align="left", gap=4)

        def gauge(label: str, maximum: float, height: float) -> Bar:
            vitals.text(label, size=15, bold=True, color=PALE)
            return vitals.bar(
                maximum, maximum=maximum, width=280, height=height, background=_TROUGH, radius=2
            )

        self._shield, self._health = gauge("SHIELD", FULL_ENERGY, 10), gauge("HEALTH", FULL_HEALTH, 18)

        arms = hud.column(anchor="bottom_right", margin=_MARGIN, align="right", gap=4)
        self._overdrive = arms.text("", size=20, bold=True, color="#6df0ff")
        self._weapons = [
            arms.text(f"{weapon.name.upper()}  {number}", size=18, bold=True)
            for number, weapon in enumerate(WEAPONS, 1)
        ]
        charges = arms.row(gap=6)
        charges.text("SUNBURSTS", size=15, bold=True, color=PALE)
        self._sunbursts = [
            charges.bar(1, width=36, height=12, background=_TROUGH, radius=2) for _ in range(MOST_SUNBURSTS)
        ]

        self._sight = hud.panel(
            anchor="center",
            layout="free",
            width=30,
            height=30,
            color=(0, 0, 0, 0),
            border=0,
            shadow=False,
            padding=0,
        )
        self._ticks = [
            self._sight.box(*size, PALE, anchor=side, margin=0)
            for side, size in {
                "left": (8, 2),
                "right": (8, 2),
                "top": (2, 8),
                "bottom": (2, 8),
                "center": (3, 3),
            }.items()
        ]
        self._banner = hud.column(anchor=(0.5, 0.17), align="center", gap=2)
        self._headline = self._banner.text("", size=52, bold=True, color=AMBER, outline=2, outline_color=INK)
        self._hint = self._banner.text("", size=22, color=PALE, outline=2, outline_color=INK)
        self._note = hud.text("", anchor=(0.5, 0.64), size=26, bold=True, outline=2, outline_color=INK)
        self._widgets = tally, progress, vitals, arms, self._sight, self._banner, self._note
        self._banner_seconds = self._note_seconds = self._hit_seconds = 0.0

    def announce(self, headline: str, hint: str) -> None:
        self._headline.text, self._hint.text, self._banner_seconds = headline, hint, _BANNER_SECONDS

    def note(self, text: str, color: str) -> None:
        self._note.text, self._note.color, self._note_seconds = text, color, 1.2

    def mark_hit(self) -> None:
        self._hit_seconds = 0.1

    def show(self, dt: float, playing: bool) -> None:
        for widget in self._widgets:
            widget.visible = playing
        if not playing:
            return
        battle, arsenal = self._battle, self._battle.arsenal
        self._score.text = f"{battle.score:,}"
        self._multiple.text = f"× {battle.multiple}" if battle.multiple > 1 else ""
        left = f"  ·  {battle.enemies_left} LEFT" if battle.enemies_left else ""
        self._wave.text = f"WAVE {battle.wave} OF {len(WAVES)}{left}"
        self._boss.visible, self._boss.value = battle.boss_health > 0, battle.boss_health
        self._health.value = min(battle.player.health, FULL_HEALTH)
        self._health.color = "#5dffb0" if battle.player.health > 30 else "#ff4d5e"
        self._shield.value, self._shield.color = (
            battle.shield.energy,
            "#58c8ff" if battle.shield.ready else DIM,
        )
        self._overdrive.text = f"OVERDRIVE {arsenal.overdrive:.0f}" if arsenal.overdrive else ""
        for label, weapon in zip(self._weapons, WEAPONS, strict=True):
            label.visible, label.color = (
                weapon in arsenal.owned,
                weapon.color if weapon is arsenal.weapon else DIM,
            )
        for number, bar in enumerate(self._sunbursts):
            bar.value = clamp(arsenal.sunbursts - number)
            bar.color = AMBER if bar.value == 1 else DIM

        for tick in self._ticks:
            tick.color = "#ff5a6e" if self._hit_seconds > 0 else PALE
        self._sight.scale = 1.35 if self._hit_seconds > 0 else 1
        for widget, seconds in ((self._banner, self._banner_seconds), (self._note, self._note_seconds)):
            widget.visible, widget.opacity = seconds > 0, clamp(seconds * 3)
        self._banner_seconds -= dt
        self._note_seconds -= dt
        self._hit_seconds -= dt
