"""What is held and what has just changed, as the result of a stream of events.

Every source of input (window, gamepad, script, recording) produces the same events, which is what
makes a replay exact.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from klieg.engine.interface.input.controls import GAMEPAD_CONTROLS, MAX_GAMEPADS, STICK_DIRECTIONS

# ("set", control, value) | ("move", x, y, dx, dy) | ("scroll", steps) | ("text", text) | ("focus", bool)
Event = tuple[Any, ...]

# Two thresholds keep a trigger that rests near one of them from chattering.
PRESS_ABOVE = 0.5
RELEASE_BELOW = 0.4


@dataclass(slots=True)
class Changes:
    """What happened during one frame, or since the last fixed step."""

    pressed: dict[str, None] = field(default_factory=dict)  # an ordered set
    released: set[str] = field(default_factory=set)
    mouse_dx: float = 0.0
    mouse_dy: float = 0.0
    scroll: float = 0.0
    text: str = ""


class InputState:
    def __init__(self) -> None:
        self.values: dict[str, float] = {}
        self.held: set[str] = set()
        self.mouse_position = (0.0, 0.0)
        self.focused = True
        self.frame = Changes()
        self.since_fixed_step = Changes()

    def apply(self, event: Event) -> None:
        kind = event[0]
        if kind == "set":
            self._set_control(event[1], event[2])
        elif kind == "focus":
            self.focused = event[1]
            if not self.focused:
                # The window will never hear these keys go up. Gamepads do not depend on focus.
                for name in [name for name in self.values if name not in GAMEPAD_CONTROLS]:
                    self._set(name, 0.0)
        else:
            if kind == "move":
                self.mouse_position = (event[1], event[2])
            for changes in (self.frame, self.since_fixed_step):
                if kind == "move":
                    changes.mouse_dx += event[3]
                    changes.mouse_dy += event[4]
                elif kind == "scroll":
                    changes.scroll += event[1]
                else:
                    changes.text += event[1]

    def release_all(self) -> None:
        for name in list(self.values):
            self._set(name, 0.0)

    def forget_press(self, name: str) -> None:
        names = [name]
        if name in GAMEPAD_CONTROLS:
            pad, part = GAMEPAD_CONTROLS[name]
            pads = [pad] if pad else range(1, MAX_GAMEPADS + 1)
            names = [f"gamepad_{part}", *(f"gamepad{number}_{part}" for number in pads)]
        for each in names:
            self.frame.pressed.pop(each, None)
            self.since_fixed_step.pressed.pop(each, None)

    def _set_control(self, name: str, value: float) -> None:
        if name not in GAMEPAD_CONTROLS:
            self._set(name, value)
            return
        pad, part = GAMEPAD_CONTROLS[name]
        self._set_gamepad(pad or 1, part, value)
        if part in STICK_DIRECTIONS:
            negative, positive = STICK_DIRECTIONS[part]
            self._set_gamepad(pad or 1, negative, max(-value, 0.0))
            self._set_gamepad(pad or 1, positive, max(value, 0.0))

    def _set_gamepad(self, pad: int, part: str, value: float) -> None:
        self._set(f"gamepad{pad}_{part}", value)
        values = (self.values.get(f"gamepad{number}_{part}", 0.0) for number in range(1, MAX_GAMEPADS + 1))
        self._set(f"gamepad_{part}", max(values, key=abs))

    def _set(self, name: str, value: float) -> None:
        if value:
            self.values[name] = value
        else:
            self.values.pop(name, None)
        if name not in self.held and abs(value) > PRESS_ABOVE:
            self.held.add(name)
            self.frame.pressed[name] = self.since_fixed_step.pressed[name] = None
        elif name in self.held and abs(value) < RELEASE_BELOW:
            self.held.remove(name)
            self.frame.released.add(name)
            self.since_fixed_step.released.add(name)
