"""Many shapes, placed in the world, as arrays; and the contacts between two such sets."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.collision import narrow_phase
from klieg.engine.gameplay.collision.broad_phase import overlapping_pairs
from klieg.engine.gameplay.collision.narrow_phase import Contacts, dot
from klieg.engine.gameplay.collision.shape import Shape
from klieg.engine.gameplay.collision.triangle_tree import TriangleTree
from klieg.engine.resources.meshes.mesh import Mesh

# A record is a kind, a centre and half sizes. The lower kind of a pair is tested against the higher.
SPHERE, CAPSULE, BOX, TRIANGLES = 1, 2, 3, 4
RECORD_WIDTH = 7
_CODES = {"sphere": SPHERE, "capsule": CAPSULE, "box": BOX}
# Askew, so that it seldom runs along an edge.
_PROBE = np.array([0.0113, 0.9998, 0.0171])
_BOTH_ENDS = np.array([-1.0, 1.0])[:, None]


def record_of(shape: Shape) -> tuple[float, ...]:
    return (_CODES.get(shape._kind, TRIANGLES), *shape._center, *shape._half)


class Volumes:
    def __init__(self, records: Array, world: Array, mesh_of: Callable[[int], Mesh | None]) -> None:
        """`world` is (n, 3, 4), as the scene stores it. `mesh_of` gives the mesh of a TRIANGLES record."""
        self.kind = records[:, 0].astype(np.intp)
        self.mesh_of = mesh_of
        self.linear = world[:, :, :3].transpose(0, 2, 1).astype(np.float64)
        self.origin = world[:, :, 3].astype(np.float64)
        scale = np.sqrt(dot(self.linear, self.linear))
        self.axes = np.where(
            scale[..., None] > 0, self.linear / np.maximum(scale, 1e-30)[..., None], np.eye(3)
        )
        self.center = self.origin + (records[:, None, 1:4] @ self.linear)[:, 0]
        self.half = records[:, 4:] * scale
        rounded = self.kind <= CAPSULE
        self.radius = np.where(self.kind == SPHERE, self.half.max(axis=1), self.half[:, ::2].max(axis=1))
        spine = self.axes[:, 1] * np.maximum(self.half[:, 1] - self.radius, 0)[:, None]
        self.ends = self.center[:, None] + _BOTH_ENDS * spine[:, None]
        boxed = (self.half[:, None] @ np.abs(self.axes))[:, 0]
        reach = np.where(rounded[:, None], np.abs(spine) + self.radius[:, None], boxed)
        self.low, self.high = self.center - reach, self.center + reach

    def __len__(self) -> int:
        return len(self.kind)

    def shift(self, offset: Array) -> None:
        for points in (self.origin, self.center, self.ends, self.low, self.high):
            points += offset

    def corners(self, which: Array | int) -> Array:
        return narrow_phase.box_corners(self.center[which], self.axes[which], self.half[which])

    def tree(self, index: int) -> TriangleTree:
        mesh = self.mesh_of(index)
        assert mesh is not None
        return TriangleTree.of(mesh)


def contacts(first: Volumes, second: Volumes) -> tuple[Array, Array, Array, Array]:
    """The pairs that touch: indices into each set, depths, and the directions that part first from second."""
    a, b = overlapping_pairs(first.low, first.high, second.low, second.high)
    depth, normal = np.zeros(len(a)), np.zeros((len(a), 3))
    kinds = np.maximum(first.kind[a], CAPSULE) * 8 + np.maximum(second.kind[b], CAPSULE)
    for both in set(kinds.tolist()):
        kind_a, kind_b = divmod(both, 8)
        these = kinds == both
        if kind_a <= kind_b:
            depth[these], normal[these] = _test(kind_a, kind_b, first, a[these], second, b[these])
        else:
            depth[these], reverse = _test(kind_b, kind_a, second, b[these], first, a[these])
            normal[these] = -reverse
    touching = depth >= 0
    return a[touching], b[touching], depth[touching], normal[touching]


def _test(kind_a: int, kind_b: int, first: Volumes, a: Array, second: Volumes, b: Array) -> Contacts:
    if kind_b == CAPSULE:
        return narrow_phase.capsule_capsule(first.ends[a], first.radius[a], second.ends[b], second.radius[b])
    if kind_b == BOX and kind_a == CAPSULE:
        return narrow_phase.capsule_box(
            first.ends[a], first.radius[a], second.center[b], second.axes[b], second.half[b]
        )
    if kind_b == BOX:
        return narrow_phase.box_box(first.corners(a), first.axes[a], second.corners(b), second.axes[b])
    depths, normals = np.zeros(len(a)), np.zeros((len(a), 3))
    for at, (i, j) in enumerate(zip(a.tolist(), b.tolist(), strict=True)):
        # Of two meshes, the smaller stands in as its box.
        if kind_a == TRIANGLES and first.half[i].sum() > second.half[j].sum():
            depths[at], reverse = _against_triangles(second, j, first, i)
            normals[at] = -reverse
        else:
            depths[at], normals[at] = _against_triangles(first, i, second, j)
    return depths, normals


def _against_triangles(first: Volumes, i: int, second: Volumes, j: int) -> tuple[float, Array]:
    tree, linear, origin = second.tree(j), second.linear[j], second.origin[j]
    try:
        inverse = np.linalg.inv(linear)
    except np.linalg.LinAlgError:  # scaled to nothing
        return -1.0, _PROBE
    center = (first.center[i] - origin) @ inverse
    reach = (first.high[i] - first.low[i]) / 2 @ np.abs(inverse)
    corners = tree.corners(tree.in_box(center - reach, center + reach)) @ linear + origin
    if len(corners):
        if first.kind[i] <= CAPSULE:
            depths, normals = narrow_phase.capsule_triangle(first.ends[i], float(first.radius[i]), corners)
        else:
            depths, normals = narrow_phase.box_triangle(first.corners(i), first.axes[i], corners)
        deepest = int(depths.argmax())
        if depths[deepest] >= 0:
            return float(depths[deepest]), normals[deepest]
    # It touches no triangle, but may be wholly inside: then the nearest surface is seen from behind.
    if (second.low[j] <= first.low[i]).all() and (first.high[i] <= second.high[j]).all() and tree.closed:
        hit = tree.cast(center, _PROBE @ inverse, np.inf)
        if hit is not None and hit[1] @ (_PROBE @ inverse) > 0:
            return hit[0] + float(first.center[i, 1] - first.low[i, 1]), _PROBE / np.linalg.norm(_PROBE)
    return -1.0, _PROBE
