"""What the windows of all three systems share."""

from __future__ import annotations

from typing import Any

import pyglet


class NativeWindow(pyglet.window.Window):  # type: ignore[misc]
    """Makes none of pyglet's own OpenGL calls, which would go behind the device's state cache.

    Its `on_key_press` and `on_key_release` carry Klieg's name for the key, or else pyglet's symbol.
    """

    @classmethod
    def create_context(cls, config: Any) -> Any:
        # Without a context of its own, pyglet would share objects with the last window.
        return config.create_context(None)

    def stop_queueing(self) -> None:
        """Handle events whoever takes them from the system, such as the gamepads' poll.

        Windows hands out a WM_PAINT again and again until it is handled, so a queued one hangs its taker.
        """
        self._enable_event_queue = False
        self.dispatch_pending_events()

    def key_character(self, name: str) -> str:
        raise NotImplementedError

    def _create_projection(self) -> None:
        pass

    def _on_internal_resize(self, width: int, height: int) -> None:
        self.dispatch_event("on_resize", *self.get_size())

    def _on_internal_scale(self, scale: float, dpi: int) -> None:
        self.dispatch_event("on_resize", *self.get_size())
