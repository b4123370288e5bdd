"""Gives pbr.fxh its textures and settings on one device."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.engine.rendering.brdf_table import brdf_table
from klieg.engine.resources.environment.environment import Environment, blurred_cubes

if TYPE_CHECKING:
    from klieg.renderer import Device


class EnvironmentBinding:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._table = device.texture(brdf_table().astype(np.float16), format="rgba16f")
        self._dark = self._cube([np.zeros((6, 1, 1, 4), np.float16)])
        self._cubes: object = None
        self._texture = self._dark

    def _cube(self, levels: list[Any]) -> Any:
        side = levels[0].shape[1]
        return self._device.texture(None, format="rgba16f", kind="cube", size=(side, side), levels=levels)

    def values(self, environment: Environment | None) -> dict[str, Any]:
        """Effect parameters by name."""
        cubes, settings = None, (0.0, 1.0, 0.0, 0.0)
        if environment is not None:
            turn = math.radians(environment.rotation)
            cubes = blurred_cubes(environment)
            settings = environment.intensity, math.cos(turn), math.sin(turn), 1.0
        if cubes is not self._cubes:
            self._cubes, self._texture = cubes, self._cube(cubes) if cubes else self._dark
        return {
            "KliegEnvironment": self._texture,
            "KliegBrdfTable": self._table,
            "KliegEnvironmentSettings": settings,
        }
