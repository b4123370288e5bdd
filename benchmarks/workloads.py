"""The scenes of compare.py as plain arrays, so that every engine draws the same thing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray[Any, Any]
SIZE = (1280, 720)
FOV, NEAR, FAR = 50.0, 1.0, 2000.0
BACKGROUND = (0.125, 0.157, 0.22)
SUN = np.array((-1.0, -2.0, -1.5)) / np.linalg.norm((1, 2, 1.5))
AMBIENT = 0.25
COLOR = (0.8, 0.6, 0.35)
SHADOW_RESOLUTION = 2048
DT = 1 / 60


class Shape(NamedTuple):
    positions: Array
    normals: Array
    triangles: Array


@dataclass
class Workload:
    """`motion` is "still", "each" (a Python loop), "bulk", "roots", "camera" or "skinned"."""

    motion: str
    positions: Array
    colors: Array
    width: float
    shapes: list[Shape] = field(default_factory=lambda: [cube()])
    # For each object: its shape, its material and its parent (-1 for none).
    shape_of: Array | None = None
    material_of: Array | None = None
    parents: Array | None = None
    # For each material: its texture.
    textures: list[Array] = field(default_factory=list)
    shadows: bool = False

    def eye(self, frame: int) -> tuple[float, float, float]:
        angle = frame * 0.01 if self.motion == "camera" else 0.0
        distance = self.width * (0.5 if self.motion == "camera" else 1.02)
        return distance * float(np.sin(angle)), distance * 0.8, distance * float(np.cos(angle))

    def heights(self, frame: int) -> Array:
        """A wave. Every engine pays for this alike."""
        heights: Array = np.sin(self.positions[:, 0] * np.float32(0.2) + np.float32(frame * 0.1))
        return heights


def cube() -> Shape:
    positions, normals = [], []
    for axis in range(3):
        for sign in (1, -1):
            normal, u, v = np.roll(np.identity(3), axis, axis=1) * [[sign], [sign], [1]]
            positions += [(normal + u * a + v * b) / 2 for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
            normals += [normal] * 4
    triangles = (np.arange(6)[:, None] * 4 + (0, 1, 2, 0, 2, 3)).reshape(-1, 3)
    return Shape(np.array(positions, np.float32), np.array(normals, np.float32), triangles.astype(np.uint32))


def revolved(radii: Array, heights: Array) -> Shape:
    """`radii[ring, step]` about the Y axis, from the bottom up."""
    rings, steps = radii.shape
    angles = np.arange(steps) * 2 * np.pi / steps
    grid = np.stack(
        np.broadcast_arrays(radii * np.sin(angles), heights[:, None], radii * np.cos(angles)), axis=-1
    )
    here = np.arange((rings - 1) * steps)
    beside = here - here % steps + (here + 1) % steps
    triangles = np.column_stack((here, beside, beside + steps, here, beside + steps, here + steps)).reshape(
        -1, 3
    )
    positions = grid.reshape(-1, 3)
    a, b, c = positions[triangles].transpose(1, 0, 2)
    normals = np.zeros_like(positions)
    np.add.at(normals, triangles, np.cross(b - a, c - a)[:, None])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
    return Shape(positions.astype(np.float32), normals.astype(np.float32), triangles.astype(np.uint32))


def rock(random: np.random.Generator, rings: int, steps: int) -> Shape:
    latitude = np.linspace(0.001, np.pi - 0.001, rings)
    longitude = np.arange(steps) * 2 * np.pi / steps
    waves = sum(
        random.uniform(0.03, 0.12)
        * np.sin(k * latitude[:, None] + random.uniform(0, 6))
        * np.sin(k * longitude)
        for k in (2, 3, 5)
    )
    return revolved(np.sin(latitude)[:, None] * (0.9 + waves), -0.9 * np.cos(latitude))


def grid(count: int, spacing: float, colored: bool = False) -> tuple[Array, Array, float]:
    """Places on a square, their colours, and the square's width. One colour is Panda3D's best case."""
    side = int(np.ceil(np.sqrt(count)))
    z, x = np.divmod(np.arange(count), side)
    places = np.column_stack((x - (side - 1) / 2, 0 * x, z - (side - 1) / 2)) * spacing
    colors = np.random.default_rng(0).uniform(0.3, 1, (count, 3)) if colored else np.tile(COLOR, (count, 1))
    return places.astype(np.float32), colors, side * spacing


def _forest() -> Workload:
    """100 trees of 100 cubes: 1 root, then 3, 6, 12, 26 and 52 at each depth."""
    places, _, width = grid(100, 15)
    counts = (1, 3, 6, 12, 26, 52)
    starts, random = np.cumsum((0, *counts)), np.random.default_rng(1)
    parents = np.concatenate(
        [[-1], *(starts[d] + np.arange(n) % counts[d] for d, n in enumerate(counts[1:]))]
    )
    positions = random.uniform((-2, 0.3, -2), (2, 1.2, 2), (100, 100, 3)).astype(np.float32)
    positions[:, 0] = places
    linked = np.where(parents < 0, -1, parents + 100 * np.arange(100)[:, None]).ravel()
    return Workload(
        "roots", positions.reshape(-1, 3), grid(10_000, 1)[1], width, parents=linked, shadows=True
    )


def _variety() -> Workload:
    random = np.random.default_rng(2)
    places, colors, width = grid(1000, 2.5)
    shapes = [rock(random, 7, 10) for _ in range(1000)]
    textures = [
        (random.uniform(0.6, 1, (16, 16, 1)) * random.uniform(80, 255, 3)).astype(np.uint8) for _ in range(50)
    ]
    numbers = np.arange(1000)
    materials = random.integers(50, size=1000)
    return Workload("camera", places, colors * 0 + 1, width, shapes, numbers, materials, textures=textures)


WORKLOADS: dict[str, tuple[str, Callable[[], Workload]]] = {
    "still": ("10,000 still cubes from a `spawn` loop", lambda: Workload("still", *grid(10_000, 1.5))),
    "each": ("the same, each moved by `cube.y = ...`", lambda: Workload("each", *grid(10_000, 1.5))),
    "bulk": ("the same, moved in bulk", lambda: Workload("bulk", *grid(10_000, 1.5))),
    "bulk100k": ("100,000 moved in bulk", lambda: Workload("bulk", *grid(100_000, 1.5))),
    "colored": (
        "10,000 still cubes, each in its own colour",
        lambda: Workload("still", *grid(10_000, 1.5, True)),
    ),
    "tree": ("10,000 in a tree 6 deep, roots turning, sun shadows", _forest),
    "variety": ("1,000 different meshes over 50 materials, moving camera", _variety),
    "skinned": ("200 skinned characters, each at its own time", lambda: Workload("skinned", *grid(200, 2.2))),
}


def uvs_of(shape: Shape) -> Array:
    return np.ascontiguousarray(shape.positions[:, :2] * 0.5 + 0.5)
