"""One scene's animated models, and the two textures through which deform.fxh sees them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.crowd import DATA_WIDTH, Troupe
from klieg.engine.gameplay.animation.deformer import Deformer
from klieg.engine.gameplay.animation.errors import AnimationError
from klieg.engine.gameplay.animation.rig import Rig

if TYPE_CHECKING:
    from klieg.engine.scene.scene import Scene
    from klieg.renderer import Device


class Animations:
    def __init__(self, scene: Scene) -> None:
        self._store = scene._store
        self._troupes: dict[Rig, Troupe] = {}
        self._poses: Array = np.zeros((1, 4), np.float32)
        self._data_starts: dict[Any, int] = {}
        self._data_rows = 1
        self._device: Device | None = None
        self._textures: dict[str, Any] = {}
        self._uploaded = False
        scene._on_destroy.append(self._forget)

    def troupe(self, rig: Rig) -> Troupe:
        if rig not in self._troupes:
            self._troupes[rig] = Troupe(rig, self._store)
        return self._troupes[rig]

    def _forget(self, rows: Array) -> None:
        for troupe in self._troupes.values():
            troupe.forget(rows)

    def update(self, dt: float) -> None:
        """Advance every clip, pose the models, and call the events that came due."""
        due = [each for troupe in self._troupes.values() for each in troupe.advance(dt)]
        self.apply()
        for events, event in due:
            # An earlier callback may have removed it, or destroyed its entity.
            if event in events:
                event.callback()
        if due:
            self.apply()

    def apply(self) -> None:
        if any(each.is_empty or len(each.texels) != each.capacity for each in self._troupes.values()):
            self._lay_out()
        for troupe in self._troupes.values():
            if troupe.pose_dirty() and troupe.rig.parts:
                self._uploaded = False

    def _lay_out(self) -> None:
        """Share out both textures afresh. Troupes grow by half each time, so this is rare."""
        self._troupes = {rig: troupe for rig, troupe in self._troupes.items() if not troupe.is_empty}
        deformers: list[Deformer] = list(
            dict.fromkeys(part.deformer for rig in self._troupes for part in rig.parts)
        )
        if deformers != list(self._data_starts):
            starts = np.cumsum([0, *(deformer.texel_count for deformer in deformers)]).tolist()
            self._data_starts = dict(zip(deformers, starts, strict=False))
            self._data_rows = starts[-1] // DATA_WIDTH + 1
            self._textures.pop("KliegDeformData", None)

        # Texel 0 stays unused, as a pose word of 0 means "not deformed".
        sizes = [troupe.capacity * rig.texel_count for rig, troupe in self._troupes.items()]
        self._poses = np.zeros((sum(sizes) + 1, 4), np.float32)
        self._textures.pop("KliegPoses", None)
        first = 1
        for troupe, size in zip(self._troupes.values(), sizes, strict=True):
            share = self._poses[first : first + size]
            troupe.texels = share.reshape(troupe.capacity, troupe.rig.texel_count, 4)
            troupe.first_texel, troupe.data_starts = first, self._data_starts
            if size:
                troupe.playback.state["dirty"] = True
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

    def posed_positions(self, row: int) -> Array | None:
        """The vertices of the entity in `row` as the vertex shader poses them, or None if it does not."""
        for troupe in self._troupes.values():
            for copy, part in np.argwhere(troupe.part_rows == row).tolist():
                return troupe.rig.posed_positions(troupe.rig.parts[part], troupe.poses(np.array([copy])))
        return None
