"""A light's shadow maps as a picture, to see what a setting does to them."""

from __future__ import annotations

from typing import Unpack

from klieg.engine.core.errors import integer
from klieg.engine.core.settings import flag_setting, instance_of
from klieg.engine.rendering.drawable import Drawable
from klieg.engine.rendering.render_context import RenderContext, passes_of
from klieg.engine.resources.materials.blending import render_state
from klieg.engine.resources.textures.render_texture import RenderTexture
from klieg.engine.resources.textures.texture import texture_data
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.lights import DirectionalLight, Light, SpotLight
from klieg.engine.scene.scene import Scene
from klieg.engine.scene.scene_object import NodeOptions, configure
from klieg.renderer import Viewport


class ShadowMapPicture(Drawable):
    """Draws the shadow maps of `light` into `texture`, side by side, each `size` pixels square.

    Show it with `app.hud.image(picture.texture)`. Near the light is white, and where nothing casts is black.
    A sun has its cascades, widest first, a spot light one map, and a point light six in two rows.
    """

    enabled = flag_setting("Whether the picture is kept up to date.")
    stages = ()

    def __init__(
        self, light: Light, size: int = 256, *, enabled: bool = True, **options: Unpack[NodeOptions]
    ) -> None:
        configure(self, options, NodeOptions)
        self._light, self._side = instance_of(Light)("light", light), integer("size", size, least=1)
        self.enabled = enabled
        if isinstance(light, DirectionalLight):
            self._grid = light.cascades, 1
        else:
            self._grid = (1, 1) if isinstance(light, SpotLight) else (3, 2)
        self._texture = RenderTexture((self._grid[0] * self._side, self._grid[1] * self._side))

    @property
    def texture(self) -> RenderTexture:
        """The picture."""
        return self._texture

    def on_added(self, scene: Scene) -> None:
        graph_of(scene).check_texture_size("the picture's width", self._texture.size[0])

    def draw_views(self, context: RenderContext) -> None:
        if not self.enabled:
            return
        frame, _, shadows = passes_of(context)
        effect = context.effect("klieg/shadow_map_picture.fx", follows="nothing").current()
        surface = texture_data(self._texture).source
        target, (columns, rows), side = frame.textures.targets(surface)[0], self._grid, self._side
        target.clear((0, 0, 0, 1))
        for number, view in enumerate(shadows.views_of.get(self._light, [])[: columns * rows]):
            effect["Maps"] = view.whole_target.depth_texture
            effect["Layer"], effect["Resolution"] = view.layer, view.rect[2]
            effect["NearShare"] = 1.0 if view.orthographic else view.near / view.far
            frame.device.draw(
                effect.techniques[0].passes[0],
                count=3,
                target=target,
                viewport=Viewport(number % columns * side, number // columns * side, side, side),
                state=render_state(depth_test=False, double_sided=True),
            )
        frame.textures.publish(surface)
