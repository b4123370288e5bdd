"""The parser's position in the tokens, and which names are types there."""

from __future__ import annotations

from bisect import bisect_right

from klieg.shaders import limits
from klieg.shaders.errors import CompileError
from klieg.shaders.source.tokens import Token
from klieg.shaders.syntax.words import RESERVED
from klieg.shaders.typed.builtin_types import NUMERIC_TYPES


class Cursor:
    def __init__(self, tokens: list[Token], matrix_orders: list[tuple[int, str]]) -> None:
        self._tokens = tokens
        self._matrix_orders = matrix_orders
        self._position = 0
        self._nesting = 0
        self._chain = 0
        self.token = tokens[0]
        #: For each open scope, whether a name declared there is a type.
        self.scopes: list[dict[str, bool]] = [{}]

    def advance(self) -> Token:
        token = self.token
        if token.kind != "end":
            self._position += 1
            self.token = self._tokens[self._position]
        return token

    def peek(self, ahead: int = 1) -> Token:
        return self._tokens[min(self._position + ahead, len(self._tokens) - 1)]

    def accept(self, text: str) -> bool:
        if self.token.text != text:
            return False
        self.advance()
        return True

    def expect(self, text: str) -> Token:
        if self.token.text == text:
            return self.advance()
        if text == ";" and self._position and self.token.kind != "stray":
            # The fault is at the end of the statement, often a line above the next token.
            last = self._tokens[self._position - 1]
            written = last.source.text.startswith(last.text, last.offset)
            end = Token("symbol", ";", last.source, last.offset + len(last.text) * written)
            raise end.error(f"expected ';' before {self._found()}")
        raise self.unexpected(f"'{text}'")

    def expect_name(self, what: str = "a name") -> Token:
        if self.token.kind != "name" or self.token.text in RESERVED or self.token.text in _SCALAR_WORDS:
            raise self.unexpected(what)
        return self.advance()

    def close_angle(self) -> None:
        """Take a `>`, even from the front of `>>` or `>=`."""
        token = self.token
        if len(token.text) > 1 and token.text[0] == ">":
            self.token = Token("symbol", token.text[1:], token.source, token.offset + 1)
        else:
            self.expect(">")

    def _found(self) -> str:
        return "the end of the file" if self.token.kind == "end" else f"'{self.token.text[:60]}'"

    def unexpected(self, wanted: str) -> CompileError:
        token = self.token
        if token.kind == "stray" and token.text[0] == '"':
            return token.error("this string is not closed on its line")
        if token.kind == "stray":
            return token.error(f"the character {token.text!r} (U+{ord(token.text):04X}) has no meaning here")
        return token.error(f"expected {wanted}, found {self._found()}")

    def is_type(self, name: str) -> bool:
        """Whether `name` can start a cast or a constructor."""
        for scope in reversed(self.scopes):
            if name in scope:
                return scope[name]
        return name in NUMERIC_TYPES

    def default_order(self) -> str | None:
        index = bisect_right(self._matrix_orders, self._position, key=lambda order: order[0])
        return self._matrix_orders[index - 1][1] if index else None

    def enter(self) -> None:
        self._nesting += 1
        if self._nesting > limits.NESTING:
            raise self.token.error(f"the code is nested more than {limits.NESTING} deep")

    def leave(self) -> None:
        self._nesting -= 1

    def lengthen_chain(self) -> None:
        """Count one more link. A chain is parsed in a loop, but its tree is as deep as it is long."""
        self._chain += 1
        if self._chain > limits.CHAIN:
            raise self.token.error(f"more than {limits.CHAIN} operators or branches in one chain")

    def end_chain(self, links: int) -> None:
        self._chain -= links


_SCALAR_WORDS = frozenset({"float", "int", "bool", "half", "double"})
