"""A grid's flow fields as arrows, for the inspector to draw."""

from __future__ import annotations

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.navigation.grid import NavGrid

_MOST_ARROWS = 2500


def flow_arrows(grid: NavGrid) -> list[Array]:
    """(n, 2, 3) line segments for each field that the game still holds. A large grid is thinned out."""
    floors, fields = grid._floors, list(grid._fields)
    if not fields:
        return []
    centers = floors.centers(np.flatnonzero(floors.open))
    spacing = max(int(np.ceil(np.sqrt(len(centers) / _MOST_ARROWS))), 1)
    cells = np.rint((centers - centers[:1])[:, ::2] / floors.cell_size).astype(int)
    points = floors.plane.all_to_world(centers[(cells % spacing == 0).all(axis=1)])
    up, found = floors.plane.all_to_world(np.array([(0.0, 1.0, 0.0)]))[0], []
    for field in fields:
        ahead = field.directions(points) * (0.3 * spacing * floors.cell_size)
        tips, aside = points + ahead, np.cross(ahead, up) * 0.4
        starts = (points - ahead, points + 0.3 * ahead + aside, points + 0.3 * ahead - aside)
        found.append(np.concatenate([np.stack((start, tips), axis=1)[ahead.any(axis=1)] for start in starts]))
    return found
