"""How a game describes itself to the shell."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from klieg.engine import App, Sound, Theme

if TYPE_CHECKING:
    from klieg.games.shell.round import Round


@dataclass(frozen=True)
class Mode:
    """A level or a way to play. Each has best scores of its own, kept under its name."""

    name: str
    make_round: Callable[[], Round]


@dataclass(frozen=True, kw_only=True)
class Style:
    """A game's look and voice. Colours are as anywhere in the engine."""

    theme: Theme = field(default_factory=Theme)
    centered: bool = False
    """Whether the title and its menu stand in the middle rather than on the left."""
    title_size: float = 96
    title_color: Any = "white"
    title_outline: Any = None
    """A colour to outline the title and the banners with."""
    veil: Any = (0.0, 0.0, 0.0, 0.35)
    """Dims the scene behind every page but the title."""
    win_color: Any = "#ffd75e"
    lose_color: Any = "#ff6b6b"
    win_text: str = "You win!"
    lose_text: str = "Game over"
    sounds: Mapping[str, Sound | str] = field(default_factory=dict)
    """Replaces the sounds for "move", "change", "accept", "back", "win" and "lose"."""


@dataclass(frozen=True, kw_only=True)
class Game:
    """Everything that the shell needs to know of a game."""

    name: str
    """Names its saved data."""
    title: str
    tagline: str
    goal: str
    """A paragraph for the help page."""
    controls: Mapping[str, str]
    """For the help page: what can be done, and with which keys."""
    modes: Sequence[Mode]
    backdrop: Callable[[App, bool], object]
    """Fills `app.scene` behind the title. The flag is true for high quality."""
    timed: bool = False
    """Whether scores are seconds, of which the lowest is best, rather than points."""
    campaign: bool = False
    """Whether the modes are levels, each leading to the next."""
    style: Style = field(default_factory=Style)
