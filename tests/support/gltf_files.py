"""Writes small glTF files, and evaluates them by the specification's formulas, one number at a time."""

import base64
import io
import json
import struct

import numpy as np
from PIL import Image

COMPONENTS = {"int8": 5120, "uint8": 5121, "int16": 5122, "uint16": 5123, "uint32": 5125, "float32": 5126}
TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
TRIANGLE = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]
SQUARE = [(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]
SQUARE_UVS = [(0, 1), (1, 1), (1, 0), (0, 0)]
SQUARE_INDICES = [0, 1, 2, 0, 2, 3]


def encoded(pixels, format="PNG", **options):
    stream = io.BytesIO()
    Image.fromarray(np.asarray(pixels, np.uint8)).save(stream, format, **options)
    return stream.getvalue()


class Gltf:
    def __init__(self):
        self.json = {"asset": {"version": "2.0"}}
        self.binary = b""
        self.arrays = {}

    def add(self, name, /, **fields):
        self.json.setdefault(name, []).append(fields)
        return len(self.json[name]) - 1

    def view(self, data, **fields):
        self.binary += b"\0" * (-len(self.binary) % 4)
        index = self.add("bufferViews", buffer=0, byteOffset=len(self.binary), byteLength=len(data), **fields)
        self.binary += data
        return index

    def accessor(self, values, dtype="float32", **fields):
        array = np.asarray(values, dtype).reshape(len(values), -1)
        shape = {"componentType": COMPONENTS[dtype], "count": len(array), "type": TYPES[array.shape[1]]}
        index = self.add("accessors", bufferView=self.view(array.tobytes()), **shape, **fields)
        self.arrays[index] = array.astype(float)
        return index

    def mesh(self, positions=TRIANGLE, indices=None, targets=(), material=None, mode=4, **attributes):
        """An attribute is an array, or the number of an accessor."""
        primitive = {"mode": mode, "attributes": self._attributes({"POSITION": positions, **attributes})}
        if indices is not None:
            primitive["indices"] = self.accessor(indices, "uint16")
        if material is not None:
            primitive["material"] = self.add("materials", **material)
        if targets:
            primitive["targets"] = [self._attributes(target) for target in targets]
        return self.add("meshes", primitives=[primitive])

    def _attributes(self, arrays):
        return {
            name: each
            if isinstance(each, int)
            else self.accessor(each, "uint16" if "JOINTS" in name else "float32")
            for name, each in arrays.items()
        }

    def square(self, material, **attributes):
        attributes = {"NORMAL": [(0, 0, 1)] * 4, "TEXCOORD_0": SQUARE_UVS, **attributes}
        return self.add("nodes", mesh=self.mesh(SQUARE, SQUARE_INDICES, material=material, **attributes))

    def texture(self, pixels, **sampler):
        image = self.add("images", bufferView=self.view(encoded(pixels)), mimeType="image/png")
        return self.add("textures", source=image, sampler=self.add("samplers", **sampler))

    def animation(self, name, *channels):
        """Each channel is (node, path, times, values, interpolation)."""
        samplers = [
            {
                "input": self.accessor(times),
                "output": self.accessor(np.ravel(values) if path == "weights" else values),
                "interpolation": interpolation,
            }
            for _, path, times, values, interpolation in channels
        ]
        targets = [
            {"sampler": index, "target": {"node": node, "path": path}}
            for index, (node, path, *_) in enumerate(channels)
        ]
        return self.add("animations", name=name, samplers=samplers, channels=targets)

    def write(self, path):
        document = {"buffers": [{"byteLength": len(self.binary)}], **self.json}
        if path.suffix.lower() == ".gltf":
            uri = "data:application/octet-stream;base64," + base64.b64encode(self.binary).decode()
            document["buffers"][0].setdefault("uri", uri)
            path.write_text(json.dumps(document))
            return path
        text = json.dumps(document).encode()
        chunks = [(text + b" " * (-len(text) % 4), b"JSON"), (self.binary, b"BIN\0")]
        body = b"".join(struct.pack("<I4s", len(data), kind) + data for data, kind in chunks)
        path.write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body)
        return path

    # The reference. Matrices here act on columns, as in the specification.

    def pose(self, animation, time):
        nodes = [dict(node) for node in self.json["nodes"]]
        clip = self.json["animations"][animation] if animation is not None else {"channels": []}
        for channel in clip["channels"]:
            sampler, path = clip["samplers"][channel["sampler"]], channel["target"]["path"]
            times, values = self.arrays[sampler["input"]][:, 0], self.arrays[sampler["output"]]
            value = interpolate(times, values, sampler["interpolation"], path == "rotation", time)
            nodes[channel["target"]["node"]][path] = value
        return nodes

    def posed(self, node, pose):
        """The world positions and normals of a node's vertices."""
        primitive = self.json["meshes"][pose[node]["mesh"]]["primitives"][0]
        attributes = {name: self.arrays[index] for name, index in primitive["attributes"].items()}
        attributes.setdefault("NORMAL", np.zeros_like(attributes["POSITION"]))
        for target, weight in zip(primitive.get("targets", ()), pose[node].get("weights", ()), strict=False):
            for name, index in target.items():
                attributes[name] = attributes[name] + weight * self.arrays[index]
        matrices = np.array([world_matrix(pose, node)] * len(attributes["POSITION"]))
        if "skin" in pose[node]:
            skin = self.json["skins"][pose[node]["skin"]]
            binds = self.arrays[skin["inverseBindMatrices"]].reshape(-1, 4, 4).transpose(0, 2, 1)
            joints = np.array([world_matrix(pose, joint) for joint in skin["joints"]]) @ binds
            matrices = sum(
                np.einsum(
                    "vk,vkij->vij", attributes[f"WEIGHTS_{n}"], joints[attributes[f"JOINTS_{n}"].astype(int)]
                )
                for n in (0, 1)
                if f"JOINTS_{n}" in attributes
            )
        linear = matrices[:, :3, :3]
        positions = np.einsum("vij,vj->vi", linear, attributes["POSITION"]) + matrices[:, :3, 3]
        normals = np.einsum("vji,vj->vi", np.linalg.inv(linear), attributes["NORMAL"])
        return positions, normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)


def slerp(start, end, t):
    dot = float(np.dot(start, end))
    angle = np.arccos(min(abs(dot), 1))
    if angle < 1e-6:
        return np.asarray(start)
    return (np.sin(angle * (1 - t)) * start + np.copysign(np.sin(angle * t), dot) * end) / np.sin(angle)


def interpolate(times, values, interpolation, is_rotation, time):
    cubic = interpolation == "CUBICSPLINE"
    keys = values.reshape(len(times), 3 if cubic else 1, -1)
    points = keys[:, 1 if cubic else 0]
    if time <= times[0] or time >= times[-1]:
        return points[0 if time <= times[0] else -1]
    k = max(index for index, key in enumerate(times) if key <= time)
    span = times[k + 1] - times[k]
    t = (time - times[k]) / span
    if interpolation == "STEP":
        return points[k]
    if not cubic:
        return slerp(points[k], points[k + 1], t) if is_rotation else (1 - t) * points[k] + t * points[k + 1]
    value = (
        (2 * t**3 - 3 * t**2 + 1) * points[k]
        + span * (t**3 - 2 * t**2 + t) * keys[k, 2]
        + (-2 * t**3 + 3 * t**2) * points[k + 1]
        + span * (t**3 - t**2) * keys[k + 1, 0]
    )
    return value / np.linalg.norm(value) if is_rotation else value


def world_matrix(pose, index):
    node, local = pose[index], np.eye(4)
    *axis, w = node.get("rotation", (0, 0, 0, 1))
    cross = np.cross(np.eye(3), axis)
    local[:3, :3] = (np.eye(3) + 2 * w * cross + 2 * cross @ cross) @ np.diag(node.get("scale", (1, 1, 1)))
    local[:3, 3] = node.get("translation", (0, 0, 0))
    if "matrix" in node:
        local = np.reshape(node["matrix"], (4, 4)).T
    parents = [number for number, other in enumerate(pose) if index in other.get("children", ())]
    return world_matrix(pose, parents[0]) @ local if parents else local


def random_turns(random, count):
    turns = random.normal(size=(count, 4))
    return turns / np.linalg.norm(turns, axis=1, keepdims=True)


def random_character(seed, *, joints=6, targets=2, influences=4, vertices=30):
    """Node 0 is the mesh, named "body". The rest are a random skeleton, listed children first."""
    random, file = np.random.default_rng(seed), Gltf()
    attributes = {"NORMAL": random_turns(random, vertices)[:, :3]}
    weights = random.dirichlet(np.ones(influences), vertices)
    for n in range(influences // 4 if joints else 0):
        attributes[f"JOINTS_{n}"] = random.integers(joints, size=(vertices, 4))
        attributes[f"JOINTS_{n}"][0] = joints - 1
        attributes[f"WEIGHTS_{n}"] = weights[:, 4 * n : 4 * n + 4]
    morphs = [
        {name: random.normal(size=(vertices, 3)) * 0.2 for name in ("POSITION", "NORMAL")[: 1 + index % 2]}
        for index in range(targets)
    ]
    mesh = file.mesh(random.normal(size=(vertices, 3)), targets=morphs, **attributes)
    body = {"weights": [0.25] * targets} if targets else {}
    file.add("nodes", name="body", mesh=mesh, translation=[3, -2, 1], **body)
    for joint, turn in enumerate(random_turns(random, joints), 1):
        file.add(
            "nodes", name=f"joint {joint}", rotation=turn.tolist(), translation=random.normal(size=3).tolist()
        )
    for joint in range(1, joints):
        parent = int(random.integers(joint + 1, joints + 1))
        file.json["nodes"][parent].setdefault("children", []).append(joint)
    if joints:
        file.add("nodes", name="armature", children=[joints], scale=[0.5, 0.7, 0.6], translation=[0, 1, 0])
        binds = np.tile(np.eye(4), (joints, 1, 1))
        binds[:, :, :3] += random.normal(size=(joints, 4, 3)) * 0.1
        skin = file.add("skins", joints=list(range(joints, 0, -1)), inverseBindMatrices=file.accessor(binds))
        file.json["nodes"][0]["skin"] = skin
    for name in ("first", "second"):
        file.animation(name, *_random_channels(random, joints, targets))
    return file


def _random_channels(random, joints, targets):
    moved = [(joint, path) for joint in range(1, joints + 1) for path in ("translation", "rotation", "scale")]
    moved = [each for each in moved if random.random() < 0.7] + [(0, "weights")] * bool(targets)
    for node, path in moved:
        interpolation = str(random.choice(["STEP", "LINEAR", "CUBICSPLINE"]))
        times = [*np.sort(random.uniform(0, 1.9, random.integers(1, 5))), 2.0]
        count = len(times) * (3 if interpolation == "CUBICSPLINE" else 1)
        values = {
            "translation": random.normal(size=(count, 3)),
            "rotation": random_turns(random, count),
            "scale": random.uniform(0.8, 1.2, (count, 3)),
            "weights": random.uniform(-1, 1, (count, targets)),
        }
        yield node, path, times, values[path], interpolation
