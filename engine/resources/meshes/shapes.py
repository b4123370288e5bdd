"""Vertex data of the built-in shapes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from klieg.engine.core.maths.arrays import Array


class Shape(NamedTuple):
    positions: Array
    normals: Array
    uvs: Array
    triangles: Array


def _grid_triangles(rows: int, columns: int) -> Array:
    """Two triangles a cell, counter-clockwise when columns run right and rows run down."""
    corner = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).reshape(-1, 1)
    cells: Array = corner + np.array([0, columns, columns + 1, 0, columns + 1, 1])
    return cells.reshape(-1, 3)


def _sheet(center: Array, across: Array, down: Array, rows: int, columns: int) -> Shape:
    v, u = np.meshgrid(np.linspace(0, 1, rows), np.linspace(0, 1, columns), indexing="ij")
    uvs = np.column_stack((u.ravel(), v.ravel()))
    positions = center + (uvs[:, :1] - 0.5) * across + (uvs[:, 1:] - 0.5) * down
    normal = np.cross(down, across)
    normals = np.tile(normal / np.linalg.norm(normal), (len(uvs), 1))
    return Shape(positions, normals, uvs, _grid_triangles(rows, columns))


def _joined(parts: Sequence[Shape]) -> Shape:
    starts = np.cumsum([0, *(len(part.positions) for part in parts[:-1])])
    moved = [
        part._replace(triangles=part.triangles + start) for part, start in zip(parts, starts, strict=True)
    ]
    return Shape(*(np.concatenate(arrays) for arrays in zip(*moved, strict=True)))


def _lathe(radii: Array, heights: Array, slopes: Array, segments: int) -> Shape:
    """Turn a profile, given from the top down, round Y. `slopes` are its normals' angles above level."""
    radii = np.where(np.abs(radii) < 1e-12, 0, radii)
    u = np.linspace(0, 1, segments + 1)
    # The seam lies at the back, and both of its sides get the very same coordinates.
    turn = 2 * np.pi * (u % 1)
    outward = np.stack((-np.sin(turn), np.zeros_like(turn), -np.cos(turn)), axis=1)
    up = np.array([0.0, 1.0, 0.0])
    positions = radii[:, None, None] * outward + heights[:, None, None] * up
    normals = np.cos(slopes)[:, None, None] * outward + np.sin(slopes)[:, None, None] * up
    along = np.concatenate(([0], np.cumsum(np.hypot(np.diff(radii), np.diff(heights)))))
    uvs = np.stack(np.broadcast_arrays(u, (along / along[-1])[:, None]), axis=2)
    triangles = _grid_triangles(len(radii), segments + 1)
    on_axis = np.repeat(radii == 0, segments + 1)
    triangles = triangles[on_axis[triangles].sum(axis=1) < 2]
    return Shape(positions.reshape(-1, 3), normals.reshape(-1, 3), uvs.reshape(-1, 2), triangles)


def _cap(radius: float, height: float, facing: int, segments: int) -> Shape:
    radii = np.array([0, radius])[::facing]
    disc = _lathe(radii, np.full(2, height), np.full(2, facing * np.pi / 2), segments)
    return disc._replace(uvs=0.5 + disc.positions[:, ::2] * (1, facing) / (2 * radius))


def box(width: float, height: float, depth: float) -> Shape:
    x, y, z = np.diag([width, height, depth])
    faces = ((z, x, -y), (-z, -x, -y), (x, -z, -y), (-x, z, -y), (y, x, z), (-y, x, -z))
    return _joined([_sheet(out / 2, across, down, 2, 2) for out, across, down in faces])


def plane(width: float, depth: float, segments: int) -> Shape:
    return _sheet(np.zeros(3), np.array([width, 0, 0]), np.array([0, 0, depth]), segments + 1, segments + 1)


def quad(width: float, height: float, segments: int) -> Shape:
    return _sheet(np.zeros(3), np.array([width, 0, 0]), np.array([0, -height, 0]), segments + 1, segments + 1)


def height_field(heights: Array, width: float, depth: float) -> Shape:
    """The normals are those of the flat sheet; the mesh works out the true ones."""
    sheet = _sheet(np.zeros(3), np.array([width, 0, 0]), np.array([0, 0, depth]), *heights.shape)
    sheet.positions[:, 1] = heights.ravel()
    return sheet


def sphere(radius: float, segments: int) -> Shape:
    latitude = np.linspace(np.pi / 2, -np.pi / 2, max(2, segments // 2) + 1)
    return _lathe(radius * np.cos(latitude), radius * np.sin(latitude), latitude, segments)


def cylinder(radius: float, height: float, segments: int) -> Shape:
    side = _lathe(np.full(2, radius), np.array([height, -height]) / 2, np.zeros(2), segments)
    return _joined([side, _cap(radius, height / 2, 1, segments), _cap(radius, -height / 2, -1, segments)])


def cone(radius: float, height: float, segments: int) -> Shape:
    # Rings crowd toward the tip, where one long triangle would shade in visible facets.
    down = np.array([0, 0.05, 0.3, 1])
    side = _lathe(radius * down, height * (0.5 - down), np.full(4, np.arctan2(radius, height)), segments)
    return _joined([side, _cap(radius, -height / 2, -1, segments)])


def capsule(radius: float, height: float, segments: int) -> Shape:
    if height == 2 * radius:
        return sphere(radius, segments)
    upper = np.linspace(np.pi / 2, 0, max(1, segments // 4) + 1)
    latitude = np.concatenate((upper, -upper[::-1]))
    lift = np.repeat([1, -1], len(upper)) * (height / 2 - radius)
    return _lathe(radius * np.cos(latitude), radius * np.sin(latitude) + lift, latitude, segments)


def torus(radius: float, tube: float, segments: int) -> Shape:
    angle = np.pi - 2 * np.pi * (np.linspace(0, 1, max(3, segments // 2) + 1) % 1)
    return _lathe(radius + tube * np.cos(angle), tube * np.sin(angle), angle, segments)
