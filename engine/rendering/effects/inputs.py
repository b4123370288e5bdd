"""Matches the vertex inputs of a user's pass to a mesh and to its instances."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.arrays import Array
from klieg.engine.rendering.mesh_pool import OR_ZERO, TOPOLOGIES, Layout
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.renderer import Pass

_RECORD_SEMANTICS = ("INSTANCE_COLOR", "INSTANCE_IDENTITY", "INSTANCE_POSE")
_WORLD_SEMANTICS = (
    "WORLD", "WORLDMATRIX", "TRANSFORM", "MTRANSFORM", "MATRIX", "INSTANCE", "INSTANCEWORLD",
    "INSTANCETRANSFORM", "INSTANCEMATRIX",
)  # fmt: skip


class PassInputs:
    def __init__(self, pass_: Pass) -> None:
        self.pass_ = pass_
        is_supplied = pass_.reflection.programs[0].vertex.entry is None
        read = [each for each in pass_.inputs if not each.optional or is_supplied]
        world = [each for each in read if each.rows > 1 or each.semantic.replace("_", "") in _WORLD_SEMANTICS]
        usage = pass_.reflection.programs[0].usage
        #: Otherwise PSIZE is a spare number for each vertex, which is zero where a mesh has none.
        self.sizes_points = usage is None or usage.sizes_points or pass_.geometry_input is not None
        spare = None if self.sizes_points or is_supplied else ("PSIZE", "float")
        self.layout: Layout = tuple(
            (
                f"{each.semantic}{each.index}",
                each.components,
                OR_ZERO if (each.semantic, each.base) == spare else each.base,
            )
            for each in read
            if each not in world and each.semantic not in _RECORD_SEMANTICS
        ) or (("POSITION0", 3, "float"),)
        self.instanced = bool(world)
        # The world matrix's slots, and whether they hold its columns. Three vectors of four must be columns.
        self._slots = [
            (f"{each.semantic}{each.index + slot}", each.components)
            for each in world
            for slot in range(each.slots)
        ]
        first = world[0] if world else None
        self._by_column = first is not None and (
            not first.row_major if first.rows > 1 else len(world) == 3 and first.components == 4
        )
        # XNA's instancing sample passes rows in BLENDWEIGHT, and transposes them back in the shader.
        if first is not None and first.semantic == "BLENDWEIGHT":
            self._by_column = False
        self.takes_records = self._by_column and [name for name, _ in self._slots] == [
            "WORLD0",
            "WORLD1",
            "WORLD2",
        ]
        self.draws_in_bulk = self.takes_records and pass_.geometry_input != "point"
        if len(self._slots) > 4:
            raise SettingError(
                f"{pass_!r} takes more than one matrix for each instance; only the world matrix is supplied"
            )

    def world_arrays(self, worlds: Array) -> dict[str, Any]:
        slots = worlds.swapaxes(1, 2) if self._by_column else worlds
        return {
            name: np.ascontiguousarray(slots[:, slot, :width])
            for slot, (name, width) in enumerate(self._slots)
        }

    def topology(self, mesh: Mesh) -> str:
        """A geometry shader for points gets each vertex once; one for adjacency gets it built."""
        wanted, own = self.pass_.geometry_input, TOPOLOGIES[mesh.topology]
        if wanted == "point":
            return "point_list"
        return "triangle_list_adj" if (wanted, own) == ("triangle_adj", "triangle_list") else own
