"""The integral of the specular BRDF over even light, which pbr.fxh looks up."""

from __future__ import annotations

from functools import cache

import numpy as np

from klieg.engine.core.maths.arrays import Array

_SIDE = 32
_SAMPLES = 256


@cache
def brdf_table() -> Array:
    """(roughness, N.V, 2), both from 0 to 1 inclusive: the scale and the bias for F0."""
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
    return np.asarray(table / np.maximum(table.sum(axis=2, keepdims=True), 1), np.float32)
