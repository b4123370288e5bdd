"""The half of an app that draws: viewports, the frame's passes, and reading the result back."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np

from klieg.engine.app.scene import Scene
from klieg.engine.core.errors import SceneError, SettingError, integer, number, pixel_size
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Vec3, VectorLike
from klieg.engine.rendering.view import View
from klieg.engine.resources.textures.texture import texture_data
from klieg.engine.scene.camera import Camera
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.node import Node
from klieg.engine.scene.projection import Projector
from klieg.engine.scene.stepping import show_cameras
from klieg.engine.scene.viewport import Viewport, ViewportOptions
from klieg.renderer import Device, RenderTarget

if TYPE_CHECKING:
    from klieg.engine.graphics.post import PostChain


class Pick(NamedTuple):
    """What `App.pick` found: the `entity`, the world `point` on it, and its `depth`.

    That is in metres along the line of sight.
    """

    entity: Entity
    point: Vec3
    depth: float


class Display:
    """Places on the screen are in logical pixels from the top left, as the mouse's are."""

    device: Device
    """The renderer, for drawing of your own."""
    single_pass_viewports: bool
    """Whether viewports side by side are drawn in one pass, by a geometry shader, where the driver can."""

    def _set_up_display(self, device: Device, size: tuple[int, int], samples: int) -> None:
        from klieg.engine.rendering.compositor import Compositor
        from klieg.engine.rendering.resources import Resources

        self.device = device
        self.single_pass_viewports = False
        self._resources = Resources(device)
        self._compositor = Compositor(device, 1)
        self._size = self._checked_size("size", size)
        self.samples = samples
        self._picture: RenderTarget | None = None

    def _show(self, scene: Scene) -> None:
        from klieg.engine.rendering.scene_renderer import SceneRenderer

        if hasattr(self, "_renderer"):
            self._renderer.close()
        graph_of(scene).device = self.device
        self._scene = scene
        self._show_cameras()
        self._renderer: SceneRenderer = SceneRenderer(self._resources, scene)
        self._frame = self._renderer.frame
        self._compositor.forget()

    def _show_cameras(self) -> list[Camera]:
        """Tell the scene which cameras it is seen through, and return them."""
        show_cameras(self._scene, [viewport.camera for viewport in self._viewports])
        return graph_of(self._scene).cameras

    def _reset_viewports(self) -> None:
        self._viewports = [Viewport()]
        self._projectors: dict[Viewport, Projector] = {}
        self.__dict__.pop("post", None)

    def _check_open(self) -> None:
        if self.device.closed:
            raise SceneError("the app has been closed")

    def _checked_size(self, name: str, size: Any) -> tuple[int, int]:
        checked, limit = pixel_size(name, size), self.device.limits.texture_size
        if max(checked) > limit:
            raise SettingError(f"{name} {checked} is past this driver's limit of {limit} pixels a side")
        return checked

    @property
    def size(self) -> tuple[int, int]:
        """Width and height in logical pixels."""
        window = self.device.window
        return self._size if window is None or self.device.closed else window.size

    @size.setter
    def size(self, size: tuple[int, int]) -> None:
        self._size = self._checked_size("size", size)
        if self.device.window is not None:
            self.device.window.size = self._size

    @property
    def pixel_ratio(self) -> float:
        """The picture's pixels for each logical one: 2 on many high-DPI screens."""
        return 1.0 if self.device.window is None else self.device.window.pixel_ratio

    @property
    def _pixel_size(self) -> tuple[int, int]:
        return self._size if self.device.window is None else self.device.window.framebuffer_size

    @property
    def samples(self) -> int:
        """Samples a pixel; more than 1 smooths edges."""
        return self._compositor.samples

    @samples.setter
    def samples(self, value: int) -> None:
        self._compositor.samples = self._checked_samples(value)

    def _checked_samples(self, value: int) -> int:
        samples, limit = max(1, integer("samples", value, least=0)), self.device.limits.samples
        if samples > limit:
            raise SettingError(f"samples is {samples}, past this driver's limit of {limit}")
        return samples

    @property
    def viewports(self) -> tuple[Viewport, ...]:
        """All viewports, in the order drawn. Assigning replaces them."""
        return tuple(self._viewports)

    @viewports.setter
    def viewports(self, viewports: Iterable[Viewport]) -> None:
        if not isinstance(viewports, Iterable):
            raise SettingError(f"viewports must be a list of them, not {viewports!r}")
        checked = [self._checked_viewport(viewport) for viewport in viewports]
        if not checked or len(set(checked)) < len(checked):
            raise SettingError("an app needs one viewport or more, each listed once")
        self._viewports, self._projectors = checked, {}
        self._show_cameras()

    def _checked_viewport(self, viewport: Viewport) -> Viewport:
        if not isinstance(viewport, Viewport):
            raise SettingError(f"expected a Viewport, not {viewport!r}")
        if viewport.target is not None:
            self._checked_size("the render texture's size", viewport.target.size)
            self._checked_samples(texture_data(viewport.target).source.samples)
        return viewport

    @property
    def viewport(self) -> Viewport:
        """The first viewport, which fills the window until you change its `rect`."""
        return self._viewports[0]

    @property
    def camera(self) -> Any:
        """The first viewport's `Camera`."""
        return self._viewports[0].camera

    @camera.setter
    def camera(self, camera: Camera) -> None:
        self._viewports[0].camera = camera
        self._show_cameras()

    def add_viewport(
        self,
        camera: Camera | Viewport,
        rect: Iterable[float] = (0, 0, 1, 1),
        **options: Unpack[ViewportOptions],
    ) -> Viewport:
        """Draw a further `Viewport` over those there are. Give one as `camera`, or the arguments for one.

        `rect` is (left, top, width, height) as shares of the picture. `options` are those of `Viewport`.
        """
        viewport = camera if isinstance(camera, Viewport) else Viewport(camera, rect, **options)
        self.viewports = [*self._viewports, viewport]
        return viewport

    def remove_viewport(self, viewport: Viewport) -> None:
        """Stop drawing a viewport."""
        if viewport not in self._viewports:
            raise SceneError("this viewport is not one of the app's")
        self.viewports = [each for each in self._viewports if each is not viewport]

    @cached_property
    def post(self) -> PostChain:
        """Effects applied to the finished picture, before the HUD."""
        from klieg.engine.graphics.post import PostChain

        return PostChain()

    def _draw_scene(self) -> RenderTarget:
        compositor, size, single_pass = self._compositor, self._pixel_size, self.single_pass_viewports
        self._frame.mouse.controls, self._frame.mouse.size = self.input, self.size  # type: ignore[attr-defined]
        if post := self.__dict__.get("post"):
            from klieg.engine.graphics.post.chain import draw_scene

            picture = draw_scene(post, compositor, self._renderer, self._viewports, size, single_pass)
        else:
            picture = compositor.draw(self._renderer, self._viewports, size, "rgba8", single_pass)
        self._renderer.end()
        return picture

    def draw(self) -> None:
        """Draw the scene as it is now, without advancing time."""
        raise NotImplementedError

    def _last_picture(self) -> RenderTarget:
        self._check_open()
        if self._picture is None or self._compositor.target is None:
            self.draw()
        assert self._picture is not None
        return self._picture

    def screenshot(self, path: str | os.PathLike[str] | None = None) -> Array:
        """The last frame as uint8 (height, width, 4), top row first. With `path`, it is saved there too."""
        pixels = self._last_picture().read()
        opaque = all(
            (each.background or self._scene.background)[3] == 1 for each in self._viewports if not each.target
        )
        if opaque:
            pixels[..., 3] = 255  # Whatever alpha an effect wrote, a window shows none of it.
        else:
            # Blending leaves colours multiplied by their alpha; image files and Pillow expect them not to be.
            alpha = pixels[..., 3:].astype(np.uint32)
            straight = (pixels[..., :3] * np.uint32(255) + alpha // 2) // np.maximum(alpha, 1)
            pixels[..., :3] = np.where(alpha, np.minimum(straight, 255), pixels[..., :3])
        if path is not None:
            from PIL import Image

            try:
                Path(path).parent.mkdir(parents=True, exist_ok=True)
                Image.fromarray(pixels[..., :3] if opaque else pixels).save(path)
            except (OSError, ValueError) as error:
                raise SceneError(f"the picture could not be saved as {os.fspath(path)}: {error}") from None
        return pixels

    def read_depth(self) -> Array:
        """The last frame's depth in metres along the line of sight, as float32; inf for the background."""
        self._last_picture()
        assert self._compositor.target is not None
        stored = self._compositor.target.read_depth()
        depths = np.full(stored.shape, np.inf, np.float32)
        for view in self._compositor.screen_views:
            left, top, width, height = view.rect
            area, limits = np.s_[top : top + height, left : left + width], view.device_viewport
            clears = view.viewport is None or view.viewport.clear != "none"
            own = clears | ((stored[area] >= limits.min_depth) & (stored[area] <= limits.max_depth))
            np.copyto(depths[area], view.linear_depth(stored[area]), where=own)
        return depths

    def _screen_views(self) -> list[View]:
        self._last_picture()
        return self._compositor.screen_views_now(self._viewports)

    def read_ids(self) -> Array:
        """The `Entity.id` that each pixel shows now, as uint32; 0 for none. See `Scene.find_id`."""
        from klieg.engine.rendering.identities import read_identities

        return read_identities(self._renderer, self._screen_views(), self._last_picture().size)[0]

    def _locate(self, x: float | None, y: float | None) -> tuple[View | None, float, float]:
        """The topmost view at a place, by default the mouse's, and the place in the picture's pixels."""
        if x is None or y is None:
            x, y = self.input.mouse_position  # type: ignore[attr-defined]
        x, y = number("x", x) * self.pixel_ratio, number("y", y) * self.pixel_ratio
        return next((view for view in reversed(self._screen_views()) if view.contains(x, y)), None), x, y

    def pick(self, x: float | None = None, y: float | None = None) -> Pick | None:
        """The entity that shows `x` and `y` pixels from the top left, by default under the mouse."""
        from klieg.engine.rendering.identities import read_identities

        view, x, y = self._locate(x, y)
        if view is None:
            return None
        views, pixel = self._screen_views(), (int(x), int(y))
        ids, depths, owners = read_identities(self._renderer, views, (1, 1), pixel)
        entity = self._scene.find_id(ids[0, 0])
        if entity is None:
            return None
        view = views[owners[0, 0]]
        origin, direction = view.ray(pixel[0] + 0.5, pixel[1] + 0.5)
        depth = float(view.linear_depth(depths)[0, 0])
        return Pick(entity, origin + direction * (depth / direction.dot(view.forward)), depth)

    def ray(self, x: float | None = None, y: float | None = None) -> tuple[Vec3, Vec3]:
        """The origin and unit direction of the line of sight through pixel `x`, `y`, or the mouse."""
        view, x, y = self._locate(x, y)
        return (view or self._view_of(None)).ray(x, y)

    def to_screen(
        self, point: VectorLike | Node, viewport: Viewport | None = None
    ) -> tuple[float, float] | None:
        """The pixel at which a world `point` or a node shows, or None if it is behind the camera.

        `viewport` defaults to the first.
        """
        return self._projector_for(viewport).point(point)

    def to_screen_many(self, points: Any, viewport: Viewport | None = None) -> Array:
        """`to_screen` for (n, 3) `points`, a group or a list of nodes, in one `viewport`.

        It gives (n, 2) pixels, with NaN for what is behind the camera.
        """
        return self._projector_for(viewport).points(points)

    def _projector_for(self, viewport: Viewport | None) -> Projector:
        window, viewport = self.device.window, viewport or self._viewports[0]
        if not isinstance(viewport, Viewport):
            raise SettingError(f"expected a Viewport, not {viewport!r}")
        projector = self._projectors.get(viewport) or self._projectors.setdefault(viewport, Projector())
        if window is None:
            projector.sync(viewport, self._size, 1.0)
        else:
            self._check_open()
            projector.sync(viewport, window.framebuffer_size, window.pixel_ratio)
        return projector

    def _view_of(self, viewport: Viewport | None) -> View:
        return View.of_viewport(viewport or self.viewport, self._last_picture())
