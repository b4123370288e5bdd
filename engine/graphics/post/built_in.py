"""Bloom, tone mapping and anti-aliasing, each drawn by an effect of the library."""

from __future__ import annotations

from functools import partial
from typing import Any

from klieg.engine.core.errors import choice
from klieg.engine.core.settings import Setting, number_setting
from klieg.engine.graphics.post.step import PostStep, Workbench
from klieg.engine.rendering.effects.quads import OVERWRITE
from klieg.engine.rendering.scene_effect import SceneEffect
from klieg.engine.resources.materials.blending import render_state
from klieg.renderer import Device, RenderState, RenderTarget

_MIX = render_state("alpha", depth_test=False, double_sided=True)
# Bloom halves the picture until its shorter side is about this, so that its look is the same at any size.
_COARSEST_SIDE = 8


class _LibraryStep(PostStep):
    _file: str
    _effect: SceneEffect
    _device: Device | None = None

    def _draw(
        self,
        bench: Workbench,
        name: str,
        source: RenderTarget,
        target: RenderTarget,
        state: RenderState = OVERWRITE,
        **values: Any,
    ) -> RenderTarget:
        if self._device is not bench.device:
            self._effect = bench.frame.resources.effect(self._file, follows="nothing")
            self._device = bench.device
        effect, (width, height) = self._effect.current(), source.size
        effect["Source"], effect["Texel"] = source.texture, (1 / width, 1 / height)
        for parameter, value in values.items():
            effect[parameter] = value
        bench.device.draw(effect.techniques[0].passes[name], target=target, count=3, state=state)
        return target


class Bloom(_LibraryStep):
    """Light above `threshold` glows. The scene is then drawn in half floats, so white is no limit."""

    threshold = number_setting("The linear light above which a pixel glows; white is 1.", least=0)
    intensity = number_setting("The share of the light above the threshold that is spread round.", least=0)
    spread = number_setting("From 0, a tight halo, to 1, a wide haze.", least=0, most=1)
    limit = number_setting("The most light that one pixel gives to the glow.", above=0)
    _file, _hdr = "bloom.fx", True

    def __init__(
        self,
        threshold: float = 0.9,
        intensity: float = 0.6,
        spread: float = 0.6,
        *,
        limit: float = 12.0,
        enabled: bool = True,
    ) -> None:
        self.threshold, self.intensity, self.spread = threshold, intensity, spread
        self.limit, self.enabled = limit, enabled

    def _apply(self, bench: Workbench, source: RenderTarget, format: str) -> RenderTarget:
        half = _half(bench, source)
        levels = [self._draw(bench, "Extract", source, half, Threshold=self.threshold, Limit=self.limit)]
        while min(levels[-1].size) >= 2 * _COARSEST_SIDE:
            levels.append(self._draw(bench, "Shrink", levels[-1], _half(bench, levels[-1])))
        while len(levels) > 1:
            coarse = levels.pop()
            self._draw(bench, "Widen", coarse, levels[-1], _MIX, Spread=self.spread)
        glow = levels[0].texture
        return self._draw(bench, "Add", source, bench.borrow(format), Glow=glow, Intensity=self.intensity)


def _half(bench: Workbench, target: RenderTarget) -> RenderTarget:
    width, height = target.size
    return bench.borrow("rgba16f", ((width + 1) // 2, (height + 1) // 2))


class ToneMap(_LibraryStep):
    """Fits light brighter than white into the screen's range. Put it after `Bloom` and before `Fxaa`."""

    curve = Setting(
        partial(choice, options=("aces", "reinhard", "soft", "linear")),
        "'aces' is filmic; 'reinhard' is flat; 'soft' rounds off only the highlights; 'linear' clips them.",
    )
    exposure = number_setting("A factor on the light, before the curve.", least=0)
    _file, _hdr = "tone_map.fx", True

    def __init__(self, curve: str = "aces", exposure: float = 1.0, *, enabled: bool = True) -> None:
        self.curve, self.exposure, self.enabled = curve, exposure, enabled

    def _apply(self, bench: Workbench, source: RenderTarget, format: str) -> RenderTarget:
        return self._draw(bench, self.curve.title(), source, bench.borrow(format), Exposure=self.exposure)


class Fxaa(_LibraryStep):
    """Smooths jagged edges in the finished picture, cut-outs and shading included."""

    threshold = number_setting("The contrast, as a share of brightness, that makes an edge.", least=0, most=1)
    subpixel = number_setting("How much details of one pixel are softened.", least=0, most=1)
    _file = "fxaa.fx"

    def __init__(self, threshold: float = 0.125, subpixel: float = 0.5, *, enabled: bool = True) -> None:
        self.threshold, self.subpixel, self.enabled = threshold, subpixel, enabled

    def _apply(self, bench: Workbench, source: RenderTarget, format: str) -> RenderTarget:
        target = bench.borrow(format)
        return self._draw(bench, "Smooth", source, target, Threshold=self.threshold, Subpixel=self.subpixel)
