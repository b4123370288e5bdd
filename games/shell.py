"""The pages' names from before they became part of the engine. New games import them from `klieg.engine`."""

from __future__ import annotations

from dataclasses import dataclass

from klieg.engine import Game, Mode, Round, Shell, ShellStyle, clock_text
from klieg.engine import RoundResult as Result

__all__ = ["Game", "Mode", "Result", "Round", "Shell", "Style", "clock_text"]


@dataclass(frozen=True, kw_only=True)
class Style(ShellStyle):
    """A `ShellStyle` with the headlines for a win and a loss as keywords of their own."""

    win_text: str = "You win!"
    lose_text: str = "Game over"

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "words", {"You win!": self.win_text, "Game over": self.lose_text, **self.words}
        )
        super().__post_init__()
