"""Directional, point and spot lights."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from klieg.engine.core.errors import SettingError, did_you_mean, integer, number
from klieg.engine.core.maths.color import ColorLike
from klieg.engine.core.maths.rotation import rotate
from klieg.engine.core.maths.vector import Vec3, VectorLike, to_direction
from klieg.engine.core.settings import (
    Setting,
    VectorSetting,
    color_setting,
    flag_setting,
    instance_of,
    integer_setting,
    number_setting,
    optional,
)
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.node import point_of
from klieg.engine.scene.scene_object import SceneObject

if TYPE_CHECKING:
    from klieg.engine.scene.scene import Scene


class LightOptions(TypedDict, total=False):
    shadows: bool
    shadow_resolution: int
    shadow_bias: float
    shadow_slope_bias: float
    shadow_normal_bias: float
    shadow_pcf: int
    enabled: bool
    parent: Entity | None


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
    parent = Setting(
        optional(instance_of(Entity)), "An entity that carries the light, and takes it along when destroyed."
    )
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
            "parent": None,
        }
        for name in options.keys() - defaults.keys():
            raise SettingError(
                f"{type(self).__name__} has no setting {name!r}.{did_you_mean(name, dir(self))}"
            )
        self.color, self.intensity = color, intensity
        for name, value in (defaults | options).items():
            setattr(self, name, value)

    @property
    def shadow_resolution(self) -> int:
        """Texels along one side of the shadow map: of each cascade, or of each face."""
        return self._resolution

    @shadow_resolution.setter
    def shadow_resolution(self, value: int) -> None:
        resolution = integer("shadow_resolution", value, least=32)
        if self._scene is not None:
            self._scene._check_texture_size("shadow_resolution", resolution)
        self._resolution = resolution
        self._revision += 1

    def _attached(self, scene: Scene) -> None:
        scene._check_texture_size("shadow_resolution", self._resolution)

    def _update(self, dt: float) -> None:
        if self.parent is not None and not self.parent.alive:
            self.remove()

    @property
    def _shines(self) -> bool:
        return self.enabled and self.intensity > 0 and (self.parent is None or self.parent.alive)

    def _to_world_direction(self, direction: Vec3) -> Vec3:
        turned = direction if self.parent is None else rotate(self.parent.world_quaternion, direction)
        return Vec3(*turned).normalized()


class DirectionalLight(Light):
    """The sun. At intensity 1, a white surface that faces it shows the light's colour.

    Its shadow is split into `cascades` maps, finest near the camera, that reach `shadow_distance`.
    """

    direction = VectorSetting("The way the light travels.", to_direction)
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
        **options: Unpack[LightOptions],
    ) -> None:
        self.direction, self.cascades, self.shadow_distance = direction, cascades, shadow_distance
        self._set_up(color, intensity, options)

    @property
    def world_direction(self) -> Vec3:
        """The unit direction in the world."""
        return self._to_world_direction(self.direction)


class PointLight(Light):
    """A bulb. It gives `intensity / distance**2`, eased to nothing at `range`."""

    position = VectorSetting("Where it is, relative to the parent.")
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

    @property
    def world_position(self) -> Vec3:
        """The position in the world."""
        return self.position.copy() if self.parent is None else self.parent.to_world(self.position)


class SpotLight(PointLight):
    """A point light that shines in a cone."""

    direction = VectorSetting("The way the cone points.", to_direction)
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

    @property
    def world_direction(self) -> Vec3:
        """The unit direction in the world."""
        return self._to_world_direction(self.direction)

    def look_at(self, target: VectorLike | Entity) -> None:
        """Point the cone at a world point or an entity."""
        point = point_of(target)
        self.direction = (point if self.parent is None else self.parent.to_local(point)) - self.position
