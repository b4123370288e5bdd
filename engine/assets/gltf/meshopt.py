"""EXT_meshopt_compression and KHR_meshopt_compression, through the optional meshopt."""

from __future__ import annotations

import importlib.util

from klieg.engine.assets.gltf.items import Item
from klieg.engine.core.files.errors import Fault

_MODES = {name: name for name in ("ATTRIBUTES", "TRIANGLES", "INDICES")}
# The strides that each filter allows. The library does not check them.
_FILTERS = {
    "NONE": range(257),
    "OCTAHEDRAL": (4, 8),
    "QUATERNION": (8,),
    "EXPONENTIAL": range(257),
    "COLOR": (4, 8),
}


def has_decoder() -> bool:
    return importlib.util.find_spec("meshopt") is not None


def decode(extension: Item, data: memoryview) -> memoryview:
    """The bytes of a compressed buffer view."""
    try:
        import meshopt
    except ImportError:
        raise Fault(
            "it is compressed with meshopt; install the decoder with `pip install 'klieg[meshopt]'`, "
            "or convert the file with `gltfpack -noq -i FILE -o new.glb`"
        ) from None
    count, stride = extension.integer("count"), extension.integer("byteStride")
    mode, strides = extension.choice("mode", _MODES), extension.choice("filter", _FILTERS, "NONE")
    kind = extension.text("filter", "NONE")
    if mode == "ATTRIBUTES":
        valid = stride > 0 and stride % 4 == 0 and stride in strides
    else:
        valid = stride in (2, 4) and kind == "NONE" and (mode == "INDICES" or count % 3 == 0)
    if not valid:
        raise Fault(f"{extension.place} has a stride, count or filter that its mode does not allow")
    try:
        return memoryview(meshopt.decode_gltf_buffer(bytes(data), count, stride, mode, kind).tobytes())
    except (ValueError, RuntimeError) as error:
        raise Fault(f"the data of {extension.place} is damaged ({error})") from None
