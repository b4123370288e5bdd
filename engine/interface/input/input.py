"""`app.input`: what the player is doing."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from klieg.engine.interface.input.bindings import Bindings, expand_aliases
from klieg.engine.interface.input.controls import GAMEPAD_CONTROLS, InputError, is_key
from klieg.engine.interface.input.devices import Devices
from klieg.engine.interface.input.feed import InputFeed
from klieg.engine.interface.input.labels import control_label
from klieg.engine.interface.input.reader import InputReader
from klieg.engine.interface.input.recording import Recording
from klieg.engine.interface.input.state import Event
from klieg.renderer import Window


class Input(InputReader):
    """Keys, mouse buttons, gamepad controls and your own actions, all by name.

    A press is seen once by update callbacks and once by fixed-step callbacks, however many fixed steps
    a frame has. The scripting methods (`press`, `tap`, `click`...) take effect in the next frame.
    """

    def __init__(self, window: Window | None = None) -> None:
        bindings = Bindings()
        self._devices = Devices(window, bindings)
        self._feed = InputFeed(self._devices, bindings)
        self._raw = InputReader(self._feed.raw, bindings)
        super().__init__(self._feed.game, bindings)

    @property
    def raw(self) -> InputReader:
        """The same readings with nothing consumed, so that an interface can follow a drag that it took."""
        return self._raw

    @property
    def mouse_captured(self) -> bool:
        """Whether the pointer is hidden and locked to the window, for mouse look. Settable."""
        return self._devices.mouse_captured

    @mouse_captured.setter
    def mouse_captured(self, captured: bool) -> None:
        if self._devices.capture_deferred is not None:
            self._devices.capture_deferred = bool(captured)
        elif bool(captured) != self.mouse_captured:
            self._devices.mouse_captured = bool(captured)
            if self._devices.window is not None:
                self._devices.window.mouse_captured = bool(captured) and self.focused

    @property
    def clipboard(self) -> str:
        """The text on the system's clipboard; without a window, on one of the app's own. Settable."""
        return self._feed.read_clipboard()

    @clipboard.setter
    def clipboard(self, text: str) -> None:
        if not isinstance(text, str):
            raise InputError(f"The clipboard holds a string, not {text!r}.")
        self._feed.write_clipboard(text)

    @property
    def focused(self) -> bool:
        """Whether the window has the keyboard. Losing it releases every key and mouse button."""
        return self._state.focused

    @property
    def gamepads(self) -> dict[int, str]:
        """The product names of the connected gamepads, by number (1 is `gamepad1_...`)."""
        connected = self._devices.gamepads.connected if self._devices.gamepads else {}
        return {number: str(controller.name) for number, controller in connected.items()}

    def rumble(self, strength: float = 1.0, duration: float = 0.2, *, gamepad: int | None = None) -> None:
        """Shake the `gamepad` of that number, or all, with a `strength` from 0 to 1 for `duration` seconds.

        Those without motors ignore it.
        """
        if self._devices.gamepads is not None:
            self._devices.gamepads.rumble(gamepad, strength, duration)

    def label(self, name: str, *, gamepad: bool = False) -> str:
        """What to call the control `name` in a prompt: `label("w")` is "Z" on a French keyboard.

        An action or axis gives its first key or mouse button, or with `gamepad` its first gamepad control. If
        it has none of that kind it gives one of the other, and if nothing is bound, "".
        """
        controls = self._bindings.named_controls(name)
        control = min(controls, key=lambda each: (each in GAMEPAD_CONTROLS) != gamepad, default="")
        return control_label(control, self._devices.character(control))

    # Keeping input from the code that runs later

    def consume(self, name: str, *, hold: bool = False) -> None:
        """Hide this frame's press of the control or action `name` from the code that runs after the caller.

        With `hold`, its being held and its release are hidden too. If it went down in an earlier frame, that
        code sees it released now.
        """
        for control in self._bindings.controls(name):
            if hold:
                self._state.hide(control)
            else:
                self._state.forget_press(control)

    def consume_scroll(self) -> None:
        """Hide this frame's turn of the mouse wheel."""
        self._state.forget_scroll()

    def consume_keyboard(self, *keep: str) -> None:
        """Hide this frame's text, and every key as `consume(key, hold=True)` does, but those in `keep`.

        Call it in each frame in which the player is typing.
        """
        state = self._state
        kept = {control for name in keep for control in self._bindings.controls(name)}
        for control in {*state.values, *state.frame.pressed, *state.frame.released} - kept:
            if is_key(control):
                state.hide(control)
        state.forget_typing()

    # Actions and axes

    def bind(self, action: str, *controls: str) -> None:
        """Define an action, or replace its controls: `bind("jump", "space", "gamepad_a")`.

        `action` is its name, and any one of `controls` (keys, mouse buttons, gamepad buttons) sets it off.
        """
        self._bindings.bind(action, controls)

    def bind_axis(
        self,
        name: str,
        negative: str | Iterable[str] = (),
        positive: str | Iterable[str] = (),
        analog: str | Iterable[str] = (),
    ) -> None:
        """Define an axis, or replace its controls: `bind_axis("steer", "a", "d", "gamepad_left_x")`.

        The axis `name` is -1 while a `negative` control is held and 1 for a `positive` one. `analog` names
        sticks or triggers, which give the values between.
        """
        self._bindings.bind_axis(name, negative, positive, analog)

    @property
    def bindings(self) -> dict[str, Any]:
        """A copy of all actions and axes as plain data, fit for `SavedData`. Assign it to restore them."""
        return self._bindings.as_data()

    @bindings.setter
    def bindings(self, data: Mapping[str, Any]) -> None:
        self._bindings.update(data)

    def rebind(
        self, name: str, on_done: Callable[[str | None], object] | None = None, *, side: str | None = None
    ) -> None:
        """Bind the next key or button that the player presses to the action `name`. Escape cancels.

        A key or mouse button replaces the action's keys and mouse buttons, and a gamepad button its gamepad
        buttons. For an axis, `side` is "negative" or "positive". `on_done` gets the control, or None.
        """
        if name not in self.bindings:
            raise InputError(f"There is no action or axis named {name!r} to rebind. Define it with bind().")
        if side not in (("negative", "positive") if name in self._bindings.axes else (None,)):
            raise InputError(
                f"Cannot rebind {name!r}: side is 'negative' or 'positive', and only for an axis."
            )

        def take(control: str) -> None:
            if control != "escape":
                bound = self.bindings[name]
                controls = bound[side] if side else bound
                on_gamepad = control in GAMEPAD_CONTROLS
                controls[:] = [
                    control,
                    *(each for each in controls if (each in GAMEPAD_CONTROLS) != on_gamepad),
                ]
                self.bindings = {name: bound}
            if on_done is not None:
                on_done(None if control == "escape" else control)

        self._feed.on_next_press = take

    @property
    def rebinding(self) -> bool:
        """Whether `rebind` is waiting for a press."""
        return self._feed.on_next_press is not None

    def cancel_rebind(self) -> None:
        """Stop waiting for a press, without calling `on_done`."""
        self._feed.on_next_press = None

    # Scripting

    def press(self, name: str) -> None:
        """Hold a key, button or action down, from the next frame until `release`."""
        self._queue(("set", self._first_control(name), 1.0))

    def release(self, name: str) -> None:
        """Let go of a key, button, action or axis."""
        for control in self._bindings.controls(name):
            self._queue(("set", control, 0.0))

    def tap(self, name: str, frames: int = 1) -> None:
        """Press the control or action `name`, and release it after that many `frames`."""
        if not isinstance(frames, int) or frames < 1:
            raise InputError(f"A tap lasts a whole number of frames, at least 1, not {frames!r}.")
        self.press(name)
        self._queue(("set", self._first_control(name), 0.0), later=frames)

    def set_axis(self, name: str, value: float) -> None:
        """Move the axis, stick or trigger `name` to a `value` from -1 to 1, and leave it there."""
        value = min(max(_finite(value), -1.0), 1.0)
        axis = self._bindings.axes.get(name)
        if axis is None or axis.analog:
            self._queue(("set", axis.analog[0] if axis else self._first_control(name), value))
            return
        for controls, amount in ((axis.negative, -value), (axis.positive, value)):
            for control in expand_aliases(controls)[:1]:
                self._queue(("set", control, max(amount, 0.0)))

    def move_mouse(self, to: Sequence[float] | None = None, *, by: Sequence[float] = (0, 0)) -> None:
        """Move the pointer `to` a position, or `by` an amount, in logical pixels."""
        x, y = self._feed.scripted_mouse or self.mouse_position
        dx, dy = _pair(by if to is None else to)
        if to is not None:
            dx, dy = dx - x, dy - y
        self._feed.scripted_mouse = (x, y) if self.mouse_captured and to is None else (x + dx, y + dy)
        self._queue(("move", *self._feed.scripted_mouse, dx, dy))

    def click(self, position: Sequence[float] | None = None, button: str = "mouse_left") -> None:
        """Move the pointer, then press and release a mouse button, all in the next frame.

        `position` is in logical pixels from the top left; None stays in place. `button` names the button.
        """
        if position is not None:
            self.move_mouse(position)
        self.press(button)
        self.release(button)

    def turn_wheel(self, steps: float) -> None:
        """Turn the mouse wheel."""
        self._queue(("scroll", _finite(steps)))

    def type_text(self, text: str) -> None:
        """Type characters. They show in `text`; no key goes down."""
        self._queue(("text", str(text)))

    def script(self, player: Iterator[int | None]) -> None:
        """Run a generator as a player: it is resumed before each frame, and `yield n` waits n frames."""
        if not isinstance(player, Iterator):
            raise InputError(f"script() takes a generator, as in script(player()), not {player!r}.")
        self._feed.scripts.append((self._feed.frame, player))

    @property
    def scripting(self) -> bool:
        """Whether a script is still running."""
        return bool(self._feed.scripts)

    # Recording and replaying

    def record(self, path: str | os.PathLike[str] | None = None) -> Recording:
        """Record from the next frame on. With a path, it is saved by `stop_recording` or on closing."""
        return self._feed.record(path)

    def stop_recording(self) -> Recording | None:
        """End the recording and return it; None if there was none."""
        return self._feed.stop_recording()

    def replay(self, recording: Recording | str | os.PathLike[str]) -> Recording:
        """Take the input and time steps of the next frames from a recording, and ignore all other input."""
        if not isinstance(recording, Recording):
            recording = Recording.load(recording)
        self._feed.replay(recording)
        return recording

    @property
    def replaying(self) -> bool:
        """Whether a replay has frames left."""
        return self._feed.replaying

    def _queue(self, event: Event, later: int = 0) -> None:
        self._feed.queue(event, later)

    def _first_control(self, name: str) -> str:
        controls = self._bindings.controls(name)
        if not controls:
            raise InputError(f"Nothing is bound to {name!r}, so it cannot be pressed.")
        return controls[0]


def input_feed(input: Input) -> InputFeed:
    """The side of `input` that the app drives."""
    return input._feed


def _finite(value: float) -> float:
    with contextlib.suppress(TypeError):
        if math.isfinite(value):
            return float(value)
    raise InputError(f"Scripted input needs finite numbers, not {value!r}.")


def _pair(place: Sequence[float]) -> tuple[float, float]:
    try:
        return _finite(place[0]), _finite(place[1])
    except (TypeError, LookupError):
        raise InputError(f"The pointer's position or movement is (x, y) in pixels, not {place!r}.") from None
