"""What a view draws, kept from frame to frame and redone only as far as the view or the scene has changed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.rendering.blend_order import back_to_front
from klieg.engine.rendering.culling import NOT_DRAWN, Culler
from klieg.engine.rendering.drawer_table import Call, DrawerTable
from klieg.engine.rendering.glass_layers import NextLayer, glass_layers
from klieg.engine.rendering.instances import Instances, sorted_by_key
from klieg.engine.rendering.view import View

# A list shorter than this is quicker to lay out afresh than to patch.
PATCHED_FROM = 2048
_PATCHED_SHARE = 16


class DrawList:
    """One view's entities. With `skip_routable`, those that a shared pass draws are left out."""

    def __init__(self, culler: Culler, drawer_table: DrawerTable, skip_routable: bool = False) -> None:
        self._culler, self._drawer_table, self._store = culler, drawer_table, culler.store
        self._skip_routable = skip_routable
        self._view: View | None = None
        self._revision = self._batches_revision = -1
        self._keys: Array = np.zeros(0, np.int32)
        self._solid = Instances(drawer_table.device, self._store)
        self._blended: Instances | None = None
        self._blended_rows: Array = np.zeros(0, np.intp)
        self.solid_calls: list[Call] = []
        self.blended_calls: list[Call] = []

    @property
    def count(self) -> int:
        return self._solid.count + len(self._blended_rows)

    def update(self, view: View) -> bool:
        """Return whether anything that the view shows has changed."""
        store = self._store
        new_view = view is not self._view or self._culler.warming
        if (
            not new_view
            and self._revision == store.revision
            and self._batches_revision == store.batches.revision
        ):
            return False
        edited = store.changed_since(self._revision)
        # A drawer that cannot be made raises; the next frame must then start afresh.
        self._view, self._revision = None, -1
        if edited is not None and not new_view and len(edited) * _PATCHED_SHARE < self._solid.count:
            changed = self._sync_rows(view, edited)
        else:
            changed = self._sync_all(view, edited) or new_view
        if self._batches_revision != store.batches.revision:
            self._make_solid_calls()
            self._sort_blended(view)
        self._view, self._revision, self._batches_revision = view, store.revision, store.batches.revision
        if self._culler.warming:
            self._view, self._revision = None, -1
        return changed

    def _classify(self, view: View, rows: Array | None) -> tuple[Array, Array]:
        """The keys of what is solid, and the positions among them of what blends."""
        keys = self._culler.keys(view, rows)
        blended = self._culler.blended(keys) if view.purpose == "color" else None
        if self._skip_routable:
            keys[self._culler.routable(keys)] = NOT_DRAWN
        if blended is None:
            return keys, np.zeros(0, np.intp)
        keys[blended] = NOT_DRAWN
        return keys, np.flatnonzero(blended)

    def _known_keys(self) -> Array:
        missing = self._store.extent - len(self._keys)
        if missing:
            self._keys = np.concatenate((self._keys, np.full(missing, NOT_DRAWN, np.int32)))
        return self._keys

    def _sync_rows(self, view: View, rows: Array) -> bool:
        new, blended = self._classify(view, rows)
        old = self._known_keys()[rows]
        self._keys[rows] = new
        changed = self._apply(rows, old, new)
        if len(blended) or len(self._blended_rows):
            kept = self._blended_rows[~np.isin(self._blended_rows, rows)]
            if len(blended) or len(kept) < len(self._blended_rows):
                self._blended_rows = np.union1d(kept, rows[blended])
                self._sort_blended(view)
                changed = True
        return changed

    def _sync_all(self, view: View, edited: Array | None) -> bool:
        new, blended = self._classify(view, None)
        old, self._keys = self._known_keys(), new
        differs = old != new
        if edited is None:
            changed = True
            if differs.any():
                self._lay_out()
            else:
                self._solid.upload()
        else:
            differs[edited] = True
            rows = np.flatnonzero(differs)
            changed = self._apply(rows, old[rows], new[rows])
        if len(blended) or len(self._blended_rows):
            self._blended_rows = blended
            self._sort_blended(view)
            changed = True
        return changed

    def _apply(self, rows: Array, old: Array, new: Array) -> bool:
        if not len(rows) or max(old.max(), new.max()) < 0:
            return False
        regrouped, count = bool((old != new).any()), self._solid.count
        if count >= PATCHED_FROM and len(rows) * _PATCHED_SHARE < count:
            if not self._solid.patch(rows, old, new):
                self._lay_out()
            elif regrouped:
                self._make_solid_calls()
        elif regrouped:
            self._lay_out()
        else:
            self._solid.upload()
        return True

    def _lay_out(self) -> None:
        rows = np.flatnonzero(self._keys >= 0)
        keys = self._keys[rows]
        if (order := sorted_by_key(keys)) is not None:
            rows, keys = rows[order], keys[order]
        self._solid.arrange(rows, keys)
        self._make_solid_calls()

    def _make_solid_calls(self) -> None:
        try:
            self.solid_calls = self._drawer_table.calls(self._solid, keep_order=False)
        except BaseException:
            self._batches_revision = -1
            raise

    def _sort_blended(self, view: View) -> None:
        rows = self._blended_rows
        if not len(rows):
            self._blended, self.blended_calls = None, []
            return
        rows = back_to_front(self._store, rows, view.forward)
        self._blended = self._blended or Instances(self._drawer_table.device, self._store)
        instances, layers = self._blended, glass_layers(self._store, rows, view)
        if layers is None:
            instances.arrange(rows, self._culler.keys(view, rows))
            self.blended_calls = self._drawer_table.calls(instances, keep_order=True)
            return
        order = np.argsort(-layers, kind="stable")
        rows, layers = rows[order], layers[order]
        instances.arrange(rows, self._culler.keys(view, rows), layers=layers)
        of_runs, self.blended_calls = layers[instances.firsts], []
        for layer in range(layers[0], -1, -1):
            next_layer = NextLayer(self._store, rows[layers == layer])
            self.blended_calls.append(Call(next_layer, instances, np.zeros((0, 4), np.int64), False))
            self.blended_calls += self._drawer_table.calls(instances, keep_order=True, among=of_runs == layer)


class SharedList:
    """The solid built-in triangles of several views. Each instance carries the number of its view."""

    def __init__(self, culler: Culler, drawer_table: DrawerTable) -> None:
        self._culler, self._drawer_table, self._store = culler, drawer_table, culler.store
        self._views: Sequence[View] = ()
        self._revisions = (-1, -1)
        self._instances = Instances(drawer_table.device, self._store)
        self.calls: list[Call] = []

    @property
    def count(self) -> int:
        return self._instances.count

    def update(self, views: Sequence[View]) -> bool:
        """Return whether anything that the views show has changed."""
        store, instances = self._store, self._instances
        revisions = store.revision, store.batches.revision
        if views == self._views and not self._culler.warming:
            edited = store.changed_since(self._revisions[0])
            if revisions == self._revisions or (edited is not None and not self._concerns(edited)):
                self._revisions = revisions
                return False
        self._views = ()
        rows, keys, numbers = (
            np.concatenate(part) for part in zip(*map(self._seen, enumerate(views)), strict=True)
        )
        if (order := sorted_by_key(keys)) is not None:
            rows, keys, numbers = rows[order], keys[order], numbers[order]
        instances.arrange(rows, keys, numbers)
        self.calls = self._drawer_table.calls(instances, keep_order=False)
        self._views, self._revisions = () if self._culler.warming else list(views), revisions
        return True

    def _concerns(self, rows: Array) -> bool:
        listed = self._instances.rows[: self._instances.count]
        return bool(np.isin(rows, listed).any()) or any(
            (self._culler.keys(v, rows) >= 0).any() for v in self._views
        )

    def _seen(self, numbered: tuple[int, View]) -> tuple[Array, Array, Array]:
        number, view = numbered
        keys = self._culler.keys(view)
        wanted = self._culler.routable(keys)
        if view.purpose == "color" and (blended := self._culler.blended(keys)) is not None:
            wanted &= ~blended
        rows = np.flatnonzero(wanted)
        return rows, keys[rows], np.full(len(rows), number)
