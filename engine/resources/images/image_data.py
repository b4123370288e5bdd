"""Decoded pixels, in the shape that `Device.texture` takes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from klieg.engine.core.maths.color import srgb_to_linear

# Block-compressed format: (bytes a 4 x 4 block, Pillow's mode, and its decoder's arguments).
BLOCK_FORMATS: dict[str, tuple[int, str, tuple[int, str]]] = {
    "bc1": (8, "RGBA", (1, "DXT1")),
    "bc2": (16, "RGBA", (2, "DXT3")),
    "bc3": (16, "RGBA", (3, "DXT5")),
    "bc4": (8, "L", (4, "BC4")),
    "bc5": (16, "RGB", (5, "BC5")),
    "bc5_snorm": (16, "RGB", (5, "BC5S")),
    "bc6h": (16, "RGB", (6, "BC6H")),
    "bc6h_signed": (16, "RGB", (6, "BC6HS")),
    "bc7": (16, "RGBA", (7, "BC7")),
}
_HAS_SRGB_FORM = frozenset({"rgba8", "bc1", "bc2", "bc3", "bc7"})


def block_bytes(format: str, width: int, height: int) -> int:
    return ((width + 3) // 4) * ((height + 3) // 4) * BLOCK_FORMATS[format][0]


@dataclass(frozen=True, eq=False)
class ImageData:
    """An image with its mips and layers. Row 0 is the top.

    `size` is (width, height), with the depth too for kind "3d". `layers` counts slices, so a cube has 6.
    `levels` has an entry a mip: an array (height, width, 4), with slices or depth as a leading axis for
    the other kinds, or bytes when `format` is block-compressed. `srgb` is what the source says about its
    colour space, or None when it says nothing.
    """

    kind: str
    format: str
    size: tuple[int, ...]
    layers: int
    levels: tuple[NDArray[Any] | bytes, ...]
    srgb: bool | None = None

    @property
    def compressed(self) -> bool:
        return self.format.removesuffix("_srgb") in BLOCK_FORMATS

    @property
    def pixels(self) -> NDArray[Any]:
        """The largest mip as an array, decompressed if need be."""
        return self._decode_level(0) if self.compressed else np.asarray(self.levels[0])

    @cached_property
    def has_alpha(self) -> bool:
        """Whether any pixel is less than opaque."""
        alpha = self.pixels[..., 3]
        return bool(alpha.min() < (np.iinfo(alpha.dtype).max if alpha.dtype.kind == "u" else 1))

    def as_color(self) -> ImageData:
        """The same image, taken as sRGB, in a format that a shader samples as linear values."""
        if self.format in _HAS_SRGB_FORM:
            return replace(self, format=f"{self.format}_srgb", srgb=True)
        if self.compressed or self.format.endswith("_srgb"):
            return self
        levels = []
        for level in map(np.asarray, self.levels):
            values = level.astype(np.float32) / np.float32(65535 if level.dtype == np.uint16 else 1)
            levels.append(np.minimum(srgb_to_linear(values), 65504).astype(np.float16))
        return replace(self, format="rgba16f", levels=tuple(levels), srgb=False)

    def decompressed(self) -> ImageData:
        """The same image as plain RGBA, for a driver without its block format. BC6H is clamped to 0..1."""
        if not self.compressed:
            return self
        levels = tuple(self._decode_level(index) for index in range(len(self.levels)))
        return replace(self, format="rgba8_srgb" if self.format.endswith("_srgb") else "rgba8", levels=levels)

    def _decode_level(self, index: int) -> NDArray[np.uint8]:
        from PIL import Image

        format = self.format.removesuffix("_srgb")
        _, mode, arguments = BLOCK_FORMATS[format]
        width, height = (max(1, side >> index) for side in self.size[:2])
        step = block_bytes(format, width, height)
        blocks = bytes(self.levels[index])
        slices = []
        for start in range(0, len(blocks), step):
            image = Image.frombytes(mode, (width, height), blocks[start : start + step], "bcn", arguments)
            slices.append(np.array(image.convert("RGBA")))
        pixels = np.stack(slices)
        if format == "bc4":
            pixels[..., 1:3] = 0
        return pixels[0] if self.kind == "2d" else pixels


def from_array(array: NDArray[Any], *, srgb: bool | None = None) -> ImageData:
    """A 2D image from (height, width, 1 to 4) values of type uint8, uint16, float16 or float32."""
    pixels = to_rgba(array)
    return ImageData("2d", format_of(pixels), (pixels.shape[1], pixels.shape[0]), 1, (pixels,), srgb)


def format_of(pixels: NDArray[Any]) -> str:
    return {"uint8": "rgba8", "uint16": "rgba16", "float16": "rgba16f", "float32": "rgba32f"}[
        pixels.dtype.name
    ]


def to_rgba(array: NDArray[Any]) -> NDArray[Any]:
    """Widen grey, grey with alpha and RGB to four channels."""
    channels = array.shape[-1]
    if channels == 4:
        return np.ascontiguousarray(array)
    pixels = np.empty((*array.shape[:-1], 4), array.dtype)
    pixels[..., :3] = array if channels == 3 else array[..., :1]
    opaque = np.iinfo(array.dtype).max if array.dtype.kind == "u" else 1
    pixels[..., 3] = array[..., 1] if channels == 2 else opaque
    return pixels
