"""DirectDraw Surface files: block compression, mips, cube maps, arrays and volumes."""

from __future__ import annotations

import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import Fault
from klieg.engine.resources.images.image_data import ImageData, block_bytes, format_of

_ALPHA_PIXELS, _ALPHA, _FOURCC, _PALETTE, _LUMINANCE, _SIGNED = 0x1, 0x2, 0x4, 0x20, 0x20000, 0x80000
_CUBE, _ALL_FACES, _VOLUME = 0x200, 0xFC00, 0x200000


@dataclass(frozen=True)
class _Pixels:
    """An uncompressed layout: its size, and how its bytes become (count, 4) values."""

    size: int
    decode: Callable[[bytes], NDArray[Any]]


def _channels(dtype: str, count: int) -> _Pixels:
    def decode(data: bytes) -> NDArray[Any]:
        values = np.frombuffer(data, dtype).reshape(-1, count)
        if values.dtype.kind == "i":
            values = np.maximum(values / np.iinfo(values.dtype).max, -1).astype(np.float32)
        pixels = np.zeros((len(values), 4), values.dtype)
        pixels[:, 3] = np.iinfo(values.dtype).max if values.dtype.kind == "u" else 1
        pixels[:, :count] = values
        return pixels

    return _Pixels(np.dtype(dtype).itemsize * count, decode)


def _masked(bits: int, *masks: int, signed: bool = False) -> _Pixels:
    if bits not in (8, 16, 24, 32):
        raise Fault(f"DDS pixels of {bits} bits are not supported")
    size = bits // 8
    deep = max(mask.bit_count() for mask in masks) > 8
    dtype, full = (np.float32, 1) if signed else (np.uint16, 65535) if deep else (np.uint8, 255)

    def decode(data: bytes) -> NDArray[Any]:
        padded = np.zeros((len(data) // size, 4), np.uint8)
        padded[:, :size] = np.frombuffer(data, np.uint8).reshape(-1, size)
        words = padded.view("<u4")[:, 0]
        pixels: NDArray[Any] = np.zeros((len(words), 4), dtype)
        pixels[:, 3] = full
        for channel, mask in enumerate(masks):
            if not mask:
                continue
            shift = (mask & -mask).bit_length() - 1
            top = mask >> shift
            values = ((words >> shift) & top).astype(np.float32)
            if signed:
                values = np.where(values > top // 2, values - top - 1, values)
                pixels[:, channel] = np.maximum(values / max(1, top // 2), -1)
            else:
                pixels[:, channel] = np.rint(values * (full / top))
        return pixels

    return _Pixels(size, decode)


def _small_floats(data: bytes) -> NDArray[Any]:
    """R11G11B10: each channel is a half float with no sign and a short mantissa."""
    words = np.frombuffer(data, "<u4")
    one = np.full_like(words, 0x3C00)
    halves = [(words & 0x7FF) << 4, (words >> 11 & 0x7FF) << 4, (words >> 22) << 5, one]
    return np.stack(halves, axis=1).astype(np.uint16).view(np.float16)


def _shared_exponent(data: bytes) -> NDArray[Any]:
    words = np.frombuffer(data, "<u4")
    scale = np.exp2((words >> 27).astype(np.float32) - 24)
    colors = [(words >> shift & 0x1FF) * scale for shift in (0, 9, 18)]
    return np.stack([*colors, np.ones_like(scale)], axis=1).astype(np.float16)


_BGRA = _masked(32, 0xFF0000, 0xFF00, 0xFF, 0xFF000000)
_BGRX = _masked(32, 0xFF0000, 0xFF00, 0xFF, 0)
# fmt: off
_DXGI: dict[int, str | _Pixels] = {
    2: _channels("<f4", 4), 6: _channels("<f4", 3), 10: _channels("<f2", 4), 11: _channels("<u2", 4),
    13: _channels("<i2", 4), 16: _channels("<f4", 2), 24: _masked(32, 0x3FF, 0xFFC00, 0x3FF00000, 0xC0000000),
    26: _Pixels(4, _small_floats), 27: _channels("u1", 4), 28: _channels("u1", 4), 29: _channels("u1", 4),
    31: _channels("i1", 4), 34: _channels("<f2", 2), 35: _channels("<u2", 2), 37: _channels("<i2", 2),
    41: _channels("<f4", 1), 49: _channels("u1", 2), 51: _channels("i1", 2), 54: _channels("<f2", 1),
    56: _channels("<u2", 1), 58: _channels("<i2", 1), 61: _channels("u1", 1), 63: _channels("i1", 1),
    65: _masked(8, 0, 0, 0, 0xFF), 67: _Pixels(4, _shared_exponent),
    70: "bc1", 71: "bc1", 72: "bc1", 73: "bc2", 74: "bc2", 75: "bc2", 76: "bc3", 77: "bc3", 78: "bc3",
    79: "bc4", 80: "bc4", 82: "bc5", 83: "bc5", 84: "bc5_snorm",
    85: _masked(16, 0xF800, 0x7E0, 0x1F, 0), 86: _masked(16, 0x7C00, 0x3E0, 0x1F, 0x8000),
    87: _BGRA, 88: _BGRX, 90: _BGRA, 91: _BGRA, 92: _BGRX, 93: _BGRX,
    94: "bc6h", 95: "bc6h", 96: "bc6h_signed", 97: "bc7", 98: "bc7", 99: "bc7",
    115: _masked(16, 0xF00, 0xF0, 0xF, 0xF000),
}
_DXGI_SRGB = frozenset({29, 72, 75, 78, 91, 93, 99})
_FOURCC_TO_DXGI = {
    b"DXT1": 71, b"DXT2": 74, b"DXT3": 74, b"DXT4": 77, b"DXT5": 77, b"ATI1": 80, b"BC4U": 80,
    b"ATI2": 83, b"BC5U": 83, b"BC5S": 84,
    # Direct3D 9 writes the number of its own format in place of four letters.
    **{struct.pack("<I", d3d9): dxgi for d3d9, dxgi in
       {36: 11, 110: 13, 111: 54, 112: 34, 113: 10, 114: 41, 115: 16, 116: 2}.items()},
}
# fmt: on


def read_dds(data: bytes) -> ImageData:
    if len(data) < (148 if data[84:88] == b"DX10" else 128):
        raise Fault("the DDS header is truncated")
    height, width, _, depth, mips = struct.unpack_from("<5I", data, 12)
    (caps,) = struct.unpack_from("<I", data, 112)
    srgb: bool | None = None
    if data[84:88] == b"DX10":
        dxgi, dimension, misc, elements = struct.unpack_from("<4I", data, 128)
        if dxgi not in _DXGI:
            raise Fault(f"DXGI format {dxgi} is not supported; save the DDS as BC1 to BC7 or as RGBA")
        layout, offset = _DXGI[dxgi], 148
        cube, volume = bool(misc & 4), dimension == 4
        srgb = True if dxgi in _DXGI_SRGB else None
    else:
        layout, offset = _legacy_layout(data)
        cube, volume, elements = bool(caps & _CUBE), bool(caps & _VOLUME), 1
        if cube and caps & _ALL_FACES != _ALL_FACES:
            raise Fault("the cube map lacks some of its six faces")
    limits.check_count(elements, "array layers", limits.IMAGE_LAYERS)
    depth = max(1, depth) if volume else 1
    layers = 1 if volume else max(1, elements) * (6 if cube else 1)
    limits.check_image(width, height, depth * layers)
    if mips > max(width, height, depth).bit_length():
        raise Fault(f"it claims {mips} mips, more than {width} x {height} pixels can have")

    kind = "3d" if volume else ("cube" if cube else "2d") + ("_array" if elements > 1 else "")
    shapes = [tuple(max(1, side >> mip) for side in (depth, height, width)) for mip in range(max(1, mips))]
    levels = _read_levels(data, offset, layout, shapes, layers, kind)
    format = layout if isinstance(layout, str) else format_of(np.asarray(levels[0]))
    if format.endswith("f") or format.startswith(("bc4", "bc5", "bc6")):
        srgb = False
    size = (width, height, depth) if volume else (width, height)
    return ImageData(kind, format, size, layers, levels, srgb)


def _legacy_layout(data: bytes) -> tuple[str | _Pixels, int]:
    """The pixel layout of a Direct3D 9 file, and where its pixels start."""
    flags, fourcc, bits, red, green, blue, alpha = struct.unpack_from("<I4s5I", data, 80)
    if flags & _FOURCC:
        if fourcc not in _FOURCC_TO_DXGI:
            raise Fault(f"the DDS format {fourcc!r} is not supported; save it as BC1 to BC7 or as RGBA")
        return _DXGI[_FOURCC_TO_DXGI[fourcc]], 128
    if flags & _PALETTE:
        palette = np.frombuffer(data[128:1152].ljust(1024, b"\0"), np.uint8).reshape(256, 4)
        return _Pixels(1, lambda indices: palette[np.frombuffer(indices, np.uint8)]), 1152
    if flags & _SIGNED:
        return _masked(bits, red, green, blue, alpha, signed=True), 128
    if flags & _LUMINANCE:
        green = blue = red
    return _masked(bits, red, green, blue, alpha if flags & (_ALPHA_PIXELS | _ALPHA) else 0), 128


def _read_levels(
    data: bytes, offset: int, layout: str | _Pixels, shapes: list[tuple[int, ...]], layers: int, kind: str
) -> tuple[NDArray[Any] | bytes, ...]:
    """The file holds each layer with all its mips; the device takes each mip with all its layers."""
    if isinstance(layout, str):
        sizes = [depth * block_bytes(layout, width, height) for depth, height, width in shapes]
    else:
        sizes = [depth * height * width * layout.size for depth, height, width in shapes]
    stride = sum(sizes)
    if offset + stride * layers > len(data):
        raise Fault(f"it is truncated: the header needs {offset + stride * layers:,} bytes of {len(data):,}")
    levels: list[NDArray[Any] | bytes] = []
    for (_, height, width), size in zip(shapes, sizes, strict=True):
        starts = range(offset, offset + stride * layers, stride)
        level = b"".join(data[start : start + size] for start in starts)
        offset += size
        if isinstance(layout, str):
            levels.append(level)
        else:
            pixels = layout.decode(level).reshape(-1, height, width, 4)
            levels.append(pixels[0] if kind == "2d" else pixels)
    return tuple(levels)
