"""Radiance (.hdr) pictures: a shared exponent a pixel, with or without run-length coding."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import Fault
from klieg.engine.resources.images.image_data import ImageData, from_array

_RESOLUTION = re.compile(rb"\n([-+])([XY]) +(\d{1,12}) +([-+])([XY]) +(\d{1,12})\r?\n")
_XYZ_TO_RGB = np.array(
    [[3.2406, -0.9689, 0.0557], [-1.5372, 1.8758, -0.2040], [-0.4986, 0.0415, 1.0570]], np.float32
)


def read_radiance(data: bytes) -> ImageData:
    match = _RESOLUTION.search(data, 0, 65536)
    if match is None or match[2] == match[5]:
        raise Fault("the Radiance header has no resolution line")
    rows, columns = int(match[3]), int(match[6])
    limits.check_image(columns, rows)
    try:
        coded = _scanlines(data, match.end(), rows, columns)
    except IndexError:
        raise Fault("it is truncated") from None
    exponent = coded[..., 3:].astype(np.int32)
    pixels = np.where(exponent > 0, np.ldexp(coded[..., :3].astype(np.float32), exponent - 136), 0)
    if b"32-bit_rle_xyze" in data[: match.start()]:
        pixels = np.maximum(pixels @ _XYZ_TO_RGB, 0)

    signs = {match[2]: match[1], match[5]: match[4]}
    if match[2] == b"X":
        pixels = pixels.swapaxes(0, 1)
    pixels = pixels[:: 1 if signs[b"Y"] == b"-" else -1, :: 1 if signs[b"X"] == b"+" else -1]
    return from_array(pixels.astype(np.float32), srgb=False)


def _scanlines(data: bytes, at: int, rows: int, columns: int) -> NDArray[np.uint8]:
    marker = bytes([2, 2, columns >> 8, columns & 255])
    lines = []
    for _ in range(rows):
        if 8 <= columns < 32768 and data[at : at + 4] == marker:
            line, at = _channel_runs(data, at + 4, columns * 4)
            lines.append(np.frombuffer(line, np.uint8).reshape(4, columns).T)
        else:
            line, at = _whole_pixels(data, at, columns * 4)
            lines.append(np.frombuffer(line, np.uint8).reshape(columns, 4))
    return np.stack(lines)


def _channel_runs(data: bytes, at: int, size: int) -> tuple[bytes, int]:
    line = bytearray()
    while len(line) < size:
        count = data[at]
        if count > 128:
            line += data[at + 1 : at + 2] * (count - 128)
            at += 2
        else:
            line += data[at + 1 : at + 1 + count]
            at += 1 + count
    if len(line) > size:
        raise Fault("a run of pixels passes the end of its row")
    return bytes(line), at


def _whole_pixels(data: bytes, at: int, size: int) -> tuple[bytes, int]:
    """A flat row, in which the pixel (1, 1, 1, n) repeats the one before it."""
    flat = data[at : at + size]
    if len(flat) == size and b"\1\1\1" not in flat:
        return flat, at + size
    line, shift = bytearray(), 0
    while len(line) < size:
        last = data[at + 3]
        if line and data[at : at + 3] == b"\1\1\1":
            if len(line) + 4 * (last << shift) > size:
                raise Fault("a run of pixels passes the end of its row")
            line += line[-4:] * (last << shift)
            shift += 8
        else:
            line += data[at : at + 4]
            shift = 0
        at += 4
    return bytes(line), at
