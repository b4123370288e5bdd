"""The window and its context on Windows."""

from __future__ import annotations

import ctypes
from ctypes.wintypes import MSG
from typing import Any

from pyglet.gl import wgl, wglext_arb
from pyglet.gl.lib import MissingFunctionException
from pyglet.gl.win32 import Win32Context
from pyglet.libs.win32 import _user32, constants
from pyglet.window import key
from pyglet.window.win32 import ViewEventHandler, Win32EventHandler, keymap

from klieg.renderer.opengl.native.base import NativeWindow
from klieg.renderer.opengl.native.keys import BY_SCAN_CODE, code_of, name_of_symbol

# Major version 3, minor version 3, forward compatible, core profile.
_CORE_3_3 = (0x2091, 3, 0x2092, 3, 0x2094, 2, 0x9126, 1, 0)
_EXTENDED = 1 << 24
_WAS_DOWN = 1 << 30
_WHEN_EXTENDED = {"left_ctrl": "right_ctrl", "left_alt": "right_alt", "enter": "num_enter"}
_VIRTUAL_TO_SCAN, _SCAN_TO_VIRTUAL = 0, 1
_KEEP_KEYBOARD_STATE = 4
_TEXT_WITHOUT_KEY = 0xE7  # VK_PACKET


class CoreContext(Win32Context):  # type: ignore[misc]
    """Only a legacy context gives the function that makes a core one. It stays if the driver has no other."""

    def attach(self, canvas: Any) -> None:
        super().attach(canvas)
        self.set_current()
        try:
            core = wglext_arb.wglCreateContextAttribsARB(canvas.hdc, None, (ctypes.c_int * 9)(*_CORE_3_3))
        except MissingFunctionException:
            return
        if core:
            wgl.wglMakeCurrent(canvas.hdc, core)
            wgl.wglDeleteContext(self._context)
            self._context: Any = core

    def set_current(self) -> None:
        """pyglet skips the call when its own record says that this is current."""
        if self._context is not None:
            wgl.wglMakeCurrent(self.canvas.hdc, self._context)
        super().set_current()


class Win32Window(NativeWindow):
    _high_surrogate = ""

    @classmethod
    def create_context(cls, config: Any) -> Any:
        return CoreContext(config, None)

    def set_vsync(self, vsync: bool) -> None:
        """In a window pyglet sets an interval of 0, and from Windows 8 on waits in no other way."""
        super().set_vsync(vsync)
        self.context.set_vsync(self.vsync)

    def set_clipboard_text(self, text: str) -> None:
        # pyglet copies one UTF-16 unit for each character, though some take two.
        text = text.replace("\r\n", "\n").replace("\n", "\r\n")
        super().set_clipboard_text(text + "\0" * sum(ord(character) > 0xFFFF for character in text))

    def get_clipboard_text(self) -> str:
        return str(super().get_clipboard_text()).replace("\r\n", "\n")

    def key_character(self, name: str) -> str:
        code = code_of(name, BY_SCAN_CODE)
        if code is None:
            return ""
        virtual, text = _user32.MapVirtualKeyW(code, _SCAN_TO_VIRTUAL), ctypes.create_unicode_buffer(8)
        size = _user32.ToUnicode(virtual, code, bytes(256), text, len(text), _KEEP_KEYBOARD_STATE)
        # The size is -1 for a dead key. After one, its accent comes first.
        return text[abs(size) - 1] if size else ""

    @Win32EventHandler(constants.WM_KEYDOWN)  # type: ignore[untyped-decorator]
    @Win32EventHandler(constants.WM_KEYUP)  # type: ignore[untyped-decorator]
    @Win32EventHandler(constants.WM_SYSKEYDOWN)  # type: ignore[untyped-decorator]
    @Win32EventHandler(constants.WM_SYSKEYUP)  # type: ignore[untyped-decorator]
    def _event_key(self, message: int, virtual: int, flags: int) -> None:
        # pyglet takes the Shift keys from raw input, since Windows reports only the last release of the two.
        if virtual in (constants.VK_SHIFT, _TEXT_WITHOUT_KEY):
            return
        name = _key_name(virtual, flags)
        down = message in (constants.WM_KEYDOWN, constants.WM_SYSKEYDOWN)
        if name == "left_ctrl" and down and _alt_gr_follows():
            return
        # Print Screen is only ever heard coming up.
        if (down and not flags & _WAS_DOWN) or virtual == constants.VK_SNAPSHOT:
            self.dispatch_event("on_key_press", name, 0)
        if not down:
            self.dispatch_event("on_key_release", name, 0)

    @Win32EventHandler(constants.WM_CHAR)  # type: ignore[untyped-decorator]
    def _event_char(self, message: int, unit: int, flags: int) -> int:
        """An emoji or a rare Chinese character comes as two messages."""
        text, self._high_surrogate = self._high_surrogate + chr(unit), ""
        if 0xD800 <= unit < 0xDC00:
            self._high_surrogate = chr(unit)
        else:
            self.dispatch_event("on_text", text.encode("utf-16", "surrogatepass").decode("utf-16", "ignore"))
        return 0

    @ViewEventHandler  # type: ignore[untyped-decorator]
    @Win32EventHandler(constants.WM_MOUSEMOVE)  # type: ignore[untyped-decorator]
    def _event_mousemove(self, message: int, buttons: int, position: int) -> Any:
        if not self._tracking:  # the pointer has just come in, and has not moved from where it last was
            x, y = self._get_location(position)
            self._mouse_x, self._mouse_y = x, self._height - y
            self.dispatch_event(
                "on_mouse_motion", x / self._mouse_scale, self._mouse_y / self._mouse_scale, 0, 0
            )
        # pyglet divides a drag by the screen's scale, which is right, and multiplies other movement by it.
        return super()._event_mousemove(message, buttons | constants.MK_LBUTTON, position)

    def _on_internal_scale(self, scale: float, dpi: int) -> None:
        """The window has moved to a screen of another scale."""
        self._mouse_scale = scale
        super()._on_internal_scale(scale, dpi)


def _key_name(virtual: int, flags: int) -> str:
    # Programs that send keys often leave the scan code out.
    code = flags >> 16 & 0xFF or _user32.MapVirtualKeyW(virtual, _VIRTUAL_TO_SCAN)
    if not flags & _EXTENDED and code in BY_SCAN_CODE:
        return BY_SCAN_CODE[code]
    name = name_of_symbol(keymap.get(virtual) or key.user_key(virtual))
    return _WHEN_EXTENDED.get(name, name) if flags & _EXTENDED else name


def _alt_gr_follows() -> bool:
    """Windows sends AltGr as the left Ctrl and then, with the same time, the right Alt."""
    following = MSG()
    first, last = constants.WM_KEYDOWN, constants.WM_SYSKEYDOWN
    return bool(
        _user32.PeekMessageW(ctypes.byref(following), 0, first, last, constants.PM_NOREMOVE)
        and following.wParam == constants.VK_MENU
        and following.lParam & _EXTENDED
        and following.time == _user32.GetMessageTime() & 0xFFFFFFFF
    )
