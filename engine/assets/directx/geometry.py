"""The meshes of a .x file. Direct3D is left-handed, so Z is negated and each face is turned round."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from klieg.engine.assets.directx.syntax import Block, Numbers
from klieg.engine.assets.formats import surfaces
from klieg.engine.assets.model_data import Array, MaterialData, PrimitiveData
from klieg.engine.assets.reading import Reading, check_finite, check_indices
from klieg.engine.core.files.errors import Fault

MIRROR = np.array([1.0, 1.0, -1.0, 1.0])
# The 32-bit words in each D3DDECLTYPE. The first four are floats, and the fifth is a packed colour.
_WORDS = (1, 2, 3, 4, 1, 1, 1, 2, 1, 1, 2, 1, 2, 1, 1, 1, 2)
# By D3DDECLUSAGE and usage index: the attribute, and the D3DDECLTYPEs that it may have.
_DECLARED = {
    (3, 0): ("normals", (2, 3)),
    (5, 0): ("uvs", (1, 2, 3)),
    (5, 1): ("uvs2", (1, 2, 3)),
    (10, 0): ("colors", (2, 3, 4)),
}
_TANGENT_FRAME = (6, 7)


def read_mesh(
    reading: Reading, mesh: Block, material_of: Callable[[Block], MaterialData | None]
) -> tuple[list[PrimitiveData], int]:
    """A primitive for each material, and the number of vertices that the file lists."""
    numbers = Numbers(mesh)
    positions = numbers.take(numbers.count(), 3) * MIRROR[:3]
    check_finite(positions, "its positions")
    sizes, corners = numbers.polygons()
    check_indices(corners, len(positions), f"mesh {mesh.name}: vertex")
    reading.reserve(surfaces.BYTES_PER_CORNER * len(corners) + 32 * len(positions))
    starts = np.cumsum(sizes) - sizes
    if (sizes < 3).any():
        reading.note(f"the faces of {mesh.name!r} that have fewer than three corners are left out")

    attributes = {"positions": (positions, corners)}
    for key, values in _vertex_values(reading, mesh, len(positions)).items():
        attributes[key] = values, corners
    if normals := _normals(reading, mesh, corners):
        attributes["normals"] = normals
    slots, materials = _materials(mesh, len(sizes))
    # Each polygon keeps its first corner, so that a bent quad is cut along the same diagonal.
    first = np.repeat(starts, sizes)
    reverse = first + (first - np.arange(len(corners))) % np.repeat(sizes, sizes)
    primitives = []
    for slot, places, own_sizes in surfaces.by_material(slots, starts, sizes):
        reading.reserve(surfaces.BYTES_PER_SURFACE)
        turned = reverse[places]
        own = {key: (values, indices[turned]) for key, (values, indices) in attributes.items()}
        material = material_of(materials[slot]) if slot < len(materials) else None
        # The fixed pipeline multiplies the texture by the vertex colours. An effect may keep anything there.
        fixed = slot >= len(materials) or materials[slot].first("effectinstance") is None
        material = surfaces.settle_colors(reading, mesh.name, own, material, under_textures=fixed)
        primitives.append(surfaces.surface(own, own_sizes, material))
    return primitives, len(positions)


def _materials(mesh: Block, faces: int) -> tuple[Array, list[Block]]:
    block = mesh.first("meshmateriallist")
    if block is None:
        return np.zeros(faces, np.int64), []
    numbers = Numbers(block)
    numbers.count()
    slots = numbers.whole(numbers.count())[:faces]
    # The last entry stands for all the faces after it.
    slots = np.concatenate([slots, np.full(faces - len(slots), slots[-1] if len(slots) else 0)])
    return slots, [each for each in block.children if each.kind in ("material", "")]


def _normals(reading: Reading, mesh: Block, corners: Array) -> surfaces.Indexed | None:
    block = mesh.first("meshnormals")
    if block is None:
        return None
    numbers = Numbers(block)
    normals = numbers.take(numbers.count(), 3) * MIRROR[:3]
    _, indices = numbers.polygons()
    if len(indices) != len(corners) or indices.max(initial=0) >= len(normals):
        reading.warn(f"the normals of {mesh.name!r} do not fit its faces, and are worked out anew")
        return None
    return normals, surfaces.merged_indices(normals, indices, corners)


def _vertex_values(reading: Reading, mesh: Block, count: int) -> dict[str, Array]:
    found: dict[str, Array] = {}
    for block in mesh.all("meshtexturecoords")[:2]:
        numbers = Numbers(block)
        uvs = numbers.take(numbers.count(), 2)[:count]
        if len(uvs) < count:
            reading.warn(f"{mesh.name!r} has {len(uvs):,} UVs for {count:,} vertices; the rest are (0, 0)")
        found["uvs2" if found else "uvs"] = np.concatenate([uvs, np.zeros((count - len(uvs), 2))])
    if colors := mesh.first("meshvertexcolors"):
        numbers = Numbers(colors)
        rows = np.nan_to_num(numbers.take(numbers.count(), 5))
        vertices = rows[:, 0].astype(np.int64)
        check_indices(vertices, count, f"the colours of mesh {mesh.name}: vertex")
        found["colors"] = np.ones((count, 4), np.float32)
        found["colors"][vertices] = surfaces.linear_colors(rows[:, 1:], 1)
    for block in mesh.all("decldata") + mesh.all("fvfdata"):
        found |= _packed_values(reading, mesh.name, block, count, has_uvs="uvs" in found)
    return found


def _packed_values(reading: Reading, name: str, block: Block, count: int, has_uvs: bool) -> dict[str, Array]:
    """What D3DX saves as raw vertex bytes, because no standard object holds it."""
    numbers = Numbers(block)
    if block.kind == "decldata":
        declared = numbers.whole(4 * numbers.count()).reshape(-1, 4).tolist()
        elements = [(kind, usage, index) for kind, _, usage, index in declared]
    else:
        elements = _fvf_elements(numbers.count(), has_uvs)
    if any(kind >= len(_WORDS) for kind, _, _ in elements):
        raise Fault(f"the {block.kind} of mesh {name} has an element of an unknown type")
    words = numbers.whole(numbers.count()).astype("<u4")
    stride = sum(_WORDS[kind] for kind, _, _ in elements)
    if len(words) != count * stride:
        reading.warn(f"the {block.kind} of {name!r} does not fit its vertices, and is left out")
        return {}
    table, found, at = words.reshape(count, stride), {}, 0
    for kind, usage, index in elements:
        column = np.ascontiguousarray(table[:, at : at + _WORDS[kind]])
        at += _WORDS[kind]
        key, kinds = _DECLARED.get((usage, index), ("", ()))
        if kind not in kinds:
            what = (
                "tangents are worked out anew" if usage in _TANGENT_FRAME else "extra vertex data is left out"
            )
            reading.note(f"its {what}")
        elif key == "colors":
            rgba = column.view(np.uint8)[:, [2, 1, 0, 3]] / 255 if kind == 4 else column.view("<f4")
            found[key] = surfaces.linear_colors(rgba, 1)
        else:
            floats = column.view("<f4")
            found[key] = floats[:, :3] * MIRROR[:3] if key == "normals" else floats[:, :2]
    return found


def _fvf_elements(code: int, has_uvs: bool) -> list[tuple[int, int, int]]:
    """A flexible vertex format as (type, usage, index). Its UV sets follow any that the mesh has."""
    flags = {0x10: (2, 3, 0), 0x20: (0, 4, 0), 0x40: (4, 10, 0), 0x80: (4, 10, 1)}
    sets = [((1, 2, 3, 0)[code >> 16 + 2 * at & 3], 5, at + has_uvs) for at in range(code >> 8 & 15)]
    return [element for flag, element in flags.items() if code & flag] + sets
