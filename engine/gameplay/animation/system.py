"""One scene's animated models, and the two textures through which deform.fxh sees them."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array, read_only
from klieg.engine.gameplay.animation.crowd import JUMPED, NO_ROW, Crowd
from klieg.engine.gameplay.animation.deformer import Deformer
from klieg.engine.gameplay.animation.errors import AnimationError
from klieg.engine.gameplay.animation.rig import DeformedPart, Rig
from klieg.engine.gameplay.animation.skinning import DATA_WIDTH
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.system import System
from klieg.renderer import Device


class Animations(System):
    order = 10

    def __init__(self, scene: Any) -> None:
        super().__init__(scene)
        self._store = graph_of(scene)
        self._store.poses = self
        self._crowds: dict[Rig, Crowd] = {}
        # The crowd, copy and column of `Crowd.rows` that each scene row stands in.
        self._owners: dict[int, tuple[Crowd, int, int]] = {}
        self._revision = 0
        self._posed_positions: dict[int, tuple[int, Array]] = {}
        self._poses: Array = np.zeros((1, 4), np.float32)
        self._data_starts: dict[Any, int] = {}
        self._data_rows = 1
        self._device: Device | None = None
        self._textures: dict[str, Any] = {}
        self._uploaded = False
        self._store.on_destroy.append(self._forget)

    def crowd(self, rig: Rig) -> Crowd:
        if rig not in self._crowds:
            self._crowds[rig] = Crowd(rig, self._store)
        return self._crowds[rig]

    def bind(self, row: int, crowd: Crowd, copy: int, column: int) -> None:
        """Have a copy pose a scene row. A row that is a node and a part is bound as a part last."""
        crowd.rows[copy, column] = row
        self._owners[row] = crowd, copy, column

    def _forget(self, rows: Array) -> None:
        ended = []
        for row in self._owners.keys() & rows.tolist():
            crowd, copy, column = self._owners.pop(row)
            self._posed_positions.pop(row, None)
            crowd.rows[copy][crowd.rows[copy] == row] = NO_ROW
            if column == 0:
                ended.append((crowd, copy))
        for crowd, copy in ended:
            for row in crowd.remove(copy):
                self._owners.pop(row, None)
                self._posed_positions.pop(row, None)

    def update(self, dt: float) -> None:
        """Advance every clip, pose the models, and call the events that came due."""
        due = [each for crowd in self._crowds.values() for each in crowd.advance(dt)]
        self.apply_with_targets()
        for events, event in due:
            # An earlier callback may have removed it, or destroyed its entity.
            if event in events:
                event.callback()
        if due:
            self.apply()

    def apply_with_targets(self) -> None:
        self._sync_targets()
        self.apply()
        # A target may ride on a joint that has just moved, as a rifle's grip does on the other hand.
        if self._sync_targets():
            self.apply()

    def _sync_targets(self) -> bool:
        return sum(crowd.sync_targets() for crowd in self._crowds.values()) > 0

    def apply(self) -> None:
        """Pose the copies that have changed."""
        if any(each.is_empty or len(each.texels) != each.capacity for each in self._crowds.values()):
            self._lay_out()
        for crowd in self._crowds.values():
            if crowd.pose_dirty(self._revision + 1) and crowd.rig.parts:
                self._revision += 1
                self._uploaded = False

    def pose_joints(self) -> None:
        """Put the joints' entities in place after a jump. The meshes wait, to be posed together."""
        for crowd in self._crowds.values():
            crowd.pose_joints()

    def _lay_out(self) -> None:
        """Share out both textures afresh. Crowds grow by half each time, so this is rare."""
        self._crowds = {rig: crowd for rig, crowd in self._crowds.items() if not crowd.is_empty}
        deformers: list[Deformer] = list(
            dict.fromkeys(part.deformer for rig in self._crowds for part in rig.parts)
        )
        if deformers != list(self._data_starts):
            starts = np.cumsum([0, *(deformer.texel_count for deformer in deformers)]).tolist()
            self._data_starts = dict(zip(deformers, starts, strict=False))
            self._data_rows = starts[-1] // DATA_WIDTH + 1
            self._textures.pop("KliegDeformData", None)

        # Texel 0 stays unused, as a pose word of 0 means "not deformed".
        sizes = [crowd.capacity * rig.texel_count for rig, crowd in self._crowds.items()]
        self._poses = np.zeros((sum(sizes) + 1, 4), np.float32)
        self._textures.pop("KliegPoses", None)
        first = 1
        for crowd, size in zip(self._crowds.values(), sizes, strict=True):
            share = self._poses[first : first + size]
            crowd.texels = share.reshape(crowd.capacity, crowd.rig.texel_count, 4)
            crowd.first_texel, crowd.data_starts = first, self._data_starts
            if size:
                crowd.dirty[:] = JUMPED
            first += size

    def values(self, device: Device) -> dict[str, Any]:
        """deform.fxh's textures by name, brought up to date on this device."""
        if device is not self._device:
            self._device, self._textures = device, {}
        if self._data_rows > device.limits.texture_size or len(self._poses) > device.limits.buffer_texels:
            raise AnimationError(
                "the scene's joints or morph targets do not fit in this driver's largest texture"
            )
        if "KliegDeformData" not in self._textures:
            data = np.zeros((self._data_rows, DATA_WIDTH, 4), np.float32)
            for deformer, start in self._data_starts.items():
                deformer.write_texels(data.reshape(-1, 4)[start:])
            self._textures["KliegDeformData"] = device.texture(data)
        if "KliegPoses" not in self._textures:
            self._textures["KliegPoses"] = device.texture(self._poses, kind="buffer")
        elif not self._uploaded:
            self._textures["KliegPoses"].write(self._poses)
        self._uploaded = True
        return self._textures

    def _part_at(self, row: int) -> tuple[Crowd, int, DeformedPart] | None:
        crowd, copy, column = self._owners.get(row) or (None, 0, 0)
        if crowd is None or column <= len(crowd.rig.slots):
            return None
        if crowd.dirty_cells[copy] & JUMPED:
            self.apply()
        return crowd, copy, crowd.rig.parts[column - 1 - len(crowd.rig.slots)]

    def pose_revision(self, row: int) -> int:
        """A number that changes whenever the mesh in a scene row is posed anew; 0 if it is not deformed."""
        found = self._part_at(row)
        return 0 if found is None else int(found[0].revisions.item(found[1]))

    def posed_positions(self, row: int) -> Array | None:
        """The vertices in a scene row as the vertex shader poses them, or None if it does not."""
        if (found := self._part_at(row)) is None:
            return None
        crowd, copy, part = found
        revision, known = crowd.revisions.item(copy), self._posed_positions.get(row)
        if known is None or known[0] != revision:
            positions = read_only(part.deformer.posed_positions(*crowd.shader_inputs(copy, part)))
            known = self._posed_positions[row] = revision, positions
        return known[1]

    def posed_bounds(self, row: int) -> tuple[Array, Array] | None:
        """The corners of a box that holds `posed_positions`: a little loose, and far cheaper."""
        if (found := self._part_at(row)) is None:
            return None
        crowd, copy, part = found
        return part.deformer.posed_bounds(*crowd.shader_inputs(copy, part))
