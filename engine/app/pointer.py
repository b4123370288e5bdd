"""Calls the hover and click callbacks of the entities under the mouse."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from klieg.engine.app.scene import Scene
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.interface.input import Input
from klieg.engine.scene.columns import SHOWN
from klieg.engine.scene.entity import Entity, row_of
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.node import Node
from klieg.engine.scene.viewport import Viewport

if TYPE_CHECKING:
    from klieg.engine.gameplay.collision import Hit

_BUTTONS = {"mouse_left": "on_click", "mouse_right": "on_right_click"}
# A press that travels further is a drag, as when the camera is turned.
_CLICK_PIXELS = 6.0


def first_shown(scene: Scene, viewport: Viewport, origin: Vec3, direction: Vec3, aiming: bool) -> Hit | None:
    """What a line of sight meets first, of the things that a viewport shows.

    It passes out of whatever carries the camera; `aiming`, also past the player and what they hold.
    """
    from klieg.engine.interface.cameras.following import FirstPersonCamera

    camera, layers, graph = viewport.camera, viewport.layers, graph_of(scene)
    slant = direction.dot(camera.forward)
    ray = origin + direction * (camera.near / slant), direction, (camera.far - camera.near) / slant
    ignore: list[Node] = [camera] if aiming else []
    target = getattr(camera, "target", None)
    if isinstance(target, Entity) and target.alive and (aiming or isinstance(camera, FirstPersonCamera)):
        ignore += [target] if target.scene is scene else []
    carriers = list(_lineage(camera))

    def counts(hit: Hit) -> bool:
        return hit.part not in carriers and (layers is None or hit.part.layer in layers) and _shows(hit.part)

    def rank(hit: Hit) -> tuple[float, ...] | None:
        return None if graph.sprite_rank is None else graph.sprite_rank(row_of(hit.part), camera.forward)

    collisions, passable = scene.collisions, _passable_listeners(scene)
    if not passable:
        hit = collisions.raycast(*ray, ignore=ignore)
        if hit is None or (counts(hit) and rank(hit) is None):
            return hit
    hits = collisions.raycast_all(*ray, ignore=ignore)
    if passable:
        hits += collisions.raycast_all(*ray, among=passable, ignore=ignore)
    ranked = [(hit, rank(hit)) for hit in hits if counts(hit)]
    solid = min((hit for hit, place in ranked if place is None), key=lambda hit: hit.distance, default=None)
    # Sprites cover each other in their draw order, and solid things hide them.
    flat = sorted(
        ((place, hit) for hit, place in ranked if place is not None), key=itemgetter(0), reverse=True
    )
    for _, hit in flat:
        if (seen := _on_picture(hit, *ray[:2])) and (solid is None or seen.distance <= solid.distance):
            return seen
    return solid


def _shows(entity: Entity) -> bool:
    """False for an invisible wall, but not for a bare shape that was put there to be clicked."""
    graph, row = graph_of(entity), row_of(entity)
    if not graph.flags_cells[row] & SHOWN:
        return False
    return (
        any(graph.materials[each] is not None for each in graph.subtree([row])) or row in graph.pointer_rows
    )


def _passable_listeners(scene: Scene) -> list[Entity]:
    """The entities with a callback that are not solid, and that a ray therefore meets only if asked to."""
    from klieg.engine.gameplay.collision.collisions import world_of

    graph = graph_of(scene)
    return graph.entities(sorted(graph.pointer_rows & world_of(scene.collisions).colliders.not_solid))


def _on_picture(hit: Hit, origin: Vec3, direction: Vec3) -> Hit | None:
    """A sprite collides as a box. This is where the ray meets the picture in its middle, if it does."""
    part = hit.part
    normal = part.forward
    if not (slope := direction.dot(normal)) or not all(part.scale):
        return None
    distance = (part.world_position - origin).dot(normal) / slope
    point = origin + direction * distance
    if part.mesh is not None:
        (x, y, _), (low, high) = part.to_local(point), part.mesh.bounds
        if not (low[0] <= x <= high[0] and low[1] <= y <= high[1]):
            return None
    return replace(hit, point=point, normal=normal * -math.copysign(1.0, slope), distance=distance)


class Pointer:
    def __init__(self) -> None:
        self._hovered: Entity | None = None
        self._presses: dict[str, tuple[Entity | None, tuple[float, float]]] = {}

    @property
    def hovering(self) -> bool:
        """Whether an entity, perhaps of a scene that is no longer shown, has yet to hear that it was left."""
        return self._hovered is not None

    def update(self, input: Input, hit: Hit | None) -> None:
        hovered, before = _handler(hit, "on_hover"), self._hovered
        if hovered is not before:
            self._hovered = hovered
            for entity, over in ((before, False), (hovered, True)):
                if entity is not None and entity.alive and entity.on_hover is not None:
                    entity.on_hover(over)
        for button, name in _BUTTONS.items():
            entity, place = _handler(hit, name), input.mouse_position
            if input.pressed(button):
                self._presses[button] = entity, place
            # Under a crosshair there is no dragging to tell a click from, so it need not wait.
            if button in self._presses and (input.mouse_captured or not input.held(button)):
                pressed, at = self._presses.pop(button)
                if entity is not None and entity is pressed and math.dist(at, place) <= _CLICK_PIXELS:
                    getattr(entity, name)()


def _handler(hit: Hit | None, name: str) -> Entity | None:
    """The part that was hit, or its nearest ancestor, that has this callback."""
    family = _lineage(hit.part) if hit is not None and hit.part.alive else ()
    return next((node for node in family if isinstance(node, Entity) and getattr(node, name)), None)


def _lineage(node: Any) -> Iterator[Node]:
    while node is not None:
        yield node
        node = node.parent if isinstance(node, Entity) or not node.orphaned else None
