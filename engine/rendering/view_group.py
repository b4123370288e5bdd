"""Views that are drawn together into one target, with their draw lists."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from klieg.engine.rendering.draw_list import DrawList, SharedList
from klieg.engine.rendering.drawer_table import DrawerTable
from klieg.engine.rendering.drawers import choose_drawer
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.view import SLOT, Purpose, View

BY_LAYER = "SV_RenderTargetArrayIndex"
BY_VIEWPORT = "SV_ViewportArrayIndex"


class ViewGroup:
    """One view, or several whose solid built-in triangles a geometry shader routes in a single pass."""

    def __init__(self, groups: ViewGroups, views: Sequence[View]) -> None:
        purpose, routing = views[0].purpose, _routing_of(views)
        self._routing = routing
        self._shared = (
            SharedList(groups.frame.culler, groups.drawer_table(purpose, routing)) if routing else None
        )
        self._drawer_table = groups.drawer_table(purpose, None)
        self.lists: list[DrawList | None] = [None] * len(views)
        self._views: Sequence[View] = ()
        self._versions: list[Any] | None = None

    @property
    def count(self) -> int:
        return sum(each.count for each in (self._shared, *self.lists) if each)

    def update(self, frame: Frame, views: Sequence[View]) -> bool:
        """Return whether the entities that the views show have changed."""
        self._views = views
        changed = self._shared is not None and self._shared.update(views)
        if self._shared is not None and views[0].purpose == "shadow" and frame.culler.all_routable:
            changed |= any(self.lists)
            self.lists = [None] * len(views)
            return changed
        for number, view in enumerate(views):
            drawn = self.lists[number] or DrawList(frame.culler, self._drawer_table, self._shared is not None)
            self.lists[number] = drawn
            changed |= drawn.update(view)
        return changed

    def depth_may_differ(self, frame: Frame) -> bool:
        """Whether something other than the lists, such as an effect's clock, may have changed a shadow."""
        calls = [call for each in self.lists if each for call in each.solid_calls]
        versions = [call.drawer.version() for call in (*calls, *(self._shared.calls if self._shared else ()))]
        versions += frame.stages.shadow_versions()
        previous, self._versions = self._versions, versions
        return None in versions or versions != previous

    def draw(self, frame: Frame) -> None:
        views = self._views
        # Only a viewport's passes are timed apart. Those of other views count toward whatever asked for them.
        start_pass = frame.start_pass if views[0].viewport is not None else _untimed
        if self._shared is not None and self._shared.calls:
            start_pass("opaque")
            constants = np.stack([view.constants for view in views])
            if self._routing == BY_VIEWPORT:
                constants[:, SLOT] = range(len(views))
            frame.inputs.views.write(constants)
            for call in self._shared.calls:
                call.drawer.draw(frame, views, call)
        for view, drawn in zip(views, self.lists, strict=True):
            start_pass("opaque")
            frame.enter(view)
            for call in drawn.solid_calls if drawn else ():
                call.drawer.draw(frame, (view,), call)
            draw_stage = frame.stages.draw
            if view.purpose == "shadow":
                draw_stage(view, "shadow")
            elif view.purpose == "color":
                draw_stage(view, "opaque")
                draw_stage(view, "after_opaque")
                draw_stage(view, "decal")
                start_pass("sky")
                if view.shows_sky:
                    draw_stage(view, "sky")
                start_pass("blended")
                draw_stage(view, "after_sky")
                for call in drawn.blended_calls if drawn else ():
                    call.drawer.draw(frame, (view,), call)
                draw_stage(view, "blended")
                start_pass("overlay")
                draw_stage(view, "overlay")


class ViewGroups:
    """A scene's drawer tables, and the groups that are kept for as long as every frame uses them."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self._tables: dict[tuple[Purpose, str | None], DrawerTable] = {}
        self._groups: dict[Hashable, ViewGroup] = {}
        self._last_groups: dict[Hashable, ViewGroup] = {}
        self._retired: list[Any] = []

    def begin(self) -> None:
        self._last_groups, self._groups = self._groups, {}

    def sync_batches(self) -> None:
        self._retired += [table.sync_batches() for table in self._tables.values()]

    def end(self) -> None:
        self._last_groups, self._retired = {}, []

    def drawer_table(self, purpose: Purpose, routing: str | None) -> DrawerTable:
        if (purpose, routing) not in self._tables:
            table = DrawerTable(
                self.frame.resources, self.frame.culler.store, purpose, routing, choose_drawer
            )
            table.sync_batches()
            self._tables[purpose, routing] = table
        return self._tables[purpose, routing]

    def group(self, key: Hashable, views: Sequence[View]) -> ViewGroup:
        """The lists kept under `key` since the last frame, or new ones. Several views share a pass."""
        key = key, _routing_of(views), len(views)
        group = self._groups.get(key) or self._last_groups.get(key)
        self._groups[key] = group = group or ViewGroup(self, views)
        return group


def _routing_of(views: Sequence[View]) -> str | None:
    return None if len(views) == 1 else BY_VIEWPORT if views[0].layer is None else BY_LAYER


def _untimed(name: str) -> None:
    pass
