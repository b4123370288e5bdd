"""A scene's rows with their meshes, materials and colours, and the sync that brings them up to date."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from klieg.engine.core.maths import matrix
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.color import RGBA, linear_to_srgb, srgb_to_linear
from klieg.engine.resources.changes import Edits
from klieg.engine.resources.materials.material import Material, material_data, packed_tint
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data
from klieg.engine.scene import propagation
from klieg.engine.scene.batches import NO_BATCH
from klieg.engine.scene.columns import (
    EVERYTHING,
    OWN_COLOR,
    POSE_WORD,
    REGROUPED,
    REPAINTED,
    RESHAPED,
    TINT_WORD,
    TRANSLUCENT,
)
from klieg.engine.scene.tree import Tree


class Store(Tree):
    def __init__(self) -> None:
        super().__init__()
        # Counts the syncs that found a change, and those that may have moved entities between draw calls.
        self.revision = 0
        self.grouping_revision = 0
        self._journal: deque[Array | None] = deque(maxlen=16)
        self.edits = Edits()

    def set_local_matrix(self, row: int, local: Array) -> None:
        position, quaternion, scale = matrix.decompose(local)
        self.set_position(row, position)
        self.set_rotation(row, quaternion, None)
        self.set_scale(row, scale)

    def world_matrices(self, rows: Any) -> Array:
        """(n, 4, 4) row-vector matrices, after a sync."""
        self.sync()
        columns = self.world[rows]
        result = np.zeros((len(columns), 4, 4), np.float32)
        result[:, :, :3] = columns.transpose(0, 2, 1)
        result[:, 3, 3] = 1
        return result

    def set_poses(self, rows: Array, poses: Any, spheres: Array | None = None) -> None:
        """Give deformed entities their pose words and, if given, the local spheres that hold those poses."""
        self.words[rows, POSE_WORD] = poses
        self.mark(rows, REPAINTED if spheres is None else RESHAPED)
        if spheres is not None:
            self.posed_spheres = self.posed_sphere_column()
            self.posed_spheres[rows] = spheres

    def remove(self, retired: Array) -> None:
        self.batches.release_all(self.batch[retired])
        if self.posed_spheres is not None:
            self.posed_spheres[retired[retired < len(self.posed_spheres)]] = np.nan
        self.give_back(retired)
        self.dirty[retired] = REGROUPED
        self.changed = True

    def remove_leaf(self, row: int, listeners: list[Callable[[Array], None]]) -> None:
        """`retire` and `remove` for one row without children, as games destroy bullets."""
        self._detach(row)
        self.generation_cells[row] += 1
        self.destroyed_count += 1
        for listener in listeners:
            listener(np.array([row]))
        self.batches.release(self.batch_cells[row])
        if self.posed_spheres is not None:
            self.posed_spheres[row : row + 1] = np.nan
        self.give_back_one(row)
        self.dirty_cells[row] = REGROUPED
        self.changed = True

    # Appearance

    def mesh_of(self, row: int) -> Mesh | None:
        pair = self.batches.pairs[self.batch_cells[row]]
        return None if pair is None else pair[0]

    def set_appearance(self, row: int, mesh: Mesh | None, material: Material | None) -> None:
        """Give a row its mesh and material. A row with a mesh needs a material."""
        previous, previous_mesh = self.batch_cells[row], self.mesh_of(row)
        data = None if material is None else material_data(material)
        self.batch_cells[row] = self.batches.acquire(mesh, data.state) if mesh and data else NO_BATCH
        self.batches.release(previous)
        self.materials[row] = material
        self.material_serial_cells[row] = 0 if data is None else data.serial
        if not self.flags_cells[row] & OWN_COLOR:
            self.paint(row, None)
        self.dirty_cells[row] |= EVERYTHING
        self.changed = True
        if self.structure_watchers and self.mesh_of(row) is not previous_mesh:
            self.restructured((row,))

    def set_new_appearances(self, rows: Array | slice, count: int, mesh: Mesh, material: Material) -> None:
        data = material_data(material)
        self.batch[rows] = self.batches.acquire(mesh, data.state, count)
        self.material_serial[rows] = data.serial
        self.tints[rows] = data.tint
        self.set_flag(rows, TRANSLUCENT, data.color[3] < 1)
        if isinstance(rows, slice):
            self.materials[rows] = [material] * count
        else:
            for row in rows.tolist():
                self.materials[row] = material

    def paint(self, row: int, color: RGBA | None) -> None:
        """Give a row a colour of its own, or with None its material's again."""
        before = self.flags_cells[row]
        flags = before & ~(OWN_COLOR | TRANSLUCENT)
        material = self.materials[row]
        if color is not None:
            flags |= OWN_COLOR
            self.tint_cells[row] = packed_tint(color)
        elif material is not None:
            data = material_data(material)
            color = data.color
            self.tint_cells[row] = data.tint
        if color is not None and color[3] < 1:
            flags |= TRANSLUCENT
        self.flags_cells[row] = flags
        self.dirty_cells[row] |= REGROUPED if (before ^ flags) & TRANSLUCENT else REPAINTED
        self.changed = True

    def paint_rows(self, rows: Any, colors: Array) -> None:
        self._half_tints()[rows] = srgb_to_linear(colors)
        self.flags[rows] |= OWN_COLOR
        translucent = colors[:, 3] < 1
        if not np.array_equal(translucent, self.flags[rows] & TRANSLUCENT != 0):
            self.set_flag(rows, TRANSLUCENT, translucent)
        self.mark(rows, REPAINTED)

    def colors_of(self, rows: Any) -> Array:
        return np.minimum(linear_to_srgb(self._half_tints()[rows]), np.float32(1))

    def _half_tints(self) -> Array:
        return self.records.view(np.float16)[:, TINT_WORD * 2 : TINT_WORD * 2 + 4]

    # Once a frame, and before anything reads world transforms in bulk

    def sync(self) -> None:
        if self.edits.materials or self.edits.meshes:
            self._apply_edits()
        if not self.changed:
            return
        rows, regrouped = propagation.propagate(self)
        self.changed = False
        self.revision += 1
        self.grouping_revision += regrouped
        # Knowing which rows changed saves nothing when many did.
        self._journal.append(rows if len(rows) <= max(self.extent // 8, 1024) else None)

    def changed_since(self, revision: int) -> Array | None:
        """The ascending rows that changed after an earlier `revision`, or None if that is too long ago."""
        age = self.revision - revision
        if revision < 0 or age > len(self._journal):
            return None
        entries = [rows for rows in list(self._journal)[len(self._journal) - age :] if rows is not None]
        if len(entries) < age:
            return None
        return entries[0] if age == 1 else np.unique(np.concatenate([np.zeros(0, np.intp), *entries]))

    def _apply_edits(self) -> None:
        edits = self.edits
        if edits.materials:
            serials = self.material_serial[: self.extent]
            for row in np.flatnonzero(np.isin(serials, list(edits.materials))).tolist():
                material, pair = self.materials[row], self.batches.pairs[self.batch_cells[row]]
                if pair is not None and pair[1] is not material_data(material).state:
                    self.set_appearance(row, pair[0], material)
                elif not self.flags_cells[row] & OWN_COLOR:
                    self.paint(row, None)
        if edits.meshes:
            self.redescribe(
                [n for (mesh, _), n in self.batches.numbers.items() if mesh_data(mesh).serial in edits.meshes]
            )
        edits.materials.clear()
        edits.meshes.clear()

    def redescribe(self, batches: list[int]) -> None:
        """Take note that these batches' meshes or material states have changed in place."""
        for number in batches:
            self.batches.describe(number)
        if batches:
            self.mark(np.flatnonzero(np.isin(self.batch[: self.extent], batches)), EVERYTHING)
