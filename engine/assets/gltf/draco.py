"""KHR_draco_mesh_compression, through the optional DracoPy."""

from __future__ import annotations

import numpy as np

from klieg.engine.assets.gltf.document import Document, normalised
from klieg.engine.assets.gltf.items import Item
from klieg.engine.assets.model_data import Array
from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import Fault

NAME = "KHR_draco_mesh_compression"


def decode(document: Document, primitive: Item) -> tuple[dict[str, Array], Array | None]:
    """The compressed attributes by name, and the indices. Both are empty if plain copies are to be used."""
    attributes, extension = primitive.child("attributes"), primitive.extension(NAME)
    positions = document.follow(attributes, "POSITION", "accessors")
    if "bufferView" in positions:
        return {}, None
    try:
        import DracoPy
    except ImportError:
        raise Fault(f"it uses {NAME}; install the decoder with `pip install 'klieg[draco]'`") from None
    limits.check_count(positions.integer("count"), f"elements in {positions.place}")
    data = bytes(document.view(extension))
    try:
        mesh = DracoPy.decode(data)
    except Exception as error:  # DracoPy's errors share no base of their own.
        raise Fault(f"the Draco data of {primitive.place} is damaged ({error})") from None
    decoded = {}
    identifiers = extension.child("attributes")
    for name in identifiers.fields.keys() & attributes.fields.keys():
        attribute = mesh.get_attribute_by_unique_id(identifiers.integer(name))
        if attribute is None:
            raise Fault(f"the Draco data of {primitive.place} lacks {name}")
        accessor = document.follow(attributes, name, "accessors")
        decoded[name] = normalised(accessor, np.asarray(attribute["data"]))
        document.reading.reserve(decoded[name].nbytes)
    return decoded, np.asarray(mesh.faces, np.uint32).ravel() if hasattr(mesh, "faces") else None
