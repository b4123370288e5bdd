"""The texture maps of older formats, recast as the ones that our materials take."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from klieg.engine.assets.model_data import Array, MapData, MaterialData
from klieg.engine.assets.sharing import shared
from klieg.engine.resources.images.image_data import ImageData, from_array

# The slope that a step from black to white between two pixels stands for.
_BUMP_SLOPE = 4.0


def opacity(value: float) -> float:
    """Exporters disagree on whether 0 is clear or opaque, and nobody ships an invisible surface."""
    return value if 0 < value < 1 else 1.0


def add_color(material: MaterialData, color: MapData | None, opacity: MapData | None) -> None:
    """Set the colour map, with a separate opacity map folded into its alpha."""
    if opacity is not None:
        image = _with_opacity(color.image if color else None, opacity.image)
        color = replace(color or opacity, image=image)
        material.alpha_mode = "mask" if is_cut_out(image) and material.color[3] == 1 else "blend"
    if color is not None:
        material.maps["color"] = color


def is_cut_out(image: ImageData) -> bool:
    """Whether nearly all of it is either clear or opaque, and not all clear."""
    alpha = _bytes(image)[..., 3]
    return bool(np.mean((alpha > 16) & (alpha < 240)) < 0.1 and alpha.max() > 16)


def is_flat_normal_map(image: ImageData) -> bool:
    """Whether its mean colour is that of a normal that points straight out."""
    red, green, blue = _bytes(image)[..., :3].mean(axis=(0, 1))
    return bool(abs(red - 128) < 12 and abs(green - 128) < 12 and blue > 200)


@shared
def _with_opacity(color: ImageData | None, opacity: ImageData) -> ImageData:
    if color is opacity and opacity.has_alpha:
        return opacity
    size = (color or opacity).size
    pixels = _bytes(color).copy() if color else np.full((size[1], size[0], 4), 255, np.uint8)
    pixels[..., 3] = _bytes(opacity, size)[..., 3 if opacity.has_alpha else 0]
    return from_array(pixels)


def packed(roughness: MapData | None, metallic: MapData | None) -> ImageData:
    """Two grey maps as one, with roughness in green and metalness in blue."""
    return _packed(roughness.image if roughness else None, metallic.image if metallic else None)


@shared
def _packed(roughness: ImageData | None, metallic: ImageData | None) -> ImageData:
    size = max(each.size for each in (roughness, metallic) if each)
    pixels = np.full((size[1], size[0], 4), 255, np.uint8)
    for channel, source in ((1, roughness), (2, metallic)):
        if source:
            pixels[..., channel] = _bytes(source, size)[..., 0]
    return from_array(pixels)


@shared
def inverted(image: ImageData) -> ImageData:
    """A map of glossiness as one of roughness."""
    return from_array(255 - _bytes(image)[..., :1])


@shared
def as_normal_map(image: ImageData) -> ImageData:
    """A "bump" map is either a normal map, which is mostly blue, or a map of heights."""
    pixels = _bytes(image)
    red, green, blue = pixels[..., :3].mean(axis=(0, 1))
    if image.format.startswith("bc5") or blue > max(red, green) + 32:
        return image
    heights = pixels[..., :3].mean(axis=2, dtype=np.float32) * np.float32(_BUMP_SLOPE / 255 / 2)
    leftward = np.roll(heights, 1, axis=1) - np.roll(heights, -1, axis=1)
    downward = np.roll(heights, -1, axis=0) - np.roll(heights, 1, axis=0)
    normals = np.dstack([leftward, downward, np.ones_like(heights)])
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    return from_array(np.rint(normals * 127.5 + 127.5).astype(np.uint8))


def _bytes(image: ImageData, size: tuple[int, ...] | None = None) -> Array:
    pixels = image.pixels
    if pixels.dtype != np.uint8:
        scale = 255 / 65535 if pixels.dtype == np.uint16 else 255
        pixels = np.clip(np.rint(pixels * np.float32(scale)), 0, 255).astype(np.uint8)
    if size is None or size == image.size:
        return pixels
    rows = np.arange(size[1]) * image.size[1] // size[1]
    columns = np.arange(size[0]) * image.size[0] // size[0]
    return pixels[np.ix_(rows, columns)]
