"""The root of Klieg's errors, and the effect compiler's own."""

from __future__ import annotations

from collections.abc import Iterable

_WIDEST_EXCERPT = 160


class KliegError(Exception):
    """Base of every error that Klieg raises for bad input or a missing feature."""


class CompileError(KliegError):
    """A fault in an effect's source. `line` and `column` count from 1; 0 means the whole file."""

    def __init__(
        self, message: str, file: str = "", line: int = 0, column: int = 0, source_line: str = ""
    ) -> None:
        super().__init__(message, file, line, column, source_line)
        self.message = message
        self.file = file
        self.line = line
        self.column = column
        self.source_line = source_line
        #: Every file read before the fault was met, so that a watcher knows which saves may cure it.
        self.files: tuple[str, ...] = ()

    def __str__(self) -> str:
        return describe("error", self.message, self.file, self.line, self.column, self.source_line)


class UnsupportedFeatureError(CompileError):
    """Valid HLSL that needs something Klieg does not have, such as a hull shader."""


def describe(severity: str, message: str, file: str, line: int, column: int, source_line: str) -> str:
    """Format a message with its place, the source line and a caret."""
    place = f"{file}:{line}:{column}" if line else file
    text = f"{place}: {severity}: {message}" if place else message
    if not source_line.strip():
        return text
    start = max(0, column - _WIDEST_EXCERPT // 2) if len(source_line) > _WIDEST_EXCERPT else 0
    excerpt = source_line[start : start + _WIDEST_EXCERPT].expandtabs(4).rstrip()
    indent = len(source_line[start : max(column - 1, 0)].expandtabs(4))
    return f"{text}\n    {excerpt}\n    {' ' * indent}^"


def did_you_mean(name: str, candidates: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for the candidate nearest to `name`, or "" when none is near."""
    import difflib

    by_lower_case = {candidate.lower(): candidate for candidate in [*candidates][::-1] if candidate != name}
    matches = difflib.get_close_matches(name.lower()[:100], by_lower_case, n=1, cutoff=0.7)
    return f"; did you mean '{by_lower_case[matches[0]]}'?" if matches else ""
