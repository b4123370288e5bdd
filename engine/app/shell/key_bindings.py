"""The actions that a player may rebind, and the saved changes to them."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Mapping, MutableMapping
from typing import Any

from klieg.engine.core.errors import KliegWarning, SettingError, choice
from klieg.engine.interface.input import Input, InputError

PAUSE = "pause_game"
_PAUSE_CONTROLS = ("escape", "p", "gamepad_start")


class KeyBindings:
    """Rows go by their captions. Only what differs from the game's own bindings is saved."""

    def __init__(
        self, input: Input, actions: Mapping[str, str | tuple[str, str]], saved: MutableMapping[str, Any]
    ) -> None:
        self._input, self._saved = input, saved
        bound = input.bindings
        self.rows = {caption: _checked(caption, action, bound) for caption, action in actions.items()}
        self._defaults = {name: bound[name] for name, _ in self.rows.values()}
        self._pause_controls = tuple(bound.get(PAUSE, _PAUSE_CONTROLS))
        self._load()
        self._bind_pause()

    @property
    def changed(self) -> dict[str, Any]:
        bound = self._input.bindings
        return {name: bound[name] for name, default in self._defaults.items() if bound[name] != default}

    def controls(self, caption: str) -> list[str]:
        name, side = self.rows[caption]
        bound = self._input.bindings[name]
        return list(bound[side] if side else bound)

    def label(self, caption: str, *, gamepad: bool) -> str:
        controls = [each for each in self.controls(caption) if each.startswith("gamepad") == gamepad]
        return ", ".join(map(self._input.label, controls[:2]))

    def pause_label(self) -> str:
        return ", ".join(map(self._input.label, self._input.bindings[PAUSE]))

    def listen(self, caption: str, on_done: Callable[[list[str]], object]) -> None:
        """Bind the next press. `on_done` gets the other rows that have the same control."""

        def done(control: str | None) -> None:
            if control is not None and control.startswith("gamepad_") and pad:
                control = self._keep_to(pad, caption)
            self._save()
            on_done([row for row in self.rows if row != caption and control in self.controls(row)])

        name, side = self.rows[caption]
        default = self._defaults[name][side] if side else self._defaults[name]
        pad = next((found[0] for each in default if (found := re.match(r"gamepad\d", each))), None)
        self._input.rebind(name, done, side=side)

    def _keep_to(self, pad: str, caption: str) -> str:
        """A row of the second player's stays on the second gamepad."""
        (name, side), (first, *others) = self.rows[caption], self.controls(caption)
        controls = [first.replace("gamepad", pad), *others]
        self._input.bindings = {name: {**self._input.bindings[name], side: controls} if side else controls}
        return controls[0]

    def reset(self) -> None:
        self._input.bindings = self._defaults
        self._save()

    def _save(self) -> None:
        self._saved["bindings"] = self.changed
        self._bind_pause()

    def _bind_pause(self) -> None:
        """A key that the game uses does not pause it too."""
        used = {control for caption in self.rows for control in self.controls(caption)} - {"escape"}
        self._input.bind(PAUSE, *(each for each in self._pause_controls if each not in used))

    def _load(self) -> None:
        saved = self._saved.get("bindings", {})
        for name, default in self._defaults.items():
            bound = saved.get(name, default) if isinstance(saved, dict) else default
            try:
                if type(bound) is not type(default):
                    raise InputError("an action and an axis cannot replace each other")
                self._input.bindings = {name: bound}
            except InputError as error:
                warnings.warn(
                    f"The saved keys for {name!r} were left out: {error}", KliegWarning, stacklevel=2
                )


def _checked(caption: str, action: str | tuple[str, str], bound: Mapping[str, Any]) -> tuple[str, str | None]:
    name, side = (action, None) if isinstance(action, str) else action
    choice(f"The action for {caption!r}, bound before the Shell is made,", name, bound)
    if side not in (("negative", "positive") if isinstance(bound[name], dict) else (None,)):
        raise SettingError(
            f"{caption!r} cannot be {action!r}: give an action's name, or an axis's with its side, "
            'as in ("move_x", "negative").'
        )
    return name, side
