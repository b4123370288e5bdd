"""Preprocessor defines, from the flags and values that choose a variant of an effect."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any


def to_defines(choices: Mapping[str, Any]) -> dict[str, Any]:
    """True defines the name as 1. False and None leave it undefined. Any other value, 0 too, is its text."""
    return {
        name: 1 if value is True else value
        for name, value in choices.items()
        if value is not False and value is not None
    }
