"""The shapes that collisions and physics use in place of an entity's mesh."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError, number
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import VectorLike, to_scale, to_vec3
from klieg.engine.core.settings import instance_of
from klieg.engine.gameplay.collision.forms import Form, around, of_mesh
from klieg.engine.gameplay.collision.voxels import Cells
from klieg.engine.resources.meshes.mesh import Mesh


@dataclass(frozen=True, init=False)
class Shape:
    """A solid in an entity's own space, which moves, turns and scales with it.

    Sizes are in metres, and `center` is the solid's middle in the entity's space. Wherever a shape is asked
    for, the name of one ("box", "sphere", "capsule", "cylinder", "mesh", "hull") fits that kind to the
    entity's meshes.
    """

    _form: Form

    def __init__(self) -> None:
        raise SettingError("make a Shape with Shape.box(), Shape.sphere(), Shape.capsule() and the like")

    @staticmethod
    def box(size: float | VectorLike = 1.0, *, center: VectorLike = (0, 0, 0)) -> Shape:
        """A box round `center`. `size` is its edge, or (width, height, depth)."""
        x, y, z = (number("size", edge, least=0) / 2 for edge in to_scale("size", size))
        return _shape(Form("box", to_vec3("center", center), (x, y, z)))

    @staticmethod
    def sphere(radius: float = 0.5, *, center: VectorLike = (0, 0, 0)) -> Shape:
        """A sphere of `radius` round `center`. Under an uneven scale it grows by the largest factor."""
        return _shape(Form("sphere", to_vec3("center", center), (number("radius", radius, least=0),) * 3))

    @staticmethod
    def capsule(radius: float = 0.5, height: float = 2.0, *, center: VectorLike = (0, 0, 0)) -> Shape:
        """A capsule of `radius` along Y, round `center`. `height` includes both caps."""
        radius = number("radius", radius, above=0)
        height = number("height (which includes both caps)", height, least=2 * radius)
        return _shape(Form("capsule", to_vec3("center", center), (radius, height / 2, radius)))

    @staticmethod
    def cylinder(radius: float = 0.5, height: float = 1.0, *, center: VectorLike = (0, 0, 0)) -> Shape:
        """A cylinder of `radius` and `height` along Y, round `center`."""
        radius, middle = number("radius", radius, above=0), np.array(to_vec3("center", center))
        half = (radius, number("height", height, above=0) / 2, radius)
        return _shape(around("cylinder", middle - half, middle + half))

    @staticmethod
    def mesh(mesh: Mesh) -> Shape:
        """A mesh's own triangles: for terrain, tracks and levels. It follows `Mesh.update`."""
        return _shape(of_triangles("mesh", mesh))

    @staticmethod
    def hull(mesh: Mesh) -> Shape:
        """In physics, the convex hull of a mesh. Overlaps and ray casts use its triangles."""
        return _shape(of_triangles("hull", mesh))

    @staticmethod
    def voxels(filled: Any, size: float | VectorLike = 1.0, *, corner: VectorLike = (0, 0, 0)) -> VoxelShape:
        """A grid of boxes that is cheap to edit: for tile maps and block worlds.

        `filled[x, y, z]` says which cells are solid, and is copied. `size` is a cell's edge, or its (width,
        height, depth). `corner` is the lowest corner of the first cell.
        """
        try:
            array = np.array(filled, dtype=bool, order="C")
        except (TypeError, ValueError):
            raise SettingError(f"filled must be a 3D array, not {type(filled).__name__}") from None
        if array.ndim != 3 or not array.size:
            raise SettingError(f"filled must be a 3D array with at least one cell, not shape {array.shape}")
        x, y, z = (number("size", edge, above=0) for edge in to_scale("size", size))
        cells = Cells(array, (x, y, z), to_vec3("corner", corner))
        low = np.array(cells.corner)
        box = around("box", low, low + np.multiply(array.shape, cells.size))
        shape = object.__new__(VoxelShape)
        shape.__dict__.update(_form=Form("voxels", box.center, box.half, cells=cells), _cells=cells)
        return shape

    def __repr__(self) -> str:
        return f"<Shape {self._form.kind}, {' x '.join(f'{2 * half:g}' for half in self._form.half)}>"


class VoxelShape(Shape):
    """A grid of boxes, from `Shape.voxels`. Read and assign cells as in numpy: `shape[x, y, z] = False`."""

    _cells: Cells

    def __getitem__(self, index: Any) -> Array:
        cells: Array = self._cells.filled[index].copy()
        return cells

    def __setitem__(self, index: Any, filled: Any) -> None:
        self._cells.filled[index] = filled
        self._cells.revision += 1


def _shape(form: Form) -> Shape:
    shape = object.__new__(Shape)
    shape.__dict__["_form"] = form
    return shape


def form_of(shape: Shape) -> Form:
    return shape._form.refitted()


def of_triangles(kind: str, mesh: Mesh) -> Form:
    if instance_of(Mesh)("mesh", mesh).topology != "triangles":
        raise SettingError(f"a {kind} shape needs triangles, and {mesh!r} has none")
    return of_mesh(kind, mesh)
