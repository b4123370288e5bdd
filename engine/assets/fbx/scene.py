"""An FBX file's nodes, cameras and takes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from klieg.engine.assets.fbx import geometry
from klieg.engine.assets.fbx.container import prepared
from klieg.engine.assets.fbx.materials import Materials
from klieg.engine.assets.fbx.worker import worker
from klieg.engine.assets.formats import keyframes
from klieg.engine.assets.model_data import Array, CameraData, ModelData, NodeData, PrimitiveData, SkinData
from klieg.engine.assets.reading import Reading, check_finite
from klieg.engine.core.files.errors import Fault
from klieg.engine.gameplay.animation.clips import Clip

_PATHS = {"position": 3, "rotation": 4, "scale": 3}
# Mixamo gives every clip this name.
_MIXAMO = "mixamo.com"


def read_fbx(data: bytes, reading: Reading) -> ModelData:
    scene = worker.read(prepared(data, reading), reading.budget.data_left)
    if "error" in scene:
        kind, message = scene["error"]
        raise Fault("it is truncated" if kind == "TruncatedFileError" else f"it is damaged (ufbx: {message})")
    reading.reserve(scene["key_bytes"])
    reading.progress(0.5)
    return _SceneReader(scene, reading).read()


class _SceneReader:
    def __init__(self, scene: dict[str, Any], reading: Reading) -> None:
        self._scene, self._reading = scene, reading
        self._materials = Materials(scene, reading)
        self._meshes: dict[tuple[int, ...], tuple[list[PrimitiveData], bool]] = {}
        sources = scene["nodes"]
        order = sorted(range(len(sources)), key=lambda number: sources[number]["depth"])
        # The root is there even when it does nothing.
        if sources[order[0]]["transform"] == [(0, 0, 0), (0, 0, 0, 1), (1, 1, 1)]:
            del order[0]
        # From ufbx's node numbers to ours.
        self._numbers = {old: new for new, old in enumerate(order)}
        self._nodes: list[NodeData] = []
        # For each node with morph targets, the element that each target's weight belongs to.
        self._targets: dict[int, list[int]] = {}

    def read(self) -> ModelData:
        reading, sources = self._reading, self._scene["nodes"]
        for warning in self._scene["warnings"]:
            reading.warn(f"ufbx worked round a fault: {warning}")
        for kind in self._scene["unread"]:
            tell = reading.warn if kind in ("trimmed NURBS surfaces", "geometry caches") else reading.note
            tell(f"its {kind} are left out")
        detailed: set[int] = set()
        for old in self._numbers:
            source = sources[old]
            node = self._node(source)
            self._nodes.append(node)
            if source["parent"] is not None and sources[source["parent"]]["kind"] == "LOD_GROUP":
                reading.note("of each group of levels of detail, only the first is visible")
                node.visible = node.parent not in detailed
                detailed.add(node.parent)
            if source["mesh"] is not None:
                self._add_mesh(source, len(self._nodes) - 1)
            reading.progress(0.5 + 0.5 * len(self._nodes) / len(self._numbers))
        clips = [self._clip(take, index) for index, take in enumerate(self._scene["takes"])]
        return ModelData(self._nodes, [clip for clip in clips if clip.channels])

    def _node(self, source: dict[str, Any]) -> NodeData:
        if not all(math.isfinite(value) for part in source["transform"] for value in part):
            raise Fault(f"the transform of {source['name']!r} holds NaN or infinite values")
        node = NodeData(source["name"], self._numbers.get(source["parent"], -1), *source["transform"])
        node.is_joint = source["kind"] == "BONE"
        # Riggers hide bones to get them out of the way, not to hide what they carry.
        node.visible = bool(source["visible"]) or node.is_joint
        if not node.visible and source["mesh"] is not None:
            self._reading.note(f"{node.name!r} is hidden in the file, so its entity's `visible` is False")
        node.camera = _camera(source["camera"]) if source["camera"] else None
        return node

    def _add_mesh(self, source: dict[str, Any], number: int) -> None:
        node, mesh = self._nodes[number], self._scene["meshes"][source["mesh"]]
        skin = mesh["skins"][0] if mesh["skins"] and mesh["skins"][0]["joints"] else None
        if "is_nurbs" in mesh:
            self._reading.note("its NURBS surfaces are cut into rigid triangles")
        elif mesh["is_subdivided"]:
            self._reading.note("its subdivision surfaces are drawn as their control meshes")
        key = (source["mesh"], *source["materials"])
        if key not in self._meshes:
            materials = [self._materials.get(each, mesh["uv_names"]) for each in source["materials"]]
            name = node.name or mesh["name"]
            made = geometry.read_mesh(self._reading, mesh, name, materials, self._scene["from_blender"])
            self._meshes[key] = (
                made,
                bool(made and skin and geometry.add_skin(self._reading, mesh, name, made)),
            )
        node.primitives, has_loose_vertices = self._meshes[key]
        if node.primitives and mesh["targets"]:
            node.weights = tuple(np.nan_to_num([each["weight"] for each in mesh["targets"]]).tolist())
            node.target_names = tuple(each["name"] for each in mesh["targets"])
            self._targets[number] = [each["element"] for each in mesh["targets"]]
        if node.primitives and skin:
            # Vertices that no bone pulls stay with the mesh's own node.
            joints = [self._numbers[each] for each in skin["joints"]] + [number] * has_loose_vertices
            self._reading.reserve(128 * len(joints))
            binds = np.tile(np.eye(4), (len(joints), 1, 1))
            binds[: len(skin["binds"]), :, :3] = skin["binds"]
            check_finite(binds, f"the bind matrices of {node.name!r}")
            node.skin = SkinData(joints, binds)

    def _clip(self, take: dict[str, Any], index: int) -> Clip:
        name = take["name"] or f"animation {index}"
        moved = {
            (self._numbers[old], path): geometry.rows(keys, 1 + width)
            for old, each in take["nodes"].items()
            for (path, width), keys in zip(_PATHS.items(), each, strict=True)
            if keys and old in self._numbers
        }
        morphed = {
            element: geometry.rows(keys, 4)[:, :2] for element, keys in take["weights"].items() if keys
        }
        every = [*moved.values(), *morphed.values()]
        if not every:
            return Clip(name, [])
        start, end = take["span"]
        if not end > start:
            start, end = min(keys[0, 0] for keys in every), max(keys[-1, 0] for keys in every)

        def within(keys: Array) -> tuple[Array, Array]:
            return keyframes.trimmed(keys[:, 0], keys[:, 1:], start, end)

        channels = [keyframes.channel(node, path, *within(keys)) for (node, path), keys in moved.items()]
        for node, elements in self._targets.items():
            found = {at: within(morphed[each]) for at, each in enumerate(elements) if each in morphed}
            if curves := {at: (times, percent[:, 0] / 100) for at, (times, percent) in found.items()}:
                self._reading.reserve(4 * len(elements) * max(len(times) for times, _ in curves.values()))
                channels.append(keyframes.weights_channel(node, self._nodes[node].weights, curves))
        if name == _MIXAMO:
            name = self._reading.path.stem
            self._reading.note(f"the clip {_MIXAMO!r} is named {name!r}, after the file")
        if take["unread"]:
            self._reading.note(f"the clip {name!r} loses its animation of {', '.join(take['unread'])}")
        return Clip(name, channels)


def _camera(lens: dict[str, Any]) -> CameraData:
    near = lens["near"] if 0 < lens["near"] < math.inf else 0.01
    camera = CameraData(near, lens["far"] if near < lens["far"] < math.inf else None)
    if lens["orthographic"]:
        camera.height = lens["height"] if 0 < lens["height"] < math.inf else 1.0
    else:
        camera.fov = lens["fov"] if 0 < lens["fov"] < 180 else 40.0
    return camera
