"""STL, text and binary, through trimesh."""

from __future__ import annotations

import io
import re
import struct

import numpy as np

from klieg.engine.assets.formats import surfaces
from klieg.engine.assets.model_data import ModelData, NodeData, PrimitiveData
from klieg.engine.assets.reading import Reading, check_finite
from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import Fault
from klieg.engine.core.files.text import decode_text

# A name runs to the end of its line, or to the first facet if all is on one line.
_NAME = r"[ \t]*(.*?)(?=[ \t]facet[ \t]+normal[ \t]+[-+.\d]|$)"
_START = re.compile(rf"(?im)(?<!\S)solid{_NAME}")
_END = re.compile(r"(?i)endsolid.*")


def read_stl(data: bytes, reading: Reading) -> ModelData:
    from trimesh.exchange import stl

    count = struct.unpack_from("<I", data, 80)[0] if len(data) >= 84 else 0
    size = 84 + 50 * count
    # A binary file's header may start with "solid" too, so its size decides.
    text = "" if size == len(data) else decode_text(data)
    if re.match(r"\s*solid", text[:1000], re.IGNORECASE) and "\0" not in text:
        # trimesh looks for its keywords in the names too, so it gets each solid without one.
        solids = [
            (name, stl.load_stl_ascii(io.BytesIO(f"solid\n{body}\nendsolid\n".encode())))
            for name, body in _solids(text)
            if body.strip()
        ]
    else:
        limits.check_count(count, "triangles")
        if size > len(data):
            raise Fault(f"it is truncated: {count:,} triangles need {size:,} bytes, and it has {len(data):,}")
        solids = [("", stl.load_stl_binary(io.BytesIO(data[:size])))]
        if np.frombuffer(data, "<u2", 25 * count, 84)[24::25].any():
            reading.note("the colours or other attributes of its facets are left out")
    material = surfaces.plain_material()
    nodes = []
    for name, solid in solids:
        positions = np.asarray(solid.get("vertices", np.zeros((0, 3))), np.float32)
        check_finite(positions, "its positions")
        # Stored facet normals are often zero or stale. Without normals, the facets are shaded flat.
        primitive = PrimitiveData(positions, np.arange(len(positions), dtype=np.uint32), material)
        nodes.append(NodeData(name if len(solids) > 1 else "", primitives=[primitive]))
    return ModelData(nodes)


def _solids(text: str) -> list[tuple[str, str]]:
    """The name and the facets of each."""
    solids, at = [], 0
    while start := _START.search(text, at):
        end = _END.search(text, start.end())
        if end is None:
            raise Fault("it is truncated: the last solid has no endsolid")
        solids.append((start[1].strip(), re.sub(r"(?<=\d),(?=\d)", ".", text[start.end() : end.start()])))
        at = end.end()
    return solids
