"""One scene's animated models, and the two textures through which deform.fxh sees them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.crowd import DATA_WIDTH, Crowd
from klieg.engine.gameplay.animation.deformer import Deformer
from klieg.engine.gameplay.animation.errors import AnimationError
from klieg.engine.gameplay.animation.rig import Rig
from klieg.engine.scene.system import System

if TYPE_CHECKING:
    from klieg.engine.scene.scene import Scene
    from klieg.renderer import Device


class Animations(System):
    order = 10

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        scene._store.poses = self
        self._store = scene._store
        self._crowds: dict[Rig, Crowd] = {}
        self._poses: Array = np.zeros((1, 4), np.float32)
        self._data_starts: dict[Any, int] = {}
        self._data_rows = 1
        self._device: Device | None = None
        self._textures: dict[str, Any] = {}
        self._uploaded = False
        scene._on_destroy.append(self._forget)

    def crowd(self, rig: Rig) -> Crowd:
        if rig not in self._crowds:
            self._crowds[rig] = Crowd(rig, self._store)
        return self._crowds[rig]

    def _forget(self, rows: Array) -> None:
        for crowd in self._crowds.values():
            crowd.forget(rows)

    def update(self, dt: float) -> None:
        """Advance every clip, pose the models, and call the events that came due."""
        due = [each for crowd in self._crowds.values() for each in crowd.advance(dt)]
        self.apply()
        for events, event in due:
            # An earlier callback may have removed it, or destroyed its entity.
            if event in events:
                event.callback()
        if due:
            self.apply()

    def apply(self) -> None:
        if any(each.is_empty or len(each.texels) != each.capacity for each in self._crowds.values()):
            self._lay_out()
        for crowd in self._crowds.values():
            if crowd.pose_dirty() and crowd.rig.parts:
                self._uploaded = False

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
                crowd.playback.state["dirty"] = True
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
        for crowd in self._crowds.values():
            for copy, part in np.argwhere(crowd.part_rows == row).tolist():
                return crowd.rig.posed_positions(crowd.rig.parts[part], crowd.poses(np.array([copy])))
        return None
