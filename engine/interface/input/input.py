"""`app.input`: what the player is doing."""

from __future__ import annotations

import math
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from klieg.engine.interface.input.bindings import Bindings, expand_aliases
from klieg.engine.interface.input.controls import GAMEPAD_CONTROLS, InputError, is_control, is_stick_axis
from klieg.engine.interface.input.gamepads import Gamepads
from klieg.engine.interface.input.recording import Recording
from klieg.engine.interface.input.state import Changes, Event, InputState

if TYPE_CHECKING:
    from klieg.renderer import Window


class Input:
    """Keys, mouse buttons, gamepad controls and your own actions, all by name.

    A press is seen once by update callbacks and once by fixed-step callbacks, however many fixed steps
    a frame has. The scripting methods (`press`, `tap`, `click`...) take effect in the next frame.
    """

    def __init__(self, window: Window | None = None) -> None:
        self._window = window
        self._gamepads = Gamepads.open() if window is not None else None
        self._state = InputState()
        self._changes = self._state.frame
        self._bindings = Bindings()
        self._captured = False
        self._listener: Callable[[str], object] | None = None
        self._frame = 0
        self._queued: defaultdict[int, list[Event]] = defaultdict(list)
        self._scripted_mouse: tuple[float, float] | None = None
        self._scripts: list[tuple[int, Iterator[int | None]]] = []  # with the frame each resumes in
        self._recording: Recording | None = None
        self._recording_path: str | os.PathLike[str] | None = None
        self._replay: Recording | None = None
        self._replay_frame = 0
        self._bindings_before_replay: dict[str, Any] = {}

    # Reading

    def held(self, name: str) -> bool:
        """Whether a key, button or action is down."""
        return not self._state.held.isdisjoint(self._bindings.controls(name))

    def pressed(self, name: str) -> bool:
        """Whether it went down in this frame. A tap shorter than a frame counts."""
        return not self._changes.pressed.keys().isdisjoint(self._bindings.controls(name))

    def released(self, name: str) -> bool:
        """Whether it came up in this frame. An action is released when the last of its controls is."""
        return not self._changes.released.isdisjoint(self._bindings.controls(name)) and not self.held(name)

    def axis(self, name: str) -> float:
        """An axis or stick, from -1 to 1; or how far a trigger, key or action is down, from 0 to 1."""
        controls = self._bindings.controls(name)
        axis = self._bindings.axes.get(name)
        if axis is None:
            return self._strongest(controls)
        value = self._strongest(axis.positive) - self._strongest(axis.negative) + self._strongest(axis.analog)
        return min(max(value, -1.0), 1.0)

    def vector(self, x: str = "move_x", y: str = "move_y") -> tuple[float, float]:
        """Two axes as a direction no longer than 1, so that diagonals are not faster."""
        along_x, along_y = self.axis(x), self.axis(y)
        length = max(math.hypot(along_x, along_y), 1.0)
        return along_x / length, along_y / length

    @property
    def any_pressed(self) -> str | None:
        """The name of a key or button that went down in this frame, or None."""
        return next((name for name in self._changes.pressed if not is_stick_axis(name)), None)

    @property
    def text(self) -> str:
        """The characters typed in this frame."""
        return self._changes.text

    @property
    def mouse_position(self) -> tuple[float, float]:
        """The pointer, in logical pixels from the window's top left."""
        return self._state.mouse_position

    @property
    def mouse_delta(self) -> tuple[float, float]:
        """How far the mouse moved in this frame: right and down."""
        return self._changes.mouse_dx, self._changes.mouse_dy

    @property
    def scroll(self) -> float:
        """Wheel steps in this frame; positive is away from the user."""
        return self._changes.scroll

    @property
    def mouse_captured(self) -> bool:
        """Whether the pointer is hidden and locked to the window, for mouse look. Settable."""
        return self._captured

    @mouse_captured.setter
    def mouse_captured(self, captured: bool) -> None:
        if bool(captured) != self._captured:
            self._captured = bool(captured)
            if self._window is not None:
                self._window.mouse_captured = self._captured and self.focused

    @property
    def focused(self) -> bool:
        """Whether the window has the keyboard. Losing it releases every key and mouse button."""
        return self._state.focused

    @property
    def gamepads(self) -> dict[int, str]:
        """The product names of the connected gamepads, by number (1 is `gamepad1_...`)."""
        connected = self._gamepads.connected if self._gamepads else {}
        return {number: str(controller.name) for number, controller in connected.items()}

    def rumble(self, strength: float = 1.0, duration: float = 0.2, *, gamepad: int | None = None) -> None:
        """Shake one gamepad, or all of them. Those without motors ignore it."""
        if self._gamepads is not None:
            self._gamepads.rumble(gamepad, strength, duration)

    def consume(self, name: str) -> None:
        """Hide this frame's press of a control or action from the code that runs after the caller."""
        for control in self._bindings.controls(name):
            self._state.forget_press(control)
            self._changes.pressed.pop(control, None)

    # Actions and axes

    def bind(self, action: str, *controls: str) -> None:
        """Define an action, or replace its controls: `bind("jump", "space", "gamepad_a")`."""
        self._bindings.bind(action, controls)

    def bind_axis(
        self,
        name: str,
        negative: str | Iterable[str] = (),
        positive: str | Iterable[str] = (),
        analog: str | Iterable[str] = (),
    ) -> None:
        """Define an axis, or replace its controls: `bind_axis("steer", "a", "d", "gamepad_left_x")`."""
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
        """Bind the next key or button that the player presses to an action. Escape cancels.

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

        self._listener = take

    # Scripting

    def press(self, name: str) -> None:
        """Hold a key, button or action down, from the next frame until `release`."""
        self._queue(("set", self._first_control(name), 1.0))

    def release(self, name: str) -> None:
        """Let go of a key, button, action or axis."""
        for control in self._bindings.controls(name):
            self._queue(("set", control, 0.0))

    def tap(self, name: str, frames: int = 1) -> None:
        """Press, and release after a number of frames."""
        if not isinstance(frames, int) or frames < 1:
            raise InputError(f"A tap lasts a whole number of frames, at least 1, not {frames!r}.")
        self.press(name)
        self._queue(("set", self._first_control(name), 0.0), later=frames)

    def set_axis(self, name: str, value: float) -> None:
        """Move an axis, stick or trigger to a value from -1 to 1, and leave it there."""
        value = min(max(_finite(value), -1.0), 1.0)
        axis = self._bindings.axes.get(name)
        if axis is None or axis.analog:
            self._queue(("set", axis.analog[0] if axis else self._first_control(name), value))
            return
        for controls, amount in ((axis.negative, -value), (axis.positive, value)):
            for control in expand_aliases(controls)[:1]:
                self._queue(("set", control, max(amount, 0.0)))

    def move_mouse(self, to: Sequence[float] | None = None, *, by: Sequence[float] = (0, 0)) -> None:
        """Move the pointer to a position, or by an amount, in logical pixels."""
        x, y = self._scripted_mouse or self.mouse_position
        dx, dy = map(_finite, by if to is None else (to[0] - x, to[1] - y))
        self._scripted_mouse = (x, y) if self._captured and to is None else (x + dx, y + dy)
        self._queue(("move", *self._scripted_mouse, dx, dy))

    def click(self, position: Sequence[float] | None = None, button: str = "mouse_left") -> None:
        """Move the pointer, then press and release a mouse button, all in the next frame."""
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
        self._scripts.append((self._frame, player))

    @property
    def scripting(self) -> bool:
        """Whether a script is still running."""
        return bool(self._scripts)

    # Recording and replaying

    def record(self, path: str | os.PathLike[str] | None = None) -> Recording:
        """Record from the next frame on. With a path, it is saved by `stop_recording` or on closing."""
        self.stop_recording()
        recording = Recording()
        recording._bindings = self.bindings
        recording._start = [("move", *self.mouse_position, 0.0, 0.0), ("focus", self.focused)]
        recording._start += [
            ("set", name, value)
            for name, value in self._state.values.items()
            if not name.startswith("gamepad_")
        ]
        self._recording, self._recording_path = recording, path
        self._state.since_fixed_step = Changes()
        return recording

    def stop_recording(self) -> Recording | None:
        """End the recording and return it; None if there was none."""
        recording, self._recording = self._recording, None
        if recording is not None and self._recording_path is not None:
            recording.save(self._recording_path)
        return recording

    def replay(self, recording: Recording | str | os.PathLike[str]) -> Recording:
        """Take the input and time steps of the next frames from a recording, and ignore all other input."""
        if not isinstance(recording, Recording):
            recording = Recording.load(recording)
        if recording is self._recording:
            self.stop_recording()
        self._end_replay()
        own = self.bindings
        self.bindings = recording._bindings
        self._bindings_before_replay = {name: own[name] for name in own if own[name] != self.bindings[name]}
        self._state = InputState()
        for event in recording._start:
            self._state.apply(event)
        self._state.since_fixed_step = Changes()
        self._replay, self._replay_frame = recording, 0
        return recording

    @property
    def replaying(self) -> bool:
        """Whether a replay has frames left."""
        return self._replay is not None and self._replay_frame < len(self._replay)

    # The app's side

    def _begin_frame(self, dt: float) -> float:
        """Take in the events since the last frame, and return the time step to use."""
        self._resume_scripts()
        events = self._device_events() + self._queued.pop(self._frame, [])
        self._frame += 1
        self._scripted_mouse = None
        self._changes = self._state.frame = Changes()
        if self._replay is not None and self.replaying:
            dt, events = self._replay._frames[self._replay_frame]
            self._replay_frame += 1
        else:
            self._end_replay()
        if self._recording is not None:
            self._recording._frames.append((float(dt), events))
        for event in events:
            self._state.apply(event)
        if self._listener is not None and (control := self.any_pressed):
            listener, self._listener = self._listener, None
            self._state.forget_press(control)
            listener(f"gamepad_{GAMEPAD_CONTROLS[control][1]}" if control in GAMEPAD_CONTROLS else control)
        return dt

    def _begin_fixed_step(self) -> None:
        self._changes, self._state.since_fixed_step = self._state.since_fixed_step, Changes()

    def _end_fixed_steps(self) -> None:
        self._changes = self._state.frame

    def _skip_fixed_steps(self) -> None:
        """Drop what fixed steps have not seen, so that a press during a pause does not fire after it."""
        self._state.since_fixed_step = Changes()

    def _close(self) -> None:
        if self._gamepads is not None:
            self._gamepads.close()
        self._window = self._gamepads = None
        self.stop_recording()

    def _device_events(self) -> list[Event]:
        if self._window is None:
            return []
        events: list[Event] = []
        for event in self._window.poll():
            if event.kind in ("key_down", "key_up", "mouse_down", "mouse_up"):
                name = event.name if is_control(event.name) else f"key_{event.name}"
                if event.kind == "mouse_down" and not self._captured:
                    events.append(("move", event.x, event.y, 0.0, 0.0))  # a touch gives no motion first
                events.append(("set", name, float(event.kind.endswith("down"))))
            elif event.kind == "mouse_move":
                events.append(("move", event.x, event.y, event.dx, event.dy))
            elif event.kind == "scroll":
                events.append(("scroll", event.dy))
            elif event.kind == "text":
                events.append(("text", event.name))
            elif event.kind in ("focus_lost", "focus_gained"):
                events.append(("focus", event.kind == "focus_gained"))
                if self._captured:
                    self._window.mouse_captured = event.kind == "focus_gained"
        return events + (self._gamepads.poll() if self._gamepads else [])

    def _resume_scripts(self) -> None:
        for entry in [entry for entry in self._scripts if entry[0] <= self._frame]:
            self._scripts.remove(entry)
            try:
                frames = next(entry[1])
            except StopIteration:
                continue
            if frames is not None and not isinstance(frames, int):
                raise InputError(
                    f"An input script yields a whole number of frames or nothing, not {frames!r}."
                )
            self._scripts.append((self._frame + (frames or 1), entry[1]))

    def _end_replay(self) -> None:
        if self._replay is not None:
            self._replay = None
            self._state.release_all()
            self._state.focused = True
            self.bindings = self._bindings_before_replay

    def _queue(self, event: Event, later: int = 0) -> None:
        self._queued[self._frame + later].append(event)

    def _first_control(self, name: str) -> str:
        controls = self._bindings.controls(name)
        if not controls:
            raise InputError(f"Nothing is bound to {name!r}, so it cannot be pressed.")
        return controls[0]

    def _strongest(self, controls: tuple[str, ...]) -> float:
        values = self._state.values
        if not values:
            return 0.0
        return max((values.get(name, 0.0) for name in expand_aliases(controls)), key=abs, default=0.0)


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise InputError(f"Scripted input needs finite numbers, not {value!r}.")
    return float(value)
