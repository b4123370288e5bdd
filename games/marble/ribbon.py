"""Meshes swept along a line of stations: the track and its rails."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from klieg.engine import Color, Mesh, Vec3
from klieg.games.marble.palettes import ICE, Palette

UP = Vec3(0, 1, 0)
TRIM = 0.16
THICKNESS = 0.3
RAIL_HEIGHT = 0.42
RAIL_WIDTH = 0.22
# track.fx draws a chequer from the UVs, in metres. These lie in the middle of a light square.
PLAIN_UV = (0.5, 0.5)
_DROP = np.array((0, THICKNESS, 0))


@dataclass(frozen=True)
class Station:
    """A point on the middle line of the course."""

    position: Vec3
    heading: float = 0.0
    width: float = 4.0
    bank: float = 0.0  # the slope across it; positive lifts the right edge
    hollow: float = 0.0  # how far both edges curl up
    distance: float = 0.0
    icy: bool = False

    def at(self, right: float = 0.0, up: float = 0.0, ahead: float = 0.0) -> Vec3:
        """A point measured from here, along the level directions."""
        return self.position + direction(self.heading, right, ahead) + UP * up

    def on_surface(self, right: float, up: float = 0.0) -> Vec3:
        """A point above the track, which may be banked or hollow."""
        return self.at(right, up + self.height(right))

    def height(self, right: Any) -> Any:
        return right * self.bank + self.hollow * (2 * right / self.width) ** 2


def direction(heading: float, right: float, ahead: float) -> Vec3:
    sine, cosine = math.sin(math.radians(heading)), math.cos(math.radians(heading))
    return Vec3(right * cosine - ahead * sine, 0, -right * sine - ahead * cosine)


def rgb(color: str) -> Any:
    return np.array(Color(color)[:3])


def painted(mesh: Mesh, color: str, **placing: Any) -> Mesh:
    """A shape in one colour, for track.fx. `placing` is as for `Mesh.transformed`."""
    mesh = mesh.transformed(color=color, **placing)
    mesh.update(uvs=np.tile(PLAIN_UV, (len(mesh.positions), 1)))
    return mesh


def hoop(radius: float, tube: float, segments: int) -> Mesh:
    """A ring round Y with a four-sided tube: a fraction of the triangles of `Mesh.torus`."""
    around, across = np.meshgrid(np.linspace(0, math.tau, segments + 1), np.linspace(0, math.tau, 5))
    outward = np.dstack([np.sin(around), 0 * around, np.cos(around)])
    normals = outward * np.cos(across)[..., None] + np.sin(across)[..., None] * (0, 1, 0)
    mesh = _sheet(outward * radius + normals * tube, (1, 1, 1))
    mesh.update(normals=normals.reshape(-1, 3))
    return mesh


def deck(mesh: Mesh, top: str, side: str) -> Mesh:
    """A box or a cylinder with a chequered top."""
    up = mesh.normals[:, 1:2] > 0.9
    return Mesh(
        mesh.positions,
        mesh.indices,
        normals=mesh.normals,
        uvs=np.where(up, mesh.positions[:, ::2], PLAIN_UV),
        colors=np.where(up, rgb(top), rgb(side)),
    )


def track_mesh(stations: Sequence[Station], palette: Palette) -> Mesh:
    """An unbroken stretch of track, as it is seen."""
    strips = 7 if any(each.hollow for each in stations) else 1
    half = np.array([[each.width / 2] for each in stations])
    across = np.hstack([-half, (half - TRIM) * np.linspace(-1, 1, strips + 1), half])
    top = _surface(stations, across)
    left, right = top[:, 0], top[:, -1]
    keel = _surface(stations, half * 0)[:, 0] - _DROP * 3
    outline = np.stack([right, right - _DROP, keel, left - _DROP, left], axis=1)

    uvs = np.dstack([across, np.broadcast_to([[each.distance] for each in stations], across.shape)])
    colors = np.repeat([rgb(ICE if each.icy else palette.track) for each in stations], strips + 1, axis=0)
    stone = rgb(palette.stone)
    return Mesh.merge(
        _sheet(top[:, 1:-1], colors, uvs[:, 1:-1]),
        _sheet(top[:, :2], rgb(palette.trim)),
        _sheet(top[:, -2:], rgb(palette.trim)),
        *(_sheet(outline[:, side : side + 2], stone) for side in range(4)),
        *_caps(np.concatenate([outline[:, 2:], top[:, 1:-1], outline[:, :2]], axis=1), stone),
    )


def felt_mesh(stations: Sequence[Station]) -> Mesh:
    """The same stretch as the ball feels it: one sheet, finely divided, so that rolling is smooth."""
    top = _surface(stations, np.array([[each.width / 2] for each in stations]) * np.linspace(-1, 1, 18))
    return _sheet(np.concatenate([top[:, :1] - _DROP, top, top[:, -1:] - _DROP], axis=1), (1, 1, 1))


def chunks(mesh: Mesh, side: float = 32.0) -> list[Mesh]:
    """A mesh cut up along a level grid, so that the parts which a view cannot see are culled."""
    assert mesh.uvs is not None and mesh.colors is not None
    cells = np.floor(mesh.positions[mesh.indices[:, 0], ::2] / side + 0.5) @ (1, 1000)
    parts = []
    for cell in np.unique(cells):
        used, indices = np.unique(mesh.indices[cells == cell], return_inverse=True)
        parts.append(
            Mesh(
                mesh.positions[used],
                indices.ravel(),
                normals=mesh.normals[used],
                uvs=mesh.uvs[used],
                colors=mesh.colors[used],
            )
        )
    return parts


def _surface(stations: Sequence[Station], across: Any) -> Any:
    """`Station.on_surface` for a row of distances at each station."""
    middles = np.array([each.position for each in stations])[:, None]
    rights = np.array([direction(each.heading, 1, 0) for each in stations])[:, None]
    points = middles + rights * across[..., None]
    points[..., 1] += [each.height(row) for each, row in zip(stations, across, strict=True)]
    return points


def rail_mesh(stations: Sequence[Station], side: int, color: str) -> Mesh:
    """A kerb along the left (-1) or the right (1) edge."""
    corners = [(-1, -THICKNESS), (-1, RAIL_HEIGHT), (1, RAIL_HEIGHT), (1, -THICKNESS)]
    outline = np.array(
        [
            [each.on_surface(side * each.width / 2 + x * RAIL_WIDTH / 2, y) for x, y in corners]
            for each in stations
        ]
    )
    faces = [_sheet(outline[:, face : face + 2], rgb(color)) for face in range(3)]
    return Mesh.merge(*faces, *_caps(outline, rgb(color)))


def _sheet(points: Any, colors: Any, uvs: Any = PLAIN_UV) -> Mesh:
    """From a grid whose rows run ahead and whose columns run to the right, as seen from outside."""
    rows, columns = points.shape[:2]
    corner = np.arange(rows * columns).reshape(rows, columns)[:-1, :-1].reshape(-1, 1)
    indices = corner + np.array([0, 1, columns + 1, 0, columns + 1, columns])
    return Mesh(
        points.reshape(-1, 3),
        indices.ravel(),
        uvs=np.broadcast_to(uvs, (rows, columns, 2)).reshape(-1, 2),
        colors=np.broadcast_to(colors, (rows * columns, 3)),
    )


def _caps(outline: Any, color: Any) -> list[Mesh]:
    """Fans that close both ends of an outline that runs clockwise as seen from behind."""
    ends = (outline[0], outline[-1][::-1])
    return [_sheet(np.stack([np.broadcast_to(end[0], end.shape), end])[:, 1:], color) for end in ends]
