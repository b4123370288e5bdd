"""The 3D-printing formats, STL and 3MF, through trimesh."""

from __future__ import annotations

import io
import re
import struct
from typing import Any

import numpy as np

from klieg.engine.assets.formats import surfaces
from klieg.engine.assets.formats.archives import open_zip, parse_xml
from klieg.engine.assets.model_data import ModelData, NodeData, PrimitiveData, upright
from klieg.engine.assets.reading import Reading, check_finite, decode_text
from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import Fault

_METRES = {
    "micron": 1e-6,
    "millimeter": 1e-3,
    "centimeter": 1e-2,
    "inch": 0.0254,
    "foot": 0.3048,
    "meter": 1.0,
}


def read_stl(data: bytes, reading: Reading) -> ModelData:
    from trimesh.exchange import stl

    count = struct.unpack_from("<I", data, 80)[0] if len(data) >= 84 else 0
    size = 84 + 50 * count
    # A binary file's header may start with "solid" too, so its size decides.
    text = "" if size == len(data) else decode_text(data)
    if re.match(r"\s*solid", text[:1000], re.IGNORECASE) and "\0" not in text:
        if not re.search(r"(?i)endsolid", text[-1000:]):
            raise Fault("it is truncated: the last solid has no endsolid")
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
        loaded = stl.load_stl_ascii(io.BytesIO(text.encode()))
    else:
        limits.check_count(count, "triangles")
        if size > len(data):
            raise Fault(f"it is truncated: {count:,} triangles need {size:,} bytes, and it has {len(data):,}")
        loaded = stl.load_stl_binary(io.BytesIO(data[:size]))
    material = surfaces.plain_material()
    nodes = []
    for name, solid in loaded.get("geometry", {"": loaded}).items():
        positions = np.asarray(solid["vertices"], np.float32)
        check_finite(positions, "its positions")
        # Stored facet normals are often zero or stale. Without normals, the facets are shaded flat.
        primitive = PrimitiveData(positions, np.arange(len(positions), dtype=np.uint32), material)
        nodes.append(NodeData(name, primitives=[primitive]))
    return ModelData(nodes)


def read_3mf(data: bytes, reading: Reading) -> ModelData:
    import trimesh

    archive = open_zip(data, reading)
    parts = [parse_xml(archive.read(name)) for name in archive.namelist() if name.lower().endswith(".model")]
    if not parts:
        raise Fault("the archive holds no 3D model part")
    _check_components(parts)
    scene = trimesh.load_scene(io.BytesIO(data), file_type="3mf", process=False)
    colors = _object_colors(parts)
    primitives = {}
    for name, mesh in scene.geometry.items():
        material = surfaces.plain_material()
        material.color = colors.get(name, material.color)
        check_finite(np.asarray(mesh.vertices), "its positions")
        attributes = {"positions": (np.asarray(mesh.vertices), np.asarray(mesh.faces).ravel())}
        primitives[name] = surfaces.surface(attributes, np.full(len(mesh.faces), 3), material)
    nodes = [NodeData(matrix=upright("z", _METRES.get(parts[0].get("unit"), 1e-3)))]
    for node in scene.graph.nodes_geometry:
        matrix, name = scene.graph[node]
        if name in primitives:
            nodes.append(NodeData(name, 0, matrix=np.array(matrix).T, primitives=[primitives[name]]))
    return ModelData(nodes)


def _check_components(parts: list[Any]) -> None:
    """Refuse objects that contain themselves, or that multiply into too many copies, before trimesh tries."""
    for part in parts:
        contents = {
            each.get("id"): [
                component.get("objectid")
                for component in each.iter("{*}component")
                if not any(key.endswith("}path") for key in component.attrib)
            ]
            for each in part.iter("{*}object")
        }
        # The format has each object defined before its first use.
        copies: dict[str, int] = {}
        for name, inside in contents.items():
            for other in inside:
                if other not in copies:
                    raise Fault(f"object {name} contains object {other}, which is missing or part of a cycle")
            copies[name] = 1 + sum(copies[other] for other in inside)
            limits.check_count(copies[name], "nodes", limits.NODES)


def _object_colors(parts: list[Any]) -> dict[str, tuple[float, ...]]:
    colors = {}
    for part in parts:
        groups = {
            group.get("id"): [entry.get("displaycolor") or entry.get("color", "") for entry in group]
            for group in part.iter("{*}basematerials", "{*}colorgroup")
        }
        for each in part.iter("{*}object"):
            entries, index = groups.get(each.get("pid"), []), int(each.get("pindex", "0"))
            if index < len(entries) and re.fullmatch(r"#[0-9A-Fa-f]{6,8}", entries[index]):
                rgb = np.array([list(bytes.fromhex(entries[index][1:7]))])
                colors[each.get("name", each.get("id"))] = tuple(surfaces.linear_colors(rgb, 255)[0].tolist())
    return colors
