"""Index buffers for the `triangle_list_adj` topology."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from klieg.renderer.errors import DeviceError
from klieg.renderer.formats import Array, numbers


def adjacency_indices(
    positions: ArrayLike, triangles: ArrayLike, *, tolerance: float | None = None
) -> NDArray[np.uint32]:
    """Six indices a triangle, shape (n, 6): each corner, then the far vertex across the edge it starts.

    Vertices at one position count as one, so seams in normals or texture coordinates do not open the
    surface. Positions are compared on a grid of `tolerance` (default: a millionth of the mesh's extent).
    An edge with no neighbour gets its own triangle's third corner: the neighbour then faces the other way,
    and the edge is a silhouette.

    `positions` has the shape (vertices, 3), and `triangles` holds three indices into it for each triangle.
    """
    points = numbers(positions, "positions").astype(np.float64)
    corners = numbers(triangles, "triangles")
    if points.ndim != 2 or not np.isfinite(points).all():
        raise DeviceError(f"positions must be finite, with shape (n, 3); the shape is {points.shape}.")
    if corners.size == 0:
        return np.empty((0, 6), np.uint32)
    if corners.dtype.kind not in "iu" or corners.size % 3:
        raise DeviceError("triangles must hold three whole-number indices for each triangle.")
    corners = corners.reshape(-1, 3).astype(np.int64)
    if corners.min() < 0 or corners.max() >= len(points):
        raise DeviceError(
            f"triangles use vertices {corners.min()} to {corners.max()}, but there are {len(points)}."
        )

    welded = _weld(points, tolerance)[corners]
    start, end = welded.ravel(), np.roll(welded, -1, axis=1).ravel()
    far = np.roll(corners, -2, axis=1).ravel()
    # A triangle collapsed to a line (the pole of a sphere) must not hide the real neighbour behind it.
    solid = np.flatnonzero(np.repeat((start != end).reshape(-1, 3).all(axis=1), 3))
    edges = start[solid] * len(points) + end[solid]
    reverse = end[solid] * len(points) + start[solid]
    order = np.argsort(edges, kind="stable")
    ordered = edges[order]
    # Where more than two triangles meet, the k-th edge in one direction pairs with the k-th in the other.
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - np.searchsorted(ordered, ordered)
    partner = np.searchsorted(ordered, reverse) + rank
    found = partner < np.searchsorted(ordered, reverse, side="right")

    across = far.copy()
    across[solid[found]] = far[solid[order[partner[found]]]]
    return np.stack([corners.ravel(), across], axis=1).reshape(-1, 6).astype(np.uint32)


def _weld(points: Array, tolerance: float | None) -> Array:
    """For each vertex, a number that it shares with the vertices at its position."""
    if tolerance is None:
        tolerance = float(np.ptp(points, axis=0).max()) * 1e-6
    # The odd offset keeps round coordinates, which meshes are full of, off the borders of the cells.
    cells = np.floor((points - points.min(axis=0)) / tolerance + 0.4142) if tolerance > 0 else points
    order = np.lexsort(cells.T)
    labels = np.zeros(len(points), np.int64)
    labels[order[1:]] = np.cumsum((cells[order[1:]] != cells[order[:-1]]).any(axis=1))
    return labels
