"""The context of a pyglet window. A hidden one is the headless context of macOS and Windows."""

from __future__ import annotations

import contextlib
import ctypes
import signal
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, cast

import pyglet

from klieg.renderer.backend import DeviceOptions
from klieg.renderer.errors import ContextError
from klieg.renderer.opengl.context import Context, NoDisplayError, install_advice, names_gpu, release_egl
from klieg.renderer.opengl.window import PygletWindow

_MINIMIZED_FRAME = 1 / 30


class WindowContext(Context):
    def __init__(self, options: DeviceOptions, visible: bool) -> None:
        super().__init__()
        # pyglet makes its context current as it opens the window.
        release_egl()
        self._native = _open(options, visible)
        self._closed = False
        self.current_handle = _asker_for_current_context()
        self.handle = self.current_handle()
        if visible:
            self.window = PygletWindow(self._native, self, options.vsync)
            self.window.fullscreen = options.fullscreen
        renderer = self._native.context.get_info().get_renderer()
        if options.gpu not in (None, 0) and not names_gpu(options.gpu or "", renderer):
            self.close()
            raise ContextError(
                f"gpu={options.gpu!r} was asked for, but the desktop gives windows {renderer}. "
                "Only a headless device on Linux can choose."
            )

    def swap(self) -> None:
        if self.window is not None and self.window.minimized:
            # Nothing waits for a refresh now, so the program's loop would spin.
            time.sleep(_MINIMIZED_FRAME)
        else:
            self._native.flip()

    def address(self, function: str) -> int | None:
        loader = _loader()
        exported = getattr(loader.gl_lib, function, None)
        if exported is None and hasattr(loader, "wglGetProcAddress"):
            exported = loader.wglGetProcAddress(function.encode())
        elif exported is None and hasattr(loader, "glXGetProcAddressARB"):
            name = ctypes.cast(ctypes.c_char_p(function.encode()), ctypes.POINTER(ctypes.c_ubyte))
            exported = loader.glXGetProcAddressARB(name)
        return ctypes.cast(exported, ctypes.c_void_p).value if exported else None

    def _enter(self) -> None:
        if self._closed:
            raise ContextError("The window has been closed.")
        release_egl()
        self._native.switch_to()

    def _destroy(self) -> None:
        self.activate()
        self._native.set_exclusive_mouse(False)
        self._native.close()
        self._closed = True


def _loader() -> Any:
    """pyglet's module for the library that made the context. PyOpenGL's guess is wrong under Wayland."""
    return sys.modules[pyglet.gl.lib.link_GL.__module__]


def _asker_for_current_context() -> Callable[[], int | None]:
    system = {"win32": "wgl", "cygwin": "wgl", "darwin": "CGL"}.get(sys.platform, "glX")
    function: Any = getattr(_loader().gl_lib, f"{system}GetCurrentContext")
    function.restype = ctypes.c_void_p
    return cast("Callable[[], int | None]", function)


def _window_class() -> Any:
    if sys.platform in ("win32", "cygwin"):
        from klieg.renderer.opengl.native.win32 import Win32Window

        return Win32Window
    if sys.platform == "darwin":
        from klieg.renderer.opengl.native.cocoa import CocoaWindow

        return CocoaWindow
    from klieg.renderer.opengl.native.x11 import X11Window

    return X11Window


@contextlib.contextmanager
def _keeping_signal_handlers() -> Iterator[None]:
    """On macOS, pyglet's start-up makes Ctrl-C end the process instead of raising KeyboardInterrupt."""
    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            if handler is not None and signal.getsignal(number) is not handler:
                signal.signal(number, handler)


@_keeping_signal_handlers()
def _open(options: DeviceOptions, visible: bool) -> Any:
    pyglet.options["shadow_window"] = False
    # Sizes and mouse positions in logical pixels, with a framebuffer at the screen's resolution.
    pyglet.options["dpi_scaling"] = "stretch"
    try:
        screen = pyglet.display.get_display().get_default_screen()
    except Exception as error:  # pyglet has no common base for its platforms' errors
        reason = str(error).replace('Cannot connect to "None"', "there is no display")
        raise NoDisplayError(
            f"No window can be opened: {reason}. Run on a desktop (on Wayland, with XWayland), or headless."
        ) from error
    try:
        template = pyglet.gl.Config(
            double_buffer=True,
            red_size=8,
            green_size=8,
            blue_size=8,
            major_version=3,
            minor_version=3,
            forward_compatible=True,
        )
        config = screen.get_best_config(template)
        width, height = options.size if visible else (16, 16)
        window_class = _window_class()
        window = window_class(
            width,
            height,
            caption=options.title,
            resizable=options.resizable,
            visible=visible,
            vsync=options.vsync,
            screen=screen,
            context=window_class.create_context(config),
        )
    except Exception as error:
        reason = str(error) or type(error).__name__
        raise ContextError(f"No OpenGL 3.3 window can be opened: {reason}\n{install_advice(True)}") from error
    return window
