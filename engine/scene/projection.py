"""From world points to places on the screen."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array, float_rows
from klieg.engine.core.maths.vector import VectorLike
from klieg.engine.scene.camera import view_state
from klieg.engine.scene.group import EntityGroup
from klieg.engine.scene.transform import Transform, world_point
from klieg.engine.scene.viewport import Viewport


class Projector:
    """One viewport's matrix into logical pixels, kept until its camera or the picture changes."""

    def __init__(self) -> None:
        self._made_for: object = None
        self._matrix: Array = np.identity(4)
        self._cells: list[float] = []

    def sync(self, viewport: Viewport, pixel_size: tuple[int, int], pixel_ratio: float) -> None:
        camera = viewport._camera
        state = viewport, viewport._revision, view_state(camera), pixel_size, pixel_ratio
        if state == self._made_for:
            return
        left, top, width, height = (side / pixel_ratio for side in viewport.pixel_rect(pixel_size))
        to_pixels = np.diag([-width / 2 if viewport.mirrored else width / 2, -height / 2, 1, 1])
        to_pixels[3, :2] = left + width / 2, top + height / 2
        self._matrix = camera.view_projection(width / height) @ to_pixels
        self._cells, self._made_for = self._matrix.T.ravel().tolist(), state

    def point(self, target: VectorLike | Transform) -> tuple[float, float] | None:
        x, y, z = world_point(target)
        a, b, c, d, e, f, g, h, i, j, k, depth, m, n, o, p = self._cells
        w = x * m + y * n + z * o + p
        if w <= 0 or x * i + y * j + z * k + depth < 0:
            return None
        return (x * a + y * b + z * c + d) / w, (x * e + y * f + z * g + h) / w

    def points(self, targets: Any) -> Array:
        if isinstance(targets, list | tuple) and any(isinstance(each, Transform) for each in targets[:1]):
            targets = [world_point(each) for each in targets]
        group = targets if isinstance(targets, EntityGroup) else None
        points = float_rows("points", targets, (3,)) if group is None else group.world_positions
        clip = points @ self._matrix[:3] + self._matrix[3]
        shows = (clip[:, 3] > 0) & (clip[:, 2] >= 0)
        if group is not None:
            shows &= group.alive
        places: Array = clip[:, :2] / np.where(shows, clip[:, 3], np.nan)[:, None]
        return places
