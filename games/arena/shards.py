"""The few shapes that the whole arena is cut from."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from klieg.engine import EffectMaterial, Mesh
from klieg.games.arena.ground import Array

Point = Sequence[float] | Array


def effect(name: str, **options: Any) -> EffectMaterial:
    return EffectMaterial(Path(__file__).with_name(f"{name}.fx"), **options)


def glowing(color: str) -> str:
    """The arena's effects take an alpha of 0 to mean that a colour gives its own light."""
    return f"{color}00"


def shard(start: Point, waist: Point, end: Point, width: float, color: str, sides: int = 4) -> Mesh:
    """Two pyramids base to base. With the waist off the line between its ends, it is a bent leg."""
    axis = np.subtract(end, start) / np.linalg.norm(np.subtract(end, start))
    across = np.cross(axis, (0, 1, 0) if abs(axis[1]) < 0.95 else (1, 0, 0))
    across /= np.linalg.norm(across)
    here = np.arange(sides)
    angles = here[:, None] * 2 * np.pi / sides
    ring = waist + width * (np.sin(angles) * across - np.cos(angles) * np.cross(axis, across))
    after, tip = np.roll(here, -1), np.full(sides, sides)
    triangles = np.column_stack([tip, after, here, tip + 1, here, after])
    return Mesh(np.vstack([ring, start, end]), triangles.ravel(), colors=color)


def lathe(profile: Sequence[tuple[float, float]], sides: int, color: Any) -> Mesh:
    """(radius, height) pairs turned about Y. Going up it faces outward, and going down inward."""
    radii, heights = np.array(profile, float).T
    angles = np.arange(sides) * 2 * np.pi / sides
    x, z = np.outer(radii, np.cos(angles)), np.outer(radii, np.sin(angles))
    points = np.dstack([x, np.broadcast_to(heights[:, None], x.shape), z])
    here = np.arange(x.size).reshape(x.shape)
    after = np.roll(here, -1, axis=1)
    triangles = np.dstack([here[:-1], here[1:], after[1:], here[:-1], after[1:], after[:-1]])
    return Mesh(points.reshape(-1, 3), triangles.ravel(), colors=color)


def block(center: Point, size: Point, color: str) -> Mesh:
    return Mesh.box().transformed(position=center, scale=size, color=color)


def faceted(*parts: Mesh) -> Mesh:
    return Mesh.merge(*parts).flat_shaded()
