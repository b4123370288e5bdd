"""The window and the gamepads as a source of input events."""

from __future__ import annotations

import string

from klieg.engine.interface.input.bindings import Bindings
from klieg.engine.interface.input.controls import OTHER_KEY_PREFIX, is_control
from klieg.engine.interface.input.gamepads import Gamepads
from klieg.engine.interface.input.state import Event
from klieg.renderer import Window

_COMMAND_KEYS = frozenset(["left_ctrl", "right_ctrl", "left_super", "right_super"])
_LETTERS = frozenset(string.ascii_lowercase)


class Devices:
    """With no window there are no events, and the clipboard is only in memory."""

    def __init__(self, window: Window | None, bindings: Bindings) -> None:
        self.window = window
        self.gamepads = Gamepads.open() if window is not None else None
        self.mouse_captured = False
        # While a tool has the pointer: whether the game wants it captured.
        self.capture_deferred: bool | None = None
        self._bindings = bindings
        self._clipboard = ""
        self._down: dict[str, list[str]] = {}  # each key that is down, with the names that it went down under

    @property
    def clipboard(self) -> str:
        return self._clipboard if self.window is None else self.window.clipboard

    @clipboard.setter
    def clipboard(self, text: str) -> None:
        self._clipboard = text
        if self.window is not None:
            self.window.clipboard = text

    def character(self, key: str) -> str:
        """What the key types in the user's layout; empty if nothing, or if that is not known."""
        return "" if self.window is None else self.window.key_character(key)

    def close(self) -> None:
        if self.gamepads is not None:
            self.gamepads.close()
        self.window = self.gamepads = None

    def poll(self) -> list[Event]:
        if self.window is None:
            return []
        events: list[Event] = []
        for event in self.window.poll():
            if event.kind == "key_down":
                events += self._press(_control(event.name))
            elif event.kind == "key_up":
                key = _control(event.name)
                events += [("set", name, 0.0) for name in self._down.pop(key, [key])]
            elif event.kind in ("mouse_down", "mouse_up"):
                if event.kind == "mouse_down" and not self.mouse_captured:
                    events.append(("move", event.x, event.y, 0.0, 0.0))  # a touch gives no motion first
                events.append(("set", _control(event.name), float(event.kind == "mouse_down")))
            elif event.kind == "mouse_move":
                events.append(("move", event.x, event.y, event.dx, event.dy))
            elif event.kind == "scroll":
                events.append(("scroll", event.dy))
            elif event.kind == "text":
                events.append(("text", event.name))
            elif event.kind in ("focus_lost", "focus_gained"):
                events.append(("focus", event.kind == "focus_gained"))
                if event.kind == "focus_lost":
                    self._down.clear()
                if self.mouse_captured:
                    self.window.mouse_captured = event.kind == "focus_gained"
        return events + (self.gamepads.poll() if self.gamepads else [])

    def _press(self, key: str) -> list[Event]:
        character = self.character(key).lower()
        events: list[Event] = []
        # Ctrl+C is the key that shows C. Where keys show no Latin letter, it is the key in C's place.
        latin = character in _LETTERS or (key in _LETTERS and character.isascii() and character)
        if latin and character != key and not _COMMAND_KEYS.isdisjoint(self._down):
            events.append(("keycap", key, character))
        # "plus" and names such as "key_é" have no place of their own: they mean the key that types them.
        by_character = "plus" if character == "+" else OTHER_KEY_PREFIX + character
        self._down[key] = [key, by_character] if self._bindings.is_read(by_character) else [key]
        return events + [("set", name, 1.0) for name in self._down[key]]


def _control(name: str) -> str:
    return name if is_control(name) else OTHER_KEY_PREFIX + name
