"""Gives pbr.fxh its textures and settings on one device."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.engine.rendering.brdf_table import brdf_table
from klieg.engine.resources.environment.environment import Environment

if TYPE_CHECKING:
    from klieg.renderer import Device


class EnvironmentBinding:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._table = device.texture(brdf_table().astype(np.float16), format="rg16f")
        self._dark = self._cube([np.zeros((6, 1, 1, 4), np.float16)])
        self._light: object = None
        self._texture = self._dark

    def _cube(self, levels: list[Any]) -> Any:
        side = levels[0].shape[1]
        return self._device.texture(None, format="rgba16f", kind="cube", size=(side, side), levels=levels)

    def values(self, environment: Environment | None) -> dict[str, Any]:
        """Effect parameters by name."""
        light = environment and environment._light
        if light is not self._light:
            self._light, self._texture = light, self._cube(light.cubes) if light else self._dark
        return {
            "KliegEnvironment": self._texture,
            "KliegBrdfTable": self._table,
            "KliegEnvironmentSettings": environment._settings() if environment else (0.0, 1.0, 0.0, 0.0),
        }
