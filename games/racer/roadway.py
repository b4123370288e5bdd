"""The road itself, with its kerbs, barriers and markings."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine import Mesh, Texture
from klieg.games.racer.climates import CREAM, INK, TURBO
from klieg.games.racer.facets import Facets, mix, rgb
from klieg.games.racer.race import CARS, grid_slot
from klieg.games.racer.track import BARRIER, PAD_LENGTH, PAD_WIDTH, ROAD, Array, Track, in_space, smoothed

_TEXTURE_LENGTH = 70.0
_PAINT_LIFT = 0.05


def surface_mesh(track: Track) -> Mesh:
    """The road and its verges, from barrier to barrier."""
    offsets = np.linspace(BARRIER, -BARRIER, 3)
    points = np.stack([track.edge(offset) for offset in offsets], axis=1)
    along = np.linspace(0, round(track.length / _TEXTURE_LENGTH), track.count + 1)
    uvs = np.dstack(np.meshgrid(np.linspace(0, 1, len(offsets)), along))
    grid = np.arange(uvs.size // 2).reshape(-1, len(offsets))
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return Mesh(points.reshape(-1, 3), np.dstack([a, b, c, a, c, d]).ravel(), uvs=uvs.reshape(-1, 2))


def surface_texture(track: Track) -> Texture:
    """Rutted dirt between ragged verges."""
    climate, random, size = track.circuit.climate, np.random.default_rng(1), 512

    def grain(across: float, along: float) -> Array:
        frequencies = np.fft.fftfreq(size)
        kept = np.exp(-((frequencies * across) ** 2) - (frequencies[:, None] * along) ** 2)
        noise = np.fft.ifft2(np.fft.fft2(random.normal(size=(size, size))) * kept).real
        return np.asarray(noise / noise.std())

    offset = abs(np.linspace(-BARRIER, BARRIER, size))
    worn = np.exp(-(((offset - 2.8) / 2.2) ** 2))
    shade = 1.04 - 0.08 * worn + (0.012 + 0.022 * worn) * grain(7, 160) + 0.016 * grain(60, 40)
    dirt = rgb(climate.road) * (shade + 0.018 * grain(3, 2))[..., None]
    verge = mix(*climate.ground, 0.4 + 0.2 * grain(30, 14) + 0.14 * grain(4, 2))
    pixels = mix(dirt, verge, (offset - ROAD - 0.3 + 0.16 * grain(12, 7)) * 5)
    pixels *= 1 - 0.22 * np.clip(offset - BARRIER + 1, 0, 1)[:, None] ** 2
    return Texture((pixels.clip(0, 1) * 255).astype(np.uint8), wrap=("clamp", "repeat"))


def build_edges(facets: Facets, track: Track) -> None:
    climate, stations = track.circuit.climate, np.arange(track.count)
    bends = smoothed(track.curvatures, 12)
    for side in (1, -1):
        # The barrier's face, top and back, and a bank that meets the land.
        profile = [(BARRIER, 0.0), (BARRIER + 0.15, 0.85), (BARRIER + 0.6, 0.85), (BARRIER + 0.75, -0.1)]
        lines = [track.edge(side * offset, lift)[::2] for offset, lift in profile]
        lines.append(track.edge(side * (BARRIER + 7), track.land - track.heights - 3)[::2])
        stripes = mix(*climate.barrier, stations[::2] // 2 % 2)
        for number, colors in enumerate((stripes, stripes, stripes, mix(*climate.ground, 0.4))):
            left, right = (lines[number + 1], lines[number])[::side]
            facets.strip(left, right, colors)
        kerb = track.edge(side * (ROAD + 0.9), 0.1), track.edge(side * (ROAD - 0.2), _PAINT_LIFT)
        left, right = kerb[::side]
        facets.strip(left, right, mix(*climate.barrier, stations % 2), where=bends * side > 1 / 130)


def build_markings(facets: Facets, track: Track) -> None:
    def paint(corners: list[tuple[float, float]], color: Any, glow: bool = False, layer: int = 1) -> None:
        lift = layer * _PAINT_LIFT
        points = [in_space(track.place(far, left), track.height(far) + lift) for far, left in corners]
        facets.quads(points, color, glow)

    def patch(far: float, left: float, length: float, width: float, color: Any) -> None:
        right, end = left - width, far + length
        paint([(far, left), (far, right), (end, right), (end, left)], color)

    square = 2 * ROAD / 12
    for row, column in np.ndindex(3, 12):
        patch((row - 1.5) * square, ROAD - column * square, square, square, (INK, CREAM)[(row + column) % 2])
    for far, left in map(grid_slot, range(CARS)):
        patch(far + 2.6, left + 1.4, 0.3, 2.8, CREAM)
    half = PAD_WIDTH / 2
    for far, left in track.pads:
        for step in np.arange(0, PAD_LENGTH, PAD_LENGTH / 3) + far:
            patch(step, left + half, PAD_LENGTH / 3, PAD_WIDTH, "#16337a")
            for side in (1, -1):
                tip = left + side * (half - 0.2)
                arrow = [(step, tip), (step + 1.5, left), (step + 3, left), (step + 1.5, tip)]
                paint(arrow[::side], TURBO, glow=True, layer=2)
    for crest in track.jumps:
        for row, column in np.ndindex(2, 12):
            color = track.circuit.climate.barrier[column % 2]
            patch((crest - 1 - row) * track.spacing, ROAD - column * square, track.spacing, square, color)
