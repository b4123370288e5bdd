"""Stanford PLY, text and binary.

trimesh refuses binary files that mix triangles and quads, as Blender's do, so this format is read here.
"""

from __future__ import annotations

import re
import struct
from dataclasses import dataclass, field

import numpy as np

from klieg.engine.assets.formats import surfaces
from klieg.engine.assets.formats.numbers import numbers, whole
from klieg.engine.assets.model_data import Array, MapData, MaterialData, ModelData, NodeData, PrimitiveData
from klieg.engine.assets.reading import Reading, check_finite, check_indices
from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import Fault
from klieg.engine.core.files.text import decode_text

# fmt: off
_TYPES = {
    "char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I",
    "int8": "b", "uint8": "B", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I",
    "float": "f", "double": "d", "float32": "f", "float64": "d", "int64": "q", "uint64": "Q",
}
# fmt: on
_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_UV_NAMES = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"), ("texture_s", "texture_t"))


@dataclass
class _Property:
    name: str
    type: str
    # The type of its length, if it is a list.
    length_type: str | None = None


@dataclass
class _Element:
    count: int = 0
    properties: list[_Property] = field(default_factory=list)
    # A list property's values are all in one row, and `lengths` says how many each item has.
    values: dict[str, Array] = field(default_factory=dict)
    lengths: dict[str, Array] = field(default_factory=dict)

    def columns(self, *names: str) -> Array | None:
        if not all(name in self.values and name not in self.lengths for name in names):
            return None
        return np.column_stack([self.values[name] for name in names])

    def colors(self) -> Array | None:
        for names in (("red", "green", "blue"), ("diffuse_red", "diffuse_green", "diffuse_blue"), "rgb"):
            if (values := self.columns(*names)) is not None:
                kind = next(each.type for each in self.properties if each.name == names[0])
                return surfaces.linear_colors(values, {"B": 255, "H": 65535}.get(kind))
        return None


def read_ply(data: bytes, reading: Reading) -> ModelData:
    if not data.startswith(b"ply"):
        data = decode_text(data).lstrip().encode()
    if data[:3].lower() != b"ply":
        raise Fault("it does not start with 'ply'")
    # In a binary file with \r line ends, a \n that follows is data.
    end = re.search(
        rb"(?<=[\r\n])[ \t]*end_header[ \t]*"
        + (rb"\r" if re.match(rb"ply\r[^\n]", data) else rb"(\r\n|\n|\r|$)"),
        data,
    )
    if end is None:
        raise Fault("it is truncated: the header has no end_header")
    encoding, elements, texture = _header(decode_text(data[: end.start()]))
    if encoding == "ascii" and next(iter(elements), "") == "vertex":
        _drop_unwritten_lists(elements["vertex"], data[end.end() : end.end() + 4096])
    body = _Body(memoryview(data)[end.end() :], encoding, list(elements.values()))
    for name, element in elements.items():
        body.read(name, element)
        reading.progress(0.5 * body.fraction_read)
    return ModelData([NodeData(primitives=_primitives(elements, texture, reading))])


def _header(text: str) -> tuple[str, dict[str, _Element], str]:
    encoding, texture = "", ""
    elements: dict[str, _Element] = {}
    element = _Element()
    for at, line in enumerate(text.split("\n"), 1):
        match line.split():
            case ["format", name, *_] if name in _ORDERS:
                encoding = name
            case ["comment", key, _, *_] if key.lower() == "texturefile":
                texture = texture or line.split(None, 2)[2]
            case ["element", name, count] if count.isdecimal():
                limits.check_count(int(count), f"{name} elements")
                element = elements[name] = _Element(int(count))
            case ["property", "list", length, kind, name] if {length, kind} <= _TYPES.keys():
                element.properties.append(_Property(name, _TYPES[kind], _TYPES[length]))
            case ["property", kind, name] if kind in _TYPES:
                element.properties.append(_Property(name, _TYPES[kind]))
            case ["format" | "element" | "property", *_]:
                raise Fault(f"line {at}: {line.strip()[:60]!r} is not valid in a PLY header")
    if not encoding:
        raise Fault("the header has no format line")
    return encoding, elements, texture


def _drop_unwritten_lists(vertices: _Element, start: bytes) -> None:
    """A header that has lost its "element face" line gives the faces' list to the vertices."""
    scalars = [each for each in vertices.properties if not each.length_type]
    if len(start.lstrip().partition(b"\n")[0].split()) == len(scalars):
        vertices.properties = scalars


def _declared_words(text: str, elements: list[_Element]) -> list[str]:
    """Where each item has a line, columns that the header leaves out must not run into the next item."""
    lines = [line for line in text.split("\n") if line.strip()]
    if len(lines) != sum(element.count for element in elements):
        return text.split()
    words: list[str] = []
    for element in elements:
        block, lines = lines[: element.count], lines[element.count :]
        if block and _declared(block[0], element) != block[0].split():
            words += (word for line in block for word in _declared(line, element))
        else:
            words += " ".join(block).split()
    return words


def _declared(line: str, element: _Element) -> list[str]:
    words, count = line.split(), 0
    for each in element.properties:
        is_list = each.length_type and count < len(words) and words[count].isdecimal()
        count += 1 + (int(words[count]) if is_list else 0)
    return words[:count]


class _Body:
    """The data after the header. Text is first turned into doubles, so both encodings read alike."""

    def __init__(self, data: memoryview, encoding: str, elements: list[_Element]) -> None:
        self._text = encoding == "ascii"
        self._order = _ORDERS[encoding]
        if self._text:
            words = _declared_words(decode_text(bytes(data)), elements)
            data = numbers(words).data.cast("B") if words else memoryview(b"")
        self._data = data
        self._at = 0

    @property
    def fraction_read(self) -> float:
        return self._at / max(1, len(self._data))

    def _code(self, type: str) -> str:
        return self._order + ("d" if self._text else type)

    def read(self, name: str, element: _Element) -> None:
        if not element.count or not element.properties:
            return
        least = sum(struct.calcsize(self._code(each.length_type or each.type)) for each in element.properties)
        try:
            if least * element.count > len(self._data) - self._at:
                raise struct.error
            if not self._read_uniform(element):
                self._read_one_by_one(element)
        except struct.error:
            raise Fault(
                f"it is truncated: the data ends before the {element.count:,} {name} elements that "
                "the header promises"
            ) from None

    def _item(self, element: _Element, at: int) -> tuple[list[tuple[float, ...]], int]:
        """Each property's values in the item at `at`, and where the next item starts."""
        row = []
        for each in element.properties:
            length = 1
            if each.length_type:
                (length,) = struct.unpack_from(self._code(each.length_type), self._data, at)
                at += struct.calcsize(self._code(each.length_type))
                if not 0 <= length <= len(self._data) or length != int(length):
                    raise Fault(f"a list of {each.name} claims {length:g} entries")
            order, code = self._order, self._code(each.type)[1]
            row.append(struct.unpack_from(f"{order}{int(length)}{code}", self._data, at))
            at += int(length) * struct.calcsize(order + code)
        return row, at

    def _read_uniform(self, element: _Element) -> bool:
        """Read every item at once, if all their lists are as long as those of the first."""
        first, end = self._item(element, self._at)
        if (end - self._at) * element.count > len(self._data) - self._at:
            return False
        fields: list[tuple[str, str, tuple[int, ...]]] = []
        for index, (each, values) in enumerate(zip(element.properties, first, strict=True)):
            if each.length_type:
                fields.append((f"length{index}", self._code(each.length_type), ()))
            fields.append((f"values{index}", self._code(each.type), (len(values),)))
        items = np.frombuffer(self._data, np.dtype(fields), element.count, self._at)
        for index, each in enumerate(element.properties):
            if each.length_type:
                if (items[f"length{index}"] != len(first[index])).any():
                    return False
                element.lengths[each.name] = np.full(element.count, len(first[index]))
            element.values[each.name] = items[f"values{index}"].ravel()
        self._at += items.nbytes
        return True

    def _read_one_by_one(self, element: _Element) -> None:
        rows = []
        for _ in range(element.count):
            row, self._at = self._item(element, self._at)
            rows.append(row)
        for each, column in zip(element.properties, zip(*rows, strict=True), strict=True):
            element.values[each.name] = np.array([value for values in column for value in values])
            if each.length_type:
                element.lengths[each.name] = np.array([len(values) for values in column])


def _primitives(elements: dict[str, _Element], texture: str, reading: Reading) -> list[PrimitiveData]:
    vertices, faces, edges, strips = (
        elements.get(name, _Element()) for name in ("vertex", "face", "edge", "tristrips")
    )
    if not vertices.count:
        return []
    positions = vertices.columns("x", "y", "z")
    if positions is None:
        raise Fault("its vertices have no x, y and z")
    check_finite(positions, "its positions")
    uvs = next((found for names in _UV_NAMES if (found := vertices.columns(*names)) is not None), None)
    columns = {
        "positions": positions,
        "normals": vertices.columns("nx", "ny", "nz"),
        "colors": vertices.colors(),
        "uvs": None if uvs is None else surfaces.flip_v(uvs),
    }

    def at(corners: Array) -> dict[str, surfaces.Indexed]:
        check_indices(corners, vertices.count)
        return {name: (values, corners) for name, values in columns.items() if values is not None}

    face_colors = faces.colors()
    material = _material(texture, reading, colored=columns["colors"] is not None or face_colors is not None)
    primitives = []
    if faces.count or strips.count:
        corners, sizes = _faces(faces) if faces.count else _strips(strips)
        attributes = at(corners)
        if len(faces.values.get("texcoord", ())) == 2 * len(corners):
            distinct, indices = np.unique(
                faces.values["texcoord"].astype("f4").view("c8"), return_inverse=True
            )
            attributes["uvs"] = surfaces.flip_v(distinct.view("f4").reshape(-1, 2)), indices
        if face_colors is not None and "colors" not in attributes:
            attributes["colors"] = face_colors, np.repeat(np.arange(faces.count), sizes)
        primitives.append(surfaces.surface(attributes, sizes, material))
    if (ends := edges.columns("vertex1", "vertex2")) is not None:
        primitives.append(surfaces.welded(at(whole(ends.ravel(), "edges")), material, "line_list"))
    return primitives or [surfaces.welded(at(np.arange(vertices.count)), material, "point_list")]


def _faces(element: _Element) -> tuple[Array, Array]:
    name = next((name for name in element.lengths if name.startswith("vertex_ind")), None)
    if name is None:
        raise Fault("its faces have no vertex_indices list")
    return whole(element.values[name], "vertex indices"), element.lengths[name]


def _strips(element: _Element) -> tuple[Array, Array]:
    """Triangle strips, in which -1 starts a new one."""
    indices, lengths = _faces(element)
    indices = np.insert(indices, np.cumsum(lengths) - lengths, -1)
    places = np.arange(len(indices))
    odd = ((places - np.maximum.accumulate(np.where(indices < 0, places, 0)) - 1) % 2)[:-2]
    first = places[:-2]
    triangles = indices[np.column_stack([first, first + 1 + odd, first + 2 - odd])]
    triangles = triangles[(triangles >= 0).all(axis=1)]
    return triangles.ravel(), np.full(len(triangles), 3)


def _material(texture: str, reading: Reading, *, colored: bool) -> MaterialData:
    material = surfaces.plain_material(colored=colored or bool(texture))
    if texture:
        if image := reading.image_file(texture):
            material.maps["color"] = MapData(image)
        else:
            reading.show_placeholder(material)
    return material
