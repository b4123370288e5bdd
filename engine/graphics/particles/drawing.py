"""Draws one pool of particles with particles.fx."""

from __future__ import annotations

import math
import struct
from functools import cache

import numpy as np

from klieg.engine.graphics.billboards.pictures import picture_defines
from klieg.engine.graphics.particles.pool import Pool, packed_bits
from klieg.engine.graphics.particles.recipe import Chain
from klieg.engine.rendering.draw_effect import DrawEffect
from klieg.engine.rendering.render_context import RenderContext
from klieg.engine.resources.textures.texture import Texture

_STAMP = struct.Struct("I").pack
_PUFF_CELLS = (2, 2)
_PUFF_SIDE = 64


class PoolDrawing:
    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._effect: DrawEffect | None = None

    def describe(self, chain: Chain) -> None:
        """Take up the settings."""
        appearance, scale = chain[-1], math.prod(stage.scale for stage in chain)
        puffs = appearance.texture is None and appearance.sprite == "puff"
        self._texture = _puffs() if puffs else appearance.texture
        self._defines = picture_defines(self._texture, appearance.blend) | {
            f"SPRITE_{appearance.sprite.upper()}": self._texture is None,
            "LOCAL_SPACE": chain[0].space == "local",
            "BRIGHTENED": appearance.intensity != 1,
            "STRETCHED": appearance.stretch > 0,
            "SPINNING": appearance.spin is not None,
            "SOFT": appearance.softness > 0,
            "STAGE": len(chain) - 1,
            "COLORS": len(appearance.colors),
            "SIZES": len(appearance.size),
        }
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
        self._effect = None

    def draw(self, context: RenderContext, shown: int) -> None:
        """`shown` has a bit for each emitter whose particles are drawn."""
        pool, effect = self.pool, self._effect
        if effect is None:
            effect = context.effect("klieg/particles.fx", self._defines, follows="fog", name=pool.name)
            for name, value in self._values.items():
                effect[name] = value
            if self._texture is not None:
                effect.set_picture("Picture", self._texture, clamp=True)
            self._effect = effect
        if self._defines["SOFT"]:
            effect["SceneDepth"] = context.scene_depth()
        buffers = effect.current().constant_buffers
        buffers["Pool"].write(packed_bits(shown) + _STAMP(pool.stamp))
        if buffers["EmitterList"] is not pool.emitters:
            buffers["EmitterList"] = pool.emitters
        context.draw(
            effect,
            pool.buffer,
            topology="point_list",
            # Without DrawAuto, asking for the count would wait for the GPU. The shader skips the free slots.
            count=None if "draw_auto" in context.device.features else pool.held,
            blend=pool.chain[-1].blend,
            double_sided=True,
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
