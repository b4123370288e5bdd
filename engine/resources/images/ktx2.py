"""KTX2 images with Basis Universal data, through the optional opengl-basisu."""

from __future__ import annotations

import importlib.util
import struct

import numpy as np

from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import Fault
from klieg.engine.resources.images.image_data import ImageData

MAGIC = b"\xabKTX 20\xbb"
_CONVERT = "convert it with `ktx extract FILE.ktx2 FILE.png`"


def has_transcoder() -> bool:
    return importlib.util.find_spec("opengl_basisu") is not None


def size_of(data: bytes) -> tuple[int, int]:
    if len(data) < 80:
        raise Fault("the image is truncated inside its header")
    width, height = struct.unpack_from("<2I", data, 20)
    return width, height


def read_ktx2(data: bytes) -> ImageData:
    """The image and its mips as plain RGBA, which every driver takes."""
    limits.check_image(*size_of(data))
    try:
        import opengl_basisu
    except ImportError:
        raise Fault(f"it is a KTX2 image; `pip install 'klieg[ktx2]'`, or {_CONVERT}") from None
    try:
        texture = opengl_basisu.open(data)
        if texture.faces > 1 or texture.layers > 1:
            raise Fault("it is a KTX2 cube map or array, and Klieg reads those only from DDS files")
        levels = tuple(np.asarray(each.data) for each in texture.transcode_levels(opengl_basisu.Target.RGBA8))
    except opengl_basisu.UnsupportedError as error:
        raise Fault(f"Klieg reads KTX2 with ETC1S or UASTC data only ({error}); {_CONVERT}") from None
    except opengl_basisu.BasisuError as error:
        raise Fault(f"the image is damaged or truncated ({error})") from None
    return ImageData("2d", "rgba8", (texture.width, texture.height), 1, levels)
