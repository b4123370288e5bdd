"""Fits a named kind of shape to an entity's meshes, as they are drawn."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from klieg.engine.core.errors import SettingError, choice
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.matrix import compose
from klieg.engine.gameplay.collision.forms import Form, around, of_mesh
from klieg.engine.gameplay.collision.shape import Shape, form_of, of_triangles
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data
from klieg.engine.scene.graph import SceneGraph

KINDS = ("box", "sphere", "capsule", "cylinder", "mesh", "hull")


class Part(NamedTuple):
    mesh: Mesh
    positions: Array
    """As posed, if the mesh is skinned or morphed."""
    matrix: Array
    """Into the space of the entity that it is a part of."""


class Fit(NamedTuple):
    form: Form
    kind: str | None
    """The name that was fitted; None for a given `Shape`."""
    meshes: list[Mesh]
    """Those whose update changes it."""


def drawn_positions(store: SceneGraph, row: int, mesh: Mesh) -> Array:
    posed = store.posed_positions(row) if mesh_data(mesh).deformer is not None else None
    return mesh.positions if posed is None else posed


def matrices_below(store: SceneGraph, row: int) -> dict[int, Array]:
    """For an entity and each of its descendants, the matrix into its space."""
    matrices = {row: np.identity(4)}
    for child in store.subtree([row])[1:]:
        local = compose(
            store.position[child].tolist(), store.quaternion[child].tolist(), store.scale[child].tolist()
        )
        matrices[child] = local @ matrices[store.parent_cells[child]]
    return matrices


def parts_below(store: SceneGraph, row: int) -> list[Part]:
    """The meshes of an entity and its descendants."""
    meshes = {each: mesh for each in store.subtree([row]) if (mesh := store.mesh_of(each)) is not None}
    # Posing may move the nodes, so it comes first.
    positions = {each: drawn_positions(store, each, mesh) for each, mesh in meshes.items()}
    matrices = matrices_below(store, row)
    return [Part(mesh, positions[each], matrices[each]) for each, mesh in meshes.items()]


def bounds_of(parts: list[Part]) -> tuple[Array, Array] | None:
    corners = []
    for mesh, positions, matrix in parts:
        if not len(mesh.indices):
            continue
        if (np.abs(matrix[:3, :3]) > 1e-6 * np.abs(matrix[:3, :3]).max()).sum() > 3:
            # The box round a turned box would reach below a model's feet.
            points = positions @ matrix[:3, :3] + matrix[3, :3]
            corners += [points.min(axis=0), points.max(axis=0)]
        else:
            low, high = (
                mesh.bounds
                if mesh_data(mesh).deformer is None
                else (positions.min(axis=0), positions.max(axis=0))
            )
            center = (low + high) / 2 @ matrix[:3, :3] + matrix[3, :3]
            reach = (high - low) / 2 @ np.abs(matrix[:3, :3])
            corners += [center - reach, center + reach]
    return (np.min(corners, axis=0), np.max(corners, axis=0)) if corners else None


def fitted(shape: Shape | Mesh | str, store: SceneGraph, row: int) -> Fit:
    """A shape as it is; or the named kind around the entity's mesh, or else its descendants' meshes."""
    if isinstance(shape, Shape | Mesh):
        form = form_of(shape) if isinstance(shape, Shape) else of_triangles("mesh", shape)
        return Fit(form, None, [] if form.mesh is None else [form.mesh])
    kind = choice("shape", shape, KINDS)
    own = store.mesh_of(row)
    parts = (
        parts_below(store, row) if own is None else [Part(own, drawn_positions(store, row, own), np.eye(4))]
    )
    if not parts:
        raise SettingError(
            f"this entity has no mesh to fit a {kind} to; give a size, as in Shape.box((2, 1, 2))"
        )
    meshes = [part.mesh for part in parts]
    bounds = bounds_of(parts)
    if bounds is None:  # until a mesh is filled, there is nothing to touch
        return Fit(of_mesh("mesh", meshes[0]), kind, meshes)
    if kind not in ("mesh", "hull"):
        return Fit(around(kind, *bounds), kind, meshes)
    solid = [part for part in parts if part.mesh.topology == "triangles"]
    whole = not solid or (own is not None and mesh_data(own).deformer is None)
    return Fit(of_triangles(kind, meshes[0] if whole else _merged(solid)), kind, meshes)


def _merged(parts: list[Part]) -> Mesh:
    points, indices, count = [], [], 0
    for mesh, positions, matrix in parts:
        points.append(positions @ matrix[:3, :3] + matrix[3, :3])
        indices.append(mesh.indices[:, :: -1 if np.linalg.det(matrix) < 0 else 1].astype(np.uint32) + count)
        count += len(positions)
    return Mesh(np.concatenate(points), np.concatenate(indices))
