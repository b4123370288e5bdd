"""The mouse, as the semantics MOUSEPOSITION and LEFTMOUSEDOWN describe it."""

from __future__ import annotations

from typing import Protocol


class Controls(Protocol):
    @property
    def mouse_position(self) -> tuple[float, float]: ...

    def held(self, name: str) -> bool: ...

    def pressed(self, name: str) -> bool: ...


class Mouse:
    """Places are shares of the picture from its top left, or if `centered`, from -1 to 1 with y up."""

    def __init__(self) -> None:
        self.controls: Controls | None = None
        #: The picture's size, in the units of the controls' position.
        self.size = 1, 1
        self._presses: dict[str, tuple[tuple[float, float], float]] = {}
        self._down: set[str] = set()

    def position(self, centered: bool) -> tuple[float, ...]:
        return (*_placed(self._shares(), centered), 0.0, 0.0)

    def button(self, name: str, time: float, centered: bool) -> tuple[float, ...]:
        """Where it was last pressed, 1 while it is down, and the time of that press."""
        controls = self.controls
        is_down = controls is not None and (controls.held(name) or controls.pressed(name))
        if is_down and name not in self._down:
            self._presses[name] = self._shares(), time
        (self._down.add if is_down else self._down.discard)(name)
        if name not in self._presses:
            return 0.0, 0.0, 0.0, 0.0
        place, pressed_at = self._presses[name]
        return (*_placed(place, centered), float(is_down), pressed_at)

    def _shares(self) -> tuple[float, float]:
        x, y = self.controls.mouse_position if self.controls else (0.0, 0.0)
        return x / max(self.size[0], 1), y / max(self.size[1], 1)


def _placed(shares: tuple[float, float], centered: bool) -> tuple[float, float]:
    return (2 * shares[0] - 1, 1 - 2 * shares[1]) if centered else shares
