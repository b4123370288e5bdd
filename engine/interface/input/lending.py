"""Lends the engine's own tools a key or the pointer, without breaking a game that uses them."""

from __future__ import annotations

from klieg.engine.interface.input.bindings import checked_controls, expand_aliases
from klieg.engine.interface.input.input import Input

_NOTE = "klieg_tool_key"


class SpareKey:
    """A key for a tool. Unless the game `chose` it, it counts only if the game does not read it too."""

    def __init__(self, input: Input, name: str, *, chosen: bool) -> None:
        self.name, self._input, self._chosen = name, input, chosen
        self._controls = expand_aliases(checked_controls(name))
        self._raw = input._feed.raw
        self._watching = False

    def take(self) -> bool:
        """Whether it went down in this frame. The game does not see that press."""
        if pressed := self._pressed():
            self._input.consume(self.name, hold=True)
        return pressed

    def before_game(self) -> bool:
        """Whether a chosen key was pressed. For another, start to watch whether the game asks for it."""
        if not self._raw.frame.pressed:
            return False
        if self._chosen:
            return self.take()
        feed = self._input._feed
        # A player may have pressed it for nothing in a recording from before it had a use.
        if feed.replaying and feed._replay is not None and _NOTE not in feed._replay.notes:
            return False
        if self._pressed() and not self._is_bound():
            # Each name that is read is looked up again, and so comes back.
            for name in self._names_read():
                del self._input._bindings._resolved[name]
            self._watching = True
        return False

    def after_game(self, all_code_ran: bool) -> bool:
        """Whether it was pressed and the game did not ask. A frame without a fixed step cannot tell yet."""
        if not self._watching:
            return False
        is_spare = not self._names_read() and not self._is_bound()
        self._watching = is_spare and not all_code_ran
        if is_spare and all_code_ran and (recording := self._input._feed._recording) is not None:
            recording.notes[_NOTE] = self.name
        return is_spare and all_code_ran

    def _pressed(self) -> bool:
        return any(control in self._raw.frame.pressed for control in self._controls)

    def _names_read(self) -> list[str]:
        resolved = self._input._bindings._resolved
        return [name for name, controls in resolved.items() if not set(controls).isdisjoint(self._controls)]

    def _is_bound(self) -> bool:
        bindings = self._input._bindings
        return any(self.name in bindings.named_controls(name) for name in (*bindings.actions, *bindings.axes))


def borrow_pointer(input: Input) -> None:
    """Free the pointer. The game's wishes to capture it are put off until `return_pointer`."""
    if input._devices.capture_deferred is None:
        captured, input.mouse_captured = input.mouse_captured, False
        input._devices.capture_deferred = captured


def return_pointer(input: Input) -> None:
    wanted, input._devices.capture_deferred = input._devices.capture_deferred, None
    if wanted is not None:
        input.mouse_captured = wanted
