"""`Window` on pyglet."""

from __future__ import annotations

import unicodedata
from typing import Any

from klieg.renderer.errors import DeviceError
from klieg.renderer.opengl.context import Context
from klieg.renderer.opengl.icon import show_icon
from klieg.renderer.opengl.native.keys import name_of_symbol
from klieg.renderer.window import Window, WindowEvent, window_size

_BUTTONS = {1: "mouse_left", 2: "mouse_middle", 4: "mouse_right", 8: "mouse_4", 16: "mouse_5"}


def _key_name(key: str | int) -> str:
    return key if isinstance(key, str) else name_of_symbol(key)


class _Listener:
    """Turns pyglet's callbacks into events. Returning True keeps pyglet from closing the window itself."""

    def __init__(self, native: Any) -> None:
        self._native = native
        self.events: list[WindowEvent] = []
        self.hidden = False

    def _add(self, kind: str, name: str = "") -> bool:
        self.events.append(WindowEvent(kind, name))
        return True

    def _add_at(self, kind: str, name: str, x: float, y: float, dx: float = 0, dy: float = 0) -> bool:
        top = self._native.get_size()[1] - 1
        self.events.append(WindowEvent(kind, name, float(x), float(top - y), float(dx), float(dy)))
        return True

    def on_key_press(self, symbol: str | int, modifiers: int) -> bool:
        return self._add("key_down", _key_name(symbol))

    def on_key_release(self, symbol: str | int, modifiers: int) -> bool:
        return self._add("key_up", _key_name(symbol))

    def on_text(self, text: str) -> bool:
        # Not `isprintable`, which drops the no-break space and the joiners that Persian and Hindi need.
        text = "".join(each for each in text if unicodedata.category(each) != "Cc")
        return bool(text) and self._add("text", text)

    def on_mouse_press(self, x: float, y: float, button: int, modifiers: int) -> bool:
        return self._add_at("mouse_down", _BUTTONS.get(button, "mouse_other"), x, y)

    def on_mouse_release(self, x: float, y: float, button: int, modifiers: int) -> bool:
        return self._add_at("mouse_up", _BUTTONS.get(button, "mouse_other"), x, y)

    def on_mouse_motion(self, x: float, y: float, dx: float, dy: float) -> bool:
        return self._add_at("mouse_move", "", x, y, dx, -dy)

    def on_mouse_drag(self, x: float, y: float, dx: float, dy: float, buttons: int, modifiers: int) -> bool:
        return self.on_mouse_motion(x, y, dx, dy)

    def on_mouse_scroll(self, x: float, y: float, dx: float, dy: float) -> bool:
        return self._add_at("scroll", "", x, y, dx, dy)

    def on_activate(self) -> bool:
        return self._add("focus_gained")

    def on_deactivate(self) -> None:
        self._add("focus_lost")

    def on_close(self) -> bool:
        return self._add("close")

    def on_hide(self) -> None:
        self.hidden = True

    def on_show(self) -> None:
        self.hidden = False


class PygletWindow(Window):
    def __init__(self, native: Any, context: Context, vsync: bool) -> None:
        self._native = native
        self._context = context
        self._vsync = vsync
        self._captured = False
        self._windowed_size = self.size
        # pyglet holds handlers weakly.
        self._listener = _Listener(native)
        native.push_handlers(self._listener)
        native.stop_queueing()
        show_icon(native)
        self._reported = self.size, self.framebuffer_size

    def poll(self) -> list[WindowEvent]:
        self._context.activate()
        self._native.dispatch_events()
        events, self._listener.events = self._listener.events, []
        self.close_requested |= any(event.kind == "close" for event in events)
        if (sizes := (self.size, self.framebuffer_size)) != self._reported:
            self._reported = sizes
            events.append(WindowEvent("resize", x=float(sizes[0][0]), y=float(sizes[0][1])))
        return events

    def key_character(self, name: str) -> str:
        self._context.activate()
        return str(self._native.key_character(name))

    @property
    def clipboard(self) -> str:
        self._context.activate()
        return str(self._native.get_clipboard_text())

    @clipboard.setter
    def clipboard(self, text: str) -> None:
        self._context.activate()
        self._native.set_clipboard_text(str(text))

    @property
    def size(self) -> tuple[int, int]:
        width, height = self._native.get_size()
        return max(1, int(width)), max(1, int(height))

    @size.setter
    def size(self, size: tuple[int, int]) -> None:
        width, height = window_size(size)
        if self.fullscreen:
            raise DeviceError("A fullscreen window has its screen's size; leave fullscreen first.")
        self._context.activate()
        self._native.set_size(width, height)

    @property
    def framebuffer_size(self) -> tuple[int, int]:
        width, height = self._native.get_framebuffer_size()
        return max(1, int(width)), max(1, int(height))

    @property
    def minimized(self) -> bool:
        return self._listener.hidden

    @property
    def title(self) -> str:
        return str(self._native.caption)

    @title.setter
    def title(self, title: str) -> None:
        self._context.activate()
        self._native.set_caption(str(title))

    @property
    def fullscreen(self) -> bool:
        return bool(self._native.fullscreen)

    @fullscreen.setter
    def fullscreen(self, fullscreen: bool) -> None:
        if bool(fullscreen) != self.fullscreen:
            self._context.activate()
            # On X11 pyglet makes a new window, which knows nothing of the old one's pointer grab.
            self._native.set_exclusive_mouse(False)
            if fullscreen:
                self._windowed_size = self.size
            self._native.set_fullscreen(bool(fullscreen))
            if not fullscreen:
                # pyglet goes back to the size that the window opened with.
                self._native.set_size(*self._windowed_size)
            self._native.set_exclusive_mouse(self._captured)
            self._native.set_vsync(self._vsync)
            show_icon(self._native)

    @property
    def vsync(self) -> bool:
        return self._vsync

    @vsync.setter
    def vsync(self, vsync: bool) -> None:
        self._context.activate()
        self._vsync = bool(vsync)
        self._native.set_vsync(self._vsync)

    @property
    def mouse_captured(self) -> bool:
        return self._captured

    @mouse_captured.setter
    def mouse_captured(self, captured: bool) -> None:
        if bool(captured) != self._captured:
            self._context.activate()
            self._captured = bool(captured)
            self._native.set_exclusive_mouse(self._captured)
