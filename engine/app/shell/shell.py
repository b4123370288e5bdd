"""Leads a player from the title through rounds and back."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from klieg.engine.app.shell.game import SOUNDS, Game, Mode
from klieg.engine.app.shell.key_bindings import PAUSE, KeyBindings
from klieg.engine.app.shell.pages import Pages
from klieg.engine.app.shell.scores import BestScores, RoundResult
from klieg.engine.core.errors import SceneError, SettingError, choice
from klieg.engine.core.storage import SavedData
from klieg.engine.interface.hud import Hud, Menu, Widget
from klieg.shaders.attributes import KnownAttributes

if TYPE_CHECKING:
    from klieg.engine.app.app import App

REFERENCE_HEIGHT = 720
# Long enough to see what happened, and for a key that is still being hammered not to choose from the menu.
RESULT_DELAY = 1.4

_by_app: weakref.WeakValueDictionary[int, Shell] = weakref.WeakValueDictionary()


def shell_of(app: App) -> Shell | None:
    return _by_app.get(id(app))


class Shell(KnownAttributes):
    """Runs a `Game` in an app, from its title page on. Escape, P, Start or losing the focus pauses it.

    `quality`, "low" or "high", replaces the player's saved choice for this run.
    """

    app: App
    """The app that it runs in."""
    game: Game
    """The game that it runs."""
    hud: Hud
    """The overlay that the pages are on. It is 720 units high."""
    page: str
    """One of "title", "levels", "help", "scores", "settings", "controls", "playing", "paused", "ending",
    "won" and "lost", or the name given to `open_page`."""
    menu: Menu | None
    """The page's menu."""
    mode: Mode | None
    """The mode that was chosen last."""
    round: Any
    """The screen that is being played; None at the title."""
    scores: BestScores
    """The best scores of each mode."""
    settings: SavedData
    """The player's choices. Keep your own here too."""

    def __init__(self, app: App, game: Game, quality: str | None = None) -> None:
        if not isinstance(game, Game):
            raise SettingError(f'A Shell runs a Game, as in Shell(app, Game(name="pong")), not {game!r}.')
        if shell_of(app) is not None:
            raise SceneError("This app has a Shell already.")
        self.app, self.game = app, game
        self._quality = quality and choice("quality", quality, ("low", "high"))
        self.scores = BestScores(game.name, game.timed)
        self.settings = SavedData(game.name, "settings")
        keys = KeyBindings(app.input, game.actions, self.settings)
        self.mode = game.modes[0] if game.modes else None
        self.page, self.round, self.menu, self.hud = "playing", None, None, Hud()
        self._dress(self.hud)
        self._pages = Pages(self, keys)
        self._shown: list[Widget] = []
        self._rounds = 0
        self._plain = app.samples, app.audio.volume, app.audio.music_volume
        self._had_focus, self._had_mouse = app.input.focused, app.input.mouse_captured
        _by_app[id(app)] = self
        app.overlays.append(self.hud)
        app.on_update(self._watch_keys)
        self._apply_settings()
        if app.window is not None and self.settings.get("fullscreen") is True:
            app.window.fullscreen = True
        if game.modes:
            self.show_title()

    # Settings

    @property
    def high_quality(self) -> bool:
        """As the player chose; until then, high unless the CPU does the drawing. High adds antialiasing."""
        chosen = self._quality == "high" if self._quality else self.settings.get("high_quality")
        return chosen if isinstance(chosen, bool) else not self.app.device.info.software

    @high_quality.setter
    def high_quality(self, high: bool) -> None:
        self.settings["high_quality"], self._quality = bool(high), None
        self._apply_settings()
        if self._at_title():
            self._show_backdrop(self._pages.settings if self.page == "settings" else self._pages.title)
        elif hasattr(self.round, "apply_quality"):
            self.round.apply_quality(bool(high))

    def _setting(self, name: str) -> Any:
        saved = self.settings.get(name)
        if name == "fullscreen":
            return self.app.window is not None and self.app.window.fullscreen
        if name == "volume":
            return saved if isinstance(saved, int | float) and 0 <= saved <= 1 else 1.0
        return saved is not False

    def _change(self, name: str, value: object) -> None:
        self.settings[name] = value
        if name == "fullscreen" and self.app.window is not None:
            self.app.window.fullscreen = bool(value)
        self._apply_settings()

    def _apply_settings(self) -> None:
        app, (samples, volume, music_volume) = self.app, self._plain
        app.samples = max(samples, min(4, app.device.limits.samples)) if self.high_quality else samples
        app.audio.muted = not self._setting("sound")
        app.audio.volume = volume * self._setting("volume")
        app.audio.music_volume = music_volume * self._setting("music")

    # From screen to screen

    def show_title(self) -> None:
        """Leave what is being played, and go to the title page."""
        self._need_modes()
        self._show_backdrop(self._pages.title)

    def play(self, mode: Mode | None = None) -> None:
        """Start a round of `mode`, or of the last mode again."""
        self._need_modes()
        self.mode = mode or self.mode or self.game.modes[0]
        self.round = self.mode.make_round()
        self.open_page("playing")
        self.app.switch(self.round)

    def pause(self) -> None:
        """Stop game time, free the mouse and show the pause page."""
        self.app.paused, self.app.input.mouse_captured = True, False
        self._pages.paused()

    def resume(self) -> None:
        """Close the page and go on."""
        self.app.paused, self.app.input.mouse_captured = False, self._had_mouse
        self.open_page("playing")

    def open_page(self, name: str, *widgets: Widget) -> None:
        """Replace the page with one of your own: `widgets` of `hud`, from back to front.

        `page` becomes `name`. "playing", with no widgets, closes the page.
        """
        self.app.input.cancel_rebind()
        for widget in self._shown:
            widget.destroy()
        for depth, widget in enumerate(widgets):
            widget.order = depth
        self.page, self._shown = name, list(widgets)
        self.menu = next((widget for widget in widgets if isinstance(widget, Menu)), None)

    def _need_modes(self) -> None:
        if not self.game.modes:
            raise SceneError(
                'This game has no title page and no rounds. Give it modes=[Mode("Play", Level)].'
            )

    def _at_title(self) -> bool:
        return self.round is None and bool(self.game.modes)

    def _show_backdrop(self, page: Callable[[], None]) -> None:
        def build(app: App) -> None:
            self.round = None
            if self.game.backdrop is None:
                app.scene.background = tuple(0.08 + 0.9 * each for each in self.game.style.theme.panel[:3])
            else:
                self._dress(app.scene.hud)
                self.game.backdrop(app, self.high_quality)
            page()

        self.app.switch(build)

    def _watch_keys(self, dt: float) -> None:
        input = self.app.input
        self.hud.show_stats ^= input.pressed("f3")
        lost_focus, self._had_focus = self._had_focus and not input.focused, input.focused
        if self.page == "playing" and (input.pressed(PAUSE) or lost_focus):
            input.consume(PAUSE, hold=True)
            self.pause()
        elif self.page == "paused" and input.pressed(PAUSE):
            input.consume(PAUSE, hold=True)
            self.resume()
        elif self.page == "playing":  # noted a frame early, since a camera frees the mouse on Escape
            self._had_mouse = input.mouse_captured

    # For rounds

    def _dress(self, hud: Hud) -> None:
        hud.theme, hud.reference_height, hud.on_feedback = (
            self.game.style.theme,
            REFERENCE_HEIGHT,
            self._sound,
        )

    def _begin(self, round: object) -> int:
        """Take on a round, whoever switched to it, and return its number."""
        self.round, self._rounds = round, self._rounds + 1
        self._dress(self.app.scene.hud)
        self.open_page("playing")
        return self._rounds

    def _conclude(self, result: RoundResult) -> None:
        app, modes, best = self.app, self.game.modes, ""
        app.input.mouse_captured = False
        for viewport in app.viewports:
            if hasattr(
                viewport.camera, "controls"
            ):  # or a click during the banner would take the mouse again
                viewport.camera.controls = False
        name = self.mode.name if self.mode else self.game.name
        if result.score is not None:
            record = self.scores.record(name, result.score, result.stars)
            best = "New record!" if record else self.scores.text(self.scores.best(name)[0])
        later = modes[modes.index(self.mode) + 1 :] if self.game.campaign and self.mode in modes else ()
        self._sound("win" if result.won else "lose")
        self._pages.ending(result)
        app.scene.timers.after(
            RESULT_DELAY, self._pages.outcome, result, best, next(iter(later), None), real_time=True
        )

    def _sound(self, kind: str) -> None:
        if (sound := self.game.style.sounds.get(kind, SOUNDS[kind])) is not None:
            self.app.audio.play(sound, volume=0.7)
