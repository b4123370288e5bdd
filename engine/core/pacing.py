"""Holding a loop to a frame rate."""

from __future__ import annotations

import time

MINIMIZED_FPS = 30.0


class FramePacer:
    """Call `wait` once a frame."""

    def __init__(self) -> None:
        self._due = time.perf_counter()

    def wait(self, max_fps: float | None, minimized: bool = False) -> None:
        """Sleep until the next frame is due. A minimised window has no vsync to hold it, so it idles."""
        if minimized:
            max_fps = min(max_fps or MINIMIZED_FPS, MINIMIZED_FPS)
        now = time.perf_counter()
        # Counting from when the last frame was due makes up for sleeps that overrun. After a slow frame the
        # count starts anew, or a burst of fast ones would follow.
        self._due = max(self._due + 1 / max_fps, now) if max_fps else now
        if self._due > now:
            time.sleep(self._due - now)
