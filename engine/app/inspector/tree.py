"""The scene tree's widgets. Only open branches have any, and they are kept while their items last."""

from __future__ import annotations

import time
from collections.abc import Hashable
from functools import partial
from typing import Any

from klieg.engine.app.inspector.host import State
from klieg.engine.app.inspector.listing import Item, Listing, fingerprint, number_of
from klieg.engine.interface.hud import Foldout, Panel
from klieg.engine.scene.node import Node

_SECONDS_BETWEEN = 0.3
# Listing a large scene is slow. It waits so many times as long as that took, and longer if nothing seems new.
_LARGE, _PATIENCE, _SECONDS_UNCHANGED = 2000, 15, 10.0


class _Branch:
    def __init__(self, widget: Panel) -> None:
        self.widget = widget
        self.below: dict[Hashable, _Branch] = {}
        self.target: Any = None


class Tree:
    def __init__(self, app: Any, state: State, panel: Panel) -> None:
        self._app, self._state = app, state
        self._search = panel.text_field(
            "", on_change=self._search_for, placeholder="Find by name, tag or kind", max_length=None
        )
        self.list = panel.column(gap=0, stretch=True, scroll=True)
        self._root = _Branch(self.list)
        self._scene, self._selected = app.scene, None
        self._wait = 0.0
        self._listed: object = None

    def _search_for(self, _: str) -> None:
        self._start_over()

    def _start_over(self) -> None:
        self.list.clear()
        self._root.below, self._selected = {}, None
        self._list_soon()

    def _list_soon(self, *_: object) -> None:
        self._wait, self._listed = 0.0, None

    def _select(self, branch: _Branch) -> None:
        self._state.selected = self._selected = branch.target
        self._list_soon()

    def update(self, dt: float) -> None:
        if self._app.scene is not self._scene:
            self._scene = self._app.scene
            self._start_over()
        self._wait -= dt
        selected = self._state.selected
        if self._wait > 0 and selected is self._selected:
            return
        is_large, now = len(self._app.scene) > _LARGE, fingerprint(self._app.scene)
        if (
            is_large
            and selected is self._selected
            and now == self._listed
            and self._wait > -_SECONDS_UNCHANGED
        ):
            return
        began, listing, text = time.perf_counter(), Listing(self._app), self._search.value.strip()
        path = [] if selected is self._selected or text else _lineage(selected)
        self._selected, self._listed = selected, now
        self._fill(self._root, listing.matching(text) if text else listing.top(), path)
        self._wait = max(_SECONDS_BETWEEN, min((time.perf_counter() - began) * _PATIENCE, 3.0) * is_large)

    def _fill(self, parent: _Branch, items: list[Item], path: list[int]) -> None:
        """`path` leads to a node that is to be brought into view."""
        for key in parent.below.keys() - {item.key for item in items}:
            parent.below.pop(key).widget.destroy()
        for item in items:
            if item.key not in parent.below:
                parent.below[item.key] = self._branch(parent, item)
            branch = parent.below[item.key]
            row = branch.widget
            assert isinstance(row, Foldout)
            branch.target, row.leaf = item.target, item.children is None
            row.heading, row.opacity = " ".join(item.label.splitlines())[:80], 0.5 if item.dimmed else 1.0
            row.selected = item.target is not None and item.target is self._selected
            rest: list[int] = []
            if path and path[0] in item.members:
                rest = path if item.target is None else path[1:]
                row.open |= bool(rest)
                if not rest:
                    row.scroll_into_view()
            self._fill(branch, item.children() if item.children and row.open else [], rest)

    def _branch(self, parent: _Branch, item: Item) -> _Branch:
        row = parent.widget.foldout(item.label, gap=0, indent=12, on_toggle=self._list_soon)
        branch = _Branch(row)
        if item.target is not None:
            row.on_select = partial(self._select, branch)
        return branch


def _lineage(node: Any) -> list[int]:
    numbers: list[int] = []
    while isinstance(node, Node) and node.alive:
        numbers.insert(0, number_of(node))
        node = node.parent
    return numbers
