"""World matrices and bounding spheres, worked out a tree level at a time and only for dirty rows."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.core.maths import rotation
from klieg.engine.core.maths.arrays import Array
from klieg.engine.scene.columns import MIRRORED, MOVED, NO_PARENT, REGROUPED, RESHAPED, SHOWN, as_slice
from klieg.engine.scene.tree import Tree

# Rows handled at once: enough to spread numpy's cost a call, few enough that temporaries stay in cache.
CHUNK = 8192


def propagate(store: Tree) -> tuple[Array, bool]:
    """Bring the dirty rows up to date. Return them, and whether any may belong to other draw calls."""
    dirty = store.dirty[: store.extent]
    rows = np.flatnonzero(dirty != 0)
    where = as_slice(rows)
    marks = dirty[where]
    kinds = int(np.bitwise_or.reduce(marks)) if len(rows) else 0
    if kinds & (MOVED | RESHAPED):
        if store.children:
            marks = np.where(store.parent[where] == NO_PARENT, marks, 0)
        if kinds == MOVED and not store.children:
            _in_chunks(_move_roots, store, rows)
        else:
            _in_chunks(_move_roots, store, rows[marks & (MOVED | RESHAPED) == MOVED])
            _in_chunks(_place_roots, store, rows[marks & RESHAPED != 0])
        if store.children:
            _place_descendants(store, dirty)
            rows = np.flatnonzero(dirty != 0)
    regrouped = bool(kinds & REGROUPED or (store.any_mirrored and (dirty & REGROUPED).any()))
    dirty[as_slice(rows)] = 0
    return rows, regrouped


def _in_chunks(work: Any, store: Tree, rows: Array) -> None:
    for start in range(0, len(rows), CHUNK):
        work(store, as_slice(rows[start : start + CHUNK]))


def _place_descendants(store: Tree, dirty: Array) -> None:
    for level in store.levels():
        stale = level[(dirty[level] | dirty[store.parent[level]]) & (MOVED | RESHAPED) != 0]
        dirty[stale] |= RESHAPED
        _in_chunks(_place_children, store, stale)


def _rows_of(column: Array, rows: Any) -> Array:
    return column[rows] if isinstance(rows, slice) else column.take(rows, axis=0)


def _move_roots(store: Tree, rows: Any) -> None:
    position, offset = _rows_of(store.position, rows), _rows_of(store.sphere_offset, rows)
    for axis in range(3):
        store.records[rows, axis * 4 + 3] = position[:, axis]
        store.spheres[axis, rows] = position[:, axis] + offset[:, axis]


def _local(store: Tree, rows: Any) -> tuple[Array, Array]:
    """Local matrices as (3, 4, n), entities last so that each operation runs down long rows; and scales."""
    scale = _rows_of(store.scale, rows).T.copy()
    local = np.empty((3, 4, scale.shape[1]), np.float32)
    for column, axis in enumerate(rotation.axes(*_rows_of(store.quaternion, rows).T.copy())):
        for component in range(3):
            np.multiply(axis[component], scale[column], out=local[component, column])
    local[:, 3] = _rows_of(store.position, rows).T
    return local, scale


def _place_roots(store: Tree, rows: Any) -> None:
    world, scale = _local(store, rows)
    _write(store, rows, world, np.abs(scale).max(axis=0))
    if store.any_mirrored:
        _mirror(store, rows, np.sign(scale).prod(axis=0) < 0)


def _place_children(store: Tree, rows: Any) -> None:
    local, scale = _local(store, rows)
    parents = store.parent[rows]
    above = store.records.take(parents, axis=0).T[:12].copy().reshape(3, 4, -1)
    world = np.einsum("ikn,kjn->ijn", above[:, :3], local)
    world[:, 3] += above[:, 3]
    # Under shear no axis shows the greatest stretch; the Gram matrix's largest row sum bounds it.
    gram = np.einsum("kin,kjn->ijn", world[:, :3], world[:, :3])
    _write(store, rows, world, np.sqrt(np.abs(gram).sum(axis=1).max(axis=0)))
    if store.any_mirrored:
        _mirror(store, rows, (np.sign(scale).prod(axis=0) < 0) != (store.flags[parents] & MIRRORED != 0))


def _write(store: Tree, rows: Any, world: Array, stretch: Array) -> None:
    store.records[rows, :12] = world.reshape(12, -1).T
    sphere = store.batches.table["sphere"].take(store.batch[rows], axis=0)
    drawn = (sphere[:, 3] >= 0) & (store.flags[rows] & SHOWN != 0) & (store.batch[rows] != 0)
    if store.posed_spheres is not None:
        store.posed_spheres = store.posed_sphere_column()
        posed = store.posed_spheres[rows]
        sphere = np.where(np.isnan(posed), sphere, posed)
    sphere = sphere.T.copy()
    offset = np.einsum("ikn,kn->in", world[:, :3], sphere[:3])
    store.sphere_offset[rows] = offset.T
    store.spheres[:3, rows] = offset + world[:, 3]
    store.spheres[3, rows] = np.where(drawn, np.maximum(sphere[3], 0) * stretch, -np.inf)


def _mirror(store: Tree, rows: Any, mirrored: Array) -> None:
    flipped = mirrored != (store.flags[rows] & MIRRORED != 0)
    store.flags[rows] ^= flipped * np.uint8(MIRRORED)
    store.dirty[rows] |= flipped * np.uint8(REGROUPED)
