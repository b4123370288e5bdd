"""Wavefront OBJ: faces, lines and points, by object and material.

trimesh drops lines and points, and cuts concave polygons wrongly, so this format is read here.
"""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from klieg.engine.assets.formats import surfaces
from klieg.engine.assets.formats.mtl import MaterialLibrary
from klieg.engine.assets.formats.numbers import number, numbers
from klieg.engine.assets.model_data import Array, MaterialData, ModelData, NodeData, PrimitiveData
from klieg.engine.assets.reading import Reading
from klieg.engine.core.files.errors import Fault
from klieg.engine.core.files.text import decode_text

_LISTS = {"v": "vertex", "vt": "texture coordinate", "vn": "normal"}
_NAMING = ("o ", "g ", "usemtl ", "mtllib ")
_CORNER = re.compile(r"[-+]?\d{1,15}(/([-+]?\d{1,15})?){0,2}")


@dataclass
class _Statements:
    """The lines with one keyword, kept as text so that they convert in bulk."""

    texts: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    smoothing: list[int] = field(default_factory=list)


def read_obj(data: bytes, reading: Reading) -> ModelData:
    return _ObjReader(reading).read(decode_text(data))


class _ObjReader:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._library = MaterialLibrary(reading)
        self._lists = {keyword: _Statements() for keyword in _LISTS}
        # By object, material and keyword.
        self._elements: dict[tuple[str, str, str], _Statements] = defaultdict(_Statements)

    def read(self, text: str) -> ModelData:
        self._sort_lines(text)
        vertices = _table(self._lists["v"], 3, 7)
        self._positions = vertices[:, :3]
        finite = (np.abs(self._positions) < 3.4e38).all(axis=1)
        if not finite.all():
            raise Fault(f"line {self._lists['v'].lines[np.argmin(finite)]}: the position is NaN or infinite")
        self._colors = None
        if (colored := ~np.isnan(vertices[:, 5])).any():
            self._colors = surfaces.linear_colors(np.nan_to_num(vertices[:, 3:6]))
            self._colors[~colored] = 1
        self._uvs = surfaces.flip_v(np.nan_to_num(_table(self._lists["vt"], 1, 2)))
        self._normals = _table(self._lists["vn"], 3, 3)
        self._line_numbers = {keyword: np.array(each.lines) for keyword, each in self._lists.items()}
        self._plain = surfaces.plain_material(colored=self._colors is not None)

        nodes: dict[str, NodeData] = {}
        for done, ((name, material, keyword), statements) in enumerate(self._elements.items(), 1):
            primitive = self._primitive(keyword, statements, self._library.get(material) or self._plain)
            if primitive is not None:
                nodes.setdefault(name, NodeData(name)).primitives.append(primitive)
            self._reading.progress(0.5 + 0.5 * done / len(self._elements))
        if not self._elements and len(vertices):
            nodes[""] = NodeData(primitives=[self._cloud()])
        return ModelData(list(nodes.values()))

    def _sort_lines(self, text: str) -> None:
        lines = text.replace("\t", " ").split("\n")
        has_objects = bool(re.search(r"(?m)^ *o ", text))
        name = material = carried = ""
        smoothing = surfaces.BY_ANGLE
        for at, line in enumerate(lines, 1):
            if not line.isascii() and not line.lstrip(" ").startswith(_NAMING):
                line = line.replace("\xa0", " ")
            line = carried + line.strip(" \f\v")
            # In a double-byte code page, a name's last character may end with the byte of a backslash.
            if line.endswith("\\") and line[-2:].isascii() and not line.startswith("#"):
                carried = line[:-1] + " "
                continue
            carried = ""
            keyword, _, rest = line.partition(" ")
            if keyword in self._lists:
                statements = self._lists[keyword]
            elif keyword in ("f", "l", "p"):
                statements = self._elements[name, material, keyword]
                statements.smoothing.append(smoothing)
            else:
                rest = rest.strip(" ")
                if keyword == ("o" if has_objects else "g"):
                    name = rest
                elif keyword == "usemtl":
                    material = rest
                elif keyword == "mtllib":
                    self._library.load(rest)
                elif keyword == "s":
                    smoothing = int(rest[:9]) if rest.isdecimal() else int(rest == "on")
                elif keyword in ("surf", "curv"):
                    raise Fault(f"line {at}: free-form surfaces are not supported; export it as polygons")
                continue
            statements.texts.append(rest.partition("#")[0])
            statements.lines.append(at)
            if not at % 65536:
                self._reading.progress(0.5 * at / len(lines))

    def _primitive(
        self, keyword: str, statements: _Statements, material: MaterialData
    ) -> PrimitiveData | None:
        corners, sizes = self._corners(statements)
        attributes = {"positions": (self._positions, corners[:, 0])}
        if self._colors is not None:
            attributes["colors"] = self._colors, corners[:, 0]
        # Index -1, for a corner that gives none, picks a row of zeros added at the end.
        for column, name, values in ((1, "uvs", self._uvs), (2, "normals", self._normals)):
            given = corners[:, column] >= 0
            if given.any():
                padded = values if given.all() else np.vstack([values, np.zeros_like(values[:1])])
                attributes[name] = padded, corners[:, column] % len(padded)
        least = {"p": 1, "l": 2, "f": 3}[keyword]
        if (sizes < least).any():
            line = statements.lines[np.argmax(sizes < least)]
            self._reading.warn(f"line {line}: '{keyword}' needs {least} or more vertices, and is left out")
        if not (sizes >= least).any():
            return None
        if keyword == "f":
            return surfaces.surface(attributes, sizes, material, np.array(statements.smoothing))
        if keyword == "p":
            return surfaces.welded(attributes, material, "point_list")
        starts = np.setdiff1d(np.arange(len(corners)), np.cumsum(sizes) - 1)
        ends = np.column_stack([starts, starts + 1]).ravel()
        segments = {name: (values, indices[ends]) for name, (values, indices) in attributes.items()}
        return surfaces.welded(segments, material, "line_list")

    def _corners(self, statements: _Statements) -> tuple[Array, Array]:
        """(n, 3) indices from 0 of position, UV and normal, or -1; and the corners in each statement."""
        sizes = np.array([len(text.split()) for text in statements.texts])
        lines = np.repeat(statements.lines, sizes)
        written = _index_table(" ".join(statements.texts), lines)
        corners = written - 1
        for column, (keyword, what) in enumerate(_LISTS.items()):
            given, count = written[:, column], len(self._line_numbers[keyword])
            # A negative index counts back from the statement that has it.
            back = given < 0
            corners[back, column] = np.searchsorted(self._line_numbers[keyword], lines[back]) + given[back]
            if column and not count:
                corners[:, column] = -1
                continue
            wrong = (corners[:, column] >= count) | ((corners[:, column] < 0) & (back | (column == 0)))
            if wrong.any():
                at = np.argmax(wrong)
                raise Fault(f"line {lines[at]}: {what} index {given[at]} is out of range: there are {count}")
        return corners, sizes

    def _cloud(self) -> PrimitiveData:
        every = np.arange(len(self._positions))
        attributes = {"positions": (self._positions, every)}
        if self._colors is not None:
            attributes["colors"] = self._colors, every
        if len(self._normals) == len(every):
            attributes["normals"] = self._normals, every
        return surfaces.welded(attributes, self._plain, "point_list")


def _table(statements: _Statements, least: int, width: int) -> Array:
    """The first `width` numbers of each statement, with NaN for those that it lacks."""
    table = np.full((len(statements.texts), width), np.nan)
    if not len(table):
        return table
    try:
        values = (
            np.loadtxt(statements.texts, ndmin=2, comments=None) if statements.texts[0].strip() else table[:0]
        )
        if len(values) == len(table) and values.shape[1] >= least:
            table[:, : values.shape[1]] = values[:, :width]
            return table
    except ValueError:
        pass
    for row, text, line in zip(table, statements.texts, statements.lines, strict=True):
        words = text.split()[:width]
        if len(words) < least:
            raise Fault(f"line {line}: it has {len(words)} of {least} numbers; the file may be truncated")
        try:
            row[: len(words)] = [number(word) for word in words]
        except Fault as fault:
            raise Fault(f"line {line}: {fault}") from None
    return table


def _index_table(text: str, lines: Array) -> Array:
    """Corners such as 7, 7/2, 7//3 and 7/2/3 as rows of three, with 0 for what is left out."""
    table = np.zeros((len(lines), 3), np.int64)
    words = text.replace("//", "/0/").split()
    if not words:
        return table
    try:
        values = np.loadtxt(words, np.int64, delimiter="/", ndmin=2, comments=None)
        table[:, : values.shape[1]] = values
        return table
    except ValueError:
        pass
    for row, word, line in zip(table, words, lines, strict=True):
        if not _CORNER.fullmatch(word):
            raise Fault(f"line {line}: {word[:30]!r} is not a vertex index")
        parts = numbers([part or "0" for part in word.split("/")])
        row[: len(parts)] = parts
    return table
