"""Gathers flat-coloured triangles into meshes."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine import Color, Mesh, lerp
from klieg.games.racer.track import Array


def rgb(color: Any) -> Array:
    return np.asarray(Color(color)[:3] if isinstance(color, str) else color)


def mix(first: Any, second: Any, share: Any) -> Array:
    """A colour, or one for each share."""
    return np.asarray(lerp(rgb(first), rgb(second), np.clip(share, 0, 1)[..., None]))


def face_normals(triangles: Array) -> Array:
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    return np.asarray(normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-9))


class Facets:
    """Corners go counter-clockwise. Give one colour, or one a face. Faces that `glow` take no light."""

    def __init__(self) -> None:
        self._corners: list[Array] = []
        self._colors: list[Array] = []

    def triangles(self, corners: Any, colors: Any, glow: bool = False) -> None:
        corners = np.reshape(corners, (-1, 3, 3))
        painted = np.full((len(corners), 4), float(not glow))
        painted[:, :3] = rgb(colors).clip(0, 1)
        self._corners.append(corners)
        self._colors.append(painted)

    def quads(self, corners: Any, colors: Any, glow: bool = False) -> None:
        corners = np.reshape(corners, (-1, 4, 3))
        both_halves = np.broadcast_to(rgb(colors), (len(corners), 3)).repeat(2, axis=0)
        self.triangles(corners[:, [0, 1, 2, 0, 2, 3]], both_halves, glow)

    def strip(self, left: Array, right: Array, colors: Any, where: Any = slice(None)) -> None:
        """Quads between two lines, facing up when the lines lead away from the viewer."""
        corners = np.stack([left[:-1], right[:-1], right[1:], left[1:]], axis=1)
        self.quads(corners[where], np.broadcast_to(rgb(colors), (len(corners), 3))[where])

    def solid(self, mesh: Mesh, color: Any, glow: bool = False, **placing: Any) -> None:
        """A shape, with the keywords of `Mesh.transformed`."""
        placed = mesh.transformed(**placing)
        self.triangles(placed.positions[placed.indices], color, glow)

    def add(self, other: Facets, origin: Array, facing: complex = 1j) -> None:
        """A copy of other facets, with their -Z turned to a direction on the map."""
        axes = np.array([[facing.imag, 0, facing.real], [0, 1, 0], [-facing.real, 0, facing.imag]])
        self._corners.append(np.concatenate(other._corners) @ axes + origin)
        self._colors += other._colors

    def mesh(self) -> Mesh:
        return _mesh(np.concatenate(self._corners), np.concatenate(self._colors))

    def tiles(self, size: float) -> list[Mesh]:
        """A mesh for each square of the map, so that those out of sight are not drawn."""
        corners, colors = np.concatenate(self._corners), np.concatenate(self._colors)
        squares = (corners[:, 0] // size) @ (1000, 0, 1)
        return [_mesh(corners[squares == each], colors[squares == each]) for each in np.unique(squares)]


def _mesh(corners: Array, colors: Array) -> Mesh:
    """Faces that lie in one plane and have one colour share their corners."""
    faces = np.hstack([face_normals(corners).round(2), colors]).repeat(3, axis=0)
    rows = np.hstack([corners.reshape(-1, 3), faces]).astype(np.float32) + 0  # adding 0 turns -0 into 0
    _, firsts, indices = np.unique(
        rows.view(f"V{rows[0].nbytes}").ravel(), return_index=True, return_inverse=True
    )
    rows = rows[firsts]
    return Mesh(rows[:, :3], indices, normals=rows[:, 3:6], colors=rows[:, 6:])
