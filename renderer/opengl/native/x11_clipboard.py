"""The clipboard on X11. pyglet's cuts non-ASCII text short, and waits for ever for an owner that has hung."""

from __future__ import annotations

import ctypes
import time
from typing import Any

from pyglet.libs.x11 import xlib

_XA_ATOM = 4
_PATIENCE_SECONDS = 1.0


class Clipboard:
    """X11 stores nothing: the window that copied last owns the clipboard, and answers whoever pastes."""

    def __init__(self, display: Any) -> None:
        self.text = ""
        self._display = display
        self._selection, self._targets, self._utf8, self._property = (
            xlib.XInternAtom(display, name, False)
            for name in (b"CLIPBOARD", b"TARGETS", b"UTF8_STRING", b"KLIEG_PASTE")
        )

    def is_owned_by(self, window: int) -> bool:
        return bool(xlib.XGetSelectionOwner(self._display, self._selection) == window)

    def write(self, window: int, text: str) -> None:
        self.text = text
        xlib.XSetSelectionOwner(self._display, self._selection, window, xlib.CurrentTime)
        xlib.XFlush(self._display)

    def read(self, window: int) -> str:
        """Empty if the owner has no text, does not answer, or has so much that it sends it in parts."""
        if self.is_owned_by(window):
            return self.text
        display, event = self._display, xlib.XEvent()
        xlib.XConvertSelection(display, self._selection, self._utf8, self._property, window, xlib.CurrentTime)
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not xlib.XCheckTypedWindowEvent(display, window, xlib.SelectionNotify, event):
            if time.monotonic() > deadline:
                return ""
            time.sleep(0.001)
        if not event.xselection.property:
            return ""
        kind, bits, size, left = xlib.Atom(), ctypes.c_int(), ctypes.c_ulong(), ctypes.c_ulong()
        data = ctypes.POINTER(ctypes.c_ubyte)()
        xlib.XGetWindowProperty(
            display, window, self._property, 0, 1 << 28, True, self._utf8, kind, bits, size, left, data
        )
        if not data:
            return ""
        text = ctypes.string_at(data, size.value).decode(errors="replace")
        xlib.XFree(data)
        return text

    def answer(self, request: Any) -> None:
        reply = xlib.XEvent()
        notice = reply.xselection
        notice.type, notice.requestor, notice.time = xlib.SelectionNotify, request.requestor, request.time
        notice.selection, notice.target = request.selection, request.target
        if request.target in (self._targets, self._utf8):
            data: Any = self.text.encode(errors="replace")
            kind, bits = self._utf8, 8
            if request.target == self._targets:
                data, kind, bits = (xlib.Atom * 2)(self._targets, self._utf8), _XA_ATOM, 32
            notice.property = request.property or request.target
            start = ctypes.cast(data, ctypes.POINTER(ctypes.c_ubyte))
            replace = xlib.PropModeReplace
            xlib.XChangeProperty(
                self._display, request.requestor, notice.property, kind, bits, replace, start, len(data)
            )
        xlib.XSendEvent(self._display, request.requestor, False, 0, reply)
        xlib.XFlush(self._display)
