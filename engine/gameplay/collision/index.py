"""Finds the colliders near one ray or one shape.

Single queries search a `Grid` of Python objects. Putting a collider there takes microseconds, which is too
long when thousands appear or move at once. Those stay *loose*, as rows of arrays, until a query comes near
them or enough queries have been made to pay for it. The parts of a moving model go in as one `Bundle`.
"""

from __future__ import annotations

from collections.abc import Container, Iterable
from math import inf, isnan
from operator import attrgetter, itemgetter
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.collision.bundles import Bundle
from klieg.engine.gameplay.collision.colliders import Colliders, View
from klieg.engine.gameplay.collision.convex import Bounds, Collider
from klieg.engine.gameplay.collision.frames import Frame, frame_of, most_stretch
from klieg.engine.gameplay.collision.grid import Grid, Ray, is_among
from klieg.engine.gameplay.collision.members import MANY, NOBODY, Column, Members
from klieg.engine.gameplay.collision.volumes import POSED, Volumes
from klieg.engine.scene.rows import NO_PARENT

SETTLED_AT_ONCE = 256
# How many colliders can be put in the grid for the cost of one search of the loose ones.
_SETTLED_PER_SEARCH = 8
FEWEST_BUNDLED, MOST_BUNDLED = 3, 64
_by_row = attrgetter("row")


def _reaching(
    colliders: Iterable[Collider], bounds: Bounds, ignored: Container[int] | None
) -> list[Collider]:
    (lx, ly, lz, hx, hy, hz), found = bounds, []
    for collider in colliders:
        ax, ay, az, bx, by, bz = collider.bounds
        if ax <= hx and bx >= lx and az <= hz and bz >= lz and ay <= hy and by >= ly:
            found.append(collider)
    return found if ignored is None else [each for each in found if not is_among(each, ignored)]


class Listed:
    """A few colliders for one query, for which an index would not pay."""

    def __init__(self, colliders: Colliders, view: View) -> None:
        admitted = ((row, colliders.admit(row, view)) for row in sorted(set(colliders.candidates(view))))
        self._all = [colliders.place(row, each[1], each[0], each[2]) for row, each in admitted if each]

    def __len__(self) -> int:
        return len(self._all)

    def everything(self) -> list[Collider]:
        return self._all

    def in_box(self, bounds: Bounds, ignored: Container[int] | None = None) -> list[Collider]:
        return _reaching(self._all, bounds, ignored)

    def cast(self, ray: Ray) -> None:
        ray.test(self._all)


class Index(Members):
    _loose: Array  # a member that is neither in the grid nor in a bundle
    _heads: Array  # the entity whose bundle a member is in
    _restless: Array  # a member that has left a bundle by moving within it
    _untried: Array  # a root that has gained members since it last moved in bulk
    _loose_bundles: Array
    _reaches: Array  # a bundle's radius in its head's own space; NaN until it is measured
    _COLUMNS: tuple[Column, ...] = (
        *Members._COLUMNS,
        ("_heads", np.int32, NOBODY, ()),
        ("_reaches", np.float64, np.nan, ()),
        *((name, bool, False, ()) for name in ("_loose", "_restless", "_untried", "_loose_bundles")),
    )

    def __init__(self, colliders: Colliders, view: View) -> None:
        super().__init__(colliders, view)
        self.used = 0  # when, by its world's clock
        self._grid = Grid()
        self._placed: dict[int, Collider] = {}
        self._bundles: dict[int, Bundle] = {}
        self._met: list[tuple[float, Bundle]] = []
        self._any_loose = False
        self._loose_spheres: tuple[Array, Array] | None = None
        self._searches_left = 0

    def _grow(self) -> None:
        super()._grow()
        self._loose_cells: Any = self._loose.data
        self._head_cells: Any = self._heads.data
        self._restless_cells: Any = self._restless.data

    # Queries

    def collider(self, row: int) -> Collider:
        """A member's collider, which is in the grid from now on."""
        collider = self._placed.get(row)
        if collider is None:
            if (head := self._head_cells[row]) != NOBODY:
                return self._parts(self._bundles[head])[row]
            collider = self._placed[row] = self._place(row)
            self._loose_cells[row] = False
            self._grid.add(collider)
        return collider

    def everything(self) -> list[Collider]:
        return [self.collider(row) for row in np.flatnonzero(self.owners != NOBODY).tolist()]

    def in_box(self, bounds: Bounds, ignored: Container[int] | None = None) -> list[Collider]:
        """The colliders whose bounds overlap a box, by row."""
        if self._any_loose and (loose := self._search_loose()):
            rows, spheres = loose
            box = np.array([min(max(each, -1e18), 1e18) for each in bounds], np.float32)[:, None]
            outside = np.maximum(box[:3] - spheres[:3], spheres[:3] - box[3:]).max(axis=0)
            self._settle(rows[outside <= spheres[3]])
        found = self._grid.in_box(bounds)
        if not found:
            return found
        if ignored is not None:
            found = [each for each in found if not is_among(each, ignored)]
        if self._bundles:
            for bundle in [each for each in found if isinstance(each, Bundle)]:
                found.remove(bundle)
                found += _reaching(self._parts(bundle).values(), bounds, ignored)
        if len(found) > 1:
            found.sort(key=_by_row)
        return found

    def cast(self, ray: Ray) -> None:
        if self._any_loose and (loose := self._search_loose()):
            rows, spheres = loose
            offsets, direction = spheres[:3] - np.array(ray.origin)[:, None], np.array(ray.direction)
            offsets -= direction[:, None] * np.clip(direction @ offsets, 0, ray.limit)
            self._settle(rows[np.einsum("in,in->n", offsets, offsets) <= spheres[3] * spheres[3]])
        self._grid.cast(ray)
        if self._met:
            met = sorted(self._met, key=itemgetter(0))
            self._met.clear()
            for distance, bundle in met:
                if distance <= ray.limit:
                    ray.test(self._parts(bundle).values())

    def _place(self, row: int, frames: dict[int, Frame] | None = None) -> Collider:
        chain = self._chains.get(row) or (row,)
        return self.colliders.place(row, self.forms[row], self._owner_cells[row], chain, frames)

    # Edits

    def _put_in(self, row: int, among_many: bool) -> None:
        if row in self._chains:
            self._untried[self._chains[row][-1]] = True
        if among_many:
            self._loose_cells[row] = self._any_loose = True
            self._loose_spheres = None
        else:
            self.collider(row)

    def _take_out(self, row: int) -> None:
        if row in self._placed:
            self._grid.remove(self._placed.pop(row))
        elif (head := self._head_cells[row]) != NOBODY:
            bundle, self._head_cells[row] = self._bundles[head], NOBODY
            bundle.rows.remove(row)
            bundle.parts = None
            if not bundle.rows:
                del self._bundles[head]
                self._loose_bundles[head] = False
                if bundle.home is not None:
                    self._grid.remove(bundle)
        self._loose_cells[row] = self._restless_cells[row] = False

    def _members_from(self, top: int) -> list[int]:
        below = self._below.get(top, ())
        return [*below] if self._owner_cells[top] == NOBODY else [top, *below]

    def _move_few(self) -> None:
        heads, bundles, placed = self._head_cells, self._bundles, self._placed
        lone: set[int] = set()
        carried: set[int] = set()
        for top in sorted(self.moved):
            rows = self._members_from(top)
            if len(rows) > MOST_BUNDLED:
                self._loosen(np.array(rows))
                continue
            if len(rows) >= FEWEST_BUNDLED and top not in bundles:
                self._bundle(top, rows)
            for row in rows:
                self._edited_cells[row], head = True, heads[row]
                if head == NOBODY:
                    lone.add(row)
                elif head == top or top in bundles[head].chain:
                    carried.add(head)
                else:
                    self._take_out(row)
                    self._restless_cells[row] = True
                    lone.add(row)
        for head in sorted(carried & bundles.keys()) if carried else ():
            self._put_bundle(bundles[head])
        if len(lone) > MANY:
            self._loosen(np.fromiter(lone, np.intp, len(lone)))
            return
        for row in sorted(lone):
            if row in placed:
                self._grid.remove(placed.pop(row))
            if heads[row] == NOBODY:
                self.collider(row)

    def _move_many(self) -> None:
        graph, mask = self._graph, self.moved_in_bulk()
        if self.moved:
            mask[np.fromiter(self.moved, np.intp, len(self.moved))] = True
            self.moved.clear()
        mask &= self._followed
        rows = np.flatnonzero(mask)
        # An animation moves a bundle's parts in bulk, and that is no reason for them to leave it.
        if len(rows) <= MANY and not (
            self._bundles and ((graph.parent[rows] != NO_PARENT) | (self.records[rows, 0] == POSED)).any()
        ):
            self.moved.update(rows.tolist())
            return
        if self._below:
            for top in rows[self._untried[rows]].tolist():
                members, self._untried[top] = self._members_from(top), False
                if len(members) <= MOST_BUNDLED and top not in self._bundles:
                    self._bundle(top, members)
            for level in graph.levels():
                mask[level] |= mask[graph.parent[level]]
        self._loosen(np.flatnonzero(mask & (self.owners != NOBODY)))

    # Bundles

    def _bundle(self, head: int, rows: list[int]) -> None:
        """Tie together the members below an entity that has moved, but for those that move by themselves."""
        chain, heads = self.colliders.chain(head), self._head_cells
        rows = [
            row
            for row in rows
            if (heads[row] == NOBODY and not self._restless_cells[row]) or heads[row] in chain
        ]
        if len(rows) >= FEWEST_BUNDLED:
            bundle = self._bundles[head] = Bundle(chain, self._met)
            for row in rows:
                self._take_out(row)
                heads[row] = head
            bundle.rows.update(rows)
            self._reaches[head] = np.nan

    def _put_bundle(self, bundle: Bundle) -> None:
        head = bundle.row
        if isnan(self._reaches.item(head)):
            rows = np.fromiter(bundle.rows, np.intp, len(bundle.rows))
            self._measure(np.array([head]), rows, self._spheres_round(rows))
        if bundle.home is not None:
            self._grid.remove(bundle)
        axes, (x, y, z) = frame_of(self._graph, head)
        radius = self._reaches.item(head) * most_stretch(axes)
        radius += 1e-6 * (radius + abs(x) + abs(y) + abs(z))
        if not radius < 1e12:  # it was measured while flattened, and may not be any longer
            radius, self._reaches[head] = 1e12, np.nan
        bundle.put_at(x, y, z, radius)
        self._grid.add(bundle)
        self._loose_bundles[head] = False

    def _measure(self, heads: Array, rows: Array, spheres: Array) -> Array:
        """Set bundles' reaches from the spheres round all their members, and return their own spheres."""
        world = self._graph.world[heads].astype(np.float64)
        which, radii = np.searchsorted(heads, self._heads[rows]), np.zeros(len(heads))
        offsets = spheres[:3].T - world[which, :, 3]
        np.maximum.at(radii, which, np.sqrt(np.einsum("ni,ni->n", offsets, offsets)) + spheres[3])
        # By Gershgorin's theorem, no direction is stretched less than this.
        products = np.abs(world[:, :, :3].transpose(0, 2, 1) @ world[:, :, :3])
        least = (2 * np.einsum("nii->ni", products) - products.sum(axis=2)).min(axis=1)
        self._reaches[heads] = np.where(least > 0, radii / np.sqrt(np.maximum(least, 1e-300)), inf)
        return np.concatenate([world[:, :, 3].T, radii[None]]).astype(np.float32)

    def _parts(self, bundle: Bundle) -> dict[int, Collider]:
        if bundle.parts is None:
            frames: dict[int, Frame] = {}
            bundle.parts = {row: self._place(row, frames) for row in bundle.rows}
        return bundle.parts

    # Loose members

    def _loosen(self, rows: Array) -> None:
        self._edited[rows] = self._any_loose = True
        self._loose_spheres, count = None, 0
        if self._bundles:
            heads = self._heads[rows]
            rows, heads = rows[heads == NOBODY], np.unique(heads[heads != NOBODY])
            self._loose_bundles[heads], self._reaches[heads], count = True, np.nan, len(heads)
            for bundle in map(self._bundles.__getitem__, heads.tolist()):
                bundle.parts = None
                if bundle.home is not None:
                    self._grid.remove(bundle)
        for row in rows[~self._loose[rows]].tolist() if self._placed else ():
            if row in self._placed:
                self._grid.remove(self._placed.pop(row))
        self._loose[rows] = True
        self._searches_left = (len(rows) + count) // _SETTLED_PER_SEARCH

    def _settle(self, entries: Array) -> None:
        for entry in entries.tolist():
            if entry < 0:
                if self._loose_bundles[~entry]:
                    self._put_bundle(self._bundles[~entry])
            elif self._loose_cells[entry]:
                self.collider(entry)

    def _search_loose(self) -> tuple[Array, Array] | None:
        """The loose entries, which are rows or for bundles `~head`, and spheres round them as (4, n)."""
        self._searches_left -= 1
        if self._loose_spheres is None:
            rows = np.flatnonzero(self._loose)
            spheres = self._spheres_round(rows)
            if self._bundles and len(heads := np.flatnonzero(self._loose_bundles)):
                parts = np.flatnonzero((self._heads != NOBODY) & self._loose_bundles[self._heads])
                around = self._measure(heads, parts, self._spheres_round(parts))
                rows, spheres = np.concatenate([~heads, rows]), np.concatenate([around, spheres], axis=1)
            self._loose_spheres = rows, spheres
        elif self._searches_left < 0:
            rows, spheres = self._loose_spheres
            self._settle(rows[:SETTLED_AT_ONCE])
            self._loose_spheres = rows[SETTLED_AT_ONCE:], spheres[:, SETTLED_AT_ONCE:]
        self._any_loose = len(self._loose_spheres[0]) > 0
        return self._loose_spheres if self._any_loose else None

    def _spheres_round(self, rows: Array) -> Array:
        graph = self._graph
        if graph.poses is not None:
            self.colliders.posed_spheres(rows[self.records[rows, 0] == POSED])
        graph.sync()
        spheres: Array = graph.spheres.take(rows, axis=1)
        # A box round a mesh reaches up to √3 times as far as the sphere round it.
        spheres[3] *= 1.75
        others = np.flatnonzero((self.records[rows, 8] == 0) | (spheres[3] < 0))
        if len(others):
            volumes = Volumes(self.colliders, rows[others], self.records[rows[others]])
            size = volumes.high - volumes.low
            spheres[:3, others] = volumes.center.T
            spheres[3, others] = np.sqrt(np.einsum("ni,ni->n", size, size)) / 2
        spheres[3] += 1e-4 + 1e-6 * np.abs(spheres[:3]).max(axis=0, initial=0)
        return spheres
