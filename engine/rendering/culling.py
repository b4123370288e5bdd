"""Decides which entities a view draws, and gives each a key that sorts it into its draw call."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.rendering.view import View
from klieg.engine.resources.meshes.mesh import mesh_data
from klieg.engine.scene.batches import NO_BATCH
from klieg.engine.scene.columns import CASTS_SHADOWS, MIRRORED, TRANSLUCENT
from klieg.engine.scene.propagation import CHUNK
from klieg.engine.scene.store import Store

# A key's bits, from the lowest: mirrored, translucent, three for the level of detail, then the batch.
NOT_DRAWN = -1
LOD_SHIFT = 2
BATCH_SHIFT = 5
MOST_LEVELS = 7
_FLAG_SHIFT = MIRRORED.bit_length() - 1
assert TRANSLUCENT == MIRRORED << 1


class Culler:
    def __init__(self, store: Store) -> None:
        self.store = store
        self._revision = -1
        self.any_blended = False
        self.all_routable = True
        # While set, every view draws one entity of each kind, hidden and far ones too, to link its program.
        self.warming = False
        # With that, the solid are drawn as if translucent and the reverse, as fading will have them.
        self.faded = False

    def sync_batches(self) -> None:
        """Note which of the slower cases the scene has at all, so that a plain scene skips them."""
        batches = self.store.batches
        if self._revision == batches.revision:
            return
        self._revision = batches.revision
        table = batches.table
        self._blended = table["blended"].ravel()
        self._routable = table["routable"].copy()
        self._never_culled = table["never_culled"].copy() if table["never_culled"].any() else None
        self._margins = table["world_margin"].copy() if table["world_margin"].any() else None
        self.any_blended = bool(table["blended"][:, 0].any())
        self.all_routable = bool((self._routable | (table["stamp"] == 0)).all())
        self._lod_limits = None
        for number in np.flatnonzero(table["has_lod"]).tolist():
            if self._lod_limits is None:
                self._lod_limits = np.full((MOST_LEVELS, len(table)), -1, np.float32)
            levels = mesh_data(batches.pair(number)[0]).lod
            limits = levels.largest_radii if levels else []
            self._lod_limits[: len(limits), number] = limits

    def keys(self, view: View, rows: Array | None = None) -> Array:
        """The key of each of `rows`, or of every row of the scene."""
        if self.warming:
            return self._samples(view, rows)
        if rows is not None:
            keys = self._keys(view, rows)
            if len(view.hidden):
                keys[np.isin(rows, view.hidden)] = NOT_DRAWN
            return keys
        extent = self.store.extent
        parts = [
            self._keys(view, slice(start, min(start + CHUNK, extent)))
            for start in range(0, extent or 1, CHUNK)
        ]
        keys = parts[0] if len(parts) == 1 else np.concatenate(parts)
        if len(view.hidden):
            keys[list(view.hidden)] = NOT_DRAWN
        return keys

    def blended(self, keys: Array) -> Array | None:
        """Which of these keys blend, or None if none does."""
        if not self.any_blended and not (np.maximum(keys, 0) & 2).any():
            return None
        mask: Array = self._blended.take((keys >> BATCH_SHIFT << 1) | (keys >> 1 & 1)) & (keys >= 0)
        return mask if mask.any() else None

    def routable(self, keys: Array) -> Array:
        """Which of these keys one pass can send to several views."""
        mask: Array = keys >= 0
        return mask if self.all_routable else mask & self._routable.take(keys >> BATCH_SHIFT)

    def _samples(self, view: View, rows: Array | None) -> Array:
        store = self.store
        batches, flags = store.batch[: store.extent], store.flags[: store.extent]
        keys = batches << BATCH_SHIFT | flags >> _FLAG_SHIFT & 3
        wanted = np.isfinite(store.batches.table["sphere"][:, 3].take(batches)) & (batches != NO_BATCH)
        wanted &= store.batches.table["world_margin"].take(batches) > -np.inf  # Never drawn, as a hitbox is.
        if view.purpose == "shadow":
            wanted &= flags & CASTS_SHADOWS != 0
        firsts = np.flatnonzero(wanted)[np.unique(keys[wanted], return_index=True)[1]]
        samples = np.full(len(keys), NOT_DRAWN, np.int32)
        samples[firsts] = keys[firsts] ^ 2 * self.faded
        return samples if rows is None else samples[rows]

    def _keys(self, view: View, where: Any) -> Array:
        store = self.store
        spheres, batches, flags = store.spheres[:, where], store.batch[where], store.flags[where]
        centers, radii = spheres[:3], spheres[3]
        if self._margins is not None:
            radii = radii + self._margins.take(batches)
        distances = view.planes[:, :3] @ centers
        distances += view.planes[:, 3:]
        drawn = distances.min(axis=0) + radii >= 0
        if self._never_culled is not None:
            drawn |= self._never_culled.take(batches) & (radii >= 0)
        if view.purpose == "shadow":
            drawn &= flags & CASTS_SHADOWS != 0
        if view.layer_mask is not None:
            drawn &= view.layer_mask.take(store.layer[where])
        keys: Array = batches << BATCH_SHIFT
        keys |= flags >> _FLAG_SHIFT & 3
        if view.min_pixels or self._lod_limits is not None:
            pixels = np.maximum(radii, 0) * np.float32(view.pixel_scale)
            if not view.orthographic:
                # The last plane is the near one.
                pixels /= np.maximum(distances[-1] + np.float32(view.near) - radii, np.float32(1e-9))
            if view.min_pixels:
                drawn &= 2 * pixels >= view.min_pixels
            if self._lod_limits is not None:
                keys |= (self._lod_limits.take(batches, axis=1) >= pixels).sum(
                    axis=0, dtype=np.int32
                ) << LOD_SHIFT
        return keys if drawn.all() else np.where(drawn, keys, np.int32(NOT_DRAWN))
