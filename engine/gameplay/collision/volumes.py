"""Many colliders placed in the world, as arrays."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.collision import narrow_phase
from klieg.engine.gameplay.collision.box_tree import BoxTree
from klieg.engine.gameplay.collision.colliders import Colliders
from klieg.engine.gameplay.collision.forms import EVEN_WITHIN, Form
from klieg.engine.gameplay.collision.frames import SHEAR_TOLERANCE
from klieg.engine.gameplay.collision.narrow_phase import Contacts, dot

# The kinds that have tests for arrays. OTHER is tested one at a time.
CAPSULE, BOX, MESH, OTHER = range(4)
# Kinds of record that become one of those.
_SPHERE, _UPRIGHT, POSED = range(4, 7)
_CODES = {"capsule": CAPSULE, "box": BOX, "voxels": OTHER, "sphere": _SPHERE, "upright": _UPRIGHT}
_CODES |= {"posed": POSED, "posed box": POSED}
RECORD_WIDTH = 9
_BOTH_ENDS = np.array([-1.0, 1.0])[:, None]


def record_of(form: Form) -> tuple[float, ...]:
    """Its kind, centre and half sizes, whether it has a mesh, and whether it is the entity's own."""
    return _CODES.get(form.kind, MESH), *form.center, *form.half, form.mesh is not None, form.drawn


class Volumes:
    """What `collider_of` makes of one form, for many."""

    def __init__(self, colliders: Colliders, rows: Array, records: Array) -> None:
        code, middle, half = records[:, 0].astype(np.intp), records[:, 1:4].copy(), records[:, 4:7].copy()
        if (posed := code == POSED).any():
            spheres = colliders.posed_spheres(rows[posed])
            middle[posed], half[posed] = spheres[:, :3], spheres[:, 3:]
        colliders.graph.sync()
        world = colliders.graph.records.take(rows, axis=0)[:, :12].astype(np.float64).reshape(-1, 3, 4)
        self.rows, self.origin = rows, world[:, :, 3]
        self.linear = linear = np.ascontiguousarray(world[:, :, :3].transpose(0, 2, 1))
        linear[code == _UPRIGHT] = np.eye(3)
        scale = np.sqrt(dot(linear, linear))
        self.axes = axes = linear / np.maximum(scale, 1e-30)[..., None]
        self.center = self.origin + np.einsum("ni,nij->nj", middle, linear)
        self.half = half * scale
        wide = np.maximum(self.half[:, 0], self.half[:, 2])
        self.radius = np.where(code == _SPHERE, np.maximum(wide, self.half[:, 1]), wide)
        spine = axes[:, 1] * np.maximum(self.half[:, 1] - self.radius, 0)[:, None]
        self.ends = self.center[:, None] + _BOTH_ENDS * spine[:, None]

        rounded = (code == CAPSULE) | (code == _SPHERE) | (code == _UPRIGHT)
        reach = np.where(
            rounded[:, None],
            np.abs(spine) + self.radius[:, None],
            np.einsum("ni,nij->nj", self.half, np.abs(axes)),
        )
        x, y, z = scale.T
        least, most = np.minimum(np.minimum(x, y), z), np.maximum(np.maximum(x, y), z)
        sheared = np.abs(dot(axes, axes[:, [1, 2, 0]])) @ np.ones(3) > SHEAR_TOLERANCE
        odd = (least == 0) | (sheared & (code == BOX))
        odd |= rounded & (records[:, 7] > 0) & (sheared | (least < most * (1 - EVEN_WITHIN)))
        if odd.any():
            reach[odd] = np.maximum(reach[odd], np.einsum("ni,nij->nj", self.half[odd], np.abs(axes[odd])))
        self.kind = np.where(odd | posed, OTHER, np.where(rounded, CAPSULE, code))
        self.low, self.high = self.center - reach, self.center + reach

    def __len__(self) -> int:
        return len(self.rows)

    @staticmethod
    def spheres(centers: Array, radii: Array) -> Volumes:
        volumes = object.__new__(Volumes)
        volumes.rows, volumes.kind = np.full(len(centers), -1), np.full(len(centers), CAPSULE)
        volumes.ends, volumes.radius = np.stack([centers, centers], axis=1), radii
        volumes.low, volumes.high = centers - radii[:, None], centers + radii[:, None]
        return volumes

    @cached_property
    def tree(self) -> BoxTree:
        return BoxTree(self.low, self.high)


class Faces(NamedTuple):
    """Triangles in the world, and the rows that they belong to."""

    corners: Array
    rows: Array


def convex_contacts(
    first: Volumes, a: Array, second: Volumes | Faces, b: Array, offsets: Array | None = None
) -> Contacts:
    """For pairs of boxes and capsules, the first of each moved by its offset: depths and normals.

    Only capsules can be paired with `Faces`.
    """
    if isinstance(second, Faces):
        return narrow_phase.capsule_triangle(*_capsules(first, a, offsets), second.corners.take(b, axis=0))
    depth, normal = np.empty(len(a)), np.empty((len(a), 3))
    kinds = first.kind.take(a) * 2 + second.kind.take(b)
    for both in np.flatnonzero(np.bincount(kinds)).tolist():
        these = np.flatnonzero(kinds == both)
        i, j = a.take(these), b.take(these)
        shift = np.zeros((1, 3)) if offsets is None else offsets.take(these, axis=0)
        if both == CAPSULE * 2 + CAPSULE:
            found = narrow_phase.capsule_capsule(*_capsules(first, i, shift), *_capsules(second, j))
        elif both == CAPSULE * 2 + BOX:
            found = narrow_phase.capsule_box(*_capsules(first, i, shift), *_boxes(second, j))
        elif both == BOX * 2 + CAPSULE:
            found = narrow_phase.capsule_box(*_capsules(second, j), *_boxes(first, i, shift))
            found = found[0], -found[1]
        else:
            found = narrow_phase.box_box(*_boxes(first, i, shift), *_boxes(second, j))
        depth[these], normal[these] = found
    return depth, normal


def _capsules(volumes: Volumes, which: Array, shift: Array | None = None) -> tuple[Array, Array]:
    ends = volumes.ends.take(which, axis=0)
    return ends if shift is None else ends + shift[:, None], volumes.radius.take(which)


def _boxes(volumes: Volumes, which: Array, shift: Array | None = None) -> tuple[Array, Array, Array]:
    center, axes, half = (each.take(which, axis=0) for each in (volumes.center, volumes.axes, volumes.half))
    return center if shift is None else center + shift, axes, half
