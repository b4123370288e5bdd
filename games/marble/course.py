"""Lays a course out piece by piece, each starting where the last one ended."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from klieg.engine import Entity, Material, Mesh, Scene, Vec3, lerp, smoothstep
from klieg.games.marble.palettes import GOLD, Palette
from klieg.games.marble.ribbon import (
    UP,
    Station,
    chunks,
    direction,
    felt_mesh,
    hoop,
    painted,
    rail_mesh,
    track_mesh,
)

SPACING = 0.8  # metres between stations
TAPER = 2.4  # the metres over which a change of width is made
GEM_HEIGHT = 0.65
# Wide enough for the camera to follow the ball through.
_RING = hoop(4.0, 0.16, 36).transformed(rotation=(90, 0, 0))


@dataclass(frozen=True)
class Section:
    """An obstacle: the stations that it spans, and its moving parts."""

    kind: str
    first: int
    last: int
    parts: Sequence[Entity] = ()


class Course:
    def __init__(self, scene: Scene, palette: Palette, material: Material) -> None:
        self.scene, self.palette, self.material = scene, palette, material
        self.stations = [Station(Vec3(0, 0, 3), width=5)]
        self.sections: list[Section] = []
        self.gems: list[Vec3] = []
        self.checkpoints: dict[int, Entity] = {}  # the ring of each, by station
        self.scenery: list[Mesh] = []
        self._stretch_start = 0
        self._felt: list[Mesh] = []
        self._motions: list[Callable[[float], object]] = []
        self._clock = 0.0
        self.path(3.2, rails=True)
        self.start = self.index
        self.path(3.2, rails=True)
        self.block(Mesh.box((5.2, 0.75, 0.25)), palette.accent, self.stations[0], up=0.06)

    @property
    def here(self) -> Station:
        return self.stations[-1]

    @property
    def index(self) -> int:
        return len(self.stations) - 1

    def path(
        self,
        length: float,
        *,
        turn: float = 0.0,
        rise: float = 0.0,
        hump: float = 0.0,
        width: float | None = None,
        bank: float = 0.0,
        hollow: float = 0.0,
        ramp: bool = False,
        icy: bool = False,
        rails: bool = False,
        gems: Sequence[float] = (),
    ) -> None:
        """Track that turns left by `turn` degrees and climbs by `rise`. A `ramp` ends on its steepest part.

        `gems` are spread along it, each that far to the right of the middle.
        """
        start, first = self.here, self.index
        steps = max(round(length / SPACING), 1)
        level = start.position
        for step in range(1, steps + 1):
            along = step / steps
            level = level + direction(start.heading + turn * (step - 0.5) / steps, 0, length / steps)
            height = (
                rise * (along**2 if ramp else smoothstep(0, 1, along)) + hump * math.sin(math.pi * along) ** 2
            )
            shaped = smoothstep(0, 5, min(along, 1 - along) * length)
            widened = smoothstep(0, min(TAPER, length), along * length)
            self.stations.append(
                Station(
                    level + UP * height,
                    heading=start.heading + turn * along,
                    width=lerp(start.width, width or start.width, widened),
                    bank=math.copysign(bank, turn) * shaped,
                    hollow=hollow * shaped,
                    distance=start.distance + length * along,
                    icy=icy,
                )
            )
        for side in (-1, 1) if rails else ():
            rail = rail_mesh(self.stations[first:], side, self.palette.accent)
            self.scenery.append(rail)
            self._solid(rail, friction=0.0, bounce=0.35)
        for number, right in enumerate(gems):
            station = self.stations[first + round((number + 0.5) / len(gems) * steps)]
            self.gems.append(station.on_surface(right, GEM_HEIGHT))

    def gap(self, length: float, *, rise: float = 0.0, width: float | None = None) -> tuple[Station, Station]:
        """Leave the track out. Returns its two edges."""
        self._end_stretch()
        start = self.here
        steps = max(round(length / SPACING), 1)
        for along in np.linspace(0, 1, steps + 1)[1:].tolist():
            position = start.at(up=rise * along, ahead=length * along)
            self.stations.append(replace(start, position=position, width=width or start.width, distance=0.0))
        self._stretch_start = self.index
        return start, self.here

    def checkpoint(self) -> None:
        self.path(2.4, width=4)
        self.checkpoints[self.index] = self.scene.spawn(
            painted(_RING, "#ffffff"),
            self.material,
            position=self.here.at(up=1),
            rotation=(0, self.here.heading, 0),
        )
        self.path(2.4)

    def finish(self) -> None:
        """End with the goal, and turn all that stands still into a few meshes."""
        self.path(4, width=5, rails=True)
        self.goal = self.index
        for step in range(3):
            self.ornament(_RING, GOLD, self.here, up=1, ahead=0.8 * step)
        for column in range(10):
            for row in range(2):
                square, color = Mesh.plane(0.47), ("#ffffff", "#252a40")[(row + column) % 2]
                self.ornament(square, color, self.here, (column - 4.5) * 0.47, 0.015, row * 0.47)
        self.path(7, rails=True)
        self.block(Mesh.box((5.2, 1.4, 0.25)), self.palette.accent, self.here, up=0.4)
        self._end_stretch()
        self._solid(Mesh.merge(*self._felt), friction=1.0)
        for chunk in chunks(Mesh.merge(*self.scenery)):
            self.scene.spawn(chunk, self.material)
        self.points = np.array([station.position for station in self.stations])
        self.scene.on_fixed_update(self._move_parts)

    def nearest(self, point: Vec3) -> int:
        """The index of the station nearest to a point."""
        return int(((self.points - np.asarray(point)) ** 2).sum(axis=1).argmin())

    # For obstacles

    def ornament(
        self, mesh: Mesh, color: str, station: Station, right: float = 0, up: float = 0, ahead: float = 0
    ) -> None:
        """Add a shape that the ball passes through."""
        place = station.at(right, up, ahead)
        self.scenery.append(painted(mesh, color, position=place, rotation=(0, station.heading, 0)))

    def block(self, mesh: Mesh, color: str, station: Station, right: float = 0, up: float = 0) -> None:
        """Add a shape that stops the ball."""
        self.ornament(mesh, color, station, right, up)
        self._solid(self.scenery[-1], friction=0.0, bounce=0.3)

    def part(
        self, mesh: Mesh, position: Vec3, heading: float, kind: str = "kinematic", **body: Any
    ) -> Entity:
        """Add something that moves."""
        entity: Entity = self.scene.spawn(mesh, self.material, position=position, rotation=(0, heading, 0))
        self.scene.physics.add(entity, kind, **{"shape": "box", "friction": 1.0, **body})
        return entity

    def animate(self, motion: Callable[[float], object]) -> None:
        """Call `motion(seconds)` before each step of the simulation."""
        self._motions.append(motion)

    def _move_parts(self, dt: float) -> None:
        self._clock += dt
        for motion in self._motions:
            motion(self._clock)

    def _solid(self, mesh: Mesh, **surface: Any) -> None:
        self.scene.physics.add(self.scene.spawn(mesh, visible=False), "static", **surface)

    def _end_stretch(self) -> None:
        if self.index > self._stretch_start:
            stretch = self.stations[self._stretch_start :]
            self.scenery.append(track_mesh(stretch, self.palette))
            self._felt.append(felt_mesh(stretch))
