"""Views that are drawn together into one target, with their draw lists."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.engine.rendering.draw_list import DrawList, SharedList
from klieg.engine.rendering.view import SLOT, Purpose, View

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame

BY_LAYER = "SV_RenderTargetArrayIndex"
BY_VIEWPORT = "SV_ViewportArrayIndex"


class ViewGroup:
    """One view, or several whose solid built-in triangles a geometry shader routes in a single pass."""

    def __init__(self, frame: Frame, purpose: Purpose, routing: str | None, count: int) -> None:
        self._routing = routing
        self._shared = SharedList(frame.culler, frame.drawer_table(purpose, routing)) if routing else None
        self._drawer_table = frame.drawer_table(purpose, None)
        self.lists: list[DrawList | None] = [None] * count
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
        versions += [(id(thing), thing._revision) for thing in frame.drawn_in("shadow")]
        previous, self._versions = self._versions, versions
        return None in versions or versions != previous

    def draw(self, frame: Frame) -> None:
        views = self._views
        if self._shared is not None and self._shared.calls:
            constants = np.stack([view.constants for view in views])
            if self._routing == BY_VIEWPORT:
                constants[:, SLOT] = range(len(views))
            frame.inputs.views.write(constants)
            for call in self._shared.calls:
                call.drawer.draw(frame, views, call)
        for view, drawn in zip(views, self.lists, strict=True):
            frame.enter(view)
            for call in drawn.solid_calls if drawn else ():
                call.drawer.draw(frame, (view,), call)
            if view.purpose == "shadow":
                frame.draw_stage(view, "shadow")
            elif view.purpose == "color":
                frame.draw_stage(view, "opaque")
                frame.draw_stage(view, "after_opaque")
                if view.shows_sky:
                    frame.draw_stage(view, "sky")
                for call in drawn.blended_calls if drawn else ():
                    call.drawer.draw(frame, (view,), call)
                frame.draw_stage(view, "blended")
                frame.draw_stage(view, "overlay")
