"""Levels of detail: simpler copies of a mesh, and how small it must look for each to do."""

from __future__ import annotations

import warnings

import numpy as np

from klieg.engine.core.errors import KliegWarning, SettingError
from klieg.engine.core.maths.arrays import Array, normalized_rows
from klieg.engine.resources.meshes.mesh_data import MeshData
from klieg.engine.resources.meshes.vertex_data import smooth_normals

_KEPT_SHARE = 1 / 3
_FEWEST_TRIANGLES = 12
# The library picks edges best when it is least aggressive, but may then stop short of the target.
_HASTES = (3, 4, 5, 7)
# A vertex that slides along the surface leaves the outline alone, but blurs colours, and shading as far as
# its normal differs from its neighbours'.
_COLOR_BLUR, _SHADING_BLUR = 0.1, 2.0
_WORKED_OUT = ("POSITION", "NORMAL", "TANGENT")


def simplified(mesh: MeshData, levels: int, pixel_error: float) -> tuple[list[MeshData], list[float]]:
    """Ever simpler meshes, and for each the largest radius in pixels at which it will do."""
    if mesh.topology != "triangles" or mesh.deformer is not None:
        raise SettingError(f"levels of detail need rigid triangles, which {mesh!r} does not have")
    try:
        import fast_simplification
    except ImportError:
        warnings.warn(
            "levels of detail need the package fast-simplification, which has no wheel for Windows on ARM; "
            "the mesh is drawn in full",
            KliegWarning,
            stacklevel=3,
        )
        return [], []
    # Welded, so that seams in the normals or UVs do not tear open; and of unit size, as the library expects.
    center, radius = np.array(mesh.sphere[:3]), mesh.sphere[3] or 1.0
    unit = (mesh.positions - center) / radius
    _, firsts, welded = np.unique(np.round(unit * 1e6), axis=0, return_index=True, return_inverse=True)
    points, welded = unit[firsts].astype(np.float32), welded.ravel()
    triangles = _proper(welded[mesh.indices], welded[mesh.indices]).astype(np.int32)
    normals = smooth_normals(points, triangles)

    meshes: list[MeshData] = []
    largest_radii = []
    error, count = 1e-9, len(triangles)
    while len(meshes) < levels and (wanted := int(count * _KEPT_SHARE)) >= _FEWEST_TRIANGLES:
        for haste in _HASTES:
            _, left, collapses = fast_simplification.simplify(
                points, triangles, target_count=wanted, agg=haste, return_collapses=True, preserve_border=True
            )
            if len(left) < 1.1 * wanted:
                break
        kept, _, merged_into = fast_simplification.replay_simplification(points, triangles, collapses)
        simple = _rebuilt(mesh, kept[merged_into][welded] * radius + center, merged_into[welded])
        if not _FEWEST_TRIANGLES // 2 <= len(simple.indices) < 0.8 * count:
            break
        used = merged_into >= 0
        shifts = (kept[merged_into] - points)[used]
        off_surface = np.quantile(np.abs(np.einsum("ij,ij->i", shifts, normals[used])), 0.99)
        shared = np.column_stack([np.bincount(merged_into[used], axis) for axis in normals[used].T])
        turns = np.linalg.norm(normals[used] - normalized_rows(shared)[merged_into[used]], axis=1)
        blur = np.linalg.norm(shifts, axis=1) * (_COLOR_BLUR + _SHADING_BLUR * turns)
        error = max(error, float(off_surface), float(blur.mean()))
        meshes.append(simple)
        largest_radii.append(pixel_error / error)
        count = len(simple.indices)
    return meshes, largest_radii


def _proper(triangles: Array, points: Array) -> Array:
    """The triangles whose three points differ."""
    a, b, c = points.T
    kept: Array = triangles[(a != b) & (b != c) & (c != a)]
    return kept


def _rebuilt(mesh: MeshData, places: Array, clusters: Array) -> MeshData:
    """Each vertex has moved to its cluster's place. Those that an edge joins within a cluster become one."""
    triangles = mesh.indices.astype(np.intp)
    starts, ends = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    inner = clusters[starts] == clusters[ends]
    groups = _components(len(places), starts[inner], ends[inner])
    used, corners = np.unique(groups[_proper(triangles, clusters[triangles])], return_inverse=True)
    # Each takes the values of its nearest original. An average would smooth the shading's contrast away.
    order = np.lexsort((np.linalg.norm(places - mesh.positions, axis=1), groups))
    nearest = order[np.searchsorted(groups[order], used)]
    others = {name: values[nearest] for name, values in mesh.arrays.items() if name[:-1] not in _WORKED_OUT}
    named = {"positions": places[used], "normals": mesh.supply("NORMAL0")[nearest]}
    return MeshData(named, others, corners.reshape(-1, 3), name=mesh.name)


def _components(count: int, starts: Array, ends: Array) -> Array:
    """The lowest vertex that each is connected to."""
    labels = np.arange(count)
    while (labels[starts] != labels[ends]).any():
        pairs = labels[starts], labels[ends]
        np.minimum.at(labels, np.maximum(*pairs), np.minimum(*pairs))
        while (labels[labels] != labels).any():
            labels = labels[labels]
    return labels
