"""Images from files, bytes, numpy arrays and Pillow."""

from __future__ import annotations

import importlib
import io
import os
import re
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import AssetError, Fault
from klieg.engine.core.files.paths import find_asset, read_file
from klieg.engine.resources.images import ktx2
from klieg.engine.resources.images.image_data import ImageData, from_array

if TYPE_CHECKING:
    from PIL.Image import Image

__all__ = ["ImageData", "ImageSource", "decoded_size", "placeholder", "read_image"]

ImageSource: TypeAlias = "str | os.PathLike[str] | bytes | NDArray[Any] | Image | ImageData"

# Not Image.open: it tries formats that start other programs, and its size limit is a global setting.
# TGA has no signature, so it is the last resort.
_PILLOW_PLUGINS = {
    b"\x89PNG": "Png",
    b"\xff\xd8": "Jpeg",
    b"RIFF": "WebP",
    b"BM": "Bmp",
    b"GIF8": "Gif",
    b"II*": "Tiff",
    b"MM\0*": "Tiff",
    b"8BPS": "Psd",
    b"P5": "Ppm",
    b"P6": "Ppm",
}


def read_image(source: ImageSource, *, name: str | None = None) -> ImageData:
    """Decode an image. A file's content decides its format; a relative path is looked up like any asset."""
    try:
        if isinstance(source, ImageData):
            return source
        if isinstance(source, str | os.PathLike):
            path = find_asset(source)
            name = name or str(path)
            return _decode(read_file(path))
        if isinstance(source, bytes | bytearray | memoryview):
            return _decode(bytes(source))
        if hasattr(source, "getbands"):
            return _from_pillow(source)
        try:
            numbers = np.asarray(source)
        except ValueError:
            raise Fault("its rows are not all of one length") from None
        return _from_numbers(numbers)
    except Fault as fault:
        raise AssetError(f"{name or 'image'}: {fault}") from None


def placeholder() -> ImageData:
    """A magenta and black check, shown in place of a texture that could not be loaded."""
    rows, columns = np.indices((64, 64)) // 8
    squares = np.array([(255, 0, 255), (24, 24, 24)], np.uint8)
    return from_array(squares[(rows + columns) % 2])


def decoded_size(data: bytes) -> int:
    """The bytes that an image file will decode to, by its header. 0 for one that `read_image` refuses."""
    try:
        if data.startswith(b"DDS "):
            # Its blocks are kept as they are, and the narrowest plain format widens four times.
            return 4 * len(data)
        if data.startswith(ktx2.MAGIC):
            (width, height), depth = ktx2.size_of(data), 4
        elif data.startswith(b"#?"):
            sides = re.search(rb"[-+][XY] +(\d+) +[-+][XY] +(\d+)", data[:65536])
            width, height, depth = (int(sides[1]), int(sides[2]), 16) if sides else (0, 0, 0)
        else:
            image = _opened(data)
            (width, height), depth = image.size, {"F": 16, "I": 8}.get(image.mode[0], 4)
        limits.check_image(width, height)
    except Exception:  # Pillow's decoders raise many kinds for damaged data.
        return 0
    return int(width * height * depth)


def _plugin(data: bytes) -> str:
    return next((name for start, name in _PILLOW_PLUGINS.items() if data.startswith(start)), "Tga")


def _opened(data: bytes) -> Any:
    """A Pillow image of which only the header has been read."""
    plugin = _plugin(data)
    return getattr(importlib.import_module(f"PIL.{plugin}ImagePlugin"), f"{plugin}ImageFile")(
        io.BytesIO(data)
    )


def _decode(data: bytes) -> ImageData:
    if not data:
        raise Fault("the file is empty")
    if data.startswith(b"DDS "):
        from klieg.engine.resources.images.dds import read_dds

        return read_dds(data)
    if data.startswith(ktx2.MAGIC):
        return ktx2.read_ktx2(data)
    if data.startswith(b"#?"):
        from klieg.engine.resources.images.radiance import read_radiance

        return read_radiance(data)
    image = None
    try:
        image = _opened(data)
        limits.check_image(*image.size)
        image.load()
    except Fault:
        raise
    except Exception as error:  # Pillow's decoders raise many kinds for damaged data.
        if _plugin(data) == "Tga" and image is None:
            raise Fault(
                "it is not a PNG, JPEG, WebP, TGA, BMP, HDR, DDS or KTX2 image; convert it to one"
            ) from None
        raise Fault(f"the image is damaged or truncated ({error})") from None
    return _from_pillow(image)


def _from_pillow(image: Any) -> ImageData:
    limits.check_image(*image.size)
    if image.mode == "F":
        return _from_numbers(np.asarray(image))
    if image.mode.startswith("I"):
        grey = np.clip(np.asarray(image), 0, 65535).astype(np.uint16)
        return from_array(grey[..., None])
    return from_array(np.asarray(image if image.mode == "RGBA" else image.convert("RGBA")))


def _from_numbers(array: NDArray[Any]) -> ImageData:
    if array.dtype.kind not in "buif":
        raise Fault("give a path, bytes, a Pillow image or an array of numbers")
    if array.ndim == 2:
        array = array[..., None]
    if array.ndim != 3 or not 1 <= array.shape[2] <= 4:
        raise Fault(f"an array needs the shape (height, width) or (height, width, 1 to 4), not {array.shape}")
    limits.check_image(array.shape[1], array.shape[0])
    if array.dtype.kind == "f":
        return from_array(array.astype(np.float16 if array.itemsize == 2 else np.float32), srgb=False)
    if array.dtype.kind == "b":
        return from_array(array.astype(np.uint8) * np.uint8(255))
    if array.dtype.kind == "u" and array.itemsize == 2:
        return from_array(array.astype(np.uint16))
    if array.min() < 0 or array.max() > 255:
        raise Fault("whole numbers must be from 0 to 255; use uint16 or floats for a wider range")
    return from_array(array.astype(np.uint8))
