"""The lines that the inspector draws in the scene: the selection, its handles, lights, cameras and paths."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from klieg.engine.app.inspector.flight import Flight
from klieg.engine.app.inspector.host import State
from klieg.engine.app.inspector.outlines import Outlines
from klieg.engine.app.inspector.routes import PATH, Routes
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.graphics.debug import DebugLines
from klieg.engine.rendering.render_context import RenderContext
from klieg.engine.resources.meshes.mesh import mesh_data
from klieg.engine.scene.camera import Camera, OrthographicCamera
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.lights import DirectionalLight, Light, PointLight, SpotLight
from klieg.engine.scene.node import Node

SELECTED, LAMP, LENS = "#ffb02e", "#ffe9a3", "#d5dcec"
AXES = ("#ff5252", "#5fe05f", "#4d94ff")
_HANDLE, _MARKER = 80, 7  # logical pixels
_CORNERS = np.array(list(itertools.product((0.0, 1.0), repeat=3)))
_EDGES = np.array([(a, a | bit) for a in range(8) for bit in (1, 2, 4) if not a & bit])
_TIPS = np.concatenate((np.identity(3), -np.identity(3)))
_DIAMOND = _TIPS[[(a, b) for a in range(6) for b in range(a) if a - b != 3]]


class _Lines(DebugLines):
    """Kept out of mirrors and reflection probes."""

    def draw(self, context: RenderContext) -> None:
        if context.view.is_viewport:
            super().draw(context)

    def segments(self, segments: Array, color: Any) -> None:
        segments = segments[np.isfinite(segments).all(axis=(1, 2))]
        self.lines(segments[:, 0], segments[:, 1], color)


class Gizmos:
    def __init__(self, state: State) -> None:
        self._state, self._outlines, self._routes = state, Outlines(), Routes()
        self._solid, self._over = _Lines(1.5), _Lines(1.5, depth_test=False)
        self._handles = _Lines(3, depth_test=False)
        self._all = self._solid, self._over, self._handles
        #: What the switches found to draw, in words.
        self.summary = ""

    @contextlib.contextmanager
    def added_to(self, scene: Any) -> Iterator[None]:
        used = [scene.add(lines) for lines in self._all if len(lines)]
        try:
            yield
        finally:
            for lines in used:
                lines.remove()

    def rebuild(self, app: Any, flight: Flight, lit_axis: int | None) -> None:
        state, scene, viewport = self._state, app.scene, flight.viewport()
        camera, notes = viewport.camera, []
        for lines in self._all:
            lines.clear()
            lines.layer = min(viewport.layers or (0,))
        if state.show_colliders:
            for color, segments in self._outlines.of(scene, camera.world_position, state.selected).items():
                self._solid.segments(_toward(camera, segments), color)
            notes.append(self._outlines.summary)
        if state.show_paths:
            ground, paths = self._routes.of(scene)
            for segments, color in ground:
                self._solid.segments(_toward(camera, segments), color)
            if paths:
                self._over.segments(np.concatenate(paths), PATH)
            notes.append(self._routes.summary)
        self.summary = "    ".join(notes)
        self._draw_markers(marked_objects(scene, camera), flight)
        games = flight.game_viewport()
        aspect = app.size[0] * games.rect[2] / (app.size[1] * games.rect[3])
        if state.free_camera and state.selected is not games.camera:
            self._over.segments(
                _frustum(games.camera, aspect, 30 * flight.metres_per_pixel(games.camera.world_position)),
                LENS,
            )
        if (ends := handle_ends(state.selected, flight)) is not None:
            self._draw_selection(state.selected, aspect)
            for axis, color in enumerate(AXES):
                self._handles.arrow(ends[0], ends[axis + 1], "white" if axis == lit_axis else color)

    def _draw_markers(self, things: list[Node], flight: Flight) -> None:
        for kind, color in ((Light, LAMP), (Camera, LENS)):
            places = [thing.world_position for thing in things if isinstance(thing, kind)]
            if places:
                sizes = np.array([_MARKER * flight.metres_per_pixel(place) for place in places])
                centers = np.array([tuple(place) for place in places])
                diamonds = _DIAMOND * sizes[:, None, None, None] + centers[:, None, None]
                self._over.segments(diamonds.reshape(-1, 2, 3), color)

    def _draw_selection(self, node: Node, aspect: float) -> None:
        lines, at = self._over, node.world_position
        if isinstance(node, Entity):
            if node.mesh is not None and not node.children and not mesh_data(node.mesh).deformer:
                data, world = mesh_data(node.mesh), node.world_matrix
                corners = (data.low + _CORNERS * (data.high - data.low)) @ world[:3, :3] + world[3, :3]
                lines.segments(corners[_EDGES], SELECTED)
            elif (bounds := node.world_bounds) is not None:
                lines.segments((bounds[0] + _CORNERS * (bounds[1] - bounds[0]))[_EDGES], SELECTED)
        elif isinstance(node, SpotLight):
            angle, turns = math.radians(node.angle), np.linspace(0, math.tau, 32, endpoint=False)[:, None]
            ring = np.cos(turns) * tuple(node.right) + np.sin(turns) * tuple(node.up)
            rim = tuple(
                at + node.world_direction * (node.range * math.cos(angle))
            ) + ring * node.range * math.sin(angle)
            lines.path(rim, SELECTED, closed=True)
            lines.lines([tuple(at)] * 4, rim[::8], SELECTED)
        elif isinstance(node, PointLight):
            lines.sphere(at, node.range, SELECTED)
        elif isinstance(node, DirectionalLight):
            lines.arrow(at - node.world_direction * 3, at, SELECTED)
        elif isinstance(node, Camera):
            lines.segments(_frustum(node, aspect, node.far), SELECTED)


def marked_objects(scene: Any, eye: Camera) -> list[Node]:
    """What has a place but nothing to click on: lamps, and cameras but the one looked through."""
    return [
        thing
        for thing in graph_of(scene).objects()
        if isinstance(thing, PointLight | Camera)
        and thing.shown
        and (thing.world_position - eye.world_position).dot(eye.forward) > 4 * abs(eye.near)
    ]


def handle_ends(target: object, flight: Flight) -> list[Vec3] | None:
    """Where the move handles start, and the tips of the three."""
    if not isinstance(target, Node) or not target.alive or target is flight.viewport().camera:
        return None
    start = target.world_position.copy()
    length = _HANDLE * flight.metres_per_pixel(start)
    return [start, *(start + tuple(axis * length) for axis in np.identity(3))]


def _toward(camera: Camera, points: Array) -> Array:
    """A little nearer, so that the surface that they lie on does not hide them."""
    if isinstance(camera, OrthographicCamera):
        return np.asarray(points - np.array(tuple(camera.forward)) * camera.height * 0.004)
    return np.asarray(points + (tuple(camera.world_position) - points) * 0.006)


def _frustum(camera: Camera, aspect: float, depth: float) -> Array:
    depths = np.where(_CORNERS[:, 2:], depth, 0.0)
    half = (
        camera.height / 2
        if isinstance(camera, OrthographicCamera)
        else depths * math.tan(math.radians(camera.fov / 2))
    )
    sides = (2 * _CORNERS[:, :2] - 1) * (aspect, 1) * half
    axes = np.array([tuple(axis) for axis in (camera.right, camera.up, camera.forward)])
    return np.asarray((np.hstack((sides, depths)) @ axes + tuple(camera.world_position))[_EDGES])
