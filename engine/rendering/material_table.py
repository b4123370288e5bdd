"""The device's copy of a family's constant table, and of the slot that each entity has in it."""

from __future__ import annotations

import weakref

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.resources.materials.material import material_data
from klieg.engine.resources.materials.material_state import StandardState
from klieg.engine.scene.store import Store
from klieg.renderer import Device, Texture


class MaterialTable:
    def __init__(self, device: Device) -> None:
        self._device = device
        # By their names in standard_material.fxh.
        self.textures: dict[str, Texture] = {}
        self._slots: Array = np.zeros(0, np.uint32)
        self._table_revision = self._store_revision = self._grouping = -1
        self._slots_of: tuple[weakref.ref[Store], int] | None = None

    def sync(self, state: StandardState, store: Store) -> None:
        table = state.family.table
        if self._table_revision != table.revision:
            self._table_revision = table.revision
            self._upload("KliegMaterialTable", np.frombuffer(table.memory, np.float32).reshape(-1, 4))
        slots_of = weakref.ref(store), table.slots_given
        if slots_of != self._slots_of:
            self._find_slots(state, store, None)
        elif self._grouping != store.grouping_revision:
            self._find_slots(state, store, store.changed_since(self._store_revision))
        self._slots_of, self._grouping, self._store_revision = (
            slots_of,
            store.grouping_revision,
            store.revision,
        )

    def _find_slots(self, state: StandardState, store: Store, rows: Array | None) -> None:
        rows = np.arange(store.extent) if rows is None else rows
        batches = [number for (_, each), number in store.batches.numbers.items() if each is state]
        rows = rows[np.isin(store.batch[rows], batches)]
        found = [material_data(store.materials[row]).settings for row in rows.tolist()]
        slots = [(settings and settings.slot) or 0 for settings in found]
        missing = store.capacity - len(self._slots)
        if missing > 0 or (self._slots[rows] != slots).any():
            self._slots = np.pad(self._slots, (0, max(missing, 0)))
            self._slots[rows] = slots
            self._upload("KliegMaterialSlots", self._slots[:, None])

    def _upload(self, name: str, texels: Array) -> None:
        texture = self.textures.get(name)
        if texture is None or texture.size[0] < len(texels):
            # With room to grow, so that a steady frame makes no new texture.
            room = 1 << (len(texels) - 1).bit_length()
            texture = self._device.texture(np.zeros((room, texels.shape[1]), texels.dtype), kind="buffer")
            self.textures[name] = texture
        texture.write(texels)
