"""What is held and what has just changed, as the result of a stream of events.

Every source of input (window, gamepad, script, recording) produces the same events, which is what
makes a replay exact.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from klieg.engine.interface.input.controls import GAMEPAD_CONTROLS, MAX_GAMEPADS, STICK_DIRECTIONS, is_key
from klieg.engine.interface.input.keystrokes import MODIFIERS, Keystroke, keystroke

# ("set", control, value) | ("move", x, y, dx, dy) | ("scroll", steps) | ("text", text) | ("focus", bool)
# | ("keycap", key, character), for the key's next press | ("clipboard", text)
Event = tuple[Any, ...]

# Two thresholds keep a trigger that rests near one of them from chattering.
PRESS_ABOVE = 0.5
RELEASE_BELOW = 0.4
# Repeats are timed here, not by the system, so that gamepads, scripts and replays have them too.
REPEAT_DELAY = 0.4
REPEAT_INTERVAL = 0.05

_STICK_OF = {direction: stick for stick, pair in STICK_DIRECTIONS.items() for direction in pair}


@dataclass(slots=True)
class Changes:
    """What happened during one frame, or since the last fixed step."""

    pressed: dict[str, None] = field(default_factory=dict)  # an ordered set
    released: set[str] = field(default_factory=set)
    repeated: set[str] = field(default_factory=set)
    keystrokes: list[Keystroke] = field(default_factory=list)
    mouse_dx: float = 0.0
    mouse_dy: float = 0.0
    scroll: float = 0.0
    text: str = ""


class InputState:
    def __init__(self) -> None:
        self.current = Changes()  # what readers see: `frame`, or in a fixed step that step's changes
        self.restart([])

    def restart(self, events: Iterable[Event]) -> None:
        """Forget all, and hold what `events` leave held."""
        self.values: dict[str, float] = {}
        self.held: set[str] = set()
        self.mouse_position = (0.0, 0.0)
        self.focused = True
        self.clipboard = ""
        self.frame = self.since_fixed_step = Changes()
        self._hidden: set[str] = set()
        self._held_before: set[str] = set()  # when the frame began
        self._seconds_held: dict[str, float] = {}
        self._keycaps: dict[str, str] = {}
        self._last_key = ("", "")  # the one key that repeats its keystroke, and its keycap
        for event in events:
            self._apply(event)
        self.frame, self.since_fixed_step = self.current, Changes()
        self.stop_repeating()

    def begin_frame(self, events: Iterable[Event], dt: float) -> None:
        self.current = self.frame = Changes()
        self._held_before = set(self.held)
        for event in events:
            self._apply(event)
        for name, before in self._seconds_held.items():
            if name not in self.frame.pressed:
                self._seconds_held[name] = before + dt
                self._repeat(name, _repeats_within(before + dt) - _repeats_within(before))

    def begin_fixed_step(self) -> None:
        self.current, self.since_fixed_step = self.since_fixed_step, Changes()

    def skip_fixed_steps(self) -> None:
        self.since_fixed_step = Changes()

    def stop_repeating(self) -> None:
        """What is held now does not repeat until it is pressed again."""
        self._seconds_held.clear()

    def forget_press(self, name: str) -> None:
        for each in _with_gamepad_twins(name):
            for changes in (self.frame, self.since_fixed_step, self.current):
                changes.pressed.pop(each, None)
                changes.repeated.discard(each)
                changes.keystrokes[:] = [stroke for stroke in changes.keystrokes if stroke.key != each]

    def hide(self, name: str) -> None:
        """Treat a control as up until it really is. It is released only if its press was seen earlier."""
        names = _with_gamepad_twins(name)
        if name in GAMEPAD_CONTROLS and (stick := _STICK_OF.get(part := GAMEPAD_CONTROLS[name][1])):
            names += [each.removesuffix(part) + stick for each in names if each in self.held]
        for each in names:
            if each in self.held:
                self._set(each, 0.0)
                self._hidden.add(each)
            if each in self.frame.released and each not in self._held_before:
                for changes in (self.frame, self.since_fixed_step, self.current):
                    changes.released.discard(each)
            if each in self.frame.pressed or each in self.frame.repeated or each in self.current.pressed:
                self.forget_press(each)

    def forget_scroll(self) -> None:
        if self.current is self.frame:
            self.since_fixed_step.scroll -= self.frame.scroll
        self.frame.scroll = self.current.scroll = 0.0

    def forget_typing(self) -> None:
        for changes in (self.frame, self.since_fixed_step, self.current):
            changes.text = ""
            changes.keystrokes.clear()

    def _apply(self, event: Event) -> None:
        kind = event[0]
        if kind == "set":
            self._set_control(event[1], event[2])
        elif kind == "focus":
            self.focused = event[1]
            if not self.focused:
                # The window will never hear these keys go up. Gamepads do not depend on focus.
                for name in [name for name in (*self.values, *self._hidden) if name not in GAMEPAD_CONTROLS]:
                    self._set(name, 0.0)
        elif kind == "keycap":
            self._keycaps[event[1]] = event[2]
        elif kind == "clipboard":
            self.clipboard = event[1]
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
                    changes.keystrokes.append(Keystroke(text=event[1]))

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
        if name in self._hidden:
            if abs(value) >= RELEASE_BELOW:
                return
            self._hidden.remove(name)
        if value:
            self.values[name] = value
        else:
            self.values.pop(name, None)
        if name not in self.held and abs(value) > PRESS_ABOVE:
            self.held.add(name)
            self.frame.pressed[name] = self.since_fixed_step.pressed[name] = None
            self._seconds_held[name] = 0.0
            if is_key(name) and name not in MODIFIERS:
                self._last_key = name, self._keycaps.pop(name, name)
            self._repeat(name, 1)
        elif name in self.held and abs(value) < RELEASE_BELOW:
            self.held.remove(name)
            self._seconds_held.pop(name, None)
            self.frame.released.add(name)
            self.since_fixed_step.released.add(name)

    def _repeat(self, name: str, times: int) -> None:
        key, keycap = self._last_key
        for changes in (self.frame, self.since_fixed_step) if times else ():
            changes.repeated.add(name)
            if name == key:
                changes.keystrokes += [keystroke(key, self.held, keycap)] * min(times, 20)


def _repeats_within(seconds: float) -> int:
    # The slack makes frames that add up to a repeat give it, whatever the rounding.
    return max(0, math.floor((seconds - REPEAT_DELAY) / REPEAT_INTERVAL + 1e-6) + 1)


def _with_gamepad_twins(name: str) -> list[str]:
    """A gamepad's control goes by two names: as that of one pad, and as that of any."""
    if name not in GAMEPAD_CONTROLS:
        return [name]
    pad, part = GAMEPAD_CONTROLS[name]
    pads = [pad] if pad else range(1, MAX_GAMEPADS + 1)
    return [f"gamepad_{part}", *(f"gamepad{number}_{part}" for number in pads)]
