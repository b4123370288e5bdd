"""Calls the hover and click callbacks of the entities under the mouse."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from klieg.engine.app.scene import Scene
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.interface.input import Input
from klieg.engine.scene.entity import Entity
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

    camera, layers = viewport.camera, viewport.layers
    slant = direction.dot(camera.forward)
    ray = origin + direction * (camera.near / slant), direction, (camera.far - camera.near) / slant
    ignored = list(camera.children) if aiming else []
    target = getattr(camera, "target", None)
    if isinstance(target, Entity) and target.alive and (aiming or isinstance(camera, FirstPersonCamera)):
        ignored.append(target)
    carriers = list(_lineage(camera))

    def counts(hit: Hit) -> bool:
        return hit.part not in carriers and (layers is None or hit.part.layer in layers)

    hit = scene.collisions.raycast(*ray, ignore=ignored or None)
    if hit is None or counts(hit):
        return hit
    return next(filter(counts, scene.collisions.raycast_all(*ray, ignore=ignored or None)), None)


class Pointer:
    def __init__(self) -> None:
        self._hovered: Entity | None = None
        self._presses: dict[str, tuple[Entity | None, tuple[float, float]]] = {}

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
