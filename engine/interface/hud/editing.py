"""A line of text with a caret and a selection, and what the keys do to it."""

from __future__ import annotations

import itertools
import re
import unicodedata
from typing import TYPE_CHECKING

from klieg.engine.interface.hud.segments import graphemes

if TYPE_CHECKING:
    from klieg.engine.interface.input import Input, Keystroke

_WORD = re.compile(r"[^\s!-/:-@\[-^`{-~]+|\S")
_BREAKS = re.compile(r"\r\n|[\t\n\r\u2028\u2029]")
UNDO_STEPS = 100


class LineEditor:
    """The caret and the selection's other end are indices into the text, and never split a character."""

    def __init__(self, text: str = "", max_length: int | None = None) -> None:
        self.text = text
        self.max_length = max_length
        self.caret = self.anchor = len(text)
        self._undo: list[tuple[str, int]] = []
        self._redo: list[tuple[str, int]] = []

    @property
    def selection(self) -> tuple[int, int]:
        return min(self.caret, self.anchor), max(self.caret, self.anchor)

    def stops(self) -> list[int]:
        """Where the caret can be."""
        return [0, *itertools.accumulate(map(len, graphemes(self.text)))]

    def move(self, to: int, *, selecting: bool = False) -> None:
        self.caret = to
        if not selecting:
            self.anchor = to

    def select_all(self) -> None:
        self.anchor, self.caret = 0, len(self.text)

    def select_word(self) -> None:
        for word in _WORD.finditer(self.text):
            if word.start() <= self.caret <= word.end():
                self.anchor, self.caret = word.span()
                return

    def insert(self, text: str) -> None:
        """Replace the selection with as much of the text as there is room for."""
        text = "".join(c for c in _BREAKS.sub(" ", text) if unicodedata.category(c) not in ("Cc", "Cs"))
        start, end = self.selection
        if self.max_length is not None:
            room = self.max_length - len(self.text) + end - start
            ends = itertools.accumulate(map(len, graphemes(text[: max(room, 0) + 1])))
            text = text[: max((each for each in ends if each <= room), default=0)]
        if text or start < end:
            self._undo = [*self._undo[-UNDO_STEPS:], (self.text, self.caret)]
            self._redo.clear()
            self.text = self.text[:start] + text + self.text[end:]
            self.move(start + len(text))

    def strike(self, stroke: Keystroke, input: Input) -> None:
        key, (start, end) = stroke.key, self.selection
        if stroke.text:
            if stroke.text.strip("\r\n\t"):
                self.insert(stroke.text)
        elif key in ("left", "right"):
            if start < end and not stroke.shift:
                self.move(start if key == "left" else end)
            else:
                self.move(self._next_stop(key == "right", stroke.word), selecting=stroke.shift)
        elif key in ("home", "end"):
            self.move(0 if key == "home" else len(self.text), selecting=stroke.shift)
        elif key in ("backspace", "delete"):
            if start == end:
                self.anchor = self._next_stop(key == "delete", stroke.word)
            self.insert("")
        elif stroke.command:
            self._command(key, stroke.shift, input)

    def _command(self, key: str, shift: bool, input: Input) -> None:
        start, end = self.selection
        if key == "a":
            self.select_all()
        elif key in ("c", "x") and start < end:
            input.clipboard = self.text[start:end]
            if key == "x":
                self.insert("")
        elif key == "v" and (pasted := input.clipboard.strip("\r\n")):
            self.insert(pasted)
        elif key in ("z", "y"):
            source, other = (self._redo, self._undo) if shift or key == "y" else (self._undo, self._redo)
            if source:
                other.append((self.text, self.caret))
                self.text, caret = source.pop()
                self.move(caret)

    def _next_stop(self, forwards: bool, by_word: bool) -> int:
        stops = self.stops()
        if by_word:
            stops = [word.end() if forwards else word.start() for word in _WORD.finditer(self.text)]
        if forwards:
            return next((stop for stop in stops if stop > self.caret), len(self.text))
        return next((stop for stop in reversed(stops) if stop < self.caret), 0)
