"""The distinct (mesh, material state) pairs in a scene, each with a small number that entities store."""

from __future__ import annotations

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.resources import changes
from klieg.engine.resources.materials.material_state import MaterialState
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data

NO_BATCH = 0

_COLUMNS = np.dtype(
    [
        ("sphere", np.float32, 4),
        # Changes whenever the number comes to mean other geometry, so caches can tell.
        ("stamp", np.int64),
        # For an opaque and for a translucent entity colour.
        ("blended", np.bool_, 2),
        ("never_culled", np.bool_),
        # Built-in triangles, which one pass can send to several views.
        ("routable", np.bool_),
        ("has_lod", np.bool_),
        ("world_margin", np.float32),
        ("refracts", np.bool_),
    ]
)


class Batches:
    def __init__(self) -> None:
        self.numbers: dict[tuple[Mesh, MaterialState], int] = {}
        self.pairs: list[tuple[Mesh, MaterialState] | None] = [None]
        self.users = [0]
        self.table: Array = np.zeros(16, _COLUMNS)
        self.table["sphere"][NO_BATCH, 3] = -np.inf
        self.revision = 0
        self._free: list[int] = []

    def acquire(self, mesh: Mesh, state: MaterialState, count: int = 1) -> int:
        number = self.numbers.get((mesh, state)) or self._open(mesh, state)
        self.users[number] += count
        return number

    def release(self, number: int, count: int = 1) -> None:
        pair = self.pairs[number]
        if pair is None:
            return
        self.users[number] -= count
        if not self.users[number]:
            del self.numbers[pair]
            self.pairs[number] = None
            self.table[number] = self.table[NO_BATCH]
            self._free.append(number)
            self.revision += 1

    def release_all(self, numbers: Array) -> None:
        counts = np.bincount(numbers)
        for number in np.flatnonzero(counts).tolist():
            self.release(number, int(counts[number]))

    def pair(self, number: int) -> tuple[Mesh, MaterialState]:
        pair = self.pairs[number]
        assert pair is not None
        return pair

    def describe(self, number: int) -> None:
        """Fill in a batch's row of the table; again after its mesh or material state has changed."""
        mesh, state = self.pair(number)
        data = mesh_data(mesh)
        x, y, z, radius = data.sphere
        self.table[number] = (
            (x, y, z, radius + state.bounds_margin if data.indices.size else -np.inf),
            changes.next_serial(),
            (state.is_blended(False), state.is_blended(True)),
            not state.culls,
            state.is_standard and data.topology == "triangles",
            data.lod is not None,
            state.world_margin,
            state.refracts,
        )
        self.revision += 1

    def _open(self, mesh: Mesh, state: MaterialState) -> int:
        if not self._free:
            self._free.append(len(self.pairs))
            self.pairs.append(None)
            self.users.append(0)
            if len(self.pairs) > len(self.table):
                self.table = np.concatenate((self.table, np.zeros_like(self.table)))
        number = self._free.pop()
        self.numbers[mesh, state] = number
        self.pairs[number] = (mesh, state)
        self.describe(number)
        return number
