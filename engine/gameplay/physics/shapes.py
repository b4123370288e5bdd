"""Builds rapier's shapes for an entity. rapier has no scale, so the entity's is baked in."""

from __future__ import annotations

from collections.abc import Container
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths import matrix, rotation
from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.collision.shape import Shape, around, fitted, meshes_below, primitive_kind
from klieg.engine.gameplay.physics.library import isometry, rapier
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.scene.entity import Entity

THINNEST = 0.005  # half the thickness that a flat shape is given


def shapes_for(
    entity: Entity, shape: Shape | str | None, dynamic: bool, taken: Container[int]
) -> list[tuple[Any, Any]]:
    """(pose in the body, shape) pairs. With no `shape`, one for each mesh that has no other body."""
    store, row = entity._store, entity._row
    unturned = np.identity(4)
    unturned[:3, :3] = entity.world_matrix[:3, :3] @ np.array(rotation.axes(*entity.world_quaternion)).T
    if shape is not None:
        chosen = fitted(shape, store, row)
        if dynamic and chosen._kind == "mesh":
            raise SettingError("a dynamic body cannot have a mesh shape, which has no inside; use 'hull'")
        return [_built(chosen, unturned)]
    elsewhere = set(store.subtree([each for each in store.subtree([row])[1:] if each in taken]))
    parts = [
        part
        for part in meshes_below(store, row)
        if part[1].topology == "triangles" and part[0] not in elsewhere
    ]
    if not parts:
        raise SettingError(
            f"{entity!r} has no mesh to make a body from; pass shape=Shape.box(...) or the like"
        )
    return [_built(_natural(mesh, local @ unturned, dynamic), local @ unturned) for _, mesh, local in parts]


def _natural(mesh: Mesh, transform: Array, dynamic: bool) -> Shape:
    kind = primitive_kind(mesh)
    linear = transform[:3, :3]
    gram = linear @ linear.T
    x, y, z = np.diag(gram)
    round_across = np.isclose(x, z, rtol=1e-3)
    fits = {"box": True, "cylinder": round_across, "sphere": round_across and np.isclose(x, y, rtol=1e-3)}
    fits["capsule"] = fits["sphere"]
    sheared = not np.allclose(gram, np.diag((x, y, z)), atol=1e-4 * max(x, y, z))
    if kind is not None and fits.get(kind) and not sheared:
        return around(kind, mesh._low, mesh._high)
    return Shape.hull(mesh) if dynamic or kind in (*fits, "cone") else Shape.mesh(mesh)


def _built(shape: Shape, transform: Array) -> tuple[Any, Any]:
    make = rapier().SharedShape
    if shape._kind in ("mesh", "hull") and (solid := _from_mesh(shape, transform)) is not None:
        return isometry((0, 0, 0, *rotation.IDENTITY)), solid
    _, quaternion, scale = matrix.decompose(transform)
    pose = isometry((*((*shape._center, 1.0) @ transform)[:3], *quaternion))
    x, y, z = np.maximum(np.abs(np.multiply(shape._half, scale)), THINNEST).tolist()
    if shape._kind == "sphere":
        return pose, make.ball(max(x, y, z))
    if shape._kind == "capsule":
        return pose, make.capsule_y(max(y - max(x, z), 0.0), max(x, z))
    if shape._kind == "cylinder":
        return pose, make.cylinder(y, max(x, z))
    return pose, make.cuboid(x, y, z)


def _from_mesh(shape: Shape, transform: Array) -> Any:
    """None for the hull of something flat, which becomes a thin box."""
    library, mesh = rapier(), shape._mesh
    assert mesh is not None
    key = (shape._kind, np.round(transform, 5).tobytes())
    last = mesh._derived.get("physics shape")
    if last is not None and last[0] == key:
        return last[1]
    points = (mesh.positions @ transform[:3, :3] + transform[3, :3]).astype(np.float32)
    if shape._kind == "hull":
        spread = np.linalg.eigvalsh(np.cov(points.T))
        if spread[0] < 1e-9 * spread[2] or spread[2] == 0:
            return None
        solid = library.SharedShape.convex_hull(points)
    else:
        flags = library.TriMeshFlags
        # Without the fix, a ball hops where two triangles of a flat floor meet.
        options = flags.FIX_INTERNAL_EDGES_TWO_SIDED | flags.DELETE_DEGENERATE_TRIANGLES
        solid = library.SharedShape.trimesh(points, np.array(mesh.indices, np.uint32), options)
    mesh._derived["physics shape"] = (key, solid)
    return solid
