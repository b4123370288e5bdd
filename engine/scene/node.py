"""What everything in a scene has: a place in the tree, a name, values and behaviours of its own."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np

from klieg.engine.core.errors import KliegWarning, SceneError, SettingError, flag
from klieg.engine.core.maths import matrix
from klieg.engine.core.maths.vector import Vec3, VectorLike, vec3
from klieg.engine.scene.behaviour import Behaviour
from klieg.engine.scene.columns import VISIBLE
from klieg.engine.scene.transform import Transform, world_point

B = TypeVar("B", bound=Behaviour | Callable[[Any, float], object])
K = TypeVar("K")


class Node(Transform):
    """An entity, a camera, a light, an emitter or any other thing in a scene. Any can carry any other.

    `position`, `rotation` and `scale` are relative to the parent.
    """

    __slots__ = ()

    @property
    def alive(self) -> bool:
        """False once it, or what carried it, is destroyed."""
        return self._exists()

    @property
    def scene(self) -> Any:
        """The `Scene` that it is in. For a camera or another object that is in none, None."""
        raise NotImplementedError

    def destroy(self) -> None:
        """Remove it and all that it carries. Any later use of such an entity raises StaleEntityError."""
        raise NotImplementedError

    # Whether what hangs from it may stay.
    _carries = Transform._exists

    def _set_parent(self, parent: Node | None) -> None:
        raise NotImplementedError

    def _parent_node(self) -> Any:
        raise NotImplementedError

    def _rows_at_home(self) -> Iterable[tuple[Any, int]]:
        """Its scene's graph and its row there, if entities may hang from it."""
        raise NotImplementedError

    def _row_as_parent(self, graph: Any) -> int:
        raise NotImplementedError

    @property
    def parent(self) -> Any:
        """The entity, camera or other node that it moves with, or None. Assigning keeps `position`."""
        return self._parent_node()

    @parent.setter
    def parent(self, value: Node | None) -> None:
        self._set_parent(to_parent(value))

    def reparent(self, parent: Node | None, *, keep_world: bool = False) -> None:
        """Move under `parent`, or with None to the top. A cycle is refused.

        With `keep_world` it stays where it is in the world. If that would need a shear, it warns.
        """
        parent, local = to_parent(parent), None
        if keep_world:
            local = self.world_matrix if parent is None else self.world_matrix @ parent._inverse_world()
        self._set_parent(parent)
        if local is not None:
            self.matrix = local
            kept = matrix.compose(*self._store.local(self._row))[:3, :3]
            if np.abs(kept - local[:3, :3]).max() > 1e-4 * np.abs(local[:3, :3]).max():
                message = (
                    f"{self!r} changed shape: it is turned under an uneven scale, and that shear cannot be "
                    "kept by a position, a rotation and a scale. Scale the parent evenly."
                )
                warnings.warn(message, KliegWarning, stacklevel=2)

    @property
    def children(self) -> list[Any]:
        """The entities directly under it, in the order they came. `objects` has the lights and the like."""
        below = ((graph, graph.children.get(row, ())) for graph, row in self._rows_at_home())
        return [entity for graph, rows in below for entity in graph.entities(rows)]

    @property
    def descendants(self) -> list[Any]:
        """All entities under it, parents before their children."""
        below = ((graph, graph.subtree([row])[1:]) for graph, row in self._rows_at_home())
        return [entity for graph, rows in below for entity in graph.entities(rows)]

    @property
    def objects(self) -> list[Any]:
        """The scene's cameras, lights, emitters and other objects that are directly under it."""
        return [thing for thing in self._objects_in_scene() if thing._parent_node() is self]

    def _objects_in_scene(self) -> list[Any]:
        raise NotImplementedError

    def find(self, name: str) -> Any:
        """The nearest entity under it with this name; failing that, such an object; or None."""
        for graph, row in self._rows_at_home():
            named = graph.names.rows(name)
            for below in graph.subtree([row])[1:] if named else ():
                if below in named:
                    return graph.handle(below)
        objects = (thing for thing in self._objects_in_scene() if thing._store.names.rows(name))
        return next((thing for thing in objects if thing is not self and thing._is_within(self)), None)

    def _is_within(self, other: Node) -> bool:
        node = self
        while node is not other:
            node = node._parent_node()
            if node is None or not node._exists():
                return False
        return True

    def _refuse_cycle(self, parent: Node | None) -> None:
        # Destroyed objects count too: they keep their parents, and can be added again.
        node = parent
        while node is not None and node is not self:
            node = node._parent_node() if Transform._exists(node) else None
        if node is self:
            raise SceneError(
                f"{self!r} cannot become a child of itself or of one of its descendants: a cycle"
            )

    @property
    def visible(self) -> bool:
        """Hiding it hides all that it carries, and turns off the lights among them."""
        return bool(self._store.flags_cells[self._live_row()] & VISIBLE)

    @visible.setter
    def visible(self, value: bool) -> None:
        self._store.show(self._live_row(), flag("visible", value))

    @property
    def name(self) -> str | None:
        """What `Scene.find` finds it by. Names need not be unique."""
        return next(iter(self._store.names.of(self._live_row())), None)

    @name.setter
    def name(self, value: str | None) -> None:
        self._store.names.assign(self._live_row(), () if value is None else (value,))

    @property
    def tags(self) -> frozenset[str]:
        """What `Scene.find_all(tag=...)` finds it by. Add one with `entity.tags |= {"enemy"}`."""
        return frozenset(self._store.tags.of(self._live_row()))

    @tags.setter
    def tags(self, value: str | Iterable[str]) -> None:
        self._store.tags.assign(self._live_row(), value)

    @property
    def data(self) -> Any:
        """A place for your own values: `enemy.data.health = 3`. If a dict is assigned, its keys are names."""
        components = components_of(self)
        if "data" not in components:
            components["data"] = SimpleNamespace()
        return components["data"]

    @data.setter
    def data(self, value: Any) -> None:
        is_values = isinstance(value, dict) and all(isinstance(key, str) for key in value)
        components_of(self)["data"] = _Values(value) if is_values else value

    def add(self, behaviour: B) -> B:
        """Attach a `Behaviour`, or a function `(entity, dt)` to call each frame. Works as a decorator."""
        self._store.behaviours.attach(self, behaviour)
        return behaviour

    def remove(self, behaviour: object) -> None:
        """Detach what `add` attached."""
        self._store.behaviours.detach(self, behaviour)

    def get(self, kind: type[K]) -> K | None:
        """The first attached behaviour of this class, or None."""
        return next((found for found in self._store.behaviours.of(self) if isinstance(found, kind)), None)


class _Values(dict[str, Any]):
    """A dict whose items are its attributes too."""

    def __init__(self, values: dict[str, Any]) -> None:
        super().__init__(values)
        self.__dict__ = self

    def __reduce__(self) -> tuple[Any, ...]:
        return _Values, ({},), None, None, iter(dict.items(self))


def to_parent(value: object) -> Node | None:
    if value is None or isinstance(value, Node):
        return value
    raise SettingError(f"parent must be an Entity, a camera, a light or another node, or None, not {value!r}")


def point_of(target: VectorLike | Transform) -> Vec3:
    """The world position of a node, or the given point."""
    return vec3(*world_point(target))


def components_of(node: Node) -> dict[str, Any]:
    """What other parts of the engine keep with a node. An entity's are dropped when it is destroyed."""
    return node._store.components.setdefault(node._live_row(), {})
