"""The keyframes of formats other than glTF, as linear channels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from klieg.engine.assets.model_data import Array, NodeData
from klieg.engine.assets.reading import Reading
from klieg.engine.core.files.errors import Fault
from klieg.engine.core.maths import matrix
from klieg.engine.gameplay.animation.clips import Channel
from klieg.engine.gameplay.animation.errors import AnimationError


def channel(node: int, path: str, times: Array, values: Array, interpolation: str = "linear") -> Channel:
    """A channel whose keys are put in order. One that never changes keeps only its first and last."""
    order = np.argsort(times, kind="stable")
    if len(order) > 2 and (values == values[0]).all():
        order = order[[0, -1]]
    try:
        return Channel(node, path, times[order], values[order], interpolation)
    except AnimationError as error:
        raise Fault(f"an animation of {path} is damaged: {error}") from None


def sampled(times: Array, values: Array, at: Array) -> Array:
    """The rows of `values`, interpolated linearly at other times."""
    return np.column_stack([np.interp(at, times, column) for column in values.T])


def trimmed(times: Array, values: Array, start: float, end: float) -> tuple[Array, Array]:
    """The keys from `start` to `end`, with a key at both, and with `start` as time 0."""
    inside = (times > start) & (times < end)
    edges = sampled(times, values, np.array([start, end]))
    kept = np.concatenate([[start], times[inside], [end]]) - start
    return kept, np.concatenate([edges[:1], values[inside], edges[1:]])


def weights_channel(node: int, rest: Sequence[float], curves: dict[int, tuple[Array, Array]]) -> Channel:
    """One channel for all of a node's morph targets, from the times and weights of some of them."""
    times = np.unique(np.concatenate([each for each, _ in curves.values()]))
    weights = np.tile(np.array(rest, np.float32), (len(times), 1))
    for target, (own_times, values) in curves.items():
        weights[:, target] = np.interp(times, own_times, values)
    return channel(node, "weights", times, weights)


def matrix_channels(node: int, times: Array, matrices: Array, interpolation: str = "linear") -> list[Channel]:
    """Position, rotation and scale from (n, 4, 4) row-vector matrices, split as `matrix.decompose` does."""
    if not np.isfinite(matrices).all():
        raise Fault("its keyframes hold NaN or infinite values")
    linear = matrices[:, :3, :3]
    scales = np.linalg.norm(linear, axis=2)
    scales[np.linalg.det(linear) < 0, 0] *= -1
    rotations = _quaternions(linear / np.where(scales == 0, 1, scales)[..., None])
    columns = {"position": matrices[:, 3, :3], "rotation": rotations, "scale": scales}
    return [channel(node, path, times, values, interpolation) for path, values in columns.items()]


def _quaternions(axes: Array) -> Array:
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = axes.transpose(1, 2, 0)
    # Row k is the quaternion times four times its own component k. The longest row is the most exact.
    rows = np.array(
        [
            [1 + xx - yy - zz, xy + yx, zx + xz, yz - zy],
            [xy + yx, 1 - xx + yy - zz, yz + zy, zx - xz],
            [zx + xz, yz + zy, 1 - xx - yy + zz, xy - yx],
            [yz - zy, zx - xz, xy - yx, 1 + xx + yy + zz],
        ]
    )
    best = rows[np.einsum("kkn->kn", rows).argmax(axis=0), :, np.arange(len(axes))]
    result: Array = best / np.linalg.norm(best, axis=1, keepdims=True)
    return result


def split_matrix(node: NodeData, reading: Reading) -> None:
    """Give a node that a clip moves a position, rotation and scale in place of its matrix."""
    if node.matrix is None:
        return
    parts = matrix.decompose(node.matrix)
    linear = node.matrix[:3, :3]
    if np.abs(matrix.compose(*parts)[:3, :3] - linear).max() > 1e-2 * np.abs(linear).max():
        reading.warn(f"the node {node.name!r} is animated, so its shear is left out")
    node.position, node.rotation, node.scale = parts
    node.matrix = None
