"""Sorts a scene's lights and writes them, with its ambient light and fog, into KliegLights."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from klieg.engine.core.errors import KliegWarning
from klieg.engine.core.maths.color import to_linear
from klieg.engine.core.settings import revision_of
from klieg.engine.rendering.light_variant import LightVariant
from klieg.engine.rendering.scene_effect import LIGHT_FLOATS, SceneInputs
from klieg.engine.rendering.view import View
from klieg.engine.scene.lights import DirectionalLight, Light, PointLight, SpotLight, shines
from klieg.engine.scene.scene import Scene

# The arrays of lights.fxh: their lengths, and their offsets in floats.
MOST_SUNS, MOST_LAMPS, MOST_SHADOWED_SUNS, MOST_SHADOWED_LAMPS = 32, 64, 4, 16
_SUNS, _LAMPS, _SHADOWED_LAMPS, _SUN_SHADOWS, _LAMP_SHADOWS = 20, 276, 1428, 1620, 1684
_BLACK_SUN = (0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


class ShadowConstants(Protocol):
    """The KliegShadowMap of each light that has shadows."""

    sun_constants: list[tuple[float, ...]]
    lamp_constants: list[tuple[float, ...]]


class Lighting:
    def __init__(self, inputs: SceneInputs) -> None:
        self._inputs = inputs
        self.lights: list[Light] = []
        self.suns: list[DirectionalLight] = []
        self.lamps: list[PointLight] = []
        self.shadowed_suns: list[DirectionalLight] = []
        self.shadowed_lamps: list[PointLight] = []
        self._written: Any = None
        self._warned = False
        self._gathered: Any = None
        self._variant = LightVariant.of((), (), False)
        self._defines = self._variant.defines()
        self._compiled: set[LightVariant] = set()
        # For warming up: no variant stands in for another, and lights that are off shine too.
        self.warming = self.all_shine = False

    def gather(self, scene: Scene, views: Sequence[View]) -> None:
        lights = [
            each for each in scene.objects if isinstance(each, Light) and (self.all_shine or shines(each))
        ]
        state = lights, [light.revision for light in lights], scene.fog is None, self.warming
        if state != self._gathered:
            self.lights = lights
            # A game that turns a light's shadows off does so for speed, which takes a shader without them.
            exact = self.warming or not all(
                each.shadows for each in (*self.shadowed_suns, *self.shadowed_lamps)
            )
            self._gathered = None if self._sort(views) else state
            variant = LightVariant.of(self.shadowed_suns, self.shadowed_lamps, scene.fog is not None)
            self._variant = variant if exact else variant.or_substitute(self._compiled)
            self._compiled.add(self._variant)
            self._defines = self._variant.defines()
        self._inputs.define(self._defines)

    def _sort(self, views: Sequence[View]) -> bool:
        """Return whether there are more lamps than fit, so that the choice depends on the views."""
        suns = [light for light in self.lights if isinstance(light, DirectionalLight)]
        lamps = [light for light in self.lights if isinstance(light, PointLight)]
        crowded = len(lamps) > MOST_LAMPS or sum(lamp.shadows for lamp in lamps) > MOST_SHADOWED_LAMPS
        if views and crowded:
            lamps.sort(
                key=lambda lamp: min((lamp.world_position - view.eye).length for view in views) - lamp.range
            )
        self.shadowed_suns = [sun for sun in suns if sun.shadows][:MOST_SHADOWED_SUNS]
        self.shadowed_lamps = [lamp for lamp in lamps if lamp.shadows][:MOST_SHADOWED_LAMPS]
        self.suns = [*self.shadowed_suns, *(sun for sun in suns if sun not in self.shadowed_suns)][:MOST_SUNS]
        self.lamps = [lamp for lamp in lamps if lamp not in self.shadowed_lamps][:MOST_LAMPS]
        if not self._warned and (
            len(suns) > MOST_SUNS or sum(sun.shadows for sun in suns) > MOST_SHADOWED_SUNS
        ):
            self._warned = True
            message = (
                f"only the first {MOST_SUNS} directional lights shine, and {MOST_SHADOWED_SUNS} cast shadows"
            )
            warnings.warn(message, KliegWarning, stacklevel=2)
        return crowded

    def upload(self, scene: Scene, shadows: ShadowConstants) -> None:
        fog, lights = scene.fog, (*self.suns, *self.shadowed_lamps, *self.lamps)
        state = revision_of(scene), fog and revision_of(fog), lights, [light.revision for light in lights]
        state += self._variant, shadows.sun_constants, shadows.lamp_constants  # type: ignore[assignment]
        if state == self._written and not any(light.parent for light in lights):
            return
        self._written = state
        floats = np.zeros(LIGHT_FLOATS, np.float32)
        floats[0:4], floats[4:8] = to_linear(scene.ambient), to_linear(scene.ambient_ground or scene.ambient)
        if fog is not None:
            floats[8:12] = to_linear(fog.color or scene.background)
            ramp = 0 if fog.density is not None else 1 / max(fog.end - fog.start, 1e-6)
            floats[12:15] = fog.start, ramp, fog.density or 0
        # Black lights take the places that the shader has for shadowed lights that are gone.
        suns, shadowed = (
            [(*-sun.world_direction, 0, *_radiance(sun), 0) for sun in self.suns],
            len(self.shadowed_suns),
        )
        suns[shadowed:shadowed] = [_BLACK_SUN] * (self._variant.shadowed_suns - shadowed)
        del suns[MOST_SUNS:]
        floats[16:20] = len(suns), shadowed, len(self.lamps), len(self.shadowed_lamps)
        for start, rows in (
            (_SUNS, suns),
            (_LAMPS, [*map(_lamp, self.lamps), *map(_sun_as_lamp, reversed(suns))]),
            (_SHADOWED_LAMPS, [_lamp(lamp) for lamp in self.shadowed_lamps] or [_sun_as_lamp(_BLACK_SUN)]),
            (_SUN_SHADOWS, shadows.sun_constants),
            (_LAMP_SHADOWS, shadows.lamp_constants),
        ):
            values = [value for row in rows for value in row]
            floats[start : start + len(values)] = values
        self._inputs.lights.write(floats)


def _radiance(light: Light) -> list[float]:
    return [channel * light.intensity for channel in to_linear(light.color)[:3]]


def _sun_as_lamp(sun: tuple[float, ...]) -> tuple[float, ...]:
    """A KliegSun as a KliegLamp."""
    return (*sun[:3], 0, 0, 0, 0, 0, *sun[4:7], 1)


def _lamp(lamp: PointLight) -> tuple[float, ...]:
    direction, scale, offset = (0.0, 0.0, 0.0), 0.0, 1.0
    if isinstance(lamp, SpotLight):
        outer, inner = (math.cos(math.radians(lamp.angle * share)) for share in (1, 1 - lamp.softness))
        scale = 1 / max(inner - outer, 1e-5)
        x, y, z = lamp.world_direction
        direction, offset = (x, y, z), -outer * scale
    return (*lamp.world_position, max(lamp.range**-2, 1e-30), *direction, scale, *_radiance(lamp), offset)
