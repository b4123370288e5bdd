"""3MF: objects, their components and their colours.

trimesh loses the parts of an assembly that is placed more than once, so this format is read here.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from klieg.engine.assets.formats import surfaces
from klieg.engine.assets.formats.archives import open_zip, parse_xml
from klieg.engine.assets.formats.numbers import numbers, whole
from klieg.engine.assets.model_data import (
    Array,
    MapData,
    MaterialData,
    ModelData,
    NodeData,
    PrimitiveData,
    upright,
)
from klieg.engine.assets.reading import Reading, check_finite, check_indices
from klieg.engine.core.files.errors import Fault

_METRES = {
    "micron": 1e-6,
    "millimeter": 1e-3,
    "centimeter": 1e-2,
    "inch": 0.0254,
    "foot": 0.3048,
    "meter": 1.0,
}
_UNREAD = {"beamlattice": "beam lattices", "slicestack": "slices", "booleanshape": "boolean shapes"}


def read_3mf(data: bytes, reading: Reading) -> ModelData:
    return _Package(data, reading).read()


class _Package:
    def __init__(self, data: bytes, reading: Reading) -> None:
        self._reading, self._archive = reading, open_zip(data, reading)
        self._members = {_key(name): name for name in self._archive.namelist()}
        # The numbers of each <vertices> and <triangles>, in pieces.
        self._tables: dict[Any, list[Array]] = {}
        lists = {"vertices": self._take_vertices, "triangles": self._take_triangles}
        self._parts = {
            key: parse_xml(self._archive.read(name), reading, lists)
            for key, name in self._members.items()
            if key.endswith(".model")
        }
        # Objects and groups of properties, by part and id.
        self._resources = {
            (key, each.get("id")): each
            for key, part in self._parts.items()
            for each in part.iterfind("{*}resources/*")
        }
        self._keys = {resource: key for key, resource in self._resources.items()}
        self._sizes: dict[Any, int | None] = {}
        self._meshes: dict[Any, list[PrimitiveData]] = {}
        self._contents: dict[Any, list[tuple[Any, Array]]] = {}
        self._nodes: list[NodeData] = []

    def _take_vertices(self, parent: Any, children: list[Any]) -> int:
        self._reading.reserve(48 * len(children))
        if next(parent.iterancestors("{*}mesh"), None) is not None:  # those of a slice have no z
            self._tables.setdefault(parent, []).append(_columns(children, "x", "y", "z"))
        return 3 * len(children)

    def _take_triangles(self, parent: Any, children: list[Any]) -> int:
        """A row has three vertices, then a group of properties and three entries in it, or else -1."""
        self._reading.reserve(3 * surfaces.BYTES_PER_CORNER * len(children))
        rows, attributes = np.full((len(children), 7), -1), 3 * len(children)
        rows[:, :3] = whole(_columns(children, "v1", "v2", "v3"), "indices")
        for row, each in enumerate(children) if parent.xpath("boolean(*/@p1 | */@pid)") else ():
            get, attributes = each.get, attributes + len(each.attrib) - 3
            if (first := get("p1")) is not None:
                rows[row, 3:] = int(get("pid", -1)), int(first), int(get("p2", first)), int(get("p3", first))
        self._tables.setdefault(parent, []).append(rows)
        return attributes

    def read(self) -> ModelData:
        if not self._parts:
            raise Fault("the archive holds no 3D model part")
        for part in self._parts.values():
            for element in part.iter(*(f"{{*}}{tag}" for tag in _UNREAD)):
                self._reading.warn(f"its {_UNREAD[element.tag.rpartition('}')[2]]} are left out")
        built = [key for key, part in self._parts.items() if part.find("{*}build/{*}item") is not None]
        main = "3d/3dmodel.model" if "3d/3dmodel.model" in built else [*built, *self._parts][0]
        items = [self._reference(main, each) for each in self._parts[main].iterfind("{*}build/{*}item")]
        self._reading.budget.check_nodes(sum(self._size(target) for target, _ in items))
        self._nodes.append(NodeData(matrix=upright("z", _METRES.get(self._parts[main].get("unit"), 1e-3))))
        for target, matrix in items:
            self._place(target, matrix)
        return ModelData(self._nodes)

    def _reference(self, part: str, element: Any) -> tuple[Any, Array]:
        """The object that an item or a component names, and its transform."""
        part = next((_key(value) for key, value in element.attrib.items() if key.endswith("}path")), part)
        target = self._resources.get((part, element.get("objectid")))
        if target is None:
            raise Fault(f"line {element.sourceline}: object {element.get('objectid')} is missing")
        matrix, given = np.eye(4), numbers(element.get("transform", "").split())
        if len(given):
            if len(given) != 12 or not np.isfinite(given).all():
                raise Fault(f"line {element.sourceline}: a transform needs 12 finite numbers")
            matrix[:, :3] = given.reshape(4, 3)
        return target, matrix

    def _size(self, target: Any) -> int:
        """How many objects this one expands to, counted before any is placed."""
        if target not in self._sizes:
            self._sizes[target] = None
            components = target.iterfind("{*}components/{*}component")
            self._contents[target] = [self._reference(self._keys[target][0], each) for each in components]
            self._sizes[target] = 1 + sum(self._size(inner) for inner, _ in self._contents[target])
        size = self._sizes[target]
        if size is None:
            raise Fault(f"its objects form a cycle: object {target.get('id')} contains itself")
        return size

    def _place(self, target: Any, matrix: Array) -> None:
        if target not in self._meshes:
            self._meshes[target] = self._mesh(target)
        if self._meshes[target]:
            name = target.get("name") or target.get("id")
            self._nodes.append(NodeData(name, 0, matrix=matrix, primitives=self._meshes[target]))
        for inner, local in self._contents[target]:
            self._place(inner, local @ matrix)

    def _mesh(self, target: Any) -> list[PrimitiveData]:
        vertices, triangles = (target.find(f"{{*}}mesh/{{*}}{tag}") for tag in ("vertices", "triangles"))
        if vertices is None or triangles not in self._tables:
            return []
        positions = np.concatenate(self._tables.pop(vertices, [np.zeros((0, 3))]))
        check_finite(positions, "its positions")
        rows = np.concatenate(self._tables.pop(triangles))
        faces = rows[:, :3].copy()
        # Each triangle's group of properties, and each corner's entry in it.
        groups = np.where(rows[:, 3] == -1, int(target.get("pid", "-1")), rows[:, 3])
        entries = np.where(rows[:, 4:5] == -1, int(target.get("pindex", "0")), rows[:, 4:])
        del rows
        primitives, starts = [], np.arange(len(faces)) * 3
        for group, corners, sizes in surfaces.by_material(groups, starts, np.full(len(faces), 3)):
            self._reading.reserve(surfaces.BYTES_PER_SURFACE)
            attributes = {"positions": (positions, faces.ravel()[corners])}
            properties = self._resources.get((self._keys[target][0], str(group)))
            material = self._material(properties, entries.ravel()[corners], attributes)
            primitives.append(surfaces.surface(attributes, sizes, material))
        return primitives

    def _material(self, group: Any, entries: Array, attributes: dict[str, surfaces.Indexed]) -> MaterialData:
        material = surfaces.plain_material()
        kind = "" if group is None else group.tag.rpartition("}")[2]
        if kind not in ("basematerials", "colorgroup", "texture2dgroup"):
            if kind:
                self._reading.warn(f"its <{kind}> are left out")
            return material
        self._reading.reserve(64 * len(group))
        check_indices(entries, len(group), f"group {group.get('id')}: property")
        material.color = (1.0, 1.0, 1.0, 1.0)
        if kind == "texture2dgroup":
            attributes["uvs"] = surfaces.flip_v(_columns(group.findall("{*}*"), "u", "v")), entries
            self._add_texture(material, self._resources.get((self._keys[group][0], group.get("texid"))))
            return material
        codes = [each.get("displaycolor") or each.get("color", "") for each in group]
        codes = [code if re.fullmatch(r"#([0-9A-Fa-f]{2}){3,4}", code) else "#CCCCCC" for code in codes]
        colors = surfaces.linear_colors(np.array([list(bytes.fromhex(code[1:7])) for code in codes]), 255)
        if any(code[7:].upper() not in ("", "FF") for code in codes):
            self._reading.note("the alpha of its colours is left out")
        if (entries == entries[0]).all():
            material.color = tuple(colors[entries[0]].tolist())
        else:
            attributes["colors"] = colors, entries
        return material

    def _add_texture(self, material: MaterialData, texture: Any) -> None:
        path = "" if texture is None else texture.get("path", "")
        image = None
        if member := self._members.get(_key(path)):
            packed = self._archive.getinfo(member).compress_size
            image = self._reading.image_bytes(self._archive.read(member), member, packed=packed)
        else:
            self._reading.warn(f"the texture {path} is not in the archive")
        if image is None:
            self._reading.show_placeholder(material)
        else:
            material.maps["color"] = MapData(image)


def _key(path: str) -> str:
    return path.replace("\\", "/").lstrip("/").lower()


def _columns(children: list[Any], *names: str) -> Array:
    """The numbers in these attributes of every child."""
    columns = [numbers([each.get(name, "") for each in children]) for name in names]
    return np.column_stack(columns)
