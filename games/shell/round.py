"""One go at a game, from its start to a win or a loss."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING

from klieg.engine import Screen

if TYPE_CHECKING:
    from klieg.games.shell.shell import Shell


@dataclass(frozen=True)
class Result:
    """How a round ended."""

    won: bool
    headline: str | None
    score: float | None
    details: Mapping[str, object]
    stars: int | None = None


class Round(Screen):
    """Override `build`, `update` and `fixed_update`, and call `win` or `lose`.

    The scene runs on behind the result, so take the player's input only while `playing`.
    """

    shell: Shell
    random: Random
    """Seeded by the number of rounds played since the game was started, so that a replay repeats."""
    result: Result | None = None

    @property
    def playing(self) -> bool:
        """Whether the round is neither decided nor paused."""
        return self.result is None and not self.app.paused

    def build(self) -> None:
        """Fill the scene, choose the camera and make the HUD."""

    def apply_quality(self, high: bool) -> None:
        """Called after `build`, and whenever the player changes the quality. Change only the picture."""

    def win(
        self,
        score: float | None = None,
        *,
        headline: str | None = None,
        details: Mapping[str, object] | None = None,
        stars: int | None = None,
    ) -> None:
        """End the round and record the score. `details` are rows for the result; `stars` is 0 to 3."""
        self._end(Result(True, headline, score, details or {}, stars))

    def lose(
        self,
        headline: str | None = None,
        *,
        score: float | None = None,
        details: Mapping[str, object] | None = None,
    ) -> None:
        """End the round. A `score` is recorded as a winner's is."""
        self._end(Result(False, headline, score, details or {}))

    def _end(self, result: Result) -> None:
        if self.result is None:
            self.result = result
            self.shell.conclude(result)

    def enter(self) -> None:
        self.shell.dress(self.scene.hud)
        self.build()
        self.apply_quality(self.shell.high_quality)
        self.shell.close_page()
