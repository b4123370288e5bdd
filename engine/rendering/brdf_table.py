"""The integral of the specular BRDF over even light, which pbr.fxh looks up."""

from __future__ import annotations

from functools import cache

import numpy as np

from klieg.engine.core.maths.arrays import Array

_SIDE = 32
_SAMPLES = 256
# Estevez and Kulla's five coefficients, for a rough and for a smooth sheen.
_SHEEN_FIT = (
    (21.5473, 25.3245),
    (3.82987, 3.32435),
    (0.19823, 0.16801),
    (-1.9776, -1.27393),
    (-4.32054, -4.85967),
)


@cache
def brdf_table() -> Array:
    """(roughness, N.V, 4), both from 0 to 1 inclusive: the scale and the bias for F0, and sheen's albedo."""
    steps = np.linspace(0, 1, _SIDE, dtype=np.float32)
    alpha2, nv = (steps**4)[:, None, None], np.maximum(steps, 1e-3)[:, None]
    # Half vectors spread as the GGX distribution is, on a golden-ratio lattice.
    numbers = np.arange(_SAMPLES, dtype=np.float32)
    spread, turn = (numbers + 0.5) / _SAMPLES, np.cos(numbers * np.float32(np.pi * (5**0.5 - 1)))
    nh = np.sqrt((1 - spread) / (1 + (alpha2 - 1) * spread))
    vh = np.sqrt(1 - nv**2) * np.sqrt(np.maximum(1 - nh**2, 0)) * turn + nv * nh
    nl = np.maximum(2 * vh * nh - nv, 0)
    masking = nl * np.sqrt(nv**2 * (1 - alpha2) + alpha2) + nv * np.sqrt(nl**2 * (1 - alpha2) + alpha2)
    weight = 2 * nl * np.maximum(vh, 0) / np.maximum(masking * nh, 1e-12)
    fresnel = (1 - np.clip(vh, 0, 1)) ** 5
    table = np.dstack([(weight * (1 - fresnel)).mean(axis=2), (weight * fresnel).mean(axis=2)])
    table /= np.maximum(table.sum(axis=2, keepdims=True), 1)
    return np.dstack([table, _sheen_albedo(steps), np.ones((_SIDE, _SIDE))]).astype(np.float32)


def _sheen_albedo(steps: Array) -> Array:
    """KliegFibres of pbr_layers.fxh, summed over light from all round, by roughness and N.V."""
    alpha, nv = np.maximum(steps**2, 0.005)[:, None, None], np.maximum(steps, 1e-2)[:, None]
    # The squares of even steps: a smooth sheen takes most of its light from near the horizon.
    roots = (np.arange(24, dtype=np.float32) + 0.5) / 24
    nl, turns = roots**2, np.cos((np.arange(8, dtype=np.float32) + 0.5) * np.float32(np.pi / 8))
    between = nv * nl + np.sqrt((1 - nv**2) * (1 - nl**2)) * turns[:, None, None]
    sines = np.maximum(1 - (nv + nl) ** 2 / (2 + 2 * between), 1e-9)
    distribution = (1 + 0.5 / alpha) * np.exp(np.maximum(np.log(sines)[:, None] * (0.5 / alpha), -60)).mean(
        axis=0
    )
    smooth = (1 - alpha) ** 2
    a, b, c, d, e = (rough + (even - rough) * smooth for rough, even in _SHEEN_FIT)

    def hiding(cosine: Array) -> Array:
        fit, middle = (a / (1 + b * x**c) + d * x + e for x in (np.minimum(cosine, 1 - cosine), 0.5))
        hidden: Array = np.exp(np.where(cosine < 0.5, fit, 2 * middle - fit))
        return hidden

    # Over the hemisphere, 2 pi d(nl) with d(nl) = 2 root d(root); `distribution` has lost a pi already.
    albedo: Array = (distribution * roots / (nv * (1 + hiding(nv) + hiding(nl)))).mean(axis=2)
    return np.minimum(albedo, 1)
