"""KHR_draco_mesh_compression, through the optional DracoPy."""

from __future__ import annotations

import numpy as np

from klieg.engine.assets.gltf.document import Document, normalised
from klieg.engine.assets.gltf.items import Item
from klieg.engine.assets.model_data import Array
from klieg.engine.core.files.errors import Fault

NAME = "KHR_draco_mesh_compression"


def decode(document: Document, primitive: Item) -> tuple[dict[str, Array], Array | None]:
    """The compressed attributes by name, and the indices. Both are empty if plain copies are to be used."""
    attributes, extension = primitive.child("attributes"), primitive.extension(NAME)
    identifiers = extension.child("attributes")
    names = identifiers.fields.keys() & attributes.fields.keys()
    accessors = [document.follow(attributes, name, "accessors") for name in names]
    accessors += [document.follow(primitive, "indices", "accessors")] if "indices" in primitive else []
    if all("bufferView" in each for each in accessors):
        return {}, None
    try:
        import DracoPy
    except ImportError:
        raise Fault(f"it uses {NAME}; install the decoder with `pip install 'klieg[draco]'`") from None
    data = bytes(document.view(extension))
    try:
        mesh = DracoPy.decode(data)
    except Exception as error:  # DracoPy's errors share no base of their own.
        raise Fault(f"the Draco data of {primitive.place} is damaged ({error})") from None
    decoded = {}
    for name in names:
        attribute = mesh.get_attribute_by_unique_id(identifiers.integer(name))
        if attribute is None:
            raise Fault(f"the Draco data of {primitive.place} lacks {name}")
        accessor = document.follow(attributes, name, "accessors")
        decoded[name] = normalised(accessor, np.asarray(attribute["data"]))
        if decoded[name].shape[1:] != document.size_of(attributes, name)[1:]:
            raise Fault(f"the Draco data of {primitive.place} has another type of {name} than its accessor")
        document.reading.reserve(decoded[name].nbytes)
    return decoded, np.asarray(mesh.faces, np.uint32).ravel() if hasattr(mesh, "faces") else None
