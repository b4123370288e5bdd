"""The best scores and the stars of each mode."""

from __future__ import annotations

from klieg.engine import SavedData

KEPT = 3
MOST_STARS = 3


def clock_text(seconds: float) -> str:
    """83.456 as "1:23.46"."""
    minutes, hundredths = divmod(round(seconds * 100), 6000)
    return f"{minutes}:{hundredths / 100:05.2f}"


def stars_text(stars: int) -> str:
    return "★" * stars + "☆" * (MOST_STARS - stars)


class Scores:
    """The file may have been edited, so whatever is not a number is passed over."""

    def __init__(self, game: str, timed: bool) -> None:
        self._data = SavedData(game, "scores")
        self._timed = timed

    def text(self, score: float) -> str:
        return clock_text(score) if self._timed else f"{score:,.0f}"

    def best(self, mode: str) -> list[float]:
        """The mode's best scores, best first."""
        saved = self._data.get(mode)
        scores = [each for each in saved if isinstance(each, int | float)] if isinstance(saved, list) else []
        return sorted(scores, reverse=not self._timed)

    def stars(self, mode: str) -> int:
        saved = self._data.get(f"{mode} stars")
        return min(max(saved, 0), MOST_STARS) if isinstance(saved, int) else 0

    def record(self, mode: str, score: float, stars: int | None) -> bool:
        """Keep a score if it is among the best, and say whether it beat them all."""
        before = self.best(mode)
        after = self._data[mode] = sorted([*before, score], reverse=not self._timed)[:KEPT]
        if stars is not None and stars > self.stars(mode):
            self._data[f"{mode} stars"] = stars
        return after[:1] != before[:1]
