"""Writes the skinned character that compare.py gives to every engine: 24 joints, 1,120 triangles."""

from __future__ import annotations

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np
from workloads import Array, revolved

JOINTS, KEYS, HEIGHT, DURATION = 24, 31, 2.4, 1.0
_COMPONENTS = {"float32": 5126, "uint32": 5125, "uint16": 5123}
_TYPES = {1: "SCALAR", 3: "VEC3", 4: "VEC4", 16: "MAT4"}


def write_character(path: Path) -> Path:
    along = np.linspace(0, 1, 41)
    profile = (0.32 + 0.12 * np.sin(along * 11)) * np.sin(np.pi * (0.02 + 0.96 * along)) ** 0.5
    body = revolved(np.repeat(profile[:, None], 14, axis=1), along * HEIGHT)
    bone = HEIGHT / (JOINTS - 1)
    place = np.minimum(body.positions[:, 1] / bone, JOINTS - 1.001)
    joints = np.column_stack((place, place + 1, 0 * place, 0 * place)).astype(np.uint16)
    weights = np.column_stack((1 - place % 1, place % 1, 0 * place, 0 * place)).astype(np.float32)
    unbind = np.tile(np.identity(4, np.float32), (JOINTS, 1, 1))
    unbind[:, 3, 1] = -bone * np.arange(JOINTS)
    document: dict[str, Any] = {"asset": {"version": "2.0"}, "accessors": [], "bufferViews": []}
    data = bytearray()

    def stored(array: Array) -> int:
        rows = array.reshape(len(array), -1)
        document["bufferViews"].append({"buffer": 0, "byteOffset": len(data), "byteLength": rows.nbytes})
        data.extend(rows.tobytes())
        number = len(document["accessors"])
        shape = {
            "componentType": _COMPONENTS[rows.dtype.name],
            "count": len(rows),
            "type": _TYPES[rows.shape[1]],
        }
        limits = {"min": rows.min(axis=0).tolist(), "max": rows.max(axis=0).tolist()}
        document["accessors"].append({"bufferView": number, **shape, **limits})
        return number

    times = np.linspace(0, DURATION, KEYS, dtype=np.float32)
    samplers = []
    for joint in range(JOINTS):
        half = 0.06 * np.sin(2 * np.pi * times / DURATION + joint * 0.35)
        turns = np.column_stack((0 * half, 0 * half, np.sin(half), np.cos(half))).astype(np.float32)
        samplers.append({"input": stored(times), "output": stored(turns)})
    arrays = {"POSITION": body.positions, "NORMAL": body.normals, "JOINTS_0": joints, "WEIGHTS_0": weights}
    primitive = {"attributes": {name: stored(each) for name, each in arrays.items()}}
    nodes: list[dict[str, Any]] = [
        {"name": f"joint{joint}", "translation": [0, bone if joint else 0, 0], "children": [joint + 1]}
        for joint in range(JOINTS)
    ]
    del nodes[-1]["children"]
    channels = [{"sampler": joint, "target": {"node": joint, "path": "rotation"}} for joint in range(JOINTS)]
    document |= {
        "scene": 0,
        "scenes": [{"nodes": [JOINTS + 1]}],
        "nodes": [*nodes, {"name": "body", "mesh": 0, "skin": 0}, {"name": "root", "children": [0, JOINTS]}],
        "meshes": [{"primitives": [{**primitive, "indices": stored(body.triangles.ravel())}]}],
        "skins": [{"joints": list(range(JOINTS)), "inverseBindMatrices": stored(unbind)}],
        "animations": [{"name": "sway", "samplers": samplers, "channels": channels}],
    }
    document["buffers"] = [{"byteLength": len(data)}]
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(data), b"BIN\0") + data
    path.write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks)
    return path
