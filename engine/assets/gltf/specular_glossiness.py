"""glTF's older workflow, turned into the metallic-roughness material that reflects most nearly the same."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from klieg.engine.assets.model_data import Array, MapData, MaterialData
from klieg.engine.assets.sharing import shared
from klieg.engine.core.maths.color import linear_to_srgb, srgb_to_linear
from klieg.engine.resources.images.image_data import ImageData, from_array

_DIELECTRIC = 0.04
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
# Rows converted at once, so that a large map needs little memory.
_BAND = 64


def convert(material: MaterialData, diffuse: Array, glossy: Array, glossy_map: MapData | None) -> None:
    """`diffuse` is RGBA and `glossy` is specular RGB and glossiness. The material holds the diffuse map."""
    diffuse_map = material.maps.get("color")
    if glossy_map is None:
        color, metallic = _solve(diffuse, glossy)
        # Exporters leave the specular factor at its default of white on plain textured surfaces.
        material.color = tuple((diffuse if diffuse_map else color).tolist())
        material.metallic, material.roughness = 0.0 if diffuse_map else float(metallic), float(1 - glossy[3])
        return
    maps = [glossy_map, diffuse_map] if diffuse_map else [glossy_map]
    sources = (tuple(diffuse.tolist()), tuple(glossy.tolist()), *(each.image for each in maps))
    both = functools.cache(_converted)
    material.maps["metallic_roughness"] = replace(glossy_map, image=_image(1, *sources, convert=both))
    material.roughness = 1.0
    # Maps that lie differently on the surface cannot be combined texel by texel.
    if (
        diffuse_map
        and replace(diffuse_map, image=glossy_map.image, sampling=glossy_map.sampling) != glossy_map
    ):
        material.color, material.metallic = tuple(diffuse.tolist()), 0.0
    else:
        material.maps["color"] = replace(maps[-1], image=_image(0, *sources, convert=both))
        material.color, material.metallic = (1.0, 1.0, 1.0, 1.0), 1.0


@shared
def _image(which: int, *sources: Any, convert: Callable[..., tuple[Array, Array]]) -> ImageData:
    return from_array(convert(*sources)[which])


def _converted(
    diffuse_factor: tuple[float, ...], glossy_factor: tuple[float, ...], *images: ImageData
) -> tuple[Array, Array]:
    """The pixels of the colour map and of the metallic-roughness map."""
    diffuse, glossy = np.array([diffuse_factor, glossy_factor], np.float32)
    width, height = np.max([each.size for each in images], axis=0).tolist()
    sources = [each.pixels for each in images]
    colors, packed = np.zeros((2, height, width, 4), np.uint8)
    for top in range(0, height, _BAND):
        rows = np.arange(top, min(top + _BAND, height))
        texels = [_linear(pixels, rows / height, np.arange(width) / width) for pixels in sources]
        shine = texels[0] * glossy
        color, metallic = _solve(
            np.broadcast_to(diffuse * (texels[1] if len(images) > 1 else 1), shine.shape), shine
        )
        colors[rows] = np.rint(255 * linear_to_srgb(color))
        packed[rows, :, 1], packed[rows, :, 2] = np.rint(255 - 255 * shine[..., 3]), np.rint(255 * metallic)
    return colors, packed[..., :3]


def _linear(pixels: Array, rows: Array, columns: Array) -> Array:
    """The texels at these fractions of the height and the width."""
    height, width = pixels.shape[:2]
    chosen = pixels[(rows * height + 1e-6).astype(np.intp)][:, (columns * width + 1e-6).astype(np.intp)]
    values = chosen / np.float32(np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else 1)
    values[..., :3] = srgb_to_linear(values[..., :3])
    return np.asarray(values.clip(0, 1), np.float32)


def _solve(diffuse: Array, glossy: Array) -> tuple[Array, Array]:
    """The base colour and metalness that keep the brightness of both the diffuse and the specular light."""
    specular = glossy[..., :3]
    matte = diffuse[..., :3] * (1 - specular.max(axis=-1, keepdims=True)) / (1 - _DIELECTRIC)
    matte_level, specular_level = np.sqrt(matte**2 @ _LUMA), np.sqrt(specular**2 @ _LUMA)
    b = matte_level + specular_level - 2 * _DIELECTRIC
    root = np.sqrt(np.maximum(b * b - 4 * _DIELECTRIC * (_DIELECTRIC - specular_level), 0))
    metallic = np.where(specular_level > _DIELECTRIC, (root - b) / (2 * _DIELECTRIC), 0).clip(0, 1)
    share = metallic[..., None]
    from_matte = matte / np.maximum(1 - share, 1e-6)
    from_specular = (specular - _DIELECTRIC * (1 - share)) / np.maximum(share, 1e-6)
    color = from_matte * (1 - share**2) + from_specular * share**2
    return np.concatenate([color.clip(0, 1), diffuse[..., 3:]], axis=-1), metallic
