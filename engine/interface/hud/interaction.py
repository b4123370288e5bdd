"""Turns input into menu movement and clicks."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from klieg.engine.interface.hud.containers import Menu
from klieg.engine.interface.hud.controls import Control
from klieg.engine.interface.hud.widget import Canvas, Widget

if TYPE_CHECKING:
    from klieg.engine.interface.input import Input

REPEAT_DELAY = 0.4
REPEAT_INTERVAL = 0.09
DIRECTIONS = {"menu_up": -1, "menu_down": 1, "menu_left": -1, "menu_right": 1}


class Interaction:
    def __init__(self, feedback: Callable[[str], None]) -> None:
        self._feedback = feedback
        self._menu: Menu | None = None
        self._controls: list[Control] = []  # those that take input now
        self._all_controls: list[Control] = []
        self._pushed: Control | None = None
        self._repeating: str | None = None
        self._until_repeat = 0.0
        self.hovered: Control | None = None

    @property
    def idle(self) -> bool:
        return self._menu is None and not self._controls

    def survey(self, shown: list[Widget]) -> None:
        """Find what takes input: the top menu, and the controls that are in no other menu."""
        menus = [widget for widget in shown if isinstance(widget, Menu)]
        self._menu = menus[-1] if menus else None
        covered = {item for menu in menus[:-1] for item in menu._items()}
        covered.difference_update(self._menu._items() if self._menu else ())
        self._all_controls = [widget for widget in shown if isinstance(widget, Control)]
        self._controls = [each for each in self._all_controls if each.enabled and each not in covered]
        if self.hovered not in self._controls:
            self.hovered = None
        self.highlight()

    def highlight(self) -> None:
        items = self._menu._items() if self._menu else []
        selected = self._menu.selected if self._menu else None
        for control in self._all_controls:
            control._lit = control is (selected if control in items else self.hovered)
            control._pushed = control is self._pushed

    def update(self, input: Input, canvas: Canvas, pixel_ratio: float, dt: float) -> None:
        before = (self.hovered, self._pushed)
        if not self._use_mouse(input, canvas, pixel_ratio) and self._menu is not None:
            self._use_keys(input, self._menu, dt)
        if before != (self.hovered, self._pushed):
            self.highlight()

    def _use_mouse(self, input: Input, canvas: Canvas, pixel_ratio: float) -> bool:
        if input.mouse_captured:
            self.hovered = self._pushed = None
            return False
        x, y = (each * pixel_ratio for each in input.mouse_position)
        self.hovered = next((control for control in self._controls[::-1] if control._contains(x, y)), None)
        down = input.pressed("mouse_left")
        # A pointer that merely rests on an item must not fight the keyboard.
        if self.hovered is not None and (down or any(input.mouse_delta)) and self._pushed is None:
            if self._menu is not None and self.hovered in self._menu._items():
                self._select(self._menu, self.hovered)
            if down:
                self._pushed = self.hovered
                input.consume("mouse_left")
        pushed = self._pushed
        if pushed is None:
            return False
        if pushed in self._controls and pushed._drag(canvas, x):
            self._feedback("change")
        if not input.held("mouse_left"):
            self._pushed = None
            if pushed is self.hovered and input.released("mouse_left") and pushed._click(canvas, x):
                self._feedback("accept")
        return True

    def _use_keys(self, input: Input, menu: Menu, dt: float) -> None:
        selected = menu.selected
        if selected is not None and selected._type(input):
            # W, S and the space bar were letters here, not commands.
            while (key := input.any_pressed) is not None:
                input.consume(key)
            return
        if menu.on_back is not None and input.pressed("menu_back"):
            input.consume("menu_back")
            self._feedback("back")
            menu.on_back()
        elif selected is not None and input.pressed("menu_accept"):
            input.consume("menu_accept")
            if selected._accept():
                self._feedback("accept")
        elif selected is not None and (action := self._direction(input, dt)):
            sideways = action in ("menu_left", "menu_right")
            in_row = getattr(selected._parent, "layout", "") == "row"
            if sideways and selected._step(DIRECTIONS[action]):
                self._feedback("change")
            elif in_row or not sideways:
                items = menu._items()
                self._select(menu, items[(items.index(selected) + DIRECTIONS[action]) % len(items)])

    def _direction(self, input: Input, dt: float) -> str | None:
        for action in DIRECTIONS:
            if input.pressed(action):
                input.consume(action)
                self._repeating, self._until_repeat = action, REPEAT_DELAY
                return action
        if self._repeating is None or not input.held(self._repeating):
            self._repeating = None
            return None
        self._until_repeat -= dt
        if self._until_repeat > 0:
            return None
        self._until_repeat = REPEAT_INTERVAL
        return self._repeating

    def _select(self, menu: Menu, item: Control) -> None:
        if menu.selected is not item:
            menu.selected = item
            self._feedback("move")
