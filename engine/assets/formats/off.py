"""Object File Format, with the vertex and face colours that trimesh drops."""

from __future__ import annotations

import re

import numpy as np

from klieg.engine.assets.formats import surfaces
from klieg.engine.assets.formats.numbers import numbers, whole
from klieg.engine.assets.model_data import Array, ModelData, NodeData
from klieg.engine.assets.reading import Reading, check_finite
from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import Fault
from klieg.engine.core.files.text import decode_text


def read_off(data: bytes, reading: Reading) -> ModelData:
    text = re.sub(r"#.*", "", decode_text(data)).lstrip()
    # Some data sets run the keyword into the counts.
    header = re.match(r"((ST)?(C)?(N)?OFF)?\s*(\d+)[ \t]+(\d+).*", text)
    if header is None:
        raise Fault("it does not start with OFF and the numbers of vertices and faces")
    vertex_count, face_count = int(header[5]), int(header[6])
    limits.check_count(vertex_count, "vertices")
    limits.check_count(face_count, "faces")
    rows = [words for line in text[header.end() :].split("\n") if (words := line.split())]
    if len(rows) < vertex_count + face_count:
        raise Fault(
            f"it is truncated: the header promises {vertex_count:,} vertices and {face_count:,} faces, "
            f"and {len(rows):,} lines follow"
        )
    if not vertex_count:
        return ModelData([])
    columns = _vertices(rows[:vertex_count], has_uvs=bool(header[2]), has_normals=bool(header[4]))
    reading.progress(0.5)
    if not face_count:
        every = {name: (values, np.arange(vertex_count)) for name, values in columns.items()}
        material = surfaces.plain_material(colored="colors" in columns)
        return ModelData([NodeData(primitives=[surfaces.welded(every, material, "point_list")])])

    faces = rows[vertex_count : vertex_count + face_count]
    sizes = whole(numbers([row[0] for row in faces]), "the sizes of faces")
    listed = list(zip(faces, sizes.tolist(), strict=True))
    for face, (row, size) in enumerate(listed):
        if not 0 <= size < len(row):
            raise Fault(f"face {face} claims {size} vertices and lists {len(row) - 1}")
    corners = whole(numbers([word for row, size in listed for word in row[1 : size + 1]]), "vertex indices")
    attributes = {name: (values, corners) for name, values in columns.items()}
    if all(len(row) >= size + 4 for row, size in listed):
        colors = numbers([word for row, size in listed for word in row[size + 1 : size + 4]]).reshape(-1, 3)
        attributes["colors"] = surfaces.linear_colors(colors), np.repeat(np.arange(face_count), sizes)
    material = surfaces.plain_material(colored="colors" in attributes)
    return ModelData([NodeData(primitives=[surfaces.surface(attributes, sizes, material)])])


def _vertices(rows: list[list[str]], *, has_uvs: bool, has_normals: bool) -> dict[str, Array]:
    width = min(map(len, rows))
    first_color, last_color = 3 + 3 * has_normals, width - 2 * has_uvs
    if last_color < first_color:
        raise Fault(f"vertex {[len(row) for row in rows].index(width)} has only {width} numbers")
    table = numbers([word for row in rows for word in row[:width]]).reshape(-1, width)
    check_finite(table[:, :3], "its positions")
    columns = {"positions": table[:, :3]}
    if has_normals:
        columns["normals"] = table[:, 3:6]
    if last_color - first_color >= 3:
        columns["colors"] = surfaces.linear_colors(table[:, first_color : first_color + 3])
    if has_uvs:
        columns["uvs"] = surfaces.flip_v(table[:, -2:])
    return columns
