"""Which shape each entity has, and which entities a query means."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from klieg.engine.core.errors import SceneError, SettingError
from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.collision.shape import Shape, around, fitted, meshes_below, primitive_kind
from klieg.engine.gameplay.collision.volumes import RECORD_WIDTH, SPHERE, Volumes, record_of
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.scene.columns import NO_PARENT, SHOWN
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.group import EntityGroup

if TYPE_CHECKING:
    from klieg.engine.scene.scene import Scene

Selector: TypeAlias = "str | Entity | EntityGroup | Iterable[str | Entity | EntityGroup]"

NO_ROWS: Array = np.zeros(0, np.intp)
POINT = (SPHERE, 0, 0, 0, 0, 0, 0)
# Meshes whose bounding box is far from their shape.
_BY_TRIANGLES = ("cylinder", "cone", "torus", "height_field")


def natural_shape(mesh: Mesh) -> Shape:
    kind = primitive_kind(mesh)
    if mesh.name in _BY_TRIANGLES and mesh.topology == "triangles" and len(mesh.indices):
        return Shape.mesh(mesh)
    return around(kind if kind in ("sphere", "capsule") else "box", mesh._low, mesh._high)


class Colliders:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.store = scene._store
        self.shapes: dict[int, Shape] = {}
        # For each row: its own shape or the box fitted to its descendants (kind 0: neither), and flags.
        self._records = np.zeros((0, RECORD_WIDTH))
        self._shaped = np.zeros(0, bool)
        self._ghost = np.zeros(0, bool)
        # For each batch: its mesh's shape.
        self._natural = np.zeros((0, RECORD_WIDTH))
        self._stamps = np.zeros(0, np.int64)
        scene._on_destroy.append(self.forget)

    def refresh(self) -> None:
        """Call before each query."""
        self.store.sync()
        self._make_room()

    def _make_room(self) -> None:
        if missing := self.store.capacity - len(self._records):
            self._records = np.pad(self._records, ((0, missing), (0, 0)))
            self._shaped, self._ghost = np.pad(self._shaped, (0, missing)), np.pad(self._ghost, (0, missing))
        if missing := len(self.store.batches.table) - len(self._stamps):
            self._natural = np.pad(self._natural, ((0, missing), (0, 0)))
            self._stamps = np.pad(self._stamps, (0, missing))

    def assign(self, rows: Array, shape: Shape | str | None, solid: bool) -> None:
        shapes = [] if shape is None else [fitted(shape, self.store, row) for row in rows.tolist()]
        self.forget(rows)
        self._ghost[rows] = not solid
        if shapes:
            self.shapes.update(zip(rows.tolist(), shapes, strict=True))
            self._records[rows] = [record_of(each) for each in shapes]
            self._shaped[rows] = True

    def forget(self, rows: Array) -> None:
        self._make_room()
        for row in rows[self._shaped[rows]].tolist():
            del self.shapes[row]
        self._records[rows] = 0
        self._shaped[rows] = self._ghost[rows] = False

    def row_of(self, entity: Entity) -> int:
        if not isinstance(entity, Entity):
            raise SettingError(f"expected an Entity, not {entity!r}")
        if entity._scene is not self.scene:
            raise SceneError(f"{entity!r} belongs to another scene")
        return entity._live_row()

    def select(self, selector: Selector, *, hidden_too: bool = False) -> Array:
        """The living rows that a selector means, each once. An entity named by itself may be hidden."""
        if isinstance(selector, Entity):
            return np.array([self.row_of(selector)], np.intp) if selector.alive else NO_ROWS
        if isinstance(selector, str):
            rows = np.fromiter(self.scene._tags.rows(selector), np.intp)
        elif isinstance(selector, EntityGroup):
            if selector._scene is not self.scene:
                raise SceneError("the group belongs to another scene")
            rows = selector._rows[selector.alive]
        elif isinstance(selector, Iterable):
            rows = np.unique(
                np.concatenate([NO_ROWS, *(self.select(each, hidden_too=True) for each in selector)])
            )
        else:
            raise SettingError(
                f"expected a tag, an Entity, an EntityGroup or a list of those, not {selector!r}"
            )
        return rows if hidden_too else rows[self.store.flags[rows] & SHOWN != 0]

    def mask(self, rows: Array) -> Array:
        mask = np.zeros(self.store.extent, bool)
        mask[rows] = True
        return mask

    def shaped_rows(self) -> Array:
        rows: Array = np.flatnonzero(self._shaped) if self.shapes else NO_ROWS
        return rows

    def is_shaped(self, rows: Array) -> Array:
        shaped: Array = self._shaped[rows]
        return shaped

    def owners(self, parts: Array, wanted: Array | None, ignored: Array) -> Array:
        """For each drawn or shaped row, the entity that a hit on it counts for, or NO_PARENT for none.

        That is its nearest wanted ancestor, or with no `wanted` the row itself. A shape stands for the
        meshes below it, and what is ignored or not solid takes its descendants with it.
        """
        owners = np.full(len(parts), NO_PARENT) if wanted is not None else parts.copy()
        dropped = np.zeros(len(parts), bool)
        is_ignored = self.mask(ignored)
        is_wanted = None if wanted is None else self.mask(wanted)
        meshes = ~self._shaped[parts]
        places, rows = np.arange(len(parts)), parts
        while len(rows):
            dropped[places] |= is_ignored[rows]
            covers = self._shaped[rows] & meshes[places]
            if is_wanted is None:
                dropped[places] |= covers | self._ghost[rows]
            else:
                searching = owners[places] == NO_PARENT
                dropped[places] |= searching & (covers | (self._ghost[rows] & ~is_wanted[rows]))
                found = searching & is_wanted[rows]
                owners[places[found]] = rows[found]
            rows = self.store.parent[rows]
            places, rows = places[rows != NO_PARENT], rows[rows != NO_PARENT]
        owners[dropped] = NO_PARENT
        return owners

    def near(self, low: Array, high: Array, among: Selector | None, ignored: Array) -> Array:
        """The rows that an overlap query inside a box has to test."""
        if among is not None:
            rows = self.select(among)
            return rows[~self.mask(ignored)[rows]] if len(ignored) else rows
        spheres = self.store.spheres[:, : self.store.extent]
        gap = spheres[:3] - np.clip(spheres[:3], low[:, None], high[:, None])
        # A box round a mesh reaches up to √3 times as far as the sphere round it.
        rows = self.with_shapes(np.flatnonzero(np.sqrt((gap * gap).sum(axis=0)) <= 1.75 * spheres[3]))
        return rows[self.owners(rows, None, ignored) != NO_PARENT]  # type: ignore[no-any-return]

    def with_shapes(self, drawn: Array) -> Array:
        """These drawn rows, and every shown row that has a shape."""
        shaped = self.shaped_rows()
        return np.concatenate([drawn[~self._shaped[drawn]], shaped[self.store.flags[shaped] & SHOWN != 0]])

    def volumes(self, rows: Array) -> Volumes:
        store = self.store
        batches = store.batch[rows]
        stamps = store.batches.table["stamp"]
        for batch in set(batches[self._stamps[batches] != stamps[batches]].tolist()) - {0}:
            self._natural[batch] = record_of(natural_shape(store.batches.pair(batch)[0]))
            self._stamps[batch] = stamps[batch]
        records = np.where(
            (self._shaped[rows] | (batches == 0))[:, None], self._records[rows], self._natural[batches]
        )
        for place in np.flatnonzero(records[:, 0] == 0).tolist():
            row = int(rows[place])
            if meshes_below(store, row):
                records[place] = self._records[row] = record_of(fitted("box", store, row))
            else:
                records[place] = POINT
        return Volumes(records, store.world[rows], lambda place: self._mesh_of(int(rows[place])))

    def _mesh_of(self, row: int) -> Mesh | None:
        return self.shapes[row]._mesh if row in self.shapes else self.store.mesh_of(row)
