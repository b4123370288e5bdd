"""The first pass of shadow mapping. A map is drawn again only when something in it has changed."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np

from klieg.engine.core.maths import matrix
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.rendering import cascades
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.view import CASCADES, NO_CASCADES, View
from klieg.engine.rendering.view_group import ViewGroups
from klieg.engine.scene.columns import CASTS_SHADOWS
from klieg.engine.scene.lights import DirectionalLight, Light, PointLight, SpotLight
from klieg.renderer import Device, RenderTarget

_WIDEST_SPOT = 160.0
_NEAR_SHARE = 1 / 1000


class ShadowMaps:
    """Two texture arrays, for suns and for lamps. A light with a smaller map uses a layer's top left."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._targets: dict[str, RenderTarget] = {}
        self._views: dict[Hashable, tuple[Any, list[View]]] = {}
        self._last_views: dict[Hashable, tuple[Any, list[View]]] = {}
        self._casters: dict[Any, cascades.Casters] = {}
        # The KliegShadowMap of each shadowed light.
        self.sun_constants: list[tuple[float, ...]] = []
        self.lamp_constants: list[tuple[float, ...]] = []
        # Each light's views in this frame, and how many maps had to be drawn.
        self.views_of: dict[Light, list[View]] = {}
        self.drawn = 0

    def draw(self, frame: Frame, groups: ViewGroups) -> None:
        lighting = frame.lighting
        self.drawn = 0
        if not (lighting.shadowed_suns or lighting.shadowed_lamps or self._targets):
            return
        self._last_views, self._views, self.views_of = self._views, {}, {}
        self._draw_suns(groups, lighting.shadowed_suns)
        self._draw_lamps(groups, lighting.shadowed_lamps)
        self._last_views = {}

    def _target(self, frame: Frame, name: str, lights: list[Any], layers: int) -> RenderTarget | None:
        target = self._targets.pop(name, None)
        if lights:
            side = max(light.shadow_resolution for light in lights)
            if target is None or target.size[0] != side or target.layers < layers:
                target = self._device.render_target(
                    side, side, None, depth="depth32f", kind="2d_array", layers=max(layers, 1)
                )
            self._targets[name] = target
        frame.inputs.offer({name: target.depth_texture if lights and target else None})
        return self._targets.get(name)

    def _draw_map(
        self, groups: ViewGroups, light: Light, key: Hashable, place: Any, make: Callable[[], list[View]]
    ) -> None:
        """`place` holds all that `make` depends on; while it stays equal, the views are kept."""
        known = self._last_views.get(key)
        views = known[1] if known and known[0] == place else make()
        self._views[key] = place, views
        self.views_of.setdefault(light, []).extend(views)
        frame, group = groups.frame, groups.group(key, views)
        if group.update(frame, views) | group.depth_may_differ(frame):
            for view in views:
                view.target.clear()
            group.draw(frame)
            self.drawn += len(views)

    def _draw_suns(self, groups: ViewGroups, suns: list[DirectionalLight]) -> None:
        frame = groups.frame
        known, self._casters = self._casters, {}
        plans = []
        layers: dict[tuple[Light, cascades.Square], int] = {}
        tables = [NO_CASCADES.copy().reshape(4, 4, 4) for _ in frame.views]
        extra = frame.stages.shadow_spheres()
        for number, sun in enumerate(suns):
            axes = cascades.axes_along(sun.world_direction)
            key = tuple(axes[2]), frame.culler.store.revision, extra
            casters = self._casters[key] = known.get(key) or cascades.measure_casters(
                _spheres(frame, extra), axes
            )
            plans.append((axes, cascades.depth_span(casters)))
            for view, table in zip(frame.views, tables, strict=True):
                # Widest first, so that it keeps its layer, and its contents, when finer ones come and go.
                for index, square in reversed(
                    list(enumerate(cascades.squares_for(sun, axes, casters, view)))
                ):
                    scale, layer = 0.5 / square.radius, layers.setdefault((sun, square), len(layers))
                    table[number, index] = 0.5 - square.x * scale, 0.5 + square.y * scale, scale, layer
        for view, table in zip(frame.views, tables, strict=True):
            view.constants[CASCADES] = table.ravel()

        target = self._target(frame, "KliegSunMaps", suns, len(layers))
        self.sun_constants = []
        if target is None:
            return
        for sun, ((right, up, direction), (start, length)) in zip(suns, plans, strict=True):
            self.sun_constants.append(
                _constants(sun, target, right, -up, (*(direction / length), -start / length))
            )
        for (light, square), layer in layers.items():
            axes, span = plans[suns.index(light)]  # type: ignore[arg-type]
            place = (target, light.shadow_resolution, layer, axes, span, square)
            self._draw_map(groups, light, ("sun", layer), place, partial(_sun_view, *place))

    def _draw_lamps(self, groups: ViewGroups, lamps: list[PointLight]) -> None:
        counts = [1 if isinstance(lamp, SpotLight) else 6 for lamp in lamps]
        target = self._target(groups.frame, "KliegLampMaps", lamps, sum(counts))
        self.lamp_constants = []
        if target is None:
            return
        for number, lamp in enumerate(lamps):
            layer, near, far = sum(counts[:number]), lamp.range * _NEAR_SHARE, lamp.range
            spot = isinstance(lamp, SpotLight)
            axes = cascades.axes_along(
                lamp.world_direction if isinstance(lamp, SpotLight) else Vec3(0, 0, -1)
            )
            angle = min(lamp.angle, _WIDEST_SPOT / 2) if isinstance(lamp, SpotLight) else 45
            # A little wider than needed, so that the filter never reads past an edge.
            focal = max(1 - (3 * lamp.shadow_pcf + 6) / lamp.shadow_resolution, 0.5) / math.tan(
                math.radians(angle)
            )
            depth = (far / (far - near), -near * far / (far - near), focal, layer)
            self.lamp_constants.append(_constants(lamp, target, axes[0], axes[1], depth))
            eye = lamp.world_position
            place = (target, lamp.shadow_resolution, layer, axes if spot else None, eye, focal, near, far)
            self._draw_map(groups, lamp, ("lamp", layer), place, partial(_lamp_views, *place))


def _spheres(frame: Frame, extra: tuple[tuple[float, ...], ...]) -> Array:
    store = frame.culler.store
    spheres = store.spheres[:, : store.extent]
    casting = (spheres[3] >= 0) & (store.flags[: store.extent] & CASTS_SHADOWS != 0)
    spheres = spheres if casting.all() else spheres.compress(casting, axis=1)
    return np.concatenate((spheres, np.array(extra, np.float32).T), axis=1) if extra else spheres


def _constants(
    light: Light, target: RenderTarget, right: Vec3, up: Vec3, depth: tuple[float, ...]
) -> tuple[float, ...]:
    biases = light.shadow_bias, light.shadow_slope_bias, light.shadow_normal_bias
    return (*right, light.shadow_resolution, *up, light.shadow_pcf, *biases, 1 / target.size[0], *depth)


def _sun_view(
    target: RenderTarget,
    side: int,
    layer: int,
    axes: tuple[Vec3, Vec3, Vec3],
    span: tuple[float, float],
    square: cascades.Square,
) -> list[View]:
    start, length = span
    eye = axes[0] * square.x + axes[1] * square.y + axes[2] * start
    projection = matrix.orthographic(2 * square.radius, 2 * square.radius, 0, length)
    return [
        View(eye, axes, projection, 0, length, target, purpose="shadow", rect=(0, 0, side, side), layer=layer)
    ]


def _lamp_views(
    target: RenderTarget,
    side: int,
    layer: int,
    axes: tuple[Vec3, Vec3, Vec3] | None,
    eye: Vec3,
    focal: float,
    near: float,
    far: float,
) -> list[View]:
    fov, rect = 2 * math.degrees(math.atan(1 / focal)), (0, 0, side, side)
    if axes is None:
        return View.cube(eye, near, far, target, fov=fov, first_layer=layer, purpose="shadow", rect=rect)
    projection = matrix.perspective(fov, 1, near, far)
    return [View(eye, axes, projection, near, far, target, purpose="shadow", rect=rect, layer=layer)]
