"""Tokens, and the lexer that splits a file into lines of them."""

from __future__ import annotations

import re
from bisect import bisect_right
from functools import cached_property

from klieg.shaders import limits
from klieg.shaders.errors import CompileError, UnsupportedFeatureError
from klieg.shaders.reflection import Diagnostic

_TOKEN = re.compile(
    r"""
    (?P<gap>(?:[ \t\f\v\xa0\u3000\ufeff]+|\\[ \t]*\n|//(?:[^\n\\]+|\\\n?)*+|/\*.*?\*/)*+)
    (?:
      (?P<name>[A-Za-z_](?:\w+|\\\n(?=\w))*+)
    | (?P<number>0[xX]\w*|(?:\d+\.(?![xyzwrgba]{1,4}\b)\d*|\.\d+|\d+)(?:[eE][+-]?\d+|\#INF)?\w*)
    | (?P<unclosed>/\*.*)
    | (?P<symbol><<=|>>=|\.\.\.|\+\+|--|&&|\|\||<<|>>|::|\#\#|[-+*/%&|^<>=!]=|[-+*/%&|^<>=!~?:;,.(){}\[\]\#])
    | (?P<newline>\n|\Z)
    | (?P<string>"(?:[^"\\\n]|\\.)*+")
    | (?P<character>'(?:[^'\\\n]|\\\w{1,3}|\\.)')
    | (?P<stray>"(?:[^"\\\n]|\\.)*+|.)
    )""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)


class Source:
    """A file's name and text."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text
        #: From `#line`: where each takes effect, what it adds to line numbers, and the file name it gives.
        self.renumberings: list[tuple[int, int, str]] = []

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def physical_line(self, offset: int) -> int:
        return bisect_right(self._line_starts, offset)

    def locate(self, offset: int) -> tuple[str, int, int, str]:
        """Return the file name, line, column and the line's text."""
        line = self.physical_line(offset)
        start = self._line_starts[line - 1]
        end = self.text.find("\n", start)
        text = self.text[start:end] if end >= 0 else self.text[start:]
        for first, shift, name in reversed(self.renumberings):
            if offset > first:
                return name, line + shift, offset - start + 1, text
        return self.name, line, offset - start + 1, text


class Token:
    """A word or symbol and its place. Every tree node keeps one, for messages."""

    __slots__ = ("expandable", "kind", "offset", "source", "spaced", "text")

    def __init__(self, kind: str, text: str, source: Source, offset: int, spaced: bool = False) -> None:
        self.kind = kind
        self.text = text
        self.source = source
        self.offset = offset
        self.spaced = spaced
        #: False for a macro's name met inside its own expansion.
        self.expandable = True

    def error(self, message: str) -> CompileError:
        return CompileError(message, *self.source.locate(self.offset))

    def unsupported(self, feature: str) -> UnsupportedFeatureError:
        return UnsupportedFeatureError(f"Klieg does not support {feature}", *self.source.locate(self.offset))

    def warning(self, message: str) -> Diagnostic:
        return Diagnostic("warning", message, *self.source.locate(self.offset))


def tokenise(source: Source) -> list[list[Token]]:
    """Split a file into its non-empty logical lines."""
    lines: list[list[Token]] = []
    line: list[Token] = []
    for count, match in enumerate(_TOKEN.finditer(source.text)):
        kind = match.lastgroup or ""
        if kind == "newline":
            if line:
                lines.append(line)
                line = []
            continue
        start = match.start(kind)
        token = Token(kind, match[kind], source, start, start != match.start() or not line)
        if count > limits.FILE_TOKENS:
            raise token.error(f"the file has more than {limits.FILE_TOKENS:,} tokens and line ends")
        if kind == "unclosed":
            raise token.error("this comment is never closed with */")
        if "\n" in token.text:
            token.text = token.text.replace("\\\n", "")
        line.append(token)
    return lines
