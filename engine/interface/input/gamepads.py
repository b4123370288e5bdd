"""Gamepads through pyglet, turned into input events."""

from __future__ import annotations

import contextlib
import math
from typing import Any

from klieg.engine.interface.input.controls import MAX_GAMEPADS
from klieg.engine.interface.input.state import Event

DEAD_ZONE = 0.15

_BUTTONS = {
    **{name: name for name in ("a", "b", "x", "y", "start", "back", "guide")},
    "leftshoulder": "left_shoulder",
    "rightshoulder": "right_shoulder",
    "leftstick": "left_stick",
    "rightstick": "right_stick",
    # Some pads report their triggers as buttons.
    "lefttrigger": "left_trigger",
    "righttrigger": "right_trigger",
}


def without_dead_zone(x: float, y: float) -> tuple[float, float]:
    """Rescale a stick so that it is exactly 0 near its centre and still reaches 1."""
    length = math.hypot(x, y)
    if length <= DEAD_ZONE:
        return 0.0, 0.0
    scale = (min(length, 1.0) - DEAD_ZONE) / (1 - DEAD_ZONE) / length
    return x * scale, y * scale


class Gamepads:
    """Listens to a pyglet `ControllerManager`. A pad keeps its number until it is unplugged."""

    def __init__(self, manager: Any, event_loop: Any) -> None:
        self._manager = manager
        self._event_loop = event_loop
        self.connected: dict[int, Any] = {}
        self._events: list[Event] = []
        self._values: dict[tuple[int, str], float] = {}
        manager.push_handlers(self)
        for controller in manager.get_controllers():
            self.on_connect(controller)

    @classmethod
    def open(cls) -> Gamepads | None:
        """None where the system offers no access to input devices, as in a container."""
        try:
            import pyglet.app
            import pyglet.input

            return cls(pyglet.input.ControllerManager(), pyglet.app.platform_event_loop)
        except Exception:  # each platform's back end fails in its own way
            return None

    def poll(self) -> list[Event]:
        self._event_loop.step(0)
        self._event_loop.dispatch_posted_events()
        events, self._events = self._events, []
        return events

    def rumble(self, pad: int | None, strength: float, duration: float) -> None:
        for number, controller in self.connected.items():
            if pad in (None, number):
                with contextlib.suppress(OSError):
                    controller.rumble_play_strong(strength, duration)

    def close(self) -> None:
        for controller in list(self.connected.values()):
            self.on_disconnect(controller)
        self._manager.remove_handlers(self)
        getattr(self._event_loop, "select_devices", set()).discard(self._manager)

    # pyglet finds the handlers below by name.

    def on_connect(self, controller: Any) -> None:
        free = [number for number in range(1, MAX_GAMEPADS + 1) if number not in self.connected]
        if not free or self._number(controller):
            return
        try:
            controller.open()
        except Exception:  # no permission, or unplugged again
            return
        self.connected[free[0]] = controller
        controller.push_handlers(self)

    def on_disconnect(self, controller: Any) -> None:
        if number := self._number(controller):
            for pad, part in list(self._values):
                if pad == number:
                    self._set(controller, part, 0.0)
            del self.connected[number]
            controller.remove_handlers(self)
            with contextlib.suppress(OSError, KeyError):
                controller.close()

    def on_button_press(self, controller: Any, button: str) -> None:
        if button in _BUTTONS:
            self._set(controller, _BUTTONS[button], 1.0)

    def on_button_release(self, controller: Any, button: str) -> None:
        if button in _BUTTONS:
            self._set(controller, _BUTTONS[button], 0.0)

    def on_trigger_motion(self, controller: Any, trigger: str, value: float) -> None:
        self._set(controller, _BUTTONS[trigger], min(max(value, 0.0), 1.0))

    def on_stick_motion(self, controller: Any, stick: str, vector: Any) -> None:
        side = stick.removesuffix("stick")
        x, y = without_dead_zone(vector.x, vector.y)
        self._set(controller, f"{side}_x", x)
        self._set(controller, f"{side}_y", y)

    def on_dpad_motion(self, controller: Any, vector: Any) -> None:
        for part, value in (("left", -vector.x), ("right", vector.x), ("down", -vector.y), ("up", vector.y)):
            self._set(controller, part, float(value > 0.5))

    def _number(self, controller: Any) -> int:
        return next((number for number, each in self.connected.items() if each is controller), 0)

    def _set(self, controller: Any, part: str, value: float) -> None:
        number = self._number(controller)
        if number and self._values.get((number, part), 0.0) != value:
            self._values[number, part] = value
            self._events.append(("set", f"gamepad{number}_{part}", value))
