"""Turns runs of instances into draw calls: which drawer each key needs, and where its mesh lies."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any, TypeAlias

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.rendering.culling import BATCH_SHIFT, LOD_SHIFT, MOST_LEVELS
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.instances import Instances, sorted_by_key
from klieg.engine.rendering.resources import Resources
from klieg.engine.rendering.view import Purpose, View
from klieg.engine.resources import changes
from klieg.engine.resources.materials.material_state import MaterialState
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data
from klieg.engine.scene.store import Store

# A key without its mirrored bit is an entry of the drawer table.
_ENTRIES_A_BATCH = 1 << (BATCH_SHIFT - 1)
_CALLS_WORTH_JOINING = 4


class Drawer:
    """Draws the entities of one material state. Runs that share a drawer are submitted together."""

    # What ignores depth must come after everything that it is meant to cover.
    late = False
    # The calls of drawers for which this is equal, and not None, can be joined.
    join_key: Any = None

    def __init__(self) -> None:
        self.serial = changes.next_serial()

    def admit(self, mesh: Mesh) -> int:
        """Get ready to draw a mesh, and return the number that `Call.slots` will hold for it."""
        return 0

    def join(self, calls: list[Call]) -> Call:
        """One call that draws all of these, in order."""
        raise NotImplementedError

    def version(self) -> Any:
        """Equal for as long as the same instances give the same depth; None if that cannot be known."""
        return None

    def draw(self, frame: Frame, views: Sequence[View], call: Call) -> None:
        """Draw into one view, or into several if it was made for a shared pass."""
        raise NotImplementedError


#: Gives the drawer for a mesh, a state, a purpose, whether the colour is translucent, and a routing.
Choose: TypeAlias = Callable[[Resources, Mesh, MaterialState, Purpose, bool, str | None], Drawer | None]


class Call:
    """Runs of one drawer. `runs` has a row each: key, the drawer's slot, first instance and count."""

    __slots__ = ("commands", "drawer", "epoch", "instances", "mirrored", "runs")

    def __init__(self, drawer: Drawer, instances: Instances, runs: Array, mirrored: bool) -> None:
        self.drawer, self.instances, self.runs, self.mirrored = drawer, instances, runs, mirrored
        # For the drawer to keep what it has worked out.
        self.commands: Any = None
        self.epoch = -1


def mesh_for(store: Store, key: int) -> Mesh:
    mesh, level = store.batches.pair(key >> BATCH_SHIFT)[0], key >> LOD_SHIFT & MOST_LEVELS
    levels = mesh_data(mesh).lod if level else None
    return levels.meshes[level - 1] if levels else mesh


def _joined(calls: list[Call]) -> list[Call]:
    """The same draws in the same order, with neighbours that can be submitted together as one call."""
    joined = []
    for (key, _), group in groupby(calls, attrgetter("drawer.join_key", "mirrored")):
        neighbours = list(group)
        if key is not None and len(neighbours) >= _CALLS_WORTH_JOINING:
            joined.append(neighbours[0].drawer.join(neighbours))
        else:
            joined += neighbours
    return joined


class DrawerTable:
    """One scene's drawers for one purpose. `routing` is the system value of a shared pass, or None."""

    def __init__(
        self,
        resources: Resources,
        store: Store,
        purpose: Purpose,
        routing: str | None,
        choose: Choose,
    ) -> None:
        self.device = resources.device
        self._choose = choose
        self._resources, self._store, self._purpose, self._routing = resources, store, purpose, routing
        self._drawers: dict[int, Drawer | None] = {}
        # For each entry: its batch's stamp when it was filled in, its drawer's serial, and its slot.
        self._table: Array = np.zeros((0, 3), np.int64)
        self._revision = -1

    def sync_batches(self) -> list[Drawer | None]:
        """Forget batches that ended or changed. Hold on to the result for a frame, to reuse them."""
        batches = self._store.batches
        if self._revision == batches.revision:
            return []
        self._revision = batches.revision
        self._stamps = batches.table["stamp"].repeat(_ENTRIES_A_BATCH)
        if len(self._table) < len(self._stamps):
            self._table = np.pad(self._table, ((0, len(self._stamps) - len(self._table)), (0, 0)))
        ended = np.flatnonzero((self._table[:, 0] != self._stamps) & (self._table[:, 0] != 0))
        self._table[ended] = 0
        return [self._drawers.pop(entry) for entry in ended.tolist()]

    def calls(self, instances: Instances, *, keep_order: bool, among: Array | None = None) -> list[Call]:
        """The calls that draw all the runs, or those that the mask `among` picks."""
        runs = np.empty((len(instances.keys), 4), np.int64)
        runs[:, 0], runs[:, 2], runs[:, 3] = instances.keys, instances.firsts, instances.counts
        if among is not None:
            runs = runs[among]
        elif not instances.counts.all():
            runs = runs[instances.counts > 0]
        if not len(runs):
            return []
        entries = runs[:, 0] >> 1
        found = self._table.take(entries, axis=0)
        if not found[:, 0].all():
            for entry in entries[found[:, 0] == 0].tolist():
                if entry not in self._drawers:
                    self._fill(entry)
            found = self._table.take(entries, axis=0)
        runs[:, 1] = found[:, 2]
        groups = found[:, 1] * 2 + (runs[:, 0] & 1)
        if not keep_order:
            order = sorted_by_key(groups - groups.min())
            if order is not None:
                runs, groups = runs.take(order, axis=0), groups.take(order)
        starts = [0, *(np.flatnonzero(groups[1:] != groups[:-1]) + 1).tolist()]
        parts = list(zip(runs[starts, 0].tolist(), starts, [*starts[1:], len(runs)], strict=True))
        if not keep_order:
            parts.sort()  # By batch, so that of two surfaces in one plane the later spawned shows.
        drawers = self._drawers
        calls = [
            Call(drawer, instances, runs[start:end], key & 1 == 1)
            for key, start, end in parts
            if (drawer := drawers[key >> 1])
        ]
        if not keep_order:
            calls.sort(key=attrgetter("drawer.late"))
        return _joined(calls) if len(calls) >= _CALLS_WORTH_JOINING else calls

    def _fill(self, entry: int) -> None:
        key = entry << 1
        mesh, state = mesh_for(self._store, key), self._store.batches.pair(key >> BATCH_SHIFT)[1]
        drawer = self._choose(self._resources, mesh, state, self._purpose, bool(key & 2), self._routing)
        self._table[entry] = self._stamps[entry], *((drawer.serial, drawer.admit(mesh)) if drawer else (0, 0))
        self._drawers[entry] = drawer
