"""The textures that an effect gets in place of those that nothing sets."""

from __future__ import annotations

import math
import weakref
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.color import linear_to_srgb
from klieg.engine.rendering.resources import Resources
from klieg.engine.rendering.view import CUBE_FACES
from klieg.engine.resources.effects.textures import Slot
from klieg.engine.resources.environment import panorama
from klieg.engine.resources.environment.environment import Environment
from klieg.renderer import Device, Texture

_COLORS = {"a flat normal map": (0.5, 0.5, 1, 1), "mid-grey": (0.5, 0.5, 0.5, 1), "black": (0, 0, 0, 1)}
_SHAPES = {"1d": (64,), "2d": (64, 64), "3d": (32, 32, 32)}
_CUBE_SIDE = 128
_HEIGHTS_SIDE = 512


class StandIns:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._made: dict[tuple[str, str], Texture | None] = {}
        self._heights: weakref.WeakKeyDictionary[Texture, tuple[int, Texture]] = weakref.WeakKeyDictionary()
        self._environment: tuple[Any, Texture] | None = None

    def of(self, slot: Slot) -> Texture | None:
        """None reads as white."""
        key = "white" if slot.light else "mid-grey" if slot.normals else slot.stand_in, slot.kind
        if key not in self._made:
            texels = _texels(*key)
            self._made[key] = None if texels is None else self._upload(texels, slot.kind)
        return self._made[key]

    def heights(self, normal_map: Texture, revision: int) -> Texture:
        known = self._heights.get(normal_map)
        if known is None or known[0] != revision:
            grey = _heights_of(normal_map.read())[..., None].repeat(3, axis=-1)
            known = self._heights[normal_map] = revision, self._upload(_opaque(grey), "2d")
        return known[1]

    def environment(self, environment: Environment | None) -> Texture:
        """As a cube of sRGB values, like the pictures that old effects reflect."""
        key = environment and (weakref.ref(environment), environment.intensity, environment.rotation)
        if self._environment is None or self._environment[0] != key:
            shown = environment or Environment.sky()
            turn = math.radians(shown.rotation)
            sine, cosine = math.sin(turn), math.cos(turn)
            towards = cube_directions(_CUBE_SIDE) @ np.array(
                [(cosine, 0, sine), (0, 1, 0), (-sine, 0, cosine)]
            )
            pixels = shown.panorama
            pixels = panorama.resized(pixels, 2 * _CUBE_SIDE) if len(pixels) > 2 * _CUBE_SIDE else pixels
            colors = linear_to_srgb(np.clip(panorama.sample(pixels, towards) * shown.intensity, 0, 1))
            self._environment = key, self._upload(_opaque(colors), "cube")
        return self._environment[1]

    def _upload(self, texels: Array, kind: str) -> Texture:
        return self._device.texture(texels.astype(np.float16), kind=kind, format="rgba16f", mips=True)


_of_resources: weakref.WeakKeyDictionary[Resources, StandIns] = weakref.WeakKeyDictionary()


def stand_ins(resources: Resources) -> StandIns:
    return _of_resources.get(resources) or _of_resources.setdefault(resources, StandIns(resources.device))


def cube_directions(side: int) -> Array:
    """(6, side, side, 3): through each texel's centre, to the face of a cube from -1 to 1."""
    steps = (np.arange(side) + 0.5) * 2 / side - 1
    right, up, forward = (np.array(CUBE_FACES, float)[:, axis, None, None] for axis in range(3))
    return np.asarray(forward + right * steps[:, None] - up * steps[:, None, None])


def _opaque(colors: Array) -> Array:
    return np.concatenate((colors, np.ones((*colors.shape[:-1], 1))), axis=-1)


def _heights_of(texels: Array) -> Array:
    """From 0 to 1, the tiling surface whose slopes best fit a normal map's (Frankot-Chellappa)."""
    step = -(-max(texels.shape[:2]) // _HEIGHTS_SIDE)
    top = np.iinfo(texels.dtype).max if texels.dtype.kind == "u" else 1
    normals = np.nan_to_num(np.atleast_3d(texels)[::step, ::step].astype(float)) * 2 / top - 1
    if normals.shape[2] < 2:
        return np.full((1, 1), 0.5)
    x, y = normals[..., 0], normals[..., 1]
    z = np.sqrt(np.clip(1 - x * x - y * y, 0.04, 1))
    down, across = np.meshgrid(*(np.fft.fftfreq(side) for side in x.shape), indexing="ij")
    # Green points up the image, against the order of its rows.
    slopes = across * np.fft.fft2(-x / z) + down * np.fft.fft2(y / z)
    heights = np.fft.ifft2(-1j * slopes / np.maximum(across**2 + down**2, 1e-12)).real
    span = np.ptp(heights)
    return np.asarray((heights - heights.min()) / span) if span > 1e-6 else np.full((1, 1), 0.5)


def _texels(stand_in: str, kind: str) -> Array | None:
    if stand_in == "a cube of unit vectors":
        towards = cube_directions(32)
        return _opaque(towards / np.linalg.norm(towards, axis=-1, keepdims=True) / 2 + 0.5)
    shape = _SHAPES.get(kind)
    if shape is None or stand_in == "white":
        return None
    if stand_in in _COLORS:
        return np.full((*[1] * len(shape), 4), _COLORS[stand_in])
    if stand_in == "noise":
        return np.random.default_rng(0).random((*shape, 4))
    return _opaque(np.broadcast_to(np.linspace(0, 1, shape[-1])[:, None], (*shape, 3)))
