"""The scene drawn into a render texture for a drawable, with draw lists that are kept."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from klieg.engine.core.errors import SceneError, SettingError, number
from klieg.engine.core.maths.vector import VectorLike, to_vec3
from klieg.engine.core.settings import instance_of
from klieg.engine.rendering.render_view import RenderView, to_plane
from klieg.engine.rendering.view import CASCADES, NO_CASCADES, View
from klieg.engine.rendering.view_group import ViewGroup, ViewGroups
from klieg.engine.resources.textures.render_texture import RenderTexture
from klieg.engine.resources.textures.texture import texture_data
from klieg.engine.scene.camera import Camera, view_axes
from klieg.engine.scene.entity import Entity, row_of
from klieg.engine.scene.viewport import to_layers
from klieg.renderer import RenderTarget

Layers = int | Iterable[int] | None


class ExtraView:
    def __init__(self, groups: ViewGroups) -> None:
        self._groups, self._frame = groups, groups.frame
        self._group: ViewGroup | None = None
        # All that the views were made from. While it stays equal they are kept, and nothing is culled again.
        self._place: Any = None
        self._views: list[View] = []

    def draw(
        self,
        texture: RenderTexture,
        source: RenderView | Camera,
        clip_plane: tuple[VectorLike, VectorLike] | None,
        layers: Layers,
        hide: Iterable[Entity],
    ) -> None:
        target, original = self._target(texture, "2d"), None
        shown = None if layers is None else to_layers("layers", layers)
        if isinstance(source, RenderView):
            view, original = source._view, source._original or source._view
            eye, axes, lens = view.eye, (view.right, view.up, view.forward), view.lens
            near, far = view.near, view.far
            shown = shown if layers is not None or view.layers is None else frozenset(view.layers)
        elif isinstance(source, Camera):
            eye, axes = source.world_position.copy(), view_axes(source)
            lens = source.projection_matrix(target.size[0] / target.size[1])
            near, far = source.near, source.far
        else:
            raise SettingError(f"view must be a RenderView or a Camera, not {source!r}")
        plane = None if clip_plane is None else to_plane("clip_plane", clip_plane)
        hidden = self._rows(hide)
        place = target, eye, axes, lens.tobytes(), plane, shown, hidden
        if place != self._place:
            made = View(eye, axes, lens, near, far, target, layers=shown, hidden=hidden, clip_plane=plane)
            self._place, self._views = place, [made]
        self._draw(texture, target, original)

    def draw_cube(
        self,
        texture: RenderTexture,
        eye: VectorLike,
        near: float,
        far: float,
        layers: Layers,
        hide: Iterable[Entity],
    ) -> None:
        target, eye = self._target(texture, "cube"), to_vec3("eye", eye)
        far = number("far", far, above=number("near", near, above=0))
        shown, hidden = None if layers is None else to_layers("layers", layers), self._rows(hide)
        place = target, eye, near, far, shown, hidden
        if place != self._place:
            self._place, self._views = place, View.cube(eye, near, far, target, hidden=hidden, layers=shown)
        self._draw(texture, target, None)

    def _target(self, texture: RenderTexture, kind: str) -> RenderTarget:
        if texture_data(texture).kind != kind:
            raise SettingError("draw_cube takes a RenderTexture(cube=True), and draw_scene any other")
        return self._frame.textures.targets(texture_data(texture).source)[0]

    def _rows(self, hide: Iterable[Entity]) -> list[int]:
        entities = [instance_of(Entity)("each of hide", each) for each in hide]
        if any(entity.scene is not self._frame.scene for entity in entities):
            raise SceneError("an entity to hide belongs to another scene")
        return self._frame.culler.store.subtree([row_of(entity) for entity in entities if entity.alive])

    def _draw(self, texture: RenderTexture, target: RenderTarget, original: View | None) -> None:
        frame, views = self._frame, self._views
        # Shadow cascades are fitted to the viewports only.
        original = original or (frame.views[0] if frame.views else None)
        for view in views:
            view.constants[CASCADES] = original.constants[CASCADES] if original else NO_CASCADES
        group = self._group = self._group or ViewGroup(self._groups, views)
        target.clear([frame.scene.background, *[(0, 0, 0, 0)] * (len(target.textures) - 1)])
        group.update(frame, views)
        group.draw(frame)
        frame.textures.publish(texture_data(texture).source)
