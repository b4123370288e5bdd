"""Compares two pictures the way an eye would."""

from __future__ import annotations

import itertools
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
# Drivers disagree faintly over wide areas, where they filter textures, and strongly at lone pixels on edges.
# docs/testing.md has the measurements that these limits lie between. Differences are in tolerances.
PATCH, PATCH_LIMIT = 5, 4.0
SOLID, SOLID_LIMIT = 4, 1.5
STRONG, STRONG_SHARE = 6.0, 0.0005
FAINT_SHARE = 0.03
USUAL_TOLERANCE = 2.0
_RED = (230, 0, 40)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The outcome of `compare_pictures`. It is true when the pictures match."""

    matches: bool
    """The verdict."""
    differing: int
    """How many pixels differ by more than the tolerance."""
    allowed: int
    """How many may."""
    largest: float
    """The largest difference of any pixel, on the tolerance's scale."""
    picture: Array = field(repr=False)
    """The expected picture in pale grey, with the differing pixels in red."""
    cluster: float = 0.0
    """The worst patch of 5 x 5 pixels: their mean difference past the tolerance, on the same scale."""
    problem: str | None = None
    """Why the pictures do not match, in words."""

    def __bool__(self) -> bool:
        return self.matches


def compare_pictures(
    actual: Any, expected: Any, *, tolerance: float = 2.0, outliers: float | None = None, shift: int = 1
) -> Comparison:
    """Compare `actual` with `expected`: apps' frames, uint8 arrays or Pillow images of one size.

    A pixel differs when it is more than `tolerance` from the other picture, in Oklab units times 100: about 2
    is just noticeable, and black to white is 83. It may match any blend of the pixels within `shift` of its
    place, since drivers disagree about edges.

    Differences fail when they are strong, close together or everywhere. Give `outliers` to judge by their
    number alone: that fraction of all pixels may then differ, however much and wherever they are.
    """
    number("tolerance", tolerance, least=0)
    number("outliers", 0 if outliers is None else outliers, least=0, most=1)
    number("shift", shift, least=0, most=8)
    first, second = as_rgba(actual), as_rgba(expected)
    if first.shape != second.shape:
        raise SettingError(f"The picture is {size_text(first)}, and the expected one {size_text(second)}")
    ours, theirs = _perceived(first), _perceived(second)
    # Both directions, or a thin line that went missing would hide behind its own neighbours.
    distance = np.maximum(_beyond(ours, theirs, int(shift)), _beyond(theirs, ours, int(shift)))
    differs = distance > tolerance
    picture = np.repeat(150 + np.clip(theirs[..., :1], 0, 100), 3, axis=2).astype(np.uint8)
    picture[differs] = _RED
    # Who asks for less than the usual tolerance or shift does not want faint differences forgiven.
    usual = FAINT_SHARE if tolerance >= USUAL_TOLERANCE and shift else STRONG_SHARE
    differing, allowed = int(differs.sum()), int((usual if outliers is None else outliers) * differs.size)
    patches = _patch_differences(ours, theirs, tolerance, int(shift))
    problem = f"{differing} pixels differ ({allowed} may)" if differing > allowed else None
    if outliers is None:
        unit = max(tolerance, USUAL_TOLERANCE)
        solid = _window_means(distance > SOLID_LIMIT * unit, SOLID) == 1
        clustered = patches > PATCH_LIMIT * unit
        # The pixels of a changed digit may each match some neighbour, so the patches are marked too.
        rows, columns = np.nonzero(clustered)
        picture[
            rows + (len(picture) - len(patches)) // 2, columns + (differs.shape[1] - patches.shape[1]) // 2
        ] = _RED
        for found in (clustered, solid):
            if found.any():
                top, left = np.argwhere(found)[0].tolist()
                problem = problem or f"{differing} pixels differ, with a cluster near x={left}, y={top}"
        if (strong := int((distance > STRONG * unit).sum())) > STRONG_SHARE * differs.size:
            problem = problem or f"{differing} pixels differ, {strong} of them strongly"
    largest, cluster = float(distance.max()), float(patches.max())
    return Comparison(problem is None, differing, allowed, largest, picture, cluster, problem)


def _patch_differences(ours: Array, theirs: Array, tolerance: float, shift: int) -> Array:
    """For each patch, its mean difference past the tolerance from the best patch within `shift` of it.

    A whole patch must move together. Pixel by pixel, any small digit can be found among another's blends.
    """
    height, width = ours.shape[:2]
    padded, best = np.pad(theirs, ((shift, shift), (shift, shift), (0, 0)), mode="edge"), None
    for top, left in itertools.product(range(2 * shift + 1), repeat=2):
        gaps = np.linalg.norm(ours - padded[top : top + height, left : left + width], axis=2)
        means = _window_means(np.maximum(gaps - tolerance, 0), PATCH)
        best = means if best is None else np.minimum(best, means)
    return np.asarray(best)


def _window_means(values: Array, side: int) -> Array:
    """Of each square, by its top left pixel."""
    down, across = (min(side, size) for size in values.shape)
    sums = np.pad(values, ((1, 0), (1, 0))).cumsum(axis=0, dtype=float).cumsum(axis=1)
    inside = sums[down:, across:] - sums[:-down, across:] - sums[down:, :-across] + sums[:-down, :-across]
    return np.asarray(inside / (down * across))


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
