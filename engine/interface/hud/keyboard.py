"""Gives keys and gamepad buttons to the field that has the focus, and to the top menu."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from klieg.engine.interface.hud.containers import Menu
from klieg.engine.interface.hud.controls import Control
from klieg.engine.interface.hud.fields import Field
from klieg.engine.interface.hud.scrolling import WHEEL_STEP
from klieg.engine.interface.hud.widget import Widget

if TYPE_CHECKING:
    from klieg.engine.interface.input import Input

# Seconds. A highlight that moved at the speed of typing would overshoot.
REPEAT_DELAY, REPEAT_INTERVAL = 0.4, 0.09
DIRECTIONS = {"menu_up": -1, "menu_down": 1, "menu_left": -1, "menu_right": 1}
_ENTER = ("enter", "num_enter")
_NEVER_TYPED = tuple(f"f{number}" for number in range(1, 13))
_MENU_KEYS = ("up", "down", "escape", *_ENTER)


class Keyboard:
    def __init__(self, feedback: Callable[[str], None]) -> None:
        self._feedback = feedback
        self.menu: Menu | None = None
        self.items: list[Control] = []  # the top menu's
        self.usable: list[Control] = []  # those, and the enabled controls that are in no menu
        self.focused: Field | None = None
        self._repeating: str | None = None
        self._until_repeat = 0.0

    def survey(self, shown: list[Widget]) -> None:
        menus = [widget for widget in shown if isinstance(widget, Menu)]
        earlier, self.menu = self.menu, menus[-1] if menus else None
        self.items = self.menu._items() if self.menu else []
        covered = {item for menu in menus[:-1] for item in menu._items()}.difference(self.items)
        self.usable = [
            each for each in shown if isinstance(each, Control) and each.enabled and each not in covered
        ]
        selected = self.menu.selected if self.menu else None
        opened = self.menu is not None and self.menu is not earlier
        if opened or self.focused not in self.usable or self.focused in self.items:
            self.focus(selected if isinstance(selected, Field) else None)

    def focus(self, field: Field | None) -> None:
        if field is self.focused:
            return
        earlier, self.focused = self.focused, field
        if field is not None:
            field._begin()
        if earlier is not None:
            earlier._end(keep=earlier.alive)

    def blur(self) -> None:
        """A field that is selected in a menu keeps the focus."""
        if self.focused not in self.items:
            self.focus(None)

    def select(self, item: Control, *, by_pointer: bool = False) -> None:
        menu = self.menu
        if menu is not None and menu.selected is not item and item in menu._items():
            if by_pointer:
                menu._point_at(item)
            else:
                menu.selected = item
            self._feedback("move")

    def update(self, input: Input, dt: float) -> None:
        if self.focused is None and self.menu is not None and isinstance(item := self.menu.selected, Field):
            self.focus(item)
        field, menu = self.focused, self.menu
        if field is None:
            if menu is not None:
                self._steer(input, menu, dt)
            return
        field._tick(dt)
        in_menu = field in self.items
        self._type(input, in_menu)
        # W, S and the space bar are letters here, not commands.
        input.consume_keyboard(*_NEVER_TYPED, *(_MENU_KEYS if in_menu else ()))
        if menu is not None and in_menu:
            if input.raw.text:  # the held letter that led here
                self._repeating = None
            self._steer(input, menu, dt)

    def _type(self, input: Input, in_menu: bool) -> None:
        for stroke in input.raw.keystrokes:
            field = self.focused
            if field is None:
                return
            if stroke.key == "tab":
                self._tab(field, -1 if stroke.shift else 1)
            elif stroke.key in _ENTER:
                if not in_menu and input.raw.pressed(stroke.key):  # not the repeat of a key that opened it
                    self.focus(None)
                    if field._accept():
                        self._feedback("accept")
            elif stroke.key == "escape":
                if not in_menu:
                    field._end(keep=False)
                    self.focus(None)
            else:
                field._strike(stroke, input)

    def _tab(self, field: Field, direction: int) -> None:
        if field not in self.usable:
            return
        in_menu = field in self.items
        stops = self.items if in_menu else [each for each in self.usable if isinstance(each, Field)]
        following = stops[(stops.index(field) + direction) % len(stops)]
        self.select(following)
        self.focus(following if isinstance(following, Field) else None)
        following.scroll_into_view()
        if self.focused is not None and self.focused._editor is not None:
            self.focused._editor.select_all()

    def _steer(self, input: Input, menu: Menu, dt: float) -> None:
        usable = ["menu_back"] * (menu.on_back is not None)
        if menu.selected is not None:
            usable += ["menu_accept", *DIRECTIONS]
        actions = _presses(input, usable)
        for action in actions:
            _take(input, action)
            if action in DIRECTIONS:
                self._repeating, self._until_repeat = action, REPEAT_DELAY
        for action in actions or self._repeats(input, dt):
            selected = menu.selected if menu.alive else None
            if action == "menu_back" and menu.on_back is not None:
                self._feedback("back")
                menu.on_back()
                return  # what follows may have been meant for another page
            if selected is None:
                return
            if action == "menu_accept":
                if selected._accept():
                    self._feedback("accept")
                return
            if action in DIRECTIONS:
                self._go(menu, selected, action)

    def _go(self, menu: Menu, selected: Control, action: str) -> None:
        direction, sideways = DIRECTIONS[action], action in ("menu_left", "menu_right")
        layout = getattr(selected._parent, "layout", "")
        items = menu._items()
        at = items.index(selected) + direction
        if sideways and selected._step(direction):
            self._feedback("change")
        elif sideways and layout not in ("row", "grid"):
            return
        elif not sideways and layout == "grid":
            self.select(_next_in_column(items, selected, direction))
        # Text above the first item, or below the last, scrolls into view before the highlight wraps.
        elif 0 <= at < len(items) or sideways or not menu._scroll_by(1, direction * WHEEL_STEP):
            self.select(items[at % len(items)])

    def _repeats(self, input: Input, dt: float) -> list[str]:
        if self._repeating is None or not input.raw.held(self._repeating):
            self._repeating = None
            return []
        self._until_repeat -= dt
        if self._until_repeat > 0:
            return []
        self._until_repeat = REPEAT_INTERVAL
        return [self._repeating]


def _presses(input: Input, actions: list[str]) -> list[str]:
    """This frame's presses of these actions. A slow frame may hold several, and keys keep their order."""
    pressed = [action for action in actions if input.pressed(action)]
    if not pressed:
        return []
    bound = input.bindings
    action_of = {key: action for action in reversed(pressed) for key in bound[action] if input.pressed(key)}
    struck = [action_of[stroke.key] for stroke in input.raw.keystrokes if stroke.key in action_of]
    return struck + [action for action in pressed if action not in struck]


def _take(input: Input, action: str) -> None:
    input.consume(action, hold=True)


def _next_in_column(items: list[Control], selected: Control, direction: int) -> Control:
    """The nearest item of the next row down or up; after the last row, of the first."""
    centres = {
        item: [at + size / 2 for at, size in zip(item._origin(), item._size, strict=True)] for item in items
    }
    x, y = centres[selected]
    ahead = [item for item in items if (centres[item][1] - y) * direction > selected._size[1] / 2]
    row = min(centres[item][1] * direction for item in ahead or items)
    nearest = [item for item in ahead or items if centres[item][1] * direction - row < selected._size[1] / 2]
    return min(nearest, key=lambda item: abs(centres[item][0] - x))
