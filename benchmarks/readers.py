"""How each model reader's time and memory grow with ten times the triangles.

    python benchmarks/readers.py [FORMAT ...]

The model is a terrain, skinned to two bones where the format has skins. Each figure comes from a fresh
process, after a small load. Time is CPU time, the least of the runs. Memory is the growth of the peak
resident size. Both include the process in which FBX is read. Linux only, as they are read from /proc.
"""

from __future__ import annotations

import argparse
import re
import struct
import subprocess
import sys
import tempfile
import time
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

SIZES = (20_000, 200_000)
IDENTITY = np.eye(4).ravel()


class Terrain:
    def __init__(self, triangles: int) -> None:
        side = round((triangles / 2) ** 0.5) + 1
        u, v = (grid.ravel() / side for grid in np.indices((side, side)))
        corner = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
        self.faces = (corner + np.array([0, 1, side, 1, side + 1, side])).reshape(-1, 3)
        self.positions = np.column_stack([u, 0.05 * np.sin(20 * u) * np.cos(20 * v), v]).round(5)
        self.normals = np.tile((0.0, 1.0, 0.0), (len(u), 1))
        self.uvs = self.positions[:, ::2]
        self.vertices = np.arange(len(u))
        self.weights = [self.uvs[:, 0], (1 - self.uvs[:, 0]).round(5)]


def words(values: Any, separator: str = " ") -> str:
    return separator.join(map(str, np.ravel(values).tolist()))


def fbx_records(terrain: Terrain) -> list[Any]:
    """Each is (name, values, children...)."""

    def layer(kind: str, key: str, values: Any) -> Any:
        how = ("MappingInformationType", ["ByPolygonVertex"]), ("ReferenceInformationType", ["Direct"])
        return (f"LayerElement{kind}", [0], *how, (key, [values[terrain.faces].ravel()]))

    corners = (terrain.faces ^ (0, 0, -1)).astype("<i4").ravel()
    shape = [("Vertices", [terrain.positions.ravel()]), ("PolygonVertexIndex", [corners])]
    shape += [layer("Normal", "Normals", terrain.normals), layer("UV", "UV", terrain.uvs)]
    objects = [
        ("Model", [1, "", "Mesh"]),
        ("Geometry", [2, "", "Mesh"], *shape),
        ("Deformer", [3, "", "Skin"]),
    ]
    links = [(1, 0), (2, 1), (3, 2)]
    for bone, weights in enumerate(terrain.weights, 10):
        lists = [("Indexes", [terrain.vertices.astype("<i4")]), ("Weights", [weights])]
        lists += [("Transform", [IDENTITY]), ("TransformLink", [IDENTITY])]
        objects += [("Model", [bone, "", "LimbNode"]), ("Deformer", [bone + 10, "", "Cluster"], *lists)]
        links += [(bone, 0), (bone, bone + 10), (bone + 10, 3)]
    return [
        ("FBXHeaderExtension", [], ("FBXVersion", [7400])),
        ("Documents", [], ("Document", [99, "", ""], ("RootNode", [0]))),
        ("Definitions", [], ("Count", [0])),
        ("Objects", [], *objects),
        ("Connections", [], *[("C", ["OO", *link]) for link in links]),
    ]


def fbx_text(terrain: Terrain) -> bytes:
    def text(name: str, values: list[Any], *children: Any) -> str:
        if values and isinstance(values[0], np.ndarray):
            return f"{name}: *{len(values[0])} {{\na: {words(values[0], ',')}\n}}\n"
        listed = ", ".join(f'"{each}"' if isinstance(each, str) else str(each) for each in values)
        return f"{name}: {listed} {{\n{''.join(text(*child) for child in children)}}}\n"

    return "".join(text(*record) for record in fbx_records(terrain)).encode()


def fbx_binary(terrain: Terrain) -> bytes:
    def value(each: Any) -> bytes:
        if isinstance(each, np.ndarray):
            packed = zlib.compress(each.tobytes(), 1)
            return (
                (b"d" if each.dtype.kind == "f" else b"i")
                + struct.pack("<3I", len(each), 1, len(packed))
                + packed
            )
        return (
            struct.pack("<cq", b"L", each)
            if isinstance(each, int)
            else struct.pack("<cI", b"S", len(each)) + each.encode()
        )

    def record(at: int, name: str, values: list[Any], *children: Any) -> bytes:
        listed = b"".join(map(value, values))
        body = name.encode() + listed
        for child in children:
            body += record(at + 13 + len(body), *child)
        return (
            struct.pack("<3IB", at + 26 + len(body), len(values), len(listed), len(name)) + body + bytes(13)
        )

    data = b"Kaydara FBX Binary  \0\x1a\0" + struct.pack("<I", 7400)
    for each in fbx_records(terrain):
        data += record(len(data), *each)
    return data + bytes(200)


def x_tokens(terrain: Terrain) -> list[Any]:
    count, faces = (
        np.array([len(terrain.vertices)]),
        np.pad(terrain.faces, ((0, 0), (1, 0)), constant_values=3),
    )
    polygons = [np.array([len(faces)]), faces]
    tokens = [
        "Frame",
        "b0",
        "{",
        "}",
        "Frame",
        "b1",
        "{",
        "}",
        "Mesh",
        "{",
        count,
        terrain.positions,
        *polygons,
    ]
    tokens += ["MeshNormals", "{", count, terrain.normals, *polygons, "}"]
    tokens += ["MeshTextureCoords", "{", count, terrain.uvs, "}"]
    for bone, weights in enumerate(terrain.weights):
        tokens += ["SkinWeights", "{", f'"b{bone}"', count, terrain.vertices, weights, IDENTITY, "}"]
    return [*tokens, "}"]


def x_text(terrain: Terrain) -> bytes:
    tokens = [each if isinstance(each, str) else words(each, ",") + ";" for each in x_tokens(terrain)]
    return " ".join(["xof 0303txt 0032", *tokens]).encode()


def x_binary(terrain: Terrain) -> bytes:
    def token(each: Any) -> bytes:
        if isinstance(each, np.ndarray):
            kind, dtype = (7, "<f4") if each.dtype.kind == "f" else (6, "<u4")
            return struct.pack("<HI", kind, each.size) + each.astype(dtype).tobytes()
        if each in "{}":
            return struct.pack("<H", 10 + (each == "}"))
        name: str = each.strip('"')
        return struct.pack("<HI", 1 + (name != each), len(name)) + name.encode()

    return b"xof 0303bin 0032" + b"".join(map(token, x_tokens(terrain)))


def collada(terrain: Terrain) -> bytes:
    def source(name: str, values: Any, semantic: str, offset: int = 0) -> tuple[str, str]:
        kind = "Name" if name == "joints" else "float"
        defined = f'<source id="{name}"><{kind}_array>{words(values)}</{kind}_array></source>'
        return defined, f'<input semantic="{semantic}" source="#{name}" offset="{offset}"/>'

    count = len(terrain.vertices)
    columns = [
        ("p", terrain.positions, "POSITION"),
        ("n", terrain.normals, "NORMAL"),
        ("t", terrain.uvs, "TEXCOORD"),
    ]
    arrays, inputs = map("".join, zip(*(source(*each) for each in columns), strict=True))
    joints, binds = source("joints", ["b0", "b1"], "JOINT"), source("b", [IDENTITY] * 2, "INV_BIND_MATRIX")
    weights = source("w", np.column_stack(terrain.weights), "WEIGHT", 1)
    pairs = np.column_stack([np.arange(2 * count) % 2, np.arange(2 * count)])
    return f"""<COLLADA><geometry id="g"><mesh>{arrays}<vertices id="v">{inputs}</vertices>
    <triangles><input semantic="VERTEX" source="#v"/><p>{words(terrain.faces)}</p></triangles>
    </mesh></geometry>
    <controller id="c">
    <skin source="#g">{joints[0]}{binds[0]}{weights[0]}<joints>{joints[1]}{binds[1]}</joints>
    <vertex_weights>{joints[1]}{weights[1]}<vcount>{"2 " * count}</vcount><v>{words(pairs)}</v>
    </vertex_weights>
    </skin></controller><visual_scene><node sid="b0"/><node sid="b1"/>
    <node><instance_controller url="#c"/></node></visual_scene></COLLADA>""".encode()


def threemf(terrain: Terrain) -> bytes:
    vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in terrain.positions.tolist())
    triangles = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in terrain.faces.tolist())
    mesh = f"<mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh>"
    model = (
        f'<model><resources><object id="1">{mesh}</object></resources><build>'
        '<item objectid="1"/></build></model>'
    )
    with tempfile.TemporaryFile() as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("3D/3dmodel.model", model)
        file.seek(0)
        return file.read()


def xyz(terrain: Terrain) -> bytes:
    return "\n".join(map(words, terrain.positions)).encode()


FORMATS: dict[str, Callable[[Terrain], bytes]] = {
    "binary.fbx": fbx_binary,
    "text.fbx": fbx_text,
    "binary.x": x_binary,
    "text.x": x_text,
    "skinned.dae": collada,
    "plain.3mf": threemf,
    "points.xyz": xyz,
}


def measure_here(warm_up: str, path: str) -> None:
    from klieg.engine import load_model
    from klieg.engine.assets.fbx.worker import worker

    def usage(process: int | str) -> Any:
        seconds = (
            time.process_time()
            if process == "self"
            else int(Path(f"/proc/{process}/schedstat").read_text().split()[0]) / 1e9
        )
        peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
        return np.array([seconds, int(peak[1]) / 1024 if peak else 0])

    load_model(warm_up)
    # Kept alive, so that it can be measured afterwards.
    worker.retiring_bytes = 2**40
    processes = ["self", *([worker.process.pid] if worker.process else [])]
    before = sum(map(usage, processes))
    load_model(path)
    print(*(sum(map(usage, processes)) - before))


def main() -> None:
    parser = argparse.ArgumentParser(description="How each model reader's time and memory grow.")
    parser.add_argument("formats", nargs="*", metavar="FORMAT", help=", ".join(FORMATS))
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        measure_here(*arguments.child)
        return
    print(f"{'':12}{SIZES[0]:>12,} triangles{SIZES[1]:>12,} triangles    time  memory")
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.formats or FORMATS:
            warm_up, *paths = (Path(folder, f"{size}-{name}") for size in (200, *SIZES))
            for path, size in zip((warm_up, *paths), (200, *SIZES), strict=True):
                path.write_bytes(FORMATS[name](Terrain(size)))
            commands = [[sys.executable, __file__, "--child", str(warm_up), str(path)] for path in paths]
            runs = [
                [subprocess.check_output(each).split() for each in commands] for _ in range(arguments.runs)
            ]
            small, large = np.array(runs, float).min(axis=0)
            cells = "".join(
                f"{seconds * 1000:9.0f} ms{memory:6.1f} MiB" for seconds, memory in (small, large)
            )
            print(f"{name:12}{cells}{large[0] / small[0]:7.1f}x{large[1] / small[1]:7.1f}x")


if __name__ == "__main__":
    main()
