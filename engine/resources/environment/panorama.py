"""Latitude-longitude panoramas: resampling, blurring by roughness, and turning into cube maps.

A panorama is (height, 2 * height, 3) linear light. Its top is +Y, its middle looks along -Z, and +X is to
the right of the middle.
"""

from __future__ import annotations

import numpy as np

from klieg.engine.core.maths.arrays import Array

# pbr.fxh reads mip `5 * roughness`.
ROUGHNESS_LEVELS = 6
# The rows that each blurred level is worked out with: a few across its lobe.
_BLUR_ROWS = (96, 48, 32, 32, 32)
# Direct3D's cube faces: the direction through the middle, to the right and down.
_FACES = np.array(
    [
        [(1, 0, 0), (0, 0, -1), (0, -1, 0)],
        [(-1, 0, 0), (0, 0, 1), (0, -1, 0)],
        [(0, 1, 0), (1, 0, 0), (0, 0, 1)],
        [(0, -1, 0), (1, 0, 0), (0, 0, -1)],
        [(0, 0, 1), (1, 0, 0), (0, -1, 0)],
        [(0, 0, -1), (-1, 0, 0), (0, -1, 0)],
    ],
    np.float32,
)


def _polar_angles(rows: int) -> Array:
    return (np.arange(rows) + 0.5) * np.pi / rows


def directions(rows: int) -> Array:
    """The unit vector through each pixel."""
    polar, around = np.meshgrid(
        _polar_angles(rows), (np.arange(2 * rows) + 0.5) * np.pi / rows, indexing="ij"
    )
    return np.dstack([-np.sin(polar) * np.sin(around), np.cos(polar), np.sin(polar) * np.cos(around)])


def _shares(edges: Array, new_edges: Array) -> Array:
    """The part of each new interval that each old one covers."""
    overlaps = np.minimum(new_edges[1:, None], edges[1:]) - np.maximum(new_edges[:-1, None], edges[:-1])
    shares: Array = np.maximum(overlaps, 0) / np.diff(new_edges)[:, None]
    return shares.astype(np.float32)


def resized(panorama: Array, rows: int) -> Array:
    """Averaged by solid angle, so that a small bright sun keeps its energy."""
    height, width = panorama.shape[:2]
    if (height, width) == (rows, 2 * rows):
        return panorama
    down = _shares(*(-np.cos(np.linspace(0, np.pi, count + 1)) for count in (height, rows)))
    across = _shares(*(np.linspace(0, 1, count + 1) for count in (width, 2 * rows)))
    shorter = (down @ panorama.reshape(height, -1)).reshape(rows, width, 3)
    return np.asarray(across @ shorter)


def blurred(panorama: Array, roughness: float) -> Array:
    """Convolved with the GGX lobe as seen head on.

    Between two rows that is a circular convolution, so an FFT sums every pair of pixels, with no noise.
    """
    rows = len(panorama)
    polar = _polar_angles(rows).astype(np.float32)
    around = np.cos(np.arange(2 * rows, dtype=np.float32) * np.float32(np.pi / rows))
    cosines = np.outer(np.sin(polar), np.sin(polar))[..., None] * around
    cosines += np.outer(np.cos(polar), np.cos(polar))[..., None]
    lobe = np.maximum(cosines, 0) / ((1 + cosines) / 2 * (roughness**4 - 1) + 1) ** 2 * np.sin(polar)[:, None]
    lobe /= lobe.sum(axis=(1, 2), keepdims=True)
    kernel = np.fft.rfft(lobe.astype(np.float64)).real.transpose(2, 0, 1)
    spectrum = np.fft.rfft(panorama.astype(np.float64), axis=1).transpose(1, 0, 2)
    product = kernel @ spectrum.real + 1j * (kernel @ spectrum.imag)
    return np.maximum(np.fft.irfft(product.transpose(1, 0, 2), axis=1), 0).astype(np.float32)


def sample(panorama: Array, towards: Array) -> Array:
    """Bilinear look-ups by direction."""
    height, width = panorama.shape[:2]
    x, y, z = np.moveaxis(towards, -1, 0)
    column = (np.arctan2(x, -z) / (2 * np.pi) + 0.5) * width - 0.5
    row = np.clip(np.arctan2(np.hypot(x, z), y) / np.pi * height - 0.5, 0, height - 1)
    left, top = np.floor(column).astype(np.intp), row.astype(np.intp)
    rightward, downward = ((column % 1)[..., None], (row % 1)[..., None])
    pixels = panorama.reshape(-1, 3)

    def along(rows: Array) -> Array:
        near, far = (pixels.take(rows * width + (left + step) % width, axis=0) for step in (0, 1))
        return np.asarray(near + (far - near) * rightward)

    upper = along(top)
    return np.asarray(upper + (along(np.minimum(top + 1, height - 1)) - upper) * downward)


def to_cube(panorama: Array, side: int) -> Array:
    """(6, side, side, 4) half floats."""
    steps = (np.arange(side, dtype=np.float32) + 0.5) * 2 / side - 1
    middle, right, down = (_FACES[:, part, None, None] for part in range(3))
    cube = np.ones((6, side, side, 4), np.float16)
    cube[..., :3] = np.minimum(
        sample(panorama, middle + right * steps[:, None] + down * steps[:, None, None]), 65504
    )
    return cube


def from_cube(faces: Array) -> Array:
    side = faces.shape[1]
    towards = directions(min(2 * side, 512))
    face = np.argmax(towards @ _FACES[:, 0].T, axis=2)
    middle, right, down = np.einsum("hwx,hwpx->phw", towards, _FACES[face])
    column, row = (
        np.minimum((each / middle + 1) / 2 * side, side - 1).astype(np.intp) for each in (right, down)
    )
    return np.asarray(faces[face, row, column])


def roughness_cubes(panorama: Array) -> list[Array]:
    """The mips of the cube map that pbr.fxh reads."""
    side = 256 if len(panorama) > 256 else 128
    sharp = resized(panorama, 2 * side) if len(panorama) > 2 * side else panorama
    cubes = [to_cube(sharp, side)]
    for level, rows in enumerate(_BLUR_ROWS, 1):
        cubes.append(to_cube(blurred(resized(sharp, rows), level / (ROUGHNESS_LEVELS - 1)), side >> level))
    return cubes
