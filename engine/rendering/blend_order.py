"""The order in which blended entities are drawn."""

from __future__ import annotations

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.resources.meshes.mesh import mesh_data
from klieg.engine.scene.store import Store

# Only so many of the largest are searched for what they hold, which keeps the cost linear.
_MOST_CONTAINERS = 32


def back_to_front(store: Store, rows: Array, forward: Vec3) -> Array:
    """By the centres of their bounds, but a closed mesh follows what it holds: a glass after its drink."""
    spheres = store.spheres[:, rows]
    centers, radii = spheres[:3], spheres[3]
    depths = np.array(forward, np.float32) @ centers
    larger = np.flatnonzero(radii > radii.min() * 1.001)
    if not len(larger):
        return rows[np.argsort(-depths, kind="stable")]
    # Smallest first, so that a container passes on the depth of what it holds to the one round it.
    larger = larger[np.argsort(radii[larger])[-_MOST_CONTAINERS:]]
    gaps = (radii[larger, None] - radii) * 1.001
    distances = sum(np.square(axis[larger, None] - axis) for axis in centers)
    within = (gaps > 0) & (distances <= gaps * gaps)
    for number in np.flatnonzero(within.any(axis=1)).tolist():
        outer, inner = larger[number], np.flatnonzero(within[number])
        inner = inner[depths[inner] < depths[outer]]
        if len(inner):
            held = inner[_inside(store, rows[outer], centers[:, inner])]
            depths[outer] = depths[held].min(initial=depths[outer])
    return rows[np.lexsort((radii, -depths))]


def _inside(store: Store, row: int, points: Array) -> Array:
    """Which points lie in the box round an entity's mesh; none, unless the mesh is closed."""
    mesh, world = store.mesh_of(row), store.world[row].astype(np.float64)
    if mesh is None or not mesh_data(mesh).is_closed or not np.linalg.det(world[:, :3]):
        return np.zeros(points.shape[1], bool)
    local = np.linalg.solve(world[:, :3], points - world[:, 3:]).T
    low, high = mesh.bounds
    return np.asarray(((local >= low) & (local <= high)).all(axis=1))
