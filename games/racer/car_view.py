"""A car as it is seen: leaning body, wheels, flames, dust, sparks and skid marks."""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np

from klieg.engine import Color, Material, Mesh, Particles, Scene, clamp, damp, lerp
from klieg.games.racer import bodywork
from klieg.games.racer.bodywork import AXLE, HALF_TRACK, WHEEL_RADIUS
from klieg.games.racer.climates import CREAM, TURBO
from klieg.games.racer.props import FESTIVE
from klieg.games.racer.race import Entrant

TRAIL_LAYER = 1  # left out of mirrors, which a car's own dust would fill
CHARGE_COLORS = (CREAM, "#ffc22e", TURBO)
_MARKS = 240
_MARK_LENGTH = 2.5
# Low quality's dust is small, and has gone before it could fill the picture.
_DUST_BY_QUALITY: dict[bool, dict[str, Any]] = {
    True: {"size": (0.7, 1.6, 2.0), "life": (0.4, 0.65), "rate": 70},
    False: {"size": (0.7, 1.2, 1.3), "life": (0.25, 0.38), "rate": 40},
}


def point(place: complex, height: float) -> tuple[float, float, float]:
    return place.real, height, -place.imag


def yaw(heading: float) -> float:
    return math.degrees(heading) - 90


def _dust(color: str) -> dict[str, Any]:
    return {
        "position": (0, 0.3, 1.8), "shape": "box", "radius": (1, 0.05, 0.1), "direction": (0, 1, 0.4),
        "spread": 50, "speed": (1.5, 4), "inherit_velocity": 0.8, "drag": 2.2,
        "sprite": "puff", "blend": "alpha", "spin": (-90, 90),
        "colors": [Color(color, alpha=alpha) for alpha in (0.75, 0.45, 0)],
    }  # fmt: skip


def _sparks(color: str) -> dict[str, Any]:
    return {
        "position": (0, 0.2, 1.6), "shape": "ring", "radius": (1.1, 0, 0.1), "direction": (0, 1, 0.5),
        "spread": 65, "speed": (3, 7), "inherit_velocity": 0.85, "gravity": (0, -18, 0), "life": (0.2, 0.4),
        "sprite": "disc", "blend": "alpha", "size": (0.1, 0.04), "stretch": 0.012,
        "rate": 260, "colors": ["white", color, color, color],
    }  # fmt: skip


def confetti() -> Particles:
    return Particles(
        (0, 4, 0), space="local", shape="box", radius=(6, 2, 6), rate=120, life=2,
        speed=2, spread=180, gravity=(0, -5, 2), drag=1, sprite="square", size=0.16, spin=(-400, 400),
        colors="white", palette=FESTIVE, blend="alpha",
    )  # fmt: skip


def _emit(particles: Particles, on: bool) -> None:
    if particles.emitting != on:
        particles.emitting = on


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
        self._shadow = scene.spawn(bodywork.shadow_mesh(), shade, layer=TRAIL_LAYER, cast_shadows=False)
        trail: dict[str, Any] = {"parent": self.root, "layer": TRAIL_LAYER, "seed": self.root.id}
        self._dust = scene.add(Particles(**trail, **_dust(self.car.track.circuit.climate.dust)))
        colors = CHARGE_COLORS[1:] if entrant.driver is None else ()
        self._sparks = [scene.add(Particles(**trail, **_sparks(color))) for color in colors]
        self._dust_rate = self._pitch = self._lean = self._rolled = 0.0
        self._tyres: list[tuple[complex, float]] = []

    def apply_quality(self, high: bool, material: Material) -> None:
        for part in (self._body, self._lamps, self._flames, *self._wheels):
            part.material = material
        for name, value in _DUST_BY_QUALITY[high].items():
            setattr(self._dust, name, value)
        self._dust_rate = self._dust.rate

    def celebrate(self) -> None:
        self.root.scene.add(confetti()).parent = self.root

    def update(self, step_fraction: float, dt: float) -> None:
        car, track = self.car, self.car.track
        place, height, heading = car.before
        self.place = place + (car.place - place) * step_fraction
        self.height = lerp(height, car.height, step_fraction)
        self.heading = lerp(heading, car.heading, step_fraction)

        along = (cmath.rect(1, self.heading) / track.direction(car.distance)).real
        slope = math.degrees(
            along * (track.height(car.distance + 1.3) - track.height(car.distance - 1.3)) / 2.6
        )
        self._pitch = damp(
            self._pitch, car.climb * 1.2 if car.airborne else slope, 5 if car.airborne else 22, dt
        )
        self._lean = damp(self._lean, clamp(-car.spin * car.speed * 0.15, -6, 6), 8, dt)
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
        rate = self._dust_rate * (1 if sliding or car.on_verge else 0.4)
        if self._dust.rate != rate:
            self._dust.rate = rate
        _emit(self._dust, abs(car.speed) > 5 and not car.airborne)
        for level, sparks in enumerate(self._sparks, 1):
            _emit(sparks, car.charge_level == level)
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
