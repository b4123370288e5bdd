"""Gathers each frame's events from devices, scripts or a replay. This is the app's side of `Input`."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from klieg.engine.interface.input.bindings import Bindings
from klieg.engine.interface.input.controls import GAMEPAD_CONTROLS, InputError, is_stick_axis
from klieg.engine.interface.input.devices import Devices
from klieg.engine.interface.input.recording import Recording
from klieg.engine.interface.input.state import Event, InputState


class InputFeed:
    """Applies the same events to two states: the game's, from which things are consumed, and a raw one."""

    def __init__(self, devices: Devices, bindings: Bindings) -> None:
        self.devices = devices
        self.game, self.raw = self._states = InputState(), InputState()
        self.on_next_press: Callable[[str], object] | None = None
        self.scripted_mouse: tuple[float, float] | None = None
        self.scripts: list[tuple[int, Iterator[int | None]]] = []  # with the frame each resumes in
        self.frame = 0
        self._bindings = bindings
        self._queued: defaultdict[int, list[Event]] = defaultdict(list)
        self._recording: Recording | None = None
        self._recording_path: str | os.PathLike[str] | None = None
        self._replay: Recording | None = None
        self._replay_frame = 0
        self._bindings_before_replay: dict[str, Any] = {}

    def begin_frame(self, dt: float) -> float:
        """Take in the events since the last frame, and return the time step to use."""
        self._resume_scripts()
        events = self.devices.poll() + self._queued.pop(self.frame, [])
        self.frame += 1
        self.scripted_mouse = None
        if self._replay is not None and self.replaying:
            dt, events = self._replay._frames[self._replay_frame]
            self._replay_frame += 1
        elif self._replay is not None:
            events = self._end_replay() + events
        if self._recording is not None:
            self._recording._frames.append((float(dt), list(events)))
        for state in self._states:
            state.begin_frame(events, dt)
        if self.on_next_press is not None:
            self._offer_press()
        return dt

    def begin_fixed_step(self) -> None:
        for state in self._states:
            state.begin_fixed_step()

    def end_fixed_steps(self) -> None:
        for state in self._states:
            state.current = state.frame

    def skip_fixed_steps(self) -> None:
        """Drop what fixed steps have not seen, so that a press during a pause does not fire after it."""
        for state in self._states:
            state.skip_fixed_steps()

    def close(self) -> None:
        self.devices.close()
        self.stop_recording()

    def queue(self, event: Event, later: int = 0) -> None:
        self._queued[self.frame + later].append(event)

    def read_clipboard(self) -> str:
        """What is pasted is part of the session, so a recording keeps it and a replay gives it back."""
        if self._replay is not None:
            return self.raw.clipboard
        text = self.devices.clipboard
        if self._recording is not None:
            self._recording._note_clipboard(text)
        return text

    def write_clipboard(self, text: str) -> None:
        if self._replay is None:
            self.devices.clipboard = text

    def record(self, path: str | os.PathLike[str] | None) -> Recording:
        self.stop_recording()
        recording, state = Recording(), self.game
        recording._bindings = self._bindings.as_data()
        recording._start = [("move", *state.mouse_position, 0.0, 0.0), ("focus", state.focused)]
        recording._start += [
            ("set", name, value) for name, value in state.values.items() if not name.startswith("gamepad_")
        ]
        self._recording, self._recording_path = recording, path
        self.skip_fixed_steps()
        for each in self._states:
            each.stop_repeating()  # a replay could not know for how long a key has been held
        return recording

    def stop_recording(self) -> Recording | None:
        recording, self._recording = self._recording, None
        if recording is not None and self._recording_path is not None:
            recording.save(self._recording_path)
        return recording

    def replay(self, recording: Recording) -> None:
        if recording is self._recording:
            self.stop_recording()
        self._end_replay()
        own = self._bindings.as_data()
        self._bindings.update(recording._bindings)
        replayed = self._bindings.as_data()
        self._bindings_before_replay = {name: own[name] for name in own if own[name] != replayed[name]}
        for state in self._states:
            state.restart(recording._start)
        self._replay, self._replay_frame = recording, 0

    @property
    def replaying(self) -> bool:
        return self._replay is not None and self._replay_frame < len(self._replay)

    def _end_replay(self) -> list[Event]:
        """Give back the player's bindings, and return the events that let go of what the replay held."""
        if self._replay is None:
            return []
        self._replay = None
        self._bindings.update(self._bindings_before_replay)
        return [*(("set", name, 0.0) for name in self.raw.values), ("focus", True)]

    def _offer_press(self) -> None:
        control = next((name for name in self.game.frame.pressed if not is_stick_axis(name)), None)
        if control is not None and (listener := self.on_next_press) is not None:
            self.on_next_press = None
            for state in self._states:
                state.forget_press(control)
                state.stop_repeating()
                state.forget_typing()
            listener(f"gamepad_{GAMEPAD_CONTROLS[control][1]}" if control in GAMEPAD_CONTROLS else control)

    def _resume_scripts(self) -> None:
        for entry in [entry for entry in self.scripts if entry[0] <= self.frame]:
            self.scripts.remove(entry)
            try:
                frames = next(entry[1])
            except StopIteration:
                continue
            if frames is not None and not isinstance(frames, int):
                raise InputError(
                    f"An input script yields a whole number of frames or nothing, not {frames!r}."
                )
            self.scripts.append((self.frame + (frames or 1), entry[1]))
