"""The nodes that are not entities: cameras, lights, emitters, skies and whatever a game adds to them."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypedDict, Unpack

from klieg.engine.core.errors import SceneError, SettingError, did_you_mean
from klieg.engine.core.maths.vector import Vec3, VectorLike, vec3
from klieg.engine.core.settings import Revised
from klieg.engine.scene.columns import SHOWN, VISIBLE
from klieg.engine.scene.graph import SceneGraph
from klieg.engine.scene.node import Node
from klieg.engine.scene.own_row import OwnRow
from klieg.engine.scene.rows import NO_PARENT
from klieg.engine.scene.transform import Transform
from klieg.shaders.attributes import read_only


class NodeOptions(TypedDict, total=False):
    """The keywords that every object's constructor takes."""

    parent: Node | None
    visible: bool
    name: str | None
    tags: str | Iterable[str]
    data: Any
    x: float
    y: float
    z: float


class TurnedOptions(NodeOptions, total=False):
    rotation: VectorLike
    scale: float | VectorLike
    pitch: float
    yaw: float
    roll: float


class PlacedOptions(TurnedOptions, total=False):
    position: VectorLike


# Each changes a part of `position` or `rotation`, and so is assigned after them.
COMPONENTS = ("x", "y", "z", "pitch", "yaw", "roll")


class SceneObject(Node, Revised):
    """A node that exists by itself, and that `Scene.add` puts in a scene.

    It takes `position`, `rotation`, their components, `scale`, `parent`, `visible`, `name`, `tags` and `data`
    as keywords. A subclass overrides the `on_` methods. One that was removed or destroyed can be added again.
    """

    outlives_parent: ClassVar[bool] = False
    """Whether it stays in the scene, `orphaned`, when its parent is destroyed. What it carries goes."""

    _store: OwnRow
    # The graph that it was added to, and the one that shows it if it is a camera.
    _graph: SceneGraph | None = None
    _shown_in: SceneGraph | None = None
    _destroyed = False

    def __new__(cls, *_: Any, **__: Any) -> Self:
        # Here, so that a subclass works whether or not it calls __init__.
        self = object.__new__(cls)
        self._store, self._row, self._generation = OwnRow(), 0, 0
        return self

    def __init__(self, **options: Unpack[PlacedOptions]) -> None:
        configure(self, options, PlacedOptions)

    def __getstate__(self) -> tuple[dict[str, Any], OwnRow]:
        """A copy is in no scene."""
        row = copy.copy(self._store)
        for name in vars(row).keys() & {"names", "tags"}:
            setattr(row, name, copy.deepcopy(getattr(row, name)))
        row.components = {0: dict(row.components.get(0, {}))}
        return vars(self) | {"_graph": None, "_shown_in": None}, row

    def __setstate__(self, state: tuple[dict[str, Any], OwnRow]) -> None:
        vars(self).update(state[0])
        self._store = state[1]

    def on_added(self, scene: Any) -> None:
        """Called when it is added to `scene`. Raising refuses that."""

    def on_removed(self) -> None:
        """Called when it has left its scene, or the scene was freed: drop device resources here."""

    def on_tick(self, dt: float) -> None:
        """Called every frame in a scene, after the game's own code, with the seconds of game time."""

    def _exists(self) -> bool:
        if self._destroyed:
            return False
        parent = self._store.parent_node
        return parent is None or self.outlives_parent or parent._carries()

    def _carries(self) -> bool:
        # One that only lingers after its parent, as an emitter does, has no place left to carry anything to.
        parent = self._store.parent_node
        return not self._destroyed and (parent is None or parent._carries())

    def _home(self) -> SceneGraph | None:
        return self._graph or self._shown_in or next(iter(self._store.anchors), None)  # type: ignore[return-value]

    # Released programs may keep values of their own under these names.
    alive = read_only(_exists, doc=Node.alive.__doc__)
    if not TYPE_CHECKING:
        children, descendants = read_only(Node.children.fget), read_only(Node.descendants.fget)
        objects, forward = read_only(Node.objects.fget), read_only(Node.forward.fget)
        right, up = read_only(Node.right.fget), read_only(Node.up.fget)

    @read_only
    def scene(self) -> Any:
        """The `Scene` that it was added to or is shown in, or None."""
        graph = self._home()
        return None if graph is None else graph.scene

    @read_only
    def orphaned(self) -> bool:
        """Whether its parent has been destroyed. Its own position then counts from the world's origin."""
        parent = self._store.parent_node
        return parent is not None and not parent._carries()

    @read_only
    def shown(self) -> bool:
        """Whether it is alive, and it and all that carry it are `visible`."""
        return is_shown(self)

    @read_only
    def revision(self) -> int:
        """Grows with each change to its settings or its own transform; its parents' do not count."""
        return self._revision + self._store.revision

    @property
    def world_position(self) -> Vec3:
        """The position in the world, in metres."""
        # Unlike an entity's it is tied to nothing: released programs edit the vector that they get.
        return vec3(*self._store.world_position(0))

    @world_position.setter
    def world_position(self, value: VectorLike) -> None:
        Transform.world_position.fset(self, value)  # type: ignore[attr-defined]

    def _parent_node(self) -> Any:
        return self._store.parent_node

    def _set_parent(self, parent: Node | None) -> None:
        self._refuse_cycle(parent)
        moves = [
            (graph, anchor, NO_PARENT if parent is None else parent._row_as_parent(graph))
            for graph, anchor in self._rows_in_scenes()
        ]
        revives, self._store.parent_node = not self._carries(), parent
        self._revision += 1
        for graph, anchor, row in moves:
            graph.reparent(anchor, row)
        if revives and (home := self._home()) is not None:
            readopt_orphans(home)

    def _rows_in_scenes(self) -> list[tuple[Any, int]]:
        return list(self._store.anchors.items())

    def _rows_at_home(self) -> list[tuple[Any, int]]:
        # A camera that has shown several scenes may carry something in each.
        return [(graph, row) for graph, row in self._rows_in_scenes() if graph is self._home()]

    def _row_as_parent(self, graph: SceneGraph) -> int:
        if not self._carries():
            raise SceneError(f"{self!r} or its parent was destroyed, so it cannot be a parent")
        if self._graph not in (None, graph):
            raise SceneError("the parent belongs to another scene")
        if graph not in self._store.anchors:
            parent = self._store.parent_node
            carried = parent is not None and parent._carries()
            graph.make_anchor(self, parent._row_as_parent(graph) if carried else NO_PARENT)
        return self._store.anchors[graph]

    def _objects_in_scene(self) -> list[Any]:
        graph = self._home()
        return [] if graph is None else [thing for thing in graph.objects() if thing._exists()]

    def remove(self, behaviour: object = None) -> None:
        """Take it out of its scene, if it is in one. Given a behaviour, detach that instead."""
        if behaviour is not None:
            super().remove(behaviour)
        elif self._graph is not None:
            self._leave()

    def _leave(self) -> None:
        assert self._graph is not None
        del self._graph.added[id(self)]
        self._graph = None
        self.on_removed()

    def destroy(self) -> None:
        """Stop its behaviours, take it out of its scene, and destroy all that it carries."""
        self._destroy()

    def _destroy(self) -> None:
        home = self._home()
        if self._destroyed and home is None:
            return
        if "behaviours" in vars(self._store):
            self._store.behaviours.stop_all([0])
        self._destroyed = True
        for graph, anchor in self._rows_in_scenes():
            graph.destroy([anchor])
        if self._graph is not None:
            self._leave()
        for thing in home.objects() if home is not None else ():
            if thing._store.parent_node is self and not thing._exists():
                thing._destroy()

    def __repr__(self) -> str:
        names = self._store.names.of(0)
        return f"<{type(self).__name__} {names[0]!r}>" if names else f"<{type(self).__name__}>"


def is_shown(thing: SceneObject) -> bool:
    """Whether an object exists, and neither it nor an ancestor is hidden."""
    if not thing._exists():
        return False
    for rows, row in thing._store.lineage(0):
        if isinstance(rows, SceneGraph):
            return bool(rows.flags_cells[row] & SHOWN)
        if not rows.flags_cells[row] & VISIBLE:
            return False
    return True


def readopt_orphans(graph: SceneGraph) -> None:
    """After an object has come back to life: a camera that outlived it moves with it again."""
    for anchor, thing in list(graph.anchored.items()):
        parent = thing._store.parent_node
        if graph.parent_cells[anchor] == NO_PARENT and parent is not None and parent._carries():
            graph.reparent(anchor, parent._row_as_parent(graph))


def anchor_in(graph: SceneGraph, thing: SceneObject) -> int | None:
    """The row from which the entities that it carries in this scene hang, if there are any."""
    return thing._store.anchors.get(graph)


def configure(thing: SceneObject, options: Mapping[str, Any], accepted: Any) -> None:
    """Assign a constructor's keywords, refusing any that the TypedDict `accepted` does not list."""
    for name in sorted(options, key=COMPONENTS.__contains__):
        if name not in accepted.__annotations__:
            kind = type(thing).__name__
            if hasattr(getattr(type(thing), name, None), "__set__"):
                raise SettingError(f"{kind} has no setting {name!r} among its keywords; assign it afterwards")
            hint = did_you_mean(name, [each for each in dir(thing) if each[0] != "_"])
            raise SettingError(f"{kind} has no setting {name!r}.{hint}")
        setattr(thing, name, options[name])
