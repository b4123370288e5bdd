"""Typing as a text field needs it: in order, with modifiers, and alike on every system."""

from __future__ import annotations

from collections.abc import Set
from typing import NamedTuple

MODIFIERS = frozenset(
    f"{side}_{name}" for side in ("left", "right") for name in ("shift", "ctrl", "alt", "super")
)
# What Cmd makes of the arrows on a Mac, whose keyboards mostly lack these keys.
_WITH_CMD = {"left": "home", "right": "end"}


class Keystroke(NamedTuple):
    """Typed characters, or a key that went down or repeated."""

    key: str = ""
    """The key's name; empty for typed text. With `command`, a letter is the one on the user's keycap."""
    text: str = ""
    """The typed characters; empty for a key."""
    shift: bool = False
    """Whether Shift was down."""
    command: bool = False
    """Whether Ctrl or Cmd was down, as for copy and paste."""
    word: bool = False
    """Whether Ctrl or Option was down, as for moving by words."""


def keystroke(key: str, held: Set[str], letter: str) -> Keystroke:
    """The stroke of `key`, whose keycap shows `letter`, while the keys in `held` are down."""
    shift, ctrl, alt, cmd = (
        f"left_{name}" in held or f"right_{name}" in held for name in ("shift", "ctrl", "alt", "super")
    )
    if cmd and key in _WITH_CMD:
        return Keystroke(_WITH_CMD[key], shift=shift)
    # Windows reports AltGr, which types characters, as Ctrl and Alt.
    command = cmd or (ctrl and not alt)
    return Keystroke(letter if command else key, "", shift, command, ctrl or alt)
