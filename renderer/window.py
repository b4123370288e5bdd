"""The window that a device presents to, and its input events."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from klieg.renderer.errors import DeviceError, whole_number
from klieg.shaders.attributes import KnownAttributes

# X11 holds a size in 16 bits.
_LARGEST_SIDE = 32767


def window_size(size: Any) -> tuple[int, int]:
    try:
        width, height = size
    except (TypeError, ValueError):
        raise DeviceError(f"size must be (width, height), not {size!r}.") from None
    sides = whole_number("The width", width, 1), whole_number("The height", height, 1)
    if max(sides) > _LARGEST_SIDE:
        raise DeviceError(f"A window's sides are at most {_LARGEST_SIDE} pixels, unlike {size}.")
    return sides


@dataclass(frozen=True)
class WindowEvent:
    """Something that happened to the window.

    | `kind` | fields |
    |---|---|
    | `key_down`, `key_up` | `name`: the key's place, named as on a US keyboard: "w", "1", "space", "left_shift", "escape", "enter", "up", "f1", "num_0", ... |
    | `text` | `name`: the characters typed |
    | `mouse_down`, `mouse_up` | `name`: "mouse_left", "mouse_right", "mouse_middle", "mouse_4", "mouse_5"; `x`, `y` |
    | `mouse_move` | `x`, `y` in logical pixels from the top left; `dx`, `dy` with y down |
    | `scroll` | `dx`, `dy` in notches, `dy` positive away from the user; `x`, `y` |
    | `resize` | `x`, `y`: the new logical size |
    | `focus_lost`, `focus_gained`, `close` | |
    """  # noqa: E501

    kind: str
    name: str = ""
    x: float = 0.0
    y: float = 0.0
    dx: float = 0.0
    dy: float = 0.0


class Window(KnownAttributes, ABC):
    """A desktop window. No key closes it: the program decides, from `close_requested` and its events."""

    close_requested: bool = False
    """Whether the user has asked to close the window. Set it to False to carry on."""

    _clipboard = ""

    @property
    def clipboard(self) -> str:
        """The text on the system's clipboard; empty if it holds something else."""
        return self._clipboard

    @clipboard.setter
    def clipboard(self, text: str) -> None:
        self._clipboard = text

    def key_character(self, name: str) -> str:
        """What the key called `name` in events types in the user's layout, unshifted; empty if nothing."""
        return ""

    @abstractmethod
    def poll(self) -> list[WindowEvent]:
        """The events since the last call, oldest first. Call it every frame."""

    @property
    @abstractmethod
    def size(self) -> tuple[int, int]:
        """Width and height in logical pixels."""

    @size.setter
    @abstractmethod
    def size(self, size: tuple[int, int]) -> None: ...

    @property
    @abstractmethod
    def framebuffer_size(self) -> tuple[int, int]:
        """Width and height in the screen's pixels. Never zero, even while minimised."""

    @property
    def pixel_ratio(self) -> float:
        """Screen pixels per logical pixel: 2 on many high-DPI screens."""
        return self.framebuffer_size[0] / self.size[0]

    @property
    @abstractmethod
    def minimized(self) -> bool:
        """Whether the window is hidden from view."""

    @property
    @abstractmethod
    def title(self) -> str:
        """The text of the title bar."""

    @title.setter
    @abstractmethod
    def title(self, title: str) -> None: ...

    @property
    @abstractmethod
    def fullscreen(self) -> bool:
        """Whether the window fills its screen."""

    @fullscreen.setter
    @abstractmethod
    def fullscreen(self, fullscreen: bool) -> None: ...

    @property
    @abstractmethod
    def vsync(self) -> bool:
        """Whether presenting waits for the screen's refresh."""

    @vsync.setter
    @abstractmethod
    def vsync(self, vsync: bool) -> None: ...

    @property
    @abstractmethod
    def mouse_captured(self) -> bool:
        """Whether the pointer is hidden and held, so that only `dx` and `dy` mean anything."""

    @mouse_captured.setter
    @abstractmethod
    def mouse_captured(self, captured: bool) -> None: ...
