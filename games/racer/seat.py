"""What one player sees: a chase camera, and a rear-view mirror above it."""

from __future__ import annotations

import cmath

from klieg.engine import App, Camera, Viewport, damp
from klieg.games.racer.car import TOP_SPEED
from klieg.games.racer.car_view import CarView, point, yaw
from klieg.games.racer.race import COUNTDOWN
from klieg.games.racer.world import SIGHT

MIRROR_TOP = 16  # in HUD units, as is `mirror_size`


class Seat:
    """Players sit side by side, as their keys do."""

    def __init__(self, app: App, view: CarView, number: int, players: int) -> None:
        self._app, self._view, self._alone = app, view, players == 1
        self.viewport = Viewport(Camera(near=1, far=SIGHT * 1.3), (number / players, 0, 1 / players, 1))
        self.mirror = Viewport(Camera(fov=19, near=0.5), mirrored=True, layers=0)
        self.mirror_size = (330, 88) if self._alone else (240, 68)
        self._bearing, self._height = view.heading, view.height
        self._rush = self._parade = 0.0

    def apply_quality(self, high: bool) -> None:
        self.mirror.camera.far = SIGHT if high else SIGHT / 4
        for viewport in (self.viewport, self.mirror):
            viewport.min_pixels = 0 if high else 4

    def jolt(self, strength: float) -> None:
        self.viewport.camera.shake(1.5 * strength)

    def update(self, race_time: float, finished: bool, dt: float) -> None:
        view, car, camera = self._view, self._view.car, self.viewport.camera
        # Following the course more than the nose shows the car sideways in a drift.
        self._bearing = damp(self._bearing, view.heading - 0.7 * car.slip, 8, dt)
        self._height = damp(self._height, view.height, 9, dt)
        self._rush = damp(self._rush, (car.speed / TOP_SPEED) ** 2 + 0.5 * bool(car.turbo), 3, dt)
        self._parade = damp(self._parade, float(finished), 0.8, dt)
        arriving = max((-race_time - 1) / COUNTDOWN, 0) ** 2
        behind = -cmath.rect(1, self._bearing + 1.1 * arriving + 2.5 * self._parade)
        reach = (8.2 if self._alone else 8.6) - 0.7 * self._rush + 3 * arriving
        ground = car.track.height(car.distance - reach)
        camera.position = point(view.place + behind * reach, max(self._height + 3.6, ground + 1.8))
        camera.look_at(point(view.place - behind * 6, self._height + 1.5))
        camera.fov = (52 if self._alone else 68) + 9 * self._rush
        self._aim_mirror()

    def _aim_mirror(self) -> None:
        view, camera = self._view, self.mirror.camera
        camera.position = point(view.place - cmath.rect(1.8, view.heading), view.height + 1.7)
        camera.yaw, camera.pitch = yaw(self._bearing) + 180, -1 - view.root.pitch * 0.5
        (width, height), (left, _, share, _) = self._app.size, self.viewport.rect
        units = self._app.hud.reference_height or height
        across = min(self.mirror_size[0] / units * height / width, share)
        self.mirror.rect = (
            left + (share - across) / 2,
            MIRROR_TOP / units,
            across,
            self.mirror_size[1] / units,
        )
