"""Draws one pool of particles with particles.fx."""

from __future__ import annotations

import math
import struct
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.engine.graphics.billboards.sprites import show_picture, sprite_switches
from klieg.engine.graphics.particles.launches import Quaternion, Triple
from klieg.engine.graphics.particles.pool import Pool
from klieg.engine.resources.materials.blending import render_state
from klieg.engine.resources.textures.texture import Texture

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame
    from klieg.engine.rendering.scene_effect import SceneEffect
    from klieg.engine.rendering.view import View

_POOL = struct.Struct("7fI2f").pack
_PUFF_CELLS = (2, 2)
_PUFF_SIDE = 64


class PoolDrawing:
    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._defines: dict[str, Any] = {}
        self._effects: dict[bool, SceneEffect] = {}

    def describe(self) -> None:
        """Take up the settings."""
        chain = self.pool.chain
        appearance, scale = chain[-1], math.prod(stage.scale for stage in chain)
        puffs = appearance.texture is None and appearance.sprite == "puff"
        self._texture = _puffs() if puffs else appearance.texture
        switches = sprite_switches(self._texture, appearance.blend) | {
            f"SPRITE_{appearance.sprite.upper()}": self._texture is None,
            "LOCAL_SPACE": chain[0].space == "local",
            "BRIGHTENED": appearance.intensity != 1,
            "STRETCHED": appearance.stretch > 0,
            "SPINNING": appearance.spin is not None,
        }
        defines = {name: 1 for name, on in switches.items() if on}
        defines |= {"STAGE": len(chain) - 1, "COLORS": len(appearance.colors), "SIZES": len(appearance.size)}
        if defines != self._defines:
            self._defines, self._effects = defines, {}
        self._state = render_state(appearance.blend, double_sided=True)
        self._soft = appearance.softness > 0
        self._values = {
            "Colors": np.array(appearance.colors),
            "Sizes": np.array([(size * scale, 0, 0, 0) for size in appearance.size]),
            "Spin": tuple(map(math.radians, appearance.spin or (0, 0))),
            "SizeVariation": appearance.size_variation,
            "Stretch": appearance.stretch,
            "Intensity": appearance.intensity,
            "Softness": appearance.softness * scale,
            "Cells": _PUFF_CELLS if puffs else appearance.atlas,
            "FlipsBook": float(appearance.flip_book and not puffs),
        }
        for effect in self._effects.values():
            self._fill(effect)

    def _fill(self, effect: SceneEffect) -> None:
        for name, value in self._values.items():
            effect[name] = value

    def draw(self, frame: Frame, view: View, origin: Triple, rotation: Quaternion) -> None:
        pool, limits = self.pool, view.device_viewport
        depth = frame.scene_depth(view) if self._soft else None
        soft = depth is not None
        effect = self._effects.get(soft)
        if effect is None:
            defines = self._defines | ({"SOFT": 1} if soft else {})
            effect = self._effects[soft] = frame.resources.effect("particles.fx", defines, follows="fog")
            self._fill(effect)
        if soft:
            effect["SceneDepth"] = depth
        if self._texture is not None:
            show_picture(frame, effect, self._texture)
        current = effect.current()
        current.constant_buffers["Pool"].write(
            _POOL(*rotation, *origin, pool.stamp, limits.min_depth, limits.max_depth)
        )
        frame.draw(
            view,
            current.techniques[0].passes[0],
            pool.buffer,
            topology="point_list",
            # Without DrawAuto, asking for the count would wait for the GPU. The shader skips the free slots.
            count=None if "draw_auto" in frame.device.features else pool.held,
            state=self._state,
        )


@cache
def _puffs() -> Texture:
    """Four billowing clouds, white with a little shading, that fade to nothing at their rims."""
    random, side = np.random.default_rng(7), _PUFF_SIDE
    waves = np.hypot(*np.meshgrid(*[np.fft.fftfreq(side, 1 / side)] * 2))
    noise = np.fft.ifft2(np.fft.fft2(random.normal(size=(4, side, side))) / (2 + waves) ** 2.2).real
    noise = (noise - noise.mean(axis=(1, 2), keepdims=True)) / noise.std(axis=(1, 2), keepdims=True)
    inside = np.clip(1.0 - np.hypot(*np.meshgrid(*[np.linspace(-1.03, 1.03, side)] * 2)), 0, 1)
    density = np.clip(inside * (1.35 + 0.42 * noise), 0, 1)
    shade = np.clip(0.9 + 0.06 * noise, 0, 1)
    cells = np.stack([shade, shade, shade, density * density * (3 - 2 * density)], axis=-1)
    atlas = cells.reshape(2, 2, side, side, 4).swapaxes(1, 2).reshape(2 * side, 2 * side, 4)
    return Texture(np.round(atlas * 255).astype(np.uint8))
