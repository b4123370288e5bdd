"""Render tests: a pytest plugin, and the picture comparison behind it."""

# pytest imports this package in every project that has Klieg installed, so it loads nothing until asked.
from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from klieg.engine.testing.comparison import Comparison, compare_pictures

__all__ = ["Comparison", "compare_pictures"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from klieg.engine.testing import comparison

    return getattr(comparison, name)
