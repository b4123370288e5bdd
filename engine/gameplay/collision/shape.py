"""The shapes that collisions and physics use in place of an entity's mesh."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError, choice, number
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.matrix import compose
from klieg.engine.core.maths.vector import Triple, VectorLike, to_scale, to_vec3
from klieg.engine.core.settings import instance_of
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.scene.store import Store

KINDS = ("box", "sphere", "capsule", "cylinder", "mesh", "hull")


@dataclass(frozen=True, init=False)
class Shape:
    """A solid in an entity's own space, which moves, turns and scales with it.

    Wherever a shape is asked for, the name of one ("box", "sphere", "capsule", "cylinder", "mesh", "hull")
    fits that kind to the entity's meshes.
    """

    _kind: str
    _center: Triple
    _half: Triple
    _mesh: Mesh | None

    def __init__(self) -> None:
        raise SettingError("make a Shape with Shape.box(), Shape.sphere(), Shape.capsule() and the like")

    @staticmethod
    def box(size: float | VectorLike = 1.0, *, center: VectorLike = (0, 0, 0)) -> Shape:
        """A box with the given edge, or (width, height, depth)."""
        return _shape("box", center, [number("size", edge, least=0) / 2 for edge in to_scale("size", size)])

    @staticmethod
    def sphere(radius: float = 0.5, *, center: VectorLike = (0, 0, 0)) -> Shape:
        """A sphere. Under an uneven scale it grows by the largest factor."""
        return _shape("sphere", center, [number("radius", radius, least=0)] * 3)

    @staticmethod
    def capsule(radius: float = 0.5, height: float = 2.0, *, center: VectorLike = (0, 0, 0)) -> Shape:
        """A capsule along Y. `height` includes both caps."""
        radius = number("radius", radius, above=0)
        height = number("height (which includes both caps)", height, least=2 * radius)
        return _shape("capsule", center, (radius, height / 2, radius))

    @staticmethod
    def cylinder(radius: float = 0.5, height: float = 1.0, *, center: VectorLike = (0, 0, 0)) -> Shape:
        """A cylinder along Y."""
        mesh = Mesh.cylinder(radius, height).transformed(position=center)
        return _shape("cylinder", center, (radius, height / 2, radius), mesh)

    @staticmethod
    def mesh(mesh: Mesh) -> Shape:
        """A mesh's own triangles: for terrain, tracks and levels."""
        return _of_mesh("mesh", mesh)

    @staticmethod
    def hull(mesh: Mesh) -> Shape:
        """In physics, the convex hull of a mesh. Overlaps and ray casts use its triangles."""
        return _of_mesh("hull", mesh)

    def __repr__(self) -> str:
        return f"<Shape {self._kind}, {' x '.join(f'{2 * half:g}' for half in self._half)}>"


def _shape(kind: str, center: Any, half: Any, mesh: Mesh | None = None) -> Shape:
    shape = object.__new__(Shape)
    shape.__dict__.update(
        _kind=kind, _center=to_vec3("center", center), _half=to_vec3("size", half), _mesh=mesh
    )
    return shape


def _of_mesh(kind: str, mesh: Mesh) -> Shape:
    if instance_of(Mesh)("mesh", mesh).topology != "triangles" or not len(mesh.indices):
        raise SettingError(f"a {kind} shape needs triangles, and {mesh!r} has none")
    return _shape(kind, (mesh._low + mesh._high) / 2, (mesh._high - mesh._low) / 2, mesh)


def primitive_kind(mesh: Mesh) -> str | None:
    """The name of a built-in shape, such as "box"; None for any other mesh."""
    return mesh.name if mesh._is_shared else None


def around(kind: str, low: Array, high: Array) -> Shape:
    """A box, sphere, capsule or cylinder as large as the bounds."""
    center, half = (low + high) / 2, (high - low) / 2
    radius, half_height = max(float(half[0]), float(half[2]), 1e-6), max(float(half[1]), 1e-6)
    if kind == "sphere":
        return Shape.sphere(float(half.max()), center=center)
    if kind == "capsule":
        return Shape.capsule(radius, 2 * max(half_height, radius), center=center)
    if kind == "cylinder":
        return Shape.cylinder(radius, 2 * half_height, center=center)
    return Shape.box(2 * half, center=center)


def meshes_below(store: Store, row: int) -> list[tuple[int, Mesh, Array]]:
    """The meshes of an entity and its descendants, with their rows and matrices into its space."""
    matrices = {row: np.identity(4)}
    for child in store.subtree([row])[1:]:
        local = compose(
            store.position[child].tolist(), store.quaternion[child].tolist(), store.scale[child].tolist()
        )
        matrices[child] = local @ matrices[store.parent_cells[child]]
    meshes = ((each, store.mesh_of(each), matrix) for each, matrix in matrices.items())
    return [(each, mesh, matrix) for each, mesh, matrix in meshes if mesh is not None and len(mesh.indices)]


def fitted(shape: Shape | str, store: Store, row: int) -> Shape:
    """A shape as it is; or the named kind around the entity's mesh, or else its descendants' meshes."""
    if isinstance(shape, Shape):
        return shape
    if isinstance(shape, Mesh):
        return Shape.mesh(shape)
    kind = choice("shape", shape, KINDS)
    if (own := store.mesh_of(row)) is not None:
        return _of_mesh(kind, own) if kind in ("mesh", "hull") else around(kind, own._low, own._high)
    parts = meshes_below(store, row)
    if not parts:
        raise SettingError(
            f"this entity has no mesh to fit a {kind} to; give a size, as in Shape.box((2, 1, 2))"
        )
    if kind in ("mesh", "hull"):
        return _of_mesh(
            kind, _merged([part for part in parts if part[1].topology == "triangles"] or parts[:1])
        )
    centers = np.array(
        [(mesh._low + mesh._high) / 2 @ matrix[:3, :3] + matrix[3, :3] for _, mesh, matrix in parts]
    )
    reaches = np.array([(mesh._high - mesh._low) / 2 @ np.abs(matrix[:3, :3]) for _, mesh, matrix in parts])
    return around(kind, (centers - reaches).min(axis=0), (centers + reaches).max(axis=0))


def _merged(parts: list[tuple[int, Mesh, Array]]) -> Mesh:
    positions, indices, count = [], [], 0
    for _, mesh, matrix in parts:
        positions.append(mesh.positions @ matrix[:3, :3] + matrix[3, :3])
        indices.append(mesh.indices[:, :: -1 if np.linalg.det(matrix) < 0 else 1].astype(np.uint32) + count)
        count += len(mesh.positions)
    return Mesh(np.concatenate(positions), np.concatenate(indices), topology=parts[0][1].topology)
