"""Builds rapier's shapes from an entity's colliders. rapier has no scale, so the entity's is baked in."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from klieg.engine.core.maths import matrix, rotation
from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.collision.colliders import Colliders
from klieg.engine.gameplay.collision.fitting import drawn_positions, matrices_below
from klieg.engine.gameplay.collision.forms import Form, primitive_kind
from klieg.engine.gameplay.collision.voxels import Cells
from klieg.engine.gameplay.physics.library import rapier
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data
from klieg.engine.scene.rows import NO_PARENT

# Half the thickness that a flat shape is given: metres, but no more than this share of a small one's reach.
THINNEST, THINNEST_SHARE = 0.005, 0.05
# A character stops against bodies by itself. Its capsule in rapier is thinner, so as not to shove them too.
CHARACTER_INSET = 0.02
CHUNK = 16  # cells along each edge of the pieces that voxels are rebuilt in
_CONVEX_MESHES = ("box", "sphere", "capsule", "cylinder", "cone")


class Piece(NamedTuple):
    """One of rapier's colliders, before it is built."""

    place: Hashable
    contents: Any
    """Equal for as long as `build` would give the same."""
    pose: tuple[float, ...]
    """In the body."""
    build: Callable[[], Any]


def pieces_of(colliders: Colliders, body: int, dynamic: bool) -> Iterator[Piece]:
    graph, parts = colliders.graph, colliders.parts_of(body)
    scale = graph.scale[body].tolist()
    unturned, plain = np.diag([*scale, 1.0]), graph.parent_cells[body] == NO_PARENT and min(scale) > 0
    if not plain:
        unturned[:3, :3] = (
            graph.world_matrix(body)[:3, :3] @ np.array(rotation.axes(*graph.world_quaternion(body))).T
        )
    matrices = {} if parts.keys() <= {body} else matrices_below(graph, body)
    for row, form in parts.items():
        if form.kind == "upright":
            radius, half_height, _ = form.half
            shape = partial(
                rapier().SharedShape.capsule_y,
                half_height - radius,
                max(radius - CHARACTER_INSET, radius / 2),
            )
            yield Piece(row, form, (*form.center, *rotation.IDENTITY), shape)
            continue
        transform = unturned if row == body else matrices[row] @ unturned
        turn, stretch = rotation.IDENTITY, transform[:3, :3]
        if row != body or not plain:
            turn = matrix.decompose(transform)[1]
            stretch = stretch @ np.array(rotation.axes(*turn)).T
        most = float(np.abs(stretch).max())
        rounded = ((stretch / (most or 1.0)).round(4) + 0.0).tobytes(), f"{most:.4g}"
        if form.cells is not None:
            pose = (*((*form.cells.corner, 1.0) @ transform)[:3].tolist(), *turn)
            yield from _voxel_pieces(row, form.cells, np.diag(stretch), pose)
        elif form.mesh is None or len(form.mesh.indices):
            points = drawn_positions(graph, row, form.mesh) if form.mesh and form.kind == "posed" else None
            pose = (*((*form.center, 1.0) @ transform)[:3].tolist(), *turn)
            contents = form, form.mesh and mesh_data(form.mesh).revision, rounded
            yield Piece(row, contents, pose, partial(_built, form, points, stretch, rounded, dynamic))


def _voxel_pieces(row: int, cells: Cells, scale: Array, pose: tuple[float, ...]) -> Iterator[Piece]:
    size = tuple(np.round(np.maximum(np.abs(scale) * cells.size, THINNEST), 6).tolist())

    def build(filled: Array, start: tuple[int, ...]) -> Any:
        places = np.argwhere(filled) + start
        return rapier().SharedShape.voxels(
            size, list(map(tuple, np.where(scale < 0, -1 - places, places).tolist()))
        )

    for start in itertools.product(*(range(0, count, CHUNK) for count in cells.filled.shape)):
        filled = cells.filled[tuple(slice(at, at + CHUNK) for at in start)]
        if filled.any():
            contents = np.packbits(filled).tobytes(), size, tuple(scale < 0)
            yield Piece((row, start), contents, pose, partial(build, filled, start))


def _built(form: Form, points: Array | None, stretch: Array, key: Hashable, dynamic: bool) -> Any:
    make, kind, scale = rapier().SharedShape, form.kind, np.abs(np.diag(stretch))
    sheared = np.abs(stretch - np.diag(np.diag(stretch))).max() > 1e-4 * scale.max()
    round_across = math.isclose(scale[0], scale[2], rel_tol=1e-3) and not sheared
    if kind == "box" and sheared:
        return make.convex_hull((Mesh.box().positions * 2 * form.half @ stretch).astype(np.float32))
    if (mesh := form.mesh) is not None:
        if kind == "mesh" and primitive_kind(mesh) == "cylinder":
            kind = "cylinder"
        exact = round_across and (kind == "cylinder" or math.isclose(scale[0], scale[1], rel_tol=1e-3))
        if kind in ("mesh", "hull", "posed") or not exact:
            hull = dynamic or kind not in ("mesh", "posed") or primitive_kind(mesh) in _CONVEX_MESHES
            last = mesh_data(mesh).derived.get("physics shape") if points is None else None
            if last is None or last[0] != (hull, key, form.center):
                vertices = ((mesh.positions if points is None else points) - form.center) @ stretch
                last = mesh_data(mesh).derived["physics shape"] = (
                    (hull, key, form.center),
                    _of_mesh(mesh, vertices, hull),
                )
            return last[1]
    x, y, z = np.maximum(scale * form.half, _thinnest(scale * form.half)).tolist()
    if kind == "sphere":
        return make.ball(max(x, y, z))
    if kind == "capsule":
        return make.capsule_y(max(y - max(x, z), 0.0), max(x, z))
    return make.cylinder(y, max(x, z)) if kind == "cylinder" else make.cuboid(x, y, z)


def _thinnest(half: Array) -> float:
    return min(THINNEST_SHARE * float(half.max()), THINNEST) or THINNEST


def _of_mesh(mesh: Mesh, vertices: Array, hull: bool) -> Any:
    library = rapier()
    if not hull:
        flags = library.TriMeshFlags
        # Without the fix, a ball hops where two triangles of a flat floor meet.
        options = flags.FIX_INTERNAL_EDGES_TWO_SIDED | flags.DELETE_DEGENERATE_TRIANGLES
        return library.SharedShape.trimesh(
            vertices.astype(np.float32), np.array(mesh.indices, np.uint32), options
        )
    spread, axes = np.linalg.eigh(np.cov(vertices.T))
    thinnest = _thinnest(np.ptp(vertices, axis=0) / 2)
    for axis in axes.T[spread <= 1e-9 * spread[2]]:  # a hull needs a volume
        vertices = np.concatenate([vertices - axis * thinnest, vertices + axis * thinnest])
    return library.SharedShape.convex_hull(vertices.astype(np.float32))
