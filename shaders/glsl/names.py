"""GLSL names. Those from the source end in "_" or "_2", "_3"...; GLSL's own and the compiler's never do."""

from __future__ import annotations

import re

_LONGEST = 60


def plain(text: str) -> str:
    """Only letters and digits, for the readable part of a generated name."""
    return re.sub(r"[^A-Za-z0-9]", "", text)[:_LONGEST]


class Names:
    def __init__(self) -> None:
        self._counts: dict[str, int] = {}

    def fresh(self, wanted: str) -> str:
        # Two underscores in a row and the prefixes gl_ and GL_ are reserved.
        stem = re.sub(r"[^A-Za-z0-9]+", "_", wanted[:_LONGEST]).strip("_")
        if not stem[:1].isalpha() or f"{stem}_".lower().startswith("gl_"):
            stem = "x" + stem
        count = self._counts[stem] = self._counts.get(stem, 0) + 1
        return f"{stem}_{count}" if count > 1 else f"{stem}_"
