"""What to call a control in a prompt."""

from __future__ import annotations

from klieg.engine.interface.input.controls import GAMEPAD_CONTROLS, MOUSE_BUTTONS, OTHER_KEY_PREFIX

_SPECIAL = {
    **{"minus": "-", "plus": "+", "equal": "=", "comma": ",", "period": ".", "slash": "/", "backslash": "\\"},
    **{"semicolon": ";", "apostrophe": "'", "grave": "`", "left_bracket": "[", "right_bracket": "]"},
    **{"num_add": "Num +", "num_subtract": "Num -", "num_multiply": "Num *", "num_divide": "Num /"},
    **{"num_decimal": "Num .", "print": "Print Screen", "mouse_4": "Mouse 4", "mouse_5": "Mouse 5"},
}


def control_label(control: str, character: str) -> str:
    """`character` is what the key types in the user's layout, if that is known."""
    # Every layout prints the digits on their row, also those that need Shift to type them.
    if character.strip() and not control.isdigit():
        # "ß" would become "SS".
        return character.upper() if len(character.upper()) == len(character) else character
    if control in _SPECIAL:
        return _SPECIAL[control]
    if control in MOUSE_BUTTONS:
        return f"{control.removeprefix('mouse_').title()} mouse"
    if control in GAMEPAD_CONTROLS:
        pad, part = GAMEPAD_CONTROLS[control]
        return " ".join(filter(None, ["Pad", str(pad or ""), part.replace("_", " ").title()]))
    return control.removeprefix(OTHER_KEY_PREFIX).replace("_", " ").title()
