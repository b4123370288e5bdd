"""Settings of the process that Mesa's software drivers need."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

# Just under the most that glibc's adaptive threshold will rise to.
_LARGE_BLOCK = (32 << 20) - (64 << 10)


def avoid_noop_crash() -> None:
    """With GALLIUM_NOOP, Mesa 22 corrupts its heap on buffer uploads unless its driver thread is off."""
    if "GALLIUM_NOOP" in os.environ:
        os.environ.setdefault("GALLIUM_THREAD", "0")


def avoid_noop_stream_crash(gl: Any, renderer: str) -> None:
    """Without that thread it crashes when stream output ends. It captures nothing, so skip the calls."""
    if renderer == "NOOP" and os.environ.get("GALLIUM_THREAD") == "0":
        gl.BeginTransformFeedback = gl.EndTransformFeedback = gl.DrawTransformFeedback = lambda *_: None


def keep_freed_memory() -> None:
    """Stop glibc from giving back, and faulting in again, the megabytes that each frame frees.

    On llvmpipe that can be a third of a frame, and numpy's temporaries add to it on any driver. Once it has
    seen a large block freed, glibc keeps up to twice that size.
    """
    np.empty(_LARGE_BLOCK, np.uint8)
