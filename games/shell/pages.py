"""The pages that the shell shows over a scene. Their items never depend on saved data, so replays hold."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from klieg.engine import Hud, Menu, Panel, Text
from klieg.games.shell.round import Result
from klieg.games.shell.scores import KEPT, stars_text

if TYPE_CHECKING:
    from klieg.games.shell.shell import Shell

PAGE_WIDTH = 640
NO_SCORE = "–"


def title(shell: Shell) -> None:
    game, style, hud = shell.game, shell.game.style, shell.app.scene.hud
    side = "center" if style.centered else "left"
    heading = hud.column(anchor="top" if style.centered else "top_left", margin=64, align=side, gap=0)
    _banner(shell, heading, game.title, style.title_color, style.title_size)
    heading.text(game.tagline, size=26, bold=True, color=style.title_color, **_outlined(shell, 2))
    menu = hud.menu(anchor="bottom" if style.centered else "bottom_left", margin=56, padding=16, width=340)
    if game.campaign:
        menu.button("Play", partial(shell.play, game.modes[0]))
        menu.button("Levels", partial(levels, shell))
    else:
        for mode in game.modes:
            menu.button(mode.name, partial(shell.play, mode))
    menu.button("How to play", partial(how_to_play, shell))
    menu.button("Best scores", partial(best_scores, shell))
    menu.button("Settings", partial(settings, shell))
    menu.button("Quit", shell.app.quit)
    shell.open_page("title", heading, menu)


def levels(shell: Shell) -> None:
    back = _way_back(shell, "Levels")
    menu = _page(shell, "levels", "Levels", back)
    for number, mode in enumerate(shell.game.modes, 1):
        row, best = menu.row(gap=20), shell.scores.best(mode.name)
        row.button(f"{number}  {mode.name}", partial(shell.play, mode), width=300)
        row.text(stars_text(shell.scores.stars(mode.name)), size=26, color=shell.game.style.win_color)
        row.text(shell.scores.text(best[0]) if best else NO_SCORE, width=90, align="right")
    menu.button("Back", back, width=300)


def how_to_play(shell: Shell) -> None:
    back = _way_back(shell, "How to play")
    menu = _page(shell, "help", "How to play", back)
    menu.text(shell.game.goal, width=PAGE_WIDTH)
    _table(shell, menu, {**shell.game.controls, "Pause": "Escape, P or Start"}.items(), "left")
    menu.button("Back", back)


def best_scores(shell: Shell) -> None:
    back, scores = _way_back(shell, "Best scores"), shell.scores
    menu = _page(shell, "scores", "Best scores", back)
    rows = [
        [mode.name, *map(scores.text, scores.best(mode.name)), *[NO_SCORE] * KEPT][: KEPT + 1]
        for mode in shell.game.modes
    ]
    _table(shell, menu, [("", "1st", "2nd", "3rd"), *rows], "right")
    menu.button("Back", back)


def settings(shell: Shell) -> None:
    back = _way_back(shell, "Settings")
    menu = _page(shell, "settings", "Settings", back)
    menu.choice(
        "Quality",
        ("Low", "High"),
        lambda quality: setattr(shell, "high_quality", quality == "High"),
        value="High" if shell.high_quality else "Low",
    )
    for setting in ("sound", "music"):
        menu.toggle(setting.title(), partial(shell.turn, setting), value=shell.is_on(setting))
    window = shell.app.window

    def fill_screen(on: bool) -> None:
        if window is not None:
            window.fullscreen = on

    menu.toggle("Full screen", fill_screen, value=window is not None and window.fullscreen)
    menu.button("Back", back)


def paused(shell: Shell) -> None:
    menu = _page(shell, "paused", "Paused", shell.resume)
    menu.button("Resume", shell.resume)
    menu.button("Restart", shell.play)
    menu.button("How to play", partial(how_to_play, shell))
    menu.button("Settings", partial(settings, shell))
    menu.button("Title screen", shell.show_title)


def ending(shell: Shell, result: Result) -> None:
    scene = shell.app.scene
    banner = _banner(shell, scene.hud, *_headline(shell, result), 76)
    banner.anchor, banner.scale = (0.5, 0.3), 0.3
    scene.timers.tween(banner, 0.45, scale=1.0, ease="out_back", real_time=True)
    shell.open_page("ending", banner)


def outcome(shell: Shell, result: Result, record: bool) -> None:
    headline, color = _headline(shell, result)
    menu = _page(shell, "won" if result.won else "lost", headline, shell.show_title, color)
    if result.stars is not None:
        menu.text(stars_text(result.stars), size=56, color=color)
    rows, scores = dict(result.details), shell.scores
    if result.score is not None:
        best = "New record!" if record else scores.text(scores.best(shell.mode.name)[0])
        rows = {"Time" if shell.game.timed else "Score": scores.text(result.score), "Best": best, **rows}
    _table(shell, menu, rows.items(), "right")
    if result.won and shell.next_level is not None:
        menu.button("Next level", partial(shell.play, shell.next_level))
    menu.button("Play again" if result.won else "Try again", shell.play)
    menu.button("Title screen", shell.show_title)


def _headline(shell: Shell, result: Result) -> tuple[str, Any]:
    style = shell.game.style
    if result.won:
        return result.headline or style.win_text, style.win_color
    return result.headline or style.lose_text, style.lose_color


def _page(shell: Shell, name: str, heading: str, back: Callable[[], None], color: Any = None) -> Menu:
    hud = shell.app.scene.hud
    # No shadow: over a veil it hardly shows, and it would be as many pixels again to blend.
    menu = hud.menu(on_back=back, padding=28, shadow=False)
    menu.text(heading, size=42, bold=True, color=color)
    shell.open_page(name, hud.panel(fill=True, color=shell.game.style.veil), menu)
    return menu


def _way_back(shell: Shell, item: str) -> Callable[[], None]:
    def back() -> None:
        (title if shell.round is None else paused)(shell)
        assert shell.menu is not None
        shell.menu.selected = item

    return back


def _table(shell: Shell, menu: Menu, rows: Iterable[Sequence[object]], align: str) -> None:
    columns = ["\n".join(map(str, column)) for column in zip(*rows, strict=True)]
    if columns:
        table = menu.row(gap=40, padding=12, align="top")
        table.text(columns[0], bold=True, color=shell.game.style.theme.accent, align="left")
        for column in columns[1:]:
            table.text(column, align=align)


def _outlined(shell: Shell, width: float) -> dict[str, Any]:
    color = shell.game.style.title_outline
    return {} if color is None else {"outline": width, "outline_color": color}


def _banner(shell: Shell, parent: Hud | Panel, text: str, color: Any, size: float) -> Text:
    return parent.text(text, size=size, bold=True, color=color, **_outlined(shell, size / 20))
