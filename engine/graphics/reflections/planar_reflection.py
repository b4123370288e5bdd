"""A flat surface that shows the scene mirrored."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, Self, Unpack

from klieg.engine import (
    Checked,
    Drawable,
    DrawableOptions,
    Entity,
    RenderContext,
    RenderTexture,
    SettingError,
    Sky,
)

# Metres above the surface at which the mirrored scene is cut, so that what lies flush with it stays out.
_CLEARANCE = 0.002


class SurfaceOptions(DrawableOptions, total=False):
    color: Any
    reflectivity: float
    body_color: Any
    clarity: float
    ripples: float
    ripple_size: float
    ripple_speed: float
    resolution: float
    layers: int | Iterable[int] | None
    hide: Iterable[Entity]
    hdr: bool
    samples: int


_MIRROR: SurfaceOptions = {
    "color": "white",
    "reflectivity": 1.0,
    "body_color": "black",
    "clarity": 0.0,
    "ripples": 0.0,
    "ripple_size": 3.0,
    "ripple_speed": 1.0,
    "resolution": 1.0,
    "layers": None,
    "hide": (),
}
_WATER: SurfaceOptions = {
    "reflectivity": 0.1,
    "body_color": "#0c4a5a",
    "clarity": 1.5,
    "ripples": 0.06,
    "resolution": 0.5,
}


def _entities(name: str, value: Any) -> tuple[Entity, ...]:
    entities = tuple(value) if isinstance(value, Iterable) else (value,)
    if not all(isinstance(each, Entity) for each in entities):
        raise SettingError(f"{name} must be an entity or a list of them, not {value!r}")
    return entities


class PlanarReflection(Drawable):
    """A mirror of `size` metres that faces its own +Y, so that unturned it lies level. See also `water`.

    With `size=None` it draws no surface, and an effect of your own shows `texture`. `hdr` keeps light that
    is brighter than white, and `samples` smooths the reflection's edges. The other keywords are attributes.
    """

    size = Checked.size("Metres along its X and its Z, one number for both, or None.").or_none()
    color = Checked.color("A tint on the reflection.")
    reflectivity = Checked.number("The share mirrored head on; it nears 1 at a glance.", least=0, most=1)
    body_color = Checked.color("The colour of the rest: that of deep water, or of a polished floor.")
    clarity = Checked.number("Metres of water that hide 63% of what is under it; 0 is opaque.", least=0)
    ripples = Checked.number("The steepness of the waves, as height over length.", least=0, most=1)
    ripple_size = Checked.number("The length of the longest waves, in metres.", above=0)
    ripple_speed = Checked.number("A factor on how fast they move.")
    resolution = Checked.number("The reflection's pixels for each of the view's, a side.", above=0, most=1)
    layers = Checked.layers("The layers that it shows; None takes the viewport's.")
    hide = Checked(_entities, "Entities that it leaves out, with their descendants.")

    def __init__(
        self, size: float | tuple[float, float] | None = 2.0, **options: Unpack[SurfaceOptions]
    ) -> None:
        given: dict[str, Any] = {**_MIRROR, **options}
        format = "rgba16f" if given.pop("hdr", False) else "rgba8"
        self._texture = RenderTexture((1, 1), format=format, samples=given.pop("samples", 1))
        self.size = size
        for name in _MIRROR:
            setattr(self, name, given.pop(name))
        super().__init__(**given)

    @classmethod
    def water(cls, size: float | tuple[float, float] = 100.0, **options: Unpack[SurfaceOptions]) -> Self:
        """Rippling water of `size` metres, through which the ground shows near the shore.

        `options` are those of `PlanarReflection`.
        """
        return cls(size, **_WATER | options)

    @property
    def texture(self) -> RenderTexture:
        """The reflection for the viewport being drawn, as sRGB. Read it at `KliegViewUV(pixel)`."""
        return self._texture

    def prepare(self, context: RenderContext) -> None:
        sides = zip(*(view.size for view in context.views), (1, 1), strict=True)
        width, height = (math.ceil(max(side) * self.resolution) for side in sides)
        if self._texture.size != (width, height):
            self._texture.size = width, height
        if self.size is None:
            self.stages, self.bounding_sphere = (), None
            return
        x, y, z = self.world_position
        self._across = self.to_world((self.size[0] / 2, 0, 0)) - (x, y, z)
        self._along = self.to_world((0, 0, self.size[1] / 2)) - (x, y, z)
        self.bounding_sphere = x, y, z, self._across.length + self._along.length
        self.stages = ("after_sky",) if self.clarity else ("opaque",)

    def before_view(self, context: RenderContext) -> None:
        view, point, normal = context.view, self.world_position, self.up
        if normal.dot(-view.forward if view.orthographic else view.eye - point) > 0:
            cut = point + normal * _CLEARANCE, normal
            mirrored = view.mirrored(point, normal)
            context.draw_scene(self._texture, mirrored, clip_plane=cut, layers=self.layers, hide=self.hide)

    def draw(self, context: RenderContext) -> None:
        defines = {"RIPPLES": self.ripples > 0, "CLEAR": self.clarity > 0}
        effect = context.effect("klieg/planar_reflection.fx", defines)
        effect["Center"], effect["Normal"] = tuple(self.world_position), tuple(self.up)
        effect["Across"], effect["Along"] = tuple(self._across), tuple(self._along)
        effect["Tint"], effect["BodyColor"] = self.color, self.body_color
        effect["Reflectivity"], effect["Clarity"] = self.reflectivity, self.clarity
        effect["Ripples"] = self.ripples, self.ripple_size, self.ripple_speed
        # In another mirror or a probe there is no reflection for the view, so the horizon stands in.
        effect["Reflection"], effect["HasReflection"] = self._texture, float(context.view.is_viewport)
        if not context.view.is_viewport:
            horizons = (thing.horizon for thing in context.scene.objects if isinstance(thing, Sky))
            effect["Background"] = next(horizons, context.scene.background)
        if self.clarity:
            effect["SceneColor"], effect["SceneDepth"] = context.scene_color(), context.scene_depth()
        context.draw(effect, count=4, topology="triangle_strip")
