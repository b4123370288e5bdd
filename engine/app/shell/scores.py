"""The best scores and the stars of each mode."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from klieg.engine.core.storage import SavedData
from klieg.shaders.attributes import KnownAttributes

KEPT = 3
MOST_STARS = 3


def clock_text(seconds: float) -> str:
    """A time in `seconds` as minutes, seconds and hundredths: 83.456 is "1:23.46"."""
    minutes, hundredths = divmod(round(seconds * 100), 6000)
    return f"{minutes}:{hundredths / 100:05.2f}"


def stars_text(stars: int) -> str:
    return "★" * stars + "☆" * (MOST_STARS - stars)


@dataclass(frozen=True)
class RoundResult:
    """How a `Round` ended: what was given to its `win` or `lose`."""

    won: bool
    """Whether it ended in `win`."""
    headline: str | None
    """What replaces "You win!" or "Game over", or None."""
    score: float | None
    """Points, or seconds in a timed game; None if there is none to record."""
    details: Mapping[str, object]
    """Further rows of the result page, by caption."""
    stars: int | None = None
    """From 0 to 3; None if the game gives none."""


class BestScores(KnownAttributes):
    """The three best scores and the most stars of each mode, saved under the name `game`.

    With `timed` they are seconds, and the lowest is best. What in the file is no number is passed over.
    """

    def __init__(self, game: str, timed: bool) -> None:
        self._data = SavedData(game, "scores")
        self._timed = timed

    def text(self, score: float) -> str:
        """A score as the pages show it."""
        return clock_text(score) if self._timed else f"{score:,.0f}"

    def best(self, mode: str) -> list[float]:
        """The best scores of the mode of this name, best first."""
        saved = self._data.get(mode)
        scores = [each for each in saved if isinstance(each, int | float)] if isinstance(saved, list) else []
        return sorted(scores, reverse=not self._timed)

    def stars(self, mode: str) -> int:
        """The most stars that the mode of this name has earned, from 0 to 3."""
        saved = self._data.get(f"{mode} stars")
        return min(max(saved, 0), MOST_STARS) if isinstance(saved, int) else 0

    def record(self, mode: str, score: float, stars: int | None = None) -> bool:
        """Keep a `score` if it is among the best of the `mode` of this name, and say if it beat them all.

        `stars`, from 0 to 3, are kept if they are more than the mode had.
        """
        before = self.best(mode)
        after = self._data[mode] = sorted(
            [*before, score if isinstance(score, int) else float(score)], reverse=not self._timed
        )[:KEPT]
        if stars is not None and stars > self.stars(mode):
            self._data[f"{mode} stars"] = stars
        return after[:1] != before[:1]
