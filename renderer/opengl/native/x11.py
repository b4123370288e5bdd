"""The window on X11."""

from __future__ import annotations

import ctypes
from functools import cached_property
from typing import Any

from pyglet.libs.x11 import xlib
from pyglet.window.xlib import XlibEventHandler

from klieg.renderer.opengl.native.base import NativeWindow
from klieg.renderer.opengl.native.keys import BY_SCAN_CODE, code_of, name_of_symbol
from klieg.renderer.opengl.native.x11_clipboard import Clipboard

_KEY_CODE_OFFSET = 8
_KEYPAD = range(0xFF80, 0xFFBE)
# Escape, the modifiers, the arrows and the like; X11 puts the dead keys among them.
_FUNCTION_KEYS = range(0xFF00, 0x10000)
_ALT_GR = 0xFE03
_DEAD_KEYS = {0xFE50: "`", 0xFE51: "´", 0xFE52: "^", 0xFE53: "~", 0xFE57: "¨", 0xFE5A: "ˇ", 0xFE5B: "¸"}
_RETURN, _RETURN_CODE = 0xFF0D, 36
_CORE_KEYBOARD = 0x100


class X11Window(NativeWindow):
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
        # pyglet's inner window would get the keys while the pointer is over it, and no dead key works there.
        keys = xlib.KeyPressMask | xlib.KeyReleaseMask
        xlib.XSelectInput(self._x_display, self._view, self._default_event_mask & ~keys)
        xlib.XSync(self._x_display, False)

    def on_deactivate(self) -> None:
        """The releases go to another window, and pyglet would take the next presses for repeats."""
        getattr(self, "pressed_keys", set()).clear()

    def on_mouse_leave(self, x: float, y: float) -> None:
        """Capturing counts as leaving, after which pyglet would drop the first movement."""
        self._mouse_in_window = self._mouse_exclusive

    def key_character(self, name: str) -> str:
        code = code_of(name, BY_SCAN_CODE)
        if code is None or not self._has_pc_key_codes:
            return ""
        # The first byte of an XkbStateRec is the layout in use, which an event holds in bits 13 and 14.
        state = (ctypes.c_ubyte * 32)()
        xlib._lib.XkbGetState(self._x_display, _CORE_KEYBOARD, state)
        event = xlib.XKeyEvent(
            type=xlib.KeyPress, display=self._x_display, keycode=code + _KEY_CODE_OFFSET, state=state[0] << 13
        )
        text, symbol, status = ctypes.create_string_buffer(32), xlib.KeySym(), ctypes.c_int()
        if self._x_ic:
            size = xlib.Xutf8LookupString(self._x_ic, event, text, 31, symbol, status)
        else:
            size = xlib.XLookupString(event, text, 31, symbol, None)
        return _DEAD_KEYS.get(symbol.value) or text.raw[:size].decode(errors="ignore")

    @cached_property
    def _has_pc_key_codes(self) -> bool:
        """False on XQuartz and some VNC servers, where keys can only be named by their symbols."""
        return bool(xlib.XKeysymToKeycode(self._x_display, _RETURN) == _RETURN_CODE)

    def _event_text_symbol(self, event: Any) -> tuple[str | None, str | None]:
        # Before the input method sees the event, which it changes. The unshifted symbol names the key, or
        # "1" would go down and "!" come up.
        code, plain = event.xkey.keycode, xlib.XLookupKeysym(event.xkey, 0)
        text, _ = super()._event_text_symbol(event)
        place = BY_SCAN_CODE.get(code - _KEY_CODE_OFFSET) if self._has_pc_key_codes else None
        if place and (plain not in _FUNCTION_KEYS or plain in _KEYPAD):
            return text, place
        return text, "right_alt" if plain == _ALT_GR else name_of_symbol(plain) if plain else None

    @cached_property
    def _clipboard(self) -> Clipboard:
        return Clipboard(self._x_display)

    def get_clipboard_text(self) -> str:
        return self._clipboard.read(self._window)

    def set_clipboard_text(self, text: str) -> None:
        self._clipboard.write(self._window, text)

    def set_fullscreen(self, fullscreen: bool) -> None:
        """pyglet makes a new window, and the old one would take what was copied with it."""
        copied = self._clipboard.text if self._clipboard.is_owned_by(self._window) else None
        super().set_fullscreen(fullscreen)
        if copied is not None:
            self.set_clipboard_text(copied)

    def dispatch_events(self) -> None:
        super().dispatch_events()
        # pyglet takes only the events that have a mask.
        event = xlib.XEvent()
        while xlib.XCheckTypedWindowEvent(self._x_display, self._window, xlib.SelectionRequest, event):
            self._event_selection_request(event)

    @XlibEventHandler(xlib.SelectionRequest)  # type: ignore[untyped-decorator]
    def _event_selection_request(self, event: Any) -> None:
        self._clipboard.answer(event.xselectionrequest)
