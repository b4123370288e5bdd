"""The root of Klieg's errors, and the effect compiler's own."""

from __future__ import annotations

from collections.abc import Iterable

_WIDEST_EXCERPT = 160


class KliegError(Exception):
    """Base of every error that Klieg raises for bad input or a missing feature."""


class KliegWarning(UserWarning):
    """The engine carried on, but the picture is probably not what was meant."""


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


def did_you_mean(
    word: object, options: Iterable[str], *, clause: bool = False, or_list: bool = False, cutoff: float = 0.6
) -> str:
    """The end of a message about an unknown name: " Did you mean 'x'?", or "" when no option is near.

    With `clause` it goes on a compiler's sentence: "; did you mean 'x'?". With `or_list` it lists the options
    when none is near.
    """
    import difflib

    by_lower_case = {option.lower(): option for option in [*options][::-1] if option != word}
    # A shader has hundreds of names in scope, so a loose match there is mostly chance.
    close = difflib.get_close_matches(str(word).lower()[:100], by_lower_case, 1, 0.7 if clause else cutoff)
    if close:
        return f"{'; did' if clause else ' Did'} you mean {by_lower_case[close[0]]!r}?"
    names = list(by_lower_case.values())[::-1] if or_list else []
    return f" Choose from: {', '.join(names[:16])}{', ...' if len(names) > 16 else ''}." if names else ""
