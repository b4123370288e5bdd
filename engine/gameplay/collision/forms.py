"""What a shape is in its entity's own space, and the collider that it makes in the world."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Triple
from klieg.engine.gameplay.collision.convex import UNTURNED, Bounds, Box, Capsule, Collider
from klieg.engine.gameplay.collision.frames import Frame, is_sheared, placed, rigid
from klieg.engine.gameplay.collision.triangles import Triangles
from klieg.engine.gameplay.collision.voxels import Cells, Voxels
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data

ORIGIN = (0.0, 0.0, 0.0)
# Built-in meshes whose bounding box is far from their shape.
_BY_TRIANGLES = ("cylinder", "cone", "torus", "height_field")
EVEN_WITHIN = 1e-3


@dataclass(frozen=True)
class Form:
    kind: str
    """A `Shape`'s kind; "upright" for a character's capsule, which ignores its entity's turn and scale;
    "posed" and "posed box" for a deformed mesh's triangles and the box round them."""
    center: Triple
    half: Triple
    mesh: Mesh | None = None
    """Its triangles. A sphere or a capsule that has them is that mesh when it is scaled unevenly."""
    drawn: bool = False
    """Whether it is the entity's own mesh."""
    shows: str | None = None
    """"sphere" or "capsule" if the mesh is one. Rays hit its triangles, and sweeps the solid."""
    cells: Cells | None = None

    @property
    def bounds(self) -> Bounds:
        (x, y, z), (a, b, c) = self.center, self.half
        return x - a, y - b, z - c, x + a, y + b, z + c

    def refitted(self) -> Form:
        """After its mesh was updated."""
        if self.mesh is None or self.kind not in ("mesh", "hull"):
            return self
        return of_mesh(self.kind, self.mesh)


POINT = Form("sphere", ORIGIN, ORIGIN)


def around(kind: str, low: Array, high: Array) -> Form:
    """A box, sphere, capsule or cylinder as large as the bounds."""
    center, (x, y, z) = tuple(((low + high) / 2).tolist()), ((high - low) / 2).tolist()
    radius = max(x, z, 1e-6)
    if kind == "sphere":
        return Form(kind, center, (max(x, y, z),) * 3)
    if kind == "capsule":
        return Form(kind, center, (radius, max(y, radius), radius))
    if kind == "cylinder":
        y = max(y, 1e-6)
        return Form(
            kind, center, (radius, y, radius), Mesh.cylinder(radius, 2 * y).transformed(position=center)
        )
    return Form(kind, center, (x, y, z))


def of_mesh(kind: str, mesh: Mesh) -> Form:
    return replace(around("box", *mesh.bounds), kind=kind, mesh=mesh)


def primitive_kind(mesh: Mesh) -> str | None:
    """The name of a built-in shape, such as "box"; None for any other mesh."""
    return mesh.name if mesh_data(mesh).is_shared else None


class MeshForms(NamedTuple):
    """The forms of an entity that has a mesh and no shape. None: it takes no part."""

    surface: Form | None
    """For rays and casts."""
    volume: Form | None
    """For overlaps and moves."""
    part: Form | None
    """As a part of a body."""


def forms_of(mesh: Mesh) -> MeshForms:
    forms: MeshForms | None = mesh_data(mesh).derived.get(MeshForms)
    if forms is None or (mesh_data(mesh).deformer is not None) != (
        forms[1] is not None and forms[1].kind == "posed box"
    ):
        forms = mesh_data(mesh).derived[MeshForms] = _forms_of(mesh)
    return forms


def _forms_of(mesh: Mesh) -> MeshForms:
    if not len(mesh.indices):
        return MeshForms(None, None, None)
    kind, triangles = primitive_kind(mesh), replace(of_mesh("mesh", mesh), drawn=True)
    solid = mesh.topology == "triangles"
    if mesh_data(mesh).deformer is not None:
        posed = replace(triangles, kind="posed") if solid else None
        return MeshForms(posed, replace(triangles, kind="posed box"), posed)
    box = around("box", *mesh.bounds)
    if not solid:
        return MeshForms(None, box, None)
    if kind == "box":
        return MeshForms(*[replace(box, drawn=True)] * 3)
    if kind in ("sphere", "capsule"):
        rounded = around(kind, *mesh.bounds)
        surface = replace(rounded, kind="mesh", mesh=mesh, drawn=True, shows=kind)
        return MeshForms(surface, rounded, replace(rounded, mesh=mesh, drawn=True))
    return MeshForms(triangles, triangles if mesh.name in _BY_TRIANGLES else box, triangles)


def collider_of(form: Form, frame: Frame) -> Collider:
    kind, (axes, origin) = form.kind, frame
    if kind == "box":
        unit, (a, b, c) = rigid(axes)
        x, y, z = form.half
        if unit is not UNTURNED and is_sheared(unit):
            stretched = tuple(
                each * 2 * size for each, size in zip(axes, (x, x, x, y, y, y, z, z, z), strict=True)
            )
            frame = (stretched, placed(frame, *form.center))  # type: ignore[assignment]
            return Triangles(Mesh.box(), frame, (-0.5, -0.5, -0.5, 0.5, 0.5, 0.5), form.drawn)
        center = origin if form.center == ORIGIN else placed(frame, *form.center)
        return Box(center, (x * a, y * b, z * c), unit, form.drawn and a * b * c > 0)
    if kind == "sphere" or kind == "capsule":
        if form.mesh is None or is_even(frame):
            return _rounded(kind, form, frame)
    elif kind == "upright":
        return _rounded("capsule", form, (UNTURNED, origin))
    elif form.cells is not None:
        return Voxels(form.cells, frame)
    assert form.mesh is not None
    solid = _rounded(form.shows, form, frame) if form.shows and is_even(frame) else None
    return Triangles(form.mesh, frame, form.bounds, form.drawn, solid)


def is_even(frame: Frame) -> bool:
    """Whether a sphere stays a sphere in it."""
    unit, scale = rigid(frame[0])
    return min(scale) >= max(scale) * (1 - EVEN_WITHIN) and not is_sheared(unit)


def _rounded(kind: str, form: Form, frame: Frame) -> Capsule:
    x, y, z = frame[1] if form.center == ORIGIN else placed(frame, *form.center)
    radius, height, _ = form.half
    unit, (a, b, c) = rigid(frame[0])
    if kind == "sphere":
        return Capsule(x, y, z, 0.0, 0.0, 0.0, radius * (a if a >= b and a >= c else b if b >= c else c))
    radius *= a if a > c else c
    reach = max(height * b - radius, 0.0)
    ux, uy, uz = unit[3] * reach, unit[4] * reach, unit[5] * reach
    return Capsule(x - ux, y - uy, z - uz, 2 * ux, 2 * uy, 2 * uz, radius)
