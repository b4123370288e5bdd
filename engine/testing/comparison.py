"""Compares two pictures the way an eye would."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError, number
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.color import srgb_to_linear

# Linear sRGB to cone responses, and their cube roots to Oklab.
_TO_CONES = np.array(
    [
        (0.4122214708, 0.5363325363, 0.0514459929),
        (0.2119034982, 0.6806995451, 0.1073969566),
        (0.0883024619, 0.2817188376, 0.6299787005),
    ]
)
_TO_OKLAB = np.array(
    [
        (0.2104542553, 0.7936177850, -0.0040720468),
        (1.9779984951, -2.4285922050, 0.4505937099),
        (0.0259040371, 0.7827717662, -0.8086757660),
    ]
)
# No screen is perfectly black. Without this, 0 and 1 out of 255 would be far apart.
FLARE = 0.005


@dataclass(frozen=True, eq=False)
class Comparison:
    """The outcome of `compare_pictures`. It is true when the pictures match."""

    matches: bool
    differing: int
    """How many pixels differ by more than the tolerance."""
    allowed: int
    """How many may."""
    largest: float
    """The largest difference of any pixel, on the tolerance's scale."""
    picture: Array = field(repr=False)
    """The expected picture in pale grey, with the differing pixels in red."""

    def __bool__(self) -> bool:
        return self.matches


def compare_pictures(
    actual: Any, expected: Any, *, tolerance: float = 2.0, outliers: float = 0.0005, shift: int = 1
) -> Comparison:
    """Compare two apps' frames, uint8 arrays or Pillow images of one size.

    A pixel differs when it is more than `tolerance` from the other picture, in Oklab units times 100: about 2
    is just noticeable, and black to white is 83. It may match any blend of the pixels within `shift` of its
    place, since drivers disagree about edges. The fraction `outliers` of all pixels may differ.
    """
    number("tolerance", tolerance, least=0)
    number("outliers", outliers, least=0, most=1)
    number("shift", shift, least=0, most=8)
    first, second = as_rgba(actual), as_rgba(expected)
    if first.shape != second.shape:
        raise SettingError(f"The picture is {size_text(first)}, and the expected one {size_text(second)}")
    ours, theirs = _perceived(first), _perceived(second)
    # Both directions, or a thin line that went missing would hide behind its own neighbours.
    distance = np.maximum(_beyond(ours, theirs, int(shift)), _beyond(theirs, ours, int(shift)))
    differs = distance > tolerance
    picture = np.repeat(150 + np.clip(theirs[..., :1], 0, 100), 3, axis=2).astype(np.uint8)
    picture[differs] = (230, 0, 40)
    differing, allowed = int(differs.sum()), int(outliers * differs.size)
    return Comparison(differing <= allowed, differing, allowed, float(distance.max()), picture)


def as_rgba(picture: Any) -> Array:
    if hasattr(picture, "screenshot"):
        picture = picture.screenshot()
    elif hasattr(picture, "convert"):
        picture = picture.convert("RGBA")
    pixels = np.asarray(picture)
    if pixels.dtype.kind == "f" and np.isfinite(pixels).all():
        pixels = np.round(np.clip(pixels, 0, 1) * 255).astype(np.uint8)
    if pixels.ndim == 2:
        pixels = np.dstack([pixels] * 3)
    if pixels.dtype != np.uint8 or pixels.ndim != 3 or pixels.shape[2] not in (3, 4) or not pixels.size:
        raise SettingError(
            "A picture is an App, a Pillow image, or an array (height, width, 3 or 4) of uint8 or of finite "
            f"floats from 0 to 1; not {pixels.dtype} with shape {pixels.shape}"
        )
    return pixels if pixels.shape[2] == 4 else np.dstack([pixels, np.full(pixels.shape[:2], 255, np.uint8)])


def size_text(pixels: Array) -> str:
    return f"{pixels.shape[1]}x{pixels.shape[0]}"


def _perceived(pixels: Array) -> Array:
    """Oklab and alpha, each times 100."""
    linear = srgb_to_linear(pixels / np.float32(255))
    oklab = np.cbrt((linear[..., :3] + FLARE) @ _TO_CONES.T) @ _TO_OKLAB.T
    return np.dstack([oklab, linear[..., 3]]).astype(np.float32) * 100


def _beyond(values: Array, reference: Array, shift: int) -> Array:
    """How far each pixel lies outside the range of the reference's pixels around it."""
    low = high = np.pad(reference, ((shift, shift), (shift, shift), (0, 0)), mode="edge")
    for axis in (0, 1):
        windows = [range(start, start + values.shape[axis]) for start in range(2 * shift + 1)]
        low = np.minimum.reduce([low.take(window, axis) for window in windows])
        high = np.maximum.reduce([high.take(window, axis) for window in windows])
    return np.asarray(np.linalg.norm(values - np.clip(values, low, high), axis=2))
