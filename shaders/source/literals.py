"""The values of number, character and string tokens."""

from __future__ import annotations

import math
import re

from klieg.shaders.source.tokens import Token

_INTEGER = re.compile(r"(0x[0-9a-f]+|\d+)(u?l{0,2}|l{1,2}u)")
_FLOAT = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)(#inf)?(f|h|lf?|)")
_FLOAT_SUFFIXES = {"": "float", "f": "float", "h": "half", "l": "double", "lf": "double"}
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "a": "\a", "b": "\b", "f": "\f", "v": "\v"}
_LONGEST_NUMBER = 400


def number_value(token: Token) -> tuple[int | float, str, bool]:
    """Return the value, its base type, and whether it has no suffix and so adapts to its context."""
    if token.kind == "character":
        return ord(string_value(token)[0]), "int", True
    text = token.text.lower()
    if len(text) > _LONGEST_NUMBER:
        raise token.error("this number has too many digits")
    if match := _INTEGER.fullmatch(text):
        digits, suffix = match.groups()
        radix = 16 if digits.startswith("0x") else 8 if digits.startswith("0") else 10
        if radix == 8 and set(digits) & {"8", "9"}:
            raise token.error(f"'{token.text}' starts with 0, so it is octal and cannot hold an 8 or a 9")
        value = int(digits, radix)
        if value >= 1 << 64:
            raise token.error(f"the integer {token.text} is too large")
        return value, "uint" if "u" in suffix else "int", not suffix
    if match := _FLOAT.fullmatch(text):
        digits, infinite, suffix = match.groups()
        return math.inf if infinite else float(digits), _FLOAT_SUFFIXES[suffix], not suffix
    raise token.error(f"'{token.text}' is not a valid number")


def string_value(token: Token) -> str:
    """The text between the quotes. An unknown escape keeps its backslash, as in "textures\\wood.dds"."""

    def unescape(match: re.Match[str]) -> str:
        body = match[1]
        if body[0] in "01234567":
            return chr(int(body, 8))
        if body[0] == "x" and len(body) > 1:
            return chr(int(body[1:], 16))
        return body if body in "\\\"'?" else _ESCAPES.get(body, match[0])

    return re.sub(r"\\([0-7]{1,3}|x[0-9a-fA-F]{1,2}|.)", unescape, token.text[1:-1])
