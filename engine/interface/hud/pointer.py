"""Gives the pointer to the top widget: hovering, clicks, drags and the wheel."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from klieg.engine.interface.hud.controls import Control
from klieg.engine.interface.hud.fields import Field
from klieg.engine.interface.hud.frames import Frame
from klieg.engine.interface.hud.keyboard import Keyboard
from klieg.engine.interface.hud.picking import Picker
from klieg.engine.interface.hud.widget import Canvas, Gesture, Widget

if TYPE_CHECKING:
    from klieg.engine.interface.input import Input

BUTTONS = ("mouse_left", "mouse_right", "mouse_middle")
DRAG_DISTANCE = 4.0  # logical pixels
DOUBLE_CLICK = 0.35  # seconds


class Pointer:
    def __init__(
        self, keyboard: Keyboard, feedback: Callable[[str], None], survey: Callable[[], None]
    ) -> None:
        self._keyboard, self._feedback, self._survey = keyboard, feedback, survey
        self.path: list[Widget] = []  # the widget that it stopped at, and the panels around that
        self.target: Widget | None = None  # the first of those that a press would go to
        self.held: Widget | None = None
        self.taken = False  # whether the game must leave the pointer alone
        self._buttons: set[str] = set()  # that went down on the HUD and are still down
        self._gesture: Gesture | None = None
        self._at = self._pressed_at = (0.0, 0.0)
        self._since_press = math.inf
        self._clicks = 0

    def update(self, input: Input, picker: Picker, canvas: Canvas, pixel_ratio: float, dt: float) -> None:
        raw = input.raw
        before, self._at = (
            self._at,
            (raw.mouse_position[0] * pixel_ratio, raw.mouse_position[1] * pixel_ratio),
        )
        self._since_press += dt
        # What the game began, such as turning the camera, it keeps until the button is up.
        with_game = not self._buttons and any(
            input.held(each) and not input.pressed(each) for each in BUTTONS
        )
        stop = None if with_game else picker.stop_at(canvas, *self._at)
        self._hover(self._path_to(stop, picker))
        self.taken = stop is not None or bool(self._buttons)
        self.target = self._operated(stop)
        pressed = [button for button in BUTTONS if input.pressed(button)]
        if pressed and self.target is not self._keyboard.focused:
            self._keyboard.blur()
        if stop is not None:
            for button in pressed:
                input.consume(button, hold=True)
                self._buttons.add(button)
            # A pointer that merely rests on an item must not fight the keyboard.
            if isinstance(self.target, Control) and self.held is None and (pressed or any(raw.mouse_delta)):
                self._keyboard.select(self.target, by_pointer=True)
            self._turn_wheel(input)
            if pressed:  # the callbacks above may have hidden or destroyed it
                self._survey()
                self.target = self._operated(stop)
            if "mouse_left" in pressed and self.target is not None and self.target.alive:
                self._press(self.target, canvas, raw.held("shift"), pixel_ratio)
                before = self._at
            if "mouse_right" in pressed:
                self._right_click()
        if self.held is not None and self._gesture is not None:
            self._follow(self.held, self._gesture, before, input, pixel_ratio)
            if not raw.held("mouse_left"):
                self._release(picker, completed=raw.released("mouse_left") and input.focused)
        self._buttons = {button for button in self._buttons if raw.held(button)}

    def withdraw(self) -> None:
        """The pointer is captured or on a HUD above this one, or there is nothing for it here."""
        self._hover([])
        self._let_go()
        self._buttons.clear()
        self.target, self.taken = None, False

    def _path_to(self, stop: Widget | None, picker: Picker) -> list[Widget]:
        carried = self.held
        if carried is None or not carried._lifted or not carried.alive:
            return stop._lineage() if stop else []
        # What is carried lags a frame behind the pointer, and hides where it would be dropped.
        under = picker.anything_at(*self._at, but=carried)
        return [carried, *(under._lineage() if under else [])]

    def _hover(self, path: list[Widget]) -> None:
        if path == self.path:
            return
        earlier, self.path = self.path, path
        changes = [(each, False) for each in earlier if each not in path]
        for widget, over in changes + [(each, True) for each in path[::-1] if each not in earlier]:
            widget._under_pointer = over
            if widget.on_hover is not None and widget.alive:
                widget.on_hover(over)

    def _operated(self, stop: Widget | None) -> Widget | None:
        if isinstance(stop, Frame) and stop._bar_at(*self._local(stop)) is not None:
            return stop
        target = next((each for each in self.path if each._wants_presses()), None)
        return None if isinstance(target, Control) and target not in self._keyboard.usable else target

    def _local(self, widget: Widget) -> tuple[float, float]:
        left, top = widget._origin()
        return self._at[0] - left, self._at[1] - top

    def _turn_wheel(self, input: Input) -> None:
        if steps := input.scroll:
            input.consume_scroll()
            for panel in self.path:
                if isinstance(panel, Frame) and panel._turn_wheel(steps, input.raw.held("shift")):
                    break

    def _right_click(self) -> None:
        for widget in self.path:
            if widget.on_right_click is not None and getattr(widget, "enabled", True):
                widget.on_right_click()
                return

    def _press(self, widget: Widget, canvas: Canvas, shift: bool, pixel_ratio: float) -> None:
        near = math.dist(self._at, self._pressed_at) <= DRAG_DISTANCE * pixel_ratio
        self._clicks = self._clicks + 1 if near and self._since_press <= DOUBLE_CLICK else 1
        self._pressed_at, self._since_press = self._at, 0.0
        self.held, self._gesture = widget, Gesture(canvas, *self._local(widget), shift, self._clicks)
        widget._press(self._gesture)

    def _follow(
        self, widget: Widget, gesture: Gesture, before: tuple[float, float], input: Input, pixel_ratio: float
    ) -> None:
        if not widget.alive or (isinstance(widget, Control) and widget not in self._keyboard.usable):
            self._let_go()
            return
        if not gesture.dragged and math.dist(self._at, self._pressed_at) > DRAG_DISTANCE * pixel_ratio:
            gesture.dragged, before = True, self._pressed_at
        gesture.x, gesture.y = self._local(widget)
        gesture.dx, gesture.dy = self._at[0] - before[0], self._at[1] - before[1]
        gesture.shift = input.raw.held("shift")
        if widget._drag(gesture):
            self._feedback("change")
        if gesture.dragged and (gesture.dx or gesture.dy) and not _on_scroll_bar(widget):
            dx, dy = gesture.dx / gesture.canvas.scale, gesture.dy / gesture.canvas.scale
            if widget.draggable:
                widget._lifted, widget.offset = True, (widget.offset[0] + dx, widget.offset[1] + dy)
            if widget.on_drag is not None:
                widget.on_drag(dx, dy)

    def _release(self, picker: Picker, *, completed: bool) -> None:
        widget, gesture = self.held, self._gesture
        if widget is None or gesture is None:
            return
        scrolled = _on_scroll_bar(widget)
        self._let_go()
        if scrolled:
            return
        if gesture.dragged and widget._wants_drags():
            if widget.on_drop is not None:
                widget.on_drop(picker.anything_at(*self._at, but=widget) if completed else None)
        elif completed and widget is self.target:
            acted, on_click = widget._click(gesture), widget.on_click
            if on_click is not None:
                on_click()
            if acted or (on_click is not None and not isinstance(widget, Field)):
                self._feedback("accept")

    def _let_go(self) -> None:
        widget, self.held, self._gesture = self.held, None, None
        if widget is not None:
            widget._lifted = False
            if isinstance(widget, Frame):
                widget._held_bar = None


def _on_scroll_bar(widget: Widget) -> bool:
    return isinstance(widget, Frame) and widget._held_bar is not None
