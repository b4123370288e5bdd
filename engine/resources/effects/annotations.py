"""Reading annotations, whose names each tool spelled in its own case."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")


def note(annotations: Mapping[str, Any], *names: str) -> Any:
    """The value of the first of these annotations that is there, or None. Give the names in lower case."""
    found = {key.lower(): value for key, value in annotations.items()}
    return next((found[name] for name in names if name in found), None)


def word(annotations: Mapping[str, Any], *names: str) -> str:
    """The same as text in lower case, or ""."""
    return str(note(annotations, *names) or "").strip().lower()


def words_of(name: str) -> list[str]:
    """`g_mWorldIT` gives g, m, World and IT."""
    return _WORDS.findall(name)
