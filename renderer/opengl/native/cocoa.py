"""The window on macOS."""

from __future__ import annotations

import ctypes
import functools
from ctypes import c_uint16, c_uint32, c_ulong, c_void_p
from typing import Any

from pyglet.libs.darwin import cocoapy

from klieg.renderer.opengl.native.base import NativeWindow
from klieg.renderer.opengl.native.cocoa_application import application
from klieg.renderer.opengl.native.keys import BY_MAC_CODE, code_of, name_of_symbol

_COMMAND = frozenset(["left_super", "right_super"])
_FOR_DISPLAY, _NO_DEAD_KEYS = 3, 1


class CocoaWindow(NativeWindow):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        self._keys_down: set[str] = set()
        self._application = application()
        super().__init__(*arguments, **keywords)

    def dispatch_events(self) -> None:
        self._application.pump()

    def dispatch_event(self, kind: str, *values: Any) -> None:
        if kind in ("on_key_press", "on_key_release"):
            # pyglet's symbol follows Shift and the layout, and is None for a dead or non-ASCII key.
            code, symbol = self._application.current_event().keyCode(), values[0]
            name = BY_MAC_CODE.get(code) or (name_of_symbol(symbol) if symbol else f"key_{code}")
            (self._press if kind == "on_key_press" else self._release)(name)
        elif kind in ("on_mouse_motion", "on_mouse_drag"):
            # pyglet gives a drag in points, and other movement in a Retina screen's pixels.
            event = self._application.current_event()
            super().dispatch_event("on_mouse_motion", *values[:2], event.deltaX(), -event.deltaY())
        else:
            if kind == "on_deactivate":
                self._keys_down.clear()
            super().dispatch_event(kind, *values)

    def _press(self, name: str) -> None:
        self._keys_down.add(name)
        super().dispatch_event("on_key_press", name, 0)
        if self._keys_down & _COMMAND:
            self._release_all_but_modifiers()

    def _release(self, name: str) -> None:
        self._keys_down.discard(name)
        super().dispatch_event("on_key_release", name, 0)

    def _release_all_but_modifiers(self) -> None:
        """While Cmd is down macOS reports no other key's release."""
        for name in sorted(self._keys_down):
            if not name.endswith(("_shift", "_ctrl", "_alt", "_super", "caps_lock")):
                self._release(name)

    def key_character(self, name: str) -> str:
        code = code_of(name, BY_MAC_CODE)
        return "" if code is None else _character_of(code)


def _character_of(code: int) -> str:
    carbon = _carbon()
    source = c_void_p(carbon.TISCopyCurrentKeyboardLayoutInputSource())
    if not source:
        return ""
    try:
        wanted = c_void_p.in_dll(carbon, "kTISPropertyUnicodeKeyLayoutData")
        data = c_void_p(carbon.TISGetInputSourceProperty(source, wanted))
        if not data:
            return ""
        dead_keys, size, units = c_uint32(), c_ulong(), (c_uint16 * 4)()
        layout, keyboard = c_void_p(carbon.CFDataGetBytePtr(data)), carbon.LMGetKbdType()
        results = ctypes.byref(dead_keys), c_ulong(len(units)), ctypes.byref(size), units
        failed = carbon.UCKeyTranslate(layout, code, _FOR_DISPLAY, 0, keyboard, _NO_DEAD_KEYS, *results)
        return "" if failed else bytes(units)[: 2 * size.value].decode("utf-16-le", "ignore")
    finally:
        cocoapy.cf.CFRelease(source)


@functools.cache
def _carbon() -> ctypes.CDLL:
    carbon = ctypes.CDLL("/System/Library/Frameworks/Carbon.framework/Carbon")
    for name in ("TISCopyCurrentKeyboardLayoutInputSource", "TISGetInputSourceProperty", "CFDataGetBytePtr"):
        getattr(carbon, name).restype = c_void_p
    carbon.LMGetKbdType.restype = ctypes.c_uint8
    return carbon
