"""A car as it is seen: leaning body, wheels, flames, dust, sparks and skid marks."""

from __future__ import annotations

import cmath
import math

import numpy as np

from klieg.engine import Material, Mesh, Particles, Scene
from klieg.games.racer import bodywork
from klieg.games.racer.bodywork import AXLE, HALF_TRACK, WHEEL_RADIUS
from klieg.games.racer.car import approach, clamp
from klieg.games.racer.climates import CREAM, ORANGE, TURBO
from klieg.games.racer.facets import rgb
from klieg.games.racer.race import Entrant

TRAIL_LAYER = 1  # left out of mirrors, which a car's own dust would fill
CHARGE_COLORS = (CREAM, ORANGE, TURBO)
_MARKS = 240
_MARK_LENGTH = 2.5


def point(place: complex, height: float) -> tuple[float, float, float]:
    return place.real, height, -place.imag


def yaw(heading: float) -> float:
    return math.degrees(heading) - 90


class SkidMarks:
    """A fixed number of strips. The oldest is moved to make each new one."""

    def __init__(self, scene: Scene) -> None:
        self._strips = scene.spawn_many(
            Mesh.plane((0.36, 1)),
            Material((0.12, 0.06, 0.1, 0.22), shading="unlit", fog=False),
            positions=np.full((_MARKS, 3), -1e4),
            layer=TRAIL_LAYER,
            cast_shadows=False,
        )
        self._laid = 0

    def lay(self, start: tuple[complex, float], end: tuple[complex, float]) -> None:
        """From one place and height to another."""
        strip, way = self._strips[self._laid % _MARKS], end[0] - start[0]
        self._laid += 1
        strip.position = point(start[0] + way / 2, (start[1] + end[1]) / 2 + 0.04)
        strip.rotation = math.degrees(math.atan2(end[1] - start[1], abs(way))), yaw(cmath.phase(way)), 0
        strip.scale = 1, 1, abs(way)


class CarView:
    def __init__(self, scene: Scene, entrant: Entrant, marks: SkidMarks) -> None:
        self.car, self._marks = entrant.car, marks
        self.place, self.height, self.heading = self.car.pose
        self.root = scene.spawn()
        self._body = scene.spawn(bodywork.body_mesh(entrant.paint), parent=self.root)
        self._lamps = scene.spawn(bodywork.brake_lamp_mesh(), parent=self._body, cast_shadows=False)
        self._flames = scene.spawn(
            bodywork.flame_mesh(), parent=self._body, position=(0, 0.42, 2.15), cast_shadows=False
        )
        self._wheels = [
            scene.spawn(bodywork.wheel_mesh(), parent=self.root, position=(x, WHEEL_RADIUS, z))
            for z in (-AXLE, AXLE)
            for x in (-HALF_TRACK, HALF_TRACK)
        ]
        shade = Material(shading="unlit", blend="alpha", fog=False)
        self._shadow = scene.spawn(bodywork.shadow_mesh(), shade, cast_shadows=False)
        dust = rgb(self.car.track.circuit.climate.dust)
        self._dust = scene.add(
            Particles(
                parent=self.root,
                position=(0, 0.25, 1.7),
                rate=0,
                life=0.7,
                speed=3.5,
                direction=(0, 0.45, 1),
                spread=65,
                gravity=(0, 0.6, 0),
                drag=2,
                size=(0.7, 1.9, 2.6),
                blend="alpha",
                layer=TRAIL_LAYER,
                colors=[(*dust, 0.6), (*dust, 0.3), (*dust, 0.0)],
                seed=len(scene),
            )
        )
        self._sparks = [
            scene.add(
                Particles(
                    parent=self.root,
                    position=(0, 0.25, 1.9),
                    rate=0,
                    life=0.3,
                    speed=7,
                    direction=(0, 0.6, 1),
                    spread=70,
                    gravity=(0, -14, 0),
                    size=(0.3, 0.08),
                    colors=["white", color, color],
                    blend="alpha",
                    layer=TRAIL_LAYER,
                    seed=1,
                )
            )
            for color in (CHARGE_COLORS[1:] if entrant.driver is None else ())
        ]
        self._dust_rate = self._pitch = self._lean = self._rolled = 0.0
        self._tyres: list[tuple[complex, float]] = []

    def apply_quality(self, high: bool, material: Material) -> None:
        for part in (self._body, self._lamps, self._flames, *self._wheels):
            part.material = material
        self._dust_rate = 70 if high else 26

    def update(self, step_fraction: float, dt: float) -> None:
        car, track = self.car, self.car.track
        place, height, heading = car.before
        self.place = place + (car.place - place) * step_fraction
        self.height = height + (car.height - height) * step_fraction
        self.heading = heading + (car.heading - heading) * step_fraction

        along = (cmath.rect(1, self.heading) / track.direction(car.distance)).real
        slope = math.degrees(
            along * (track.height(car.distance + 1.3) - track.height(car.distance - 1.3)) / 2.6
        )
        self._pitch = approach(
            self._pitch, car.climb * 1.2 if car.airborne else slope, 5 if car.airborne else 22, dt
        )
        self._lean = approach(self._lean, clamp(-car.spin * car.speed * 0.15, 6), 8, dt)
        self._rolled += car.speed * dt / WHEEL_RADIUS
        shake = math.sin(self._rolled * 0.7) * car.on_verge
        self.root.position = point(self.place, self.height)
        self.root.rotation = self._pitch, yaw(self.heading), 0
        self._body.rotation = 1.5 * bool(car.turbo) + shake * 0.6, 0, self._lean + shake
        self._shadow.position = point(
            self.place, self.height - car.height + track.height(car.distance) + 0.11
        )
        self._shadow.rotation = slope, yaw(self.heading), 0
        steering = -22 * car.wheel - 55 * car.slip
        for number, wheel in enumerate(self._wheels):
            wheel.rotation = -math.degrees(self._rolled) % 360, steering if number < 2 else 0, 0
        self._lamps.visible = car.controls.throttle < -0.2
        self._flames.visible = car.turbo > 0
        if car.turbo:
            self._flames.scale = 1, 1, min(0.4 + car.turbo * 2, 1) * (1 + 0.25 * math.sin(self._rolled))
        self._leave_trails()

    def _leave_trails(self) -> None:
        car = self.car
        sliding = not car.airborne and (bool(car.drift) or (car.controls.throttle < -0.6 and car.speed > 12))
        stirring = (
            0.0 if car.airborne else min(abs(car.speed) / 25, 1) * (1 if sliding or car.on_verge else 0.45)
        )
        self._dust.rate = self._dust_rate * stirring
        for level, sparks in enumerate(self._sparks, 1):
            sparks.rate = 90 * (car.charge_level == level)
        if not sliding:
            self._tyres = []
            return
        forward = cmath.rect(1, self.heading)
        height = car.track.height(car.distance - AXLE)
        tyres = [(self.place + forward * complex(-AXLE, side), height) for side in (-HALF_TRACK, HALF_TRACK)]
        if not self._tyres or abs(tyres[0][0] - self._tyres[0][0]) > _MARK_LENGTH:
            for start, end in zip(self._tyres, tyres, strict=False):
                self._marks.lay(start, end)
            self._tyres = tyres
