"""OpenGL contexts, and which one is current."""

from __future__ import annotations

import ctypes
import os
import sys
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable

from klieg.renderer.errors import ContextError
from klieg.renderer.window import Window


class NoDisplayError(ContextError):
    """There is no desktop to open a window on."""


class _Process:
    """A driver's threads do not survive a fork, and the child would wait for them for ever."""

    def __init__(self) -> None:
        self.contexts: weakref.WeakSet[Context] = weakref.WeakSet()
        self.driver_started = self.forked = False
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._after_fork)

    def _after_fork(self) -> None:
        self.forked = self.driver_started
        for context in self.contexts:
            context.handle = _NEVER_CURRENT


_NEVER_CURRENT = -1
_process = _Process()


def refuse_if_forked() -> None:
    if _process.forked:
        raise ContextError(
            "This process was forked from one that had started OpenGL, and the driver cannot work in it. "
            'Start workers with multiprocessing.get_context("spawn"), or before the first device is opened.'
        )


class Context(ABC):
    """An OpenGL 3.3 core context, or a later one."""

    window: Window | None = None
    #: Asks the system which context is current, since another library may have changed it.
    current_handle: Callable[[], int | None]
    #: What `current_handle` gives while this one is.
    handle: int | None = _NEVER_CURRENT

    def __init__(self) -> None:
        refuse_if_forked()
        _process.driver_started = True
        _process.contexts.add(self)

    def activate(self) -> None:
        """Make it current, also if another library has made its own context current since."""
        if self.current_handle() != self.handle:
            refuse_if_forked()
            self._enter()

    def close(self) -> None:
        # After a fork it is the parent's.
        if not _process.forked:
            self._destroy()
        self.handle = _NEVER_CURRENT

    def swap(self) -> None:
        """Show the back buffer."""
        raise ContextError("A headless context has nothing to present to.")

    @abstractmethod
    def address(self, function: str) -> int | None:
        """Where an OpenGL function is in this context."""

    @abstractmethod
    def _enter(self) -> None: ...

    @abstractmethod
    def _destroy(self) -> None: ...


def release_glx() -> None:
    """On Linux a thread cannot have a GLX context and an EGL one at once, whoever made them."""
    if glx := _loaded("libGLX.so.0"):
        glx.glXGetCurrentDisplay.restype = ctypes.c_void_p
        if display := glx.glXGetCurrentDisplay():
            glx.glXMakeCurrent(ctypes.c_void_p(display), ctypes.c_ulong(0), None)


def release_egl() -> None:
    if egl := _loaded("libEGL.so.1"):
        egl.eglGetCurrentDisplay.restype = ctypes.c_void_p
        if display := egl.eglGetCurrentDisplay():
            egl.eglMakeCurrent(ctypes.c_void_p(display), None, None, None)


def _loaded(library: str) -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(library, os.RTLD_NOLOAD) if sys.platform == "linux" else None
    except OSError:
        return None


def install_advice(windowed: bool) -> str:
    """What to install to get OpenGL 3.3 on this system."""
    if sys.platform == "darwin":
        return "macOS has OpenGL built in, but only for a process in a logged-in desktop session."
    if sys.platform in ("win32", "cygwin"):
        return "Install the graphics driver from the GPU's maker: Windows' basic driver has only OpenGL 1.1."
    debian = "libgl1 libglx-mesa0 libglu1-mesa" if windowed else "libegl1 libegl-mesa0 libopengl0"
    fedora = "mesa-libGL mesa-libGLU" if windowed else "mesa-libEGL libglvnd-opengl"
    return (
        "Install your GPU's driver, or Mesa, which also draws without a GPU:\n"
        f"  Debian, Ubuntu:  sudo apt-get install {debian} libgl1-mesa-dri\n"
        f"  Fedora:          sudo dnf install {fedora} mesa-dri-drivers\n"
        f"  Arch:            sudo pacman -S mesa{' glu' if windowed else ''}"
    )


def names_gpu(gpu: int | str, renderer: str) -> bool:
    """Whether `gpu=` is part of this renderer's name, or is "software" and the CPU draws."""
    return is_software(renderer) if gpu == "software" else str(gpu).lower() in renderer.lower()


def is_software(renderer: str) -> bool:
    marks = ("llvmpipe", "softpipe", "swrast", "swiftshader", "software", "basic render")
    return any(mark in renderer.lower() for mark in marks)
