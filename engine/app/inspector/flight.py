"""The free camera. It has a viewport of its own, so the game's camera goes on as if nobody had left it."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.app.inspector.host import State
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.scene.camera import Camera, OrthographicCamera
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.node import Node
from klieg.engine.scene.viewport import Viewport

_DEGREES_PER_PIXEL = 0.25
_ZOOM_PER_NOTCH = 0.85
_KEYS = "wasdqef"


class Flight:
    def __init__(self, app: Any, state: State) -> None:
        self._app, self._state = app, state
        self._viewport: Viewport | None = None
        #: How far away the things of interest are, in metres. Speeds follow it.
        self.reach = 8.0

    def sync(self) -> None:
        if self._state.free_camera:
            self.start()
        else:
            self._viewport = None

    def start(self) -> Camera:
        self._state.free_camera = True
        if self._viewport is None:
            games = self.game_viewport()
            self._viewport = Viewport(_twin(games.camera), layers=games.layers, background=games.background)
        return self._viewport.camera

    def game_viewport(self) -> Viewport:
        """The largest on the screen."""
        shown = [each for each in self._app.viewports if each.enabled and each.target is None]
        largest: Viewport = max(
            shown, key=lambda each: each.rect[2] * each.rect[3], default=self._app.viewport
        )
        return largest

    def viewport(self) -> Viewport:
        """The one that the user works in."""
        return self._viewport or self.game_viewport()

    def viewports(self) -> list[Viewport]:
        """All that are drawn."""
        if self._viewport is None:
            return list(self._app.viewports)
        return [self._viewport, *(each for each in self._app.viewports if each.target is not None)]

    def metres_per_pixel(self, point: Vec3) -> float:
        viewport = self.viewport()
        camera, pixels = viewport.camera, self._app.size[1] * viewport.rect[3]
        if isinstance(camera, OrthographicCamera):
            return float(camera.height / pixels)
        depth = max((point - camera.world_position).dot(camera.forward), camera.near)
        return float(2 * depth * np.tan(np.radians(camera.fov / 2)) / pixels)

    def look(self, across: float, down: float) -> None:
        camera = self.start()
        camera.yaw -= across * _DEGREES_PER_PIXEL
        camera.pitch = min(max(camera.pitch - down * _DEGREES_PER_PIXEL, -89.0), 89.0)

    def orbit(self, pivot: Vec3, across: float, down: float) -> None:
        """The pivot keeps its place on the screen."""
        camera = self.start()
        local = camera.to_local(pivot)
        self.look(across, down)
        camera.position += pivot - camera.to_world(local)

    def pan(self, across: float, down: float) -> None:
        camera = self.start()
        scale = self.metres_per_pixel(camera.position + camera.forward * self.reach)
        camera.position += (camera.up * down - camera.right * across) * scale

    def zoom(self, notches: float) -> None:
        camera, factor = self.start(), _ZOOM_PER_NOTCH**notches
        if isinstance(camera, OrthographicCamera):
            camera.height = min(max(camera.height * factor, 1e-3), 1e6)
        else:
            camera.position += camera.forward * (self.reach * (1 - factor))
            self.reach = min(max(self.reach * factor, 5 * camera.near), camera.far)

    def frame(self, node: Node) -> None:
        camera = self.start()
        center, radius = sphere_round(node)
        if isinstance(camera, OrthographicCamera):
            camera.height, self.reach = 4 * radius, (center - camera.position).dot(camera.forward)
        else:
            self.reach = max(1.6 * radius / float(np.sin(np.radians(camera.fov / 2))), 3 * camera.near)
        camera.position = center - camera.forward * self.reach

    def fly(self, dt: float) -> None:
        camera, input = self.start(), self._app.input
        held = input.raw.held
        if input.raw.pressed("f") and isinstance(self._state.selected, Node):
            self.frame(self._state.selected)
        for key in _KEYS:
            input.consume(key, hold=True)
        is_flat = isinstance(camera, OrthographicCamera)
        way = (
            camera.right * (held("d") - held("a"))
            + (camera.up if is_flat else camera.forward) * (held("w") - held("s"))
            + Vec3(0, held("e") - held("q"), 0)
        )
        if any(way):
            speed = camera.height if isinstance(camera, OrthographicCamera) else max(self.reach, 2.0)
            camera.position += way * (speed * dt * (4 if held("shift") else 1))


def sphere_round(node: Node) -> tuple[Vec3, float]:
    bounds = node.world_bounds if isinstance(node, Entity) else None
    if bounds is None:
        return node.world_position.copy(), 1.0
    low, high = bounds
    return Vec3(*((low + high) / 2).tolist()), max(float(np.linalg.norm(high - low)) / 2, 1e-3)


def _twin(camera: Camera) -> Camera:
    twin = OrthographicCamera(height=camera.height) if isinstance(camera, OrthographicCamera) else Camera()
    twin.fov, twin.left_handed = camera.fov, camera.left_handed
    twin.far = max(camera.far * 4, twin.far)
    twin.near = camera.near
    twin.position, twin.quaternion = camera.world_position, camera.world_quaternion
    twin.roll = 0
    return twin
