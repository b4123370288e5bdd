"""Draws a list of viewports: those of render textures first, then those of the screen."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from klieg.engine.core.settings import revision_of
from klieg.engine.rendering.scene_effect import MOST_SHARED_VIEWS
from klieg.engine.rendering.scene_renderer import SceneRenderer
from klieg.engine.rendering.view import View
from klieg.engine.resources.textures.texture import texture_data
from klieg.engine.scene.camera import view_state
from klieg.engine.scene.viewport import Viewport
from klieg.renderer import Device, RenderTarget


class Compositor:
    def __init__(self, device: Device, samples: int) -> None:
        self._device, self.samples = device, samples
        self.target: RenderTarget | None = None
        self.screen_views: list[View] = []
        self.visible = 0
        self._views: dict[Viewport, tuple[Any, View]] = {}

    def draw(
        self,
        renderer: SceneRenderer,
        viewports: Sequence[Viewport],
        size: tuple[int, int],
        format: str,
        single_pass: bool,
        behind: Callable[[RenderTarget, Sequence[View]], bool] | None = None,
    ) -> RenderTarget:
        """`behind` may paint the screen before its views are drawn, and returns whether it has."""
        frame, screen = renderer.frame, self._screen(size, format)
        known, self._views = self._views, {}
        by_surface: dict[Any, list[View]] = {}
        for viewport in viewports:
            if viewport.enabled:
                surface = viewport.target and texture_data(viewport.target).source
                target = frame.textures.targets(surface)[0] if surface else screen
                by_surface.setdefault(surface, []).append(self._view(viewport, target, known.get(viewport)))
        self.screen_views = by_surface.pop(None, [])
        renderer.begin([*self.screen_views, *(view for views in by_surface.values() for view in views)])
        self.visible = 0
        for surface, views in by_surface.items():
            self._draw_target(renderer, views[0].target, views, single_pass)
            frame.textures.publish(surface)
        painted = behind is not None and behind(screen, self.screen_views)
        self._draw_target(renderer, screen, self.screen_views, single_pass, painted)
        return screen

    def forget(self) -> None:
        """Let go of the last scene's viewports."""
        self._views, self.screen_views = {}, []

    def screen_views_now(self, viewports: Sequence[Viewport]) -> list[View]:
        """The views that a frame drawn now would have on the screen."""
        assert self.target is not None
        shown = [viewport for viewport in viewports if viewport.enabled and viewport.target is None]
        return [self._view(viewport, self.target, self._views.get(viewport)) for viewport in shown]

    def _screen(self, size: tuple[int, int], format: str) -> RenderTarget:
        target = self.target
        if target is None or (target.size, target.samples, target.texture.format) != (
            size,
            self.samples,
            format,
        ):
            target = self.target = self._device.render_target(*size, format, samples=self.samples)
        return target

    def _view(self, viewport: Viewport, target: RenderTarget, known: tuple[Any, View] | None) -> View:
        state = target, revision_of(viewport), view_state(viewport.camera)
        view = known[1] if known and known[0] == state else View.of_viewport(viewport, target)
        self._views[viewport] = state, view
        return view

    def _draw_target(
        self,
        renderer: SceneRenderer,
        target: RenderTarget,
        views: list[View],
        single_pass: bool,
        painted: bool = False,
    ) -> None:
        frame, drawables = renderer.frame, renderer.drawables
        frame.start_pass("opaque")
        # What no viewport clears shows the background. A render texture keeps it, which allows trails.
        if (
            target is self.target
            and not painted
            and not (views and views[0].shows_sky and views[0].rect[2:] == target.size)
        ):
            target.clear(_premultiplied(frame.scene.background))
        shared = single_pass and "viewport_array" in self._device.features and not drawables.any_before_view
        for group in self._passes(views) if shared else ([view] for view in views):
            for view in group:
                drawables.before_view(view)
                is_bare = painted and not any(view.overlaps(other) for other in views[: views.index(view)])
                clear(view, None if is_bare else frame.scene.background)
            lists = renderer.groups.group(tuple(view.viewport for view in group), group)
            frame.start_pass("opaque")
            lists.update(frame, group)
            lists.draw(frame)
            self.visible += lists.count

    def _passes(self, views: list[View]) -> Iterator[list[View]]:
        """Neighbours share a pass unless one covers another or their front faces differ."""
        most = min(MOST_SHARED_VIEWS, self._device.limits.viewports)
        group: list[View] = []
        for view in views:
            if len(group) == most or any(
                view.overlaps(o) or view.flip_winding != o.flip_winding for o in group
            ):
                yield group
                group = []
            group.append(view)
        if group:
            yield group


def clear(view: View, background: Any) -> None:
    """With no `background`, the colour stays, unless the viewport has one of its own."""
    viewport, target = view.viewport, view.target
    if viewport is not None and viewport.clear != "none":
        # Further attachments hold data, such as normals, for which the background means nothing.
        color = viewport.background or background
        colors = [
            color if viewport.target or color is None else _premultiplied(color),
            *[(0, 0, 0, 0)] * (len(target.textures) - 1),
        ]
        whole = view.rect[2:] == target.size
        target.clear(colors if viewport.clear == "all" else None, rect=None if whole else view.rect)


def _premultiplied(color: Any) -> tuple[float, ...]:
    """As blending leaves the rest of a see-through picture."""
    red, green, blue, alpha = color
    return red * alpha, green * alpha, blue * alpha, alpha
