"""The meshes of the arena and of the sky round it."""

from __future__ import annotations

from functools import cache

import numpy as np

from klieg.engine import Mesh
from klieg.games.arena import ground
from klieg.games.arena.ground import PILLAR_HEIGHT, PILLAR_RADIUS, PLINTH_HEIGHT, PLINTH_RADIUS, RADIUS
from klieg.games.arena.shards import block, faceted, glowing, lathe, shard

STONE, DARK_STONE, BRASS = "#73728a", "#4a4963", "#a9814a"
EMBER, RIFT = glowing("#ff9432"), glowing("#ff3d8b")
_BAYS = 32


def _round_the_wall(mesh: Mesh, degrees: float) -> Mesh:
    """A mesh that was built at the origin, facing +Z, set against the wall."""
    return mesh.transformed(
        position=ground.lifted(ground.heading_of(degrees) * RADIUS), rotation=(0, degrees, 0)
    )


@cache
def floor() -> Mesh:
    return lathe([(radius, 0) for radius in np.linspace(RADIUS + 1, 0, 12)], 40, "white")


def _pillar() -> Mesh:
    r, top = PILLAR_RADIUS, PILLAR_HEIGHT
    return Mesh.merge(
        lathe([(r * 1.22, 0), (r * 1.22, 0.5), (r, 0.85)], 6, DARK_STONE),
        lathe([(r, 0.85), (r * 0.96, 2.6)], 6, STONE),
        lathe([(r * 0.96, 2.6), (r * 0.95, 2.68)], 6, EMBER),
        lathe([(r * 0.95, 2.68), (r * 0.9, 4.6), (r * 0.82, top - 1.2)], 6, STONE),
        lathe([(r * 0.82, top - 1.2), (r * 1.15, top - 0.7), (r * 1.15, top - 0.3), (0, top)], 6, DARK_STONE),
        shard((0, top + 0.1, 0), (0, top + 0.9, 0), (0, top + 2.3, 0), 0.38, glowing("#58c8ff")),
    )


def _gate() -> Mesh:
    outline = [(-2.6, 0), (2.6, 0), (2.6, 3.6), (0, 6.2), (-2.6, 3.6)]
    rift = Mesh(
        [(0, 0.8, 0.1), *((x, y, 0.1) for x, y in outline)],
        [(0, 1 + corner, 1 + (corner + 1) % 5) for corner in range(5)],
        colors=[(0.04, 0, 0.08, 0), *[(0.3, 0.03, 0.3, 0)] * 2, *[(0.85, 0.14, 0.5, 0)] * 3],
    )
    parts = [rift, shard((0, 6.3, 0.3), (0, 7.2, 0.3), (0, 8.8, 0.3), 0.45, RIFT)]
    for x in (1, -1):
        parts += [
            block((3.1 * x, 1.9, -0.2), (1.1, 3.8, 1.2), DARK_STONE),
            shard((3.1 * x, 2.2, 0), (2.9 * x, 4.1, 0), (-0.5 * x, 7.2, 0), 0.85, DARK_STONE),
            block((2.55 * x, 1.8, 0.25), (0.1, 3.6, 0.3), RIFT),
        ]
    return Mesh.merge(*parts)


def _masonry(radius: float, top: float, bottom: float) -> Mesh:
    """Three courses of blocks, each block of its own shade."""
    wall = lathe([(radius, height) for height in np.linspace(top, bottom, 4)], 3 * _BAYS, STONE).flat_shaded()
    shades = np.repeat(np.random.default_rng(1).uniform(0.86, 1.08, len(wall.positions) // 6), 6)
    return Mesh(wall.positions, colors=np.asarray(wall.colors)[:, :3] * shades[:, None])


def _mountains() -> Mesh:
    random, peaks = np.random.default_rng(5), []
    for angle in np.linspace(0, 2 * np.pi, 30, endpoint=False):
        place, height = np.exp(1j * angle) * random.uniform(95, 130), random.uniform(22, 44)
        peak = lathe([(height * 0.62, 0), (0, height)], 5, "#4a4470")
        peaks.append(peak.transformed(position=ground.lifted(place), rotation=(0, random.uniform(0, 72), 0)))
    return Mesh.merge(*peaks)


@cache
def pillars() -> Mesh:
    r, top = PLINTH_RADIUS, PLINTH_HEIGHT
    pillar = _pillar()
    return faceted(
        *(pillar.transformed(position=ground.lifted(place)) for place in ground.PILLARS),
        lathe([(r * 1.1, 0), (r, 0.3), (r * 0.85, top - 0.25)], 6, DARK_STONE),
        lathe([(r * 0.85, top - 0.25), (r * 0.88, top - 0.15)], 6, EMBER),
        lathe([(r * 0.88, top - 0.15), (r, top), (0, top)], 6, DARK_STONE),
        lathe([(4.1, 0.01), (4, 0.01)], 48, EMBER),
    )


@cache
def surroundings() -> Mesh:
    r = RADIUS + 0.1
    buttress = Mesh.merge(
        lathe([(0.75, 0), (0.55, 4.6), (0, 6.4)], 4, DARK_STONE),
        shard((0, 2, 0.62), (0, 2.6, 0.62), (0, 3.2, 0.6), 0.15, EMBER),
    ).transformed(position=(0, 0, -0.45))
    gate = _gate()
    return faceted(
        lathe([(r, 4), (r, 3.4), (r + 0.3, 3.2)], 3 * _BAYS, DARK_STONE),
        _masonry(r + 0.3, 3.2, 0.7),
        lathe([(r + 0.3, 0.7), (r, 0.5), (r, 0)], 3 * _BAYS, DARK_STONE),
        *(_round_the_wall(buttress if bay % 8 else gate, bay * 360 / _BAYS) for bay in range(_BAYS)),
        _mountains(),
    )


@cache
def flame() -> Mesh:
    return faceted(shard((0, -1.1, 0), (0, 0, 0), (0, 1.1, 0), 0.55, glowing("#ffe2a0"), 6))


@cache
def hoop() -> Mesh:
    return faceted(
        lathe([(1, -0.05), (1, 0.05)], 12, EMBER), lathe([(1, 0.05), (0.93, 0), (1, -0.05)], 12, BRASS)
    )


def _stars() -> Mesh:
    random, count = np.random.default_rng(3), 420
    heights = random.uniform(0.12, 0.98, count)
    centers = ground.lifted(np.exp(2j * np.pi * random.random(count)) * np.sqrt(1 - heights**2), heights)
    across = ground.lifted(ground.unit(ground.flat(centers)) * 1j)
    up, sizes = np.cross(across, centers), random.uniform(0.0016, 0.003, (count, 1))
    points = 292 * np.stack([centers + sizes * side for side in (across, up, -across, -up)], axis=1)
    colors = np.repeat(random.uniform(0.15, 0.9, (count, 1)) ** 2 * (0.9, 0.95, 1), 4, axis=0)
    corners = 4 * np.arange(count)[:, None] + (0, 1, 2, 0, 2, 3)
    return Mesh(points.reshape(-1, 3), corners.ravel(), colors=colors)


def _planet() -> Mesh:
    ball = Mesh.sphere(1, 36)
    lit = np.clip(ball.normals @ (0.75, 0.5, 0.1) + 0.15, 0, 1) * (
        0.9 + 0.1 * np.sin(ball.positions[:, 1] * 14)
    )
    globe = Mesh(ball.positions, ball.indices, colors=np.outer(lit, (0.62, 0.72, 0.85)))
    bands = [
        lathe([(outer, 0), (inner, 0)], 48, np.multiply(brightness, (0.6, 0.66, 0.8)).tolist())
        for inner, outer, brightness in ((1.35, 1.7, 0.5), (1.76, 2, 0.3))
    ]
    return Mesh.merge(globe, *bands).transformed(position=(66, 84, -200), rotation=(-4, 0, -22), scale=22)


def _aurora() -> Mesh:
    along = np.linspace(0, 1, 48)
    places = np.exp(1j * (along * 5.6 - 4.9)) * (262 + 14 * np.sin(along * 17))
    rows = [ground.lifted(places * reach, height) for reach, height in ((1, 92), (0.98, 102), (0.8, 165))]
    colors = np.zeros((3, len(along), 4))
    colors[1, :, :3] = np.outer(np.sin(along * np.pi) ** 2, (0.02, 0.5, 0.3)).clip(0)
    here = np.arange(3 * len(along)).reshape(3, -1)
    low, low_next, high, high_next = here[:-1, :-1], here[:-1, 1:], here[1:, :-1], here[1:, 1:]
    triangles = np.dstack([low, low_next, high_next, low, high_next, high])
    return Mesh(np.vstack(rows) * 1.1, triangles.ravel(), colors=colors.reshape(-1, 4))


@cache
def heavens() -> Mesh:
    """Near to far, so that what is hidden is not painted."""
    angles = np.linspace(np.pi / 2, 0, 12)
    dome = lathe(list(zip(400 * np.cos(angles), 400 * np.sin(angles), strict=True)), 20, "black")
    return Mesh.merge(_planet(), _stars(), _aurora(), dome)
