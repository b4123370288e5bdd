"""Key names. A key that types a character is named by its place, as on a US keyboard, whatever the layout.

The other keys are named by what the system says they are, so a Caps Lock remapped to Escape is "escape".
"""

from __future__ import annotations

import pyglet

#: The key beside the left Shift on European keyboards, which US ones lack.
_ISO_KEY = "iso"

#: PC scan codes, which Windows reports. X11's key codes are these plus 8.
BY_SCAN_CODE = {
    code: name
    for first, row in (
        (0x02, [*"1234567890", "minus", "equal"]),
        (0x10, [*"qwertyuiop", "left_bracket", "right_bracket"]),
        (0x1E, [*"asdfghjkl", "semicolon", "apostrophe", "grave"]),
        (0x2B, ["backslash", *"zxcvbnm", "comma", "period", "slash"]),
        (0x47, [f"num_{key}" for key in (*"789", "subtract", *"456", "add", *"1230", "decimal")]),
        (0x56, [_ISO_KEY]),
    )
    for code, name in enumerate(row, first)
}

#: macOS's virtual key codes.
BY_MAC_CODE = {
    code: name
    for first, row in (
        (0x00, [*"asdfhgzxcv", _ISO_KEY, *"bqweryt123465", "equal", *"97", "minus", *"80"]),
        (0x1E, ["right_bracket", *"ou", "left_bracket", *"ip"]),
        (0x25, [*"lj", "apostrophe", "k", "semicolon", "backslash", "comma", "slash", *"nm", "period"]),
        (0x32, ["grave"]),
    )
    for code, name in enumerate(row, first)
}

_RENAMED = {
    "return": "enter",
    "pageup": "page_up",
    "pagedown": "page_down",
    "capslock": "caps_lock",
    "numlock": "num_lock",
    "scrolllock": "scroll_lock",
    "bracketleft": "left_bracket",
    "bracketright": "right_bracket",
    "quoteleft": "grave",
    **{
        side[0] + key: f"{side}_{name}"
        for side in ("left", "right")
        for key, name in (
            ("shift", "shift"),
            ("ctrl", "ctrl"),
            ("alt", "alt"),
            ("option", "alt"),
            ("meta", "super"),
            ("windows", "super"),
            ("command", "super"),
        )
    },
}


def name_of_symbol(symbol: int) -> str:
    """The name for one of pyglet's key symbols."""
    name: str = pyglet.window.key.symbol_string(symbol).lower()
    if name.isdigit() or name.startswith("user_key"):
        return f"key_{symbol}"
    return _RENAMED.get(name, name.removeprefix("_"))


def code_of(name: str, table: dict[int, str]) -> int | None:
    """The code of a key in the main block, whose keycap depends on the layout."""
    if name.startswith("num_"):
        return None
    return next((code for code, each in table.items() if each == name.removeprefix("key_")), None)
