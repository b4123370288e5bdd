"""Skins that a file lists joint by joint, as the joints and weights of each vertex."""

from __future__ import annotations

import numpy as np

from klieg.engine.assets.model_data import MOST_INFLUENCES, Array, PrimitiveData
from klieg.engine.assets.reading import Reading, check_indices


class Influences:
    """Entry n of the three arrays says that a vertex follows a joint with a weight.

    A vertex with no weight follows the joint `spare`, which the skin needs only if `uses_spare`.
    """

    def __init__(
        self, reading: Reading, name: str, count: int, entries: tuple[Array, Array, Array], spare: int
    ) -> None:
        vertices, joints, weights = entries
        check_indices(vertices, count, f"the skin of {name!r}: vertex")
        kept = np.flatnonzero((weights > 0) & np.isfinite(weights))
        kept = kept[np.argsort(vertices[kept], kind="stable")]
        counts = np.bincount(vertices[kept], minlength=count)
        most = int(counts.max(initial=0))
        if most > MOST_INFLUENCES:
            reading.warn_of_influences(repr(name), most)
            kept = kept[np.lexsort((-weights[kept], vertices[kept]))]
        rows = vertices[kept]
        columns = np.arange(len(kept)) - (np.cumsum(counts) - counts)[rows]
        width = 4 if most <= 4 else MOST_INFLUENCES
        kept, rows, columns = (each[columns < width] for each in (kept, rows, columns))
        self._joints = np.zeros((count, width), np.uint32)
        self._weights = np.zeros((count, width), np.float32)
        self._joints[rows, columns], self._weights[rows, columns] = joints[kept], weights[kept]
        self._loose: Array = self._weights.sum(axis=1) == 0
        self._joints[self._loose, 0], self._weights[self._loose, 0] = spare, 1
        self._weights /= self._weights.sum(axis=1, keepdims=True)
        self.uses_spare = False

    def apply(self, primitive: PrimitiveData) -> None:
        rows = primitive.source_vertices
        primitive.joints, primitive.weights = self._joints[rows], self._weights[rows]
        self.uses_spare |= bool(self._loose[rows].any())
