"""The integer expressions of `#if` and `#elif`."""

from __future__ import annotations

import operator
from collections.abc import Callable

from klieg.shaders import limits
from klieg.shaders.preprocess.macros import Macros
from klieg.shaders.source.literals import number_value
from klieg.shaders.source.tokens import Token
from klieg.shaders.syntax.words import PRECEDENCE


def _divide(left: int, right: int) -> int:
    quotient = abs(left) // abs(right)
    return quotient if (left < 0) == (right < 0) else -quotient


_BINARY: dict[str, Callable[[int, int], int]] = {
    "||": lambda left, right: bool(left or right),
    "&&": lambda left, right: bool(left and right),
    "|": operator.or_,
    "^": operator.xor,
    "&": operator.and_,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "<<": lambda left, right: left << (right & 63),
    ">>": lambda left, right: left >> (right & 63),
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "%": lambda left, right: left - right * _divide(left, right),
}
_UNARY: dict[str, Callable[[int], int]] = {
    "!": operator.not_,
    "~": operator.invert,
    "-": operator.neg,
    "+": operator.pos,
}


def holds(directive: Token, tokens: list[Token], macros: Macros) -> bool:
    """Whether the condition after `directive` is true."""
    # A macro may itself expand to `defined(X)`, hence the second look.
    expanded = _replace_defined(macros.expand(_replace_defined(tokens, macros)), macros)
    reader = _Reader(directive, expanded)
    value = reader.conditional(live=True, depth=0)
    if reader.tokens:
        raise reader.tokens[-1].error(f"unexpected '{reader.tokens[-1].text}' in #{directive.text}")
    return bool(value)


def _replace_defined(tokens: list[Token], macros: Macros) -> list[Token]:
    result = []
    position = 0
    while position < len(tokens):
        token = tokens[position]
        position += 1
        if token.text == "defined":
            rest = tokens[position : position + 3]
            bracketed = [each.text for each in rest[::2]] == ["(", ")"]
            if not rest or rest[bracketed].kind != "name":
                raise token.error("'defined' needs a macro's name")
            position += 3 if bracketed else 1
            value = "1" if rest[bracketed].text in macros.defined else "0"
            token = Token("number", value, token.source, token.offset)
        result.append(token)
    return result


class _Reader:
    """Evaluates as it parses. `live` is false on the side of `&&`, `||` or `?:` that does not count."""

    def __init__(self, directive: Token, tokens: list[Token]) -> None:
        self.directive = directive
        self.tokens = tokens[::-1]

    def _accept(self, text: str) -> bool:
        found = bool(self.tokens) and self.tokens[-1].text == text
        if found:
            self.tokens.pop()
        return found

    def _expect(self, text: str) -> None:
        if not self._accept(text):
            raise self.directive.error(f"expected '{text}' in the condition of #{self.directive.text}")

    def conditional(self, live: bool, depth: int) -> int:
        condition = self._binary(1, live, depth)
        if not self._accept("?"):
            return condition
        chosen = self.conditional(live and bool(condition), depth + 1)
        self._expect(":")
        other = self.conditional(live and not condition, depth + 1)
        return chosen if condition else other

    def _binary(self, lowest: int, live: bool, depth: int) -> int:
        left = self._operand(live, depth)
        while self.tokens and PRECEDENCE.get(self.tokens[-1].text, 0) >= lowest:
            symbol = self.tokens.pop()
            decided = (symbol.text == "&&" and not left) or (symbol.text == "||" and bool(left))
            right = self._binary(PRECEDENCE[symbol.text] + 1, live and not decided, depth)
            if symbol.text in ("/", "%") and right == 0:
                if live:
                    raise symbol.error("division by zero")
                right = 1
            left = (_BINARY[symbol.text](left, right) + (1 << 63)) % (1 << 64) - (1 << 63)
        return left

    def _operand(self, live: bool, depth: int) -> int:
        if not self.tokens:
            raise self.directive.error(f"the condition of #{self.directive.text} is incomplete")
        token = self.tokens.pop()
        if depth > limits.NESTING:
            raise token.error(f"the condition is nested more than {limits.NESTING} deep")
        if token.text in _UNARY:
            return int(_UNARY[token.text](self._operand(live, depth + 1)))
        if token.text == "(":
            inner = self.conditional(live, depth + 1)
            self._expect(")")
            return inner
        if token.kind == "name":
            if self._accept("("):
                # Microsoft's preprocessor takes the call of a macro that is not defined for 0.
                while self.tokens and self.tokens.pop().text != ")":
                    pass
            return int(token.text == "true")
        if token.kind in ("number", "character"):
            value = number_value(token)[0]
            if isinstance(value, int):
                return value
        raise token.error(f"#{self.directive.text} takes integers, not '{token.text}'")
