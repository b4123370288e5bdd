"""A ray against a scene."""

from __future__ import annotations

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.gameplay.collision import rays
from klieg.engine.gameplay.collision.colliders import Colliders
from klieg.engine.gameplay.collision.results import Hit
from klieg.engine.gameplay.collision.triangle_tree import TriangleTree
from klieg.engine.gameplay.collision.volumes import BOX, TRIANGLES
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.scene.columns import NO_PARENT
from klieg.engine.scene.entity import Entity

# A distance, a normal, a triangle or None, the row that was hit and the row that it counts for.
_Found = tuple[float, Array, int | None, int, int]


def cast(
    colliders: Colliders,
    origin: Array,
    direction: Array,
    limit: float,
    wanted: Array | None,
    ignored: Array,
    first_only: bool,
) -> list[Hit]:
    """Hits from near to far, one for each entity."""
    store = colliders.store
    spheres = store.spheres[:, : store.extent]
    offsets = spheres[:3] - origin[:, None]
    along = direction @ offsets
    aside = offsets - direction[:, None] * along
    reach = spheres[3] * 1.001 + 1e-4
    crossed = (
        (np.sqrt((aside * aside).sum(axis=0)) <= reach) & (along >= -reach) & (along <= limit + np.abs(reach))
    )
    parts = colliders.with_shapes(np.flatnonzero(crossed))
    owners = colliders.owners(parts, wanted, ignored)
    parts, owners = parts[owners != NO_PARENT], owners[owners != NO_PARENT]

    found: list[_Found] = []
    meshes: list[
        tuple[float, int, int, Mesh | None]
    ] = []  # the nearest that each could be, its row and owner
    shaped = colliders.is_shaped(parts)
    for row, owner in zip(parts[~shaped].tolist(), owners[~shaped].tolist(), strict=True):
        meshes.append((along[row] - reach[row], row, owner, store.mesh_of(row)))
    if shaped.any():
        rows, row_owners = parts[shaped], owners[shaped]
        volumes = colliders.volumes(rows)
        enter, leave = rays.slabs(origin, direction, volumes.low - 1e-6, volumes.high + 1e-6)
        enter = np.maximum(enter.max(axis=1), 0)
        crossed = enter <= np.minimum(leave.min(axis=1), limit)
        for at in np.flatnonzero(crossed & (volumes.kind == TRIANGLES)).tolist():
            meshes.append((enter[at], int(rows[at]), int(row_owners[at]), volumes.mesh_of(at)))
        for boxes in (True, False):
            these = np.flatnonzero(crossed & ((volumes.kind == BOX) if boxes else (volumes.kind < BOX)))
            if not len(these):
                continue
            if boxes:
                result = rays.ray_boxes(
                    origin, direction, volumes.center[these], volumes.axes[these], volumes.half[these]
                )
            else:
                result = rays.ray_capsules(origin, direction, volumes.ends[these], volumes.radius[these])
            for at, distance, normal in zip(these.tolist(), *result, strict=True):
                if distance <= limit and distance != np.inf:
                    found.append((float(distance), normal, None, int(rows[at]), int(row_owners[at])))

    for nearest, row, owner, mesh in sorted(meshes, key=lambda entry: entry[0]):
        if first_only and found:
            limit = min(each[0] for each in found)
        if nearest > limit:
            break
        assert mesh is not None
        if (
            hit := _cast_at_mesh(mesh, store.world[row].astype(np.float64), origin, direction, limit)
        ) is not None:
            found.append((hit[0], hit[1], hit[2] if mesh is store.mesh_of(row) else None, row, owner))

    hits: dict[int, Hit] = {}
    for distance, normal, triangle, row, owner in sorted(found, key=lambda each: each[0])[
        : 1 if first_only else None
    ]:
        if owner not in hits:
            point = Vec3(*(origin + direction * distance).tolist())
            facing = Vec3(*(normal if normal @ direction <= 0 else -normal).tolist()).normalized()
            scene = colliders.scene
            hits[owner] = Hit(Entity(scene, owner), point, facing, distance, Entity(scene, row), triangle)
    return list(hits.values())


def _cast_at_mesh(
    mesh: Mesh, world: Array, origin: Array, direction: Array, limit: float
) -> tuple[float, Array, int] | None:
    try:
        inverse: Array = np.linalg.inv(world[:, :3])
    except np.linalg.LinAlgError:  # flattened by a scale of zero, but still drawn
        inverse = np.linalg.inv(world[:, :3] + np.eye(3) * 1e-9)
    hit = TriangleTree.of(mesh).cast(inverse @ (origin - world[:, 3]), inverse @ direction, limit)
    return None if hit is None else (hit[0], hit[1] @ inverse, hit[2])
