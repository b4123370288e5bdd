"""OpenGL contexts, and which one is current."""

from __future__ import annotations

import sys
import threading
from abc import ABC, abstractmethod

from klieg.renderer.errors import ContextError
from klieg.renderer.window import Window


class NoDisplayError(ContextError):
    """There is no desktop to open a window on."""


class _Current(threading.local):
    context: Context | None = None


current = _Current()


class Context(ABC):
    """An OpenGL 3.3 core context, or a later one."""

    window: Window | None = None

    def activate(self) -> None:
        """Make it current, also if another library has made its own context current since."""
        previous = current.context
        if previous is self and self._is_current():
            return
        if previous is not None and type(previous) is not type(self):
            # A thread cannot have an EGL and a GLX context at once.
            previous._leave()
        current.context = None
        self._enter()
        current.context = self

    def close(self) -> None:
        self._destroy()
        if current.context is self:
            current.context = None

    def swap(self) -> None:
        """Show the back buffer."""
        raise ContextError("A headless context has nothing to present to.")

    @abstractmethod
    def address(self, function: str) -> int | None:
        """Where an OpenGL function is in this context."""

    @abstractmethod
    def _is_current(self) -> bool: ...

    @abstractmethod
    def _enter(self) -> None: ...

    @abstractmethod
    def _leave(self) -> None: ...

    @abstractmethod
    def _destroy(self) -> None: ...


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
