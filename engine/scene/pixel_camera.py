"""A camera for pixel art."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, Unpack

from klieg.engine.core.errors import SettingError, integer, number, pixel_size
from klieg.engine.core.maths.vector import Vec3, VectorLike
from klieg.engine.core.settings import Setting, number_setting, optional
from klieg.engine.scene.camera import Camera, CameraOptions, OrthographicCamera, view_axes


def _to_bounds(name: str, value: Any) -> tuple[float, ...]:
    if not hasattr(value, "__len__") or len(value) != 4:
        raise SettingError(f"{name} must be (left, bottom, right, top) in metres, not {value!r}")
    left, bottom, right, top = (number(name, side) for side in value)
    if right <= left or top <= bottom:
        raise SettingError(f"{name} must be (left, bottom, right, top), and {tuple(value)} is empty")
    return left, bottom, right, top


class PixelCamera(OrthographicCamera):
    """An orthographic camera in which every texel covers the same whole number of the screen's pixels.

    It picks the largest zoom that shows `resolution`, and shows more of the world where the window has room
    to spare. Its picture moves by whole pixels. The other keywords are those of `Camera`.
    """

    resolution = Setting(pixel_size, "The (width, height) in texels that it shows at least.")
    pixels_per_unit = number_setting("The texels to a metre, as in the sprites' sheets.", above=0)
    zoom = Setting(optional(partial(integer, least=1)), "Pixels for each texel; None goes by `resolution`.")
    bounds = Setting(
        optional(_to_bounds), "World (left, bottom, right, top) that its picture stays within, or None."
    )

    def __init__(
        self,
        position: VectorLike = (0, 0, 10),
        *,
        resolution: tuple[int, int] = (320, 180),
        pixels_per_unit: float = 16.0,
        zoom: int | None = None,
        bounds: tuple[float, float, float, float] | None = None,
        **options: Unpack[CameraOptions],
    ) -> None:
        Camera.__init__(self, position, **options)
        self.resolution, self.pixels_per_unit, self.zoom, self.bounds = (
            resolution,
            pixels_per_unit,
            zoom,
            bounds,
        )
        self._height: float = self.resolution[1] / self.pixels_per_unit

    def _advance_shake(self, dt: float) -> None:
        # Turning would blur the grid, so a shake slides the picture, as far as in a view of 60 degrees.
        self._store.slide = self._height * math.sqrt(0.75) * (-1 if self.left_handed else 1)
        super()._advance_shake(dt)

    @property
    def height(self) -> float:
        """The metres that it last showed from bottom to top."""
        return self._height

    @height.setter
    def height(self, value: float) -> None:
        raise SettingError("a PixelCamera's height follows from its resolution or zoom; set one of those")


def fit_to_pixels(camera: PixelCamera, size: tuple[int, int]) -> tuple[Vec3, tuple[Vec3, Vec3, Vec3]]:
    """Set its height for a picture of this size, and return the eye and the axes to draw that from."""
    zoom = camera.zoom or max(min(size[0] // camera.resolution[0], size[1] // camera.resolution[1]), 1)
    scale = zoom * camera.pixels_per_unit
    camera._height = size[1] / scale
    eye, axes = camera.world_position, (camera.right, camera.up, camera.forward)
    if camera.bounds is not None:
        for axis in range(2):
            low, high, half = camera.bounds[axis], camera.bounds[axis + 2], size[axis] / scale / 2
            eye[axis] = (
                min(max(eye[axis], low + half), high - half) if high - low > 2 * half else (low + high) / 2
            )
    eye = eye + (view_axes(camera)[2] - axes[2]) * abs(camera._store.slide)
    for direction, pixels in zip(axes[:2], size, strict=True):
        edge = eye.dot(direction) * scale - pixels / 2
        eye = eye + direction * ((math.floor(edge + 0.501) - edge) / scale)
    return eye, axes
