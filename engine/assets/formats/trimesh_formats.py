"""The formats that only trimesh reads, such as XYZ, 3DXML, XAML, DXF, binvox and, with cascadio, STEP."""

from __future__ import annotations

import io
import math
import re
from collections import Counter
from typing import Any

import numpy as np

from klieg.engine.assets.formats import surfaces
from klieg.engine.assets.formats.archives import BYTES_PER_NODE, count_nodes, open_zip
from klieg.engine.assets.model_data import Array, MapData, MaterialData, ModelData, NodeData, PrimitiveData
from klieg.engine.assets.reading import Reading, check_finite, check_indices
from klieg.engine.core.files.errors import AssetError, Fault
from klieg.engine.core.files.text import decode_text
from klieg.engine.resources.images.reading import read_image

_TEXT = ("xyz", "dxf")
# For each side of a voxel: its axis, and the corners of the one that faces along it.
_VOXEL_SIDES = [
    (axis, np.roll([(1, 0, 0), (1, 1, 0), (1, 1, 1), (1, 0, 1)], axis, axis=1)) for axis in range(3)
]


def trimesh_suffixes() -> set[str]:
    """Those that trimesh knows, even if it needs another package for them."""
    from trimesh.exchange import load
    from trimesh.path.exchange.load import path_loaders

    return {f".{kind}" for kind in (*load.mesh_loaders, *load.voxel_loaders, *path_loaders)}


def read_with_trimesh(data: bytes, reading: Reading) -> ModelData:
    import trimesh

    kind = reading.path.suffix.lower()[1:]
    if data.startswith(b"PK"):
        archive = open_zip(data, reading)
        # trimesh keeps the tree of each XML file in it.
        for name in archive.namelist():
            if (member := archive.read(name)).lstrip().startswith(b"<"):
                reading.reserve(BYTES_PER_NODE * count_nodes(member))
    if sides := re.match(rb"#binvox[^\0]{0,200}?dim +(\d+) +(\d+) +(\d+)", data):
        reading.reserve(4 * math.prod(map(int, sides.groups())))
    if kind in _TEXT and not data.startswith(b"AutoCAD Binary"):
        text = decode_text(data)
        data = (re.sub(r"(?m)^\s*(#|//).*\n?", "", text) if kind == "xyz" else text).encode()
    if kind == "dxf":
        reading.note("trimesh reads a DXF as a flat drawing: its heights and surfaces are left out")
    try:
        # From memory and with no resolver, so that it can open no other file.
        scene = trimesh.load_scene(io.BytesIO(data), file_type=kind)
        placed = [(node, *scene.graph[node]) for node in scene.graph.nodes_geometry]
        reading.budget.check_nodes(len(placed))
        primitives = {name: _primitives(each, reading) for name, each in scene.geometry.items()}
    except ImportError as error:
        package = re.sub(r"No module named '(\w+).*", r"`pip install \1`", str(error))
        raise Fault(f"trimesh needs another package to read it: {package}") from None
    except (Fault, MemoryError):
        raise
    except Exception as error:  # Its readers raise many kinds for damaged data.
        raise Fault(f"trimesh could not read it ({type(error).__name__}: {error})") from error
    uses = Counter(name for _, _, name in placed)
    return ModelData(
        [
            NodeData(
                str(name if uses[name] == 1 else node), matrix=np.array(matrix).T, primitives=primitives[name]
            )
            for node, matrix, name in placed
            if name in primitives
        ]
    )


def _primitives(geometry: Any, reading: Reading) -> list[PrimitiveData]:
    if hasattr(geometry, "encoding"):
        return _voxels(geometry, reading)
    points = np.asarray(geometry.vertices, np.float64)
    if not len(points):
        return []
    if hasattr(geometry, "entities"):
        return _lines(geometry, points, reading)
    check_finite(points, "its positions")
    if not len(getattr(geometry, "faces", ())):
        attributes = {"positions": (points, np.arange(len(points)))}
        if len(getattr(geometry, "colors", ())) == len(points):
            attributes["colors"] = (
                surfaces.linear_colors(np.asarray(geometry.colors), 255),
                np.arange(len(points)),
            )
        return [
            surfaces.welded(attributes, surfaces.plain_material(colored="colors" in attributes), "point_list")
        ]
    corners, visual = np.asarray(geometry.faces).ravel(), geometry.visual
    check_indices(corners, len(points))
    reading.reserve(surfaces.BYTES_PER_CORNER * len(corners))
    attributes = {"positions": (points, corners)}
    if visual.kind in ("face", "vertex"):
        colors = surfaces.linear_colors(np.asarray(getattr(visual, f"{visual.kind}_colors")), 255)
        attributes["colors"] = colors, corners if visual.kind == "vertex" else np.arange(len(corners)) // 3
    elif getattr(visual, "uv", None) is not None and len(visual.uv) == len(points):
        attributes["uvs"] = surfaces.flip_v(np.asarray(visual.uv)), corners
    material = surfaces.plain_material(colored="colors" in attributes)
    if visual.kind == "texture":
        _paint(material, visual.material, reading)
    return [surfaces.surface(attributes, np.full(len(corners) // 3, 3), material)]


def _paint(material: MaterialData, source: Any, reading: Reading) -> None:
    image = getattr(source, "baseColorTexture", None) or getattr(source, "image", None)
    if image is None:
        material.color = tuple(surfaces.linear_colors(np.asarray(source.main_color)[None], 255)[0].tolist())
        return
    reading.budget.reserve_image(4 * math.prod(image.size))
    try:
        material.maps["color"], material.color = MapData(read_image(image)), (1.0, 1.0, 1.0, 1.0)
    except AssetError as error:
        reading.warn(f"the texture {error}")
        reading.show_placeholder(material)


def _lines(path: Any, points: Array, reading: Reading) -> list[PrimitiveData]:
    """A drawing. A flat one lies in the XY plane."""
    drawn = [each for each in path.entities if type(each).__name__ != "Text"]
    if len(drawn) < len(path.entities):
        reading.warn("its text is left out")
    runs = [np.repeat(each.discrete(points), 2, axis=0)[1:-1] for each in drawn]
    ends = np.pad(np.concatenate([points[:0], *runs]), ((0, 0), (0, 3 - points.shape[1])))
    return [
        surfaces.welded({"positions": (ends, np.arange(len(ends)))}, surfaces.plain_material(), "line_list")
    ]


def _voxels(grid: Any, reading: Reading) -> list[PrimitiveData]:
    """The sides of the filled voxels that border on empty ones."""
    filled, quads = np.pad(np.asarray(grid.matrix, bool), 1), []
    for axis, corners in _VOXEL_SIDES:
        for step in (1, -1):
            exposed = filled & ~np.roll(filled, -step, axis)
            reading.reserve(256 * int(exposed.sum()))
            side = corners if step == 1 else corners[::-1] - np.eye(3)[axis]
            quads.append((np.argwhere(exposed)[:, None] + side - 1.5).reshape(-1, 3))
    points = np.concatenate(quads) @ grid.transform[:3, :3].T + grid.transform[:3, 3]
    indices = (np.arange(0, len(points), 4)[:, None] + (0, 1, 2, 0, 2, 3)).ravel().astype(np.uint32)
    return [PrimitiveData(points.astype(np.float32), indices, surfaces.plain_material())]
