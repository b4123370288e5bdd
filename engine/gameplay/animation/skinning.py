"""What drawing needs of many poses: the records that deform.fxh reads, and bounding spheres."""

from __future__ import annotations

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.rig import DeformedPart

# The width of KliegDeformData in deform.fxh.
DATA_WIDTH = 4096


def part_records(part: DeformedPart, weights: Array, start: int) -> Array:
    """What deform.fxh reads for a part of each copy. Targets in use come first, and it skips the rest."""
    deformer = part.deformer
    records = np.zeros((weights.shape[1], 1 + len(weights), 4), np.float32)
    records[:, 0, 0] = part.skin.texel - part.texel if part.skin else 0
    records[:, 0, 2:] = divmod(start, DATA_WIDTH) if deformer.has_extra_joints else -1
    if len(weights):
        order = np.argsort(weights.T == 0, axis=1, kind="stable")
        records[:, 0, 1] = np.count_nonzero(weights, axis=0)
        records[:, 1:, 0], records[:, 1:, 1] = np.divmod(start + deformer.target_starts[order], DATA_WIDTH)
        records[:, 1:, 2] = np.take_along_axis(weights.T, order, axis=1)
        records[:, 1:, 3] = deformer.target_strides[order]
    return records


def stretches_of(matrices: Array) -> Array:
    """A bound on how much each matrix lengthens any vector: from its Gram matrix's largest row sum."""
    gram = np.einsum("kijc,kljc->iljc", matrices[:, :3], matrices[:, :3])
    return np.asarray(np.sqrt(np.abs(gram, out=gram).sum(axis=1).max(axis=0)))


def skinned_spheres(part: DeformedPart, matrices: Array, stretches: Array, reach: Array) -> Array:
    """A skinned vertex is a weighted mean of points in its joints' spheres, so one round those holds it."""
    used, centers, radii = part.deformer.joint_spheres
    matrices = matrices.take(used, axis=2)
    centers = np.einsum("ikjc,jk->ijc", matrices[:, :3], centers) + matrices[:, 3]
    radii = (radii[:, None] + reach) * stretches[used]
    middle = ((centers - radii).min(axis=1) + (centers + radii).max(axis=1)) / 2
    centers -= middle[:, None]
    radius = (np.sqrt(np.einsum("ijc,ijc->jc", centers, centers)) + radii).max(axis=0)
    return np.vstack([middle, radius]).T
