"""One go at a game, from its start to a win or a loss."""

from __future__ import annotations

from collections.abc import Mapping
from random import Random

from klieg.engine.app.screen import Screen
from klieg.engine.app.shell.scores import MOST_STARS, RoundResult
from klieg.engine.app.shell.shell import REFERENCE_HEIGHT, Shell, shell_of
from klieg.engine.core.errors import SceneError, integer, number


class Round(Screen):
    """A screen that ends in a win or a loss. Override `build`, `update` and `fixed_update`.

    The scene runs on behind the result, so take the player's input only while `playing`. It also runs with
    no `Shell`, as in a test. Its HUD is 720 units high.
    """

    random: Random
    """Seeded by the number of rounds played since the game was started, so that a replay repeats."""
    result: RoundResult | None = None
    """How it ended; None until then."""

    @property
    def shell(self) -> Shell:
        """The shell that runs it."""
        if (shell := shell_of(self.app)) is None:
            raise SceneError("This round runs with no Shell.")
        return shell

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
        """End the round. `score` is recorded, as points or seconds, with 0 to 3 `stars`.

        `headline` replaces "You win!", and `details` are further rows for the result page.
        """
        stars = None if stars is None else integer("stars", stars, least=0, most=MOST_STARS)
        self._end(RoundResult(True, headline, score, details or {}, stars))

    def lose(
        self,
        headline: str | None = None,
        *,
        score: float | None = None,
        details: Mapping[str, object] | None = None,
    ) -> None:
        """End the round. `headline` replaces "Game over"; `score` and `details` are as for `win`."""
        self._end(RoundResult(False, headline, score, details or {}))

    def _end(self, result: RoundResult) -> None:
        if result.score is not None:
            number("score", result.score)
        if self.result is None:
            self.result = result
            if (shell := shell_of(self.app)) is not None:
                shell._conclude(result)

    def enter(self) -> None:
        """Calls `build` and `apply_quality`."""
        shell, self.result = shell_of(self.app), None
        self.scene.hud.reference_height = REFERENCE_HEIGHT
        self.random = Random(shell._begin(self) if shell else 1)
        self.build()
        self.apply_quality(shell.high_quality if shell else True)
