"""pyglet's window, with its own drawing taken out and its X11 habits made like the other platforms'.

Importing this connects to the display.
"""

from __future__ import annotations

from typing import Any

import pyglet

_ON_X11 = pyglet.window.Window.__name__ == "XlibWindow"
_KEYPAD = range(0xFF80, 0xFFBE)
if _ON_X11:
    from pyglet.libs.x11 import xlib


class NativeWindow(pyglet.window.Window):  # type: ignore[misc]
    """Makes none of pyglet's own OpenGL calls, which would go behind the device's state cache."""

    def _create_projection(self) -> None:
        pass

    def _on_internal_resize(self, width: int, height: int) -> None:
        self.dispatch_event("on_resize", *self.get_size())

    def _on_internal_scale(self, scale: float, dpi: int) -> None:
        self.dispatch_event("on_resize", *self.get_size())

    if _ON_X11:

        def get_size(self) -> tuple[int, int]:
            """Rounded, so that a size survives a fractional scale."""
            width, height = self.get_framebuffer_size()
            return round(width / self.scale), round(height / self.scale)

        def set_size(self, width: int, height: int) -> None:
            """In logical pixels."""
            super().set_size(round(width * self.scale), round(height * self.scale))
            self._requested_width, self._requested_height = width, height

        def _map(self) -> None:
            """Send the request for events now, or those before the first poll would be lost."""
            super()._map()
            xlib.XSync(self._x_display, False)

        def on_deactivate(self) -> None:
            """The releases go to another window, and pyglet would take the next presses for repeats."""
            getattr(self, "pressed_keys", set()).clear()

        def on_mouse_leave(self, x: float, y: float) -> None:
            """Capturing counts as leaving, after which pyglet would drop the first movement."""
            self._mouse_in_window = self._mouse_exclusive

        def _event_text_symbol(self, event: Any) -> tuple[str | None, int]:
            """Name a key by its unshifted symbol, or "1" would go down and "!" come up."""
            text, symbol = super()._event_text_symbol(event)
            plain = xlib.XLookupKeysym(event.xkey, 0)
            return text, plain if symbol and plain and symbol not in _KEYPAD else symbol
