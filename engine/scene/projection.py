"""From world points to places on the screen."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.core.maths import matrix
from klieg.engine.core.maths.arrays import Array, float_rows
from klieg.engine.core.maths.vector import Vec3, VectorLike
from klieg.engine.scene.camera import Camera, view_axes, view_state
from klieg.engine.scene.group import EntityGroup
from klieg.engine.scene.pixel_camera import PixelCamera, fit_to_pixels
from klieg.engine.scene.transform import Transform, world_point
from klieg.engine.scene.viewport import Viewport


def sight_of(camera: Camera, size: tuple[int, int]) -> tuple[Vec3, tuple[Vec3, Vec3, Vec3], Array]:
    """The eye, the right, up and forward axes, and the projection, for a picture of this many pixels."""
    if isinstance(camera, PixelCamera):
        eye, axes = fit_to_pixels(camera, size)
    else:
        eye, axes = camera.world_position, view_axes(camera)
    return eye, axes, camera.projection_matrix(size[0] / size[1])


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
        rect = viewport.pixel_rect(pixel_size)
        left, top, width, height = (side / pixel_ratio for side in rect)
        eye, (right, up, forward), projection = sight_of(camera, rect[2:])
        to_view = matrix.view(eye, right, up, forward if camera.left_handed else -forward)
        to_pixels = np.diag([-width / 2 if viewport.mirrored else width / 2, -height / 2, 1, 1])
        to_pixels[3, :2] = left + width / 2, top + height / 2
        self._matrix = to_view @ projection @ to_pixels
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
