"""Directional, point and spot lights."""

from __future__ import annotations

from functools import partial
from typing import Any, Unpack

from klieg.engine.core.errors import SettingError, integer, number
from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.color import ColorLike
from klieg.engine.core.maths.vector import Triple, Vec3, VectorLike, bound_vec3, to_direction, vec3
from klieg.engine.core.settings import (
    Setting,
    color_setting,
    flag_setting,
    integer_setting,
    number_setting,
    optional,
)
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.scene_object import SceneObject, TurnedOptions, configure, is_shown


class LightOptions(TurnedOptions, total=False):
    shadows: bool
    shadow_resolution: int
    shadow_bias: float
    shadow_slope_bias: float
    shadow_normal_bias: float
    shadow_pcf: int
    enabled: bool


def _kernel_width(name: str, value: Any) -> int:
    width = integer(name, value, least=0, most=9)
    if width and width % 2 == 0:
        raise SettingError(f"{name} is the filter's width in texels: 0, 1, 3, 5, 7 or 9, not {width}")
    return width


class Light(SceneObject):
    """What all lights share. Each attribute is also a keyword of the light's constructor."""

    color = color_setting("The light's colour.")
    intensity = number_setting("A factor on the colour, in linear light.", least=0)
    enabled = flag_setting("A light that is off costs nothing.")
    shadows = flag_setting("Whether the light has a shadow map.")
    shadow_bias = number_setting(
        "How far a surface is moved toward the light before the test, in texels.", least=0
    )
    shadow_slope_bias = number_setting(
        "The same, times the tangent of the light's angle to the normal.", least=0
    )
    shadow_normal_bias = number_setting("How far a surface is moved along its normal, in texels.", least=0)
    shadow_pcf = Setting(
        _kernel_width, "The width of the shadow's filter in texels: 1, 3, 5, 7 or 9; 0 is unfiltered."
    )

    _default_resolution = 1024
    _resolution = 0

    def _set_up(self, color: ColorLike, intensity: float, options: LightOptions) -> None:
        defaults: LightOptions = {
            "shadows": False,
            "shadow_resolution": self._default_resolution,
            "shadow_bias": 0.5,
            "shadow_slope_bias": 0.5,
            "shadow_normal_bias": 1.0,
            "shadow_pcf": 3,
            "enabled": True,
        }
        self.color, self.intensity = color, intensity
        configure(self, defaults | options, LightOptions)

    @property
    def shadow_resolution(self) -> int:
        """Texels along one side of the shadow map: of each cascade, or of each face."""
        return self._resolution

    @shadow_resolution.setter
    def shadow_resolution(self, value: int) -> None:
        resolution = integer("shadow_resolution", value, least=32)
        if self._graph is not None:
            self._graph.check_texture_size("shadow_resolution", resolution)
        self._resolution = resolution
        self._revision += 1

    def on_added(self, scene: Any) -> None:
        graph_of(scene).check_texture_size("shadow_resolution", self._resolution)


class _Aimed(SceneObject):
    """A light that shines along its own -Z."""

    # The direction as it was given, and the rotation that came of it.
    _aim: tuple[Triple, object] = (0.0, 0.0, -1.0), None

    def _local_direction(self) -> Triple:
        direction, turn = self._aim
        now = self._store.quaternion_cells
        return direction if turn is now else rotation.rotate(now, (0.0, 0.0, -1.0))

    @property
    def direction(self) -> Vec3:
        """The way the light travels, in the parent's space. It and `rotation` set each other."""
        return bound_vec3(self, "direction", *self._local_direction())

    @direction.setter
    def direction(self, value: VectorLike) -> None:
        direction = to_direction("direction", value)
        self._store.set_rotation(0, rotation.facing(*direction), None)
        self._aim = direction, self._store.quaternion_cells

    @property
    def world_direction(self) -> Vec3:
        """The unit direction in the world."""
        direction, above = self._local_direction(), self._store.above(0)
        if above is not None:
            direction = rotation.rotate(above[0].world_quaternion(above[1]), direction)
        return vec3(*direction).normalized()


class DirectionalLight(Light, _Aimed):
    """The sun. At intensity 1, a white surface that faces it shows the light's colour.

    Its shadow is split into `cascades` maps, finest near the camera, that reach `shadow_distance`.

    Its `options` set any other attribute of a `Light`, such as `shadows`, `parent` or `name`.
    """

    cascades = integer_setting("The most maps that the shadow is split into.", least=1, most=4)
    shadow_distance = Setting(
        optional(partial(number, above=0)), "How far from the camera shadows reach; None fits the scene."
    )
    _default_resolution = 2048

    def __init__(
        self,
        direction: VectorLike = (-1, -2, -1),
        *,
        color: ColorLike = "white",
        intensity: float = 1.0,
        cascades: int = 3,
        shadow_distance: float | None = None,
        position: VectorLike = (0, 0, 0),
        **options: Unpack[LightOptions],
    ) -> None:
        self.direction, self.position = direction, position
        self.cascades, self.shadow_distance = cascades, shadow_distance
        self._set_up(color, intensity, options)


class PointLight(Light):
    """A bulb. It gives `intensity / distance**2`, eased to nothing at `range`.

    Its `options` set any other attribute of a `Light`, such as `shadows`, `parent` or `name`.
    """

    range = number_setting("The distance beyond which it lights nothing.", above=0)
    _default_resolution = 512

    def __init__(
        self,
        position: VectorLike = (0, 0, 0),
        *,
        color: ColorLike = "white",
        intensity: float = 10.0,
        range: float = 30.0,
        **options: Unpack[LightOptions],
    ) -> None:
        self.position, self.range = position, range
        self._set_up(color, intensity, options)


class SpotLight(PointLight, _Aimed):
    """A point light that shines in a cone.

    Its `options` set any other attribute of a `Light`, such as `shadows`, `parent` or `name`.
    """

    angle = number_setting("Degrees from the cone's axis to its edge.", above=0, most=90)
    softness = number_setting("The share of `angle` over which the edge fades.", least=0, most=1)
    _default_resolution = 1024

    def __init__(
        self,
        position: VectorLike = (0, 0, 0),
        direction: VectorLike = (0, -1, 0),
        *,
        angle: float = 30.0,
        softness: float = 0.25,
        color: ColorLike = "white",
        intensity: float = 20.0,
        range: float = 30.0,
        **options: Unpack[LightOptions],
    ) -> None:
        self.direction, self.angle, self.softness = direction, angle, softness
        super().__init__(position, color=color, intensity=intensity, range=range, **options)


def shines(light: Light) -> bool:
    return light.enabled and light.intensity > 0 and is_shown(light)
