"""The mouse over the scene: a click selects, and a drag moves the selection or the free camera."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from klieg.engine.app.inspector.flight import Flight, sphere_round
from klieg.engine.app.inspector.gizmos import handle_ends, marked_objects
from klieg.engine.app.inspector.host import Host, State
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.scene.camera import OrthographicCamera
from klieg.engine.scene.node import Node
from klieg.renderer import KliegError

_BUTTONS = ("mouse_left", "mouse_right", "mouse_middle")
_SHAKE, _GRIP = 4.0, 9.0  # logical pixels


class Mouse:
    def __init__(self, host: Host, state: State, flight: Flight) -> None:
        self._host, self._app, self._state, self._flight = host, host.app, state, flight
        #: The move handle that is under the pointer or being dragged: 0 to 2 for X to Z.
        self.axis: int | None = None
        self._button: str | None = None
        self._pressed_at = self._last = (0.0, 0.0)
        self._dragged = False
        self._clicked: Any = None
        self._pivot = Vec3(0, 0, 0)
        self._grip: float | None = None

    def update(self, over_hud: bool) -> None:
        input = self._app.input
        at = input.raw.mouse_position
        if self._button is None:
            self.axis = None if over_hud else self._axis_at(at)
        for button in () if over_hud else _BUTTONS:
            if input.pressed(button) and self._button is None:
                self._press(button, at)
            input.consume(button, hold=True)
        if input.scroll and not over_hud:
            self._flight.zoom(input.scroll)
            input.consume_scroll()
        if self._button is None:
            return
        self._dragged |= math.dist(at, self._pressed_at) > _SHAKE
        if self._dragged and at != self._last:
            self._drag(at[0] - self._last[0], at[1] - self._last[1], at)
            self._last = at
        if not input.raw.held(self._button):
            if self._button == "mouse_left" and not self._dragged and self.axis is None:
                self._state.selected = self._clicked
            self._button = self._clicked = None

    def _press(self, button: str, at: tuple[float, float]) -> None:
        self._button, self._pressed_at, self._last, self._dragged = button, at, at, False
        selected, camera = self._state.selected, self._flight.viewport().camera
        if button == "mouse_left" and self.axis is not None:
            self._pivot = selected.world_position.copy()
            self._grip = self._along_axis(at)
            return
        self.axis = None
        with self._host.seen_through(self._flight.viewports()):
            pick = self._app.pick(*at)
        self._clicked = self._object_at(at) or (pick and pick.entity)
        if pick is not None:
            self._flight.reach = pick.depth
        self._pivot = pick.point if pick else camera.world_position + camera.forward * self._flight.reach
        if pick is None and isinstance(selected, Node) and selected is not camera:
            self._pivot = sphere_round(selected)[0]

    def _drag(self, across: float, down: float, at: tuple[float, float]) -> None:
        is_flat = isinstance(self._flight.viewport().camera, OrthographicCamera)
        if self.axis is not None:
            self._move_selection(self.axis, at)
        elif self._button == "mouse_middle" or (is_flat and self._button == "mouse_left"):
            self._flight.pan(across, down)
        elif self._button == "mouse_right" and not is_flat:
            self._flight.look(across, down)
        else:
            self._flight.orbit(self._pivot, across, down)

    def _move_selection(self, axis: int, at: tuple[float, float]) -> None:
        along, node = self._along_axis(at), self._state.selected
        if along is not None and self._grip is not None and isinstance(node, Node):
            try:
                node.world_position = self._pivot + tuple(np.identity(3)[axis] * (along - self._grip))
            except KliegError:  # under a parent that is scaled to nothing
                self._grip = None

    def _along_axis(self, at: tuple[float, float]) -> float | None:
        """Metres from the pivot to the point of the axis that is nearest to the pointer's ray."""
        assert self.axis is not None
        with self._host.seen_through(self._flight.viewports()):
            origin, direction = self._app.ray(*at)
        offset, slope = origin - self._pivot, direction[self.axis]
        if abs(slope) > 0.999:
            return None
        return float((offset[self.axis] - slope * offset.dot(direction)) / (1 - slope**2))

    def _on_screen(self, points: Any) -> Any:
        return self._app.to_screen_many(points, self._flight.viewport())

    def _axis_at(self, at: tuple[float, float]) -> int | None:
        ends = handle_ends(self._state.selected, self._flight)
        if ends is None:
            return None
        shown = self._on_screen(ends)
        start, runs = shown[0], shown[1:] - shown[0]
        lengths = np.linalg.norm(runs, axis=1)
        # The middle is left free, so that what is behind it can be clicked.
        shares = np.clip(runs @ (at - start) / np.maximum(lengths, 1) ** 2, 0.3, 1)
        gaps = np.linalg.norm(start + runs * shares[:, None] - at, axis=1)
        gaps[~(lengths > 2 * _GRIP)] = np.inf
        return int(gaps.argmin()) if gaps.min() < _GRIP else None

    def _object_at(self, at: tuple[float, float]) -> Node | None:
        things = marked_objects(self._app.scene, self._flight.viewport().camera)
        if not things:
            return None
        gaps = np.nan_to_num(np.linalg.norm(self._on_screen(things) - at, axis=1), nan=np.inf)
        return things[int(gaps.argmin())] if gaps.min() < _GRIP else None
