"""All that a drawable may do to the frame."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from klieg import renderer
from klieg.engine.core.errors import SceneError, SettingError, choice
from klieg.engine.core.maths.vector import VectorLike
from klieg.engine.core.settings import instance_of
from klieg.engine.rendering.draw_effect import DrawEffect
from klieg.engine.rendering.dynamic_buffer import DynamicBuffer
from klieg.engine.rendering.extra_view import ExtraView
from klieg.engine.rendering.frame import Frame, Stage
from klieg.engine.rendering.render_view import RenderView
from klieg.engine.rendering.resources import Follows
from klieg.engine.rendering.shadow_maps import ShadowMaps
from klieg.engine.rendering.view import View
from klieg.engine.rendering.view_group import ViewGroups
from klieg.engine.resources.materials.blending import render_state, to_blend
from klieg.engine.resources.materials.effect_state import SHADOW_TECHNIQUE
from klieg.engine.resources.textures.render_texture import RenderTexture
from klieg.engine.scene.camera import Camera
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.scene import Scene
from klieg.renderer import BlendState, Device, RenderState, VertexElement

T = TypeVar("T")


class RenderContext:
    """The argument of a drawable's hooks. Each drawable, or batch, has its own.

    It keeps the effects and buffers that it hands out, so ask for them every frame and store none. They are
    freed when the drawable leaves the scene.
    """

    __slots__ = (
        "_effects",
        "_frame",
        "_groups",
        "_kept",
        "_may_look",
        "_shadows",
        "_stage",
        "_view",
        "_watched",
    )

    def __init__(self, frame: Frame, groups: ViewGroups, shadows: ShadowMaps) -> None:
        self._frame, self._groups, self._shadows = frame, groups, shadows
        self._effects: dict[Any, DrawEffect] = {}
        self._kept: dict[Hashable, Any] = {}
        self._view: View | None = None
        self._stage: Stage | None = None
        self._may_look = False
        self._watched: list[Any] = []

    @property
    def scene(self) -> Scene:
        """The scene being drawn."""
        return self._frame.scene

    @property
    def device(self) -> Device:
        """The renderer, for what the context does not offer, such as stream output."""
        return self._frame.device

    @property
    def dt(self) -> float:
        """Seconds of game time since the last frame that was drawn."""
        return self._frame.dt

    @property
    def warming_up(self) -> bool:
        """Whether this is an unseen frame of `App.warm_up`, which draws what is hidden or out of view too."""
        return self._frame.culler.warming

    @property
    def view(self) -> RenderView:
        """In `draw`, the view being drawn. In `before_view`, the one about to be."""
        if self._view is None:
            raise SceneError("there is a view only in a drawable's draw and before_view")
        return RenderView(self._view)

    @property
    def views(self) -> list[RenderView]:
        """The views of all this frame's viewports, those on the screen first."""
        return [RenderView(view) for view in self._frame.views]

    @property
    def stage(self) -> Stage | None:
        """In `draw`, which of the drawable's `stages` this is; elsewhere None."""
        return self._stage

    def effect(
        self,
        path: str | os.PathLike[str],
        defines: Mapping[str, Any] | None = None,
        *,
        follows: Follows = "lights",
        name: str = "",
    ) -> DrawEffect:
        """The effect in a `.fx` file. A `path` such as "klieg/sky.fx" names one of Klieg's library.

        Each set of `defines`, and each `name`, gives a copy with its own values. True defines a word as 1,
        and False leaves it out. An effect that reads only the fog, or neither that nor the lights, may say so
        with `follows` ("fog" or "nothing"), and is then not compiled again for other lights.
        """
        key = (path, follows, name, *(defines.items() if defines else ()))
        effect = self._effects.get(key)
        if effect is None:
            choice("follows", follows, ("lights", "fog", "nothing"))
            effect = self._effects[key] = DrawEffect(self._frame.resources, path, defines or {}, follows)
        return effect

    def vertices(self, name: str = "", layout: Sequence[VertexElement] | None = None) -> DynamicBuffer:
        """The vertex buffer of this `name`. Without a `layout`, the arrays first written to it give one."""
        return self._buffer("vertices", name, layout)

    def instances(self, name: str = "", layout: Sequence[VertexElement] | None = None) -> DynamicBuffer:
        """The buffer of this `name` with a row for each instance. `layout` is as for `vertices`."""
        return self._buffer("instances", name, layout)

    def indices(self, name: str = "") -> DynamicBuffer:
        """The index buffer of this name. In a strip, -1 starts a new one."""
        return self._buffer("indices", name, None)

    def _buffer(self, kind: str, name: str, layout: Sequence[VertexElement] | None) -> DynamicBuffer:
        return self.keep((DynamicBuffer, kind, name), lambda: DynamicBuffer(self.device, kind, layout))

    def keep(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make()` gave when this `key` was first used: a place for device objects of your own."""
        if key not in self._kept:
            self._kept[key] = make()
        kept: T = self._kept[key]
        return kept

    def draw(
        self,
        effect: DrawEffect,
        *buffers: DynamicBuffer | renderer.VertexBuffer | renderer.IndexBuffer,
        topology: str = "triangle_list",
        count: int | None = None,
        first: int = 0,
        instances: int | None = None,
        first_instance: int = 0,
        technique: str | None = None,
        blend: str | BlendState = "opaque",
        depth_test: bool = True,
        depth_write: bool | None = None,
        double_sided: bool = False,
        state: RenderState | None = None,
    ) -> None:
        """Draw every pass of an `effect` into the view, from any vertex, instance and index `buffers`.

        `topology` is as for `Device.draw`. `count` and `first` are in indices, or without any in vertices.
        `instances` are drawn from `first_instance` on. Both counts default to what was written, and an empty
        buffer draws nothing. `technique` defaults to the first, or in a shadow map to "KliegShadow" if there
        is one. `blend`, `depth_test`, `depth_write` and `double_sided` are those of `Material`; a `state`
        replaces them.
        """
        view = self._drawn_view("draw")
        streams: list[renderer.VertexBuffer] = []
        indices, vertex_count, index_count = None, None, None
        for given in buffers:
            buffer, held = (
                (given._buffer, given._count) if isinstance(given, DynamicBuffer) else (given, None)
            )
            if held == 0:
                return
            if isinstance(buffer, renderer.IndexBuffer):
                indices, index_count = buffer, held
            elif isinstance(buffer, renderer.VertexBuffer):
                streams.append(buffer)
                if not buffer.per_instance:
                    vertex_count = held
                elif instances is None:
                    instances = (buffer.count if held is None else held) - first_instance
            else:
                raise SettingError(f"draw takes buffers, such as context.vertices(), not {given!r}")
        if count is None and (held := vertex_count if indices is None else index_count) is not None:
            count = held - first
        shadow, solid = self._stage == "shadow", self._stage in ("shadow", "identity")
        if state is None:
            state = render_state(
                "opaque" if solid else to_blend("blend", blend) or "opaque",
                depth_test=depth_test,
                depth_write=True if solid else depth_write,
                double_sided=double_sided,
                flip_winding=view.flip_winding,
            )
        if not isinstance(effect, DrawEffect):
            raise SettingError(f"draw takes an effect from context.effect(path), not {effect!r}")
        techniques = effect.current().techniques
        chosen = techniques.get(SHADOW_TECHNIQUE) if shadow and technique is None else None
        for pass_ in (chosen or techniques[technique or 0]).passes:
            self._frame.draw(
                view, pass_, streams[0] if len(streams) == 1 else streams or None, indices=indices,
                topology=topology, count=count, first=first, instances=1 if instances is None else instances,
                first_instance=first_instance, state=state,
            )  # fmt: skip

    def _drawn_view(self, what: str) -> View:
        if self._view is None or self._stage is None:
            raise SceneError(f"context.{what} can be called only in a drawable's draw")
        return self._view

    def scene_depth(self) -> renderer.Texture:
        """A copy of the view's depth buffer, to be read with `klieg/scene_copy.fxh`.

        The copy is made on the first request in each stage, and is then shared.
        """
        return self._frame.scene_depth(self._drawn_view("scene_depth"))

    def scene_color(self, *, mips: bool = False) -> renderer.Texture:
        """The same for the picture so far, as sRGB. With `mips` it can be read blurred."""
        view = self._drawn_view("scene_color")
        if self._stage in ("shadow", "identity"):
            raise SceneError(f"there is no colour to read in the {self._stage!r} stage")
        return self._frame.scene_color(view, mips)

    def draw_scene(
        self,
        texture: RenderTexture,
        view: RenderView | Camera,
        *,
        clip_plane: tuple[VectorLike, VectorLike] | None = None,
        layers: int | Iterable[int] | None = None,
        hide: Iterable[Entity] = (),
    ) -> None:
        """Draw the scene, less this drawable, into `texture`, as `view` sees it.

        Call it in `draw_views` or `before_view`.
        `clip_plane` is a world (point, normal): only what lies on the side that the normal points to is
        drawn, whatever its effect. `layers` defaults to the view's. `hide` leaves out entities and their
        descendants.
        """
        self._extra_view("draw_scene", texture).draw(texture, view, clip_plane, layers, hide)

    def draw_cube(
        self,
        texture: RenderTexture,
        eye: VectorLike,
        *,
        near: float = 0.05,
        far: float = 500.0,
        layers: int | Iterable[int] | None = None,
        hide: Iterable[Entity] = (),
    ) -> None:
        """Draw the scene all round `eye`, from `near` to `far` metres, into a cube `texture`.

        That is a `RenderTexture(cube=True)`. `layers` and `hide` are as for `draw_scene`.
        """
        self._extra_view("draw_cube", texture).draw_cube(texture, eye, near, far, layers, hide)

    def _extra_view(self, what: str, texture: RenderTexture) -> ExtraView:
        if not self._may_look:
            raise SceneError(f"context.{what} can be called only in a drawable's draw_views and before_view")
        instance_of(RenderTexture)("texture", texture)
        # Each viewport has draw lists of its own, which last while its camera stands still.
        views = self._frame.views
        key = ExtraView, texture, views.index(self._view) if self._view in views else None
        return self.keep(key, lambda: ExtraView(self._groups))


def passes_of(context: RenderContext) -> tuple[Frame, ViewGroups, ShadowMaps]:
    """For the built-in drawables that work on the frame's own draw lists and shadow maps."""
    return context._frame, context._groups, context._shadows


def view_of(context: RenderContext) -> View:
    return context._drawn_view("view")


def watch_files(context: RenderContext, files: list[Any]) -> None:
    """Have the effect files of materials that it draws with reloaded when they are saved."""
    context._watched = files
