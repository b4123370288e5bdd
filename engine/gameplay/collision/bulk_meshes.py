"""Takes many queries down the trees of the meshes that they are near."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.collision import rays
from klieg.engine.gameplay.collision.members import Members
from klieg.engine.gameplay.collision.narrow_phase import dot, least_of_each
from klieg.engine.gameplay.collision.triangle_tree import TriangleTree
from klieg.engine.gameplay.collision.triangles import PROBE
from klieg.engine.gameplay.collision.volumes import Faces, Volumes

_FEW = 12  # queries at one mesh, below which single ones are the quicker


def by_mesh(
    members: Members, table: Volumes, found: Array, left: Array
) -> Iterator[tuple[TriangleTree, Array, Array]]:
    """For each mesh of these entries: its tree, their places in `found`, and their inverse matrices.

    The entries of a mesh that has few are marked in the mask `left` instead.
    """
    entries, which = np.unique(found, return_inverse=True)
    numbers: dict[Any, int] = {}
    forms = members.forms[table.rows[entries]]
    meshes = np.array([numbers.setdefault(form.mesh, len(numbers)) for form in forms], np.intp)[which]
    few = np.bincount(meshes) < _FEW
    left |= few[meshes]
    if not few.all():
        inverses = np.linalg.inv(table.linear[entries])
        for mesh, number in numbers.items():
            if not few[number]:
                these = np.flatnonzero(meshes == number)
                yield TriangleTree.of(mesh), these, inverses[which[these]]


def crossings(tree: TriangleTree, origins: Array, directions: Array, limits: Array) -> tuple[Array, ...]:
    """In a mesh's own space, each pair of a ray and a triangle near it, with the distance and the normal."""
    # The tree's 32-bit floats are exact enough only for a ray that starts near it.
    bounds = tree.boxes.bounds
    enter = rays.slabs(origins.T, directions.T, bounds[:3, None], bounds[3:, None])[0].max(axis=0)
    start = np.clip(np.nan_to_num(enter), 0, 1e18)
    i, triangles = tree.boxes.on_rays(
        origins + directions * start[:, None], directions, np.minimum(limits, 1e30) - start
    )
    return i, triangles, *rays.ray_triangles(origins[i], directions[i], tree.corners(triangles))


def faces_near(
    members: Members, table: Volumes, found: Array, low: Array, high: Array
) -> tuple[Array, Faces, Array]:
    """For pairs of a box and a mesh: the triangles in the box, each with its pair's number.

    Last comes a mask of the pairs that are better asked one at a time: those with a rare mesh, with very many
    triangles, or whose box's middle is inside a closed mesh.
    """
    left = np.zeros(len(found), bool)
    pairs, corners = [np.zeros(0, np.intp)], [np.zeros((0, 3, 3))]
    for tree, these, inverse in by_mesh(members, table, found, left):
        at, crowded = found[these], np.zeros(len(these), bool)
        middles = np.einsum("ni,nij->nj", (low[these] + high[these]) / 2 - table.origin[at], inverse)
        halves = np.einsum("ni,nij->nj", (high[these] - low[these]) / 2, np.abs(inverse))
        i, triangles = tree.boxes.in_boxes(middles - halves, middles + halves, crowded)
        pairs.append(these[i])
        corners.append(tree.corners(triangles) @ table.linear[at[i]] + table.origin[at[i], None])
        left[these[crowded]] = True
        if tree.closed:
            directions = np.array(PROBE) @ inverse
            i, _, distances, normals = crossings(tree, middles, directions, np.full(len(these), np.inf))
            first = least_of_each(i, distances)
            inside = np.isfinite(distances[first]) & (dot(normals[first], directions[i[first]]) > 0)
            left[these[i[first[inside]]]] = True
    numbers = np.concatenate(pairs)
    return numbers, Faces(np.concatenate(corners), table.rows[found[numbers]]), left
