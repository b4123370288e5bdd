"""pyglet's own macOS code, run over a stand-in for AppKit. Import it first, in a process of its own.

It shows that Klieg and pyglet fit together. It cannot show that AppKit behaves as is assumed here.
"""

import collections
import contextlib
import os
import platform
import sys
from types import SimpleNamespace
from unittest import mock

import klieg.renderer  # noqa: F401  (and with it numpy, while the system is still the real one)

methods = {}  # by Objective-C class and name


class Subclass:
    def __init__(self, base, name):
        self.name = name

    def method(self, encoding):
        return lambda function: methods.setdefault((self.name, function.__name__), function)


class Application(mock.MagicMock):
    """An event is (the view's method, the NSEvent)."""

    asked_for_next = 0

    def nextEventMatchingMask_untilDate_inMode_dequeue_(self, *_):
        Application.asked_for_next += 1
        return self.queue.popleft() if self.queue else None

    def sendEvent_(self, event):
        self.currentEvent = lambda: event
        if event.handler:
            methods["PygletView", event.handler](view, event)

    def postEvent_atStart_(self, event, first):
        self.queue.append(SimpleNamespace(handler=None))

    def run(self):
        self.stop_.reset_mock()
        while True:
            if not self.queue:
                cocoapy.cf.CFRunLoopObserverCreate.call_args.args[4](0, 32, 0)
                assert self.queue, "AppKit would now wait for ever"
            self.sendEvent_(self.queue.popleft())
            if self.stop_.called:
                return

    def _get_child_mock(self, **keywords):
        return mock.MagicMock(**keywords)


application = Application(isRunning=lambda: False, queue=collections.deque())
cocoapy = mock.MagicMock(
    ObjCSubclass=Subclass, AutoReleasePool=contextlib.nullcontext, cfstring_to_string=str
)
cocoapy.cocoapy = cocoapy.runtime = cocoapy
cocoapy.ObjCClass.return_value.sharedApplication.return_value = application
cocoapy.get_chip_model.return_value = os.environ["CHIP"]
for flag in ("AlphaShift", "Shift", "Control", "Alternate", "Command", "Function", "LeftCommand"):
    setattr(cocoapy, f"NS{flag}KeyMask", int(flag == "LeftCommand"))

sys.platform, platform.machine = "darwin", lambda: "arm64"
import pyglet.lib  # noqa: E402

pyglet.options.shadow_window, pyglet.options.dpi_scaling = False, "stretch"
pyglet.lib.load_library = mock.MagicMock()
cocoapy.__path__ = [os.path.join(pyglet.__path__[0], "libs", "darwin")]
cocoapy.__spec__ = None
for name in ("", ".cocoapy", ".cocoapy.runtime"):
    sys.modules[f"pyglet.libs.darwin{name}"] = cocoapy
for name in ("gl.cocoa", "window.cocoa.pyglet_delegate"):
    sys.modules[f"pyglet.{name}"] = mock.MagicMock()
view = SimpleNamespace(convertPoint_fromView_=lambda point, _: point)


def open_window():
    """Klieg's window on a Retina screen."""
    from klieg.renderer.opengl.window import PygletWindow
    from klieg.renderer.opengl.window_context import _keeping_signal_handlers, _window_class

    with _keeping_signal_handlers(), mock.patch.object(pyglet.window.Window, "__init__", lambda _: None):
        native = view._window = _window_class()()
    native._event_queue, native._visible, native._mouse_in_window = collections.deque(), True, True
    native._nswindow = SimpleNamespace(backingScaleFactor=lambda: 2.0)
    native.get_size = native.get_framebuffer_size = lambda: (100, 100)
    native.close = lambda: None
    pyglet.app.windows.add(native)
    return PygletWindow(native, mock.MagicMock(), vsync=True)


def post(handler, **fields):
    fields = {"isARepeat": False, "modifierFlags": 0, "type": 1, **fields}
    fields["locationInWindow"] = SimpleNamespace(x=5, y=5)
    getters = {name: lambda value=value: value for name, value in fields.items()}
    application.queue.append(SimpleNamespace(handler=handler, **getters))


def key(handler, code, characters="", **fields):
    post(handler, keyCode=code, charactersIgnoringModifiers=characters, **fields)
