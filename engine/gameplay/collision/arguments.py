"""Checks what queries are given."""

from __future__ import annotations

from math import hypot, inf
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError, number
from klieg.engine.core.maths.arrays import Array, float_rows
from klieg.engine.core.maths.vector import Triple, to_vec3
from klieg.engine.gameplay.collision.grid import Ray
from klieg.engine.gameplay.collision.narrow_phase import dot
from klieg.engine.gameplay.collision.selection import checked_row, ignored_rows, living
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.graph import SceneGraph
from klieg.engine.scene.group import EntityGroup
from klieg.engine.scene.scene_object import SceneObject, anchor_in
from klieg.engine.scene.transform import Transform, world_point

LONGEST = 1e30


def point(name: str, value: Any) -> Triple:
    return world_point(value) if isinstance(value, Transform) else to_vec3(name, value)


def unit(name: str, value: Any) -> Triple:
    x, y, z = to_vec3(name, value)
    size = hypot(x, y, z)
    if not size:
        raise SettingError(f"{name} must not be the zero vector")
    return x / size, y / size, z / size


def length(name: str, value: Any) -> float:
    if (value.__class__ is float or value.__class__ is int) and 0 <= value <= LONGEST:
        return value + 0.0
    return number(name, value, least=0, most=LONGEST)


def ray(graph: SceneGraph, origin: Any, direction: Any, distance: Any, ignore: Any) -> Ray:
    if isinstance(origin, Entity):
        ignored = ignored_rows(graph, ignore, checked_row(graph, origin))
    elif isinstance(origin, Transform):
        ignored = ignored_rows(graph, origin if ignore is None else (origin, ignore))
    else:
        ignored = None if ignore is None else ignored_rows(graph, ignore)
    limit = LONGEST if distance == inf else length("distance", distance)
    return Ray(point("origin", origin), unit("direction", direction), limit, ignored)


def vectors(name: str, value: Any, count: int | None = None) -> Array:
    """(n, 3) 64-bit floats. With `count`, one vector stands for all."""
    shape = float_rows(name, value, (3,), count).shape
    return np.array(np.broadcast_to(np.asarray(value, np.float64), shape)) if shape[0] else np.zeros(shape)


def points(graph: SceneGraph, name: str, value: Any, beside: Any = None) -> tuple[Array, Array | None]:
    """The points; and for a group, each member's row, or -1 if it is gone.

    One point stands for as many as `beside` has rows.
    """
    if isinstance(value, list | tuple) and value and isinstance(value[0], Entity):
        value = EntityGroup(value)
    if isinstance(value, EntityGroup):
        places, rows = living(graph, value)
        askers = np.full(len(value), -1)
        askers[places] = rows
        graph.sync()
        return graph.world[:, :, 3][askers].astype(np.float64), askers
    if beside is not None and (isinstance(value, Transform) or _is_one_vector(value)):
        count = 1 if _is_one_vector(beside) else len(vectors("directions", beside))
        row = anchor_in(graph, value) if isinstance(value, SceneObject) else None
        row = checked_row(graph, value) if isinstance(value, Entity) else row
        return vectors(name, point(name, value), count), None if row is None else np.full(count, row)
    return vectors(name, value), None


def _is_one_vector(value: Any) -> bool:
    return hasattr(value, "__len__") and len(value) == 3 and not hasattr(value[0], "__len__")


def headings(value: Any, count: int, askers: Array | None) -> Array:
    directions = vectors("directions", value, count)
    if askers is not None:
        directions[askers < 0] = 1
    sizes = np.sqrt(dot(directions, directions))
    if not sizes.all():
        raise SettingError(f"directions[{int(sizes.argmin())}] must not be the zero vector")
    result: Array = directions / sizes[:, None]
    return result


def lengths(name: str, value: Any, count: int, askers: Array | None, most: float) -> Array:
    """One for each query; -1 for that of a destroyed member, which then finds nothing."""
    try:
        values = np.array(np.broadcast_to(np.asarray(value, np.float64), count))
    except (TypeError, ValueError):
        raise SettingError(f"{name} must be one number or {count} of them, not {value!r}") from None
    wrong = np.flatnonzero(~((values >= 0) & (values <= most)))
    if len(wrong):
        number(
            name if np.ndim(value) == 0 else f"{name}[{wrong[0]}]", values.item(wrong[0]), least=0, most=most
        )
    return values if askers is None else np.where(askers < 0, -1.0, values)
