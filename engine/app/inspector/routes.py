"""The lines of a scene's navigation: the edges of its grids, their flow fields and their paths."""

from __future__ import annotations

import sys
import time
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array

WALKABLE, FLOW, PATH = "#38d6e0", "#ffffffc0", "#ff5fd2"
# The lines of grids and fields are worked out again after this many times what they cost.
_PATIENCE = 20


class Routes:
    def __init__(self) -> None:
        self._ground: list[tuple[Array, str]] = []
        self._grids: list[int] = []
        self._stale_at = 0.0
        self.summary = ""

    def of(self, scene: Any) -> tuple[list[tuple[Array, str]], list[Array]]:
        """Segments that lie on the ground, with their colours; and the segments of each unfinished path."""
        self.summary = "No NavGrid in this scene"
        # A game that has not imported navigation has no grids, and need not wait for the import.
        if "klieg.engine.gameplay.navigation" not in sys.modules:
            return [], []
        from klieg.engine.gameplay.navigation.arrows import flow_arrows
        from klieg.engine.gameplay.navigation.grid import drawn_in

        found, began = list(drawn_in(scene)), time.perf_counter()
        grids = [id(grid) for grid, _ in found]
        if began >= self._stale_at or grids != self._grids:
            self._grids, self._ground = grids, [(grid.outline(), WALKABLE) for grid, _ in found]
            self._ground += [(arrows, FLOW) for grid, _ in found for arrows in flow_arrows(grid)]
            self._stale_at = began + (time.perf_counter() - began) * _PATIENCE
        points = (
            np.array(list(map(tuple, path.points)))
            for _, paths in found
            for path in paths
            if not path.finished
        )
        routes = [np.stack((each[:-1], each[1:]), axis=1) for each in points if len(each) > 1]
        if found:
            self.summary = (
                f"Grids: {len(found)}, flow fields: {len(self._ground) - len(found)}, paths: {len(routes):,}"
            )
        return self._ground, routes
