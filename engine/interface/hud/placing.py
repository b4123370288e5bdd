"""Places the widgets that are directly on a HUD: by their anchors, or above things in the world."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from klieg.engine.interface.hud import quads
from klieg.engine.interface.hud.frames import Frame
from klieg.engine.interface.hud.layout import HudLayout
from klieg.engine.interface.hud.quads import Quads, Rect
from klieg.engine.interface.hud.widget import Canvas, Widget
from klieg.engine.scene.columns import VISIBLE
from klieg.engine.scene.entity import Entity, row_of
from klieg.engine.scene.graph import SceneGraph, graph_of

OFF_SCREEN = (-1_000_000, -1_000_000)


def anchored_quads(widgets: list[Widget], layout: HudLayout, canvas: Canvas) -> Quads:
    """Bring the widgets' pictures and places up to date, and return them as one array."""
    size = layout.framebuffer_size
    window: Rect = (0, 0, *size)
    shown, confined = [], False
    for widget in widgets:
        area = window
        if widget.viewport is not None:
            viewport = next(
                (each for at, each in enumerate(layout.viewports) if _is_in(widget, at, each)), None
            )
            if viewport is None:
                widget._position, widget._placed = OFF_SCREEN, False
                continue
            area, confined = tuple(viewport.pixel_rect(size)), True
        if widget._area != area:
            widget._area, widget._canvas = area, None
        if widget._canvas is not canvas:
            widget._prepare(canvas)
        if not widget._placed:
            margin = 0 if isinstance(widget, Frame) and widget.fill else widget.margin
            widget.__dict__.update(_position=widget._anchored(canvas, area, margin), _placed=True)
        shown.append(widget)
    rows = quads.gathered([each._quads for each in shown], [each._position for each in shown])
    if confined:
        start = 0
        for widget in shown:
            if widget.viewport is not None and widget._area is not None:
                quads.clipped(rows[start : start + len(widget._quads)], widget._area)
            start += len(widget._quads)
    return quads.clipped(rows, window)


class Followers:
    """Widgets that stay above things in the world. Python's work for each, in a frame, is kept small."""

    def __init__(self, widgets: list[Widget]) -> None:
        self.widgets = widgets
        self.settings_changed = True
        self._targets = Targets([widget.follow for widget in widgets])
        self._quads = quads.NO_QUADS

    def prepare(self, canvas: Canvas) -> None:
        widgets = self.widgets
        if not widgets:
            return
        for widget in widgets:
            if widget._canvas is not canvas:
                widget._area = None
                widget._prepare(canvas)
        parts = [widget._quads for widget in widgets]
        self._quads, self._counts = np.concatenate(parts), np.array(list(map(len, parts)))
        self._sizes = np.array([length for widget in widgets for length in widget._size]).reshape(-1, 2)
        if self.settings_changed:
            self.settings_changed = False
            self._world_offsets = np.array([widget.world_offset for widget in widgets])
            self._offsets = np.array([widget.offset for widget in widgets])
            self._reaches = np.array(
                [np.inf if each.max_distance is None else each.max_distance for each in widgets]
            )
            self._confined = [(at, each) for at, each in enumerate(widgets) if each.viewport is not None]

    def quads(self, layout: HudLayout, scale: float) -> list[Quads]:
        """For each viewport, from far to near."""
        if not self.widgets:
            return []
        points, visible, alive = self._targets.locate()
        for index in np.flatnonzero(~alive).tolist():
            self.widgets[index].destroy()
        shown = visible & alive
        points += self._world_offsets
        parts, places = [], np.full((len(points), 2), OFF_SCREEN)
        for number, viewport in enumerate(layout.viewports):
            area = left, top, width, height = viewport.pixel_rect(layout.framebuffer_size)
            if width <= 0 or height <= 0:
                continue
            matrix = np.asarray(viewport.camera.view_projection(width / height))
            clip = points @ matrix[:3] + matrix[3]
            w = clip[:, 3]
            seen = shown & (w > 0) & (clip[:, 2] >= 0) & (clip[:, 2] <= w)
            seen &= np.abs(clip[:, :2]).max(axis=1) <= 1.5 * w
            if np.isfinite(self._reaches).any():
                seen &= (
                    np.linalg.norm(points - np.asarray(viewport.camera.world_position), axis=1)
                    <= self._reaches
                )
            for index, widget in self._confined:
                seen[index] &= _is_in(widget, number, viewport)
            order = np.flatnonzero(seen)
            order = order[np.argsort(-clip[order, 2] / w[order], kind="stable")]
            half = (-0.5 if viewport.mirrored else 0.5, -0.5)
            feet = (clip[order, :2] / w[order, None] * half + 0.5) * (width, height) + (left, top)
            places[order] = np.rint(feet - self._sizes[order] * (0.5, 1) + self._offsets[order] * scale)
            parts.append(quads.clipped(self._gathered(order, places[order]), area))
        for widget, place in zip(self.widgets, places.tolist(), strict=True):
            widget.__dict__["_position"] = place
        return parts

    def _gathered(self, order: NDArray[np.intp], places: NDArray[Any]) -> Quads:
        counts = self._counts[order]
        firsts = (np.cumsum(self._counts) - self._counts)[order]
        rows: Quads = self._quads[
            np.repeat(firsts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        ]
        quads.shift(rows, np.repeat(places.astype(np.float32), counts, axis=0))
        return rows


class Targets:
    """What widgets follow. Entities are read from their scene's arrays, and other things one by one."""

    def __init__(self, targets: list[Any]) -> None:
        self._points = np.zeros((len(targets), 3))
        self._others: list[tuple[int, Any]] = []
        found: dict[SceneGraph, list[tuple[int, int]]] = {}
        for index, target in enumerate(targets):
            if isinstance(target, tuple) and not hasattr(target, "world_position"):
                self._points[index] = target
            elif type(target) is Entity and target.alive:
                found.setdefault(graph_of(target), []).append((index, row_of(target)))
            else:
                self._others.append((index, target))
        self._entities = []
        for graph, pairs in found.items():
            indices, rows = np.array(pairs).T
            self._entities.append((graph, indices, rows, graph.generation[rows]))

    def locate(self) -> tuple[NDArray[np.float64], NDArray[np.bool_], NDArray[np.bool_]]:
        """Where each is, whether it is visible, and whether it is alive."""
        points = self._points.copy()
        visible, alive = np.ones((2, len(points)), bool)
        for graph, indices, rows, generations in self._entities:
            graph.sync()
            points[indices] = graph.world[rows, :, 3]
            visible[indices] = graph.flags[rows] & VISIBLE != 0
            alive[indices] = graph.generation[rows] == generations
        for index, target in self._others:
            alive[index] = getattr(target, "alive", True)
            if alive[index]:
                visible[index], points[index] = getattr(target, "visible", True), tuple(target.world_position)
        return points, visible, alive


def _is_in(widget: Widget, number: int, viewport: Any) -> bool:
    return widget.viewport is viewport or widget.viewport == number
