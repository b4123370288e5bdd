"""Finds the pairs of axis-aligned boxes that overlap."""

from __future__ import annotations

import numpy as np

from klieg.engine.core.maths.arrays import Array

ALL_PAIRS_BELOW = 2048
CHUNK = 1 << 20  # candidate pairs in memory at once


def overlapping_pairs(low_a: Array, high_a: Array, low_b: Array, high_b: Array) -> tuple[Array, Array]:
    """Indices into the two sets of boxes, sorted."""
    if len(low_a) * len(low_b) < ALL_PAIRS_BELOW or min(len(low_a), len(low_b)) < 3:
        a, b = np.nonzero(((low_a[:, None] <= high_b) & (low_b <= high_a[:, None])).all(axis=2))
        return a, b
    # Sweep and prune along the axis on which the boxes are most spread out. Of two intervals that
    # overlap, exactly one starts inside the other (a tie counts for b), hence the two sweeps.
    axis = int(np.argmax(np.concatenate([low_a, low_b]).std(axis=0)))
    a1, b1 = _sweep(low_a, high_a, low_b, high_b, axis, ties=True)
    b2, a2 = _sweep(low_b, high_b, low_a, high_a, axis, ties=False)
    a, b = np.concatenate([a1, a2]), np.concatenate([b1, b2])
    order = np.lexsort((b, a))
    return a[order], b[order]


def _sweep(low: Array, high: Array, other_low: Array, other_high: Array, axis: int, ties: bool) -> Array:
    order = np.argsort(other_low[:, axis], kind="stable")
    starts = other_low[order, axis]
    first = np.searchsorted(starts, low[:, axis], "left" if ties else "right")
    counts = np.searchsorted(starts, high[:, axis], "right") - first
    found = []
    splits = np.flatnonzero(np.diff(np.cumsum(counts) // CHUNK)) + 1
    for boxes in np.split(np.arange(len(low)), splits):
        each = counts[boxes]
        own = np.repeat(boxes, each)
        other = order[np.arange(len(own)) + np.repeat(first[boxes] - (np.cumsum(each) - each), each)]
        for across in {0, 1, 2} - {axis}:
            keep = (low[own, across] <= other_high[other, across]) & (
                other_low[other, across] <= high[own, across]
            )
            own, other = own[keep], other[keep]
        found.append(np.stack([own, other]))
    return np.concatenate(found, axis=1)
