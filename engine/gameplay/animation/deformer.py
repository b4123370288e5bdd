"""What one mesh needs in order to be skinned and morphed: data for deform.fxh, and bounds."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data

_MORPHED = ("positions", "normals", "tangents")


class Deformer:
    """`joints` and `weights` have 4 or 8 columns. Each target maps some of _MORPHED to (n, 3) offsets."""

    def __init__(
        self,
        positions: Array,
        joints: Array | None,
        weights: Array | None,
        targets: Sequence[dict[str, Array]],
    ) -> None:
        self.positions = positions
        self.skinned = joints is not None
        self._joints = np.zeros((0, 4), np.intp) if joints is None else joints.astype(np.intp)
        self._weights = np.zeros((0, 4), np.float32) if weights is None else weights
        self._targets = targets
        count = len(positions)
        used = int(np.flatnonzero(self._weights.any(axis=0)).max(initial=-1)) + 1
        # The least of deform.fxh that poses this mesh.
        self.defines = (
            ("KLIEG_INFLUENCES", next(most for most in (0, 1, 2, 4, 8) if most >= used)),
            ("KLIEG_MORPHS", int(bool(targets))),
        )

        # The layout of `texels`: joints 5 to 8 with their weights, then each target's offsets.
        self.has_extra_joints = bool(self._weights[:, 4:].any())
        strides = [max((1 + _MORPHED.index(name) for name in target), default=1) for target in targets]
        self.target_strides = np.array(strides, np.intp)
        starts = 2 * count * self.has_extra_joints + count * np.cumsum([0, *strides])
        self.target_starts, self.texel_count = starts[:-1], int(starts[-1])
        # How far each target can move a vertex.
        self.reaches = np.array(
            [
                np.linalg.norm(each["positions"], axis=1).max() if "positions" in each else 0
                for each in targets
            ],
            np.float32,
        )

    def attach(self, mesh: Mesh) -> None:
        """Give the mesh the vertex inputs of KliegDeformInput."""
        arrays: dict[str, Array] = {"VERTEXNUMBER0": np.arange(len(self.positions))[:, None]}
        if self.skinned:
            arrays |= {"BLENDINDICES0": self._joints[:, :4], "BLENDWEIGHT0": self._weights[:, :4]}
        data = mesh_data(mesh)
        data.arrays = data.arrays | {name: array.astype(np.float32) for name, array in arrays.items()}
        data.deformer = self

    def write_texels(self, texels: Array) -> None:
        count = len(self.positions)
        if self.has_extra_joints:
            texels[0 : 2 * count : 2], texels[1 : 2 * count : 2] = self._joints[:, 4:], self._weights[:, 4:]
        for target, start, stride in zip(self._targets, self.target_starts, self.target_strides, strict=True):
            for name, offsets in target.items():
                texels[start + _MORPHED.index(name) : start + count * stride : stride, :3] = offsets

    @cached_property
    def _joint_extents(self) -> tuple[Array, Array, Array, Array]:
        vertices, columns = np.nonzero(self._weights)
        joints = self._joints[vertices, columns]
        order = np.argsort(joints, kind="stable")
        used, starts, counts = np.unique(joints[order], return_index=True, return_counts=True)
        points = self.positions[vertices[order]]
        low, high = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
        centers = (low + high) / 2
        distances = np.linalg.norm(points - np.repeat(centers, counts, axis=0), axis=1)
        return used, centers, np.maximum.reduceat(distances, starts), (high - low) / 2

    @property
    def joint_spheres(self) -> tuple[Array, Array, Array]:
        """The joints in use, and the centre and radius of a sphere round the vertices that each pulls."""
        return self._joint_extents[:3]

    @cached_property
    def box(self) -> tuple[Array, Array]:
        return self.positions.min(axis=0), self.positions.max(axis=0)

    def posed_bounds(self, joints: Array | None, weights: Array) -> tuple[Array, Array]:
        """A box that holds `posed_positions`, from a box for each joint and so without visiting vertices."""
        reach = self.reaches[: len(weights)] @ np.abs(weights)
        if joints is None:
            return self.box[0] - reach, self.box[1] + reach
        used, centers, _, halves = self._joint_extents
        joints = joints[used]
        centers = np.einsum("jik,jk->ji", joints[:, :, :3], centers) + joints[:, :, 3]
        halves = np.einsum("jik,jk->ji", np.abs(joints[:, :, :3]), halves + reach)
        return (centers - halves).min(axis=0), (centers + halves).max(axis=0)

    def posed_positions(self, joints: Array | None, weights: Array) -> Array:
        """What the vertex shader works out, for one pose. `joints` is (joint, 3, 4)."""
        positions = self.positions
        for target, weight in zip(self._targets, weights, strict=False):
            if weight and "positions" in target:
                positions = positions + weight * target["positions"]
        if joints is None:
            return positions
        blended = (self._weights[:, None] @ joints.reshape(-1, 12).take(self._joints, axis=0)).reshape(
            -1, 3, 4
        )
        return np.asarray(np.einsum("vij,vj->vi", blended[:, :, :3], positions) + blended[:, :, 3])
