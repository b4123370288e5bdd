"""Dynamic reflections: the scene, drawn into a cube map in one pass."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any, Unpack

from klieg.engine.core.errors import SceneError, SettingError, integer
from klieg.engine.core.maths.vector import VectorLike
from klieg.engine.core.settings import (
    Setting,
    flag_setting,
    instance_of,
    number_setting,
    optional,
)
from klieg.engine.rendering.drawable import Drawable
from klieg.engine.rendering.render_context import RenderContext
from klieg.engine.resources.textures.render_texture import RenderTexture
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.node import Node
from klieg.engine.scene.scene import Scene
from klieg.engine.scene.scene_object import NodeOptions, configure
from klieg.engine.scene.viewport import to_layers


class ReflectionProbe(Drawable):
    """Draws all that surrounds an entity into `texture`, for `Material(reflection=probe.texture)`.

    The entity and its descendants are left out of the picture, and the probe goes when the entity does.
    Without an entity, the probe stands at `position`. `resolution` is the side of each face in texels,
    `hdr` keeps light that is brighter than white, and `mips` keeps small mirrors from sparkling.
    """

    near = number_setting("The distance at which things start to be reflected.", above=0)
    far = number_setting("The distance at which they stop.", above=0)
    layers = Setting(optional(to_layers), "The layers that it shows; None shows all.")
    interval = Setting(
        optional(partial(integer, least=1)), "Frames from one picture to the next; None waits for `refresh`."
    )
    enabled = flag_setting("While false, the last picture stays.")
    # Frames since the last picture; None when one is due.
    _age: int | None
    stages = ()
    prepares_while_hidden = True

    def __init__(
        self,
        entity: Entity | None = None,
        resolution: int = 128,
        *,
        position: VectorLike = (0, 0, 0),
        near: float = 0.05,
        far: float = 500.0,
        layers: int | Iterable[int] | None = None,
        interval: int | None = 1,
        hdr: bool = False,
        mips: bool = True,
        enabled: bool = True,
        **options: Unpack[NodeOptions],
    ) -> None:
        self.entity, self.position, self.near, self.far = entity, position, near, far
        self.layers, self.interval, self.enabled = layers, interval, enabled
        if self.far <= self.near:
            raise SettingError(f"far ({far:g}) must be greater than near ({near:g})")
        side = integer("resolution", resolution, least=1)
        self._texture = RenderTexture(
            (side, side), format="rgba16f" if hdr else "rgba8", mips=bool(mips), cube=True
        )
        configure(self, options, NodeOptions)
        self.on_removed()

    @property
    def entity(self) -> Any:
        """What carries the probe, or None: its `parent`."""
        return self.parent

    @entity.setter
    def entity(self, value: Node | None) -> None:
        self.parent = optional(instance_of(Node))("entity", value)

    @property
    def texture(self) -> RenderTexture:
        """The cube map. `texture.read()` gives its six faces: +X, -X, +Y, -Y, +Z, -Z."""
        return self._texture

    @property
    def resolution(self) -> int:
        """Texels along one side of each face."""
        return self._texture.size[0]

    def refresh(self) -> None:
        """Draw the cube map in the next frame, whatever `interval` says."""
        self._age = None

    def on_added(self, scene: Scene) -> None:
        graph_of(scene).check_texture_size("resolution", self.resolution)
        if isinstance(self.entity, Entity) and self.entity.scene is not scene:
            raise SceneError("a ReflectionProbe must be added to the scene that holds its entity")

    def on_removed(self) -> None:
        self._age = None

    def draw_views(self, context: RenderContext) -> None:
        entity = self.entity
        if not (self.enabled and self.visible and self.alive):
            return
        if self._age is not None and not context.warming_up:
            self._age += 1
            if self.interval is None or self._age < self.interval:
                return
        context.draw_cube(
            self._texture, self.world_position, near=self.near, far=max(self.far, self.near * 1.001),
            layers=self.layers, hide=(entity,) if isinstance(entity, Entity) else (),
        )  # fmt: skip
        # A warm-up shows only samples of the scene.
        self._age = None if context.warming_up else 0
