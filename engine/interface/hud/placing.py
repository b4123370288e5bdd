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
            widget._position, widget._placed = widget._anchored(canvas, area, margin), True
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
        self._targets = [widget.follow for widget in widgets]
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
        points, shown = self._locate()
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
            feet = (clip[order, :2] / w[order, None] * (0.5, -0.5) + 0.5) * (width, height) + (left, top)
            places[order] = np.rint(feet - self._sizes[order] * (0.5, 1) + self._offsets[order] * scale)
            parts.append(quads.clipped(self._gathered(order, places[order]), area))
        for widget, place in zip(self.widgets, places.tolist(), strict=True):
            widget._position = place
        return parts

    def _gathered(self, order: NDArray[np.intp], places: NDArray[Any]) -> Quads:
        counts = self._counts[order]
        firsts = (np.cumsum(self._counts) - self._counts)[order]
        rows: Quads = self._quads[
            np.repeat(firsts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        ]
        quads.shift(rows, np.repeat(places.astype(np.float32), counts, axis=0))
        return rows

    def _locate(self) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Where each target is, and whether it shows. A widget is destroyed with its target."""
        points, shown = np.zeros((len(self._targets), 3)), np.zeros(len(self._targets), bool)
        for index, target in enumerate(self._targets):
            if not getattr(target, "alive", True):
                self.widgets[index].destroy()
            elif getattr(target, "visible", True):
                points[index], shown[index] = tuple(getattr(target, "world_position", target)), True
        return points, shown


def _is_in(widget: Widget, number: int, viewport: Any) -> bool:
    return widget.viewport is viewport or widget.viewport == number
