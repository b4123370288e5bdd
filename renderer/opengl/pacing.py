"""Keeps a software driver's threads busy.

llvmpipe shades vertices on the calling thread, and its other threads fill no pixel until a flush. Flushing
between the parts of a heavy frame lets them fill one part while the next is shaded.
"""

from __future__ import annotations

from collections.abc import Iterator

from klieg.renderer.opengl.api import Functions

# Each flush wakes the threads and visits every tile, so it must bring enough work.
PIECE_VERTICES = 40_000
_MOST_PIECES = 12


class Pacer:
    def __init__(self, gl: Functions) -> None:
        self._gl = gl
        self._waiting = 0

    def drew(self, vertices: int) -> None:
        self._waiting += vertices
        if self._waiting >= PIECE_VERTICES:
            self._gl.Flush()
            self._waiting = 0


def pieces(count: int, instances: int) -> Iterator[tuple[int, int]]:
    """An instanced draw of `count` vertices each, as (first instance, instances) of shorter ones."""
    each = max(PIECE_VERTICES // count, instances // _MOST_PIECES) + 1
    return ((first, min(each, instances - first)) for first in range(0, instances, each))
