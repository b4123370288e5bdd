"""What the scene tree lists. Many alike are gathered under one row, and long lists are cut into ranges."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from klieg.engine.scene.columns import ALIVE
from klieg.engine.scene.entity import Entity, row_of
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.node import Node
from klieg.engine.scene.rows import NO_PARENT

_GATHERED_FROM, _MOST_ROWS = 5, 50
_NUMBERING = "0123456789 _-.#"


class Item(NamedTuple):
    """A row. One that gathers others has no `target`, and their numbers as its `members`."""

    key: Hashable
    label: str
    target: Any = None
    children: Callable[[], list[Item]] | None = None
    members: Sequence[int] = ()
    dimmed: bool = False


def number_of(node: Node) -> int:
    """An entity's row, or a negative number for another node: a big scene is listed without handles."""
    return row_of(node) if isinstance(node, Entity) else -id(node)


def title_of(target: Any) -> str:
    if isinstance(target, Node):
        return _caption(target.name, target.tags, _kind_of(target))
    text = repr(target)
    return text[1:-1].removeprefix("PostEffect ") if text.startswith("<PostEffect") else type(target).__name__


def _kind_of(node: Node) -> str:
    mesh = node.mesh if type(node) is Entity else None
    return type(node).__name__ if mesh is None else mesh.name or "mesh"


def _caption(name: str | None, tags: Any, kind: str) -> str:
    return name or (f"#{min(tags)}" if tags else kind)


def _grouped(numbers: list[int], key: Callable[[int], str]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for number in numbers:
        groups.setdefault(key(number), []).append(number)
    return groups


def fingerprint(scene: Any) -> object:
    """Quick to work out, and changed by almost any spawning, destroying or reparenting."""
    graph = graph_of(scene)
    columns = graph.generation[: graph.extent], graph.parent[: graph.extent]
    return len(scene), len(graph.added), *(int(column.sum()) for column in columns)


class Listing:
    """The scene as it is at this moment."""

    def __init__(self, app: Any) -> None:
        self._app, self._graph = app, graph_of(app.scene)
        self._objects = {-id(thing): thing for thing in self._graph.objects() if thing.alive}
        self._under: dict[int | None, list[int]] = {}
        for number, thing in self._objects.items():
            parent = None if thing.orphaned else thing.parent
            above = None if parent is None else number_of(parent)
            is_listed = above is not None and (above >= 0 or above in self._objects)
            self._under.setdefault(above if is_listed else None, []).append(number)

    def top(self) -> list[Item]:
        app, graph = self._app, self._graph
        items = [Item("app", "App", app), Item("scene", "Scene", app.scene)]
        others = {
            "Post effects": vars(app).get("post", ()),
            "Systems": graph.systems.values(),
            "Viewports": app.viewports,
        }
        for title, group in others.items():
            if listed := [Item(id(each), title_of(each), each) for each in group]:
                items.append(Item(title, title, children=listed.copy))
        extent = graph.extent
        roots = np.flatnonzero((graph.flags[:extent] & ALIVE != 0) & (graph.parent[:extent] == NO_PARENT))
        return items + self._gathered([*self._under.get(None, ()), *roots.tolist()])

    def matching(self, text: str) -> list[Item]:
        """Whatever has the text in its name, a tag or its kind."""
        text, graph = text.casefold().lstrip("#"), self._graph

        def words(number: int) -> str:
            if number < 0:
                thing = self._objects[number]
                return " ".join((thing.name or "", *thing.tags, type(thing).__name__))
            return " ".join((self._label(number), *graph.tags.of(number)))

        return self._gathered(
            [each for each in (*self._objects, *graph.entity_rows()) if text in words(each).casefold()]
        )

    def _label(self, number: int) -> str:
        if number < 0:
            return title_of(self._objects[number])
        graph = self._graph
        names, handle, mesh = graph.names.of(number), graph.handles[number], graph.mesh_of(number)
        is_plain = handle is None or type(handle) is Entity
        kind = ("Entity" if mesh is None else mesh.name or "mesh") if is_plain else type(handle).__name__
        return _caption(names[0] if names else None, graph.tags.of(number), kind)

    def _below(self, number: int) -> list[int]:
        graph = self._graph
        rows = (
            [row_of(each) for each in self._objects[number].children]
            if number < 0
            else graph.children.get(number, ())
        )
        return [*self._under.get(number, ()), *(row for row in rows if row not in graph.anchored)]

    def _stem(self, number: int) -> str:
        label = self._label(number)
        return label.rstrip(_NUMBERING) or label

    def _size(self, number: int) -> str:
        mesh = self._graph.mesh_of(number) if number >= 0 else None
        return "no mesh" if mesh is None else f"{len(mesh.indices):,} {mesh.topology}"

    def _gathered(self, numbers: list[int]) -> list[Item]:
        return self._runs(_grouped(numbers, self._stem))

    def _runs(self, alike: dict[str, list[int]]) -> list[Item]:
        runs: list[tuple[str, list[int]]] = []
        for label, members in alike.items():
            runs += (
                [(label, members)] if len(members) >= _GATHERED_FROM else [("", [each]) for each in members]
            )
        return self._ranges(runs)

    def _ranges(self, runs: list[tuple[str, list[int]]], first: int = 0) -> list[Item]:
        if len(runs) <= _MOST_ROWS:
            return [
                self._group(label, members) if label else self._node(members[0]) for label, members in runs
            ]
        size = _MOST_ROWS
        while len(runs) > size * _MOST_ROWS:
            size *= _MOST_ROWS
        items = []
        for start in range(0, len(runs), size):
            part, at = runs[start : start + size], first + start
            members = [number for _, numbers in part for number in numbers]
            items.append(
                Item(
                    ("range", at, size),
                    f"{at + 1:,} to {at + len(part):,}",
                    None,
                    partial(self._ranges, part, at),
                    members,
                )
            )
        return items

    def _group(self, label: str, members: list[int]) -> Item:
        def children() -> list[Item]:
            """Many that have no names to tell them apart are sorted by their meshes."""
            kinds = _grouped(members, self._size) if len(members) > _MOST_ROWS else {}
            return self._runs(kinds) if len(kinds) > 1 else self._ranges([("", [each]) for each in members])

        return Item(("group", label), f"{label}  × {len(members):,}", None, children, members)

    def _node(self, number: int) -> Item:
        node = self._objects[number] if number < 0 else self._graph.handle(number)
        below = self._below(number)
        label = self._label(number) + (f"  {node.id}" if number >= 0 and node.name is None else "")
        is_hidden = not node.visible
        children = partial(self._gathered, below) if below else None
        return Item(number if number < 0 else node, label, node, children, (number,), is_hidden)
