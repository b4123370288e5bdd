"""A scene's drawables: sorted into batches and stages once a frame, and called by the passes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable
from typing import Any, get_args

import numpy as np

from klieg.engine.core.errors import choice
from klieg.engine.core.maths.arrays import Array
from klieg.engine.rendering.drawable import Drawable, DrawBatch, DrawHooks
from klieg.engine.rendering.frame import Frame, Sphere, Stage
from klieg.engine.rendering.render_context import RenderContext
from klieg.engine.rendering.shadow_maps import ShadowMaps
from klieg.engine.rendering.view import View
from klieg.engine.rendering.view_group import ViewGroups
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.scene_object import is_shown

STAGES: tuple[Stage, ...] = get_args(Stage)
# Metres that an emitter, or another drawable with no bounds, is taken to spread behind glass.
_USUAL_REACH = 3.0


class _Entry:
    """A drawable, a batch or a system, with the context that holds its device resources."""

    __slots__ = ("context", "hooks", "layer", "shown", "used")

    def __init__(self, hooks: DrawHooks, context: RenderContext) -> None:
        self.hooks, self.context = hooks, context
        # None for a system, which draws entities of any layer.
        self.layer: int | None = 0
        self.shown, self.used = True, 0

    def overrides(self, name: str) -> bool:
        return getattr(type(self.hooks), name) is not getattr(DrawHooks, name)

    def spheres(self) -> list[Sphere]:
        """Round what it draws. A batch with no bounds is wherever its members are."""
        sphere = self.hooks.bounding_sphere
        if sphere is not None and sphere[3] == math.inf and isinstance(self.hooks, DrawBatch):
            return [(*member.world_position, math.inf) for member in self.hooks.members]  # type: ignore[misc]
        return [] if sphere is None else [sphere]

    def shows_in(self, view: View) -> bool:
        if self.context.warming_up:
            return True
        if view.layers is not None and self.layer is not None and self.layer not in view.layers:
            return False
        sphere = self.hooks.bounding_sphere
        return sphere is None or sphere[3] == math.inf or view.sees(sphere[:3], sphere[3])


class DrawableList:
    def __init__(self, frame: Frame, groups: ViewGroups, shadows: ShadowMaps) -> None:
        self._frame, self._groups, self._shadows = frame, groups, shadows
        # By id, since a subclass may define equality.
        self._alone: dict[int, _Entry] = {}
        self._batches: dict[Any, _Entry] = {}
        self._active: list[_Entry] = []
        self._before_view: list[_Entry] = []
        self._stages: dict[Stage, list[_Entry]] = {}
        # Those that the view being drawn has drawn before its glass.
        self._drawn_early: set[_Entry] = set()
        # The one whose extra view is being drawn, and which is left out of it.
        self._looking: _Entry | None = None

    @property
    def any_before_view(self) -> bool:
        return bool(self._before_view)

    def effect_files(self) -> list[Any]:
        """The users' files that are drawn with, to be watched for changes."""
        effects = (effect for entry in self._active for effect in entry.context._effects.values())
        files = [effect._file for effect in effects if effect._file is not None]
        return files + [file for entry in self._active for file in entry.context._watched]

    def clear(self) -> None:
        self._alone, self._batches, self._active, self._before_view, self._stages = {}, {}, [], [], {}

    def prepare(self) -> None:
        self._active = self._gather()
        self._stages, self._before_view, self._drawn_early = {}, [], set()
        for entry in self._active:
            entry.hooks.prepare(entry.context)
            if entry.shown:
                given = entry.hooks.stages
                stages: Any = (given,) if isinstance(given, str) else given
                for stage in stages:
                    if stage not in STAGES:
                        choice(f"each of {type(entry.hooks).__name__}'s stages", stage, STAGES)
                    self._stages.setdefault(stage, []).append(entry)
                if entry.overrides("before_view"):
                    self._before_view.append(entry)

    def _gather(self) -> list[_Entry]:
        number, known, batches = self._frame.number, self._alone, self._batches
        self._alone, active = {}, []
        members: dict[Any, list[Drawable]] = {}
        things, warming = self._frame.scene.objects, self._frame.culler.warming
        if warming:
            samples = (thing.warm_up_samples() for thing in things if isinstance(thing, Drawable))
            things = (*things, *itertools.chain.from_iterable(samples))
        for thing in things:
            if not isinstance(thing, Drawable):
                continue
            if thing.batch_type is None:
                shown = warming or is_shown(thing)
                entry = self._alone[id(thing)] = known.get(id(thing)) or self._entry(thing)
                entry.layer, entry.shown = thing._layer, shown
                if shown or thing.prepares_while_hidden:
                    active.append(entry)
            elif thing.prepares_while_hidden or warming or is_shown(thing):
                if (own_key := thing.batch_key()) is None:
                    continue
                key = thing.batch_type, thing._layer, own_key
                if (others := members.get(key)) is not None:
                    others.append(thing)
                    continue
                entry = batches[key] = batches.get(key) or self._entry(thing.batch_type(own_key))
                entry.layer, entry.used = thing._layer, number
                entry.hooks.members = members[key] = [thing]  # type: ignore[attr-defined]
                active.append(entry)
        for system in graph_of(self._frame.scene).systems.values():
            if isinstance(system, DrawHooks):
                entry = self._alone[id(system)] = known.get(id(system)) or self._entry(system)
                entry.layer = None
                active.append(entry)
        for key in batches.keys() - members.keys():
            idle: Any = batches[key].hooks
            idle.members = []
            if number - batches[key].used > idle.idle_frames:
                del batches[key]
        return active

    def _entry(self, hooks: DrawHooks) -> _Entry:
        return _Entry(hooks, RenderContext(self._frame, self._groups, self._shadows))

    def draw_views(self) -> None:
        for entry in self._active:
            if entry.overrides("draw_views"):
                self._look(entry, entry.hooks.draw_views, None)

    def before_view(self, view: View) -> None:
        for entry in self._before_view:
            if entry.shows_in(view):
                self._look(entry, entry.hooks.before_view, view)

    def _look(self, entry: _Entry, hook: Any, view: View | None) -> None:
        self._frame.start_pass("extra views")
        context = entry.context
        self._looking, context._view, context._may_look = entry, view, True
        try:
            hook(context)
        finally:
            self._looking, context._view, context._may_look = None, None, False

    def draw(self, view: View, stage: Stage) -> None:
        entries = self._stages.get(stage)
        if stage == "blended" and entries and self._drawn_early:
            entries, self._drawn_early = [each for each in entries if each not in self._drawn_early], set()
        self._draw(view, stage, entries)

    def draw_covered(self, view: View, covers: Callable[[Array], Array]) -> None:
        entries = self._stages.get("blended", ())
        places = [
            (entry, (x, y, z, _USUAL_REACH if radius == math.inf else radius))
            for entry in entries
            if entry not in self._drawn_early
            for x, y, z, radius in entry.spheres()
        ]
        if places:
            flags = covers(np.array([sphere for _, sphere in places], np.float64)).tolist()
            covered = {entry for (entry, _), flag in zip(places, flags, strict=True) if flag}
            self._drawn_early |= covered
            self._draw(view, "blended", [each for each in entries if each in covered])

    def _draw(self, view: View, stage: Stage, entries: list[_Entry] | None) -> None:
        if not entries:
            return
        self._frame.expire_copies()
        if stage == "blended" and len(entries) > 1:
            entries = sorted(
                entries, key=lambda entry: -view.forward.dot((entry.hooks.bounding_sphere or view.eye)[:3])
            )
        for entry in entries:
            if entry is not self._looking and entry.shows_in(view):
                context = entry.context
                context._view, context._stage = view, stage
                try:
                    entry.hooks.draw(context)
                finally:
                    context._view = context._stage = None
        self._frame.expire_copies()

    def shadow_versions(self) -> list[Hashable]:
        if self._frame.culler.warming:
            return [None]
        return [
            None if entry.hooks.shadow_version is None else (entry, entry.layer, entry.hooks.shadow_version)
            for entry in self._stages.get("shadow", ())
        ]

    def shadow_spheres(self) -> tuple[Sphere, ...]:
        spheres = (entry.hooks.bounding_sphere for entry in self._stages.get("shadow", ()))
        return tuple(tuple(sphere) for sphere in spheres if sphere is not None and sphere[3] < math.inf)  # type: ignore[misc]
