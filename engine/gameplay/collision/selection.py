"""Which entities a query means."""

from __future__ import annotations

import weakref
from collections.abc import Container, Hashable, Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np

from klieg.engine.core.errors import SceneError, SettingError
from klieg.engine.core.maths.arrays import Array
from klieg.engine.scene.entity import Entity, row_of
from klieg.engine.scene.graph import SceneGraph, graph_of
from klieg.engine.scene.group import EntityGroup, rows_of
from klieg.engine.scene.node import Node
from klieg.engine.scene.scene_object import SceneObject, anchor_in

Selector: TypeAlias = "str | Node | EntityGroup | Iterable[str | Node | EntityGroup]"

# For each group: how many entities had been destroyed when its rows were listed, and those rows.
_group_rows: weakref.WeakKeyDictionary[EntityGroup, tuple[int, frozenset[int]]] = weakref.WeakKeyDictionary()


def checked_row(graph: SceneGraph, entity: Entity) -> int:
    if not isinstance(entity, Entity):
        raise SettingError(f"expected an Entity, not {entity!r}")
    if graph_of(entity) is not graph:
        raise SceneError(f"{entity!r} belongs to another scene")
    return row_of(entity)


def living(graph: SceneGraph, group: EntityGroup) -> tuple[Array, Array]:
    """The places in a group of the members that still exist, and their rows."""
    if graph_of(group) is not graph:
        raise SceneError("the group belongs to another scene")
    places = np.flatnonzero(group.alive)
    rows = rows_of(group)[1] if len(places) else places
    return places, np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows


def _items(selector: Any) -> Iterator[Any]:
    if isinstance(selector, str | Node | EntityGroup):
        yield selector
    elif isinstance(selector, Iterable):
        for each in selector:
            yield from _items(each)
    else:
        raise SettingError(f"expected a tag, an Entity, an EntityGroup or a list of those, not {selector!r}")


def key_of(selector: Any) -> Hashable:
    """A selector as something that can be kept and looked up."""
    if selector is None or isinstance(selector, str | Entity | EntityGroup):
        return selector
    if isinstance(selector, list | tuple) and set(map(type, selector)) <= {str, Entity}:
        return tuple(selector)
    return tuple(_items(selector))


class Selection:
    """The rows that a selector means. Tags are looked up afresh, so it follows the scene."""

    def __init__(self, graph: SceneGraph, selector: Any) -> None:
        self._graph = graph
        self._tags: list[str] = []
        self._generations: dict[int, int] = {}
        for item in _items(selector):
            if isinstance(item, str):
                self._tags.append(item)
            elif isinstance(item, EntityGroup):
                rows = living(graph, item)[1]
                self._generations.update(zip(rows.tolist(), graph.generation[rows].tolist(), strict=True))
            elif item.alive:
                row = checked_row(graph, item)
                self._generations[row] = graph.generation_cells[row]
        # An entity that is named by itself takes part in overlaps even when it is hidden.
        self.even_hidden = isinstance(selector, Entity)

    def __contains__(self, row: object) -> bool:
        graph = self._graph
        for tag in self._tags:
            if row in graph.tags.rows(tag):
                return True
        return row in self._generations and self._generations[row] == graph.generation_cells[row]

    def rows(self) -> list[int]:
        cells = self._graph.generation_cells
        rows = [row for row, generation in self._generations.items() if cells[row] == generation]
        for tag in self._tags:
            rows += self._graph.tags.rows(tag)
        return list(dict.fromkeys(rows)) if self._tags else rows

    def mask(self) -> Array:
        mask = np.zeros(self._graph.capacity, bool)
        mask[self.rows()] = True
        return mask


class _Either:
    def __init__(self, parts: list[Container[int]]) -> None:
        self._parts = parts

    def __contains__(self, row: object) -> bool:
        return any(row in part for part in self._parts)


def ignored_mask(graph: SceneGraph, ignore: Any) -> Array:
    """`ignored_rows` as a flag for each row."""
    items = list(_items(ignore))
    mask = Selection(graph, [each for each in items if not isinstance(each, SceneObject)]).mask()
    for item in items:
        if isinstance(item, SceneObject) and (anchor := anchor_in(graph, item)) is not None:
            mask[anchor] = True
    return mask


def ignored_rows(graph: SceneGraph, ignore: Any, *also: int) -> Container[int] | None:
    """What `ignore` means, at a cost that does not grow with a tag or a group."""
    if ignore is None or (ignore.__class__ is tuple and not ignore):
        return also or None
    if isinstance(ignore, Entity):
        return (checked_row(graph, ignore), *also) if ignore.alive else also
    rows, parts = set(also), list[Container[int]]()
    for item in _items(ignore):
        if isinstance(item, str):
            parts.append(graph.tags.rows(item))
        elif isinstance(item, EntityGroup):
            known = _group_rows.get(item)
            if known is None or known[0] != graph.destroyed_count or graph_of(item) is not graph:
                known = _group_rows[item] = graph.destroyed_count, frozenset(living(graph, item)[1].tolist())
            parts.append(known[1])
        elif isinstance(item, SceneObject):
            if (anchor := anchor_in(graph, item)) is not None:
                rows.add(anchor)
        elif item.alive:
            rows.add(checked_row(graph, item))
    if rows:
        parts.append(rows)
    return _Either(parts) if len(parts) > 1 else next(iter(parts), None)
