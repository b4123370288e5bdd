"""Leads a player from the title through rounds and back."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

from klieg.engine import App, Hud, Menu, SavedData, Widget
from klieg.games.shell import pages
from klieg.games.shell.game import Game, Mode
from klieg.games.shell.round import Result, Round
from klieg.games.shell.scores import Scores

REFERENCE_HEIGHT = 720
ABOVE_THE_GAME = 1000  # the HUD order of pages
# Long enough to see what happened, and for a key that is still being hammered not to choose from the menu.
RESULT_DELAY = 1.4
SOUNDS = {"move": "blip", "change": "blip", "accept": "click", "back": "blip", "win": "win", "lose": "lose"}


class Shell:
    """Runs a `Game` in an app, starting at its title. A `quality`, "low" or "high", holds for this run."""

    page: str
    """Is "title", "levels", "help", "scores", "settings", "playing", "paused", "ending", "won", "lost"."""

    def __init__(self, app: App, game: Game, quality: str | None = None) -> None:
        self.app, self.game = app, game
        self._quality = quality
        self.scores = Scores(game.name, game.timed)
        self.settings = SavedData(game.name, "settings")
        self.mode = game.modes[0]
        self.round: Round | None = None
        self.menu: Menu | None = None
        self._shown: list[Widget] = []
        self._rounds = 0
        self._plain_samples = app.samples
        self._had_focus = app.input.focused
        self._had_mouse = self._show_stats = False
        app.input.bind("pause_game", "escape", "p", "gamepad_start")
        app.on_update(self._watch_for_pause)
        app.on_update(self._watch_for_statistics)
        self._apply_settings()
        self.show_title()

    @property
    def high_quality(self) -> bool:
        """As the player chose; until then, high unless the CPU does the drawing."""
        chosen = self._quality == "high" if self._quality else self.settings.get("high_quality")
        return chosen if isinstance(chosen, bool) else not self.app.device.info.software

    @high_quality.setter
    def high_quality(self, high: bool) -> None:
        self.settings["high_quality"], self._quality = high, None
        self._apply_settings()
        if self.round is None:
            self.show_title(pages.settings)
        else:
            self.round.apply_quality(high)

    def is_on(self, setting: str) -> bool:
        """Whether "sound" or "music" is on."""
        return self.settings.get(setting) is not False

    def turn(self, setting: str, on: bool) -> None:
        self.settings[setting] = on
        self._apply_settings()

    def _apply_settings(self) -> None:
        app = self.app
        smooth = max(self._plain_samples, min(4, app.device.limits.samples))
        app.samples = smooth if self.high_quality else self._plain_samples
        app.audio.muted = not self.is_on("sound")
        app.audio.music_volume = float(self.is_on("music"))

    # From screen to screen

    def show_title(self, page: Callable[[Shell], None] = pages.title) -> None:
        def build(app: App) -> None:
            self.round = None
            self.dress(app.scene.hud)
            self.game.backdrop(app, self.high_quality)
            page(self)

        self.app.switch(build)

    def play(self, mode: Mode | None = None) -> None:
        """Start a round: of the last mode again, unless given another."""
        self.mode = mode or self.mode
        self._rounds += 1
        self.round = self.mode.make_round()
        self.round.shell, self.round.random = self, Random(self._rounds)
        self.app.switch(self.round)

    @property
    def next_level(self) -> Mode | None:
        later = self.game.modes[self.game.modes.index(self.mode) + 1 :]
        return later[0] if later and self.game.campaign else None

    def pause(self) -> None:
        self.app.paused, self.app.input.mouse_captured = True, False
        pages.paused(self)

    def resume(self) -> None:
        self.app.paused, self.app.input.mouse_captured = False, self._had_mouse
        self.close_page()

    def _watch_for_pause(self, dt: float) -> None:
        input = self.app.input
        lost_focus, self._had_focus = self._had_focus and not input.focused, input.focused
        if self.page == "playing" and (input.pressed("pause_game") or lost_focus):
            self.pause()
        elif self.page == "paused" and input.pressed("pause_game"):
            self.resume()
        elif self.page == "playing":  # noted a frame early, since a camera frees the mouse on Escape
            self._had_mouse = input.mouse_captured

    def _watch_for_statistics(self, dt: float) -> None:
        self._show_stats ^= self.app.input.pressed("f3")
        self.app.hud.show_stats = self._show_stats

    def conclude(self, result: Result) -> None:
        """Called by a round that has ended."""
        app = self.app
        app.input.mouse_captured = False
        for viewport in app.viewports:
            if hasattr(viewport.camera, "controls"):  # or a click beside the menu would take the mouse again
                viewport.camera.controls = False
        record = result.score is not None and self.scores.record(self.mode.name, result.score, result.stars)
        self._sound("win" if result.won else "lose")
        pages.ending(self, result)
        app.scene.timers.after(RESULT_DELAY, pages.outcome, self, result, record, real_time=True)

    # For pages

    def dress(self, hud: Hud) -> None:
        """Give a new scene's HUD the game's look."""
        hud.theme, hud.reference_height, hud.on_feedback = (
            self.game.style.theme,
            REFERENCE_HEIGHT,
            self._sound,
        )

    def open_page(self, name: str, *widgets: Widget) -> None:
        """Replace the page with these widgets, given from back to front."""
        for widget in self._shown:
            widget.destroy()
        for depth, widget in enumerate(widgets):
            widget.order = ABOVE_THE_GAME + depth
        self.page, self._shown = name, list(widgets)
        self.menu = next((widget for widget in widgets if isinstance(widget, Menu)), None)

    def close_page(self) -> None:
        self.open_page("playing")

    def _sound(self, kind: str) -> None:
        self.app.audio.play(self.game.style.sounds.get(kind, SOUNDS[kind]), volume=0.7)
