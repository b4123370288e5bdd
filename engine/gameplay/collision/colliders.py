"""The one collider of each entity, which queries, characters and the simulation all read."""

from __future__ import annotations

import weakref
from dataclasses import dataclass
from functools import partial
from math import isnan
from typing import Any, NamedTuple

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.collision.convex import Collider
from klieg.engine.gameplay.collision.fitting import Fit, drawn_positions, fitted
from klieg.engine.gameplay.collision.forms import POINT, Form, around, collider_of, forms_of
from klieg.engine.gameplay.collision.frames import Frame, frame_of, placed_bounds, rigid
from klieg.engine.gameplay.collision.selection import Selection
from klieg.engine.gameplay.collision.triangle_tree import TriangleTree
from klieg.engine.gameplay.collision.triangles import Posed, Triangles
from klieg.engine.resources.changes import Edits
from klieg.engine.resources.meshes.mesh import mesh_data
from klieg.engine.scene.columns import ALIVE, SHOWN
from klieg.engine.scene.graph import SceneGraph
from klieg.engine.scene.rows import NO_PARENT


@dataclass
class BodyRecord:
    """What collisions need to know of a body or a character."""

    kind: str
    rows: set[int]
    """The entity and its descendants when the body was made. What is attached later is not a part."""
    sensor: bool = False
    enabled: bool = True


class View(NamedTuple):
    """What one kind of query sees."""

    surfaces: bool
    """Rays and casts see meshes as they are drawn. Overlaps and moves see simpler volumes."""
    selection: Selection | None = None
    bodies_only: bool = False
    sensors: bool = False
    """Whether those bodies are the sensors rather than the solid ones."""


class Changes:
    """The rows edited since one reader last emptied these sets."""

    def __init__(self, graph: SceneGraph) -> None:
        self._graph = graph
        self.moved: set[int] = set()
        # Those that may have another collider, or none, with their descendants.
        self.changed: set[int] = set()
        self.bulk_revision = graph.bulk_revision

    def moved_in_bulk(self) -> Array:
        """A mask of the rows that were moved through arrays since the last call."""
        graph = self._graph
        seen, self.bulk_revision = self.bulk_revision, graph.bulk_revision
        moved: Array = graph.moved_at > seen
        return moved


class Colliders:
    def __init__(self, graph: SceneGraph) -> None:
        self.graph = graph
        self.shapes: dict[int, Fit] = {}
        self.not_solid: set[int] = set()
        self.bodies: dict[int, BodyRecord] = {}
        self.readers: list[Changes] = []
        # For entities without a mesh or a shape, the box round their descendants; None until they have any.
        self._boxes: dict[int, Fit | None] = {}
        self._fitted_to: weakref.WeakKeyDictionary[Any, set[int]] = weakref.WeakKeyDictionary()
        self.moved, self.changed, self.edits = graph.watch(), graph.watch_structure(), Edits()
        graph.on_destroy.append(self._forget)

    def refresh(self) -> None:
        """Pass the scene's edits on to the readers. Call before each query."""
        if self.moved:
            for reader in self.readers:
                reader.moved |= self.moved
            self.moved.clear()
        if self.edits.meshes:
            self._take_mesh_edits()
        if self.changed:
            graph, changed = self.graph, self.changed
            if graph.children:
                for row in [row for row in changed if graph.parent_cells[row] != NO_PARENT and self._boxes]:
                    changed.update(each for each in self.chain(row) if self._boxes.get(each, True) is None)
                changed.update(
                    graph.subtree([row for row in changed if graph.parent_cells[row] not in changed])
                )
            for reader in self.readers:
                reader.changed |= changed
            changed.clear()
            self.edits.materials.clear()

    def _take_mesh_edits(self) -> None:
        graph, serials = self.graph, self.edits.meshes
        batches = [n for (mesh, _), n in graph.batches.numbers.items() if mesh_data(mesh).serial in serials]
        if batches:
            self.changed.update(np.flatnonzero(np.isin(graph.batch[: graph.extent], batches)).tolist())
        rows = {
            row for mesh, rows in self._fitted_to.items() if mesh_data(mesh).serial in serials for row in rows
        }
        for row in rows:
            if (fit := self._boxes.get(row)) and any(
                mesh_data(mesh).serial in serials for mesh in fit.meshes
            ):
                del self._boxes[row]
            if (fit := self.shapes.get(row)) and any(
                mesh_data(mesh).serial in serials for mesh in fit.meshes
            ):
                try:
                    form = fitted(fit.kind, graph, row).form if fit.kind else fit.form.refitted()
                except SettingError:  # it has lost the meshes that it was fitted to
                    continue
                self.assign(row, fit._replace(form=form), row not in self.not_solid)
        self.changed |= rows
        serials.clear()
        self.edits.materials.clear()

    def assign(self, row: int, fit: Fit | None, solid: bool) -> None:
        if row in self.bodies and self.bodies[row].kind == "character":
            fit = self.shapes[row] if fit is None else self.upright(row, fit)
        self._boxes.pop(row, None)
        if fit is None:
            self.shapes.pop(row, None)
        else:
            self.shapes[row] = self._watch_meshes(row, fit)
        (self.not_solid.discard if solid else self.not_solid.add)(row)
        self.changed.add(row)

    def upright(self, row: int, fit: Fit) -> Fit:
        """The character's capsule that is as large as a shape is on this entity."""
        if fit.form.kind == "upright":
            return fit
        scale = rigid(frame_of(self.graph, row)[0])[1]
        center, half = np.multiply(fit.form.center, scale), np.multiply(fit.form.half, scale)
        capsule = around("capsule", center - half, center + half)
        return fit._replace(form=Form("upright", capsule.center, capsule.half))

    def _watch_meshes(self, row: int, fit: Fit) -> Fit:
        for mesh in fit.meshes:
            self._fitted_to.setdefault(mesh, set()).add(row)
        return fit

    def _forget(self, rows: Array) -> None:
        for row in rows.tolist() if self.shapes or self.not_solid or self._boxes or self.bodies else ():
            self.shapes.pop(row, None)
            self._boxes.pop(row, None)
            self.not_solid.discard(row)

    def chain(self, row: int) -> tuple[int, ...]:
        """A row and its ancestors."""
        parents = self.graph.parent_cells
        parent = parents[row]
        if parent == NO_PARENT:
            return (row,)
        chain = [row]
        while parent != NO_PARENT:
            chain.append(parent)
            parent = parents[parent]
        return tuple(chain)

    def body_of(self, chain: tuple[int, ...]) -> int | None:
        """The row of the body that the chain's first row is a part of."""
        row = chain[0]
        for each in chain:
            if each != row and each in self.shapes and (each in self.bodies or row not in self.shapes):
                return None
            if each in self.bodies:
                return each if row in self.bodies[each].rows else None
            if each in self.not_solid:
                return None
        return None

    def could_be_a_body(self, row: int) -> bool:
        """Whether it, or a descendant, has a shape or a mesh of triangles."""
        meshes = ((each, self.graph.mesh_of(each)) for each in self.graph.subtree([row]))
        return any(each in self.shapes or (mesh and mesh.topology == "triangles") for each, mesh in meshes)

    def is_still(self, row: int, fit: Fit) -> bool:
        """Whether an entity's shape is this one, perhaps refitted since."""
        return row in self.shapes and self.shapes[row].meshes is fit.meshes

    def part_form(self, row: int) -> Form | None:
        if row in self.shapes:
            return self.shapes[row].form
        mesh = self.graph.mesh_of(row)
        return None if mesh is None else forms_of(mesh).part

    def parts_of(self, body: int) -> dict[int, Form]:
        rows = (row for row in sorted(self.bodies[body].rows) if self.body_of(self.chain(row)) == body)
        return {row: form for row in rows if (form := self.part_form(row)) is not None}

    def own_volume(self, row: int) -> Form:
        """What stands for an entity that an overlap query names."""
        if row in self.shapes:
            return self.shapes[row].form
        if (mesh := self.graph.mesh_of(row)) is not None:
            forms = forms_of(mesh)
            return (forms.part if self.bodies and self._is_scenery(row) else None) or forms.volume or POINT
        if self._boxes.get(row) is None:
            graph, self._boxes[row] = self.graph, None
            if row in graph.children and any(graph.batch_cells[each] for each in graph.subtree([row])):
                self._boxes[row] = self._watch_meshes(row, fitted("box", graph, row))
        return fit.form if (fit := self._boxes[row]) else POINT

    def _is_scenery(self, row: int) -> bool:
        """Whether it is part of a body that the simulation knows by its triangles."""
        body = self.body_of(self.chain(row))
        return body is not None and self.bodies[body].kind != "dynamic" and not self.bodies[body].sensor

    def admit(self, row: int, view: View) -> tuple[int, Form, tuple[int, ...]] | None:
        """If a view has a collider for this row: the row that it counts for, its form and the row's chain."""
        flags = self.graph.flags_cells[row]
        if not flags & ALIVE:
            return None
        chain, selection = self.chain(row), view.selection
        body = self.body_of(chain) if self.bodies else None
        if body is not None and (self.bodies[body].sensor != view.sensors or not self.bodies[body].enabled):
            body = None
        if view.bodies_only:
            form = None if body is None else self.part_form(row)
            return None if form is None or body is None else (body, form, chain)
        by_volume = selection is not None and not view.surfaces
        if not (flags & SHOWN or body is not None or (by_volume and selection and selection.even_hidden)):
            return None
        scenery = body is not None and self.bodies[body].kind != "dynamic"
        if by_volume and not scenery:
            return (row, self.own_volume(row), chain) if selection and row in selection else None
        owner = self._owner(chain, selection)
        if owner is None:
            return None
        if row in self.shapes or (body is not None and (scenery or view.surfaces)):
            form = self.part_form(row)
        elif (mesh := self.graph.mesh_of(row)) is not None:
            form = forms_of(mesh)[not view.surfaces]
        else:
            form = None
        return None if form is None else (owner, form, chain)

    def _owner(self, chain: tuple[int, ...], selection: Selection | None) -> int | None:
        """The nearest selected ancestor, or with no selection the row itself.

        A shape stands for the meshes below it, and what is not solid takes its descendants with it.
        """
        shapes, bodies = self.shapes, self.bodies
        is_mesh = chain[0] not in shapes
        for row in chain:
            if is_mesh and row in shapes:
                return None
            if selection is not None and row in selection:
                return row
            if row in self.not_solid or (row in bodies and not bodies[row].enabled):
                return None
        return chain[0] if selection is None else None

    def candidates(self, view: View) -> list[int]:
        """The rows that a view may have colliders for."""
        if view.bodies_only:
            return [row for body in self.bodies.values() for row in body.rows]
        if view.selection is None:
            return self.graph.entity_rows()
        rows = view.selection.rows()
        return self.graph.subtree(rows) if self.graph.children and (view.surfaces or self.bodies) else rows

    def place(
        self, row: int, form: Form, owner: int, chain: tuple[int, ...], frames: dict[int, Frame] | None = None
    ) -> Collider:
        collider: Collider
        frame = frame_of(self.graph, row, frames)
        if form.kind[0] == "p":
            spheres = self.graph.posed_spheres = self.graph.posed_sphere_column()
            x, y, z, r = spheres[row].tolist()
            if isnan(r):
                x, y, z, r = self.posed_spheres(np.array([row]))[0].tolist()
            bounds = placed_bounds(frame, (x - r, y - r, z - r, x + r, y + r, z + r))
            collider = Posed(bounds, partial(self._posed, row, form, frame))
        else:
            collider = collider_of(form, frame)
        collider.row, collider.owner, collider.chain = row, owner, chain
        return collider

    def posed_spheres(self, rows: Array) -> Array:
        """(n, 4): local spheres that hold deformed meshes as they are posed."""
        graph = self.graph
        graph.posed_spheres = graph.posed_sphere_column()
        spheres = graph.posed_spheres[rows]
        if np.isnan(spheres).any():  # spawned since the last frame, or not animated at all
            if graph.poses is not None:
                graph.poses.apply()
            spheres = graph.posed_sphere_column()[rows]
            spheres = np.where(np.isnan(spheres), graph.batches.table["sphere"][graph.batch[rows]], spheres)
        return spheres

    def _posed(self, row: int, form: Form, frame: Frame) -> Collider:
        assert form.mesh is not None
        positions = drawn_positions(self.graph, row, form.mesh)
        box = around("box", positions.min(axis=0), positions.max(axis=0))
        if form.kind == "posed box":
            return collider_of(box, frame)
        tree = TriangleTree(positions, form.mesh.indices, like=TriangleTree.of(form.mesh))
        return Triangles(tree, frame, box.bounds, True)
