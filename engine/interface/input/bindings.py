"""Named actions and axes, and the controls bound to them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from klieg.engine.interface.input.controls import ALIASES, InputError, is_control, unknown_name


class Axis(NamedTuple):
    negative: tuple[str, ...]
    positive: tuple[str, ...]
    analog: tuple[str, ...]


DEFAULT_ACTIONS = {
    "menu_up": ("up", "w", "gamepad_up", "gamepad_left_stick_up"),
    "menu_down": ("down", "s", "gamepad_down", "gamepad_left_stick_down"),
    "menu_left": ("left", "a", "gamepad_left", "gamepad_left_stick_left"),
    "menu_right": ("right", "d", "gamepad_right", "gamepad_left_stick_right"),
    "menu_accept": ("enter", "num_enter", "space", "gamepad_a"),
    "menu_back": ("escape", "gamepad_b"),
}
DEFAULT_AXES = {
    "move_x": Axis(("a", "left"), ("d", "right"), ("gamepad_left_x",)),
    "move_y": Axis(("s", "down"), ("w", "up"), ("gamepad_left_y",)),
    "look_x": Axis((), (), ("gamepad_right_x",)),
    "look_y": Axis((), (), ("gamepad_right_y",)),
}


def checked_controls(controls: str | Iterable[str]) -> tuple[str, ...]:
    names = (
        tuple(controls) if isinstance(controls, Iterable) and not isinstance(controls, str) else (controls,)
    )
    for name in names:
        if not isinstance(name, str) or not is_control(name):
            raise unknown_name(name, "key, mouse button or gamepad control")
    return names


def expand_aliases(controls: Iterable[str]) -> tuple[str, ...]:
    return tuple(each for name in controls for each in ALIASES.get(name, (name,)))


class Bindings:
    def __init__(self) -> None:
        self.actions = dict(DEFAULT_ACTIONS)
        self.axes = dict(DEFAULT_AXES)
        self._resolved: dict[str, tuple[str, ...]] = {}

    def bind(self, action: str, controls: str | Iterable[str]) -> None:
        self._check_name(action)
        self.actions[action] = checked_controls(controls)
        self.axes.pop(action, None)
        self._resolved.clear()

    def bind_axis(self, name: str, *parts: str | Iterable[str]) -> None:
        self._check_name(name)
        self.axes[name] = Axis(*map(checked_controls, parts))
        self.actions.pop(name, None)
        self._resolved.clear()

    def controls(self, name: str) -> tuple[str, ...]:
        """The physical controls behind an action, an axis, an alias or a control."""
        try:
            return self._resolved[name]
        except (KeyError, TypeError):
            pass
        controls = expand_aliases(self.named_controls(name))
        self._resolved[name] = controls
        return controls

    def named_controls(self, name: str) -> tuple[str, ...]:
        """The controls as they were bound, with aliases such as "shift" left as they are."""
        if not isinstance(name, str):
            raise InputError(f"Controls and actions are named by strings, such as 'space', not {name!r}.")
        if name in self.actions:
            return self.actions[name]
        if name in self.axes:
            axis = self.axes[name]
            return axis.positive + axis.negative + axis.analog
        if is_control(name):
            return (name,)
        raise unknown_name(name, "control or action", [*self.actions, *self.axes])

    def is_read(self, control: str) -> bool:
        """Whether the game has bound this control or asked about it."""
        return any(control in controls for controls in (*self._resolved.values(), *self.actions.values()))

    def as_data(self) -> dict[str, Any]:
        data: dict[str, Any] = {name: list(controls) for name, controls in self.actions.items()}
        for name, axis in self.axes.items():
            data[name] = {part: list(controls) for part, controls in axis._asdict().items()}
        return data

    def update(self, data: Mapping[str, Any]) -> None:
        """Apply the result of `as_data`: all of it, or none if any of it is wrong."""
        if not isinstance(data, Mapping):
            raise InputError(f"Bindings are a mapping from action names to controls, not {data!r}.")
        for bindings in (Bindings(), self):
            for name, bound in data.items():
                if isinstance(bound, Mapping):
                    bindings.bind_axis(name, *(bound.get(part, ()) for part in Axis._fields))
                else:
                    bindings.bind(name, bound)

    @staticmethod
    def _check_name(name: str) -> None:
        if not isinstance(name, str) or not name:
            raise InputError(f"An action or axis is named by a string, not {name!r}.")
