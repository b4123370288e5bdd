"""A view: one point of sight, and the part of a target that it is drawn into."""

from __future__ import annotations

import copy
from collections.abc import Collection, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from klieg import renderer
from klieg.engine.core.maths import matrix
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Vec3, VectorLike
from klieg.engine.scene.entity import LAYER_COUNT
from klieg.engine.scene.projection import sight_of
from klieg.engine.scene.viewport import Viewport

Purpose: TypeAlias = Literal["color", "shadow", "identity"]
Rect: TypeAlias = tuple[int, int, int, int]
# (a, b, c, d) with a unit normal. The side that it keeps has a x + b y + c z + d >= 0.
Plane: TypeAlias = tuple[float, float, float, float]

# KliegViewData in view.fxh, in floats.
VIEW_FLOATS = 152
SLOT = 79
CASCADES = slice(84, 148)
# An offset that puts every point outside the map.
NO_CASCADES = np.tile(np.array((9, 9, 0, 0), np.float32), 16)

# Right, up and forward of a cube map's faces: +X, -X, +Y, -Y, +Z, -Z.
CUBE_FACES = (
    ((0, 0, -1), (0, 1, 0), (1, 0, 0)),
    ((0, 0, 1), (0, 1, 0), (-1, 0, 0)),
    ((1, 0, 0), (0, 0, -1), (0, 1, 0)),
    ((1, 0, 0), (0, 0, 1), (0, -1, 0)),
    ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    ((-1, 0, 0), (0, 1, 0), (0, 0, -1)),
)


class View:
    """Never edited once made, so a draw list that meets the same object again need not cull again.

    `axes` are right, up and forward. `layer` is the slice of a layered `target`. `hidden` lists scene rows.
    """

    def __init__(
        self,
        eye: VectorLike,
        axes: Sequence[VectorLike],
        projection: Array,
        near: float,
        far: float,
        target: renderer.RenderTarget,
        *,
        purpose: Purpose = "color",
        rect: Rect | None = None,
        layer: int | None = None,
        layers: Collection[int] | None = None,
        hidden: Sequence[int] = (),
        viewport: Viewport | None = None,
        clip_plane: Plane | None = None,
    ) -> None:
        self.eye = Vec3(*eye)
        self.right, self.up, self.forward = (Vec3(*axis) for axis in axes)
        self.near, self.far = near, far
        self.orthographic = bool(projection[2, 3] == 0)
        # Right-handed projections look down -Z.
        depth_axis = self.forward if projection[2, 2] > 0 else -self.forward
        self.view_matrix = matrix.view(self.eye, self.right, self.up, depth_axis)
        self.purpose = purpose
        self.eight_bit = purpose == "color" and target.texture.format == "rgba8"
        self.whole_target, self.layer = target, layer
        self.viewport = viewport
        self.hidden, self.layers, self.clip_plane = hidden, layers, clip_plane
        # The projection before a clip plane has tilted it.
        self.lens = projection
        self.min_pixels = viewport.min_pixels if viewport else 0.0
        self.shows_sky = viewport is None or viewport.clear == "all"
        self.layer_mask = None if layers is None else np.isin(np.arange(LAYER_COUNT), list(layers))
        self.rect: Rect = rect or (0, 0, *target.size)
        # Pixels that one metre covers, at a distance of one metre if there is perspective.
        self.pixel_scale = abs(float(projection[1, 1])) * self.rect[3] / 2
        self._aim(projection, target if layer is None else target.layer(layer), self.rect)

    def _aim(self, projection: Array, target: renderer.RenderTarget, rect: Rect) -> None:
        unclipped = self.view_matrix @ projection
        self.planes = matrix.frustum_planes(unclipped)
        # The device's front faces are clockwise; each mirroring on the way to the screen swaps them.
        self.flip_winding = bool(np.linalg.det(unclipped) < 0)
        if self.clip_plane is not None:
            self.planes = np.concatenate((np.array([self.clip_plane], np.float32), self.planes))
            projection = _clipping(projection, np.linalg.inv(self.view_matrix) @ self.clip_plane, self.near)
        self.projection, self.target = projection, target
        self.device_viewport = renderer.Viewport(*rect, *(self.viewport.depth_range if self.viewport else ()))
        self.view_projection: Array = self.view_matrix @ projection
        self.inverse_view_projection = np.linalg.inv(self.view_projection)
        self.constants = np.empty(VIEW_FLOATS, np.float32)
        matrices = (self.view_projection, self.view_matrix, projection, self.inverse_view_projection)
        self.constants[:64] = np.concatenate(matrices).ravel()
        self.constants[64:84] = (
            *self.eye, self.orthographic, *self.right, self.near, *self.up, self.far,
            *self.forward, self.layer or 0, *rect,
        )  # fmt: skip
        self.constants[CASCADES] = NO_CASCADES
        limits = self.device_viewport
        self.constants[148:] = limits.min_depth, limits.max_depth, *target.size

    @classmethod
    def of_viewport(cls, viewport: Viewport, target: renderer.RenderTarget) -> View:
        camera, rect = viewport.camera, viewport.pixel_rect(target.size)
        eye, axes, projection = sight_of(camera, rect[2:])
        if viewport.mirrored:
            projection[:, 0] *= -1
        place = (eye, axes, projection, camera.near, camera.far, target)
        return cls(*place, rect=rect, layers=viewport.layers, viewport=viewport)

    @classmethod
    def cube(
        cls,
        eye: VectorLike,
        near: float,
        far: float,
        target: renderer.RenderTarget,
        *,
        fov: float = 90.0,
        first_layer: int = 0,
        **options: Any,
    ) -> list[View]:
        """The six faces of a cube map, in six layers of `target`."""
        projection = matrix.perspective(fov, 1, near, far)
        return [
            cls(eye, axes, projection, near, far, target, layer=first_layer + face, **options)
            for face, axes in enumerate(CUBE_FACES)
        ]

    def for_identity(self, target: renderer.RenderTarget, pixel: tuple[int, int] | None = None) -> View:
        """The same sight, drawing entity ids. With `pixel`, that one pixel fills a 1 x 1 target."""
        twin = copy.copy(self)
        twin.purpose, twin.whole_target, twin.eight_bit = "identity", target, False
        if pixel is None:
            twin._aim(self.projection, target, self.rect)
        else:
            x, y = self.to_clip(pixel[0] + 0.5, pixel[1] + 0.5)
            width, height = self.rect[2:]
            crop = np.diag((width, height, 1.0, 1.0))
            crop[3, :2] = -x * width, -y * height
            twin._aim(self.projection @ crop, target, (0, 0, 1, 1))
        return twin

    def contains(self, x: float, y: float) -> bool:
        left, top, width, height = self.rect
        return left <= x < left + width and top <= y < top + height

    def overlaps(self, other: View) -> bool:
        return all(
            self.rect[axis] < other.rect[axis] + other.rect[axis + 2]
            and other.rect[axis] < self.rect[axis] + self.rect[axis + 2]
            for axis in range(2)
        )

    def to_clip(self, x: float, y: float) -> tuple[float, float]:
        """A place in the target's pixels as clip-space x and y."""
        left, top, width, height = self.rect
        return 2 * (x - left) / width - 1, 1 - 2 * (y - top) / height

    def ray(self, x: float, y: float) -> tuple[Vec3, Vec3]:
        """The origin and unit direction of the line of sight through a place in the target's pixels."""
        across, upward = self.to_clip(x, y)
        sideways = self.right * float(across / self.projection[0, 0]) + self.up * float(
            upward / self.projection[1, 1]
        )
        if self.orthographic:
            return self.eye + sideways, self.forward.copy()
        return self.eye.copy(), (self.forward + sideways).normalized()

    def sees(self, center: VectorLike, radius: float) -> bool:
        return bool((self.planes @ (*center, 1.0)).min() >= -radius)

    def linear_depth(self, stored: Array) -> Array:
        """Depth-buffer values as distances along the line of sight; infinite where nothing was drawn."""
        low, high = self.device_viewport.min_depth, self.device_viewport.max_depth
        depth, near, far = (
            (np.minimum(stored.astype(np.float64), high) - low) / (high - low),
            self.near,
            self.far,
        )
        distance = (
            near + depth * (far - near) if self.orthographic else near * far / (far - depth * (far - near))
        )
        return np.where(stored < 1, distance, np.inf).astype(np.float32)


_CLIP_CORNERS = np.array([(x, y, z, 1.0) for x in (-1, 1) for y in (-1, 1) for z in (0, 1)])


def _clipping(projection: Array, plane: Array, near: float) -> Array:
    """Make a plane of view space the near or the far plane, so that it clips what any effect draws.

    Depth becomes the distance from the plane over w, scaled to fit the frustum: an oblique projection.
    """
    plane, result = plane.copy(), projection.copy()
    # Whether that ratio grows along every line of sight, or shrinks. Where it does neither, depths would tie.
    if projection[2, 3] == 0:
        ahead = np.sign(projection[2, 2])
        grows = plane[2] * ahead > 0
        plane[2] = max(abs(plane[2]), 1e-3) * (ahead if grows else -ahead)
    else:
        grows = plane[3] <= 0
        plane[3] = max(abs(plane[3]), near / 10) * (-1 if grows else 1)
    largest = (_CLIP_CORNERS @ np.linalg.inv(projection) @ plane).max()
    scaled = plane / largest if largest > 1e-9 else plane
    result[:, 2] = scaled if grows else projection[:, 3] - scaled
    return result
