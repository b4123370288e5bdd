"""A scene's colliders with their indices, and the queries about one ray or one shape, by row."""

from __future__ import annotations

from collections.abc import Container, Hashable
from math import hypot
from typing import Any

from klieg.engine.core.errors import SceneError
from klieg.engine.core.maths.vector import Triple, vec3
from klieg.engine.gameplay.collision import sweeps
from klieg.engine.gameplay.collision.colliders import Colliders, View
from klieg.engine.gameplay.collision.convex import Capsule, Collider, Convex, Gap, RayHit
from klieg.engine.gameplay.collision.frames import frame_of, inverted, turned
from klieg.engine.gameplay.collision.grid import Ray
from klieg.engine.gameplay.collision.index import Index, Listed
from klieg.engine.gameplay.collision.results import Hit, make_hit
from klieg.engine.gameplay.collision.selection import Selection, key_of
from klieg.engine.gameplay.collision.sweeps import Impact, MeshSurroundings, Mover, Surroundings, shifted
from klieg.engine.gameplay.collision.triangles import Posed, Triangle, Triangles
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.graph import SceneGraph
from klieg.engine.scene.group import EntityGroup
from klieg.engine.scene.rows import NO_PARENT

# The selectors of the parts of solid bodies, and of sensors.
BODIES, SENSORS = object(), object()
HERE = (0.0, 0.0, 0.0)
MOST_INDICES = 96
# A selector of particular entities gets an index once it has been used this often, or if they are this many.
_USES_FOR_AN_INDEX = 3
_MOST_LISTED = 64


class World:
    def __init__(self, graph: SceneGraph) -> None:
        self.graph = graph
        self.colliders = Colliders(graph)
        # By selector: those of volumes, then those of surfaces.
        self._indices: tuple[dict[Hashable, Index], dict[Hashable, Index]] = {}, {}
        self._clock = self._cleaned = 0  # counts the indices made, and the cleanings
        self._uses: dict[Hashable, int] = {}

    def index(self, among: Any, surfaces: bool) -> Index:
        """The colliders that a selector means, up to date."""
        found = self.search(among, surfaces, keep=True)
        assert isinstance(found, Index)
        return found

    def search(self, among: Any, surfaces: bool, keep: bool = False) -> Index | Listed:
        colliders = self.colliders
        if colliders.moved or colliders.changed or colliders.edits.meshes:
            colliders.refresh()
        if among.__class__ is not str and among is not None and among is not BODIES and among is not SENSORS:
            among = key_of(among)
        index = self._indices[surfaces].get(among)
        if index is None:
            of_bodies = among is BODIES or among is SENSORS
            selection = None if among is None or of_bodies else Selection(self.graph, among)
            view = View(surfaces, selection, of_bodies, among is SENSORS)
            if selection is not None and not keep and self._is_passing(among, view):
                return Listed(colliders, view)
            self._make_room()
            index = self._indices[surfaces][among] = Index(colliders, view)
            colliders.readers.append(index)
        index.used = self._clock
        if index.moved or index.changed or index.bulk_revision != self.graph.bulk_revision:
            index.catch_up()
        return index

    def _is_passing(self, key: Hashable, view: View) -> bool:
        if len(self._uses) > MOST_INDICES // 4:
            self._uses.clear()
        uses = self._uses[key] = self._uses.get(key, 0) + 1
        return uses < _USES_FOR_AN_INDEX and len(self.colliders.candidates(view)) <= _MOST_LISTED

    def _make_room(self) -> None:
        """Those of particular entities are many and short-lived, so they go first."""
        self._clock += 1
        kept = [(indices, key) for indices in self._indices for key in indices]
        passing = [each for each in kept if isinstance(each[1], tuple | Entity | EntityGroup)]
        if len(kept) >= MOST_INDICES or len(passing) >= MOST_INDICES // 4:
            indices, key = min(passing or kept, key=lambda each: each[0][each[1]].used)
            self.colliders.readers.remove(indices.pop(key))

    def drop_unused(self) -> None:
        """Let go of the indices that no query has used since the last call."""
        for indices in self._indices:
            for key in [key for key, index in indices.items() if index.used < self._cleaned]:
                self.colliders.readers.remove(indices.pop(key))
        self._clock = self._cleaned = self._clock + 1

    def own_collider(self, row: int) -> Collider:
        """Call after `search`."""
        return self.colliders.place(row, self.colliders.own_volume(row), row, (row,))

    def hit(self, ray: Ray, found: RayHit, collider: Collider) -> Hit:
        (ox, oy, oz), (dx, dy, dz), (t, nx, ny, nz, triangle) = ray.origin, ray.direction, found
        length = hypot(nx, ny, nz)
        if not length:
            nx, ny, nz, length = dx, dy, dz, 1.0
        if nx * dx + ny * dy + nz * dz > 0:
            length = -length
        entity = self.graph.handle(collider.owner)
        part = entity if collider.row == collider.owner else self.graph.handle(collider.row)
        normal = vec3(nx / length + 0.0, ny / length + 0.0, nz / length + 0.0)
        return make_hit(entity, vec3(ox + dx * t, oy + dy * t, oz + dz * t), normal, t, part, triangle)

    def cast_shape(
        self, shape: Capsule, direction: Triple, limit: float, among: Any, ignored: Container[int] | None
    ) -> Hit | None:
        limit = min(limit, sweeps.FARTHEST)
        motion = (direction[0] * limit, direction[1] * limit, direction[2] * limit)
        impact = Surroundings(self.search(among, True), ignored, 0.0).sweep(shape, HERE, motion)
        if impact is None:
            return None
        collider, piece, handle = impact.collider, impact.piece, self.graph.handle
        point = sweeps.touch_point(shape, impact, HERE, motion)
        mesh = collider.posed if isinstance(collider, Posed) else collider
        named = isinstance(piece, Triangle) and isinstance(mesh, Triangles) and mesh.drawn
        return make_hit(
            handle(collider.owner),
            vec3(*point),
            vec3(*impact.gap[1:4]),
            impact.share * limit,
            handle(collider.row),
            piece.number if named else None,  # type: ignore[attr-defined]
        )

    def inside(self, shape: Mover, among: Any, ignored: Container[int] | None) -> list[int]:
        """The entities that reach into a shape."""
        owners = []
        for collider in self.search(among, False).in_box(shape.bounds, ignored):
            if (
                shape.gap(collider, 0.0, 0.0, 0.0)[0] <= 0
                if isinstance(collider, Convex)
                else sweeps.touches(shape, collider)
            ):
                owners.append(collider.owner)
        return sorted(set(owners)) if self.colliders.bodies else owners

    def contacts(
        self, own: Collider, index: Index | Listed, ignored: Container[int] | None
    ) -> dict[int, Gap]:
        """By entity, how deep a collider is in each that it touches."""
        found: dict[int, Gap] = {}
        for collider in index.in_box(own.bounds, ignored):
            if collider.owner != own.owner and (gap := sweeps.contact(own, collider)) is not None:
                found[collider.owner] = min(gap, found.get(collider.owner, gap))
        return found

    def slide(
        self, row: int, motion: Triple, index: Index | Listed, ignored: Container[int] | None
    ) -> tuple[Triple, list[Impact]]:
        """How far an entity gets, and what it bumps into."""
        own = self.own_collider(row)
        slop, length = sweeps.slop_at(own.bounds), hypot(*motion)
        # A slide can turn a move any way, but never lengthens it.
        if length < 2.0 and not index.in_box(shifted(own.bounds, HERE, length), ignored):
            return motion, []
        if isinstance(own, Posed):
            own = own.posed
        # The thinnest shape must still be thicker than the slop, or it could slip through a triangle.
        mover = own.as_convex().at_least(4 * slop)
        around = (Surroundings if isinstance(own, Convex) else MeshSurroundings)(index, ignored, slop)
        if isinstance(around, MeshSurroundings):
            around.shape = own
        lx, ly, lz, hx, hy, hz = mover.bounds
        around.gather(shifted(mover.bounds, HERE, min(length, max(hx - lx, hy - ly, hz - lz)) + 2 * slop))
        bumps: list[Impact] = []
        return around.slide(mover, around.separate(mover, bumps), motion, bumps), bumps

    def shift(self, row: int, offset: Triple) -> None:
        """Move an entity by a world offset."""
        graph = self.graph
        (x, y, z), parent = offset, graph.parent_cells[row]
        if parent != NO_PARENT:
            frame = frame_of(graph, parent)
            if not (any(frame[0][:3]) and any(frame[0][3:6]) and any(frame[0][6:])):
                raise SceneError(
                    f"{graph.handle(row)!r} cannot be moved in the world: a parent has a scale of zero"
                )
            x, y, z = turned(inverted(frame)[0], x, y, z)
        cells, at = graph.position_cells, row * 3
        graph.set_position(row, (cells[at] + x, cells[at + 1] + y, cells[at + 2] + z))
