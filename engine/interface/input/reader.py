"""The questions that can be asked of input."""

from __future__ import annotations

import math

from klieg.engine.interface.input.bindings import Bindings, expand_aliases
from klieg.engine.interface.input.controls import is_stick_axis
from klieg.engine.interface.input.keystrokes import Keystroke
from klieg.engine.interface.input.state import InputState
from klieg.shaders.attributes import KnownAttributes


class InputReader(KnownAttributes):
    """Reads keys, buttons and actions by name. `app.input` is one, and so is `app.input.raw`.

    The app makes it, from its own `state` of the controls and its `bindings`.
    """

    def __init__(self, state: InputState, bindings: Bindings) -> None:
        self._state = state
        self._bindings = bindings

    def held(self, name: str) -> bool:
        """Whether a key, button or action is down."""
        return not self._state.held.isdisjoint(self._bindings.controls(name))

    def pressed(self, name: str) -> bool:
        """Whether it went down in this frame. A tap shorter than a frame counts."""
        return not self._state.current.pressed.keys().isdisjoint(self._bindings.controls(name))

    def released(self, name: str) -> bool:
        """Whether it came up in this frame. An action is released when the last of its controls is."""
        return not self._state.current.released.isdisjoint(self._bindings.controls(name)) and not self.held(
            name
        )

    def repeated(self, name: str) -> bool:
        """Whether it went down in this frame or, being held, repeats: after 0.4 s, 20 times a second."""
        return not self._state.current.repeated.isdisjoint(self._bindings.controls(name))

    def axis(self, name: str) -> float:
        """An axis or stick, from -1 to 1; or how far a trigger, key or action is down, from 0 to 1."""
        controls = self._bindings.controls(name)
        axis = self._bindings.axes.get(name)
        if axis is None:
            return self._strongest(controls)
        value = self._strongest(axis.positive) - self._strongest(axis.negative) + self._strongest(axis.analog)
        return min(max(value, -1.0), 1.0)

    def vector(self, x: str = "move_x", y: str = "move_y") -> tuple[float, float]:
        """The axes `x` and `y` as a direction no longer than 1, so that diagonals are not faster."""
        along_x, along_y = self.axis(x), self.axis(y)
        length = max(math.hypot(along_x, along_y), 1.0)
        return along_x / length, along_y / length

    @property
    def any_pressed(self) -> str | None:
        """The name of a key or button that went down in this frame, or None."""
        return next((name for name in self._state.current.pressed if not is_stick_axis(name)), None)

    @property
    def text(self) -> str:
        """The characters typed in this frame."""
        return self._state.current.text

    @property
    def keystrokes(self) -> list[Keystroke]:
        """This frame's typed text, key presses and key repeats, in order: for editing text."""
        return list(self._state.current.keystrokes)

    @property
    def mouse_position(self) -> tuple[float, float]:
        """The pointer, in logical pixels from the window's top left."""
        return self._state.mouse_position

    @property
    def mouse_delta(self) -> tuple[float, float]:
        """How far the mouse moved in this frame: right and down."""
        return self._state.current.mouse_dx, self._state.current.mouse_dy

    @property
    def scroll(self) -> float:
        """Wheel steps in this frame; positive is away from the user."""
        return self._state.current.scroll

    def _strongest(self, controls: tuple[str, ...]) -> float:
        values = self._state.values
        if not values:
            return 0.0
        return max((values.get(name, 0.0) for name in expand_aliases(controls)), key=abs, default=0.0)
