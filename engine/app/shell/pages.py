"""The pages that the shell shows over a scene. Their items never depend on saved data, so replays hold."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

from klieg.engine.app.shell.game import Game, Mode
from klieg.engine.app.shell.key_bindings import KeyBindings
from klieg.engine.app.shell.scores import KEPT, BestScores, RoundResult, stars_text
from klieg.engine.interface.hud import Button, Hud, Menu, Panel, Text, Widget

if TYPE_CHECKING:
    from klieg.engine.app.app import App

PAGE_WIDTH = 640
NOTHING = "–"


class Host(Protocol):
    """What the pages ask of the shell."""

    app: App
    game: Game
    hud: Hud
    menu: Menu | None
    scores: BestScores
    high_quality: bool

    def play(self, mode: Mode | None = None) -> None: ...
    def resume(self) -> None: ...
    def show_title(self) -> None: ...
    def open_page(self, name: str, *widgets: Widget) -> None: ...
    def _at_title(self) -> bool: ...
    def _setting(self, name: str) -> Any: ...
    def _change(self, name: str, value: object) -> None: ...


class Pages:
    def __init__(self, shell: Host, keys: KeyBindings) -> None:
        self._shell, self._keys = shell, keys
        self._game, self._style, self._hud = shell.game, shell.game.style, shell.hud

    def title(self) -> None:
        shell, game, style, hud = self._shell, self._game, self._style, self._hud
        side = "center" if style.centered else "left"
        heading = hud.column(anchor="top" if style.centered else "top_left", margin=64, align=side, gap=0)
        self._banner(heading, game.title or game.name, style.title_color, style.title_size)
        heading.text(game.tagline, size=26, bold=True, color=style.title_color, **self._outlined(2))
        anchor = "bottom" if style.centered else "bottom_left"
        menu = hud.menu(anchor=anchor, margin=56, padding=16, width=340, max_height=440)
        if game.campaign:
            self._button(menu, "Play", partial(shell.play, game.modes[0]))
            self._button(menu, "Levels", self.levels)
        else:
            for mode in game.modes:
                menu.button(mode.name, partial(shell.play, mode))
        self._help_button(menu)
        if game.scored:
            self._button(menu, "Best scores", self.best_scores)
        self._button(menu, "Settings", self.settings)
        self._finish("title", heading, menu, "Quit", shell.app.quit)

    def levels(self) -> None:
        shell, menu = self._shell, self._menu("Levels")
        scores, grid = shell.scores, menu.grid(3 if self._game.scored else 1, align="right")
        for number, mode in enumerate(self._game.modes, 1):
            grid.button(f"{number}  {mode.name}", partial(shell.play, mode), width=300)
            if self._game.scored:
                best, stars = scores.best(mode.name), stars_text(scores.stars(mode.name))
                grid.text(stars, size=26, width=90, color=self._style.win_color)
                grid.text(scores.text(best[0]) if best else NOTHING, width=100)
        self._finish_with_back("levels", menu, self._way_back("Levels"))

    def help(self) -> None:
        game, keys, menu = self._game, self._keys, self._menu("How to play")
        if game.goal:
            menu.text(game.goal, width=PAGE_WIDTH)
        rows = dict(game.controls)
        if keys.changed or not rows:
            labels = {row: [keys.label(row, gamepad=pad) for pad in (False, True)] for row in keys.rows}
            rows = {row: ", ".join(filter(None, both)) for row, both in labels.items()}
        self._table(menu, {**rows, self._say("Pause"): keys.pause_label()}.items(), "left")
        self._finish_with_back("help", menu, self._way_back("How to play"))

    def best_scores(self) -> None:
        scores, menu = self._shell.scores, self._menu("Best scores")
        rows = [
            [mode.name, *map(scores.text, scores.best(mode.name)), *[NOTHING] * KEPT][: KEPT + 1]
            for mode in self._game.modes
        ]
        table: list[Sequence[str]] = [("", *map(self._say, ("1st", "2nd", "3rd"))), *rows]
        # A lone mode's name is only a button's caption, such as "Play".
        self._table(menu, list(zip(*table, strict=True))[1:] if len(rows) == 1 else table, "right")
        self._finish_with_back("scores", menu, self._way_back("Best scores"))

    def settings(self) -> None:
        shell, say, menu = self._shell, self._say, self._menu("Settings")
        qualities = say("Low"), say("High")
        menu.choice(
            say("Quality"),
            qualities,
            lambda quality: setattr(shell, "high_quality", quality == qualities[1]),
            value=qualities[shell.high_quality],
        )
        menu.slider(say("Volume"), partial(shell._change, "volume"), value=shell._setting("volume"))
        for caption, name in (("Sound", "sound"), ("Music", "music"), ("Full screen", "fullscreen")):
            menu.toggle(say(caption), partial(shell._change, name), value=shell._setting(name))
        if self._keys.rows:
            self._button(menu, "Controls", self.controls)
        self._finish_with_back("settings", menu, self._way_back("Settings"))

    def controls(self) -> None:
        keys, say, menu = self._keys, self._say, self._menu("Controls")
        grid = menu.grid(3, gap=6, max_height=400)
        note = menu.text(size=16, color=self._style.theme.accent, width=540)
        cells: dict[str, tuple[Button, Text]] = {}

        def refresh(clashes: Sequence[str] = ()) -> None:
            for caption, (button, pad) in cells.items():
                button.text = keys.label(caption, gamepad=False) or NOTHING
                pad.text = "  " + keys.label(caption, gamepad=True)
            note.text = f"{say('Also bound to')}: {', '.join(clashes)}" if clashes else ""

        def listen(caption: str) -> None:
            cells[caption][0].text, note.text = say("Press a key…"), say("Escape cancels")
            keys.listen(caption, refresh)

        def reset() -> None:
            keys.reset()
            refresh()

        for caption in keys.rows:
            grid.text(f"{caption}  ", bold=True)
            cells[caption] = (
                grid.button("", partial(listen, caption), width=250, height=38),
                grid.text(size=16, opacity=0.7),
            )
        refresh()
        self._button(menu, "Reset to defaults", reset)
        self._finish_with_back("controls", menu, self._way_back("Controls", self.settings))

    def paused(self) -> None:
        shell, menu = self._shell, self._menu("Paused")
        menu.on_back = shell.resume
        self._button(menu, "Resume", shell.resume)
        if self._game.modes:
            self._button(menu, "Restart", shell.play)
        self._help_button(menu)
        self._button(menu, "Settings", self.settings)
        last = ("Title screen", shell.show_title) if self._game.modes else ("Quit", shell.app.quit)
        self._finish("paused", self._veil(), menu, *last)

    def ending(self, result: RoundResult) -> None:
        banner = self._banner(self._hud, *self._headline(result), 76)
        banner.anchor, banner.scale = (0.5, 0.3), 0.3
        self._shell.app.scene.timers.tween(banner, 0.45, scale=1.0, ease="out_back", real_time=True)
        self._shell.open_page("ending", banner)

    def outcome(self, result: RoundResult, best: str, next_level: Mode | None) -> None:
        shell, say, (headline, color) = self._shell, self._say, self._headline(result)
        menu = self._menu(None)
        menu.on_back = shell.show_title
        menu.text(headline, size=42, bold=True, color=color)
        if result.stars is not None:
            menu.text(stars_text(result.stars), size=56, color=color)
        rows = dict(result.details)
        if result.score is not None:
            kind = "Time" if self._game.timed else "Score"
            rows = {say(kind): shell.scores.text(result.score), say("Best"): say(best), **rows}
        self._table(menu, rows.items(), "right")
        if result.won and next_level is not None:
            self._button(menu, "Next level", partial(shell.play, next_level))
        self._button(menu, "Play again" if result.won else "Try again", shell.play)
        self._finish("won" if result.won else "lost", self._veil(), menu, "Title screen", shell.show_title)

    def _say(self, words: str) -> str:
        return self._style.words.get(words, words)

    def _headline(self, result: RoundResult) -> tuple[str, Any]:
        if result.won:
            return result.headline or self._say("You win!"), self._style.win_color
        return result.headline or self._say("Game over"), self._style.lose_color

    def _menu(self, heading: str | None) -> Menu:
        # No shadow: over a veil it hardly shows, and it would be as many pixels again to blend.
        menu = self._hud.menu(padding=28, shadow=False)
        if heading is not None:
            menu.text(self._say(heading), size=42, bold=True)
        return menu

    def _veil(self) -> Panel:
        return self._hud.panel(fill=True, color=self._style.veil, blocks_input=True)

    def _button(self, menu: Menu, caption: str, action: Callable[[], object]) -> None:
        menu.button(self._say(caption), action)

    def _help_button(self, menu: Menu) -> None:
        if self._game.goal or self._game.controls or self._game.actions:
            self._button(menu, "How to play", self.help)

    def _finish(self, name: str, behind: Widget, menu: Menu, last: str, action: Callable[[], object]) -> None:
        self._shell.open_page(name, behind, menu)
        if self._game.on_page is not None:
            self._game.on_page(name, menu)
        self._button(menu, last, action)

    def _finish_with_back(self, name: str, menu: Menu, back: Callable[[], None]) -> None:
        menu.on_back = back
        self._finish(name, self._veil(), menu, "Back", back)

    def _way_back(self, item: str, page: Callable[[], None] | None = None) -> Callable[[], None]:
        def back() -> None:
            (page or (self.title if self._shell._at_title() else self.paused))()
            menu = self._shell.menu
            for child in menu.children if menu else ():
                if menu is not None and isinstance(child, Button) and child.text == self._say(item):
                    menu.selected = child

        return back

    def _table(self, menu: Menu, rows: Iterable[Sequence[object]], align: str) -> None:
        columns = ["\n".join(map(str, column)) for column in zip(*rows, strict=True)]
        if columns:
            table = menu.row(gap=40, padding=12, align="top")
            table.text(columns[0], bold=True, color=self._style.theme.accent, align="left")
            for column in columns[1:]:
                table.text(column, align=align)

    def _outlined(self, width: float) -> dict[str, Any]:
        color = self._style.title_outline
        return {} if color is None else {"outline": width, "outline_color": color}

    def _banner(self, parent: Hud | Panel, text: str, color: Any, size: float) -> Text:
        return parent.text(text, size=size, bold=True, color=color, **self._outlined(size / 20))
