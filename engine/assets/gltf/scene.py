"""A glTF's nodes, with their skins, cameras, lights and animations."""

from __future__ import annotations

import math

import numpy as np

from klieg.engine.assets.gltf.document import Document
from klieg.engine.assets.gltf.items import Item
from klieg.engine.assets.gltf.materials import Materials
from klieg.engine.assets.gltf.primitives import read_primitive
from klieg.engine.assets.model_data import CameraData, LightData, ModelData, NodeData, PrimitiveData, SkinData
from klieg.engine.assets.reading import Reading, check_finite, check_indices
from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import Fault
from klieg.engine.gameplay.animation.clips import Channel, Clip
from klieg.engine.gameplay.animation.errors import AnimationError

_IDENTITY = tuple(map(float, np.eye(4).ravel()))
_PATHS = {"translation": "position", "rotation": "rotation", "scale": "scale", "weights": "weights"}
_OUTPUT_WIDTHS = {"position": (3,), "rotation": (4,), "scale": (3,), "weights": (1, 3, 4)}
_INTERPOLATIONS = {"STEP": "step", "LINEAR": "linear", "CUBICSPLINE": "cubic"}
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

    def read(self) -> ModelData:
        shown = self._scene_nodes()
        for old in self._numbers:
            node = _transform(self._items[old])
            node.parent = self._numbers.get(self._parents[old], -1)
            self._nodes.append(node)
        for old, new in self._numbers.items():
            # Nodes of other scenes stay, empty, because a skin may use them as joints.
            if old in shown or self._parents[old] in shown:
                shown.add(old)
                self._fill(new, self._items[old])
        for skin in self._document.all("skins"):
            for joint in skin.indices("joints", len(self._items)):
                self._nodes[self._numbers[joint]].is_joint = True
        if not self._items:
            # A bare library of meshes: show them all.
            self._nodes = [NodeData(primitives=self._mesh(mesh)) for mesh in self._document.all("meshes")]
        clips = [self._clip(item, index) for index, item in enumerate(self._document.all("animations"))]
        return ModelData(self._nodes, clips)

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
                if primitive.joints is not None:
                    check_indices(primitive.joints, len(node.skin.joints), f"{mesh.place}: joint")
        if item.has_extension("EXT_mesh_gpu_instancing"):
            self._add_instances(index, item.extension("EXT_mesh_gpu_instancing").child("attributes"))

    def _mesh(self, mesh: Item) -> list[PrimitiveData]:
        if mesh.place not in self._meshes:
            items, primitives = mesh.children("primitives"), []
            for done, item in enumerate(items, 1):
                if primitive := read_primitive(self._document, item, self._materials.of(item)):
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
            self._skins[item.place] = SkinData(joints, binds[: len(joints)])
        return self._skins[item.place]

    def _add_instances(self, parent: int, attributes: Item) -> None:
        columns = {
            field: self._document.floats(attributes, name, width)
            for name, field, width in [
                ("TRANSLATION", "position", 3),
                ("ROTATION", "rotation", 4),
                ("SCALE", "scale", 3),
            ]
            if name in attributes
        }
        counts = {len(values) for values in columns.values()}
        if len(counts) != 1:
            raise Fault(f"{attributes.place} must give as many translations as rotations and scales")
        count = counts.pop()
        limits.check_count(len(self._nodes) + count, "nodes", limits.NODES)
        owner = self._nodes[parent]
        copies = [NodeData(parent=parent, primitives=owner.primitives) for _ in range(count)]
        for field, values in columns.items():
            check_finite(values, f"the instances of {attributes.place}")
            for copy, value in zip(copies, values.tolist(), strict=True):
                setattr(copy, field, tuple(value))
        owner.primitives = []
        self._nodes += copies

    def _clip(self, item: Item, index: int) -> Clip:
        samplers, channels = item.children("samplers"), []
        for channel in item.children("channels"):
            target = channel.child("target")
            if "node" not in target or target.text("path") not in _PATHS:
                continue
            node = self._numbers[target.index("node", len(self._items))]
            path, targets = _PATHS[target.text("path")], len(self._nodes[node].weights)
            if path == "weights" and not targets:
                continue
            sampler = samplers[channel.index("sampler", len(samplers))]
            times = self._document.floats(sampler, "input", 1)
            values = self._document.floats(sampler, "output", *_OUTPUT_WIDTHS[path])
            interpolation = sampler.choice("interpolation", _INTERPOLATIONS, "LINEAR")
            try:
                channels.append(Channel(node, path, times, values, interpolation))
            except AnimationError as error:
                raise Fault(f"{sampler.place}: {error}") from None
            if path == "weights" and (width := channels[-1].values.shape[2]) != targets:
                raise Fault(f"{sampler.place} has {width} weights a key for {targets} morph targets")
        return Clip(item.text("name", "") or f"animation {index}", channels)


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
