"""Numbers in text files, converted in bulk."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from klieg.engine.assets.model_data import Array
from klieg.engine.core.files.errors import Fault

_OLD_WINDOWS_NAN = re.compile(r"(?i)[-+]?1\.#(ind|inf|qnan|snan)\d*|-?nan\(\w*\)")
_SPACE, _PIECE = re.compile(r"\s"), 32_768


def number(word: str) -> float:
    """Also takes the decimal comma of exporters that follow the locale."""
    try:
        return float(word.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        if _OLD_WINDOWS_NAN.fullmatch(word):
            return float("nan")
        raise Fault(f"{word[:30]!r} is not a number") from None


def numbers(words: Sequence[str]) -> Array:
    try:
        return np.array(words, np.float64)
    except ValueError:
        return np.array([number(word) for word in words], np.float64)


def numbers_in(text: str) -> Array:
    """Those between white space. A piece at a time, as a list of all the words would outgrow the cache."""
    arrays, start = [np.zeros(0)], 0
    while start < len(text):
        gap = _SPACE.search(text, start + _PIECE)
        end = gap.end() if gap else len(text)
        arrays.append(numbers(text[start:end].split()))
        start = end
    return np.concatenate(arrays)


def whole(values: Array, what: str) -> Array:
    if values.dtype.kind == "f" and not ((np.abs(values) < 2**53) & (values == np.floor(values))).all():
        raise Fault(f"{what} must be whole numbers")
    return values.astype(np.int64)
