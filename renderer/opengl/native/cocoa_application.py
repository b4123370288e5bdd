"""The process's NSApplication, driven a frame at a time instead of by `pyglet.app.run`."""

from __future__ import annotations

import ctypes
import functools
from ctypes import c_bool, c_long, c_ulong, c_void_p
from typing import Any

import pyglet
from pyglet.libs.darwin import AutoReleasePool, cocoapy

_BEFORE_WAITING = 1 << 5
_TERMINATE_CANCEL, _TERMINATE_NOW = 0, 1
_Observer = ctypes.CFUNCTYPE(None, c_void_p, c_ulong, c_void_p)


class Application:
    def __init__(self) -> None:
        self._loop = pyglet.app.platform_event_loop
        self._app = self._loop.NSApp
        self._pumping = False
        # On some Apple silicon, asking for the next event through ctypes stops working after a while.
        # pyglet knows on which, and lets AppKit run the loop there.
        self._appkit_loops = pyglet.app.EventLoop.__name__ == "CocoaAlternateEventLoop"
        self._turn_quitting_into_closing()
        if self._appkit_loops:
            self._observer = _Observer(self._stop_when_idle)
            _observe_main_loop(self._observer)
        else:
            self._loop.start()

    def current_event(self) -> Any:
        return self._app.currentEvent()

    def pump(self) -> None:
        """Handle every waiting event, and return."""
        if not self._appkit_loops:
            while not self._loop.step(0):
                pass
        elif not self._app.isRunning():
            self._pumping = True
            with AutoReleasePool():
                self._app.run()
            self._pumping = False

    def _stop_when_idle(self, observer: int, activity: int, info: int) -> None:
        if self._pumping:
            self._pumping = False
            self._app.stop_(None)
            # AppKit notices a stop only after an event.
            self._loop.notify()

    def _turn_quitting_into_closing(self) -> None:
        """Cmd-Q and the Dock's Quit would end the process on the spot, with nothing saved."""
        delegate = getattr(self._loop, "appdelegate", None)
        if delegate is None:  # another toolkit started the application, and decides
            return

        def applicationShouldTerminate_(delegate: Any, sender: Any) -> int:
            windows = [window for window in pyglet.app.windows if window.visible]
            for window in windows:
                window.dispatch_event("on_close")
            return _TERMINATE_CANCEL if windows else _TERMINATE_NOW

        delegate_class = pyglet.app.cocoa._AppDelegate_Implementation._AppDelegate
        delegate_class.method("Q@")(applicationShouldTerminate_)
        # AppKit looks up a delegate's methods when it is set.
        self._app.setDelegate_(None)
        self._app.setDelegate_(delegate)


def _observe_main_loop(observer: Any) -> None:
    create, add = cocoapy.cf.CFRunLoopObserverCreate, cocoapy.cf.CFRunLoopAddObserver
    create.restype, create.argtypes = c_void_p, [c_void_p, c_ulong, c_bool, c_long, _Observer, c_void_p]
    add.restype, add.argtypes = None, [c_void_p] * 3
    made = create(None, _BEFORE_WAITING, True, 0, observer, None)
    add(cocoapy.cf.CFRunLoopGetMain(), made, cocoapy.kCFRunLoopDefaultMode)


@functools.cache
def application() -> Application:
    return Application()
