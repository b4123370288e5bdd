"""The names of keys, mouse buttons and gamepad controls."""

from __future__ import annotations

import string
from collections.abc import Iterable

from klieg.engine.core.errors import SettingError, did_you_mean


class InputError(SettingError):
    """An unknown control or action, or a recording that cannot be read."""


MAX_GAMEPADS = 8

KEYS = frozenset(
    [
        *string.ascii_lowercase,
        *string.digits,
        *(f"f{number}" for number in range(1, 25)),
        *(f"num_{digit}" for digit in string.digits),
        *(f"num_{name}" for name in ("add", "subtract", "multiply", "divide", "decimal", "enter", "lock")),
        *(f"{side}_{name}" for side in ("left", "right") for name in ("shift", "ctrl", "alt", "super")),
        *("space", "enter", "escape", "tab", "backspace", "delete", "insert", "home", "end"),
        *("up", "down", "left", "right", "page_up", "page_down", "caps_lock", "scroll_lock"),
        *("pause", "print", "menu", "minus", "plus", "equal", "comma", "period", "slash", "backslash"),
        *("semicolon", "apostrophe", "grave", "left_bracket", "right_bracket"),
    ]
)
MOUSE_BUTTONS = frozenset(["mouse_left", "mouse_right", "mouse_middle", "mouse_4", "mouse_5"])

# Each stick axis is also two buttons, so that a stick can drive a menu or any other action.
STICK_DIRECTIONS = {
    "left_x": ("left_stick_left", "left_stick_right"),
    "left_y": ("left_stick_down", "left_stick_up"),
    "right_x": ("right_stick_left", "right_stick_right"),
    "right_y": ("right_stick_down", "right_stick_up"),
}
_GAMEPAD_PARTS = (
    *("a", "b", "x", "y", "start", "back", "guide", "up", "down", "left", "right"),
    *("left_shoulder", "right_shoulder", "left_trigger", "right_trigger", "left_stick", "right_stick"),
    *STICK_DIRECTIONS,
    *(direction for pair in STICK_DIRECTIONS.values() for direction in pair),
)
# name -> (pad, part). Pad 0 is "any gamepad".
GAMEPAD_CONTROLS = {
    f"gamepad{pad or ''}_{part}": (pad, part) for pad in range(MAX_GAMEPADS + 1) for part in _GAMEPAD_PARTS
}
CONTROLS = KEYS | MOUSE_BUTTONS | frozenset(GAMEPAD_CONTROLS)

ALIASES = {
    "shift": ("left_shift", "right_shift"),
    "ctrl": ("left_ctrl", "right_ctrl"),
    "alt": ("left_alt", "right_alt"),
}
# Keys that only some layouts have ("key_eacute") cannot be listed, so the prefix admits them.
OTHER_KEY_PREFIX = "key_"


def is_control(name: str) -> bool:
    return name in CONTROLS or name in ALIASES or name.startswith(OTHER_KEY_PREFIX)


def is_key(name: str) -> bool:
    return name in KEYS or (name.startswith(OTHER_KEY_PREFIX) and not name.startswith("key_mouse_"))


def is_stick_axis(name: str) -> bool:
    return name in GAMEPAD_CONTROLS and GAMEPAD_CONTROLS[name][1] in STICK_DIRECTIONS


def unknown_name(name: object, what: str, others: Iterable[str] = ()) -> InputError:
    """The error for a name that is not a `what`, with the nearest names that are."""
    known = sorted({*CONTROLS, *ALIASES, *others})
    hint = did_you_mean(str(name).replace(" ", "_"), known) or " docs/input.md lists the names."
    return InputError(f"There is no {what} named {name!r}.{hint}")
