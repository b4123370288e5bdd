"""The formats of texels and vertex elements, and the conversion of arrays to them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from klieg.renderer.errors import DeviceError, check_choice

Array = NDArray[Any]


class Format(NamedTuple):
    """How one texel or vertex element is stored.

    `name` is such as "rgba8", and `channels` counts from 1 to 4. A `compressed` format is stored in 4x4
    blocks. A depth format may have a `stencil`.
    """

    name: str
    channels: int
    dtype: str
    """The numpy type of one channel as arrays hold it."""
    number: str
    """What a shader makes of it: "unorm", "snorm", "float", "uint", "int" or "depth"."""
    size: int
    """Bytes in a texel, or in a 4x4 block."""
    compressed: bool = False
    stencil: bool = False

    @property
    def integer(self) -> bool:
        """Whether a shader reads whole numbers from it."""
        return self.number in ("uint", "int")

    @property
    def srgb(self) -> bool:
        """Whether it stores sRGB values, which a shader reads as linear light."""
        return self.name.endswith("_srgb")

    def image_bytes(self, width: int, height: int) -> int:
        """The bytes that an image of `width` by `height` texels takes as it is uploaded."""
        if self.compressed:
            return ((width + 3) // 4) * ((height + 3) // 4) * self.size
        return width * height * self.channels * np.dtype(self.dtype).itemsize


_PREFIXES = ("r", "rg", "rgb", "rgba")
_SUFFIXES = {
    "8": ("u1", "unorm"),
    "8_snorm": ("i1", "snorm"),
    "8ui": ("u1", "uint"),
    "8i": ("i1", "int"),
    "16": ("u2", "unorm"),
    "16_snorm": ("i2", "snorm"),
    "16f": ("f2", "float"),
    "16ui": ("u2", "uint"),
    "16i": ("i2", "int"),
    "32f": ("f4", "float"),
    "32ui": ("u4", "uint"),
    "32i": ("i4", "int"),
}
_PLAIN = [
    Format(prefix + suffix, channels, dtype, number, channels * int(dtype[1]))
    for channels, prefix in enumerate(_PREFIXES, 1)
    for suffix, (dtype, number) in _SUFFIXES.items()
]
_BGRA = Format("bgra8", 4, "u1", "unorm", 4)
_TEXTURE_ONLY = [
    Format("rgb8_srgb", 3, "u1", "unorm", 3),
    Format("rgba8_srgb", 4, "u1", "unorm", 4),
    Format("a8", 1, "u1", "unorm", 1),
    Format("l8", 1, "u1", "unorm", 1),
    Format("la8", 2, "u1", "unorm", 2),
    # Packed formats and depth cross the interface as float32.
    Format("rgb10_a2", 4, "f4", "float", 4),
    Format("rg11b10f", 3, "f4", "float", 4),
    Format("depth16", 1, "f4", "depth", 2),
    Format("depth24", 1, "f4", "depth", 4),
    Format("depth32f", 1, "f4", "depth", 4),
    Format("depth24_stencil8", 1, "f4", "depth", 4, stencil=True),
    Format("depth32f_stencil8", 1, "f4", "depth", 8, stencil=True),
    *(
        Format(name + suffix, 4, "u1", "unorm", size, compressed=True)
        for name, size in (("bc1", 8), ("bc2", 16), ("bc3", 16), ("bc7", 16))
        for suffix in ("", "_srgb")
    ),
    Format("bc4", 1, "u1", "unorm", 8, compressed=True),
    Format("bc4_snorm", 1, "i1", "snorm", 8, compressed=True),
    Format("bc5", 2, "u1", "unorm", 16, compressed=True),
    Format("bc5_snorm", 2, "i1", "snorm", 16, compressed=True),
    Format("bc6h", 3, "f4", "float", 16, compressed=True),
    Format("bc6h_signed", 3, "f4", "float", 16, compressed=True),
]

VERTEX_FORMATS = {format.name: format for format in (*_PLAIN, _BGRA)}
FORMATS = VERTEX_FORMATS | {format.name: format for format in _TEXTURE_ONLY}
DEPTH_FORMATS = tuple(name for name, format in FORMATS.items() if format.number == "depth")
# What OpenGL 3.3 promises to draw to.
TARGET_FORMATS = (
    *(format.name for format in _PLAIN if format.channels != 3 and format.number != "snorm"),
    "rgba8_srgb",
    "rgb10_a2",
    "rg11b10f",
)

_SUFFIX_OF_DTYPE = {"b1": "8", "u1": "8", "i1": "8_snorm", "u2": "16", "i2": "16_snorm", "f2": "16f"}


def texture_format(name: str) -> Format:
    check_choice("texture format", name, FORMATS)
    return FORMATS[name]


def format_of(dtype: np.dtype[Any], channels: int) -> Format:
    """The format that keeps an array's values. Integers of 8 and 16 bits count as normalised."""
    if not 1 <= channels <= 4:
        raise DeviceError(f"A texel or vertex element has 1 to 4 channels, not {channels}.")
    suffix = _SUFFIX_OF_DTYPE.get(dtype.str[1:]) or {"u": "32ui", "i": "32i", "f": "32f"}[dtype.kind]
    return FORMATS[_PREFIXES[channels - 1] + suffix]


def numbers(data: object, what: str) -> Array:
    """`data` as an array of real numbers."""
    try:
        array = np.asarray(data)
    except (TypeError, ValueError) as error:
        raise DeviceError(f"{what} is not a rectangular array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise DeviceError(f"{what} must hold numbers, not {array.dtype} ({type(data).__name__}).")
    return array


def convert(array: Array, format: Format) -> Array:
    """Contiguous values in the format's type. Floats for a normalised format run from 0 (or -1) to 1."""
    dtype = np.dtype(format.dtype)
    if array.dtype != dtype and dtype.kind != "f":
        limits = np.iinfo(dtype)
        if array.dtype.kind in "fb" and not format.integer:
            lowest = -1.0 if format.number == "snorm" else 0.0
            array = np.rint(np.clip(np.nan_to_num(array.astype(np.float32)), lowest, 1.0) * limits.max)
        elif array.size and (array.min() < limits.min or array.max() > limits.max):
            raise DeviceError(f"Values from {array.min()} to {array.max()} do not fit format {format.name}.")
    return np.ascontiguousarray(array, dtype)


def opaque(format: Format) -> float:
    """The stored value that a shader reads as 1."""
    return np.iinfo(format.dtype).max if format.number in ("unorm", "snorm") else 1
