"""How a game describes itself to the shell."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from klieg.engine.core.errors import SettingError, choice
from klieg.engine.interface.hud import Menu, Theme

if TYPE_CHECKING:
    from klieg.engine.app.app import App
    from klieg.engine.app.screen import Screen
    from klieg.engine.gameplay.audio import Sound

SOUNDS = {"move": "blip", "change": "blip", "accept": "click", "back": "blip", "win": "win", "lose": "lose"}


@dataclass(frozen=True)
class Mode:
    """A level or a way to play."""

    name: str
    """Its caption in menus. Its best scores are kept under this name."""
    make_round: Callable[[], Screen]
    """Makes the `Round`, or any other `Screen`, for each start and restart. The class itself will do."""

    def __post_init__(self) -> None:
        if not callable(self.make_round):
            raise SettingError(
                f"A Mode needs a function that makes a round (Level, not Level()), not {self.make_round!r}."
            )


@dataclass(frozen=True, kw_only=True)
class ShellStyle:
    """The look, words and sounds of a game's pages. Sizes are in HUD units; the window is 720 high."""

    theme: Theme = field(default_factory=Theme)
    """For the pages, and for the HUD of each `Round`."""
    centered: bool = False
    """Whether the title and its menu stand in the middle rather than on the left."""
    title_size: float = 96
    """The font size of the game's title."""
    title_color: Any = "white"
    """The colour of the title and the tagline."""
    title_outline: Any = None
    """A colour to outline the title and the banners with."""
    veil: Any = (0.0, 0.0, 0.0, 0.35)
    """The colour that dims the scene behind every page but the title."""
    win_color: Any = "#ffd75e"
    """The colour of stars, and of the headline after a win."""
    lose_color: Any = "#ff6b6b"
    """The colour of the headline after a loss."""
    words: Mapping[str, str] = field(default_factory=dict)
    """Replaces the pages' own words: `{"You win!": "Dawn breaks", "Resume": "Weiter"}`."""
    sounds: Mapping[str, Sound | str | None] = field(default_factory=dict)
    """Replaces the sounds for "move", "change", "accept", "back", "win" and "lose". None is silence."""

    def __post_init__(self) -> None:
        for kind in self.sounds:
            choice("a key of sounds", kind, SOUNDS)
        for word in self.words:
            choice("a key of words", word, WORDS)


@dataclass(frozen=True, kw_only=True)
class Game:
    """What a `Shell` needs to know of a game. Pages for what is left out do not appear."""

    name: str
    """Names the folder of its saved settings and scores."""
    title: str = ""
    """Shown on the title page; the name, if it is empty."""
    tagline: str = ""
    """A line under the title."""
    modes: Sequence[Mode] = ()
    """What can be played. With none there is no title page, and the scene that is running can be paused."""
    goal: str = ""
    """A paragraph for the help page."""
    actions: Mapping[str, str | tuple[str, str]] = field(default_factory=dict)
    """What the player may rebind, by caption: `{"Jump": "jump", "Left": ("move_x", "negative")}`."""
    controls: Mapping[str, str] = field(default_factory=dict)
    """The help page's rows, `{"Move": "WASD"}`. Without them, or after rebinding, it lists the `actions`."""
    backdrop: Callable[[App, bool], object] | None = None
    """Called with the app, and True for high quality, to fill `app.scene` behind the title."""
    scored: bool = True
    """Whether the title page offers the best scores."""
    timed: bool = False
    """Whether scores are seconds, of which the lowest is best, rather than points."""
    campaign: bool = False
    """Whether the modes are levels, each leading to the next."""
    style: ShellStyle = field(default_factory=ShellStyle)
    """The look of the pages."""
    on_page: Callable[[str, Menu], object] | None = None
    """Called with each page's name and menu before its last button is added, to add your own items."""

    def __post_init__(self) -> None:
        if not isinstance(self.modes, Sequence) or not all(isinstance(each, Mode) for each in self.modes):
            raise SettingError(f'modes is a list such as [Mode("Play", Level)], not {self.modes!r}.')


WORDS = (
    *("Play", "Levels", "How to play", "Best scores", "Settings", "Quit", "Back"),
    *("Paused", "Resume", "Restart", "Title screen", "Pause", "1st", "2nd", "3rd"),
    *("Quality", "Low", "High", "Volume", "Sound", "Music", "Full screen"),
    *("Controls", "Press a key…", "Escape cancels", "Also bound to", "Reset to defaults"),
    *(
        "You win!",
        "Game over",
        "Score",
        "Time",
        "Best",
        "New record!",
        "Next level",
        "Play again",
        "Try again",
    ),
)
