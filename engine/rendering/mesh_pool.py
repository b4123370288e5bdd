"""Meshes with the same vertex layout, packed into one vertex and one index buffer."""

from __future__ import annotations

import weakref
from typing import NamedTuple, TypeAlias

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data
from klieg.renderer import Device, VertexElement, adjacency_indices

# (semantic, components, "float", "int", "uint" or OR_ZERO) for each vertex input.
Layout: TypeAlias = tuple[tuple[str, int, str], ...]
TOPOLOGIES = {"triangles": "triangle_list", "lines": "line_list", "points": "point_list"}
_TYPES = {"float": ("32f", np.float32), "int": ("32i", np.int32), "uint": ("32ui", np.uint32)}
#: Floats that are zero where the mesh has no such array.
OR_ZERO = "float or zero"
_TYPES[OR_ZERO] = _TYPES["float"]


class _Entry(NamedTuple):
    slot: int
    revision: int
    vertex_count: int
    index_count: int
    # Counts the mesh's vertices as unused when it dies.
    obituary: weakref.ref[Mesh]


class MeshPool:
    """`ranges[slot]` is a mesh's index count, first index and base vertex. `epoch` grows when any moves."""

    def __init__(self, device: Device, layout: Layout, adjacency: bool) -> None:
        self._layout, self._adjacency = layout, adjacency
        elements = [VertexElement(name, "rgba"[:width] + _TYPES[base][0]) for name, width, base in layout]
        self.vertices = device.vertex_buffer(layout=elements, count=0)
        self.indices = device.index_buffer(np.zeros(0, np.uint32))
        self.ranges: Array = np.zeros((4, 3), np.int64)
        self.epoch = 0
        self._entries: weakref.WeakKeyDictionary[Mesh, _Entry] = weakref.WeakKeyDictionary()
        self._free_slots = [3, 2, 1, 0]
        self._vertex_end = self._index_end = 0
        self._dead_sizes: list[int] = []

    def admit(self, mesh: Mesh) -> int:
        """Upload the mesh unless it is here and up to date, and return its slot."""
        entry = self._entries.get(mesh)
        if entry is not None and entry.revision == mesh_data(mesh).revision:
            return entry.slot
        for semantic, *_ in self._layout:
            _supply(mesh, semantic)  # Raises now, while the pool is still untouched.
        vertex_count, index_count = len(mesh_data(mesh).arrays["POSITION0"]), self._indices_of(mesh).size
        slot = self._take_slot() if entry is None else entry.slot
        dead_sizes = self._dead_sizes
        obituary = weakref.ref(mesh, lambda _: dead_sizes.append(vertex_count))
        self._entries[mesh] = _Entry(slot, mesh_data(mesh).revision, vertex_count, index_count, obituary)
        if entry is not None and (entry.vertex_count, entry.index_count) == (vertex_count, index_count):
            self._write(mesh, slot)
        elif (
            self._vertex_end + vertex_count > self.vertices.count
            or self._index_end + index_count > self.indices.count
        ):
            self._repack()
        else:
            self._append(mesh)
            self.epoch += entry is not None
        return slot

    def commands(self, slots: Array | list[int], first_instances: Array, instances: Array) -> Array:
        """The rows that `Device.draw_many` takes."""
        commands = self.ranges.take(slots, axis=0).take((0, 0, 1, 2, 0), axis=1)
        commands[:, 1], commands[:, 4] = instances, first_instances
        return commands

    def trim(self) -> None:
        """Give back the memory of meshes that are gone, once that is most of it."""
        if self._dead_sizes and 2 * sum(self._dead_sizes) > self._vertex_end + 4096:
            self._repack()

    def _take_slot(self) -> int:
        if not self._free_slots:
            taken = {entry.slot for entry in self._entries.values()}
            if 2 * len(taken) > len(self.ranges):
                self.ranges = np.concatenate((self.ranges, np.zeros_like(self.ranges)))
            self._free_slots = [slot for slot in reversed(range(len(self.ranges))) if slot not in taken]
        return self._free_slots.pop()

    def _repack(self) -> None:
        # A mesh edited since it was admitted is about to be admitted again, but must fit until then.
        meshes = list(self._entries)
        for mesh in meshes:
            sizes = {
                "vertex_count": len(mesh_data(mesh).arrays["POSITION0"]),
                "index_count": self._indices_of(mesh).size,
            }
            self._entries[mesh] = self._entries[mesh]._replace(**sizes)  # type: ignore[arg-type]
        room = 2 if len(meshes) > 1 else 1
        self.vertices.resize(room * sum(self._entries[mesh].vertex_count for mesh in meshes))
        self.indices.resize(room * sum(self._entries[mesh].index_count for mesh in meshes))
        self._vertex_end = self._index_end = 0
        self._dead_sizes.clear()
        for mesh in meshes:
            self._append(mesh)
        self.epoch += 1

    def _append(self, mesh: Mesh) -> None:
        entry = self._entries[mesh]
        self.ranges[entry.slot] = entry.index_count, self._index_end, self._vertex_end
        self._vertex_end += entry.vertex_count
        self._index_end += entry.index_count
        self._write(mesh, entry.slot)

    def _write(self, mesh: Mesh, slot: int) -> None:
        _, first_index, base_vertex = self.ranges[slot].tolist()
        words = np.zeros((self._entries[mesh].vertex_count, self.vertices.stride // 4), np.uint32)
        start = 0
        for semantic, width, base in self._layout:
            values = _supply(mesh, semantic)[:, :width]
            field = words[:, start : start + width].view(_TYPES[base][1])
            if base != OR_ZERO or semantic in mesh_data(mesh).arrays:
                field[:, : values.shape[1]] = values
            field[:, max(3, values.shape[1]) :] = 1  # A missing w is 1, as in Direct3D.
            start += width
        self.vertices.write(words, base_vertex)
        self.indices.write(self._indices_of(mesh), first_index)

    def _indices_of(self, mesh: Mesh) -> Array:
        data = mesh_data(mesh)
        if not self._adjacency:
            return data.indices
        if "adjacency" not in data.derived:
            data.derived["adjacency"] = adjacency_indices(mesh.positions, data.indices)
        indices: Array = data.derived["adjacency"]
        return indices


def _supply(mesh: Mesh, semantic: str) -> Array:
    data = mesh_data(mesh)
    if semantic != "UVRANGE0":
        return data.supply(semantic)
    if semantic not in data.derived:
        data.derived[semantic] = _uv_ranges(data.supply("TEXCOORD0")[:, :2], data.indices)
    ranges: Array = data.derived[semantic]
    return ranges


def _uv_ranges(uvs: Array, primitives: Array) -> Array:
    """For each vertex, just inside the lowest and the highest U and V of the primitives that use it."""
    ranges = np.tile(uvs.T, (2, 1))
    for limits, reduce in zip(ranges, (np.minimum, np.minimum, np.maximum, np.maximum), strict=True):
        reduce.at(limits, primitives.ravel(), reduce.reduce(limits[primitives.T]).repeat(primitives.shape[1]))
    inset = np.minimum((ranges[2:] - ranges[:2]) / 256, 2e-5)
    return np.vstack((ranges[:2] + inset, ranges[2:] - inset)).T
