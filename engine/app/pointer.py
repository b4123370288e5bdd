"""Calls the hover and click callbacks of the entities under the mouse."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from klieg.engine.app.scene import Scene
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.interface.input import Input
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.viewport import Viewport

if TYPE_CHECKING:
    from klieg.engine.gameplay.collision import Hit

_BUTTONS = {"mouse_left": "on_click", "mouse_right": "on_right_click"}
# A press that travels further is a drag, as when the camera is turned.
_CLICK_PIXELS = 6.0


def first_shown(scene: Scene, viewport: Viewport, origin: Vec3, direction: Vec3) -> Hit | None:
    """What a line of sight meets first, of the things that a viewport shows."""
    camera, layers = viewport.camera, viewport.layers
    slant = direction.dot(camera.forward)
    start, reach = origin + direction * (camera.near / slant), (camera.far - camera.near) / slant
    if layers is None:
        return scene.collisions.raycast(start, direction, reach)
    hits = scene.collisions.raycast_all(start, direction, reach)
    return next((hit for hit in hits if hit.part.layer in layers), None)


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
    node = hit.part if hit is not None and hit.part.alive else None
    while node is not None and not (isinstance(node, Entity) and getattr(node, name) is not None):
        node = node.parent if isinstance(node, Entity) or not node.orphaned else None
    return node
