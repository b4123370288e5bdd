"""A glTF's nodes, with their skins, cameras, lights and animations."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from klieg.engine.assets.gltf.animation import read_clips
from klieg.engine.assets.gltf.document import Document
from klieg.engine.assets.gltf.items import Item
from klieg.engine.assets.gltf.materials import Materials
from klieg.engine.assets.gltf.primitives import claimed_bytes, read_primitive
from klieg.engine.assets.model_data import CameraData, LightData, ModelData, NodeData, PrimitiveData, SkinData
from klieg.engine.assets.reading import Reading, check_finite, check_indices
from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import Fault
from klieg.engine.core.maths.arrays import normalized_rows

_IDENTITY = tuple(map(float, np.eye(4).ravel()))
_INSTANCING = "EXT_mesh_gpu_instancing"
_INSTANCE_FIELDS = {"TRANSLATION": ("position", 3), "ROTATION": ("rotation", 4), "SCALE": ("scale", 3)}
_LIGHTS = {kind: kind for kind in ("directional", "point", "spot")}


def read_gltf(data: bytes, reading: Reading) -> ModelData:
    return _SceneReader(Document(data, reading)).read()


class _SceneReader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._materials = Materials(document)
        self._meshes: dict[str, list[PrimitiveData]] = {}
        self._skins: dict[str, SkinData] = {}
        self._items = document.all("nodes")
        limits.check_count(len(self._items), "nodes", limits.NODES)
        self._parents, order = _hierarchy(self._items)
        # From the file's node numbers to ours, in which parents come first.
        self._numbers = {old: new for new, old in enumerate(order)}
        self._nodes: list[NodeData] = []
        self._checked: set[tuple[PrimitiveData, SkinData]] = set()
        self._instances: dict[int, range] = {}
        self._vertex_uses: Counter[int] = Counter()

    def read(self) -> ModelData:
        shown = self._scene_nodes()
        for old in self._numbers:
            node = _transform(self._items[old])
            node.parent = self._numbers.get(self._parents[old], -1)
            self._nodes.append(node)
        for old in self._numbers:
            if self._parents[old] in shown:
                shown.add(old)
        self._count([self._items[old] for old in shown])
        for old, new in self._numbers.items():
            # Nodes of other scenes stay, empty, because a skin may use them as joints.
            if old in shown:
                self._fill(new, self._items[old])
            elif "mesh" in self._items[old]:
                self._document.reading.note("the meshes that are not in its default scene are left out")
        for skin in self._document.all("skins"):
            for joint in skin.indices("joints", len(self._items)):
                self._nodes[self._numbers[joint]].is_joint = True
        if not self._items:
            # A bare library of meshes: show them all.
            self._nodes = [NodeData(primitives=self._mesh(mesh)) for mesh in self._document.all("meshes")]
        return ModelData(self._nodes, read_clips(self._document, self._nodes, self._numbers, self._instances))

    def _count(self, nodes: list[Item]) -> None:
        """Add up what the meshes and their copies claim, before any is read."""
        document = self._document
        document.open_buffers()
        copies: Counter[Item] = Counter(() if self._items else document.all("meshes"))
        for node in nodes:
            if "mesh" in node:
                attributes = node.extension(_INSTANCING).child("attributes")
                counts = [document.size_of(attributes, name)[0] for name in attributes.fields]
                copies[document.follow(node, "mesh", "meshes")] += max(counts, default=1)
        parts = sum(count * max(len(mesh.array("primitives")), 1) for mesh, count in copies.items())
        document.reading.budget.check_nodes(parts)
        primitives = [each for mesh in copies for each in mesh.children("primitives")]
        self._vertex_uses.update(map(_positions_of, primitives))
        claimed = (
            claimed_bytes(document, each, self._vertex_uses[_positions_of(each)] > 1) for each in primitives
        )
        document.reading.budget.reserve(sum(claimed))

    def _scene_nodes(self) -> set[int]:
        root, scenes = self._document.root, self._document.all("scenes")
        if "scene" in root and (scenes or root.integer("scene")):
            return set(scenes[root.index("scene", len(scenes))].indices("nodes", len(self._items)))
        return set(scenes[0].indices("nodes", len(self._items)) if scenes else range(len(self._items)))

    def _fill(self, index: int, item: Item) -> None:
        document, node = self._document, self._nodes[index]
        if "camera" in item:
            node.camera = _camera(document.follow(item, "camera", "cameras"))
        if item.has_extension("KHR_lights_punctual"):
            lights = document.root.extension("KHR_lights_punctual").children("lights")
            node.light = _light(lights[item.extension("KHR_lights_punctual").index("light", len(lights))])
        if "mesh" not in item:
            return
        mesh = document.follow(item, "mesh", "meshes")
        node.name = node.name or mesh.text("name", "")
        node.primitives = self._mesh(mesh)
        if targets := max((len(primitive.targets) for primitive in node.primitives), default=0):
            node.weights = item.numbers("weights", mesh.numbers("weights", (0.0,) * targets))
            node.target_names = _target_names(mesh, targets)
        if "skin" in item:
            node.skin = self._skin(document.follow(item, "skin", "skins"))
            for primitive in node.primitives:
                if primitive.joints is not None and (primitive, node.skin) not in self._checked:
                    self._checked.add((primitive, node.skin))
                    check_indices(primitive.joints, len(node.skin.joints), f"{mesh.place}: joint")
        if item.has_extension(_INSTANCING):
            self._add_instances(index, item.extension(_INSTANCING).child("attributes"))

    def _mesh(self, mesh: Item) -> list[PrimitiveData]:
        if mesh.place not in self._meshes:
            items, primitives = mesh.children("primitives"), []
            for done, item in enumerate(items, 1):
                shares_vertices = self._vertex_uses[_positions_of(item)] > 1
                if primitive := read_primitive(
                    self._document, item, *self._materials.of(item), shares_vertices
                ):
                    primitives.append(primitive)
                meshes_done = len(self._meshes) + done / len(items)
                self._document.reading.progress(meshes_done / len(self._document.all("meshes")))
            self._meshes[mesh.place] = primitives
        return self._meshes[mesh.place]

    def _skin(self, item: Item) -> SkinData:
        if item.place not in self._skins:
            joints = [self._numbers[joint] for joint in item.indices("joints", len(self._items))]
            if not joints:
                raise Fault(f"{item.place} has no joints")
            binds = np.tile(np.eye(4, dtype=np.float32), (len(joints), 1, 1))
            if "inverseBindMatrices" in item:
                # glTF's columns, read as rows, are our row-vector matrices.
                binds = self._document.floats(item, "inverseBindMatrices", 16).reshape(-1, 4, 4)
                if len(binds) < len(joints):
                    raise Fault(
                        f"{item.place} has {len(joints)} joints but {len(binds)} inverse bind matrices"
                    )
                check_finite(binds, f"the inverse bind matrices of {item.place}")
            self._document.reading.reserve(64 * len(joints))
            self._skins[item.place] = SkinData(joints, binds[: len(joints)])
        return self._skins[item.place]

    def _add_instances(self, parent: int, attributes: Item) -> None:
        document, owner = self._document, self._nodes[parent]
        counts = {document.size_of(attributes, name)[0] for name in attributes.fields}
        if len(counts) > 1:
            raise Fault(f"{attributes.place} must give as many translations as rotations and scales")
        if not counts:
            return
        if owner.skin:
            document.reading.warn(
                f"{attributes.place} are left out: a skinned mesh is placed by its joints alone"
            )
            return
        shared = NodeData("", parent, primitives=owner.primitives, weights=owner.weights)
        copies = [replace(shared, target_names=owner.target_names) for _ in range(counts.pop())]
        for name in attributes.fields:
            if name not in _INSTANCE_FIELDS:
                document.reading.note(f"its instance attribute {name} is left out")
                continue
            field, width = _INSTANCE_FIELDS[name]
            values = document.floats(attributes, name, width)
            check_finite(values, f"the instances of {attributes.place}")
            values = normalized_rows(values, (0, 0, 0, 1)) if field == "rotation" else values
            for copy, value in zip(copies, values.tolist(), strict=True):
                setattr(copy, field, tuple(value))
        owner.primitives, owner.weights, owner.target_names = [], (), ()
        self._instances[parent] = range(len(self._nodes), len(self._nodes) + len(copies))
        self._nodes += copies


def _positions_of(primitive: Item) -> int:
    attributes = primitive.child("attributes")
    return attributes.integer("POSITION") if "POSITION" in attributes else -1


def _hierarchy(items: list[Item]) -> tuple[list[int], list[int]]:
    """Each node's parent, and an order that has parents before children."""
    children = [list(dict.fromkeys(item.indices("children", len(items)))) for item in items]
    parents, shared = [-1] * len(items), None
    for parent, below in enumerate(children):
        for child in below:
            shared = child if parents[child] >= 0 else shared
            parents[child] = parent
    if shared is not None:
        raise Fault(f"nodes[{shared}] has two parents or is part of a cycle; nodes must form a tree")
    order = [node for node, parent in enumerate(parents) if parent < 0]
    for node in order:
        order += children[node]
    if len(order) < len(items):
        node, seen = min(set(range(len(items))) - set(order)), set()
        while node not in seen:
            seen.add(node)
            node = parents[node]
        raise Fault(f"its nodes form a cycle: nodes[{node}] is its own ancestor")
    return parents, order


def _transform(item: Item) -> NodeData:
    node = NodeData(item.text("name", ""))
    node.position = item.numbers("translation", node.position)
    node.scale = item.numbers("scale", node.scale)
    visibility = item.extension("KHR_node_visibility")
    node.visible = "visible" not in visibility or visibility.flag("visible")
    rotation = item.numbers("rotation", node.rotation)
    if length := math.hypot(*rotation):
        node.rotation = tuple(part / length for part in rotation)
    if (matrix := item.numbers("matrix", _IDENTITY)) != _IDENTITY:
        node.matrix = np.reshape(matrix, (4, 4))
    return node


def _target_names(mesh: Item, count: int) -> tuple[str, ...]:
    extras = mesh.fields.get("extras")
    names = extras.get("targetNames") if isinstance(extras, dict) else None
    if isinstance(names, list) and len(names) == count:
        return tuple(map(str, names))
    return ()


def _camera(item: Item) -> CameraData:
    kind = item.choice("type", {"perspective": "perspective", "orthographic": "orthographic"})
    lens = item.child(kind)
    camera = CameraData(lens.number("znear", 0.01), lens.number("zfar") if "zfar" in lens else None)
    if kind == "perspective":
        camera.fov = math.degrees(lens.number("yfov"))
    else:
        camera.height = 2 * abs(lens.number("ymag"))
    return camera


def _light(item: Item) -> LightData:
    spot = item.child("spot")
    return LightData(
        item.choice("type", _LIGHTS),
        item.numbers("color", (1.0, 1.0, 1.0)),
        item.number("intensity", 1.0),
        item.number("range", 0.0) or None,
        math.degrees(spot.number("innerConeAngle", 0.0)),
        math.degrees(spot.number("outerConeAngle", math.pi / 4)),
    )
