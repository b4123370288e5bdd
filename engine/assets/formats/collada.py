"""COLLADA (.dae and zipped .zae): the scene, its geometry and its materials, in the bind pose.

trimesh and pycollada lose whole models to a skin, a decimal comma or a missing material, and drop lines, so
this format is read here.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from klieg.engine.assets.formats.collada_document import Document, floats
from klieg.engine.assets.formats.collada_geometry import read_geometry
from klieg.engine.assets.formats.collada_materials import Materials
from klieg.engine.assets.formats.numbers import number
from klieg.engine.assets.model_data import Array, ModelData, NodeData, PrimitiveData, upright
from klieg.engine.assets.reading import Reading
from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import Fault

_UP_AXES = {"X_UP": "x", "Z_UP": "z"}


def read_collada(data: bytes, reading: Reading) -> ModelData:
    return _SceneReader(Document(data, reading)).read()


class _SceneReader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._materials = Materials(document)
        self._geometries: dict[tuple[Any, ...], list[PrimitiveData]] = {}
        self._sizes: dict[Any, int | None] = {}
        root = document.root
        unit = root.find("asset/unit")
        metres = number(unit.get("meter", "1")) if unit is not None else 1.0
        up = _UP_AXES.get(root.findtext("asset/up_axis", "").strip(), "y")
        self._nodes = [NodeData(matrix=upright(up, metres if 0 < metres < math.inf else 1.0))]

    def read(self) -> ModelData:
        root = self._document.root
        instance = root.find("scene/instance_visual_scene")
        scene = None if instance is None else self._document.find(instance.get("url"), "visual_scene")
        scene = root.find(".//visual_scene") if scene is None else scene
        if scene is None:
            for geometry in root.iter("geometry"):
                self._nodes[0].primitives += self._geometry(geometry, geometry)
        else:
            limits.check_count(self._size(scene), "nodes", limits.NODES)
            for node in self._children(scene):
                self._add(node, 0)
        return ModelData(self._nodes)

    def _children(self, node: Any) -> list[Any]:
        return [
            child if child.tag == "node" else self._document.follow(child, "url", "node")
            for child in node.iterchildren("node", "instance_node")
        ]

    def _size(self, node: Any) -> int:
        """How many nodes this one expands to, counted before any is made."""
        if node not in self._sizes:
            self._sizes[node] = None
            self._sizes[node] = 1 + sum(map(self._size, self._children(node)))
        size = self._sizes[node]
        if size is None:
            raise Fault(f"its nodes form a cycle: {node.get('id')} contains itself")
        return size

    def _add(self, element: Any, parent: int) -> None:
        node = NodeData(element.get("name") or element.get("id", ""), parent, matrix=_matrix(element))
        index = len(self._nodes)
        self._nodes.append(node)
        for instance in element.iterchildren("instance_geometry"):
            node.primitives += self._geometry(self._document.follow(instance, "url", "geometry"), instance)
        for instance in element.iterchildren("instance_controller"):
            self._add_controlled(instance, index)
        for child in self._children(element):
            self._add(child, index)

    def _add_controlled(self, instance: Any, parent: int) -> None:
        """The geometry under a skin or a morph. A skin's bind pose is in the scene's space."""
        node = NodeData(self._nodes[parent].name, parent)
        source, seen = self._document.follow(instance, "url", "controller"), set()
        while source.tag == "controller":
            deformer = next(source.iterchildren("skin", "morph"), None)
            if deformer is None or source in seen:
                raise Fault(f"line {source.sourceline}: the controller leads to no geometry")
            seen.add(source)
            if deformer.tag == "skin":
                node.parent = 0
                if (shape := deformer.find("bind_shape_matrix")) is not None:
                    node.matrix = floats(shape, 16).reshape(4, 4).T
            source = self._document.follow(deformer, "source", "geometry", "controller")
        node.primitives = self._geometry(source, instance)
        self._nodes.append(node)

    def _geometry(self, geometry: Any, instance: Any) -> list[PrimitiveData]:
        bound = {each.get("symbol"): each.get("target") for each in instance.iter("instance_material")}
        key = (geometry, *bound.items())
        if key not in self._geometries:
            self._geometries[key] = read_geometry(
                self._document, geometry, lambda symbol: self._materials.get(bound.get(symbol, symbol))
            )
        return self._geometries[key]


def _matrix(node: Any) -> Array:
    """The file's transforms act on column vectors, the last one first."""
    matrix = np.eye(4)
    for element in node.iterchildren("matrix", "translate", "rotate", "scale"):
        step = np.eye(4)
        if element.tag == "matrix":
            step = floats(element, 16).reshape(4, 4)
        elif element.tag == "translate":
            step[:3, 3] = floats(element, 3)
        elif element.tag == "scale":
            step[:3, :3] *= floats(element, 3)
        else:
            *axis, degrees = floats(element, 4)
            cross = np.cross(np.eye(3), np.divide(axis, math.hypot(*axis) or 1))
            angle = math.radians(degrees)
            step[:3, :3] += math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross
        matrix = matrix @ step
    return matrix.T
