"""A light's shadow maps as a picture, to see what a setting does to them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from klieg.engine.core.errors import integer
from klieg.engine.core.settings import flag_setting, instance_of
from klieg.engine.rendering.drawable import Drawable
from klieg.engine.rendering.scene_effect import SceneEffect
from klieg.engine.resources.materials.blending import render_state
from klieg.engine.resources.textures.render_texture import RenderTexture
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.lights import DirectionalLight, Light, SpotLight
from klieg.renderer import Viewport

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame
    from klieg.engine.scene.scene import Scene


class ShadowMapPicture(Drawable):
    """Draws a light's maps into `texture`, side by side, each `size` pixels square.

    Show it with `app.hud.image(picture.texture)`. Near the light is white, and where nothing casts is black.
    A sun has its cascades, widest first, a spot light one map, and a point light six in two rows.
    """

    enabled = flag_setting("Whether the picture is kept up to date.")

    def __init__(self, light: Light, size: int = 256, *, enabled: bool = True) -> None:
        self._light, self._side = instance_of(Light)("light", light), integer("size", size, least=1)
        self.enabled = enabled
        if isinstance(light, DirectionalLight):
            self._grid = light.cascades, 1
        else:
            self._grid = (1, 1) if isinstance(light, SpotLight) else (3, 2)
        self._texture = RenderTexture((self._grid[0] * self._side, self._grid[1] * self._side))
        self.on_removed()

    @property
    def texture(self) -> RenderTexture:
        """The picture."""
        return self._texture

    def on_added(self, scene: Scene) -> None:
        graph_of(scene).check_texture_size("the picture's width", self._texture.size[0])

    def on_removed(self) -> None:
        self._effect: tuple[Frame, SceneEffect] | None = None

    def _render(self, frame: Frame) -> None:
        if not self.enabled:
            return
        if self._effect is None or self._effect[0] is not frame:
            self._effect = frame, frame.resources.effect("shadow_map_picture.fx", follows="nothing")
        effect, surface = self._effect[1].current(), self._texture._source
        target, (columns, rows), side = frame.textures.targets(surface)[0], self._grid, self._side
        target.clear((0, 0, 0, 1))
        for number, view in enumerate(frame.shadows.views_of.get(self._light, [])[: columns * rows]):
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
