"""A COLLADA file's nodes, and the skins that join them."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

import numpy as np

from klieg.engine.assets.collada import transforms
from klieg.engine.assets.collada.animation import Animations
from klieg.engine.assets.collada.controllers import Controlled, deform, follow_controller
from klieg.engine.assets.collada.document import Document
from klieg.engine.assets.collada.geometry import read_geometry
from klieg.engine.assets.collada.materials import Materials
from klieg.engine.assets.formats.numbers import number
from klieg.engine.assets.model_data import ModelData, NodeData, PrimitiveData, SkinData, upright
from klieg.engine.assets.reading import Reading
from klieg.engine.core.files.errors import Fault

_UP_AXES = {"X_UP": "x", "Z_UP": "z"}
_UNREAD = {
    "instance_camera": "cameras",
    "instance_light": "lights",
    "skew": "skew transforms",
    "ph": "polygons' holes",
    "spline": "splines",
    "brep": "B-reps",
    "instance_physics_scene": "physics scenes",
}


def read_collada(data: bytes, reading: Reading) -> ModelData:
    return _SceneReader(Document(data, reading)).read()


class _SceneReader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._materials = Materials(document)
        self._geometries: dict[tuple[Any, ...], tuple[list[PrimitiveData], Controlled]] = {}
        self._sizes: dict[Any, int | None] = {}
        root = document.root
        unit = root.find("asset/unit")
        metres = number(unit.get("meter", "1")) if unit is not None else 1.0
        up = _UP_AXES.get(root.findtext("asset/up_axis", "").strip(), "y")
        self._nodes = [NodeData(matrix=upright(up, metres if 0 < metres < math.inf else 1.0))]
        # The nodes made from each <node>, and those whose morph weights come from each <source>.
        self._numbers: dict[Any, list[int]] = defaultdict(list)
        self._morphs: dict[Any, list[int]] = defaultdict(list)
        self._skinned: list[tuple[NodeData, Controlled, Any]] = []
        self._joints: dict[tuple[Any, ...], dict[str, int]] = {}

    def read(self) -> ModelData:
        root, reading = self._document.root, self._document.reading
        for element in root.iter(*_UNREAD):
            tell = reading.note if element.tag.startswith("instance") else reading.warn
            tell(f"its {_UNREAD[element.tag]} are left out")
        instance = root.find("scene/instance_visual_scene")
        scene = None if instance is None else self._document.find(instance.get("url"), "visual_scene")
        scene = root.find(".//visual_scene") if scene is None else scene
        if scene is None:
            for geometry in root.iter("geometry"):
                self._nodes[0].primitives += self._geometry(geometry, geometry)[0]
        else:
            reading.budget.check_nodes(self._size(scene))
            for node in self._children(scene):
                self._add(node, 0)
        for skinned in self._skinned:
            self._bind(*skinned)
        return ModelData(
            self._nodes, Animations(self._document, self._nodes, self._numbers, self._morphs).clips()
        )

    def _children(self, node: Any) -> list[Any]:
        return [
            child if child.tag == "node" else self._document.follow(child, "url", "node")
            for child in node.iterchildren("node", "instance_node")
        ]

    def _size(self, node: Any) -> int:
        """How many nodes and instances this one expands to, counted before any is made."""
        if node not in self._sizes:
            self._sizes[node] = None
            instances = sum(1 for _ in node.iterchildren("instance_geometry", "instance_controller"))
            self._sizes[node] = max(instances, 1) + sum(map(self._size, self._children(node)))
        size = self._sizes[node]
        if size is None:
            raise Fault(f"its nodes form a cycle: {node.get('id')} contains itself")
        return size

    def _add(self, element: Any, parent: int) -> None:
        node = NodeData(element.get("name") or element.get("id", ""), parent)
        twins, index = self._numbers[element], len(self._nodes)
        node.is_joint = element.get("type") == "JOINT"
        if twins:
            node.matrix, node.primitives = self._nodes[twins[0]].matrix, self._nodes[twins[0]].primitives
        else:
            node.matrix = transforms.matrices(element, {})[0]
            for instance in element.iterchildren("instance_geometry"):
                geometry = self._document.follow(instance, "url", "geometry")
                node.primitives += self._geometry(geometry, instance)[0]
        twins.append(index)
        self._nodes.append(node)
        for instance in element.iterchildren("instance_controller"):
            self._add_controlled(instance, index)
        for child in self._children(element):
            self._add(child, index)

    def _add_controlled(self, instance: Any, parent: int) -> None:
        """The geometry under a skin or a morph. A skin's bind pose is in the scene's space."""
        node = NodeData(self._nodes[parent].name, parent)
        controller = self._document.follow(instance, "url", "controller")
        node.primitives, controlled = self._geometry(controller, instance)
        node.weights, node.target_names = controlled.weights, controlled.target_names
        if node.weights:
            source = self._document.inputs(controlled.morph.find("targets"))["MORPH_WEIGHT"]
            self._morphs[source].append(len(self._nodes))
        if controlled.skin is not None:
            node.parent, node.matrix = 0, controlled.bind_shape
        if controlled.inverse_binds is not None:
            self._document.reading.reserve(controlled.inverse_binds.nbytes)
            self._skinned.append((node, controlled, instance))
        self._nodes.append(node)

    def _geometry(self, source: Any, instance: Any) -> tuple[list[PrimitiveData], Controlled]:
        bound = {each.get("symbol"): each.get("target") for each in instance.iter("instance_material")}
        key = (source, *bound.items())
        if key not in self._geometries:
            controlled = follow_controller(self._document, source)
            primitives = read_geometry(
                self._document,
                controlled.geometry,
                lambda symbol: self._materials.get(bound.get(symbol, symbol)),
            )
            if source.tag == "controller":
                deform(self._document, controlled, primitives)
            self._geometries[key] = primitives, controlled
        return self._geometries[key]

    def _bind(self, node: NodeData, controlled: Controlled, instance: Any) -> None:
        assert controlled.inverse_binds is not None
        roots = [self._document.find(each.text, "node") for each in instance.iterchildren("skeleton")]
        known = self._joints_under(tuple(root for root in roots if root is not None))
        binds, joints = controlled.inverse_binds.copy(), [0] * len(controlled.inverse_binds)
        for at, name in enumerate(controlled.joint_names):
            joints[at] = known.get(name) or self._joints_under(()).get(name, 0)
            if not joints[at]:
                self._document.reading.warn(
                    f"the joint {name!r} has no node, so its vertices stay where they are"
                )
                binds[at] = controlled.bind_shape
        node.skin = SkinData(joints, np.asarray(binds))

    def _joints_under(self, roots: tuple[Any, ...]) -> dict[str, int]:
        """Node numbers by sid, or failing that by id or name. With no roots, those of the whole scene."""
        if roots not in self._joints:
            elements = (
                [each for root in roots for each in root.iter("node")] if roots else list(self._numbers)
            )
            self._joints[roots] = {
                each.get(key): self._numbers[each][0]
                for key in ("name", "id", "sid")
                for each in reversed(elements)
                if each in self._numbers
            }
        return self._joints[roots]
